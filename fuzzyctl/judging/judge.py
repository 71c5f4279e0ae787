"""Running controllers on the two unseen sets of scenarios, and drawing the conclusions."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fuzzyctl.analysis import large_signal
from fuzzyctl.judging import faults, statistics, wording
from fuzzyctl.judging.contests import Picker, contests
from fuzzyctl.judging.designs import Comparison, Design
from fuzzyctl.judging.figures import figures, trials
from fuzzyctl.judging.tuned import Tuned, kept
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
) -> Comparison:
    """Compare controllers on the picking and the reporting set. `runs` says how the tuned ones came about."""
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
    severity = {name: faults.severity(designs[name], held[name], requirements) for name in designs}
    picker = Picker(designs, picking_costs, severity, cost, worth)
    met = contests(picker)
    said = wording.Wording(picker.best, designs, met, picker.costs, cost, worth)
    words, lead = said.verdict(), said.lead()
    if "fuzzy" in met and met["fuzzy"].outcome == "better" and not requirements.sensitivity:
        fuzzy = met["fuzzy"].challenger
        lead = f"{lead} {large_signal.remark(fuzzy, controllers[fuzzy], plant)}".strip()
    judged = Comparison(plant, designs, picker.best, words, met, reporting.scenarios, seed, requirements)
    return replace(judged, duty=duty, worth=worth, lead=lead)
