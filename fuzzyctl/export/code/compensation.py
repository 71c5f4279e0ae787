"""Compensated summation: changes too small to move a large float are carried along until they do."""

from collections.abc import Sequence

from fuzzyctl.export.listing import Listing, Results, repeated, rewritten
from plants.compiler import Number, Symbol, named, steps
from plants.compiler.symbols import where

# The operands by which a running total can pass through each operation.
_WAYS = {"add": (0, 1), "subtract": (0,), "minimum": (0,), "maximum": (0,), "where": (1, 2)}


def compensate(listing: Listing) -> None:
    """Give a carry to each number of the state that the law adds to, such as the integral."""
    for old, name in list(listing.old.items()):
        path = _path(old, listing.law[name]) if name in listing.memory else set()
        is_sum = any(node.operation in ("add", "subtract") for node in path)
        if is_sum and not _fades(old, path, listing.bumpless[name]):
            carry_name = f"{name}_carry"
            while carry_name in listing.memory:
                carry_name += "_"
            carry = listing.graph.input(carry_name, varies=True)
            listing.old[carry] = carry_name
            listing.memory.append(carry_name)
            listing.law, new_carry = _carried(listing.law, name, path, {old: carry})
            listing.law[carry_name] = new_carry
            listing.cold[carry_name] = listing.bumpless[carry_name] = listing.graph.symbol(0.0)


def _fades(old: Symbol, path: set[Symbol], at_rest: Symbol) -> bool:
    """Whether this is a filter that settles at zero, where nothing is lost, as the error's rate does."""
    changes = [operand for node in path for operand in node.operands if operand not in {old, *path}]
    return at_rest.operation == "constant" and at_rest.label == 0 and old in set(steps(changes))


def _path(old: Symbol, new: Symbol) -> set[Symbol]:
    """The steps by which the old total becomes the new one."""
    sources: dict[Symbol, list[Symbol]] = {old: []}
    for node in steps([new]):
        operands = [node.operands[way] for way in _WAYS.get(node.operation, ())]
        if reached := [operand for operand in operands if operand in sources]:
            sources[node] = reached if node.operation == "where" else reached[:1]
    path = {new} & sources.keys()
    for node in reversed(sources):
        if node in path:
            path.update(sources[node])
    return path - {old}


def _carried(
    law: Results, name: str, path: set[Symbol], carries: dict[Symbol, Number]
) -> tuple[Results, Symbol]:
    """The law with the sums on the path compensated, and the next carry. `carries` has the old total's."""

    def rewrite(node: Symbol, operands: Sequence[Symbol]) -> Symbol:
        if node not in path:
            return repeated(node, operands)
        carried = [carries.get(operand, 0.0) for operand in node.operands]
        if node.operation in ("add", "subtract"):
            way = 0 if node.operands[0] in carries else 1
            total, change = operands[way], operands[1 - way]
            wanted = carried[way] + change if node.operation == "add" else carried[way] - change
            new = total + named("added", wanted)
            carries[node] = wanted - (new - total)
            return new
        new = repeated(node, operands)
        if node.operation == "where":
            carries[node] = where(operands[0], carried[1], carried[2])
        else:
            carries[node] = where(new == operands[0], carried[0], 0.0)  # a limit drops the carry
        return new

    return rewritten(law, rewrite), carries[law[name]]
