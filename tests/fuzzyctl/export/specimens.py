"""Controllers and fuzzy systems that every language must carry."""

from dataclasses import dataclass, replace

import numpy as np

from fuzzyctl import PID, FuzzyController, FuzzySystem, ScheduledPID, read_fis
from fuzzyctl.fuzzy import FuzzySet, Rule
from fuzzyctl.laws import Signals
from fuzzyctl.laws.rules import apply_rules
from plants.compiler import clip, named
from plants.compiler.symbols import C_FUNCTIONS
from tests.fuzzyctl.fuzzy.specimens import (
    MAMDANI,
    SPIKES,
    TYPE2,
    grid_system,
    random_system,
    with_output_sets,
)

TANK = {"dt": 1.0, "limits": (0, 75)}
GAINS = {"kp": 8.0, "ki": 0.25, "setpoint_weight": 0.7, "tracking": 0.3, **TANK}
RATE = {"pole": 0.6, "rate_weight": 0.4}
CURVES = {"steady_outputs": (-1.0, 10.0, 30.0), "steady_inputs": (4.0, 18.0, 31.0), "levels": (5.0, 20.0)}
CURVES |= {"kp_factors": (0.6, 1.2), "ki_factors": (0.5, 1.0), "kd_factors": (1.0, 0.8)}
CURVES |= {"fastest_ramp": 0.2, "ramp_gain": 30.0, "ramp_share": 0.9}


def direct(system, **gains):
    return FuzzyController(system=system, **{"error_gain": 0.06, "rate_gain": 1.5, **TANK, **RATE, **gains})


def scheduled(system, rule_input, **gains):
    gain, centre = {"rate": (2.0, 0.0), "output": (0.1, 14.5), "integral": (0.03, 37.5)}[rule_input]
    second = {"second_gain": gain, "second_centre": centre}
    return ScheduledPID(system=system, error_gain=0.2, rule_input=rule_input, **second, **GAINS, **gains)


@dataclass(frozen=True, kw_only=True)
class Ruled(PID):
    """A PID whose gain follows all the outputs of a system with any number of inputs."""

    system: FuzzySystem

    def gains(self, error, rate, measurement, integral):
        signals = [0.1 * error, rate, measurement / 30][: len(self.system.inputs)]
        return self.kp * (1 + 0.1 * sum(apply_rules(self.system, signals))), self.ki, self.kd


@dataclass(frozen=True, kw_only=True)
class Awkward(PID):
    """It has a curve, memory that goes round in a circle, a sum that is not always added to, a division by
    zero that is not chosen, and names that are keywords or differ only in case."""

    curve: tuple[tuple[float, float], ...] = ((0.0, 0.5), (10.0, 1.0), (20.0, 0.7))
    Kp: float = 0.01
    step_: float = 0.25
    ceiling: float = np.inf

    def memory(self, measurement, output):
        return super().memory(measurement, output) | {"if": 1.0, "IF": -0.5, "double": 0.0, "end_var": 0.0}

    def law(self, state, setpoint, measurement):
        pieces = zip(self.curve, self.curve[1:], strict=False)
        rises = [(b - a) * clip((measurement - x) / (z - x), 0.0, 1.0) for (x, a), (z, b) in pieces]
        factor = named("lambda", self.curve[0][1] + sum(rises))
        stepped = named("two words", np.floor(measurement / self.step_ / 400 + 3.5))
        inverse = named("min", 1 / state.end_var)
        extra = np.where(state.end_var > 0, inverse, 0.0) + getattr(state, "if") * stepped + state.double
        new = super().law(state, setpoint, np.minimum(measurement + 0.1 * factor * extra, self.ceiling))
        total = np.where(setpoint > 10, state.double - self.Kp, clip(state.double + self.Kp, -9.0, 0.0))
        swapped = {"if": state.IF, "IF": getattr(state, "if")}
        return new.remember(**swapped, double=total, end_var=2.0)


@dataclass(frozen=True, kw_only=True)
class Mathematical(PID):
    """It calls every function that a trace can hold."""

    def actions(self, error, rate, measurement, integral):
        x = 0.9 * np.tanh(error / 3)
        total = 0.0
        for n, name in enumerate(C_FUNCTIONS):
            function = getattr(np, name)
            given = x + 2 if name in ("log", "log2", "log10", "sqrt", "arccosh", "power") else x
            given = x / 2 - 7.5 if name in ("floor", "ceil", "fmod", "cbrt", "arctan2", "copysign") else given
            total += function(*[given, x - 4.5][: function.nin]) / (1 + n / 10)
        return self.kp * error + total, self.ki * error


