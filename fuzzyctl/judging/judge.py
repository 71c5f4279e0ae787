"""Running controllers on the two unseen sets of scenarios, and drawing the conclusions."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fuzzyctl.analysis import large_signal
from fuzzyctl.analysis.hunt import Hunter
from fuzzyctl.judging import faults, statistics, wording, worst_cases
from fuzzyctl.judging.contests import Picker, contests
from fuzzyctl.judging.designs import Comparison, Design
from fuzzyctl.judging.figures import figures, trials
from fuzzyctl.judging.tuned import CURRENT, Tuned, kept
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.endurance import endure
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.simulation.scoring import readable
from fuzzyctl.simulation.simulator import Simulator
from plants import Plant, Scenario
from plants.duties import DUTIES, Duty


def judge(
    plant: Plant,
    controllers: Mapping[str, AnyController],
    unseen: Sequence[Sequence[Scenario]],
    seed: int,
    runs: Mapping[str, Sequence[Tuned]] | None = None,
    requirements: Requirements | None = None,
    duty: Duty = DUTIES["steps"],
    worth: float = statistics.WORTH,
    hunter: Hunter | None = None,
) -> Comparison:
    """Compare controllers on the picking and the reporting set, and in the cases that `hunter` finds.

    `runs` says how the tuned ones came about.
    """
    runs, requirements, cost = runs or {}, requirements or Requirements(), Cost.of(plant, unseen[1])
    picking, reporting = (Simulator(plant, scenarios) for scenarios in unseen)
    held, reported = (endure(plant, controllers, simulator.scenarios) for simulator in (picking, reporting))
    stepped = np.array([duty.kinds.get(each.situation) in ("step", "start") for each in reporting.scenarios])
    with_quiet_steps, designs = trials(reporting, duty), {}
    for name, controller in controllers.items():
        trial, own = with_quiet_steps(controller), tuple(runs.get(name, ()))
        costs, tuned = cost.each(trial.metrics), kept(own, requirements) if own else None
        missed = faults.shortfalls(tuned, requirements, plant) if tuned else []
        each_run = [
            costs if run is tuned else cost.each(reporting.trial(run.controller).metrics) for run in own
        ]
        designs[name] = Design(
            controller,
            validation=statistics.total(costs, cost),
            costs=costs,
            metrics=readable(trial.metrics),
            endurance=reported[name],
            faults=(*missed, *faults.failures(controller, held[name])),
            tuned=tuned,
            runs=own,
            run_costs=tuple(float(cost.total(each)) for each in each_run),
            situations=dict(zip(cost.rows, cost.by_situation(costs).tolist(), strict=True)),
            figures=figures(reporting, trial, duty.kinds),
            stepped=stepped,
        )

    picking_costs = {name: cost.each(picking.trial(each).metrics) for name, each in controllers.items()}

    def picker_of(designs: Mapping[str, Design]) -> Picker:
        severity = {name: faults.severity(designs[name], held[name], requirements) for name in designs}
        return Picker(designs, picking_costs, severity, cost, worth)

    picker = _hunted(hunter, designs, picker_of) if hunter else picker_of(designs)
    designs, met = dict(picker.designs), contests(picker)
    said = wording.Wording(picker.best, designs, met, picker.costs, cost, worth)
    words, lead = said.verdict(), said.lead()
    if "fuzzy" in met and met["fuzzy"].outcome == "better" and not requirements.sensitivity:
        fuzzy = met["fuzzy"].challenger
        lead = f"{lead} {large_signal.remark(fuzzy, controllers[fuzzy], plant)}".strip()
    judged = Comparison(plant, designs, picker.best, words, met, reporting.scenarios, seed, requirements)
    return replace(judged, duty=duty, worth=worth, lead=lead)


def _hunted(
    hunter: Hunter, designs: Mapping[str, Design], picker_of: Callable[[Mapping[str, Design]], Picker]
) -> Picker:
    """The choice, once every design that it would recommend has been hunted in depth."""
    hunter.look_closer()
    for tuned in filter(None, (each.tuned for each in designs.values())):
        hunter.recall(tuned.hunted.values(), tuned.cliffs)
    blocks = [name for name, each in designs.items() if each.controller.traits.is_block and name != CURRENT]
    searched: set[str | None] = {None}
    while True:
        hunted = {}
        for name, found in worst_cases.hunt_all(hunter, designs).items():
            design = designs[name]
            missed = hunter.requirements.missed(design.tuned.reached) if design.tuned else []
            gross = worst_cases.faults(found, hunter.plant, missed)
            hunted[name] = replace(design, faults=(*design.faults, *gross), worst_cases=found)
        picker = picker_of({name: hunted[name] for name in designs})
        due = [name for name in (picker.best, picker.choice(blocks)) if name not in searched]
        # Once no design is sound, one search shows enough.
        if not due or (len(searched) > 1 and picker.designs[str(due[0])].faults):
            return picker
        hunter.recall(worst_cases.hunt_all(hunter, designs, in_depth=due[0])[str(due[0])].values())
        searched.add(due[0])
