"""`type2`: from a plant to the verdict on type-2."""

from concurrent.futures import Executor
from contextlib import closing
from functools import partial

import numpy as np

from fuzzyctl import files
from fuzzyctl.checks import check_count
from fuzzyctl.errors import InputError
from fuzzyctl.simulation.arguments import PlantLike, as_plant
from fuzzyctl.studies.type2.folder import Folder
from fuzzyctl.studies.type2.paper import Paper
from fuzzyctl.studies.type2.result import Type2Result, conditions
from fuzzyctl.studies.type2.settings import CROSSED, Setting
from fuzzyctl.studies.type2.trial import carry_out
from fuzzyctl.tuning.search import Progress
from optimizers.executors import InlineExecutor, as_finished
from plants import Scenario

RUNS, EVALUATIONS = 10, 3000


def type2(
    plant: PlantLike,
    *,
    runs: int = RUNS,
    evaluations: int = EVALUATIONS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    out: files.PathLike | Folder | None = None,
    force: bool = False,
) -> Type2Result:
    """Find out whether type-2 sets help on a plant, against type-1 rivals with equal budgets and margins.

    Parameters
    ----------
    runs
        Seeds for each setting. Each has its own scenarios and its own searches.
    evaluations
        For each design in each run.
    executor
        Where the runs are done, such as `optimizers.executors.open_executor` gives. By default, here.
    progress
        Called with a label and the share that is done.
    out, force
        A folder for the runs, `type2.json` and `type2.png`. Runs that it holds for the same plant, budget
        and seed are not done again, unless `force` is set.
    """
    check_count("runs", runs, 2, 1000)
    check_count("evaluations", evaluations, 1)
    check_count("seed", seed, 0)
    model = as_plant(plant)
    if not model.prepare([Scenario(1)]).compiled:
        raise InputError(
            "this experiment takes hundreds of tunings, and the plant runs in Python. "
            "Write its equations so that they compile."
        )
    folder = out if out is None or isinstance(out, Folder) else Folder(out, force, model, evaluations, seed)
    settings: list[Setting] = [*CROSSED, Paper()] if Paper.applies_to(model) else [*CROSSED]
    seeds = [int(np.random.SeedSequence([seed, run]).generate_state(1)[0]) for run in range(runs)]
    jobs = {
        (index, run): partial(carry_out, model, setting, evaluations, seeds[run])
        for index, setting in enumerate(settings)
        for run in range(runs)
    }
    done = {job: saved for job in jobs if folder and (saved := folder.load(*job))}
    waiting = {job: call for job, call in jobs.items() if job not in done}
    with closing(as_finished(waiting, executor or InlineExecutor())) as finished:
        for job, costs in finished:
            done[job] = costs
            if folder:
                folder.save(*job, costs)
            if progress:
                progress(settings[min(len(done), len(jobs) - 1) // runs].name, len(done) / len(jobs))

    found = [
        conditions(each.name, [done[index, run] for run in range(runs)])
        for index, each in enumerate(settings)
    ]
    result = Type2Result(model.name, tuple(each for own in found for each in own), runs, evaluations, seed)
    if folder:
        from fuzzyctl.studies.type2.plot import picture

        files.deliver({folder.path / "type2.json": files.to_json(result.to_dict())}, force=True)
        files.deliver({folder.path / "type2.png": picture(result.plot, len(result.conditions))}, force=True)
    return result
