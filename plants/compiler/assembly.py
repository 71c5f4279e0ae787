"""A plant's program as an LLVM function that moves many copies of it one sample on."""

from collections.abc import Iterator, Sequence
from typing import Any

from plants.compiler import Graph, Symbol, steps
from plants.compiler.routine import ACTUATOR, Program
from plants.compiler.vectors import ATTRIBUTES, LANES, Instructions, Vector

_MOST_NODES = 200_000
#: Two blocks at a time, so that the processor overlaps their long chains of operations.
_PAIR = Vector("double", 2 * LANES, exp_range=(-708.0, 710.0), exp_degree=12)
_BLOCK = _PAIR._replace(width=LANES)


def assemble(program: Program) -> str:
    """The module that defines `advance` for this program."""
    graph = Graph(most_nodes=_MOST_NODES)
    x = [graph.input(("%x", row), varies=True) for row in range(program.states)]
    gain, bias, *constants = (graph.input(("%constants", i)) for i in range(ACTUATOR + program.constants))

    def given(array: str) -> Any:
        rows = [(graph.input((array, row), varies=True), n) for row, n in enumerate(program.sources or [0])]
        values = [value if source else gain * value + bias for value, source in rows]
        return values if program.sources else values[0]

    arguments = (x, given("%old"), given("%new"), constants, graph.input(("%load", None)))
    writer = _Writer()
    for stage, repeats in zip(program.stages, constants, strict=False):
        writer.sweep([graph.symbol(value) for value in stage(*arguments)], "%x", repeats)
    writer.sweep([graph.symbol(value) for value in program.output(*arguments)], "%y", graph.symbol(1))
    return writer.module()


def _lanes(first: int, count: int) -> str:
    return f"<{count} x i32> <{', '.join(f'i32 {first + i}' for i in range(count))}>"


class _Writer(Instructions):
    """Values that all lanes share are computed once, on entry; the others inside the loops."""

    def __init__(self) -> None:
        super().__init__()
        self.entry: list[str] = []
        self.body: list[str] = []
        self.names: dict[Symbol, str] = {}
        self.sweeps = 0

    def module(self) -> str:
        pointers = ", ".join(f"double* %{name}" for name in ("x", "old", "new", "y", "constants"))
        head = f"define void @advance({pointers}, double %load, i64 %lanes) {ATTRIBUTES} {{"
        body = [*self.entry, "br label %start0", *self.body, f"start{self.sweeps}:", "ret void"]
        return "\n".join([*sorted(self.declarations), head, *body, "}"])

    def sweep(self, values: Sequence[Symbol], target: str, repeats: Symbol) -> None:
        """Store `values` in the rows of `target`, for all lanes, `repeats` times over.

        Lanes are the inner loop. An odd block at the end is paired with itself.
        """
        i = self.sweeps
        self.sweeps += 1
        self.names = {node: name for node, name in self.names.items() if not node.varies}
        count, self.block = self.number(repeats), self.entry
        limit = self.emit(f"extractelement {_PAIR} {count}, i32 0")
        self.body += [
            f"start{i}:",
            f"br label %repeat{i}",
            f"repeat{i}:",
            f"%done{i} = phi double [0.0, %start{i}], [%count{i}, %block{i}]",
            f"%count{i} = fadd double %done{i}, 1.0",
            f"%again{i} = fcmp olt double %done{i}, {limit}",
            f"br i1 %again{i}, label %block{i}, label %start{i + 1}",
            f"block{i}:",
            f"%lane{i} = phi i64 [0, %repeat{i}], [%next{i}, %block{i}]",
            f"%after{i} = add i64 %lane{i}, {LANES}",
            f"%paired{i} = icmp slt i64 %after{i}, %lanes",
            f"%partner{i} = select i1 %paired{i}, i64 %after{i}, i64 %lane{i}",
        ]
        names, self.block = [self.number(value) for value in values], self.body
        for row, name in enumerate(names):
            for first, place in zip((0, LANES), self.places(target, row), strict=True):
                half = self.emit(f"shufflevector {_PAIR} {name}, {_PAIR} undef, {_lanes(first, LANES)}")
                self.body.append(f"store {_BLOCK} {half}, {place}")
        self.body += [
            f"%next{i} = add i64 %lane{i}, {_PAIR.width}",
            f"%more{i} = icmp slt i64 %next{i}, %lanes",
            f"br i1 %more{i}, label %block{i}, label %repeat{i}",
        ]

    def places(self, array: str, row: int) -> Iterator[str]:
        start = self.emit(f"mul i64 %lanes, {row}")
        for block in ("%lane", "%partner"):
            yield self.place(array, self.emit(f"add i64 {start}, {block}{self.sweeps - 1}"), _BLOCK)

    def number(self, node: Symbol) -> str:
        if node not in self.names:
            for step in steps([node], given=self.names):
                if step not in self.names:
                    self.block = self.body if step.varies else self.entry
                    self.names[step] = self.write(step)
        return self.names[node]

    def write(self, node: Symbol) -> str:
        if node.operation == "constant":
            return _PAIR.literal(node.label)
        if node.operation == "divide" and node.varies and not node.operands[1].varies:
            # Division is slow, so a divisor that all lanes share is inverted once.
            return self.number(node.operands[0] * (1.0 / node.operands[1]))
        if node.operation != "input":
            return self.compute(node, _PAIR)
        array, index = node.label
        if not node.varies:
            return self.spread(array if index is None else self.element(array, index), _PAIR)
        a, b = (self.emit(f"load {_BLOCK}, {place}") for place in self.places(array, index))
        return self.emit(f"shufflevector {_BLOCK} {a}, {_BLOCK} {b}, {_lanes(0, _PAIR.width)}")
