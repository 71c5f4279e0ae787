"""What keeps zero error the only rest point of a fuzzy controller."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from fuzzyctl.fuzzy.inference import infer
from fuzzyctl.laws import Controller
from fuzzyctl.tuning.coding import Coding
from plants import Plant
from plants.compiler import Number
from plants.compiler.batches import Batch, Grid

#: The offset that noise may cause, as a share of the span: a quarter of what counts as none.
NOISE_OFFSET = 0.0005
_GRID = 32  # points along each input


#: From an (n, genes) array of candidates to the violation of each: 0 where all is well.
Check = Callable[[np.ndarray], np.ndarray]


def checks_of(coding: Coding, plant: Plant) -> list[Check]:
    """Everything that a coding demands of its candidates."""
    checks: list[Check] = [SurfaceCheck(coding)] if coding.surface else []
    if coding.rest_levels and plant.noise:
        checks.append(NoiseCheck(coding, plant))
    if constraints := coding.constraints:
        excess = Batch.of(lambda shares: constraints(coding.trace(shares)), len(coding.genes))
        checks.append(lambda candidates: np.maximum(excess(candidates), 0).sum(axis=1))
    return checks


class NoiseCheck:
    """By how many times its limit the offset that sensor noise causes exceeds it.

    A law that is lopsided about rest rectifies noise, and the integrator then settles beside the
    setpoint. The integral's mean increment is taken at four points that have the covariance of the noise
    in the error and in its filtered rate, and set against its slope, from two more.
    """

    def __init__(self, coding: Coding, plant: Plant) -> None:
        def increment(shares: Sequence[Number], point: Sequence[Number]) -> list[Number]:
            controller, (error, shared, alone, level, u) = coding.trace(shares), point
            now, earlier = _noise_in_rate(controller.unlimited())
            rate = now * shared + earlier * alone
            return [controller.actions(error, rate, level, u)[1]]

        size = 2**0.5 * plant.noise
        pairs = [sign * size * np.array(way) for way in ((1, 1, 0), (0, 0, 1), (1, 0, 0)) for sign in (1, -1)]
        rests = [(level, plant.steady_input(level)) for level in coding.rest_levels]
        points = np.array([[*point, *rest] for rest in rests for point in pairs])
        self._increment = Grid(increment, len(coding.genes), points)
        self._limit = NOISE_OFFSET * plant.span / (2 * size)

    def __call__(self, candidates: np.ndarray) -> np.ndarray:
        """The violation of each candidate."""
        increments = self._increment(candidates).reshape(len(candidates), -1, 6)
        drift, restoring = increments[..., :4].mean(axis=2), increments[..., 4] - increments[..., 5]
        return np.maximum(abs(drift) / np.maximum(abs(restoring) * self._limit, 1e-100) - 1, 0).sum(axis=1)


def _noise_in_rate(controller: Controller) -> tuple[Number, Number]:
    """The deviation that unit noise causes in the law's rate: through this sample, and through all before.

    They come from its response to one pulse, whose tail is taken to fall geometrically.
    """
    state, pulse = controller.at_rest(0.0, 0.0), []
    for measurement in (-1.0, 0.0, 0.0):
        state = state.holding(controller.advance(0.0, measurement, *state.numbers().values()))
        pulse.append(state.rate)
    first, second, third = pulse
    return first, abs(second) / np.sqrt(1 - (third / second) ** 2)


class SurfaceCheck:
    """How far each candidate's surface is from what its coding demands, on a grid of its inputs."""

    def __init__(self, coding: Coding) -> None:
        def surface(shares: Sequence[Number], point: Sequence[Number]) -> list[Number]:
            found = []
            for system in coding.trace(shares).systems.values():
                ranges = (variable.range for variable in system.inputs)
                inputs = [low + (high - low) * x for (low, high), x in zip(ranges, point, strict=True)]
                result = infer(system, inputs)
                found += [result.values[0], result.support[0]]
            return found

        self._surface = Grid(
            surface, len(coding.genes), np.array(list(product(np.linspace(0, 1, _GRID), repeat=2)))
        )
        self._demands = coding.surface

    def __call__(self, candidates: np.ndarray) -> np.ndarray:
        """The violation of each candidate: 0 where all is well."""
        violation = np.zeros(len(candidates))
        for values, support in self._surface(candidates).reshape(-1, 2, len(candidates), _GRID, _GRID):
            if "covered" in self._demands:
                violation += (support <= 0).mean(axis=(1, 2))
            for axis in (1, 2) if "monotone" in self._demands else ():
                violation -= np.minimum(np.diff(values, axis=axis) + 1e-12, 0).sum(axis=(1, 2))
        return violation
