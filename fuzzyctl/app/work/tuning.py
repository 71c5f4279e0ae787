"""The second step: the keywords of `tune`, and running it while the page goes on."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import plants
from fuzzyctl import files
from fuzzyctl.app.work.commands import command_line
from fuzzyctl.app.work.fields import GROUPS
from fuzzyctl.app.work.form import Form, Missing, Problem, about
from fuzzyctl.app.work.plant import SETTINGS, PlantStep, View
from fuzzyctl.app.work.worker import Worker
from fuzzyctl.blocks import typed
from fuzzyctl.blocks.target import Target
from fuzzyctl.errors import InputError, as_flags
from fuzzyctl.laws import Controller
from fuzzyctl.results.reopening import SavedRun
from fuzzyctl.results.result import Result
from fuzzyctl.tuning.plan import DEFAULT_STRUCTURES
from fuzzyctl.tuning.present import fitted, make_pid
from fuzzyctl.tuning.tune import tune
from plants.core.settings import without_blanks

OWN_GROUPS = ("duty", "requirements", "target", "present", "search")
COMMAND_FILE, PLANT_FILE = "command.txt", "plant.toml"
_REPORTS_A_SECOND = 3
_SAVING = "writing the report"


class Status(NamedTuple):
    """What a running search is doing, the share of that stage which is done, and the seconds so far."""

    label: str
    share: float = 0.0
    seconds: float = 0.0
    has_verdict: bool = False

    @property
    def is_on_front(self) -> bool:
        """Whether the verdict stands, and other levels of robustness are being tuned."""
        return self.has_verdict and self.label != _SAVING


def keywords(form: Form, profile: Path | None) -> dict[str, Any]:
    """Those of `tune` that are not at their defaults, with values as its command takes them."""
    duty = form.text("duty")
    if duty not in (None, *plants.duties.DUTIES):
        with about("duty"):
            if profile is None:
                raise Missing("Choose the file of the profile: a column of times, and one of setpoints.")
        duty = str(profile)
    chosen = set(form["structure"])
    # A design does not depend on which others are tuned, so their order is free.
    structure = None if chosen == set(DEFAULT_STRUCTURES) else ",".join(sorted(chosen))
    given = {"duty": duty, "target": _target(form), "current": form.text("current"), "structure": structure}
    numbers = {id: form.number(id) for id in (*(field.id for field in GROUPS["requirements"]), "worth")}
    counts = {id: form.count(id) for id in ("evaluations", "scenarios", "seed")}
    return without_blanks({**given, **numbers, **counts, "front": True if form["front"] else None})


def _target(form: Form) -> str | None:
    return form.text("target") and f"{form['target']} {form['fixed']}".strip()


def checked(form: Form, plant: plants.Plant, profile: Path | None) -> Controller | None:
    """Refuse what can be refused before a search. The present tuning is returned, as it is understood."""
    given = keywords(form, profile)
    with about("duty"):
        plants.as_duty(given.get("duty"), plant)
    if "target" in given:
        with about("target", "fixed"):
            fitted(plant, Target.named(given["target"]))
    with about("current"):
        return make_pid(plant, given["current"], target=given.get("target")) if "current" in given else None


class TuningStep:
    """One search at a time. `publish` is given the run, its folder and whether it is a new one."""

    def __init__(
        self,
        form: Form,
        plant: PlantStep,
        announce: Callable[[str], None],
        publish: Callable[[SavedRun, Path | None, bool], None],
    ) -> None:
        self._form, self._plant, self._announce, self._publish = form, plant, announce, publish
        self.worker = Worker()
        self.profile: Path | None = None
        self.status: Status | None = None
        self.problem: Problem | None = None
        self.stopping = self._has_stopped = False
        self._folder: Path | None = None
        self._began = self._reported = 0.0

    def review(self) -> Controller | Problem | None:
        """The present tuning as it is understood, or what is wrong with the fields."""
        try:
            plant = self._plant.view.plant
            return checked(self._form, plant, self.profile) if plant else None
        except Exception as error:
            return Problem.of(error, "start")

    def start(self) -> None:
        """Tune with the fields as they are now."""
        if self.status is None:
            self.problem, self.stopping, self._has_stopped, self._folder = None, False, False, None
            self.status = Status("preparing")
            self._announce("tuning")
            self.worker.submit(partial(self._run, Form(self._form), self.profile))

    def stop(self) -> None:
        """End the search, and keep the best so far."""
        self.stopping = True
        self._announce("progress")

    def _run(self, form: Form, profile: Path | None) -> None:
        try:
            self._plant.worker.wait()
            view = self._plant.view
            if view.plant is None:
                raise InputError("there is no plant yet. Finish the first step.")
            checked(form, view.plant, profile)
            files.check_folder(None)
            given = keywords(form, profile)
            arguments = dict(given)
            if "current" in given:  # as text it could name a file
                arguments["current"] = typed.pairs(given["current"])
            keep = partial(self._keep, view, given)
            self._began = time.monotonic()
            result = tune(view.plant, progress=self._progress, interim=partial(keep, False), **arguments)
            keep(True, result)
        except KeyboardInterrupt:
            self.problem = Problem("Stopped before any design was found.", "start", is_prompt=True)
        except Exception as error:
            self.problem = Problem.of(error, "start", OWN_GROUPS, SETTINGS)
        self.status = None
        self._announce("tuning")

    def _progress(self, label: str, share: float) -> None:
        assert self.status is not None
        label, now, has_verdict = as_flags(label), time.monotonic(), self.status.has_verdict
        # What a stopped search has found must still be judged. A part of the front is simply dropped.
        if self.stopping and (has_verdict or (share < 1 and not self._has_stopped)):
            self._has_stopped = True
            raise KeyboardInterrupt
        is_news = label != self.status.label or now - self._reported > 1 / _REPORTS_A_SECOND
        self.status = Status(label, min(share, 1.0), now - self._began, has_verdict)
        if is_news:
            self._reported = now
            self._announce("progress")

    def _keep(self, view: View, given: dict[str, Any], is_last: bool, result: Result) -> None:
        """Show a result at once. The first and the last are saved too, so that an ended app loses little."""
        assert self.status is not None
        run, is_first = SavedRun.of(result), not self.status.has_verdict
        if not (is_first or is_last):
            self._publish(run, self._folder, False)
            return
        self.status = Status(_SAVING, 1.0, time.monotonic() - self._began, has_verdict=True)
        self._announce("progress")
        self._folder = self._folder or files.results_folder(None, "run")
        self._publish(run, self._folder, is_first)
        _write_recipe(self._folder, view, given, result.interrupted)
        self._announce("saved")
        result.save(self._folder, force=True)
        self._announce("saved")


def _write_recipe(folder: Path, view: View, given: dict[str, Any], interrupted: bool) -> None:
    """The plant file, any profile, and the command that repeats the run from them."""
    files.write(folder / PLANT_FILE, view.file, force=True)
    if (duty := given.get("duty")) and duty not in plants.duties.DUTIES:
        copy = files.write(folder / "duty" / Path(duty).name, Path(duty).read_bytes(), force=True)
        given = given | {"duty": copy.as_posix()}
    lines = [f"# The model in {PLANT_FILE} is from: {view.fitted_by}"] if view.fitted_by else []
    if interrupted:
        lines.append("# The run was stopped early. This one goes on to the end.")
    lines.append(command_line("tune", (folder / PLANT_FILE).as_posix(), given))
    files.write(folder / COMMAND_FILE, "\n".join(lines) + "\n", force=True)
