"""A program as C."""

import ast
import math
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from fuzzyctl.export.code.printer import Printer, digits
from fuzzyctl.export.code.program import Program
from fuzzyctl.export.code.syntax import Function, Table
from fuzzyctl.export.law import one_line
from plants.compiler.symbols import C_FUNCTIONS

NATIVE = frozenset(C_FUNCTIONS.values())
_LARGEST_SHORT = 32767


class CPrinter(Printer):
    """C99 that is also C++. `real` is the type of floats, and `prefix` starts the public names."""

    FORMS: ClassVar[Mapping[str, str]] = {
        "choice": "{test} ? {yes} : {no}",
        "call": "{value};",
        "array": "",
        "assign": "{target} = {value};",
        "if": "if ({test}) {{",
        "elif": "}} else if ({test}) {{",
        "else": "}} else {{",
        "end if": "}}",
        "for": "for ({n} = {first}; {n} < {stop}; ++{n}) {{",
        "end for": "}}",
        "break": "break;",
        "return": "return {value};",
    }
    SIGNS: ClassVar[Mapping[str, str]] = {"and": "&&", "or": "||"}

    def __init__(self, program: Program, prefix: str, single: bool) -> None:
        self.program, self.prefix, self.single = program, prefix, single

    def literal(self, value: float) -> str:
        if math.isinf(value):
            return "(real)INFINITY" if value > 0 else "-(real)INFINITY"
        return digits(value, self.single) + ("f" if self.single else "")

    def call(self, function: str, arguments: Sequence[str]) -> str:
        names = {"min": "smaller", "max": "larger", "float": "(real)"}
        names |= {name: f"{self.prefix}_{name}" for name in self.program.systems}
        suffix = "f" if self.single and function in NATIVE else ""
        return f"{names.get(function, function)}{suffix}({', '.join(arguments)})"

    def element(self, name: str, indices: Sequence[ast.expr]) -> str:
        text = name + "".join(f"[{self.text(index)}]" for index in indices)
        if name not in self.program.tables:
            return text
        return f"INT_AT({text})" if self.program.tables[name].kind == "int" else f"REAL_AT({text})"

    def field(self, name: str) -> str:
        return f"state->{name}"

    def comment(self, words: str) -> str:
        return f"/* {self.harmless(words)} */"

    def harmless(self, words: str) -> str:
        """Text that stays inside a block comment: no delimiter, line splice or trigraph is left in it."""
        plain = one_line(words, 400).replace("\\", "/")
        return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=\*)|(?<=\?)(?=\?)", " ", plain)

    def constants(self, values: Mapping[str, float]) -> str:
        """Their definitions."""
        whole = [f"{name} = {value}" for name, value in values.items() if isinstance(value, int)]
        lines = [f"enum {{ {', '.join(whole)} }};"] if whole else []
        for name, value in values.items():
            if not isinstance(value, int):
                lines.append(f"static const real {name} = {self.literal(value)};")
        return "\n".join(lines)

    def table(self, name: str, table: Table) -> str:
        """Its definition."""
        shape = f"[{len(table.values)}]" if table.flat else f"[{len(table.rows)}][{len(table.rows[0])}]"
        lines = [*self.comments(table.about), f"static const {_entry_type(table)} {name}{shape} FLASH = {{"]
        for row, label in table.labelled():
            numbers = ", ".join(map(self.number, row))
            text = f"    {numbers}," if table.flat else f"    {{{numbers}}},"
            lines.append(f"{text} {self.comment(label)}" if label else text)
        return "\n".join([*lines, "};"])

    def function(self, function: Function) -> str:
        """Its definition."""
        lines = [*self.comments(function.about), self.signature(function), "{"]
        for name, size in function.arrays.items():
            lines.append(f"    real {name}[{size}] = {{0}};")
        for kind, c_type in (("float", "real"), ("int", "int")):
            names = [name for name, own in function.variables.items() if own == kind]
            lines += [f"    {c_type} {', '.join(names[n : n + 8])};" for n in range(0, len(names), 8)]
        body = self.lines(function.body)
        unread = [f"    (void){name};" for name in function.unread]
        body = [*unread, *body] if function.returns else [*body, *unread]
        return "\n".join([*lines, *body, "}"])

    def signature(self, function: Function, real: str = "real") -> str:
        """The head of a function. Only those of the rules are public."""
        if system := self.program.systems.get(function.name):
            arrays = f"const {real} inputs[{len(system.inputs)}], {real} outputs[{len(system.outputs)}]"
            return f"int {self.prefix}_{function.name}({arrays})"
        types = {"float": f"{real} ", "int": "int ", "State": f"{self.prefix}_state *", None: "void "}
        parameters = ", ".join(types[kind] + name for name, kind in function.parameters.items())
        return f"static {types[function.returns]}{function.name}({parameters})"


def _entry_type(table: Table) -> str:
    if table.kind == "float":
        return "real"
    return "short" if max(map(abs, table.values)) <= _LARGEST_SHORT else "int"
