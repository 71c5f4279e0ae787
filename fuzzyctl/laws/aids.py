"""The parts that a controller's fields put round its law: for the setpoint, the error and the actuator.

A drive jumps over a dead zone, or time-proportions a switch. With one, the state's `output` is what goes to
the actuator, and the law's own output is remembered as `demand`.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.laws.guard import Watch
from fuzzyctl.laws.part import Values
from plants.compiler import Number, clip, named
from plants.core import effects
from plants.core.hardware_checks import switching_samples

_SWITCH = ("switch_on", "switch_elapsed", "switch_owed")
#: What one turn of the setpoint adds to its jitter, and the share of that which fades in a sample. One turn
#: is a corner of a profile, and changes nothing. Two within a few samples stop the feedforward.
_TURN = 0.1


@dataclass(frozen=True)
class RateLimit:
    """Moves its `output` towards its `input` by at most `most` a sample."""

    most: float

    inputs, outputs = ("input",), ("output",)

    def rest(self, signals: Values) -> Values:
        """It has arrived."""
        return {"output": signals["input"]}

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        """The output is also its state."""
        last = state["output"]
        new = {"output": named("limited", clip(signals["input"], last - self.most, last + self.most))}
        return new, new


@dataclass(frozen=True)
class Ramp:
    """Finds the `ramp`, the part of a setpoint's `change` that continues its last one, and filters it.

    A loop that keeps up with a ramp overshoots when that stops, by much if the ramp was short. So with an
    `onset`, the share of the ramp that counts grows by that much in each sample of movement. It falls to
    nothing when the setpoint stands still, or keeps turning back as a noisy one does.

    With a `lead`, the `speed` also gets that many times what the filter holds back: at 1 it is unfiltered.
    """

    fastest: float
    pole: float
    onset: float | None = None
    lead: float | None = None

    inputs, outputs = ("change",), ("ramp", "speed")

    def rest(self, signals: Values) -> Values:
        """No movement."""
        return {"change": 0.0, "speed": 0.0} | ({} if self.onset is None else {"jitter": 0.0, "trust": 0.0})

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        """A step has no ramp."""
        last, change = clip(state["change"], -self.fastest, self.fastest), signals["change"]
        ramp, new = clip(change, np.minimum(last, 0.0), np.maximum(last, 0.0)), {"change": change}
        if self.onset is not None:
            turned = np.where(last * change < 0, 1.0, 0.0)
            new["jitter"] = named("jitter", (1 - _TURN) * state["jitter"] + _TURN * turned)
            most = np.where(change == 0, 0.0, clip(2 - new["jitter"] / _TURN, 0.0, 1.0))
            new["trust"] = named("trust", np.minimum(state["trust"] + self.onset, most))
            ramp = ramp * new["trust"]
        new["speed"] = named("v", state["speed"] + (1 - self.pole) * (named("ramp", ramp) - state["speed"]))
        if self.lead is None:
            return {"ramp": ramp, "speed": new["speed"]}, new
        return {"ramp": ramp, "speed": named("led", new["speed"] + self.lead * (ramp - new["speed"]))}, new


@dataclass(frozen=True)
class DeadBand:
    """Scales an integral's `increment` as for an `error` that is smaller by `width`."""

    width: float

    inputs, outputs = ("increment", "error"), ("increment",)

    def rest(self, signals: Values) -> Values:
        """It has no state."""
        return {}

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        """Within the band there is no increment."""
        size = abs(signals["error"])
        beyond = named("beyond_band", np.maximum(size - self.width, 0.0))
        return {"increment": signals["increment"] * beyond / np.maximum(size, 1e-30)}, {}


