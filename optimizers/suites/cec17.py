"""The nine problems, each a pair of tasks f(R (x - o)) over a box."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from optimizers.errors import unknown, whole_number
from optimizers.linear import one_thread
from optimizers.population import Floats
from optimizers.suites.functions import ackley, griewank, rastrigin, rosenbrock, schwefel, sphere, weierstrass
from optimizers.suites.official import read_placement
from optimizers.task import Task

SUITES = ("cec17", "cec17-shifted", "cec17-scattered")

_HALF_WIDTH: dict[Callable, float] = {
    sphere: 100,
    griewank: 100,
    ackley: 50,
    rastrigin: 50,
    rosenbrock: 50,
    schwefel: 500,
    weierstrass: 0.5,
}
_UNROTATED = (sphere, rosenbrock, schwefel)


class Definition(NamedTuple):
    """A task: its function, its bounds in the shifted suite, and o in each half of its genes."""

    function: Callable[[Floats], Floats]
    shifted_bounds: tuple[float, float] | None = None
    offset: tuple[float, float] = (0, 0)
    dimension: int = 50


PROBLEMS = {
    1: ("CI_H", Definition(griewank, (-50, 100)), Definition(rastrigin)),
    2: ("CI_M", Definition(ackley, (-20, 50)), Definition(rastrigin)),
    3: ("CI_L", Definition(ackley, (30, 50), (42.096, 42.096)), Definition(schwefel)),
    4: ("PI_H", Definition(rastrigin, (-20, 50)), Definition(sphere, (-100, 50), (0, 20))),
    5: ("PI_M", Definition(ackley, (-10, 50), (0, 1)), Definition(rosenbrock, (-50, 10))),
    6: ("PI_L", Definition(ackley, (-10, 50)), Definition(weierstrass, dimension=25)),
    7: ("NI_H", Definition(rosenbrock, (-20, 50)), Definition(rastrigin, (-50, 20))),
    8: ("NI_M", Definition(griewank, (-20, 100), (10, 10)), Definition(weierstrass)),
    9: ("NI_L", Definition(rastrigin, (-20, 50)), Definition(schwefel)),
}
"""By number: the name of the official data file, and the two tasks."""


@dataclass(frozen=True, eq=False)
class Landscape:
    """The objective ``function(rotation @ (x - offset))``."""

    function: Callable[[Floats], Floats]
    offset: Floats
    rotation: Floats | None

    def __call__(self, x: Floats) -> Floats:
        if self.rotation is None:
            return self.function(x - self.offset)
        with one_thread():
            return self.function((x - self.offset) @ self.rotation.T)


def problem(
    suite: str, number: int, data: str | os.PathLike[str] | None = None, rotations: int = 0
) -> tuple[Task, Task]:
    """The two tasks of a benchmark problem. The least cost of each is 0 (6e-4 for Schwefel).

    Parameters
    ----------
    suite : str
        ``cec17``; ``cec17-shifted``, whose bounds move the two optima apart in the unit cube; or this
        project's ``cec17-scattered``, where each gene of each optimum is drawn from the middle 80 % of
        its range, so that neither the centre of the box nor the other task gives it away.
    number : int
        From 1 to 9.
    data : path, optional
        The folder of the official ``.mat`` files. Without it the rotations are drawn.
    rotations : int
        The seed of the drawn rotations and optima.
    """
    if suite not in SUITES:
        raise unknown("suite", suite, SUITES)
    number = whole_number("a problem's number", number, 1, len(PROBLEMS))
    rotations = whole_number("rotations", rotations, 0)
    file, *definitions = PROBLEMS[number]
    tasks = []
    for index, (function, shifted, halves, dimension) in enumerate(definitions, 1):
        rng = np.random.default_rng([rotations, number, index])
        rotation = None if function in _UNROTATED else _draw_rotation(dimension, rng)
        offset = np.where(np.arange(dimension) < dimension // 2, *map(float, halves))
        if data is not None:
            offset, rotation = read_placement(data, file, index, dimension, rotated=rotation is not None)
        name, width = function.__name__, _HALF_WIDTH[function]
        lower, upper = shifted if shifted and suite == "cec17-shifted" else (-width, width)
        if suite == "cec17-scattered":
            offset, function = _scatter(function, width, dimension, rng)
        landscape = Landscape(function, offset, rotation)
        tasks.append(Task(landscape, np.full(dimension, lower), upper, name=name))
    return tasks[0], tasks[1]


@dataclass(frozen=True, eq=False)
class _MirroredSchwefel:
    signs: Floats

    def __call__(self, z: Floats) -> Floats:
        return schwefel(z * self.signs)


def _scatter(
    function: Callable[[Floats], Floats], width: float, dimension: int, rng: np.random.Generator
) -> tuple[Floats, Callable[[Floats], Floats]]:
    """A random optimum. Schwefel falls below 0 outside its box, so it is mirrored instead of moved."""
    if function is schwefel:
        return np.zeros(dimension), _MirroredSchwefel(rng.choice([-1.0, 1.0], dimension))
    return rng.uniform(-0.8 * width, 0.8 * width, dimension), function


def _draw_rotation(dimension: int, rng: np.random.Generator) -> Floats:
    """An orthogonal matrix, uniformly distributed."""
    with one_thread():
        q, r = np.linalg.qr(rng.standard_normal((dimension, dimension)))
    return q * np.sign(r.diagonal())
