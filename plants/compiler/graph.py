"""Reading a finished trace."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from plants.compiler.symbols import COMPARISONS, Number, Symbol


def steps(results: Iterable[Symbol], given: Collection[Symbol] = ()) -> list[Symbol]:
    """Everything that `results` are computed from, in order, looking no further back than `given`."""
    known, needed, waiting = set(given), set(), list(results)
    while waiting:
        node = waiting.pop()
        if node not in needed:
            needed.add(node)
            waiting += () if node in known else node.operands
    return sorted(needed, key=lambda node: node.index)


def invariants(results: Sequence[Symbol]) -> list[Symbol]:
    """The values that `results` need and that do not vary, to be computed outside a loop."""
    used = [operand for node in steps(results) if node.varies for operand in node.operands]
    return [n for n in dict.fromkeys([*used, *results]) if not n.varies and n.operation != "constant"]


def replay(results: Sequence[Symbol], given: Mapping[Symbol, Number]) -> dict[Symbol, Number]:
    """The value of every step, from `given` floats, arrays or symbols. Other inputs stay as they are."""
    values = dict(given)
    with np.errstate(all="ignore"):
        for node in steps(results, given):
            if node not in given:
                values[node] = evaluate(node, [values[operand] for operand in node.operands])
    return values


def evaluate(node: Symbol, operands: Sequence[Number]) -> Number:
    """One step. A "call" gives the list of its function's results, and an "item" picks one of them."""
    match node.operation:
        case "input":
            return node
        case "constant":
            return node.label
        case "call":
            return node.label(*operands)
        case "item":
            return operands[0][node.label]
        case "to_single" | "to_double":
            return operands[0]
        case operation if operation in COMPARISONS:
            return 1.0 * getattr(np, operation)(*operands)
    return getattr(np, node.operation)(*operands)
