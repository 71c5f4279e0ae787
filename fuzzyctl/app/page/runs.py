"""Opening the folder of an earlier run."""

from datetime import datetime
from pathlib import Path

from htmltools import Tag, TagChild, tags
from shiny import render, ui

from fuzzyctl.app.page import parts
from fuzzyctl.app.page.changes import Changes
from fuzzyctl.app.work.form import Form
from fuzzyctl.app.work.workspace import Workspace
from fuzzyctl.errors import InputError
from fuzzyctl.results.storage import load_result


def layout(form: Form) -> Tag:
    """The runs in the working folder, and a box for any other."""
    other = tags.div(parts.control(form, "folder"), parts.button("Open", "open", id="open"), class_="beside")
    where = parts.hint("Newest first, in ", tags.code(str(Path.cwd())))
    return parts.card(
        "Earlier runs", where, ui.output_ui("run_list"), other, parts.slot("runs"), class_="runs"
    )


def outputs(work: Workspace, changes: Changes) -> None:
    """The list."""

    @render.ui
    def run_list() -> TagChild:
        changes.watch("saved", "page")
        if not (rows := [row for folder in work.runs() if (row := _row(folder))]):
            return tags.p("There are none here yet.")
        return parts.table("Runs", ["open", "plant", "best design", "saved"], rows)


def _row(folder: Path) -> list[TagChild] | None:
    try:
        result = load_result(folder)
        saved = datetime.fromtimestamp((folder / "result.json").stat().st_mtime)
        cells = [str(result["plant"]["name"]), str(result["best"]), f"{saved:%Y-%m-%d %H:%M}"]
    except (InputError, LookupError, OSError, TypeError):  # another command's result, or a damaged one
        return None
    return [parts.button(folder.name, "open", str(folder)), *cells]
