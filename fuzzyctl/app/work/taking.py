"""The last step: the chosen design, and the files that can be downloaded."""

import contextlib
from functools import lru_cache
from pathlib import Path
from typing import Any

from fuzzyctl import files
from fuzzyctl.app.work.exploring import BY_HAND, Choice, Exploration
from fuzzyctl.app.work.form import Form
from fuzzyctl.app.work.tuning import COMMAND_FILE, PLANT_FILE
from fuzzyctl.app.work.uploads import Uploads
from fuzzyctl.errors import InputError
from fuzzyctl.export import Export, default_name, export_controller
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.storage import to_document
from plants import PlantError
from plants.core.settings import without_blanks
from plants.files import toml
from plants.files.recorded import plant_file
from plants.files.text import read_text


def choices(explored: Exploration) -> dict[str, Choice]:
    """Every controller of the run and of its front, and the PID that was changed by hand, by key."""
    limits = [None, *(limit for limit in explored.run.front if limit != explored.own_limit)]
    every = [each for limit in limits for each in explored.at(limit).values()]
    if explored.gains:
        with contextlib.suppress(InputError):  # its sliders show what is wrong
            every.append(Choice(BY_HAND, explored.by_hand()))
    return {each.key: each for each in every}


def recommended(explored: Exploration) -> Choice:
    """The design to use at the level that is chosen on the front, or else the verdict's."""
    return (
        explored.at(explored.limit).get(explored.best() or "") or explored.at(None)[explored.run.record.best]
    )


def chosen(explored: Exploration, form: Form) -> Choice:
    """The design that the page offers."""
    return choices(explored).get(form["design"]) or recommended(explored)


def export(controller: AnyController, form: Form, uploads: Uploads) -> Export:
    """The controller in the chosen format."""
    to = form["format"]
    options: dict[str, Any] = {"grid": form.count("grid")} if to == "table" else {}
    if to in ("c", "st"):
        options = {"precision": form.text("precision"), "name": form.text("code_name")}
    return _exported(controller, to, uploads, **without_blanks(options))


@lru_cache(maxsize=8)
def _exported(controller: AnyController, to: str, uploads: Uploads, **options: Any) -> Export:
    return export_controller(controller, to, uploads.place(default_name(to)), **options)


def as_json(controller: AnyController) -> str:
    """The file that `export`, `simulate` and `compare` read."""
    return files.to_json(to_document(controller))


def plant_text(explored: Exploration) -> str | None:
    """The plant file that the run was made from, or else one written from its plant."""
    own = command(explored) and _beside(explored.folder, PLANT_FILE)
    return own or (plant_file(explored.run.plant) if explored.run.plant else None)


def command(explored: Exploration) -> str | None:
    """The lines that repeat the run, if it was made in the app."""
    return _beside(explored.folder, COMMAND_FILE)


def _beside(folder: Path | None, name: str) -> str | None:
    try:
        return read_text(folder / name, toml.MOST_BYTES) if folder else None
    except PlantError:
        return None
