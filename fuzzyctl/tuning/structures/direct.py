"""`pi-type`, `pid-type` and `pd-type`: the rules' output drives the plant directly.

The genes are the gains of the linear controller that the design is near rest, and the shape of its surface.
The scaling gains follow from the two, so a change of shape does not detune the loop.
"""

from functools import partial, reduce
from itertools import accumulate
from typing import Any

import numpy as np

from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.laws import Controller, FuzzyController
from fuzzyctl.laws.direct import slopes
from fuzzyctl.tuning import partition, pids
from fuzzyctl.tuning.coding import Coding, Gene, Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.partition import Partition
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.structures import Structure
from plants.compiler import Number

#: The least slope at rest along each input, as a share of the mean slope along it.
LEAST_SLOPE = 0.25


def _widest_scale(tuned: Values) -> float:
    """An error scale so wide that a step does not saturate the rate input, which a PID never does."""
    return max(30.0, 4 * tuned["integral time"])


def gain_genes(structure: str, ranges: SearchRanges, tuned: Values) -> list[Gene]:
    """The genes of the gains and the filter. The error scale is the error at full input, in spans."""
    genes = [
        *ranges.genes("gain", *pids.RATE_GENES),
        Gene("error scale", 0.02, _widest_scale(tuned), knee=0),
    ]
    integral, derivative, tracking = ranges.genes("integral time", "derivative time", "tracking")
    if structure == "pi-type":
        return [*genes, integral, *ranges.genes(*ranges.aids)]
    if structure == "pd-type":
        return [*genes, derivative, Gene("bias", 0, 1)]
    # In series form either factor may hold the longer time.
    return [
        *genes,
        integral,
        Gene(derivative.name, 0, integral.high, derivative.knee),
        tracking,
        *ranges.genes(*ranges.aids),
    ]


def gain_starts(structure: str, ranges: SearchRanges, tuned: Values) -> list[dict[str, float]]:
    """Values of `gain_genes` that come close to the `tuned` rival, at several error scales."""
    if structure != "pi-type":
        tuned = {**tuned, "derivative time": max(pids.derivative_time(tuned), 0.0)}
    if structure == "pi-type":
        forms = [{**tuned, "filter time": 0.0, "rate weight": tuned["setpoint weight"]}]
    elif structure == "pd-type":
        low, high = ranges.plant.input_range
        forms = [
            {**tuned, "bias": (ranges.plant.steady_input(ranges.plant.operating_point) - low) / (high - low)}
        ]
    else:
        # K (1 + 1/(Ti s) + Td s) as K' (1 + 1/(T1 s)) (1 + T2 s); complex roots become a double one.
        ti, td = tuned["integral time"], tuned["derivative time"]
        root = max(1 - 4 * td / ti, 0) ** 0.5
        times = ti * (1 + root) / 2, max(ti * (1 - root) / 2, 1e-3)
        forms = [
            {
                **tuned,
                "gain": tuned["gain"] * t1 / ti,
                "integral time": t1,
                "derivative time": t2,
                "rate weight": c,
            }
            for t1, t2 in (times, times[::-1])
            for c in (0.0, tuned["setpoint weight"])
        ]
    starts = [{**form, "error scale": scale} for form in forms for scale in (20.0, 5.0, 1.5, 0.5)]
    return [*starts, *({**forms[0], "error scale": share * _widest_scale(tuned)} for share in (1.0, 0.25))]


def gain_settings(
    structure: str, ranges: SearchRanges, values: Values, slope: tuple[Number, Number], reach: float = 1.0
) -> dict[str, Any]:
    """The arguments of `FuzzyController` for a surface with these slopes and this half range of its error."""
    error_gain = reach / (values["error scale"] * ranges.span)
    gain = ranges.plant.direction * values["gain"] / (slope[0] * error_gain)
    lead = values["integral time" if structure == "pi-type" else "derivative time"]
    settings = {**ranges.settings(values), "error_gain": error_gain}
    settings["rate_gain"] = lead * error_gain * slope[0] / slope[1]
    if structure != "pi-type":
        settings["output_gain"] = gain
    if structure != "pd-type":
        settings["integral_gain"] = gain / values["integral time"]
    else:
        low, high = ranges.plant.input_range
        # Its integral is a constant bias, which must not depend on where it is switched on.
        settings |= {"steady_outputs": (), "steady_inputs": ()}
        settings |= {"tracking": 0.0, "bias": low + (high - low) * values["bias"] - settings["rest_input"]}
    return settings


