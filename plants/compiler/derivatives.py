"""Derivatives of traced code by the chain rule."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from functools import cache
from typing import Any

import numpy as np

from plants.compiler import Graph, Number, Symbol, graph_of, is_traced, steps
from plants.compiler.graph import evaluate
from plants.compiler.symbols import COMPARISONS

_STEP = 1e-6  # of a central difference, relative to the operand's size
#: From the operands' values, the derivative by each operand.
_RULES: dict[str, Callable[..., Sequence[Number]]] = {
    "add": lambda a, b: (1.0, 1.0),
    "subtract": lambda a, b: (1.0, -1.0),
    "multiply": lambda a, b: (b, a),
    "divide": lambda a, b: (1 / b, -a / (b * b)),
    "negative": lambda a: (-1.0,),
    "absolute": lambda a: (np.sign(a),),
    "minimum": lambda a, b: (np.where(b < a, 0.0, 1.0), np.where(b < a, 1.0, 0.0)),
    "maximum": lambda a, b: (np.where(b > a, 0.0, 1.0), np.where(b > a, 1.0, 0.0)),
    "where": lambda test, a, b: (0.0, np.where(test, 1.0, 0.0), np.where(test, 0.0, 1.0)),
    **dict.fromkeys(COMPARISONS, lambda a, b: (0.0, 0.0)),
    **dict.fromkeys(("floor", "ceil"), lambda a: (0.0,)),
}


def is_zero(value: Number) -> bool:
    """Whether a value is known to be zero, in every element if it is an array."""
    return not is_traced(value) and not np.any(value)


def jacobian(function: Callable[..., Sequence[Number]], point: Sequence[Number]) -> list[dict[int, Number]]:
    """For each result, its derivatives by argument, without those that are known to be zero.

    The point may be made of floats, arrays or symbols. A recorded call gives its own `slopes`.

    Examples
    --------
    >>> jacobian(lambda x, y: [x * x + 3 * y, y], [2.0, 5.0])
    [{0: 4.0, 1: 3.0}, {1: 1.0}]
    """
    graph = graph_of(*point) or Graph()
    inputs = graph.inputs(len(point))
    results = [graph.symbol(result) for result in function(*inputs)]
    values, moving = dict(zip(inputs, point, strict=True)), set(inputs)
    for node in steps(results):
        if any(operand in moving for operand in node.operands):
            moving.add(node)
        if node not in values:
            values[node] = _value(node, [values[operand] for operand in node.operands])

    @cache
    def slopes(call: Symbol) -> Any:
        return call.label.slopes(*(values[operand] for operand in call.operands))

    def links(node: Symbol) -> list[tuple[Symbol, Number]]:
        """What a node is computed from, each with the derivative by it."""
        if node.operation == "item":
            (call,) = node.operands
            return [(x, by_x[node.label]) for x, by_x in zip(call.operands, slopes(call), strict=True)]
        if node.operation == "subtract" and node.operands[0] is node.operands[1]:
            return []
        return list(zip(node.operands, _partials(node, [values[x] for x in node.operands]), strict=True))

    rows = []
    for result in results:
        adjoints: dict[Symbol, Number] = defaultdict(float, {result: 1.0})
        for node in reversed(steps([result])):
            if node in moving and node.operands and not is_zero(adjoints[node]):
                for operand, slope in links(node):
                    if operand in moving and not is_zero(slope):
                        adjoints[operand] = adjoints[operand] + adjoints[node] * slope
        rows.append({n: adjoints[x] for n, x in enumerate(inputs) if not is_zero(adjoints[x])})
    return rows


def nonlinear_steps(results: Sequence[Symbol], arguments: Collection[Symbol]) -> set[Symbol]:
    """The steps by which the results are not linear in these arguments."""
    moving, found = set(arguments), set()
    for node in steps(results):
        moves = [operand in moving for operand in node.operands]
        infinite = any(x.operation == "constant" and np.isinf(x.label) for x in node.operands)
        if not any(moves) or (node.operation in COMPARISONS and infinite):
            continue
        moving.add(node)
        scaled = {"multiply": not all(moves), "divide": not moves[-1], "where": not moves[0]}
        if not scaled.get(node.operation, node.operation in ("add", "subtract", "negative")):
            found.add(node)
    return found


def _value(node: Symbol, operands: list[Number]) -> Number:
    """At rest many terms vanish. Seeing that they do spares the slopes of whatever they multiply."""
    cancels = node.operation == "subtract" and operands[0] is operands[1]
    if cancels or (node.operation == "multiply" and any(map(is_zero, operands))):
        return 0.0
    return evaluate(node, operands)


def _partials(node: Symbol, operands: list[Number]) -> Sequence[Number]:
    if node.operation in _RULES:
        return _RULES[node.operation](*operands)
    partials = []
    for n, x in enumerate(operands):
        h = _STEP * np.maximum(abs(x), _STEP)
        above, below = (evaluate(node, [*operands[:n], x + way, *operands[n + 1 :]]) for way in (h, -h))
        partials.append((above - below) / (2 * h))
    return partials
