"""How each design is drawn, and what its name means."""

from typing import NamedTuple

from htmltools import Tag, tags

from fuzzyctl.app.work.exploring import BY_HAND
from fuzzyctl.blocks import Block
from fuzzyctl.judging.tuned import CURRENT
from fuzzyctl.laws import PID, AnyController
from fuzzyctl.laws.traits import Rank
from fuzzyctl.results.reopening import SavedRun

_PLAIN = {"pi": "#a6761d", "pid": "#d55e00", "gain-scheduled-pid": "#009e73", CURRENT: "#6b6b6b"}
_FUZZY = {"scheduled-pid": ("#0072b2", "#cc4fa0"), "scheduled-pi": ("#3f9fd8", "#5d3a9b")}
_OTHER_PLAIN, _OTHER_FUZZY = "#b79f00", ("#264f73", "#c2334d")
_NEGATIVE_TD = "A negative Td is meant: with its filter, it smooths the proportional action against noise."


class Look(NamedTuple):
    """A colour, and Plotly's name for a dash pattern."""

    colour: str
    dash: str = "solid"


def looks(run: SavedRun) -> dict[str, Look]:
    """For every design, and the PID that is changed by hand. Type-2 often lies on type-1, so it is dashed."""
    found = {BY_HAND: Look("#111111")}
    for level in (*run.front.values(), run.controllers):
        for name, controller in level.items():
            if fuzzy_type := controller.traits.fuzzy_type:
                colour = _FUZZY.get(controller.structure, _OTHER_FUZZY)[fuzzy_type - 1]
                found[name] = Look(colour, "dash" if fuzzy_type == 2 else "solid")
            else:
                found[name] = Look(_PLAIN.get(name, _OTHER_PLAIN), "dot" if name == CURRENT else "solid")
    return found


def keyed(name: str, look: Look) -> Tag:
    """A design's name after a sample of its line."""
    key = tags.span(class_=f"key {look.dash}", style=f"color: {look.colour}")
    return tags.span(key, name, class_="keyed")


def about_derivative(controller: AnyController) -> str:
    """What a negative Td means, if the controller has one."""
    is_negative = type(controller) is PID and controller.kd * controller.kp < 0
    return _NEGATIVE_TD if is_negative else ""


def meaning(name: str, controller: AnyController) -> str:
    """What kind of controller a design is, for someone who knows PID."""
    kind = next((part for part in controller.structure.split("-") if part in ("pi", "pd")), "pid").upper()
    if name == CURRENT:
        return "your present tuning"
    if controller.structure == "diagram":
        return "a diagram of parts"
    if isinstance(controller, Block):
        return f"{kind} in {controller.title}"
    if controller.traits.rank is Rank.GAIN_SCHEDULE:
        return f"{kind} whose gains follow the {controller.signals.output_name}"
    if not (fuzzy_type := controller.traits.fuzzy_type):
        return f"plain {kind}"
    if controller.structure.endswith("-type"):
        return f"type-{fuzzy_type} fuzzy rules in place of a {kind}"
    return f"{kind} with gains set by type-{fuzzy_type} fuzzy rules"
