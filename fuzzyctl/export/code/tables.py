"""A fuzzy system as the tables that the program walks, and the facts that decide which code it needs."""

import math
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.export.code.syntax import Table
from fuzzyctl.fuzzy import FuzzySet, FuzzySystem, Membership, Variable
from fuzzyctl.fuzzy.cells import Cells, cells_of
from fuzzyctl.fuzzy.extensions import extensions
from fuzzyctl.fuzzy.inference import conclusions, fire, is_scale_free, merger
from fuzzyctl.fuzzy.shapes import LOWEST_EXPONENT
from fuzzyctl.fuzzy.survey import probes

# In logarithms, the weight of nothing.
_LOG_OF_ZERO = -1e30
# A float cannot be trusted with weights whose total is smaller than this.
_LEAST_TOTAL = 1e-20
# Beside such a total, no grade below exp(this) counts.
_LEAST_EXPONENT = -80.0
_ROW_LENGTH = 6

_CORNERS = "left foot, left shoulder, right shoulder, right foot"
#: Each family of shapes that shares its code: its shapes, and what its numbers are.
FAMILIES = {
    "TRAPEZOID": (("trimf", "trapmf", "linsmf", "linzmf"), _CORNERS),
    "SPLINE": (("smf", "zmf", "pimf"), _CORNERS),
    "GAUSSIAN": (("gaussmf",), "centre, -1 / (2 width^2)"),
    "TWO_GAUSSIANS": (("gauss2mf",), "centre and -1 / (2 width^2) of the left side, then of the right"),
    "BELL": (("gbellmf",), "width, power, centre"),
    "SIGMOID": (("sigmf",), "slope, centre"),
    "SIGMOID_DIFFERENCE": (("dsigmf",), "slope and centre of each"),
    "SIGMOID_PRODUCT": (("psigmf",), "slope and centre of each"),
}
_FAMILY_OF = {shape: family for family, (shapes, _) in FAMILIES.items() for shape in shapes}


class _Term(NamedTuple):
    """What some rules conclude: an output and one of its sets, negative for NOT.

    Rules that cannot merge exactly keep a term each, and are told apart by `rule`.
    """

    output: int
    number: int
    rule: int


