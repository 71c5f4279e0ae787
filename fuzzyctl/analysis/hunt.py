"""The hunt for a controller's worst cases: a survey of all that may happen, and then searches."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

import optimizers
from fuzzyctl.analysis.harms import FAR_WORSE, MOST_HARM, NEAR_RUNAWAY, RAMP_OVERSHOOT, RUNAWAY, Course
from fuzzyctl.laws import AnyController, Controller
from fuzzyctl.simulation.requirements import Requirements
from plants import Duty, Plant, Scenario
from plants.duties.cases import CaseSpace, HardCase

#: The cases of the survey, and the evaluations of each genetic search that follows it.
SURVEY, SEARCH = 256, 48
#: The survey of a plant that runs in Python, which gets no search.
SLOW_SURVEY = 8
_POPULATION, _SWEEPS = 8, 2
#: The shape of the distribution from which variations are drawn. Under 1, it favours the ends of each range.
_ENDS = 0.6
#: A kind of harm that the survey finds smaller gets no search, unless it can come suddenly.
_HARMLESS = 0.5
#: Beside the worst case, so many of other sorts are reported if their harm is over this size.
_MOST_OTHERS, _NEARLY = 3, 0.75
#: The factors on a limit of the setpoint's rate by which runaways are followed, and the most generations
#: at each.
_LOOSER, _GENERATIONS = (1.8, 1.5, 1.3, 1.17, 1.07, 1.0), 2
#: In a mutation, this share of the genes is drawn anew, and the others move by about so much.
_REDRAWN, _NUDGE = 0.15, 0.04
_MOST_CLIFFS = 24
#: A hunt with `beyond` also looks for runaways on plants that are so many times as far from the middle.
STRETCH = 1.15

Point = tuple[float, ...]


@dataclass(frozen=True)
class WorstCase:
    """The worst that a hunt found of one kind of harm.

    Attributes
    ----------
    kind
        "runaway", "no_recovery", "ramp_overshoot", "far_worse", or a requirement's name.
    harm
        As a share of what is allowed. Over 1 it rules the design out.
    figure
        How far the output passes its setpoints, or ends from them; the points of overshoot that a ramp has
        over its step; the ratio of the costs; or the required quantity.
    rival
        For "far_worse", the simpler design.
    others
        What to tune on beside it, so that a design cannot just dodge it: the worst cases of other sorts, and
        a ramp at other speeds.
    point
        Where the case lies in the `CaseSpace`.
    """

    kind: str
    harm: float
    figure: float
    case: HardCase = field(repr=False)
    rival: str = ""
    others: tuple[HardCase, ...] = field(default=(), repr=False)
    point: Point = field(default=(), repr=False)

    @property
    def scenario(self) -> Scenario:
        """What happens, for `simulate`."""
        return self.case.scenario

    @property
    def is_fault(self) -> bool:
        """Whether it rules the design out."""
        return self.harm > 1 and self.kind != NEAR_RUNAWAY


class Hunter:
    """Hunts one controller after another. Each also meets the cases that were worst for those before it.

    A runaway is a cliff, and a search tunes a design to its very edge. So a hunt whose finds join the
    training goes `beyond` the family for those. The cliff is also far easier to find there.
    """

    def __init__(
        self, plant: Plant, duty: Duty, requirements: Requirements, seed: Sequence[int], beyond: bool = False
    ) -> None:
        self.plant, self.requirements = plant, requirements
        self._space, self._rng = CaseSpace(plant, duty), np.random.default_rng(seed)
        self._is_quick = plant.prepare([Scenario(1)]).compiled
        self._stretches = (1.0, STRETCH) if beyond and self._is_quick and self._space.stretches else (1.0,)
        self._surveys: list[tuple[Course, list[Point]]] = []
        self._culprits: dict[HardCase, Point] = {}
        #: Where the latest runaways were found.
        self.cliffs: tuple[Point, ...] = ()

    def survey_anew(self) -> None:
        """Draw the cases that every hunt begins with, from a Latin hypercube."""
        count = SURVEY if self._is_quick else min(SURVEY, SLOW_SURVEY)
        strata = np.argsort(self._rng.random((count, self._space.dimension)), axis=0)
        points = _as_points((strata + self._rng.random(strata.shape)) / count)
        self._surveys = [
            (self._course([self._space.case(point, stretch) for point in points]), points)
            for stretch in self._stretches
        ]

    def recall(self, found: Iterable[WorstCase], cliffs: Iterable[Point]) -> None:
        """Take over the faults and the cliffs that another hunter has found, so that they are not missed."""
        self._culprits |= {worst.case: worst.point for worst in found if worst.is_fault}
        self.cliffs = tuple(dict.fromkeys([*self.cliffs, *cliffs]))[-_MOST_CLIFFS:]

    def hunt(
        self, controller: AnyController, simpler: Mapping[str, AnyController], depth: int, hurry: bool = False
    ) -> dict[str, WorstCase]:
        """The worst case of each kind. `simpler` are the designs that it must not be far worse than.

        `depth` searches for each kind of harm begin from different sorts of case. In a `hurry` there are none
        if the survey has found a fault.
        """
        tried = _Tried(controller, tuple(simpler.values()), self._course)
        if not self._surveys:
            self.survey_anew()
        for course, points in self._surveys:
            tried.add(course, points)
        if self._culprits:
            tried.add(self._course(list(self._culprits)), list(self._culprits.values()))
        worst = {kind: tried.size(kind, tried.ranked(kind)[0]) for kind in tried.harms}
        worst = {kind: size for kind, size in worst.items() if size > -MOST_HARM}  # those that can happen
        if depth and self._is_quick and not (hurry and max(worst.values()) > 1):
            # These two give no notice: a design can be harmless in every case but a few.
            sudden = NEAR_RUNAWAY if NEAR_RUNAWAY in worst else RUNAWAY, RAMP_OVERSHOOT
            if isinstance(controller, Controller) and controller.setpoint_rate:
                self._follow_cliffs(tried, controller, sudden[0], depth * SEARCH)
            elif self.cliffs:
                self._vary(tried, sudden[0], self.cliffs, depth * SEARCH)
            for kind in [kind for kind in worst if kind in sudden or worst[kind] > _HARMLESS]:
                self._pursue(tried, kind, depth, hurry)
        return {kind: self._worst(tried, kind, simpler) for kind in worst}

    def _follow_cliffs(self, tried: "_Tried", controller: Controller, kind: str, count: int) -> None:
        """Find the runaways that a limit on the setpoint's rate has made rare.

        They are common with a looser limit. That is tightened by steps, while those that are left breed.
        """
        assert controller.setpoint_rate
        parents = np.array([*self._surveys[0][1], *self.cliffs])
        for factor in _LOOSER:
            looser = replace(controller, setpoint_rate=factor * controller.setpoint_rate)
            trial = tried if factor == 1 else _Tried(looser, (), self._course)
            lost = parents[self._harms(trial, kind, parents) > 1]
            for _ in range(_GENERATIONS):
                children = self._mutated(
                    lost if len(lost) >= _POPULATION else np.vstack([lost, parents]), count
                )
                lost = np.vstack([lost, children[self._harms(trial, kind, children) > 1]])
                if len(lost) > count / 3:
                    break
            if not len(lost):
                break
            parents = self._rng.permutation(lost)[: count // 2]
            self.recall((), _as_points(parents[: _MOST_CLIFFS // 2]))

    def _mutated(self, parents: np.ndarray, count: int) -> np.ndarray:
        """Copies with a few genes drawn anew, and the others moved a little."""
        chosen = parents[self._rng.integers(len(parents), size=count)]
        near = (chosen + self._rng.normal(0, _NUDGE, chosen.shape)).clip(0, 1)
        return np.where(self._rng.random(chosen.shape) < _REDRAWN, self._rng.random(chosen.shape), near)

    def _pursue(self, tried: "_Tried", kind: str, depth: int, hurry: bool) -> None:
        leaders = [tried.points[cases[0]] for cases in self._by_sort(tried, kind)[: 2 * depth]]
        self._vary(tried, kind, leaders, SEARCH)
        for cases in self._by_sort(tried, kind)[:depth]:
            self._search(tried, kind, [tried.points[case] for case in cases[:_POPULATION]])
            if hurry and tried.size(kind, tried.ranked(kind)[0]) > 1:
                return

    def _course(self, cases: Sequence[HardCase]) -> Course:
        return Course(self.plant, cases, self.requirements)

    def _by_sort(self, tried: "_Tried", kind: str) -> list[list[HardCase]]:
        """The cases of each sort, all worst first."""
        sorts: dict[object, list[HardCase]] = {}
        for case in tried.ranked(kind):
            sorts.setdefault(self._space.sort(tried.points[case]), []).append(case)
        return list(sorts.values())

    def _harms(self, tried: "_Tried", kind: str, array: np.ndarray) -> np.ndarray:
        points, stretch = _as_points(array), STRETCH if kind == NEAR_RUNAWAY else 1.0
        return tried.sizes(kind, [self._space.case(point, stretch) for point in points], points)

    def _vary(self, tried: "_Tried", kind: str, points: Sequence[Point], count: int) -> None:
        """Try other events between the same setpoints and on the same plants as at these points."""
        chosen = np.array(points)[self._rng.integers(len(points), size=count)]
        drawn = self._rng.beta(_ENDS, _ENDS, chosen.shape)
        drawn[:, 0] = self._rng.random(count)
        redrawn = self._space.events & (self._rng.random(chosen.shape) < 0.5)
        self._harms(tried, kind, np.where(redrawn, drawn, chosen))

    def _search(self, tried: "_Tried", kind: str, starts: Sequence[Point]) -> None:
        """Breed cases of one kind, and then try each gene of the worst at its ends."""
        harms = partial(self._harms, tried, kind)
        lower, upper = np.zeros(self._space.dimension), np.ones(self._space.dimension)
        lower[0] = upper[0] = starts[0][0]
        task = optimizers.Task(lambda x: -harms(x), lower, upper, start=np.clip(starts, lower, upper))
        seed, evaluations = int(self._rng.integers(2**32)), len(starts) + SEARCH
        found = optimizers.minimize(task, "soea", evaluations=evaluations, population=_POPULATION, seed=seed)
        point = found.tasks[0].x
        for _ in range(_SWEEPS):
            point = _swept(point, harms, self._rng)

    def _worst(self, tried: "_Tried", kind: str, simpler: Mapping[str, AnyController]) -> WorstCase:
        case, rival = tried.ranked(kind)[0], ""
        size, figure = tried.harms[kind][case]
        if size > _HARMLESS or kind == RUNAWAY:
            self._culprits[case] = tried.points[case]
        if size > 1 and kind in (RUNAWAY, NEAR_RUNAWAY):
            self.recall((), [tried.points[case]])
        if kind == FAR_WORSE:
            course = self._course([case])
            rival = min(simpler, key=lambda name: course.costs(course.measured(simpler[name])).item())
        leaders = [cases[0] for cases in self._by_sort(tried, kind)[1 : 1 + _MOST_OTHERS]]
        others = [each for each in leaders if tried.size(kind, each) > _NEARLY]
        if case.as_step and not case.is_beyond and size > _NEARLY:
            others += self._space.at_other_speeds(tried.points[case])
        return WorstCase(kind, max(size, 0.0), figure, case, rival, tuple(others), tried.points[case])


def _swept(
    point: np.ndarray, harms: Callable[[np.ndarray], np.ndarray], rng: np.random.Generator
) -> np.ndarray:
    """Try moves of a point's single genes, and then the harmful ones together. Return the worst."""
    genes = np.repeat(np.arange(1, len(point)), 3)
    values = np.column_stack([np.zeros_like(point), np.ones_like(point), rng.normal(point, 0.15).clip(0, 1)])
    singles = np.tile(point, (len(genes), 1))
    singles[np.arange(len(genes)), genes] = values[1:].ravel()
    gains = harms(singles) - harms(point[None])
    together = [point]
    for row in np.argsort(-gains)[: np.sum(gains > 0)]:
        if together[-1][genes[row]] == point[genes[row]]:
            together.append(np.where(singles[row] == point, together[-1], singles[row]))
    return together[int(np.argmax(harms(np.array(together))))]


