"""Which design meets which, for each question that a comparison answers. See `Comparison.contests`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzyctl.judging import statistics, verdict
from fuzzyctl.judging.designs import Contest, Design
from fuzzyctl.judging.tuned import CURRENT, OWN_PID
from fuzzyctl.laws.traits import Rank
from fuzzyctl.simulation.cost import Cost

Pairs = dict[str, tuple[str | None, str | None]]


@dataclass(frozen=True)
class Picker:
    """Chooses among designs by their `costs`, and the `severity` of their faults, on the picking set."""

    designs: Mapping[str, Design]
    costs: Mapping[str, np.ndarray]
    severity: Mapping[str, tuple[float, ...]]
    cost: Cost
    worth: float

    @cached_property
    def best(self) -> str:
        """The design to use."""
        return str(self._pick(list(self.designs)))

    def cheapest(self, names: Sequence[str]) -> str | None:
        """The cheapest of those with the least severe faults."""
        return min(
            names, key=lambda n: (self.severity[n], float(self.cost.total(self.costs[n]))), default=None
        )

    def leader(self, names: Sequence[str]) -> str | None:
        """The design to use if it is among these, and else their cheapest."""
        return self.best if self.best in names else self.cheapest(names)

    def choice(self, names: Sequence[str]) -> str | None:
        """The design to use, if only these could be."""
        return self.best if self.best in names else self._pick(names)

    def _pick(self, names: Sequence[str]) -> str | None:
        sound = {name: self.designs[name].controller for name in names if not self.designs[name].faults}
        return verdict.pick(sound, self.costs, self.cost, self.worth) if sound else self.cheapest(names)


def contests(picker: Picker) -> dict[str, Contest]:
    """Each contest that has both its designs, decided on the reporting scenarios."""
    designs, pairs, found = picker.designs, _pairs(picker), {}
    for question, (challenger, holder) in pairs.items():
        if challenger and holder:
            ratio = statistics.ratio(designs[challenger].costs, designs[holder].costs, picker.cost)
            found[question] = Contest(challenger, holder, ratio, statistics.outcome(ratio))
    type2, _ = pairs["type-2"]
    return found | _over_runs(designs, type2) if type2 else found


def _pairs(picker: Picker) -> Pairs:
    """The challenger and the holder for each question. None stands for a kind of design that is missing."""
    traits = {name: design.controller.traits for name, design in picker.designs.items()}
    plain, type1, type2 = ([n for n in traits if traits[n].fuzzy_type == kind] for kind in (0, 1, 2))
    schedules = [name for name in plain if traits[name].rank == Rank.GAIN_SCHEDULE]
    constant = [name for name in plain if traits[name].rank < Rank.GAIN_SCHEDULE]
    as_given = [name for name, design in picker.designs.items() if design.tuned and design.tuned.as_given]
    fuzzy, cheapest = picker.leader(type1 + type2), picker.cheapest
    pairs: Pairs = {
        "fuzzy": (fuzzy, cheapest(plain)),
        "type-2": (picker.leader(type2), picker.leader(type1)),
        "schedule": (cheapest(schedules), cheapest(constant)),
        "runner-up": (picker.best, cheapest([name for name in traits if name != picker.best])),
        "start": (cheapest([name for name in type1 + type2 if name not in as_given]), cheapest(as_given)),
    }
    others = [name for name in traits if name != CURRENT]
    block = picker.choice([name for name in others if traits[name].is_block])
    if OWN_PID in traits:
        pairs |= {"block": (block, OWN_PID), "block-fuzzy": (block, fuzzy)}
    if CURRENT in traits:
        pids = [n for n in others if n in plain and picker.designs[n].controller.structure in ("pi", "pid")]
        best, retuned = picker.choice(others), block or picker.choice(pids)
        pairs |= {"current": (best, CURRENT), "retuned": (None if retuned == best else retuned, CURRENT)}
    return pairs


def _over_runs(designs: Mapping[str, Design], type2: str) -> dict[str, Contest]:
    """The contest of a type-2 design with its type-1 twin, if both were tuned in several runs."""
    own = designs[type2]
    twin = own.tuned.twin if own.tuned else None
    if twin is None or twin not in designs or not 1 < len(own.runs) == len(designs[twin].runs):
        return {}
    ratio = statistics.ratio_over_runs(np.array(own.run_costs), np.array(designs[twin].run_costs))
    return {"runs": Contest(type2, twin, ratio, statistics.outcome(ratio))}
