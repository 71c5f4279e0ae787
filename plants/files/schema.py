"""The tables and keys of a plant file. A key that is left out is derived from the model."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

#: The newest version. A file is written in the oldest that can hold it, so that older programs read it.
FORMAT = 3

Pair = Annotated[list[float], Field(min_length=2, max_length=2)]


class Section(BaseModel):
    """A table with no keys but those listed, and no conversion of text to numbers."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Builtin(Section):
    """``[model]``: a built-in plant. Keys that are left out keep its values."""

    type: Literal["builtin"]
    name: str
    delay: float | None = None
    parameters: dict[str, float] = {}


class Linear(Section):
    """What the linear models share: y = output_offset + G(s) e^(-s delay) (u - input_offset)."""

    delay: float | None = None
    input_offset: float = 0.0
    output_offset: float = 0.0


class Process(Linear):
    """``[model]``: G = gain / ((1 + s T1) (1 + s T2) ...), divided by s too if `integrator`."""

    type: Literal["process"]
    gain: float
    time_constants: list[float] = []
    integrator: bool = False


class TransferFunction(Linear):
    """``[model]``: coefficients, highest power first; in z where there is a `period`."""

    type: Literal["transfer-function"]
    numerator: list[float]
    denominator: list[float]
    period: float | None = None


class StateSpace(Linear):
    """``[model]``: dx/dt = a x + b u and y = c x + d u; discrete where there is a `period`."""

    type: Literal["state-space"]
    a: list[list[float]]
    b: list[float] | list[list[float]]
    c: list[float] | list[list[float]]
    d: float | list[float] | list[list[float]] = 0.0
    period: float | None = None


class Rules(Section):
    """``[model]``: the tables of a `plants.models.takagi_sugeno.TakagiSugeno`."""

    type: Literal["takagi-sugeno"]
    outputs: list[float]
    inputs: list[float]
    capacities: list[float] = []
    time_constants: list[float] = []
    lags: list[float] = []
    overflow: float | None = None
    spill: float = 0.0
    output_limit: float | None = None
    delay: float | None = None
    input_offset: float | None = None


class Input(Section):
    """``[input]``: the actuator."""

    name: str | None = None
    unit: str | None = None
    range: Pair | None = None
    rate_limit: float | None = None
    direction: int | None = None
    resolution: float | None = None
    dead_zone: float | None = None
    backlash: float | None = None
    stiction: Pair | None = None
    switching_period: float | None = None
    shortest_pulse: float | None = None
    safe: float | None = None


class Output(Section):
    """``[output]``: the measurement."""

    name: str | None = None
    unit: str | None = None
    setpoint_range: Pair | None = None
    noise: float | None = None
    resolution: float | None = None
    least_span: float | None = None
    valid_range: Pair | None = None


class Time(Section):
    """``[time]``: sampling."""

    unit: str | None = None
    dt: float | None = None
    samples: int | None = None
    integration_step: float | None = None


class Scenarios(Section):
    """``[scenarios]``: what a controller is tuned on."""

    count: int | None = None
    load: float | None = None
    operating_point: float | None = None
    initial_state: list[float] | None = None
    whole_delays: bool | None = None


class Cost(Section):
    """``[cost]``: how a controller is judged."""

    error: str | None = None
    aggregate: str | None = None
    travel_weight: float | None = None
    response_time: float | None = None


class Document(Section):
    """The whole file.

    ``[uncertainty]`` gives a share (0.15 is ±15 %) or [low, high] for "delay" and for parameters.
    Those of a linear or Takagi-Sugeno model are "gain" and "time_scale", a factor on every
    time constant.
    """

    format: int = FORMAT
    name: str | None = None
    description: str | None = None
    warnings: list[str] | None = None
    model: Annotated[Builtin | Process | TransferFunction | StateSpace | Rules, Field(discriminator="type")]
    input: Input = Input()
    output: Output = Output()
    time: Time = Time()
    uncertainty: dict[str, float | Pair] | None = None
    scenarios: Scenarios = Scenarios()
    cost: Cost = Cost()


MODELS: dict[str, type[Section]] = {
    "builtin": Builtin,
    "process": Process,
    "transfer-function": TransferFunction,
    "state-space": StateSpace,
    "takagi-sugeno": Rules,
}
TABLES: dict[str, type[Section]] = {
    "input": Input,
    "output": Output,
    "time": Time,
    "scenarios": Scenarios,
    "cost": Cost,
}

#: The settings of `plants.Plant` whose names differ from their keys.
RENAMED = {
    ("input", "name"): "input_name",
    ("input", "unit"): "input_unit",
    ("input", "range"): "input_range",
    ("input", "resolution"): "input_resolution",
    ("output", "name"): "output_name",
    ("output", "unit"): "output_unit",
    ("time", "unit"): "time_unit",
    ("scenarios", "count"): "training_scenarios",
    ("cost", "error"): "cost",
}
