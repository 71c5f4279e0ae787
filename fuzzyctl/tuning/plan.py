"""What one tuning run is to do, and in which order."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import ClassVar, NamedTuple

from fuzzyctl.analysis.hunt import Hunter
from fuzzyctl.blocks.target import Target
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.interrupts import uninterrupted
from fuzzyctl.judging.tuned import CURRENT, Tuned
from fuzzyctl.results.scenarios import make_hunter
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning import gain_files, imported, rivals, targets
from fuzzyctl.tuning.coding import Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.pids import GAIN_SCHEDULE
from fuzzyctl.tuning.present import Present
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.search import SURVEYOR, Found, Progress, Tuner
from fuzzyctl.tuning.stages import Stage, run_stages
from fuzzyctl.tuning.stalling import Stall
from fuzzyctl.tuning.structures import structures
from fuzzyctl.tuning.training import Training
from plants import Plant, Scenario
from plants.duties import DUTIES, Duty

DEFAULT_STRUCTURES = ("pi-type", "scheduled-pi", "scheduled-pid")
DEFAULT_OPTIMIZER = "hybrid"
#: Hardware effects and limits in time give the PID's cost many small hollows, which take longer to search.
RUGGED_PID_EVALUATIONS = 25_000
#: The default budget of a design that starts from a file, whose rules may be many.
START_EVALUATIONS = 10_000
#: A structure that costs this many times the gain schedule after its trial will hardly end 5 % below it.
HOPELESS = 1.02


class Run(NamedTuple):
    """The designs of one run, by name, and whether Ctrl-C ended it."""

    designs: dict[str, Tuned]
    interrupted: bool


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
    current: Present | None = None
    #: What keeps that block from stalling, if it can stall.
    stall: Stall | None = None
    #: Whether worst cases are hunted, to tune on and to judge by.
    hunts: bool = True

    #: Whether its controllers are meant for a rig, and so must hold the plant and beat well-tuned rivals.
    for_deployment: ClassVar[bool] = True

    def training(self) -> Training:
        """The scenarios and the cost, ready to score candidates."""
        return Training(
            Simulator(self.plant, self.scenarios), Cost.of(self.plant, self.scenarios), self.requirements
        )

    def hunter(self, purpose: str, seed: int) -> Hunter | None:
        """One for "training" or for the "last hunt", if the plan hunts."""
        if not (self.hunts and self.for_deployment):
            return None
        return make_hunter(self.plant, purpose, seed, self.duty, self.requirements)

    def budget(self, name: str) -> int:
        """The evaluations for a rival, or for each design of a structure."""
        rugged = self.plant.hardware.sizes or self.requirements.metrics
        if name == "pid" and rugged and not self.evaluations:
            return RUGGED_PID_EVALUATIONS
        return self.evaluations or rivals.EVALUATIONS.get(name) or structures()[name].evaluations

    def stages(self) -> list[Stage]:
        """The order of the run: the PI and the PID, the target's block, the other rivals, the structures."""
        pi, pid, *others = rivals.stages(self.budget, self.hints)
        blocks = targets.stages(self.target, self.budget, self.stall) if self.target else []
        return [pi, pid, *blocks, *others, *map(self._stage_of, self.structures)]

    @property
    def total(self) -> int:
        """The evaluations of the whole run."""
        return sum(stage.designs * stage.budget for stage in self.stages())

    @property
    def inference_size(self) -> int:
        """The rules, and the cells of a Mamdani output, that a step evaluates."""
        return self.options.sets**2

    def describe(self) -> dict[str, str]:
        """The method, as label -> text."""
        rows = {"baselines' optimizer": "lshade and hybrid", "training scenarios": str(len(self.scenarios))}
        rows["peak sensitivity"] = f"at most {self.requirements.sensitivity or math.inf:g}"
        if self.eased:
            rows["peak sensitivity"] += ", about the best that a PID reaches"
        rows["sets"] = f"{self.options.sets} {self.options.shape} for each input"
        rows["type reducer"] = self.options.reducer
        return rows | SearchRanges.of(self.plant, self.scenarios).describe()

    def search(self, seed: int, progress: Progress | None = None) -> Run:
        """Tune every design. On Ctrl-C, return the best found so far."""
        tuner = Tuner(self.training(), self.optimizer, self.population, self.total, seed, progress)
        try:
            run_stages(self.stages(), tuner, self.hunter("training", seed))
        except KeyboardInterrupt:
            if not tuner.best:
                raise
            return Run(self.designs(tuner), interrupted=True)
        return Run(self.designs(tuner), interrupted=False)

    @uninterrupted()
    def designs(self, tuner: Tuner) -> dict[str, Tuned]:
        """The tuner's designs under the names that the user knows, and the present tuning."""
        designs = tuner.designs()
        if self.target:
            designs = targets.with_block(designs, self.target, tuner.training)
        if self.current:
            designs[CURRENT] = self.current.beside(designs, tuner.training)
        return designs

    def tune_pid(self, tuner: Tuner) -> SearchRanges:
        """Tune only the PI and the PID, and return the search ranges as they widened them."""
        run_stages(self.stages()[:2], tuner, self.hunter("training", tuner.seed))
        return tuner.training.ranges.widened(tuner.best["pid"].wider)

    def _stage_of(self, name: str) -> Stage:
        """The stage of a structure. Its rivals are the design that it starts from, and that one's rivals."""
        structure = structures()[name]
        baseline = next(s for s in rivals.stages(self.budget, self.hints) if s.name == structure.baseline)
        return Stage(
            name,
            partial(self._search_structure, name),
            self.budget(name),
            starts=(structure.baseline, GAIN_SCHEDULE),
            rivals=(structure.baseline, *baseline.rivals),
            designs=structure.designs,
            simpler=(*baseline.simpler, baseline.name),
        )

    def _search_structure(
        self, name: str, tuner: Tuner, ranges: SearchRanges, budget: int, start: Found, schedule: Found
    ) -> None:
        """Tune a structure's designs together. Unless the user chose them, hopeless ones are cut short."""
        hopeless = math.inf
        if not self.evaluations and self.structures == DEFAULT_STRUCTURES and not schedule.result.violation:
            hopeless = HOPELESS * tuner.training.plain_cost(schedule.coding, schedule.result.x)
        variants = structures()[name].variants(ranges, self.options, start.values)
        tuner.tune_variants(variants, budget, hopeless=hopeless)