class Layout:
    """The `tables` and `constants` of a system. The template reads the other attributes.

    The sets of all the inputs are numbered in one series, and so are the terms of all the outputs.
    """

    def __init__(self, system: FuzzySystem) -> None:
        if system.is_type2 and system.reducer not in ("karnik-mendel", "nie-tan"):
            raise InputError(
                f"there is no code for {system.reducer} reduction. Use karnik-mendel or nie-tan."
            )
        if beyond := extensions(system):
            raise InputError(f"there is no code for {' or '.join(beyond)}. Use `to='table'`, fll or fcl.")
        self.system = system
        self.bounds = ["lower", "upper"] if system.is_type2 else ["upper"]
        self.merger = merger(system) or "max"
        self.logarithmic = _needs_logarithms(system)
        self.relative = [is_scale_free(system, index) for index in range(len(system.inputs))]
        self.linear = any(each.upper.shape == "linear" for output in system.outputs for each in output.sets)
        self.has_or = any(rule.connective == "or" for rule in system.rules)
        self.has_not = any(min(rule.antecedents) < 0 for rule in system.rules)
        self.has_weight = any(rule.weight != 1 for rule in system.rules)
        self.constants: dict[str, float] = {
            "NOTHING": _LOG_OF_ZERO,
            "LOWEST_EXPONENT": LOWEST_EXPONENT if self.logarithmic else _LEAST_EXPONENT,
        }
        self.tables = {
            "INPUT_RANGE": _ranges("The range of each input.", system.inputs),
            "OUTPUT_RANGE": _ranges("The range of each output.", system.outputs),
            "IS_RELATIVE": _column("1 for an input whose grades share any factor.", map(int, self.relative)),
        }
        self._lay_sets()
        terms = self._lay_rules()
        if system.kind == "sugeno":
            self._lay_values(terms)
        else:
            self._lay_cells(terms)

    def of(self, bound: str, name: str) -> str:
        """The name of a table or a variable for the lower or the upper bound. Type-1 has one of each."""
        full = f"{bound}_{name}" if self.system.is_type2 else name
        return full.upper() if name.isupper() else full

    def _weight(self, value: float) -> float:
        if not self.logarithmic:
            return float(value)
        return math.log(value) if value > 0 else _LOG_OF_ZERO

    def _lay_sets(self) -> None:
        sets = [(variable, each) for variable in self.system.inputs for each in variable.sets]
        labels = [f"{variable.name} is {each.name}" for variable, each in sets]
        memberships = [(v, _membership(each, bound)) for v, each in sets for bound in self.bounds]
        self.set_count = len(sets)
        self.families = sorted({_FAMILY_OF[m.shape] for _, m in memberships})
        self.parameter_count = max(len(_numbers(m, variable)) for variable, m in memberships)
        self.has_cut = any(m.cut for _, m in memberships)
        self.has_scale = any(m.cut or m.height != 1 for _, m in memberships)
        self.constants |= {family: number for number, family in enumerate(self.families)}

        def row(membership: Membership, variable: Variable) -> list[float]:
            numbers, cut = _numbers(membership, variable), membership.cut or 0.0
            numbers += [0.0] * (self.parameter_count - len(numbers))
            if self.has_cut:
                numbers.append(cut)
            if self.has_scale:
                numbers.append(self._weight(membership.height / (1 - cut)))
            return list(map(float, numbers))

        about = " ".join(f"{family}: {FAMILIES[family][1]}." for family in self.families)
        if self.has_scale:
            about += " Then the cut and the scale." if self.has_cut else " Then the scale."
        for bound in self.bounds:
            own = [(_membership(each, bound), variable) for variable, each in sets]
            self.tables[self.of(bound, "SETS")] = Table(about, [row(*pair) for pair in own], labels)
            shapes = [self.families.index(_FAMILY_OF[membership.shape]) for membership, _ in own]
            self.tables[self.of(bound, "SHAPE")] = _column("The family of each set.", shapes)
        starts = accumulate((len(variable.sets) for variable in self.system.inputs), initial=0)
        self.tables["FIRST_SET"] = _column("Where the sets of each input begin, and the last end.", starts)

    def _lay_rules(self) -> list[_Term]:
        """The terms are returned, by output, and within that with constants in ascending order."""
        system, merges = self.system, merger(self.system)
        concluded = [
            [_Term(output, number, 0 if merges else place) for output, number in enumerate(rule.consequents)]
            for place, rule in enumerate(system.rules)
        ]
        terms = sorted(
            {term for row in concluded for term in row if term.number},
            key=lambda term: (term.output, self._coefficients(term), term),
        )
        numbers = {term: number for number, term in enumerate(terms, 1)}
        starts = self.tables["FIRST_SET"].values
        rows = []
        for rule, own in zip(system.rules, concluded, strict=True):
            sets = [
                int(np.sign(n) * (start + abs(n))) for n, start in zip(rule.antecedents, starts, strict=False)
            ]
            connective = [int(rule.connective == "or")] if self.has_or else []
            rows.append([*sets, *(numbers.get(term, 0) for term in own), *connective])
        about = (
            "The set of each input, then the term of each output, counted from 1. 0 leaves a variable out."
        )
        about += " A negative set is NOT." if self.has_not else ""
        about += " Last comes 1 for OR." if self.has_or else ""
        self.tables["RULE"] = Table(about, rows, system.rules_in_words())
        self.tables["WEIGHT"] = _column("Of each rule.", [self._weight(rule.weight) for rule in system.rules])
        counts = [sum(term.output == output for term in terms) for output in range(len(system.outputs))]
        self.tables["FIRST_TERM"] = _column(
            "Where the terms of each output begin, and the last end.", accumulate(counts, initial=0)
        )
        terms = terms or [_Term(0, 0, 0)]  # no table may be empty
        self.term_count = len(terms)
        return terms

    def _set(self, term: _Term) -> FuzzySet:
        if not term.number:
            return FuzzySet("nothing", Membership("trimf", (0.0, 0.0, 0.0), height=0.0))
        return self.system.outputs[term.output].sets[abs(term.number) - 1]

    def _label(self, term: _Term) -> str:
        verb = "is not" if term.number < 0 else "is"
        return f"{self.system.outputs[term.output].name} {verb} {self._set(term).name}"

    def _coefficients(self, term: _Term) -> list[float]:
        if self.system.kind == "mamdani":
            return []
        count = len(self.system.inputs) + 1 if self.linear else 1
        return [float(value) for value in [0.0] * count + list(self._set(term).upper.parameters)][-count:]

    def _lay_values(self, terms: Sequence[_Term]) -> None:
        about = "The value of each term, ascending within each output."
        if self.linear:
            about = "Each term's coefficient of each input, and then its constant."
        rows, labels = [self._coefficients(term) for term in terms], [self._label(term) for term in terms]
        self.tables["TERM"] = Table(about, rows, labels, flat=not self.linear)

    def _lay_cells(self, terms: Sequence[_Term]) -> None:
        """The output sets are tabled, in double precision, at the cells in which they are not zero."""
        all_cells = [cells_of(output, self.system.points) for output in self.system.outputs]
        self.equal_cells = all(cells.are_equal for cells in all_cells)
        if not self.equal_cells:
            all_cells = [self._in_use(cells, output, terms) for output, cells in enumerate(all_cells)]
        # Equal cells are counted within their output. Others are listed, in one series.
        starts = [0, *accumulate(0 if self.equal_cells else len(cells.centres) for cells in all_cells)]
        grades: dict[str, list[float]] = {bound: [] for bound in self.bounds}
        reach: dict[tuple[int, int], list[int]] = {}
        for term in terms:
            if (term.output, term.number) not in reach:
                sampled = self._sampled(term, all_cells[term.output].centres)
                (inside,) = np.nonzero(sampled["upper"])
                first, stop = (int(inside[0]), int(inside[-1]) + 1) if inside.size else (0, 0)
                start = starts[term.output]
                reach[term.output, term.number] = [start + first, start + stop, len(grades["upper"])]
                for bound in self.bounds:
                    grades[bound] += map(self._weight, sampled[bound][first:stop])
        self.cell_count = max(row[1] for row in reach.values())
        self.tables["TERM"] = Table(
            "Each term's first cell, the cell after its last, and where its grades begin.",
            [reach[term.output, term.number] for term in terms],
            [self._label(term) for term in terms],
        )
        for bound in self.bounds:
            self.tables[self.of(bound, "GRADES")] = _column(
                "Of each term, in its cells.", grades[bound] or [0.0]
            )
        self.tables |= {
            "CELL": _column("The width of each output's cells.", [cells.widths[0] for cells in all_cells]),
            "CENTRE": _column("Of each cell.", [x for cells in all_cells for x in cells.centres]),
            "WIDTH": _column("Of each cell.", [x for cells in all_cells for x in cells.widths]),
            "SHARE": _column("Each cell's width over the widest.", [x for c in all_cells for x in c.shares]),
        }

    def _in_use(self, cells: Cells, output: int, terms: Sequence[_Term]) -> Cells:
        """The first cell, so that there is one, and those in which any term has a grade."""
        used = np.arange(len(cells.centres)) == 0
        for term in terms:
            if term.output == output:
                used |= self._sampled(term, cells.centres)["upper"] > 0
        return Cells(np.array(cells.centres)[used].tolist(), np.array(cells.widths)[used].tolist(), False)

    def _sampled(self, term: _Term, centres: Sequence[float]) -> dict[str, np.ndarray]:
        with np.errstate(all="ignore"):
            lower, upper = self._set(term).grades(np.array(centres))
        if term.number < 0:
            lower, upper = 1 - upper, 1 - lower
        least = 0.0 if self.logarithmic else math.exp(_LEAST_EXPONENT)
        return {"lower": np.where(lower > least, lower, 0.0), "upper": np.where(upper > least, upper, 0.0)}


