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
    from fuzzyctl import files
    from fuzzyctl.studies import batch

    names, structures = batch.select(common.names(processes), every), common.names(structure)
    files.check_folder(out or ".", force or out is None)
    settings, folder = {"structures": structures, "evaluations": evaluations, "seed": seed}, None
    rows: list[dict] = []
    with common.progress_bar() as update:
        for name in names:
            update(name, len(rows) / len(names))
            rows.append(batch.tune_process(name, structures, evaluations, seed))
            # Saved as it grows, so that an interruption loses one process at most.
            folder, document = (
                folder or files.results_folder(out, "batch", force),
                batch.summarise(rows, settings),
            )
            path = folder / "batch.json"
            files.deliver({path: files.to_json(document)}, force=True)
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
    common.note(f"Every process is in {path}.")
