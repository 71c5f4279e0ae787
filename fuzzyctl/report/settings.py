"""The numbers of each PI and PID, for the terminal and the report."""

from typing import Any, NamedTuple

from fuzzyctl.blocks import Block
from fuzzyctl.blocks.known import settings_of
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.judging.tuned import CURRENT
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.base import Signals
from fuzzyctl.text_table import Table
from plants import Plant
from plants.core.ripple import narrowest_dead_band
from plants.core.settings import quantity

OWN_LAW = (
    "These hold under fuzzyctl's own law, as exported. Typed into another PID block they make another "
    "controller: tune for that block with `target=`."
)
NO_GUARD = "Another product's block cannot have fuzzyctl's guard against bad readings and a dead sensor."


class Sheet(NamedTuple):
    """The lines to paste for one design."""

    title: str
    lines: list[str]


class Settings(NamedTuple):
    """The blocks' settings with what must hold for them, and a table of our own law's."""

    sheets: list[Sheet]
    notes: list[str]
    table: Table | None


def of_all(result: Comparison) -> Settings:
    """The settings of a result's blocks, the one to use first, and of its own PIDs."""
    blocks = {name: each for name, each in result.controllers.items() if isinstance(each, Block)}
    first = contest.challenger if (contest := result.contests.get("block")) else result.best
    sheets, notes = [], []
    for name in sorted(blocks, key=lambda name: name != first):
        block = blocks[name]
        remark = ", as it was understood" if name == CURRENT else ""
        remark += " (ruled out: see its faults)" if result.designs[name].faults else ""
        sheets.append(Sheet(f"{name} in {block.title}{remark}", block.lines()))
        notes += _notes(block, result.plant)
    notes += _guard_notes(result.controllers[result.best])
    return Settings(sheets, list(dict.fromkeys(notes)), _table(result))


def of_one(controller: AnyController, plant: Plant | None) -> tuple[Sheet, list[str]] | None:
    """One controller's lines to paste, and what must hold for them. None if it is no PID."""
    if isinstance(controller, Block):
        return Sheet(controller.title, controller.lines()), _notes(controller, plant)
    if not (own := settings_of(controller)):
        return None
    rows = {label: _cell(own[key]) for key, label in _labels(controller.signals).items() if key in own}
    rows[f"sample time ({controller.signals.time_unit})"] = _cell(controller.dt)
    width = max(map(len, rows))
    lines = [f"{label:<{width}}  {text}" for label, text in rows.items()]
    return Sheet("fuzzyctl's own PID", lines), [OWN_LAW, *_guard_notes(controller)]


def _guard_notes(controller: AnyController) -> list[str]:
    parts = controller.scheme.controllers.values()
    return [each.guard.describe(each.dt, each.signals) for each in parts if each.guard]


def _notes(block: Block, plant: Plant | None) -> list[str]:
    return [
        f"{block.title} runs every {block.seconds:.6g} s here. Its law {block.evidence}.",
        *block.notes(),
        NO_GUARD,
        *(_left_out(plant, block) if plant else ()),
    ]


def _table(result: Comparison) -> Table | None:
    """A column for each design of our own law. A schedule's cells list its values at each level."""
    own = {
        name: settings_of(each) for name, each in result.controllers.items() if not isinstance(each, Block)
    }
    columns = {
        name: each for name, each in own.items() if each and ("levels" not in each or name == result.best)
    }
    rows = [
        [label, *(_cell(each.get(key)) for each in columns.values())]
        for key, label in _labels(result.plant).items()
        if any(key in each for each in columns.values())
    ]
    return Table(["setting", *columns], rows) if columns else None


def _labels(plant: Plant | Signals) -> dict[str, str]:
    u, y, t = plant.input_unit, plant.output_unit, plant.time_unit
    gain = f"{u or 1} per {y}" if y else u
    rows = {
        "levels": (f"at {plant.output_name}", y),
        "Kp": ("Kp", gain),
        "Ti": ("Ti", t),
        "Td": ("Td", t),
        "Ki": ("Ki", f"{gain or 1} per {t}"),
        "Kd": ("Kd", f"{t} {gain}".strip()),
        "filter_time": ("derivative filter time", t),
        "setpoint_weight": ("setpoint weight b", ""),
        "rate_weight": ("derivative weight c", ""),
        "tracking_time": ("anti-windup tracking time", t),
        "ramp_time": ("ramp feedforward time", t),
        "ramp_share": ("ramp share of the steady input", ""),
        "fastest_ramp": ("fastest ramp", f"{y or 1} per {t}"),
        "ramp_onset": ("ramp feedforward fades in over", t),
        "ramp_lead": ("ramp feedforward lead", ""),
        "setpoint_rate": ("setpoint rate limit", f"{y or 1} per {t}"),
        "dead_band": ("dead band", y),
        "dead_zone": ("dead zone", u),
        "switching_period": ("switching period", t),
        "shortest_pulse": ("shortest pulse", t),
    }
    return {key: f"{label} ({unit})" if unit else label for key, (label, unit) in rows.items()}


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell, value))
    return "–" if value is None else f"{float(f'{value:.4g}') + 0.0:g}"


def _left_out(plant: Plant, block: Block) -> list[str]:
    """What a block's printed settings leave out. It is tuned as its maker built it, with none of this."""
    notes = []
    if added := block.coping.settings(block.dt):
        listed = ", ".join(f"{name} = {size:.4g}" for name, size in added.items())
        notes.append(f"{block.name or block.title} also has {listed}, which only its export holds.")
    if plant.switching_period and not block.switching_samples:
        notes.append(
            "The block gives the share of the time for which the input is on. A timer after it must switch "
            f"with a period of {quantity(plant.switching_period, plant.time_unit)}."
        )
    if narrowest_dead_band(plant) and not block.dead_band:
        notes.append("The block was judged without a dead band, so its integral can make the valve hunt.")
    if plant.dead_zone and block.dead_zone is None:
        notes.append("The block was judged with nothing to make up for the dead zone.")
    return notes
