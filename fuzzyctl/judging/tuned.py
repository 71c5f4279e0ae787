"""What a search hands over to be judged."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fuzzyctl.analysis.hunt import WorstCase
from fuzzyctl.analysis.pursuit import Point
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.requirements import Requirements

#: The names of the user's present tuning, and of our own PID when `pid` is the block.
CURRENT, OWN_PID = "current", "own-pid"


@dataclass(frozen=True, eq=False)
class Tuned:
    """A tuned controller and how it came about.

    Attributes
    ----------
    history
        Two rows: the evaluations spent on this design, and the search's best cost by then.
    reached
        The worst value, over the training scenarios, of each quantity that has a requirement.
    sound
        Whether the surface keeps zero error as its only rest point. Only a tiny budget leaves it false.
    trial
        The best training cost of each variant in the trial that chose among them.
    twin
        For a type-2 design, the type-1 design that it was tuned together with.
    as_given
        Whether it is the user's own fuzzy system, with only its gains tuned.
    on_bounds
        For a rival, the genes that were still running into their bounds when the widening stopped.
    stage
        The stage that tuned it. For a fuzzy design, that is the name of its structure.
    hunted, cliffs
        The worst case of each kind that the last hunt of its tuning found, and that hunter's `cliffs`.
    """

    controller: AnyController
    training_cost: float
    history: np.ndarray = field(repr=False)
    reached: dict[str, float] = field(default_factory=dict)
    sound: bool = True
    trial: dict[str, float] = field(default_factory=dict)
    twin: str | None = None
    as_given: bool = False
    on_bounds: tuple[str, ...] = ()
    stage: str = ""
    hunted: dict[str, WorstCase] = field(default_factory=dict, repr=False)
    cliffs: tuple[Point, ...] = field(default=(), repr=False)

    def shortcomings(self, requirements: Requirements) -> int:
        """How many requirements it missed in its tuning, and how many gross faults it was left with."""
        harms = {kind for kind, worst in self.hunted.items() if worst.is_fault}
        return len(harms.union(requirements.missed(self.reached)))

    @property
    def evaluations(self) -> int:
        """The candidates that were evaluated for this design."""
        return int(self.history[0, -1])


def kept(runs: Sequence[Tuned], requirements: Requirements) -> Tuned:
    """Of several runs for one design, the one that trained best."""
    return min(runs, key=lambda run: (not run.sound, run.shortcomings(requirements), run.training_cost))
