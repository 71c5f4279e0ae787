"""The enhanced PID instruction, PIDE, of Rockwell's Logix 5000."""

import math
from dataclasses import dataclass
from typing import Any

from fuzzyctl.blocks.base import Block, Settings, written
from fuzzyctl.blocks.site import Site, tidy
from fuzzyctl.checks import check_range
from fuzzyctl.errors import InputError
from fuzzyctl.laws.state import State
from plants.compiler import Number, clip, named


@dataclass(frozen=True, kw_only=True)
class RockwellPIDE(Block):
    """`CV += PGain dE + IGain E h + DGain d²E / h`, with E and CV in per cent of span and h in minutes.

    It is written here as a position: the integral is whatever the limited CV leaves of the other two terms.
    """

    PGain: float = 1.0
    IGain: float = 0.0
    DGain: float = 0.0
    PVEProportional: bool = False
    PVEDerivative: bool = True
    PVEUMin: float = 0.0
    PVEUMax: float = 100.0
    CVInitValue: float = 0.0

    target, title = "rockwell-pide", "Rockwell PIDE"
    evidence = "follows the manual only"
    gain_names = ("PGain", "IGain", "DGain")
    time_unit = "min"
    top = 100.0
    start_setting = "CVInitValue"

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("PVEUMin to PVEUMax", (self.PVEUMin, self.PVEUMax))

    @property
    def unit(self) -> Number:
        """The error too is in per cent."""
        return super().unit * 100 / (self.PVEUMax - self.PVEUMin)

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """The velocity form with independent gains."""
        kp, ki, kd = self.gains
        error, dr = named("e", setpoint - measurement), setpoint - state.setpoint
        rate = state.measurement - measurement
        immediate = named("immediate", kp * error + kd * (rate if self.PVEDerivative else rate + dr))
        integral = state.integral + self.increment(ki, error)
        integral = named("I", integral - kp * dr if self.PVEProportional else integral)
        output = raw = named("raw", immediate + integral)
        if self.max_step is not None:
            output = clip(raw, state.output - self.max_step, state.output + self.max_step)
        output = clip(output, *self.limits)
        return self.giving(setpoint, measurement, output, integral + (output - raw))

    def switched_on(self, setpoint: Number, measurement: Number) -> State:
        """It starts in Manual, and goes to Auto with no bump: only the integral answers the first error."""
        state = super().switched_on(setpoint, measurement)
        return state._replace(integral=self.balance(setpoint - measurement, measurement, state.output))

    @classmethod
    def wiring(cls, site: Site) -> Settings:
        """The default span of 0 to 100, widened to hold the setpoints."""
        low, high = site.setpoints or (0.0, 0.0)
        span = {"PVEUMin": -_round_above(-low) if low < 0 else 0.0, "PVEUMax": max(_round_above(high), 100.0)}
        return {"full_scale": site.full_scale(), "max_step": site.max_step, **span}

    def check_site(self, site: Site) -> None:
        """The setpoint is limited to the span."""
        if site.setpoints and not self.PVEUMin <= site.setpoints[0] <= site.setpoints[1] <= self.PVEUMax:
            raise InputError(
                f"the setpoints, {site.setpoints[0]:g} to {site.setpoints[1]:g}, do not lie within PVEUMin "
                f"to PVEUMax, {self.PVEUMin:g} to {self.PVEUMax:g}. Give the span in the plant's unit."
            )

    @classmethod
    def variants(cls, derivative: bool) -> list[Settings]:
        """Each term on the error or on the measurement."""
        choices = [(False, True), (True, True), *([(False, False)] if derivative else [])]
        return [{"PVEProportional": p, "PVEDerivative": d} for p, d in choices]

    def settings(self) -> Settings:
        """With the form, the scale and the limits of CV, and the period in seconds."""
        (low, high), step = self.full_scale, self.max_step or 0.0
        wired: dict[str, Any] = {"ControlAction": self.direction < 0, "DependIndepend": False}
        wired |= {"DSmoothing": False, "SPLLimit": self.PVEUMin, "SPHLimit": self.PVEUMax}
        wired |= {"CVEUMin": low, "CVEUMax": high}
        wired |= {
            name: tidy(100 * self.share(u))
            for name, u in zip(("CVLLimit", "CVHLimit"), self.limits, strict=True)
        }
        wired["CVROCLimit"] = tidy(100 * step / (high - low) / self.seconds)
        return super().settings() | wired | {"DeltaT": self.seconds}

    def lines(self) -> list[str]:
        """Structured Text."""
        s = written(self.settings(), "1", "0")
        period = f"// In a periodic task of {s.pop('DeltaT')} s"
        return [period, *(f"PIDE_01.{name} := {text};" for name, text in s.items())]

    def notes(self) -> list[str]:
        """The gains depend on the span."""
        return [
            f"The gains hold for a PV span of {self.PVEUMin:g} to {self.PVEUMax:g} only. If yours differs, "
            "name it, as in `target='rockwell-pide PVEUMin=0 PVEUMax=250'`.",
            "IGain is in 1/min and DGain in min. CVEU is in the plant's unit.",
        ]


def _round_above(value: float) -> float:
    """The first of 1, 2, 5, 10, 20 and so on that is over the value."""
    decade = 10.0 ** math.floor(math.log10(max(value, 1.0)))
    return next(step * decade for step in (1, 2, 5, 10) if step * decade > value)


LAWS = {RockwellPIDE.target: RockwellPIDE}
