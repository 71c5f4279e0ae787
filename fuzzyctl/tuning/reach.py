"""The lowest peak sensitivity that any PID reaches on a plant's family."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import optimizers
from fuzzyctl.analysis.peaks import UNSTABLE
from fuzzyctl.analysis.sensitivity import THIN_NOMINAL, Sensitivity
from fuzzyctl.laws import PID
from fuzzyctl.tuning import pids
from fuzzyctl.tuning.coding import Coding, Values
from fuzzyctl.tuning.ranges import SearchRanges

#: A limit lies this factor above the lowest peak, so that there is something left to tune.
ROOM = 1.05
_UNSHAPED = {"setpoint weight": 0.5, "rate weight": 0.0, "tracking": 0.3}
_FIRST_LOOK, _EVALUATIONS = 500, 4000


class Reach(NamedTuple):
    """The genes of a robust PID, and its peak sensitivity, which is infinite if no PID is stable."""

    values: Values
    peak: float

    @property
    def limit(self) -> float | None:
        """The default limit: 2 if that can be had, else the least that can."""
        if self.peak <= THIN_NOMINAL:
            return THIN_NOMINAL
        return math.ceil(10 * ROOM * self.peak) / 10 if math.isfinite(self.peak) else None


def most_robust(ranges: SearchRanges, sensitivity: Sensitivity) -> Reach:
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
    return Reach(_UNSHAPED | coding.values(best.x), best.cost if best.cost < UNSTABLE else math.inf)
