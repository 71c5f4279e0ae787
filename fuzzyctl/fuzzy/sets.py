"""The parts of a fuzzy system: memberships, sets, variables and rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fuzzyctl.checks import check_number, check_range
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy.shapes import CONSEQUENTS, SHAPES
from plants.compiler import Number, is_traced


@dataclass(frozen=True)
class Membership:
    """A membership function, or the output of a Sugeno rule.

    Parameters
    ----------
    shape
        A name in `fuzzyctl.fuzzy.shapes.SHAPES`, or "constant" or "linear".
    parameters
        In MATLAB's order: a Gaussian is (width, centre).
    height
        The grade at the peak.
    cut
        If given, only the part of the shape above this grade is kept, stretched back to full height.

    Examples
    --------
    >>> float(Membership("trimf", (0, 1, 2), height=0.8, cut=0.5)(0.75))
    0.4
    """

    shape: str
    parameters: tuple[float, ...]
    height: float = 1.0
    cut: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "parameters", tuple(self.parameters))
        if self.shape not in SHAPES and self.shape not in CONSEQUENTS:
            raise unknown("membership function", self.shape, [*SHAPES, *CONSEQUENTS])
        for parameter in self.parameters:
            check_number(f"a parameter of {self.shape}", parameter, -1e100, 1e100)
        check_number("a set's height", self.height, 0, 1)
        if self.cut is not None:
            check_number("a set's cut", self.cut, 0, 0.999999)
        if self.shape in SHAPES:
            self._check_parameters()

    def _check_parameters(self) -> None:
        roles, given = self.roles, list(self.parameters)
        if len(given) != len(roles):
            raise InputError(f"{self.shape} takes {len(roles)} parameters, not {len(given)}.")
        if is_traced(*given):
            return
        places = self.having("place")
        if SHAPES[self.shape].ordered and any(a > b for a, b in pairwise(places)):
            raise InputError(f"the places of {self.shape} must not decrease: {places[:9]}. Reorder them.")
        if any(abs(width) < 1e-100 for width in self.having("width")):
            raise InputError(f"{self.shape} {given} has a width of zero. Give it a positive one.")
        for grade in self.having("grade"):
            check_number("the grade of a point", grade, 0, 1)

    @property
    def roles(self) -> tuple[str, ...]:
        """What each parameter is: see `Shape`. The output of a Sugeno rule has a place if it is constant."""
        if self.shape in CONSEQUENTS:
            return ("place" if self.shape == "constant" else "coefficient",) * len(self.parameters)
        return SHAPES[self.shape].roles_of(len(self.parameters))

    def having(self, role: str) -> list[float]:
        """The parameters that have a role, such as "place"."""
        return [value for value, own in zip(self.parameters, self.roles, strict=True) if own == role]

    def __call__(self, x: Number) -> Number:
        """The grade of `x`."""
        grade = SHAPES[self.shape].grade(x, *self.parameters)
        if self.cut is None:
            return grade * self.height
        return np.maximum(grade - self.cut, 0.0) * (self.height / (1 - self.cut))


@dataclass(frozen=True)
class FuzzySet:
    """A named set. With a `lower` membership, which must lie under `upper`, it is interval type-2."""

    name: str
    upper: Membership
    lower: Membership | None = None

    def grades(self, x: Number) -> tuple[Number, Number]:
        """The lower and the upper grade of `x`: one and the same for a type-1 set."""
        upper = self.upper(x)
        return (upper if self.lower is None else self.lower(x)), upper


@dataclass(frozen=True)
class Variable:
    """An input or output: its name, its range and its sets.

    Where no rule fires, an output is its `default`, or without one the middle of its range.
    """

    name: str
    range: tuple[float, float]
    sets: tuple[FuzzySet, ...]
    default: float | None = None

    def __post_init__(self) -> None:
        check_range(f"the range of {self.name!r}", self.range)
        object.__setattr__(self, "range", tuple(self.range))
        object.__setattr__(self, "sets", tuple(self.sets))
        if self.default is not None:
            check_number(f"the default of {self.name!r}", self.default, -1e100, 1e100)

    @property
    def middle(self) -> float:
        """The middle of the range."""
        return (self.range[0] + self.range[1]) / 2

    @property
    def fallback(self) -> float:
        """An output's value where no rule fires."""
        return self.middle if self.default is None else self.default

    def fallback_in_words(self) -> str:
        """That value, and where it comes from."""
        return f"{'the middle of its range' if self.default is None else 'its default'}, {self.fallback:g}"


@dataclass(frozen=True)
class Rule:
    """If the inputs are in `antecedents`, the outputs are in `consequents`.

    Sets are counted from 1, as in MATLAB: 0 leaves the variable out and a negative number is NOT.
    """

    antecedents: tuple[int, ...]
    consequents: tuple[int, ...]
    weight: float = 1.0
    connective: str = "and"

    def __post_init__(self) -> None:
        object.__setattr__(self, "antecedents", tuple(self.antecedents))
        object.__setattr__(self, "consequents", tuple(self.consequents))
        check_number("a rule's weight", self.weight, 0, 1)
        if self.connective not in ("and", "or"):
            raise unknown("connective", self.connective, ("and", "or"))
        if not any(self.antecedents):
            raise InputError("a rule names no input set. Give it at least one, or remove it.")


def clauses(numbers: Sequence[int], variables: Sequence[Variable]) -> list[str]:
    """A rule's antecedents or consequents in words, such as "error is not low"."""
    return [
        f"{variable.name} {'is not' if number < 0 else 'is'} {variable.sets[abs(number) - 1].name}"
        for number, variable in zip(numbers, variables, strict=True)
        if number
    ]


def condition_in_words(rule: Rule, inputs: Sequence[Variable]) -> str:
    """The part of a rule between "if" and "then"."""
    return f" {rule.connective} ".join(clauses(rule.antecedents, inputs))
