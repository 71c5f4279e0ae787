"""Searching for the best controller of each design."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

import optimizers
from fuzzyctl.judging.tuned import Tuned
from fuzzyctl.laws import Controller
from fuzzyctl.tuning.coding import Coding, Values, matching
from fuzzyctl.tuning.idle import without_idle_rules
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.training import Training

#: Told what is being done, and the share of the run that is done.
Progress = Callable[[str, float], object]

#: The share of a structure's budget that goes to choosing among its variants, and of the PI's.
TRIAL_SHARE, PI_TRIAL_SHARE = 0.3, 0.75
#: The share that a structure gets after its trial, if that has shown that it cannot win.
CLOSING_SHARE = 0.15
#: Ranges are widened at most so often, and only while the cost falls below this share of what it was.
_WIDENINGS, _PAYS = 5, 0.998
#: The share of its budget that a design gets again each time its ranges are widened.
WIDENING_SHARE = 0.3
_REFINER = "hybrid"


class Run(NamedTuple):
    """The designs of one run, by name, and whether Ctrl-C ended it."""

    designs: dict[str, Tuned]
    interrupted: bool


class _Best(NamedTuple):
    coding: Coding
    result: optimizers.TaskResult


def _rank(result: optimizers.TaskResult) -> tuple[float, float]:
    return result.violation, result.cost


class Tuner:
    """Runs searches on one training problem, and keeps the best of each design.

    `total` is the number of evaluations that the whole run will take.
    """

    def __init__(
        self,
        training: Training,
        optimizer: str,
        population: int,
        total: int,
        seed: int,
        progress: Progress | None,
    ) -> None:
        self.training, self.optimizer, self.population = training, optimizer, population
        self.total, self.seed, self.progress, self.spent = total, seed, progress, 0
        #: The cost in each situation of the simpler design that those now being tuned are to replace.
        self.rival: np.ndarray | None = None
        self.best: dict[str, _Best] = {}
        #: For a design, the genes at which searches from different starts ended.
        self.optima: dict[str, list[Values]] = defaultdict(list)
        self.histories: dict[str, np.ndarray] = {}
        self.facts: dict[str, dict[str, Any]] = defaultdict(dict)  # further fields of each design's `Tuned`

    def controller(self, name: str) -> Controller:
        """The best controller of a design so far."""
        coding, result = self.best[name]
        return coding.controller(result.x)

    def values(self, name: str) -> Values:
        """The genes of a design's best controller so far."""
        coding, result = self.best[name]
        return coding.values(result.x)

    def cost(self, name: str) -> float:
        """The training cost of a design's best controller so far, without the search's prices."""
        coding, result = self.best[name]
        return self.training.plain_cost(coding, result.x)

    def replacing(self, *names: str) -> None:
        """From now on, tune designs that are to replace these, and so be no worse in any situation."""
        costs = [self.training.by_situation(self.controller(name)) for name in names]
        self.rival = np.min(costs, axis=0) if costs else None

    def refine(self, coding: Coding, budget: int, starts: Sequence[Values] = ()) -> Values:
        """A local search round these points, or else round the design's best. Its own best is returned."""
        if not starts:
            starts = [self.values(coding.name)] if coding.name in self.best else coding.starts
        rng = np.random.default_rng([self.seed, self.spent])
        scattered = replace(coding, starts=starts).first_generation(self.population // 2, rng)
        (result,) = self.tune([coding], budget, _REFINER, [scattered])
        return coding.values(result.x)

    def widen(
        self,
        name: str,
        make: Callable[[SearchRanges, Sequence[Values]], Coding],
        ranges: SearchRanges,
        budget: int,
    ) -> SearchRanges:
        """While a design ends on bounds that we chose, move those out and go on, for as long as that pays.

        `make` gives its coding from the ranges and some starting points, and `budget` is what it has had.
        The last ranges are returned.
        """
        budget = math.ceil(WIDENING_SHARE * budget)
        for _ in range(_WIDENINGS):
            before, values = self.best[name].result, self.values(name)
            if not (wider := ranges.on_bounds(values)) or math.isinf(before.cost):
                return ranges
            ranges = replace(ranges, wider=(*wider, *ranges.wider))
            coding, self.total = make(ranges, [values]), self.total + budget
            self.refine(coding, budget)
            if _rank(self.best[name].result) > (before.violation * _PAYS, before.cost * _PAYS):
                return ranges
        self.facts[name]["on_bounds"] = tuple(gene.name for gene in ranges.on_bounds(self.values(name)))
        return ranges

    def tune_variants(
        self,
        variants: Mapping[str, Sequence[Coding]],
        budget: int,
        trial_share: float = TRIAL_SHARE,
        optimizer: str | None = None,
        hopeless: float = math.inf,
    ) -> None:
        """Give each variant's first design a trial, and go on from where the best one got to.

        A type-2 design meanwhile has a search of its own, so that it brings something to the joint search
        and is not just a copy of the type-1 design. If both still cost over `hopeless`, that search is short.
        """
        each = int(trial_share * budget / len(variants))
        first = next(iter(variants.values()))
        if len(variants) == len(first) == 1 or not each:
            self.tune(first, budget, optimizer)
            return
        trials = {name: self.tune(codings[:1], each, optimizer)[0] for name, codings in variants.items()}
        chosen = min(trials, key=lambda name: _rank(trials[name]))
        leader, *others = codings = variants[chosen]
        results = [
            trials[chosen],
            *(self.tune([other], each * len(variants), optimizer)[0] for other in others),
        ]
        for coding in codings if len(variants) > 1 else ():
            self.facts[coding.name]["trial"] = {name: result.cost for name, result in trials.items()}
        self.best[leader.name] = _Best(leader, trials[chosen])
        starts = [np.vstack([result.x, result.population]) for result in results]
        rest = budget - each * len(variants)
        if hopeless < math.inf and min(self.cost(coding.name) for coding in codings) > hopeless:
            short = min(math.ceil(CLOSING_SHARE * budget), rest)
            self.total, rest = self.total - len(codings) * (rest - short), short
        self.tune(codings, rest, optimizer, starts)

    def tune(
        self,
        codings: Sequence[Coding],
        budget: int,
        optimizer: str | None = None,
        starts: Sequence[np.ndarray] | None = None,
        links: Any = None,
    ) -> tuple[optimizers.TaskResult, ...]:
        """One search over these codings, with `budget` evaluations for each."""
        label, before = "tuning " + " and ".join(coding.name for coding in codings), self.spent

        def report(evaluations: int) -> None:
            self.spent = before + evaluations
            if self.progress:
                self.progress(label, self.spent / self.total)

        report(0)
        if len(codings) == 2:
            self.facts[codings[1].name]["twin"] = codings[0].name
        if len(codings) == 2 and links is None:
            links = {(0, 1): matching(*codings), (1, 0): matching(*reversed(codings))}
        # Each search has its own stream, so a design does not depend on which others are tuned.
        done = sum(self.histories[c.name][0, -1] for c in codings if c.name in self.histories)
        rng = np.random.default_rng([self.seed, int(done), *codings[0].name.encode()])
        scattered = 0 if optimizer == "lshade" else self.population // 2
        starts = starts or [coding.first_generation(scattered, rng) for coding in codings]
        try:
            results = optimizers.minimize(
                [
                    self.training.search(c, first[:budget], self.rival)
                    for c, first in zip(codings, starts, strict=True)
                ],
                optimizer or self.optimizer,
                evaluations=budget,
                population=self.population,
                seed=int(rng.integers(2**32)),
                matching=links,
                progress=lambda state: report(state.evaluations),
            ).tasks
        except optimizers.Interrupted as stop:
            if stop.result:
                self._record(codings, stop.result.tasks)
            raise
        self._record(codings, results)
        return results

    def _keep(self, codings: Sequence[Coding], results: Sequence[optimizers.TaskResult]) -> None:
        for coding, result in zip(codings, results, strict=True):
            known = self.best.get(coding.name)
            if result.evaluations and (known is None or _rank(result) <= _rank(known.result)):
                self.best[coding.name] = _Best(coding, result)

    def _record(self, codings: Sequence[Coding], results: Sequence[optimizers.TaskResult]) -> None:
        self._keep(codings, results)
        for coding, result in zip(codings, results, strict=True):
            history = np.array([result.history.evaluations, result.history.cost])
            if (earlier := self.histories.get(coding.name)) is not None:
                history[0] += earlier[0, -1]
                if not self.training.requirements.metrics:  # under those, the best cost may rightly rise
                    history[1] = np.minimum(history[1], earlier[1, -1])
                history = np.hstack([earlier, history])
            self.histories[coding.name] = history

    def designs(self) -> dict[str, Tuned]:
        """The best of each design, assessed in double precision."""
        designs = {}
        for name, (coding, result) in self.best.items():
            controller, history = without_idle_rules(coding, result.x, self.training), self.histories[name]
            cost, reached = self.training.assess(controller)
            sound = self.training.is_sound(coding, result.x)
            designs[name] = Tuned(
                controller, cost, int(history[0, -1]), history, reached, sound, **self.facts[name]
            )
        return designs
