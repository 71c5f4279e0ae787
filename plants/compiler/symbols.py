"""Stand-ins for numbers, which record the arithmetic done on them."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

#: A float, an array of floats or a `Symbol`: what code that can be traced computes with.
Number = Any

#: Functions left to the C library: NumPy's name, and C's.
C_FUNCTIONS = {
    **{name: name for name in ("log", "log2", "log10", "log1p", "expm1", "cbrt", "floor", "ceil")},
    **{name: name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "hypot", "fmod")},
    **{f"arc{name}": f"a{name}" for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "tan2")},
    **{"exp": "exp", "sqrt": "sqrt", "absolute": "fabs", "copysign": "copysign", "power": "pow"},
}
COMPARISONS = ("less", "less_equal", "equal", "not_equal")
#: The second operand that leaves the first as it is.
_NEUTRAL = {"add": 0, "subtract": 0, "multiply": 1, "divide": 1, "maximum": -math.inf, "minimum": math.inf}


class Untraceable(TypeError):
    """The code does something with a value that cannot be recorded."""


class Graph:
    """The operations of one trace, each recorded once, in an order in which they can be computed."""

    def __init__(self, most_nodes: float = math.inf) -> None:
        self._most_nodes = most_nodes
        self.names: dict[Symbol, str] = {}
        #: Says which way an `if` on a symbol goes. Without it, an `if` is an error.
        self.decide: Callable[[Symbol], bool] | None = None
        self._nodes: dict[tuple[Any, ...], Symbol] = {}

    def input(self, label: Any = None, varies: bool = False) -> Symbol:
        """A new symbol for a value that is given later. It `varies` if it changes inside a loop."""
        return self._add((len(self._nodes),), "input", (), label, varies)

    def inputs(self, count: int, varies: bool = False) -> list[Symbol]:
        """Several of them."""
        return [self.input(varies=varies) for _ in range(count)]

    def symbol(self, value: Number) -> Symbol:
        """`value` itself if it is a symbol, else a constant."""
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if isinstance(value, Symbol):
            return value
        if not isinstance(value, Real | np.bool_):
            raise Untraceable(f"a {type(value).__name__} cannot be traced. Use numbers.")
        return self._add((float(value).hex(),), "constant", (), float(value), False)

    def record(self, operation: str, *values: Number, label: Any = None, single: bool = False) -> Symbol:
        """The symbol of exactly this operation, new or from before."""
        operands = tuple(map(self.symbol, values))
        key = (operation, label, single, *(operand.index for operand in operands))
        return self._add(key, operation, operands, label, any(each.varies for each in operands), single)

    def _add(self, key: tuple[Any, ...], *facts: Any) -> Symbol:
        if key not in self._nodes:
            if len(self._nodes) > self._most_nodes:
                raise Untraceable("the code is too long to trace.")
            self._nodes[key] = Symbol(self, len(self._nodes), *facts)
        return self._nodes[key]


def graph_of(*values: Number) -> Graph | None:
    """The graph that any of these values belongs to."""
    return next((value.graph for value in values if isinstance(value, Symbol)), None)


def is_traced(*values: Number) -> bool:
    """Whether any value is a symbol, and so cannot be checked or branched on."""
    return graph_of(*values) is not None


def named(name: str, value: Number) -> Number:
    """`value`, which exported code will call by this name."""
    if isinstance(value, Symbol) and value.operands:
        value.graph.names.setdefault(value, name)
    return value


def clip(value: Number, low: Number, high: Number) -> Number:
    """`numpy.clip` in a form that can be traced."""
    return np.minimum(np.maximum(value, low), high)


def elementwise(operation: Callable[..., Any], *values: Any) -> Any:
    """Apply a scalar operation as NumPy would, to scalars or arrays that may hold symbols."""
    if not any(isinstance(value, np.ndarray | list | tuple) for value in values):
        return operation(*values)
    return np.frompyfunc(operation, len(values), 1)(*(np.asarray(value, dtype=object) for value in values))


def _primitive(name: str, on_numbers: Callable[..., Any] | None = None) -> Callable[..., Any]:
    def is_neutral(value: Number) -> bool:
        return name in _NEUTRAL and not isinstance(value, Symbol) and value == _NEUTRAL[name]

    def operation(*values: Number) -> Number:
        graph = graph_of(*values)
        if graph is None:
            return (on_numbers or getattr(np, name))(*values)
        if is_neutral(values[-1]):
            return values[0]
        if is_neutral(values[0]) and name in ("add", "multiply"):
            return values[1]
        return graph.record(name, *values)

    return operation


#: As with Python's `max` and `min`, the first value is kept where either is NaN.
maximum, minimum = _primitive("maximum", max), _primitive("minimum", min)
_power = _primitive("power", np.float_power)


def where(condition: Number, a: Number, b: Number) -> Number:
    """`a` where the condition holds, else `b`."""
    if not isinstance(condition, Symbol):
        return a if condition else b
    return a if a is b else condition.graph.record("where", condition, a, b)


def power(a: Number, b: Number) -> Number:
    """a ** b, by products and a square root where the exponent allows."""
    if not isinstance(a, Symbol) or isinstance(b, Symbol) or abs(b) > 16 or 2 * b != int(2 * b):
        return _power(a, b)
    product = math.prod([a] * int(abs(b)), start=1.0)
    if b % 1:
        product = product * np.sqrt(a)
    return product if b >= 0 else 1.0 / product


#: What can be recorded, by NumPy's names. A comparison counts as 1 or 0.
OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: _primitive(name) for name in ("add", "subtract", "multiply", "divide", "negative")},
    **{name: _primitive(name) for name in (*COMPARISONS, *C_FUNCTIONS)},
    **{"maximum": maximum, "minimum": minimum, "power": power, "float_power": power, "fabs": abs},
    "greater": lambda a, b: OPERATIONS["less"](b, a),
    "greater_equal": lambda a, b: OPERATIONS["less_equal"](b, a),
    "square": lambda a: a * a,
    "sign": lambda a: where(a > 0, 1.0, where(a < 0, -1.0, a)),
    "radians": lambda a: a * (math.pi / 180),
    "degrees": lambda a: a * (180 / math.pi),
    "logical_and": lambda a, b: where(a, b != 0, 0.0),
    "logical_or": lambda a, b: where(a, 1.0, b != 0),
    "logical_not": lambda a: a == 0,
}


def _operator(name: str, reflected: bool = False) -> Callable[..., Any]:
    def method(*values: Number) -> Number:
        return elementwise(OPERATIONS[name], *(values[::-1] if reflected else values))

    return method


@dataclass(eq=False, repr=False, slots=True)
class Symbol:
    """The result of a recorded operation. NumPy's functions accept it in place of a number."""

    graph: Graph
    index: int
    operation: str
    operands: tuple[Symbol, ...]
    label: Any  # the value of a constant, or whatever else the operation needs
    varies: bool
    single: bool = False  # whether it is held in single precision

    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", reflected=True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", reflected=True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", reflected=True)
    __pow__, __rpow__ = _operator("power"), _operator("power", reflected=True)
    __lt__, __le__ = _operator("less"), _operator("less_equal")
    __gt__, __ge__ = _operator("greater"), _operator("greater_equal")
    __eq__, __ne__ = _operator("equal"), _operator("not_equal")
    __and__, __or__, __invert__ = _operator("logical_and"), _operator("logical_or"), _operator("logical_not")
    __neg__, __abs__ = _operator("negative"), _operator("absolute")
    __hash__ = object.__hash__

    def __pos__(self) -> Symbol:
        return self

    def __bool__(self) -> bool:
        if self.graph.decide is None:
            raise Untraceable("traced code cannot branch on a value. Use numpy.where.")
        return self.graph.decide(self)

    def __float__(self) -> float:
        raise Untraceable("traced code cannot turn a value into a plain number. Use NumPy's functions on it.")

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *values: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in OPERATIONS:
            raise Untraceable(
                f"numpy.{ufunc.__name__} cannot be traced. Use: where, {', '.join(OPERATIONS)}."
            )
        plain = (value.item() if isinstance(value, np.generic) else value for value in values)
        return elementwise(OPERATIONS[ufunc.__name__], *plain)

    def __array_function__(self, function: Any, types: Any, values: Any, options: Any) -> Any:
        if function is np.where:
            return elementwise(where, *values)
        if function is np.clip:
            return clip(*values, **options)
        return function.__wrapped__(*values, **options)  # NumPy's own, which works on arrays of objects
