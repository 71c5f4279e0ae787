"""A type-2 design and its three type-1 rivals: of the same rules, of the same size, and fitted to it."""

from dataclasses import replace
from itertools import product

import numpy as np

from fuzzyctl.fuzzy import FuzzySystem, Rule
from fuzzyctl.fuzzy.survey import surface
from fuzzyctl.laws import Controller, FuzzyController
from fuzzyctl.tuning import partition
from fuzzyctl.tuning.coding import Coding, Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.partition import Partition
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.structures import direct

TYPE2, SAME_RULES, SAME_SIZE, FITTED = "type-2", "same rules", "same size", "fitted"
RIVALS = (SAME_RULES, SAME_SIZE, FITTED)
_FITTED_SETS = 7
#: Points this near rest count this many times in the fit, so that it keeps the slopes, and so the margins.
_NEAR, _WEIGHT = 1e-3, 1e4


def codings(ranges: SearchRanges, sets: int, tuned_pi: Values) -> dict[str, Coding]:
    """The `pi-type` designs that are tuned."""
    type2 = direct.coding("pi-type", ranges, Options(sets), tuned_pi, type2=True)
    richer = direct.coding("pi-type", ranges, Options(sets + 2, free_widths=True), tuned_pi, type2=False)
    return {
        TYPE2: type2,
        SAME_RULES: direct.coding("pi-type", ranges, Options(sets), tuned_pi, type2=False),
        SAME_SIZE: _cut_down(richer, len(type2.genes)),
    }


def _cut_down(coding: Coding, size: int) -> Coding:
    """The coding with this many genes. Sets give up their own widths first, and then their centres."""
    names = [gene.name for gene in coding.genes]
    widths = [name for name in names if " width " in name and not name.endswith(" 0")]
    spare = sorted(widths, key=lambda name: name[-1]) + [name for name in names if " centre " in name]
    dropped, usual = spare[: len(names) - size], coding.starts[0]

    def build(values: Values) -> Controller:
        tied = {name: values[f"{name[:-1]}0"] if name in widths else usual[name] for name in dropped}
        return coding.build({**values, **tied})

    return replace(coding, genes=[gene for gene in coding.genes if gene.name not in dropped], build=build)


def fitted(controller: FuzzyController) -> FuzzyController:
    """The controller with type-1 rules whose surface is the least-squares fit to its own."""
    labels = partition.signed_labels(_FITTED_SETS)
    parts = [Partition(each.name, labels, "gaussian", False, False) for each in controller.system.inputs]
    inputs = tuple(part.variable({**part.even(), f"{part.name} width 0": 1.4}) for part in parts)
    grid, near = np.linspace(-1, 1, 41), _NEAR * np.array([-1, 0, 1])
    points = np.array([*product(grid, grid), *product(near, near)]).T
    weights = np.where(np.arange(points.shape[1]) < grid.size**2, 1.0, _WEIGHT)

    first, second = (
        np.array([each.upper(x) for each in v.sets]) for v, x in zip(inputs, points, strict=True)
    )
    strengths = (first[:, None] * second[None]).reshape(_FITTED_SETS**2, -1)
    wanted = surface(controller.system, list(points))[0][0]
    values = np.linalg.lstsq((weights * strengths / strengths.sum(axis=0)).T, weights * wanted, rcond=None)[0]

    cells = product(range(1, _FITTED_SETS + 1), repeat=2)
    reach = float(abs(values).max()) + 1
    system = FuzzySystem(
        inputs=inputs,
        outputs=(partition.constants("action", values.tolist(), (-reach, reach), "{:+.3f}"),),
        rules=tuple(Rule(cell, (number,)) for number, cell in enumerate(cells, 1)),
    )
    return replace(controller, system=system, name="fitted-t1")
