"""Whether a loop comes to rest at its setpoint when a scenario is left to run on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzyctl.laws import Controller
from fuzzyctl.simulation.simulator import Simulator
from plants import Plant, Scenario
from plants.core.ripple import forced

#: A long-run mean error under this share of the span is no offset.
NO_OFFSET = 0.002
_STEPS_AT_A_TIME = 250_000  # bounds the memory


class Endurance(NamedTuple):
    """For each scenario: the late mean error and its deviation, in spans, and what they show."""

    offset: np.ndarray
    ripple: np.ndarray
    stable: np.ndarray
    offset_free: np.ndarray


def endure(
    plant: Plant, controllers: Mapping[str, Controller], scenarios: Sequence[Scenario], horizons: int = 5
) -> dict[str, Endurance]:
    """Hold each scenario's last setpoint and load for `horizons` times its length, and judge the last 40 %.

    A loop is stable if its output then varies by no more than `NO_OFFSET` and three times the sensor
    noise, within a span of the setpoint: a limit cycle, a drift or a runaway is more. Its mean
    error may exceed `NO_OFFSET` by what the mean of that much noise can be. Both may be larger by what the
    plant's hardware forces.
    """
    span, samples = plant.span, horizons * scenarios[0].samples
    late, size = round(0.4 * samples), max(_STEPS_AT_A_TIME // samples, 1)
    moments: dict[str, list[np.ndarray]] = {name: [] for name in controllers}
    finals: list[float] = []
    for first in range(0, len(scenarios), size):
        simulator = Simulator(
            plant, [replace(each, samples=samples) for each in scenarios[first : first + size]]
        )
        finals += simulator.prepared.setpoint[:, -1].tolist()
        for name, controller in controllers.items():
            with np.errstate(all="ignore"):
                error = (
                    simulator.prepared.setpoint[:, -1:] - simulator.trial(controller).output[:, -late:]
                ) / span
                moments[name].append(np.array([error.mean(axis=1), error.std(axis=1)]))
    noise = np.array([each.noise for each in scenarios]) / span
    swing, beside, _ = (
        np.transpose([forced(plant, *case) for case in zip(scenarios, finals, strict=True)]) / span
    )
    results = {}
    for name, parts in moments.items():
        offset, ripple = np.concatenate(parts, axis=1)
        stable = (ripple <= NO_OFFSET + 3 * noise + swing) & (abs(offset) < 1 + beside)
        offset_free = abs(offset) <= NO_OFFSET + 4 * noise / late**0.5 + beside
        results[name] = Endurance(offset, ripple, stable, offset_free)
    return results
