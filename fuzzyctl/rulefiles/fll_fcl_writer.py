"""From a fuzzy system to the text of an FLL or an FCL file."""

from fuzzyctl.fuzzy.sets import Membership, Variable
from fuzzyctl.fuzzy.system import FuzzySystem
from fuzzyctl.rulefiles.methods import CONJUNCTION_NAMES, DEFUZZIFIER_NAMES, DISJUNCTION_NAMES
from fuzzyctl.rulefiles.preparation import RuleText, prepare
from fuzzyctl.rulefiles.syntax import format_numbers
from fuzzyctl.rulefiles.terms import to_points, to_term

_FLL, _FCL = 0, 1  # the places of a method's two names


def format_fll(system: FuzzySystem) -> str:
    """The text of a type-1 system in fuzzylite's language. Its inputs are locked to their ranges."""
    system, rules = prepare(system)
    sugeno = system.kind == "sugeno"
    lines = [f"Engine: {system.name}"]
    for variable in system.inputs:
        lines += [f"InputVariable: {variable.name}", *_fll_range(variable, "true"), *_fll_terms(variable)]
    for variable in system.outputs:
        lines += [
            f"OutputVariable: {variable.name}",
            *_fll_range(variable, "false"),
            f"  aggregation: {'none' if sugeno else DISJUNCTION_NAMES[system.aggregation][_FLL]}",
            f"  defuzzifier: {DEFUZZIFIER_NAMES[system.defuzzifier][_FLL]} "
            f"{'TakagiSugeno' if sugeno else system.points}",
            f"  default: {format_numbers([variable.fallback])}",
            "  lock-previous: false",
            *_fll_terms(variable),
        ]
    lines += [
        "RuleBlock: rules",
        "  enabled: true",
        f"  conjunction: {CONJUNCTION_NAMES[system.and_method][_FLL]}",
        f"  disjunction: {DISJUNCTION_NAMES[system.or_method][_FLL]}",
        f"  implication: {'none' if sugeno else CONJUNCTION_NAMES[system.implication][_FLL]}",
        "  activation: General",
        *(f"  rule: {_sentence(rule, ' and '.join(rule.conclusions))}" for rule in rules),
    ]
    return "\n".join(lines) + "\n"


def format_fcl(system: FuzzySystem) -> str:
    """The text of a type-1 system in FCL, in the form that both the standard and fuzzylite take.

    So rules are in lower case and have one conclusion each, and ACCU stands with its output.
    """
    system, rules = prepare(system)
    sugeno = system.kind == "sugeno"
    lines = [f"FUNCTION_BLOCK {system.name}", ""]
    for heading, variables in (("VAR_INPUT", system.inputs), ("VAR_OUTPUT", system.outputs)):
        lines += [heading, *(f"  {variable.name} : REAL;" for variable in variables), "END_VAR", ""]
    for variable in system.inputs:
        lines += [f"FUZZIFY {variable.name}", *_fcl_terms(variable), _fcl_range(variable), "END_FUZZIFY", ""]
    for variable in system.outputs:
        lines += [
            f"DEFUZZIFY {variable.name}",
            *_fcl_terms(variable),
            f"  ACCU : {'NSUM' if sugeno else DISJUNCTION_NAMES[system.aggregation][_FCL]};",
            f"  METHOD : {DEFUZZIFIER_NAMES[system.defuzzifier][_FCL]};",
            f"  DEFAULT := {_real(variable.fallback)};",
            _fcl_range(variable),
            "END_DEFUZZIFY",
            "",
        ]
    lines += ["RULEBLOCK rules", f"  AND : {CONJUNCTION_NAMES[system.and_method][_FCL]};"]
    if any(" or " in rule.condition for rule in rules):
        lines.append(f"  OR : {DISJUNCTION_NAMES[system.or_method][_FCL]};")
    if not sugeno:
        lines.append(f"  ACT : {CONJUNCTION_NAMES[system.implication][_FCL]};")
    sentences = [_sentence(rule, conclusion) for rule in rules for conclusion in rule.conclusions]
    lines += [f"  RULE {number} : {sentence};" for number, sentence in enumerate(sentences, 1)]
    return "\n".join([*lines, "END_RULEBLOCK", "", "END_FUNCTION_BLOCK", ""])


def _sentence(rule: RuleText, conclusion: str) -> str:
    weight = "" if rule.weight == 1 else f" with {_real(rule.weight)}"
    return f"if {rule.condition} then {conclusion}{weight}"


def _fll_range(variable: Variable, locked: str) -> list[str]:
    return ["  enabled: true", f"  range: {format_numbers(variable.range)}", f"  lock-range: {locked}"]


def _fll_terms(variable: Variable) -> list[str]:
    return [f"  term: {each.name} {_class_and_numbers(each.upper)}" for each in variable.sets]


def _class_and_numbers(membership: Membership) -> str:
    kind, values = to_term(membership)
    return f"{kind} {format_numbers(values)}"


def _fcl_range(variable: Variable) -> str:
    return f"  RANGE := ({_real(variable.range[0])} .. {_real(variable.range[1])});"


def _fcl_terms(variable: Variable) -> list[str]:
    return [f"  TERM {each.name} := {_fcl_membership(each.upper, variable)};" for each in variable.sets]


def _fcl_membership(membership: Membership, variable: Variable) -> str:
    if membership.shape == "constant":
        return _real(membership.parameters[0])
    points = to_points(membership)
    if not points:
        return _class_and_numbers(membership)
    # The foot of an upright edge at an end of the range would be taken for the grade there.
    if len(points) > 1 and points[0][0] == points[1][0] <= variable.range[0]:
        points = points[1:]
    if len(points) > 1 and points[-1][0] == points[-2][0] >= variable.range[1]:
        points = points[:-1]
    return " ".join(f"({_real(place)}, {_real(grade)})" for place, grade in points)


def _real(value: float) -> str:
    """A real literal of IEC 61131-3, which has a decimal point even before an exponent."""
    digits, e, exponent = repr(float(value)).partition("e")
    return f"{digits if '.' in digits else digits + '.0'}{e}{exponent}"
