"""A fuzzy system: variables, rules and operators, checked once and then callable."""

import html
import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fuzzyctl.checks import check_count
from fuzzyctl.errors import FuzzyctlWarning, InputError, unknown
from fuzzyctl.fuzzy.inference import infer, infer_arrays
from fuzzyctl.fuzzy.operators import CONJUNCTIONS, DEFUZZIFIERS, DISJUNCTIONS
from fuzzyctl.fuzzy.reducers import reducers
from fuzzyctl.fuzzy.sets import FuzzySet, Rule, Variable, clauses, condition_in_words
from fuzzyctl.fuzzy.shapes import CONSEQUENTS
from plants.compiler import is_traced
from plants.compiler.scalar import specialise

MAX_POINTS = 20_001


@dataclass(frozen=True)
class FuzzySystem:
    """A Mamdani or Sugeno system, type-1 or interval type-2, with any number of inputs and outputs.

    Call it with one number or array for each input. It returns the output, or a tuple of them if there
    are several. An input outside its range is clipped to it; where no rule fires, an output is its default
    or the middle of its range; a NaN gives NaN. Each of the three raises a `FuzzyctlWarning`.

    Parameters
    ----------
    kind
        "sugeno" or "mamdani".
    and_method, or_method, implication, aggregation, defuzzifier
        Names from `fuzzyctl.fuzzy.operators`, MATLAB's among them. A Sugeno system always implies by
        product and aggregates by sum.
    reducer
        For type-2: "karnik-mendel" or "nie-tan".
    points
        For Mamdani: the number of equal cells into which an output's range is cut. Narrow sets get
        finer ones besides.

    Examples
    --------
    >>> from fuzzyctl.fuzzy import FuzzySet, Membership
    >>> cold = FuzzySet("cold", Membership("linzmf", (10, 20)))
    >>> warm = FuzzySet("warm", Membership("linsmf", (10, 20)))
    >>> off, on = FuzzySet("off", Membership("constant", [0])), FuzzySet("on", Membership("constant", [100]))
    >>> heating = FuzzySystem(
    ...     inputs=[Variable("room", (0, 30), [cold, warm])],
    ...     outputs=[Variable("heater", (0, 100), [off, on])],
    ...     rules=[Rule([1], [2]), Rule([2], [1])],
    ... )
    >>> heating(12.5)
    75.0
    """

    inputs: tuple[Variable, ...]
    outputs: tuple[Variable, ...]
    rules: tuple[Rule, ...]
    kind: str = "sugeno"
    and_method: str = "prod"
    or_method: str = "max"
    implication: str = "prod"
    aggregation: str = "sum"
    defuzzifier: str = "wtaver"
    reducer: str = "karnik-mendel"
    points: int = 101
    name: str = ""

    def __post_init__(self) -> None:
        for part in ("inputs", "outputs", "rules"):
            object.__setattr__(self, part, tuple(getattr(self, part)))
            if not getattr(self, part):
                raise InputError(f"the fuzzy system has no {part}. Give it at least one.")
        self._check_methods()
        sugeno_inputs = len(self.inputs) if self.kind == "sugeno" else None
        for variables, count in ((self.inputs, None), (self.outputs, sugeno_inputs)):
            for variable in variables:
                for each in variable.sets:
                    check_set(each, variable, count)
        for number, rule in enumerate(self.rules, 1):
            check_rule(rule, f"rule {number}", self.inputs, self.outputs, self.kind)

    def _check_methods(self) -> None:
        for what, name, known in (
            ("kind of fuzzy system", self.kind, DEFUZZIFIERS),
            ("AND method", self.and_method, CONJUNCTIONS),
            ("OR method", self.or_method, DISJUNCTIONS),
            ("implication", self.implication, CONJUNCTIONS),
            ("aggregation", self.aggregation, DISJUNCTIONS),
            (f"{self.kind} defuzzifier", self.defuzzifier, DEFUZZIFIERS.get(self.kind, {})),
            ("type reducer", self.reducer, reducers()),
        ):
            if name not in known:
                raise unknown(what, name, known)
        check_count("points", self.points, 2, MAX_POINTS)
        if self.is_type2 and self.defuzzifier not in ("wtaver", "centroid"):
            raise InputError(f"type-2 sets cannot be reduced by {self.defuzzifier}. Use wtaver or centroid.")

    @cached_property
    def is_type2(self) -> bool:
        """Whether any set has a lower membership."""
        return any(each.lower for variable in self.inputs + self.outputs for each in variable.sets)

    @property
    def fixed_fields(self) -> tuple[str, ...]:
        """The fields whose numbers a trace must know.

        Mamdani output sets decide where the cells lie, and most of their grades are zeros to be left out.
        """
        return ("outputs",) if self.kind == "mamdani" else ()

    def __call__(self, *inputs: ArrayLike) -> Any:
        """The outputs at these inputs: floats for numbers, arrays for arrays."""
        if len(inputs) != len(self.inputs):
            names = ", ".join(repr(variable.name) for variable in self.inputs)
            raise InputError(f"the system takes {len(self.inputs)} inputs ({names}), not {len(inputs)}.")
        count = len(self.outputs)
        pairs = zip(inputs, self.inputs, strict=True)
        if all(isinstance(x, int | float) and v.range[0] <= x <= v.range[1] for x, v in pairs):
            both = self._on_floats(*inputs)
            if min(both[count:]) > 0:
                return float(both[0]) if count == 1 else both[:count]
        values = [value if value.ndim else float(value) for value in self._on_arrays(inputs)]
        return values[0] if count == 1 else tuple(values)

    @cached_property
    def _on_floats(self) -> Callable[..., tuple[float, ...]]:
        return specialise(lambda *inputs: [v for part in infer(self, inputs) for v in part], len(self.inputs))

    def _on_arrays(self, inputs: tuple[ArrayLike, ...]) -> list[np.ndarray]:
        try:
            arrays = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in inputs))
        except (TypeError, ValueError) as error:
            raise InputError(f"inputs must be numbers, or arrays of matching shapes: {error}") from None
        columns = np.reshape(arrays, (len(arrays), arrays[0].size))
        values, support = infer_arrays(self, list(columns))
        missing = np.asarray(np.isnan(columns).any(axis=0))
        values[:, missing] = math.nan
        _warn(missing, "an input is NaN", "the output there is NaN")
        for x, variable in zip(columns, self.inputs, strict=True):
            low, high = variable.range
            _warn(
                (x < low) | (x > high), f"{variable.name!r} is outside {low:g} to {high:g}", "it is clipped"
            )
        for weight, output in zip(support, self.outputs, strict=True):
            remedy = f"it is {output.fallback_in_words()}"
            _warn((weight <= 0) & ~missing, f"no rule fires for {output.name!r}", remedy)
        return [row.reshape(arrays[0].shape) for row in values]

    def rules_in_words(self) -> list[str]:
        """Each rule as a sentence."""
        return [
            f"If {condition_in_words(rule, self.inputs)}, "
            f"then {' and '.join(clauses(rule.consequents, self.outputs)) or 'nothing follows'}"
            + ("." if rule.weight == 1 else f" (weight {rule.weight:g}).")
            for rule in self.rules
        ]

    def __repr__(self) -> str:
        inputs, outputs = (", ".join(v.name for v in part) for part in (self.inputs, self.outputs))
        kind = f"{'interval type-2' if self.is_type2 else 'type-1'} {self.kind.title()}"
        return f"<{kind} system: {inputs} -> {outputs}, {len(self.rules)} rules>"

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(rule)}</li>" for rule in self.rules_in_words())
        return f"<p>{html.escape(repr(self)[1:-1])}</p><ol>{items}</ol>"

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the data, and not the functions generated from it."""
        return {field.name: getattr(self, field.name) for field in fields(self)}


def check_set(each: FuzzySet, variable: Variable, sugeno_inputs: int | None) -> None:
    """Refuse a set that does not suit its variable, which is a Sugeno output if `sugeno_inputs` is given."""
    where, upper, lower = f"set {each.name!r} of {variable.name!r}", each.upper, each.lower
    consequent = sugeno_inputs is not None
    if any((m.shape in CONSEQUENTS) != consequent for m in (upper, lower) if m):
        wanted = "constant or linear" if consequent else "a membership function such as trimf"
        raise InputError(f"{where} is {upper.shape}, and must be {wanted}.")
    if sugeno_inputs is not None:
        count = 1 if upper.shape == "constant" else sugeno_inputs + 1
        if len(upper.parameters) != count or lower:
            raise InputError(f"{where} must have {count} parameters and no lower membership.")
    elif lower and not any(is_traced(*m.parameters, m.height, m.cut) for m in (upper, lower)):
        with np.errstate(all="ignore"):
            low, high = each.grades(np.linspace(*variable.range, 201))
        if np.any(low > high + 1e-9):
            raise InputError(f"the lower membership of {where} rises above the upper. Narrow it.")


def check_rule(
    rule: Rule, label: str, inputs: tuple[Variable, ...], outputs: tuple[Variable, ...], kind: str
) -> None:
    """Refuse a rule that names sets which the variables do not have."""
    _check_references(label, rule.antecedents, inputs)
    _check_references(label, rule.consequents, outputs)
    if kind == "sugeno" and min(rule.consequents) < 0:
        raise InputError(f"{label} negates a Sugeno output, which has no NOT. Drop the sign.")


def _check_references(rule: str, numbers: tuple[int, ...], variables: tuple[Variable, ...]) -> None:
    if len(numbers) != len(variables):
        raise InputError(f"{rule} names {len(numbers)} sets for {len(variables)} variables. Use 0 for any.")
    for number, variable in zip(numbers, variables, strict=True):
        if abs(number) > len(variable.sets):
            raise InputError(
                f"{rule} names set {number} of {variable.name!r}, which has {len(variable.sets)}."
            )


def _warn(where: np.ndarray, what: str, outcome: str) -> None:
    if where.any():
        count = f" at {where.sum()} of {where.size} points" if where.size > 1 else ""
        warnings.warn(f"{what}{count}: {outcome}.", FuzzyctlWarning, stacklevel=4)
