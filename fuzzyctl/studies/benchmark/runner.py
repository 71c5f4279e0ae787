"""`run`: from a benchmark's plan to its results."""

from concurrent.futures import Executor

import numpy as np

from fuzzyctl.files import PathLike, to_json
from fuzzyctl.studies.benchmark.common import REPORT, RESULT, TABLE
from fuzzyctl.studies.benchmark.jobs import list_jobs
from fuzzyctl.studies.benchmark.plan import BenchmarkPlan
from fuzzyctl.studies.benchmark.results import Benchmark
from fuzzyctl.studies.store import Progress, Store, as_store, complete


def run(
    plan: BenchmarkPlan,
    out: PathLike | Store | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Benchmark:
    """Run a benchmark.

    Parameters
    ----------
    plan : BenchmarkPlan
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
    >>> result = run(BenchmarkPlan(optimizers=["soea", "mtga"], problems=[1], runs=2, evaluations=5000))
    >>> result.costs.shape  # optimizers, problems, runs, tasks
    (2, 1, 2, 2)
    """
    store = as_store(out, plan)
    runs = complete(list_jobs(plan), store, executor, progress)

    def gather(field: str) -> np.ndarray:
        values = np.array([getattr(each, field) for each in runs])
        shape = plan.runs, len(plan.problems), len(plan.entrants), *values.shape[1:]
        return values.reshape(shape).swapaxes(0, 2)

    result = Benchmark(plan, gather("curves"), gather("evaluations"), gather("seconds"))
    if store:
        from fuzzyctl.studies.benchmark.report import render

        store.save_results(
            {TABLE: result.to_csv(), REPORT: render(result), RESULT: to_json(result.to_dict())}
        )
    return result
