"""A program as Python that MicroPython can run."""

import ast
import math
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from fuzzyctl.export.code.printer import Printer
from fuzzyctl.export.code.program import Program
from fuzzyctl.export.code.syntax import Function, Table
from fuzzyctl.export.law import one_line

#: The functions that MicroPython's `math` has on every board that has floats.
NATIVE = frozenset(
    {"sqrt", "pow", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan", "atan2"}
    | {"ceil", "floor", "copysign", "fabs", "fmod"}
)
# Inference keeps every argument within bounds. A law need not.
_SAFE = re.compile(r"(log_of|log_of_sum|probor|sigmoid|membership|rules)(_\d+)?")


class PythonPrinter(Printer):
    """Python with no annotations and no import but `math`."""

    FORMS: ClassVar[Mapping[str, str]] = {
        "choice": "{yes} if {test} else {no}",
        "call": "{value}",
        "array": "{target} = [0.0] * {size}",
        "assign": "{target} = {value}",
        "if": "if {test}:",
        "elif": "elif {test}:",
        "else": "else:",
        "end if": "",
        "for": "for {n} in range({first}, {stop}):",
        "end for": "",
        "break": "break",
        "return": "return {value}",
    }

    def __init__(self, program: Program) -> None:
        unsafe = [each for name, each in program.functions.items() if not _SAFE.fullmatch(name)]
        #: The functions of `math` that may raise an error where NumPy gives infinity or NaN.
        self.guarded = {name for each in unsafe for name in each.uses if name in NATIVE} - {"fabs"}

    def literal(self, value: float) -> str:
        return f'float("{value}")' if math.isinf(value) else repr(float(value))

    def call(self, function: str, arguments: Sequence[str]) -> str:
        if function in self.guarded:
            return f"guarded(math.{function}, {', '.join(arguments)})"
        name = "abs" if function == "fabs" else function
        return f"{'math.' if name in NATIVE or name == 'isfinite' else ''}{name}({', '.join(arguments)})"

    def element(self, name: str, indices: Sequence[ast.expr]) -> str:
        return name + "".join(f"[{self.text(index)}]" for index in indices)

    def field(self, name: str) -> str:
        return f"state.{name}"

    def comment(self, words: str) -> str:
        return f"# {one_line(words, 400)}".rstrip()

    def table(self, name: str, table: Table) -> str:
        """Its definition."""
        lines = [*self.comments(table.about), f"{name} = ("]
        for row, label in table.labelled():
            numbers = ", ".join(map(self.number, row))
            text = f"    {numbers}," if table.flat else f"    ({numbers}),"
            lines.append(f"{text}  {self.comment(label)}" if label else text)
        return "\n".join([*lines, ")"])

    def function(self, function: Function) -> str:
        """Its definition."""
        head = f"def {function.name}({', '.join(function.parameters)}):"
        return "\n".join([head, *self.comments(function.about, 1), *self.lines(function.body)])
