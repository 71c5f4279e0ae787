"""One run of an optimizer on a pair of tasks."""

import time
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from fuzzyctl.studies.benchmark.common import CommonJob, digest
from fuzzyctl.studies.benchmark.entrants import OPTIMIZERS_VERSION
from fuzzyctl.studies.benchmark.plan import BenchmarkPlan
from optimizers import Task
from optimizers.linear import one_thread
from optimizers.population import Floats, Indices

CHECKPOINTS = 50


@dataclass(frozen=True, eq=False)
class Run:
    """Each task's best cost at each checkpoint (NaN before its first), and the run's CPU seconds."""

    curves: Floats
    evaluations: list[int]
    seconds: float


@dataclass(frozen=True, eq=False)
class BenchmarkJob(CommonJob):
    """The run with this `number`, counted from 0, on the problem's two `tasks`."""

    number: int
    tasks: tuple[Task, Task]

    def carry_out(self) -> Run:
        """Minimise the two tasks, and note their best costs at the checkpoints."""
        algorithm = self.entrant.algorithm()
        with one_thread():
            began = time.thread_time()
            result = self.minimize(self.tasks, algorithm)
            seconds = time.thread_time() - began
        marks = checkpoints(self.evaluations)
        curves = [
            np.append(np.nan, task.history.cost)[np.searchsorted(task.history.total, marks, side="right")]
            for task in result.tasks
        ]
        return Run(np.array(curves), [task.evaluations for task in result.tasks], seconds)

    def record(self, run: Run) -> dict[str, Any]:
        """The run as plain data."""
        return {"run": self.number + 1} | super().record(run)

    def restore(self, record: dict[str, Any]) -> Run | None:
        """The run from its record, or None if it cannot be this job's."""
        curves = np.array(record["curves"], dtype=float).reshape(2, CHECKPOINTS)
        first, second = map(int, record["evaluations"])
        run = Run(curves, [first, second], float(record["seconds"]))
        return run if self.can_reuse(record) and np.isfinite([*curves[:, -1], run.seconds]).all() else None


def checkpoints(evaluations: int) -> Indices:
    """The counts of evaluations, on both tasks together, at which the best costs are noted."""
    return 2 * evaluations * np.arange(1, CHECKPOINTS + 1) // CHECKPOINTS


def list_jobs(plan: BenchmarkPlan) -> list[BenchmarkJob]:
    """The plan's jobs. Optimizers alternate, so that a change in the machine's load affects all alike."""
    jobs = []
    fingerprints = {problem: _fingerprint(tasks) for problem, tasks in plan.tasks.items()}
    for number, problem, entrant in product(range(plan.runs), plan.problems, plan.entrants):
        seed = plan.seed_of(entrant, problem, number)
        optimizer = OPTIMIZERS_VERSION, entrant.identity, entrant.population, entrant.transferred
        name = digest([*optimizer, plan.evaluations, seed, fingerprints[problem]])
        jobs.append(BenchmarkJob(name, entrant, problem, plan.evaluations, seed, number, plan.tasks[problem]))
    return jobs


def _fingerprint(tasks: tuple[Task, Task]) -> list[str]:
    """The tasks' values at one point, which change with the bounds, offsets and rotations."""
    points = [task.decode(np.linspace(0.13, 0.91, task.dimension)[None]) for task in tasks]
    return [f"{task.objective(x)[0]:.9e}" for task, x in zip(tasks, points, strict=True)]
