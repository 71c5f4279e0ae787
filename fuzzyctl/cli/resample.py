"""`fuzzyctl resample`."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl.cli.common import ForceFlag, JsonFlag, SeedOption, emit, note, option, say, show_table
from fuzzyctl.cli.results import DutyOption, PlantOption


def command(
    controller: Annotated[Path, typer.Argument(metavar="CONTROLLER", help="A JSON file.")],
    plant: PlantOption,
    dt: Annotated[float, typer.Option(metavar="T", help="The new sample time, in the plant's time unit.")],
    out: Annotated[Path | None, option("FILE.json", "Save the new controller.")] = None,
    duty: DutyOption = None,
    seed: SeedOption = 0,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Carry a controller to another sample time, and check that it still holds.

    The exit status is 1 if it does not.
    """
    import fuzzyctl
    from fuzzyctl import files
    from fuzzyctl.blocks.known import settings_of
    from fuzzyctl.laws.storage import to_document

    if out:
        files.check_target(out, force)
    found = fuzzyctl.resample(controller, plant, dt, duty=duty, seed=seed)
    if out:
        files.deliver({out: files.to_json(to_document(found.controller))}, force)
        note(f"wrote {out}")
    if json:
        standings = {"before": found.before._asdict(), "after": found.after._asdict()}
        emit(
            {
                "holds": found.holds,
                "verdict": found.verdict,
                **standings,
                "settings": settings_of(found.controller),
            }
        )
    else:
        header = ["", "dt", "cost", "travel", "peak sensitivity", "on drawn plants"]
        rows = {"before": found.before, "after": found.after}
        show_table(header, [[label, *(f"{value:.4g}" for value in row[:-1])] for label, row in rows.items()])
        say("\n" + textwrap.fill(found.verdict, 100))
    if not found.holds:
        raise typer.Exit(1)
