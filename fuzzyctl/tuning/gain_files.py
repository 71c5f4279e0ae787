"""The genes of a fuzzy PID from the user's file, whose outputs set a PID's gains.

The genes are those of the PID at rest, the scales of the two inputs, and for each gain its *ratio*: how
many times larger it is at the top of its output's range than at the bottom. So a gain rises with its output,
whether the file means values, factors or changes. With every ratio 1 the design is the tuned PI or PID, and
the search starts there.

Kd's ratio is that of the lead time. The derivative time is the lead less the filter's lag and may be
negative, so a factor on it could turn "Kd is big" into less damping.
"""

from itertools import product

import numpy as np

from fuzzyctl.fuzzy import FuzzySystem, Variable
from fuzzyctl.fuzzy.inference import infer
from fuzzyctl.fuzzy.survey import probes, surface
from fuzzyctl.laws import Controller, FuzzyPID
from fuzzyctl.laws.fuzzy_pid import symbol
from fuzzyctl.laws.gain_files import layout
from fuzzyctl.tuning import pids
from fuzzyctl.tuning.coding import Gene, Values
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.reshaping import Reshaping, Wiring

LARGEST_RATIO = 30.0
#: The names of the designs, and the rival from which each starts.
STARTS = {"fuzzy-pi": "pi", "fuzzy-pid": "pid"}


def structure_of(system: FuzzySystem) -> str:
    """The structure is "fuzzy-pid" if the rules set the derivative gain, and else "fuzzy-pi"."""
    return "fuzzy-pid" if "kd" in layout(system).gain_names else "fuzzy-pi"


def wiring(system: FuzzySystem, structure: str, ranges: SearchRanges, tuned: Values) -> Wiring:
    """How the system becomes a `FuzzyPID`. `tuned` holds the tuned PI's or PID's genes."""
    found, plant = layout(system), ranges.plant
    genes = [*pids.genes_under_rules(ranges, derivative=structure == "fuzzy-pid"), pids.RATE_SCALE]
    genes += [Gene(f"{gain} ratio", 1, LARGEST_RATIO, knee=0) for gain in found.gain_names]
    bounds = [
        _bounds(*pair) for pair in zip(system.outputs, surface(system, probes(system, 41**2))[0], strict=True)
    ]
    reach = [variable.range[1] - origin for variable, origin in zip(system.inputs, found.origin, strict=True)]

    def controller(name: str, rules: FuzzySystem, values: Values) -> Controller:
        settings = pids.pid_settings(ranges, values) | found.settings()
        settings["error_gain"] = reach[0] / (values["error scale"] * ranges.span)
        settings["rate_gain"] = (
            reach[1] * plant.response_time / (values["rate scale"] * ranges.span * plant.dt)
        )
        settings["warnings"] = (*settings["warnings"], *found.notes)
        at_rest = infer(rules, found.origin).values
        varying = {
            "kp": settings["kp"],
            "ki": settings["ki"],
            "kd": settings["kp"] * np.maximum(values.get("lead time", 0.0), 0.0),
        }
        for gain, rest, (low, high) in zip(found.gain_names, at_rest, bounds, strict=True):
            steepness = (values[f"{gain} ratio"] - 1) / (high - low)
            settings[f"{gain}_slope"] = varying[gain] * steepness / (1 + steepness * (rest - low))
            settings[f"{symbol(gain)}_at_rest"] = rest * 1.0
        return FuzzyPID(name=name, system=rules, **settings)

    reshapings = [
        Reshaping(n, v, is_input=True) for n, v in zip(("error", "rate"), system.inputs, strict=True)
    ]
    for gain, output in zip(found.gain_names, system.outputs, strict=True):
        # Mamdani sets that stay put are several times as fast, and linear ones could leave their bounds.
        keep = any(each.upper.shape != "constant" for each in output.sets)
        reshapings.append(Reshaping(gain, output, is_input=False, keep=keep))
    starts = [
        {"filter time": 1.0, "rate weight": 0.0, **tuned, "error scale": error, "rate scale": rate}
        | {f"{gain} ratio": ratio for gain in found.gain_names}
        for ratio, error, rate in product((1.0, 2.0, 5.0), (1.0, 0.3, 0.05), (3.0, 0.5))
    ]
    return Wiring(genes, starts, reshapings, controller, rest_levels=(sum(plant.setpoint_range) / 2,))


def _bounds(output: Variable, values: np.ndarray) -> tuple[float, float]:
    """What an output stays within: its range, and any constants or values beyond that."""
    constants = [each.upper.parameters[0] for each in output.sets if each.upper.shape == "constant"]
    ends = [*output.range, output.fallback, *constants, values.min(), values.max()]
    return float(min(ends)), float(max(ends))
