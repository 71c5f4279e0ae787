"""The settings in which type-2 is tried: what it is tuned on, and what it is then tested on."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Protocol

from fuzzyctl.results.scenarios import draw
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.studies.type2 import rivals
from fuzzyctl.tuning import pids
from fuzzyctl.tuning.coding import Coding
from fuzzyctl.tuning.plan import Plan
from fuzzyctl.tuning.planning import robust
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.rivals import SURVEYOR
from fuzzyctl.tuning.search import Tuner
from fuzzyctl.tuning.training import Training
from plants import Plant, PlantError, Scenario
from plants.duties import DUTIES, as_duty

FEW_SETS, MANY_SETS = 3, 5
#: High noise is this many times the plant's.
HIGH_NOISE = 5.0
TRAINING, TESTS = 8, 40
#: The factors on each parameter's range and on the noise, for the test beyond the spread.
WIDER, NOISIER = 1.5, 2.0
_PI_EVALUATIONS = 1500


class Setting(Hashable, Protocol):
    """One way of tuning the designs."""

    @property
    def name(self) -> str:
        """The setting in words."""

    def prepare(self, plant: Plant) -> tuple[Training, dict[str, Coding]]:
        """The training and the designs to be tuned, which are the same for every seed."""

    def training(self, plant: Plant, seed: int) -> Sequence[Scenario]:
        """The scenarios to tune on."""

    def tests(self, plant: Plant, seed: int) -> dict[str, Sequence[Scenario]]:
        """The scenarios of each test, by name."""

    def cost(self, plant: Plant, scenarios: Sequence[Scenario]) -> Cost:
        """The cost function for these scenarios."""

    def budget(self, evaluations: int) -> int:
        """The evaluations for each design."""


@dataclass(frozen=True)
class Crossed:
    """A number of sets, low or high noise, and tuning on the nominal plant or on the whole spread."""

    sets: int
    noisy: bool
    on_spread: bool

    @property
    def name(self) -> str:
        """Such as "3 sets, low noise, tuned on one plant"."""
        noise, plants = "high" if self.noisy else "low", "the spread" if self.on_spread else "one plant"
        return f"{self.sets} sets, {noise} noise, tuned on {plants}"

    def _family(self, plant: Plant) -> Plant:
        noise = plant.noise or 1e-3 * plant.span
        return replace(plant, noise=HIGH_NOISE * noise if self.noisy else noise)

    def _tuned_on(self, plant: Plant) -> Plant:
        return self._family(plant) if self.on_spread else replace(self._family(plant), uncertainty={})

    def prepare(self, plant: Plant) -> tuple[Training, dict[str, Coding]]:
        """All designs start from one tuned PI, and are held to one limit on the peak sensitivity."""
        model = self._tuned_on(plant)
        plan = robust(Plan(model, _scenarios(model, "picking", TRAINING, 0), requirements=Requirements()))
        training, ranges = plan.training(), SearchRanges.of(model, plan.scenarios)
        tuner = Tuner(training, SURVEYOR, plan.population, _PI_EVALUATIONS, 0, None)
        tuner.tune([pids.pi(ranges)], _PI_EVALUATIONS, SURVEYOR)
        return training, rivals.codings(ranges, self.sets, tuner.values("pi"))

    def training(self, plant: Plant, seed: int) -> Sequence[Scenario]:
        """Scenarios of steps and a load."""
        return _scenarios(self._tuned_on(plant), "training", TRAINING, seed)

    def tests(self, plant: Plant, seed: int) -> dict[str, Sequence[Scenario]]:
        """The plant's family, and one with wider ranges, more noise and more dead time than any of that."""
        family = self._family(plant)
        inside = _scenarios(family, "reporting", TESTS, seed)
        try:
            outside = _scenarios(_beyond(family, WIDER), "reporting", TESTS, seed)
        except PlantError:  # the actuator cannot hold such plants
            outside = _scenarios(_beyond(family, 1.0), "reporting", TESTS, seed)
        return {"tested inside the spread": inside, "tested beyond it": outside}

    def cost(self, plant: Plant, scenarios: Sequence[Scenario]) -> Cost:
        """The plant's own cost function."""
        return Cost.of(plant, scenarios)

    def budget(self, evaluations: int) -> int:
        """The evaluations, unchanged."""
        return evaluations


CROSSED = [Crossed(*each) for each in product((FEW_SETS, MANY_SETS), (False, True), (False, True))]


def _scenarios(plant: Plant, purpose: str, count: int, seed: int) -> tuple[Scenario, ...]:
    """Scenarios of the "steps" duty, or of load steps for a regulator."""
    duty = as_duty(None, plant)
    duty = (
        replace(duty, trained=duty.trained[:1], held_back=()) if duty.name == "regulate" else DUTIES["steps"]
    )
    return draw(plant, purpose, count, seed, duty)


def _beyond(plant: Plant, wider: float) -> Plant:
    ranges = plant.ranges()
    shortest, longest = ranges.pop("delay", (plant.delay, plant.delay))
    for name, (low, high) in ranges.items():
        if low > 0:  # on a logarithmic scale, so that it stays positive
            factor = math.sqrt(high / low) ** (wider - 1)
            ranges[name] = (low / factor, high * factor)
        elif low < 0:
            more = (wider - 1) * (high - low) / 2
            ranges[name] = (low - more, high + more)
    first = longest + plant.dt
    ranges["delay"] = (first, first + max(longest - shortest, 2 * plant.dt) / 2)
    return replace(plant, delay=first, uncertainty=ranges, noise=NOISIER * plant.noise)
