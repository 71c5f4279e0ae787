"""Running controllers on the two unseen sets of scenarios, and drawing the conclusions."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fuzzyctl.analysis import large_signal
from fuzzyctl.judging import gains, statistics, verdict, wording
from fuzzyctl.judging.designs import Comparison, Contest, Design
from fuzzyctl.judging.figures import figures, trials
from fuzzyctl.judging.tuned import Tuned, kept
from fuzzyctl.laws import Controller
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.endurance import Endurance, endure
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.simulation.scoring import readable
from fuzzyctl.simulation.simulator import Simulator
from plants import Plant, Scenario
from plants.duties import DUTIES, Duty


def judge(
    plant: Plant,
    controllers: Mapping[str, Controller],
    unseen: Sequence[Sequence[Scenario]],
    seed: int,
    runs: Mapping[str, Sequence[Tuned]] | None = None,
    requirements: Requirements | None = None,
    duty: Duty = DUTIES["steps"],
    worth: float = statistics.WORTH,
) -> Comparison:
    """Compare controllers on the picking and the reporting set. `runs` says how the tuned ones came about."""
    runs, requirements, cost = runs or {}, requirements or Requirements(), Cost.of(plant, unseen[1])
    picking, reporting = (Simulator(plant, scenarios) for scenarios in unseen)
    picking_costs = {name: cost.each(picking.trial(each).metrics) for name, each in controllers.items()}
    held, shown = (endure(plant, controllers, simulator.scenarios) for simulator in (picking, reporting))

    stepped = np.array([duty.kinds.get(each.situation) in ("step", "start") for each in reporting.scenarios])
    with_quiet_steps = trials(reporting, duty)
    designs = {}
    for name, controller in controllers.items():
        trial, own = with_quiet_steps(controller), tuple(runs.get(name, ()))
        metrics = trial.metrics
        costs, tuned = cost.each(metrics), kept(own, requirements) if own else None
        faults = (*_shortfalls(tuned, requirements, plant), *failures(controller, held[name]))
        each_run = [
            costs if run is tuned else cost.each(reporting.trial(run.controller).metrics) for run in own
        ]
        run_costs = tuple(float(cost.total(each)) for each in each_run)
        designs[name] = Design(
            controller,
            validation=statistics.total(costs, cost),
            costs=costs,
            metrics=readable(metrics),
            endurance=shown[name],
            faults=faults,
            tuned=tuned,
            runs=own,
            run_costs=run_costs,
            situations=dict(zip(cost.rows, cost.by_situation(costs).tolist(), strict=True)),
            figures=figures(reporting, trial, duty.kinds),
            stepped=stepped,
        )

    def distance(name: str) -> tuple[int, float, float]:
        """How far a design is from being recommended: first by its failures, then by its misses."""
        tuned = designs[name].tuned
        return _failed(controllers[name], held[name]), _excess(tuned, requirements), len(designs[name].faults)

    def leader(names: Iterable[str]) -> str | None:
        return min(names, key=lambda n: (distance(n), float(cost.total(picking_costs[n]))), default=None)

    sound = {name: each for name, each in controllers.items() if not designs[name].faults}
    best = verdict.pick(sound, picking_costs, cost, worth) if sound else str(leader(controllers))
    by_order = [[n for n in controllers if verdict.order_of(controllers[n]) == order] for order in range(3)]
    type1, type2 = (best if best in names else leader(names) for names in by_order[1:])
    fuzzy = leader(by_order[1] + by_order[2]) if best in by_order[0] else best
    schedules = [name for name in by_order[0] if verdict.is_gain_schedule(controllers[name])]
    pairs = {"fuzzy": (fuzzy, leader(by_order[0])), "type-2": (type2, type1)}
    pairs["schedule"] = leader(schedules), leader(name for name in by_order[0] if name not in schedules)
    pairs["runner-up"] = best, leader(name for name in controllers if name != best)
    as_given = [name for name, design in designs.items() if design.tuned and design.tuned.as_given]
    if as_given:
        pairs["start"] = leader(n for n in by_order[1] + by_order[2] if n not in as_given), leader(as_given)

    def choose(names: Sequence[str]) -> str | None:
        """The design to use, if only these could be."""
        able = {name: sound[name] for name in names if name in sound}
        return (
            best
            if best in names
            else verdict.pick(able, picking_costs, cost, worth)
            if able
            else leader(names)
        )

    pairs |= gains.pairs(controllers, fuzzy, choose)
    contests = {}
    for question, (challenger, holder) in pairs.items():
        if challenger and holder:
            ratio = statistics.ratio(designs[challenger].costs, designs[holder].costs, cost)
            contests[question] = Contest(challenger, holder, ratio, statistics.outcome(ratio))
    contests |= _over_runs(designs, type2)
    words, lead = (
        wording.sentences(best, designs, contests, cost, worth),
        wording.lead(designs, contests, cost),
    )
    leads = "fuzzy" in contests and contests["fuzzy"].outcome == "better"
    if fuzzy and leads and not requirements.sensitivity:
        lead = f"{lead} {large_signal.remark(fuzzy, controllers[fuzzy], plant)}".strip()
    judged = Comparison(plant, designs, best, words, contests, reporting.scenarios, seed, requirements)
    return replace(judged, duty=duty, worth=worth, lead=lead)


def _over_runs(designs: Mapping[str, Design], type2: str | None) -> dict[str, Contest]:
    tuned = designs[type2].tuned if type2 else None
    twin = tuned.twin if tuned else None
    if (
        not type2
        or not twin
        or twin not in designs
        or not 1 < len(designs[type2].runs) == len(designs[twin].runs)
    ):
        return {}
    ratio = statistics.ratio_over_runs(np.array(designs[type2].run_costs), np.array(designs[twin].run_costs))
    return {"runs": Contest(type2, twin, ratio, statistics.outcome(ratio))}


def _failed(controller: Controller, held: Endurance) -> int:
    return int(np.sum(~held.stable | (~held.offset_free & controller.has_integrator)))


def failures(controller: Controller, held: Endurance) -> list[str]:
    """In words, on how many scenarios a loop did not come to rest at its setpoint."""
    restless = int(np.sum(~held.stable))
    counts = {"does not come to rest": restless, "keeps an offset": _failed(controller, held) - restless}
    return [f"{what} in {n} of {len(held.stable)} unseen scenarios" for what, n in counts.items() if n]


def _excess(tuned: Tuned | None, requirements: Requirements) -> float:
    missed = requirements.missed(tuned.reached) if tuned else []
    return sum(min(tuned.reached[n] / max(requirements.limits[n], 1e-9), 1e12) for n in missed if tuned)


def _shortfalls(tuned: Tuned | None, requirements: Requirements, plant: Plant) -> list[str]:
    if tuned is None:
        return []
    units = {
        "overshoot": "%",
        "settling_time": plant.time_unit,
        "travel": plant.input_unit,
        "sensitivity": "",
        "reversals": "",
    }
    phrases = [] if tuned.sound else ["has a surface that may rest beside the setpoint"]
    for name in requirements.missed(tuned.reached):
        reached, limit = (
            f"{v:.4g} {units[name]}".strip() for v in (tuned.reached[name], requirements.limits[name])
        )
        never = "it is unstable on some plants" if name == "sensitivity" else "is never met"
        found = f"reaches {reached}" if np.isfinite(tuned.reached[name]) else never
        phrases.append(f"misses the {name.replace('_', ' ')} limit ({found}; the limit is {limit})")
    return phrases
