"""What any law gets to cope with hardware: a dead band on the error that it integrates, and a drive.

The drive jumps over a dead zone, or time-proportions a switch. With one, the state's `output` is what goes to
the actuator, and the law's own output is remembered as `demand`.
"""

import math
from typing import NamedTuple

import numpy as np

from fuzzyctl.checks import check_count, check_number
from fuzzyctl.errors import InputError
from fuzzyctl.laws.state import Memory, State
from plants.compiler import Number, clip, named
from plants.core import effects
from plants.core.hardware_checks import switching_samples

#: The values of `Controller`'s fields that leave its law bare.
BARE = {"dead_band": None, "dead_zone": None, "switching_samples": 0, "pulse_samples": 1}
_SWITCH = ("switch_on", "switch_elapsed", "switch_owed")


class Coping(NamedTuple):
    """A controller's limits, and its fields of the same names."""

    limits: tuple[Number, Number]
    dead_band: Number | None
    dead_zone: Number | None
    switching_samples: int
    pulse_samples: int

    def check(self) -> None:
        """Refuse values that make no sense."""
        for name in ("dead_band", "dead_zone"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), low=0)
        check_count("switching_samples", self.switching_samples, 0, 1_000_000)
        check_count("pulse_samples", self.pulse_samples, 1)
        if self.switching_samples and self.switching_samples < 2 * self.pulse_samples:
            raise InputError(
                f"switching_samples must have room to be on and off. Make it {2 * self.pulse_samples} or "
                "more."
            )
        if self.switching_samples and self.dead_zone is not None:
            raise InputError("an on/off output has no dead zone. Leave out dead_zone or switching_samples.")

    @property
    def drives(self) -> bool:
        """Whether the output differs from the law's demand."""
        return self.dead_zone is not None or self.switching_samples > 0

    def settings(self, dt: float) -> dict[str, float]:
        """The numbers that are in use, in the plant's units."""
        sizes = {"dead_band": self.dead_band, "dead_zone": self.dead_zone}
        if self.switching_samples:
            sizes["switching_period"] = self.switching_samples * dt
            sizes["shortest_pulse"] = self.pulse_samples * dt
        return {name: size for name, size in sizes.items() if size}

    def resampled(self, dt: float, new_dt: float) -> dict[str, int]:
        """The counts of samples that keep a switch's period, and at least its pulse, at another `dt`."""
        if not self.switching_samples:
            return {}
        period = self.switching_samples * dt
        samples, pulse = switching_samples(period, self.pulse_samples * dt, new_dt)
        if samples < 2 * pulse or not math.isclose(samples * new_dt, period, rel_tol=1e-6):
            raise InputError(
                f"the controller switches with a period of {period:g}, and samples of {new_dt:g} do not "
                f"divide that into pulses. Choose a dt that does, such as {dt / 2:.10g}."
            )
        return {"switching_samples": samples, "pulse_samples": pulse}

    def memory(self, demand: Number) -> dict[str, Number]:
        """What the drive remembers, at rest."""
        if not self.drives:
            return {}
        switch = effects.Switch() if self.switching_samples else ()
        return {"demand": demand, **dict(zip(_SWITCH, switch, strict=False))}

    def integrated(self, increment: Number, error: Number) -> Number:
        """The integral's increment, as for an error that is smaller by the dead band, or none within it."""
        if self.dead_band is None:
            return increment
        beyond = named("beyond_band", np.maximum(abs(error) - self.dead_band, 0.0))
        return increment * beyond / np.maximum(abs(error), 1e-30)

    def before(self, state: State) -> State:
        """The state as the law is to find it, without the drive's memory."""
        if not self.drives:
            return state
        drive = self.memory(0.0)
        own = {name: getattr(state, name) for name in state.places() if name not in drive}
        return state._replace(output=state.demand, filters=Memory.of(own))

    def after(self, state: State, demand: Number) -> dict[str, Number]:
        """The output for this demand of the law's, and the drive's next memory, given the last `state`."""
        low, high = self.limits
        if self.dead_zone is not None:
            command = effects.past_dead_zone(demand, self.dead_zone, clip(0.0, low, high))
            return {"output": named("command", clip(command, low, high)), "demand": demand}
        if self.switching_samples:
            switch = effects.Switch(*(getattr(state, name) for name in _SWITCH))
            duty = named("duty", (demand - low) / (high - low))
            switch = effects.proportion(switch, duty, self.switching_samples, self.pulse_samples)
            command = named("command", np.where(switch.on > 0, high, low))
            return {"output": command, "demand": demand, **dict(zip(_SWITCH, switch, strict=True))}
        return {}

    def demand_for(self, command: Number) -> Number:
        """The demand under which the actuator goes on getting this command, or this mean for a switch."""
        if self.dead_zone is None:
            return command
        return effects.dead_zone(command, self.dead_zone, clip(0.0, *self.limits))
