"""Curves of straight lines through a few points, level beyond the ends, as a law can use them."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fuzzyctl.checks import check_number
from fuzzyctl.errors import InputError
from plants.compiler import Number, clip, is_traced


def interpolate(x: Number, xs: Sequence[Number], ys: Sequence[Number]) -> Number:
    """The curve's value at x."""
    y = ys[0]
    for (left, right), (first, last) in zip(pairwise(xs), pairwise(ys), strict=True):
        y = y + (last - first) / (right - left) * (clip(x, left, right) - left)
    return y


def slope(x: Number, xs: Sequence[Number], ys: Sequence[Number]) -> Number:
    """The slope of the piece in which x lies, or of the nearest one."""
    found = (ys[1] - ys[0]) / (xs[1] - xs[0])
    for (left, right), (first, last) in zip(pairwise(xs[1:]), pairwise(ys[1:]), strict=True):
        found = np.where(x > left, (last - first) / (right - left), found)
    return found


def check_curve(x_name: str, xs: Sequence[Number], y_name: str, ys: Sequence[Number]) -> None:
    """Refuse anything but no points, or two or more whose first numbers rise."""
    if len(xs) != len(ys) or len(xs) == 1:
        raise InputError(f"{x_name} and {y_name} need as many numbers each: two or more, or none.")
    for x, y in zip(xs, ys, strict=True):
        check_number(x_name, x)
        check_number(y_name, y)
    if not is_traced(*xs) and any(left >= right for left, right in pairwise(xs)):
        raise InputError(f"{x_name} must rise from each number to the next, not {tuple(xs)}.")
