"""Tuning the user's PID block, and putting it among the other designs."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from fuzzyctl.analysis.peaks import UNSTABLE
from fuzzyctl.blocks import Block, Site
from fuzzyctl.blocks.base import Settings
from fuzzyctl.blocks.site import tidy
from fuzzyctl.blocks.starting import Start
from fuzzyctl.blocks.target import Target
from fuzzyctl.judging.tuned import OWN_PID, Tuned
from fuzzyctl.tuning.coding import Coding, Gene, Values
from fuzzyctl.tuning.pids import derivative_time
from fuzzyctl.tuning.ranges import SearchRanges, settings_for
from fuzzyctl.tuning.search import SURVEYOR, Found, Tuner
from fuzzyctl.tuning.stages import Stage
from fuzzyctl.tuning.stalling import Stall
from fuzzyctl.tuning.training import Training
from plants import Plant, Scenario

#: What the block's designs are called during the search, where our own have the plain names.
_SEARCHED = {"pi": "block-pi", "pid": "block-pid"}
#: The share of the budget that comes before the refining, and of that, what chooses among variants.
_SURVEY_SHARE, _TRIAL_SHARE = 0.75, 0.7
#: Settings get the fewest of these digits that break no limit and add no more than `_SLACK` to the cost.
_DIGITS, _SLACK = (4, 5, 6, 8), 1e-3
_FIRST_OUTPUT = "first output"


def site_of(plant: Plant) -> Site:
    """What a block must know of a plant: its sample time, limits, direction and start."""
    rest_output = float(plant.prepare([Scenario(1)]).y0[0])
    shared = {name: value for name, value in settings_for(plant).items() if name in Site._fields}
    return Site(**shared, direction=plant.direction, setpoints=plant.setpoint_range, rest_output=rest_output)


def coding(
    target: Target,
    kind: str,
    variant: Settings,
    ranges: SearchRanges,
    starts: Sequence[Values],
    cold: bool = False,
) -> Coding:
    """One variant of the block as a "pi" or a "pid". The genes of its gains are those of our own PID.

    Its first output is a gene if the training has `cold` starts to judge that by.
    """
    site, start, derivative = site_of(ranges.plant), Start.of(ranges.plant), kind == "pid"
    blank = target.block.at(site, name=kind, **{**variant, **target.fixed})
    adjustable = target.block.adjustable(site.seconds, derivative)
    own = [Gene(name, *each) for name, each in adjustable.items() if name not in target.fixed]

    def build(values: Values) -> Block:
        block = replace(blank, **{gene.name: values[gene.name] for gene in own})
        block = block.with_gains(
            site.direction * values["gain"] / blank.unit,
            values["integral time"] * blank.h,
            block.least_derivative_time + values["derivative time"] * blank.h if derivative else 0.0,
        )
        first = block.starting(values.get(_FIRST_OUTPUT, start.usual), start.measurement)
        return replace(block, **{**block.advised(site), **first, **target.fixed})

    shared = ranges.genes("gain", "integral time", *(["derivative time"] if derivative else []))
    defaults = {gene.name: getattr(blank, gene.name) for gene in own}
    if cold and start.low < start.high and blank.starting(0.0, 0.0).keys() - target.fixed.keys():
        shared.append(Gene(_FIRST_OUTPUT, start.low, start.high))
        defaults[_FIRST_OUTPUT] = start.usual
    return Coding(_SEARCHED[kind], [*shared, *own], build, [{**defaults, **each} for each in starts])


def stall_of(target: Target, plant: Plant, scenarios: tuple[Scenario, ...]) -> Stall | None:
    """What keeps the block from stalling, if it is one that can, and the plant is fast enough to find out."""
    band = target.block.at(site_of(plant), **target.fixed).integral_band
    if math.isinf(band) or not plant.prepare([Scenario(1)]).compiled:
        return None
    return Stall.of(coding(target, "pid", {}, SearchRanges.of(plant, scenarios), []), band, plant, scenarios)


def stages(target: Target, budget: Callable[[str], int], stall: Stall | None = None) -> list[Stage]:
    """The block's PI and from it its PID, with the budgets of our own, which they also start from."""
    pi, pid = _SEARCHED.values()
    return [
        Stage(pi, partial(_search, target, stall, "pi"), budget("pi"), starts=("pi", "pid")),
        Stage(pid, partial(_search, target, stall, "pid"), budget("pid"), starts=("pid", pi), simpler=(pi,)),
    ]


