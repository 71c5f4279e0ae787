"""The settings of a plant, and checking and changing them."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from plants import checks
from plants.core import hardware, hardware_checks
from plants.core.hardware import Hardware
from plants.errors import PlantError, unknown
from plants.models.base import Model

MOST_SAMPLES = 1_000_000
MOST_DELAY_SAMPLES = 10_000
MOST_STEPS_PER_SAMPLE = 10_000
LABELS = ("name", "description", "input_name", "output_name", "input_unit", "output_unit", "time_unit")
#: Gives the coupled tank (19 cm of setpoints, 30 s, 75 cm³/s) a weight of 10 in its own units.
TRAVEL_WEIGHT = 10 * 75 / (19 * 30**2)

Spread = float | tuple[float, float]


@dataclass(frozen=True, repr=False, kw_only=True)
class Settings:
    """A model and its settings, checked. `Plant` describes each, and adds what can be done with them."""

    model: Model = field(hash=False)
    input_range: tuple[float, float]
    setpoint_range: tuple[float, float]
    dt: float
    samples: int
    response_time: float
    operating_point: float
    direction: int = 1
    integration_step: float | None = None
    initial_state: tuple[float, ...] | None = None
    rate_limit: float | None = None
    input_resolution: float = 0.0
    dead_zone: float = 0.0
    backlash: float = 0.0
    stiction: tuple[float, float] | None = None
    switching_period: float = 0.0
    shortest_pulse: float = 0.0
    resolution: float = 0.0
    delay: float = 0.0
    noise: float = 0.0
    load: float = 0.0
    least_span: float = 0.0
    safe: float | None = None
    valid_range: tuple[float, float] | None = None
    uncertainty: Mapping[str, float | tuple[float, float]] = field(default_factory=dict, hash=False)
    whole_delays: bool = False
    training_scenarios: int = 32
    cost: str = "itae"
    aggregate: str = "mean"
    travel_weight: float = TRAVEL_WEIGHT
    name: str = "plant"
    description: str = ""
    input_name: str = "input"
    output_name: str = "output"
    input_unit: str = ""
    output_unit: str = ""
    time_unit: str = "s"
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if name != "model"}
        for name, value in checked(given).items():
            object.__setattr__(self, name, value)
        check_together(self)

    @property
    def parameters(self) -> dict[str, float]:
        """The model's nominal parameters."""
        return dict(self.model.parameters)

    @property
    def span(self) -> float:
        """The size of output moves that matter: the width of the setpoint range, or `least_span` if more."""
        return max(self.setpoint_range[1] - self.setpoint_range[0], self.least_span)

    def ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each uncertain parameter or effect, and of "delay"."""
        nominal = _nominal(self)
        return {name: extent(nominal[name], spread) for name, spread in self.uncertainty.items()}

    @property
    def hardware(self) -> Hardware:
        """The actuator's and the sensor's effects, at their nominal sizes."""
        nominal, ranges = _nominal(self), self.ranges()
        sizes = {
            name: nominal[name]
            for name in hardware.SIZED
            if name not in self.model.parameters and max(ranges.get(name, [nominal[name]]))
        }
        band, jump = self.stiction or (0.0, 0.0)
        switching = hardware_checks.switching_samples(self.switching_period, self.shortest_pulse, self.dt)
        return Hardware(self.input_range, sizes, jump / band if band else 0.0, *switching)


def _nominal(plant: Settings) -> dict[str, float]:
    """Everything that can be uncertain. A parameter may have the name of an effect that is not used."""
    sizes = {name: getattr(plant, name) for name in hardware.SIZED}
    sizes["stiction"] = plant.stiction[0] if plant.stiction else 0.0
    return {**sizes, **plant.parameters, "delay": plant.delay}


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise PlantError(f"{name} must be text, not {value!r}.")
    return value


def _direction(name: str, value: Any) -> int:
    if value not in (1, -1):
        raise PlantError(f"{name} must be 1 (more input raises the output) or -1, not {value!r}.")
    return int(value)


def _uncertainty(name: str, value: Any) -> dict[str, Spread]:
    if not isinstance(value, Mapping):
        raise PlantError(f"{name} must map names to spreads, such as {{'delay': 0.2}}, not {value!r}.")
    spreads: dict[str, Spread] = {}
    for key, spread in value.items():
        label = f"the uncertainty of {key}"
        if hasattr(spread, "__len__"):
            spreads[key] = checks.interval(label, spread, allow_point=True)
        elif checks.not_negative(label, spread) < 1:
            spreads[key] = float(spread)
        else:
            raise PlantError(f"{label} is {spread}. Give a share below 1 (0.15 is ±15 %) or (low, high).")
    return spreads


def _each(check: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    def check_all(name: str, value: Any) -> tuple[Any, ...]:
        many = hasattr(value, "__iter__") and not isinstance(value, str)
        return tuple(check(name, item) for item in (value if many else [value]))

    return check_all


def _optional(check: Callable[[str, Any], Any]) -> Callable[[str, Any], Any]:
    return lambda name, value: None if value is None else check(name, value)


checked_numbers = _each(checks.number)
_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "input_range": checks.interval,
    "setpoint_range": partial(checks.interval, allow_point=True),
    **dict.fromkeys(("dt", "response_time"), checks.positive),
    **dict.fromkeys(("integration_step", "rate_limit"), _optional(checks.positive)),
    **dict.fromkeys(("delay", "noise", "load", "least_span", "travel_weight"), checks.not_negative),
    **dict.fromkeys(hardware.NAMES, checks.not_negative),
    "stiction": _optional(hardware_checks.stiction),
    **dict.fromkeys(LABELS, _text),
    "samples": partial(checks.count, least=10, most=MOST_SAMPLES),
    "operating_point": checks.number,
    "safe": _optional(checks.number),
    "valid_range": _optional(checks.interval),
    "direction": _direction,
    "initial_state": _optional(checked_numbers),
    "uncertainty": _uncertainty,
    "whole_delays": lambda _, value: bool(value),
    "training_scenarios": partial(checks.count, most=10_000),
    "cost": partial(checks.choice, known=("itae", "iae", "ise")),
    "aggregate": partial(checks.choice, known=("mean", "tail")),
    "warnings": _each(_text),
}
NAMES = tuple(_CHECKS)
#: Where a model has a parameter of one of these names, `changed` takes the name to mean the parameter.
_YIELDING = (*hardware.NAMES, "least_span", "safe", "valid_range")
#: These are recorded only where they are given, since saved studies know a plant by its `values`.
_UNLESS_BLANK = ("safe", "valid_range")


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """Settings in their plain types, each checked on its own."""
    return {name: _CHECKS[checks.choice("setting", name, NAMES)](name, given[name]) for name in given}


def values(plant: Settings) -> dict[str, Any]:
    """Every setting, and the model's parameters."""
    found = {name: getattr(plant, name) for name in ("name", "parameters", *NAMES)}
    return {name: value for name, value in found.items() if value is not None or name not in _UNLESS_BLANK}


