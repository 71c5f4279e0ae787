"""What a comparison finds out about each controller, and about them all."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fuzzyctl.analysis.harms import RUNAWAY
from fuzzyctl.analysis.hunt import WorstCase
from fuzzyctl.blocks.known import settings_of
from fuzzyctl.judging.statistics import WORTH, Estimate
from fuzzyctl.judging.tuned import Tuned
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.endurance import Endurance
from fuzzyctl.simulation.requirements import Requirements
from plants import Plant, Scenario
from plants.duties import DUTIES, Duty


@dataclass(frozen=True, eq=False)
class Design:
    """A controller and its results on the reporting scenarios.

    Attributes
    ----------
    validation
        Its cost, with the confidence interval.
    costs, metrics, endurance
        By scenario.
    faults
        Why it cannot be recommended, as phrases that follow its name. They come from the training, the
        picking scenarios and the last hunt.
    runs, run_costs
        If it was tuned here: every run, and each run's validation cost. `tuned` is the one that was kept.
    situations, figures
        Its cost in each situation, and the figures that fit that situation.
    stepped
        Whether each scenario is one of setpoint steps.
    worst_cases
        The worst of each kind of harm that the last hunt found.
    """

    controller: AnyController = field(repr=False)
    validation: Estimate
    costs: np.ndarray = field(repr=False)
    metrics: Mapping[str, np.ndarray] = field(repr=False)
    endurance: Endurance = field(repr=False)
    faults: tuple[str, ...] = ()
    tuned: Tuned | None = field(default=None, repr=False)
    runs: tuple[Tuned, ...] = field(default=(), repr=False)
    run_costs: tuple[float, ...] = field(default=(), repr=False)
    situations: Mapping[str, float] = field(default_factory=dict, repr=False)
    figures: Mapping[str, Mapping[str, float]] = field(default_factory=dict, repr=False)
    stepped: np.ndarray | None = field(default=None, repr=False)
    worst_cases: Mapping[str, WorstCase] = field(default_factory=dict, repr=False)

    @property
    def worst_case(self) -> WorstCase | None:
        """Its runaway or else its worst fault; without any, the case that came nearest to a runaway."""
        strays, faults = self.worst_cases.get(RUNAWAY), [w for w in self.worst_cases.values() if w.is_fault]
        return max(faults, key=lambda worst: (worst is strays, worst.harm), default=strays)

    @property
    def validation_cost(self) -> float:
        """The cost on the reporting scenarios."""
        return self.validation.value

    @property
    def settings(self) -> dict[str, Any] | None:
        """For a PI or a PID, its numbers: a block's in its own names and units, and ours in the plant's."""
        return settings_of(self.controller)

    @property
    def training_cost(self) -> float | None:
        """The cost on the training scenarios, if it was tuned here."""
        return self.tuned.training_cost if self.tuned else None

    @property
    def evaluations(self) -> int:
        """How many candidates the run that was kept evaluated for this design."""
        return self.tuned.evaluations if self.tuned else 0

    @property
    def typical(self) -> dict[str, float]:
        """The mean ITAE, travel and reversals, and the median overshoot, settling time and steady error.

        Overshoot and settling are those of the scenarios that step the setpoint.
        """
        with np.errstate(all="ignore"):
            means = {name: float(self.metrics[name].mean()) for name in ("itae", "travel", "reversals")}
            steps = slice(None) if self.stepped is None or not self.stepped.any() else self.stepped
            middles = {name: self.metrics[name][steps] for name in ("overshoot", "settling_time")}
            middles["steady_error"] = self.metrics["steady_error"]
            return means | {n: float(np.quantile(abs(m), 0.5, method="higher")) for n, m in middles.items()}

    def convergence(self, points: int = 200) -> tuple[np.ndarray, np.ndarray]:
        """Evaluation counts, and each run's best training cost by then as [run, point]."""
        histories = [run.history for run in self.runs]
        first, last = max(h[0, 0] for h in histories), max(h[0, -1] for h in histories)
        counts = np.unique(np.linspace(first, last, points).round().astype(int))
        return counts, np.array([h[1, np.searchsorted(h[0], counts, side="right") - 1] for h in histories])


class Contest(NamedTuple):
    """One design against another: the ratio of their costs, and "better", "worse" or "tie"."""

    challenger: str
    holder: str
    ratio: Estimate
    outcome: str


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Controllers judged on unseen scenarios: one set picks the winner, and another gives every figure.

    Attributes
    ----------
    best
        The recommended design. See `verdict.pick`.
    contests
        Those that apply of: "fuzzy" (the best fuzzy design against the best without rules), "type-2" (the
        best type-2 against the best type-1), "runs" (that type-2 design against its own type-1, over
        repeated runs), "start" (the best tuned version against the file with only its gains tuned),
        "schedule" (the gain schedule against the best PI or PID), "block" and "block-fuzzy" (the target's
        block against our own PID, and against the best fuzzy design), "current" and "retuned" (the best other
        design, and the best plain PID if that is another, against the present tuning) and "runner-up".
    scenarios
        The reporting set.
    method
        How the designs were tuned and judged, as label -> text.
    duty, worth
        What the loop is for, and the per cent that a fuzzy design must gain.
    lead
        Sentences on where the best fuzzy design's lead comes from, if it has one.
    """

    plant: Plant
    designs: Mapping[str, Design]
    best: str
    verdict: str
    contests: Mapping[str, Contest]
    scenarios: tuple[Scenario, ...]
    seed: int
    requirements: Requirements = field(default_factory=Requirements)
    method: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    _: KW_ONLY
    duty: Duty = DUTIES["steps"]
    worth: float = WORTH
    lead: str = ""

    @property
    def controllers(self) -> dict[str, AnyController]:
        """Each design's controller, by name."""
        return {name: design.controller for name, design in self.designs.items()}

    @property
    def worst_case(self) -> WorstCase | None:
        """That of the recommended design; None if there was no hunt."""
        return self.designs[self.best].worst_case
