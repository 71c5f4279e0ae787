"""The experiment's folder: its plan, and a file for each finished run, from which it resumes."""

import hashlib
import json
from pathlib import Path

import numpy as np

from fuzzyctl import files
from fuzzyctl.errors import InputError
from fuzzyctl.studies.type2.rivals import RIVALS, TYPE2
from fuzzyctl.studies.type2.trial import FOOTPRINT, Costs
from plants import Plant
from plants.core import settings

PLAN, RUN, VERSION = "fuzzyctl-type2-plan", "fuzzyctl-type2-run", 1


class Folder:
    """A folder that is new, or holds runs for the same plant, budget and seed. `force` discards others."""

    def __init__(
        self, out: files.PathLike | None, force: bool, plant: Plant, evaluations: int, seed: int
    ) -> None:
        # Equations have no text, so a response stands for them.
        response = plant.respond(np.linspace(*plant.input_range, 20))
        described = files.to_json([settings.values(plant), [f"{y:.6g}" for y in response]])
        plan = {"format": PLAN, "format_version": VERSION, "evaluations": evaluations, "seed": seed}
        plan["plant"] = hashlib.sha256(described.encode()).hexdigest()
        same = out is not None and not force and _read(Path(out, "plan.json"), PLAN) == plan
        self.path = files.results_folder(out, "type2", force or same)
        for stale in () if same else self.path.glob("runs/setting-*-run-*.json"):
            stale.unlink()
        files.write(self.path / "plan.json", files.to_json(plan), force=True)

    def load(self, setting: int, run: int) -> Costs | None:
        """A finished run. None if there is none or it is damaged, so that it is done again."""
        try:
            saved = _read(self._path(setting, run), RUN)["costs"]
            names = {
                test: [TYPE2] if test == FOOTPRINT else [TYPE2, *RIVALS] for test in {FOOTPRINT: 0, **saved}
            }
            return {test: {name: float(saved[test][name]) for name in own} for test, own in names.items()}
        except (KeyError, TypeError, ValueError):
            return None

    def save(self, setting: int, run: int, costs: Costs) -> None:
        """Keep a finished run."""
        document = {"format": RUN, "format_version": VERSION, "costs": costs}
        files.write(self._path(setting, run), json.dumps(document), force=True)

    def _path(self, setting: int, run: int) -> Path:
        return self.path / "runs" / f"setting-{setting + 1}-run-{run + 1}.json"


def _read(path: Path, kind: str) -> dict:
    try:
        return files.read_json(path, kind, VERSION)
    except InputError:
        return {}
