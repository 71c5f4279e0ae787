"""`type2`: from a plant to the verdict on type-2."""

import hashlib
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from fuzzyctl import files
from fuzzyctl.checks import check_count
from fuzzyctl.errors import InputError
from fuzzyctl.simulation.arguments import PlantLike, as_plant
from fuzzyctl.studies.store import Layout, Store, as_store, complete
from fuzzyctl.studies.type2.jobs import Type2Job
from fuzzyctl.studies.type2.paper import Paper
from fuzzyctl.studies.type2.result import Type2Result, conditions
from fuzzyctl.studies.type2.settings import CROSSED, Setting
from fuzzyctl.tuning.search import Progress
from plants import Plant, Scenario
from plants.core.settings import values

RUNS, EVALUATIONS = 10, 3000
RESULT, PICTURE = "type2.json", "type2.png"


@dataclass(frozen=True)
class Type2Plan:
    """What all runs in a folder have in common. Their number is left out, so that more can be added."""

    layout: ClassVar = Layout("type2", "setting-*-run-*", (RESULT, PICTURE))
    plant: Plant
    evaluations: int
    seed: int

    def settings(self) -> dict[str, Any]:
        """The plan as plain data, with a hash for the plant."""
        # Equations have no text, so a response stands for them.
        response = self.plant.respond(np.linspace(*self.plant.input_range, 20))
        described = files.to_json([values(self.plant), [f"{y:.6g}" for y in response]])
        plant = hashlib.sha256(described.encode()).hexdigest()
        return {"evaluations": self.evaluations, "seed": self.seed, "plant": plant}


def type2(
    plant: PlantLike,
    *,
    runs: int = RUNS,
    evaluations: int = EVALUATIONS,
    seed: int = 0,
    executor: Executor | None = None,
    progress: Progress | None = None,
    out: files.PathLike | Store | None = None,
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
        and seed are not done again, unless `force` is set. Results of fewer runs move to a subfolder;
        those of more runs are replaced only with `force`.
    """
    check_count("runs", runs, 2, 1000)
    check_count("evaluations", evaluations, 1)
    check_count("seed", seed, 0)
    model = as_plant(plant)
    if not model.prepare([Scenario(1)]).compiled:
        raise InputError(
            "this study takes hundreds of tunings, and the plant runs in Python. "
            "Write its equations so that they compile."
        )
    store = as_store(out, Type2Plan(model, evaluations, seed), force)
    before = store.earlier_results(RESULT).get("runs") if store else None
    if store and isinstance(before, int) and before > runs:
        raise InputError(
            f"{store.folder} holds the results of {before} runs, which those of {runs} would replace. Give "
            f"`runs={before}` or more, choose another `out=`, or pass `force=True` to start afresh."
        )
    settings: list[Setting] = [*CROSSED, Paper()] if Paper.applies_to(model) else [*CROSSED]
    seeds = [int(np.random.SeedSequence([seed, run]).generate_state(1)[0]) for run in range(runs)]
    jobs = [
        Type2Job(f"setting-{number}-run-{run}", model, setting, evaluations, own_seed)
        for number, setting in enumerate(settings, 1)
        for run, own_seed in enumerate(seeds, 1)
    ]

    def report(done: int, total: int) -> None:
        if progress:
            progress(jobs[min(done, total - 1)].setting.name, done / total)

    costs = complete(jobs, store, executor, report)
    found = []
    for index, setting in enumerate(settings):
        found += conditions(setting.name, costs[index * runs : (index + 1) * runs])
    result = Type2Result(model.name, tuple(found), runs, evaluations, seed)
    if store:
        from fuzzyctl.studies.type2.plot import picture

        image = picture(result.plot, len(result.conditions))
        earlier_as = f"with-{before}-runs" if isinstance(before, int) and before < runs else ""
        store.save_results({RESULT: files.to_json(result.to_dict()), PICTURE: image}, earlier_as)
    return result