@dataclass(frozen=True)
class Drive:
    """From a law's `demand` to the actuator's command. This one passes it on; its subclasses do not."""

    limits: tuple[float, float]

    inputs, outputs = ("demand",), ("output",)
    #: The number of the controller's state that holds the demand.
    demand = "output"

    def rest(self, signals: Values) -> Values:
        """Its state."""
        return {}

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        """The command, and the next state."""
        return {"output": signals["demand"]}, {}

    def demand_for(self, command: Number) -> Number:
        """The demand under which the actuator goes on getting this command, or this mean for a switch."""
        return command

    def settings(self, dt: float) -> dict[str, float]:
        """Its numbers, in the plant's units."""
        return {}

    def resampled(self, dt: float, new_dt: float) -> dict[str, int]:
        """The controller's fields that must change for it to act alike at another sample time."""
        return {}


@dataclass(frozen=True)
class DeadZoneJump(Drive):
    """Adds `width` to the demand, away from zero, to jump over the actuator's dead zone."""

    width: float

    demand = "demand"

    def rest(self, signals: Values) -> Values:
        return {"demand": signals["demand"]}

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        command = effects.past_dead_zone(signals["demand"], self.width, clip(0.0, *self.limits))
        return {"output": named("command", clip(command, *self.limits))}, self.rest(signals)

    def demand_for(self, command: Number) -> Number:
        return effects.dead_zone(command, self.width, clip(0.0, *self.limits))

    def settings(self, dt: float) -> dict[str, float]:
        return {"dead_zone": self.width}


@dataclass(frozen=True)
class Switch(Drive):
    """Gives one limit or the other, in the demand's proportion over `period` samples, for `pulse` or more."""

    period: int
    pulse: int

    demand = "demand"

    def rest(self, signals: Values) -> Values:
        return {"demand": signals["demand"], **dict(zip(_SWITCH, effects.Switch(), strict=True))}

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        (low, high), switch = self.limits, effects.Switch(*(state[name] for name in _SWITCH))
        duty = named("duty", (signals["demand"] - low) / (high - low))
        switch = effects.proportion(switch, duty, self.period, self.pulse)
        command = named("command", np.where(switch.on > 0, high, low))
        return {"output": command}, {"demand": signals["demand"], **dict(zip(_SWITCH, switch, strict=True))}

    def settings(self, dt: float) -> dict[str, float]:
        return {"switching_period": self.period * dt, "shortest_pulse": self.pulse * dt}

    def resampled(self, dt: float, new_dt: float) -> dict[str, int]:
        """The counts of samples that keep the period, and at least the pulse."""
        period = self.period * dt
        samples, pulse = switching_samples(period, self.pulse * dt, new_dt)
        if samples < 2 * pulse or not math.isclose(samples * new_dt, period, rel_tol=1e-6):
            raise InputError(
                f"the controller switches with a period of {period:g}, and samples of {new_dt:g} do not "
                f"divide that into pulses. Choose a dt that does, such as {dt / 2:.10g}."
            )
        return {"switching_samples": samples, "pulse_samples": pulse}


class Aids(NamedTuple):
    """The parts round one controller's law."""

    rate_limit: RateLimit | None
    ramp: Ramp | None
    dead_band: DeadBand | None
    drive: Drive
    watch: Watch | None = None

    def rest(self, measurement: Number, demand: Number) -> dict[str, Number]:
        """The memory that is kept from the law: the drive's and the guard's."""
        watching = self.watch.rest({"measurement": measurement}) if self.watch else {}
        return {**self.drive.rest({"demand": demand}), **watching}

    def integrated(self, increment: Number, error: Number) -> Number:
        """The integral's increment, after the dead band if there is one."""
        if self.dead_band is None:
            return increment
        return self.dead_band.update({}, {"increment": increment, "error": error})[0]["increment"]

    def settings(self, dt: float) -> dict[str, float]:
        """The numbers of the dead band and the drive that are in use, in the plant's units."""
        sizes = {"dead_band": self.dead_band.width if self.dead_band else 0.0, **self.drive.settings(dt)}
        return {name: size for name, size in sizes.items() if size}
