"""A trace as a Python function of floats, with no loops, lookups or NumPy calls left in it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from plants.compiler import Graph, Number, replay, steps
from plants.compiler.calls import inlined
from plants.compiler.symbols import C_FUNCTIONS

_EXPRESSIONS = {
    **{name: f"math.{function}({{all}})" for name, function in C_FUNCTIONS.items()},
    **{"add": "{0} + {1}", "subtract": "{0} - {1}", "multiply": "{0} * {1}", "divide": "{0} / {1}"},
    **{"less": "{0} < {1}", "less_equal": "{0} <= {1}", "equal": "{0} == {1}", "not_equal": "{0} != {1}"},
    "negative": "-{0}",
    "minimum": "{1} if {1} < {0} else {0}",
    "maximum": "{1} if {1} > {0} else {0}",
    "where": "{1} if {0} else {2}",
}


def specialise(function: Callable[..., Sequence[Number]], count: int) -> Callable[..., tuple[float, ...]]:
    """Trace a function of `count` numbers, and return a quick equivalent for floats.

    The generated source holds numbered variables and float literals only: no text from outside.

    Examples
    --------
    >>> specialise(lambda x, y: [x * y + 1], 2)(2.0, 3.0)
    (7.0,)
    """
    graph = Graph()
    inputs = graph.inputs(count)
    results = inlined(graph, function(*inputs))
    names = {node: f"v{node.index}" for node in inputs}
    arguments, lines = ", ".join(names.values()), []
    for node in steps(results, given=inputs):
        operands = [names[each] for each in node.operands]
        if node.operation == "constant":
            names[node] = f"({node.label!r})"
        elif node.operation in ("to_single", "to_double"):
            names[node] = operands[0]
        elif node.operation != "input":
            names[node] = f"v{node.index}"
            expression = _EXPRESSIONS[node.operation].format(*operands, all=", ".join(operands))
            lines.append(f"  {names[node]} = {expression}")

    def with_numpy(*values: float) -> tuple[float, ...]:
        """Python raises where NumPy and the machine code give infinity or NaN, and go on."""
        found = replay(results, dict(zip(inputs, np.array(values, dtype=float), strict=True)))
        return tuple(float(found[result]) for result in results)

    lines = [f"def traced({arguments}):", " try:", *lines]
    lines.append(f"  return ({''.join(names[result] + ', ' for result in results)})")
    lines.append(f" except (ArithmeticError, ValueError):\n  return with_numpy({arguments})")
    scope: dict = {"math": math, "inf": math.inf, "nan": math.nan, "with_numpy": with_numpy}
    exec("\n".join(lines), scope)
    return scope["traced"]
