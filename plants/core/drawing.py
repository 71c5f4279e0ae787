"""A plant's family of scenarios: two setpoint steps and then a load, on a plant drawn at random."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from plants import checks
from plants.core.scenario import Array, Scenario
from plants.core.settings import Settings
from plants.core.simulation import parameters_of
from plants.errors import PlantError

# As shares of the horizon: when the second setpoint comes, and when the load does.
_SECOND_STEP = (130 / 450, 170 / 450)
_LOAD_STEP = (290 / 450, 330 / 450)
_FURTHER_STEP = (200 / 450, 260 / 450)  # of each further setpoint and disturbance
_RESERVE = 0.02  # share of the input range that a steady state leaves free at each end
_CAUTION = 1.25
_SHARES = np.linspace(1, 0, 11)


def draw(plant: Settings, count: int, seed: int | Sequence[int]) -> list[Scenario]:
    """`count` scenarios from a Latin hypercube."""
    count = checks.count("the number of scenarios", count, most=100_000)
    try:
        rng = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise PlantError(f"a seed is a whole number, zero or more, not {seed!r}.") from None
    ranges = plant.ranges()

    def spread(low: float, high: float) -> Array:
        return low + (high - low) * (rng.permutation(count) + rng.random(count)) / count

    first, second = spread(*plant.setpoint_range), spread(*plant.setpoint_range)
    second_at, load_at = (np.rint(plant.samples * spread(*when)) for when in (_SECOND_STEP, _LOAD_STEP))
    loads = spread(-plant.load, plant.load)
    noise_seeds = rng.integers(2**32, size=count)
    low, high = ranges.pop("delay", (plant.delay, plant.delay))
    if plant.whole_delays:
        delays = low + plant.dt * np.floor(spread(0, np.floor((high - low) / plant.dt + 1e-9) + 1))
    else:
        delays = spread(low, high)
    values = {
        name: spread(*ranges[name]) for name in (*plant.parameters, *plant.hardware.sizes) if name in ranges
    }
    levels = {name: spread(*each.range) for name, each in plant.model.further.scripted.items() if each.range}
    moved_at = {name: np.rint(plant.samples * spread(*_FURTHER_STEP)) for name in levels}
    scenarios = (
        Scenario(
            plant.samples,
            setpoints=((0, first[i]), (int(second_at[i]), second[i])),
            loads=((int(load_at[i]), loads[i]),) if plant.load else (),
            parameters={name: column[i] for name, column in values.items()},
            delay=delays[i],
            noise=plant.noise,
            noise_seed=int(noise_seeds[i]),
            further={name: ((int(moved_at[name][i]), levels[name][i]),) for name in levels},
        )
        for i in range(count)
    )
    return [_within_reach(plant, scenario) for scenario in scenarios]


def nominal(plant: Settings) -> Scenario:
    """A step up, a step down and a load on the nominal plant, without noise."""
    low, high = plant.setpoint_range
    setpoints = ((0, low + 0.8 * (high - low)), (plant.samples // 3, low + 0.3 * (high - low)))
    loads = ((round(plant.samples * sum(_LOAD_STEP) / 2), -0.75 * plant.direction * plant.load),)
    return _within_reach(plant, Scenario(plant.samples, setpoints, loads if plant.load else ()))


def _within_reach(plant: Settings, scenario: Scenario) -> Scenario:
    """The scenario with setpoints and loads that its plant can hold."""
    setpoints = tuple((k, reachable(plant, scenario, value)) for k, value in scenario.setpoints)
    loads = tuple((k, bearable(plant, scenario, setpoints[-1][1], load)) for k, load in scenario.loads)
    return replace(scenario, setpoints=setpoints, loads=loads)


def reachable(plant: Settings, scenario: Scenario, setpoint: float) -> float:
    """The setpoint, moved towards the middle of the range until the scenario's plant can hold it."""
    centre = sum(plant.setpoint_range) / 2
    for share in _SHARES:
        if _holds(plant, scenario, nearer := setpoint + (1 - share) * (centre - setpoint), 0.0):
            return nearer
    drawn = ", ".join(f"{name} = {value:.4g}" for name, value in scenario.parameters.items())
    raise PlantError(
        f"with {drawn or 'its nominal parameters'} the plant cannot hold {centre:g} with any input "
        "to spare. Widen input_range, move setpoint_range or lower the uncertainty."
    )


def bearable(plant: Settings, scenario: Scenario, setpoint: float, load: float) -> float:
    """The load, shrunk until the scenario's plant can hold this setpoint against it."""
    return next((share * load for share in _SHARES if _holds(plant, scenario, setpoint, share * load)), 0.0)


def _holds(plant: Settings, scenario: Scenario, output: float, load: float) -> bool:
    low, high = plant.setpoint_range
    if low <= output <= high and _has_room(plant):
        return True
    u = _input(plant, output, parameters_of(plant, scenario), load)
    return _is_spare(plant.hardware.sized(scenario.parameters).reach, u)


def _input(plant: Settings, output: float, parameters: Mapping[str, float], load: float) -> float:
    rest = plant.model.steady(output, {**plant.parameters, **parameters}, load)
    return math.nan if rest is None else rest[1]


def _is_spare(reach: tuple[float, float], u: float) -> bool:
    low, high = reach
    return low + _RESERVE * (high - low) <= u <= high - _RESERVE * (high - low)


@lru_cache(maxsize=8)
def _has_room(plant: Settings) -> bool:
    """Whether every plant of the family holds every setpoint against every load, with room to spare.

    Then no scenario need be checked. The effects of the load and of each parameter are added up.
    """
    ranges = plant.ranges()
    reach = plant.hardware.sized({name: high for name, (_, high) in ranges.items()}).reach
    causes = [[({name: end}, 0.0) for end in ranges[name]] for name in plant.parameters if name in ranges]
    causes.append([({}, -plant.load), ({}, plant.load)])
    for level in np.unique(np.linspace(*plant.setpoint_range, 5)):
        u = _input(plant, level, {}, 0.0)
        shift = sum(np.max([abs(_input(plant, level, *end) - u) for end in ends]) for ends in causes)
        if not (_is_spare(reach, u - _CAUTION * shift) and _is_spare(reach, u + _CAUTION * shift)):
            return False
    return True