def _column(about: str, values: Iterable[float]) -> Table:
    listed = list(values)
    return Table(about, [listed[n : n + _ROW_LENGTH] for n in range(0, len(listed), _ROW_LENGTH)], flat=True)


def _ranges(about: str, variables: Sequence[Variable]) -> Table:
    return Table(about, [list(map(float, v.range)) for v in variables], [v.name for v in variables])


def _membership(each: FuzzySet, bound: str) -> Membership:
    return each.lower if bound == "lower" and each.lower else each.upper


def _numbers(membership: Membership, variable: Variable) -> list[float]:
    """The numbers that the code of a membership's family wants."""
    shape, given, (low, high) = membership.shape, list(membership.parameters), variable.range
    if shape in ("gaussmf", "gauss2mf"):
        pairs = zip(given[::2], given[1::2], strict=True)
        return [number for width, centre in pairs for number in (centre, -0.5 / width**2)]
    if shape == "trimf":
        return [given[0], given[1], given[1], given[2]]
    if shape in ("linsmf", "smf"):
        return given + [max(high, given[-1])] * 2
    if shape in ("linzmf", "zmf"):
        return [min(low, given[0])] * 2 + given
    return given


def _needs_logarithms(system: FuzzySystem) -> bool:
    """Whether an output can hang on the tails of sets, where those are too small for a float."""
    variables = system.inputs + system.outputs if system.kind == "mamdani" else system.inputs
    families = {_FAMILY_OF[each.upper.shape] for variable in variables for each in variable.sets}
    if system.defuzzifier == "wtsum" or families <= {"TRAPEZOID", "SPLINE"}:
        return False
    bound = 0 if system.reducer == "karnik-mendel" else 1
    with np.errstate(all="ignore"):
        strengths = fire(system, probes(system, 201**2))
        for index, output in enumerate(system.outputs):
            terms = conclusions(system, index, strengths)
            heights = _heights(system, output, bound)
            total = sum(fired[bound] * heights.get(number, 1.0) for number, fired in terms)
            if terms and np.min(total) < _LEAST_TOTAL:
                return True
    return False


def _heights(system: FuzzySystem, output: Variable, bound: int) -> dict[int, float]:
    """For each Mamdani set, by its number: the most that it weighs in one cell, at full strength."""
    if system.kind == "sugeno":
        return {}
    cells = cells_of(output, system.points)
    grades = [each.grades(np.array(cells.centres))[bound] for each in output.sets]
    return {number: np.max(grade * cells.shares) for number, grade in enumerate(grades, 1)}
