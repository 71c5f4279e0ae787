"""Checking a diagram's wires, and the order in which its parts are run."""

import graphlib
import math
from collections.abc import Collection, Mapping
from typing import Any

from fuzzyctl.errors import InputError, unknown
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.feedback import OPTIONAL, Feedback
from fuzzyctl.laws.part import Part
from plants.compiler import is_traced


def check(parts: Mapping[str, Any], wires: Mapping[str, str]) -> None:
    """Refuse anything but named parts whose every input is wired to a signal that exists."""
    if not (isinstance(parts, Mapping) and isinstance(wires, Mapping)):
        raise InputError('a diagram takes two dictionaries: parts by name, and wires as {"to": "from"}.')
    for name, part in parts.items():
        _check_name(name)
        if not isinstance(part, Controller | Part):
            raise InputError(f"{name} is no part. Give a controller, or inputs, outputs, rest and update.")
    wrapped = _wrapped(parts, wires)
    inputs = [f"{name}.{each}" for name, part in wrapped.items() for each in part.inputs]
    outputs = [f"{name}.{each}" for name, part in wrapped.items() for each in part.outputs]
    for target, source in wires.items():
        if "." in str(target) and target not in inputs:
            raise unknown("input of a part", target, inputs)
        first, dot, last = str(source).partition(".")
        if source not in outputs and (first in parts or (dot and last != "setpoint")):
            raise unknown("output of a part", source, outputs)
        for name in (str(target).partition(".")[0], first):
            _check_name(name)
    driven = [target for target in wires if "." not in target]
    for name in driven:
        if name in parts or any(source.partition(".")[0] == name for source in wires.values()):
            raise InputError(
                f"{name} names an input of the plant, and a part or a measurement too. Rename one."
            )
    if missing := [each for each in inputs if each not in wires]:
        raise InputError(f"nothing is wired to {', '.join(missing)}. Add a wire to each.")
    if not driven:
        raise InputError(
            'the diagram drives nothing. Wire an input of the plant, as in {"valve": "pid.output"}.'
        )


def check_sample_times(controllers: Collection[Controller]) -> None:
    """Refuse controllers that cannot run together, or none."""
    times = [each.dt for each in controllers]
    if not times:
        raise InputError("a diagram needs a controller among its parts. Add one, such as a PID.")
    if not is_traced(*times) and not math.isclose(min(times), max(times), rel_tol=1e-6):
        raise InputError(
            f"the controllers have sample times of {min(times):g} and {max(times):g}, and a diagram runs at "
            "one. Carry them over to the same with `resample`."
        )


def late_inputs(part: Part) -> tuple[str, ...]:
    """The inputs that a part reads after all parts have run. Only these may close a circle of wires."""
    return ("applied",) if isinstance(part, Feedback) and "applied" in part.wired else ()


def in_order(parts: Mapping[str, Any], wires: Mapping[str, str]) -> dict[str, Part]:
    """The parts, each after those that it reads, and each controller as a `Feedback`."""
    wrapped, sorter = _wrapped(parts, wires), graphlib.TopologicalSorter[str]()
    for name, part in wrapped.items():
        sources = [wires[f"{name}.{each}"] for each in part.inputs if each not in late_inputs(part)]
        sorter.add(name, *(first for source in sources if (first := source.partition(".")[0]) in parts))
    try:
        return {name: wrapped[name] for name in sorter.static_order()}
    except graphlib.CycleError as error:
        raise InputError(
            f"the wires go round in a circle, {' to '.join(error.args[1])}, so no part can be first. Only a "
            "controller's `applied` may read a later part."
        ) from None


def _wrapped(parts: Mapping[str, Any], wires: Mapping[str, str]) -> dict[str, Part]:
    wrapped = dict(parts)
    for name, part in parts.items():
        if isinstance(part, Controller):
            wrapped[name] = Feedback(part, tuple(each for each in OPTIONAL if f"{name}.{each}" in wires))
            if wrapped[name].wired and part.is_block:
                raise InputError(
                    f"{name} is another product's block, whose law has no input {wrapped[name].wired[0]}. "
                    "Leave that wire out, or use a PID."
                )
    return wrapped


def _check_name(name: Any) -> None:
    if not (isinstance(name, str) and name.isascii() and name.isidentifier()):
        raise InputError(f"{name!r} cannot name a part or a signal. Use letters, digits and _ only.")
