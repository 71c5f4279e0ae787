"""`fuzzyctl export`: a controller as code, a file of rules or a lookup table."""

from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl.cli.common import ForceFlag, JsonFlag, emit, option, say
from fuzzyctl.errors import InputError


def command(
    controller: Annotated[
        Path,
        typer.Argument(
            metavar="CONTROLLER", help="A JSON file that tune wrote, or a file of rules to convert."
        ),
    ],
    to: Annotated[
        str, option("FORMAT", "Code: c, st or python. Rules: fis, fll or fcl. Or a CSV table: table.")
    ],
    out: Annotated[Path | None, option("PATH", "A folder for c, and a file for the others.")] = None,
    precision: Annotated[
        str | None, option("double|float", "For c and st: double (LREAL), or float (REAL).")
    ] = None,
    name: Annotated[
        str | None, option("NAME", "For c and st: of the functions or block (controller).")
    ] = None,
    grid: Annotated[int | None, option("N", "For table: the points along each axis (33).")] = None,
    part: Annotated[str | None, option("NAME", "For a diagram: write this controller of it alone.")] = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Write a controller as C, Structured Text, Python, a file of rules or a lookup table."""
    from fuzzyctl import export_controller, files, load, read_fis
    from fuzzyctl.export import RULE_FORMATS, default_name
    from fuzzyctl.rulefiles import is_rule_file
    from plants.core.settings import without_blanks

    to = to.lower()
    if is_rule_file(controller) and to not in RULE_FORMATS:
        raise InputError(
            f"a {controller.suffix.lower()} file holds no gains, limits or sample time. Get them with "
            "`fuzzyctl tune PLANT --start FILE`, whose design named ...-file keeps the file as it is, or "
            "with fuzzyctl.from_system. Without them it can only be converted: --to fis, fll or fcl."
        )
    design = read_fis(controller) if is_rule_file(controller) else load(controller)
    options = without_blanks({"precision": precision, "name": name, "grid": grid, "part": part})
    fresh = None if out else files.results_folder(None, "export")
    if fresh:
        out = fresh / default_name(to)
    assert out is not None
    if out.is_file() and out.samefile(controller):
        raise InputError(f"{out} is the controller itself. Choose another --out.")
    try:
        result = export_controller(design, to, out, force, **options)
    finally:
        if fresh and not any(fresh.iterdir()):
            fresh.rmdir()
    if json:
        emit({"to": to, **result.to_dict()})
    else:
        say(str(result))
