"""The codings of the PI, the PID and the gain schedule, in which every constant is a gene."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyctl.analysis.linearisation import linearise
from fuzzyctl.laws import PID
from fuzzyctl.tuning.coding import Coding, Gene, Values
from fuzzyctl.tuning.ranges import SearchRanges, ultimate
from plants.compiler import Number

PI_GENES = ("gain", "integral time", "setpoint weight", "tracking")
RATE_GENES = ("filter time", "rate weight")
PID_GENES = (*PI_GENES, *RATE_GENES, "lead time")

#: The lead and filter times of the PID's starting points, in ultimate periods.
_LEADS_AND_FILTERS = (
    (0, 0),
    (0, 0.03),
    (0, 0.1),
    (0.06, 0.015),
    (0.1, 0.05),
    (0.2, 0.04),
    (0.2, 0.1),
    (0.4, 0.3),
)

GAIN_SCHEDULE = "gain-scheduled-pid"
#: The schedule's breakpoints, spread evenly over the setpoint range. At the middle one every factor is 1.
LEVELS = 5
_SCHEDULED = {"gain": 100.0, "integral time": 30.0, "derivative time": 30.0}  # and the widest factor on each
SCHEDULE_GENES = [
    Gene(f"{name} at {n}", 1 / widest, widest, knee=0)
    for name, widest in _SCHEDULED.items()
    for n in range(LEVELS)
    if n != LEVELS // 2
]
#: The error, and its change in one response time, that reach the ends of the rules' inputs, in spans.
ERROR_SCALE, RATE_SCALE = Gene("error scale", 0.003, 2, knee=0), Gene("rate scale", 0.01, 10, knee=0)


def genes_under_rules(ranges: SearchRanges, derivative: bool) -> list[Gene]:
    """The genes of a PI or a PID whose gains are set by rules, which need the error's rate in either case."""
    return [*ranges.genes(*(PID_GENES if derivative else PI_GENES + RATE_GENES), *ranges.aids), ERROR_SCALE]


def derivative_time(values: Values) -> Number:
    """The derivative time: the lead time less the filter time.

    It may be negative, so that proportional action sees only the filtered error. A PID can then
    smooth a noisy measurement as a pi-type design can, which would otherwise win by its filter alone.
    """
    return values["lead time"] - values["filter time"]


def pid_settings(ranges: SearchRanges, values: Values) -> dict[str, Any]:
    """The arguments of `PID` with these genes."""
    kp = ranges.plant.direction * values["gain"]
    gains = {"kp": kp, "ki": kp / values["integral time"], "setpoint_weight": values["setpoint weight"]}
    gains["kd"] = kp * derivative_time(values) if "lead time" in values else 0.0
    if SCHEDULE_GENES[0].name in values:
        gains |= _schedule(ranges, values)
    return {**ranges.settings(values), **gains}


def _schedule(ranges: SearchRanges, values: Values) -> dict[str, Any]:
    """The factors on kp, ki and kd, from those on the gain and on the two times."""
    gain, integral, derivative = (
        [values.get(f"{name} at {n}", 1.0) for n in range(LEVELS)] for name in _SCHEDULED
    )
    return {
        "levels": tuple(np.linspace(*ranges.outputs, LEVELS).tolist()),
        "kp_factors": tuple(gain),
        "ki_factors": tuple(k / time for k, time in zip(gain, integral, strict=True)),
        "kd_factors": tuple(k * time for k, time in zip(gain, derivative, strict=True)),
    }


def _coding(name: str, ranges: SearchRanges, genes: Sequence[Gene], starts: Sequence[Values]) -> Coding:
    aids = {"ramp time": 0.0, "ramp share": 1.0}
    return Coding(
        name,
        [*genes, *ranges.genes(*ranges.aids)],
        lambda values: PID(name=name, **pid_settings(ranges, values)),
        [{**aids, **start} for start in starts],
    )


def pi(ranges: SearchRanges) -> Coding:
    """The PI, starting among others from cautious and bold shares of the ultimate gain."""
    gain, period = ranges.ultimate_gain[0], ranges.ultimate_period[1]
    starts = [
        {"gain": share * gain, "integral time": periods * period, "setpoint weight": b, "tracking": tracking}
        for share in (0.1, 0.3)
        for periods in (0.2, 1, 5)
        for b, tracking in ((0.7, 0.3), (1.0, min(1 / (periods * period), 1.0)))
    ]
    return _coding("pi", ranges, ranges.genes(*PI_GENES), starts)


def pid(ranges: SearchRanges, tuned_pi: Values, also: Sequence[Values] = ()) -> Coding:
    """The PID. It starts from `also` and from the tuned PI, so it never trains worse than that."""
    period = ranges.ultimate_period[1]
    starts = [
        {**tuned_pi, "gain": more * tuned_pi["gain"], "rate weight": weight}
        | {"lead time": lead * period, "filter time": lag * period}
        | {"integral time": sooner * tuned_pi["integral time"]}
        for more, sooner in ((1, 1), (1, 0.65), (1.6, 1))
        for lead, lag in _LEADS_AND_FILTERS
        for weight in ((0.0, 1.5) if lead else (0.0,))
    ]
    return _coding("pid", ranges, ranges.genes(*PID_GENES), [*also, *starts])


def gain_schedule(ranges: SearchRanges, tuned_pid: Values) -> Coding:
    """The PID with its gain and its times scheduled on the measurement. It starts from the tuned PID, as
    it is and with a gain that follows the plant's ultimate gain."""
    flat = {**tuned_pid, **{gene.name: 1.0 for gene in SCHEDULE_GENES}}
    cases = linearise(ranges.plant, np.linspace(*ranges.outputs, LEVELS).tolist(), [None], None)
    room = np.array([ultimate(case, ranges.plant)[0] for case in cases])
    starts = [flat]
    for power in (0.25, 0.5, 0.75, 1) if len(cases) == LEVELS else ():
        factors = (room / room.min()) ** power
        middle = factors[LEVELS // 2]
        own = {f"gain at {n}": factor / middle for n, factor in enumerate(factors)}
        starts.append(flat | own | {"gain": tuned_pid["gain"] * middle})
    return _coding(GAIN_SCHEDULE, ranges, [*ranges.genes(*PID_GENES), *SCHEDULE_GENES], starts)


def pi_variants(ranges: SearchRanges) -> dict[str, tuple[Coding]]:
    """The PI with slow anti-windup, and with fast: each has an optimum, and one search can miss one."""
    coding = pi(ranges)
    whole = next(gene for gene in coding.genes if gene.name == "tracking")
    middle = float(whole.decode(0.5))
    halves = {"slow tracking": replace(whole, high=middle), "fast tracking": replace(whole, low=middle)}
    return {
        name: (replace(coding, genes=[half if gene is whole else gene for gene in coding.genes]),)
        for name, half in halves.items()
    }
