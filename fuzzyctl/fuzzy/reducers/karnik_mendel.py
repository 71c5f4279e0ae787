"""Karnik-Mendel reduction: the middle of the lowest and the highest mean that the weights allow."""

from collections.abc import Iterator, Sequence

import numpy as np

from fuzzyctl.fuzzy.operators import dot, ratio
from plants.compiler import Number


def extremes(
    points: Sequence[Number], lower: Sequence[Number], upper: Sequence[Number]
) -> tuple[Number, Number]:
    """The lowest and the highest weighted mean of `points`, each weight being free in its interval.

    Start with every weight low, and walk in from one end, raising each weight whose point lies beyond
    the mean so far. That is exact after one pass, has no branch and divides once.

    Examples
    --------
    >>> [float(end) for end in extremes([0, 1], lower=[1, 1], upper=[3, 3])]
    [0.25, 0.75]
    """
    ascending = _sort(points, [high - low for low, high in zip(lower, upper, strict=True)])
    ends = []
    for walk, beyond in ((ascending, np.less_equal), (ascending[::-1], np.greater_equal)):
        moment: Number = dot(points, lower)
        total: Number = sum(lower)
        for point, slack in walk:
            raised = np.where(beyond(point * total, moment), slack, 0.0)
            moment, total = moment + raised * point, total + raised
        ends.append(ratio(moment, total))
    return ends[0], ends[1]


def karnik_mendel(points: Sequence[Number], lower: Sequence[Number], upper: Sequence[Number]) -> Number:
    """The middle of `extremes`."""
    left, right = extremes(points, lower, upper)
    return (left + right) * 0.5


def _sort(points: Sequence[Number], values: Sequence[Number]) -> list[tuple[Number, Number]]:
    """The pairs by ascending point. Points that differ between candidates go through a sorting network."""
    pairs = list(zip(points, values, strict=True))
    if all(isinstance(point, int | float) for point in points):
        return sorted(pairs, key=lambda pair: pair[0])
    for i, j in _exchanges(len(pairs)):
        (p, v), (q, w) = pairs[i], pairs[j]
        swap = q < p
        pairs[i] = np.minimum(p, q), np.where(swap, w, v)
        pairs[j] = np.maximum(p, q), np.where(swap, v, w)
    return pairs


def _exchanges(count: int) -> Iterator[tuple[int, int]]:
    """The pairs of places that Batcher's odd-even merge sort compares."""
    for level in range((count - 1).bit_length()):
        run = 1 << level
        for gap in (run >> halving for halving in range(level + 1)):
            for start in range(gap % run, count - gap, 2 * gap):
                for i in range(start, min(start + gap, count - gap)):
                    if i // (2 * run) == (i + gap) // (2 * run):
                        yield i, i + gap


REDUCERS = {"karnik-mendel": karnik_mendel}
