"""Linear least squares, plain and robust."""

import numpy as np
from numpy.typing import NDArray

from plants.logs.numbers import Floats


def solve(columns: Floats, target: Floats) -> Floats:
    """The least-squares weights of columns that may differ in scale, or repeat each other."""
    norms = np.sqrt(np.einsum("ij,ij->j", columns, columns))
    norms[norms == 0] = 1
    return np.linalg.lstsq(columns / norms, target, rcond=1e-9)[0] / norms


def robust_solve(columns: Floats, target: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """The weights that fit all but a few outlying rows, and which rows were kept."""
    size = np.abs(target)
    kept = size <= np.quantile(size, 0.9)
    # At first a large row may be off by a share of itself, so that the rows that tell most can join.
    for share in (0.2, 0.1, 0.02, 0.0):
        weights = solve(columns[kept], target[kept])
        size = np.abs(target - columns @ weights)
        kept = size <= 4 * np.quantile(size, 0.8) + share * np.abs(target) + 1e-9 * np.abs(target).max()
    return solve(columns[kept], target[kept]), kept
