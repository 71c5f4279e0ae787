"""What the type-2 study finds in each condition, and its verdict."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fuzzyctl.judging import statistics
from fuzzyctl.judging.statistics import Estimate
from fuzzyctl.studies.type2.jobs import FOOTPRINT, Costs
from fuzzyctl.studies.type2.rivals import FITTED, RIVALS, SAME_RULES, SAME_SIZE, TYPE2
from fuzzyctl.text_table import Table, html_table

FORMAT, VERSION = "fuzzyctl-type2", 1


@dataclass(frozen=True)
class Condition:
    """One setting and one test.

    Attributes
    ----------
    ratios
        For each type-1 rival, type-2's cost over its cost, paired by seed.
    footprint
        The mean share of the type-2 sets' area that is footprint.
    """

    name: str
    ratios: Mapping[str, Estimate]
    footprint: float

    @property
    def rival(self) -> str:
        """The best type-1 rival."""
        return max(self.ratios, key=lambda name: self.ratios[name].value)

    @property
    def outcome(self) -> str:
        """Type-2 is "better" if it beats both tuned rivals, "worse" if either beats it, or else a "tie"."""
        outcomes = {statistics.outcome(self.ratios[name]) for name in (SAME_RULES, SAME_SIZE)}
        return "better" if outcomes == {"better"} else "worse" if "worse" in outcomes else "tie"


def conditions(setting: str, runs: Sequence[Costs]) -> list[Condition]:
    """The conditions of one setting, from its runs."""
    found, size = [], float(np.mean([run[FOOTPRINT][TYPE2] for run in runs]))
    for test in (test for test in runs[0] if test != FOOTPRINT):
        costs = {name: np.array([run[test][name] for run in runs]) for name in (TYPE2, *RIVALS)}
        ratios = {name: statistics.ratio_over_runs(costs[TYPE2], costs[name]) for name in RIVALS}
        found.append(Condition(f"{setting}, {test}", ratios, size))
    return found


@dataclass(frozen=True, repr=False)
class Type2Result:
    """The `conditions` for a plant, each from `runs` seeds."""

    plant: str
    conditions: tuple[Condition, ...]
    runs: int
    evaluations: int
    seed: int

    @property
    def verdict(self) -> str:
        """Where type-2 helps, if anywhere."""
        total, least = len(self.conditions), f"{100 * statistics.WORTHWHILE:g} %"
        wins = [each for each in self.conditions if each.outcome == "better"]
        losses = sum(each.outcome == "worse" for each in self.conditions)
        plain = sum(statistics.outcome(each.ratios[SAME_RULES]) == "better" for each in self.conditions)
        others = f"It beats type-1 with the same rules in {plain}, and is clearly beaten in {losses}."
        if not wins:
            return (
                f"Type-2 does not help on {self.plant}: in none of {total} conditions does it cost "
                f"clearly over {least} less than both tuned type-1 designs. {others}"
            )
        places = "; ".join(
            f"{each.name} ({100 * (1 - each.ratios[SAME_SIZE].value):.1f} % below type-1 of its size)"
            for each in wins
        )
        matched = sum(statistics.outcome(each.ratios[FITTED]) != "better" for each in wins)
        return (
            f"Type-2 helps on {self.plant} in {len(wins)} of {total} conditions: {places}. {others} "
            f"In {matched} of those {len(wins)}, type-1 rules fitted to its surface do as well."
        )

    def table(self) -> Table:
        """Type-2's cost over each rival's, with the interval."""
        rows = [
            [
                each.name,
                *(f"{r.value:.3f} ({r.low:.3f} to {r.high:.3f})" for r in each.ratios.values()),
                each.outcome,
            ]
            for each in self.conditions
        ]
        return Table(["condition", *RIVALS, "type-2 is"], rows)

    def to_dict(self) -> dict[str, Any]:
        """The content of `type2.json`."""
        entries = [
            {
                "name": each.name,
                "ratio": each.ratios[each.rival].value,
                "interval": each.ratios[each.rival][1:],
                "rival": each.rival,
                "outcome": each.outcome,
                "footprint": each.footprint,
                "rivals": {n: {"ratio": r.value, "interval": r[1:]} for n, r in each.ratios.items()},
            }
            for each in self.conditions
        ]
        settings = {name: getattr(self, name) for name in ("plant", "runs", "evaluations", "seed", "verdict")}
        return {"format": FORMAT, "format_version": VERSION, **settings, "conditions": entries}

    def plot(self, ax: Any = None) -> Any:
        """Each ratio with its interval."""
        from fuzzyctl.studies.type2.plot import plot_conditions

        return plot_conditions({each.name: each.ratios for each in self.conditions}, ax)

    def __repr__(self) -> str:
        return f"<Type2Result: {self.verdict}>"

    def _repr_html_(self) -> str:
        header, rows = self.table()
        return html_table(self.verdict, [header, *rows])
