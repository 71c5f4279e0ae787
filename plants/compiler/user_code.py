"""Running a user's function on symbols, as it comes: with `if`, `math` and arrays.

`math.sqrt` and `numpy.zeros` insist on real numbers, so the function is copied, and the copy sees
versions of them that take symbols. The user's own function and modules are never changed.
"""

import builtins
import functools
import math
import types
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from plants.compiler import Graph, Symbol, Untraceable
from plants.compiler.symbols import C_FUNCTIONS, OPERATIONS, elementwise, maximum, minimum, where

_MOST_PATHS = 512
_MOST_DECISIONS = 64


def every_path(graph: Graph, run: Callable[[], Sequence[Any]]) -> list[Symbol]:
    """The values of `run`, which is repeated for each way through its `if`s."""
    paths = iter(range(_MOST_PATHS))

    def follow(fixed: dict[Symbol, bool]) -> list[Symbol]:
        if next(paths, None) is None:
            raise Untraceable("the code has too many branches.")
        decisions = dict(fixed)

        def decide(condition: Symbol) -> bool:
            if len(decisions) > _MOST_DECISIONS:
                raise Untraceable("the code has a loop whose length depends on the state.")
            return decisions.setdefault(condition, True)  # the other way is followed afterwards

        graph.decide = decide
        values = [graph.symbol(value) for value in run()]
        taken = list(decisions.items())
        for depth in reversed(range(len(fixed), len(taken))):
            condition = taken[depth][0]
            others = follow({**dict(taken[:depth]), condition: False})
            values = [where(condition, a, b) for a, b in zip(values, others, strict=True)]
        return values

    try:
        return follow({})
    finally:
        graph.decide = None


def _symbolic(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(map(_symbolic, value))
    return isinstance(value, Symbol) or (isinstance(value, np.ndarray) and value.dtype == object)


def _either(original: Callable[..., Any], on_symbols: Callable[..., Any]) -> Callable[..., Any]:
    def function(*values: Any, **options: Any) -> Any:
        return (on_symbols if _symbolic(values) else original)(*values, **options)

    return function


def _extreme(pick: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    return lambda *values: functools.reduce(pick, values if len(values) > 1 else values[0])


def _clip(value: Any, a_min: Any, a_max: Any) -> Any:
    value = value if a_min is None else elementwise(maximum, value, a_min)
    return value if a_max is None else elementwise(minimum, value, a_max)


def _interp(value: Any, xp: Any, fp: Any) -> Any:
    result = fp[0]
    for left, right, low, high in zip(xp[:-1], xp[1:], fp[:-1], fp[1:], strict=True):
        result = result + (high - low) / (right - left) * (_clip(value, left, right) - left)
    return result


def _objects(values: Any, dtype: Any = float) -> Any:
    if np.dtype(dtype).kind not in "fO":
        raise TypeError("it rounds the state to whole numbers")
    return np.array(values, dtype=object)


def _buffer(make: Callable[..., Any]) -> Callable[..., Any]:
    def function(*values: Any, **options: Any) -> Any:
        array = make(*values, **options)
        return array.astype(object) if array.dtype.kind == "f" else array

    return function


def _substitutes() -> dict[int, Any]:
    """Replacements, by the identity of what they replace."""
    on_symbols: dict[Any, Callable[..., Any]] = {
        max: _extreme(maximum),
        min: _extreme(minimum),
        np.where: functools.partial(elementwise, where),
        np.clip: _clip,
        np.interp: _interp,
        np.array: _objects,
        np.asarray: _objects,
    }
    # NumPy's own pass on a NaN from either side.
    careful = {"maximum": lambda a, b: where(b != b, b, maximum(a, b))}
    careful["minimum"] = lambda a, b: where(b != b, b, minimum(a, b))
    for name, operation in (OPERATIONS | careful).items():
        on_symbols[getattr(np, name)] = functools.partial(elementwise, operation)
        if hasattr(math, C_FUNCTIONS.get(name, name)):
            on_symbols[getattr(math, C_FUNCTIONS.get(name, name))] = operation
    table = {id(original): _either(original, new) for original, new in on_symbols.items()}
    table |= {id(make): _buffer(make) for make in (np.zeros, np.ones, np.zeros_like)}
    return table | {id(np.empty): table[id(np.zeros)], id(np.empty_like): table[id(np.zeros_like)]}


class _Float:
    """`float`, which lets a symbol through and still serves as a NumPy dtype."""

    dtype = np.dtype(float)

    def __call__(self, value: Any) -> Any:
        return np.asarray(value, dtype=object).item() if _symbolic(value) else float(value)


class _Module:
    """A module whose functions are swapped as they are looked up."""

    def __init__(self, module: types.ModuleType, swap: Callable[[Any], Any]) -> None:
        self._module, self._swap = module, swap

    def __getattr__(self, name: str) -> Any:
        return self._swap(getattr(self._module, name))


def _names(code: types.CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, types.CodeType))
    return set(code.co_names).union(*inner)


def traceable(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy of `function`, and of the functions it calls, that accepts symbols."""
    swapped = _substitutes() | {id(float): _Float()}
    built_in = {name: swapped.get(id(value), value) for name, value in vars(builtins).items()}
    built_in["__import__"] = lambda *arguments: swap(__import__(*arguments))

    def swap(value: Any) -> Any:
        if id(value) in swapped:
            return swapped[id(value)]
        if isinstance(value, types.ModuleType):
            return _Module(value, swap)
        if isinstance(value, types.MethodType):
            return types.MethodType(swap(value.__func__), value.__self__)
        if isinstance(value, functools.partial):
            return functools.partial(swap(value.func), *map(swap, value.args), **value.keywords)
        if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
            return swap(value.py_func)
        if isinstance(value, types.FunctionType):
            library = (value.__module__ or "").partition(".")[0] in ("numpy", "scipy")
            return value if library else copy(value)
        return value

    def copy(old: types.FunctionType) -> types.FunctionType:
        scope = {**old.__globals__, "__builtins__": built_in}
        cells = tuple(types.CellType() for _ in old.__closure__ or ())
        new = swapped[id(old)] = types.FunctionType(old.__code__, scope, None, old.__defaults__, cells)
        new.__kwdefaults__ = old.__kwdefaults__
        scope.update({name: swap(scope[name]) for name in _names(old.__code__) & scope.keys()})
        for cell, source in zip(cells, old.__closure__ or (), strict=True):
            cell.cell_contents = swap(source.cell_contents)
        return new

    return swap(function)
