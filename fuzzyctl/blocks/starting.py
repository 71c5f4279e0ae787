"""The output from which a PID block is switched on."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fuzzyctl.blocks import Block
from fuzzyctl.blocks.site import tidy
from plants import Duty, Plant, Scenario
from plants.core.statics import steady_curve, switched_off
from plants.duties.situations import COLD_START


class Start(NamedTuple):
    """Where a plant is when its block is switched on, and the first outputs that the block may have.

    Attributes
    ----------
    usual
        The first output unless it is tuned: off, or if the plant has no rest then, its usual input.
    low, high
        The range in which it is tuned. From off it reaches to the input that holds the nearest setpoint, as
        an integral that starts beyond its final value must overshoot to get back.
    """

    measurement: float
    usual: float
    low: float
    high: float

    @classmethod
    def of(cls, plant: Plant) -> "Start":
        """For this plant's cold starts."""
        rest, (outputs, inputs) = plant.prepare([Scenario(1)]), steady_curve(plant)
        measurement, usual = float(rest.y0[0]), float(rest.u0[0])
        levels = np.linspace(*plant.setpoint_range, 13)
        holding = np.interp(levels, outputs, inputs) if outputs else np.array([usual])
        ends = [usual, holding.min(), holding.max()]
        if switched_off(plant) is not None:
            (cold,) = Duty("", (COLD_START,)).draw(plant, 1)
            measurement = measurement if cold.start is None else cold.start
            usual = float(np.clip(0.0, *plant.input_range))
            ends = [usual, np.clip(usual, holding.min(), holding.max())]
        low, high = np.clip([min(ends), max(ends)], *plant.input_range).tolist()
        return cls(measurement, usual, low, high)

    def output_of(self, block: Block) -> float:
        """A block's first output, if the measurement is at its setpoint."""
        return block.step(block.initial_state(), self.measurement, self.measurement)[0]

    def rounded(self, block: Block, output: float, digits: int, fixed: Mapping[str, Any]) -> Block:
        """The block with this first output, to so many digits of its range, unless its start is `fixed`."""
        low, high = block.limits
        output = round(output, digits - 1 - math.floor(math.log10(high - low)))
        settings = {
            name: tidy(value, digits + 2) for name, value in block.starting(output, self.measurement).items()
        }
        return replace(block, **{**settings, **fixed})
