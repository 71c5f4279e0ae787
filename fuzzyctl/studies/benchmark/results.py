"""A finished benchmark, and its documents."""

from itertools import combinations
from typing import Any

from fuzzyctl.studies.benchmark.common import as_csv
from fuzzyctl.studies.benchmark.statistics import Statistics
from fuzzyctl.studies.store import FORMAT_VERSION
from optimizers.population import Floats


class Benchmark(Statistics):
    """The runs of a plan. The first three axes of each array are optimizer, problem and run.

    Attributes
    ----------
    plan : BenchmarkPlan
    curves : array (..., 2 tasks, checkpoints)
        The best cost at each of `fuzzyctl.studies.benchmark.jobs.checkpoints`.
    evaluations : array (..., 2 tasks)
    seconds : array (...)
        CPU time.
    """

    def to_csv(self) -> str:
        """`rows` as CSV."""
        return as_csv(self.rows())

    def to_dict(self) -> dict[str, Any]:
        """The document of ``result.json``. Only its ``time`` differs between two runs of one plan."""
        labels, (ranks, p) = self.plan.labels, self.ranks()

        def by_label(values: Floats) -> dict[str, float]:
            return dict(zip(labels, values.tolist(), strict=True))

        tests = [
            {"first": labels[a], "second": labels[b], "p": self.duels[a, b][1].tolist()}
            | dict(zip(("lower", "undecided", "higher"), self.tally(a, b), strict=True))
            for a, b in combinations(range(len(labels)), 2)
        ]
        return {
            "format": "fuzzyctl-benchmark",
            "format_version": FORMAT_VERSION,
            **self.plan.settings(),
            "results": self.rows(),
            "scores": by_label(self.scores().mean(axis=1)),
            "mean_ranks": by_label(ranks),
            "friedman_p": p,
            "rank_tests": tests,
            "against_paper": self.against_paper(),
            "ablation": self.ablation(),
            "time": {
                "seconds_per_run": by_label(self.seconds.mean(axis=(1, 2))),
                "relative_to": labels[self.reference],
                "relative": by_label(self.relative_time.mean(axis=1)),
            },
        }

    def _repr_html_(self) -> str:
        from fuzzyctl.report import markup
        from fuzzyctl.studies.benchmark.tables import summary

        return markup.summary(summary(self))