DESIGNS = {
    "pi": PID(**GAINS, rest_input=10.0),
    "pid": PID(**GAINS, **RATE, kd=20.0, max_step=6.0),
    "pi-type-t1": direct(grid_system(), integral_gain=6.0),
    "pi-type-it2": direct(grid_system(upper=1.2, lower=0.7), integral_gain=6.0, max_step=3.0),
    "pid-type-t1": direct(grid_system("trimf", 1.4, skip=[(0, 2)]), integral_gain=3.0, output_gain=40.0),
    "pid-type-it2": direct(
        grid_system("trapmf", 1.4, 0.9), integral_gain=3.0, output_gain=40.0, tracking=0.2
    ),
    "pd-type-t1": direct(grid_system(), output_gain=90.0, bias=20.0, tracking=0.0, centred=False),
    "pd-type-it2": direct(grid_system(lower=0.6, reducer="nie-tan"), output_gain=90.0, origin=(0.1, -0.1)),
    "scheduled-pi-t1": scheduled(grid_system(outputs=2), "output"),
    "scheduled-pi-it2": scheduled(grid_system(lower=0.6, outputs=2), "rate", **RATE),
    "scheduled-pid-t1": scheduled(grid_system("trimf", 1.4, outputs=3), "rate", kd=15.0, **RATE),
    "scheduled-pid-it2": scheduled(grid_system(lower=0.6, outputs=3), "output", kd=15.0, **RATE),
    "over the integral": scheduled(grid_system(outputs=2), "integral"),
    "looking ahead": scheduled(
        grid_system(lower=0.6, outputs=3), "integral", kd=15.0, look_ahead=9.0, **RATE
    ),
    "a pi looking ahead": scheduled(grid_system(outputs=2), "output", look_ahead=9.0, **RATE),
    "mamdani file": direct(read_fis(MAMDANI), error_gain=0.5, rate_gain=3.0, integral_gain=4.0),
    "type-2 file": direct(read_fis(TYPE2), error_gain=-0.06, rate_gain=-1.5, integral_gain=6.0),
    "curves": PID(**GAINS, **RATE, **CURVES, kd=20.0),
    "shaped setpoint": PID(**GAINS, **RATE, **CURVES, ramp_onset=12.0, ramp_lead=1.6, setpoint_rate=0.15),
    "curves and rules": scheduled(grid_system(outputs=2), "integral", **CURVES),
    "one input": Ruled(system=random_system(9, "sugeno", inputs=1, outputs=3), **GAINS),
    "three inputs": Ruled(system=random_system(10, "mamdani", True, inputs=3, outputs=3, points=6), **GAINS),
    "awkward": Awkward(**GAINS),
    "mathematical": Mathematical(**GAINS),
}

_NARROW = with_output_sets(("trimf", (-7.01, -7, -6.98)), ("gaussmf", (0.004, 0.3)), ("trimf", (9, 9, 9)))
_SPIKES = read_fis(SPIKES)
_BLURRED = [FuzzySet("", each.upper, replace(each.upper, height=0.3)) for each in _SPIKES.outputs[0].sets]
_TAILS = {
    "inputs": grid_system(upper=0.05).inputs,
    "rules": [Rule((1, 1), [1]), Rule((3, 2), [2]), Rule((2, 3), [3])],
}
SYSTEMS = {
    "sugeno": random_system(1, "sugeno"),
    "wtsum": random_system(2, "sugeno", defuzzifier="wtsum", or_method="sum"),
    "sugeno type-2": random_system(3, "sugeno", True),
    "sugeno nie-tan": random_system(4, "sugeno", True, reducer="nie-tan"),
    "sum of minima": random_system(5, "mamdani", implication="min", aggregation="sum"),
    "sum of products": random_system(6, "mamdani", implication="prod", aggregation="sum"),
    "mamdani type-2": random_system(7, "mamdani", True, aggregation="probor"),
    "mamdani nie-tan": random_system(8, "mamdani", True, aggregation="max", reducer="nie-tan"),
    **{
        method: replace(read_fis(MAMDANI), defuzzifier=method, points=200)
        for method in ("bisector", "mom", "som", "lom")
    },
    "gaps": grid_system("trimf", 0.4, 0.2),
    "narrow": grid_system(upper=0.04),
    "narrow and pruned": grid_system(upper=0.1, skip=[(0, 0), (1, 2)]),
    "narrow with min": grid_system(upper=0.05, and_method="min"),
    "narrow lower sets": grid_system(upper=0.2, lower=0.04, outputs=1),
    "narrow nie-tan": grid_system("gauss2mf", 0.06, 0.04, reducer="nie-tan"),
    "steep sigmoids": grid_system("psigmf", 0.01),
    **{
        f"spikes {method}": replace(_SPIKES, defuzzifier=method) for method in ("centroid", "bisector", "mom")
    },
    "spikes type-2": replace(_SPIKES, outputs=[replace(_SPIKES.outputs[0], sets=_BLURRED)]),
    **{f"narrow outputs {method}": replace(_NARROW, defuzzifier=method) for method in ("centroid", "som")},
    "tails and narrow outputs": replace(_NARROW, **_TAILS, implication="prod"),
    "tails and bisector": replace(read_fis(MAMDANI), **_TAILS, implication="prod", defuzzifier="bisector"),
    "nothing concluded": replace(_SPIKES, rules=[Rule((1, 1), [0])]),
}


def labelled(words):
    """One controller with plain names, and the same with these words for every name, unit and warning."""
    system = grid_system()

    def renamed(variable):
        return replace(variable, name=words, sets=[replace(each, name=words) for each in variable.sets])

    plain = direct(system, integral_gain=6.0)
    system = replace(system, inputs=map(renamed, system.inputs), outputs=map(renamed, system.outputs))
    return plain, replace(
        plain, system=system, name=words, signals=Signals(*[words] * 5), warnings=(words * 9,)
    )
