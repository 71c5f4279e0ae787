"""`--to fis`: a controller's rules as a MATLAB file that GNU Octave reads too."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from fuzzyctl.export import law
from fuzzyctl.export.result import Export
from fuzzyctl.fuzzy import FuzzySet, FuzzySystem, Membership, Variable
from fuzzyctl.fuzzy.extensions import extensions
from fuzzyctl.fuzzy.survey import probes
from fuzzyctl.laws import Controller
from fuzzyctl.rulefiles.files import EXACT, file_error
from fuzzyctl.rulefiles.fis_writer import format_fis
from fuzzyctl.rulefiles.footprint import EDGES, is_expressible


def export(source: Controller | FuzzySystem, out: Path) -> Export:
    """The rules as a file, which also states in comments the law that goes round them."""
    system, statement, constants = law.rules_and_law(source, "a .fis file")
    written = portable(system)
    text = format_fis(written)
    error, share = file_error(system, text)
    notes = ["The file holds rules(...), whose inputs are to be limited to their ranges."]
    notes += [*statement, _accuracy(system, error, share), *_caveats(written)]
    notes += [f"MATLAB lacks {part}. FLL and FCL can hold it." for part in extensions(system)]
    comments = "".join(f"% {note}\n" for note in notes)
    return Export({out: comments + text}, tuple(notes), constants, error, share)


def portable(system: FuzzySystem) -> FuzzySystem:
    """The same system as Octave accepts it: one-word names, and no upright edge at a range's end."""

    def variable(old: Variable) -> Variable:
        sets = [_set(each, old, number) for number, each in enumerate(old.sets, 1)]
        return replace(old, name=_word(old.name, "unnamed"), sets=tuple(sets))

    inputs, outputs = tuple(map(variable, system.inputs)), tuple(map(variable, system.outputs))
    return replace(system, name=_word(system.name, "unnamed"), inputs=inputs, outputs=outputs)


def _word(name: str, default: str) -> str:
    return re.sub(r"[\s=':,\[\]]", "_", law.one_line(name)) or default


def _set(each: FuzzySet, variable: Variable, number: int) -> FuzzySet:
    lower = _sloped(each.lower, variable) if each.lower else None
    return FuzzySet(_word(each.name, f"mf{number}"), _sloped(each.upper, variable), lower)


def _sloped(membership: Membership, variable: Variable) -> Membership:
    """Edges at or beyond the ends of the range can lean outwards to no effect."""
    if membership.shape not in EDGES:
        return membership
    (low, high), places = variable.range, list(membership.parameters)
    shape = membership.shape if membership.shape == "trimf" else "trapmf"
    if membership.shape == "linsmf":
        places += [max(high, places[-1])] * 2
    elif membership.shape == "linzmf":
        places = [min(low, places[0])] * 2 + places
    if places[0] == places[1] <= low:
        places[0] -= max(high - low, abs(places[0]))
    if places[-1] == places[-2] >= high:
        places[-1] += max(high - low, abs(places[-1]))
    return replace(membership, shape=shape, parameters=tuple(places))


def _accuracy(system: FuzzySystem, error: float, share: float) -> str:
    if share <= EXACT:
        return "Read back, the file gives the same outputs."
    causes = []
    if not all(is_expressible(each, v.range) for v in system.inputs + system.outputs for each in v.sets):
        causes.append(
            "a lower set can only be written as a scale and a lag of its upper set, which is exact for "
            "designs tuned with `shape='triangular'` or trapezoidal"
        )
    if system.is_type2 and system.reducer != "karnik-mendel":
        causes.append(f"MATLAB has no {system.reducer} reduction")
    if system.kind == "mamdani":
        causes.append("the file does not say how finely to sample the output")
    if any(
        each.upper.height != 1 or each.upper.cut for v in system.inputs + system.outputs for each in v.sets
    ):
        causes.append("an upper set cannot have a height or a cut")
    causes += [f"it has {part}" for part in extensions(system)]
    return (
        f"Not exact: read back, an output differs by up to {error:.3g}, {100 * share:.2g} % of its span "
        f"({'; '.join(causes)}). The C export is exact."
    )


def _caveats(system: FuzzySystem) -> list[str]:
    if system.is_type2:
        lowers = [each.lower for v in system.inputs + system.outputs for each in v.sets if each.lower]
        if all(lower.shape in EDGES for lower in lowers):
            return []
        return ["MATLAB may shape a lag on curved sets otherwise: compare a few outputs there."]
    notes = []
    uppers = [each.upper for v in system.inputs + system.outputs for each in v.sets]
    sloped = [m.parameters for m in uppers if m.shape in (*EDGES, "smf", "zmf", "pimf")]
    if any(places[0] == places[1] or places[-1] == places[-2] for places in sloped):
        notes.append("A set has an upright edge, which MATLAB accepts and Octave does not.")
    uses_or = any(rule.connective == "or" for rule in system.rules)
    if (uses_or and system.or_method == "probor") or system.aggregation == "probor":
        notes.append("For Octave, replace probor with algebraic_sum.")
    if _underflows(system):
        notes.append("The sets are so narrow that MATLAB and Octave may find no rule firing between them.")
    return notes


def _underflows(system: FuzzySystem) -> bool:
    """Whether plain products of Gaussian grades, with no rescaling, come near the least double."""
    if any(each.upper.shape != "gaussmf" for variable in system.inputs for each in variable.sets):
        return False
    pairs = zip(system.inputs, probes(system, 101**2), strict=True)
    best = [np.max([each.upper(x) for each in variable.sets], axis=0).min() for variable, x in pairs]
    return bool(min(best) < 1e-150)


FORMATS = {"fis": export}
