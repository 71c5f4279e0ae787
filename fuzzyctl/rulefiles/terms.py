"""Conversion between memberships and the terms of FLL and FCL: fuzzylite's classes, and lists of points."""

import math
from collections.abc import Sequence
from itertools import groupby

from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy.sets import Membership
from fuzzyctl.rulefiles.syntax import FAR, MAX_TERM_POINTS

#: A class of fuzzylite: our shape, and where each of our parameters stands among the class's.
_CLASSES = {
    "Triangle": ("trimf", (0, 1, 2)),
    "Trapezoid": ("trapmf", (0, 1, 2, 3)),
    "SShape": ("smf", (0, 1)),
    "ZShape": ("zmf", (0, 1)),
    "PiShape": ("pimf", (0, 1, 2, 3)),
    "Gaussian": ("gaussmf", (1, 0)),
    "GaussianProduct": ("gauss2mf", (1, 0, 3, 2)),
    "Bell": ("gbellmf", (1, 2, 0)),
    "Sigmoid": ("sigmf", (1, 0)),
    "SigmoidDifference": ("dsigmf", (1, 0, 2, 3)),
    "SigmoidProduct": ("psigmf", (1, 0, 2, 3)),
    "Cosine": ("cosine", (1, 0)),
    "Spike": ("spike", (1, 0)),
    "Concave": ("concave", (0, 1)),
}
#: The same for the keywords of jFuzzyLogic, whose FCL files are the most common.
_KEYWORDS = {
    "trian": ("trimf", (0, 1, 2)),
    "trape": ("trapmf", (0, 1, 2, 3)),
    "gauss": ("gaussmf", (1, 0)),
    "gauss2": ("gauss2mf", (1, 0, 3, 2)),
    "gbell": ("gbellmf", (0, 1, 2)),
    "sigm": ("sigmf", (0, 1)),
}
_REORDERED = {name.lower(): entry for name, entry in _CLASSES.items()} | _KEYWORDS
_EDGES = ("ramp", "rectangle", "binary")

#: What fuzzylite calls a class in a `.fis` file, where MATLAB has none like it.
FIS_NAMES = {
    "rampmf": "Ramp",
    "rectmf": "Rectangle",
    "binarymf": "Binary",
    "discretemf": "Discrete",
    "cosinemf": "Cosine",
    "spikemf": "Spike",
    "concavemf": "Concave",
}
#: The grades at the corners of each shape of straight lines.
CORNER_GRADES = {"linsmf": (0, 1), "linzmf": (1, 0), "trimf": (0, 1, 0), "trapmf": (0, 1, 1, 0)}


def from_term(kind: str, values: Sequence[float]) -> Membership:
    """The membership of a class and its numbers. One number more than the class takes is its height."""
    key, values = kind.lower(), [min(max(value, -FAR), FAR) for value in values]
    if key in ("constant", "linear"):
        return Membership(key, tuple(values))
    if key == "discrete":
        height = values.pop() if len(values) % 2 else 1.0
        return from_points(values[::2], [grade * height for grade in values[1::2]])
    if key == "function":
        raise InputError("a Function term is a formula, and none is evaluated. Give it as points or Linear.")
    if key not in _REORDERED and key not in _EDGES:
        raise unknown("kind of term", kind[:40], [*_REORDERED, *_EDGES, "discrete", "constant", "linear"])
    count = 2 if key in _EDGES else len(_REORDERED[key][1])
    if len(values) not in (count, count + 1):
        raise InputError(f"{kind} takes {count} numbers and maybe a height, not {len(values)} numbers.")
    height = values[count] if len(values) > count else 1.0
    if key in _EDGES:
        return _edge(key, values[0], values[1], height)
    shape, order = _REORDERED[key]
    return Membership(shape, tuple(values[index] for index in order), height)


def _edge(key: str, start: float, end: float, height: float) -> Membership:
    if key == "rectangle":
        return Membership("trapmf", (start, start, end, end), height)
    # The second number of a binary term only says on which side it is 1.
    places = (start, start) if key == "binary" else (min(start, end), max(start, end))
    return Membership("linsmf" if start < end else "linzmf", places, height if start != end else 0.0)


def from_points(places: Sequence[float], grades: Sequence[float]) -> Membership:
    """The membership through some points: a ramp, a triangle or a trapezoid where they make one."""
    if not 0 < len(places) <= MAX_TERM_POINTS:
        raise InputError(f"a term needs 1 to {MAX_TERM_POINTS:,} points, not {len(places):,}.")
    points = list(zip(places, grades, strict=True))
    general = Membership("points", tuple(number for point in points for number in point))
    # Of a level stretch only the ends count, and the two outermost stretches go on for ever.
    stretches = [list(run) for _, run in groupby(points, key=lambda point: point[1])]
    corners = [stretches[0][-1]]
    for stretch in stretches[1:-1]:
        corners += dict.fromkeys([stretch[0], stretch[-1]])
    corners.append(stretches[-1][0])
    height = max(grades)
    for shape, pattern in CORNER_GRADES.items():
        if height and [grade for _, grade in corners] == [height * share for share in pattern]:
            return Membership(shape, tuple(place for place, _ in corners), height)
    return general


def to_term(membership: Membership) -> tuple[str, list[float]]:
    """The class and the numbers of a membership that has no cut."""
    shape, given = membership.shape, list(membership.parameters)
    height = [] if membership.height == 1 else [membership.height]
    if shape in ("constant", "linear"):
        return shape.title(), given
    if shape == "points":
        return "Discrete", given + height
    if shape in ("linsmf", "linzmf"):
        if given[0] == given[1]:
            return "Binary", [given[0], math.inf if shape == "linsmf" else -math.inf, *height]
        return "Ramp", (given if shape == "linsmf" else given[::-1]) + height
    kind, order = next((name, order) for name, (own, order) in _CLASSES.items() if own == shape)
    return kind, [given[order.index(index)] for index in range(len(order))] + height


def to_points(membership: Membership) -> list[tuple[float, float]] | None:
    """The points of a membership of straight lines that has no cut, and None for any other."""
    if membership.cut or membership.shape not in (*CORNER_GRADES, "points"):
        return None
    grades = CORNER_GRADES.get(membership.shape) or membership.having("grade")
    pairs = zip(membership.having("place"), grades, strict=True)
    return [(place, grade * membership.height) for place, grade in pairs]


def extent(membership: Membership) -> list[float]:
    """Places whose lowest and highest enclose the part in which a membership varies."""
    places = [place for place in membership.having("place") if abs(place) < FAR]
    reaches = [4 * abs(width) for width in membership.having("width")]
    reaches += [9 / abs(slope) for slope in membership.having("slope") if abs(slope) > 1 / FAR]
    reach = max(reaches, default=0.0)
    return [place + side * reach for place in places for side in (-1, 1)]
