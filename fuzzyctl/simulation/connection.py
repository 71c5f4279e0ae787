"""Which of a plant's signals a controller reads and drives."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from fuzzyctl.errors import InputError, unknown
from fuzzyctl.laws.feedback import Feedback
from fuzzyctl.laws.part import Scheme
from plants import Plant
from plants.compiler import Number


class Connection:
    """A scheme on a plant. A single controller is on the first input and output, and a diagram names its own.

    Attributes
    ----------
    readings
        For each of the scheme's inputs, the plant's reading: its outputs and then its disturbances.
    inputs
        For each actuator, the plant's input.
    sensed
        The measurements that are outputs of the plant, and so close loops.
    """

    def __init__(self, scheme: Scheme, plant: Plant) -> None:
        self.scheme, further = scheme, plant.model.further
        self._first_input = 1 + len(further.outputs) + len(further.disturbances)
        self.sensed = [name for name in scheme.measurements if name not in further.disturbances]
        if isinstance(scheme, Feedback):
            self.readings, self.inputs = dict.fromkeys(scheme.inputs, 0), {"output": 0}
            self.sensed = ["measurement"]
            return
        readings = [plant.output_name, *further.outputs, *further.disturbances]
        self.readings = _places("output or disturbance", scheme.measurements, readings)
        self.readings |= {setpoint: self.readings[name] for setpoint, name in scheme.setpoints.items()}
        self.inputs = _places("input", scheme.actuators, [plant.input_name, *further.inputs])
        for name in scheme.measurements:
            if name in further.disturbances and not further.disturbances[name].measured:
                raise InputError(
                    f"the diagram reads {name}, which the plant does not measure. Drop that wire."
                )
        for name in scheme.setpoints.values():
            if self.readings[name] and not (name in further.outputs and further.outputs[name].range):
                raise InputError(f"the diagram reads a setpoint of {name}, which has none. Give it a range.")

    def signals(
        self, setpoints: Sequence[Number], readings: Sequence[Number], inputs: Sequence[Number] = ()
    ) -> dict[str, Number]:
        """The scheme's signals, from the plant's. Without `inputs` its actuators are left out."""
        signals = {name: inputs[n] for name, n in self.inputs.items()} if len(inputs) else {}
        for name in self.scheme.inputs:
            signals[name] = (setpoints if name in self.scheme.setpoints else readings)[self.readings[name]]
        return signals

    def at_rest(self, rest: Sequence[Number]) -> dict[str, Number]:
        """Its signals with no error, from the plant's readings followed by its inputs."""
        return self.signals(rest, rest, rest[self._first_input :])

    def part_of(self, responses: Any) -> list[list[Any]]:
        """Of the plant's responses as [output][input], those from its actuators to what it senses."""
        return [[responses[self.readings[name]][n] for n in self.inputs.values()] for name in self.sensed]


def _places(kind: str, wanted: Iterable[str], names: Sequence[str]) -> dict[str, int]:
    """A diagram writes _ for whatever in a plant's name is no letter or digit."""
    plain = [re.sub(r"\W", "_", name, flags=re.ASCII) for name in names]
    for name in wanted:
        if name not in plain:
            raise unknown(f"{kind} of the plant", name, plain)
    return {name: plain.index(name) for name in wanted}
