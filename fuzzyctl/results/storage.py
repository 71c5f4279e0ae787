"""The folder of a result: writing it without losing anything, and reading it back."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fuzzyctl import files
from fuzzyctl.errors import InputError
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.storage import load
from fuzzyctl.results.document import FORMAT, VERSION


def save(
    result: Comparison,
    controllers: dict[str, AnyController],
    document: dict[str, Any],
    report: Callable[[], str],
    out: files.PathLike | None,
    force: bool,
) -> Path:
    """Write the controllers, the document and the report, as `Result.save` describes."""
    folder = files.results_folder(out, "run" if len(controllers) > 1 else "compare", force)
    earlier = _listed(folder)
    for name, controller in controllers.items():
        controller.save(folder / name, force=True)
    files.write(folder / "result.json", files.to_json(document), force=True)
    for path in earlier:
        # The report comes last, so that a fault in it loses nothing. The old one must go regardless.
        if path.name == "report.html" or not (path.name in document["files"] or _is_judged(path, result)):
            path.unlink()
    files.write(folder / "report.html", report(), force=True)
    return folder


def _is_judged(path: Path, result: Comparison) -> bool:
    """Whether a file holds one of the result's controllers, as when `compare` writes beside its inputs."""
    try:
        return load(path) in result.controllers.values()
    except InputError:
        return False


def load_result(path: files.PathLike) -> dict[str, Any]:
    """Read a `result.json`, or the one in a folder of results, as the dictionary of `Result.to_dict`."""
    return files.read_json(Path(path, "result.json") if Path(path).is_dir() else path, FORMAT, VERSION)


def _listed(folder: Path) -> list[Path]:
    """The files in a folder that its `result.json` lists as its own. A name that leads elsewhere is none."""
    try:
        names = load_result(folder).get("files")
    except InputError:
        return []
    return [p for p in folder.iterdir() if isinstance(names, list) and p.name in names and p.is_file()]
