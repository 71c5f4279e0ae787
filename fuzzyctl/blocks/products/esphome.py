"""ESPHome's PID climate."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fuzzyctl.blocks.base import Block, Settings, whole_milliseconds, written
from fuzzyctl.blocks.site import Site
from fuzzyctl.laws.state import State
from plants.compiler import Number, clip, named

#: The lengths of the two moving means that a trial chooses among: the derivative's and the output's.
_PI_MEANS = ((1, 1), (1, 4), (1, 10))
_PID_MEANS = ((1, 1), (4, 1), (12, 1), (4, 4), (10, 10))


@dataclass(frozen=True, kw_only=True)
class EspHomePID(Block):
    """`u = kp e + I - kd dy / h`, from -1 (full cooling) to 1 (full heating), with no dead band.

    The derivative and the output are each a moving mean, of as many samples as there have been so far.
    """

    kp: float = 1.0
    ki: float = 0.0
    kd: float = 0.0
    starting_integral_term: float = 0.0
    min_integral: float = -1.0
    max_integral: float = 1.0
    derivative_averaging_samples: int = 1
    output_averaging_samples: int = 1

    target, title = "esphome", "ESPHome"
    evidence = "was checked against the real code, PIDController of ESPHome 2026.6"
    gain_names = ("kp", "ki", "kd")
    top = 1.0
    allowed: ClassVar = {"derivative_averaging_samples": (1, 100), "output_averaging_samples": (1, 100)}
    for_small_signals: ClassVar = {"min_integral": -math.inf, "max_integral": math.inf}

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """`PIDController::update`. The first call measures no time, so it adds nothing to the integral."""
        kp, ki, kd = self.gains
        error, count = named("e", setpoint - measurement), named("count", state.samples + 1)
        bounds = [self._input(self.min_integral), self._input(self.max_integral)][:: self.direction]
        integral = named(
            "I", clip(state.integral + np.where(count > 1, self.increment(ki, error), 0.0), *bounds)
        )
        rates = (state.measurement - measurement, *state.rates)
        rate = named("d", sum(rates) / np.minimum(count, len(rates)))
        outputs = (named("raw", kp * error + integral + kd * rate), *state.outputs)
        mean = sum(outputs) / np.minimum(count, len(outputs))
        memory = {"samples": np.minimum(count, self._longest), "rates": rates[:-1], "outputs": outputs[:-1]}
        return self.giving(setpoint, measurement, mean, integral, **memory)

    def memory(self, measurement: Number, output: Number) -> dict[str, Any]:
        """The earlier terms of each mean, and how many samples there have been."""
        return {
            "samples": self._longest,
            "rates": (0.0,) * (self.derivative_averaging_samples - 1),
            "outputs": (output,) * (self.output_averaging_samples - 1),
        }

    @property
    def _longest(self) -> float:
        return float(max(self.derivative_averaging_samples, self.output_averaging_samples))

    def _input(self, value: Number) -> Number:
        """The plant's input for one of the block's outputs."""
        return self.full_scale[0] + self.unit * value

    def _value(self, u: float) -> float:
        return self.direction * self.share(u) + 0.0

    @property
    def first_output(self) -> Number:
        """`starting_integral_term`."""
        return self._input(self.starting_integral_term)

    def switched_on(self, setpoint: Number, measurement: Number) -> State:
        """Both means are empty."""
        empty = super().switched_on(setpoint, measurement)._replace(integral=self.first_output)
        return empty.remember(samples=0.0, outputs=(0.0,) * len(empty.outputs))

    @classmethod
    def sample_time(cls, wanted: float) -> float:
        """It runs on each value of its sensor, and measures time in milliseconds."""
        return whole_milliseconds(wanted)

    @classmethod
    def wiring(cls, site: Site) -> Settings:
        """A range that is even about zero heats and cools. Any other is one output's 0 to 1."""
        low, high = site.limits
        return {"full_scale": (0.0, high) if low == -high else (low, high)}

    @classmethod
    def variants(cls, derivative: bool) -> list[Settings]:
        """Some lengths of the means."""
        names = ("derivative_averaging_samples", "output_averaging_samples")
        return [dict(zip(names, pair, strict=True)) for pair in (_PID_MEANS if derivative else _PI_MEANS)]

    def starting(self, output: Number, measurement: Number) -> Settings:
        """The integral starts from `starting_integral_term`."""
        return {"starting_integral_term": self._value(output)}

    def advised(self, site: Site) -> Settings:
        """By default the integral winds down to -1, even where there is no cooler."""
        lowest, highest = sorted(map(self._value, site.limits))
        return super().advised(site) | {"min_integral": lowest, "max_integral": highest}

    def settings(self) -> Settings:
        """With the sensor's interval in milliseconds."""
        return super().settings() | {"update_interval": round(1000 * self.seconds)}

    def lines(self) -> list[str]:
        """YAML."""
        s = written(self.settings())
        interval = f"# On its sensor: update_interval: {s.pop('update_interval')}ms"
        return ["control_parameters:", *(f"  {name}: {text}" for name, text in s.items()), interval]

    def notes(self) -> list[str]:
        """Which output is which."""
        first, second = ["heat_output", "cool_output"][:: self.direction]
        notes = [self.scale_note(f"{first} 0 to 1")]
        if self.limits[0] == -self.limits[1]:
            notes.append(f"{second} is the same range below zero.")
        return [
            *notes,
            "Give the sensor no filter that skips values, and the climate no deadband_parameters. Its "
            "integral keeps running while its mode is OFF.",
        ]


LAWS = {EspHomePID.target: EspHomePID}
