"""One sample of a controller with its sensors, actuators and scoring, as code that can be traced."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyctl.laws.part import Scheme, Values
from fuzzyctl.simulation.actuator import Actuator
from fuzzyctl.simulation.connection import Connection
from fuzzyctl.simulation.scoring import Other, Sample, first_metrics, score
from plants import Plant
from plants.compiler import Number

#: The loop's state, in the groups "controller", "metrics", "input 0", "input 1" and so on.
Rows = Mapping[str, Values]


class Beginning(NamedTuple):
    """How a scenario begins: the first setpoints and readings, and the inputs until then.

    `cold` is 1 if the controller is switched on there, and so does not know those inputs, and otherwise 0.
    `usual` is 1 at the plant's usual start, where a controller that has a steady curve is switched on too.
    `sizes` are those of the plant's effects. The kernel's table holds all these numbers in a row.
    """

    setpoints: Sequence[Number]
    readings: Sequence[Number]
    inputs: Sequence[Number]
    cold: Number
    usual: Number
    sizes: Values

    def flat(self) -> list[Number]:
        """Its numbers, in order."""
        return [*self.setpoints, *self.readings, *self.inputs, self.cold, self.usual, *self.sizes.values()]


class ClosedLoop:
    """Everything in the loop but the plant's model."""

    def __init__(self, scheme: Scheme, plant: Plant, metrics: Sequence[str]) -> None:
        self.scheme, self.plant, self.metrics = scheme, plant, metrics
        self.connection, self.further = Connection(scheme, plant), plant.model.further
        self.actuators = {
            f"input {n}": Actuator(plant, self.connection, n, "reversals" in metrics)
            for n in range(1 + len(self.further.inputs))
        }

    def first(self, beginning: Beginning) -> Rows:
        """The state as the controller is switched on, or as it rests holding the plant."""
        setpoints, (output, *others), inputs, cold, usual, sizes = beginning
        driven = dict(zip(self.actuators.items(), inputs, strict=True))
        readings = [self.plant.hardware.sized(sizes).sense(output), *others]
        given = [actuator.holding(u, sizes) for (_, actuator), u in driven.items()]
        signals = self.connection.signals(setpoints, readings, given)
        for name, assumed in self.scheme.cold_outputs(signals).items():
            signals[name] = np.where(cold > 0, assumed, signals[name])
        rows = {"controller": self.scheme.switch_on(signals, cold, usual)}
        rows |= {group: actuator.first(u, sizes) for (group, actuator), u in driven.items()}
        return rows | {"metrics": first_metrics(self.metrics)}

    def advance(
        self, old: Rows, told: Sequence[Number], outputs: Sequence[Number]
    ) -> tuple[Rows, list[Number]]:
        """The next state and the model's sources, from a row of `scoring.samples` and the true outputs."""
        size, each = len(Sample._fields), len(Other._fields)
        sample, others = (
            Sample(*told[:size]),
            [Other(*told[n : n + each]) for n in range(size, len(told), each)],
        )
        disturbances = [other.value for other in others[len(self.further.outputs) :]]
        readings = [self.plant.hardware.sized(old["input 0"]).sense(outputs[0] + sample.noise)]
        readings += [x + other.noise for x, other in zip([*outputs[1:], *disturbances], others, strict=True)]
        signals = self.connection.signals([sample.setpoint, *(other.value for other in others)], readings)
        commands, state = self.scheme.update(old["controller"], signals)

        # Errors and travel count as on the first output and input, in proportion to their ranges.
        errors = [sample.target - outputs[0]]
        for signal, other, output in zip(self.further.outputs.values(), others, outputs[1:], strict=False):
            errors += [(other.target - output) * (self.plant.span / signal.span)] if signal.range else []
        new, travel, turns = {"controller": state}, 0.0, 0.0
        for group, actuator in self.actuators.items():
            new[group] = actuator.advance(old[group], commands)
            share = np.ptp(self.plant.input_range) / np.ptp(actuator.hardware.input_range)
            travel += abs(actuator.travel(old[group], new[group], old["controller"], state)) * share
            turns += actuator.reversed(old[group], new[group])
        has_room = self.actuators["input 0"].has_room(new["input 0"], self.plant.direction * errors[0])
        new["metrics"] = score(old["metrics"], sample, errors, travel, turns, has_room)
        return new, [*(new[group]["applied"] for group in self.actuators), *disturbances]
