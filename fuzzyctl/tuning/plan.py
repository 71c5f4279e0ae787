"""What one tuning run is to do, and in which order."""

import math
from dataclasses import dataclass, field, replace
from typing import ClassVar

from fuzzyctl.blocks.target import Target
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.judging.tuned import BEST, CURRENT, Tuned
from fuzzyctl.laws import Controller
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning import baselines, gain_files, imported, rivals, targets
from fuzzyctl.tuning.coding import Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.search import Progress, Run, Tuner
from fuzzyctl.tuning.structures import structures
from fuzzyctl.tuning.training import Training
from plants import Plant, Scenario
from plants.duties import DUTIES, Duty

DEFAULT_STRUCTURES = ("pi-type", "scheduled-pi", "scheduled-pid")
DEFAULT_OPTIMIZER = "hybrid"
BASELINE_EVALUATIONS = {"pi": 4_000, "pid": 10_000, baselines.GAIN_SCHEDULE: 10_000}
#: Hardware effects and limits in time give the PID's cost many small hollows, which take longer to search.
RUGGED_PID_EVALUATIONS = 25_000
#: The default budget of a design that starts from a file, whose rules may be many.
START_EVALUATIONS = 10_000
#: A structure that costs this many times the gain schedule after its trial will hardly end 5 % below it.
HOPELESS = 1.02


@dataclass(frozen=True)
class Plan:
    """A plant, its training scenarios and the settings of the search. See `fuzzyctl.tune`."""

    plant: Plant
    scenarios: tuple[Scenario, ...]
    structures: tuple[str, ...] = DEFAULT_STRUCTURES
    options: Options = field(default_factory=Options)
    requirements: Requirements = field(default_factory=Requirements)
    optimizer: str = DEFAULT_OPTIMIZER
    evaluations: int | None = None
    population: int = 100
    duty: Duty = DUTIES["steps"]
    #: The genes of PIDs for the search to start from, beside its own.
    hints: tuple[Values, ...] = ()
    #: Whether the usual limit on the peak sensitivity was raised, since no PID reaches it.
    eased: bool = False
    #: The user's PID block, and their present tuning.
    target: Target | None = None
    current: Controller | None = None

    #: Whether its controllers are meant for a rig, and so must hold the plant and beat well-tuned baselines.
    for_deployment: ClassVar[bool] = True

    def training(self) -> Training:
        """The scenarios and the cost, ready to score candidates."""
        return Training(
            Simulator(self.plant, self.scenarios), Cost.of(self.plant, self.scenarios), self.requirements
        )

    def budget(self, name: str) -> int:
        """The evaluations for a baseline, or for each design of a structure."""
        rugged = self.plant.hardware.sizes or self.requirements.metrics
        if name == "pid" and rugged and not self.evaluations:
            return RUGGED_PID_EVALUATIONS
        return self.evaluations or BASELINE_EVALUATIONS.get(name) or structures()[name].evaluations

    @property
    def total(self) -> int:
        """The evaluations of the whole run."""
        own = sum(structures()[name].designs * self.budget(name) for name in self.structures)
        return own + sum(map(self.budget, BASELINE_EVALUATIONS)) + sum(self.block_budgets.values())

    @property
    def block_budgets(self) -> dict[str, int]:
        """The evaluations for the target's PI and PID, if there is one."""
        return {name: self.budget(name) for name in ("pi", "pid") if self.target}

    @property
    def inference_size(self) -> int:
        """The rules, and the cells of a Mamdani output, that a step evaluates."""
        return self.options.sets**2

    def describe(self) -> dict[str, str]:
        """The method, as label -> text."""
        rows = {"baselines' optimizer": "lshade and hybrid", "training scenarios": str(len(self.scenarios))}
        rows["peak sensitivity"] = f"at most {self.requirements.sensitivity or math.inf:g}"
        if self.eased:
            rows["peak sensitivity"] += f", {BEST}"
        rows["sets"] = f"{self.options.sets} {self.options.shape} for each input"
        rows["type reducer"] = self.options.reducer
        return rows | SearchRanges.of(self.plant, self.scenarios).describe()

    def search(self, seed: int, progress: Progress | None = None) -> Run:
        """Tune every design. On Ctrl-C, return the best found so far."""
        tuner = Tuner(self.training(), self.optimizer, self.population, self.total, seed, progress)
        try:
            self.tune_all(tuner)
        except KeyboardInterrupt:
            if not tuner.best:
                raise
            return Run(self.designs(tuner), interrupted=True)
        return Run(self.designs(tuner), interrupted=False)

    def designs(self, tuner: Tuner) -> dict[str, Tuned]:
        """What the search found, with the target's names and the present tuning."""
        designs = tuner.designs()
        if self.target:
            designs = targets.with_block(designs, self.target, tuner.training)
        if self.current:
            designs[CURRENT] = targets.assessed(self.current, tuner.training)
        return designs

    def tune_all(self, tuner: Tuner) -> None:
        """The baselines, and then each structure from its baseline."""
        ranges = self.tune_pid(tuner)
        if self.target:
            targets.tune_block(tuner, self.target, ranges, self.block_budgets)
        tuner.replacing("pid")
        ranges = rivals.tune_gain_schedule(tuner, ranges, self.budget(baselines.GAIN_SCHEDULE))
        for name in self.structures:
            self.tune_structure(tuner, name, ranges, self.baseline_of(name))

    def baseline_of(self, name: str) -> str:
        """The tuned design from which a structure's designs start."""
        return structures()[name].baseline

    def tune_pid(self, tuner: Tuner) -> SearchRanges:
        """The PI and from it the PID. The ranges that they needed are returned."""
        ranges = rivals.tune_pi(tuner, SearchRanges.of(self.plant, self.scenarios), self.budget("pi"))
        return rivals.tune_pid(tuner, ranges, self.budget("pid"), self.hints)

    def tune_structure(self, tuner: Tuner, name: str, ranges: SearchRanges, baseline: str) -> None:
        """The designs of one structure, together."""
        tuner.replacing(*{baseline, "pid"} if baseline == baselines.GAIN_SCHEDULE else [baseline])
        variants = structures()[name].variants(ranges, self.options, tuner.values(baseline))
        tuner.tune_variants(variants, self.budget(name), hopeless=self._hopeless(tuner))

    def _hopeless(self, tuner: Tuner) -> float:
        """The training cost above which a structure is cut short. None is, if the user chose them."""
        rival = tuner.best[baselines.GAIN_SCHEDULE].result
        if self.evaluations or self.structures != DEFAULT_STRUCTURES or rival.violation:
            return math.inf
        return HOPELESS * tuner.cost(baselines.GAIN_SCHEDULE)


