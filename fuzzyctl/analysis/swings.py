"""The peak sensitivity that a swing of some size meets, where rules change the gains away from rest.

It comes from the describing function: the controller's gain for the first harmonic of a sine in the error.
A *probe* is one such sine, of one size and frequency, about one level of the setpoint range.
"""

from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import numpy as np

from fuzzyctl.analysis.linearisation import Case, search_angles
from fuzzyctl.laws import Controller
from plants import Plant
from plants.compiler import Number
from plants.compiler.batches import Grid
from plants.compiler.vectors import LANES

#: The sines' amplitudes, as shares of the span.
SIZES = np.geomspace(0.001, 0.2, 8)
EVERY_PROBE = slice(None)
#: Where in its period each sine is sampled. A probe fills one block of a `Grid`.
_PHASES = np.exp(2j * np.pi * (np.arange(LANES) + 0.5) / LANES)


def depends_on_size(controller: Controller) -> bool:
    """Whether it has rules, and the usual law round them, so that `actions` is all that it does."""
    return hasattr(controller, "system") and type(controller).law is Controller.law


class Swings:
    """The probes of a plant, and at each of them the response of every plant of `cases` at that level.

    `spare` is the weight of `Sensitivity` for one more sample of delay, or 0.
    """

    def __init__(self, plant: Plant, cases: Sequence[Case], spare: float = 0.0) -> None:
        # Every second frequency, from the highest down to half a period in a scenario.
        angles = search_angles(plant)[::-2]
        angles = angles[angles * plant.samples >= np.pi]
        by_level: dict[float, list[Case]] = {}
        for case in cases:
            by_level.setdefault(case.output, []).append(case)
        most = max(map(len, by_level.values()))

        rows, responses = [], []
        for level, own in by_level.items():
            at_level = np.resize([_response(case, angles) for case in own], (most, len(angles))).T
            for size, (angle, response) in product(SIZES * plant.span, zip(angles, at_level, strict=True)):
                rows.append((size, angle, level, own[0].input))
                responses.append(response)
        self.sizes, angle, level, u = np.transpose(rows)
        wave, self._responses = self.sizes[:, None] * _PHASES, np.transpose(responses).copy()
        columns = (np.cos(angle), np.sin(angle), level, u)
        self._points = np.array([wave.real.ravel(), wave.imag.ravel(), *(x.repeat(LANES) for x in columns)])
        difference = 1 - np.exp(-1j * angle)
        self._summing, self._spare = 1 / difference, spare * abs(difference)
        self._reach = plant.input_range[1] - plant.input_range[0]

    def of(self, controller: Controller) -> np.ndarray:
        """One controller's sensitivity at each probe, on the worst plant there."""
        with np.errstate(all="ignore"):
            actions = np.broadcast_arrays(*_actions(controller, self._points), self._points[0])[:2]
        return self._sensitivities(np.array(actions)[:, None], EVERY_PROBE)[:, 0]

    def of_candidates(
        self, build: Callable[[Sequence[Number]], Controller], count: int
    ) -> Callable[..., np.ndarray]:
        """The function from candidates, rows of `count` numbers, to that as [probe, candidate].

        Its second argument, if there is one, gives the indices of the probes that are wanted.
        """
        actions = Grid(lambda numbers, point: _actions(build(numbers), point), count, self._points.T)
        return lambda candidates, probes=EVERY_PROBE: self._sensitivities(actions(candidates, probes), probes)

    def _sensitivities(self, actions: np.ndarray, probes: Any) -> np.ndarray:
        """From the two actions as [action, candidate, point]."""
        sizes = self.sizes[probes]
        sampled = actions.reshape(-1, LANES)
        first_harmonic = (sampled @ _PHASES.real - 1j * (sampled @ _PHASES.imag)).reshape(2, -1, len(sizes))
        immediate, increment = first_harmonic * (2 / LANES / sizes)
        gain = immediate + increment * self._summing[probes]
        loop = gain * self._responses[:, None, probes]  # as [plant, candidate, probe]
        squared = loop.real**2 + loop.imag**2
        with np.errstate(all="ignore"):
            top = np.maximum(1, squared * self._spare[probes] ** 2)
            found = np.sqrt((top / abs(1 + 2 * loop.real + squared)).max(axis=0))
        # A sine that would drive the actuator over its whole range does not count: the limits act first.
        return np.where(2 * abs(gain) * sizes < self._reach, found, 0).T


def _response(case: Case, angles: np.ndarray) -> np.ndarray:
    """A plant's response at some of its own frequencies."""
    return case.response[np.searchsorted(abs(np.angle(case.z)), angles * (1 - 1e-8))]


def _actions(controller: Controller, point: Sequence[Number] | np.ndarray) -> Sequence[Number]:
    """The law's two actions at one moment of a steady sine. The rules see the level and the input at rest."""
    error, quadrature, cosine, sine, level, u = point
    pole = controller.pole
    # The rate is the real part of (error + i quadrature) (1 - pole) (1 - 1/z) / (1 - pole/z).
    scale = (1 - pole) / (1 - 2 * pole * cosine + pole * pole)
    rate = scale * ((1 + pole) * (1 - cosine) * error - (1 - pole) * sine * quadrature)
    return controller.actions(error, rate, level, u)
