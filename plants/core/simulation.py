"""A plant under a scenario: its steady states, its arrays for the kernel, its open-loop response."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from plants import checks
from plants.core.prepared import Prepared
from plants.core.sampled import split_delay
from plants.core.scenario import Array, Scenario
from plants.core.settings import Settings, check_delay, quantity
from plants.errors import NoSlope, PlantError

MOST_VALUES = 50_000_000


def parameters_of(plant: Settings, scenario: Scenario | None) -> dict[str, float]:
    """All the model's parameters in this scenario."""
    changes = dict(scenario.parameters) if scenario else {}
    for name in changes.keys() - plant.parameters.keys():
        if name in plant.hardware.sizes:
            checks.not_negative(name, changes.pop(name))
    for name in changes:
        checks.choice("parameter", name, plant.parameters)
    plant.model.check({name: (value, value) for name, value in changes.items()}, None)
    return {**plant.parameters, **changes}


def delay_of(plant: Settings, scenario: Scenario) -> float:
    """The dead time in this scenario."""
    delay = plant.delay if scenario.delay is None else scenario.delay
    check_delay(delay, plant.dt)
    return delay


def steady(plant: Settings, output: float, scenario: Scenario | None = None) -> tuple[Array, float]:
    """The state and input that hold an output."""
    rest = _rest(plant, output, tuple(parameters_of(plant, scenario).items()))
    if rest is None:
        raise NoSlope(
            f"setpoint {quantity(output, plant.output_unit, 6)} is out of reach: no constant input holds "
            "the plant there. Check the model, or change setpoint_range."
        )
    return rest[0].copy(), rest[1]


@lru_cache(maxsize=2048)
def _rest(
    plant: Settings, output: float, parameters: tuple[tuple[str, float], ...]
) -> tuple[Array, float] | None:
    """A run asks for most steady states several times."""
    return plant.model.steady(output, dict(parameters))


def check_setpoint(plant: Settings, value: float) -> None:
    """Refuse an output that the nominal plant cannot hold within its input range."""
    low, high = plant.hardware.reach
    slack = 1e-9 * (high - low)

    def holds(output: float) -> bool:
        rest = plant.model.steady(output, plant.parameters)
        return rest is not None and low - slack <= rest[1] <= high + slack

    if holds(value):
        return
    u, y = plant.input_unit, plant.output_unit
    start = f"setpoint {quantity(value, y, 6)} is out of reach"
    near = next(filter(holds, [plant.operating_point, *np.linspace(*plant.setpoint_range, 9)]), None)
    if near is None:
        raise PlantError(
            f"{start}: it needs an input of {quantity(steady(plant, value)[1], u)}, outside {low:g} to "
            f"{quantity(high, u)}. Change setpoint_range or input_range."
        )
    far, span = value, plant.span or abs(value - near)
    while abs(far - near) > 1e-7 * max(span, abs(near)):
        middle = (near + far) / 2
        near, far = (middle, far) if holds(middle) else (near, middle)
    edge = steady(plant, near)[1]
    reached = quantity(0.0 if abs(near) < 1e-5 * span else near, y, 3 if abs(near) < 10 * span else 6)
    move = "Lower" if value > near else "Raise"
    if min(high - edge, edge - low) > 1e-2 * (high - low):
        raise NoSlope(f"{start}: the plant has no steady state beyond {reached}. {move} setpoint_range.")
    which, limit, widen = ("largest", high, "raise") if 2 * edge > low + high else ("smallest", low, "lower")
    raise PlantError(
        f"{start}: at its {which} input ({quantity(limit, u)}) the plant settles at {reached}. "
        f"{move} setpoint_range or {widen} input_range."
    )


def check_ranges(plant: Settings) -> None:
    """Refuse a plant that cannot hold its operating point or the ends of its setpoint range."""
    for output in (*plant.setpoint_range, plant.operating_point):
        check_setpoint(plant, output)


def prepare(plant: Settings, scenarios: Sequence[Scenario]) -> Prepared:
    """The arrays of `Prepared`."""
    if len({scenario.samples for scenario in scenarios}) != 1:
        raise PlantError("give at least one scenario, and all with the same number of samples.")
    if len(scenarios) * scenarios[0].samples > MOST_VALUES:
        raise PlantError(
            f"{len(scenarios):,} scenarios of {scenarios[0].samples:,} samples are over the limit of "
            f"{MOST_VALUES:,} samples in all. Use fewer or shorter ones."
        )
    rows, several = [], []
    for scenario in scenarios:
        parameters = parameters_of(plant, scenario)
        if scenario.start is None and plant.initial_state is not None:
            x0, u0 = np.array(plant.initial_state), float(np.clip(0.0, *plant.input_range))
        else:
            x0, u0 = steady(
                plant, plant.operating_point if scenario.start is None else scenario.start, scenario
            )
        y0 = plant.model.measure(x0, u0, parameters)
        whole, late = split_delay(delay_of(plant, scenario), plant.dt)
        own = _constants(plant, tuple(parameters.items()), late)
        constants = [scenario.gain, (1 - scenario.gain) * u0, *own]
        rows.append(
            (constants, x0, y0, u0, np.int64(whole), *scenario.signals(y0, plant.dt), scenario.weight)
        )
        several.append(_several(plant, scenario, parameters, u0, y0))
    # A branch of the model that is shut in every scenario need not be computed.
    zeros = [name for name, value in plant.parameters.items() if not value]
    zeros = [name for name in zeros if not any(scenario.parameters.get(name) for scenario in scenarios)]
    columns: list[Any] = [np.array(column) for column in zip(*rows, strict=True)]
    named: dict[str, Any] = {name: np.array([each[name] for each in several]) for name in several[0]}
    return Prepared(plant.model.routine(zeros), *columns, **named)


