"""What a COCO benchmark is to run."""

from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from typing import Any

from fuzzyctl.errors import InputError
from fuzzyctl.studies.benchmark.common import CommonPlan, distinct, listed, sorted_numbers
from fuzzyctl.studies.benchmark.entrants import Entrant
from optimizers.algorithms import Algorithm
from optimizers.errors import whole_number

SUITE, PEER = "coco", "pycma"
FUNCTIONS = range(1, 25)
#: `hybrid` was developed on the instances before these.
INSTANCES = range(6, 16)
DIMENSION, EVALUATIONS = 10, 30_000
#: COCO's code ends the process on a problem that it does not have.
LARGEST_DIMENSION, LAST_INSTANCE = 40, 999


class CocoPlan(CommonPlan):
    """The optimizers, functions and settings of a COCO benchmark.

    Parameters
    ----------
    optimizers : sequence, optional
        Names, ``file.py:name``, functions, or ``"pycma"``. By default ``hybrid`` and ``pycma``.
    problems : sequence of int, optional
        The functions, from 1 to 24; by default all.
    instances : sequence of int, optional
        Each shifts and rotates every function in its own way, and is run once. By default 6 to 15.
    dimension : int
        From 2 to 40.
    seed, evaluations, population, transferred : int
        As in `optimizers.minimize`.
    """

    def __init__(
        self,
        optimizers: Sequence[str | Algorithm] | None = None,
        problems: Iterable[int] | None = None,
        instances: Iterable[int] | None = None,
        *,
        dimension: int = DIMENSION,
        seed: int = 0,
        evaluations: int = EVALUATIONS,
        population: int = 100,
        transferred: int | None = None,
    ) -> None:
        super().__init__(seed, evaluations, population, transferred)
        problems = FUNCTIONS if problems is None else problems
        instances = INSTANCES if instances is None else instances
        self.problems = sorted_numbers("a problem", problems, len(FUNCTIONS))
        self.instances = sorted_numbers("an instance", instances, LAST_INSTANCE)
        self.dimension = whole_number("dimension", dimension, 2, LARGEST_DIMENSION)
        chosen = ["hybrid", PEER] if optimizers is None else listed(optimizers)
        self.entrants = distinct([self._entrant(optimizer) for optimizer in chosen])
        if not (self.entrants and self.problems and self.instances):
            raise InputError(
                "a benchmark needs at least one optimizer, problem and instance. Name them, or give no list."
            )
        _require("cocoex", "coco-experiment")
        if PEER in self.labels:
            _require("cma", "cma")

    def settings(self) -> dict[str, Any]:
        """The plan as plain data."""
        names = ("problems", "instances", "dimension", "seed", "evaluations", "population", "transferred")
        return {"suite": SUITE, **{name: getattr(self, name) for name in names}, "optimizers": self.labels}

    def _entrant(self, optimizer: str | Algorithm) -> Entrant:
        if isinstance(optimizer, str) and optimizer.strip().lower() == PEER:
            return Entrant(PEER, PEER, self.population, self.transferred)
        return Entrant.of(optimizer, self.population, self.transferred)


def _require(module: str, package: str) -> None:
    if find_spec(module) is None:
        raise InputError(
            f"this benchmark needs the package {package}. Install fuzzyctl with its 'coco' extra, "
            "or run: pip install coco-experiment cma"
        )
