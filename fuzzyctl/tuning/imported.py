"""The designs that start from the user's fuzzy system: with only its gains tuned, as type-1 and as type-2.

The last two keep the system's rules, names and operators, and reshape its sets with a `Reshaping` of each
variable. A system whose output is the control action has the gain genes of `pi-type`, `pid-type` or
`pd-type`. For one whose outputs are a PID's gains, see `gain_files`.
"""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from fuzzyctl.errors import FuzzyctlWarning, InputError
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.survey import cells_needed, gaps, probes, surface
from fuzzyctl.laws import Controller, FuzzyController
from fuzzyctl.laws.direct import check_two_inputs, slopes
from fuzzyctl.laws.gain_files import MEANINGS, sets_gains
from fuzzyctl.laws.imported import STRUCTURES, rest_point, sign_convention
from fuzzyctl.tuning import gain_files
from fuzzyctl.tuning.coding import Coding, Gene, Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.reshaping import Reshaping, Wiring
from fuzzyctl.tuning.structures.direct import gain_genes, gain_settings, gain_starts

#: The most output sets times cells, and the most rules, that are compiled for a search.
MAX_SAMPLES, MAX_RULES = 6_000, 500


def codings(
    system: FuzzySystem, structure: str, ranges: SearchRanges, options: Options, tuned: Values
) -> tuple[Coding, Coding, Coding]:
    """The designs `<structure>-file`, `-t1` and `-it2`. `tuned` holds the tuned PI's or PID's genes."""
    check_start(system, structure)
    for gap in gaps(system):
        warnings.warn(gap, FuzzyctlWarning, stacklevel=2)
    wire = gain_files.wiring if sets_gains(system) else _wiring
    wiring = wire(system, structure, ranges, tuned)
    name = f"{structure}-file"
    build = partial(wiring.build, name, system)
    as_given = Coding(name, wiring.genes, build, wiring.starts, rest_levels=wiring.rest_levels)

    def version(name: str, form: FuzzySystem, type2: bool) -> Coding:
        def build(values: Values) -> Controller:
            first, second, *outputs = (each.variable(values, type2) for each in wiring.reshapings)
            return wiring.build(name, replace(form, inputs=(first, second), outputs=tuple(outputs)), values)

        genes = [gene for each in wiring.reshapings for gene in each.genes(type2)]
        starts = _starts_around(wiring.reshapings, genes)
        return replace(as_given, name=name, genes=[*wiring.genes, *genes], build=build, starts=starts)

    # Type reduction gives a mean, even where the system sums or picks.
    mean = "wtaver" if system.kind == "sugeno" else "centroid"
    reduced = replace(system, defuzzifier=mean, reducer=options.reducer)
    return as_given, version(f"{structure}-t1", system, False), version(f"{structure}-it2", reduced, True)


def _wiring(system: FuzzySystem, structure: str, ranges: SearchRanges, tuned: Values) -> Wiring:
    """How a system whose output is the control action becomes a controller."""
    origin, signs = rest_point(system), sign_convention(system)
    by_error, by_rate = _slopes(system, origin)
    reach = (system.inputs[0].range[1] - system.inputs[0].range[0]) / 2
    reshapings = (
        Reshaping("error", system.inputs[0], is_input=True),
        Reshaping("rate", system.inputs[1], is_input=True),
        Reshaping("action", system.outputs[0], is_input=False),
    )

    def build(name: str, rules: FuzzySystem, values: Values) -> Controller:
        # Allowing for the stretches keeps a change of shape from detuning the loop.
        error, rate, action = (1 if rules is system else each.central_stretch(values) for each in reshapings)
        slope = by_error * action / error, by_rate * action / rate
        settings = gain_settings(structure, ranges, values, slope, reach)
        settings["error_gain"] = signs[0] * settings["error_gain"]
        settings["rate_gain"] = signs[1] * settings["rate_gain"]
        return FuzzyController(name=name, system=rules, origin=origin, **settings)

    genes, starts = gain_genes(structure, ranges, tuned), gain_starts(structure, ranges, tuned)
    return Wiring(genes, starts, reshapings, build)


def _starts_around(reshapings: Sequence[Reshaping], genes: Sequence[Gene]) -> list[Values]:
    """The file itself and shapes near it: shapes drawn from the whole ranges are seldom any good."""
    start = {key: value for reshaping in reshapings for key, value in reshaping.unchanged().items()}
    random = np.random.default_rng(0)
    starts: list[Values] = [start]
    for spread in np.linspace(0.03, 0.3, 60):
        shares = [gene.encode(start[gene.name]) + spread * random.standard_normal() for gene in genes]
        pairs = zip(genes, np.clip(shares, 0, 1), strict=True)
        starts.append({gene.name: float(gene.decode(share)) for gene, share in pairs})
    return starts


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
    """The system with only the cells that it needs, if it asks for too many, as an FLL file may."""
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
