"""The guard that suits a plant, from what its model does when it is driven as hard as it can be."""

import contextlib
import math
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from fuzzyctl.laws import PID, AnyController, Controller, Guard
from fuzzyctl.laws.guard import LEAST_TIMEOUT
from fuzzyctl.simulation.arguments import PlantLike, as_plant
from fuzzyctl.simulation.connection import Connection
from fuzzyctl.simulation.simulator import Simulator
from plants import Plant, PlantError

#: The real plant may go this many times as far, and as fast, as any of its family.
_MARGIN = 2.0
#: The tolerance in standard deviations of the noise: two readings with five times as much stay within it.
_NOISES = 40
#: The tolerance is at least this share of the span, and this many of the sensor's steps.
_LEAST_TOLERANCE, _SENSOR_STEPS = 0.02, 3
#: In spans from the operating point: how far a plant that runs away is followed, and where its speed counts.
_FARTHEST, _NEAR = 20, 3
#: Beyond this many spans, a simulation has broken down.
_DIVERGED = 1e6
#: So many plants are drawn, unless that would take more than so many samples of their horizons.
_DRAWN, _MOST_SAMPLES = 8, 100_000
#: A setpoint that takes any proportional controller to its limit.
_FAR = 1e100


def guarded(controller: AnyController, plant: PlantLike) -> Any:
    """The controller with the guard that `tune` would give it for this plant.

    Another product's block stays as it is. In a diagram, the controllers that read the plant's first output
    get a guard. One that does not drive the first input holds its output after a failure.

    Examples
    --------
    >>> import fuzzyctl
    >>> pi = fuzzyctl.guarded(fuzzyctl.make_pid("coupled-tank", kp=3, ti=45), "coupled-tank")
    >>> u, state = pi.step(pi.initial_state(u=20), setpoint=15, measurement=15)
    >>> pi.step(state, setpoint=15, measurement=65535)[0]
    20.0
    """
    plant = as_plant(plant)
    if isinstance(controller, Controller):
        return _with_guard(controller, guard_for(plant))
    connection, parts = Connection(controller, plant), dict(controller.parts)
    driving = {controller.driver(name) for name, index in connection.inputs.items() if index == 0}
    for name, part in controller.parts.items():
        source = controller.wires.get(f"{name}.measurement", "")
        if isinstance(part, Controller) and connection.readings.get(source) == 0:
            guard = guard_for(plant)
            parts[name] = _with_guard(part, guard if f"{name}." in driving else replace(guard, safe=None))
    return replace(controller, parts=parts)


def _with_guard(controller: Controller, guard: Guard) -> Controller:
    """A user's law that has taken the name of the flag for its own memory is left as it is."""
    if controller.is_block or "fault" in controller.memory(0.0, 0.0):
        return controller
    return replace(controller, guard=replace(guard, restores_bias=not controller.has_integrator))


@lru_cache(maxsize=8)
def guard_for(plant: Plant) -> Guard:
    """The plant's own `safe` and `valid_range`, and the rest from its model."""
    growth = _growth(plant)
    try:
        outputs = _driven_hard(plant)
    except PlantError:  # the user's equations need not hold at such extremes, so then anything is possible
        outputs = plant.operating_point + plant.span * np.array([[0, -_FARTHEST], [0, _FARTHEST]])
    outputs = np.where(abs(outputs - plant.operating_point) < _DIVERGED * plant.span, outputs, np.nan)
    away = outputs[np.isfinite(outputs)] - plant.operating_point
    away = np.append(away, np.subtract(plant.setpoint_range, plant.operating_point))
    if growth >= 0:
        away = np.clip(away, -_FARTHEST * plant.span, _FARTHEST * plant.span)
    levels, speeds = _speeds(plant, outputs, _NEAR * plant.span if growth >= 0 else math.inf)
    fastest = speeds.max()
    is_even = fastest < _MARGIN * speeds.min()

    step = plant.hardware.sizes.get("resolution", 0.0)
    single = float(np.spacing(np.float32(min(abs(plant.operating_point), 1e38))))
    tolerance = max(_NOISES * plant.noise, _LEAST_TOLERANCE * plant.span, _SENSOR_STEPS * max(step, single))
    room = max(plant.span, tolerance)
    low = plant.operating_point + _MARGIN * away.min() - room
    high = plant.operating_point + _MARGIN * away.max() + room
    return Guard(
        valid_range=plant.valid_range or _outwards(low, high, plant.span),
        fastest_change=_rounded(_MARGIN * fastest),
        levels=() if is_even else tuple(_tidy(level, plant.span) for level in levels),
        speed_factors=() if is_even else tuple(_rounded(speed / fastest) for speed in speeds),
        tolerance=_rounded(tolerance),
        timeout=_rounded(max(min(plant.span / fastest, plant.response_time), LEAST_TIMEOUT * plant.dt)),
        safe=_safe(plant, runs_away=growth > 0) if plant.safe is None else plant.safe,
        recovery_time=_rounded(plant.response_time),
    )


