"""Fuzzy inference, on floats, arrays or the symbols of a trace.

Grades and firing strengths are (lower, upper) pairs throughout. In a type-1 system the two are one object,
and are computed once.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fuzzyctl.fuzzy.cells import cells_of
from fuzzyctl.fuzzy.operators import CONJUNCTIONS, DEFUZZIFIERS, DISJUNCTIONS, Operator, areas_of, dot
from fuzzyctl.fuzzy.reducers import reducers
from fuzzyctl.fuzzy.sets import FuzzySet, Membership, Variable
from fuzzyctl.fuzzy.shapes import gaussian_exponent, grade_from_exponent
from plants.compiler import Number, clip, is_traced

if TYPE_CHECKING:
    from fuzzyctl.fuzzy.system import FuzzySystem

Interval = tuple[Number, Number]
CHUNK = 8192  # points inferred at a time: the work stays in the processor's cache


class Inference(NamedTuple):
    """For each output, its value and its total weight, which is zero where no rule fires."""

    values: list[Number]
    support: list[Number]


def infer(system: FuzzySystem, inputs: Sequence[Number]) -> Inference:
    """Evaluate a system. Inputs are clipped to their ranges; with no rule firing, outputs are mid-range."""
    inputs = [clip(x, *variable.range) for x, variable in zip(inputs, system.inputs, strict=True)]
    strengths = fire(system, inputs)
    result = Inference([], [])
    for index, output in enumerate(system.outputs):
        terms = conclusions(system, index, strengths)
        if not terms:
            crisp, support = output.middle, 0.0
        elif system.kind == "sugeno":
            crisp, support = _sugeno(system, output, terms, inputs)
        else:
            crisp, support = _mamdani(system, output, terms)
        result.values.append(np.where(support > 0, crisp, output.fallback))
        result.support.append(support)
    return result


def infer_arrays(system: FuzzySystem, inputs: Sequence[np.ndarray], chunk: int = CHUNK) -> np.ndarray:
    """`infer` at flat arrays of inputs: the values and the support, each with a row for each output."""
    found = np.empty((2, len(system.outputs), len(inputs[0])))
    for start in range(0, len(inputs[0]), chunk):
        part = slice(start, start + chunk)
        with np.errstate(all="ignore"):
            result = infer(system, [x[part] for x in inputs])
        for row in range(len(system.outputs)):
            found[0, row, part], found[1, row, part] = result.values[row], result.support[row]
    return found


def is_scale_free(system: FuzzySystem, index: int) -> bool:
    """Whether the grades of an input are Gaussian and can all be multiplied by one factor to no effect."""
    memberships = [m for each in system.inputs[index].sets for m in (each.upper, each.lower) if m]
    return (
        (system.defuzzifier, system.and_method) == ("wtaver", "prod")
        and all(m.shape == "gaussmf" and m.cut is None for m in memberships)
        and all(rule.connective == "and" and rule.antecedents[index] > 0 for rule in system.rules)
    )


def _grades(system: FuzzySystem, index: int, x: Number) -> list[Interval]:
    sets = system.inputs[index].sets
    if not is_scale_free(system, index):
        return [each.grades(x) for each in sets]
    # Dividing by the largest upper grade keeps narrow sets from all underflowing together.
    largest = reduce(np.maximum, [gaussian_exponent(x, *each.upper.parameters) for each in sets])

    def grade(membership: Membership) -> Number:
        return grade_from_exponent(gaussian_exponent(x, *membership.parameters) - largest) * membership.height

    uppers = [grade(each.upper) for each in sets]
    return [(grade(each.lower) if each.lower else up, up) for each, up in zip(sets, uppers, strict=True)]


def _both(operation: Operator, first: Interval, second: Interval) -> Interval:
    """An operation that rises with both its arguments, on intervals."""
    upper = operation(first[1], second[1])
    crisp = first[0] is first[1] and second[0] is second[1]
    return (upper if crisp else operation(first[0], second[0])), upper


def _negate_if(negative: bool, grade: Interval) -> Interval:
    return _both(operator.sub, (1.0, 1.0), grade[::-1]) if negative else grade


def _fold(operation: Operator, intervals: Sequence[Interval]) -> Interval:
    return reduce(lambda first, second: _both(operation, first, second), intervals)


def fire(system: FuzzySystem, inputs: Sequence[Number]) -> list[Interval]:
    """The strength of each rule at inputs within range, up to a common factor where that has no effect."""
    grades = [_grades(system, index, x) for index, x in enumerate(inputs)]
    connectives = {"and": CONJUNCTIONS[system.and_method], "or": DISJUNCTIONS[system.or_method]}
    strengths = []
    for rule in system.rules:
        named = zip(rule.antecedents, grades, strict=True)
        parts = [_negate_if(number < 0, sets[abs(number) - 1]) for number, sets in named if number]
        strength = _fold(connectives[rule.connective], parts)
        strengths.append(_both(operator.mul, strength, (rule.weight, rule.weight)))
    return strengths


def merger(system: FuzzySystem) -> str | None:
    """The disjunction by which rules with one consequent merge exactly into one, if there is any."""
    if system.kind == "sugeno" or (system.aggregation, system.implication) == ("sum", "prod"):
        return "sum"
    return "max" if system.aggregation == "max" else None


def conclusions(system: FuzzySystem, index: int, strengths: list[Interval]) -> list[tuple[int, Interval]]:
    """The sets of an output that the rules name, each with its strength, merged where that is exact."""
    pairs = zip(system.rules, strengths, strict=True)
    terms = [(rule.consequents[index], fired) for rule, fired in pairs if rule.consequents[index]]
    method = merger(system)
    if method is None:
        return terms
    groups: dict[int, list[Interval]] = {}
    for number, strength in terms:
        groups.setdefault(number, []).append(strength)
    return [(number, _fold(DISJUNCTIONS[method], groups[number])) for number in sorted(groups)]


def _sugeno(
    system: FuzzySystem, output: Variable, terms: list[tuple[int, Interval]], inputs: Sequence[Number]
) -> tuple[Number, Number]:
    """An output and its total weight, from each consequent's value and the summed strength of its rules."""
    points = []
    for number, _ in terms:
        *slopes, constant = output.sets[number - 1].upper.parameters
        points.append(dot(slopes, inputs) + constant if slopes else constant)
    lower, upper = zip(*(strength for _, strength in terms), strict=True)
    if system.is_type2:
        return reducers()[system.reducer](points, lower, upper), sum(upper)
    return DEFUZZIFIERS["sugeno"][system.defuzzifier](points, upper), sum(upper)


