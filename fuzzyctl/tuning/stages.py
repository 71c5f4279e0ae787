"""The order of a tuning as data, and the driver that carries it out."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from fuzzyctl.analysis.hunt import Hunter
from fuzzyctl.laws import AnyController
from fuzzyctl.tuning.hardening import harden, hunted_for
from fuzzyctl.tuning.search import Tuner
from plants.duties.cases import HardCase

#: The searches for each kind of harm in the hunt at the end.
CONFIRMING_DEPTH = 4
#: The most hunted cases that a stage takes over: as a rule, and with requirements.
_INHERITED, _INHERITED_UNDER_LIMITS = 3, 8
#: A design that costs up to this many times the cheapest of its sort may yet win, being simpler.
_CLOSE = 1.04


@dataclass(frozen=True)
class Stage:
    """One step of a tuning. It sees only those earlier designs that it names.

    Attributes
    ----------
    name
        That of its design, or of the structure whose designs it tunes.
    search
        Called as `search(tuner, ranges, budget, *starts)`, with a tuner of its own and a `Found` a start.
    budget, designs
        The evaluations for each design, and how many designs it tunes.
    starts
        The designs that it starts from. It gets the search ranges as the last of them left them.
    rivals
        The simpler designs that it is to replace. It pays for each situation in which one is cheaper.
    simpler
        The designs that it is tuned not to be far worse than, in any hunted case.
    """

    name: str
    search: Callable[..., object]
    budget: int
    starts: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()
    designs: int = 1
    simpler: tuple[str, ...] = ()


def run_stages(stages: Iterable[Stage], tuner: Tuner, hunter: Hunter | None = None) -> None:
    """Run the stages in turn. `tuner` gathers their designs, even from a stage that Ctrl-C cuts short.

    With a `hunter`, each design is hardened before any other starts from it, and all once more at the end.
    """
    origins: dict[str, tuple[Stage, Tuner]] = {}
    for stage in stages:
        starts = [tuner.best[name] for name in stage.starts]
        ranges = tuner.training.ranges.widened(starts[-1].wider if starts else ())
        own = tuner.against(stage.rivals)
        if starts and (inherited := _inherited(starts[0].cases, own)):
            own.hunted = hunted_for(own, inherited, _simpler(stage, tuner))
        try:
            stage.search(own, ranges, stage.budget, *starts)
            if hunter:
                cases = starts[0].cases if starts else ()
                for name in own.best:
                    can_win = _can_win(own, name, tuner)
                    harden(own, name, hunter, _simpler(stage, tuner), stage.budget, cases, can_win)
                    cases = own.best[name].cases
        finally:
            tuner.gather(own, stage.name)
        origins |= dict.fromkeys(own.best, (stage, own))
    if hunter:
        _confirm(tuner, hunter, origins)


def _confirm(tuner: Tuner, hunter: Hunter, origins: Mapping[str, tuple[Stage, Tuner]]) -> None:
    """Hunt afresh and deeper, so that the last hunt seldom finds what could have been mended.

    Only the designs that may be recommended are searched, but all must stand what is found. A rival that was
    held to less than the others would make the verdict false.
    """
    hunter.look_closer()
    for name in _contenders(tuner):
        tuner.report(f"hunting the worst case of {name}")
        hunter.hunt(tuner.controller(name), _simpler(origins[name][0], tuner), CONFIRMING_DEPTH)
    for name, (stage, earlier) in origins.items():
        own = replace(earlier, best={name: tuner.best[name]}, spent=tuner.spent, total=tuner.total)
        cases, can_win = own.best[name].cases, _can_win(own, name, tuner)
        try:
            harden(own, name, hunter, _simpler(stage, tuner), stage.budget, cases, can_win, is_hunted=True)
        finally:
            tuner.gather(own, stage.name)


def _inherited(cases: Sequence[HardCase], tuner: Tuner) -> Sequence[HardCase]:
    """Those cases of the design that a stage starts from, which join its whole search.

    Limits in time bind in many cases at once. Without them ramps are left out: they are mended afterwards at
    little cost, and would keep a search from rules that lower the gains near rest.
    """
    if tuner.training.requirements.metrics:
        return cases[:_INHERITED_UNDER_LIMITS]
    return [case for case in cases if case.is_beyond or not case.as_step][:_INHERITED]


def _simpler(stage: Stage, tuner: Tuner) -> dict[str, AnyController]:
    return {name: tuner.controller(name) for name in stage.simpler if not tuner.best[name].is_harmful}


def _can_win(own: Tuner, name: str, whole: Tuner) -> bool:
    """False for a fuzzy design that costs more than a sound design of the `whole` run which has no rules."""
    if not own.controller(name).traits.is_fuzzy:
        return True
    sound = [other for other, found in whole.best.items() if not found.is_harmful]
    plain = [other for other in sound if not whole.controller(other).traits.is_fuzzy]
    return all(own.cost(name) < whole.cost(other) for other in plain)


def _contenders(tuner: Tuner) -> list[str]:
    """The sound designs that may lead their sort: the blocks, our own without rules, and the fuzzy ones."""
    sound = [name for name, found in tuner.best.items() if not found.is_harmful]
    costs = {name: tuner.cost(name) for name in sound if _can_win(tuner, name, tuner)}
    traits = {name: tuner.controller(name).traits for name in costs}
    sorts = {name: (each.is_block, each.is_fuzzy) for name, each in traits.items()}
    chosen = []
    for name, cost in costs.items():
        alike = [other for other in costs if sorts[other] == sorts[name]]
        is_beaten = any(costs[other] < cost for other in alike if traits[other].rank <= traits[name].rank)
        if not is_beaten and cost <= _CLOSE * min(costs[other] for other in alike):
            chosen.append(name)
    return chosen
