"""The actuator and the sensor that stand between a controller and a plant's smooth model."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from plants.compiler import Number, clip
from plants.core import effects

#: The effects that have a size, which may be uncertain. That of stiction is S, and J keeps its share of it.
SIZED = ("input_resolution", "dead_zone", "backlash", "stiction", "resolution")
#: Every setting of a plant that describes its hardware.
NAMES = (*SIZED, "switching_period", "shortest_pulse")


@dataclass(frozen=True)
class Hardware:
    """A plant's effects. A command passes those of the actuator in the order of `SIZED`.

    Attributes
    ----------
    sizes : mapping
        The size of each effect that the plant has. They may be symbols of a trace.
    jump_share : float
        Stiction's J / S.
    period, pulse : int
        The switching period and the shortest pulse in samples. The period is 0 if the input does not switch,
        or does so within a sample.
    """

    input_range: tuple[float, float]
    sizes: dict[str, Number]
    jump_share: float = 0.0
    period: int = 0
    pulse: int = 1

    def sized(self, values: Mapping[str, Number]) -> "Hardware":
        """The same hardware with the sizes that are among `values`, such as a scenario's parameters."""
        return replace(self, sizes={name: values.get(name, size) for name, size in self.sizes.items()})

    @property
    def idle(self) -> float:
        """The input nearest zero: the centre of a dead zone, and one of the actuator's steps."""
        return min(max(0.0, self.input_range[0]), self.input_range[1])

    @property
    def reach(self) -> tuple[float, float]:
        """The lowest and highest input that commands within the limits can be sure to give the model."""
        play = self.sizes.get("backlash", 0.0) + self.sizes.get("stiction", 0.0) * (1 - self.jump_share)
        zone = self.sizes.get("dead_zone", 0.0)
        low, high = (float(effects.dead_zone(limit, zone, self.idle)) for limit in self.input_range)
        return low + play / 2, high - play / 2

    @property
    def reversals(self) -> str:
        """What the input's turns are called, if they wear the actuator; otherwise nothing."""
        return "switchings" if self.period else "reversals" if self.sizes.keys() - {"resolution"} else ""

    def holding(self, u: Number) -> Number:
        """The command under which the model has been getting the input `u`."""
        if "dead_zone" not in self.sizes:
            return u
        return clip(effects.past_dead_zone(u, self.sizes["dead_zone"], self.idle), *self.input_range)

    def at_rest(self, u: Number) -> dict[str, Number]:
        """What the actuator remembers, by name, when it has been giving the input `u`."""
        memory = dict(effects.Switch()._asdict()) if self.period else {}
        if "backlash" in self.sizes:
            memory["linkage"] = u
        if "stiction" in self.sizes:
            memory |= {"stem": u, "sliding": 0.0}
        return memory

    def actuate(self, memory: Mapping[str, Number], command: Number) -> tuple[Number, dict[str, Number]]:
        """The model's input during the next sample, and the actuator's memory after it."""
        (low, high), sizes, u, new = self.input_range, self.sizes, command, {}
        if self.period:
            switch = effects.Switch(*(memory[name] for name in effects.Switch._fields))
            switch = effects.proportion(switch, (u - low) / (high - low), self.period, self.pulse)
            u, new = np.where(switch.on > 0, high, low), switch._asdict()
        if "input_resolution" in sizes:
            u = clip(self.idle + effects.quantise(u - self.idle, sizes["input_resolution"]), low, high)
        if "dead_zone" in sizes:
            u = effects.dead_zone(u, sizes["dead_zone"], self.idle)
        if "backlash" in sizes:
            u = new["linkage"] = effects.backlash(memory["linkage"], u, sizes["backlash"])
        if "stiction" in sizes:
            band = sizes["stiction"]
            u, sliding = effects.stiction(memory["stem"], memory["sliding"], u, band, self.jump_share * band)
            new |= {"stem": u, "sliding": sliding}
        return u, new

    def sense(self, output: Number) -> Number:
        """What the sensor reads of an output that already has its noise."""
        return effects.quantise(output, self.sizes["resolution"]) if "resolution" in self.sizes else output
