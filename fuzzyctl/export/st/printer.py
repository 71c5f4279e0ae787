"""A program as IEC 61131-3 Structured Text."""

import ast
import math
import re
from collections.abc import Mapping, Sequence
from typing import ClassVar

from fuzzyctl.export.code.printer import LARGEST_FLOAT, Printer, digits
from fuzzyctl.export.code.program import Program
from fuzzyctl.export.code.syntax import Function, Table
from fuzzyctl.export.law import one_line
from fuzzyctl.export.st.names import Names

#: The standard's name for each function that it has.
NATIVE = {
    **{
        name: name.upper()
        for name in ("min", "max", "exp", "sqrt", "sin", "cos", "tan", "asin", "acos", "atan")
    },
    **{"fabs": "ABS", "log": "LN", "log10": "LOG", "pow": "EXPT"},
}


class StructuredTextPrinter(Printer):
    """Variables start with v_, constants and tables with c_, and the state's numbers with s_.

    Each rule base becomes a function block with its tables. Other functions stay functions.
    """

    FORMS: ClassVar[Mapping[str, str]] = {
        "choice": "SEL({test}, {no}, {yes})",
        "call": "{value};",
        "array": "",
        "assign": "{target} := {value};",
        "if": "IF {test} THEN",
        "elif": "ELSIF {test} THEN",
        "else": "ELSE",
        "end if": "END_IF;",
        # Not FOR: a version of matiec, the compiler of Beremiz, skips a FOR that should run exactly once.
        "for": "{n} := {first};\nWHILE {n} < {stop} DO",
        "end for": "    {n} := {n} + 1;\nEND_WHILE;",
        "break": "EXIT;",
        "return": "RETURN;",
    }
    SIGNS: ClassVar[Mapping[str, str]] = {"and": "AND", "or": "OR", "==": "=", "!=": "<>"}

    def __init__(self, program: Program, block: str, single: bool) -> None:
        self.program, self.block, self.single = program, block, single
        self.real = "REAL" if single else "LREAL"
        self._names = Names()
        self._printing: Function | None = None

    def literal(self, value: float) -> str:
        if math.isinf(value):  # the language has no infinity, and not every compiler reads a larger number
            value = math.copysign(LARGEST_FLOAT, value)
        mantissa, mark, power = digits(value, self.single).upper().partition("E")
        return f"{mantissa if '.' in mantissa else mantissa + '.0'}{mark}{power}"

    def name(self, name: str) -> str:
        own = self._printing and name not in self._printing.uses
        fixed = not own and (name in self.program.constants or name in self.program.tables)
        return self._names("c" if fixed else "v", name)

    def field(self, name: str) -> str:
        return self._names("s", name)

    def call(self, function: str, arguments: Sequence[str]) -> str:
        if function == "isfinite":  # every comparison with NaN is false
            return f"ABS({arguments[0]}) < {self.literal(math.inf)}"
        if function == "pow" and re.fullmatch(r"[-+\d.E]+", arguments[1]):
            # The exponent need not have the type of the base, so a compiler may take a bare one as REAL.
            arguments = [arguments[0], f"{self.real}#{arguments[1]}"]
        known = NATIVE | {"float": f"DINT_TO_{self.real}", "round": f"{self.real}_TO_DINT"}
        return f"{known.get(function, f'{self.block}_{function}')}({', '.join(arguments)})"

    def element(self, name: str, indices: Sequence[ast.expr]) -> str:
        index = self.text(indices[-1])
        if len(indices) == 2:  # compilers differ on how an array of two dimensions is filled
            row = ast.BinOp(ast.Constant(len(self.program.tables[name].rows[0])), ast.Mult(), indices[0])
            index = self.text(row) if index == "0" else f"{self.text(row)} + {index}"
        return f"{self.name(name)}[{index}]"

    def comment(self, words: str) -> str:
        return f"(* {self.harmless(words)} *)"

    def harmless(self, words: str) -> str:
        """Text with no delimiter of any kind of comment, nor of a pragma, left in it."""
        plain = one_line(words, 400).replace("{", "[").replace("}", "]")
        return re.sub(r"(?<=\*)(?=[)/])|(?<=[(/])(?=\*)|(?<=/)(?=/)", " ", plain)

    def statement(self, node: ast.stmt, depth: int) -> list[str]:
        match node:
            case ast.Expr(ast.Call(ast.Name(rules), [given, found])) if rules in self.program.systems:
                return self._call_of_rules(rules, self.text(given), self.text(found), depth)
            case ast.Return(value) if value and self._printing:
                function = self._printing
                result = (
                    "unfired" if function.name in self.program.systems else f"{self.block}_{function.name}"
                )
                lines = self.form("assign", depth, target=result, value=self.text(value))
                return lines if node is function.body[-1] else lines + self.form("return", depth)
        return super().statement(node, depth)

    def _call_of_rules(self, rules: str, given: str, found: str, depth: int) -> list[str]:
        """The block's pins are single numbers, since not every compiler can pass it an array."""
        block, system = self.name(rules), self.program.systems[rules]
        pins = ", ".join(f"input{n + 1} := {given}[{n}]" for n in range(len(system.inputs)))
        lines = self.form("call", depth, value=f"{block}({pins})")
        for n in range(len(system.outputs)):
            lines += self.form("assign", depth, target=f"{found}[{n}]", value=f"{block}.output{n + 1}")
        return lines

    def body(self, function: Function) -> str:
        """Its statements."""
        self._printing = function
        return "\n".join(self.lines(function.body, 0))

    def variables(self, function: Function, kinds: Mapping[str, str]) -> list[str]:
        """The declarations of some of a function's parameters or variables."""
        self._printing = function
        return [f"{self.name(name)} : {self._type(kind)};" for name, kind in kinds.items()]

    def locals(self, function: Function) -> list[str]:
        """The declarations of its variables and arrays."""
        lines = self.variables(function, function.variables)
        return lines + [f"{self.name(name)} : {self.array(size)};" for name, size in function.arrays.items()]

    def constants(self, function: Function, more: Sequence[str] = ()) -> list[str]:
        """The declarations of the constants and tables that it reads, and of any `more` constants."""
        lines = []
        for name, value in self.program.constants.items():
            if name in function.uses or name in more:
                kind = self._type("int" if isinstance(value, int) else "float")
                lines.append(f"{self._names('c', name)} : {kind} := {self.number(value)};")
        for name, table in self.program.tables.items():
            if name in function.uses:
                lines += self._table(name, table)
        return lines

    def pin(self, kind: str, name: str) -> str:
        """The block's pin for an argument, or with the `kind` "manual" or "control", for an actuator."""
        if self.program.is_diagram:
            return self._names(kind, name) if kind else self._names(*name.split("_", 1))
        return f"{kind}_value" if kind else {"r": "setpoint", "y": "measurement"}[name]

    def constant(self, name: str) -> str:
        """The name of a constant."""
        return self._names("c", name)

    def array(self, size: int, kind: str = "float") -> str:
        """The type of an array."""
        return f"ARRAY[0..{size - 1}] OF {self._type(kind)}"

    def _type(self, kind: str) -> str:
        return "DINT" if kind == "int" else self.real

    def _table(self, name: str, table: Table) -> list[str]:
        lines = self.comments(table.about)
        lines.append(f"{self.constant(name)} : {self.array(len(table.values), table.kind)} := [")
        for count, (row, label) in enumerate(table.labelled(), 1):
            text = f"    {', '.join(map(self.number, row))}{',' if count < len(table.rows) else ''}"
            lines.append(f"{text} {self.comment(label)}" if label else text)
        return [*lines, "];"]
