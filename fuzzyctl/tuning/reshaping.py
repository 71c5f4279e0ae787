"""Genes that reshape a variable from a file, while its sets stay in order and leave no new gap."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from fuzzyctl.fuzzy import FuzzySet, FuzzySystem, Membership, Variable
from fuzzyctl.fuzzy.cells import has_narrow_sets
from fuzzyctl.fuzzy.shapes import CONSEQUENTS, SHAPES
from fuzzyctl.judging.footprints import upper_bounds
from fuzzyctl.laws import Controller
from fuzzyctl.rulefiles.footprint import EDGES, scale_and_lags
from fuzzyctl.tuning.coding import Gene, Values
from plants.compiler import Number

#: The (foot, shoulder) of each edge, among the parameters of the shapes that have feet.
_FEET = {**EDGES, "pimf": EDGES["trapmf"], "smf": EDGES["linsmf"], "zmf": EDGES["linzmf"]}
_CLOSEST_KNOTS = 0.08  # as a share of the way from the centre to an end
# Over a half, so that neighbours which reached each other's peaks still overlap.
_NARROWEST = 0.6


@dataclass(frozen=True)
class Reshaping:
    """A rising, piecewise linear map of a variable's axis, and a spread for each set about its peak.

    The ends and the centre of the axis stay. Its two halves are stretched alike, and sets that mirror
    each other share their genes: a lopsided surface would turn sensor noise into an offset.

    Attributes
    ----------
    label
        The start of the genes' names.
    is_input
        Whether the sets must cover the range. Only an input's sets get lower memberships of their own.
    keep
        Whether the sets stay as they are, with no genes.
    """

    label: str
    original: Variable
    is_input: bool
    keep: bool = False

    def genes(self, type2: bool) -> Iterator[Gene]:
        """The stretch of each segment, the spread of each set and, for type-2, its lower membership."""
        if self._is_fixed:
            return
        # A Mamdani output's sets must stay several cells wide.
        most = 3.0 if self.is_input or self._is_sugeno else 1.5
        narrowest = 0.8 if not self.is_input else _NARROWEST if self._may_narrow else 1.0
        if len(self._knots) > 2:
            yield from (Gene(name, 1 / most, most, knee=0) for name in self._stretch_names)
        for index, each in enumerate(self.original.sets):
            if each.upper.shape == "linear":
                used = [n for n, value in enumerate(each.upper.parameters) if value]
                yield from (Gene(f"{self.label} factor {index} {n}", 1 / 4, 4, knee=0) for n in used)
            elif self._owner[index] == index and not self._is_sugeno:
                yield Gene(f"{self.label} spread {index}", narrowest, 2.5, knee=0)
                if type2 and self.is_input:
                    yield Gene(f"{self.label} height {index}", 0.05, 1)
                    if each.upper.shape in EDGES or (each.lower and each.lower.cut):
                        yield Gene(f"{self.label} cut {index}", 0, 0.9)

    def unchanged(self) -> dict[str, float]:
        """The values at which the variable is as the file has it."""
        values = {gene.name: 1.0 for gene in self.genes(type2=False)}
        for index, each in enumerate(self.original.sets if self.is_input else ()):
            scale, lags = scale_and_lags(each, self.original.range)
            values[f"{self.label} height {index}"] = scale
            values[f"{self.label} cut {index}"] = sum(lags) / len(lags)
        return values

    def variable(self, values: Values, type2: bool) -> Variable:
        """The variable with these genes."""
        if self._is_fixed:
            return self.original if type2 else upper_bounds(self.original)
        moved, sets = self._moved_knots(values), []
        parameters = [self._parameters(index, values, moved) for index in range(len(self.original.sets))]
        self._keep_feet_in_order(parameters)
        for index, each in enumerate(self.original.sets):
            upper = replace(each.upper, parameters=tuple(parameters[index]))
            lower = None
            if type2 and self.is_input:
                owner = self._owner[index]
                height, cut = values[f"{self.label} height {owner}"], values.get(f"{self.label} cut {owner}")
                lower = replace(upper, height=height * upper.height, cut=cut)
            elif type2 and each.lower:
                scale, lags = scale_and_lags(each, self.original.range)
                lower = replace(upper, height=scale, cut=min(sum(lags) / len(lags), 0.99))
            sets.append(FuzzySet(each.name, upper, lower))
        return replace(self.original, sets=tuple(sets))

    def central_stretch(self, values: Values) -> Number:
        """The factor by which the axis is stretched at its centre."""
        return self._moved_knots(values)[1] / self._knots[1]

    @cached_property
    def _is_fixed(self) -> bool:
        """Narrow output sets stay where they are, since the cells of the integration are laid round them."""
        return self.keep or (not self.is_input and has_narrow_sets(self.original))

    # The axis

    @cached_property
    def _is_sugeno(self) -> bool:
        return any(each.upper.shape in CONSEQUENTS for each in self.original.sets)

    @cached_property
    def _axis(self) -> tuple[float, float, float]:
        """The low end, the centre and the high end. Sugeno constants may lie outside their stated range."""
        constants = [s.upper.parameters[0] for s in self.original.sets if s.upper.shape == "constant"]
        low, high = min([*constants, *self.original.range]), max([*constants, *self.original.range])
        return low, 0.0 if low < 0 < high else (low + high) / 2, high

    def _share(self, x: float) -> float:
        """How far x is on the way from the centre to the end on its side."""
        low, centre, high = self._axis
        return (x - centre) / ((high if x > centre else low) - centre)

    @cached_property
    def _knots(self) -> list[float]:
        """The shares at which the map bends: those of the sets' corners."""
        knots = [0.0]
        for share in sorted(
            self._share(x) for each in self.original.sets for x in each.upper.having("place")
        ):
            if knots[-1] + _CLOSEST_KNOTS <= share <= 1 - _CLOSEST_KNOTS:
                knots.append(share)
        return [*knots, 1.0]

    @cached_property
    def _stretch_names(self) -> list[str]:
        return [f"{self.label} stretch {index}" for index in range(len(self._knots) - 1)]

    def _moved_knots(self, values: Values) -> list[Number]:
        segments = zip(self._stretch_names, pairwise(self._knots), strict=True)
        ends = list(accumulate(values.get(name, 1.0) * (b - a) for name, (a, b) in segments))
        return [0.0, *(end / ends[-1] for end in ends[:-1]), 1.0]

    def _map(self, x: float, moved: list[Number]) -> Number:
        low, centre, high = self._axis
        share = self._share(x)
        if not 0 < share < 1:
            return x
        at = bisect_right(self._knots, share)
        part = (share - self._knots[at - 1]) / (self._knots[at] - self._knots[at - 1])
        new = moved[at - 1] + part * (moved[at] - moved[at - 1])
        return centre + new * ((high if x > centre else low) - centre)

    # The sets

    @cached_property
    def _order(self) -> list[int]:
        """The sets from left to right."""
        sets = self.original.sets
        return sorted(range(len(sets)), key=lambda index: sum(self._peak(sets[index].upper)))

    def _peak(self, membership: Membership) -> tuple[float, float]:
        """The first and the last place in the range at which a set is highest."""
        if membership.shape in CONSEQUENTS:
            return 0.0, 0.0
        low, high = self.original.range
        x = np.unique(np.clip([*np.linspace(low, high, 201), *membership.having("place")], low, high))
        with np.errstate(all="ignore"):
            grades = membership(x)
        top = x[grades >= grades.max() * (1 - 1e-12)]
        return top[0], top[-1]

    @cached_property
    def _owner(self) -> dict[int, int]:
        """For each set, the one whose genes it uses: its mirror image, if that comes first."""
        owners = {index: index for index in self._order}
        x = np.linspace(*self.original.range, 100)
        for first, second in zip(self._order, reversed(self._order), strict=True):
            one, other = (self.original.sets[index].upper for index in (first, second))
            if not self._is_sugeno and one.shape in SHAPES and np.allclose(one(x), other(x[::-1]), atol=0.02):
                owners[first] = owners[second] = min(first, second)
        return owners

    @cached_property
    def _may_narrow(self) -> bool:
        """Whether every set reaches its neighbours' peaks."""
        uppers = [self.original.sets[index].upper for index in self._order]
        nudge = 1e-3 * (self.original.range[1] - self.original.range[0])
        return all(
            left(self._peak(right)[0] - nudge) > 0 and right(self._peak(left)[1] + nudge) > 0
            for left, right in pairwise(uppers)
        )

    def _parameters(self, index: int, values: Values, moved: list[Number]) -> list[Number]:
        membership = self.original.sets[index].upper
        shape, old = membership.shape, membership.parameters
        if shape == "linear":
            return [c * values.get(f"{self.label} factor {index} {n}", 1.0) for n, c in enumerate(old)]
        if shape == "constant":
            return [self._map(old[0], moved)]
        spread, roles = values[f"{self.label} spread {self._owner[index]}"], membership.roles
        new: list[Number] = list(old)
        for n, role in enumerate(roles):
            if role == "place":
                new[n] = self._map(old[n], moved)
            elif role in ("width", "slope") and old[n]:
                place, reach = old[roles.index("place", n)], abs(old[n] if role == "width" else 2 / old[n])
                length = self._map(place + reach, moved) - self._map(place - reach, moved)
                factor = spread * length / (2 * reach) if place - reach < place else spread
                new[n] = old[n] * factor if role == "width" else old[n] / factor
        for foot, shoulder in _FEET.get(shape, ()):
            outermost = self._order[0 if foot < shoulder else -1] == index
            if not self.is_input or not outermost:
                new[foot] = new[shoulder] + spread * (new[foot] - new[shoulder])
            else:
                new[foot] = self._outer_foot(old[foot], -1 if foot < shoulder else 1)
        # Rounding must not disorder corners that all but coincide.
        return list(accumulate(new, np.maximum)) if shape in _FEET else new

    def _keep_feet_in_order(self, parameters: list[list[Number]]) -> None:
        """Stop a set from spreading past the far foot of its neighbour, unless it does so in the file."""
        uppers = [each.upper for each in self.original.sets]
        for order, foot, side, limit in (
            (self._order, 0, -1, np.maximum),
            (self._order[::-1], -1, 1, np.minimum),
        ):
            for outer, inner in pairwise(order):
                edges = [_edge(uppers[index], side) for index in (outer, inner)]
                if all(edges) and np.all(side * np.subtract(edges[0], edges[1]) >= 0):
                    parameters[inner][foot] = limit(parameters[inner][foot], parameters[outer][foot])

    def _outer_foot(self, foot: float, side: int) -> float:
        """Past the end of the range. Signals are clipped to that end, so a rule must fire there."""
        low, high = self.original.range
        end = high if side > 0 else low
        return foot if side * (foot - end) > 0 else end + side * (high - low) / 20


class Wiring(NamedTuple):
    """How a system from a file becomes a controller.

    `genes`, `starts` and `rest_levels` are those of its gains: see `Coding`. `reshapings` are those of its
    inputs and then of its outputs. `build` makes the controller from a name, the rules and the genes' values.
    """

    genes: Sequence[Gene]
    starts: Sequence[Values]
    reshapings: Sequence[Reshaping]
    build: Callable[[str, FuzzySystem, Values], Controller]
    rest_levels: tuple[float, ...] = ()


def _edge(membership: Membership, side: int) -> list[float]:
    """The foot and the shoulder on the left (-1) or on the right (1), if the set has them."""
    edges = [edge for edge in _FEET.get(membership.shape, ()) if side * (edge[0] - edge[1]) > 0]
    return [membership.parameters[n] for edge in edges for n in edge]
