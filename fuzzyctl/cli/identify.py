"""`fuzzyctl identify`: from a logged test to a plant file."""

from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl import files
from fuzzyctl.cli.common import ForceFlag, JsonFlag, emit, option, quoted, say
from fuzzyctl.errors import InputError, as_flags


def command(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A table in text or xlsx, or a .mat or .lvm file.")
    ],
    input: Annotated[str | None, option("COL", "What drives the plant: a name, or a number from 1.")] = None,
    output: Annotated[str | None, option("COL", "What is measured.")] = None,
    setpoint: Annotated[str | None, option("COL", "The setpoint, if a controller was running.")] = None,
    time: Annotated[str | None, option("COL", "The column of times or dates.")] = None,
    dt: Annotated[float | None, option("T", "Seconds between rows, in place of --time.")] = None,
    out: Annotated[Path | None, option("FILE", "The plant file. The plot goes beside it, as PNG.")] = None,
    model: Annotated[
        str, option("KIND", "linear, fuzzy, or auto: fuzzy only if it predicts clearly better.")
    ] = "auto",
    window: Annotated[
        str | None, option("FROM:TO", "The stretch to use, such as 600:1800 or 10min:.")
    ] = None,
    loop: Annotated[str, option("STATE", "open, closed, or auto: found from the data.")] = "auto",
    input_range: Annotated[str | None, option("LOW:HIGH", "The actuator's limits.")] = None,
    input_before: Annotated[
        float | None, option("U", "The input before the first row, if the log starts with its step.")
    ] = None,
    time_unit: Annotated[str | None, option("UNIT", "Of the times: ns, us, ms, s, min, h or d.")] = None,
    date_order: Annotated[str | None, option("ORDER", "Settles 01/02/2024: dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, option("MARK", "Settles 1,234: the mark is a comma or a point.")] = None,
    sheet: Annotated[str | None, option("NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, option("NAME", "A legacy code page, such as cp1251.")] = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Fit a model to a logged test, and write a plant file to tune for."""
    # Every option but these has the name of a keyword of `identify`.
    keywords = {
        name: value for name, value in locals().items() if name not in ("log", "out", "force", "json")
    }
    if out is not None:
        _check_targets(log, out, force)
    else:
        files.check_folder(None)

    from plants.identification import identify

    result = identify(log, **keywords)
    # Whatever can fail comes before anything is written.
    settings, text, image = result.plant.describe(), as_flags(result.to_toml()), result.to_png()
    out = out or files.results_folder(None, "identify") / "plant.toml"
    picture = out.with_suffix(".png")
    files.deliver({out: text, picture: image}, force)
    if json:
        emit({**result.to_dict(), "plant_file": out, "plot_file": picture})
        return
    say(str(result.log))
    shown = ("input", "setpoints", "sample time", "sensor noise", "load", "uncertainty")
    heading = (
        "Plant" if input_range else "Plant (the input's range is the tested one: edit it to the actuator's)"
    )
    for title, rows in (("Model", result.describe()), (heading, {k: settings[k] for k in shown})):
        say(f"\n{title}")
        for label, value in rows.items():
            say(f"  {label:<16}{value}")
    say(f"\nWrote {out} and {picture}. Next: fuzzyctl tune {quoted(out)}")


def _check_targets(log: Path, out: Path, force: bool) -> None:
    files.check_target(out, force=True)
    if out.suffix.lower() != ".toml":
        raise InputError(
            f"--out names the plant file, so it must end in .toml: try {out.with_suffix('.toml')}."
        )
    for target in (out, out.with_suffix(".png")):
        if target.exists() and log.exists() and target.samefile(log):
            raise InputError(f"{target} is the log itself. Choose another --out.")
        files.check_target(target, force)
