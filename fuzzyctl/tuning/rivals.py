"""The stages that tune the rivals: the designs without rules, which a fuzzy design must beat.

A weak rival would make the verdict false, and each has several optima. So differential evolution surveys
the whole range, local searches try each kind of optimum, and the best is refined.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fuzzyctl.tuning import pids
from fuzzyctl.tuning.coding import Coding, Values
from fuzzyctl.tuning.pids import GAIN_SCHEDULE
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.search import PI_TRIAL_SHARE, SURVEYOR, Found, Tuner
from fuzzyctl.tuning.stages import Stage
from fuzzyctl.tuning.training import Box

#: The default budget of each rival.
EVALUATIONS = {"pi": 4_000, "pid": 10_000, GAIN_SCHEDULE: 10_000}
# Shares of a design's budget. What they leave refines its best.
_PI_SURVEY, _PID_SURVEY, _EACH_KIND = 0.7, 0.3, 0.2
#: The trial of a PID that looks ahead is held to this many samples of lead, or it may slide into the other.
_LEAST_LEAD = 1.0


def stages(budget: Callable[[str], int], hints: Sequence[Values]) -> list[Stage]:
    """The PI, the PID and the gain schedule. `hints` are further starting points for the PID."""
    return [
        Stage("pi", _search_pi, budget("pi")),
        Stage("pid", partial(_search_pid, hints=hints), budget("pid"), starts=("pi",), simpler=("pi",)),
        Stage(
            GAIN_SCHEDULE,
            _search_gain_schedule,
            budget(GAIN_SCHEDULE),
            starts=("pid",),
            rivals=("pid",),
            simpler=("pi", "pid"),
        ),
    ]


def _search_pi(tuner: Tuner, ranges: SearchRanges, budget: int) -> None:
    if survey := int(_PI_SURVEY * budget):
        tuner.tune_variants(pids.pi_variants(ranges), survey, PI_TRIAL_SHARE, SURVEYOR)
    tuner.refine(pids.pi(ranges), budget - survey)
    tuner.widen("pi", pids.pi, ranges, budget)


def _search_pid(tuner: Tuner, ranges: SearchRanges, budget: int, pi: Found, hints: Sequence[Values]) -> None:
    """One kind of PID smooths the error, and the other looks ahead. Both are tried."""
    make = partial(pids.pid, tuned_pi=pi.values, also=hints)
    coding = make(ranges)
    if survey := int(_PID_SURVEY * budget):
        tuner.tune([coding], survey, SURVEYOR)
    smoothing = [start for start in coding.starts if start["lead time"] <= 0]
    leading = [start for start in coding.starts if start["lead time"] > 0]
    lower = np.array([gene.encode(_LEAST_LEAD) if gene.name == "lead time" else 0.0 for gene in coding.genes])
    kinds = [(smoothing, None), (leading, (lower, np.ones(len(lower))))]
    _try_each(tuner, coding, kinds, int(_EACH_KIND * budget), budget - survey)
    tuner.widen("pid", make, ranges, budget)


def _search_gain_schedule(tuner: Tuner, ranges: SearchRanges, budget: int, pid: Found) -> None:
    """It starts from the tuned PID, and from the best PID of the other kind, which may schedule better."""
    make = partial(pids.gain_schedule, tuned_pid=pid.values)
    others = [each for each in pid.optima if (each["lead time"] > 0) != (pid.values["lead time"] > 0)]
    coding = make(ranges)
    kinds = [coding.starts, *(pids.gain_schedule(ranges, other).starts for other in others[:1])]
    _try_each(tuner, coding, [(starts, None) for starts in kinds], int(_EACH_KIND * budget), budget)
    tuner.widen(GAIN_SCHEDULE, make, ranges, budget)


def _try_each(
    tuner: Tuner, coding: Coding, kinds: Sequence[tuple[Sequence[Values], Box | None]], each: int, budget: int
) -> None:
    """Spend `each` on a local search from each kind's starts, and the rest of the budget on the best."""
    if each:
        optima = [tuner.refine(coding, each, starts, box) for starts, box in kinds]
        tuner.best[coding.name] = replace(tuner.best[coding.name], optima=optima)
    tuner.refine(coding, budget - each * len(kinds))


def tune_gain_schedule(tuner: Tuner, ranges: SearchRanges, budget: int) -> SearchRanges:
    """Tune the gain schedule from the tuner's PID, outside any stage, and return the widened ranges."""
    _search_gain_schedule(tuner, ranges, budget, tuner.best["pid"])
    return ranges.widened(tuner.best[GAIN_SCHEDULE].wider)
