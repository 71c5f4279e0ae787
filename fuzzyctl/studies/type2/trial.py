"""One seed of one setting: each design is tuned alone on the same budget, and all take the same tests."""

from functools import lru_cache

import numpy as np

from fuzzyctl.judging.footprints import footprint
from fuzzyctl.laws import FuzzyController
from fuzzyctl.studies.type2 import rivals
from fuzzyctl.studies.type2.settings import Setting, simulator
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


@lru_cache(maxsize=2)
def _prepared(plant: Plant, setting: Setting) -> tuple[Training, dict[str, Coding]]:
    """Kept from one seed to the next, with all that has been traced and compiled for it."""
    return setting.prepare(plant)


def carry_out(plant: Plant, setting: Setting, evaluations: int, seed: int) -> Costs:
    """Tune and test."""
    training, codings = _prepared(plant, setting)
    training.simulator = simulator(training.simulator.plant, setting.training(plant, seed))
    budget, controllers = setting.budget(evaluations), {}
    for name, coding in codings.items():
        tuner = Tuner(training, DEFAULT_OPTIMIZER, _POPULATION, budget, seed, None)
        tuner.tune([coding], budget)
        controllers[name] = tuner.controller(coding.name)
    type2 = controllers[rivals.TYPE2]
    assert isinstance(type2, FuzzyController)
    controllers[rivals.FITTED] = rivals.fitted(type2)

    tests = setting.tests(plant, seed)
    together = simulator(plant, [each for scenarios in tests.values() for each in scenarios])
    metrics = {name: together.trial(controller).metrics for name, controller in controllers.items()}
    costs, first = {FOOTPRINT: {rivals.TYPE2: footprint(type2.system)}}, 0
    for test, scenarios in tests.items():
        cost, own = setting.cost(plant, scenarios), slice(first, first + len(scenarios))
        totals = {n: cost.total(cost.each(m)[own], together.prepared.weight[own]) for n, m in metrics.items()}
        costs[test], first = {name: float(np.fmin(total, _MOST)) for name, total in totals.items()}, own.stop
    return costs
