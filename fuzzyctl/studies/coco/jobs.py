"""One run on one instance of one function, and when it reached each target."""

import time
from contextlib import suppress
from dataclasses import dataclass
from importlib.metadata import version
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyctl.studies.benchmark.common import CommonJob, digest
from fuzzyctl.studies.benchmark.entrants import OPTIMIZERS_VERSION
from fuzzyctl.studies.coco.plan import PEER, CocoPlan
from optimizers import Task
from optimizers.linear import one_thread
from optimizers.population import Floats

#: COCO's 51 distances from the least cost, from 100 down to 1e-8.
TARGETS = np.logspace(2, -8, 51)
BOUND = 5.0


@dataclass(frozen=True, eq=False)
class Run:
    """The evaluation that first reached each target, for as many as were reached, and the CPU seconds."""

    hits: list[int]
    seconds: float


@dataclass(frozen=True, eq=False)
class CocoJob(CommonJob):
    """The run on one `instance` of a function."""

    instance: int
    dimension: int

    def carry_out(self) -> Run:
        """Minimise the function until the budget is spent or the last target is reached."""
        function = CountedFunction(self.problem, self.instance, self.dimension, self.evaluations)
        began = time.thread_time()
        with one_thread(), suppress(Finished):
            if self.entrant.optimizer == PEER:
                _pycma(function, self.dimension, self.seed)
            else:
                self.minimize(Task(function, [-BOUND] * self.dimension, BOUND), self.entrant.algorithm())
        return Run(function.hits, time.thread_time() - began)

    def record(self, run: Run) -> dict[str, Any]:
        """The run as plain data."""
        return {"instance": self.instance} | super().record(run)

    def restore(self, record: dict[str, Any]) -> Run | None:
        """The run from its record, or None if it cannot be this job's."""
        run = Run([int(hit) for hit in record["hits"]], float(record["seconds"]))
        sound = len(run.hits) <= len(TARGETS) and all(1 <= hit <= self.evaluations for hit in run.hits)
        return run if self.can_reuse(record) and sound and np.isfinite(run.seconds) else None


class Finished(Exception):
    """The budget is spent or the last target is reached, so the run can gain nothing more."""


class CountedFunction:
    """A function that counts its evaluations and notes the targets reached. It never tells its optimum."""

    def __init__(self, problem: int, instance: int, dimension: int, budget: int) -> None:
        import cocoex

        self._function = cocoex.BareProblem("bbob", problem, dimension, instance)
        self._budget, self._spent = budget, 0
        self.hits: list[int] = []

    def __call__(self, points: ArrayLike) -> Floats:
        """The cost of each row. Raises `Finished` when the run is over."""
        costs = np.atleast_1d(self._function(np.asarray(points, dtype=float)))
        errors = costs[: self._budget - self._spent] - self._function.best_value()
        for target in TARGETS[len(self.hits) :]:
            reached = np.flatnonzero(errors <= target)
            if not len(reached):
                break
            self.hits.append(self._spent + int(reached[0]) + 1)
        self._spent += len(errors)
        if self._spent == self._budget or len(self.hits) == len(TARGETS):
            raise Finished
        return costs


def list_jobs(plan: CocoPlan) -> list[CocoJob]:
    """The plan's jobs, by instance, then problem, then optimizer."""
    jobs = []
    releases = {label: version("cma") if label == PEER else OPTIMIZERS_VERSION for label in plan.labels}
    for instance, problem, entrant in product(plan.instances, plan.problems, plan.entrants):
        seed = plan.seed_of(entrant, problem, instance)
        optimizer = releases[entrant.label], entrant.identity, entrant.population, entrant.transferred
        name = digest([optimizer, (problem, instance, plan.dimension, plan.evaluations, seed)])
        jobs.append(CocoJob(name, entrant, problem, plan.evaluations, seed, instance, plan.dimension))
    return jobs


def _pycma(function: CountedFunction, dimension: int, seed: int) -> None:
    """The usual set-up for COCO: a step of 2 from a random point, and restarts that double the population."""
    import cma

    rng = np.random.default_rng(seed)
    while True:  # until the function raises Finished
        cma.fmin2(
            None,
            lambda: rng.uniform(-4, 4, dimension),
            2,
            {"verbose": -9, "seed": int(rng.integers(1, 2**31))},
            restarts=9,
            parallel_objective=lambda points: function(points).tolist(),
        )
