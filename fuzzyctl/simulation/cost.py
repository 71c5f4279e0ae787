"""The cost of a controller: from the metrics of each scenario to one number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fuzzyctl.simulation.scoring import Metrics
from plants import Plant, Scenario
from plants.core.settings import TRAVEL_WEIGHT

#: The worst share of the scenarios, whose mean is the "tail" cost.
TAIL = 0.2
#: No situation's cost counts as less, so that one that a controller meets perfectly cannot hide the others.
_LEAST = 1e-6
#: The usual weight of travel is meant for so many samples in a response time, as a derived `dt` gives.
_USUAL_SAMPLES = 30
#: The share of that weight for an actuator that does not wear. With none, a search may amplify the noise
#: until the output bangs between its limits.
_WITHOUT_WEAR = 0.01


def travel_weight(plant: Plant, dt: float, wear: bool) -> float:
    """The weight with which noise costs no more at the sample time `dt` than at the one it was meant for.

    Every sample brings new noise, so the same gains travel in proportion to the sample rate. A weight that
    is not the default is meant for the plant's own `dt`, so none is scaled twice.
    """
    usual_dt = plant.response_time / _USUAL_SAMPLES
    meant_for = max(plant.dt, usual_dt) if plant.travel_weight == TRAVEL_WEIGHT else plant.dt
    weight = plant.travel_weight * min(dt / meant_for, 1.0)
    return weight if wear else min(weight, _WITHOUT_WEAR * TRAVEL_WEIGHT * min(dt / usual_dt, 1.0))


@dataclass(frozen=True)
class Cost:
    """`error_weight * error + travel_weight * travel`, gathered over scenarios by `aggregate`.

    `error` is "itae", "iae" or "ise". `aggregate` is the weighted "mean" or "sum", or the worst "tail".
    `situations` names that of each scenario. If there are several, each is gathered on its own and the cost
    is their geometric mean: a per cent gained in one then counts as much as a per cent lost in another.
    """

    error: str
    error_weight: float
    travel_weight: float
    aggregate: str = "mean"
    situations: tuple[str, ...] = field(default=(), repr=False)

    @classmethod
    def of(cls, plant: Plant, scenarios: Sequence[Scenario] = ()) -> "Cost":
        """The plant's own cost, which has no unit."""
        span, time = plant.span, plant.response_time
        scale = {"itae": span * time**2, "iae": span * time, "ise": span**2 * time}[plant.cost]
        reach = plant.input_range[1] - plant.input_range[0]
        situations = tuple(each.situation for each in scenarios)
        return cls(plant.cost, 1 / scale, plant.travel_weight / reach, plant.aggregate, situations)

    @property
    def metrics(self) -> tuple[str, ...]:
        """The metrics that it is made of."""
        return (self.error, "travel") if self.travel_weight else (self.error,)

    @cached_property
    def rows(self) -> dict[str, np.ndarray]:
        """The scenarios of each situation, as indices."""
        return {
            name: np.flatnonzero(np.equal(self.situations, name)) for name in dict.fromkeys(self.situations)
        }

    def each(self, metrics: Metrics) -> np.ndarray:
        """The cost of each scenario; infinite where the loop diverged."""
        with np.errstate(over="ignore", invalid="ignore"):
            cost = self.error_weight * metrics[self.error]
            if self.travel_weight:
                cost += self.travel_weight * metrics["travel"]
        return np.where(cost < 1e200, cost, np.inf)

    def by_situation(self, costs: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """Gather costs over their first axis, into a row for each situation."""
        weights = np.ones(len(costs)) if weights is None else weights
        groups: list[Any] = list(self.rows.values()) if len(self.rows) > 1 else [slice(None)]
        return np.array([self.gather(costs[rows], weights[rows]) for rows in groups])

    def total(self, costs: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """Gather costs over their first axis, into one."""
        return self.overall(self.by_situation(costs, weights))

    @staticmethod
    def overall(parts: np.ndarray) -> np.ndarray:
        """The cost, from those of the situations."""
        return parts[0] if len(parts) == 1 else np.exp(np.log(np.maximum(parts, _LEAST)).mean(axis=0))

    def gather(self, costs: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """The costs of one situation as one. Rows are added in order, so threads cannot change the sum."""
        weights = np.ones(len(costs)) if weights is None else weights
        if not weights.all():  # a scenario of no weight is there for the requirements alone
            costs, weights = costs[weights > 0], weights[weights > 0]
        if self.aggregate == "tail":
            return np.sort(costs, axis=0)[-math.ceil(TAIL * len(costs)) :].mean(axis=0)
        total = (costs.T * weights).T.sum(axis=0)
        return total if self.aggregate == "sum" else total / weights.sum()
