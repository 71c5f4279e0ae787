"""The training cost and the constraints of a batch of candidates."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fuzzyctl.analysis.harms import REQUIRED, Course
from fuzzyctl.analysis.sensitivity import Sensitivity
from fuzzyctl.analysis.swings import depends_on_size
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.program import LoopProgram
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.simulation.scoring import Metrics
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning.coding import Coding
from fuzzyctl.tuning.constraints import Check
from plants.compiler.batches import Batch
from plants.compiler.vectors import LANES

#: With pruning, the share by which the search raises a cost when every rule is on.
RULE_PRICE = 0.01
#: For each per cent that a design costs more than its simpler rival in a situation, its cost rises by this
#: many per cent, so that it is not good on the whole by being poor at something.
SETBACK_PRICE = 0.5
#: The price sets in over about this share. A kink would hold the search at its start, which is the rival.
_ONSET = 0.05
#: A gross harm in a hunted case has a price from each of these sizes on: a gentle one, and then a steep one.
#: For each hundredth of harm beyond it, the cost rises by about so many per cent.
HARM_PRICES = {0.6: 0.1, 0.7: 1.0}
#: In hunted cases a search aims at this share of a requirement's limit, to leave room for a later hunt.
REQUIRED_SHARE = 0.92
#: Margins and a sound surface come before the other requirements, whose violation counts as less than this.
UNFIT = 1e6
#: Lets a design that equals its baseline keep the limit on the sensitivity, whatever the rounding.
_SLACK = 1e-6

#: From candidates and the rows that are wanted, to the share by which each is over the limit on the peak
#: sensitivity, as [row, candidate]. A row is a plant of the family, or a swing.
Excess = Callable[[np.ndarray, Any], np.ndarray]


@dataclass(frozen=True)
class Compiled:
    """What is traced and compiled for a coding. It serves for any scenarios of the plant."""

    program: LoopProgram
    checks: list[Check]
    peaks: Callable[..., np.ndarray] | None
    swings: Callable[..., np.ndarray] | None
    prices: Batch | None
    switches: list[int]

    @classmethod
    def of(
        cls, coding: Coding, program: LoopProgram, checks: list[Check], sensitivity: Sensitivity | None
    ) -> "Compiled":
        """Add the peak sensitivities, if they are limited, and the coding's own price."""
        count, price = len(coding.genes), coding.price
        peaks = swings = None
        if sensitivity:
            peaks = sensitivity.of_candidates(coding.trace, count)
        if sensitivity and depends_on_size(coding.controller([0.5] * count)):
            swings = sensitivity.swings.of_candidates(coding.trace, count)
        prices = Batch.of(lambda shares: [price(coding.values(shares))], count) if price else None
        return cls(program, checks, peaks, swings, prices, coding.switches)


@dataclass(frozen=True)
class Hunted:
    """Cases that a hunt has found, and which join the training. See `Course.harms` for the other fields."""

    course: Course
    simpler: tuple[AnyController, ...]
    recovers: bool

    def sizes(self, controller: AnyController) -> dict[str, np.ndarray]:
        """Each kind of harm to a finished controller, in each case."""
        harms = self.course.harms(self.course.measured(controller), self.simpler, self.recovers)
        return {kind: harm.size[:, 0] for kind, harm in harms.items()}

    def charges(self, metrics: Metrics) -> tuple[np.ndarray, np.ndarray]:
        """The factor by which harm raises each candidate's cost, and how far it misses the requirements."""
        price, missed = np.zeros((2, metrics["iae"].shape[1]))
        for kind, harm in self.course.harms(metrics, self.simpler, self.recovers).items():
            if kind in REQUIRED:
                missed += np.maximum(harm.size.max(axis=0) - REQUIRED_SHARE, 0)
                continue
            for onset, rate in HARM_PRICES.items():
                price += rate * np.log1p(np.maximum(harm.size - onset, 0).sum(axis=0))
        return np.exp(price), missed


