"""The way from a controller's output to the plant's input, as rows of the compiled loop's state."""

from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyctl.laws.part import Values
from fuzzyctl.simulation.connection import Connection
from plants import Plant
from plants.compiler import Number, clip
from plants.core.hardware import Hardware

#: Within this share of its range from a limit, an input is at that limit.
_AT_THE_LIMIT = 0.01


class Actuator:
    """One input's limits and effects. The sizes of the effects are rows too, since scenarios differ in them.

    The row "applied" is the model's input. "command" is what the effects get, and "way" the direction in
    which the input last moved. Only a plant's first input has effects and a rate limit.
    """

    def __init__(self, plant: Plant, connection: Connection, index: int, counts_reversals: bool) -> None:
        scheme, self.counts_reversals = connection.scheme, counts_reversals
        #: The scheme's name for this input, or None if it leaves it as it was.
        self.name = next((name for name, n in connection.inputs.items() if n == index), None)
        prefix = scheme.driver(self.name) if self.name else None
        controller = None if prefix is None else scheme.controllers[prefix]
        self.demand = f"{prefix}demand" if controller and controller.aids.drive.demand == "demand" else None
        self.jumps = controller is not None and controller.dead_zone is not None
        self.hardware, self.most = plant.hardware, plant.rate_limit and plant.rate_limit * plant.dt
        if index:
            limits: Any = list(plant.model.further.inputs.values())[index - 1].range
            self.hardware, self.most = Hardware(limits, {}), None
        if controller and controller.switching_samples:  # it works the switch itself, and needs no timer
            self.hardware = replace(self.hardware, period=0)
        self.is_ideal = not self.hardware.reversals

    def holding(self, u: Number, sizes: Values) -> Number:
        """The controller's output at rest. Unless it jumps a dead zone itself, that makes up for one."""
        return u if self.jumps else self.hardware.sized(sizes).holding(u)

    def first(self, u: Number, sizes: Values) -> dict[str, Number]:
        """The rows when the model has been getting the input `u`."""
        hardware = self.hardware.sized(sizes)
        rows = {"applied": u, **hardware.sizes, **hardware.at_rest(u)}
        if not self.is_ideal:
            rows["command"] = hardware.holding(u)
        if self.counts_reversals:
            rows["way"] = 0.0
        return rows

    def advance(self, old: Values, outputs: Values) -> dict[str, Number]:
        """The rows after the scheme has given these outputs."""
        hardware, last = self.hardware.sized(old), old.get("command", old["applied"])
        output = outputs[self.name] if self.name else last
        if self.most is not None:
            output = clip(output, last - self.most, last + self.most)
        command = clip(output, *hardware.input_range)
        applied, memory = hardware.actuate(old, command)
        rows = {"applied": applied, **hardware.sizes, **memory}
        if not self.is_ideal:
            rows["command"] = command
        if self.counts_reversals:
            moved = applied - old["applied"]
            rows["way"] = np.where(moved > 0, 1.0, np.where(moved < 0, -1.0, old["way"]))
        return rows

    def travel(self, old: Values, new: Values, old_state: Values, new_state: Values) -> Number:
        """The move that is asked of the actuator. Going on and off, or over a dead zone, is none."""
        if self.demand:
            return new_state[self.demand] - old_state[self.demand]
        row = "applied" if self.is_ideal else "command"
        return new[row] - old[row]

    def reversed(self, old: Values, new: Values) -> Number:
        """1 if the input has turned back, as a switch does each time it switches, and otherwise 0."""
        return np.where(old["way"] * new["way"] < 0, 1.0, 0.0) if self.counts_reversals else 0.0

    def has_room(self, rows: Values, way: Number) -> Number:
        """0 if the input is at its limit in the direction of `way`, and otherwise 1."""
        (low, high), command = self.hardware.input_range, rows.get("command", rows["applied"])
        room = np.where(way > 0, high - command, command - low)
        return np.where(room > _AT_THE_LIMIT * (high - low), 1.0, 0.0)
