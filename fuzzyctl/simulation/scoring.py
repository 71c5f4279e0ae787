"""What is measured in a closed loop, sample by sample."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from plants import Plant, Prepared, Scenario
from plants.compiler import Number
from plants.core.ripple import forced

#: A response has settled once it stays within this share of its step, or if that is more, within so many
#: deviations of the sensor's noise and what the hardware forces.
SETTLING_BAND, NOISE_BAND = 0.02, 3
#: For overshoot and settling, a step counts as at least so many deviations of the noise, so many times the
#: error that the hardware forces, and this share of the step before it, since what is left of any of them
#: would pass for overshoot. That share of the span suffices.
NOISE_STEPS, FORCED_STEPS, SMALLEST_STEP = 200, 20, 0.2

METRICS = (
    "itae",
    "iae",
    "ise",
    "travel",
    "reversals",
    "overshoot",
    "settling_time",
    "unsettled",
    "steady_error",
    "highest",
    "lowest",
    "late_error",
)
#: These serve to find faults, and are not reported.
_INTERNAL = ("unsettled", "highest", "lowest", "late_error")
_FAR = 1e300
Metrics = Mapping[str, np.ndarray]


class Sample(NamedTuple):
    """What the loop is told at sample k. It controls sample k and scores the end of sample k - 1."""

    setpoint: Number
    noise: Number
    live: Number  # 0 after the last sample, which is only scored
    target: Number  # the setpoint of the sample that is scored
    duration: Number
    clock: Number  # the time since the event began
    waited: Number  # the time from the setpoint's arrival to the end of the next sample
    per_step: Number  # 1 / the signed step, from that arrival until the next event; else 0
    band: Number  # the share of that step within which it has settled
    ends_step: Number  # 1 at the last such sample
    closing: Number  # weights of the mean over the last twentieth


class Other(NamedTuple):
    """What follows a `Sample` for each further output, and then for each disturbance."""

    value: Number  # the output's setpoint, or the disturbance
    noise: Number
    target: Number  # the value a sample ago


def samples(plant: Plant, scenarios: Sequence[Scenario], prepared: Prepared) -> np.ndarray:
    """Every `Sample` of every scenario with its `Other` signals, as [scenario, sample, field]."""
    count, length = prepared.setpoint.shape
    table = np.zeros((count, length + 1, len(Sample._fields)))
    column = Sample(*table.transpose(2, 0, 1))
    column.setpoint[:, :-1], column.noise[:, :-1], column.live[:, :-1] = prepared.setpoint, prepared.noise, 1
    column.setpoint[:, -1] = prepared.setpoint[:, -1]
    column.target[:, 0], column.target[:, 1:] = prepared.y0, prepared.setpoint
    column.duration[:, 1:], column.clock[:, 1:] = plant.dt, prepared.clock
    closing = math.ceil(length / 20)
    column.closing[:, -closing:] = 1 / closing
    for s, scenario in enumerate(scenarios):
        if not scenario.timed:
            column.clock[s] = plant.response_time
        if scenario.events != ():
            _mark_steps(plant, scenario, prepared.y0[s], Sample(*table[s].T))
    others: list[np.ndarray] = []
    for value, noise in prepared.further.reshape(count, -1, 2, length).transpose(1, 2, 0, 3):
        now, before = [*range(length), length - 1], [0, *range(length)]
        others += Other(value[:, now], noise[:, now], value[:, before])
    return np.dstack([table, *others]) if others else table


def _mark_steps(plant: Plant, scenario: Scenario, first_output: float, column: Sample) -> None:
    """Fill in what measures overshoot and settling in one scenario."""
    span, before = plant.span, 0.0
    for start, arrival, end, step in scenario.scored(first_output):
        still_moving = start < arrival == end - 1  # then there is nothing to settle at
        if abs(step) <= 1e-9 * span or still_moving:
            continue
        coarseness = forced(plant, scenario, column.target[end]).peak
        least = max(NOISE_STEPS * scenario.noise, FORCED_STEPS * coarseness, SMALLEST_STEP * before)
        least = min(least, SMALLEST_STEP * span)
        held, before = slice(arrival + 1, end + 1), abs(step)
        column.per_step[held] = np.sign(step) / max(abs(step), least)
        unavoidable = NOISE_BAND * scenario.noise + coarseness
        column.band[held] = max(SETTLING_BAND, unavoidable / max(abs(step), least))
        # A start from far outside the setpoint range takes what the actuator needs, and is not timed.
        if not (scenario.cold and abs(step) > span):
            column.waited[held] = plant.dt * np.arange(2, end - arrival + 2)
            column.ends_step[end] = 1


def first_metrics(names: Sequence[str]) -> dict[str, Number]:
    """The metrics before the first sample."""
    return {name: {"highest": -_FAR, "lowest": _FAR}.get(name, 0.0) for name in names}


def score(
    old: Mapping[str, Number],
    sample: Sample,
    errors: Sequence[Number],
    travel: Number,
    turned: Number,
    has_room: Number,
) -> dict[str, Number]:
    """The metrics in `old` after one more sample, given the true errors and the inputs' travel and turns.

    The integrals add up all errors. The other metrics are those of the first. `has_room` is 0 while the
    actuator does all that it can against that error, which is then no late error.
    """
    error, areas = errors[0], [abs(each) * sample.duration for each in errors]
    area, share = sum(areas), error * sample.per_step
    added = {
        "itae": area * sample.clock,
        "iae": area,
        "ise": sum(own * abs(each) for own, each in zip(areas, errors, strict=True)),
        "travel": travel * sample.live,
        "reversals": turned * sample.live,
        "steady_error": error * sample.closing,
    }
    outside = abs(share) > sample.band
    peaks = {
        "overshoot": -100 * share,
        "settling_time": np.where(outside, sample.waited, 0.0),
        "unsettled": np.where(outside, abs(share) * sample.ends_step, 0.0),
        "highest": sample.target - error,
        "late_error": np.where(sample.closing > 0, abs(error) * has_room, 0.0),
    }
    new = {name: old[name] + added[name] for name in added if name in old}
    new |= {name: np.maximum(old[name], peaks[name]) for name in peaks if name in old}
    if "lowest" in old:
        new["lowest"] = np.minimum(old["lowest"], sample.target - error)
    return new


def readable(metrics: Metrics) -> dict[str, np.ndarray]:
    """The metrics as they are reported: a step that has not settled has an infinite settling time."""
    shown = {name: values for name, values in metrics.items() if name not in _INTERNAL}
    failed = (metrics["unsettled"] > 0) | ~np.isfinite(metrics["iae"])
    return shown | {"settling_time": np.where(failed, np.inf, metrics["settling_time"])}
