"""Membership functions: MATLAB's, with its names and order of parameters, and those of FLL and FCL."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from plants.compiler import Number, clip

#: No Gaussian grade falls below exp(this), so the product of two is still a normal double.
LOWEST_EXPONENT = -350.0


class Shape(NamedTuple):
    """A membership function `grade(x, *parameters)`, and what each parameter is.

    A role is "place" (on the axis), "width" or "slope" (of the next place after it, else of the last
    before it), "power" or "grade". `ordered` says that the places must not decrease, and `repeats` that
    the roles come any number of times.
    """

    grade: Callable[..., Number]
    roles: tuple[str, ...]
    ordered: bool = False
    repeats: bool = False

    def roles_of(self, count: int) -> tuple[str, ...]:
        """The roles in a set that was given so many parameters."""
        return self.roles * max(count // len(self.roles), 1) if self.repeats else self.roles


def gaussian_exponent(x: Number, width: Number, centre: Number) -> Number:
    """The logarithm of a Gaussian grade."""
    return (x - centre) ** 2 * (-0.5 / width**2)


def grade_from_exponent(exponent: Number) -> Number:
    """The exponential, kept clear of underflow."""
    return np.exp(np.maximum(exponent, LOWEST_EXPONENT))


def _line(distance: Number, length: Number) -> Number:
    """0 at no distance and 1 at `length`, unbounded. An edge of no length is vertical and is 1 on it."""
    return distance * (1 / np.maximum(length, 1e-200)) + np.where(length > 0, 0.0, 1.0)


def _trapezoid(x: Number, a: Number, b: Number, c: Number, d: Number) -> Number:
    return clip(np.minimum(_line(x - a, b - a), _line(d - x, d - c)), 0.0, 1.0)


def _rising(x: Number, a: Number, b: Number) -> Number:
    return clip(_line(x - a, b - a), 0.0, 1.0)


def _falling(x: Number, a: Number, b: Number) -> Number:
    return clip(_line(b - x, b - a), 0.0, 1.0)


def _spline(t: Number) -> Number:
    return np.where(t < 0.5, 2 * t**2, 1 - 2 * (1 - t) ** 2)


def _gaussian(x: Number, width: Number, centre: Number) -> Number:
    return grade_from_exponent(gaussian_exponent(x, width, centre))


def _two_gaussians(x: Number, width1: Number, centre1: Number, width2: Number, centre2: Number) -> Number:
    left = _gaussian(np.minimum(x, centre1), width1, centre1)
    return left * _gaussian(np.maximum(x, centre2), width2, centre2)


def _bell(x: Number, width: Number, power: Number, centre: Number) -> Number:
    return 1 / (1 + np.power(abs((x - centre) * (1 / width)), 2 * power))


def _sigmoid(x: Number, slope: Number, centre: Number) -> Number:
    return 1 / (1 + np.exp(np.minimum(slope * (centre - x), 700.0)))


def _sigmoid_difference(x: Number, a1: Number, c1: Number, a2: Number, c2: Number) -> Number:
    return abs(_sigmoid(x, a1, c1) - _sigmoid(x, a2, c2))


def _sigmoid_product(x: Number, a1: Number, c1: Number, a2: Number, c2: Number) -> Number:
    return _sigmoid(x, a1, c1) * _sigmoid(x, a2, c2)


def _pi(x: Number, a: Number, b: Number, c: Number, d: Number) -> Number:
    return _spline(_rising(x, a, b)) * _spline(_falling(x, c, d))


def _through_points(x: Number, *places_and_grades: Number) -> Number:
    """Straight between the points, and level beyond the first and the last."""
    points = list(zip(places_and_grades[::2], places_and_grades[1::2], strict=True))
    grade = points[0][1] + 0.0 * x
    for (start, first), (end, last) in pairwise(points):
        grade = np.where(x >= start, first + (last - first) * _rising(x, start, end), grade)
    return grade


def _cosine(x: Number, width: Number, centre: Number) -> Number:
    turns = abs((x - centre) * (1 / width))
    return np.where(turns < 0.5, 0.5 + 0.5 * np.cos(2 * np.pi * turns), 0.0)


def _spike(x: Number, width: Number, centre: Number) -> Number:
    return grade_from_exponent(-10 * abs((x - centre) * (1 / width)))


def _concave(x: Number, half_way: Number, top: Number) -> Number:
    """A hyperbola that is 1/2 at one place, and reaches 1 at the other and stays there."""
    length = np.where(top == half_way, 1e-100, top - half_way)
    return 1 / (1 + np.maximum((top - x) / length, 0.0))


MATLAB_SHAPES = {
    "trimf": Shape(lambda x, a, b, c: _trapezoid(x, a, b, b, c), ("place",) * 3, ordered=True),
    "trapmf": Shape(_trapezoid, ("place",) * 4, ordered=True),
    "linsmf": Shape(_rising, ("place",) * 2, ordered=True),
    "linzmf": Shape(_falling, ("place",) * 2, ordered=True),
    "smf": Shape(lambda x, a, b: _spline(_rising(x, a, b)), ("place",) * 2, ordered=True),
    "zmf": Shape(lambda x, a, b: _spline(_falling(x, a, b)), ("place",) * 2, ordered=True),
    "pimf": Shape(_pi, ("place",) * 4, ordered=True),
    "gaussmf": Shape(_gaussian, ("width", "place")),
    "gauss2mf": Shape(_two_gaussians, ("width", "place") * 2),
    "gbellmf": Shape(_bell, ("width", "power", "place")),
    "sigmf": Shape(_sigmoid, ("slope", "place")),
    "dsigmf": Shape(_sigmoid_difference, ("slope", "place") * 2),
    "psigmf": Shape(_sigmoid_product, ("slope", "place") * 2),
}
SHAPES = MATLAB_SHAPES | {
    "points": Shape(_through_points, ("place", "grade"), ordered=True, repeats=True),
    "cosine": Shape(_cosine, ("width", "place")),
    "spike": Shape(_spike, ("width", "place")),
    "concave": Shape(_concave, ("place",) * 2),
}

#: The outputs of Sugeno rules: one number, or a coefficient for each input and then a constant.
CONSEQUENTS = ("constant", "linear")
