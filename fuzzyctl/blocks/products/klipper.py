"""Klipper's `control: pid` for heaters."""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fuzzyctl.blocks.base import Block, Settings, written
from fuzzyctl.blocks.site import Site, tidy
from fuzzyctl.laws.state import State
from plants.compiler import Number, clip, named


@dataclass(frozen=True, kw_only=True)
class KlipperPID(Block):
    """`u = (Kp e + Ki ∫e - Kd d) / 255`, d being the rate of y, smoothed over `smooth_time`.

    The integral stays within the limits, and is not stored on a saturated sample.
    """

    pid_Kp: float = 1.0
    pid_Ki: float = 0.0
    pid_Kd: float = 0.0
    smooth_time: float = 1.0

    target, title = "klipper", "Klipper"
    evidence = "was checked against the real code, ControlPID of Klipper 0.12"
    gain_names = ("pid_Kp", "pid_Ki", "pid_Kd")
    top = 255.0
    wears = False
    allowed: ClassVar = {"smooth_time": (1e-6, np.inf)}

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """`ControlPID.temperature_update`."""
        kp, ki, kd = self.gains
        error = named("e", setpoint - measurement)
        smoothing = named("smoothing", np.minimum(self.h / self.smooth_time, 1.0))
        rate = named("d", state.rate + smoothing * (state.measurement - measurement - state.rate))
        integral = named("I", clip(state.integral + self.increment(ki, error), *self.limits))
        raw = named("raw", kp * error + integral + kd * rate)
        kept = np.where(self.excess(raw) == 0, integral, state.integral)
        return self.giving(setpoint, measurement, raw, kept, rate=rate)

    def memory(self, measurement: Number, output: Number) -> dict[str, Any]:
        """The smoothed rate."""
        return {"rate": 0.0}

    @classmethod
    def sample_time(cls, wanted: float) -> float:
        """It runs on each report of the sensor."""
        return 0.3

    @classmethod
    def wiring(cls, site: Site) -> Settings:
        """A heater."""
        site.check_heater(cls.target)
        return {"full_scale": site.full_scale()}

    def settings(self) -> Settings:
        """With the limit on the power."""
        return super().settings() | {"max_power": tidy(self.share(self.limits[1]))}

    def lines(self) -> list[str]:
        """For the heater's section of printer.cfg."""
        return ["control: pid", *(f"{name}: {text}" for name, text in written(self.settings()).items())]

    def notes(self) -> list[str]:
        """What lies outside `ControlPID`."""
        return [
            self.scale_note("Power 0 to 1"),
            "Paste into the heater's section of printer.cfg, and remove any pid_ values that SAVE_CONFIG "
            "left at its end.",
            "Klipper applies each output a sample later, which belongs in the plant's delay. It also holds "
            "back changes of under 5 % for up to 4 s, which is not simulated.",
        ]


LAWS = {KlipperPID.target: KlipperPID}
