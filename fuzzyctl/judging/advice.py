"""What the user's PID block costs, and what they would gain over their present tuning."""

from collections.abc import Mapping
from dataclasses import replace

from fuzzyctl.analysis.harms import RUNAWAY
from fuzzyctl.blocks import Block
from fuzzyctl.blocks.starting import Start
from fuzzyctl.judging import statistics
from fuzzyctl.judging.designs import Comparison, Contest
from fuzzyctl.judging.tuned import CURRENT
from fuzzyctl.judging.wording import ON_PICKING, difference
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.simulator import Simulator
from plants.core.ripple import narrowest_dead_band
from plants.core.settings import quantity

#: First outputs within this share of the input's range are the same.
_SAME_START = 0.005
_HUNTS = (
    "This flatters the block. It has no dead band, so expect it to make the sticking valve hunt without end, "
    "which a scenario is too short to show. Our own designs pay for a dead band to stop that."
)


def blocks(controllers: Mapping[str, AnyController]) -> dict[str, Block]:
    """The designs that are a PID block, other than the present tuning."""
    return {name: each for name, each in controllers.items() if isinstance(each, Block) and name != CURRENT}


def advice(result: Comparison) -> list[str]:
    """A paragraph on the block, and one on the present tuning, where there are those."""
    return [text for text in (_on_block(result), _on_current(result)) if text]


def _on_block(result: Comparison) -> str:
    if not (contest := result.contests.get("block")):
        return ""
    name, title = contest.challenger, blocks(result.controllers)[contest.challenger].title
    if faults := result.designs[name].faults:
        text = f"No tuning of {title} can be recommended; the nearest is {name}, which {faults[0]}."
    else:
        text = f"The tuning for {title} is {name}."
    text += f" It {difference(contest)}, which is our own PID."
    if fuzzy := result.contests.get("block-fuzzy"):
        text += f" It {difference(fuzzy)}, the best fuzzy design."
    worst, own = result.designs[name].worst_case, result.designs[contest.holder]
    rate = (own.settings or {}).get("setpoint_rate")
    if worst and worst.is_fault and worst.kind == RUNAWAY and rate and not own.faults:
        speed = quantity(rate, f"{result.plant.output_unit or 1} per {result.plant.time_unit}", 3)
        text += f" Our PID is safe because it limits its setpoint to {speed}: ramp the block's likewise."
    (block,) = result.controllers[name].scheme.controllers.values()
    if narrowest_dead_band(result.plant) and block.has_integrator and not block.dead_band:
        text += f" {_HUNTS}"
    return text


def _gain(result: Comparison, contest: Contest) -> str:
    faults = result.designs[contest.challenger].faults
    but = f", but is ruled out, as it {faults[0]}" if faults else ""
    return f"{contest.challenger} {difference(contest)}{but}"


def _from_the_same_start(result: Comparison, name: str) -> str:
    """If a block is switched on from another output than the present tuning, what its gains alone gain."""
    block, present, plant = result.controllers[name], result.controllers[CURRENT], result.plant
    if not (isinstance(block, Block) and isinstance(present, Block) and block.starting(0.0, 0.0)):
        return ""
    start = Start.of(plant)
    output, (low, high) = start.output_of(present), plant.input_range
    if abs(start.output_of(block) - output) < _SAME_START * (high - low):
        return ""
    if not any(each.cold for each in result.scenarios):
        return ""
    alike = replace(block, **block.starting(output, start.measurement))
    cost = Cost.of(plant, result.scenarios)
    costs = cost.each(Simulator(plant, result.scenarios).trial(alike).metrics)
    ratio = statistics.ratio(costs, result.designs[CURRENT].costs, cost)
    contest = Contest(name, CURRENT, ratio, statistics.outcome(ratio))
    tie = ": a tie" if contest.outcome == "tie" else ""
    return (
        f" The two are switched on from different outputs. From the same, current's "
        f"{quantity(output, plant.input_unit, 3)}, {name} {difference(contest)}{tie}."
    )


def _on_current(result: Comparison) -> str:
    if not (contest := result.contests.get("current")):
        return ""
    text = f"What you would gain: {_gain(result, contest)}."
    if retuned := result.contests.get("retuned"):
        text += f" With new PID settings alone, {_gain(result, retuned)}."
    text += _from_the_same_start(result, (retuned or contest).challenger)
    if faults := result.designs[CURRENT].faults:
        return f"{text} The present tuning is ruled out, as it {' and '.join(faults)}."
    if result.best != CURRENT:
        return text
    if contest.outcome == "better" and not result.designs[contest.challenger].faults:
        return f"{text} Keep the present tuning all the same: {ON_PICKING}, no design gains enough on it."
    return f"{text} Keep the present tuning."
