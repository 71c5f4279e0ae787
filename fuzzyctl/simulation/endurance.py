"""Whether a loop comes to rest at its setpoint when a scenario is left to run on."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzyctl.laws import AnyController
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
    plant: Plant, controllers: Mapping[str, AnyController], scenarios: Sequence[Scenario], horizons: int = 5
) -> dict[str, Endurance]:
    """Hold each scenario's last setpoint and load for `horizons` times its length, and judge the last 40 %.

    A loop is stable if its output then varies by no more than `NO_OFFSET` and three times the sensor
    noise, within a span of the setpoint: a limit cycle, a drift or a runaway is more. Its mean
    error may exceed `NO_OFFSET` by what the mean of that much noise can be. Both may be larger by what the
    plant's hardware forces. All this must hold for each output that has a setpoint.
    """
    samples, outputs = horizons * scenarios[0].samples, plant.model.further.outputs
    late, size = round(0.4 * samples), max(_STEPS_AT_A_TIME // samples, 1)
    held = {name: n for n, name in enumerate(outputs) if outputs[name].range}
    spans = np.array([plant.span, *(outputs[name].span for name in held)])[:, None]
    moments: dict[str, list[np.ndarray]] = {name: [] for name in controllers}
    finals: list[float] = []
    for first in range(0, len(scenarios), size):
        simulator = Simulator(
            plant, [replace(each, samples=samples) for each in scenarios[first : first + size]]
        )
        p = simulator.prepared
        setpoints = np.array([p.setpoint[:, -1], *(p.further[:, n, 0, -1] for n in held.values())])
        finals += setpoints[0].tolist()
        for name, controller in controllers.items():
            trial = simulator.trial(controller)
            ends = np.array(
                [each[:, -late:] for each in (trial.output, *(trial.further[key] for key in held))]
            )
            with np.errstate(all="ignore"):
                error = (setpoints[..., None] - ends) / spans[..., None]
                moments[name].append(np.array([error.mean(axis=2), error.std(axis=2)]))
    noises = [[each.noise, *(outputs[name].noise for name in held)] for each in scenarios]
    noise = np.transpose(noises) / spans
    swing, beside, _ = (
        np.transpose([forced(plant, *case) for case in zip(scenarios, finals, strict=True)]) / plant.span
    )
    results = {}
    for name, parts in moments.items():
        offset, ripple = np.concatenate(parts, axis=2)  # as [output, scenario]
        stable = (ripple <= NO_OFFSET + 3 * noise + swing) & (abs(offset) < 1 + beside)
        offset_free = abs(offset) <= NO_OFFSET + 4 * noise / late**0.5 + beside
        results[name] = Endurance(offset[0], ripple[0], stable.all(axis=0), offset_free.all(axis=0))
    return results
