"""Single precision for the parts of a trace that can bear it.

Fuzzy inference works on numbers near 1 and is most of a closed-loop step. In single precision it takes a
third of the time, which a search can spend on more candidates. Everything that carries a unit or
accumulates stays double, and so does every figure that is reported.
"""

from collections.abc import Callable, Sequence

from plants.compiler import Number, Symbol, clip, steps
from plants.compiler.symbols import COMPARISONS

_LARGEST = 1e30  # a vertical edge's slope, say, must stay finite in single precision


def allow_single(function: Callable[..., Sequence[Number]], inputs: Sequence[Number]) -> list[Number]:
    """Call `function`, marking in a trace that seven digits are enough inside it."""

    def mark(operation: str, value: Number) -> Number:
        return value.graph.record(operation, value) if isinstance(value, Symbol) else value

    return [mark("to_double", result) for result in function(*(mark("to_single", x) for x in inputs))]


def use_single(results: Sequence[Symbol]) -> list[Symbol]:
    """The same results, with the marked operations that vary done in single precision."""
    new: dict[Symbol, Symbol] = {}

    def narrow(node: Symbol) -> Symbol:
        if new[node].single:
            return new[node]
        safe = node.varies or node.operation in COMPARISONS
        bounded = new[node] if safe else clip(node, -_LARGEST, _LARGEST)
        return node.graph.record("to_single", bounded, single=True)

    for node in steps(results):
        operands = [new[operand] for operand in node.operands]
        if not (node.varies and operands):
            new[node] = node
        elif node.operation == "to_single":
            new[node] = narrow(node.operands[0])
        elif node.operation != "to_double" and any(operand.single for operand in operands):
            new[node] = node.graph.record(node.operation, *map(narrow, node.operands), single=True)
        else:
            new[node] = node.graph.record(node.operation, *operands)
    return [new[result] for result in results]
