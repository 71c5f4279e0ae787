"""What the PID blocks of other products have in common."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar, Literal, NamedTuple, Self, get_args, get_origin, get_type_hints

import numpy as np

from fuzzyctl.blocks.site import Site, seconds_in, tidy
from fuzzyctl.checks import check_count, check_number, check_range
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.state import COLD, RUNNING, Memory, State
from fuzzyctl.laws.traits import Rank, Traits
from fuzzyctl.laws.versions import added
from plants.compiler import Number, clip, named

Settings = dict[str, Any]


class Range(NamedTuple):
    """Where a setting is searched. With a `knee` the scale is logarithmic in the value plus the knee."""

    low: float
    high: float
    knee: float | None = None


@dataclass(frozen=True, kw_only=True)
class Block(Controller):
    """Another product's PID block. A subclass's fields are that block's settings, in its names and units.

    Like any controller it takes and gives the plant's units. Of `Controller`'s own constants it has only
    `dt` and `limits`: no filter, feedforward or anti-windup but the block's.

    Parameters
    ----------
    direction
        -1 if the block is to be inverted. A block whose gains carry a sign has +1.
    full_scale
        For a block whose output is a share or a count, the plant's inputs at 0 and at 100 %.
    """

    direction: int = 1
    full_scale: tuple[float, ...] = added(())  # always set, so a block is saved as version 2

    is_block = True
    #: Its name as a target, its name for people, and what its law was checked against.
    target: ClassVar[str]
    title: ClassVar[str]
    evidence: ClassVar[str]
    #: Its three gains. With `by_times` they are a gain, an integral time (0 for none) and a derivative time.
    gain_names: ClassVar[tuple[str, str, str]]
    by_times: ClassVar[bool] = False
    signed: ClassVar[bool] = False
    time_unit: ClassVar[str] = "s"
    #: Its output at full scale. None if it gives the plant's input as it is.
    top: ClassVar[float | None] = None
    #: Whether what it drives is taken to wear as it moves. A heater's PWM does not.
    wears: ClassVar[bool] = True
    #: The values that it accepts, where those are not any number; gains without a sign are not negative.
    allowed: ClassVar[dict[str, tuple[float, float]]] = {}
    #: The setting that holds its first output in the plant's units, if it has one.
    start_setting: ClassVar[str] = ""
    #: What `unlimited` sets, beside the limits of the output.
    for_small_signals: ClassVar[Settings] = {}

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "full_scale", tuple(self.full_scale) or self.limits)
        check_range("full_scale", self.full_scale)  # type: ignore[arg-type]
        if self.direction not in ((1,) if self.signed else (1, -1)):
            raise InputError(f"direction must be 1{'' if self.signed else ' or -1'}, not {self.direction!r}.")
        seconds_in(self.signals.time_unit)
        for name, kind in self.kinds().items():
            self._check(name, kind)
        object.__setattr__(self, "rest_input", self.first_output)

    def _check(self, name: str, kind: Any) -> None:
        value = getattr(self, name)
        unsigned = name in self.gain_names[1 if self.signed else 0 :] and (self.by_times or not self.signed)
        low, high = self.allowed.get(name, (0 if unsigned else -math.inf, math.inf))
        if get_origin(kind) is Literal:
            if value not in get_args(kind):
                raise unknown(name, value, get_args(kind))
        elif kind is bool:
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {value!r}.")
        elif kind is int:
            check_count(name, value, int(low), high)
        else:
            check_number(name, value, low, high)

    @classmethod
    def kinds(cls) -> dict[str, Any]:
        """The type of each of the block's own settings."""
        shared = {field.name for field in fields(Block)}
        hints = get_type_hints(cls)
        return {field.name: hints[field.name] for field in fields(cls) if field.name not in shared}

    # Fitting it to a plant

    @classmethod
    def sample_time(cls, wanted: float) -> float:
        """The nearest sample time that the block can have, both in seconds."""
        return wanted

    @classmethod
    def check_sample_time(cls, seconds: float) -> None:
        """Refuse a sample time that the block cannot have."""
        if not math.isclose(allowed := cls.sample_time(seconds), seconds, rel_tol=1e-9):
            raise InputError(
                f"{cls.target} cannot run every {seconds:g} s. The nearest that it can is {allowed:g} s."
            )

    @classmethod
    def wiring(cls, site: Site) -> Settings:
        """The fields that follow from the plant. It refuses a plant that the block cannot drive."""
        return {}

    @classmethod
    def variants(cls, derivative: bool) -> list[Settings]:
        """The choices among which a trial decides, for a PI or a PID."""
        return [{}]

    @classmethod
    def adjustable(cls, seconds: float, derivative: bool) -> dict[str, Range]:
        """The settings that are tuned beside the gains, at this sample time."""
        return {}

    @property
    def least_derivative_time(self) -> Number:
        """The lowest that is worth trying. Few blocks take one below zero."""
        return 0.0

    @property
    def integral_band(self) -> float:
        """The error beyond which its integral is cleared."""
        return math.inf

    def starting(self, output: Number, measurement: Number) -> Settings:
        """The settings, if it has any, with which it is switched on at this output and this measurement."""
        return {self.start_setting: output} if self.start_setting else {}

    def advised(self, site: Site) -> Settings:
        """Settings that suit the plant better than the defaults: a start at rest, and any against windup."""
        return self.starting(site.rest_input, site.rest_output)

    def check_site(self, site: Site) -> None:
        """Refuse settings that do not fit the plant."""

    @classmethod
    def at(cls, site: Site, **settings: Any) -> Self:
        """The block in a loop."""
        cls.check_sample_time(site.seconds)
        common: Settings = {name: getattr(site, name) for name in ("dt", "limits", "signals", "warnings")}
        common["direction"] = 1 if cls.signed else site.direction
        block = cls(**common | cls.wiring(site) | settings)
        block.check_site(site)
        return block

    def with_gains(self, gain: Number, integral_time: Number, derivative_time: Number) -> Self:
        """A copy with this gain and these times, in the block's units. An integral time of 0 is none."""
        gains = gain, integral_time, derivative_time
        if not self.by_times:
            gains = gain, _per(gain, integral_time), gain * derivative_time
        return replace(self, **dict(zip(self.gain_names, gains, strict=True)))

    # Its units

    @property
    def h(self) -> Number:
        """The sample time, in the block's time unit."""
        return self.dt * (seconds_in(self.signals.time_unit) / seconds_in(self.time_unit))

    @property
    def seconds(self) -> float:
        """The sample time, for people."""
        return tidy(self.dt * seconds_in(self.signals.time_unit))

    @property
    def unit(self) -> Number:
        """The change of the plant's input that a gain of 1 makes of an error of 1."""
        low, high = self.full_scale
        return self.direction * (1.0 if self.top is None else (high - low) / self.top)

    def share(self, u: float) -> float:
        """One of the plant's inputs as a share of the full scale."""
        low, high = self.full_scale
        return (u - low) / (high - low)

    @property
    def gains(self) -> tuple[Number, Number, Number]:
        """kp, ki and kd as `PID` has them: per sample, and in the plant's units."""
        p, i, d = (getattr(self, name) for name in self.gain_names)
        if self.by_times:
            i, d = _per(p, i), p * d
        unit, h = self.unit, self.h
        return named("kp", unit * p), named("ki", unit * i * h), named("kd", unit * d / h)

    # Its law

    @property
    def structure(self) -> str:
        """Either "pi" or "pid"."""
        return "pid" if getattr(self, self.gain_names[2]) else "pi"

    @property
    def traits(self) -> Traits:
        """A block ranks as simpler than any of our own laws."""
        return Traits(Rank.BLOCK_PI if self.structure == "pi" else Rank.BLOCK_PID)

    @property
    def has_integrator(self) -> bool:
        """Whether there is integral action."""
        return bool(self.gains[1])

    def actions(
        self, error: Number, rate: Number, measurement: Number, integral: Number
    ) -> tuple[Number, Number]:
        """Proportional and derivative action, and the increment of the integral."""
        kp, ki, kd = self.gains
        return kp * error + kd * rate, ki * error

    def memory(self, measurement: Number, output: Number) -> dict[str, Any]:
        """Nothing beside the integral and the last sample."""
        return {}

    def increment(self, ki: Number, error: Number) -> Number:
        """What the integral gets this sample: `ki * error`, unless the block was given a dead band."""
        return self.aids.integrated(ki * error, error)

    def giving(self, r: Number, y: Number, raw: Number, integral: Number, **memory: Any) -> State:
        """The state after a sample, with the output limited."""
        return State(RUNNING, r, y, named("u", clip(raw, *self.limits)), integral, Memory.of(memory))

    def excess(self, raw: Number) -> Number:
        """What the limits cut off."""
        return named("excess", raw - clip(raw, *self.limits))

    @property
    def first_output(self) -> Number:
        """The plant's input that the integral stands for when the block is switched on."""
        if self.start_setting:
            return getattr(self, self.start_setting)
        return 0.0 if self.top is None else self.full_scale[0]

    def switched_on(self, setpoint: Number, measurement: Number) -> State:
        """The state before the first sample. Most blocks take no derivative from it."""
        return self.at_rest(measurement, self.cold_output(measurement))._replace(setpoint=setpoint)

    def start(self, state: State, setpoint: Number, measurement: Number) -> State:
        """A cold start is the block's own."""
        if state.phase == COLD:
            return self.switched_on(setpoint, measurement)
        return super().start(state, setpoint, measurement)

    def unlimited(self) -> Controller:
        """With the settings `for_small_signals`."""
        free = super().unlimited()
        vars(free).update(self.for_small_signals)
        return free

    # For its user

    def settings(self) -> Settings:
        """Everything to enter, in the block's names and units."""
        return {name: getattr(self, name) for name in self.kinds()}

    @abstractmethod
    def lines(self) -> list[str]:
        """The settings, ready to paste."""

    def notes(self) -> list[str]:
        """What else must hold for the block to be this controller."""
        return []

    def scale_note(self, what: str) -> str:
        """Such as "Output 0 to 100 % stands for flow 0 to 75 l/min."."""
        (low, high), s = self.full_scale, self.signals
        return f"{what} stands for {s.input_name} {low:g} to {high:g} {s.input_unit}".rstrip() + "."

    def constants(self) -> dict[str, float]:
        """The block's numbers, by name."""
        own = {name: getattr(self, name) for name, kind in self.kinds().items() if kind in (int, float)}
        return own | {"dt": self.dt}


def _per(amount: Number, time: Number) -> Number:
    """An amount per time, or none where the time is 0."""
    return amount / np.where(time > 0, time, math.inf)


def written(settings: Settings, true: str = "true", false: str = "false") -> dict[str, str]:
    """Each setting as text that reads back as the same value. G-code and PLCs need plain decimals."""

    def text(value: Any) -> str:
        if isinstance(value, bool):
            return true if value else false
        if isinstance(value, tuple):
            return ", ".join(map(text, value))
        return np.format_float_positional(value, trim="0") if isinstance(value, float) else str(value)

    return {name: text(value) for name, value in settings.items()}


def whole_milliseconds(seconds: float) -> float:
    """The nearest time that a millisecond clock can measure."""
    return max(round(1000 * seconds), 1) / 1000
