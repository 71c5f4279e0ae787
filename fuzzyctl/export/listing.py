"""A controller's law and its two starts, traced with the design's numbers as named constants."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from numbers import Real
from typing import Any

from fuzzyctl.laws import AnyController, Diagram, Guard
from fuzzyctl.laws.part import Scheme, Values
from plants.compiler import Graph, Number, Symbol, replay, steps

#: Values by name, such as the numbers of the next state.
Results = dict[str, Symbol]
# The arguments of exported functions, which would hide a constant of the same name.
_ARGUMENTS = {"r", "y", "u", "setpoint", "measurement", "output", "phase"}


class Listing:
    """The `law` and the `cold` and `bumpless` starts: for each, the next state's numbers as symbols.

    Terms that the design's constants make zero are left out, and so is memory that then has no effect.

    Attributes
    ----------
    arguments
        What the equations call each input: r and y, or for a diagram r_temperature, y_steam and so on.
    systems
        The fuzzy systems, by the names of their functions: "rules", "rules_2" and so on.
    constants
        The value of each named constant.
    limits
        For each actuator, the names of the two constants that limit it.
    fields
        What the equations call each number of the state.
    old
        The field that each symbol of the present state stands for.
    memory
        The fields that are kept.
    held
        What changes in a sample that fails: nothing, unless a switch goes on proportioning or a guard counts.
    can_start, waiting
        Whether the guards allow a start from this sample, and what changes in one that gives no start.
    faults
        The fields that are the guards' flags.
    """

    def __init__(self, controller: AnyController) -> None:
        self.graph, plain, self.is_diagram = Graph(), controller.scheme, isinstance(controller, Diagram)
        self.arguments = {"setpoint": "r", "measurement": "y"}
        if self.is_diagram:
            self.arguments = {name: f"r_{measured}" for name, measured in plain.setpoints.items()}
            self.arguments |= {name: f"y_{name}" for name in plain.measurements}
        systems = {id(system): system for system in controller.systems.values()}.values()
        self.systems = {f"rules_{n}" if n > 1 else "rules": each for n, each in enumerate(systems, 1)}
        self.constants: dict[str, float] = {}
        self._reserved = {*_ARGUMENTS, *self.arguments.values(), *(f"u_{name}" for name in plain.actuators)}
        self._fixed: dict[Symbol, Number] = {}
        self._derived: dict[Symbol, Symbol] = {}
        scheme = self._with_symbols(controller, "").scheme
        self.limits = {name: self._limits(scheme, name) for name in scheme.actuators}
        self.fields: dict[str, str] = {}
        for name in dict.fromkeys([*scheme.actuators, *plain.states]):
            self.fields[name] = _unused(name, {"phase", *self.fields.values()})
        signals = {name: self.graph.input(label, varies=True) for name, label in self.arguments.items()}
        state = {name: self.graph.input(self.fields[name], varies=True) for name in plain.states}
        self.old = {symbol: self.fields[name] for name, symbol in state.items()}

        def results(values: Values) -> Results:
            return self.simplified({self.fields[name]: value for name, value in values.items()})

        law = results(scheme.update(state, signals)[1])
        self.held, self.waiting = (
            results({name: x for name, x in kept.items() if x is not state[name]})
            for kept in (scheme.held(state), scheme.waiting(state))
        )
        self.can_start = self.simplified({"can_start": scheme.can_start(signals)})
        self.faults = [self.fields[f"{n}fault"] for n, each in plain.controllers.items() if each.guard]
        kept = scheme.actuators if self.is_diagram else ("setpoint", "measurement", "output", "integral")
        self.memory = [*(self.fields[name] for name in kept), *self.faults]
        for name in self.memory:  # the list grows while it is walked
            nodes = steps([law[name], self.held.get(name, law[name])])
            read = [self.old[node] for node in nodes if node in self.old]
            self.memory += [other for other in read if other not in self.memory]
        self.held = {name: value for name, value in self.held.items() if name in self.memory}
        cold = results(scheme.switch_on({**signals, **scheme.cold_outputs(signals)}))
        bumpless = results(scheme.take_over(signals | {name: state[name] for name in scheme.actuators}))
        self.law, self.cold, self.bumpless = (
            {n: each[n] for n in self.memory} for each in (law, cold, bumpless)
        )

    def simplified(self, values: Mapping[str, Number]) -> Results:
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

    def _with_symbols(self, part: Any, prefix: str) -> Any:
        """The part with a symbol for each number in those of its fields that are declared with floats."""
        if isinstance(part, Diagram):
            parts = {name: self._with_symbols(each, f"{prefix}{name}.") for name, each in part.parts.items()}
            return replace(part, parts=parts)

        def symbols(name: str, value: Any) -> Any:
            if name == "limits":
                return symbols("lowest", value[0]), symbols("highest", value[1])
            if isinstance(value, Guard):
                return self._with_symbols(value, f"{prefix}{name}.")
            if isinstance(value, tuple):
                stem = f"{name}_" if name[-1].isdigit() else name
                return tuple(symbols(f"{stem}{n}", item) for n, item in enumerate(value, 1))
            return self._constant(prefix + name, float(value)) if isinstance(value, Real) else value

        kinds = {each.name: str(each.type) for each in fields(part)} if is_dataclass(part) else {}
        declared = [name for name, kind in kinds.items() if "float" in kind or "Guard" in kind]
        changes = {name: symbols(name, getattr(part, name)) for name in declared}
        return replace(part, **changes) if changes else part

    def _limits(self, scheme: Scheme, actuator: str) -> list[str]:
        if (prefix := scheme.driver(actuator)) is None:
            ends = {"lowest": -math.inf, "highest": math.inf}
            return [self._constant(f"{actuator}.{end}", value).label for end, value in ends.items()]
        limits: Any = scheme.controllers[prefix].limits
        return [symbol.label for symbol in limits]

    def _constant(self, name: str, value: float) -> Symbol:
        name = _unused(name, self._reserved | self.constants.keys())
        symbol = self.graph.input(name)
        self.constants[name] = self._fixed[symbol] = float(value)
        return symbol


def _unused(name: str, taken: Collection[str]) -> str:
    """A name without dots that is not taken."""
    name = name.replace(".", "_")
    while name in taken:
        name += "_"
    return name


def repeated(node: Symbol, operands: Sequence[Symbol]) -> Symbol:
    """The operation of `node` on other operands."""
    return node.graph.record(node.operation, *operands, label=node.label) if operands else node


def rewritten(results: Results, rewrite: Callable[[Symbol, Sequence[Symbol]], Symbol]) -> Results:
    """The results with each step replaced by `rewrite(step, its new operands)`, which inherits its name."""
    new: dict[Symbol, Symbol] = {}
    for node in steps(results.values()):
        new[node] = rewrite(node, [new[operand] for operand in node.operands])
        if node in node.graph.names and new[node].operands:
            node.graph.names.setdefault(new[node], node.graph.names[node])
    return {name: new[node] for name, node in results.items()}