def _mamdani(
    system: FuzzySystem, output: Variable, terms: list[tuple[int, Interval]]
) -> tuple[Number, Number]:
    """An output and its total grade, from the aggregated output set at the centre of each cell."""
    imply, combine = CONJUNCTIONS[system.implication], DISJUNCTIONS[system.aggregation]
    cells = cells_of(output, system.points)
    aggregated = []
    for grades in zip(*(_sampled(each, cells.centres) for each in output.sets), strict=True):
        implied = [(fired, _negate_if(number < 0, grades[abs(number) - 1])) for number, fired in terms]
        parts = [_both(imply, fired, grade) for fired, grade in implied if not _is_zero(grade[1])]
        aggregated.append(_fold(combine, parts) if parts else (0.0, 0.0))
    lower, upper = zip(*aggregated, strict=True)
    if system.is_type2:
        reduce_type = reducers()[system.reducer]
        return reduce_type(cells.centres, areas_of(cells, lower), areas_of(cells, upper)), sum(upper)
    return DEFUZZIFIERS["mamdani"][system.defuzzifier](cells, upper), sum(upper)


def _sampled(each: FuzzySet, points: list[float]) -> list[Interval]:
    """The grades of a set at each point: in one go, unless its parameters are symbols."""

    def grades(membership: Membership) -> list[Number]:
        if is_traced(*membership.parameters, membership.height, membership.cut):
            return [membership(point) for point in points]
        with np.errstate(all="ignore"):
            return membership(np.array(points)).tolist()

    uppers = grades(each.upper)
    return list(zip(grades(each.lower) if each.lower else uppers, uppers, strict=True))


def _is_zero(grade: Number) -> bool:
    return isinstance(grade, float) and grade == 0
