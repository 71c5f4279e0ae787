"""Controllers named on the command line: JSON files, or files of rules with a structure and gains."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from fuzzyctl.cli.common import note, option
from fuzzyctl.cli.lists import numbers
from fuzzyctl.errors import InputError, unknown

if TYPE_CHECKING:
    from fuzzyctl.fuzzy import FuzzySystem
    from fuzzyctl.laws import Controller
    from plants import Plant

StructureOption = Annotated[
    str | None,
    option(
        "NAME",
        "For a file of rules: pi-type (default), pid-type or pd-type. If it sets a PID's gains: "
        "gain-values, gain-factors or gain-changes.",
    ),
]
GainsOption = Annotated[
    str | None,
    option(
        "E,D,U",
        "For a file of rules: the gains of the error, its change per sample, and the output; for "
        "pid-type then that of the output's sum. They keep their signs. For gain-factors and "
        "gain-changes: E,D,KP,KI,KD, and then maybe a scale for each output.",
    ),
]
_GAINS = {
    "pi-type": ("error_gain", "rate_gain", "integral_gain"),
    "pd-type": ("error_gain", "rate_gain", "output_gain"),
    "pid-type": ("error_gain", "rate_gain", "output_gain", "integral_gain"),
}


def read(
    paths: Sequence[Path], plant: "Plant", structure: str | None, gains: str | None
) -> list["Controller"]:
    """The controller in each file. A file of rules gets the plant's sample time and limits."""
    import fuzzyctl
    from fuzzyctl.laws.gain_files import sets_gains
    from fuzzyctl.rulefiles import is_rule_file
    from fuzzyctl.tuning.ranges import settings_for

    if (structure or gains) and not any(map(is_rule_file, paths)):
        raise InputError(
            "--structure and --gains are for .fis files and other files of rules; a JSON file has its own. "
            "Drop them."
        )
    values, controllers = numbers(gains or "", "--gains"), []
    for path in paths:
        if is_rule_file(path):
            system = fuzzyctl.read_fis(path)
            interpret = _as_gains if sets_gains(system) else _as_action
            settings = settings_for(plant) | interpret(system, plant, structure, values)
            controllers.append(fuzzyctl.from_system(system, **settings))
        else:
            controllers.append(fuzzyctl.load(path))
    return controllers


def _as_action(
    system: "FuzzySystem", plant: "Plant", structure: str | None, values: list[float]
) -> dict[str, Any]:
    """The arguments of `from_system` for a system whose one output is the control action."""
    from fuzzyctl.laws.direct import check_two_inputs

    check_two_inputs(system)
    structure = structure or "pi-type"
    if structure not in _GAINS:
        raise unknown("structure for a file with one output", structure, _GAINS)
    names = _GAINS[structure]
    if len(values) != len(names):
        raise InputError(
            f"a file of rules holds no gains, and {structure} needs {len(names)}. Give --gains "
            f"{','.join(name.upper() for name in names)}, or find them with `tune --start`."
        )
    return {**dict(zip(names, values, strict=True)), "structure": structure}


def _as_gains(
    system: "FuzzySystem", plant: "Plant", structure: str | None, values: list[float]
) -> dict[str, Any]:
    """The same for a fuzzy PID. With no numbers, its rules see the error and its rate as they are."""
    from fuzzyctl.laws.gain_files import MEANINGS, layout, likely_meaning

    gain_names = layout(system).gain_names
    error_gain, rate_gain, *rest = values if len(values) > 1 else [1.0, 1 / plant.dt]
    count, least = len(gain_names), 3 if "kd" in gain_names else 2
    base, scales = (rest[:-count], rest[-count:]) if len(rest) > 3 else (rest, None)
    meaning = structure or likely_meaning(system, has_base=bool(base))
    if meaning not in MEANINGS:
        raise unknown(f"structure for a file with {count} gains as outputs", meaning, MEANINGS)
    fits = not rest if meaning == "gain-values" else least <= len(base) <= 3
    if len(values) == 1 or not fits:
        ranges = ", ".join(f"{v.name} from {v.range[0]:g} to {v.range[1]:g}" for v in system.outputs)
        raise InputError(
            f"the file's outputs set the gains of a PID ({ranges}). If they are the gains themselves, give "
            "--structure gain-values and maybe --gains E,D. For gain-factors or gain-changes, give the "
            f"base gains too: --gains E,D,{'KP,KI,KD' if least == 3 else 'KP,KI'}. Or find them all with "
            "`tune --start`."
        )
    if meaning == "gain-values" and plant.direction < 0 and all(v.range[0] >= 0 for v in system.outputs):
        scales = [-1.0] * count
        note("the plant's output falls as its input rises, so the file's gains are negated")
    if meaning == "gain-changes" and not scales and base[0] < 0:
        scales = [-1.0] * count
        note("the base gains are negative, so the file's changes are negated: a rise still means more action")
    note(f"the outputs are read as {meaning}")
    inputs = {"error_gain": error_gain, "rate_gain": rate_gain}
    return {"structure": meaning, "base": base or None, "scales": scales, **inputs}
