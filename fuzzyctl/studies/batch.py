"""Tuning every process of the Åström-Hägglund batch from its ranges alone, beside the AMIGO PI rule."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

import plants
from fuzzyctl.errors import FuzzyctlWarning, unknown
from fuzzyctl.files import to_json
from fuzzyctl.laws import PID
from fuzzyctl.results.result import Result
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.studies.store import Layout, Store, complete
from fuzzyctl.tuning.structures import structures as known_structures
from fuzzyctl.tuning.tune import tune

FORMAT, VERSION = "fuzzyctl-batch", 1
RESULT = "batch.json"

#: The figures of one process, as ``batch.json`` holds them.
Row = dict[str, Any]


class BatchPlan:
    """The `wanted` processes or families (by default all), of those every n-th, and how each is tuned."""

    layout: ClassVar = Layout("batch", "process-*", (RESULT,))

    def __init__(
        self, wanted: Sequence[str], every: int, structures: list[str], evaluations: int, seed: int
    ) -> None:
        names = list(plants.batch())
        for each in wanted:
            if each not in names and not any(name.startswith(f"{each}-") for name in names):
                raise unknown("process or family", each, [*"123456789", *names[::19]])
        for structure in structures or [""]:
            if structure.lower() not in known_structures():
                raise unknown("structure", structure, known_structures())
        self.processes = [n for n in names if not wanted or n in wanted or n.split("-")[0] in wanted][::every]
        self.tuning: dict[str, Any] = {"structures": structures, "evaluations": evaluations, "seed": seed}

    def settings(self) -> dict[str, Any]:
        """The plan as plain data."""
        return {"processes": self.processes, **self.tuning}


@dataclass(frozen=True)
class BatchJob:
    """The tuning of one process."""

    name: str
    process: str
    structures: list[str]
    evaluations: int
    seed: int

    def carry_out(self) -> Row:
        """Each design's cost on unseen scenarios, and whether it held all 400 of them."""
        plant = plants.batch()[self.process]
        with warnings.catch_warnings(action="ignore", category=FuzzyctlWarning):
            result = tune(plant, structure=self.structures, evaluations=self.evaluations, seed=self.seed)
        if result.interrupted:
            raise KeyboardInterrupt
        designs = {
            name: {
                "cost": design.validation_cost,
                "holds": bool(not design.faults and design.endurance.stable.all())
                and bool(design.endurance.offset_free.all()),
                "largest_offset": float(abs(design.endurance.offset).max()),
            }
            for name, design in result.designs.items()
        }
        amigo_cost = _amigo_cost(result)
        return {"process": self.process, "best": result.best, "amigo_cost": amigo_cost, "designs": designs}

    def record(self, run: Row) -> dict[str, Any]:
        """The run as plain data."""
        return {"row": run}

    def restore(self, record: dict[str, Any]) -> Row | None:
        """The run from its record, or None if a cost in it is missing."""
        row = record["row"]
        costs = [row["amigo_cost"], *(row["designs"][name]["cost"] for name in {"pi", *row["designs"]})]
        return row if row["process"] == self.process and np.isfinite(costs).all() else None


def run(plan: BatchPlan, store: Store, progress: Callable[[str, float], object]) -> dict[str, Any]:
    """Tune the processes in turn, and return the content of ``batch.json``, which is saved after each."""
    rows: list[Row] = []
    saved = store.earlier_results(RESULT).get("processes")
    for number, process in enumerate(plan.processes, 1):
        progress(process, len(rows) / len(plan.processes))
        rows += complete([BatchJob(f"process-{number}", process, **plan.tuning)], store)
        document = _summarise(rows, plan.tuning)
        if not (isinstance(saved, list) and len(rows) < len(saved)):  # a resumed table never shrinks
            store.save_results({RESULT: to_json(document)})
    return document


def _amigo_cost(result: Result) -> float:
    """The cost of the AMIGO PI, with the tuned PI's anti-windup and the best of three setpoint weights."""
    plant, tuned = result.plant, result.controllers["pi"]
    assert isinstance(tuned, PID)
    kp, ti = plants.amigo_pi(plant)
    simulator, cost = Simulator(plant, result.scenarios), Cost.of(plant, result.scenarios)
    rules = [replace(tuned, kp=kp, ki=kp * plant.dt / ti, setpoint_weight=b) for b in (0.0, 0.5, 1.0)]
    return min(float(cost.total(cost.each(simulator.trial(rule).metrics))) for rule in rules)


def _summarise(rows: Sequence[Row], settings: dict[str, Any]) -> dict[str, Any]:
    """The whole document: each design's cost over the tuned PI's, and on how many processes it holds."""
    pi = np.array([row["designs"]["pi"]["cost"] for row in rows])
    costs = {name: [row["designs"][name]["cost"] for row in rows] for name in rows[0]["designs"]}
    summary = {}
    for name, column in {"amigo": [row["amigo_cost"] for row in rows], **costs}.items():
        least, median, most = np.quantile(column / pi, [0, 0.5, 1], method="higher")
        holds = sum(row["designs"][name]["holds"] for row in rows) if name in costs else None
        summary[name] = {"holds": holds, "least": least, "median": median, "most": most}
    return {"format": FORMAT, "format_version": VERSION, **settings, "summary": summary, "processes": rows}
