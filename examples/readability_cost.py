"""What do readable rules cost? Tune `scheduled-pid-t1`, and go on from there with and without the restraints.

    python examples/readability_cost.py coupled-tank conical-tank cstr

The free design pays nothing for jumps between rules, keeps every rule, and may move and widen each set at
will. Both get the same further evaluations, and are compared on the unseen scenarios.
"""

import argparse
from dataclasses import replace

import numpy as np

import fuzzyctl
import plants
from fuzzyctl.fuzzy import Membership, Variable
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.tuning.coding import Coding, Gene, Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.planning import make_plan
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.rivals import tune_gain_schedule
from fuzzyctl.tuning.search import Tuner
from fuzzyctl.tuning.structures import scheduled

NAME = "scheduled-pid-t1"


def freed(coding: Coding, start: Values) -> Coding:
    """The coding with a shift and a stretch for every set, starting from the readable design."""
    sets = [f"{variable} {number}" for variable in ("error", "rate") for number in range(3)]
    more = [Gene(f"{each} shift", -1, 1) for each in sets]
    more += [Gene(f"{each} stretch", 0.2, 5, knee=0) for each in sets]

    def moved(variable: Variable, values: Values) -> Variable:
        changed = []
        for number, each in enumerate(variable.sets):
            width, centre = each.upper.parameters
            shift, stretch = (values[f"{variable.name} {number} {part}"] for part in ("shift", "stretch"))
            changed.append(replace(each, upper=Membership("gaussmf", (width * stretch, centre + shift))))
        return replace(variable, sets=tuple(changed))

    def build(values: Values) -> fuzzyctl.Controller:
        controller = coding.build(values)
        inputs = tuple(moved(variable, values) for variable in controller.system.inputs)
        return replace(controller, system=replace(controller.system, inputs=inputs))

    genes = [*coding.genes, *more]
    return replace(coding, name="free", genes=genes, build=build, starts=[start], price=None, droppable=())


def readable_over_free(plant: plants.Plant, seed: int, evaluations: int) -> float:
    """The ratio of their costs on unseen scenarios."""
    settings = {"options": Options(), "requirements": Requirements(), "population": 100, "hunts": False}
    plan = make_plan(
        plant, None, None, None, None, seed, False, evaluations=min(evaluations, 10_000), **settings
    )
    tuner = Tuner(plan.training(), plan.optimizer, plan.population, plan.total, seed, None)
    ranges: SearchRanges = plan.tune_pid(tuner)
    tuner.replacing("pid")
    ranges = tune_gain_schedule(tuner, ranges, plan.budget("gain-scheduled-pid"))
    tuner.replacing("pid", "gain-scheduled-pid")
    readable = scheduled.coding("pid", ranges, Options(), tuner.values("gain-scheduled-pid"), "rate", False)
    tuner.tune([readable], evaluations)
    tuner.refine(freed(readable, tuner.values(NAME)), evaluations)
    tuner.refine(readable, evaluations)
    designs = tuner.designs()
    judged = fuzzyctl.compare({name: designs[name].controller for name in (NAME, "free")}, plant, seed=seed)
    return judged.designs[NAME].validation_cost / judged.designs["free"].validation_cost


def main() -> None:
    """Print a line for each plant."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plants", nargs="+")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--evaluations", type=int, default=15_000)
    given = parser.parse_args()
    for name in given.plants:
        ratios = [
            readable_over_free(plants.load(name), seed, given.evaluations) for seed in range(given.seeds)
        ]
        each = ", ".join(f"{100 * (ratio - 1):+.1f}" for ratio in ratios)
        print(f"{name}: {100 * (np.exp(np.log(ratios).mean()) - 1):+.1f} % ({each})", flush=True)


if __name__ == "__main__":
    main()
