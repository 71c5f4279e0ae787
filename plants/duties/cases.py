"""All that a plant and its duty allow to happen, as a unit cube in which a search can look for the worst."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from itertools import product
from typing import NamedTuple

import numpy as np

from plants.core import drawing
from plants.core.plant import Plant
from plants.core.scenario import Changes, Scenario, changes_at
from plants.core.settings import quantity
from plants.duties import situations
from plants.duties.duty import Duty, cold_output
from plants.duties.sketch import Sketch
from plants.errors import PlantError

#: In horizons: the length of a case, and the time by which its last event has come.
LENGTH, LAST_EVENT = 1.5, 0.6
#: The smallest move of the setpoint as a share of its range, in a duty with small steps and in one without.
SMALLEST_MOVE, SMALLEST_LARGE_MOVE = 0.02, 0.15
#: The standard deviation of a noisy setpoint, in spans.
SETPOINT_NOISE = 0.005
#: The share of a case's loads that its `mild` version has.
MILD = 0.1
#: A gene takes so many steps over its range. Those that decide where a case starts take fewer, since finding
#: a steady state takes longer than the simulation: the level, and each uncertain number of the plant.
_STEPS, _LEVEL_STEPS, _PLANT_STEPS = 50, 10, 2
#: This share at each end of a gene stands for the end itself, since the worst is mostly there.
_AT_THE_END = 0.15
#: A move whose gene is farther than this from the middle counts as a large one.
_FAR_MOVE = 0.22
_SPEEDS = 6
_GRID_MOVES, _GRID_SPEEDS = (0.0, 0.12, 0.26, 0.46, 0.54, 0.74, 0.88, 1.0), 5
#: Up to this share of its gene a ramp is smooth, and beyond it has at most so many stairs.
_SMOOTH, _MOST_STAIRS = 0.8, 30


@dataclass(frozen=True)
class HardCase:
    """One scenario, and the gentler versions that its response is held against.

    Attributes
    ----------
    words
        What happens, and to which plant.
    as_step
        For a ramp, the step between the same two setpoints.
    mild
        For a case with loads, a small share of them while the setpoint stands still.
    is_beyond
        Whether its plant lies outside the family.
    """

    scenario: Scenario = field(hash=False)
    words: str
    as_step: Scenario | None = field(default=None, compare=False)
    mild: Scenario | None = field(default=None, compare=False)
    is_beyond: bool = False


class _Genes(NamedTuple):
    """What happens in a case, as shares. Each kind of case reads only some."""

    kind: float
    level: float
    move: float
    duration: float
    stairs: float
    first_time: float
    second_time: float
    first: float
    second: float


class CaseSpace:
    """Turns each point of a unit cube into a case: a kind of event, its sizes and times, and a plant.

    The cases have no sensor noise, which would hide the response to a small move.
    """

    def __init__(self, plant: Plant, duty: Duty) -> None:
        self.plant, self.duty = duty.lengthened(plant), duty
        self.samples = math.ceil(LENGTH * self.plant.samples)
        self._uncertain = {name: ends for name, ends in plant.ranges().items() if ends[0] < ends[1]}
        self._moves = any(each in situations.FREE_SETPOINT for each in duty.trained)
        self._ramps = situations.RAMPS in duty.trained
        self._known: dict[tuple[float, ...], HardCase] = {}
        self._members = cache(self._member)

    @property
    def dimension(self) -> int:
        """The number of genes."""
        return len(_Genes._fields) + len(self._uncertain)

    @property
    def events(self) -> list[bool]:
        """For each gene, whether it leaves the plant, and the two setpoints of a move, as they are."""
        return [name not in ("level", "move") for name in _Genes._fields] + [False] * len(self._uncertain)

    @property
    def stretches(self) -> bool:
        """Whether the model has uncertain parameters, so that a `stretch` changes anything."""
        return bool(self._uncertain.keys() & self.plant.parameters.keys())

    def sort(self, point: Sequence[float]) -> object:
        """What similar cases share: their kind, the half of the range, and the way and reach of a move."""
        genes = _Genes(*point[: len(_Genes._fields)])
        move = genes.move - 0.5 if self._moves else 0.0
        return self._kinds[self._kind_at(point)], genes.level > 0.5, move > 0, abs(move) > _FAR_MOVE

    def case(self, point: Sequence[float], stretch: float = 1.0) -> HardCase:
        """The case at a point. Near points give the very same case.

        The model's parameters are `stretch` times as far from the middle of their ranges, if it allows that.
        """
        shares = np.clip((np.array(point) - _AT_THE_END) / (1 - 2 * _AT_THE_END), 0, 1)
        count, kind = len(_Genes._fields), self._kind_at(point)
        genes = _Genes(kind, *(np.round(shares[1:count] * _STEPS) / _STEPS).tolist())
        genes = genes._replace(level=round(genes.level * _LEVEL_STEPS) / _LEVEL_STEPS)
        places = (np.round(shares[count:] * _PLANT_STEPS) / _PLANT_STEPS).tolist()
        key = (*genes, *places, stretch)
        if key not in self._known:
            is_nominal = self._kinds[kind] == self._nominal_ramp
            member = self._members(None if is_nominal else tuple(places), stretch)
            made = self._kinds[kind](member, genes)
            words = made.words + self._plant_in_words(member)
            self._known[key] = replace(made, words=words, is_beyond=stretch != 1)
        return self._known[key]

    def at_other_speeds(self, point: Sequence[float]) -> list[HardCase]:
        """A ramp's move on its plant, from very brisk to as slow as a case allows."""
        at = _Genes._fields.index("duration")
        shares = _AT_THE_END + (1 - 2 * _AT_THE_END) * np.linspace(0.25, 1, _SPEEDS)
        return [self.case((*point[:at], share, *point[at + 1 :])) for share in shares]

    def ramp_grid(self) -> np.ndarray:
        """The points of an even grid of ramps on the nominal plant. A duty without ramps has none."""
        if not self._ramps:
            return np.empty((0, self.dimension))
        axes = np.linspace(0, 1, _LEVEL_STEPS + 1), _GRID_MOVES, np.linspace(0.1, 0.9, _GRID_SPEEDS)
        shares = np.array(list(product(*axes)))  # of the level, the move and the duration
        points = np.full((len(shares), self.dimension), 0.5)
        points[:, 0] = (self._kinds.index(self._nominal_ramp) + 0.5) / len(self._kinds)
        points[:, 1:4] = _AT_THE_END + (1 - 2 * _AT_THE_END) * shares
        return points

    def _kind_at(self, point: Sequence[float]) -> int:
        return min(int(point[0] * len(self._kinds)), len(self._kinds) - 1)

    @cached_property
    def _kinds(self) -> list[Callable[[Scenario, _Genes], HardCase]]:
        """The kinds of case. One that is listed twice gets twice the share of a survey."""
        kinds: list[Callable[[Scenario, _Genes], HardCase]] = []
        if self._moves:
            kinds += [self._move, self._move, self._turn]
        if self._ramps:
            kinds += [self._nominal_ramp, self._nominal_ramp, self._noisy_setpoint]
        if self.plant.load:
            kinds += [self._loads, self._loads]
        if situations.COLD_START in self.duty.trained:
            kinds.append(self._cold_start)
        own = [each for each in self.duty.trained if each not in situations.BUILT_IN]
        return kinds + [partial(self._own, each) for each in own] or [self._cold_start]

    # The kinds of case

    def _move(self, member: Scenario, genes: _Genes) -> HardCase:
        """A step, a ramp or a staircase."""
        start, end = self._levels(member, genes)
        setpoints, words = self._setpoints(start, end, genes)
        step = replace(member, start=start, setpoints=((0, end),), events=(0,))
        is_ramp = len(setpoints) > 1 and genes.stairs <= _SMOOTH
        return HardCase(replace(step, setpoints=setpoints), words, as_step=step if is_ramp else None)

    def _nominal_ramp(self, member: Scenario, genes: _Genes) -> HardCase:
        """The nominal plant is held to more on ramps, and so gets a share of its own."""
        return self._move(member, genes._replace(stairs=0.0, duration=0.2 + 0.8 * genes.duration))

    def _turn(self, member: Scenario, genes: _Genes) -> HardCase:
        """A second step, which may come while the first still holds the actuator at its limit."""
        start, between = self._levels(member, genes)
        end, time = self._level(member, genes.second), self._samples_in(genes.first_time)
        words = f"a step from {self._between(start, between)}, and to {self._output(end)} {self._at(time)}"
        return HardCase(replace(member, start=start, setpoints=((0, between), (time, end))), words)

    def _noisy_setpoint(self, member: Scenario, genes: _Genes) -> HardCase:
        level, size = self._level(member, genes.level), SETPOINT_NOISE * self.plant.span
        noise = size * np.random.default_rng(0).standard_normal(self._samples_in(1.0))
        setpoints = changes_at(np.arange(len(noise) + 1), np.append(level + noise, level))
        words = f"a setpoint of {self._output(level)} with a noise of {self._output(size)}"
        return HardCase(replace(member, start=level, setpoints=setpoints), words)

    def _loads(self, member: Scenario, genes: _Genes) -> HardCase:
        """Two steps of the load, perhaps during a move. The first may saturate the actuator."""
        start, end = self._levels(member, genes)
        first, second = (self.plant.load * (2 * share - 1) for share in (genes.first, genes.second))
        second = float(np.clip(second, first - self.plant.load, first + self.plant.load))
        for level in (start, end):
            second = drawing.bearable(self.plant, member, level, second)
            if not self._stands_overload:
                first = drawing.bearable(self.plant, member, level, first)
        times = sorted([self._samples_in(genes.first_time) - 1, self._samples_in(genes.second_time)])
        loads = tuple(dict(zip(times, (first, second), strict=True)).items())
        setpoints, words = self._setpoints(start, end, genes)
        sizes = [f"{quantity(size, self.plant.input_unit, 3)} {self._at(time)}" for time, size in loads]
        mild = replace(member, start=self._near(member, end), loads=_milder(loads))
        scenario = replace(member, start=start, setpoints=setpoints, loads=loads)
        return HardCase(scenario, f"{words}, with a load of {' and of '.join(sizes)}", mild=mild)

    def _cold_start(self, member: Scenario, genes: _Genes) -> HardCase:
        start, end = cold_output(self.plant), self._level(member, genes.second)
        if start is None and self.plant.initial_state is None:
            start = self._level(member, genes.level)
        stays = start is None or start == end
        words = f"for {self._output(end)}" if stays else f"from {self._between(start or 0.0, end)}"
        scenario = replace(member, start=start, setpoints=((0, end),), cold=True, events=(0,))
        return HardCase(scenario, f"a cold start {words}")

    def _own(self, situation: situations.Situation, member: Scenario, genes: _Genes) -> HardCase:
        """A situation that the user wrote, such as a profile, on any plant of the family."""
        first, second = (self._level(member, share) for share in (genes.level, genes.second))
        script = replace(self.plant.nominal(), setpoints=((0, first), (self.plant.samples // 3, second)))
        script = replace(script, parameters=member.parameters, delay=member.delay)
        rng = np.random.default_rng(round(genes.move * _STEPS))
        made = situation.make(Sketch(self.plant, script, rng, cold_output(self.plant)))
        scenario = replace(made, samples=self.samples, timed=False, situation=member.situation)
        mild = replace(member, start=made.start, loads=_milder(made.loads)) if made.loads else None
        return HardCase(scenario, f"the situation “{situation.name}”", mild=mild)

    # Their parts

    def _member(self, places: Sequence[float] | None, stretch: float) -> Scenario:
        """An empty scenario on the plant at these places in the family, if that can hold any setpoint."""
        nominal = Scenario(self.samples, events=(), timed=False, situation="hunted")
        if places is None:
            return nominal
        values = {}
        for (name, (low, high)), place in zip(self._uncertain.items(), places, strict=True):
            values[name] = low + place * (high - low)
            beyond = low + (0.5 + stretch * (place - 0.5)) * (high - low)
            if name in self.plant.parameters and beyond * values[name] > 0:  # which keeps its sign
                values[name] = beyond
        delay, dt = values.pop("delay", None), self.plant.dt
        if delay is not None and self.plant.whole_delays:
            shortest = self._uncertain["delay"][0]
            delay = shortest + dt * math.floor((delay - shortest) / dt + 1e-9)
        member = replace(nominal, parameters=values, delay=delay)
        try:
            drawing.reachable(self.plant, member, sum(self.plant.setpoint_range) / 2)
        except PlantError:
            return nominal if stretch == 1 else self._member(places, 1.0)
        return member

    def _level(self, member: Scenario, share: float) -> float:
        low, high = self.plant.setpoint_range
        return drawing.reachable(self.plant, member, low + share * (high - low))

    def _near(self, member: Scenario, output: float) -> float:
        """The nearest of the levels at which cases start."""
        low, high = self.plant.setpoint_range
        steps = round(_LEVEL_STEPS * (output - low) / (high - low)) if low < high else 0
        return self._level(member, steps / _LEVEL_STEPS)

    def _levels(self, member: Scenario, genes: _Genes) -> tuple[float, float]:
        """Where a move begins and ends. The gene's middle is the smallest move, and its ends the largest."""
        start = self._level(member, genes.level)
        if not self._moves:
            return start, start
        least = SMALLEST_MOVE if situations.SMALL_STEPS in self.duty.trained else SMALLEST_LARGE_MOVE
        upwards = genes.level < least or (genes.move >= 0.5 and genes.level <= 1 - least)
        room = 1 - genes.level if upwards else genes.level
        size = round(least * (room / least) ** abs(2 * genes.move - 1), 2)
        return start, self._level(member, genes.level + (size if upwards else -size))

    def _setpoints(self, start: float, end: float, genes: _Genes) -> tuple[Changes, str]:
        """A move, and its words. At the upper end of their gene, stairs take the place of a smooth ramp."""
        if start == end:
            return ((0, end),), f"a setpoint of {self._output(end)}"
        length = round((LAST_EVENT * self.plant.samples) ** genes.duration) if self._ramps else 1
        if length == 1:
            return ((0, end),), f"a step from {self._between(start, end)}"
        count = length
        if genes.stairs > _SMOOTH:
            count = min(length, round(2 * (_MOST_STAIRS / 2) ** ((1 - genes.stairs) / (1 - _SMOOTH))))
        times = np.linspace(0, length - 1, count).round().astype(np.int64)
        setpoints = changes_at(times, np.linspace(start, end, count + 1)[1:])
        duration = quantity(length * self.plant.dt, self.plant.time_unit, 3)
        form = "a ramp" if count == length else f"{count} steps"
        return setpoints, f"{form} from {self._between(start, end)} in {duration}"

    def _samples_in(self, share: float) -> int:
        """From one sample to the time of the last event, with more steps among the short times."""
        return 1 + round((LAST_EVENT * self.plant.samples - 1) * share**2)

    @cached_property
    def _stands_overload(self) -> bool:
        """Whether the plant comes to rest by itself, and so is not lost while its actuator is saturated."""
        try:
            models = [self.plant.linearize(level) for level in np.linspace(*self.plant.setpoint_range, 5)]
        except PlantError:
            return False
        slowest = math.exp(-1 / self.plant.samples)
        return all(abs(np.linalg.eigvals(model.a)).max(initial=0) < slowest for model in models)

    def _output(self, value: float) -> str:
        return quantity(value, self.plant.output_unit, self._digits)

    def _between(self, start: float, end: float) -> str:
        return f"{quantity(start, '', self._digits)} to {self._output(end)}"

    @cached_property
    def _digits(self) -> int:
        """Enough to tell setpoints apart, however far from zero they are."""
        largest = max(*map(abs, self.plant.setpoint_range), self.plant.span)
        return min(3 + math.ceil(math.log10(largest / self.plant.span)), 10)

    def _at(self, sample: int) -> str:
        return f"at {quantity(sample * self.plant.dt, self.plant.time_unit, 3)}"

    def _plant_in_words(self, member: Scenario) -> str:
        if not self._uncertain:
            return ""
        values = [f"{name} = {quantity(value, '', 4)}" for name, value in member.parameters.items()]
        if member.delay is not None:
            values.append(f"a dead time of {quantity(member.delay, self.plant.time_unit)}")
        return f", on the plant with {', '.join(values)}" if values else ", on the nominal plant"


def _milder(loads: Changes) -> Changes:
    return tuple((time, MILD * size) for time, size in loads)
