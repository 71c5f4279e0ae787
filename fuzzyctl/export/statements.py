"""The results of a `Listing` as plain statements, with expressions as Python writes them."""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from fuzzyctl.errors import InputError
from fuzzyctl.export.listing import Listing, Results
from fuzzyctl.laws.rules import Rules
from plants.compiler import Symbol, steps
from plants.compiler.calls import Loop
from plants.compiler.symbols import C_FUNCTIONS, COMPARISONS

#: Each function of a trace, and what statements call it.
FUNCTIONS = {**C_FUNCTIONS, "minimum": "min", "maximum": "max"}
_SIGNS = {"less": "<", "less_equal": "<=", "equal": "==", "not_equal": "!="}
# The sign of each arithmetic operation, and how tightly it binds.
_INFIX = {"add": ("+", 1), "subtract": ("-", 1), "multiply": ("*", 2), "divide": ("/", 2)}
_WHOLE = 3
_LONGEST = 90  # characters


@dataclass(frozen=True)
class Language:
    """What differs between equations for people and code.

    `old` reads a number of the state, given the names that are assigned so far. `word` makes a name safe.
    `quotient`, if given, is the function that divides by what may be zero.
    """

    literal: Callable[[float], str]
    old: Callable[[str, Sequence[str]], str]
    word: Callable[[str], str] = str
    quotient: str | None = None


class Statement(NamedTuple):
    """`names` get `values`, or for "rules" the `function` of them. A "loop" then repeats its `body`, in which
    "update" gives the same names new values. "store" writes to the state. Those two assign all at once."""

    kind: str
    names: list[str]
    values: list[str]
    body: Sequence["Statement"] = ()
    times: int = 1
    function: str = ""


def statements(listing: Listing, results: Results, language: Language) -> list[Statement]:
    """The statements that compute some results. The last one stores what they change."""
    changed = {name: value for name, value in results.items() if listing.old.get(value) != name}
    writer = _Writer(listing, language)
    lines = writer.statements(list(changed.values()))
    return [*lines, Statement("store", list(changed), [writer.text(node) for node in changed.values()])]


class _Writer:
    """A value that is named, used twice or long gets a variable. Others stand where they are used."""

    def __init__(self, listing: Listing, language: Language) -> None:
        self.listing, self.language, self.names = listing, language, listing.graph.names
        self.variables: dict[Symbol, str] = {}
        self.assigned: list[str] = []

    def variable(self, name: str | None) -> str:
        taken = {*self.assigned, *map(self.language.word, self.listing.constants)}
        taken |= {*self.listing.arguments.values()}
        choices = (f"{name or 't'}{n if n > 1 or not name else ''}" for n in itertools.count(1))
        self.assigned.append(next(word for word in map(self.language.word, choices) if word not in taken))
        return self.assigned[-1]

    def statements(self, results: Sequence[Symbol]) -> list[Statement]:
        nodes, lines = steps(results, self.variables), []
        uses = Counter([*results, *(operand for node in nodes for operand in node.operands)])
        for node in nodes:
            if node in self.variables or not node.operands or node.operation in COMPARISONS:
                continue
            if node.operation == "call":
                items = [each for each in nodes if each.operation == "item" and each.operands[0] is node]
                lines.append(self.call(node, {item.label: item for item in items}))
                continue
            value = self.expression(node)[0]
            if node in self.names or uses[node] > 1 or len(value) > _LONGEST:
                self.variables[node] = self.variable(self.names.get(node))
                lines.append(Statement("assign", [self.variables[node]], [value]))
        return lines

    def call(self, node: Symbol, items: Mapping[int, Symbol]) -> Statement:
        function, values = node.label, [self.text(each) for each in node.operands]
        is_rules = isinstance(function, Rules)
        known = [name for name, each in self.listing.systems.items() if is_rules and each is function.system]
        if not known and not isinstance(function, Loop):
            raise InputError("only a fuzzy system that is a field of its law can be exported. Make it one.")
        count = len(function.system.outputs) if is_rules else len(values)
        names = [self.variable(self.names.get(items.get(n, node))) for n in range(count)]
        self.variables |= {item: names[n] for n, item in items.items()}
        if is_rules:
            return Statement("rules", names, values, function=known[0])
        carried = self.listing.graph.inputs(count, varies=True)
        self.variables |= dict(zip(carried, names, strict=True))
        new = self.listing.simplified(dict(zip(names, function.body(*carried), strict=True)))
        new = {name: value for name, value in new.items() if self.variables.get(value) != name}
        body = self.statements(list(new.values()))
        body.append(Statement("update", list(new), [self.text(value) for value in new.values()]))
        return Statement("loop", names, values, body, function.times)

    def text(self, node: Symbol, binding: int = 0) -> str:
        """A value, in brackets if it binds less tightly than this."""
        text, own = (self.variables[node], _WHOLE) if node in self.variables else self.expression(node)
        return text if own >= binding else f"({text})"

    def expression(self, node: Symbol) -> tuple[str, int]:
        language, operation, operands = self.language, node.operation, node.operands
        if operation == "constant":
            return language.literal(node.label), _WHOLE if node.label >= 0 else 0
        if node in self.listing.old:
            return language.old(self.listing.old[node], self.assigned), _WHOLE
        if operation == "input":
            return language.word(node.label), _WHOLE
        if operation == "divide" and language.quotient and self.listing.may_be_zero(operands[1]):
            return f"{language.quotient}({', '.join(map(self.text, operands))})", _WHOLE
        if operation in _INFIX:
            sign, binding = _INFIX[operation]
            return f"{self.text(operands[0], binding)} {sign} {self.text(operands[1], binding + 1)}", binding
        if operation in COMPARISONS:
            return f"({language.literal(1.0)} if {self.truth(node)} else {language.literal(0.0)})", _WHOLE
        if operation == "where":
            condition, yes, no = operands
            return f"({self.text(yes)} if {self.truth(condition)} else {self.text(no)})", _WHOLE
        if operation == "negative":
            return f"-{self.text(operands[0], _WHOLE)}", 0
        return f"{FUNCTIONS[operation]}({', '.join(map(self.text, operands))})", _WHOLE

    def truth(self, node: Symbol) -> str:
        test = node if node.operation in COMPARISONS else node != 0
        return f" {_SIGNS[test.operation]} ".join(map(self.text, test.operands))
