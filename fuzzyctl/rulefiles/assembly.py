"""From what an FLL or FCL file declares to a fuzzy system."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy.operators import DEFUZZIFIERS
from fuzzyctl.fuzzy.sets import FuzzySet, Membership, Rule, Variable
from fuzzyctl.fuzzy.shapes import CONSEQUENTS
from fuzzyctl.fuzzy.survey import cells_needed, probes, surface, uncovered
from fuzzyctl.fuzzy.system import MAX_POINTS, FuzzySystem
from fuzzyctl.rulefiles.draft import Block, Draft, Method, Part, check_rule_count
from fuzzyctl.rulefiles.methods import DEFUZZIFIER_NAMES, DUALS
from fuzzyctl.rulefiles.sentences import Sentence, SentenceReader, Vocabulary
from fuzzyctl.rulefiles.syntax import Line

MAX_ALL_POINTS = 10_000


def assemble(draft: Draft) -> FuzzySystem:
    """The system that a draft describes. Warnings are added to its notes."""
    blocks = [block for block in draft.blocks if block.enabled and block.rules]
    for what, parts in (("input", draft.inputs), ("output", draft.outputs), ("rule", blocks)):
        if not parts:
            raise draft.end.error(f"the file ends with no {what}. Is it complete?")
    _check_points(draft)
    defuzzifier = _defuzzifier(draft)
    sugeno = defuzzifier in DEFUZZIFIERS["sugeno"]
    inputs = tuple(each.variable(None) for each in draft.inputs)
    outputs = tuple(each.variable(len(inputs) if sugeno else None) for each in draft.outputs)
    by_block = _sentences(draft, blocks, Vocabulary("input", inputs), Vocabulary("output", outputs))
    methods = _connectives(blocks, by_block) | _inference(draft, blocks, sugeno)
    sentences = [pair for block in by_block for pair in block]
    if sugeno:
        methods["aggregation"] = _accumulation(draft, methods, sentences, outputs, defuzzifier)
    rules = _rules(sentences, len(inputs), len(outputs), methods, defuzzifier == "wtaver")
    if sugeno and methods["aggregation"] != "sum":
        # Only a Mamdani system can combine its rules in another way. Its singletons have no width.
        outputs, sugeno, defuzzifier = tuple(map(_with_spikes, outputs)), False, "centroid"
    if min(output.range[0] for output in outputs) >= 0:
        defuzzifier = {"leftmost": "som", "rightmost": "lom"}.get(defuzzifier, defuzzifier)
    kind = "sugeno" if sugeno else "mamdani"
    with draft.end.located():
        system = FuzzySystem(
            inputs, outputs, rules, kind, defuzzifier=defuzzifier, name=draft.name, **methods
        )
    return _with_defaults(draft, system if sugeno else _with_cells(draft, system))


def _check_points(draft: Draft) -> None:
    count = 0
    for line, each in (term for variable in draft.inputs + draft.outputs for term in variable.terms):
        count += len(each.upper.having("grade"))
        if count > MAX_ALL_POINTS:
            raise line.error(f"the terms of a file can have at most {MAX_ALL_POINTS:,} points in all.")


def _sentences(
    draft: Draft, blocks: list[Block], inputs: Vocabulary, outputs: Vocabulary
) -> list[list[tuple[Line, Sentence]]]:
    """The rules of each block. They are counted as they will be once split, so that too many fail early."""
    by_block: list[list[tuple[Line, Sentence]]] = [[] for _ in blocks]
    count = 0
    for block, sentences in zip(blocks, by_block, strict=True):
        for line, words in block.rules:
            with line.located():
                sentence = SentenceReader(words, inputs, outputs, draft.constants).read()
            count += len(sentence.condition) if sentence.must_split else 1
            check_rule_count(count, line)
            sentences.append((line, sentence))
    return by_block


def _defuzzifier(draft: Draft) -> str:
    singletons = all(each.upper.shape in CONSEQUENTS for v in draft.outputs for _, each in v.terms)
    name = _common_method("defuzzifier", draft.outputs) or ("wtaver" if singletons else "centroid")
    if singletons and name == "centroid" and not draft.fuzzylite:
        return "wtaver"
    for output in draft.outputs:
        for line, each in output.terms:
            if (each.upper.shape in CONSEQUENTS) != (name in DEFUZZIFIERS["sugeno"]):
                raise line.error(
                    f"this term does not go with {DEFUZZIFIER_NAMES[name][0]} "
                    f"({DEFUZZIFIER_NAMES[name][1]}). Weighted methods take constant or linear terms, and "
                    "the others take shapes. Tsukamoto's method is not supported."
                )
    return name


def _inference(draft: Draft, blocks: list[Block], sugeno: bool) -> dict[str, Any]:
    summed = sugeno and draft.fuzzylite
    aggregation = _common_method("aggregation", [*draft.outputs, *blocks]) or ("sum" if summed else "max")
    if aggregation == "normalized_sum":
        # The standard scales the whole sum, which moves no output. fuzzylite caps it at each place.
        aggregation = "bounded_sum" if draft.fuzzylite and not sugeno else "sum"
    implication = "prod" if sugeno else _common_method("implication", blocks) or "min"
    return {"aggregation": aggregation, "implication": implication}


def _accumulation(
    draft: Draft,
    methods: Mapping[str, str],
    sentences: list[tuple[Line, Sentence]],
    outputs: tuple[Variable, ...],
    defuzzifier: str,
) -> str:
    """How rules that conclude the same singleton combine."""
    uses = Counter(clause for _, sentence in sentences for clause, _ in sentence.conclusions)
    constant = all(each.upper.shape == "constant" for output in outputs for each in output.sets)
    as_spikes, stated = constant and defuzzifier == "wtaver", methods["aggregation"]
    if max(uses.values()) == 1:
        return "max" if as_spikes and any(sentence.must_split for _, sentence in sentences) else "sum"
    if as_spikes and not draft.fuzzylite:
        return stated
    if stated != "sum":
        draft.notes.append(
            f"rules with the same singleton are summed, as fuzzylite 6 does, though the file names {stated}. "
            "IEC 61131-7 and later versions of fuzzylite would combine them by that, and give other outputs."
        )
    return "sum"


def _with_cells(draft: Draft, system: FuzzySystem) -> FuzzySystem:
    """The system with the file's resolution, or a sufficient one if the file gives no usable number."""
    stated = {output.cells or 0 for output in draft.outputs}
    usable = len(stated) == 1 and 2 <= min(stated) <= MAX_POINTS
    return replace(system, points=min(stated) if usable else cells_needed(system))


