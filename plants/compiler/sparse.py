"""Sparse linear algebra on numbers, arrays or symbols. It never branches on a value."""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from plants.compiler import Number, Untraceable

#: Coefficients by power.
Polynomial = dict[int, Number]
Row = dict[Any, Any]

_MOST_TERMS = 20_000


def eliminate(equations: Sequence[Mapping[Hashable, Any]]) -> tuple[list[Row], list[Any]]:
    """Gauss-Jordan elimination: the unknowns for each right-hand side, and the pivots.

    Equation n holds its coefficients under the unknowns' numbers, n among them. Any other key is a
    right-hand side. The pivots multiply to the determinant. Only equations that involve each other's unknowns
    are exchanged for a larger pivot, so a triangular system keeps its zeros and its accuracy.

    Examples
    --------
    >>> eliminate([{0: 2.0, "b": 6.0}, {0: 1.0, 1: 1.0, "b": 4.0}])
    ([{'b': 3.0}, {'b': 1.0}], [2.0, 1.0])
    """
    rows, pivots = [dict(equation) for equation in equations], []
    order = sorted(range(len(rows)), key=lambda n: len(rows[n]))
    for done, n in enumerate(order, 1):
        for m in order[done:]:
            if m in rows[n] and n in rows[m]:
                rows[n], rows[m] = _exchanged(rows[n], rows[m], 1.0 * (abs(rows[m][n]) > abs(rows[n][n])), n)
        pivots.append(rows[n].pop(n))
        rows[n] = {key: value / pivots[-1] for key, value in rows[n].items()}
        for row in rows:
            if n in row:
                factor = -row.pop(n)
                for key, value in rows[n].items():
                    row[key] = row[key] + factor * value if key in row else factor * value
    return rows, pivots


def _exchanged(first: Row, second: Row, where: Number, pivot: int) -> tuple[Row, Row]:
    """The two rows, exchanged `where` that is 1. One changes its sign, and so the determinant does not."""
    zero, keys = first[pivot] * 0.0, dict.fromkeys([*first, *second])
    pairs = {key: (first.get(key, zero), second.get(key, zero)) for key in keys}
    return (
        {key: a * (1 - where) + b * where for key, (a, b) in pairs.items()},
        {key: b * (1 - where) + a * -where for key, (a, b) in pairs.items()},
    )


@dataclass(frozen=True)
class Complex:
    """A complex number whose parts may be symbols. It may be multiplied by a real number on its right."""

    real: Number
    imag: Number = 0.0

    def __neg__(self) -> "Complex":
        return Complex(-self.real, -self.imag)

    def __add__(self, other: "Complex") -> "Complex":
        return Complex(self.real + other.real, self.imag + other.imag)

    def __abs__(self) -> Number:
        return np.sqrt(self.real * self.real + self.imag * self.imag)

    def __mul__(self, other: Any) -> "Complex":
        if not isinstance(other, Complex):
            return Complex(self.real * other, self.imag * other)
        return Complex(
            self.real * other.real - self.imag * other.imag, self.real * other.imag + self.imag * other.real
        )

    def __truediv__(self, other: "Complex") -> "Complex":
        scale = 1 / (other.real * other.real + other.imag * other.imag)
        return self * Complex(other.real * scale, -other.imag * scale)


def determinant(rows: Sequence[Mapping[int, Polynomial]]) -> Polynomial:
    """Laplace's expansion of a matrix of polynomials, whose rows hold their nonzero entries by column.

    It never divides, so it can be traced. It is quick if the sparsest rows come first.
    """
    last_row = {column: index for index, row in enumerate(rows) for column in row}
    minors: dict[frozenset[int], Polynomial] = {frozenset(): {0: 1.0}}
    for index, row in enumerate(rows):
        due = {column for column, last in last_row.items() if last <= index}
        grown: dict[frozenset[int], Polynomial] = defaultdict(lambda: defaultdict(float))
        for used, minor in minors.items():
            for column, entry in row.items():
                if column not in used and due <= used | {column}:
                    sign, total = (-1) ** sum(other > column for other in used), grown[used | {column}]
                    for (m, a), (n, b) in itertools.product(minor.items(), entry.items()):
                        total[m + n] = total[m + n] + sign * a * b
        if len(grown) > _MOST_TERMS:
            raise Untraceable("the law couples too many states to be linearised. Give it a sparser form.")
        minors = grown
    return next(iter(minors.values()), {})
