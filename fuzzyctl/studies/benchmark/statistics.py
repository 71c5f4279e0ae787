"""The statistics of a benchmark's runs."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations, product
from typing import Any

import numpy as np

from fuzzyctl.studies.benchmark import published
from fuzzyctl.studies.benchmark.plan import ABLATION, BenchmarkPlan
from optimizers.population import Floats, Indices
from optimizers.scoring import friedman, performance_score, rank_sum


@dataclass(frozen=True, eq=False)
class Statistics:
    """The runs of a plan, with the attributes of `Benchmark`, and what can be concluded from them."""

    plan: BenchmarkPlan
    curves: Floats = field(repr=False)
    evaluations: Indices = field(repr=False)
    seconds: Floats = field(repr=False)

    @property
    def costs(self) -> Floats:
        """The final costs: (optimizers, problems, runs, tasks)."""
        return self.curves[..., -1]

    @cached_property
    def mean(self) -> Floats:
        """The mean over runs: (optimizers, problems, tasks)."""
        return self.costs.mean(axis=2)

    @cached_property
    def std(self) -> Floats:
        """The sample standard deviation over runs, in the same shape. 0 for a single run."""
        return self.costs.std(axis=2, ddof=min(1, self.plan.runs - 1))

    @property
    def reference(self) -> int:
        """The optimizer to which relative figures refer: SOEA if it ran, and otherwise the first."""
        return self.plan.labels.index("soea") if "soea" in self.plan.labels else 0

    @property
    def relative_time(self) -> Floats:
        """CPU time over the reference's: (optimizers, problems)."""
        total = self.seconds.sum(axis=2) + 1e-9  # a coarse clock can read 0 for a tiny run
        return total / total[self.reference]

    def scores(self, checkpoint: int = -1) -> Floats:
        """The paper's score: (optimizers, problems). NaN at a checkpoint that precedes a first evaluation."""
        problems = self.curves[..., checkpoint].swapaxes(0, 1)
        if np.isnan(problems).any():
            return np.full(self.curves.shape[:2], np.nan)
        return np.column_stack([performance_score(costs) for costs in problems])

    def ranks(self) -> tuple[Floats, float]:
        """Each optimizer's mean rank over the tasks, and Friedman's p-value."""
        return friedman(self.mean.reshape(len(self.mean), -1))

    @cached_property
    def duels(self) -> dict[tuple[int, int], tuple[Floats, Floats]]:
        """`optimizers.scoring.rank_sum` over all tasks, for each ordered pair of optimizers."""
        samples = self.costs.swapaxes(1, 2).reshape(len(self.mean), self.plan.runs, -1)
        tests = {(a, b): rank_sum(samples[a], samples[b]) for a, b in combinations(range(len(samples)), 2)}
        return tests | {(b, a): (-outcome, p) for (a, b), (outcome, p) in tests.items()}

    def tally(self, first: int, second: int) -> tuple[int, int, int]:
        """On how many tasks one optimizer is significantly lower than another, undecided, and higher."""
        outcome = self.duels[first, second][0]
        return int((outcome < 0).sum()), int((outcome == 0).sum()), int((outcome > 0).sum())

    def ablation(self) -> dict[str, Any] | None:
        """How much of MTGA's gain over SOEA needs no second task. None unless all three ran.

        The share is of the gain's logarithm, and is the median over the tasks where MTGA's is significant.
        """
        if not set(ABLATION) <= set(self.plan.labels):
            return None
        soea, alone, mtga = map(self.plan.labels.index, ABLATION)
        gained = self.duels[mtga, soea][0] < 0
        logs = np.log(np.maximum(self.mean, 1e-300)).reshape(len(self.mean), -1)[:, gained]
        shares = (logs[soea] - logs[alone]) / (logs[soea] - logs[mtga])
        helps, _, harms = self.tally(mtga, alone)
        return {
            "tasks_gained": int(gained.sum()),
            "share_without_transfer": float(np.median(shares)) if gained.any() else None,
            "transfer_helps": helps,
            "transfer_harms": harms,
        }

    def against_paper(self) -> dict[str, dict[str, int | None]]:
        """For each optimizer, the tasks within two published deviations and below the best published mean.

        Empty unless the suite and the settings are the paper's.
        """
        counts = {}
        for label in self.plan.labels if self.plan.as_published else ():
            rows = [row for row in self.rows() if row["optimizer"] == label]
            near = (abs(row["mean"] - row["published_mean"]) <= 2 * row["published_std"] for row in rows)
            counts[label] = {
                "within_two_deviations": sum(near) if label in published.OPTIMIZERS else None,
                "below_best_mean": sum(
                    row["mean"] < published.best_mean(row["problem"], row["task"]) for row in rows
                ),
            }
        return counts

    def rows(self) -> list[dict[str, Any]]:
        """A record for each optimizer, problem and task, the last two counted from 1."""
        plan, scores, rows = self.plan, self.scores(), []
        paper = published.table() if plan.as_published else {}
        for (k, label), (p, problem), task in product(
            enumerate(plan.labels), enumerate(plan.problems), (0, 1)
        ):
            published_mean, published_std = paper.get((label, problem, task + 1), (None, None))
            rows.append(
                {
                    "optimizer": label,
                    "problem": problem,
                    "task": task + 1,
                    "function": plan.tasks[problem][task].name,
                    "mean": float(self.mean[k, p, task]),
                    "std": float(self.std[k, p, task]),
                    "score": float(scores[k, p]),
                    "evaluations": float(self.evaluations[k, p, :, task].mean()),
                    "published_mean": published_mean,
                    "published_std": published_std,
                }
            )
        return rows
