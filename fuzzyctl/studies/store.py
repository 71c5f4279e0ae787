"""The folder of a study, and the loop that carries out the jobs whose runs are not in it yet.

The folder holds ``plan.json``, a file in ``runs/`` for each finished run, and in the end the results.
A new study needs a plan that fits `StudyPlan`, and jobs that fit `Job`.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from pathlib import Path
from typing import Any, ClassVar, NamedTuple, Protocol

from fuzzyctl.errors import InputError
from fuzzyctl.files import PathLike, deliver, from_json, results_folder, to_json, write
from optimizers.executors import InlineExecutor, as_finished

FORMAT_VERSION = 1
PLAN = "plan.json"
LARGEST_FILE = 1_000_000  # bytes, of a plan or a run

#: Called with the number of runs that are finished, and the number in all.
Progress = Callable[[int, int], object]


class Layout(NamedTuple):
    """What sets one kind of study's folder apart.

    Attributes
    ----------
    name
        Of the study. It names a new folder, and the formats of the plan and the runs.
    runs
        A glob pattern that matches the names of its jobs.
    results
        The names of its result files, in the order in which they are written.
    shares_runs
        Whether a job's name covers all that decides its run, so that other plans can reuse the run.
        A finished folder is then reopened only with `resume`.
    """

    name: str
    runs: str
    results: tuple[str, ...]
    shares_runs: bool = False


class StudyPlan(Protocol):
    """What a study is to run."""

    layout: ClassVar[Layout]

    def settings(self) -> dict[str, Any]:
        """The plan as plain data. A folder resumes only for equal settings."""


class Job(Protocol):
    """All that a worker needs for one run. It is pickled to get there."""

    @property
    def name(self) -> str:
        """The name of the run's file, without its ending."""

    def carry_out(self) -> Any:
        """Do the work, and return the run."""

    def record(self, run: Any) -> dict[str, Any]:
        """The run as plain data."""

    def restore(self, record: dict[str, Any]) -> Any:
        """The run from its record. For a record that does not fit, it returns None or fails."""


class Store:
    """A study's folder, made or reopened.

    Parameters
    ----------
    plan : StudyPlan
    out : path or None
        None makes a new numbered folder. One that holds this plan is continued.
    force : bool
        Write into a folder that holds anything else, and do every run anew.
    resume : bool
        Write into the folder of another plan, and reuse the runs that the two share. See `Layout`.
    """

    def __init__(
        self, plan: StudyPlan, out: PathLike | None, force: bool = False, resume: bool = False
    ) -> None:
        self.layout = layout = plan.layout
        if force and resume:
            raise InputError(
                "`force=True` discards the saved runs and `resume=True` reuses them. Pass one of the two."
            )
        document = self._heading("plan") | plan.settings()
        earlier = None if out is None or force else self._read(Path(out, PLAN), "plan")
        if resume and not (earlier and layout.shares_runs):
            raise InputError(
                f"`resume=True` needs an `out=` that holds a benchmark's {PLAN}. Name one, or leave it out."
            )
        is_same = earlier == document
        if out is not None and earlier and layout.shares_runs and not resume:
            is_finished = Path(out, layout.results[-1]).exists()
            if is_finished or not is_same:
                raise InputError(
                    f"{out} holds {'a finished' if is_same else 'another'} {layout.name}. Choose another "
                    "`out=`, pass `resume=True` to reuse its runs, or pass `force=True` to start afresh."
                )
        self.folder = results_folder(out, layout.name, force or resume or is_same)
        stale = [self.folder / name for name in layout.results] if force or resume else []
        if force:
            stale += self.folder.glob(f"runs/{layout.runs}.json")
        # First, so that an interruption cannot leave the new plan beside the old runs.
        for path in filter(Path.is_file, stale):
            path.unlink()
        write(self.folder / PLAN, to_json(document), force=True)

    def load(self, job: Job) -> Any:
        """The job's saved run. None if there is none or it is damaged, so that it is done again."""
        record = self._read(self._path(job), "run")
        try:
            return job.restore(record) if record else None
        except (KeyError, TypeError, ValueError, OverflowError):
            return None

    def save(self, job: Job, run: Any) -> None:
        """Write a finished run."""
        write(self._path(job), to_json(self._heading("run") | job.record(run)), force=True)

    def earlier_results(self, name: str) -> dict[str, Any]:
        """The result file of this name, if the folder has it and it is a JSON object."""
        return _document(self.folder / name) or {}

    def save_results(self, contents: Mapping[str, str | bytes], earlier_as: str = "") -> None:
        """Write the result files, given by name. Those that they replace go to the subfolder `earlier_as`."""
        paths = {self.folder / name: contents[name] for name in self.layout.results}
        kept = {
            self.folder / earlier_as / p.name: p.read_bytes() for p in paths if earlier_as and p.is_file()
        }
        deliver(kept | paths, force=True)

    def _path(self, job: Job) -> Path:
        return self.folder / "runs" / f"{job.name}.json"

    def _heading(self, part: str) -> dict[str, Any]:
        return {"format": f"fuzzyctl-{self.layout.name}-{part}", "format_version": FORMAT_VERSION}

    def _read(self, path: Path, part: str) -> dict[str, Any] | None:
        """A saved "plan" or "run", or None if the file is absent or is something else."""
        document = _document(path)
        if not document or document.get("format") != self._heading(part)["format"]:
            return None
        if (version := document.get("format_version")) != FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {version}, and this fuzzyctl reads {FORMAT_VERSION}. "
                "Use a newer fuzzyctl, or choose another `out=`."
            )
        return document


def _document(path: Path) -> dict[str, Any] | None:
    try:
        document = from_json(path.read_bytes()) if path.stat().st_size <= LARGEST_FILE else None
    except (OSError, ValueError, RecursionError):
        return None
    return document if isinstance(document, dict) else None


def as_store(out: PathLike | Store | None, plan: StudyPlan, force: bool = False) -> Store | None:
    """The store for a study's argument `out`. Without one, nothing is to be written."""
    return out if out is None or isinstance(out, Store) else Store(plan, out, force)


def complete(
    jobs: Sequence[Job],
    store: Store | None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> list[Any]:
    """Each job's run, in order. A run that the store lacks is carried out, and saved as soon as it ends."""
    runs = {index: saved for index, job in enumerate(jobs) if store and (saved := store.load(job))}
    report = progress or (lambda *_: None)
    report(len(runs), len(jobs))
    waiting = {index: job.carry_out for index, job in enumerate(jobs) if index not in runs}
    with closing(as_finished(waiting, executor or InlineExecutor())) as finished:
        for index, run in finished:
            if store:
                store.save(jobs[index], run)
            runs[index] = run
            report(len(runs), len(jobs))
    return [runs[index] for index in range(len(jobs))]