class _Tried:
    """The size and the figure of each harm, in each case that one controller has met."""

    def __init__(
        self,
        controller: AnyController,
        simpler: Sequence[AnyController],
        course: Callable[[Sequence[HardCase]], Course],
    ) -> None:
        self._controller, self._simpler, self._course = controller, simpler, course
        self.harms: dict[str, dict[HardCase, tuple[float, float]]] = {}
        self.points: dict[HardCase, Point] = {}

    def add(self, course: Course, points: Sequence[Point], compared: bool = True) -> None:
        """Meet the cases at these points. Unless they are `compared`, the simpler designs are not run."""
        metrics, simpler = course.measured(self._controller), self._simpler if compared else ()
        self.points.update(zip(course.cases, points, strict=True))
        for kind, harm in course.harms(metrics, simpler, self._controller.has_integrator).items():
            pairs = zip(harm.size[:, 0].tolist(), harm.figure[:, 0].tolist(), strict=True)
            self.harms.setdefault(kind, {}).update(zip(course.cases, pairs, strict=True))

    def size(self, kind: str, case: HardCase) -> float:
        return self.harms[kind][case][0]

    def sizes(self, kind: str, cases: Sequence[HardCase], points: Sequence[Point]) -> np.ndarray:
        """One kind of harm in some cases, which are run if they are new."""
        new = {
            case: point
            for case, point in zip(cases, points, strict=True)
            if case not in self.harms.get(kind, ())
        }
        if new:
            self.add(self._course(list(new)), list(new.values()), compared=kind == FAR_WORSE)
        return np.array([self.size(kind, case) for case in cases])

    def ranked(self, kind: str) -> list[HardCase]:
        """The cases, worst first."""
        return sorted(self.harms[kind], key=lambda case: -self.size(kind, case))


def _as_points(array: np.ndarray) -> list[Point]:
    return [tuple(row) for row in array.tolist()]
