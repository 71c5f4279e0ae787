"""PID and PID_FIXCYCLE of the CODESYS library Util."""

from dataclasses import dataclass

import numpy as np

from fuzzyctl.blocks.base import Block, Settings, written
from fuzzyctl.laws.state import State
from plants.compiler import Number, named


@dataclass(frozen=True, kw_only=True)
class CodesysPID(Block):
    """`Y = KP (e + ∫e / TN + TV de/dt) + Y_OFFSET`. The state's integral includes the offset."""

    KP: float = 1.0
    TN: float = 0.0
    TV: float = 0.0
    Y_OFFSET: float = 0.0

    target, title = "codesys", "CODESYS Util PID_FIXCYCLE"
    evidence = (
        "follows the manual only, which does not give the discrete form: backward differences of the error, "
        "and an integral that stops at a limit, are assumed"
    )
    gain_names = ("KP", "TN", "TV")
    by_times = signed = True
    start_setting = "Y_OFFSET"  # it stands in for a first integral

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """The standard form."""
        kp, ki, kd = self.gains
        error = named("e", setpoint - measurement)
        rate = named("d", error - (state.setpoint - state.measurement))
        integral = named("I", state.integral + self.increment(ki, error))
        raw = named("raw", kp * error + integral + kd * rate)
        kept = np.where(self.excess(raw) == 0, integral, state.integral)
        return self.giving(setpoint, measurement, raw, kept)

    def switched_on(self, setpoint: Number, measurement: Number) -> State:
        """The offset counts in full, even beyond a limit."""
        return super().switched_on(setpoint, measurement)._replace(integral=self.Y_OFFSET)

    def settings(self) -> Settings:
        """With the limits and the cycle."""
        return super().settings() | {"Y_MIN": self.limits[0], "Y_MAX": self.limits[1], "CYCLE": self.seconds}

    def lines(self) -> list[str]:
        """Structured Text."""
        return [f"fbPID.{name} := {text};" for name, text in written(self.settings()).items()]

    def notes(self) -> list[str]:
        """The two blocks share their law."""
        return [
            "ACTUAL and Y are in the plant's units. Call the block every CYCLE seconds. The block PID takes "
            "the same settings without CYCLE."
        ]


LAWS = {CodesysPID.target: CodesysPID}
