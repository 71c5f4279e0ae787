"""A result as the plain data of `result.json`."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from fuzzyctl.analysis.hunt import WorstCase
from fuzzyctl.analysis.margins import Margins
from fuzzyctl.judging.advice import advice, blocks
from fuzzyctl.judging.designs import Comparison, Design
from fuzzyctl.judging.footprints import footprints
from fuzzyctl.judging.worst_cases import finding
from fuzzyctl.laws import AnyController
from plants import Plant
from plants.core import settings

FORMAT, VERSION = "fuzzyctl-result", 1
_HISTORY_POINTS = 100


def saved_controllers(result: Comparison, front: Mapping[float, Comparison]) -> dict[str, AnyController]:
    """Each tuned design, the best one and those of the front, by the name of its file."""
    saved = {f"{name}.json": design.controller for name, design in result.designs.items() if design.tuned}
    saved["best.json"] = result.designs[result.best].controller
    for limit, level in front.items():
        saved |= {_front_file(limit, name): level.designs[name].controller for name in on_front(level)}
    return saved


def on_front(level: Comparison) -> list[str]:
    """The designs of one level that are kept: those without faults."""
    return [name for name, design in level.designs.items() if not design.faults]


def _front_file(limit: float, name: str) -> str:
    return f"front-{limit:g}-{name}.json"


def _level(limit: float, level: Comparison) -> dict[str, Any]:
    designs = {
        name: {
            "validation_cost": level.designs[name].validation_cost,
            "situations": dict(level.designs[name].situations),
            "file": _front_file(limit, name),
        }
        for name in on_front(level)
    }
    return {"max_sensitivity": limit, "best": level.best if designs else None, "designs": designs}


def describe(
    result: Comparison, margins: Mapping[str, Margins], interrupted: bool, front: Mapping[float, Comparison]
) -> dict[str, Any]:
    """The content of `result.json`."""
    contests = {
        question: {**contest._asdict(), "ratio": contest.ratio.value, "interval": contest.ratio[1:]}
        for question, contest in result.contests.items()
    }
    return {
        "format": FORMAT,
        "format_version": VERSION,
        "best": result.best,
        "verdict": result.verdict,
        "lead": result.lead,
        "advice": advice(result),
        "worst_case": _worst_case(result.worst_case, result.plant),
        "target": next((block.target for block in blocks(result.controllers).values()), None),
        "duty": result.duty.name,
        "worth": result.worth,
        "front": [_level(limit, level) for limit, level in front.items()],
        "seed": result.seed,
        "interrupted": interrupted,
        "warnings": list(result.warnings),
        "contests": contests,
        "requirements": result.requirements.limits,
        "method": dict(result.method),
        "plant": settings.values(result.plant),
        "model": result.plant.model.table,
        "files": [*saved_controllers(result, front), "result.json", "report.html"],
        "designs": {name: _design(result, name, margins.get(name)) for name in result.designs},
    }


def _design(result: Comparison, name: str, margins: Margins | None) -> dict[str, Any]:
    design = result.designs[name]
    held = design.endurance
    entry: dict[str, Any] = {
        "validation_cost": design.validation_cost,
        "validation_interval": design.validation[1:],
        "situations": dict(design.situations),
        "figures": dict(design.figures),
        **design.typical,
        "unstable_scenarios": int(np.sum(~held.stable)),
        "offset_scenarios": int(np.sum(held.stable & ~held.offset_free)),
        "faults": list(design.faults),
        "worst_case": _worst_case(design.worst_case, result.plant),
        "worst_cases": {kind: _harm(each, result.plant) for kind, each in design.worst_cases.items()},
        "margins": margins and margins.to_dict(),
    }
    if design.settings:
        entry["settings"] = design.settings
    if found := footprints(result, name):
        entry["footprints"] = {**found._asdict(), "collapsed": found.collapsed}
    if tuned := design.tuned:
        entry = {"training_cost": tuned.training_cost, "evaluations": tuned.evaluations, **entry}
        entry |= {"reached": tuned.reached, "trial": tuned.trial, "convergence": _convergence(design)}
        entry["runs"] = [
            {"training_cost": run.training_cost, "validation_cost": cost, "evaluations": run.evaluations}
            for run, cost in zip(design.runs, design.run_costs, strict=True)
        ]
    return entry


def _harm(worst: WorstCase, plant: Plant) -> dict[str, Any]:
    return {
        "harm": worst.harm,
        "figure": worst.figure,
        "finding": finding(worst, plant),
        "case": worst.case.words,
    }


def _worst_case(worst: WorstCase | None, plant: Plant) -> dict[str, Any] | None:
    """Its `scenario` holds the arguments of `plants.Scenario`."""
    if worst is None:
        return None
    return {"kind": worst.kind, **_harm(worst, plant), "scenario": asdict(worst.scenario)}


def _convergence(design: Design) -> dict[str, Any]:
    evaluations, costs = design.convergence(_HISTORY_POINTS)
    with np.errstate(all="ignore"):
        return {"evaluations": evaluations, "mean": costs.mean(axis=0), "std": costs.std(axis=0)}
