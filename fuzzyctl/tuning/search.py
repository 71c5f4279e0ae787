"""Searching for the best controller of each design."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import optimizers
from fuzzyctl.judging.tuned import Tuned
from fuzzyctl.laws import AnyController
from fuzzyctl.tuning.coding import Coding, Gene, Values, matching
from fuzzyctl.tuning.guarding import guarded
from fuzzyctl.tuning.idle import without_idle_rules
from fuzzyctl.tuning.objective import UNFIT, Hunted
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.training import Box, Training
from plants.duties.cases import HardCase

#: Told what is being done, and the share of the run that is done.
Progress = Callable[[str, float], object]

#: The optimizers that survey a whole range, and that refine a good point.
SURVEYOR, REFINER = "lshade", "hybrid"
#: The share of a structure's budget that goes to choosing among its variants, and of the PI's.
TRIAL_SHARE, PI_TRIAL_SHARE = 0.3, 0.75
#: The share that a structure gets after its trial, if that has shown that it cannot win.
CLOSING_SHARE = 0.15
#: Ranges are widened at most so often, and only while the cost falls below this share of what it was.
_WIDENINGS, _PAYS = 5, 0.998
#: The share of its budget that a design gets again each time its ranges are widened.
WIDENING_SHARE = 0.3


@dataclass(frozen=True, eq=False)
class Found:
    """The best point of a design so far, and what its searches have learnt.

    Attributes
    ----------
    optima
        The genes at which searches from different starts ended.
    wider
        The genes whose usual range proved too narrow, or that proved needful, here or for a design that this
        one started from.
    cases
        The hunted cases that it was tuned on, with the most harmful first.
    facts
        Further fields of the design's `Tuned`, which also describes `history`.
    """

    coding: Coding
    result: optimizers.TaskResult
    history: np.ndarray
    optima: Sequence[Values] = ()
    wider: tuple[Gene, ...] = ()
    facts: Mapping[str, Any] = field(default_factory=dict)
    cases: tuple[HardCase, ...] = ()

    @property
    def values(self) -> Values:
        """The value of each gene."""
        return self.coding.values(self.result.x)

    @property
    def is_harmful(self) -> bool:
        """Whether it was left with a gross fault, with a limit that a hunt broke, or without its margins."""
        has_fault = any(each.is_fault for each in self.facts.get("hunted", {}).values())
        return has_fault or self.result.violation >= UNFIT


def _rank(result: optimizers.TaskResult) -> tuple[float, float]:
    return result.violation, result.cost


@dataclass(eq=False)
class Tuner:
    """Runs searches on one training problem, and keeps the best of each design.

    `total` is the number of evaluations that the whole run will take, and `spent` how many it has taken.
    `rival` is the cost in each situation that its designs pay for exceeding, and `hunted` holds the cases
    in which they pay for harm.
    """

    training: Training
    optimizer: str
    population: int
    total: int
    seed: int
    progress: Progress | None
    spent: int = 0
    rival: np.ndarray | None = None
    best: dict[str, Found] = field(default_factory=dict)
    hunted: Hunted | None = None

    def report(self, label: str) -> None:
        """Tell of what is being done."""
        if self.progress:
            self.progress(label, self.spent / self.total)

    def against(self, rivals: Sequence[str]) -> "Tuner":
        """A new tuner, with no designs yet, for designs that are to replace these."""
        costs = [self.training.by_situation(self.controller(name)) for name in rivals]
        return replace(self, best={}, rival=np.min(costs, axis=0) if costs else None)

    def gather(self, other: "Tuner", stage: str) -> None:
        """Take over the designs, and the count of evaluations, of the tuner that ran a stage."""
        self.best |= other.best
        self.spent, self.total = other.spent, other.total
        for name in other.best:
            self.note(name, stage=stage)

    def replacing(self, *names: str) -> None:
        """Give this tuner rivals, in a script that drives it by hand. A stage names its own."""
        self.rival = self.against(names).rival

    def note(self, name: str, **facts: Any) -> None:
        """Record how a design came about, as fields of its `Tuned`."""
        self.best[name] = replace(self.best[name], facts={**self.best[name].facts, **facts})

    def controller(self, name: str) -> AnyController:
        """The best controller of a design so far."""
        return self.best[name].coding.controller(self.best[name].result.x)

    def values(self, name: str) -> Values:
        """The genes of a design's best controller so far."""
        return self.best[name].values

    def cost(self, name: str) -> float:
        """The training cost of a design's best controller so far, without the search's prices."""
        return self.training.plain_cost(self.best[name].coding, self.best[name].result.x)

    def refine(
        self, coding: Coding, budget: int, starts: Sequence[Values] = (), box: Box | None = None
    ) -> Values:
        """Search locally round `starts`, or else round the design's best, and return where that ends."""
        if not starts:
            starts = [self.values(coding.name)] if coding.name in self.best else coding.starts
        rng = np.random.default_rng([self.seed, self.spent])
        scattered = replace(coding, starts=starts).first_generation(self.population // 2, rng)
        (result,) = self.tune(
            [coding], budget, REFINER, [np.clip(scattered, *box) if box else scattered], box=box
        )
        return coding.values(result.x)

    def widen(
        self, name: str, make: Callable[[SearchRanges], Coding], ranges: SearchRanges, budget: int
    ) -> None:
        """While a design ends on bounds that we chose, move those out and go on, for as long as that pays.

        `make` gives the design's coding for some ranges, and `budget` is what it has had so far.
        """
        budget = math.ceil(WIDENING_SHARE * budget)
        for _ in range(_WIDENINGS):
            before, wider = self.best[name].result, ranges.on_bounds(self.values(name))
            if not wider or math.isinf(before.cost):
                break
            ranges, self.total = ranges.widened(wider), self.total + budget
            self.refine(make(ranges), budget)
            if _rank(self.best[name].result) > (before.violation * _PAYS, before.cost * _PAYS):
                break
        else:
            self.note(name, on_bounds=tuple(gene.name for gene in ranges.on_bounds(self.values(name))))
        self.best[name] = replace(self.best[name], wider=ranges.wider)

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
            self.note(coding.name, trial={name: result.cost for name, result in trials.items()})
        self.best[leader.name] = replace(self.best[leader.name], coding=leader, result=trials[chosen])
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
        box: Box | None = None,
    ) -> tuple[optimizers.TaskResult, ...]:
        """Run one search, with `budget` evaluations for each coding. `links` match the genes of a pair."""
        label, before = "tuning " + " and ".join(coding.name for coding in codings), self.spent

        def report(evaluations: int) -> None:
            self.spent = before + evaluations
            self.report(label)

        report(0)
        if len(codings) == 2 and links is None:
            links = {(0, 1): matching(*codings), (1, 0): matching(*reversed(codings))}
        # Each search has its own stream, so a design does not depend on which others are tuned.
        done = sum(self.best[c.name].history[0, -1] for c in codings if c.name in self.best)
        rng = np.random.default_rng([self.seed, int(done), *codings[0].name.encode()])
        scattered = 0 if optimizer == SURVEYOR else self.population // 2
        starts = starts or [coding.first_generation(scattered, rng) for coding in codings]
        pairs = zip(codings, starts, strict=True)
        try:
            results = optimizers.minimize(
                [
                    self.training.search(coding, first[:budget], self.rival, self.hunted, box)
                    for coding, first in pairs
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

    def _record(self, codings: Sequence[Coding], results: Sequence[optimizers.TaskResult]) -> None:
        for coding, result in zip(codings, results, strict=True):
            if result.evaluations:
                self.best[coding.name] = self._updated(coding, result)
        if len(codings) == 2 and codings[1].name in self.best:
            self.note(codings[1].name, twin=codings[0].name)

    def _updated(self, coding: Coding, result: optimizers.TaskResult) -> Found:
        """A design after one more search: with a longer history, and the new point if that is no worse."""
        history, known = (
            np.array([result.history.evaluations, result.history.cost]),
            self.best.get(coding.name),
        )
        if known is None:
            return Found(coding, result, history)
        history[0] += known.history[0, -1]
        if not self.training.requirements.metrics:  # under those, the best cost may rightly rise
            history[1] = np.minimum(history[1], known.history[1, -1])
        known = replace(known, history=np.hstack([known.history, history]))
        return replace(known, coding=coding, result=result) if _rank(result) <= _rank(known.result) else known

    def designs(self) -> dict[str, Tuned]:
        """The best of each design, assessed in double precision."""
        designs = {}
        for name, found in self.best.items():
            controller = without_idle_rules(found.coding, found.result.x, self.training)
            controller = guarded(controller, self.training.simulator.plant)
            cost, reached = self.training.assess(controller)
            sound = self.training.is_sound(found.coding, found.result.x)
            designs[name] = Tuned(controller, cost, found.history, reached, sound, **found.facts)
        return designs
