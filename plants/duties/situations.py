"""The kinds of thing that happen to a loop. Each function turns a sketch into one scenario."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plants.core.scenario import Scenario
from plants.duties.sketch import Sketch, changes

#: The sensor noise of the noisy situation, as a multiple of the stated noise.
MORE_NOISE = 3.0
#: How far the load wanders during a hold, as a share of the largest.
WANDER = 0.03


class Situation(NamedTuple):
    """A kind of scenario.

    Attributes
    ----------
    kind
        Which figures fit it: those of a "step", "start", "ramp", "load", "drift" or "rest".
    needs
        The plant's setting, "load" or "noise", without which it would be no test.
    quiet
        Whether its overshoot and settling are read from a run without noise, which would hide them.
    """

    name: str
    kind: str
    make: Callable[[Sketch], Scenario]
    needs: str = ""
    quiet: bool = False


def _thirds(sketch: Sketch) -> list[float]:
    return [0.0, sketch.between(0.3, 0.36), sketch.between(0.64, 0.7)]


def _walk(sketch: Sketch, count: int, least: float, most: float) -> list[float]:
    """Setpoints, each a step from the one before. The sizes cover their range evenly, in any order."""
    levels, edges = [sketch.level], np.geomspace(least, most, count + 1)
    for index in sketch.rng.permutation(count):
        levels.append(sketch.moved(levels[-1], edges[index], edges[index + 1]))
    return levels[1:]


def _large_steps(sketch: Sketch) -> Scenario:
    return sketch.scenario(setpoints=sketch.steps(_thirds(sketch), _walk(sketch, 3, 0.2, 0.9)))


def _small_steps(sketch: Sketch) -> Scenario:
    return sketch.scenario(setpoints=sketch.steps(_thirds(sketch), _walk(sketch, 3, 0.01, 0.12)))


def _quick_steps(sketch: Sketch) -> Scenario:
    """Each comes before the last has settled."""
    times = np.cumsum([0, *sketch.rng.uniform(0.03, 0.11, 10)]).tolist()
    times = [time for time in times if time < 0.8]
    setpoints = sketch.steps(times, _walk(sketch, len(times), 0.04, 0.4))
    return sketch.scenario(setpoints=setpoints, events=(), timed=False)


def _ramps(sketch: Sketch) -> Scenario:
    """A brisk one and a slow one, each followed by a hold."""
    first, second = _walk(sketch, 2, 0.15, 0.7)
    times = [0, sketch.between(0.08, 0.2), 0.42, sketch.between(0.65, 0.8)]
    return sketch.scenario(setpoints=sketch.lines(times, [sketch.level, first, first, second]), timed=False)


def _waves(sketch: Sketch) -> Scenario:
    low, high = sketch.plant.setpoint_range
    size = sketch.between(0.05, 0.2) * (high - low)
    centre = float(np.clip(sketch.level, sketch.reachable(low) + size, sketch.reachable(high) - size))
    setpoints = changes(centre + size * sketch.wave(sketch.between(0.3, 0.6)))
    return sketch.scenario(start=centre, setpoints=setpoints, events=(), timed=False)


def _load_steps(sketch: Sketch) -> Scenario:
    """A load comes and goes, and another comes from the other side."""
    way = sketch.rng.choice([1, -1])
    first, second = (sketch.load(side * sketch.between(0.3, 1)) for side in (way, -way))
    return sketch.scenario(loads=sketch.steps(_thirds(sketch), [first, 0.0, second]))


def _drifting_load(sketch: Sketch) -> Scenario:
    way, times = sketch.rng.choice([1, -1]), [0, sketch.between(0.15, 0.55), 0.95]
    loads = [0.0, *(sketch.load(side * sketch.between(0.3, 1)) for side in (way, -way))]
    return sketch.scenario(loads=sketch.lines(times, loads), events=(), timed=False)


def _cycling_load(sketch: Sketch) -> Scenario:
    share = sketch.between(0.3, 1)
    size = min(sketch.load(share), -sketch.load(-share))
    loads = changes(size * sketch.wave(sketch.between(0.2, 0.5)))
    return sketch.scenario(loads=loads, events=(), timed=False)


def _holding(sketch: Sketch) -> Scenario:
    """No rig is quite still. Without a slight load, a controller that does nothing would cost nothing."""
    way = sketch.rng.choice([1, -1])
    loads = [0.0, *(sketch.load(side * WANDER) for side in (way, -way))]
    return sketch.scenario(loads=sketch.lines([0, 0.4, 0.95], loads), events=(), timed=False)


def _cold_start(sketch: Sketch) -> Scenario:
    """The controller is switched on, with the plant where it rests by itself or else anywhere in range."""
    start = sketch.cold_output
    if start is None and sketch.plant.initial_state is None:
        start = sketch.script.setpoints[1][1]
    return sketch.scenario(start=start, setpoints=((0, sketch.level),), cold=True)


def _extra_noise(sketch: Sketch) -> Scenario:
    """A step and a load, with a sensor that is worse than stated."""
    (level, second), loads = (value for _, value in sketch.script.setpoints), sketch.script.loads
    noisy = sketch.scenario(setpoints=sketch.steps([0.1], [second]), loads=loads, start=level)
    return replace(noisy, noise=MORE_NOISE * noisy.noise, events=(), timed=False)


def _noisy_load(sketch: Sketch) -> Scenario:
    noisy = _load_steps(sketch)
    return replace(noisy, noise=MORE_NOISE * noisy.noise, events=(), timed=False)


STEPS = Situation("steps", "step", lambda sketch: sketch.script)
LARGE_STEPS = Situation("large steps", "step", _large_steps)
SMALL_STEPS = Situation("small steps", "step", _small_steps, quiet=True)
QUICK_STEPS = Situation("quick steps", "drift", _quick_steps)
RAMPS = Situation("ramps", "ramp", _ramps)
WAVES = Situation("waves", "ramp", _waves)
LOAD_STEPS = Situation("load steps", "load", _load_steps, needs="load")
DRIFTING_LOAD = Situation("drifting load", "drift", _drifting_load, needs="load")
CYCLING_LOAD = Situation("cycling load", "drift", _cycling_load, needs="load")
HOLDING = Situation("holding", "rest", _holding, needs="noise")
COLD_START = Situation("cold start", "start", _cold_start)
EXTRA_NOISE = Situation("extra noise", "rest", _extra_noise, needs="noise")
NOISY_LOAD = Situation("extra noise", "rest", _noisy_load, needs="noise")

#: The situations in which the setpoint may go anywhere in its range.
FREE_SETPOINT = (STEPS, LARGE_STEPS, SMALL_STEPS, QUICK_STEPS, RAMPS, WAVES, EXTRA_NOISE)
BUILT_IN = (*FREE_SETPOINT, LOAD_STEPS, DRIFTING_LOAD, CYCLING_LOAD, HOLDING, COLD_START, NOISY_LOAD)
