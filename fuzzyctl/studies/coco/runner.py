"""Carrying out a COCO plan on any executor, saving each run as it comes."""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from fuzzyctl.files import PathLike
from fuzzyctl.studies.benchmark.runner import complete
from fuzzyctl.studies.coco.jobs import TARGETS, carry_out, list_jobs
from fuzzyctl.studies.coco.plan import Plan
from fuzzyctl.studies.coco.results import Results
from fuzzyctl.studies.store import Store


def run(
    plan: Plan,
    out: PathLike | Store | None = None,
    *,
    executor: Executor | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Results:
    """Run a COCO benchmark. The arguments are those of `fuzzyctl.studies.benchmark.run`."""
    store = out if out is None or isinstance(out, Store) else Store(plan, out)
    runs = complete(list_jobs(plan), carry_out, store, executor, progress)
    hits = np.full((len(runs), len(TARGETS)), np.inf)
    for row, each in zip(hits, runs, strict=True):
        row[: len(each.hits)] = each.hits
    shape = len(plan.instances), len(plan.problems), len(plan.entrants)
    seconds = np.reshape([each.seconds for each in runs], shape)
    results = Results(plan, hits.reshape(*shape, -1).swapaxes(0, 2), seconds.swapaxes(0, 2))
    if store:
        from fuzzyctl.studies.coco.report import render

        store.finish(results.to_csv(), render(results), results.to_dict())
    return results
