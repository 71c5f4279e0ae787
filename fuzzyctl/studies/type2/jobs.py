"""One seed of one setting: each design is tuned alone on the same budget, and all take the same tests."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from fuzzyctl.judging.footprints import footprint
from fuzzyctl.laws import FuzzyController
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.studies.type2 import rivals
from fuzzyctl.studies.type2.settings import Setting
from fuzzyctl.tuning.coding import Coding
from fuzzyctl.tuning.plan import DEFAULT_OPTIMIZER
from fuzzyctl.tuning.search import Tuner
from fuzzyctl.tuning.training import Training
from plants import Plant

_POPULATION = 100
#: A loop that diverges counts as costing this much, so that ratios stay finite.
_MOST = 1e12

#: For each test, each design's cost; and under `FOOTPRINT`, the type-2 design's.
Costs = dict[str, dict[str, float]]
FOOTPRINT = "footprint"


@dataclass(frozen=True)
class Type2Job:
    """One seed of one setting."""

    name: str
    plant: Plant
    setting: Setting
    evaluations: int
    seed: int

    def carry_out(self) -> Costs:
        """Tune the designs, and test them."""
        return _tune_and_test(self.plant, self.setting, self.evaluations, self.seed)

    def record(self, run: Costs) -> dict[str, Any]:
        """The run as plain data."""
        return {"costs": run}

    def restore(self, record: dict[str, Any]) -> Costs:
        """The run from its record."""
        saved = record["costs"]
        designs = dict.fromkeys(saved, (rivals.TYPE2, *rivals.RIVALS)) | {FOOTPRINT: (rivals.TYPE2,)}
        return {test: {name: float(saved[test][name]) for name in names} for test, names in designs.items()}


@lru_cache(maxsize=2)
def _prepared(plant: Plant, setting: Setting) -> tuple[Training, dict[str, Coding]]:
    """`setting.prepare`, cached so that a setting is traced and compiled once for all its seeds."""
    return setting.prepare(plant)


def _tune_and_test(plant: Plant, setting: Setting, evaluations: int, seed: int) -> Costs:
    training, codings = _prepared(plant, setting)
    # One thread each, since the runs share out the cores.
    training.simulator = Simulator(training.simulator.plant, setting.training(plant, seed), threads=1)
    budget, controllers = setting.budget(evaluations), {}
    for name, coding in codings.items():
        tuner = Tuner(training, DEFAULT_OPTIMIZER, _POPULATION, budget, seed, None)
        tuner.tune([coding], budget)
        controllers[name] = tuner.controller(coding.name)
    type2 = controllers[rivals.TYPE2]
    assert isinstance(type2, FuzzyController)
    controllers[rivals.FITTED] = rivals.fitted(type2)

    tests = setting.tests(plant, seed)
    together = Simulator(plant, [each for scenarios in tests.values() for each in scenarios], threads=1)
    metrics = {name: together.trial(controller).metrics for name, controller in controllers.items()}
    costs, first = {FOOTPRINT: {rivals.TYPE2: footprint(type2.system)}}, 0
    for test, scenarios in tests.items():
        cost, own = setting.cost(plant, scenarios), slice(first, first + len(scenarios))
        totals = {n: cost.total(cost.each(m)[own], together.prepared.weight[own]) for n, m in metrics.items()}
        costs[test], first = {name: float(np.fmin(total, _MOST)) for name, total in totals.items()}, own.stop
    return costs