@dataclass(frozen=True, kw_only=True)
class FilePlan(Plan):
    """A plan that tunes the user's fuzzy system in place of our own rule tables."""

    start: FuzzySystem

    def budget(self, name: str) -> int:
        """The evaluations for a rival, or for each of a structure's three designs."""
        if name in rivals.EVALUATIONS:
            return super().budget(name)
        return self.evaluations or START_EVALUATIONS

    @property
    def inference_size(self) -> int:
        """The file's rules, and the cells of its Mamdani outputs."""
        cells = self.start.points * len(self.start.outputs) if self.start.kind == "mamdani" else 0
        return len(self.start.rules) + cells

    def describe(self) -> dict[str, str]:
        """The method, as label -> text."""
        return super().describe() | {"sets": "the starting system's"}

    def _stage_of(self, name: str) -> Stage:
        starts = gain_files.STARTS.get(name) or structures()[name].baseline, GAIN_SCHEDULE
        search = partial(self._search_structure, name)
        return Stage(name, search, self.budget(name), starts, designs=3, simpler=starts[:1])

    def _search_structure(
        self, name: str, tuner: Tuner, ranges: SearchRanges, budget: int, start: Found, schedule: Found
    ) -> None:
        """Tune the file's gains alone, and from there its type-1 and type-2 versions."""
        gains, *pair = imported.codings(self.start, name, ranges, self.options, start.values)
        tuner.tune([gains], budget, SURVEYOR)
        tuner.note(gains.name, as_given=True)
        tuned = tuner.values(gains.name)
        tuner.tune([replace(c, starts=[{**shape, **tuned} for shape in c.starts]) for c in pair], budget)
