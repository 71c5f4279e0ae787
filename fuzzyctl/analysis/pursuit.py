"""The searches by which a hunt goes from the cases that one controller has met to worse ones."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

import optimizers
from fuzzyctl.analysis.harms import FAR_WORSE, NEAR_RUNAWAY, Course
from fuzzyctl.laws import AnyController, Controller
from fuzzyctl.simulation.requirements import Requirements
from plants import Plant
from plants.duties.cases import CaseSpace, HardCase

#: The cases that are tried in one batch of variations, and in one genetic search.
BATCH = 48
#: A near runaway is looked for on plants that are so many times as far from the middle of the family.
STRETCH = 1.15
_POPULATION, _SWEEPS = 8, 2
#: The shape of the distribution from which variations are drawn. Under 1, it favours the ends of each range.
_ENDS = 0.6
#: The factors on a limit of the setpoint's rate by which runaways are followed, and the most generations
#: at each.
_LOOSER, _GENERATIONS = (1.8, 1.5, 1.3, 1.17, 1.07, 1.0), 2
#: In a mutation, this share of the genes is drawn anew, and the others move by about so much.
_REDRAWN, _NUDGE = 0.15, 0.04

#: A place in a `CaseSpace`.
Point = tuple[float, ...]


def as_points(array: np.ndarray) -> list[Point]:
    """The rows of an array."""
    return [tuple(row) for row in array.tolist()]


@dataclass(frozen=True)
class Pursuit:
    """One controller, with the size and the figure of each kind of harm in every case that it has met.

    `simpler` are the designs that it must not be far worse than.
    """

    controller: AnyController
    simpler: tuple[AnyController, ...]
    plant: Plant
    requirements: Requirements
    space: CaseSpace
    rng: np.random.Generator
    harms: dict[str, dict[HardCase, tuple[float, float]]] = field(default_factory=dict)
    points: dict[HardCase, Point] = field(default_factory=dict)

    def meet(self, course: Course, points: Sequence[Point], compared: bool = True) -> None:
        """Run the cases at these points. Unless they are `compared`, the simpler designs are not run."""
        metrics, simpler = course.measured(self.controller), self.simpler if compared else ()
        self.points.update(zip(course.cases, points, strict=True))
        for kind, harm in course.harms(metrics, simpler, self.controller.has_integrator).items():
            pairs = zip(harm.size[:, 0].tolist(), harm.figure[:, 0].tolist(), strict=True)
            self.harms.setdefault(kind, {}).update(zip(course.cases, pairs, strict=True))

    def size(self, kind: str, case: HardCase) -> float:
        """One kind of harm in a case that it has met."""
        return self.harms[kind][case][0]

    def largest(self, kind: str) -> float:
        """The largest harm of one kind so far."""
        return max(size for size, _ in self.harms[kind].values())

    def by_sort(self, kind: str) -> list[list[HardCase]]:
        """The cases of each sort. Both the sorts and their cases come worst first."""
        sorts: dict[object, list[HardCase]] = {}
        for case in sorted(self.harms[kind], key=lambda case: -self.size(kind, case)):
            sorts.setdefault(self.space.sort(self.points[case]), []).append(case)
        return list(sorts.values())

    def sizes(self, kind: str, array: np.ndarray) -> np.ndarray:
        """One kind of harm at some points, whose cases are run if they are new."""
        points, stretch = as_points(array), STRETCH if kind == NEAR_RUNAWAY else 1.0
        cases, known = [self.space.case(point, stretch) for point in points], self.harms.get(kind, {})
        if new := {case: point for case, point in zip(cases, points, strict=True) if case not in known}:
            course = Course(self.plant, list(new), self.requirements)
            self.meet(course, list(new.values()), compared=kind == FAR_WORSE)
        return np.array([self.size(kind, case) for case in cases])

    def pursue(self, kind: str, depth: int, hurry: bool) -> None:
        """Vary the worst cases, and search from `depth` sorts of them. In a `hurry`, a fault ends that."""
        self.vary(kind, [self.points[cases[0]] for cases in self.by_sort(kind)[: 2 * depth]], BATCH)
        for cases in self.by_sort(kind)[:depth]:
            point = self._bred(kind, [self.points[case] for case in cases[:_POPULATION]])
            for _ in range(_SWEEPS):
                point = self._swept(kind, point)
            if hurry and self.largest(kind) > 1:
                return

    def vary(self, kind: str, points: Sequence[Point], count: int) -> None:
        """Try other events between the same setpoints and on the same plants as at these points."""
        chosen = np.array(points)[self.rng.integers(len(points), size=count)]
        drawn = self.rng.beta(_ENDS, _ENDS, chosen.shape)
        drawn[:, 0] = self.rng.random(count)  # the kind of case, which has no ends
        redrawn = self.space.events & (self.rng.random(chosen.shape) < 0.5)
        self.sizes(kind, np.where(redrawn, drawn, chosen))

    def follow_cliffs(self, kind: str, starts: Sequence[Point], count: int) -> list[np.ndarray]:
        """Find the runaways that a limit on the setpoint's rate has made rare.

        They are common with a looser limit. That is tightened by steps, while those that are left breed.
        Return some of the points that ran away at each step.
        """
        assert isinstance(self.controller, Controller) and self.controller.setpoint_rate
        parents, steps = np.array(starts), []
        for factor in _LOOSER:
            looser = replace(self.controller, setpoint_rate=factor * self.controller.setpoint_rate)
            trial = self if factor == 1 else replace(self, controller=looser, harms={}, points={})
            lost = parents[trial.sizes(kind, parents) > 1]
            for _ in range(_GENERATIONS):
                pool = lost if len(lost) >= _POPULATION else np.vstack([lost, parents])
                children = self._mutated(pool, count)
                lost = np.vstack([lost, children[trial.sizes(kind, children) > 1]])
                if len(lost) > count / 3:
                    break
            if not len(lost):
                break
            parents = self.rng.permutation(lost)[: count // 2]
            steps.append(parents)
        return steps

    def _mutated(self, parents: np.ndarray, count: int) -> np.ndarray:
        """Copies with a few genes drawn anew, and the others moved a little."""
        chosen = parents[self.rng.integers(len(parents), size=count)]
        near = (chosen + self.rng.normal(0, _NUDGE, chosen.shape)).clip(0, 1)
        return np.where(self.rng.random(chosen.shape) < _REDRAWN, self.rng.random(chosen.shape), near)

    def _bred(self, kind: str, starts: Sequence[Point]) -> np.ndarray:
        """The worst that a genetic search finds, among cases of the same kind as the first start."""
        lower, upper = np.zeros(self.space.dimension), np.ones(self.space.dimension)
        lower[0] = upper[0] = starts[0][0]
        task = optimizers.Task(
            lambda x: -self.sizes(kind, x), lower, upper, start=np.clip(starts, lower, upper)
        )
        seed, evaluations = int(self.rng.integers(2**32)), len(starts) + BATCH
        found = optimizers.minimize(task, "soea", evaluations=evaluations, population=_POPULATION, seed=seed)
        return found.tasks[0].x

    def _swept(self, kind: str, point: np.ndarray) -> np.ndarray:
        """The worst from moving each gene to its ends and nearby, and then the harmful moves together."""
        genes = np.repeat(np.arange(1, len(point)), 3)
        nearby = self.rng.normal(point, 0.15).clip(0, 1)
        values = np.column_stack([np.zeros_like(point), np.ones_like(point), nearby])
        singles = np.tile(point, (len(genes), 1))
        singles[np.arange(len(genes)), genes] = values[1:].ravel()
        gains = self.sizes(kind, singles) - self.sizes(kind, point[None])
        together = [point]
        for row in np.argsort(-gains)[: np.sum(gains > 0)]:
            if together[-1][genes[row]] == point[genes[row]]:
                together.append(np.where(singles[row] == point, together[-1], singles[row]))
        return together[int(np.argmax(self.sizes(kind, np.array(together))))]
