"""A scheme's frequency response from its Jacobian, and the loops that it forms with a plant."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fuzzyctl.laws.part import Scheme, Values
from plants.compiler import Number
from plants.compiler.sparse import Row, eliminate

#: The Jacobian of `Scheme.advance`: for each state, its slopes by the inputs and then by the states.
Slopes = Sequence[Mapping[int, Number]]
#: Frequency responses, as rows of arrays.
Matrix = Sequence[Sequence[Any]]


def rest_point(scheme: Scheme, signals: Values) -> list[Number]:
    """The arguments of `advance` while the actuators hold these measurements, with no error."""
    signals = scheme.without_error(signals)
    state = scheme.rest(signals)
    return [*(signals[name] for name in scheme.inputs), *(state[name] for name in scheme.states)]


def phasors(
    scheme: Scheme,
    slopes: Slopes,
    back: Any,
    pushed: Iterable[int] = (),
    lift: Callable[..., Any] = np.asarray,
) -> tuple[list[Row], list[Any]]:
    """Solve x = A x / z + B y, where `back` is 1 / z. The pivots multiply to det(I - A / z).

    Each state's row holds its response to each measurement by name, and to a unit added to each state in
    `pushed`, as ("push", state). `lift` makes a real number of the same kind as `back`.
    """
    first, equations = len(scheme.inputs), []
    for state, row in enumerate(slopes):
        equation: Row = {n - first: back * -slope for n, slope in row.items() if n >= first}
        equation[state] = equation[state] + lift(1.0) if state in equation else lift(1.0)
        equation |= {name: lift(row[n]) for n, name in enumerate(scheme.inputs) if n in row}
        equations.append({key: value for key, value in equation.items() if key not in scheme.setpoints})
    for state in pushed:
        equations[state]["push", state] = lift(1.0)
    return eliminate(equations)


def law_response(scheme: Scheme, sensed: Sequence[str], slopes: Slopes, z: np.ndarray) -> tuple[Matrix, Any]:
    """From the errors of the `sensed` measurements to the actuators, and the scheme's characteristic."""
    solved, pivots = phasors(scheme, slopes, z.conj())
    rows, nothing = (solved[scheme.states.index(name)] for name in scheme.actuators), np.zeros(z.shape)
    return [[nothing - row.get(name, 0.0) for name in sensed] for row in rows], math.prod(pivots)


def open_loops(law: Matrix, plant: Matrix) -> tuple[list[Any], Any]:
    """The loop at each actuator with all others closed, and with several signals, then at each sensor.

    The second result times 1 + the first loop is det(I + law plant).
    """
    sides = [_product(law, plant), *([_product(plant, law)] if len(law) + len(plant) > 2 else [])]
    loops, closed = [], []
    for side in sides:
        for cut, row in enumerate(side):
            others = [n for n in range(len(side)) if n != cut]
            equations: list[Row] = [
                {k: side[n][m] + (n == m) for k, m in enumerate(others)} | {"cut": side[n][cut]}
                for n in others
            ]
            solved, pivots = eliminate(equations)
            loops.append(row[cut])
            for n, answer in zip(others, solved, strict=True):
                loops[-1] = loops[-1] - row[n] * answer["cut"]
            closed.append(math.prod(pivots))
    return loops, closed[0]


def _product(left: Matrix, right: Matrix) -> Matrix:
    terms = [
        [[a * b for a, b in zip(row, column, strict=True)] for column in zip(*right, strict=True)]
        for row in left
    ]
    return [[sum(each[1:], each[0]) for each in row] for row in terms]


def is_stable(closed: np.ndarray, idle: Any) -> Any:
    """From the closed loop's characteristic polynomial in 1/z, along the upper half of the unit circle.

    It makes half a turn round 0 for each unstable pole, and a quarter for each of the `idle` integrators.
    """
    turned = np.angle(closed[..., 1:] * closed[..., :-1].conj()).sum(axis=-1)
    return abs(turned + idle * np.pi / 2) < 0.4 * np.pi


def idle_integrators(scheme: Scheme, jacobians: np.ndarray) -> np.ndarray:
    """How many sums no measurement can move, such as the integral of a P controller (the Hautus test).

    `jacobians` is [..., state, argument].
    """
    states, arguments = jacobians.shape[-2:]
    changes = np.nan_to_num(jacobians - np.eye(states, arguments, k=arguments - states))
    pencil = changes[..., len(scheme.setpoints) :]
    for axis in (-1, -2, -1):  # so that the units do not matter
        pencil = pencil / np.maximum(abs(pencil).max(axis=axis, keepdims=True), 1e-300)
    return states - np.linalg.matrix_rank(pencil, tol=1e-13)


def dense(slopes: Slopes, arguments: int, shape: tuple[int, ...]) -> np.ndarray:
    """Slopes that are arrays of this shape, as [..., state, argument]."""
    jacobians = np.zeros((*shape, len(slopes), arguments))
    for state, row in enumerate(slopes):
        for argument, slope in row.items():
            jacobians[..., state, argument] = slope
    return jacobians
