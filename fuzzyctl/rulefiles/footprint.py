"""Conversion between lower memberships and MATLAB's LowerScale and LowerLag.

The lower membership leaves zero where the upper one reaches the lag, and peaks at the scale.
"""

from collections.abc import Sequence

import numpy as np

from fuzzyctl.checks import check_number
from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy.sets import FuzzySet, Membership

#: For each shape of straight lines, the (foot, shoulder) among its parameters on the left and on the right.
EDGES: dict[str, tuple[tuple[int, int], ...]] = {
    "trimf": ((0, 1), (2, 1)),
    "trapmf": ((0, 1), (3, 2)),
    "linsmf": ((0, 1),),
    "linzmf": ((1, 0),),
}
_ONE_LAG = ("gaussmf", "gbellmf", "sigmf", "smf", "zmf", "linsmf", "linzmf")
_LARGEST_CUT = 0.999999


def lower_membership(upper: Membership, scale: float, lags: Sequence[float]) -> Membership:
    """The lower membership for a scale and one lag, or a left and a right one."""
    if len(lags) not in (1, 2):
        raise InputError(f"LowerLag takes one or two numbers, not {len(lags)}.")
    check_number("LowerScale", scale, 0, 1)
    for lag in lags:
        check_number("LowerLag", lag, 0, 1)
    if upper.shape not in EDGES or (lags[0] == lags[-1] <= _LARGEST_CUT):
        cut = min((lags[0] + lags[-1]) / 2, _LARGEST_CUT)
        return Membership(upper.shape, upper.parameters, scale, cut or None)
    places = list(upper.parameters)
    for (foot, shoulder), lag in zip(EDGES[upper.shape], (lags[0], lags[-1]), strict=False):
        places[foot] = places[shoulder] + (1 - lag) * (places[foot] - places[shoulder])
    return Membership(upper.shape, tuple(places), scale)


def scale_and_lags(each: FuzzySet, span: tuple[float, float]) -> tuple[float, list[float]]:
    """The scale and lags of a set's lower membership: exact if possible, else the best fit over `span`."""
    upper, lower = each.upper, each.lower or each.upper
    count = 1 if upper.shape in _ONE_LAG else 2
    cut = lower.cut or 0.0
    if (lower.shape, lower.parameters) == (upper.shape, upper.parameters):
        return lower.height, [cut] * count
    outer, inner, edges = upper.parameters, lower.parameters, EDGES.get(upper.shape)
    if edges and lower.shape == upper.shape and all(inner[top] == outer[top] for _, top in edges):
        shares = [
            (inner[top] - inner[foot]) / (outer[top] - outer[foot]) if outer[top] != outer[foot] else 1.0
            for foot, top in edges
        ]
        return lower.height, [min(max(1 - share * (1 - cut), 0.0), 1.0) for share in shares]
    scale, lag = _nearest(upper, lower, span)
    return scale, [lag] * count


def is_expressible(each: FuzzySet, span: tuple[float, float]) -> bool:
    """Whether a scale and a lag give a set's lower membership exactly, if it has one."""
    if each.lower is None:
        return True
    x, written = np.linspace(*span, 401), lower_membership(each.upper, *scale_and_lags(each, span))
    return np.allclose(written(x), each.lower(x), rtol=1e-9, atol=1e-12)


def _nearest(upper: Membership, lower: Membership, span: tuple[float, float]) -> tuple[float, float]:
    """Least squares: the best scale for each of many lags, and the best of those."""
    x = np.linspace(*span, 401)
    lags = np.linspace(0, 0.995, 200)[:, None]
    shapes, wanted = np.maximum(upper(x) - lags, 0) / (1 - lags), lower(x)
    scales = np.clip(shapes @ wanted / np.maximum((shapes**2).sum(axis=1), 1e-300), 1e-6, 1)
    best = np.argmin(((scales[:, None] * shapes - wanted) ** 2).sum(axis=1))
    return round(float(scales[best]), 6), round(float(lags[best, 0]), 6)
