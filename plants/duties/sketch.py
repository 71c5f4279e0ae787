"""The random choices from which a situation makes one scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from plants.core import drawing
from plants.core.plant import Plant
from plants.core.scenario import Array, Changes, Scenario


@dataclass(frozen=True)
class Sketch:
    """One drawn plant, in the `script` of two steps and a load. Times are shares of the horizon.

    `cold_output` is where the plant is before start-up, if that is known.
    """

    plant: Plant
    script: Scenario
    rng: np.random.Generator
    cold_output: float | None = None

    @property
    def level(self) -> float:
        """A setpoint. Those of one situation's scenarios are spread evenly over the range."""
        return self.script.setpoints[0][1]

    def between(self, low: float, high: float) -> float:
        """A number drawn evenly."""
        return float(self.rng.uniform(low, high))

    def sample(self, time: float) -> int:
        """The sample at this time."""
        return round(time * self.plant.samples)

    def moved(self, level: float, least: float, most: float) -> float:
        """A setpoint between `least` and `most` spans from `level`, as far as the range has room."""
        low, high = self.plant.setpoint_range
        size = self.plant.span * least * (most / least) ** self.between(0, 1)
        ways = [way for way in (1, -1) if low <= level + way * size <= high]
        way = self.rng.choice(ways) if ways else 1 if high - level > level - low else -1
        return self.reachable(level + way * size)

    def reachable(self, level: float) -> float:
        """The nearest setpoint in the range that this plant can hold."""
        return drawing.reachable(self.plant, self.script, float(np.clip(level, *self.plant.setpoint_range)))

    def load(self, share: float) -> float:
        """This share of the largest load, or as much of it as the plant can bear at `level`."""
        return drawing.bearable(self.plant, self.script, self.level, share * self.plant.load)

    def steps(self, times: Sequence[float], values: Sequence[float]) -> Changes:
        """A signal that jumps to each value at its time."""
        return tuple(zip(map(self.sample, times), values, strict=True))

    def lines(self, times: Sequence[float], values: Sequence[float]) -> Changes:
        """A signal that moves in straight lines through these points."""
        return changes(np.interp(np.arange(self.plant.samples), list(map(self.sample, times)), values))

    def wave(self, period: float) -> Array:
        """A sine of size 1 that starts from zero and stops there, after as many half periods as fit."""
        turns = np.arange(self.plant.samples) / (period * self.plant.samples)
        return np.sin(2 * np.pi * turns) * (turns < np.floor(1.9 / period) / 2)

    def scenario(self, **fields: Any) -> Scenario:
        """A scenario on this plant. Unless `fields` say otherwise, it holds `level` and nothing happens.

        Any further setpoints and disturbances move only where loads do.
        """
        still = {"start": self.level, "setpoints": (), "loads": ()}
        further = self.script.further if "loads" in fields else {}
        return replace(self.script, **{**still, **fields}, further=further)


def changes(signal: Array) -> Changes:
    """A signal as its first value and the samples at which it changes."""
    samples = np.flatnonzero(np.diff(signal, prepend=np.nan))
    return tuple(zip(samples.tolist(), signal[samples].tolist(), strict=True))