@dataclass(frozen=True, kw_only=True)
class FilePlan(Plan):
    """A plan that tunes the user's fuzzy system in place of our own rule tables."""

    start: FuzzySystem

    def budget(self, name: str) -> int:
        """The evaluations for a baseline, or for each of a structure's three designs."""
        return self.evaluations or BASELINE_EVALUATIONS.get(name, START_EVALUATIONS)

    @property
    def total(self) -> int:
        """The evaluations of the whole run."""
        own = 3 * sum(map(self.budget, self.structures))
        return own + sum(map(self.budget, BASELINE_EVALUATIONS)) + sum(self.block_budgets.values())

    @property
    def inference_size(self) -> int:
        """That of the file."""
        cells = self.start.points * len(self.start.outputs) if self.start.kind == "mamdani" else 0
        return len(self.start.rules) + cells

    def baseline_of(self, name: str) -> str:
        """The tuned design from which the file's designs start."""
        return gain_files.BASELINES.get(name) or super().baseline_of(name)

    def describe(self) -> dict[str, str]:
        """The method, as label -> text."""
        return super().describe() | {"sets": "the starting system's"}

    def tune_structure(self, tuner: Tuner, name: str, ranges: SearchRanges, baseline: str) -> None:
        """The file's gains alone, and from there its type-1 and type-2 versions."""
        tuner.replacing()
        gains, *pair = imported.codings(self.start, name, ranges, self.options, tuner.values(baseline))
        tuner.facts[gains.name]["as_given"] = True
        tuner.tune([gains], self.budget(name), rivals.SURVEYOR)
        tuned = tuner.values(gains.name)
        pair = [replace(coding, starts=[{**start, **tuned} for start in coding.starts]) for coding in pair]
        tuner.tune(pair, self.budget(name))
