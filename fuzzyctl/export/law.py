"""A controller's law as equations and named constants, to be stated beside whatever is exported."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from fuzzyctl.errors import InputError
from fuzzyctl.export.listing import Listing, Results
from fuzzyctl.export.statements import Language, statements
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.survey import gaps
from fuzzyctl.laws import AnyController, Controller, Diagram

_SYMBOLS = {"setpoint": "r", "measurement": "y", "output": "u", "integral": "I", "rate": "d"}


def system_of(controller: Controller, what: str) -> FuzzySystem:
    """The fuzzy system, for a format that holds nothing else."""
    for system in controller.systems.values():
        return system
    raise InputError(
        f"a {controller.structure} controller has no rules to write as {what}. Use `to='c'`, st or python."
    )


def rules_and_law(
    source: Controller | FuzzySystem, what: str
) -> tuple[FuzzySystem, list[str], dict[str, float]]:
    """The system with a name, and the lines and constants of its law. A system on its own has no law."""
    if isinstance(source, FuzzySystem):
        return source, [f"Warning: {one_line(gap, 1000)}" for gap in gaps(source)], {}
    system = system_of(source, what)
    named = replace(system, name=system.name or source.name or source.structure)
    return named, statement(source), Listing(_unguarded(source)).constants


def _previous(name: str, assigned: Sequence[str]) -> str:
    symbol = _SYMBOLS.get(name, name)
    return f"previous {symbol}" if symbol in ("r", "y", "u", *assigned) else symbol


_EQUATIONS = Language(literal="{:.12g}".format, old=_previous)


def equations(listing: Listing, results: Results, lookup: str | None = None) -> list[str]:
    """Results of the listing, such as one sample of the law. `lookup` replaces the call of the rules."""
    lines = []
    for kind, names, values, *_, function in statements(listing, results, _EQUATIONS):
        if kind == "store":
            pairs = [(_SYMBOLS.get(name, name), value) for name, value in zip(names, values, strict=True)]
            lines += [f"next {symbol} = {value}" for symbol, value in pairs if value != symbol]
        elif kind == "rules":
            lines.append(f"{', '.join(names)} = {lookup or function + '(' + ', '.join(values) + ')'}")
        else:
            lines.append(f"{', '.join(names)} = {', '.join(values)}")
    return lines


def used(constants: Mapping[str, float], text: str) -> dict[str, float]:
    """The constants that a text names, in its order."""
    return {word: constants[word] for word in re.findall(r"\w+", text) if word in constants}


def statement(controller: AnyController, lookup: str | None = None, has_guards: bool = False) -> list[str]:
    """The signals, the sample time, the law and its constants, as lines of text. Guards are put in words.

    `has_guards` says whether the export holds them, as code does.
    """
    listing, signals = Listing(_unguarded(controller)), controller.signals
    law = equations(listing, listing.law, lookup)
    if isinstance(controller, Diagram):
        given = ", ".join(listing.arguments.values())
        head = f"Setpoints r and measurements y: {given}. Outputs: {', '.join(controller.outputs)}."
        start = ["At the start, each integral takes the value at which its controller rests."]
    else:
        measured = _labelled(signals.output_name, signals.output_unit)
        driven = _labelled(signals.input_name, signals.input_unit)
        head = f"Setpoint r and measurement y: {measured}. Output u: {driven}."
        start = _start(controller, listing)
    constants = used(listing.constants, " ".join(law + start[1:]))
    return [
        head,
        f"Every {controller.dt:.12g} {one_line(signals.time_unit)} (the gains hold at this period only):",
        *(f"    {line}" for line in law),
        *start,
        *(line for each in controller.scheme.controllers.values() for line in _switching(each)),
        "The constants:",
        *(f"    {name} = {value!r}" for name, value in constants.items()),
        *_guards(controller, has_guards),
        *cautions(controller),
    ]


def _labelled(name: str, unit: str) -> str:
    return one_line(f"{name} [{unit}]" if unit else name)


def _unguarded(part: Any) -> Any:
    if isinstance(part, Diagram):
        return replace(part, parts={name: _unguarded(each) for name, each in part.parts.items()})
    return replace(part, guard=None) if isinstance(part, Controller) and part.guard else part


def _guards(controller: AnyController, are_exported: bool) -> list[str]:
    lines = [
        one_line(prefix.replace(".", ": ") + each.guard.describe(each.dt, each.signals), 400)
        for prefix, each in controller.scheme.controllers.items()
        if each.guard
    ]
    if lines and not are_exported:
        return ["This format cannot hold the guard against bad readings. C, Structured Text and Python do."]
    return lines


def _start(controller: Controller, listing: Listing) -> list[str]:
    """A sentence on the first value of the integral, and then any equations."""
    output, words = listing.cold["output"], "The integral I starts at the plant's input, which at rest is"
    if not output.varies:
        return [f"{words} {controller.cold_output(0.0):.12g}."]
    lines = equations(listing, {"u0": output})
    return [f"{words} u0:", *(f"    {line.removeprefix('next ')}" for line in lines)]


def _switching(controller: Controller) -> list[str]:
    """A sentence on an output that is on or off."""
    if not controller.switching_samples:
        return []
    return [
        f"The output is on or off. In each period of {controller.switching_samples} samples it is on for the "
        "demanded share. While an input is not finite, that share is what is held."
    ]


def cautions(controller: AnyController) -> list[str]:
    """The controller's own warnings, and one for each output for which no rule fires somewhere."""
    found = dict.fromkeys(
        [*controller.warnings, *(gap for each in controller.systems.values() for gap in gaps(each))]
    )
    return [f"Warning: {one_line(warning, 1000)}" for warning in found]


def one_line(text: str, most: int = 200) -> str:
    """A user's text without line breaks or control characters, and of bounded length."""
    return "".join(character if character.isprintable() else " " for character in text[:most])
