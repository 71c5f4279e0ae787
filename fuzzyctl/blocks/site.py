"""The loop that a block is put into, and how its units meet the block's."""

from typing import NamedTuple

from fuzzyctl.errors import InputError
from fuzzyctl.laws.base import Signals

_UNITS = {
    1e-3: ("ms", "msec", "millisecond", "milliseconds"),
    1.0: ("s", "sec", "secs", "second", "seconds"),
    60.0: ("min", "mins", "minute", "minutes"),
    3600.0: ("h", "hr", "hrs", "hour", "hours"),
    86400.0: ("d", "day", "days"),
}
SECONDS = {name: size for size, names in _UNITS.items() for name in names}


def seconds_in(unit: str) -> float:
    """The length of a time unit."""
    size = SECONDS.get(unit.strip().lower())
    if size is None:
        raise InputError(
            f"the time unit {unit!r} cannot be converted to seconds. Make time_unit ms, s, min, h or d."
        )
    return size


def tidy(value: float, digits: int = 12) -> float:
    """A number to so many digits. The default removes what a change of units leaves, as in 0.1 * 3."""
    return float(f"{value:.{digits}g}") + 0.0


class Site(NamedTuple):
    """What a controller must know of its plant, in the plant's units. It rests at `rest_output`."""

    dt: float
    limits: tuple[float, float]
    signals: Signals = Signals()
    direction: int = 1
    setpoints: tuple[float, float] | None = None
    rest_output: float = 0.0
    rest_input: float = 0.0
    max_step: float | None = None
    warnings: tuple[str, ...] = ()

    @property
    def seconds(self) -> float:
        """The sample time."""
        return tidy(self.dt * seconds_in(self.signals.time_unit))

    def full_scale(self, lowest_percent: float = 0.0) -> tuple[float, float]:
        """The inputs for a block's 0 and 100 %. An input in per cent is that already."""
        low, high = self.limits
        in_percent = self.signals.input_unit.strip() == "%" and lowest_percent <= low and high <= 100
        return (0.0, 100.0) if in_percent else self.limits

    def check_heater(self, target: str) -> None:
        """Refuse a plant that firmware for heaters cannot drive."""
        if self.direction < 0 or self.limits[0] != 0:
            raise InputError(
                f"{target} drives a heater: its input_range must begin at 0, and more input must raise the "
                "output. Change the plant, or choose another target."
            )
        if self.signals.output_unit.strip().lstrip("°º").lower() in ("f", "degf", "deg f", "fahrenheit"):
            raise InputError(f"{target} measures in °C. Give the plant's output in °C.")