@dataclass(frozen=True)
class Objective:
    """From candidates, one a row, to their costs and violations.

    `limit` is that on the peak sensitivity, for all plants of the family or for each. `rival` holds the
    cost in each situation of the simpler design that the candidates are to replace. `hunted` holds further
    cases, and the program that measures the harm in them.
    """

    compiled: Compiled
    simulator: Simulator
    cost: Cost
    requirements: Requirements
    limit: np.ndarray | float | None
    rival: np.ndarray | None = None
    hunted: tuple[Hunted, LoopProgram] | None = None

    def __call__(self, candidates: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each on every scenario, and on every plant of the family."""
        over = [excess(candidates, slice(None)).max(axis=0) for excess in self.excesses()]
        unfit = self.unsound(candidates) + np.max(over, axis=0, initial=0)
        cost, missed = self.simulate(candidates, unfit)
        return cost, violation(unfit, missed)

    def unsound(self, candidates: np.ndarray) -> np.ndarray:
        """How far each is from meeting its coding's own constraints."""
        return sum((check(candidates) for check in self.compiled.checks), np.zeros(len(candidates)))

    def excesses(self) -> list[Excess]:
        """One for small signals, and one for swings if there are rules. Without a limit, none."""
        if self.limit is None:
            return []
        limits = (self.compiled.peaks, self.limit), (self.compiled.swings, np.max(self.limit))
        return [partial(_excess, peaks, limit) for peaks, limit in limits if peaks]

    def simulate(self, candidates: np.ndarray, unfit: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each one's cost, and how far it misses the limits in time. Most of the `unfit` are not run."""
        tried = _worth_simulating(unfit) if self.compiled.peaks else np.arange(len(unfit))
        metrics = self.simulator.measure(self.compiled.program, candidates[tried])
        parts = self.cost.by_situation(self.cost.each(metrics), self.simulator.prepared.weight)
        cost, missed = np.full(len(unfit), np.inf), np.zeros(len(unfit))
        cost[tried] = self._priced(parts, candidates[tried])
        missed[tried] = self.requirements.violation(metrics)
        if self.hunted:
            hunted, program = self.hunted
            factor, excess = hunted.charges(hunted.course.simulator.measure(program, candidates[tried]))
            cost[tried] *= factor
            missed[tried] += excess
        return cost, missed

    def _priced(self, parts: np.ndarray, candidates: np.ndarray) -> np.ndarray:
        """From the costs in each situation to one, with the prices of setbacks, roughness and rules."""
        cost = self.cost.overall(parts)
        if self.rival is not None and len(self.rival) > 1:
            with np.errstate(all="ignore"):
                setbacks = np.log(np.fmax(parts / self.rival[:, None], 1.0))
                cost = cost * np.exp(SETBACK_PRICE * (np.hypot(setbacks, _ONSET) - _ONSET).sum(axis=0))
        if self.compiled.prices:
            cost = cost * (1 + self.compiled.prices(candidates)[:, 0])
        if self.compiled.switches:
            cost = cost * (1 + RULE_PRICE * (candidates[:, self.compiled.switches] > 0.5).mean(axis=1))
        return cost


def _excess(peaks: Callable[..., np.ndarray], limit: Any, candidates: np.ndarray, rows: Any) -> np.ndarray:
    return np.maximum(peaks(candidates, rows) / limit - (1 + _SLACK), 0)


def violation(unfit: np.ndarray, missed: np.ndarray) -> np.ndarray:
    """One number, by which any candidate with its margins and a sound surface beats any without."""
    return np.where(unfit == 0, np.fmin(missed, UNFIT), UNFIT * (1 + unfit))


def _worth_simulating(unfit: np.ndarray) -> np.ndarray:
    """The fit candidates, and as many of the nearest others as the last vector has room for."""
    fit = max(int(np.sum(unfit == 0)), 1)
    return np.argsort(unfit, kind="stable")[: fit + -fit % LANES]
