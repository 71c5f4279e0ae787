"""WPILib's `PIDController`, for FIRST robots."""

import math
from dataclasses import dataclass
from typing import ClassVar

from fuzzyctl.blocks.base import Block, Settings, written
from fuzzyctl.blocks.site import Site
from fuzzyctl.laws.state import State
from plants.compiler import Number, clip, named


@dataclass(frozen=True, kw_only=True)
class WpilibPID(Block):
    """`u = Kp e + I + Kd de / h`, with `I += Ki h e` within its own range. The caller clamps u."""

    Kp: float = 1.0
    Ki: float = 0.0
    Kd: float = 0.0
    minimumIntegral: float = -1.0
    maximumIntegral: float = 1.0

    target, title = "wpilib", "WPILib PIDController"
    evidence = "was checked against the real code, WPILib 2026.2"
    gain_names = ("Kp", "Ki", "Kd")
    for_small_signals: ClassVar = {"minimumIntegral": -math.inf, "maximumIntegral": math.inf}

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """`calculate(measurement, setpoint)`."""
        kp, ki, kd = self.gains
        error = named("e", setpoint - measurement)
        rate = named("d", error - (state.setpoint - state.measurement))
        low, high = self.minimumIntegral, self.maximumIntegral
        bounds = (low, high) if self.direction > 0 else (-high, -low)
        integral = named("I", clip(state.integral + self.increment(ki, error), *bounds))
        return self.giving(setpoint, measurement, kp * error + integral + kd * rate, integral)

    def switched_on(self, setpoint: Number, measurement: Number) -> State:
        """The error before the first sample counts as zero, so the derivative kicks."""
        return self.at_rest(measurement, self.cold_output(measurement))._replace(integral=0.0)

    @classmethod
    def wiring(cls, site: Site) -> Settings:
        """The default range of ±1 would keep the integral from holding most plants."""
        low, high = sorted(site.direction * limit + 0.0 for limit in site.limits)
        return {"minimumIntegral": low, "maximumIntegral": high}

    def settings(self) -> Settings:
        """With the period, and what the caller does to the output."""
        return super().settings() | {
            "period": self.seconds,
            "negate": self.direction < 0,
            "clamp": self.limits,
        }

    def lines(self) -> list[str]:
        """Java."""
        s, sign = written(self.settings()), "-" if self.direction < 0 else ""
        return [
            f"PIDController pid = new PIDController({s['Kp']}, {s['Ki']}, {s['Kd']}, {s['period']});",
            f"pid.setIntegratorRange({s['minimumIntegral']}, {s['maximumIntegral']});",
            f"// Every {self.seconds:.6g} s:",
            f"double output = MathUtil.clamp({sign}pid.calculate(measurement, setpoint), {s['clamp']});",
        ]

    def notes(self) -> list[str]:
        """The period is only a number in its law."""
        notes = [
            "The measurement and the output are in the plant's units. Pass the setpoint to calculate: with "
            "setSetpoint the derivative does not see its changes."
        ]
        if self.seconds != 0.02:
            notes.append("A robot's loop runs every 0.02 s: use addPeriodic, or tune with dt = 0.02 s.")
        return notes


LAWS = {WpilibPID.target: WpilibPID}
