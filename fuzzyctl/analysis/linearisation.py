"""Plants for small signals, as frequency responses on the upper half of the unit circle."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from optimizers.linear import one_thread
from plants import Plant, PlantError, Scenario


class Case(NamedTuple):
    """A plant linearised where `input` holds `output`. `characteristic` is det(I - A/z), scaled to size 1."""

    output: float
    input: float
    scenario: Scenario | None
    frequencies: np.ndarray
    z: np.ndarray
    response: np.ndarray
    characteristic: np.ndarray


def search_angles(plant: Plant) -> np.ndarray:
    """The frequencies, in radians a sample, at which a search sees every plant of the family."""
    return np.geomspace(1 / plant.samples, np.pi, 144)


def linearise(
    plant: Plant, levels: Sequence[float], scenarios: Sequence[Scenario | None], order: int | None
) -> list[Case]:
    """Each scenario's plant at each level at which it rests, for a controller of this `order` at most.

    Without an order the frequencies are a third as many: enough for the peak sensitivity in a search.
    """
    cases, slow = [], 1e-2 / plant.samples
    common = [np.geomspace(1e-9, slow, 20), np.geomspace(slow, np.pi, 400)]
    if order is None:
        common = [np.geomspace(1e-7, 100 * slow, 17), search_angles(plant)]
    for scenario, level in product(scenarios, levels):
        try:
            with one_thread():
                model = plant.linearize(level, scenario)
                poles = np.linalg.eigvals(model.a)
        except (PlantError, np.linalg.LinAlgError):
            continue
        # Dead time may turn the phase by a sixth of a turn between points; resonances get their own.
        parts: list[Any] = [
            *common,
            [] if order is None else np.linspace(0, np.pi, 25 + 3 * (model.delay_samples + order)),
        ]
        for pole in poles[(poles.imag > 0) & (abs(abs(poles) - 1) < 0.2 * np.angle(poles))]:
            width = max(abs(abs(pole) - 1), 1e-6 * np.angle(pole))
            parts.append(np.angle(pole) + width * np.sinh(np.linspace(-8, 8, 80)))
        angles = np.sort(np.concatenate(parts))
        angles = angles[(angles > 0) & (angles <= np.pi) & (np.diff(angles, append=9) > 1e-9 * angles)]
        z, frequencies = np.exp(1j * angles), angles / plant.dt
        turned = np.exp(1j * np.angle(1 - poles / z[:, None]).sum(axis=1))
        u, response = plant.steady_input(level, scenario), model.frequency_response(frequencies)
        if plant.model.has_zero_at_origin:
            # Against an integrator it leaves a pole at rest, of which the plant warns. Moved a hair inwards,
            # it lets the stability of all the others be seen.
            response = response * (1 + 0.1 * slow / (z - 1))
        cases.append(Case(level, u, scenario, frequencies, z, response, turned))
    return cases
