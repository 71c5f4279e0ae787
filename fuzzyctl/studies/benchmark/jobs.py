"""One run: the unit that is sent to a worker, and saved when it comes back."""

import hashlib
import json
import time
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyctl.studies.benchmark.entrants import OPTIMIZERS_VERSION, Entrant
from fuzzyctl.studies.benchmark.plan import Plan
from optimizers import Task, minimize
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
class Job:
    """All that a worker needs. Two jobs with the same `key` give the same result."""

    entrant: Entrant
    problem: int
    number: int
    tasks: tuple[Task, Task]
    evaluations: int
    seed: int
    key: str

    @property
    def facts(self) -> dict[str, Any]:
        """What its saved run says of it."""
        return {"problem": self.problem, "run": self.number + 1, "seed": self.seed}

    def restore(self, document: dict[str, Any]) -> Run | None:
        """The run in a saved document, or None if it cannot be this job's."""
        curves = np.array(document["curves"], dtype=float).reshape(2, CHECKPOINTS)
        first, second = map(int, document["evaluations"])
        run = Run(curves, [first, second], float(document["seconds"]))
        return run if np.isfinite([*curves[:, -1], run.seconds]).all() else None


def checkpoints(evaluations: int) -> Indices:
    """The counts of evaluations, on both tasks together, at which the best costs are noted."""
    return 2 * evaluations * np.arange(1, CHECKPOINTS + 1) // CHECKPOINTS


def list_jobs(plan: Plan) -> list[Job]:
    """The plan's jobs. Optimizers alternate, so that a change in the machine's load affects all alike."""
    jobs, release = [], OPTIMIZERS_VERSION
    fingerprints = {problem: _fingerprint(tasks) for problem, tasks in plan.tasks.items()}
    for number in range(plan.runs):
        for problem, tasks in plan.tasks.items():
            for entrant in plan.entrants:
                # Each optimizer has seeds of its own, as the rank tests assume independent samples.
                entropy = [plan.seed, problem, number, zlib.crc32(entrant.label.encode())]
                seed = int(np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0])
                facts = [release, entrant.identity, entrant.population, entrant.transferred, plan.evaluations]
                recipe = json.dumps([*facts, seed, fingerprints[problem]])
                key = hashlib.sha256(recipe.encode()).hexdigest()[:20]
                jobs.append(Job(entrant, problem, number, tasks, plan.evaluations, seed, key))
    return jobs


def carry_out(job: Job) -> Run:
    """Do one run."""
    entrant, algorithm = job.entrant, job.entrant.algorithm()
    with one_thread():
        began = time.thread_time()
        result = minimize(
            job.tasks,
            algorithm,
            evaluations=job.evaluations,
            population=entrant.population,
            transferred=entrant.transferred,
            seed=job.seed,
        )
        seconds = time.thread_time() - began
    marks = checkpoints(job.evaluations)
    curves = [
        np.append(np.nan, task.history.cost)[np.searchsorted(task.history.total, marks, side="right")]
        for task in result.tasks
    ]
    return Run(np.array(curves), [task.evaluations for task in result.tasks], seconds)


def _fingerprint(tasks: tuple[Task, Task]) -> list[str]:
    """The tasks' values at one point, which change with the bounds, offsets and rotations."""
    points = [task.decode(np.linspace(0.13, 0.91, task.dimension)[None]) for task in tasks]
    return [f"{task.objective(x)[0]:.9e}" for task, x in zip(tasks, points, strict=True)]
