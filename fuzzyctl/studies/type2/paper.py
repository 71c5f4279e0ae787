"""The case of Wu and Tan (2020): tuned on their four configurations, and tried beyond them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from fuzzyctl.laws import Controller, FuzzyController
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.studies.type2.rivals import SAME_RULES, SAME_SIZE, TYPE2
from fuzzyctl.tuning import partition, published
from fuzzyctl.tuning.coding import Coding, Gene, Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.training import Training
from plants import CoupledTank, Plant, Scenario, published_scenarios

#: The paper's scenarios are short, so its designs get this many times the evaluations.
_MORE = 5


@dataclass(frozen=True)
class Paper:
    """The paper's designs and cost. As there, nothing limits the peak sensitivity."""

    name: str = "the paper's case"

    @staticmethod
    def applies_to(plant: Plant) -> bool:
        """Whether the plant is the paper's tank."""
        return plant.parameters == CoupledTank().parameters and plant.dt == 1

    def prepare(self, plant: Plant) -> tuple[Training, dict[str, Coding]]:
        """The paper's 23 genes against its 17, and against a type-1 design of 23."""
        type1 = published.coding(plant, type2=False)
        designs = {TYPE2: published.coding(plant, type2=True), SAME_RULES: type1, SAME_SIZE: _enlarged(type1)}
        return Training(published.simulator(plant, threads=1), published.COST), designs

    def training(self, plant: Plant, seed: int) -> Sequence[Scenario]:
        """The paper's four configurations."""
        return [replace(each, events=(0,)) for each in published_scenarios()]

    def tests(self, plant: Plant, seed: int) -> dict[str, Sequence[Scenario]]:
        """The paper's four, and their two setpoint scripts with 3 to 5 s of dead time, or on other tanks."""
        four = self.training(plant, seed)
        scripts = [replace(each, weight=1.0) for each in (four[0], four[2])]
        tanks = product((0.75 * 36.52, 1.25 * 36.52), (0.8 * 5.6186, 1.2 * 5.6186), (6.5, 12))
        others = [dict(zip(("area", "a2", "a3"), tank, strict=True)) for tank in tanks]
        return {
            "tested on its four configurations": four,
            "tested with more dead time": [replace(each, delay=d) for each in scripts for d in (3, 4, 5)],
            "tested on other tanks": [replace(each, parameters=p) for each in scripts for p in others],
        }

    def cost(self, plant: Plant, scenarios: Sequence[Scenario]) -> Cost:
        """The weighted sum of ITAE."""
        return published.COST

    def budget(self, evaluations: int) -> int:
        """A multiple of the other settings' evaluations."""
        return _MORE * evaluations


def _enlarged(type1: Coding) -> Coding:
    """The coding with six more genes, for a consequent in each rule and a factor on each input's gain."""
    shifted = [(0, 1), (0, 2), (2, 0), (1, 2)]  # each shares its diagonal with a rule that is not shifted
    more = [Gene(f"shift {i} {j}", -0.5, 0.5) for i, j in shifted]
    more += [Gene(f"{name} factor", 0.5, 2, knee=0) for name in ("error", "rate")]

    def build(values: Values) -> Controller:
        base, options = type1.build(values), Options()
        assert isinstance(base, FuzzyController)
        cells = partition.cells(options)
        own = [values[f"consequent {i + j}"] + values.get(f"shift {i} {j}", 0.0) for i, j in cells]
        system = replace(
            base.system,
            outputs=(partition.constants("action", own, (-1.5, 1.5), "{:+.3f}"),),
            rules=partition.rules(options, {}, lambda i, j: [1 + 3 * i + j]),
        )
        gains = base.error_gain * values["error factor"], base.rate_gain * values["rate factor"]
        return replace(base, system=system, error_gain=gains[0], rate_gain=gains[1])

    def repair(shares: np.ndarray) -> np.ndarray:
        assert type1.repair
        return np.hstack([type1.repair(shares[:, : -len(more)]), shares[:, -len(more) :]])

    return replace(type1, genes=[*type1.genes, *more], build=build, repair=repair)
