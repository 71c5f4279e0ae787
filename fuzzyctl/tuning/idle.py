"""Dropping the rules of a tuned table that do nothing."""

import numpy as np

from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.survey import gaps, probes, surface
from fuzzyctl.laws import Controller
from fuzzyctl.tuning.coding import Coding
from fuzzyctl.tuning.training import Training
from plants.compiler.trees import map_floats

#: Without its idle rules, no output moves by more than this share of its size anywhere, and the training
#: cost rises by no more than this share.
SURFACE_CHANGE, COST_CHANGE = 0.1, 0.002
#: The weights of rules on trial. Every choice of them is one form of controller, and so is compiled once.
_ON, _OFF = 1 - 1e-15, 1e-100


def without_idle_rules(coding: Coding, shares: np.ndarray, training: Training) -> Controller:
    """The controller at a point, less each rule whose neighbours do its job."""
    values, whole = coding.values(shares.tolist()), coding.controller(shares)
    dropped = [switch for switch in coding.droppable if values.get(switch) == 0]
    known: tuple[float, dict[str, float]] | None = None

    def without(switches: list[str], on: float = 1, off: float = 0) -> Controller:
        weights = {switch: off if switch in switches else on for switch in coding.droppable}
        return map_floats(float, coding.build({**values, **weights}))

    for switch in [each for each in coding.droppable if each not in dropped]:
        fewer = [*dropped, switch]
        if not all(map(_alike, whole.systems.values(), without(fewer).systems.values())):
            continue
        before, met = known = known or training.assess(without(dropped, _ON, _OFF))
        cost, reached = training.assess(without(fewer, _ON, _OFF))
        missed = training.requirements.missed
        if cost <= before * (1 + COST_CHANGE) and missed(reached) == missed(met):
            dropped = fewer
    return without(dropped) if dropped else whole


def _alike(whole: FuzzySystem, fewer: FuzzySystem) -> bool:
    points = probes(whole, 15**2)
    before, after = (surface(system, points)[0] for system in (whole, fewer))
    return bool((abs(after - before) <= SURFACE_CHANGE * abs(before) + 1e-9).all()) and not gaps(fewer)
