"""What the user's PID block costs, and what they would gain over their present tuning."""

from collections.abc import Mapping

from fuzzyctl.blocks import Block
from fuzzyctl.judging.designs import Comparison, Contest
from fuzzyctl.judging.tuned import CURRENT
from fuzzyctl.judging.wording import ON_PICKING, difference
from fuzzyctl.laws import AnyController
from plants.core.ripple import narrowest_dead_band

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
    (block,) = result.controllers[name].scheme.controllers.values()
    if narrowest_dead_band(result.plant) and block.has_integrator and not block.dead_band:
        text += f" {_HUNTS}"
    return text


def _gain(result: Comparison, contest: Contest) -> str:
    faults = result.designs[contest.challenger].faults
    but = f", but is ruled out, as it {faults[0]}" if faults else ""
    return f"{contest.challenger} {difference(contest)}{but}"


def _on_current(result: Comparison) -> str:
    if not (contest := result.contests.get("current")):
        return ""
    text = f"What you would gain: {_gain(result, contest)}."
    if retuned := result.contests.get("retuned"):
        text += f" With new PID settings alone, {_gain(result, retuned)}."
    if faults := result.designs[CURRENT].faults:
        return f"{text} The present tuning is ruled out, as it {' and '.join(faults)}."
    if result.best != CURRENT:
        return text
    if contest.outcome == "better" and not result.designs[contest.challenger].faults:
        return f"{text} Keep the present tuning all the same: {ON_PICKING}, no design gains enough on it."
    return f"{text} Keep the present tuning."
