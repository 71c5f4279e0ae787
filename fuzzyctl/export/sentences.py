"""`--to fll` and `--to fcl`: a controller's rules in fuzzylite's language, or in that of IEC 61131-7."""

import re
from dataclasses import replace
from pathlib import Path

from fuzzyctl.export import law
from fuzzyctl.export.result import Export
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.cells import cells_of
from fuzzyctl.fuzzy.survey import difference
from fuzzyctl.laws import Controller
from fuzzyctl.rulefiles import format_fcl, format_fll
from fuzzyctl.rulefiles.files import EXACT, file_error
from fuzzyctl.rulefiles.preparation import NEGLIGIBLE, has_only_spikes, lost_share, weight_boost
from fuzzyctl.rulefiles.terms import to_points

_STANDARD_METHODS = ("min", "prod", "bounded_difference", "max", "probor", "bounded_sum")
_FCL_CELLS = 100  # what fuzzylite takes, since FCL does not say


def export_fll(source: Controller | FuzzySystem, out: Path) -> Export:
    """The rules as a file, which also states in comments the law that goes round them."""
    system, statement, constants = law.rules_and_law(source, "an FLL file")
    text = format_fll(system)
    error, share = file_error(system, text)
    notes = ["The file holds rules(...), and limits its inputs itself.", *statement]
    notes += [_accuracy(system, error, share), *_in_fuzzylite(system), *_sampling(system, system.points)]
    comments = "".join(f"# {note}\n" for note in notes)
    return Export({out: comments + text}, tuple(notes), constants, error, share)


def export_fcl(source: Controller | FuzzySystem, out: Path) -> Export:
    """The same for FCL. The comment comes last, since fuzzylite reads no standard comment before the end."""
    system, statement, constants = law.rules_and_law(source, "an FCL file")
    text = format_fcl(system)
    error, share = file_error(system, text)
    notes = ["The file holds rules(...), whose inputs are to be limited to their ranges.", *statement]
    notes += [_accuracy(system, error, share), *_in_fuzzylite(system), *_sampling(system, _FCL_CELLS)]
    notes += _beyond_the_standard(system)
    comment = re.sub(r"(?<=[(/])(?=\*)|(?<=\*)(?=[)/])", " ", "\n".join(notes))
    return Export({out: f"{text}\n(*\n{comment}\n*)\n"}, tuple(notes), constants, error, share)


def _accuracy(system: FuzzySystem, error: float, share: float) -> str:
    if share <= EXACT:
        return "Read back, the file gives the same outputs."
    causes = []
    if system.defuzzifier in ("som", "lom"):
        causes.append("the smallest and the largest maximum go by side there, and by size in MATLAB")
    has_cut = any(each.upper.cut for v in system.inputs + system.outputs for each in v.sets)
    if has_cut or any(min(rule.consequents) < 0 for rule in system.rules):
        causes.append("a set with a cut, or the opposite of a curved set, is written as points")
    because = "; ".join(causes) or "the output is sampled at other places"
    return (
        f"Not exact: read back, an output differs by up to {error:.3g}, {100 * share:.2g} % of its span "
        f"({because})."
    )


def _in_fuzzylite(system: FuzzySystem) -> list[str]:
    notes, boost = [], weight_boost(system)
    if boost > 1:
        notes.append(
            f"Every weight is multiplied by {boost:g}, which changes no output: fuzzylite 6 ignores a rule "
            "that fires less than 1e-6."
        )
    if system.defuzzifier != "wtsum" and (lost := lost_share(system, boost)) > 100 * NEGLIGIBLE:
        notes.append(
            "Warning: fuzzylite 6 ignores a rule that fires less than 1e-6. In places that is "
            f"{100 * lost:.2g} % of the rules' strength, so its outputs differ there."
        )
    if system.defuzzifier == "mom":
        notes.append("Where two separate maxima tie, fuzzylite 6 takes the first, and not their mean.")
    return notes


def _sampling(system: FuzzySystem, cells: int) -> list[str]:
    """What it does to a Mamdani output that fuzzylite integrates over so many equal cells."""
    if system.kind == "sugeno" or has_only_spikes(system):
        return []
    opening = f"fuzzylite 6 samples each output at {cells} equal steps"
    if any(not cells_of(output, cells).are_equal for output in system.outputs):
        return [f"Warning: {opening}, which is too coarse for the narrowest output set. Its outputs differ."]
    if cells == system.points:
        return []
    error, share = difference(system, replace(system, points=cells))
    return [f"{opening}, which moves one by up to {error:.2g}, {100 * share:.2g} % of its span."]


def _beyond_the_standard(system: FuzzySystem) -> list[str]:
    uppers = [each.upper for variable in system.inputs + system.outputs for each in variable.sets]
    shapes = sorted({m.shape for m in uppers if m.shape != "constant" and not m.cut and not to_points(m)})
    integrates = system.kind == "mamdani" and not has_only_spikes(system)
    methods = [system.and_method, *([system.implication, system.aggregation] if integrates else [])]
    methods += [system.or_method] if any(rule.connective == "or" for rule in system.rules) else []
    others = sorted(set(methods) - set(_STANDARD_METHODS))
    others += [system.defuzzifier] if system.defuzzifier in ("mom", "wtsum") else []
    notes = []
    if shapes or others:
        remedy = " Designs tuned with `shape='triangular'` or trapezoidal need none." if shapes else ""
        notes.append(
            f"IEC 61131-7 has no {', '.join(shapes + others)}: the file uses fuzzylite's words.{remedy}"
        )
    return [*notes, "For a tool that wants ACCU in the RULEBLOCK, such as jFuzzyLogic, move that line there."]


FORMATS = {"fll": export_fll, "fcl": export_fcl}
