"""From a `.fis` file, as MATLAB, Octave or fuzzylite writes it, or a `.t2fis` file, to a fuzzy system."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy.operators import CONJUNCTIONS, DEFUZZIFIERS, DISJUNCTIONS
from fuzzyctl.fuzzy.sets import FuzzySet, Membership, Rule, Variable
from fuzzyctl.fuzzy.shapes import MATLAB_SHAPES
from fuzzyctl.fuzzy.survey import cells_needed
from fuzzyctl.fuzzy.system import FuzzySystem, check_rule, check_set
from fuzzyctl.rulefiles import t2fis
from fuzzyctl.rulefiles.footprint import EDGES, lower_membership
from fuzzyctl.rulefiles.syntax import (
    FAR,
    MAX_RULES,
    MAX_SETS,
    MAX_VARIABLES,
    Line,
    Section,
    check_range_limit,
    last_line,
    numbers,
    quoted,
    sections,
    unquote,
)
from fuzzyctl.rulefiles.terms import FIS_NAMES, from_term

#: MATLAB's four algorithms all find the same two end points.
_REDUCTIONS = ("karnikmendel", "ekm", "iasc", "eiasc")
_OCTAVE_NAMES = {"algebraic_product": "prod", "algebraic_sum": "probor"}
#: fuzzylite writes its own version into a file, and means something else by these words.
_FUZZYLITE_VERSIONS = ("6", "7")
_FUZZYLITE_NAMES = {"som": "leftmost", "lom": "rightmost", "normalized_sum": "bounded_sum"}
_SYSTEM_KEYS = (
    *("Name", "Type", "Version", "NumInputs", "NumOutputs", "NumRules", "AndMethod", "OrMethod"),
    *("ImpMethod", "AggMethod", "DefuzzMethod", "TypeReductionMethod", "TypeRedMethod", "outputType"),
)
_SET = re.compile(r"""(?P<name>.*):\s*+(?P<shape>['"]?\w++['"]?)\s*+,?\s*+(?P<lists>\[.*\])""")
_LIST = re.compile(r"\[([^\[\]]*+)\]\s*+,?\s*+")
_RULE = re.compile(r"(?P<sets>[^():]++)(?:\((?P<weight>[^()]*+)\))?\s*+(?::(?P<connective>.*))?")


def read_fis_text(text: str) -> tuple[FuzzySystem, list[str]]:
    """The system that the text describes, and what its user should be warned of."""
    stream, end = sections(text), last_line(text)
    name, head = next(stream, ("", Section(end)))
    if name != "system":
        raise head.heading.error("a .fis file must start with [System]. Is this one complete?")
    # The counts are checked before the rest is looked at.
    counts = [head.count(key, MAX_VARIABLES) for key in ("NumInputs", "NumOutputs")]
    rule_count = head.count("NumRules", MAX_RULES)
    methods = _methods(head)
    rest = dict(stream)
    parts = [
        _take(rest, role, head, count, end) for role, count in zip(("Input", "Output"), counts, strict=True)
    ]
    table = rest.pop("rules", Section(end))
    for stray in rest.values():
        raise stray.heading.error(
            f"{stray.heading.text} is out of sequence. Number them from 1, with no gap."
        )
    inputs = tuple(_variable(part, None) for part in parts[0])
    is_t2fis = any("mf1u" in part.settings for part in parts[0])
    half_widths: list[list[list[float]]] = [[] for _ in parts[1]]
    outputs = tuple(
        _variable(part, len(inputs) if methods["kind"] == "sugeno" else None, widths if is_t2fis else None)
        for part, widths in zip(parts[1], half_widths, strict=True)
    )
    if not 0 < len(table.rules) <= MAX_RULES:
        raise table.heading.error(f"there are {len(table.rules):,} rules. [Rules] needs 1 to {MAX_RULES:,}.")
    rules = tuple(_rule(line, inputs, outputs, methods["kind"]) for line in table.rules)
    _check_count(head, "NumRules", rule_count, len(rules))
    with head.settings.get("defuzzmethod", head.heading).located():
        system = FuzzySystem(inputs, outputs, rules, name=head.word("Name", ""), **methods)
    if system.kind == "mamdani":
        system = replace(system, points=cells_needed(system))
    return system, t2fis.notes(system, half_widths) if is_t2fis else _lag_notes(system)


def _lag_notes(system: FuzzySystem) -> list[str]:
    lowers = [each.lower for variable in system.inputs + system.outputs for each in variable.sets]
    curved = sorted({m.shape for m in lowers if m and m.cut and m.shape not in EDGES})
    if not curved:
        return []
    return [
        f"there is a LowerLag on curved sets ({', '.join(curved)}). It is read as the part of the upper set "
        "above the lag, which has not been checked against MATLAB: compare a few outputs."
    ]


def _is_from_fuzzylite(head: Section) -> bool:
    """Whether the file's version is fuzzylite's. A MATLAB version that is too new is an error."""
    if "version" not in head.settings:
        return False
    line = head.require("Version")
    version = unquote(line, line.text)
    if version.partition(".")[0] in _FUZZYLITE_VERSIONS:
        return True
    if max(numbers(line, version), default=0) >= 4:
        raise line.error("this version is newer than the 3.0 that fuzzyctl reads. Upgrade fuzzyctl.")
    return False


def _methods(head: Section) -> dict[str, Any]:
    synonyms = _OCTAVE_NAMES | (_FUZZYLITE_NAMES if _is_from_fuzzylite(head) else {})

    def choose(key: str, known: Collection[str], default: str) -> str:
        word = head.word(key, default).strip().lower() or default
        word = synonyms.get(word, word)
        if word not in known:
            raise head.require(key).error(str(unknown(key, word[:40], known)))
        return word

    _check_keys(head, _SYSTEM_KEYS)
    head.require("Type")
    kind = choose("Type", DEFUZZIFIERS, "")
    choose("TypeReductionMethod", _REDUCTIONS, "karnikmendel")
    sugeno = kind == "sugeno"
    methods = {
        "kind": kind,
        "and_method": choose("AndMethod", CONJUNCTIONS, "prod" if sugeno else "min"),
        "or_method": choose("OrMethod", DISJUNCTIONS, "probor" if sugeno else "max"),
        "implication": choose("ImpMethod", CONJUNCTIONS, "min"),
        "aggregation": choose("AggMethod", DISJUNCTIONS, "max"),
        "defuzzifier": choose("DefuzzMethod", DEFUZZIFIERS[kind], "wtaver" if sugeno else "centroid"),
        "reducer": t2fis.reducer(head),
    }
    return methods | ({"implication": "prod", "aggregation": "sum"} if sugeno else {})


def _check_keys(section: Section, known: Collection[str]) -> None:
    """Refuse unknown keys, since a misspelt one would silently get its default."""
    lower = {key.lower() for key in known}
    for key, line in section.settings.items():
        if key not in lower:
            raise line.error(str(unknown("setting", key[:40], [k for k in known if k[:2] != "MF"])))


def _check_count(section: Section, key: str, stated: int | None, found: int) -> None:
    if stated not in (None, found):
        raise section.require(key).error(f"{key} is {stated}, but the file has {found}. Correct one of them.")


def _take(rest: dict[str, Section], role: str, head: Section, stated: int | None, end: Line) -> list[Section]:
    """Remove the sections of the inputs, or of the outputs, and return them in order."""
    taken: list[Section] = []
    while section := rest.pop(f"{role.lower()}{len(taken) + 1}", None):
        if len(taken) == MAX_VARIABLES:
            raise section.heading.error(f"a system can have at most {MAX_VARIABLES} {role.lower()}s.")
        taken.append(section)
    _check_count(head, f"Num{role}s", stated, len(taken))
    if not taken:
        raise end.error(f"the file ends with no [{role}1]. Add it.")
    return taken


def _variable(
    section: Section, sugeno_inputs: int | None, half_widths: list[list[float]] | None = None
) -> Variable:
    """A variable. If its consequents may be intervals, their half widths are added to `half_widths`."""
    stated = section.count("NumMFs", MAX_SETS)
    ends = ("U", "L") if "mf1u" in section.settings else ("",)
    keys = [key for key in section.settings if re.fullmatch("mf[0-9]+[ul]" if ends[0] else "mf[0-9]+", key)]
    count = -(-len(keys) // len(ends))
    if count > MAX_SETS:
        raise section.heading.error(f"a variable can have at most {MAX_SETS:,} sets.")
    _check_keys(section, ["Name", "Range", "NumMFs", "CrispInterval", *map(str.upper, keys)])
    _check_count(section, "NumMFs", stated, count)
    line = section.require("Range")
    with line.located():
        span: Any = tuple(numbers(line, line.text))
        variable = Variable(section.word("Name", section.heading.text.strip("[] ").lower()), span, ())
        check_range_limit(span)
    sets = []
    for number in range(1, count + 1):
        line, *lower = (section.require(f"MF{number}{end}") for end in ends)
        with line.located():
            sets.append(_paired_set(line, *lower) if lower else _set(line, sugeno_inputs, half_widths))
            check_set(sets[-1], variable, sugeno_inputs)
    return replace(variable, sets=tuple(sets))


def _parts(line: Line) -> tuple[str, str, list[list[float]]]:
    """The name, the shape and the lists of numbers on the line of a set."""
    match = _SET.fullmatch(line.text.replace("'binarymf,", "'binarymf',"))  # fuzzylite 6 drops that quote
    lists = [numbers(line, each) for each in _LIST.findall(match["lists"])] if match else []
    if not match or _LIST.sub("", match["lists"]) or len(lists) not in (1, 3):
        raise line.error(
            f"{quoted(line.text)} is not a set. Write 'name':'shape',[parameters], and for type-2 add "
            ",[LowerScale],[LowerLag]."
        )
    shape = unquote(line, match["shape"]).lower()[:40]
    if shape in EDGES:
        lists[0] = [min(max(place, -FAR), FAR) for place in lists[0]]
    return unquote(line, match["name"]), shape, lists


def _set(line: Line, sugeno_inputs: int | None, half_widths: list[list[float]] | None) -> FuzzySet:
    name, shape, lists = _parts(line)
    values = lists[0]
    if half_widths is not None and sugeno_inputs is not None:
        values, widths = t2fis.interval(shape, values, sugeno_inputs)
        half_widths.append(widths)
    if shape in MATLAB_SHAPES and not any(values[len(MATLAB_SHAPES[shape].roles) :]):
        values = values[: len(MATLAB_SHAPES[shape].roles)]  # early MATLAB filled them up with zeros
    upper = from_term(FIS_NAMES[shape], values) if shape in FIS_NAMES else Membership(shape, tuple(values))
    if len(lists) == 1 or sugeno_inputs is not None:
        return FuzzySet(name, upper)
    if len(lists[1]) != 1:
        raise InputError(f"LowerScale takes one number, not {len(lists[1])}.")
    return FuzzySet(name, upper, lower_membership(upper, lists[1][0], lists[2]))


def _paired_set(*lines: Line) -> FuzzySet:
    """A type-2 set from its upper and its lower line in a `.t2fis` file."""
    names, memberships = [], []
    for line in lines:
        name, shape, lists = _parts(line)
        names.append(name)
        with line.located():
            memberships.append(t2fis.with_height(shape, lists[0]))
    return FuzzySet(t2fis.set_name(*names), *memberships)


def _rule(line: Line, inputs: tuple[Variable, ...], outputs: tuple[Variable, ...], kind: str) -> Rule:
    form = "Write it as in 1 2, 3 (1) : 1, with a set for each input and then for each output."
    match = _RULE.fullmatch(line.text)
    if not match or match["weight"] is None or match["connective"] is None:
        raise line.error(f"{quoted(line.text)} is not a rule. {form}")
    sides = [numbers(line, side) for side in match["sets"].split(",")]
    sets, weight = [number for side in sides for number in side], numbers(line, match["weight"])
    misplaced = len(sides) == 2 and len(sides[0]) != len(inputs)
    if misplaced or len(sets) != len(inputs) + len(outputs):
        raise line.error(f"the rule does not fit {len(inputs)} inputs and {len(outputs)} outputs. {form}")
    if len(weight) != 1:
        raise line.error("a rule's weight is one number from 0 to 1, with a decimal point.")
    if not all(number.is_integer() for number in sets):
        raise line.error("a rule names its sets by whole numbers. Octave's hedges are not supported.")
    connective = numbers(line, match["connective"])
    if connective not in ([1], [2]):
        raise line.error("a rule ends with 1 for AND or 2 for OR.")
    whole = tuple(map(int, sets))
    with line.located():
        rule = Rule(
            whole[: len(inputs)], whole[len(inputs) :], weight[0], "and" if connective == [1] else "or"
        )
        check_rule(rule, "the rule", inputs, outputs, kind)
    return rule
