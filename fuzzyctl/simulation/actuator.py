"""The way from a controller's output to the plant's input, as rows of the compiled loop's state."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fuzzyctl.laws import Controller
from plants import Plant
from plants.compiler import Number, clip


class Actuator:
    """A plant's limits and effects. The sizes of the effects are rows too, since scenarios differ in them.

    The row "applied" is the model's input. "command" is what the effects get, and "way" the direction in
    which the input last moved.
    """

    def __init__(self, plant: Plant, controller: Controller, counts_reversals: bool) -> None:
        self.plant, self.counts_reversals, self.drives = plant, counts_reversals, controller.coping.drives
        # A controller that works the switch itself needs no timer.
        self.hardware = replace(plant.hardware, period=0) if controller.switching_samples else plant.hardware
        self.is_ideal = not self.hardware.reversals

    def first(self, u: Number, sizes: Mapping[str, Number]) -> dict[str, Number]:
        """The rows when the model has been getting the input `u`."""
        hardware = self.hardware.sized(sizes)
        rows = {"applied": u, **sizes, **hardware.at_rest(u)}
        if not self.is_ideal:
            rows["command"] = hardware.holding(u)
        if self.counts_reversals:
            rows["way"] = 0.0
        return rows

    def advance(self, old: Mapping[str, Number], output: Number) -> dict[str, Number]:
        """The rows after the controller has given this output."""
        hardware, last = self.hardware.sized(old), old.get("command", old["applied"])
        if self.plant.rate_limit is not None:
            most = self.plant.rate_limit * self.plant.dt
            output = clip(output, last - most, last + most)
        command = clip(output, *self.plant.input_range)
        applied, memory = hardware.actuate(old, command)
        rows = {"applied": applied, **hardware.sizes, **memory}
        if not self.is_ideal:
            rows["command"] = command
        if self.counts_reversals:
            moved = applied - old["applied"]
            rows["way"] = np.where(moved > 0, 1.0, np.where(moved < 0, -1.0, old["way"]))
        return rows

    def travel(self, old: Mapping[str, Number], new: Mapping[str, Number]) -> Number:
        """The move that is asked of the actuator. Going on and off, or over a dead zone, is none."""
        row = "controller demand" if self.drives else "applied" if self.is_ideal else "command"
        return new[row] - old[row]

    def reversed(self, old: Mapping[str, Number], new: Mapping[str, Number]) -> Number:
        """1 if the input has turned back, as a switch does each time it switches, and otherwise 0."""
        return np.where(old["way"] * new["way"] < 0, 1.0, 0.0) if self.counts_reversals else 0.0
