"""A trace as an LLVM function: one loop over blocks of candidates."""

from collections.abc import Sequence
from typing import NamedTuple

from plants.compiler import Symbol, Untraceable, steps
from plants.compiler.vectors import ATTRIBUTES, LANES, Instructions, Vector

_DOUBLE = Vector("double", LANES, exp_range=(-700, 700), exp_degree=10)
# The product of two exponentials must still be a normal number.
_SINGLE = Vector("float", LANES, exp_range=(-40, 40), exp_degree=5)


class Port(NamedTuple):
    """An array argument: the symbols that its rows hold on entry, and the values they hold on return.

    A `shared` port is a plain vector, of which every candidate reads the same numbers. A `scattered`
    one is a table that holds the address of each row, in which the blocks follow one another.
    """

    reads: Sequence[Symbol] = ()
    writes: Sequence[Symbol] = ()
    shared: bool = False
    scattered: bool = False


def _kind(node: Symbol) -> Vector:
    return _SINGLE if node.single else _DOUBLE


class Writer(Instructions):
    """Writes the module for some ports, and collects the constants that it is to be called with.

    A row is always eight doubles wide; a single-precision value uses the first half.
    """

    def __init__(self, ports: Sequence[Port]) -> None:
        super().__init__()
        self.ports = ports
        self.constants: list[float] = []
        self.names: dict[Symbol, str] = {}
        self.bases: dict[tuple[str, int], str] = {}
        self.sources = {s: (p, row) for p, port in enumerate(ports) for row, s in enumerate(port.reads)}

    def row(self, index: int, row: int, kind: Vector) -> str:
        """Where a port has this row of the present block."""
        port, array = self.ports[index], f"%port{index}"
        if port.scattered:
            address = self.emit(f"bitcast double {self.element(array, row)} to i64")
            array, row, rows = self.emit(f"inttoptr i64 {address} to double*"), 0, 1
        else:
            rows = max(len(port.reads), len(port.writes))
        if (array, rows) not in self.bases:
            offset = self.emit(f"mul i64 %block, {rows * LANES}")
            self.bases[array, rows] = self.emit(f"getelementptr double, double* {array}, i64 {offset}")
        return self.place(self.bases[array, rows], row * LANES, kind)

    def module(self, brief: bool) -> str:
        """The text of the module. With `brief`, LLVM is told not to optimise it."""
        written = [(p, row, s) for p, port in enumerate(self.ports) for row, s in enumerate(port.writes)]
        for node in steps([symbol for *_, symbol in written], given=self.sources):
            if node not in self.sources and node.operation != "constant":
                self.names[node] = self._write(node)
        # Everything is read before anything is written, since a port may be both.
        values = [self.number(symbol) for *_, symbol in written]
        for (port, row, symbol), value in zip(written, values, strict=True):
            place = self.row(port, row, _kind(symbol))
            self.block.append(f"store {_kind(symbol)} {value}, {place}")
        arguments = "".join(f"double* %port{index}, " for index in range(len(self.ports)))
        attributes = f"{ATTRIBUTES} noinline optnone" if brief else ATTRIBUTES
        return "\n".join(
            [
                *sorted(self.declarations),
                f"define void @advance(double* %constants, {arguments}i64 %blocks) {attributes} {{",
                "entry:\nbr label %loop\nloop:\n%block = phi i64 [0, %entry], [%next, %loop]",
                *self.block,
                "%next = add i64 %block, 1\n%more = icmp slt i64 %next, %blocks",
                "br i1 %more, label %loop, label %done\ndone:\nret void\n}",
            ]
        )

    def number(self, node: Symbol) -> str:
        """A value as a vector. Inputs are loaded where they are first needed."""
        if node not in self.names:
            self.names[node] = self._load(node)
        return self.names[node]

    def _load(self, node: Symbol) -> str:
        if node in self.sources:
            port, row = self.sources[node]
            if self.ports[port].shared:
                return self.spread(self.element(f"%port{port}", row), _DOUBLE)
            return self.emit(f"load {_kind(node)}, {self.row(port, row, _kind(node))}")
        if node.label in (0, 1):
            return _DOUBLE.literal(node.label)
        self.constants.append(node.label)
        return self.spread(self.element("%constants", len(self.constants) - 1), _DOUBLE)

    def _write(self, node: Symbol) -> str:
        if node.operation == "input":
            raise Untraceable("a traced value depends on an input that no port supplies.")
        if node.operation not in ("to_single", "to_double"):
            return self.compute(node, _kind(node))
        (source,) = node.operands
        if source.single == node.single:
            return self.number(source)
        cast = "fptrunc" if node.single else "fpext"
        return self.emit(f"{cast} {_kind(source)} {self.number(source)} to {_kind(node)}")
