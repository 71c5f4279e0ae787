"""`tune --start`: a file with only its gains tuned, and its type-1 and type-2 versions.

All three have the gain genes of `pi-type`, `pid-type` or `pd-type`. The two versions keep the file's
rules, names and operators, and reshape its sets with a `Reshaping` of each variable.
"""

import warnings
from dataclasses import replace

import numpy as np

from fuzzyctl.errors import FuzzyctlWarning, InputError
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.survey import cells_needed, gaps, probes, surface
from fuzzyctl.laws import Controller, FuzzyController
from fuzzyctl.laws.direct import check_two_inputs, slopes
from fuzzyctl.laws.gain_files import MEANINGS, sets_gains
from fuzzyctl.laws.imported import STRUCTURES, rest_point, sign_convention
from fuzzyctl.tuning import gain_files
from fuzzyctl.tuning.coding import Coding, Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.reshaping import Reshaping, starts_around, type2_form
from fuzzyctl.tuning.structures.direct import gain_genes, gain_settings, gain_starts
from plants.compiler import Number

#: The most output sets times cells, and the most rules, that are compiled for a search.
MAX_SAMPLES, MAX_RULES = 6_000, 500


def codings(
    system: FuzzySystem, structure: str, ranges: SearchRanges, options: Options, baseline: Values
) -> tuple[Coding, Coding, Coding]:
    """The designs `<structure>-file`, `-t1` and `-it2`. `baseline` holds the tuned PI's or PID's genes."""
    check_start(system, structure)
    for gap in gaps(system):
        warnings.warn(gap, FuzzyctlWarning, stacklevel=2)
    if sets_gains(system):
        return gain_files.codings(system, structure, ranges, options, baseline)
    origin, signs = rest_point(system), sign_convention(system)
    by_error, by_rate = _slopes(system, origin)
    reach = (system.inputs[0].range[1] - system.inputs[0].range[0]) / 2
    first, second, output = reshapings = (
        Reshaping("error", system.inputs[0], is_input=True),
        Reshaping("rate", system.inputs[1], is_input=True),
        Reshaping("action", system.outputs[0], is_input=False),
    )
    gains, starts = gain_genes(structure, ranges, baseline), gain_starts(structure, ranges, baseline)

    def controller(name: str, rules: FuzzySystem, values: Values, slope: tuple[Number, Number]) -> Controller:
        settings = gain_settings(structure, ranges, values, slope, reach)
        settings["error_gain"] = signs[0] * settings["error_gain"]
        settings["rate_gain"] = signs[1] * settings["rate_gain"]
        return FuzzyController(name=name, system=rules, origin=origin, **settings)

    def version(type2: bool) -> Coding:
        name = f"{structure}-{'it2' if type2 else 't1'}"
        form = type2_form(system, options.reducer) if type2 else system

        def build(values: Values) -> Controller:
            *inputs, action = (reshaping.variable(values, type2) for reshaping in reshapings)
            # Allowing for the stretches keeps a change of shape from detuning the loop.
            gain = output.central_stretch(values)
            slope = (
                by_error * gain / first.central_stretch(values),
                by_rate * gain / second.central_stretch(values),
            )
            return controller(name, replace(form, inputs=tuple(inputs), outputs=(action,)), values, slope)

        genes = [gene for reshaping in reshapings for gene in reshaping.genes(type2)]
        return Coding(name, [*gains, *genes], build, starts_around(reshapings, genes))

    name = f"{structure}-file"
    as_it_is = Coding(
        name,
        gains,
        lambda values: controller(name, system, values, (by_error, by_rate)),
        starts,
    )
    return as_it_is, version(type2=False), version(type2=True)


def structures_for(system: FuzzySystem, asked: tuple[str, ...]) -> tuple[str, ...]:
    """The structures in which a system is to be tuned: those asked for, or its usual one."""
    usual = gain_files.structure_of(system) if sets_gains(system) else "pi-type"
    for name in asked or (usual,):
        check_start(system, name)
    # The search covers every meaning of a gain file's outputs at once.
    return asked if asked and not sets_gains(system) else (usual,)


def check_start(system: FuzzySystem, structure: str) -> None:
    """Refuse a system, or a structure, that cannot be tuned from."""
    if not sets_gains(system):
        check_two_inputs(system)
        if structure not in STRUCTURES:
            raise InputError(f"a starting system is a control surface. Tune it as {' or '.join(STRUCTURES)}.")
    elif structure not in (gain_files.structure_of(system), *MEANINGS):
        raise InputError(
            f"this system's outputs set the gains of a PID, so it cannot be tuned as {structure}. Leave out "
            "the structure."
        )
    terms = _terms(system)
    if len(system.rules) > MAX_RULES or (system.kind == "mamdani" and terms * system.points > MAX_SAMPLES):
        raise InputError(
            f"this system is too large to tune: the limits are {MAX_RULES} rules and, for Mamdani, "
            f"{MAX_SAMPLES:,} output sets times cells (it has {terms} times {system.points}). Use fewer "
            "rules, wider output sets, max aggregation or the centroid."
        )
    if not np.ptp(surface(system, probes(system, 21**2))[0], axis=1).max() > 0:
        raise InputError("the system's output is the same everywhere, so it cannot control. Check its rules.")


def coarsened(system: FuzzySystem) -> FuzzySystem:
    """A system with more cells than can be tuned, as an FLL file may ask for, with only those it needs."""
    if system.kind == "sugeno" or _terms(system) * system.points <= MAX_SAMPLES:
        return system
    return replace(system, points=min(system.points, cells_needed(system)))


def _terms(system: FuzzySystem) -> int:
    """How many sets the largest output aggregates."""
    return max(len(output.sets if system.aggregation == "max" else system.rules) for output in system.outputs)


def _slopes(system: FuzzySystem, origin: tuple[float, float]) -> tuple[float, float]:
    """How steep the surface is near rest. A dead zone there counts as a tenth of the mean steepness."""
    span = np.ptp(surface(system, probes(system, 21**2))[0])
    least = [0.1 * span / (variable.range[1] - variable.range[0]) for variable in system.inputs]
    with np.errstate(all="ignore"):
        first, second = np.maximum(np.abs(slopes(system, origin, reach=0.05)), least)
    return float(first), float(second)
