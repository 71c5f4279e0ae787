"""Saving a result that its caller does not hold yet, so that a failure to write must not lose it."""

from pathlib import Path

from fuzzyctl import files
from fuzzyctl.laws.storage import to_document
from fuzzyctl.results.result import Result


def keep(result: Result, out: files.PathLike | None, force: bool) -> Path:
    """`Result.save`. If that fails, the error names a folder that holds it all, or quotes the winner."""
    best = files.to_json(to_document(result.controllers[result.best]))
    with files.or_elsewhere(result.save, f"{result.verdict} Save this text as best.json:\n{best}"):
        return result.save(out, force)
