"""A plant's signals beyond its first input and its first output."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from plants import checks
from plants.errors import PlantError


@dataclass(frozen=True)
class Signal:
    """An input, an output or a disturbance of a plant that has several.

    Parameters
    ----------
    range
        An input's limits, the setpoints of an output, or the values of a disturbance. An output without one
        is measured, but not controlled.
    rest
        Its value at the plant's operating point; by default the middle of its range.
    noise
        The standard deviation of its sensor's noise.
    measured
        Whether a controller can read this disturbance.
    """

    range: tuple[float, float] | None = None
    rest: float | None = None
    noise: float = 0.0
    measured: bool = True

    def __post_init__(self) -> None:
        low, high = (0.0, 0.0) if self.range is None else checks.interval("a signal's range", self.range)
        rest = (low + high) / 2 if self.rest is None else checks.number("a signal's rest", self.rest)
        if self.range is not None and not low <= rest <= high:
            raise PlantError(f"a signal rests at {rest:g}, outside its range, {low:g} to {high:g}. Move one.")
        object.__setattr__(self, "range", None if self.range is None else (low, high))
        object.__setattr__(self, "rest", rest)
        checks.not_negative("a signal's noise", self.noise)

    @property
    def span(self) -> float:
        """The width of its range, or 0."""
        return self.range[1] - self.range[0] if self.range else 0.0


class Further(NamedTuple):
    """The further signals, by name. Arrays hold them in this order, after the first input or output."""

    inputs: Mapping[str, Signal] = {}
    outputs: Mapping[str, Signal] = {}
    disturbances: Mapping[str, Signal] = {}

    @property
    def scripted(self) -> dict[str, Signal]:
        """Those that a scenario can move: the outputs that have setpoints, and the disturbances."""
        return {name: each for name, each in {**self.outputs, **self.disturbances}.items() if each.range}


NO_FURTHER = Further()
