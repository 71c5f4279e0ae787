"""Timing fuzzyctl beside its peers and beside itself at ten times the size, in one run."""

import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import optimizers
import plants
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.results.simulation import simulate
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.studies.speed import peers, slider
from fuzzyctl.tuning import published
from fuzzyctl.tuning.coding import Coding, matching
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.structures import structures
from fuzzyctl.tuning.training import Training
from optimizers.executors import worker_count
from optimizers.linear import one_thread
from optimizers.suites import PROBLEMS, problem

# A PID that suits the tank, for the designs to start from.
_BASELINE = {"gain": 6.0, "integral time": 36.0, "setpoint weight": 0.7, "tracking": 0.2}
_BASELINE |= {"filter time": 4.0, "lead time": 8.0, "rate weight": 0.0}
_POPULATION = 96


class Timing(NamedTuple):
    """The seconds that a job takes, and that it takes by the `other` way."""

    job: str
    seconds: float
    other: str
    other_seconds: float

    @property
    def ratio(self) -> float:
        """How many times longer the other way takes."""
        return self.other_seconds / self.seconds


class Bench:
    """The coupled tank and some controllers for it. Each timing is the best of `repeats`."""

    def __init__(self, repeats: int = 7) -> None:
        self.repeats, self.plant = repeats, plants.CoupledTank()
        self.scenarios = self.plant.draw(32, 0)
        ranges = SearchRanges.of(self.plant, self.scenarios)
        pairs = [structures()[s].variants(ranges, Options(), _BASELINE) for s in ("pi-type", "scheduled-pid")]
        self.codings = {coding.name: coding for each in pairs for coding in next(iter(each.values()))}
        self.controllers: dict[str, Any] = {}
        for name, coding in self.codings.items():
            blurs = {gene.name: 0.3 for gene in coding.genes if "blur" in gene.name}
            self.controllers[name] = coding.controller(coding.shares({**coding.starts[1], **blurs}))

    def best(self, job: Callable[[], object], count: int = 1) -> float:
        """Seconds for one call, after a first that is not timed."""
        job()
        times = []
        for _ in range(self.repeats):
            began = time.perf_counter()
            for _ in range(count):
                job()
            times.append((time.perf_counter() - began) / count)
        return min(times)

    def kernel_step(self, name: str, threads: int = 1, plant: plants.Plant | None = None) -> float:
        """Seconds for a closed-loop step of one candidate in tuning, its constraints included."""
        coding, simulator = self.codings[name], Simulator(plant or self.plant, self.scenarios, threads)
        objective = Training(simulator, Cost.of(self.plant)).task(coding).objective
        candidates = coding.first_generation(_POPULATION, np.random.default_rng(0))
        return self.best(partial(objective, candidates), 3) / (simulator.steps * _POPULATION)

    def inference(self) -> Iterator[Timing]:
        """Single and batch inference, one `step`, and a step in tuning, against the fuzzy libraries."""
        t1, it2 = self.controllers["pi-type-t1"], self.controllers["pi-type-it2"]
        points = np.random.default_rng(0).uniform(-1, 1, (2, 100_000))
        sk = _checked(peers.skfuzzy_inference(t1), (0.3, -0.2), t1.system(0.3, -0.2), 1e-3)
        ours, theirs = self.best(partial(t1.system, 0.3, -0.2), 2000), self.best(partial(sk, 0.3, -0.2), 5)
        yield Timing("one type-1 inference", ours, "scikit-fuzzy", theirs)
        sk, ours = peers.skfuzzy_inference(t1), self.best(partial(t1.system, *points)) / points.shape[1]
        yield Timing(
            "type-1 batch, a point", ours, "scikit-fuzzy", self.best(partial(sk, *points[:, :200])) / 200
        )
        if find_spec("ferrifuzz"):
            yield from self._beside_ferrifuzz("type-1", t1.system, points)
            yield from self._beside_ferrifuzz("type-2", it2.system, points)
        if not find_spec("pyit2fls"):
            return
        peer = _checked(peers.pyit2fls_inference(it2.system), (0.3, -0.2), it2.system(0.3, -0.2), 1e-9)
        theirs, state = self.best(partial(peer, 0.3, -0.2), 200), it2.step(it2.initial_state(), 15.0, 3.0)[1]
        for job, seconds in {
            "one type-2 inference": self.best(partial(it2.system, 0.3, -0.2), 2000),
            "type-2 batch, a point": self.best(partial(it2.system, *points)) / points.shape[1],
            "one `step` of pi-type-it2": self.best(partial(it2.step, state, 15.0, 3.1), 2000),
            "a tuning step of pi-type-it2": self.kernel_step("pi-type-it2"),
        }.items():
            yield Timing(job, seconds, "a PyIT2FLS inference", theirs)

    def _beside_ferrifuzz(self, kind: str, system: FuzzySystem, points: np.ndarray) -> Iterator[Timing]:
        """Inference against ferrifuzz: at one point, and in a batch, for which ferrifuzz uses every core."""
        peer, point = peers.ferrifuzz_system(system), [0.3, -0.2]
        columns = dict(zip(peer.input_names(), points, strict=True))
        _checked(peer.evaluate, (point,), system(*point), 1e-9)
        _checked(lambda: peer.compute_batch(columns)["out"], (), system(*points), 1e-9)
        ours = self.best(partial(system, *point), 2000)
        theirs = self.best(partial(peer.evaluate, point), 2000)
        yield Timing(f"one {kind} inference", ours, "ferrifuzz", theirs)
        ours, theirs = self.best(partial(system, *points)), self.best(partial(peer.compute_batch, columns))
        count = points.shape[1]
        yield Timing(f"{kind} batch, a point", ours / count, "ferrifuzz, on all cores", theirs / count)

    def closed_loop(self) -> Iterator[Timing]:
        """One simulation against python-control; the kernel against C, a user's plant and one core."""
        it2 = self.controllers["pi-type-it2"]
        level = simulate(self.plant, it2, 15, 30).output[-1]
        loop = _checked(peers.control_loop(self.plant, it2), (15, 30), level, 1e-6)
        ours = self.best(partial(simulate, self.plant, it2, 15, 450))
        yield Timing("`simulate`, 450 samples", ours, "python-control", self.best(partial(loop, 15, 450)))
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            for name, controller in self.controllers.items():
                level, times = simulate(self.plant, controller, 15, 30).output[-1], []
                for precision in ("double", "float"):
                    if c := peers.c_loop(controller, precision, Path(folder, name, precision)):
                        times.append(self.best(partial(_checked(c, (15, 30, 1), level, 1e-2), 15, 450, 100)))
                if times:
                    other = "exported C, the faster of double and float"
                    yield Timing(
                        f"a tuning step of {name}", self.kernel_step(name), other, min(times) / 45_000
                    )
        ours, theirs = (self.kernel_step("pi-type-it2", 1, p) for p in (None, peers.users_tank(self.plant)))
        yield Timing("a tuning step on the built-in tank", ours, "the tank as a user's function", theirs)
        if worker_count() > 1:
            for name in ("pi-type-it2", "scheduled-pid-it2"):
                yield Timing(
                    f"{name} on two cores", self.kernel_step(name, 2), "one core", self.kernel_step(name)
                )

    def search(self, evaluations: int = published.EVALUATIONS) -> Iterator[Timing]:
        """The published search against the time that it spends in the kernel, on one core."""
        pair = [published.coding(self.plant, type2) for type2 in (False, True)]
        simulator = published.simulator(self.plant, threads=1)
        job = _searcher(Training(simulator, published.COST), pair, evaluations, 100)
        job()
        simulator.kernel_seconds, began = 0.0, time.perf_counter()
        job()
        whole = time.perf_counter() - began
        yield Timing(
            "the kernel in the published search", simulator.kernel_seconds, "the whole search", whole
        )

    def overhead(self, evaluations: int = published.EVALUATIONS) -> Iterator[Timing]:
        """SOEA against MTGA, and at a tenth of the budget against pymoo, taking turns on suite cec17."""
        soea, mtga = (partial(optimizers.minimize, optimizer=name) for name in ("soea", "mtga"))
        others: list[tuple[str, Callable[..., object], int]] = [("MTGA", mtga, evaluations)]
        if find_spec("pymoo"):
            others.append(("pymoo's GA", peers.pymoo_search, evaluations // 10))
        for name, peer, budget in others:
            with one_thread():
                times = [
                    [self.best(partial(solve, tasks, evaluations=budget, seed=0)) for solve in (soea, peer)]
                    for tasks in (problem("cec17", number) for number in PROBLEMS)
                ]
            ours, theirs = np.sum(times, axis=0)
            yield Timing(f"SOEA on cec17, {budget:,} evaluations a task", ours, name, theirs)

    def slider(self) -> Iterator[Timing]:
        """From a move of a slider in the app to its plot, against python-control's simulations alone."""
        yield from (Timing(*each) for each in slider.timings(self.plant, self.best, 6 * self.repeats))

    def growth(self) -> Iterator[Timing]:
        """Five generations of the pi-type pair on one core, and the same at ten times each size."""
        pair = [self.codings["pi-type-t1"], self.codings["pi-type-it2"]]

        def seconds(scenarios: int = 16, samples: int = 450, population: int = _POPULATION) -> float:
            plant = self.plant.replace(samples=samples)
            training = Training(Simulator(plant, plant.draw(scenarios, 0), threads=1), Cost.of(plant))
            return self.best(_searcher(training, pair, 5 * population, population))

        for what, size in (("scenarios", 160), ("samples", 4500), ("population", 10 * _POPULATION)):
            yield Timing("five generations", seconds(), f"ten times the {what}", seconds(**{what: size}))


def _checked(peer: Callable[..., Any], arguments: tuple, ours: Any, tolerance: float) -> Callable[..., Any]:
    """The peer, once it has been seen to compute the same thing."""
    difference = np.max(np.abs(np.subtract(peer(*arguments), ours)))
    if not difference <= tolerance:
        raise RuntimeError(f"a peer differs from fuzzyctl by {difference:.3g}, so their times do not compare")
    return peer


def _searcher(
    training: Training, pair: list[Coding], evaluations: int, population: int
) -> Callable[[], object]:
    links = {(0, 1): matching(*pair), (1, 0): matching(*reversed(pair))}
    tasks = [training.task(coding) for coding in pair]
    return partial(optimizers.minimize, tasks, evaluations=evaluations, population=population, matching=links)


def extrapolated(run: dict[str, Any], timings: Sequence[Timing]) -> Iterator[Timing]:
    """The time of a whole tuning, against its number of steps times each peer's time for one."""
    for job, peer, steps in (
        ("one type-1 inference", "scikit-fuzzy", 1),
        ("one type-2 inference", "PyIT2FLS", 1),
        ("one type-1 inference", "ferrifuzz", 1),
        ("`simulate`, 450 samples", "python-control", 450),
        ("a tuning step of scheduled-pid-t1", "exported C", 1),
    ):
        matching_timings = [timing for timing in timings if timing.job == job and peer in timing.other]
        for each in (timing.other_seconds / steps for timing in matching_timings):
            yield Timing(
                "a whole tuning", run["seconds"], f"its steps in {peer}, extrapolated", run["steps"] * each
            )
