"""What a fuzzy system's inputs and outputs stand for in the plant, and its rules as a table and in words."""

from typing import Any, NamedTuple

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy import FuzzySystem, Variable
from fuzzyctl.fuzzy.survey import surface
from fuzzyctl.laws import Controller, FuzzyController, FuzzyPID, ScheduledPID
from fuzzyctl.laws.fuzzy_pid import GAINS


class Quantity(NamedTuple):
    """A variable x of a fuzzy system stands for `offset + scale * x`, in `unit`.

    `signal` is "error" or "rate" for an input that follows the loop's error or its rate.
    """

    name: str
    unit: str = ""
    scale: float = 1.0
    offset: float = 0.0
    signal: str = ""

    def __call__(self, x: Any) -> Any:
        """The quantity at these values of the variable."""
        return self.offset + self.scale * np.asarray(x)


def system_of(source: object) -> FuzzySystem:
    """A fuzzy system, or that of a controller."""
    if isinstance(source, FuzzySystem):
        return source
    if isinstance(source, Controller) and source.systems:
        return next(iter(source.systems.values()))
    raise InputError(
        f"a {type(source).__name__} has no fuzzy sets. Give a fuzzy system or a fuzzy controller, "
        'such as result.controllers["pi-type-it2"].'
    )


def inputs(source: object) -> list[Quantity]:
    """What each input stands for. Without a controller, or with a gain of zero, that is itself."""
    own = [Quantity(variable.name, signal=variable.name) for variable in system_of(source).inputs]
    if not isinstance(source, FuzzyController | FuzzyPID | ScheduledPID):
        return own
    s, dt = source.signals, source.dt
    error = Quantity("error", s.output_unit, signal="error")
    rate = Quantity("rate of error", f"{s.output_unit or 1}/{s.time_unit or 'time'}", signal="rate")
    # Each link is: the quantity, its gain, the variable at rest, the quantity at rest.
    if isinstance(source, ScheduledPID):
        ahead = f" {source.look_ahead * dt:.3g} {s.time_unit} ahead" if abs(source.look_ahead) > 0.01 else ""
        second, period = {
            "rate": (rate, dt),
            "output": (Quantity(s.output_name, s.output_unit), 1.0),
            "integral": (Quantity(f"integral part of {s.input_name}", s.input_unit), 1.0),
        }[source.rule_input]
        links = [(error._replace(name=f"error{ahead}"), source.error_gain, 0.0, 0.0)]
        links.append((second, source.second_gain * period, 0.0, source.second_centre / period))
    else:
        if isinstance(source, FuzzyPID):
            pairs = zip((error, rate), source.unsigned, strict=True)
            error, rate = (q._replace(name=f"{q.name} without its sign") if size else q for q, size in pairs)
        links = [(error, source.error_gain, source.origin[0], 0.0)]
        links.append((rate, source.rate_gain * dt, source.origin[1], 0.0))
    return [
        quantity._replace(scale=1 / gain, offset=centre - origin / gain) if gain else fallback
        for (quantity, gain, origin, centre), fallback in zip(links, own, strict=True)
    ]


def outputs(source: object) -> list[Quantity]:
    """What each output stands for."""
    system = system_of(source)
    if isinstance(source, ScheduledPID):
        return [Quantity(f"factor on {gain}") for gain, _ in zip(GAINS, system.outputs, strict=False)]
    if isinstance(source, FuzzyPID):
        return [Quantity(f"gain {gain}", "", *source.line(gain)) for gain in source.gain_names]
    if not isinstance(source, FuzzyController):
        return [Quantity(variable.name) for variable in system.outputs]
    rest = float(surface(system, [np.array([x]) for x in source.origin])[0][0, 0]) if source.centred else 0
    name, gain = source.signals.input_name, source.output_gain or source.integral_gain
    name = f"immediate change of {name}" if source.output_gain else f"change of {name} per sample"
    return [Quantity(name, source.signals.input_unit, gain, -gain * rest)]


def explain(source: object) -> list[str]:
    """Sentences that turn the normalised variables into the plant's units."""
    system = system_of(source)

    def span(variable: Variable, quantity: Quantity) -> str:
        low, high = (f"{value:.4g}" for value in quantity(variable.range))
        ends = "{:g} to {:g}".format(*variable.range)
        return (
            f"“{variable.name}”, {ends}, is the {quantity.name} from {low} to {high} {quantity.unit}".strip()
        )

    sentences = [f"Input {span(*pair)}." for pair in zip(system.inputs, inputs(source), strict=True)]
    sentences.append("Beyond those ranges the inputs are clipped.")
    if isinstance(source, ScheduledPID):
        if source.look_ahead:
            sentences.append("The error ahead is the error extrapolated at its filtered rate.")
        return [*sentences, "Each output multiplies the constant gain of that name."]
    return sentences + [
        f"Output {span(*pair)}." for pair in zip(system.outputs, outputs(source), strict=True)
    ]


def in_words(system: FuzzySystem) -> list[str]:
    """Each rule as a sentence."""
    return [rule.replace(" is × ", " is multiplied by ") for rule in system.rules_in_words()]


def rule_table(system: FuzzySystem) -> list[list[list[str]]] | None:
    """What is concluded, as [first input's set][second input's set][line]; None if the rules are no table."""
    if len(system.inputs) != 2 or any(min(r.antecedents) < 1 or r.connective != "and" for r in system.rules):
        return None
    cells: list[list[list[str]]] = [[[] for _ in system.inputs[1].sets] for _ in system.inputs[0].sets]
    for rule in system.rules:
        cell = cells[rule.antecedents[0] - 1][rule.antecedents[1] - 1]
        for number, output in zip(rule.consequents, system.outputs, strict=True):
            if number:
                prefix = f"{output.name} " if len(system.outputs) > 1 else ""
                prefix += "not " if number < 0 else ""
                weight = f" (weight {rule.weight:g})" if rule.weight != 1 else ""
                cell.append(prefix + output.sets[abs(number) - 1].name + weight)
    return cells
