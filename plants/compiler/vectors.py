"""Traced operations as LLVM instructions on vectors, for the plant's loop and the controller's alike.

Nothing is left to an auto-vectoriser, so every lane runs the same instructions. No fast-math assumption is
made beyond fusing products with sums, so NaN passes through.
"""

import functools
import itertools
import math
import struct
from typing import NamedTuple

import numpy as np

from plants.compiler.symbols import C_FUNCTIONS, Symbol

#: The candidates that move together.
LANES = 8
ATTRIBUTES = 'nounwind "min-legal-vector-width"="512"'

_ARITHMETIC = {"add": "fadd", "subtract": "fsub", "multiply": "fmul", "divide": "fdiv", "negative": "fneg"}
_COMPARISONS = {"less": "olt", "less_equal": "ole", "equal": "oeq", "not_equal": "une"}
_INTRINSICS = ("sqrt", "fabs", "copysign", "pow", "floor")
_LN2_HIGH = 0.693145751953125  # few enough bits that its multiples are exact
_LN2_LOW = 1.4286068203094173e-06


class Vector(NamedTuple):
    """A type of vector, and how `exp` is computed in it: over which range, and by which polynomial."""

    scalar: str
    width: int
    exp_range: tuple[float, float]
    exp_degree: int

    def __str__(self) -> str:
        return f"<{self.width} x {self.scalar}>"

    @property
    def bits(self) -> int:
        """The size of one number."""
        return 32 if self.scalar == "float" else 64

    def literal(self, value: float) -> str:
        """A vector that holds this value in every lane."""
        held = float(np.float32(value)) if self.bits == 32 else value
        return f"<{', '.join([f'{self.scalar} 0x' + struct.pack('>d', held).hex()] * self.width)}>"


class Instructions:
    """Writes instructions into the current `block`. A subclass says where operands come from."""

    def __init__(self) -> None:
        self.block: list[str] = []
        self.declarations: set[str] = set()
        self.masks: dict[Symbol, str] = {}
        self._count = itertools.count()

    def number(self, node: Symbol) -> str:
        """The name of the vector that holds a value."""
        raise NotImplementedError

    def emit(self, instruction: str) -> str:
        """Add an instruction, and return the name of its result."""
        name = f"%v{next(self._count)}"
        self.block.append(f"{name} = {instruction}")
        return name

    def place(self, array: str, offset: int | str, kind: Vector) -> str:
        """A place in an array of doubles, as the operand of a vector's load or store."""
        first = self.emit(f"getelementptr double, double* {array}, i64 {offset}")
        return f"{kind}* {self.emit(f'bitcast double* {first} to {kind}*')}, align 8"

    def element(self, array: str, index: int) -> str:
        """One double of an array."""
        return self.emit(
            f"load double, double* {self.emit(f'getelementptr double, double* {array}, i64 {index}')}"
        )

    def spread(self, scalar: str, kind: Vector) -> str:
        """A vector with this double in every lane."""
        first = self.emit(f"insertelement {kind} undef, double {scalar}, i32 0")
        return self.emit(f"shufflevector {kind} {first}, {kind} undef, <{kind.width} x i32> zeroinitializer")

    def compute(self, node: Symbol, kind: Vector) -> str:
        """Write one operation."""
        operation, operands = node.operation, [self.number(operand) for operand in node.operands]
        if operation in _ARITHMETIC:
            return self.emit(f"{_ARITHMETIC[operation]} contract {kind} {', '.join(operands)}")
        if operation in _COMPARISONS:
            self.masks[node] = self._compare(kind, _COMPARISONS[operation], *operands)
            return self._select(kind, self.masks[node], kind.literal(1), kind.literal(0))
        if operation == "where":
            mask = self.masks.get(node.operands[0]) or self._compare(
                kind, "une", operands[0], kind.literal(0)
            )
            return self._select(kind, mask, *operands[1:])
        if operation in ("minimum", "maximum"):
            return self._limit(kind, "olt" if operation == "minimum" else "ogt", *operands)
        if operation == "exp":
            return self._exp(kind, operands[0])
        function = C_FUNCTIONS[operation]
        if function in _INTRINSICS:
            return self._call(f"llvm.{function}.v{kind.width}f{kind.bits}", str(kind), operands)
        result = kind.literal(0)
        for lane in range(kind.width):
            scalars = [self.emit(f"extractelement {kind} {each}, i32 {lane}") for each in operands]
            scalar = self._call(f"{function}f" if kind.bits == 32 else function, kind.scalar, scalars)
            result = self.emit(f"insertelement {kind} {result}, {kind.scalar} {scalar}, i32 {lane}")
        return result

    def _compare(self, kind: Vector, comparison: str, left: str, right: str) -> str:
        return self.emit(f"fcmp {comparison} {kind} {left}, {right}")

    def _select(self, kind: Vector, mask: str, yes: str, no: str) -> str:
        return self.emit(f"select <{kind.width} x i1> {mask}, {kind} {yes}, {kind} {no}")

    def _limit(self, kind: Vector, comparison: str, value: str, bound: str) -> str:
        """`bound` where it compares so with `value`, which therefore passes a NaN on."""
        return self._select(kind, self._compare(kind, comparison, bound, value), bound, value)

    def _call(self, function: str, kind: str, operands: list[str]) -> str:
        self.declarations.add(f"declare {kind} @{function}({', '.join([kind] * len(operands))})")
        return self.emit(f"call {kind} @{function}({', '.join(f'{kind} {each}' for each in operands)})")

    def _exp(self, kind: Vector, x: str) -> str:
        """exp(x) = 2**n * exp(r), with n whole and r within ±ln(2)/2, the second factor by a polynomial."""

        def multiply_add(a: str, b: str, c: str) -> str:
            product = self.emit(f"fmul contract {kind} {a}, {b}")
            return self.emit(f"fadd contract {kind} {product}, {c}")

        low, high = map(kind.literal, kind.exp_range)
        x = self._limit(kind, "olt", self._limit(kind, "ogt", x, low), high)
        fraction_bits, bias = (23, 127) if kind.bits == 32 else (52, 1023)
        rounder = kind.literal(1.5 * 2**fraction_bits + bias)  # adding it leaves n + bias in the low bits
        shifted = multiply_add(x, kind.literal(1 / math.log(2)), rounder)
        n = self.emit(f"fsub {kind} {shifted}, {rounder}")
        for part in [math.log(2)] if kind.exp_degree <= 10 else [_LN2_HIGH, _LN2_LOW]:
            x = multiply_add(n, kind.literal(-part), x)
        series, *lower = map(kind.literal, _exp_polynomial(kind.exp_degree))
        for coefficient in lower:
            series = multiply_add(series, x, coefficient)
        integers = f"<{kind.width} x i{kind.bits}>"
        shift = ", ".join([f"i{kind.bits} {fraction_bits}"] * kind.width)
        bits = self.emit(f"shl {integers} {self.emit(f'bitcast {kind} {shifted} to {integers}')}, <{shift}>")
        return self.emit(f"fmul {kind} {series}, {self.emit(f'bitcast {integers} {bits} to {kind}')}")


@functools.cache
def _exp_polynomial(degree: int) -> list[float]:
    """Highest power first, and exact at 0. At a low degree, Chebyshev's fit beats Taylor's series."""
    if degree > 10:
        return [1 / math.factorial(power) for power in range(degree, -1, -1)]
    fit = np.polynomial.Chebyshev.interpolate(np.exp, degree, (-math.log(2) / 2, math.log(2) / 2))
    return [*fit.convert(kind=np.polynomial.Polynomial).coef[:0:-1], 1.0]
