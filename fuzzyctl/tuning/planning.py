"""From the arguments of `tune` to a checked plan."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import optimizers
import plants
from fuzzyctl.analysis.sensitivity import THIN_NOMINAL
from fuzzyctl.checks import check_count
from fuzzyctl.errors import FuzzyctlWarning, InputError, unknown
from fuzzyctl.files import PathLike
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.extensions import extensions
from fuzzyctl.results.scenarios import training
from fuzzyctl.simulation.arguments import check_size
from fuzzyctl.tuning import effort, targets
from fuzzyctl.tuning.imported import coarsened, structures_for
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.plan import DEFAULT_OPTIMIZER, DEFAULT_STRUCTURES, FilePlan, Plan
from fuzzyctl.tuning.published import PublishedPlan
from fuzzyctl.tuning.reach import robust_pid
from fuzzyctl.tuning.stalling import MOST_EASED
from fuzzyctl.tuning.structures import structures


def make_plan(
    plant: plants.Plant,
    structure: str | Iterable[str] | None,
    optimizer: str | None,
    preset: str | None,
    start: FuzzySystem | PathLike | None,
    seed: int,
    mean_width: bool,
    duty: plants.Duty | PathLike | None = None,
    **settings: Any,
) -> Plan:
    """Check `tune`'s choices against each other, and draw the scenarios. `settings` are fields of `Plan`."""
    listed = structure.split(",") if isinstance(structure, str) else structure
    names = tuple(dict.fromkeys(str(name).strip().lower() for name in listed or () if str(name).strip()))
    if structure is not None and not names:
        raise InputError(f"no structure is named. Choose from: {', '.join(structures())}.")
    for name in names:
        if start is None and name not in structures():
            raise unknown("structure", name, structures())
    if optimizer is not None and optimizer not in optimizers.names():
        raise unknown("optimizer", optimizer, optimizers.names())
    plan = Plan(plant, (), names or DEFAULT_STRUCTURES, optimizer=optimizer or DEFAULT_OPTIMIZER, **settings)
    if plan.evaluations is not None:
        check_count("evaluations", plan.evaluations, 1)
    check_count("population", plan.population, 4, 100_000)
    plan, count = replace(plan, duty=plants.as_duty(duty, plant)), plant.training_scenarios
    check_size(plant, count, plan.population, plan.duty.duration)

    if preset is not None:
        _check_preset(preset, replace(plan, structures=names), start, duty)
        paper = tuple(plants.published_scenarios()), ("pi-type",)
        return PublishedPlan(plant, *paper, optimizer=optimizer or "mtga", mean_width=mean_width, **settings)
    if mean_width:
        raise InputError("mean-width transfer is a variant of the paper's set-up. Add `preset='published'`.")
    if start is not None:
        system = _starting_system(start, plan.options)
        plan = FilePlan(**vars(replace(plan, structures=structures_for(system, names))), start=system)
    if not plant.prepare([plants.Scenario(1)]).compiled:
        count = min(count, effort.SLOW_SCENARIOS)
        plan = replace(plan, evaluations=plan.evaluations or effort.SLOW_EVALUATIONS)
    return _unstalled(with_scenarios(plan, count, seed), plan.requirements.sensitivity)


def with_scenarios(plan: Plan, count: int, seed: int) -> Plan:
    """The plan with so many newly drawn training scenarios, and made `robust` on those."""
    return robust(replace(plan, scenarios=training(plan.plant, plan.duty, count, seed, plan.requirements)))


def robust(plan: Plan) -> Plan:
    """The plan with a robust PID to start from, and with the default limit on the sensitivity if need be."""
    (values, default), given = robust_pid(plan.plant, plan.scenarios), plan.requirements.sensitivity
    requirements = replace(plan.requirements, sensitivity=given or default)
    eased = not given and default != THIN_NOMINAL
    return replace(plan, hints=(values,), requirements=requirements, eased=eased)


def _unstalled(plan: Plan, given: float | None) -> Plan:
    """The plan with a limit on the sensitivity under which its block need not stall, unless one is given."""
    stall = targets.stall_of(plan.target, plan.plant, plan.scenarios) if plan.target else None
    if not stall or given or not (plan.requirements.sensitivity or math.inf) < stall.peak <= MOST_EASED:
        return replace(plan, stall=stall)
    requirements = replace(plan.requirements, sensitivity=stall.limit)
    return replace(plan, stall=stall, requirements=requirements, eased=True)


def _check_preset(preset: str, plan: Plan, start: object, duty: object) -> None:
    if preset != "published":
        raise unknown("preset", preset, ["published"])
    if plan.plant.parameters.keys() != plants.CoupledTank().parameters.keys() or plan.plant.dt != 1:
        raise InputError("the published preset is the paper's coupled tank, sampled every second. Drop it.")
    changed = plan.options != Options() or plan.requirements.limits or start is not None
    if changed or duty not in (None, "steps") or plan.structures not in ((), ("pi-type",)):
        raise InputError(
            "the published preset fixes the structure, the sets, the duty and the cost, and takes no "
            "requirements. Drop either the preset or those options."
        )


def _starting_system(start: FuzzySystem | PathLike, options: Options) -> FuzzySystem:
    from fuzzyctl.rulefiles import read_fis

    if options != Options(reducer=options.reducer):
        raise InputError("a starting system keeps its own sets and rules. Drop the options that shape them.")
    system = start if isinstance(start, FuzzySystem) else read_fis(start)
    if beyond := extensions(system):
        warnings.warn(
            f"there is no code for {' or '.join(beyond)}, so the tuned rules can be exported as a table, FLL "
            "or FCL, but not as C, Structured Text or Python. If you need code, change the file first.",
            FuzzyctlWarning,
            stacklevel=4,
        )
    return coarsened(system)
