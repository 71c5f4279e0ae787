"""Picking the winner."""

from collections.abc import Mapping

import numpy as np

from fuzzyctl.judging import statistics
from fuzzyctl.judging.statistics import Estimate
from fuzzyctl.judging.tuned import CURRENT
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.traits import Traits
from fuzzyctl.simulation.cost import Cost


def setbacks(first: np.ndarray, second: np.ndarray, cost: Cost) -> dict[str, Estimate]:
    """The situations in which the first costs clearly over `MOST_SETBACK` times the second, worst first."""
    ratios = sorted(statistics.ratios(first, second, cost).items(), key=lambda pair: -pair[1].value)
    return {name: ratio for name, ratio in ratios if ratio.low > statistics.MOST_SETBACK}


def gains_enough(ratio: Estimate, worth: float) -> bool:
    """Whether a cost is certainly lower, and by at least `worth` per cent."""
    return ratio.high < 1 and ratio.value <= 1 - worth / 100


def complexity(controller: AnyController) -> tuple[bool, Traits]:
    """The lower, the simpler. The present tuning needs no change, and so counts as the simplest."""
    return controller.name != CURRENT, controller.traits


def pick(
    controllers: Mapping[str, AnyController],
    costs: Mapping[str, np.ndarray],
    cost: Cost,
    worth: float = statistics.WORTH,
) -> str:
    """The simplest controller that is not clearly worse than the cheapest.

    It is chosen among the fuzzy designs that are worth it, or else among those without rules.
    """
    totals = {name: float(cost.total(costs[name])) for name in controllers}
    plain = [name for name in controllers if not controllers[name].traits.is_fuzzy]
    fuzzy = [name for name in controllers if name not in plain]
    if plain:
        rival = costs[min(plain, key=totals.__getitem__)]
        fuzzy = [n for n in fuzzy if gains_enough(statistics.ratio(costs[n], rival, cost), worth)]
        fuzzy = [n for n in fuzzy if not setbacks(costs[n], rival, cost)]
    cheapest = costs[min(fuzzy or plain, key=totals.__getitem__)]
    good = [
        n for n in fuzzy or plain if statistics.outcome(statistics.ratio(costs[n], cheapest, cost)) != "worse"
    ]
    return min(good, key=lambda n: (complexity(controllers[n]), totals[n]))
