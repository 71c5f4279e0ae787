"""The plant file for a fitted model, with ranges that it can reach and hold."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

import numpy as np

from plants.building import time_scale
from plants.identification.linear.fitting import Fit, Start
from plants.identification.linear.uncertainty import Spread
from plants.identification.model import Model
from plants.identification.record import Record
from plants.logs.log import Log
from plants.models.takagi_sugeno import TakagiSugeno

Range = tuple[float, float]

# Shares of the input range. The first is left for control when the weakest plant meets the largest load.
_RESERVE = 0.04
_INTEGRATOR_ROOM = 0.2
# No sensor is perfect, and a controller tuned as if one were would shake the actuator.
_LEAST_NOISE = 0.001


@dataclass(frozen=True)
class Draft:
    """The parts of a plant file that depend on the kind of model. A `load` of None is left to be derived."""

    form: str
    model: dict[str, Any]
    inputs: Range
    setpoints: Range
    load: float | None = None
    doubts: tuple[str, ...] = ()


def linear_draft(fit: Fit, spread: Spread, limits: Range | None) -> Draft:
    """For a linear model. `limits` are the actuator's; without them the tested inputs stand in."""
    model, record = fit.model, fit.record
    tested, outputs = record.inputs, _outputs(record)
    load = None
    doubts: tuple[str, ...] = ()
    if model.integrator:
        inputs = limits or _around(model.input_offset, tested)
        if not limits and inputs != tested:
            doubts = (
                f"an integrating plant needs inputs on both sides of {model.input_offset:.4g}, where it "
                f"rests. The test used {tested[0]:.4g} to {tested[1]:.4g}, so {inputs[0]:.4g} to "
                f"{inputs[1]:.4g} was assumed: set [input] range to what the actuator can do.",
            )
        rest = model.input_offset, sum(outputs) / 2
        setpoints = _centred(rest[1], 0.4 * _span(outputs))
    else:

        def settles_at(u: float) -> float:
            return model.output_offset + model.gain * (u - model.input_offset)

        def held_by(y: float) -> float:
            return model.input_offset + (y - model.output_offset) / model.gain

        if fit.start is Start.RESTED:  # a warm-up began from an input that the log does not show
            earlier = held_by(float(record.output[0] - fit.residual[0]))
            tested = min(tested[0], earlier), max(tested[1], earlier)
        inputs = limits or tested
        centre, setpoints, load, doubts = _holdable(settles_at, held_by, tested, inputs, outputs, spread.gain)
        rest = centre, settles_at(centre)
    table = {
        **_dynamics(model),
        "delay": _round(model.delay),
        "input_offset": _round(rest[0], _span(tested)),
        "output_offset": _round(rest[1], _span(setpoints)),
    }
    return Draft(model.form, table, inputs, setpoints, load, doubts)


def fuzzy_draft(
    model: TakagiSugeno, delay: float, record: Record, spread: Spread, limits: Range | None
) -> Draft:
    """For a Takagi-Sugeno model."""
    tested, outputs = record.inputs, _outputs(record)
    inputs = limits or tested
    # Past an overflow, more input does nothing.
    useful = (inputs[0], min(inputs[1], model.overflow)) if model.overflow is not None else inputs
    if model.output_limit is not None:
        outputs = outputs[0], min(outputs[1], model.output_limit - 0.05 * _span(outputs))
    centre, setpoints, load, doubts = _holdable(
        model.steady_output, model.steady_input, tested, useful, outputs, spread.gain
    )
    u_span, y_span = _span(tested), _span(outputs)
    table = {
        "type": "takagi-sugeno",
        "outputs": [_round(y, y_span) for y in model.outputs],
        "inputs": [_round(u, u_span, 6) for u in model.inputs],
        "capacities": [_round(value) for value in model.capacities] or None,
        "time_constants": [_round(value) for value in model.time_constants] or None,
        "lags": [_round(value) for value in model.lags] or None,
        "overflow": None if model.overflow is None else _round(model.overflow, u_span),
        "spill": _round(model.spill, 1.0) or None,
        "output_limit": None if model.output_limit is None else _round(model.output_limit, y_span),
        "delay": _round(delay),
        "input_offset": _round(centre, u_span),
    }
    given = {key: value for key, value in table.items() if value is not None}
    return Draft(model.form, given, inputs, setpoints, load, doubts)


