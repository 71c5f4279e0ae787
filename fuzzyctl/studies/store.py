"""The folder of a benchmark: its plan, and a file for each finished run, from which it can resume."""

import json
from pathlib import Path
from typing import Any, Protocol

from fuzzyctl.errors import InputError
from fuzzyctl.files import PathLike, deliver, results_folder, to_json, write
from fuzzyctl.studies.benchmark.entrants import Entrant

FORMAT_VERSION = 1
PLAN, RESULT, TABLE, REPORT = "plan.json", "result.json", "results.csv", "report.html"
LARGEST_FILE = 1_000_000  # bytes, of a plan or a run


class Plan(Protocol):
    """A plan of any suite."""

    def settings(self) -> dict[str, Any]: ...


class Job(Protocol):
    """A job of any suite, such as `fuzzyctl.studies.benchmark.jobs.Job`. Its run is a dataclass."""

    @property
    def entrant(self) -> Entrant: ...

    @property
    def key(self) -> str: ...

    @property
    def facts(self) -> dict[str, Any]: ...

    def restore(self, document: dict[str, Any]) -> Any: ...


class Store:
    """A benchmark's folder, made or reopened.

    Parameters
    ----------
    plan : Plan
    out : path or None
        None makes a new numbered folder. One that holds this plan unfinished is continued.
    force : bool
        Write into a folder that holds anything else, and do every run anew.
    resume : bool
        Write into the folder of any benchmark, and reuse those of its runs that this plan shares.
    """

    def __init__(self, plan: Plan, out: PathLike | None, force: bool = False, resume: bool = False) -> None:
        document = {"format": "fuzzyctl-benchmark-plan", "format_version": FORMAT_VERSION, **plan.settings()}
        if force and resume:
            raise InputError(
                "`force=True` discards the saved runs and `resume=True` reuses them. Pass one of the two."
            )
        earlier = None if out is None or force else _read(Path(out, PLAN))
        if resume and (earlier or {}).get("format") != document["format"]:
            raise InputError(
                f"`resume=True` needs an `out=` that holds a benchmark's {PLAN}. Name one, or leave it out."
            )
        if out is not None and earlier and not resume and (earlier != document or Path(out, RESULT).exists()):
            raise InputError(
                f"{out} holds {'a finished' if earlier == document else 'another'} benchmark. "
                "Choose another `out=`, pass `resume=True` to reuse its runs, "
                "or pass `force=True` to start afresh."
            )
        self.folder = results_folder(out, "benchmark", force or bool(earlier))
        stale = [self.folder / name for name in (RESULT, TABLE, REPORT)]
        if force:
            stale += self.folder.glob(f"runs/{'[0-9a-f]' * 20}.json")
        write(self.folder / PLAN, to_json(document), force=True)
        for path in filter(Path.is_file, stale):
            path.unlink()

    def load(self, job: Job) -> Any:
        """The job's saved run. None if there is none or it is damaged, so that it is done again."""
        document = _read(self._path(job)) if job.entrant.identity else None
        if document is None or document.get("key") != job.key:
            return None
        try:
            return job.restore(document)
        except (KeyError, TypeError, ValueError, OverflowError):
            return None

    def save(self, job: Job, run: Any) -> None:
        """Keep a finished run."""
        document = {
            "format": "fuzzyctl-benchmark-run",
            "format_version": FORMAT_VERSION,
            "key": job.key,
            "optimizer": job.entrant.label,
            **job.facts,
        }
        write(self._path(job), to_json(document | vars(run)), force=True)

    def finish(self, table: str, report: str, document: dict[str, Any]) -> None:
        """Write the results. The document comes last, since it marks the folder finished."""
        texts = {TABLE: table, REPORT: report, RESULT: to_json(document)}
        deliver({self.folder / name: text for name, text in texts.items()}, force=True)

    def _path(self, job: Job) -> Path:
        return self.folder / "runs" / f"{job.key}.json"


def _read(path: Path) -> dict[str, Any] | None:
    """One of this module's documents, or None if the file is absent or is something else."""
    try:
        document = json.loads(path.read_bytes()) if path.stat().st_size <= LARGEST_FILE else None
    except (OSError, ValueError, RecursionError):
        return None
    if not isinstance(document, dict) or not str(document.get("format")).startswith("fuzzyctl-benchmark"):
        return None
    if (version := document.get("format_version")) != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this fuzzyctl reads {FORMAT_VERSION}. "
            "Use a newer fuzzyctl, or choose another `out=`."
        )
    return document
