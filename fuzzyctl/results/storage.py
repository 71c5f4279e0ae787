"""The folder of a result: replacing it whole, keeping the designs when that fails, and reading it back."""

import os
import re
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from fuzzyctl import files, interrupts
from fuzzyctl.errors import FuzzyctlWarning, InputError, unknown
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.storage import load, to_document
from fuzzyctl.results.document import FORMAT, VERSION
from plants import PlantError, Scenario

#: The file of a tuned design. The group is the design's name.
_TUNED = re.compile(r"(?:front-[\d.]+-)?(pid?|own-pid|gain-scheduled-pid|current|.+-(?:t1|it2|file))\.json")


def as_files(controllers: Mapping[str, AnyController]) -> dict[str, str]:
    """The text of each controller's file."""
    return {name: files.to_json(to_document(controller)) for name, controller in controllers.items()}


def save(
    contents: Mapping[str, str], given: Collection[AnyController], out: files.PathLike | None, force: bool
) -> Path:
    """Put a run's files, by name, in place of any earlier run's, as `Result.save` describes.

    A file that holds one of the `given` controllers stays, as when `compare` writes beside its inputs.
    """
    is_tuning = bool(contents.keys() - {"best.json", "report.html", "result.json"})
    was_there = out is not None and Path(out).exists()
    folder = files.results_folder(out, "run" if is_tuning else "compare", force)
    stale = [path for path in _earlier(folder) if not (given and _held(path) in given)]
    try:
        files.write_together({folder / name: text for name, text in contents.items()}, True, stale)
    except files.WriteError:
        if not was_there and not any(folder.iterdir()):
            folder.rmdir()
        raise
    return folder


def rescue_designs(controllers: Mapping[str, AnyController]) -> None:
    """Save controllers, by the names of their files, from a run that cannot go on. A warning says where."""
    with interrupts.uninterrupted():
        if folder := files.rescue(as_files(controllers)):
            text = f"the run did not finish, but its controllers are in {folder}. `compare` can judge them."
            warnings.warn(text, FuzzyctlWarning, stacklevel=3)


def load_result(path: files.PathLike) -> dict[str, Any]:
    """Read a `result.json`, or the one in a folder of results, as the dictionary of `Result.to_dict`."""
    return files.read_json(Path(path, "result.json") if Path(path).is_dir() else path, FORMAT, VERSION)


def load_worst_case(path: files.PathLike, design: str | None = None) -> tuple[Scenario, float]:
    """The scenario of a design's worst case in a run, by default the winner's, and the run's sample time."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f"a scenario is a plants.Scenario or the folder of a run, not a {type(path).__name__}."
        )
    result = load_result(path)
    try:
        name = result["best"] if design is None else design
        if name not in result["designs"]:
            raise unknown("design", name, result["designs"])
        if not (worst := result["designs"][name].get("worst_case")):
            raise InputError(
                f"{path} holds no worst case, since none was hunted. Run `compare` or `tune` again."
            )
        return Scenario(**worst["scenario"]), float(result["plant"]["dt"])
    except InputError:
        raise
    except (KeyError, TypeError, AttributeError, ValueError, PlantError) as error:
        raise InputError(
            f"the worst case in {path} is damaged ({error}). Restore it, or tune again."
        ) from None


def _held(path: Path) -> AnyController | None:
    try:
        return load(path)
    except InputError:
        return None


def _earlier(folder: Path) -> list[Path]:
    """The files of the run that a folder holds. A listed name that leads elsewhere is none."""
    present = [path for path in folder.iterdir() if path.is_file()]
    try:
        names = load_result(folder).get("files")
    except InputError:
        names = None
    if isinstance(names, list):
        return [path for path in present if path.name in names]
    # Without that list, a run's designs are known by their names.
    is_run = (folder / "result.json").exists() or (folder / "best.json").exists()
    named = {path: found[1] for path in present if is_run and (found := _TUNED.fullmatch(path.name))}
    return [path for path, name in named.items() if (held := _held(path)) and held.name == name]