def plant_document(
    log: Log, draft: Draft, percent: float, spread: Spread, noise: float, doubts: list[str]
) -> dict[str, Any]:
    """The tables of the plant file, for `plants.files.toml.parse` and `dumps`."""
    u_span, y_span, delay = _span(draft.inputs), _span(draft.setpoints), draft.model["delay"]
    delays = (max(delay - spread.delay, 0.0), delay + spread.delay)
    doubts = [*doubts, *draft.doubts]
    has_lags = draft.model.get("time_constants") != []
    return {
        "name": PurePath(log.source).stem,
        "description": f"Fitted to {log.source}: {draft.form}, fit {percent:.1f} %.",
        **({"warnings": doubts} if doubts else {}),
        "model": draft.model,
        "input": {
            "name": log.input_name,
            "unit": log.input_unit,
            "range": [_round(end, u_span) for end in draft.inputs],
        },
        "output": {
            "name": log.output_name,
            "unit": log.output_unit,
            "setpoint_range": [_round(end, y_span, 3) for end in draft.setpoints],
            "noise": _round(max(noise, _LEAST_NOISE * y_span), digits=2),
        },
        "time": {"unit": "s"},
        "uncertainty": {
            "gain": round(spread.gain, 3),
            "time_scale": round(spread.time_constants, 3) if has_lags else 0.0,
            "delay": [_round(end, delays[1], 3) for end in delays],
        },
        **({"scenarios": {"load": _round(draft.load, digits=2)}} if draft.load else {}),
    }


def with_time_for_the_fastest_rule(tables: dict[str, Any], model: TakagiSugeno, dt: float) -> dict[str, Any]:
    """The tables, with a shorter sample time if the derived one, which suits the slow end, misses the fast.

    It is no shorter than the log's `dt`, nor than a quarter of the derived one, which bounds a tuning's cost.
    """
    from plants.files.toml import parse

    derived = parse(tables).dt
    wanted = max(min(model.main_time_constants) / 5, dt, derived / 4)
    return (
        {**tables, "time": {**tables["time"], "dt": _round(wanted, digits=2)}} if wanted < derived else tables
    )


def _dynamics(model: Model) -> dict[str, Any]:
    if model.damping is None and not model.lead:
        constants = [_round(constant) for constant in model.time_constants]
        lags = {"time_constants": constants, "integrator": model.integrator}
        return {"type": "process", "gain": _round(model.gain), **lags}
    first = model.time_constants[0]
    if model.damping is not None:
        denominator = [first**2, 2 * model.damping * first, 1.0]
    elif model.integrator:
        denominator = [first, 1.0, 0.0]
    else:
        denominator = [math.prod(model.time_constants), sum(model.time_constants), 1.0]
    numerator = [model.gain * model.lead, model.gain] if model.lead else [model.gain]
    return {
        "type": "transfer-function",
        "numerator": [_round(value) for value in numerator],
        "denominator": [_round(value) for value in denominator],
    }


def _holdable(
    settles_at: Callable[[float], float],
    held_by: Callable[[float], float],
    tested: Range,
    inputs: Range,
    outputs: Range,
    gain_spread: float,
) -> tuple[float, Range, float | None, tuple[str, ...]]:
    """The setpoints that the test visited and that the weakest plant can hold against the largest load.

    Returns the input about which the gain's uncertainty acts, the setpoints, a smaller load if the usual
    one leaves no room, and any warning.
    """
    visited = _shared(_ordered(held_by(outputs[0]), held_by(outputs[1])), inputs)
    was_held = _span(visited) > 0.01 * _span(tested)
    centre = sum(_shared(tested, inputs)) / 2
    if was_held and abs(centre - sum(visited) / 2) > 0.25 * _span(visited):
        centre = sum(visited) / 2
    margin, load = (time_scale.LOAD + _RESERVE) * _span(inputs), None
    room = min(centre - inputs[0], inputs[1] - centre)
    if room < 2 * margin:
        margin, load = room / 4, room / 6
    low, high = (
        centre + (1 - gain_spread) * (end - centre) for end in (inputs[0] + margin, inputs[1] - margin)
    )
    reachable = _ordered(settles_at(low), settles_at(high))
    if was_held:
        return centre, _shared(reachable, outputs), load, ()
    doubt = (
        f"the output stayed within {outputs[0]:.4g} to {outputs[1]:.4g}, where these inputs could not hold "
        f"it. The setpoints, {reachable[0]:.4g} to {reachable[1]:.4g}, lie where the model was never tested."
    )
    return centre, reachable, load, (doubt,)


def _around(balance: float, tested: Range) -> Range:
    """The tested range, or its mirror image too where it leaves no room on one side of `balance`."""
    below, above = balance - tested[0], tested[1] - balance
    if min(below, above) >= _INTEGRATOR_ROOM * _span(tested):
        return tested
    return _centred(balance, max(below, above))


def _outputs(record: Record) -> Range:
    return float(np.min(record.output)), float(np.max(record.output))


def _shared(one: Range, other: Range) -> Range:
    return max(one[0], other[0]), min(one[1], other[1])


def _ordered(one: float, other: float) -> Range:
    return min(one, other), max(one, other)


def _centred(middle: float, half: float) -> Range:
    return middle - half, middle + half


def _span(ends: Range) -> float:
    return ends[1] - ends[0]


def _round(value: float, scale: float | None = None, digits: int = 5) -> float:
    """To so many significant digits of `scale`, which is the value itself unless given."""
    size = abs(value if scale is None else scale)
    return round(float(value), digits - 1 - math.floor(math.log10(size))) + 0.0 if size else 0.0
