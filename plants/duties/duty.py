"""A duty: the situations that a loop is tuned on, and those that only judge it."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np

from plants.core.drawing import reachable
from plants.core.plant import Plant
from plants.core.scenario import Scenario
from plants.core.statics import switched_off
from plants.duties import situations
from plants.duties.situations import Situation
from plants.duties.sketch import Sketch
from plants.errors import PlantError, unknown


@dataclass(frozen=True)
class Duty:
    """What a loop is for.

    Attributes
    ----------
    trained
        The situations that a controller is tuned on.
    held_back
        Those that it meets only when it is judged.
    duration
        The length of its scenarios in the plant's time unit, if that is longer than the plant's horizon.

    Examples
    --------
    >>> import plants
    >>> scenarios = plants.as_duty("track", plants.CoupledTank()).draw(plants.CoupledTank(), 5)
    >>> [scenario.situation for scenario in scenarios]
    ['ramps', 'load steps', 'drifting load', 'holding', 'cold start']
    """

    name: str
    trained: tuple[Situation, ...]
    held_back: tuple[Situation, ...] = ()
    duration: float = 0.0

    @property
    def kinds(self) -> dict[str, str]:
        """The kind of each situation, by name."""
        return {each.name: each.kind for each in self.trained + self.held_back}

    def draw(
        self, plant: Plant, count: int, seed: int | Sequence[int] = 0, unseen: bool = False
    ) -> list[Scenario]:
        """At least `count` scenarios, as many of each situation. With `unseen`, the held-back ones too."""
        wanted = self.trained + self.held_back if unseen else self.trained
        wanted = tuple(each for each in wanted if not each.needs or getattr(plant, each.needs))
        if wanted == (situations.STEPS,):
            return plant.draw(count, seed)
        plant = self.lengthened(plant)
        scenarios, cold = [], cold_output(plant)
        for index, situation in enumerate(wanted):
            stream = [*np.ravel(seed).tolist(), index]
            rng = np.random.default_rng([*stream, 1])
            for script in plant.draw(math.ceil(count / len(wanted)), stream):
                made = situation.make(Sketch(plant, script, rng, cold))
                scenarios.append(replace(made, situation=situation.name))
        return scenarios

    def probes(self, plant: Plant, family: Sequence[Scenario]) -> list[Scenario]:
        """Scenarios of no weight and no noise, for limits on overshoot and settling: the duty's small steps
        and its start-up, at both ends of the setpoint range, on the plants of these scenarios."""
        wanted = [each for each in self.trained if each in (situations.SMALL_STEPS, situations.COLD_START)]
        plant = self.lengthened(plant)
        found: list[Scenario] = []
        for member, situation in product(family, wanted):
            low, high = (reachable(plant, member, end) for end in plant.setpoint_range)
            for level, other in dict.fromkeys([(low, high), (high, low)]):
                script = replace(
                    member, samples=plant.samples, setpoints=((0, level), (1, other)), weight=0.0
                )
                sketch = Sketch(plant, script, np.random.default_rng(len(found)), cold_output(plant))
                found.append(replace(situation.make(sketch), situation=situation.name))
        return found

    def lengthened(self, plant: Plant) -> Plant:
        """The plant with a horizon that is long enough for this duty."""
        return replace(plant, samples=max(plant.samples, math.ceil(self.duration / plant.dt - 1e-9)))


@lru_cache(maxsize=4)
def cold_output(plant: Plant) -> float | None:
    """Where a start-up begins: where the plant rests when switched off, unless that is too far to come.

    It is too far if full power does not bring the output into the setpoint range in a third of the horizon.
    """
    off = None if plant.initial_state is not None else switched_off(plant)
    if off is None:
        return None
    nearest = float(np.clip(off, *plant.setpoint_range))
    if abs(nearest - off) <= plant.span:
        return off
    way = np.sign(nearest - off)
    power = np.full(plant.samples // 3, plant.input_range[int(way * plant.direction > 0)])
    reached = (way * plant.respond(power, Scenario(1, start=off))).max()
    return off if reached >= way * nearest else nearest - way * min(abs(way * reached - off), plant.span)


_LOADS = (situations.LOAD_STEPS, situations.DRIFTING_LOAD, situations.HOLDING, situations.COLD_START)
_STEPS = (situations.LARGE_STEPS, situations.SMALL_STEPS, situations.QUICK_STEPS)
DUTIES = {
    "mixed": Duty(
        "mixed",
        (*_STEPS, situations.RAMPS, *_LOADS, situations.EXTRA_NOISE),
        (situations.WAVES, situations.CYCLING_LOAD),
    ),
    "steps": Duty("steps", (situations.STEPS,)),
    "regulate": Duty("regulate", (*_LOADS, situations.NOISY_LOAD), (situations.CYCLING_LOAD,)),
    "track": Duty("track", (situations.RAMPS, *_LOADS), (situations.WAVES, situations.CYCLING_LOAD)),
}


def as_duty(duty: Duty | str | os.PathLike[str] | None, plant: Plant) -> Duty:
    """A duty from its name or from the CSV file of a profile. By default "mixed", or "regulate" for a
    plant with one setpoint."""
    regulates = plant.span > plant.setpoint_range[1] - plant.setpoint_range[0]
    if isinstance(duty, Duty):
        return duty
    if duty is None:
        return DUTIES["regulate" if regulates else "mixed"]
    if (name := str(duty).strip().lower()) not in DUTIES:
        if not Path(duty).suffix and not Path(duty).is_file():
            raise unknown("duty", name, [*DUTIES, "FILE.csv"])
        return _from_profile(duty, plant)
    if regulates and name != "regulate":
        raise PlantError(
            f"the duty {name!r} moves the setpoint, and this plant's setpoint_range leaves it no room. "
            "Widen setpoint_range, or choose the duty 'regulate'."
        )
    if name == "regulate" and not plant.load:
        raise PlantError("the duty 'regulate' holds a setpoint against loads, and load is 0. Give a load.")
    return DUTIES[name]


def _from_profile(path: str | os.PathLike[str], plant: Plant) -> Duty:
    """The profile, and what any loop meets besides: loads and being switched on."""
    from plants.duties.profile import read_profile

    profile = read_profile(path, plant)
    own = Situation("profile", "ramp" if len(set(profile.setpoints)) > 1 else "drift", profile.follow)
    hurried = Situation("hurried profile", own.kind, profile.hurried)
    trained = (own, situations.LOAD_STEPS, situations.COLD_START)
    return Duty(Path(path).name, trained, (hurried,), duration=profile.times[-1] + 2 * plant.response_time)
