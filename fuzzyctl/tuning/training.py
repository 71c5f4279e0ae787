"""The scenarios, cost and requirements of a run, and codings as tasks for the optimizers."""

import math
from functools import cache, cached_property, partial

import numpy as np

from fuzzyctl.analysis.sensitivity import THIN_DRAWN, THIN_NOMINAL, Sensitivity
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.program import LoopProgram
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning.coding import Coding
from fuzzyctl.tuning.constraints import checks_of
from fuzzyctl.tuning.objective import Compiled, Hunted, Objective
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.screening import Screened
from optimizers import Task

#: The lowest and the highest share of each gene, for a search in a part of the unit cube.
Box = tuple[np.ndarray, np.ndarray]


class Training:
    """The scenarios, cost and requirements that every design of a run is tuned on."""

    def __init__(self, rig: Simulator, cost: Cost, requirements: Requirements | None = None) -> None:
        self.simulator, self.cost, self.requirements = rig, cost, requirements or Requirements()
        # A coding that is searched twice is traced once.
        self._checks_of = cache(partial(checks_of, plant=rig.plant))
        self._compiled, self._program = cache(self._compile), cache(self._program_for)

    @cached_property
    def sensitivity(self) -> Sensitivity:
        """The plant's family, linearised. A limit that avoids thin margins also keeps a sample of delay."""
        simulator, limit = self.simulator, self.requirements.sensitivity or math.inf
        return Sensitivity(
            simulator.plant, simulator.scenarios, limit <= THIN_NOMINAL, simulator.threads, limit
        )

    @cached_property
    def ranges(self) -> SearchRanges:
        """The ranges of the genes that many designs share, before any is widened."""
        return SearchRanges.of(self.simulator.plant, self.simulator.scenarios)

    def ceiling(self, baseline: AnyController) -> np.ndarray | None:
        """If no peak sensitivity is required, a limit for each plant: the thin one, or `baseline`'s."""
        return None if self.requirements.sensitivity else np.fmax(self.sensitivity.of(baseline), THIN_DRAWN)

    def task(
        self, coding: Coding, starts: np.ndarray | None = None, ceiling: np.ndarray | None = None
    ) -> Task:
        """The task of tuning a coding, with these points in its first generation."""
        limit = self.requirements.sensitivity if ceiling is None else ceiling
        return _task(coding, self._objective(coding, limit, None, None), starts)

    def search(
        self,
        coding: Coding,
        starts: np.ndarray,
        rival: np.ndarray | None,
        hunted: Hunted | None = None,
        box: Box | None = None,
    ) -> Task:
        """Like `task`, but quicker, and good for one search only. See `Screened` and `Objective`."""
        objective = self._objective(coding, self.requirements.sensitivity, rival, hunted)
        return _task(coding, Screened(objective) if objective.limit else objective, starts, box)

    def assess(self, controller: AnyController) -> tuple[float, dict[str, float]]:
        """A finished controller's training cost, and its worst value of each required quantity."""
        metrics = self.simulator.trial(controller).metrics
        if self.requirements.sensitivity:
            metrics["sensitivity"] = np.array([self.sensitivity.worst(controller)])
        cost = self.cost.total(self.cost.each(metrics), self.simulator.prepared.weight)
        return float(cost), self.requirements.reached(metrics)

    def by_situation(self, controller: AnyController) -> np.ndarray:
        """A finished controller's training cost in each situation."""
        costs = self.cost.each(self.simulator.trial(controller).metrics)
        return self.cost.by_situation(costs, self.simulator.prepared.weight)

    def plain_cost(self, coding: Coding, shares: np.ndarray) -> float:
        """The training cost at a point of a coding that has been searched."""
        program = self._compiled(coding, self.requirements.sensitivity is not None).program
        costs = self.cost.each(self.simulator.measure(program, shares[None]))
        return float(self.cost.total(costs, self.simulator.prepared.weight)[0])

    def is_sound(self, coding: Coding, shares: np.ndarray) -> bool:
        """Whether a point meets its coding's own constraints."""
        return not any(check(shares[None])[0] for check in self._checks_of(coding))

    def _objective(
        self,
        coding: Coding,
        limit: np.ndarray | float | None,
        rival: np.ndarray | None,
        hunted: Hunted | None,
    ) -> Objective:
        compiled = self._compiled(coding, limit is not None)
        cases = (hunted, self._program(coding, hunted.course.metrics)) if hunted else None
        return Objective(compiled, self.simulator, self.cost, self.requirements, limit, rival, cases)

    def _program_for(self, coding: Coding, metrics: tuple[str, ...]) -> LoopProgram:
        return LoopProgram(coding.trace, len(coding.genes), self.simulator.plant, metrics, coding.rough)

    def _compile(self, coding: Coding, limited: bool) -> Compiled:
        program = self._program(
            coding, tuple(dict.fromkeys([*self.cost.metrics, *self.requirements.metrics]))
        )
        return Compiled.of(coding, program, self._checks_of(coding), self.sensitivity if limited else None)


def _task(
    coding: Coding, objective: Objective | Screened, starts: np.ndarray | None, box: Box | None = None
) -> Task:
    lower, upper = box or (np.zeros(len(coding.genes)), np.ones(len(coding.genes)))
    return Task(
        objective,
        lower,
        upper,
        name=coding.name,
        repair=coding.repair,
        categorical=coding.switches,
        start=starts,
    )
