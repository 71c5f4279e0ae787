"""Simulink's Discrete PID Controller (2DOF), in parallel form with forward Euler."""

from dataclasses import dataclass
from typing import Any, ClassVar, Literal

import numpy as np

from fuzzyctl.blocks.base import Block, Range, Settings, written
from fuzzyctl.blocks.site import Site, tidy
from fuzzyctl.laws.state import COLD, State
from plants.compiler import Number, named


@dataclass(frozen=True, kw_only=True)
class SimulinkPID(Block):
    """`u = P (b r - y) + I ∫e + D N s (c r - y) / (s + N)`. The state holds the block's two integrators."""

    P: float = 1.0
    I: float = 0.0  # noqa: E741
    D: float = 0.0
    N: float = 100.0
    b: float = 1.0
    c: float = 1.0
    AntiWindupMode: Literal["clamping", "back-calculation", "none"] = "clamping"
    Kb: float = 1.0
    InitialConditionForIntegrator: float = 0.0
    InitialConditionForFilter: float = 0.0

    target, title = "simulink", "Simulink Discrete PID Controller (2DOF)"
    evidence = "follows the manual only"
    gain_names = ("P", "I", "D")
    signed = True
    allowed: ClassVar = {"N": (1e-12, np.inf), "Kb": (0, np.inf)}

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """The output comes from the integrators as they were, and then both move on."""
        kp, ki, _ = self.gains
        derivative = named("derivative", self.N * (self.D * (self.c * setpoint - measurement) - state.lagged))
        raw = named("raw", kp * (self.b * setpoint - measurement) + state.integral + derivative)
        increment = named("increment", self.increment(ki, setpoint - measurement))
        if self.AntiWindupMode == "back-calculation":
            increment = increment - self.h * self.Kb * self.excess(raw)
        elif self.AntiWindupMode == "clamping":
            increment = np.where(self.excess(raw) * increment > 0, 0.0, increment)
        lagged = state.lagged + self.h * derivative
        return self.giving(setpoint, measurement, raw, state.integral + increment, lagged=lagged)

    def memory(self, measurement: Number, output: Number) -> dict[str, Any]:
        """The filter's integrator."""
        return {"lagged": self.D * (self.c - 1) * measurement}

    def at_rest(self, measurement: Number, u: Number) -> State:
        """The integrator also makes up for what b withholds of the setpoint."""
        return super().at_rest(measurement, u)._replace(integral=u + self.P * (1 - self.b) * measurement)

    def start(self, state: State, setpoint: Number, measurement: Number) -> State:
        """From the initial conditions, or from those that give no bump."""
        integral, lagged = self.InitialConditionForIntegrator, self.InitialConditionForFilter
        u = self.undriven(state).output
        if state.phase != COLD:
            u = self.aids.drive.demand_for(state.output)
            integral = u - self.P * (self.b * setpoint - measurement)
            lagged = self.D * (self.c * setpoint - measurement)
        drive = self.aids.drive.rest({"demand": u})
        return self.giving(setpoint, measurement, u, integral, lagged=lagged, **drive)

    @classmethod
    def wiring(cls, site: Site) -> Settings:
        """The default N of 100 makes the filter unstable at a sample time over 0.02 s."""
        return {"N": min(100.0, tidy(1 / site.seconds, 4))}

    @classmethod
    def variants(cls, derivative: bool) -> list[Settings]:
        """Either kind of anti-windup."""
        return [{"AntiWindupMode": mode} for mode in ("back-calculation", "clamping")]

    @classmethod
    def adjustable(cls, seconds: float, derivative: bool) -> dict[str, Range]:
        """The weights, and two rates that forward Euler follows without ringing."""
        rate = Range(1e-3 / seconds, 1 / seconds, knee=0)
        return {"b": Range(0, 2), "Kb": rate, **({"c": Range(0, 2), "N": rate} if derivative else {})}

    @property
    def least_derivative_time(self) -> Number:
        """Minus the filter's lag, where proportional action sees only the filtered error, as in our PID."""
        return self.h - 1 / self.N

    def starting(self, output: Number, measurement: Number) -> Settings:
        """Both integrators are at rest there."""
        rest = self.at_rest(measurement, output)
        return {"InitialConditionForIntegrator": rest.integral, "InitialConditionForFilter": rest.lagged}

    def settings(self) -> Settings:
        """The parameters as `set_param` names them."""
        form = {"Controller": "PID", "Form": "Parallel", "SampleTime": self.seconds}
        form |= {"IntegratorMethod": "Forward Euler", "UseFilter": "on", "FilterMethod": "Forward Euler"}
        low, high = self.limits
        limits = {"LimitOutput": "on", "LowerSaturationLimit": low, "UpperSaturationLimit": high}
        settings = form | limits | super().settings()
        if self.AntiWindupMode != "back-calculation":
            del settings["Kb"]
        return settings

    def lines(self) -> list[str]:
        """MATLAB."""
        pairs = [f"'{name}', '{text}'" for name, text in written(self.settings()).items()]
        rows = [", ".join(pairs[first : first + 3]) for first in range(0, len(pairs), 3)]
        return ["set_param(gcb, ...", *(f"    {row}, ..." for row in rows[:-1]), f"    {rows[-1]});"]

    def notes(self) -> list[str]:
        """Which block it is for."""
        return ["Select the block first. Its signals are in the plant's units, and its time is in seconds."]


LAWS = {SimulinkPID.target: SimulinkPID}