def _search(
    target: Target,
    stall: Stall | None,
    kind: str,
    tuner: Tuner,
    ranges: SearchRanges,
    budget: int,
    *earlier: Found,
) -> None:
    """Survey the block's variants, and refine the best."""
    name, starts = _SEARCHED[kind], _starts(kind, *(each.values for each in earlier))
    if stall and stall.peak <= (tuner.training.requirements.sensitivity or UNSTABLE):
        tuner.training = stall.forbidden_in(tuner.training)
        starts.append(stall.values)
    cold, makers = any(each.cold for each in tuner.training.simulator.scenarios), {}
    for each in target.block.variants(kind == "pid"):
        variant = {**each, **target.fixed}
        label = ", ".join(f"{setting}={value}" for setting, value in variant.items())
        makers[label] = partial(coding, target, kind, variant, starts=starts, cold=cold)
    codings = {label: [make(ranges)] for label, make in makers.items()}
    survey = math.ceil(_SURVEY_SHARE * budget)
    tuner.tune_variants(codings, survey, _TRIAL_SHARE, SURVEYOR)

    chosen = next(label for label, (each,) in codings.items() if each is tuner.best[name].coding)
    if survey < budget:
        tuner.refine(tuner.best[name].coding, budget - survey)
    tuner.widen(name, makers[chosen], ranges, budget)


def _starts(kind: str, own: Values, other: Values) -> list[Values]:
    """The block's PI starts from our PI and PID with less gain, and its PID from our PID and its own PI."""
    if kind == "pi":
        return [{**each, "gain": share * each["gain"]} for each in (own, other) for share in (1, 0.6, 0.3)]
    time = max(derivative_time(own), 0.0)
    return [{**each, "derivative time": share * time} for each in (other, own) for share in (0, 0.3, 1)]


def with_block(designs: Mapping[str, Tuned], target: Target, training: Training) -> dict[str, Tuned]:
    """The designs as their user knows them: `pi` and `pid` are the block, rounded as it will be printed."""
    others = dict(designs)
    found = {
        kind: _rounded(others.pop(name), target, training)
        for kind, name in _SEARCHED.items()
        if name in others
    }
    own = others.pop("pid", None) or others["pi"]  # which is all there is after an early Ctrl-C
    del others["pi"]
    return found | {OWN_PID: replace(own, controller=replace(own.controller, name=OWN_PID))} | others


def _rounded(tuned: Tuned, target: Target, training: Training) -> Tuned:
    """The design with its settings rounded to the fewest digits that leave it as good."""
    requirements = training.requirements
    assert isinstance(tuned.controller, Block)
    for short in _shortened(tuned.controller, target, training.simulator.plant):
        cost, reached = training.assess(short)
        keeps_limits = set(requirements.missed(reached)) <= set(requirements.missed(tuned.reached))
        if keeps_limits and cost <= (1 + _SLACK) * tuned.training_cost:
            return replace(tuned, controller=short, training_cost=cost, reached=reached)
    return tuned


def _shortened(block: Block, target: Target, plant: Plant) -> Iterator[Block]:
    """The block with ever more digits.

    A search never quite reaches zero, so no derivative and the usual first output are tried first.
    """
    site, start = site_of(plant), Start.of(plant)
    ranges = block.adjustable(site.seconds, derivative=True)
    derivative, outputs = block.gain_names[2], (start.usual, start.output_of(block))
    for digits in _DIGITS:
        changes: Settings = {name: tidy(getattr(block, name), digits) for name in block.gain_names}
        for name, each in ranges.items():
            value = getattr(block, name)
            changes[name] = tidy(value, digits) if each.knee == 0 else round(value, digits - 1)
        for gain, output in dict.fromkeys(product((0.0, changes[derivative]), outputs)):
            short = replace(block, **{**changes, derivative: gain, **target.fixed})
            yield start.rounded(short, output, digits, target.fixed)
