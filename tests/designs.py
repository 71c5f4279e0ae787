"""Controllers of every structure for the coupled tank, made without a search."""

from functools import cache

import numpy as np

import plants
from fuzzyctl.tuning import pids, published
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.structures import structures

TANK = plants.CoupledTank()
PID_GENES = {"gain": 7.0, "integral time": 37.0, "setpoint weight": 0.7, "tracking": 0.1}
PID_GENES |= {"filter time": 4.0, "lead time": 8.0, "rate weight": 0.2, "ramp time": 9.0, "ramp share": 0.8}
PI_GENES = {name: PID_GENES[name] for name in (*pids.PI_GENES, "ramp time", "ramp share")}
NAMES = ["pi", "pid", "gain-scheduled-pid"] + [
    f"{name}-{kind}" for name in sorted(structures()) for kind in ("t1", "it2")
]

# Two controllers of the published set-up, whose closed loops were computed with PyIT2FLS and solve_ivp.
REFERENCE = {
    "t1": {
        "error width": [0.6, 0.5, 0.55],
        "rate width": [0.4, 0.45, 0.35],
    },
    "it2": {
        "error width": [0.45, 0.3, 0.5],
        "error upper width": [0.7, 0.6, 0.65],
        "rate width": [0.3, 0.25, 0.3],
        "rate upper width": [0.5, 0.55, 0.45],
    },
}
_SHARED = {"error mean": [-0.8, 0.05, 0.9], "rate mean": [-0.7, 0.0, 0.6]}
_SHARED["consequent"] = [-0.5, -0.16, 0.002, 0.14, 0.45]


def reference(kind):
    """The published coding of a reference controller, and its point."""
    coding = published.coding(TANK, type2=kind == "it2")
    groups = {**_SHARED, **REFERENCE[kind]}
    return coding, coding.shares(
        {f"{name} {i}": v for name, row in groups.items() for i, v in enumerate(row)}
    )


@cache
def scales():
    """Those of the mixed duty, so that every design has ramp feedforward."""
    return SearchRanges.of(TANK, plants.as_duty("mixed", TANK).draw(TANK, 9))


def coding(name, on=None, variant=0, genes=PID_GENES, **options):
    on = on or scales()
    if name in ("pi", "pid"):
        return pids.pi(on) if name == "pi" else pids.pid(on, PI_GENES)
    if name == "gain-scheduled-pid":
        return pids.gain_schedule(on, genes)
    structure, kind = name.rsplit("-", 1)
    known = structures()[structure]
    tuned = genes if known.baseline != "pi" else {name: genes[name] for name in PI_GENES}
    pairs = list(known.variants(on, Options(**options), tuned).values())
    return pairs[variant % len(pairs)][kind == "it2"]


def near_start(coding, count, seed=0, scatter=0.08):
    """Points around a sensible start, with every gene moved and, for type-2, every set blurred."""
    start = {**PID_GENES, **(coding.starts[1] if "-" in coding.name else {})}
    start |= {gene.name: 0.3 for gene in coding.genes if "blur" in gene.name}
    moves = np.random.default_rng(seed).normal(size=(count, len(coding.genes)))
    return np.clip(coding.shares(start) + scatter * moves, 0, 1)


def controller(name, seed=0, variant=0, **options):
    made = coding(name, variant=variant, **options)
    return made.controller(near_start(made, 1, seed)[0])