def coding(structure: str, scales: SearchRanges, options: Options, tuned: Values, type2: bool) -> Coding:
    """One design, whose consequents ascend along the table's diagonals and are scaled to within ±1."""
    name, count, free = f"{structure}-{'it2' if type2 else 't1'}", options.sets, options.table == "free"
    labels = partition.signed_labels(count)
    first, second = (
        Partition(n, labels, options.shape, type2, options.free_widths) for n in ("error", "rate")
    )
    rises = [Gene(f"rise {n}", 0.1, 10, knee=0) for n in range(2 * count - 2)]
    shifts = [Gene(f"shift {i} {j}", -1, 1) for i, j in partition.cells(options) if free]
    genes = [*gain_genes(structure, scales, tuned), *first.genes(), *second.genes(), *rises, *shifts]
    genes += partition.switches(options)

    def build(values: Values) -> Controller:
        levels = list(accumulate((values[rise.name] for rise in rises), initial=0.0))
        consequents = [level - levels[count - 1] for level in levels]
        if free:
            step = levels[-1] / len(rises)
            cells = partition.cells(options)
            consequents = [consequents[i + j] + step * values[f"shift {i} {j}"] for i, j in cells]
        largest = reduce(np.maximum, map(abs, consequents))
        system = FuzzySystem(
            inputs=(first.variable(values), second.variable(values)),
            outputs=(partition.constants("action", [c / largest for c in consequents], (-1, 1), "{:+.3f}"),),
            rules=partition.rules(options, values, lambda i, j: [1 + j + i * (count if free else 1)]),
            reducer=options.reducer,
            name=name,
        )
        first_slope, second_slope = (np.maximum(slope, 1e-3) for slope in slopes(system, (0.0, 0.0)))
        settings = gain_settings(structure, scales, values, (first_slope, second_slope))
        return FuzzyController(name=name, system=system, **settings)

    def constraints(controller: Controller) -> list[Number]:
        (system,) = controller.systems.values()
        pairs = zip(slopes(system, (0.0, 0.0)), slopes(system, (0.0, 0.0), reach=1.0), strict=True)
        return [np.maximum(LEAST_SLOPE * mean, 0.01) - at_rest for at_rest, mean in pairs]

    linear = (
        {gene.name: 1.0 for gene in [*rises, *partition.switches(options)]} | first.even() | second.even()
    )
    starts: list[Values] = [{**linear, **gains} for gains in gain_starts(structure, scales, tuned)]
    # Gaussians of one width over an ascending diagonal table are monotone by construction.
    plain = options.shape == "gaussian" and not (type2 or free or options.free_widths or options.prune)
    surface = () if plain else ("monotone", "covered")
    levels = () if structure == "pd-type" else (scales.plant.operating_point,)
    starts = partition.with_footprints(starts, genes)
    return Coding(
        name, genes, build, starts, constraints, surface, levels, droppable=partition.droppable(options)
    )


def variants(
    structure: str, ranges: SearchRanges, options: Options, tuned: Values
) -> dict[str, tuple[Coding, Coding]]:
    """The type-1 and the type-2 design. There is only one variant."""
    make = partial(coding, structure, ranges, options, tuned)
    return {"": (make(type2=False), make(type2=True))}


STRUCTURES = {
    "pi-type": Structure("pi", partial(variants, "pi-type"), evaluations=8_000),
    "pid-type": Structure("pid", partial(variants, "pid-type"), evaluations=20_000),
    "pd-type": Structure("pid", partial(variants, "pd-type"), evaluations=10_000),
}
