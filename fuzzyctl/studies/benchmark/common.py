"""What the benchmarks on pairs of tasks and on COCO share: settings, jobs and the table of results."""

import csv
import hashlib
import io
import json
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.files import csv_text
from fuzzyctl.studies.benchmark.entrants import Entrant
from fuzzyctl.studies.store import FORMAT_VERSION, Layout
from optimizers import Result, Task, minimize
from optimizers.algorithms import Algorithm
from optimizers.driver import population_sizes
from optimizers.errors import whole_number

TABLE, REPORT, RESULT = "results.csv", "report.html", "result.json"


class CommonPlan:
    """The settings of every benchmark. A subclass adds the `entrants`."""

    layout: ClassVar = Layout("benchmark", "[0-9a-f]" * 20, (TABLE, REPORT, RESULT), shares_runs=True)
    entrants: list[Entrant]

    def __init__(self, seed: int, evaluations: int, population: int, transferred: int | None) -> None:
        self.seed = whole_number("seed", seed, 0)
        self.evaluations = whole_number("evaluations", evaluations, 1, 10**12)
        self.population, self.transferred = population_sizes(population, transferred)

    @property
    def labels(self) -> list[str]:
        """The entrants' names, in order."""
        return [entrant.label for entrant in self.entrants]

    def seed_of(self, entrant: Entrant, problem: int, number: int) -> int:
        """The seed of one run. Each entrant has its own, as the rank tests assume independent samples."""
        entropy = [self.seed, problem, number, zlib.crc32(entrant.label.encode())]
        return int(np.random.SeedSequence(entropy).generate_state(1, np.uint64)[0])


@dataclass(frozen=True, eq=False)
class CommonJob:
    """One entrant on one problem. `name` is a `digest` of all that decides the run."""

    name: str
    entrant: Entrant
    problem: int
    evaluations: int
    seed: int

    def minimize(self, tasks: Task | Iterable[Task], algorithm: Algorithm) -> Result:
        """Run an algorithm with this job's settings."""
        return minimize(
            tasks,
            algorithm,
            evaluations=self.evaluations,
            population=self.entrant.population,
            transferred=self.entrant.transferred,
            seed=self.seed,
        )

    def record(self, run: Any) -> dict[str, Any]:
        """The fields of a run, and which job it is from."""
        job = {"key": self.name, "optimizer": self.entrant.label, "problem": self.problem, "seed": self.seed}
        return job | vars(run)

    def can_reuse(self, record: dict[str, Any]) -> bool:
        """Whether a saved run is known to be this job's."""
        return self.entrant.identity is not None and record["key"] == self.name


def digest(facts: list[Any]) -> str:
    """A short hash of plain data."""
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:20]


def listed(optimizers: Sequence[str | Algorithm] | Algorithm) -> list[str | Algorithm]:
    """One optimizer or several, as a list."""
    return [optimizers] if isinstance(optimizers, str) or callable(optimizers) else list(optimizers)


def sorted_numbers(what: str, numbers: Iterable[int], last: int) -> list[int]:
    """Each number once, checked to be from 1 to `last`."""
    return sorted({whole_number(what, number, 1, last) for number in numbers})


def distinct(entrants: list[Entrant]) -> list[Entrant]:
    """Each entrant once. Two different ones may not share a label."""
    kept: dict[str, Entrant] = {}
    for entrant in entrants:
        if kept.setdefault(entrant.label, entrant) != entrant:
            raise InputError(f"two different optimizers are both called {entrant.label!r}. Rename one.")
    return list(kept.values())


def as_csv(rows: list[dict[str, Any]]) -> str:
    """The text of ``results.csv``."""
    text = io.StringIO()
    writer = csv.DictWriter(text, [*rows[0], "format_version"], lineterminator="\n")
    writer.writeheader()
    for row in rows:
        writer.writerow(row | {"optimizer": csv_text(row["optimizer"]), "format_version": FORMAT_VERSION})
    return text.getvalue()