def _with_defaults(draft: Draft, system: FuzzySystem) -> FuzzySystem:
    """The system with the defaults that can take effect. Locks, which it cannot have, get a note."""
    outputs = list(system.outputs)
    if any(output.holds_last or math.isfinite(output.default) for output in draft.outputs):
        for index in uncovered(system):
            declared, output = draft.outputs[index], outputs[index]
            if math.isfinite(declared.default) and declared.default != output.middle:
                with declared.heading.located():
                    outputs[index] = replace(output, default=declared.default)
            if declared.holds_last:
                draft.notes.append(
                    f"{output.name!r} is to keep its last value where no rule fires. A fuzzy system has no "
                    f"memory here, so there it is {outputs[index].fallback_in_words()}."
                )
    if system.kind == "sugeno" and any(output.locked for output in draft.outputs):
        values = surface(system, probes(system, 21**2))[0]
        for declared, output, row in zip(draft.outputs, outputs, values, strict=True):
            beyond = max(output.range[0] - row.min(), row.max() - output.range[1])
            if declared.locked and beyond > 1e-9 * (output.range[1] - output.range[0]):
                draft.notes.append(
                    f"{output.name!r} is locked to its range, which its rules exceed by up to {beyond:.3g}. "
                    "Outputs are not clipped here."
                )
    return replace(system, outputs=tuple(outputs))