@lru_cache(maxsize=512)
def _constants(plant: Settings, parameters: tuple[tuple[str, float], ...], late: float) -> tuple[float, ...]:
    """A hunt runs thousands of scenarios on a few plants, and a linear model takes long to sample."""
    return tuple(plant.model.constants(dict(parameters), plant.dt, late, plant.integration_step or plant.dt))


def _several(
    plant: Settings, scenario: Scenario, parameters: dict[str, float], u0: float, y0: float
) -> dict[str, Any]:
    """One scenario's row in those arrays of `Prepared` that hold every signal."""
    model, further, delay = plant.model, plant.model.further, delay_of(plant, scenario)
    for name in scenario.further:
        checks.choice("further setpoint or disturbance", name, further.scripted)
    sources, outputs = model.further_at_rest(y0, parameters)
    first = [*outputs, *sources[len(further.inputs) :]]
    # The other sensors are as much quieter or noisier than usual as the first.
    loudness = scenario.noise / plant.noise if plant.noise else 1.0
    signals = zip({**further.outputs, **further.disturbances}.items(), first, strict=True)
    whole, late = split_delay(delay, plant.dt)
    return {
        "route_delay": [whole + split_delay(late + route.delay, plant.dt)[0] for route in model.routes],
        "route_u0": [[u0, *sources][route.source] for route in model.routes],
        "sources": [u0, *sources],
        "outputs": [y0, *outputs],
        "further": [scenario.further_signal(name, x, loudness * each.noise) for (name, each), x in signals],
    }


def respond(plant: Settings, u: Array, scenario: Scenario) -> Array:
    """The open-loop output at the end of each sample."""
    prepared = prepare(plant, [replace(scenario, samples=len(u))])
    hardware = plant.hardware.sized(scenario.parameters)
    further, routes, delays = plant.model.further, plant.model.routes, prepared.route_delay[0]
    sources, memory = np.tile(prepared.sources[0], (len(u), 1)), hardware.at_rest(prepared.u0[0])
    for k, command in enumerate(u):
        sources[k, 0], memory = hardware.actuate(memory, command)
    for n, (values, _) in enumerate(prepared.further[0][len(further.outputs) :]):
        sources[:, 1 + len(further.inputs) + n] = values
    before = np.vstack([np.tile(prepared.sources[0], (delays.max() + 1, 1)), sources])
    arriving = before[
        np.arange(len(u) + 1)[:, None] + delays.max() - delays, [each.source for each in routes]
    ]
    x, y = prepared.x0[0], np.empty(len(u))
    for k, load in enumerate(prepared.load[0]):
        x, y[k] = prepared.advance(x, arriving[k], arriving[k + 1], load)
    return hardware.sense(y)


def to_control(plant: Settings, scenario: Scenario) -> Any:
    """A discrete system whose state is the model's, the output, past inputs and the actuator's memory."""
    import control

    if any(plant.model.further) or plant.model.routes != [(0, 0, 0.0)]:
        raise PlantError("a plant made of paths has no such system. Use linearize().to_control().")
    prepared = prepare(plant, [replace(scenario, samples=1)])
    hardware = plant.hardware.sized(scenario.parameters)
    n, past = prepared.x0.shape[1], np.full(prepared.delay[0] + 1, prepared.u0[0])
    rest, end = hardware.at_rest(prepared.u0[0]), n + 1 + len(past)

    def update(t: float, state: Array, u: Array, params: Any) -> Array:
        applied, memory = hardware.actuate(dict(zip(rest, state[end:], strict=True)), u[0])
        inputs = np.append(state[n + 1 : end], applied)
        x, y = prepared.advance(state[:n], inputs[0], inputs[1])
        return np.concatenate([x, [y], inputs[1:], [memory[name] for name in rest]])

    def output(t: float, state: Array, u: Array, params: Any) -> float:
        return float(hardware.sense(state[n]))

    x0 = np.concatenate([prepared.x0[0], prepared.y0, past, list(rest.values())])
    system = control.nlsys(update, output, inputs="u", outputs="y", states=len(x0), dt=plant.dt)
    system.x0 = x0
    return system
