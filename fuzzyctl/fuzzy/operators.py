"""Connectives and defuzzifiers, with MATLAB's names, or Octave's where MATLAB has none."""

import operator
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from fuzzyctl.fuzzy.cells import Cells
from plants.compiler import Number

Operator = Callable[[Number, Number], Number]

#: AND and implication.
CONJUNCTIONS: dict[str, Operator] = {
    "min": np.minimum,
    "prod": operator.mul,
    "bounded_difference": lambda a, b: np.maximum(a + b - 1, 0.0),
    "einstein_product": lambda a, b: a * b / (1 + (1 - a) * (1 - b)),
    "hamacher_product": lambda a, b: ratio(a * b, a + b - a * b),
}
#: OR and aggregation.
DISJUNCTIONS: dict[str, Operator] = {
    "max": np.maximum,
    "probor": lambda a, b: a + b - a * b,
    "sum": operator.add,
    "bounded_sum": lambda a, b: np.minimum(a + b, 1.0),
    "einstein_sum": lambda a, b: (a + b) / (1 + a * b),
    "hamacher_sum": lambda a, b: np.where(a * b < 1, ratio(a + b - 2 * a * b, 1 - a * b), 1.0),
}


def dot(values: Sequence[Number], weights: Sequence[Number]) -> Number:
    """The weighted sum."""
    return sum(value * weight for value, weight in zip(values, weights, strict=True))


def ratio(moment: Number, total: Number) -> Number:
    """`moment / total`, and something finite where the total is zero."""
    return moment / np.where(total > 0, total, 1.0)


def weighted_mean(points: Sequence[Number], weights: Sequence[Number]) -> Number:
    """The mean of the points under the weights."""
    return ratio(dot(points, weights), sum(weights))


def areas_of(cells: Cells, grades: Sequence[Number]) -> Sequence[Number]:
    """The weight of each cell at these grades."""
    if cells.are_equal:
        return grades
    return [grade * share for grade, share in zip(grades, cells.shares, strict=True)]


def _centroid(cells: Cells, grades: Sequence[Number]) -> Number:
    return weighted_mean(cells.centres, areas_of(cells, grades))


def _bisector(cells: Cells, grades: Sequence[Number]) -> Number:
    """The place that halves the area, each cell being of constant grade."""
    areas = areas_of(cells, grades)
    remaining = sum(areas) * 0.5
    rounding = remaining * 1e-9
    found: Number = cells.centres[0]
    for centre, width, area in zip(cells.centres, cells.widths, areas, strict=True):
        # The last cell that is reached with more than rounding error remaining holds the place.
        place = centre + width * (np.minimum(ratio(remaining, area), 1.0) - 0.5)
        found = np.where(remaining > rounding, place, found)
        remaining = remaining - area
    return found


def _at_maximum(grades: Sequence[Number]) -> list[Number]:
    top = reduce(np.maximum, grades) * (1 - 1e-9)
    return [grade >= top for grade in grades]


def _mean_of_maximum(cells: Cells, grades: Sequence[Number]) -> Number:
    return _centroid(cells, [np.where(top, 1.0, 0.0) for top in _at_maximum(grades)])


def _last_at_maximum(points: Sequence[Number], grades: Sequence[Number]) -> Number:
    found = points[0]
    for point, top in zip(points, _at_maximum(grades), strict=True):
        found = np.where(top, point, found)
    return found


def _by_size(cells: Cells, grades: Sequence[Number], largest: bool) -> Number:
    """MATLAB's smallest and largest of maximum go by absolute value. Of two that tie, the first wins."""
    sign, points, cell = 1 if largest else -1, cells.centres, max(cells.widths)
    order = sorted(range(len(points)), key=lambda i: (sign * round(abs(points[i]) / cell, 6), -i))
    return _last_at_maximum([points[i] for i in order], [grades[i] for i in order])


#: By kind of system: from Sugeno's points and weights, or Mamdani's cells and grades, to one output.
DEFUZZIFIERS: dict[str, dict[str, Callable[[Any, Sequence[Number]], Number]]] = {
    "sugeno": {"wtaver": weighted_mean, "wtsum": dot},
    "mamdani": {
        "centroid": _centroid,
        "bisector": _bisector,
        "mom": _mean_of_maximum,
        "som": lambda cells, grades: _by_size(cells, grades, largest=False),
        "lom": lambda cells, grades: _by_size(cells, grades, largest=True),
        "leftmost": lambda cells, grades: _last_at_maximum(cells.centres[::-1], grades[::-1]),
        "rightmost": lambda cells, grades: _last_at_maximum(cells.centres, grades),
    },
}
