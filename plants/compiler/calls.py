"""Calls that stay whole in a trace, so that exported code can have tables and loops in their place."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from plants.compiler import Graph, Number, Symbol, graph_of, replay


def call(function: Callable[..., Sequence[Number]], inputs: Sequence[Number], count: int) -> list[Number]:
    """The `count` results of a function. On symbols the call is recorded, and not followed."""
    graph = graph_of(*inputs)
    if graph is None:
        return list(function(*inputs))
    whole = graph.record("call", *inputs, label=function)
    return [graph.record("item", whole, label=index) for index in range(count)]


@dataclass(frozen=True, eq=False)
class Loop:
    """A function to `call`: it applies `body` to its own results so many `times`."""

    body: Callable[..., Sequence[Number]]
    times: int

    def __call__(self, *values: Number) -> Sequence[Number]:
        """The values after the last round."""
        for _ in range(self.times):
            values = tuple(self.body(*values))
        return values


def inlined(graph: Graph, values: Sequence[Number]) -> list[Symbol]:
    """The values as symbols, with every call that they depend on followed."""
    results = [graph.symbol(value) for value in values]
    followed = replay(results, {})
    return [graph.symbol(followed[result]) for result in results]
