"""Keeping a block that clears its integral outside a band from stalling at the edge of that band.

On entering the band such a block has only its proportional action. If that is far from holding the plant,
the measurement falls out again, the integral is cleared, and so on without end. More gain is the cure.
"""

import math
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

import numpy as np

import optimizers
from fuzzyctl.analysis.extremes import corners
from fuzzyctl.analysis.peaks import UNSTABLE
from fuzzyctl.analysis.sensitivity import Sensitivity
from fuzzyctl.blocks.starting import Start
from fuzzyctl.simulation.program import LoopProgram
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.simulation.scoring import Metrics
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning.coding import Coding, Values
from fuzzyctl.tuning.reach import ROOM
from fuzzyctl.tuning.training import Training
from plants import Plant, Scenario
from plants.core.drawing import bearable, reachable

#: The probes run on so many corners of the family, against this share of the largest load.
_CORNERS, _LOAD = 4, 0.5
_EVALUATIONS = 2000
#: The default limit on the peak sensitivity is raised for a block that needs up to this.
MOST_EASED = 4.0


class Stall(NamedTuple):
    """A block's band, and the genes and the peak sensitivity of its most robust PID that does not stall."""

    band: float
    values: Values
    peak: float

    @classmethod
    def of(cls, coding: Coding, band: float, plant: Plant, scenarios: tuple[Scenario, ...]) -> "Stall":
        """Search the block's coding. The peak is infinite if every stable candidate stalls."""
        count, simulator = len(coding.genes), Simulator(plant, _probes(plant, band, scenarios[0]))
        program = LoopProgram(coding.trace, count, plant, ["steady_error"])
        peaks = Sensitivity(plant, scenarios, spare_sample=True).of_candidates(coding.trace, count)

        def objective(shares: np.ndarray) -> np.ndarray:
            stalls = _stalls(simulator.measure(program, shares)["steady_error"], band)
            return peaks(shares).max(axis=0) + UNSTABLE * stalls

        task = optimizers.Task(objective, np.zeros(count), np.ones(count))
        (best,) = optimizers.minimize([task], "lshade", evaluations=_EVALUATIONS, seed=0).tasks
        return cls(band, coding.values(best.x), best.cost if best.cost < UNSTABLE else math.inf)

    @property
    def limit(self) -> float:
        """A limit on the peak sensitivity that leaves it something to tune."""
        return math.ceil(10 * ROOM * self.peak) / 10 if self.peak < UNSTABLE else math.inf

    def warning(self, limit: float | None, eased: bool) -> str:
        """What the stall means for a run with this limit on the peak sensitivity. It may be nothing."""
        if self.peak <= (limit or UNSTABLE) and not (eased and limit == self.limit):
            return ""
        text = (
            f"the block clears its integral when the error is over {self.band:g}, so with a low gain it "
            "stalls that far below a high setpoint. "
        )
        if math.isinf(self.peak):
            text += "No stable tuning was found that avoids this. "
        elif limit and self.peak <= limit:
            text += f"To avoid that, the limit on every design's peak sensitivity is raised to {limit:g}. "
        else:
            text += f"Avoiding that takes a peak sensitivity of {self.peak:.1f}, and the limit is {limit:g}. "
        return text + (
            "To need less gain, lower the top of setpoint_range, or widen the band in the firmware and name "
            f"it, as in `target='marlin PID_FUNCTIONAL_RANGE={2 * self.band:g}'`."
        )

    def forbidden_in(self, training: Training) -> Training:
        """The training with the probes, on which no candidate may stall."""
        plant, scenarios = training.simulator.plant, training.simulator.scenarios
        probes = _probes(plant, self.band, scenarios[0])
        situations = training.cost.situations + tuple(each.situation for each in probes)
        return Training(
            Simulator(plant, (*scenarios, *probes)),
            replace(training.cost, situations=situations),
            _NoStall(**vars(training.requirements), band=self.band, probes=len(probes)),
        )


@dataclass(frozen=True, kw_only=True)
class _NoStall(Requirements):
    """The user's requirements, and no stall in the last so many scenarios."""

    band: float
    probes: int

    @property
    def limits(self) -> dict[str, float]:
        own = {field.name for field in fields(Requirements)}
        return {name: limit for name, limit in super().limits.items() if name in own}

    @property
    def metrics(self) -> tuple[str, ...]:
        return (*super().metrics, "steady_error")

    def violation(self, metrics: Metrics) -> np.ndarray | float:
        return super().violation(metrics) + _stalls(metrics["steady_error"][-self.probes :], self.band)


def _stalls(errors: np.ndarray, band: float) -> np.ndarray:
    """For each candidate, how many probes end nearer to the band's edge than to the setpoint."""
    return np.sum(~(abs(errors) < band / 2), axis=0)


def _probes(plant: Plant, band: float, like: Scenario) -> list[Scenario]:
    """Steps of no weight from outside the band to the highest setpoint, which needs the most power."""
    cold, found = Start.of(plant).measurement, []
    for member in [Scenario(1), *corners(plant)[:_CORNERS]]:
        top = reachable(plant, member, plant.setpoint_range[1])
        load = bearable(plant, member, top, -_LOAD * plant.load)
        step = replace(member, start=max(top - 2 * band, cold), setpoints=((0, top),), loads=((0, load),))
        unscored = replace(step, samples=like.samples, situation=like.situation, weight=0.0, events=())
        found.append(replace(unscored, noise=plant.noise))
    return found
