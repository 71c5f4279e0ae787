"""A controller's law and its two starts, traced with the design's numbers as named constants."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import fields, replace
from numbers import Real
from typing import Any

from fuzzyctl.laws import Controller
from fuzzyctl.laws.state import BUMPLESS, COLD
from plants.compiler import Graph, Number, Symbol, replay, steps

#: Values by name, such as the numbers of the next state.
Part = dict[str, Symbol]
# The arguments of exported functions, which would hide a constant of the same name.
_ARGUMENTS = {"r", "y", "u", "setpoint", "measurement", "output", "phase"}


class Listing:
    """The `law` and the `cold` and `bumpless` starts: for each, the next state's numbers as symbols.

    Terms that the design's constants make zero are left out, and so is memory that then has no effect.

    Attributes
    ----------
    constants
        The value of each named constant.
    old
        The name of each symbol that stands for a number of the present state.
    memory
        The names of the state's numbers that are kept.
    held
        What changes in a sample that fails: nothing, unless a switch must go on proportioning.
    """

    def __init__(self, controller: Controller) -> None:
        self.graph, self.system = Graph(), getattr(controller, "system", None)
        self.constants: dict[str, float] = {}
        self._fixed: dict[Symbol, Number] = {}
        self._derived: dict[Symbol, Symbol] = {}
        named = replace(controller, **self._named_constants(controller))
        r, y = self.graph.input("r", varies=True), self.graph.input("y", varies=True)
        state = {name: self.graph.input(name, varies=True) for name in controller.initial_state().numbers()}
        self.old = {symbol: name for name, symbol in state.items()}

        law = self.simplified(dict(zip(state, named.advance(r, y, *state.values()), strict=True)))
        held = named.held(named.at_rest(0.0, 0.0).holding(state.values())).numbers()
        self.held = self.simplified({name: value for name, value in held.items() if value is not state[name]})
        self.memory = ["setpoint", "measurement", "output", "integral"]
        for name in self.memory:  # the list grows while it is walked
            read = [
                self.old[node]
                for node in steps([law[name], self.held.get(name, law[name])])
                if node in self.old
            ]
            self.memory += [other for other in read if other not in self.memory]
        self.law = {name: law[name] for name in self.memory}

        def start(phase: int, output: Number) -> Part:
            numbers = named.start(named.at_rest(0.0, output)._replace(phase=phase), r, y).numbers()
            return self.simplified({name: numbers[name] for name in self.memory})

        self.cold = start(COLD, named.cold_output(y))
        self.bumpless = start(BUMPLESS, state["output"])

    def simplified(self, values: Mapping[str, Number]) -> Part:
        """The values with zero terms dropped, fixed choices made, and fixed named values as constants."""
        return rewritten({name: self.graph.symbol(value) for name, value in values.items()}, self._simpler)

    def may_be_zero(self, node: Symbol) -> bool:
        """Whether a value is zero, or can change."""
        return node.varies or self._is_zero(node)

    def _simpler(self, node: Symbol, operands: Sequence[Symbol]) -> Symbol:
        operation, names = node.operation, self.graph.names
        if not node.varies and operands and (node in names or operation == "item"):
            if node not in self._derived:
                self._derived[node] = self._constant(names.get(node, "constant"), self._value(node))
            return self._derived[node]
        if operation == "multiply" and any(map(self._is_zero, operands)):
            return self.graph.symbol(0.0)
        if operation in ("add", "subtract") and self._is_zero(operands[1]):
            return operands[0]
        if operation == "add" and self._is_zero(operands[0]):
            return operands[1]
        if operation == "where" and not operands[0].varies:
            return operands[1] if self._value(operands[0]) else operands[2]
        return repeated(node, operands)

    def _value(self, node: Symbol) -> Number:
        """That of a symbol which does not vary."""
        if node not in self._fixed:
            self._fixed = replay([node], self._fixed)
        return self._fixed[node]

    def _is_zero(self, node: Symbol) -> bool:
        return not node.varies and self._value(node) == 0

    def _named_constants(self, controller: Controller) -> dict[str, Any]:
        """A symbol for each number in the fields of the controller that are declared with floats."""

        def symbols(name: str, value: Any) -> Any:
            if name == "limits":
                return symbols("lowest", value[0]), symbols("highest", value[1])
            if isinstance(value, tuple):
                stem = f"{name}_" if name[-1].isdigit() else name
                return tuple(symbols(f"{stem}{n}", item) for n, item in enumerate(value, 1))
            return self._constant(name, float(value)) if isinstance(value, Real) else value

        declared = [field.name for field in fields(controller) if "float" in str(field.type)]
        return {name: symbols(name, getattr(controller, name)) for name in declared}

    def _constant(self, name: str, value: float) -> Symbol:
        while name in self.constants or name in _ARGUMENTS:
            name += "_"
        symbol = self.graph.input(name)
        self.constants[name] = self._fixed[symbol] = float(value)
        return symbol


def repeated(node: Symbol, operands: Sequence[Symbol]) -> Symbol:
    """The operation of `node` on other operands."""
    return node.graph.record(node.operation, *operands, label=node.label) if operands else node


def rewritten(part: Part, rewrite: Callable[[Symbol, Sequence[Symbol]], Symbol]) -> Part:
    """The part with each step replaced by `rewrite(step, its new operands)`, which inherits its name."""
    new: dict[Symbol, Symbol] = {}
    for node in steps(part.values()):
        new[node] = rewrite(node, [new[operand] for operand in node.operands])
        if node in node.graph.names and new[node].operands:
            node.graph.names.setdefault(new[node], node.graph.names[node])
    return {name: new[node] for name, node in part.items()}
