"""A trace as machine code that works on eight candidates at once.

Arrays are laid out as [block, row, lane]: a row holds one quantity for the eight candidates of a block.
Constants are data, not code: two traces that differ only in their numbers share one compiled function.
"""

import ctypes
import math
from collections.abc import Callable, Sequence

import numpy as np

from plants.compiler import Graph, Number, Symbol, invariants
from plants.compiler.calls import inlined
from plants.compiler.native import link
from plants.compiler.ports import Port, Writer
from plants.compiler.vectors import LANES


class Native:
    """The C function `void f(const double *constants, double *port, ..., int64_t blocks)`.

    With `brief`, it is compiled quickly at the cost of running slower.
    """

    def __init__(self, ports: Sequence[Port], brief: bool = False) -> None:
        writer = Writer(ports)
        self._routine = link(writer.module(brief))
        self.address: int = self._routine.address
        self.constants = np.array([*writer.constants, 0.0])
        signature = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * (1 + len(ports)), ctypes.c_int64)
        self._call, self._first = signature(self.address), self.constants.ctypes.data

    def __call__(self, *addresses: int, blocks: int) -> None:
        """Run on `blocks` blocks, given the address of each port's array."""
        self._call(self._first, *addresses, blocks)


class Batch:
    """Traced values as a function from an (n, inputs) array to an (n, results) array."""

    def __init__(self, inputs: Sequence[Symbol], results: Sequence[Symbol]) -> None:
        self._native = Native([Port(reads=inputs), Port(writes=results)], brief=True)
        self._rows = len(results)

    @classmethod
    def of(cls, function: Callable[[Sequence[Number]], Sequence[Number]], count: int) -> "Batch":
        """Trace a function of `count` numbers."""
        graph = Graph()
        inputs = graph.inputs(count)
        return cls(inputs, inlined(graph, function(inputs)))

    def in_blocks(self, inputs: np.ndarray) -> np.ndarray:
        """The results as [block, row, lane]."""
        given = to_blocks(inputs)
        results = aligned(len(given), self._rows, LANES)
        self._native(given.ctypes.data, results.ctypes.data, blocks=len(given))
        return results

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        """The results, one candidate a row."""
        blocks = self.in_blocks(inputs)
        return blocks.transpose(0, 2, 1).reshape(len(blocks) * LANES, self._rows)[: len(inputs)]


class Grid:
    """`function(numbers, point)` for many candidates' `count` numbers, each at the same fixed points.

    It is traced once. Here the lanes are points, and what depends on the numbers alone is shared among them.
    A point may end in so many `extra` numbers, which are given with each call and for each candidate.
    """

    def __init__(
        self,
        function: Callable[[Sequence[Number], Sequence[Number]], Sequence[Number]],
        count: int,
        points: np.ndarray,
        extra: int = 0,
    ) -> None:
        graph = Graph()
        numbers, point = graph.inputs(count), graph.inputs(points.shape[1], varies=True)
        more = graph.inputs(extra, varies=True)
        results = inlined(graph, function(numbers, [*point, *more]))
        fixed = invariants(results)
        self._fixed, self._points = Batch(numbers, fixed), to_blocks(points)
        self._shape = len(results), len(points)
        ports = [Port(fixed, shared=True), Port(point), Port(more), Port(writes=results)]
        self._native = Native(ports, brief=len(points) < 100)

    def __call__(
        self,
        candidates: np.ndarray,
        wanted: slice | np.ndarray = slice(None),
        extra: np.ndarray | None = None,
    ) -> np.ndarray:
        """The results for the `wanted` blocks of points. They and `extra` are [row, candidate, point]."""
        chosen = np.ascontiguousarray(self._points[wanted])
        (results, points), blocks = self._shape, len(chosen)
        fixed = np.ascontiguousarray(self._fixed(candidates))
        found = aligned(len(candidates), blocks, results, LANES)
        more = found if extra is None else np.array([to_blocks(each.T) for each in extra.swapaxes(0, 1)])
        grid, starts = chosen.ctypes.data, [array.ctypes.data for array in (fixed, more, found)]
        for index in range(len(candidates)):
            self._native(
                starts[0] + index * fixed.strides[0],
                grid,
                starts[1] + index * more.strides[0],
                starts[2] + index * found.strides[0],
                blocks=blocks,
            )
        return found.transpose(2, 0, 1, 3).reshape(results, len(candidates), -1)[..., :points]


def aligned(*shape: int) -> np.ndarray:
    """An empty array whose rows each fill one cache line."""
    size = math.prod(shape)
    memory = np.empty(size + LANES)
    skip = -memory.ctypes.data // 8 % LANES
    return memory[skip : skip + size].reshape(shape)


def to_blocks(rows: np.ndarray) -> np.ndarray:
    """An (n, k) array as [block, k, lane], the last block filled up with copies of the last row."""
    blocks = -(-len(rows) // LANES)
    padded = rows.take(np.arange(blocks * LANES), axis=0, mode="clip").astype(float, copy=False)
    return np.ascontiguousarray(padded.reshape(blocks, LANES, -1).transpose(0, 2, 1))