def without_blanks(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that are given: None asks for the default."""
    return {name: value for name, value in given.items() if value is not None}


def check_together(plant: Settings) -> None:
    """Refuse settings that contradict one another."""
    nominal = _nominal(plant)
    for name in plant.uncertainty:
        checks.choice(
            "uncertain parameter", name, dict.fromkeys([*plant.parameters, "delay", *hardware.SIZED])
        )
    plant.model.check(plant.ranges(), plant.initial_state)
    for name, (low, high) in plant.ranges().items():
        value = nominal[name]
        slack = 0.01 * abs(value)  # files hold rounded numbers
        if not low - slack <= value <= high + slack:
            raise PlantError(
                f"{name} = {value:g} lies outside its uncertainty, {low:g} to {high:g}, so no scenario "
                "would have it. Change the uncertainty too."
            )
    for delay in (plant.delay, *plant.ranges().get("delay", ())):
        check_delay(delay, plant.dt)
    for name in (hardware.SIZED & plant.uncertainty.keys()) - plant.parameters.keys():
        checks.not_negative(f"the lowest {name}", plant.ranges()[name][0])
    largest = plant.hardware.sized({name: high for name, (_, high) in plant.ranges().items()})
    hardware_checks.check_together(vars(plant), largest, plant.span)
    _check_guard(plant)
    if period := plant.model.period:
        steps = plant.dt / period
        if abs(steps - round(steps)) > 1e-6 * steps:
            raise PlantError(
                f"dt = {plant.dt:g} does not fit the discrete model's sample time, {period:g}. "
                "Give a whole multiple of that, or leave dt out."
            )
    elif plant.integration_step and plant.dt / plant.integration_step > MOST_STEPS_PER_SAMPLE:
        raise PlantError(
            f"a sample of {plant.dt:g} would take over {MOST_STEPS_PER_SAMPLE:,} integration steps of "
            f"{plant.integration_step:g}. Replace the fastest dynamics by their steady state, or lower dt."
        )


def _check_guard(plant: Settings) -> None:
    low, high = plant.input_range
    if plant.safe is not None and not low <= plant.safe <= high:
        raise PlantError(
            f"safe = {plant.safe:g} is an input that the actuator cannot give. Choose one from {low:g} to "
            f"{high:g}."
        )
    low, high = plant.setpoint_range
    if plant.valid_range and not (plant.valid_range[0] < low and high < plant.valid_range[1]):
        raise PlantError(
            f"valid_range must reach beyond the setpoints, {low:g} to {high:g}, or readings near them would "
            "count as failures of the sensor. Widen it."
        )


def check_delay(delay: float, dt: float) -> None:
    """Refuse a dead time that is negative or too long to store."""
    if checks.not_negative("delay", delay) / dt > MOST_DELAY_SAMPLES:
        raise PlantError(
            f"a delay of {delay:g} is over {MOST_DELAY_SAMPLES:,} samples of {dt:g}. "
            "Check its unit, or raise dt."
        )


def extent(nominal: float, spread: Spread) -> tuple[float, float]:
    """The (low, high) that a spread stands for."""
    if isinstance(spread, tuple):
        return spread
    return nominal - spread * abs(nominal), nominal + spread * abs(nominal)


def changed(plant: Settings, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The fields to replace for `Plant.replace`."""
    changes = dict(changes)
    values = dict(changes.pop("parameters", {}))
    shadowed = _YIELDING & plant.parameters.keys()
    for name in [name for name in changes if name not in NAMES or name in shadowed]:
        if name not in plant.parameters:
            raise unknown("setting or parameter", name, [*plant.parameters, *NAMES])
        values[name] = changes.pop(name)
    fields = checked(changes)
    for name, value in values.items():
        values[checks.choice("parameter", name, plant.parameters)] = checks.number(name, value)
    if values:
        model: Any = plant.model
        fields["model"] = dataclasses.replace(model, parameters={**plant.parameters, **values})
    if "dt" in fields:
        fields.setdefault("samples", max(10, round(plant.samples * plant.dt / fields["dt"])))
    low, high = fields.get("setpoint_range", (plant.operating_point,) * 2)
    if not low <= plant.operating_point <= high:
        fields.setdefault("operating_point", (low + high) / 2)
    spreads, before = dict(plant.uncertainty), _nominal(plant)
    after = {name: fields[name] for name in hardware.SIZED if name in fields}
    if "stiction" in after:
        after["stiction"] = after["stiction"][0] if after["stiction"] else 0.0
    after |= values
    for name, spread in spreads.items():
        if isinstance(spread, tuple) and name == "delay":
            shift = fields.get("delay", plant.delay) - plant.delay
            spreads[name] = (max(0.0, spread[0] + shift), max(0.0, spread[1] + shift))
        elif isinstance(spread, tuple) and name in after and before[name]:
            ends = [end * after[name] / before[name] for end in spread]
            spreads[name] = (min(ends), max(ends))
    return {"uncertainty": spreads, **fields}


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """A number with its unit, for people."""
    return f"{float(f'{value:.{digits}g}') + 0.0:.10g} {unit}".rstrip()
