"""The first step: from a log, typed numbers, a built-in name or a file to a plant."""

import tomllib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import plants
from fuzzyctl.app.work import plant_tables
from fuzzyctl.app.work.commands import command_line
from fuzzyctl.app.work.fields import FIELDS, GROUPS
from fuzzyctl.app.work.form import Form, Missing, Problem
from fuzzyctl.app.work.plant_tables import Tables
from fuzzyctl.app.work.worker import Worker
from fuzzyctl.errors import as_flags
from plants.files import toml
from plants.files.text import read_text
from plants.identification import Identification
from plants.logs.overview import Overview, overview

OF_THE_LOG = ("columns", "stretch", "reading")
SETTINGS = ("limits", "hardware", "conditions", "names")
OWN_GROUPS = ("source", "typed", "builtin", *OF_THE_LOG, *SETTINGS)
_LOG_FIELDS = [field.id for group in OF_THE_LOG for field in GROUPS[group]]


@dataclass(frozen=True)
class View:
    """How far the step has got. `busy` says what is being done, `file` is the plant as TOML, and
    `fitted_by` is the command that fits the same model."""

    busy: str = ""
    overview: Overview | None = None
    fit: Identification | None = None
    fitted_by: str = ""
    plant: plants.Plant | None = None
    file: str = ""
    problem: Problem | None = None


class PlantStep:
    """Rebuilds the plant, on its own thread, whenever a field changes. The newest change wins."""

    def __init__(self, form: Form, announce: Callable[[str], None], assign: Callable[..., None]) -> None:
        self._form, self._announce, self._assign = form, announce, assign
        self.view, self.worker = View(), Worker()
        self.log: Path | None = None
        #: The last log that gave a model, and its fields then, to go back to after a bad file.
        self.good_log: tuple[Path, dict[str, Any]] | None = None
        self.plant_file: tuple[str, Tables] | None = None
        self._newest = Form()
        self._overview, self._identify = lru_cache(2)(overview), lru_cache(4)(plants.identify)

    def take_log(self, path: Path, fields: dict[str, Any] | None = None) -> None:
        """Start on another log."""
        self.log, self.view = path, View()
        self._announce("log")
        self._assign(**fields or {id: FIELDS[id].default for id in _LOG_FIELDS}, source="log")
        self.refresh()

    def take_file(self, path: Path) -> None:
        """Use a plant file. A bad one is refused, and changes nothing."""
        toml.read(path)
        tables = tomllib.loads(read_text(path, toml.MOST_BYTES))
        tables.pop("format", None)  # an edit may need a later one
        self.plant_file = path.name, {"name": path.stem, **tables}
        self._assign(source="file")
        self.refresh()

    def refresh(self) -> None:
        """Rebuild from the fields as they are now."""
        self._newest = form = Form(self._form)
        self.worker.submit(partial(self._rebuild, form, self.log))

    def _show(self, form: Form, **changes: Any) -> None:
        if form is not self._newest:
            return
        before, self.view = self.view, replace(self.view, **changes)
        if (before.overview and before.overview.columns) != (
            self.view.overview and self.view.overview.columns
        ):
            self._announce("log")
        if before.overview is not self.view.overview:
            self._announce("signals")
        self._announce("plant")

    def _rebuild(self, form: Form, log: Path | None) -> None:
        if form is not self._newest:
            return
        try:
            if form["source"] == "log":
                base = self._fit(form, log)
            else:
                self._show(form, busy="Building the plant", fit=None, fitted_by="")
                base = self._unfitted(form)
        except Exception as error:
            of_log = form["source"] == "log"
            place = "fit" if of_log and log else "source"
            problem = Problem.of(error, place, far=(*OF_THE_LOG, "limits") if of_log else ())
            self._show(form, busy="", fit=None, plant=None, problem=problem)
            return
        try:
            factory = plants.builtins().get(base["model"].get("name"))
            usual = vars(factory()) if factory else {}
            text = as_flags(toml.dumps(plant_tables.edited(base, form, usual)))
            self._show(form, busy="", plant=toml.parse(tomllib.loads(text)), file=text, problem=None)
        except Exception as error:
            groups = ("typed", *SETTINGS) if form["source"] == "typed" else SETTINGS
            self._show(form, busy="", plant=None, problem=Problem.of(error, "limits", groups))

    def _unfitted(self, form: Form) -> Tables:
        if form["source"] == "typed":
            return plant_tables.typed_model(form)
        if form["source"] == "builtin":
            return {"model": {"type": "builtin", "name": form["builtin"]}}
        if self.plant_file is None:
            raise Missing("")
        return self.plant_file[1]

    def _fit(self, form: Form, log: Path | None) -> Tables:
        if log is None:
            raise Missing("")
        self._show(form, busy="Reading the log", problem=None)
        reading = plant_tables.reading(form)
        whole = self._overview(log, **reading)
        self._show(form, busy="Fitting a model", overview=whole)
        if whole.problem:
            raise whole.problem
        inputs = next(signal.values for signal in whole.signals if signal.role == "input")
        keywords = reading | plant_tables.fitting(form, (float(np.nanmin(inputs)), float(np.nanmax(inputs))))
        fit = self._identify(log, **keywords)
        self.good_log = log, {id: form[id] for id in _LOG_FIELDS}
        self._show(
            form, busy="Building the plant", fit=fit, fitted_by=command_line("identify", log.name, keywords)
        )
        return fit.document
