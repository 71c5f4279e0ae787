"""`fuzzyctl compare`."""

from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl.cli.common import ForceFlag, JsonFlag, SeedOption
from fuzzyctl.cli.controllers import GainsOption, StructureOption, read
from fuzzyctl.cli.results import (
    AggregateOption,
    CostOption,
    DutyOption,
    HuntOption,
    OutOption,
    PlantOption,
    WearOption,
    WorthOption,
    finish,
)


def command(
    controllers: Annotated[
        list[Path],
        typer.Argument(metavar="CONTROLLER...", help="JSON files, or rules: .fis, .t2fis, .fll or .fcl."),
    ],
    plant: PlantOption,
    duty: DutyOption = None,
    worth: WorthOption = 5.0,
    out: OutOption = None,
    seed: SeedOption = 0,
    cost: CostOption = None,
    aggregate: AggregateOption = None,
    wear: WearOption = None,
    hunt: HuntOption = True,
    structure: StructureOption = None,
    gains: GainsOption = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Try controllers on a plant's unseen scenarios, and say which to use."""
    from fuzzyctl import files
    from fuzzyctl.results.comparing import compare
    from fuzzyctl.results.result import keep
    from fuzzyctl.simulation.arguments import names_for
    from plants import load

    files.check_folder(out, force)
    model = load(plant)
    named = dict(zip(names_for(controllers), read(controllers, model, structure, gains), strict=True))
    result = compare(
        named, model, duty=duty, worth=worth, seed=seed, cost=cost, aggregate=aggregate, wear=wear, hunt=hunt
    )
    finish(result, keep(result, out, force), json)
