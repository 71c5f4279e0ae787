"""`fuzzyctl type2`."""

from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl.cli import common
from fuzzyctl.cli.results import PlantArgument


def command(
    plant: PlantArgument,
    runs: Annotated[int, typer.Option(min=2, max=1000, metavar="N", help="Seeds for each setting.")] = 10,
    evaluations: Annotated[int, typer.Option(min=1, metavar="N", help="For each design in each run.")] = 3000,
    seed: common.SeedOption = 0,
    out: Annotated[
        Path | None, common.option("DIR", "Folder for the results. Name it again to resume.")
    ] = None,
    scheduler: common.SchedulerOption = None,
    force: common.ForceFlag = False,
    json: common.JsonFlag = False,
) -> None:
    """Find out whether type-2 sets help on a plant, against type-1 rivals of equal size and margins."""
    from fuzzyctl.studies.store import Store
    from fuzzyctl.studies.type2.runner import PICTURE, Type2Plan, type2
    from optimizers.executors import open_executor
    from plants import load

    model = load(plant)
    with open_executor(scheduler) as executor, common.progress_bar() as update:
        store = Store(Type2Plan(model, evaluations, seed), out, force)
        common.note(f"Each run is saved as it ends. To resume, pass --out {store.folder}.")
        result = type2(
            model,
            runs=runs,
            evaluations=evaluations,
            seed=seed,
            executor=executor,
            progress=update,
            out=store,
        )
    if json:
        common.emit({**result.to_dict(), "folder": store.folder})
    else:
        common.say(f"\nType-2's cost over each type-1 rival's, with 95 % intervals over {runs} seeds.")
        common.show_table(*result.table())
        common.say("\n" + common.wrapped(result.verdict))
    common.note(f"\nThe picture is {store.folder / PICTURE}.")
