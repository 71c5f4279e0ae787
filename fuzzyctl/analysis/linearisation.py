"""Plants for small signals, as frequency responses on the upper half of the unit circle."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from optimizers.linear import one_thread
from plants import Plant, PlantError, Scenario
from plants.core.simulation import parameters_of


class Case(NamedTuple):
    """A plant linearised where `input` holds `output`. `characteristic` is det(I - A/z), scaled to size 1.

    `responses` is [output, input, frequency]. `others` holds the further readings and the further inputs.
    """

    output: float
    input: float
    scenario: Scenario | None
    frequencies: np.ndarray
    z: np.ndarray
    responses: np.ndarray
    characteristic: np.ndarray
    others: tuple[Sequence[float], Sequence[float]]

    @property
    def response(self) -> np.ndarray:
        """That of the first output to the first input."""
        return self.responses[0, 0]

    @property
    def rest(self) -> list[float]:
        """The plant's readings, and then its inputs."""
        return [self.output, *self.others[0], self.input, *self.others[1]]


def search_angles(plant: Plant) -> np.ndarray:
    """The frequencies, in radians a sample, at which a search sees every plant of the family."""
    return np.geomspace(1 / plant.samples, np.pi, 144)


def linearise(
    plant: Plant, levels: Sequence[float], scenarios: Sequence[Scenario | None], order: int | None
) -> list[Case]:
    """Each scenario's plant at each level at which it rests, for a controller of this `order` at most.

    Without an order the frequencies are a third as many: enough for the peak sensitivity in a search.
    """
    cases, slow, further = [], 1e-2 / plant.samples, plant.model.further
    inputs = 1 + len(further.inputs)
    common = [np.geomspace(1e-9, slow, 20), np.geomspace(slow, np.pi, 400)]
    if order is None:
        common = [np.geomspace(1e-7, 100 * slow, 17), search_angles(plant)]
    for scenario, level in product(scenarios, levels):
        try:
            with one_thread():
                routes = [each for each in plant.linear_routes(level, scenario) if each[0].source < inputs]
                poles: Any = np.concatenate([np.linalg.eigvals(model.a) for _, model in routes])
        except (PlantError, np.linalg.LinAlgError):
            continue
        # Dead time may turn the phase by a sixth of a turn between points; resonances get their own.
        delay = inputs * max(model.delay_samples for _, model in routes)
        parts: list[Any] = [
            *common,
            [] if order is None else np.linspace(0, np.pi, 25 + 3 * (delay + order)),
        ]
        for pole in poles[(poles.imag > 0) & (abs(abs(poles) - 1) < 0.2 * np.angle(poles))]:
            width = max(abs(abs(pole) - 1), 1e-6 * np.angle(pole))
            parts.append(np.angle(pole) + width * np.sinh(np.linspace(-8, 8, 80)))
        angles = np.sort(np.concatenate(parts))
        angles = angles[(angles > 0) & (angles <= np.pi) & (np.diff(angles, append=9) > 1e-9 * angles)]
        z, frequencies = np.exp(1j * angles), angles / plant.dt
        turned = np.exp(1j * np.angle(1 - poles / z[:, None]).sum(axis=1))
        responses = np.zeros((1 + len(further.outputs), inputs, len(z)), complex)
        for route, model in routes:
            responses[route.output, route.source] += model.frequency_response(frequencies)
        if plant.model.has_zero_at_origin:
            # Against an integrator it leaves a pole at rest, of which the plant warns. Moved a hair inwards,
            # it lets the stability of all the others be seen.
            responses *= 1 + 0.1 * slow / (z - 1)
        sources, outputs = plant.model.further_at_rest(level, parameters_of(plant, scenario))
        u = plant.steady_input(level, scenario)
        others = [*outputs, *sources[inputs - 1 :]], sources[: inputs - 1]
        cases.append(Case(level, u, scenario, frequencies, z, responses, turned, others))
    return cases
