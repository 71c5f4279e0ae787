"""Limits that a design must keep on every training scenario."""

from dataclasses import dataclass

import numpy as np

from fuzzyctl.checks import check_number, check_positive
from fuzzyctl.simulation.scoring import Metrics, readable


@dataclass(frozen=True)
class Requirements:
    """The largest overshoot (%), settling time, actuator travel, peak sensitivity and count of reversals.

    None is no limit. Each switching of an on/off input is a reversal.
    """

    overshoot: float | None = None
    settling_time: float | None = None
    travel: float | None = None
    sensitivity: float | None = None
    reversals: float | None = None

    def __post_init__(self) -> None:
        for name, limit in self.limits.items():
            label = "the most reversals" if name == "reversals" else f"the largest {name.replace('_', ' ')}"
            if name in ("overshoot", "sensitivity", "reversals"):
                check_number(label, limit, low=float(name == "sensitivity"))
            else:
                check_positive(label, limit)

    @property
    def limits(self) -> dict[str, float]:
        """Those that are set."""
        return {name: limit for name, limit in vars(self).items() if limit is not None}

    @property
    def metrics(self) -> tuple[str, ...]:
        """The closed-loop metrics that they need."""
        names = [name for name in self.limits if name != "sensitivity"]
        return (*names, "unsettled") if "settling_time" in names else tuple(names)

    def violation(self, metrics: Metrics) -> np.ndarray | float:
        """The summed relative excess over the limits in time, from metrics as [scenario, candidate]."""
        total: np.ndarray | float = 0.0
        for name, limit in self.limits.items():
            if name == "sensitivity":
                continue
            size = max(limit, 1.0) if name in ("overshoot", "reversals") else limit
            total = total + np.maximum(metrics[name].max(axis=0) - limit, 0) / size
        return total + metrics["unsettled"].max(axis=0) if self.settling_time else total

    def reached(self, metrics: Metrics) -> dict[str, float]:
        """One controller's worst value of each limited quantity."""
        shown = readable(metrics)
        return {name: float(shown[name].max()) for name in self.limits}

    def missed(self, reached: dict[str, float]) -> list[str]:
        """The limits that these values exceed by more than the search's rounding."""
        return [n for n, limit in self.limits.items() if not reached[n] <= limit + 1e-4 * (limit or 1)]
