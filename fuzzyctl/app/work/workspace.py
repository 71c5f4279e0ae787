"""All that the app holds for its one user, and what happens when a control changes."""

import contextlib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import plants
from fuzzyctl.app.work import plant, taking
from fuzzyctl.app.work.exploring import BY_HAND, Exploration
from fuzzyctl.app.work.fields import FIELDS, GROUP_OF
from fuzzyctl.app.work.form import Form, Problem
from fuzzyctl.app.work.tuning import TuningStep
from fuzzyctl.app.work.uploads import Uploads
from fuzzyctl.app.work.worker import Newest
from fuzzyctl.checks import check_number
from fuzzyctl.errors import InputError
from fuzzyctl.results.reopening import SavedRun, open_run

#: What can be announced as changed, besides each group of fields.
TOPICS = (
    *("assigned", "refusals", "log", "signals", "plant", "tuning", "progress", "saved"),
    *("run", "levels", "view", "time", "gains", "reset", "margins"),
)
_UPLOAD_PLACES = {"log": "source", "plant": "source", "profile": "duty"}
_MOST_RUNS = 30


class Workspace:
    """`announce` is told, from any thread, each topic that has changed: one of `TOPICS`, or a group."""

    def __init__(self, announce: Callable[[str], None]) -> None:
        self.announce, self.form, self.uploads = announce, Form.blank(), Uploads()
        #: Values that were set here, and that the page's controls have still to be given.
        self.assigned: dict[str, Any] = {}
        #: Why a dropped file or a folder was not taken.
        self.refusal: Problem | None = None
        self.plant = plant.PlantStep(self.form, announce, self.assign)
        self.tuning = TuningStep(self.form, self.plant, announce, self._publish)
        self.explored: Exploration | None = None
        #: Margins take a tenth of a second, for which the next move of a slider must not wait.
        self.margins = Newest(partial(announce, "margins"))
        self._given: plants.Plant | None = None
        self._tuned: Exploration | None = None

    def set(self, id: str, value: Any) -> None:
        """Take a control's new value."""
        if isinstance(FIELDS[id].default, tuple):
            value = tuple(value or ())
        if value is None or value == self.form[id]:
            return
        self.form[id], group = value, GROUP_OF[id]
        if group in plant.OWN_GROUPS:
            self.plant.refresh()
        if id == "base" and self.explored and value in self.explored.plain_pids:
            self.explored.base, self.explored.gains = value, {}
            self.announce("gains")
        if group != "page":
            self.tuning.problem = None
            self.refuse(None)
        self.announce(group)

    def assign(self, **values: Any) -> None:
        """Change controls from this side."""
        self.form.update(values)
        self.assigned = self.assigned | values
        for topic in ("assigned", *(GROUP_OF[id] for id in values)):
            self.announce(topic)

    def refuse(self, problem: Problem | None) -> None:
        """Say why something was not taken, or stop saying so."""
        if problem != self.refusal:
            self.refusal = problem
            self.announce("refusals")

    def take(self, kind: str, path: Path) -> None:
        """Use a file that was dropped as a "log", a "plant" or a "profile"."""
        if kind == "log":
            self.plant.take_log(path)
        elif kind == "plant":
            self.plant.take_file(path)
        else:
            if self.plant.view.plant:
                plants.as_duty(path, self.plant.view.plant)
            self.tuning.profile = path
            self.assign(duty="profile")
        self.refuse(None)

    def refuse_upload(self, kind: str, error: Exception) -> None:
        """Show why a dropped file was not taken."""
        self.refuse(Problem.of(error, _UPLOAD_PLACES[kind]))

    def choose_stretch(self, start: str, end: str) -> None:
        """Fit this part of the log."""
        self.assign(window_from=start, window_to=end)
        self.plant.refresh()

    def move(self, positions: Mapping[str, float]) -> None:
        """Set some sliders."""
        if not (explored := self.explored):
            return
        for name, value in positions.items():
            with contextlib.suppress(InputError):
                check_number(name, value)
                explored.move(name, float(value))
        if "front" in positions:
            choice = taking.recommended(explored)
            self.form["design"] = choice.key
            self._tick(choice.name)
        if any(name.startswith("pid.") for name in positions):
            self._tick(BY_HAND)
        self.announce("time" if list(positions) == ["time"] else "view")

    def _tick(self, design: str) -> None:
        if design not in self.form["shown"]:
            self.assign(shown=(*self.form["shown"], design))

    def reset_sliders(self) -> None:
        """Go back to the model as it is, and to the tuned numbers."""
        if self.explored:
            self.explored.reset()
            self.announce("reset")
            self.announce("view")

    def runs(self) -> list[Path]:
        """The newest folders of results in the working folder."""
        found = []
        with contextlib.suppress(OSError):
            found = [(path.stat().st_mtime, path.parent) for path in Path().glob("*/result.json")]
        return [folder for _, folder in sorted(found, reverse=True)[:_MOST_RUNS]]

    def open(self, folder: Path, like: plants.Plant | None = None) -> None:
        """Show an earlier run. If its folder lacks its plant, `like` or that of the first step may serve."""
        run, self._given = open_run(folder), like or self._given
        others = [each for each in (self._given, self.plant.view.plant) if each and not run.plant]
        for other in others:
            run = run if run.plant else open_run(folder, other)
        self._show(Exploration(run, folder, is_plant_given=bool(others)))

    def open_later(self, text: str) -> None:
        """`open`, without keeping the page waiting. A folder that is refused changes nothing."""
        self.plant.worker.submit(partial(self._try_opening, text.strip().strip("\"'")))

    def _try_opening(self, text: str) -> None:
        try:
            self.open(Path(text).expanduser())
            self.refuse(None)
        except Exception as error:
            self.refuse(Problem.of(error, "runs"))

    def _publish(self, run: SavedRun, folder: Path | None, is_new: bool) -> None:
        if is_new or self._tuned is None:
            self._tuned = Exploration(run, folder)
            self._show(self._tuned, stay=self.form["step"] != "tune")
        else:
            self._tuned.run = run
            self._tuned.prepare()
            self.announce("levels")

    def _show(self, explored: Exploration, stay: bool = False) -> None:
        explored.prepare()
        self.explored = explored
        self.form.update(shown=explored.first_shown(), base=explored.base, design=explored.run.record.best)
        self.announce("run")
        if not stay:
            self.assign(step="explore")

    def close(self) -> None:
        """Stop any search, wait until its best is saved, and remove the dropped files."""
        self.tuning.stop()
        self.tuning.worker.wait()
        self.uploads.close()