def _common_method(method: str, parts: Iterable[Part]) -> str | None:
    """The method that the parts set, or None if none does. Different ones are an error."""
    choices = [part.methods[method] for part in parts if method in part.methods]
    for choice in choices:
        if choice.name != choices[0].name:
            raise choice.line.error(
                f"this {method} differs from that on line {choices[0].line.number}, and a system has only "
                "one. Use the same in both, or split the file."
            )
    return choices[0].name if choices else None


def _connectives(blocks: list[Block], by_block: list[list[tuple[Line, Sentence]]]) -> dict[str, Any]:
    """AND and OR, from the blocks that use them. Where a block names only one, the other is its dual."""
    duals = {"AND": {value: key for key, value in DUALS.items()}, "OR": DUALS}
    found = {}
    for method, other, default in (("AND", "OR", "min"), ("OR", "AND", "max")):
        using = []
        for block, sentences in zip(blocks, by_block, strict=True):
            partner = block.methods.get(other, Method("", block.heading))
            choice = block.methods.get(method, Method(duals[method].get(partner.name, default), partner.line))
            if any(s.uses_and if method == "AND" else s.uses_or for _, s in sentences):
                using.append(Part(block.heading, {method: choice}))
        name = (
            _common_method(method, using)
            or blocks[0].methods.get(method, Method(default, blocks[0].heading)).name
        )
        found[f"{method.lower()}_method"] = "bounded_sum" if name == "normalized_sum" else name
    return found


def _rules(
    sentences: list[tuple[Line, Sentence]],
    inputs: int,
    outputs: int,
    methods: Mapping[str, str],
    scale_free: bool,
) -> tuple[Rule, ...]:
    """The rules. Those that differ only in the output that they name become one."""
    heaviest = max(weight for _, sentence in sentences for _, weight in sentence.conclusions)
    scale = heaviest if scale_free and 1 < heaviest < math.inf else 1.0
    rules: list[Rule] = []
    last_like: dict[tuple[Any, ...], int] = {}
    for line, sentence in sentences:
        with line.located():
            _check_expressible(sentence, methods)
            for antecedents, connective in sentence.premises(inputs):
                for (output, number), weight in sentence.conclusions:
                    key = (antecedents, connective, weight)
                    if key not in last_like or rules[last_like[key]].consequents[output]:
                        last_like[key] = len(rules)
                        rules.append(Rule(antecedents, (0,) * outputs, weight / scale, connective))
                        check_rule_count(len(rules), line)
                    rule = rules[last_like[key]]
                    consequents = (*rule.consequents[:output], number, *rule.consequents[output + 1 :])
                    rules[last_like[key]] = replace(rule, consequents=consequents)
    return tuple(rules)


def _check_expressible(sentence: Sentence, methods: Mapping[str, str]) -> None:
    if not all(any(clause.number for clause in clauses) for clauses in sentence.condition):
        raise InputError("with 'any' alone the rule always fires. Give that input a term that is always 1.")
    if sentence.by_de_morgan and DUALS[methods["and_method"]] != methods["or_method"]:
        raise InputError("NOT before brackets needs an AND and an OR that are duals. Negate each clause.")
    if sentence.must_split and (methods["or_method"], methods["aggregation"]) != ("max", "max"):
        raise InputError(
            "a rule that mixes AND with OR, or names an input twice, can be read only if both OR and the "
            "aggregation are the maximum. Split it into simple rules."
        )


def _with_spikes(output: Variable) -> Variable:
    """An output's constants as triangles of no width, in a range that holds them all."""
    values = [each.upper.parameters[0] for each in output.sets]
    sets = [FuzzySet(each.name, Membership("trimf", each.upper.parameters * 3)) for each in output.sets]
    return Variable(output.name, (min([*values, *output.range]), max([*values, *output.range])), tuple(sets))
