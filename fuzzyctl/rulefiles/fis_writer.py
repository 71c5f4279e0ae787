"""From a fuzzy system to a `.fis` file."""

from fuzzyctl.fuzzy.sets import Membership, Variable
from fuzzyctl.fuzzy.shapes import CONSEQUENTS, MATLAB_SHAPES
from fuzzyctl.fuzzy.system import FuzzySystem
from fuzzyctl.rulefiles.footprint import scale_and_lags
from fuzzyctl.rulefiles.syntax import format_numbers
from fuzzyctl.rulefiles.terms import FIS_NAMES, to_term

_NEAREST = {"leftmost": "som", "rightmost": "lom"}


def format_fis(system: FuzzySystem) -> str:
    """The text of a system's `.fis` file."""
    sugeno = system.kind == "sugeno"
    lines = [
        "[System]",
        f"Name={_text(system.name)}",
        f"Type='{system.kind}'",
        f"Version={'3.0' if system.is_type2 else '2.0'}",
        f"NumInputs={len(system.inputs)}",
        f"NumOutputs={len(system.outputs)}",
        f"NumRules={len(system.rules)}",
        f"AndMethod='{system.and_method}'",
        f"OrMethod='{system.or_method}'",
        f"ImpMethod='{'prod' if sugeno else system.implication}'",
        f"AggMethod='{'sum' if sugeno else system.aggregation}'",
        f"DefuzzMethod='{_NEAREST.get(system.defuzzifier, system.defuzzifier)}'",
        *(["TypeReductionMethod='karnikmendel'"] if system.is_type2 else []),
    ]
    for number, variable in enumerate(system.inputs, 1):
        lines += ["", f"[Input{number}]", *_variable(variable, system.is_type2)]
    for number, variable in enumerate(system.outputs, 1):
        lines += ["", f"[Output{number}]", *_variable(variable, system.is_type2 and not sugeno)]
    lines += ["", "[Rules]"]
    for rule in system.rules:
        sets = f"{format_numbers(rule.antecedents)}, {format_numbers(rule.consequents)}"
        lines.append(f"{sets} ({format_numbers([rule.weight])}) : {1 if rule.connective == 'and' else 2}")
    return "\n".join(lines) + "\n"


def _variable(variable: Variable, type2: bool) -> list[str]:
    lines = [
        f"Name={_text(variable.name)}",
        f"Range=[{format_numbers(variable.range)}]",
        f"NumMFs={len(variable.sets)}",
    ]
    for number, each in enumerate(variable.sets, 1):
        line = f"MF{number}={_text(each.name)}:{_shape(each.upper)}"
        if type2:
            scale, lags = scale_and_lags(each, variable.range)
            line += f",[{format_numbers([scale])}],[{format_numbers(lags)}]"
        lines.append(line)
    return lines


def _shape(membership: Membership) -> str:
    """MATLAB's name and parameters, or fuzzylite's where MATLAB has no such shape."""
    if membership.shape in MATLAB_SHAPES or membership.shape in CONSEQUENTS:
        return f"'{membership.shape}',[{format_numbers(membership.parameters)}]"
    kind, values = to_term(Membership(membership.shape, membership.parameters))
    return f"'{next(name for name in FIS_NAMES if FIS_NAMES[name] == kind)}',[{format_numbers(values)}]"


def _text(name: str) -> str:
    """A MATLAB string on one line. Some readers evaluate the line, so nothing may escape the quotes."""
    return "'" + "".join(c if c.isprintable() else " " for c in name[:1000]).replace("'", "''") + "'"
