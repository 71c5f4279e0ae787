"""What a benchmark is to run."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from fuzzyctl.errors import InputError, unknown
from fuzzyctl.files import PathLike
from fuzzyctl.studies.benchmark import published
from fuzzyctl.studies.benchmark.common import CommonPlan, distinct, listed, sorted_numbers
from fuzzyctl.studies.benchmark.entrants import Entrant
from optimizers.algorithms import Algorithm
from optimizers.driver import population_sizes
from optimizers.errors import whole_number
from optimizers.suites import PROBLEMS, problem

ABLATION = ("soea", "mtga-self", "mtga")
MOST_RUNS = 10_000


class BenchmarkPlan(CommonPlan):
    """The optimizers, problems and settings of a benchmark. The defaults are the paper's.

    Parameters
    ----------
    suite : str
        One of `optimizers.suites.SUITES`.
    optimizers : sequence, optional
        Names, ``file.py:name`` or functions. By default the paper's nine and ``hybrid``, or only those
        that a sweep or the ablation needs.
    problems : sequence of int, optional
        From 1 to 9; by default all.
    runs, seed : int
        A run's result depends on the seed, the problem, its number and its optimizer, and on no other run.
    evaluations, population, transferred : int
        As in `optimizers.minimize`.
    data : path, optional
        The folder of the official rotations. Without it they are drawn with the seed `rotations`.
    sweep : dict, optional
        Values of ``"transferred"`` and of ``"population"`` at which to run MTGA too, one setting at a time.
    ablation : bool
        Whether to add SOEA, MTGA, and MTGA that transfers each task's own elite.

    Examples
    --------
    >>> [entrant.label for entrant in BenchmarkPlan(sweep={"transferred": [10, 40]}).entrants]
    ['mtga', 'mtga(transferred=10)']
    """

    def __init__(
        self,
        suite: str = "cec17",
        optimizers: Sequence[str | Algorithm] | None = None,
        problems: Iterable[int] | None = None,
        *,
        runs: int = 20,
        seed: int = 0,
        evaluations: int = published.EVALUATIONS,
        population: int = published.POPULATION,
        transferred: int | None = None,
        data: PathLike | None = None,
        rotations: int = 0,
        sweep: Mapping[str, Iterable[int]] | None = None,
        ablation: bool = False,
    ) -> None:
        super().__init__(seed, evaluations, population, transferred)
        self.suite, self.official = str(suite).strip().lower(), data is not None
        self.runs = whole_number("runs", runs, 1, MOST_RUNS)
        self.rotations = whole_number("rotations", rotations, 0)
        self.problems = sorted_numbers("a problem", PROBLEMS if problems is None else problems, len(PROBLEMS))
        if optimizers is None:
            optimizers = () if sweep or ablation else (*published.OPTIMIZERS, "hybrid")
        chosen = listed(optimizers)
        if ablation or sweep:
            chosen.extend(ABLATION if ablation else ["mtga"])
        entrants = [Entrant.of(optimizer, self.population, self.transferred) for optimizer in chosen]
        for setting, values in (sweep or {}).items():
            entrants += self._variants(setting, values, transferred)
        self.entrants = distinct(entrants)
        if not self.entrants or not self.problems:
            raise InputError(
                "a benchmark needs at least one optimizer and one problem. Name them, or give no list."
            )
        self.tasks = {number: problem(self.suite, number, data, rotations) for number in self.problems}

    @property
    def as_published(self) -> bool:
        """Whether the suite and the settings are the paper's, so that its table applies."""
        paper = ("cec17", published.EVALUATIONS, published.POPULATION, published.TRANSFERRED)
        return (self.suite, self.evaluations, self.population, self.transferred) == paper

    @property
    def provenance(self) -> str:
        """A sentence on where the rotations come from."""
        if self.official:
            return "The rotations are the official ones."
        return (
            f"The rotations are drawn (seed {self.rotations}), not the official ones, which `data=DIR` loads."
        )

    def settings(self) -> dict[str, Any]:
        """The plan as plain data."""
        names = ("suite", "problems", "runs", "seed", "evaluations", "population", "transferred", "rotations")
        return {name: getattr(self, name) for name in names} | {
            "official_data": self.official,
            "optimizers": self.labels,
        }

    def _variants(self, setting: str, values: Iterable[int], transferred: int | None) -> list[Entrant]:
        if setting not in ("transferred", "population"):
            raise unknown("setting to sweep", setting, ("transferred", "population"))
        variants = []
        for value in values:
            given = (value, transferred) if setting == "population" else (self.population, value)
            pair = population_sizes(*given)
            if pair != (self.population, self.transferred):
                variants.append(Entrant(f"mtga({setting}={int(value)})", "mtga", *pair, swept=setting))
        return variants
