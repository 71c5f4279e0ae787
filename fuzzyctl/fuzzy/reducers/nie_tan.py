"""Nie-Tan reduction: each point weighs the mean of its lower and upper weight."""

from collections.abc import Sequence

from fuzzyctl.fuzzy.operators import weighted_mean
from plants.compiler import Number


def nie_tan(points: Sequence[Number], lower: Sequence[Number], upper: Sequence[Number]) -> Number:
    """The mean of the points under the middles of their weights."""
    return weighted_mean(points, [low + high for low, high in zip(lower, upper, strict=True)])


REDUCERS = {"nie-tan": nie_tan}
