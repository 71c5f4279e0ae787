"""A finished COCO benchmark, and its tables."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats

from fuzzyctl.studies.benchmark.common import as_csv
from fuzzyctl.studies.coco.plan import PEER, CocoPlan
from fuzzyctl.studies.store import FORMAT_VERSION
from fuzzyctl.text_table import Table
from optimizers.population import Floats

NAMES = (
    "sphere",
    "separable ellipsoid",
    "separable Rastrigin",
    "skew Rastrigin",
    "linear slope",
    "attractive sector",
    "step ellipsoid",
    "Rosenbrock",
    "rotated Rosenbrock",
    "ellipsoid",
    "discus",
    "bent cigar",
    "sharp ridge",
    "different powers",
    "Rastrigin",
    "Weierstrass",
    "Schaffer",
    "ill-conditioned Schaffer",
    "Griewank-Rosenbrock",
    "Schwefel",
    "101 peaks",
    "21 peaks",
    "Katsuura",
    "two-funnel Rastrigin",
)


@dataclass(frozen=True, eq=False)
class Results:
    """The runs of a plan. The first three axes of each array are optimizer, problem and instance.

    Attributes
    ----------
    plan : CocoPlan
    hits : array (..., 51 targets)
        The evaluation that first reached each target, or infinity.
    seconds : array (...)
        CPU time.
    """

    plan: CocoPlan
    hits: Floats
    seconds: Floats

    @property
    def reached(self) -> Floats:
        """The share of the targets that each run reached."""
        return np.isfinite(self.hits).mean(axis=-1)

    def leads(self) -> dict[str, dict[str, Any]]:
        """Each optimizer's share less pycma's, with Student's 95 % interval over the instances."""
        if PEER not in self.plan.labels:
            return {}
        by_instance = dict(zip(self.plan.labels, self.reached.mean(axis=1), strict=True))
        peer, leads = by_instance.pop(PEER), {}
        for label, own in by_instance.items():
            lead, interval = float(np.mean(own - peer)), None
            if len(peer) > 1:
                margin = float(stats.t.ppf(0.975, len(peer) - 1) * stats.sem(own - peer))
                interval = [lead - margin, lead + margin]
            leads[label] = {"lead": lead, "interval": interval}
        return leads

    def findings(self) -> list[str]:
        """What the benchmark shows, in a sentence for each optimizer."""
        sentences, leads = [], self.leads()
        for label, share in zip(self.plan.labels, self.reached.mean(axis=(1, 2)), strict=True):
            sentence = f"{label} reaches {100 * share:.1f} % of the targets"
            if label in leads:
                sentence += f", {100 * leads[label]['lead']:+.1f} points beside {PEER}"
                if interval := leads[label]["interval"]:
                    sentence += f" (95 % interval {100 * interval[0]:+.1f} to {100 * interval[1]:+.1f})"
            sentences.append(sentence + ".")
        return sentences

    def table(self) -> Table:
        """The per cent of the targets reached on each function, and on all."""
        shares = self.reached.mean(axis=2).T
        rows = [
            [f"{problem} {NAMES[problem - 1]}", *(f"{100 * share:.0f}" for share in row)]
            for problem, row in zip(self.plan.problems, shares, strict=True)
        ]
        rows.append(["all", *(f"{100 * share:.1f}" for share in shares.mean(axis=0))])
        return Table(["targets reached, %", *self.plan.labels], rows)

    def rows(self) -> list[dict[str, Any]]:
        """A record for each run."""
        plan = self.plan
        return [
            {
                "optimizer": plan.labels[entrant],
                "problem": plan.problems[problem],
                "instance": plan.instances[instance],
                "reached": float(share),
            }
            for (entrant, problem, instance), share in np.ndenumerate(self.reached)
        ]

    def to_csv(self) -> str:
        """`rows` as CSV."""
        return as_csv(self.rows())

    def to_dict(self) -> dict[str, Any]:
        """The document of ``result.json``. Only its ``time`` differs between two runs of one plan."""

        def by_label(values: Floats) -> dict[str, float]:
            return dict(zip(self.plan.labels, values.mean(axis=(1, 2)).tolist(), strict=True))

        return {
            "format": "fuzzyctl-benchmark-coco",
            "format_version": FORMAT_VERSION,
            **self.plan.settings(),
            "reached": by_label(self.reached),
            "beside_pycma": self.leads(),
            "results": self.rows(),
            "time": {"seconds_per_run": by_label(self.seconds)},
        }
