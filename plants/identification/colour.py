"""A model of what disturbs a log, and the filter that turns it into white noise.

Under feedback the input answers the disturbance, which biases a fit of the simulated output. It cannot
answer the part of the disturbance that is still to come, so a fit of the whitened residual is unbiased:
the direct prediction-error method, with a Box-Jenkins model.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import lfilter

from plants.logs.numbers import Floats

ORDER = 3
#: The bounds on a `Colour`'s numbers. A zero on the unit circle would claim a frequency free of all noise.
BOUNDS = [(-3.0, 7.0)] * ORDER + [(-2.0, 4.0), (-2.0, 3.0), (-2.0, 2.0)]


@dataclass(frozen=True)
class Colour:
    """A disturbance as white noise through three poles and three zeros, in rows of the log.

    That covers filtered sensor noise together with a load that wanders or cycles. The `numbers` are the
    inverse tanh of reflection coefficients, poles first, so that any values give a stable filter.
    """

    numbers: tuple[float, ...]

    def whiten(self, values: Floats) -> Floats:
        """What is new in each row of `values`."""
        return lfilter(*self._filter, values, axis=0)

    @cached_property
    def _filter(self) -> tuple[Floats, Floats]:
        return np.array(_polynomial(self.numbers[:ORDER])), np.array(_polynomial(self.numbers[ORDER:]))

    def correction(self, rows: int) -> float:
        """The factor on a whitened residual that allows for a fitted offset (restricted likelihood).

        Without it, a colour is rewarded for claiming that nothing drifts, as the offset hides the drift.
        """
        offset = self.whiten(np.ones(rows))
        return float((offset @ offset / rows) ** (0.5 / rows))


def _polynomial(numbers: tuple[float, ...]) -> list[float]:
    """Levinson's recursion. Large numbers put every root near 1."""
    terms = [1.0]
    for order, number in enumerate(numbers, 1):
        reflection, padded = (-1) ** order * math.tanh(number), [*terms, 0.0]
        terms = [a + reflection * b for a, b in zip(padded, reversed(padded), strict=True)]
    return terms


#: Where searches start: nearly white noise, noise on a slow drift, and a drift alone.
STARTS = (
    Colour((1.5, 0.1, 0.1, 1.1, 0.05, 0.05)),
    Colour((4.5, 1.5, 0.1, 2.6, 0.9, 0.05)),
    Colour((4.5, 1.5, 0.1, 0.8, 0.1, 0.05)),
)


def innovation(residual: Floats) -> float:
    """The standard deviation of what a residual's own past cannot predict."""
    return float(colour_of(residual - residual[0]).whiten(residual - residual[0])[2:].std()) or 1e-300


def colour_of(residual: Floats) -> Colour:
    """The colour that leaves the least of a residual unpredicted."""
    unit = residual / (residual.std() or 1.0)
    start = min(STARTS, key=lambda colour: colour.whiten(unit).std())

    def misfit(numbers: Floats) -> Floats:
        colour = Colour(tuple(numbers))
        return colour.whiten(unit) * colour.correction(len(unit))

    found = least_squares(misfit, start.numbers, bounds=np.transpose(BOUNDS), max_nfev=15, ftol=1e-4)
    return Colour(tuple(found.x))
