"""PID_Compact V2 of the Siemens S7-1200 and S7-1500."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fuzzyctl.blocks.base import Block, Range, Settings, written
from fuzzyctl.blocks.site import Site, tidy
from fuzzyctl.laws.state import State
from plants.compiler import Number, named

_CONFIG = ("InvertControl", "OutputLowerLimit", "OutputUpperLimit")


@dataclass(frozen=True, kw_only=True)
class SiemensPIDCompact(Block):
    """`u = Gain [(b r - y) + e / (Ti s) + Td s (c r - y) / (a Td s + 1)]`, in per cent.

    a, b and c are `TdFiltRatio`, `PWeighting` and `DWeighting`. The state's integral includes the part of
    the setpoint that b withholds.
    """

    Gain: float = 1.0
    Ti: float = 0.0
    Td: float = 0.0
    TdFiltRatio: float = 0.2
    PWeighting: float = 1.0
    DWeighting: float = 1.0

    target, title = "siemens-pid-compact", "Siemens PID_Compact"
    evidence = (
        "follows the manual only, which does not give the discrete form or the anti-windup: backward "
        "differences, and an integral that stops at a limit, are assumed"
    )
    gain_names = ("Gain", "Ti", "Td")
    by_times = True
    top = 100.0
    allowed: ClassVar = {"TdFiltRatio": (0, np.inf), "PWeighting": (0, 1), "DWeighting": (0, 1)}

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """The manual's equation."""
        kp, ki, kd = self.gains
        error, dr = named("e", setpoint - measurement), named("dr", setpoint - state.setpoint)
        smoothing = named("smoothing", self.h / (self.h + self.TdFiltRatio * self.Td))
        change = self.DWeighting * dr - (measurement - state.measurement)
        rate = named("d", state.rate + smoothing * (change - state.rate))
        held = named("held", state.integral - self.withheld(dr))
        integral = named("I", held + self.increment(ki, error))
        raw = named("raw", kp * error + integral + kd * rate)
        kept = np.where(self.excess(raw) * (ki * error) > 0, held, integral)
        return self.giving(setpoint, measurement, raw, kept, rate=rate)

    def withheld(self, setpoint_change: Number) -> Number:
        """By `PWeighting`."""
        return (1 - self.PWeighting) * self.gains[0] * setpoint_change

    def memory(self, measurement: Number, output: Number) -> dict[str, Any]:
        """The filtered rate."""
        return {"rate": 0.0}

    def switched_on(self, setpoint: Number, measurement: Number) -> State:
        """`IntegralResetMode` 4: as a PI would answer a step from the measurement to the setpoint."""
        state = super().switched_on(setpoint, measurement)
        return state._replace(integral=state.integral - self.withheld(setpoint - measurement))

    @classmethod
    def wiring(cls, site: Site) -> Settings:
        """Its output may go down to -100 %, so a range that is even about zero keeps its zero."""
        low, high = site.full_scale(lowest_percent=-100)
        return {"full_scale": (0.0, high) if low == -high else (low, high)}

    @classmethod
    def adjustable(cls, seconds: float, derivative: bool) -> dict[str, Range]:
        """The weights and the filter."""
        rate = {"DWeighting": Range(0, 1), "TdFiltRatio": Range(0, 10, knee=0.05)}
        return {"PWeighting": Range(0, 1), **(rate if derivative else {})}

    def settings(self) -> Settings:
        """With the cycle, the configuration and the start."""
        limits = (tidy(100 * self.share(limit)) for limit in self.limits)
        config = dict(zip(_CONFIG, (self.direction < 0, *limits), strict=True))
        return super().settings() | {"Cycle": self.seconds, **config, "IntegralResetMode": 4}

    def lines(self) -> list[str]:
        """SCL."""
        places = {**dict.fromkeys(_CONFIG, "Config."), "IntegralResetMode": ""}
        return [
            f'"PID_Compact_1".{places.get(name, "Retain.CtrlParams.")}{name} := {text};'
            for name, text in written(self.settings(), "TRUE", "FALSE").items()
        ]

    def notes(self) -> list[str]:
        """The scales and the cycle."""
        return [
            self.scale_note("Output 0 to 100 %"),
            "Input and Setpoint are in the plant's unit, and must stay within the process value limits.",
            "Cycle must be a multiple of the interrupt that calls the block.",
        ]


LAWS = {SiemensPIDCompact.target: SiemensPIDCompact}
