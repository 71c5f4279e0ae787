"""The hunt for a controller's worst cases: a survey of all that may happen, and then searches."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fuzzyctl.analysis.harms import FAR_WORSE, MOST_HARM, NEAR_RUNAWAY, RAMP_OVERSHOOT, RUNAWAY, Course
from fuzzyctl.analysis.pursuit import BATCH, STRETCH, Point, Pursuit, as_points
from fuzzyctl.laws import AnyController, Controller
from fuzzyctl.simulation.requirements import Requirements
from plants import Duty, Plant, Scenario
from plants.duties.cases import CaseSpace, HardCase

#: The cases of the survey. The second is for a plant that runs in Python, which gets no search either.
SURVEY, SLOW_SURVEY = 256, 8
#: A kind of harm that the survey finds smaller gets no search, unless it can come suddenly.
_HARMLESS = 0.5
#: Beside the worst case, so many of other sorts are kept if their harm is over this size.
_MOST_OTHERS, _NEARLY = 3, 0.7
_MOST_CLIFFS = 24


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

    A runaway is a cliff, and a search tunes a design to its very edge. So once it has found one, a hunter
    whose finds join the training goes `beyond` the family for more. They are also far easier to find there.
    """

    def __init__(
        self, plant: Plant, duty: Duty, requirements: Requirements, seed: Sequence[int], beyond: bool = False
    ) -> None:
        self.plant, self.requirements = plant, requirements
        self._space, self._rng = CaseSpace(plant, duty), np.random.default_rng(seed)
        self._is_quick = plant.prepare([Scenario(1)]).compiled
        self._may_stretch = beyond and self._is_quick and self._space.stretches
        self._points = self._drawn()
        self._grid: list[Point] = []
        self._courses: dict[str, Course] = {}
        self._culprits: dict[HardCase, Point] = {}
        #: Where the latest runaways were found.
        self.cliffs: tuple[Point, ...] = ()

    def look_closer(self) -> None:
        """Draw another survey, and from now on let each search begin with a grid of ramps."""
        self._points, self._grid, self._courses = self._drawn(), as_points(self._space.ramp_grid()), {}

    def recall(self, found: Iterable[WorstCase], cliffs: Iterable[Point] = ()) -> None:
        """Take over what another hunt has found within the family, so that it is not missed."""
        self._culprits |= {worst.case: worst.point for worst in found if not worst.case.is_beyond}
        self._note_cliffs(cliffs)

    def hunt(
        self, controller: AnyController, simpler: Mapping[str, AnyController], depth: int, hurry: bool = False
    ) -> dict[str, WorstCase]:
        """The worst case of each kind. `simpler` are the designs that it must not be far worse than.

        `depth` searches for each kind of harm begin from different sorts of case. In a `hurry` there are none
        if the survey has found a fault.
        """
        pursuit = Pursuit(
            controller, tuple(simpler.values()), self.plant, self.requirements, self._space, self._rng
        )
        self._meet(pursuit, "survey", self._points)
        if self._may_stretch and self.cliffs:
            self._meet(pursuit, "beyond", self._points, STRETCH)
        if self._culprits:
            pursuit.meet(self._course(list(self._culprits)), list(self._culprits.values()))
        kinds = [kind for kind in pursuit.harms if pursuit.largest(kind) > -MOST_HARM]  # which can happen
        if depth and self._is_quick and not (hurry and max(map(pursuit.largest, kinds)) > 1):
            self._search(pursuit, kinds, depth, hurry)
        return {kind: self._worst(pursuit, kind, simpler) for kind in kinds}

    def _search(self, pursuit: Pursuit, kinds: Sequence[str], depth: int, hurry: bool) -> None:
        """Runaways and ramps give no notice: a design can be harmless in every case but a few."""
        cliff, controller = NEAR_RUNAWAY if NEAR_RUNAWAY in kinds else RUNAWAY, pursuit.controller
        due = [kind for kind in kinds if kind in (cliff, RAMP_OVERSHOOT) or pursuit.largest(kind) > _HARMLESS]
        if isinstance(controller, Controller) and controller.setpoint_rate:
            for lost in pursuit.follow_cliffs(cliff, [*self._points, *self.cliffs], depth * BATCH):
                self._note_cliffs(as_points(lost[: _MOST_CLIFFS // 2]))
        elif self.cliffs:
            pursuit.vary(cliff, self.cliffs, depth * BATCH)
        if self._grid:
            self._meet(pursuit, "grid", self._grid)
        for kind in due:
            pursuit.pursue(kind, depth, hurry)

    def _worst(self, pursuit: Pursuit, kind: str, simpler: Mapping[str, AnyController]) -> WorstCase:
        """The worst case of one kind, which later hunts will meet too."""
        case, *leaders = (cases[0] for cases in pursuit.by_sort(kind))
        (size, figure), point, rival = pursuit.harms[kind][case], pursuit.points[case], ""
        if size > _HARMLESS or kind == RUNAWAY:
            self._culprits[case] = point
        if size > 1 and kind in (RUNAWAY, NEAR_RUNAWAY):
            self._note_cliffs([point])
        if kind == FAR_WORSE:
            course = self._course([case])
            rival = min(simpler, key=lambda name: course.costs(course.measured(simpler[name])).item())
        others = [each for each in leaders[:_MOST_OTHERS] if pursuit.size(kind, each) > _NEARLY]
        if case.as_step and not case.is_beyond and size > _NEARLY:
            others += self._space.at_other_speeds(point)
        return WorstCase(kind, max(size, 0.0), figure, case, rival, tuple(others), point)

    def _drawn(self) -> list[Point]:
        """The points of a survey, from a Latin hypercube."""
        count = SURVEY if self._is_quick else min(SURVEY, SLOW_SURVEY)
        strata = np.argsort(self._rng.random((count, self._space.dimension)), axis=0)
        return as_points((strata + self._rng.random(strata.shape)) / count)

    def _meet(self, pursuit: Pursuit, name: str, points: Sequence[Point], stretch: float = 1.0) -> None:
        """Run cases that all controllers meet, and that are therefore kept under a name."""
        if name not in self._courses:
            self._courses[name] = self._course([self._space.case(point, stretch) for point in points])
        pursuit.meet(self._courses[name], points, compared=name == "survey")

    def _note_cliffs(self, points: Iterable[Point]) -> None:
        self.cliffs = tuple(dict.fromkeys([*self.cliffs, *points]))[-_MOST_CLIFFS:]

    def _course(self, cases: Sequence[HardCase]) -> Course:
        return Course(self.plant, cases, self.requirements)