def _driven_hard(plant: Plant) -> np.ndarray:
    """The outputs of the family as [scenario, sample], with the input and the load thrown from end to end."""
    samples, scenarios = plant.samples, []
    for drawn in plant.draw(min(_DRAWN, max(_MOST_SAMPLES // samples, 1))):
        level = drawn.setpoints[0][1]
        for way, start in ((1, level), (-1, level), (1, None)):
            ways = {0: way, samples: -way, 2 * samples: way}
            setpoints = [(k, each * _FAR) for k, each in ways.items()]
            loads = [(k, each * plant.load) for k, each in ways.items()]
            changes: dict[str, Any] = {"setpoints": setpoints, "loads": loads, "start": start, "noise": 0.0}
            scenarios.append(replace(drawn, samples=5 * samples // 2, **changes))
    relay = PID(kp=1.0, ki=0.0, tracking=0.0, dt=plant.dt, limits=plant.input_range)
    return Simulator(plant, scenarios).trial(relay).output


def _speeds(plant: Plant, outputs: np.ndarray, near: float) -> tuple[np.ndarray, np.ndarray]:
    """Levels, and for each the fastest move from between its neighbours. The ends take all beyond."""
    before, after = outputs[:, :-1], outputs[:, 1:]
    counted = np.isfinite(after) & (abs(before - plant.operating_point) < near)
    starts, sizes = before[counted], abs(after[counted] - before[counted])
    levels = np.mean(plant.setpoint_range) + plant.span * np.arange(-4, 5) / 6
    edges = [-math.inf, *levels, math.inf]
    moves = [
        sizes[(below <= starts) & (starts <= above)].max(initial=0.0)
        for below, above in zip(edges, edges[2:], strict=False)
    ]
    unvisited = max(moves) or _FARTHEST * plant.span
    return levels, np.array([move or unvisited for move in moves]) / plant.dt


def _growth(plant: Plant) -> float:
    """Above 0 if the plant is unstable at some setpoint, 0 if it integrates, and otherwise below 0."""
    radii = [0.0]
    for level in np.unique(np.linspace(*plant.setpoint_range, 5)):
        with contextlib.suppress(PlantError, np.linalg.LinAlgError):
            radii += list(abs(np.linalg.eigvals(plant.linearize(level).a)))
    growth = max(radii) - 1
    return 0.0 if abs(growth) * plant.samples < 1e-3 else growth


def _safe(plant: Plant, runs_away: bool) -> float:
    """Off, unless that lets the output rise or the actuator has no such position."""
    low, high = plant.input_range
    lowering = low if plant.direction > 0 else high
    if runs_away and low != -high:  # no input holds it, and one limit is as full cooling is to a reactor
        return lowering
    if lowering == 0 or low < 0 < high:
        return 0.0
    holding = plant.hardware.holding(plant.steady_input(plant.operating_point))
    return float(np.clip(_tidy(holding, high - low), low, high))


def _tidy(value: float, scale: float) -> float:
    return round(float(value), 3 - math.floor(math.log10(scale)))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _outwards(low: float, high: float, span: float) -> tuple[float, float]:
    """Round numbers just outside a range."""
    digits = 1 - math.floor(math.log10(span))
    unit = 10.0**-digits
    return round(math.floor(low / unit) * unit, digits), round(math.ceil(high / unit) * unit, digits)
