"""What is in the way when no design can be recommended: each suspect is removed, and a PID tuned."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

from fuzzyctl.errors import InputError
from fuzzyctl.judging.designs import Comparison, Design
from fuzzyctl.judging.tuned import CURRENT
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.tuning import rivals
from fuzzyctl.tuning.plan import Plan
from fuzzyctl.tuning.planning import with_scenarios
from fuzzyctl.tuning.search import Progress, Tuner
from fuzzyctl.tuning.targets import site_of
from plants import Plant, PlantError
from plants.core.settings import quantity
from plants.duties import DUTIES

_SCENARIOS = 18
_FASTER, _STRONGER, _LOOSEST = 4, 4, 4.0


def obstacles(plan: Plan, judged: Comparison, seed: int, progress: Progress) -> list[str]:
    """If every design misses a requirement or has a gross fault, a warning that names what helps a PID."""
    if switchings := _too_few_switchings(plan):
        return switchings
    tuned = [design for name, design in judged.designs.items() if design.tuned and name != CURRENT]
    lacks = [_lacks(plan, design) for design in tuned]
    if not all(lacks) or not plan.plant.prepare(plan.scenarios[:1]).compiled:
        return []
    is_gross = not all(each & plan.requirements.limits.keys() for each in lacks)
    problem = "no design is free of gross faults" if is_gross else "no design meets the requirements"
    verb = "is" if is_gross else "does"
    helped: dict[str, bool] = {}
    try:
        if plan.budget("pid") < rivals.EVALUATIONS["pid"] and _is_met(plan, seed, redraw=False):
            return [f"{problem}, but a PID {verb} with the default evaluations."]
        for change, eased in chain(_narrower(plan) if is_gross else (), _suspects(plan)):
            progress(f"{problem}; trying {change}", 1.0)
            helped[change] = _is_met(eased, seed)
    except KeyboardInterrupt:
        return []
    if ways := [change for change, is_met in helped.items() if is_met]:
        return [f"{problem}, but a PID {verb} with {'; or with '.join(ways)}."]
    remedy = "Check the model, and look at the worst case" if is_gross else "Loosen the requirements"
    return [f"{problem}, nor {verb} a PID with any one of: {'; '.join(helped)}. {remedy}."]


def _lacks(plan: Plan, design: Design) -> set[str]:
    """The requirements that a design misses, and the kinds of its gross faults."""
    missed = plan.requirements.missed(design.tuned.reached) if design.tuned else []
    return {*missed, *(kind for kind, worst in design.worst_cases.items() if worst.is_fault)}


def _narrower(plan: Plan) -> Iterator[tuple[str, Plan]]:
    """The plan with less that can happen."""
    plant, (low, high) = plan.plant, plan.plant.setpoint_range
    if plant.load:
        half = quantity(plant.load / 2, plant.input_unit, 3)
        yield f"loads of up to {half} (set load)", replace(plan, plant=plant.replace(load=plant.load / 2))
    for ends in ((low, (low + high) / 2), ((low + high) / 2, high)) if low < high else ():
        words = (
            f"setpoints from {ends[0]:.6g} to {quantity(ends[1], plant.output_unit, 6)} (set setpoint_range)"
        )
        with suppress(PlantError):
            yield words, replace(plan, plant=plant.replace(setpoint_range=ends))


def _suspects(plan: Plan) -> Iterator[tuple[str, Plan]]:
    """Each change in words, and the plan with it."""
    plant, limits = plan.plant, plan.requirements.limits
    for change, settings in (*_plant_changes(plant), *_hardware_changes(plant)):
        try:
            changed = plant.replace(**settings)
            if plan.target:  # a change that the user's block rules out is no remedy
                plan.target.block.at(site_of(changed), **plan.target.fixed)
        except (InputError, PlantError):
            continue
        yield change, replace(plan, plant=changed)
    if limits.get("sensitivity", _LOOSEST) < _LOOSEST and len(limits) > 1:
        looser = replace(plan.requirements, sensitivity=_LOOSEST)
        yield f"thinner margins (`max_sensitivity={_LOOSEST:g}`)", replace(plan, requirements=looser)
    for name in plan.requirements.metrics if len(limits) > 2 else ():
        if name in limits:
            others = Requirements(**{other: limit for other, limit in limits.items() if other != name})
            yield f"no limit on the {name.replace('_', ' ')}", replace(plan, requirements=others)
    if plan.duty.name == "mixed" and plan.requirements.metrics:
        yield "large steps alone to judge it (`duty='steps'`)", replace(plan, duty=DUTIES["steps"])


def _plant_changes(plant: Plant) -> Iterator[tuple[str, dict[str, Any]]]:
    dt, (low, high) = plant.dt / _FASTER, plant.input_range
    if not plant.switching_period:  # which must stay a whole number of samples
        dt = float(f"{dt:.2g}")
    times = quantity(dt, plant.time_unit), quantity(plant.dt, plant.time_unit, 3)
    yield "a sample time of {} in place of {} (set dt)".format(*times), {"dt": dt}
    more = (_STRONGER - 1) * (high - low) / 2
    stronger = {"input_range": (low - more, high + more), "rate_limit": None}
    yield f"an actuator with {_STRONGER} times the range", stronger
    spreads = {name: ends for name, ends in plant.ranges().items() if ends[0] < ends[1]}
    if plant.delay or "delay" in spreads:
        certain = {name: spread for name, spread in plant.uncertainty.items() if name != "delay"}
        yield "no dead time", {"delay": 0.0, "uncertainty": certain}
    if spreads:
        yield "no uncertainty in the model", {"uncertainty": {}}


def _hardware_changes(plant: Plant) -> Iterator[tuple[str, dict[str, Any]]]:
    for effect in plant.hardware.sizes:
        others = {name: spread for name, spread in plant.uncertainty.items() if name != effect}
        words = {"resolution": "a finer sensor", "input_resolution": "a finer actuator"}
        without = {effect: None if effect == "stiction" else 0.0, "uncertainty": others}
        yield words.get(effect, f"no {effect.replace('_', ' ')}"), without
    period, pulse = plant.hardware.period, plant.hardware.pulse
    if (samples := max(period // _FASTER, 2 * pulse)) < period:
        times = (quantity(count * plant.dt, plant.time_unit, 8) for count in (samples, period))
        change = "a switching_period of {} in place of {}".format(*times)
        yield change, {"switching_period": samples * plant.dt}


def _too_few_switchings(plan: Plan) -> list[str]:
    """A warning if the limit on reversals is under the two in each period that a calm loop makes."""
    plant, most, samples = plan.plant, plan.requirements.reversals, plan.scenarios[0].samples
    period = plant.hardware.period
    if most is None or not period or most >= (usual := 2 * math.ceil(samples / period)):
        return []
    needed = math.ceil(samples / max(most // 2, 1)) * plant.dt
    return [
        f"the input switches twice in each period, and so {usual} times in a scenario. A design keeps to "
        f"{most:g} only by swinging between the limits. Raise switching_period to "
        f"{quantity(needed, plant.time_unit, 8)}, or allow {usual}."
    ]


def _is_met(plan: Plan, seed: int, redraw: bool = True) -> bool:
    """Whether a PID has no such lack. It gets its usual budget: a short search proves nothing."""
    try:
        plan = replace(with_scenarios(plan, _SCENARIOS, seed) if redraw else plan, evaluations=None)
        tuner = Tuner(plan.training(), plan.optimizer, plan.population, plan.total, seed, None)
        plan.tune_pid(tuner)
    except (InputError, PlantError):
        return False
    return any(not design.shortcomings(plan.requirements) for design in tuner.designs().values())
