"""`run`: from a COCO benchmark's plan to its results."""

from concurrent.futures import Executor

import numpy as np

from fuzzyctl.files import PathLike, to_json
from fuzzyctl.studies.benchmark.common import REPORT, RESULT, TABLE
from fuzzyctl.studies.coco.jobs import TARGETS, list_jobs
from fuzzyctl.studies.coco.plan import CocoPlan
from fuzzyctl.studies.coco.results import Results
from fuzzyctl.studies.store import Progress, Store, as_store, complete


def run(
    plan: CocoPlan,
    out: PathLike | Store | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Results:
    """Run a COCO benchmark. The arguments are those of `fuzzyctl.studies.benchmark.run`."""
    store = as_store(out, plan)
    runs = complete(list_jobs(plan), store, executor, progress)
    hits = np.full((len(runs), len(TARGETS)), np.inf)
    for row, each in zip(hits, runs, strict=True):
        row[: len(each.hits)] = each.hits
    shape = len(plan.instances), len(plan.problems), len(plan.entrants)
    seconds = np.reshape([each.seconds for each in runs], shape)
    results = Results(plan, hits.reshape(*shape, -1).swapaxes(0, 2), seconds.swapaxes(0, 2))
    if store:
        from fuzzyctl.studies.coco.report import render

        store.save_results(
            {TABLE: results.to_csv(), REPORT: render(results), RESULT: to_json(results.to_dict())}
        )
    return results
