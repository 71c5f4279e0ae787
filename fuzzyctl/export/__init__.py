"""Controllers as files for other tools.

A module here adds a format with `FORMATS = {name: function}`. The function takes the controller, the path
that the user gave and keyword options of its own, and returns an `Export`. It writes nothing itself.
"""

import inspect
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from fuzzyctl import files
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.export.result import Export
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.laws import AnyController, Controller, Diagram
from fuzzyctl.plugins import collect

__all__ = ["Export", "export_controller", "formats"]

#: The formats that hold rules alone, and so can be written from a system that has no gains.
RULE_FORMATS = ("fis", "fll", "fcl")


def formats() -> dict[str, Callable[..., Export]]:
    """Every export format, by name."""
    return collect(__name__, "FORMATS")


def default_name(to: str) -> str:
    """The file to export to where the user names none. It is empty for "c", which takes a folder."""
    ending = {"table": "csv", "python": "py"}.get(to, to)
    return "" if to == "c" else f"controller.{ending}"


def export_controller(
    controller: AnyController | FuzzySystem,
    to: str,
    out: files.PathLike,
    force: bool = False,
    *,
    part: str | None = None,
    **options: Any,
) -> Export:
    """Write a controller as code, a file of rules or a lookup table.

    Parameters
    ----------
    controller
        For "fis", "fll" and "fcl" it may be a fuzzy system on its own.
    to
        "c", "st" (Structured Text), "python", "fis", "fll", "fcl" or "table".
    out
        A folder for "c", and a file for the others.
    force
        Whether existing files may be replaced.
    part
        Of a diagram, the one controller to write, such as "inner". A file of rules or a table holds one, and
        by default the only one that has rules.
    **options
        For "c": `name`, the prefix of the files and functions, and `precision`, "double" or "float".
        For "st": `name`, of the function block, and `precision`: "double" is LREAL, and "float" REAL.
        For "table": `grid`, the number of points along each axis.

    Returns
    -------
    Export
        The files written, what to know about them, and how far they are from the controller.
    """
    is_conversion = isinstance(controller, FuzzySystem) and to.lower() in RULE_FORMATS
    if not isinstance(controller, AnyController) and not is_conversion:
        raise InputError(
            f"only a controller can be exported, not a {type(controller).__name__}. Use load() for a JSON "
            "file, from_system() to give a fuzzy system its gains, or write_fis() to write it as it is."
        )
    if to.lower() not in formats():
        raise unknown("export format", to, formats())
    render = formats()[to.lower()]
    for option in options.keys() - list(inspect.signature(render).parameters)[2:]:
        raise InputError(f"the {to} format has no option {option!r}. Leave it out.")
    notes: tuple[str, ...] = ()
    if part is not None or (isinstance(controller, Diagram) and to.lower() in (*RULE_FORMATS, "table")):
        part, controller = _part_of(controller, part)
        notes = (f"This is the part {part} alone. The other parts and the wires are not in it.",)
    result = render(controller, Path(out), **options)
    result = replace(result, notes=(*notes, *result.notes))
    for path in result.files:
        files.check_target(path, force)
    files.write_together(result.files, force)
    return result


def _part_of(diagram: Any, name: str | None) -> tuple[str, Controller]:
    if not isinstance(diagram, Diagram):
        raise InputError("only a diagram has parts. Leave `part=` out.")
    parts = {prefix.removesuffix("."): each for prefix, each in diagram.controllers.items()}
    fuzzy = [key for key, each in parts.items() if each.systems] or list(parts)[:1]
    if name is None and len(fuzzy) > 1:
        raise InputError(f"this format holds one rule base. Choose {' or '.join(fuzzy)} with `part=`.")
    name = fuzzy[0] if name is None else name
    if name not in parts:
        raise unknown("part", name, parts)
    return name, parts[name]
