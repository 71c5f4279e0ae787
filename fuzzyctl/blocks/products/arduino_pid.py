"""Brett Beauregard's PID_v1 for Arduino."""

from dataclasses import dataclass
from typing import Literal

from fuzzyctl.blocks.base import Block, Settings, whole_milliseconds, written
from fuzzyctl.laws.state import State
from plants.compiler import Number, clip, named


@dataclass(frozen=True, kw_only=True)
class ArduinoPID(Block):
    """`S += Ki h e`, within the limits, and `u = Kp e + S - Kd dy / h`. P_ON_M moves `-Kp dy` into S."""

    Kp: float = 1.0
    Ki: float = 0.0
    Kd: float = 0.0
    POn: Literal["P_ON_E", "P_ON_M"] = "P_ON_E"
    Output: float = 0.0

    target, title = "arduino-pid", "Arduino PID_v1"
    evidence = "was checked against the real code, PID_v1 1.2.1"
    gain_names = ("Kp", "Ki", "Kd")
    start_setting = "Output"  # from which SetMode(AUTOMATIC) takes the sum

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """`Compute`."""
        kp, ki, kd = self.gains
        error, dy = named("e", setpoint - measurement), named("dy", measurement - state.measurement)
        total, proportional = state.integral + self.increment(ki, error), kp * error
        if self.POn == "P_ON_M":
            total, proportional = total - kp * dy, 0.0
        integral = named("I", clip(total, *self.limits))
        return self.giving(setpoint, measurement, proportional + integral - kd * dy, integral)

    def balance(self, error: Number, measurement: Number, u: Number) -> Number:
        """With P_ON_M the sum is the whole output."""
        return u if self.POn == "P_ON_M" else super().balance(error, measurement, u)

    @classmethod
    def sample_time(cls, wanted: float) -> float:
        """`SetSampleTime` takes whole milliseconds."""
        return whole_milliseconds(wanted)

    @classmethod
    def variants(cls, derivative: bool) -> list[Settings]:
        """Proportional on the error or on the measurement."""
        return [{"POn": "P_ON_E"}, {"POn": "P_ON_M"}]

    def settings(self) -> Settings:
        """With the arguments of the constructor and the two `Set` calls."""
        return super().settings() | {
            "ControllerDirection": "DIRECT" if self.direction > 0 else "REVERSE",
            "SampleTime": round(1000 * self.seconds),
            "OutputLimits": self.limits,
        }

    def lines(self) -> list[str]:
        """C++."""
        s = written(self.settings())
        tuning = ", ".join(s[name] for name in (*self.gain_names, "POn", "ControllerDirection"))
        return [
            f"PID pid(&Input, &Output, &Setpoint, {tuning});",
            "// In setup(), once Input holds a measurement:",
            f"pid.SetSampleTime({s['SampleTime']});",
            f"pid.SetOutputLimits({s['OutputLimits']});",
            f"Output = {s['Output']};",
            "pid.SetMode(AUTOMATIC);",
        ]

    def notes(self) -> list[str]:
        """The library works in whatever units it is given."""
        notes = ["Input and Output are in the plant's units."]
        if self.settings()["SampleTime"] > 32767:
            notes.append("On AVR, SetSampleTime takes at most 32767 ms. Use a 32-bit board, or a shorter dt.")
        return notes


LAWS = {ArduinoPID.target: ArduinoPID}
