"""The Python package simple-pid."""

from dataclasses import dataclass
from typing import Any, ClassVar

from fuzzyctl.blocks.base import Block, Settings
from fuzzyctl.laws.state import State
from plants.compiler import Number, clip, named

#: By default the library skips a call that comes sooner than this, in seconds.
_SHORTEST = 0.01


@dataclass(frozen=True, kw_only=True)
class SimplePID(Block):
    """`I += Ki h e`, within the limits, and `u = Kp e + I - Kd dy / h`."""

    Kp: float = 1.0
    Ki: float = 0.0
    Kd: float = 0.0
    proportional_on_measurement: bool = False
    differential_on_measurement: bool = True
    starting_output: float = 0.0

    target, title = "simple-pid", "simple-pid"
    evidence = "was checked against the real code, simple-pid 2.0.1"
    gain_names = ("Kp", "Ki", "Kd")
    signed = True
    start_setting = "starting_output"
    # The feedback is the same on the error as on the measurement, and needs no origin.
    for_small_signals: ClassVar = {"proportional_on_measurement": False}

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """`PID.__call__`."""
        kp, ki, kd = self.gains
        error, rate = named("e", setpoint - measurement), state.measurement - measurement
        if not self.differential_on_measurement:
            rate = rate + (setpoint - state.setpoint)
        integral = named("I", clip(state.integral + self.increment(ki, error), *self.limits))
        if self.proportional_on_measurement:
            raw = kp * (state.origin - measurement) + integral + kd * rate
            return self.giving(setpoint, measurement, raw, integral, origin=state.origin)
        return self.giving(setpoint, measurement, kp * error + integral + kd * rate, integral)

    def memory(self, measurement: Number, output: Number) -> dict[str, Any]:
        """Proportional action on the measurement counts from the first one."""
        return {"origin": measurement} if self.proportional_on_measurement else {}

    def balance(self, error: Number, measurement: Number, u: Number) -> Number:
        """Proportional action on the measurement starts at zero."""
        return u if self.proportional_on_measurement else super().balance(error, measurement, u)

    @classmethod
    def variants(cls, derivative: bool) -> list[Settings]:
        """Never proportional on the measurement: the clamped integral cannot offset that after a big move."""
        return [{"differential_on_measurement": each} for each in (True, False)] if derivative else [{}]

    def settings(self) -> Settings:
        """The gains, and those other arguments of the constructor whose defaults will not do."""
        defaults = {name: getattr(SimplePID, name) for name in self.kinds() if name not in self.gain_names}
        needed = {name: value for name, value in super().settings().items() if defaults.get(name) != value}
        needed["output_limits"] = self.limits
        return needed | {"sample_time": None} if self.seconds < _SHORTEST else needed

    def lines(self) -> list[str]:
        """Python."""
        return [
            "pid = PID(",
            *(f"    {name}={value!r}," for name, value in self.settings().items()),
            ")",
            f"# Every {self.seconds:.6g} s, with pid.setpoint set:",
            f"output = pid(measurement, dt={self.seconds!r})",
        ]

    def notes(self) -> list[str]:
        """The library works in whatever units it is given."""
        return ["The measurement and the output are in the plant's units."]


LAWS = {SimplePID.target: SimplePID}
