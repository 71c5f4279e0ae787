"""Tuning every process of the Åström-Hägglund batch from its ranges alone, beside the AMIGO PI rule."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import plants
from fuzzyctl.errors import FuzzyctlWarning, unknown
from fuzzyctl.laws import PID
from fuzzyctl.results.result import Result
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning.tune import tune

FORMAT, VERSION = "fuzzyctl-batch", 1


def select(wanted: Sequence[str], every: int = 1) -> list[str]:
    """The names of the wanted processes or families (by default all), and of those every n-th."""
    names = list(plants.batch())
    for each in wanted:
        if each not in names and not any(name.startswith(f"{each}-") for name in names):
            raise unknown("process or family", each, [*"123456789", *names[::19]])
    chosen = [n for n in names if not wanted or n in wanted or n.split("-")[0] in wanted]
    return chosen[::every]


def tune_process(name: str, structures: Sequence[str], evaluations: int, seed: int) -> dict[str, Any]:
    """Each design's cost on unseen scenarios, and whether it held all 400 of them."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FuzzyctlWarning)
        result = tune(plants.batch()[name], structure=structures, evaluations=evaluations, seed=seed)
    if result.interrupted:
        raise KeyboardInterrupt
    designs = {
        design_name: {
            "cost": design.validation_cost,
            "holds": bool(not design.faults and design.endurance.stable.all())
            and bool(design.endurance.offset_free.all()),
            "largest_offset": float(abs(design.endurance.offset).max()),
        }
        for design_name, design in result.designs.items()
    }
    return {"process": name, "best": result.best, "amigo_cost": _amigo_cost(result), "designs": designs}


def _amigo_cost(result: Result) -> float:
    """The rule's PI, with the tuned PI's anti-windup and whichever setpoint weight suits it best."""
    plant, tuned = result.plant, result.controllers["pi"]
    assert isinstance(tuned, PID)
    (kp, ti), simulator, cost = (
        plants.amigo_pi(plant),
        Simulator(plant, result.scenarios),
        Cost.of(plant, result.scenarios),
    )
    rules = [replace(tuned, kp=kp, ki=kp * plant.dt / ti, setpoint_weight=b) for b in (0.0, 0.5, 1.0)]
    return min(float(cost.total(cost.each(simulator.trial(rule).metrics))) for rule in rules)


def summarise(rows: Sequence[dict[str, Any]], settings: dict[str, Any]) -> dict[str, Any]:
    """The whole document: each design's cost over the tuned PI's, and on how many processes it holds."""
    pi = np.array([row["designs"]["pi"]["cost"] for row in rows])
    costs = {name: [row["designs"][name]["cost"] for row in rows] for name in rows[0]["designs"]}
    summary = {}
    for name, column in {"amigo": [row["amigo_cost"] for row in rows], **costs}.items():
        least, median, most = np.quantile(column / pi, [0, 0.5, 1], method="higher")
        holds = sum(row["designs"][name]["holds"] for row in rows) if name in costs else None
        summary[name] = {"holds": holds, "least": least, "median": median, "most": most}
    return {"format": FORMAT, "format_version": VERSION, **settings, "summary": summary, "processes": rows}
