"""Marlin's PID for hot ends, which M301 sets."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fuzzyctl.blocks.base import Block, Settings, written
from fuzzyctl.blocks.site import Site
from fuzzyctl.laws.state import State
from plants.compiler import Number, clip, named

#: PID_dT is 16 readings of 10 interrupts each, at 1 kHz on 32-bit boards and at 976.6 Hz on AVR. Some builds
#: take 8 readings of a 12-bit converter, and a board that defines HAL_ADC_FILTERED takes one.
_USUAL, _ON_AVR, _OF_EIGHT, _FILTERED = 0.16, 0.16384, 0.08, 0.01
_KICKS = (
    "The derivative kicks as the temperature enters the functional range, as in Marlin 2.1. For a later "
    "build without that dip, use `target='marlin kicks=false'`."
)


@dataclass(frozen=True, kw_only=True)
class MarlinPID(Block):
    """`u = Kp e + Ki ∫e - Kd d` of 255, d being the rate of y, filtered with the pole `PID_K1`.

    The integral stays within the limits. Beyond `PID_FUNCTIONAL_RANGE` the heater is full on or off, and the
    integral and d are cleared. Marlin 2.1 does not note the temperature meanwhile, so d kicks on coming back.
    Later builds do, and have `kicks` false.
    """

    Kp: float = 1.0
    Ki: float = 0.0
    Kd: float = 0.0
    PID_K1: float = 0.95
    PID_FUNCTIONAL_RANGE: float = 10.0
    kicks: bool = True

    target, title = "marlin", "Marlin"
    evidence = "was checked against the real code, PID_t of Marlin 2.1"
    gain_names = ("Kp", "Ki", "Kd")
    top = 255.0
    wears = False
    allowed: ClassVar = {"PID_K1": (0, 0.999999), "PID_FUNCTIONAL_RANGE": (1e-6, math.inf)}
    # Small signals stay within the functional range.
    for_small_signals: ClassVar = {"PID_FUNCTIONAL_RANGE": math.inf}

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """`PID_t::get_pid_output`."""
        kp, ki, kd = self.gains
        error, (off, full) = named("e", setpoint - measurement), self.limits
        rate = named("d", state.rate + (1 - self.PID_K1) * (state.noted - measurement - state.rate))
        integral = named("I", clip(state.integral + self.increment(ki, error), off, full))
        raw = named("raw", kp * error + integral + kd * rate)
        outside = abs(error) > self.PID_FUNCTIONAL_RANGE
        raw = np.where(outside, np.where(error > 0, full, off), raw)
        integral, rate = np.where(outside, 0.0, integral), np.where(outside, 0.0, rate)
        noted = np.where(outside, state.noted, measurement) if self.kicks else measurement
        return self.giving(setpoint, measurement, raw, integral, rate=rate, noted=noted)

    def memory(self, measurement: Number, output: Number) -> dict[str, Any]:
        """The filtered rate, and the temperature that it was last taken from."""
        return {"rate": 0.0, "noted": measurement}

    @property
    def integral_band(self) -> float:
        """`PID_FUNCTIONAL_RANGE`."""
        return self.PID_FUNCTIONAL_RANGE

    def switched_on(self, setpoint: Number, measurement: Number) -> State:
        """The heater has been off since the board booted."""
        return super().switched_on(setpoint, measurement).remember(noted=0.0 if self.kicks else measurement)

    @classmethod
    def sample_time(cls, wanted: float) -> float:
        """That of most 32-bit boards, unless the plant has another board's."""
        return next((own for own in (_ON_AVR, _OF_EIGHT, _FILTERED) if math.isclose(wanted, own)), _USUAL)

    @classmethod
    def wiring(cls, site: Site) -> Settings:
        """A heater, whose highest power is a whole number of 255ths."""
        site.check_heater(cls.target)
        _, full = scale = site.full_scale()
        most = math.floor(255 * site.limits[1] / full + 1e-9)
        return {"full_scale": scale, "limits": (0.0, full * (most / 255))}

    def settings(self) -> Settings:
        """With the limit on the power."""
        return super().settings() | {"PID_MAX": round(255 * self.share(self.limits[1]))}

    def lines(self) -> list[str]:
        """G-code."""
        s = written(self.settings())
        return [f"M301 P{s['Kp']} I{s['Ki']} D{s['Kd']}", "M500"]

    def notes(self) -> list[str]:
        """What is compiled into the firmware."""
        s = self.settings()
        built = ", ".join(f"{name} {s[name]:g}" for name in ("PID_MAX", "PID_K1", "PID_FUNCTIONAL_RANGE"))
        return [
            self.scale_note("Power 0 to 255"),
            f"These hold for {built} in Configuration.h. If yours differ, name them, as in "
            "`target='marlin PID_FUNCTIONAL_RANGE=20'`. For a bed, send M304 in place of M301.",
            *([_KICKS] if self.kicks else []),
            *([self._on_faster_boards()] if self.seconds > _FILTERED else []),
        ]

    def _on_faster_boards(self) -> str:
        """`PID_K1` is per sample, so the derivative's filter changes with the board."""
        pole = self.PID_K1 ** (_FILTERED / self.seconds)
        return (
            f"A board that defines HAL_ADC_FILTERED, such as an LPC176x, runs every {_FILTERED:g} s. There, "
            f"set PID_K1 to {pole:.5g} to keep the derivative's filter."
        )


LAWS = {MarlinPID.target: MarlinPID}
