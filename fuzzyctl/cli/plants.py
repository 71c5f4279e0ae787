"""`fuzzyctl plants`: list the built-in plants, print one as a file, or show what a file implies."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl import files
from fuzzyctl.cli import common
from fuzzyctl.cli.common import ForceFlag, JsonFlag, emit, note, option, say, show_table
from fuzzyctl.errors import InputError


def command(
    plant: Annotated[
        str | None,
        typer.Argument(metavar="[PLANT]", help="A built-in name, a TOML file, or file.py:name."),
    ] = None,
    out: Annotated[Path | None, option("FILE.toml", "Write the built-in plant's file here.")] = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """List the built-in plants, or show one plant.

    A built-in plant is printed as a TOML file to start your own from. For your own plant, the
    settings are shown, with those derived from its model.
    """
    import plants
    from plants.builtin import builtin_name
    from plants.core import settings
    from plants.files import toml

    if out and plant is None:
        raise InputError(f"--out needs the name of a built-in plant, as in `plants tclab --out {out}`.")
    if plant is None:
        listed = [factory() for factory in plants.builtins().values()]
        if json:
            emit({"plants": [settings.values(each) for each in listed]})
            return
        rows = [(p.name, p.description, p.describe()["input"], p.describe()["setpoints"]) for p in listed]
        show_table(("name", "what it is", "input", "setpoints"), rows, text_columns=4)
        note("\n`fuzzyctl plants NAME --out plant.toml` writes a file to start your own from.")
        return

    loaded = plants.load(plant)
    for doubt in loaded.warnings:
        note(f"warning: {doubt}")
    name = builtin_name(plant)
    text = name and toml.template(name)
    if out and not text:
        raise InputError(f"--out writes the file of a built-in plant, and {plant} is your own. Leave it out.")
    if out and text:
        note(f"wrote {files.write(out, text, force)}")
    if json:
        emit({**settings.values(loaded), "toml": text})
    elif not text:
        show_table((loaded.name, loaded.description), loaded.describe().items(), text_columns=2)
    elif not out:
        say(_safe_to_pipe(text).rstrip())


def _safe_to_pipe(text: str) -> str:
    """PowerShell 5 garbles a sign such as ° on its way to a file, but not TOML's escape for it."""
    if not common.WINDOWS or sys.stdout.isatty():
        return text
    return "".join(sign if sign.isascii() else f"\\u{ord(sign):04X}" for sign in text)
