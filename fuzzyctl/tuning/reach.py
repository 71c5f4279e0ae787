"""The lowest peak sensitivity that any PID reaches on a plant's family."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

import optimizers
from fuzzyctl.analysis.peaks import UNSTABLE
from fuzzyctl.analysis.sensitivity import THIN_NOMINAL, Sensitivity
from fuzzyctl.laws import PID
from fuzzyctl.tuning import pids
from fuzzyctl.tuning.coding import Coding, Values
from fuzzyctl.tuning.ranges import SearchRanges
from plants import Plant, Scenario

#: A limit lies this factor above the lowest peak, so that there is something left to tune.
ROOM = 1.05
_UNSHAPED = {"setpoint weight": 0.5, "rate weight": 0.0, "tracking": 0.3}
_FIRST_LOOK, _EVALUATIONS = 500, 4000


def robust_pid(plant: Plant, scenarios: Sequence[Scenario]) -> tuple[Values, float | None]:
    """The genes of a robust PID, and the default limit on the peak sensitivity.

    That is 2 if a PID can keep to it, and else about the least that one can. It is None if no PID is stable.
    """
    ranges = SearchRanges.of(plant, scenarios)
    for spare_sample in (True, False):
        values, peak = _most_robust(ranges, Sensitivity(plant, scenarios, spare_sample=spare_sample))
        if peak <= THIN_NOMINAL:
            return values, THIN_NOMINAL
    return values, math.ceil(10 * ROOM * peak) / 10 if peak < UNSTABLE else None


def _most_robust(ranges: SearchRanges, sensitivity: Sensitivity) -> tuple[Values, float]:
    """Search among PIDs whose integral acts within the horizon. A peak well under 2 ends the search."""
    gain, integral, *others = ranges.genes("gain", "integral time", "lead time", "filter time")
    integral = replace(integral, high=max(ranges.plant.samples / 3, 2 * integral.low))
    genes = [gain, integral, *others]
    coding = Coding("pid", genes, lambda values: PID(**pids.pid_settings(ranges, {**_UNSHAPED, **values})))
    peaks = sensitivity.of_candidates(coding.trace, len(genes))
    task = optimizers.Task(lambda shares: peaks(shares).max(axis=0), np.zeros(4), np.ones(4))
    for evaluations in (_FIRST_LOOK, _EVALUATIONS):
        (best,) = optimizers.minimize([task], "lshade", evaluations=evaluations, seed=0).tasks
        if ROOM * best.cost < THIN_NOMINAL:
            break
    return _UNSHAPED | coding.values(best.x), best.cost
