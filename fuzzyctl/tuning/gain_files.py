"""`tune --start` for a fuzzy PID: a file whose outputs set a PID's gains.

The genes are those of the PID at rest, the scales of the two inputs, and for each gain its *ratio*: how
many times larger it is at the top of its output's range than at the bottom. So a gain rises with its output,
whether the file means values, factors or changes. With every ratio 1 the design is the tuned baseline, and
the search starts there.

Kd's ratio is that of the lead time. The derivative time is the lead less the filter's lag and may be
negative, so a factor on it could turn "Kd is big" into less damping.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from fuzzyctl.fuzzy import FuzzySystem, Variable
from fuzzyctl.fuzzy.inference import infer
from fuzzyctl.fuzzy.survey import probes, surface
from fuzzyctl.laws import Controller, FuzzyPID
from fuzzyctl.laws.fuzzy_pid import symbol
from fuzzyctl.laws.gain_files import layout
from fuzzyctl.tuning import pids
from fuzzyctl.tuning.coding import Coding, Gene, Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.reshaping import Reshaping, starts_around, type2_form

LARGEST_RATIO = 30.0
#: The names of the designs, and the rival from which each starts.
STARTS = {"fuzzy-pi": "pi", "fuzzy-pid": "pid"}


def structure_of(system: FuzzySystem) -> str:
    """The structure is "fuzzy-pid" if the rules set the derivative gain, and else "fuzzy-pi"."""
    return "fuzzy-pid" if "kd" in layout(system).gain_names else "fuzzy-pi"


def codings(
    system: FuzzySystem, structure: str, ranges: SearchRanges, options: Options, baseline: Values
) -> tuple[Coding, Coding, Coding]:
    """The designs `<structure>-file`, `-t1` and `-it2`. `baseline` holds the tuned PI's or PID's genes."""
    found, plant = layout(system), ranges.plant
    shared = pids.PID_GENES if structure == "fuzzy-pid" else pids.PI_GENES + pids.RATE_GENES
    # The scales are the error, in spans, and the change in one response time, that reach an input's end.
    genes = [
        *ranges.genes(*shared, *ranges.aids),
        Gene("error scale", 0.003, 2, knee=0),
        Gene("rate scale", 0.01, 10, knee=0),
    ]
    genes += [Gene(f"{gain} ratio", 1, LARGEST_RATIO, knee=0) for gain in found.gain_names]
    bounds = [
        _bounds(*pair) for pair in zip(system.outputs, surface(system, probes(system, 41**2))[0], strict=True)
    ]
    reach = [variable.range[1] - origin for variable, origin in zip(system.inputs, found.origin, strict=True)]
    levels = (sum(plant.setpoint_range) / 2,)

    def controller(name: str, rules: FuzzySystem, values: Values) -> Controller:
        settings = pids.pid_settings(ranges, values) | found.settings()
        settings["error_gain"] = reach[0] / (values["error scale"] * ranges.span)
        settings["rate_gain"] = (
            reach[1] * plant.response_time / (values["rate scale"] * ranges.span * plant.dt)
        )
        settings["warnings"] = (*settings["warnings"], *found.notes)
        at_rest = infer(rules, found.origin).values
        varying = {
            "kp": settings["kp"],
            "ki": settings["ki"],
            "kd": settings["kp"] * np.maximum(values.get("lead time", 0.0), 0.0),
        }
        for gain, rest, (low, high) in zip(found.gain_names, at_rest, bounds, strict=True):
            steepness = (values[f"{gain} ratio"] - 1) / (high - low)
            settings[f"{gain}_slope"] = varying[gain] * steepness / (1 + steepness * (rest - low))
            settings[f"{symbol(gain)}_at_rest"] = rest * 1.0
        return FuzzyPID(name=name, system=rules, **settings)

    inputs = [
        Reshaping(label, v, is_input=True) for label, v in zip(("error", "rate"), system.inputs, strict=True)
    ]
    # Mamdani sets that stay put are several times as fast, and linear consequents could leave their bounds.
    outputs = {
        index: Reshaping(gain, output, is_input=False)
        for index, (gain, output) in enumerate(zip(found.gain_names, system.outputs, strict=True))
        if all(each.upper.shape == "constant" for each in output.sets)
    }
    reshapings = [*inputs, *outputs.values()]

    def version(type2: bool) -> Coding:
        name = f"{structure}-{'it2' if type2 else 't1'}"
        form = type2_form(system, options.reducer) if type2 else _with_type1_outputs(system)

        def build(values: Values) -> Controller:
            rules = replace(
                form,
                inputs=tuple(reshaping.variable(values, type2) for reshaping in inputs),
                outputs=tuple(
                    outputs[index].variable(values, type2) if index in outputs else output
                    for index, output in enumerate(form.outputs)
                ),
            )
            return controller(name, rules, values)

        shapes = [gene for reshaping in reshapings for gene in reshaping.genes(type2)]
        return Coding(name, [*genes, *shapes], build, starts_around(reshapings, shapes), rest_levels=levels)

    name = f"{structure}-file"
    starts = [
        {"filter time": 1.0, "rate weight": 0.0, **baseline, "error scale": error, "rate scale": rate}
        | {f"{gain} ratio": ratio for gain in found.gain_names}
        for ratio, error, rate in product((1.0, 2.0, 5.0), (1.0, 0.3, 0.05), (3.0, 0.5))
    ]
    as_it_is = Coding(
        name, genes, lambda values: controller(name, system, values), starts, rest_levels=levels
    )
    return as_it_is, version(type2=False), version(type2=True)


def _bounds(output: Variable, values: np.ndarray) -> tuple[float, float]:
    """What an output stays within: its range, and any constants or values beyond that."""
    constants = [each.upper.parameters[0] for each in output.sets if each.upper.shape == "constant"]
    ends = [*output.range, output.fallback, *constants, values.min(), values.max()]
    return float(min(ends)), float(max(ends))


def _with_type1_outputs(system: FuzzySystem) -> FuzzySystem:
    outputs = [replace(v, sets=tuple(replace(each, lower=None) for each in v.sets)) for v in system.outputs]
    return replace(system, outputs=tuple(outputs))
