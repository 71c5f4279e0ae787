"""The few plants of a family that decide whether a loop is robust on all of it."""

from collections import Counter

import numpy as np

from optimizers.linear import one_thread
from plants import Plant, PlantError, Scenario

_MOST = 12
#: Directions in the plane of log gain and phase. Lag always harms; more gain or less may.
_DIRECTIONS = np.exp(-1j * np.radians([5, 30, 60, 90, 120, 150, 175]))


def corners(plant: Plant) -> list[Scenario]:
    """Corners of the box of uncertainty that push the frequency response farthest.

    Each parameter's effect is measured alone. For each frequency and direction, the corner is the one
    in which every parameter pushes that way. The corners that come up most often are returned.
    """
    ranges = {name: ends for name, ends in plant.ranges().items() if ends[0] < ends[1]}
    ranges = {name: ends for name, ends in ranges.items() if name not in plant.hardware.sizes}
    frequencies, votes = np.geomspace(5 / plant.samples, 1.5, 16) / plant.dt, Counter[tuple[bool, ...]]()
    # With several loops closed, a lead in one can harm another.
    directions = np.append(_DIRECTIONS, _DIRECTIONS.conj()) if any(plant.model.further) else _DIRECTIONS
    for level in np.unique(np.linspace(*plant.setpoint_range, 3)) if ranges else ():
        effects = np.array([_effect(plant, level, name, ends, frequencies) for name, ends in ranges.items()])
        pushes = (effects[:, :, None] * directions.conj()).real.reshape(len(ranges), -1)
        votes.update(map(tuple, (pushes > 1e-9).T.tolist()))
    return [
        _scenario({name: ends[is_high] for (name, ends), is_high in zip(ranges.items(), corner, strict=True)})
        for corner, _ in votes.most_common(_MOST)
    ]


def _effect(
    plant: Plant, level: float, name: str, ends: tuple[float, float], frequencies: np.ndarray
) -> np.ndarray:
    """The change in the logarithm of the response as one parameter rises."""
    if name == "delay":
        return -1j * frequencies * (ends[1] - ends[0])
    try:
        with one_thread():
            low, high = (plant.linearize(level, _scenario({name: end})) for end in ends)
    except PlantError:
        return np.zeros(len(frequencies))
    with np.errstate(all="ignore"):
        return np.nan_to_num(
            np.log(high.frequency_response(frequencies) / low.frequency_response(frequencies))
        )


def _scenario(values: dict[str, float]) -> Scenario:
    parameters = {name: value for name, value in values.items() if name != "delay"}
    return Scenario(1, parameters=parameters, delay=values.get("delay"))
