"""A system made ready for FLL or FCL: plain names, terms that both have, and its rules as sentences."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy.inference import fire
from fuzzyctl.fuzzy.sets import FuzzySet, Membership, Rule, Variable, clauses, condition_in_words
from fuzzyctl.fuzzy.survey import probes
from fuzzyctl.fuzzy.system import FuzzySystem
from fuzzyctl.rulefiles.sentences import HEDGES
from fuzzyctl.rulefiles.terms import from_points, to_points

#: fuzzylite ignores a rule that fires less than this.
LEAST_STRENGTH = 1e-6
#: The share of the rules' weight that may be lost in that way without a word.
NEGLIGIBLE = 1e-5
_SAMPLES = 161  # points for a set that no term describes; they fit on one line
# Keywords of FCL and of fuzzylite's rules, which know the names of functions too.
_RESERVED = {
    *HEDGES,
    *("if", "is", "not", "and", "or", "then", "with", "any", "nan", "inf", "real", "true", "false"),
    *("accu", "act", "asum", "bdif", "bsum", "coa", "cog", "cogs", "default", "defuzzify", "function_block"),
    *(
        "fuzzify",
        "lm",
        "method",
        "nc",
        "nsum",
        "option",
        "options",
        "prod",
        "range",
        "rm",
        "rule",
        "ruleblock",
    ),
    *("term", "var", "var_input", "var_output", "abs", "acos", "acosh", "asin", "asinh", "atan", "atan2"),
    *("atanh", "ceil", "cos", "cosh", "eq", "exp", "fabs", "floor", "fmod", "ge", "gt", "le", "log", "log10"),
    *("log1p", "lt", "max", "min", "neq", "pow", "round", "sin", "sinh", "sqrt", "tan", "tanh"),
}


class RuleText(NamedTuple):
    """A condition, what it concludes about each output that it names, and its weight as it is written."""

    condition: str
    conclusions: list[str]
    weight: float


def prepare(system: FuzzySystem) -> tuple[FuzzySystem, list[RuleText]]:
    """The system with the variables and methods to be written, and its rules."""
    if system.is_type2:
        raise InputError(
            "FLL and FCL have no type-2 sets. Export a type-1 design, or choose a format that holds this "
            "one, such as `to='c'` or `to='fis'`."
        )
    system = _renamed(_with_plain_terms(system))
    if has_only_spikes(system):
        return _as_singletons(system)
    boost = weight_boost(system)
    rules = [
        RuleText(
            condition_in_words(rule, system.inputs),
            clauses(rule.consequents, system.outputs),
            rule.weight * boost,
        )
        for rule in system.rules
        if any(rule.consequents)
    ]
    return replace(system, defuzzifier=_defuzzifier_by_side(system)), rules


def has_only_spikes(system: FuzzySystem) -> bool:
    """Whether the system takes the centroid of output sets that have no width."""
    uppers = [each.upper for output in system.outputs for each in output.sets]
    return system.defuzzifier == "centroid" and all(
        m.shape in ("trimf", "trapmf") and len(set(m.parameters)) == 1 and m.height == 1 for m in uppers
    )


def lost_share(system: FuzzySystem, boost: float = 1.0) -> float:
    """The largest share of the rules' total strength that fuzzylite ignores, with the weights boosted."""
    plain = replace(system, defuzzifier="wtsum") if system.kind == "sugeno" else system  # nothing is rescaled
    with np.errstate(all="ignore"):
        strengths = np.array([upper for _, upper in fire(plain, probes(system, 61**2))])
    lost = np.where(strengths * boost < LEAST_STRENGTH, strengths, 0.0).sum(axis=0)
    return float(np.max(lost / np.maximum(strengths.sum(axis=0), 1e-320)))


def weight_boost(system: FuzzySystem) -> float:
    """A common factor of the weights that lifts the tails of curved sets over fuzzylite's threshold.

    It leaves a weighted mean as it is. Straight sets get none, since the standard has no weight above 1.
    """
    straight = all(to_points(each.upper) for variable in system.inputs for each in variable.sets)
    if straight or system.defuzzifier != "wtaver":
        return 1.0
    boosts = [1.0, 1e6, 1e12, 1e30, 1e100]
    return next((boost for boost in boosts if lost_share(system, boost) <= NEGLIGIBLE), 1e300)


