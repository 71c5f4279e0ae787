"""From the derivatives of one sample of a law to its transfer function, of any order."""

from collections.abc import Mapping, Sequence

from plants.compiler import Number
from plants.compiler.sparse import Polynomial, determinant

#: The arguments of `Controller.advance`: the setpoint, the measurement, and then the state.
MEASUREMENT, FIRST_STATE = 1, 2


def transfer_function(
    slopes: Sequence[Mapping[int, Number]], output: int
) -> tuple[list[Number], list[Number]]:
    """The numerator and denominator from the error to the state `output`, in descending powers of z.

    `slopes` is the Jacobian of `Controller.advance`: x[k] = A x[k-1] + b y[k]. With the setpoint constant,
    the error is -y, so (I - A/z) x = -b e, and Cramer's rule gives the output.
    """
    order = sorted(range(len(slopes)), key=lambda state: len(slopes[state]))
    column = {FIRST_STATE + state: place for place, state in enumerate(order)}
    matrix, driven = [], []
    for place, state in enumerate(order):
        row: dict[int, Polynomial] = {column[n]: {1: -a} for n, a in slopes[state].items() if n in column}
        row[place] = {0: 1.0, **row.get(place, {})}
        matrix.append(row)
        driven.append({n: entry for n, entry in row.items() if n != order.index(output)})
        if MEASUREMENT in slopes[state]:
            driven[-1][order.index(output)] = {0: -slopes[state][MEASUREMENT]}
    numerator, denominator = determinant(driven), determinant(matrix)
    powers = range(1 + max(2, *numerator, *denominator))
    return [numerator.get(n, 0.0) for n in powers], [denominator.get(n, 0.0) for n in powers]
