"""The ways in which a loop can fail grossly, each measured so that over 1 is a fault."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.program import LoopProgram
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.simulation.scoring import Metrics
from fuzzyctl.simulation.simulator import Simulator
from plants import Plant, Scenario
from plants.core.ripple import forced
from plants.duties.cases import MILD, HardCase

RUNAWAY, NO_RECOVERY, RAMP_OVERSHOOT, FAR_WORSE = "runaway", "no_recovery", "ramp_overshoot", "far_worse"
#: A runaway on a plant just beyond the family. It is tuned against, but is no fault.
NEAR_RUNAWAY = "near_runaway"
#: The requirements that belong to a response, and so hold in any case. The others count over a scenario.
REQUIRED = ("overshoot", "settling_time")

#: An output runs away if it passes its setpoints by this share of the span, or of a move that is larger.
MOST_STRAY = 0.5
#: What a linear loop would stray under the loads is allowed for. But this share of any stray counts.
_LEAST_SHARE = 0.1
#: Beyond the family it may stray so many times as far: only a cliff is looked for there.
_NEAR_STRAY = 1.5
#: A loop fails to recover if its error ends over this share of the span, though its actuator has room.
MOST_LATE_ERROR = 0.1
#: A ramp may overshoot by so many points more than the step between the same setpoints: on the nominal
#: plant, and on any other of the family.
MOST_RAMP_POINTS, MOST_RAMP_POINTS_ELSEWHERE = 10.0, 20.0
#: A design is far worse than a simpler one where it costs so many times as much, and a trifle on top. That is
#: the cost of an error of a fifth of the span for one response time.
MOST_RATIO, TRIFLE = 3.0, 0.2
#: A limit of no overshoot at all is taken as this one, in per cent.
_LEAST_OVERSHOOT = 0.1
#: The harm of a loop that diverges.
MOST_HARM = 1e3


class Harm(NamedTuple):
    """One kind of harm, as [case, candidate]: its `size`, where over 1 is a fault, and a `figure` to show."""

    size: np.ndarray
    figure: np.ndarray


class Course:
    """Some cases, ready to run any controllers."""

    def __init__(self, plant: Plant, cases: Sequence[HardCase], requirements: Requirements) -> None:
        self.plant, self.cases = plant, tuple(cases)
        self.limits = {name: limit for name, limit in requirements.limits.items() if name in REQUIRED}
        scenarios = [case.scenario for case in cases]
        rows: dict[Scenario, int] = {}
        #: The row of each case's gentler version, or else its own.
        self._gentler = np.arange(len(cases))
        for row, case in enumerate(cases):
            if gentler := case.as_step or case.mild:
                self._gentler[row] = rows.setdefault(gentler, len(cases) + len(rows))
        self.simulator = Simulator(plant, [*scenarios, *rows])
        self._known: dict[int, tuple[AnyController, Metrics]] = {}

    @property
    def metrics(self) -> tuple[str, ...]:
        """What a program must measure for `harms`."""
        required = (*self.limits, "unsettled") if "settling_time" in self.limits else tuple(self.limits)
        return ("iae", "travel", "highest", "lowest", "late_error", *required)

    def measured(self, controller: AnyController) -> Metrics:
        """A finished controller's metrics, which are kept."""
        if id(controller) not in self._known:
            metrics = self.simulator.measure(*LoopProgram.around(controller, self.plant))
            self._known[id(controller)] = controller, metrics
        return self._known[id(controller)][1]

    def costs(self, metrics: Metrics) -> np.ndarray:
        """The cost of each case. It takes the plain IAE, since a case is far longer than its response."""
        return _cost(self.plant).each(metrics)[: len(self.cases)]

    def harms(self, metrics: Metrics, simpler: Sequence[AnyController], recovers: bool) -> dict[str, Harm]:
        """Each kind of harm that applies.

        `simpler` are the designs that it must not be far worse than. Only a law with an integral `recovers`.
        """
        with np.errstate(all="ignore"):
            found = {RUNAWAY: self._runaway(metrics), RAMP_OVERSHOOT: self._ramp_overshoot(metrics)}
            if recovers:
                late = metrics["late_error"][: len(self.cases)]
                found[NO_RECOVERY] = Harm((late - self._forced) / (MOST_LATE_ERROR * self.plant.span), late)
            if simpler:
                own = self.costs(metrics)
                least = np.min([self.costs(self.measured(each)) for each in simpler], axis=0)
                found[FAR_WORSE] = Harm((own - least) / ((MOST_RATIO - 1) * least + TRIFLE), own / least)
            found |= {name: self._required(name, metrics) for name in self.limits}
        # A diverging loop has no other figure that means anything.
        lost = ~np.isfinite(metrics["iae"][: len(self.cases)])
        for kind, (size, figure) in found.items():
            size = np.clip(np.nan_to_num(size), -MOST_HARM, MOST_HARM)
            found[kind] = Harm(
                np.where(lost, MOST_HARM * (kind == RUNAWAY), size), np.where(lost, np.inf, figure)
            )
        beyond = np.array([[case.is_beyond] for case in self.cases])
        within = {
            kind: Harm(np.where(beyond, -MOST_HARM, size), figure) for kind, (size, figure) in found.items()
        }
        if not beyond.any():
            return within
        size, figure = found[RUNAWAY]
        return within | {NEAR_RUNAWAY: Harm(np.where(beyond, size / _NEAR_STRAY, -MOST_HARM), figure)}

    def _runaway(self, metrics: Metrics) -> Harm:
        """How far the output leaves its setpoints, beyond what the loads would do to a linear loop."""
        setpoints, count = self.simulator.setpoints, len(self.cases)
        first = self.simulator.prepared.y0
        low, high = np.minimum(setpoints.min(axis=1), first), np.maximum(setpoints.max(axis=1), first)
        stray = np.maximum(metrics["highest"] - high[:, None], low[:, None] - metrics["lowest"]).clip(0)
        has_loads = np.array([[case.mild is not None] for case in self.cases])
        by_loads = np.where(has_loads, stray[self._gentler] / MILD, 0.0)
        scale = np.maximum(high - low, self.plant.span)[:count, None]
        # A loop that is lost under the mild loads too gets no allowance for that.
        allowed = self._forced + np.where(stray[self._gentler] < scale, by_loads, 0.0)
        counted = np.maximum(stray[:count] - allowed, _LEAST_SHARE * stray[:count])
        return Harm(counted / (MOST_STRAY * scale), stray[:count])

    def _ramp_overshoot(self, metrics: Metrics) -> Harm:
        """By how many points a ramp's overshoot exceeds that of its step."""
        end = self.simulator.setpoints[:, -1:]
        move = end - self.simulator.prepared.y0[:, None]
        over = np.where(move > 0, metrics["highest"] - end, end - metrics["lowest"]).clip(0)
        count, is_ramp = len(self.cases), np.array([[case.as_step is not None] for case in self.cases])
        points = 100 * (over[:count] - over[self._gentler] - 2 * self._forced) / abs(move[:count])
        points = np.where(is_ramp, points, -np.inf)
        is_other = np.array(
            [[bool(c.scenario.parameters) or c.scenario.delay is not None] for c in self.cases]
        )
        return Harm(points / np.where(is_other, MOST_RAMP_POINTS_ELSEWHERE, MOST_RAMP_POINTS), points.clip(0))

    def _required(self, name: str, metrics: Metrics) -> Harm:
        value, limit = metrics[name][: len(self.cases)], self.limits[name]
        if name == "overshoot":
            return Harm(value / max(limit, _LEAST_OVERSHOOT), value)
        unsettled = metrics["unsettled"][: len(self.cases)]
        size = np.where(unsettled > 0, np.maximum(value / limit, 1) + unsettled, value / limit)
        return Harm(size, np.where(unsettled > 0, np.inf, value))

    @cached_property
    def _forced(self) -> np.ndarray:
        """The error that the hardware forces in each case."""
        ends = zip(self.cases, self.simulator.setpoints[:, -1], strict=False)
        return np.array([[forced(self.plant, case.scenario, end).peak] for case, end in ends])


def _cost(plant: Plant) -> Cost:
    return replace(Cost.of(plant), error="iae", error_weight=1 / (plant.span * plant.response_time))
