"""`fuzzyctl batch`."""

from typing import Annotated

import typer

from fuzzyctl.cli import common
from fuzzyctl.cli.results import OutOption


def command(
    processes: Annotated[
        str, typer.Option(metavar="A,B", help="Families (1 to 9) or names such as 4-n=3. Default: all.")
    ] = "",
    every: Annotated[int, typer.Option(min=1, metavar="N", help="Take only every N-th of them.")] = 1,
    structure: Annotated[str, typer.Option(metavar="A,B", help="As for tune.")] = "pi-type",
    evaluations: Annotated[int, typer.Option(min=1, metavar="N", help="For each design.")] = 3000,
    seed: common.SeedOption = 0,
    out: OutOption = None,
    force: common.ForceFlag = False,
    json: common.JsonFlag = False,
) -> None:
    """Tune the 133 processes of the Åström-Hägglund batch, given only their input and setpoint ranges."""
    from fuzzyctl.studies import batch
    from fuzzyctl.studies.store import Store

    plan = batch.BatchPlan(common.names(processes), every, common.names(structure), evaluations, seed)
    store = Store(plan, out, force)
    with common.progress_bar() as update:
        document = batch.run(plan, store, update)
    rows = document["processes"]
    if json:
        common.emit(document)
        return
    table = [
        (
            name,
            "" if s["holds"] is None else str(s["holds"]),
            *(f"{s[k]:.3f}" for k in ("least", "median", "most")),
        )
        for name, s in document["summary"].items()
    ]
    common.show_table(("design", f"holds, of {len(rows)}", "cost / PI: least", "median", "most"), table)
    for row in rows:
        if failed := [name for name, design in row["designs"].items() if not design["holds"]]:
            common.say(f"{row['process']}: not stable and free of offset throughout with {', '.join(failed)}")
    common.note(f"Every process is in {store.folder / batch.RESULT}.")
