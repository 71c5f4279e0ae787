"""Hunting a tuned design, and tuning it again on what hurts it, until nothing gross is left."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fuzzyctl.analysis.harms import NEAR_RUNAWAY, NO_RECOVERY, REQUIRED, RUNAWAY, Course
from fuzzyctl.analysis.hunt import Hunter, WorstCase
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.traits import Rank
from fuzzyctl.tuning.coding import Gene
from fuzzyctl.tuning.objective import Hunted
from fuzzyctl.tuning.ranges import RAMP_GENES, RAMP_ONSET, SETPOINT_RATE, onset_gene, rate_gene
from fuzzyctl.tuning.search import SURVEYOR, Tuner
from plants.duties.cases import HardCase

#: A design is left alone once every gross harm is under this size, and every required quantity under this
#: share of its limit. The rest is room for a later, deeper hunt.
ACCEPTED, ACCEPTED_OF_A_LIMIT = 0.8, 0.97
#: The searches for each kind of harm in one hunt.
DEPTH = 2
#: A design is tuned again at most so often, and given up once so many rounds have not mended their own cases.
ROUNDS, _MOST_FAILURES = 10, 2
#: The share of its budget that a design gets when all its genes are tuned again, and how many times that
#: if it must begin afresh.
ROUND_SHARE, _AFRESH = 0.15, 2
#: The most evaluations for tuning only the genes that shape the setpoint.
_SHAPING_EVALUATIONS = 400
#: If that raises the cost by this factor, the other genes follow, though only in the first so many rounds.
_DEARER, _EARLY_ROUNDS = 1.02, 4
#: After a runaway, the limit on the setpoint's rate may be at most this share of what it was. The second
#: is for a runaway beyond the family. A design that starts from this one may try so many times its rate.
_SLOWER, _A_LITTLE_SLOWER, _FASTER = 0.8, 0.92, 1.2
#: The most cases that are kept, and the most of those on which all the genes are tuned.
_MOST_CASES, _MOST_FOR_ALL_GENES = 40, 12
#: The rounds and the cases for a plant that runs in Python.
_SLOW_ROUNDS, _SLOW_CASES = 1, 2
_HOPELESS_ROUNDS = 3
#: What may be set to zero, to try doing without a part of the feedforward.
_WITHOUT_FEEDFORWARD = (("ramp share",), ("ramp time", "ramp share"))


def hunted_for(
    tuner: Tuner, cases: Sequence[HardCase], simpler: Mapping[str, AnyController], recovers: bool = False
) -> Hunted:
    """What a search needs to keep its candidates from harm in these cases."""
    course = Course(tuner.training.simulator.plant, cases, tuner.training.requirements)
    return Hunted(course, tuple(simpler.values()), recovers)


def harden(
    tuner: Tuner,
    name: str,
    hunter: Hunter,
    simpler: Mapping[str, AnyController],
    budget: int,
    known: Sequence[HardCase] = (),
    can_win: bool = True,
    is_hunted: bool = False,
) -> None:
    """Tune a design again on its worst cases while they are too bad, and note what is left.

    Most harm comes from how the setpoint is shaped: by the feedforward for ramps, and by a limit on its rate.
    Those few genes are quick to tune and leave the margins alone, so they go first, and on all the cases.
    `known` are the cases that earlier designs were tuned on. If it `is_hunted` already, it is searched again
    only once it has changed. Unless it `can_win`, its other genes are left alone.
    """
    if tuner.best[name].is_harmful:  # it lacks its margins, or has been given up already
        return
    cases, settled_cost, fastest, failures = list(known), tuner.cost(name), math.inf, 0
    is_quick = tuner.training.simulator.prepared.compiled
    rounds, most_cases = (ROUNDS, _MOST_CASES) if is_quick else (_SLOW_ROUNDS, _SLOW_CASES)
    rounds = rounds if can_win else min(rounds, _HOPELESS_ROUNDS)
    for attempt in range(rounds + 1):
        tuner.report(f"hunting the worst case of {name}")
        controller, is_last = tuner.controller(name), attempt == rounds or failures == _MOST_FAILURES
        depth = 0 if is_last or (is_hunted and not attempt) else DEPTH
        found = hunter.hunt(controller, simpler, depth, hurry=True)
        tuner.note(name, hunted=found, cliffs=hunter.cliffs)
        too_bad = [worst for worst in found.values() if worst.harm > _accepted(worst.kind)]
        if is_last or not too_bad:
            break
        new = [case for worst in too_bad for case in (worst.case, *worst.others)]
        cases = list(dict.fromkeys(new + cases))[:most_cases]
        every = hunted_for(tuner, cases, simpler, controller.has_integrator)
        if any(map(_rate_may_help, too_bad)) and not controller.traits.is_block:
            fastest = _limit_rate(tuner, name, _SLOWER if found[RUNAWAY].is_fault else _A_LITTLE_SLOWER)
        _tune_shaping(tuner, name, every, min(budget, _SHAPING_EVALUATIONS), fastest)
        is_dearer = attempt < _EARLY_ROUNDS and tuner.cost(name) > _DEARER * settled_cost
        if can_win and (is_dearer or not _is_mended(every, tuner.controller(name))):
            worst = _worst_first(every, tuner.controller(name))[:_MOST_FOR_ALL_GENES]
            some = hunted_for(tuner, worst, simpler, controller.has_integrator)
            _tune_all(tuner, name, some, math.ceil(ROUND_SHARE * budget), fastest)
            settled_cost = tuner.cost(name)
            failures += not _is_mended(some, tuner.controller(name))
            if not _is_mended(every, tuner.controller(name)):
                _tune_shaping(tuner, name, every, min(budget, _SHAPING_EVALUATIONS), fastest)
        cases = _worst_first(every, tuner.controller(name))
    if not tuner.best[name].is_harmful:
        _hand_on(tuner, name, cases, simpler)


def _hand_on(
    tuner: Tuner, name: str, cases: Sequence[HardCase], simpler: Mapping[str, AnyController]
) -> None:
    """Note what made a design safe, for those that start from it: its cases and its further genes."""
    found, controller = tuner.best[name], tuner.controller(name)
    if cases:
        found = replace(found, cases=tuple(_worst_first(hunted_for(tuner, cases, simpler), controller)))
    if RAMP_ONSET in found.values and tuner.training.requirements.metrics:
        found = replace(found, wider=(onset_gene(tuner.training.simulator.plant), *found.wider))
    if SETPOINT_RATE in found.values:
        gene = rate_gene(tuner.training.simulator.plant)
        if controller.traits.rank > Rank.PI:  # what a PI needs says little of what a PID does
            gene = replace(gene, high=_FASTER * found.values[SETPOINT_RATE])
        found = replace(found, wider=(gene, *found.wider))
    tuner.best[name] = found


def _accepted(kind: str) -> float:
    return ACCEPTED_OF_A_LIMIT if kind in REQUIRED else ACCEPTED


def _is_mended(hunted: Hunted, controller: AnyController) -> bool:
    return all(sizes.max() <= _accepted(kind) for kind, sizes in hunted.sizes(controller).items())


def _worst_first(hunted: Hunted, controller: AnyController) -> list[HardCase]:
    """The cases by their harm. That at the edge of a runaway is small, so the latest of those leads."""
    sizes, cases = np.max(list(hunted.sizes(controller).values()), axis=0), hunted.course.cases
    cliffs = [case for case in cases if case.is_beyond][:1]
    return list(dict.fromkeys(cliffs + [cases[row] for row in np.argsort(-sizes, kind="stable")]))


def _rate_may_help(worst: WorstCase) -> bool:
    """Whether the loop was lost in a case that moves the setpoint."""
    moves = any(value != worst.scenario.start for _, value in worst.scenario.setpoints)
    return worst.kind in (RUNAWAY, NEAR_RUNAWAY, NO_RECOVERY) and worst.harm > 1 and moves


def _limit_rate(tuner: Tuner, name: str, share: float) -> float:
    """Give a design the gene that limits its setpoint's rate, and return the most that it may now be.

    A case alone does not hold the rate down, since the worst time for a load moves with the rate.
    """
    found, gene = tuner.best[name], rate_gene(tuner.training.simulator.plant)
    if SETPOINT_RATE in found.values:
        return max(share * found.values[SETPOINT_RATE], gene.low)
    _add_gene(tuner, name, gene, share=1.0)
    return math.inf


def _add_gene(tuner: Tuner, name: str, gene: Gene, share: float) -> None:
    """Give a design a further gene, at the share of its range where it changes nothing."""
    found = tuner.best[name]
    coding = replace(found.coding, genes=[*found.coding.genes, gene])
    result = replace(found.result, x=np.append(found.result.x, share))
    tuner.best[name] = replace(found, coding=coding, result=result)


def _begin_anew(tuner: Tuner, name: str, hunted: Hunted) -> None:
    """Make ready for a search on other cases, with whose costs those so far cannot be compared."""
    found, tuner.hunted = tuner.best[name], hunted
    tuner.best[name] = replace(found, result=replace(found.result, cost=math.inf, violation=math.inf))


def _tune_shaping(tuner: Tuner, name: str, hunted: Hunted, budget: int, fastest: float) -> None:
    """Survey the genes that shape the setpoint, with the others as they are."""
    if "ramp time" in tuner.values(name) and RAMP_ONSET not in tuner.values(name):
        _add_gene(tuner, name, onset_gene(tuner.training.simulator.plant), share=0.0)
    found = tuner.best[name]
    free = [gene.name in (*RAMP_GENES, RAMP_ONSET, SETPOINT_RATE) for gene in found.coding.genes]
    if not any(free):
        return
    _begin_anew(tuner, name, hunted)
    lower, upper = _box(tuner, name, fastest, np.logical_not(free))
    starts = [found.values]
    if "ramp time" in found.values:
        starts += [{**found.values, **dict.fromkeys(genes, 0.0)} for genes in _WITHOUT_FEEDFORWARD]
    points = np.clip([found.coding.shares(start) for start in starts], lower, upper)
    tuner.total += budget
    tuner.tune([found.coding], budget, SURVEYOR, [points], box=(lower, upper))


def _tune_all(tuner: Tuner, name: str, hunted: Hunted, budget: int, fastest: float) -> None:
    """Search round the design. If that does not mend it, search again from the simpler one that it began as.

    That one was hardened already. But a search that has both among its starts never gets back from it.
    """
    _begin_anew(tuner, name, hunted)
    coding, box = tuner.best[name].coding, _box(tuner, name, fastest)
    tuner.total += budget
    tuner.refine(coding, budget, box=box)
    if coding.starts and not _is_mended(hunted, tuner.controller(name)):
        rate = {gene: value for gene, value in tuner.values(name).items() if gene == SETPOINT_RATE}
        tuner.total += _AFRESH * budget
        tuner.refine(coding, _AFRESH * budget, [{**rate, **coding.starts[0]}], box)


def _box(
    tuner: Tuner, name: str, fastest: float, fixed: Iterable[bool] = ()
) -> tuple[np.ndarray, np.ndarray]:
    """The part of the unit cube that keeps the rate under `fastest`, and the `fixed` genes as they are."""
    found = tuner.best[name]
    upper = np.array(
        [gene.encode(fastest) if gene.name == SETPOINT_RATE else 1.0 for gene in found.coding.genes]
    )
    lower, rows = np.zeros(len(upper)), np.flatnonzero(list(fixed))
    lower[rows] = upper[rows] = found.result.x[rows]
    return lower, upper