def identifiers(names: Iterable[str], stem: str) -> list[str]:
    """Names as distinct words of ASCII letters, digits and underscores, none of them a keyword."""
    words: dict[str, str] = {}
    for number, name in enumerate(names, 1):
        spelt = re.sub(r"^[-−]", "minus ", name[:60].replace("×", "times ").strip())
        plain = unicodedata.normalize("NFKD", spelt).encode("ascii", "ignore").decode()
        word = "_".join(re.findall("[A-Za-z0-9]+", plain)) or f"{stem}{number}"
        if word[0].isdigit() or word.lower() in _RESERVED or word.lower().startswith("end_"):
            word = f"{stem}_{word}"
        while word.lower() in words:
            word = f"{word}_{number}"
        words[word.lower()] = word
    return list(words.values())


def _renamed(system: FuzzySystem) -> FuzzySystem:
    old, new = system.inputs + system.outputs, []
    for variable, name in zip(old, identifiers((variable.name for variable in old), "v"), strict=True):
        labels = identifiers((each.name for each in variable.sets), "s")
        sets = [replace(each, name=label) for each, label in zip(variable.sets, labels, strict=True)]
        new.append(replace(variable, name=name, sets=tuple(sets)))
    count, (name,) = len(system.inputs), identifiers([system.name], "rules")
    return replace(system, name=name, inputs=tuple(new[:count]), outputs=tuple(new[count:]))


def _with_plain_terms(system: FuzzySystem) -> FuzzySystem:
    """The system with lists of points for its cut sets and its negated consequents."""

    def uncut(variable: Variable) -> Variable:
        sets = [replace(s, upper=_as_points(s.upper, variable)) if s.upper.cut else s for s in variable.sets]
        return replace(variable, sets=tuple(sets))

    outputs, columns = [], []
    for index, output in enumerate(map(uncut, system.outputs)):
        numbers = [rule.consequents[index] for rule in system.rules]
        sets, places = list(output.sets), {}
        for number in sorted({number for number in numbers if number < 0}):
            each = output.sets[-number - 1]
            sets.append(FuzzySet(f"not {each.name}", _as_points(each.upper, output, opposite=True)))
            places[number] = len(sets)
        outputs.append(replace(output, sets=tuple(sets)))
        columns.append([places.get(number, number) for number in numbers])
    rules = [replace(rule, consequents=tuple(row)) for rule, *row in zip(system.rules, *columns, strict=True)]
    return replace(
        system, inputs=tuple(map(uncut, system.inputs)), outputs=tuple(outputs), rules=tuple(rules)
    )


def _as_points(membership: Membership, variable: Variable, opposite: bool = False) -> Membership:
    """A membership, or its opposite, through its own corners or else through evenly spaced points."""
    x = np.linspace(*variable.range, _SAMPLES)
    points = to_points(membership) or zip(x.tolist(), membership(x).round(9).tolist(), strict=True)
    places, grades = zip(*points, strict=True)
    return from_points(places, [1 - grade for grade in grades] if opposite else grades)


def _defuzzifier_by_side(system: FuzzySystem) -> str:
    """The defuzzifier, with MATLAB's "som" and "lom", which go by size, as "leftmost" or "rightmost"."""
    negative = all(output.range[1] <= 0 for output in system.outputs)
    sides = ("rightmost", "leftmost") if negative else ("leftmost", "rightmost")
    return dict(zip(("som", "lom"), sides, strict=True)).get(system.defuzzifier, system.defuzzifier)


def _as_singletons(system: FuzzySystem) -> tuple[FuzzySystem, list[RuleText]]:
    """Spikes as constants. fuzzylite sums the rules of a constant, so the others are joined by OR."""
    groups: dict[tuple[str, int], list[Rule]] = {}
    for place, rule in enumerate(system.rules):
        for conclusion in clauses(rule.consequents, system.outputs):
            groups.setdefault((conclusion, place if system.aggregation == "sum" else 0), []).append(rule)
    if any(len(group) > 1 for group in groups.values()):
        other_or = system.or_method != "max" and any(rule.connective == "or" for rule in system.rules)
        uneven = any(len({rule.weight for rule in group}) > 1 for group in groups.values())
        if system.aggregation != "max" or other_or or uneven:
            raise InputError(
                "fuzzylite cannot combine rules for output sets of no width as this system does. "
                "Use `to='c'`."
            )
        system = replace(system, or_method="max")
    rules = []
    for (conclusion, _), group in groups.items():
        parts = [condition_in_words(rule, system.inputs) for rule in group]
        condition = " or ".join(f"({part})" for part in parts) if len(parts) > 1 else parts[0]
        rules.append(RuleText(condition, [conclusion], group[0].weight))
    outputs = [
        replace(
            v, sets=tuple(FuzzySet(s.name, Membership("constant", s.upper.parameters[:1])) for s in v.sets)
        )
        for v in system.outputs
    ]
    return replace(system, outputs=tuple(outputs), kind="sugeno", defuzzifier="wtaver"), rules
