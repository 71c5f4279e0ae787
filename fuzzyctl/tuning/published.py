"""The set-up of Wu and Tan (2020): 17 genes for the type-1 controller and 23 for the type-2."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any, ClassVar

import numpy as np

from fuzzyctl.fuzzy import FuzzySet, FuzzySystem, Membership, Variable
from fuzzyctl.laws import Controller, FuzzyController
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning import partition
from fuzzyctl.tuning.coding import Coding, Gene, Values, matching
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.plan import Plan
from fuzzyctl.tuning.ranges import SearchRanges, settings_for
from fuzzyctl.tuning.search import Tuner
from fuzzyctl.tuning.stages import Stage
from fuzzyctl.tuning.training import Training
from plants import Plant, published_scenarios

COST = Cost("itae", error_weight=1.0, travel_weight=0.0, aggregate="sum")
EVALUATIONS = 50_000
WARNING = (
    "this controller reproduces the paper and is not for deployment: it was tuned on four noise-free "
    "responses, and nothing makes it settle at the setpoint. Tune without the preset for a rig."
)
_INPUTS = ("error", "rate")


@dataclass(frozen=True)
class PublishedPlan(Plan):
    """The paper's two designs on its four responses, with no rival."""

    mean_width: bool = False
    for_deployment: ClassVar[bool] = False

    def training(self) -> Training:
        """The paper's responses and cost."""
        return Training(simulator(self.plant), COST)

    def stages(self) -> list[Stage]:
        """One stage, which tunes the two designs together."""
        return [Stage("pi-type", self._search_pair, self.evaluations or EVALUATIONS, designs=2)]

    def describe(self) -> dict[str, str]:
        """The method, as label -> text."""
        return {"preset": "published", "training": "the paper's four responses; weighted sum of ITAE"}

    def _search_pair(self, tuner: Tuner, ranges: SearchRanges, budget: int) -> None:
        pair = coding(self.plant, type2=False), coding(self.plant, type2=True)
        tuner.tune(pair, budget, links=mean_width_matching(*pair) if self.mean_width else None)


def simulator(plant: Plant, threads: int | None = None) -> Simulator:
    """The paper's four responses. Each is one event: a change of setpoint does not restart the clock."""
    return Simulator(plant, [replace(each, events=(0,)) for each in published_scenarios()], threads)


rig = simulator  # its name in release 0.1


def coding(plant: Plant, type2: bool) -> Coding:
    """For each input three means, three widths and, for type-2, three upper widths; then five consequents."""
    name = "pi-type-it2" if type2 else "pi-type-t1"
    kinds = ("mean", "width", "upper width") if type2 else ("mean", "width")
    genes = [
        Gene(f"{variable} {kind} {index}", -1 if kind == "mean" else 0.02, 1)
        for variable in _INPUTS
        for kind in kinds
        for index in range(3)
    ]
    genes += [Gene(f"consequent {index}", -1, 1) for index in range(5)]
    settings: dict[str, Any] = {**settings_for(plant), "warnings": (WARNING,), "name": name}

    def variable(values: Values, label: str) -> Variable:
        sets = []
        for index, set_name in enumerate(partition.signed_labels(3)):
            mean, *widths = (values[f"{label} {kind} {index}"] for kind in kinds)
            sets.append(FuzzySet(set_name, *(Membership("gaussmf", (w, mean)) for w in reversed(widths))))
        return Variable(label, (-1.0, 1.0), tuple(sets))

    def build(values: Values) -> Controller:
        consequents = [values[f"consequent {index}"] for index in range(5)]
        system = FuzzySystem(
            inputs=tuple(variable(values, label) for label in _INPUTS),
            outputs=(partition.constants("action", consequents, (-1, 1), "{:+.3f}"),),
            rules=partition.rules(Options(), values, lambda i, j: [1 + i + j]),
            name=name,
        )
        gains: dict[str, Any] = {"error_gain": 1 / 15, "rate_gain": 1.0, "integral_gain": 75.0}
        return FuzzyController(system=system, centred=False, **gains, **settings)

    return Coding(name, genes, build, repair=partial(_put_in_order, kinds=len(kinds)), rough=False)


def _put_in_order(shares: np.ndarray, kinds: int) -> np.ndarray:
    """Means ascending and their widths with them, lower widths under upper, consequents ascending."""
    sets = shares[:, :-5].reshape(-1, kinds, 3)
    order = sets[:, :1].argsort(axis=2) + np.arange(0, sets.size, 3).reshape(-1, kinds, 1)
    sets = sets.take(order)
    if kinds == 3:
        sets[:, 1], sets[:, 2] = np.minimum(sets[:, 1], sets[:, 2]), np.maximum(sets[:, 1], sets[:, 2])
    return np.concatenate([sets.reshape(len(shares), -1), np.sort(shares[:, -5:])], axis=1)


def mean_width_matching(t1: Coding, it2: Coding) -> dict[tuple[int, int], list[Any]]:
    """Match each type-1 width with the mean of the type-2 widths, which the paper leaves as future work."""
    names = [gene.name for gene in it2.genes]
    to_t1 = [
        (source, names.index(gene.name.replace("width", "upper width"))) if "width" in gene.name else source
        for gene, source in zip(t1.genes, matching(it2, t1), strict=True)
    ]
    own = [gene.name for gene in t1.genes]
    return {(1, 0): to_t1, (0, 1): [own.index(name.replace("upper ", "")) for name in names]}
