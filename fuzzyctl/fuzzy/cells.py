"""The cells over which a Mamdani output is integrated, by the midpoint rule.

They are equal, unless a set is so narrow that they would miss or misjudge it. Such a set gets fine cells of
its own, and a sliver at its peak. A set of no width has the sliver alone, so such sets weigh as much as
their rules are strong, and next to nothing beside a set with an area.
"""

from typing import NamedTuple

import numpy as np

from fuzzyctl.fuzzy.sets import Membership, Variable
from fuzzyctl.fuzzy.shapes import SHAPES
from plants.compiler import is_traced

#: A set is narrow if it covers less than this share of the range, and fewer than `_FEWEST_CELLS`.
NARROW = 0.05
_FEWEST_CELLS = 10
_FINE_CELLS = 64
# As shares of the range: the width of a sliver, and the width below which a set has none.
_SLIVER, _NO_WIDTH = 1e-12, 1e-9
# A shape without feet has its tails below this share of its peak. There each cell is wider than the last.
_TAIL, _GROWTH = 0.01, 1.2


class Cells(NamedTuple):
    """The centre and the width of each cell, in ascending order."""

    centres: list[float]
    widths: list[float]
    are_equal: bool

    @property
    def shares(self) -> list[float]:
        """Each width over the largest: what a grade is multiplied by to weigh its cell."""
        widest = max(self.widths)
        return [width / widest for width in self.widths]


class _Core(NamedTuple):
    """The part of the range in which a set is of any height."""

    left: float
    peak: float
    right: float
    has_tails: bool


def cells_of(output: Variable, count: int, fewest: float = _FEWEST_CELLS) -> Cells:
    """`count` equal cells, refined round each narrow set that has fewer than `fewest` of them.

    Examples
    --------
    >>> from fuzzyctl.fuzzy import FuzzySet
    >>> cells_of(Variable("u", (0, 8), [FuzzySet("wide", Membership("trimf", (0, 4, 8)))]), 4).centres
    [1.0, 3.0, 5.0, 7.0]
    >>> cells_of(Variable("u", (0, 8), [FuzzySet("spike", Membership("trimf", (3, 3, 3)))]), 4).centres
    [1.0, 2.5, 3.0, 3.5, 5.0, 7.0]
    """
    low, high = output.range
    span = high - low
    narrow = _narrow_cores(output, min(NARROW, fewest / count))
    if not narrow:
        return Cells((low + span * (np.arange(count) + 0.5) / count).tolist(), [span / count] * count, True)
    peaks = np.unique([core.peak for core in narrow])
    fine = [_fine_edges(core, span / count) for core in narrow if core.right - core.left > _NO_WIDTH * span]
    edges = np.concatenate([np.linspace(low, high, count + 1), peaks, *fine])
    edges = np.unique(np.clip(edges, low, high))
    real = np.diff(edges) > _SLIVER * span
    centres = np.concatenate([((edges[:-1] + edges[1:]) / 2)[real], peaks])
    widths = np.concatenate([np.diff(edges)[real], np.full(len(peaks), _SLIVER * span)])
    order = np.argsort(centres)
    return Cells(centres[order].tolist(), widths[order].tolist(), False)


def has_narrow_sets(output: Variable) -> bool:
    """Whether the cells may depend on the sets, whose numbers must then be plain ones and not symbols."""
    return bool(_narrow_cores(output, NARROW))


def has_sets_of_no_width(output: Variable) -> bool:
    """Whether any set is a single point within the range."""
    return bool(_narrow_cores(output, _NO_WIDTH))


def _narrow_cores(output: Variable, share: float) -> list[_Core]:
    low, high = output.range
    memberships = [m for each in output.sets for m in (each.upper, each.lower) if m and m.shape in SHAPES]
    if any(is_traced(*m.parameters, m.height, m.cut) for m in memberships):
        return []
    cores = [_core(membership, low, high) for membership in memberships]
    return [core for core in cores if core and core.right - core.left < share * (high - low)]


def _core(membership: Membership, low: float, high: float) -> _Core | None:
    """Found from samples that crowd round the ends of the range and round the places among the parameters."""
    shape, places = SHAPES[membership.shape], membership.having("place")
    distances = (high - low) * np.geomspace(_SLIVER, 1, 300)
    samples = np.add.outer([low, high, *places], [0, *distances, *-distances])
    x = np.unique(np.clip(samples, low, high))
    with np.errstate(all="ignore"):
        grades = membership(x)
    has_tails = not shape.ordered
    (inside,) = np.nonzero(grades > (_TAIL * grades.max() if has_tails else 0))
    if not inside.size:
        return None
    left, right = x[max(inside[0] - 1, 0)], x[min(inside[-1] + 1, len(x) - 1)]
    # A flat top has its ends among the places, and rounding can give a smooth peak a flat top too.
    top = x[grades == grades.max()]
    peak = next((place for place in places if place in top), top[0])
    return _Core(left, peak, right, has_tails)


def _fine_edges(core: _Core, coarse: float) -> list[float]:
    edges = np.linspace(core.left, core.right, _FINE_CELLS + 1).tolist()
    width = edges[1] - edges[0]
    while core.has_tails and width < coarse:
        width *= _GROWTH
        edges = [edges[0] - width, *edges, edges[-1] + width]
    return edges
