"""Carrying out a plan on any executor, saving each run as it comes."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from fuzzyctl.files import PathLike
from fuzzyctl.studies.benchmark.jobs import carry_out, list_jobs
from fuzzyctl.studies.benchmark.plan import Plan
from fuzzyctl.studies.benchmark.results import Benchmark
from fuzzyctl.studies.store import Job, Store
from optimizers.executors import InlineExecutor, as_finished


def run(
    plan: Plan,
    out: PathLike | Store | None = None,
    *,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Benchmark:
    """Run a benchmark.

    Parameters
    ----------
    plan : Plan
    out : path or Store, optional
        The folder for the runs, ``result.json``, ``results.csv`` and ``report.html``. If it holds this plan
        unfinished, the saved runs are not repeated. Without it nothing is written.
    executor : concurrent.futures.Executor, optional
        Such as `optimizers.executors.open_executor` gives. By default the runs are done in this process.
        The costs are the same with any.
    progress : callable, optional
        Called with the number of runs finished and the number in all.

    Examples
    --------
    >>> result = run(Plan(optimizers=["soea", "mtga"], problems=[1], runs=2, evaluations=5000))
    >>> result.costs.shape  # optimizers, problems, runs, tasks
    (2, 1, 2, 2)
    """
    store = out if out is None or isinstance(out, Store) else Store(plan, out)
    runs = complete(list_jobs(plan), carry_out, store, executor, progress)

    def gather(field: str) -> np.ndarray:
        values = np.array([getattr(each, field) for each in runs])
        shape = plan.runs, len(plan.problems), len(plan.entrants), *values.shape[1:]
        return values.reshape(shape).swapaxes(0, 2)

    result = Benchmark(plan, gather("curves"), gather("evaluations"), gather("seconds"))
    if store:
        from fuzzyctl.studies.benchmark.report import render

        store.finish(result.to_csv(), render(result), result.to_dict())
    return result


def complete(
    jobs: Sequence[Job],
    work: Callable[[Any], Any],
    store: Store | None,
    executor: Executor | None,
    progress: Callable[[int, int], object] | None,
) -> list[Any]:
    """Each job's run, in order: the saved one, or else what `work` makes of the job, which is then saved."""
    done = {job: saved for job in jobs if store and (saved := store.load(job))}
    report = progress or (lambda *_: None)
    report(len(done), len(jobs))
    waiting = {job: partial(work, job) for job in jobs if job not in done}
    with closing(as_finished(waiting, executor or InlineExecutor())) as finished:
        for job, outcome in finished:
            if store:
                store.save(job, outcome)
            done[job] = outcome
            report(len(done), len(jobs))
    return [done[job] for job in jobs]
