"""Picking the winner."""

from collections.abc import Mapping

import numpy as np

from fuzzyctl.blocks import Block
from fuzzyctl.judging import statistics
from fuzzyctl.judging.statistics import Estimate
from fuzzyctl.judging.tuned import CURRENT
from fuzzyctl.laws import Controller
from fuzzyctl.simulation.cost import Cost


def order_of(controller: Controller) -> int:
    """0 for a controller without fuzzy rules, else the type of its sets."""
    system = getattr(controller, "system", None)
    return 0 if system is None else 1 + system.is_type2


def complexity(controller: Controller) -> tuple[int, int]:
    """PI, PID, a gain schedule, type-1 and type-2, in that order; then fewer parameters first.

    Before them all come the present tuning, which needs no change, and a block, which needs no new code.
    """
    system = getattr(controller, "system", None)
    if controller.name == CURRENT:
        return -2, 0
    if isinstance(controller, Block):
        return -1, int(controller.structure != "pi")
    if system is None:
        return 0, 2 if is_gain_schedule(controller) else int(controller.structure != "pi")
    sets = [each for variable in system.inputs + system.outputs for each in variable.sets]
    numbers = sum(len(m.parameters) for each in sets for m in (each.upper, each.lower) if m)
    return order_of(controller), numbers + len(system.rules)


def is_gain_schedule(controller: Controller) -> bool:
    """Whether it is an ordinary gain schedule, without fuzzy rules."""
    return controller.structure.startswith("gain-scheduled")


def setbacks(first: np.ndarray, second: np.ndarray, cost: Cost) -> dict[str, Estimate]:
    """The situations in which the first costs clearly over `MOST_SETBACK` times the second, worst first."""
    ratios = sorted(statistics.ratios(first, second, cost).items(), key=lambda pair: -pair[1].value)
    return {name: ratio for name, ratio in ratios if ratio.low > statistics.MOST_SETBACK}


def gains_enough(ratio: Estimate, worth: float) -> bool:
    """Whether a cost is certainly lower, and by at least `worth` per cent."""
    return ratio.high < 1 and ratio.value <= 1 - worth / 100


def pick(
    controllers: Mapping[str, Controller],
    costs: Mapping[str, np.ndarray],
    cost: Cost,
    worth: float = statistics.WORTH,
) -> str:
    """The simplest controller that is not clearly worse than the cheapest, among the fuzzy designs that
    are worth it, or else among those without rules."""
    totals = {name: float(cost.total(costs[name])) for name in controllers}
    plain = [name for name in controllers if not order_of(controllers[name])]
    fuzzy = [name for name in controllers if name not in plain]
    if plain:
        rival = costs[min(plain, key=totals.__getitem__)]
        fuzzy = [n for n in fuzzy if gains_enough(statistics.ratio(costs[n], rival, cost), worth)]
        fuzzy = [n for n in fuzzy if not setbacks(costs[n], rival, cost)]
    cheapest = costs[min(fuzzy or plain, key=totals.__getitem__)]
    good = [
        n for n in fuzzy or plain if statistics.outcome(statistics.ratio(costs[n], cheapest, cost)) != "worse"
    ]
    return min(good, key=lambda name: (complexity(controllers[name]), totals[name]))
