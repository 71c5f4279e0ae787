"""Controllers and other parts, wired on named signals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fuzzyctl.checks import check_number
from fuzzyctl.errors import InputError
from fuzzyctl.files import PathLike
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.laws import wiring
from fuzzyctl.laws.base import Controller, Signals
from fuzzyctl.laws.part import Part, Scheme, Values
from fuzzyctl.laws.resting import solve_rest
from fuzzyctl.laws.state import BUMPLESS, COLD, RUNNING
from fuzzyctl.laws.traits import Rank, Traits
from plants.compiler import Number
from plants.compiler.scalar import specialise


class DiagramState(NamedTuple):
    """What a diagram remembers: how it is to start, and its numbers, such as "inner.integral"."""

    phase: int
    values: Mapping[str, float]


@dataclass(frozen=True)
class Diagram(Scheme):
    """A controller made of parts. It is a part itself, and is simulated, analysed and exported as one law.

    Parameters
    ----------
    parts
        Controllers, diagrams and other `Part` objects, by name. A controller reads `setpoint` and
        `measurement`, and gives `output` and `followed`: its setpoint, or while its output is at a limit,
        its measurement. It may also read `feedforward`, which is added to its output, and `applied`: what
        became of its output, which its integral then tracks.
    wires
        Where each input of a part, and each input of the plant, gets its value. A source is a part's
        output, a signal measured on the plant, or such a signal's ".setpoint".
    name, warnings
        As for `Controller`.

    Examples
    --------
    >>> from fuzzyctl import PID
    >>> outer, inner = (PID(kp=2.0, ki=0.1, dt=1.0, limits=(0, 100)) for _ in range(2))
    >>> wires = {"outer.setpoint": "temperature.setpoint", "outer.measurement": "temperature"}
    >>> wires |= {"inner.setpoint": "outer.output", "inner.measurement": "steam", "valve": "inner.output"}
    >>> cascade = Diagram({"outer": outer, "inner": inner}, wires | {"outer.applied": "inner.followed"})
    >>> state = cascade.initial_state(u={"valve": 50})
    >>> cascade.step(state, {"temperature": 70}, {"temperature": 70, "steam": 40})[0]
    {'valve': 50.0}
    """

    parts: Mapping[str, Controller | Part] = field(hash=False)
    wires: Mapping[str, str] = field(hash=False)
    name: str = ""
    warnings: tuple[str, ...] = ()

    structure = "diagram"

    def __post_init__(self) -> None:
        wiring.check(self.parts, self.wires)
        object.__setattr__(self, "parts", dict(self.parts))
        object.__setattr__(self, "wires", dict(self.wires))
        wiring.check_sample_times(self.controllers.values())
        own = (text for controller in self.controllers.values() for text in controller.warnings)
        object.__setattr__(self, "warnings", tuple(dict.fromkeys([*self.warnings, *own])))

    @cached_property
    def _ordered(self) -> dict[str, Any]:
        return wiring.in_order(self.parts, self.wires)

    @cached_property
    def _schemes(self) -> dict[str, Scheme]:
        """The parts that are controllers or diagrams, in their order."""
        return {name: part for name, part in self._ordered.items() if isinstance(part, Scheme)}

    # What it declares

    @cached_property
    def setpoints(self) -> Mapping[str, str]:
        """Its inputs that are setpoints, each with its measurement."""
        outer = [source for source in self.wires.values() if source.partition(".")[0] not in self.parts]
        return {source: source.partition(".")[0] for source in outer if "." in source}

    @cached_property
    def inputs(self) -> tuple[str, ...]:
        """The setpoints, and then the measurements."""
        measured = [source for source in self.wires.values() if "." not in source]
        return tuple(dict.fromkeys([*self.setpoints, *self.setpoints.values(), *measured]))

    @cached_property
    def outputs(self) -> tuple[str, ...]:
        """The plant's inputs that it drives."""
        return tuple(target for target in self.wires if "." not in target)

    @property
    def actuators(self) -> tuple[str, ...]:
        """Its outputs."""
        return self.outputs

    @cached_property
    def controllers(self) -> Mapping[str, Controller]:
        """The controllers inside it, at any depth, by prefixes such as "inner."."""
        schemes = self._schemes.items()
        return {f"{n}.{prefix}": each for n, part in schemes for prefix, each in part.controllers.items()}

    def driver(self, actuator: str) -> str | None:
        """The prefix of the controller whose output this is; None if another part comes after it."""
        name, _, output = self.wires[actuator].partition(".")
        inner = self._schemes[name].driver(output) if name in self._schemes else None
        return None if inner is None else f"{name}.{inner}"

    @property
    def scheme(self) -> Scheme:
        """Itself, where a `Controller` gives its wrapping."""
        return self

    @property
    def dt(self) -> float:
        """The sample time of its controllers."""
        return next(iter(self.controllers.values())).dt

    @property
    def signals(self) -> Signals:
        """The labels of its first controller, which give the unit of time."""
        return next(iter(self.controllers.values())).signals

    @property
    def has_integrator(self) -> bool:
        """Whether the controllers that get its setpoints, and not another's output, remove offsets."""
        schemes = self._schemes
        led = {
            n for n in schemes for s in schemes[n].setpoints if self._source(n, s).split(".")[0] in schemes
        }
        return all(self.parts[name].has_integrator for name in schemes.keys() - led)  # type: ignore[union-attr]

    @property
    def systems(self) -> dict[str, FuzzySystem]:
        """Its fuzzy systems, by names such as "outer.system"."""
        found: dict[str, FuzzySystem] = {}
        for name, part in self.parts.items():
            own = part.systems if isinstance(part, Diagram) else getattr(part, "__dict__", {})
            found |= _prefixed(
                name, {key: each for key, each in own.items() if isinstance(each, FuzzySystem)}
            )
        return found

    @property
    def traits(self) -> Traits:
        """Without rules it ranks above every single law that has none, and its size counts its parts."""
        systems = self.systems.values()
        return Traits.of_rules(systems) if systems else Traits(Rank.DIAGRAM, len(self.parts))

    # One sample, and the ways to start

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        """The outputs for this sample, and the next state."""
        values = dict(signals)
        new: dict[str, Number] = {}
        for name, part in self._ordered.items():
            outputs, own = part.update(_inside(name, state), self._given(name, values))
            values |= _prefixed(name, outputs)
            new |= _prefixed(name, own)
        for name, part in self._ordered.items():
            if wiring.late_inputs(part):
                applied = values[self._source(name, "applied")]
                new[f"{name}.integral"] = part.tracked(_inside(name, new), applied)
        outputs = self._driven(values)
        return outputs, new | outputs

    def rest(self, signals: Values) -> Values:
        """The state in which these outputs have been holding these measurements."""
        return self._start(signals, lambda part, own: part.rest(own))

    def switch_on(self, signals: Values, cold: Number = 1.0, usual: Number = 0.0) -> Values:
        """The state before the first sample of a cold start, as `Scheme` describes it."""
        return self._start(signals, lambda part, own: part.switch_on(own, cold, usual))

    def take_over(self, signals: Values) -> Values:
        """The state from which the first sample gives no bump."""
        return self._start(signals, lambda part, own: part.take_over(own))

    def cold_outputs(self, signals: Values) -> Values:
        """What the outputs are taken to have been before a cold start."""
        return self._driven(self._settled({name: signals[name] for name in self.inputs}))

    def held(self, state: Values) -> Values:
        """The state after a sample that failed."""
        new = dict(state)
        for name, part in self._schemes.items():
            new |= _prefixed(name, part.held(_inside(name, state)))
        for name in self.outputs:
            if (prefix := self.driver(name)) and new[f"{prefix}output"] is not state[f"{prefix}output"]:
                new[name] = new[f"{prefix}output"]
        return new

    def can_start(self, signals: Values) -> Number:
        """1 unless a guard rejects one of these inputs."""
        verdict: Number = 1.0
        for name, part in self._schemes.items():
            sources = {each: self._source(name, each) for each in part.inputs}
            verdict *= part.can_start({n: signals[each] for n, each in sources.items() if each in signals})
        return verdict

    def unlimited(self) -> "Diagram":
        """The same with no limits on its controllers' outputs."""
        limited = {n: part for n, part in self.parts.items() if isinstance(part, Controller | Diagram)}
        return replace(self, parts={**self.parts, **{n: part.unlimited() for n, part in limited.items()}})

    def _source(self, name: str, signal: str) -> str:
        return self.wires[f"{name}.{signal}"]

    def _given(self, name: str, values: Values) -> dict[str, Number]:
        """A part's inputs. One that is read late may not be known yet."""
        return {signal: values.get(self._source(name, signal), 0.0) for signal in self._ordered[name].inputs}

    def _driven(self, values: Values) -> dict[str, Number]:
        return {name: values[self.wires[name]] for name in self.outputs}

    def _start(self, signals: Values, begin: Callable[[Scheme, Values], Values]) -> Values:
        """The state in which each controller is begun so, and every other part rests."""
        resting = self._settled(signals)
        state: dict[str, Number] = {}
        wanted = resting | {name: signals[name] for name in self.setpoints}
        for name, part in self._ordered.items():
            if isinstance(part, Scheme):
                state |= _prefixed(name, begin(part, self._given(name, wanted) | _inside(name, resting)))
            else:
                state |= _prefixed(name, part.rest(self._given(name, resting)))
        return state | self._driven(resting)

    def _settled(self, signals: Values) -> dict[str, Number]:
        """Every signal at rest. No controller has an error, and the outputs are as given, if they are."""
        schemes = self._schemes
        equal = [
            (self._source(n, s), self._source(n, m)) for n in schemes for s, m in schemes[n].setpoints.items()
        ]
        equal += [(self.wires[name], name) for name in self.outputs if name in signals]

        def spread(chosen: Values) -> dict[str, Number]:
            values = self.without_error(signals)
            for name, part in self._ordered.items():
                given = self._given(name, values)
                if name in schemes:
                    given |= {**part.cold_outputs(given), **_inside(name, chosen)}
                outputs = {**part.update(part.rest(given), given)[0]}
                outputs |= {each: given[each] for each in part.actuators} if name in schemes else {}
                values |= _prefixed(name, outputs)
            return values

        return solve_rest(spread, [f"{n}.{each}" for n in schemes for each in schemes[n].actuators], equal)

    # Running it

    def initial_state(self, u: Mapping[str, float] | None = None) -> DiagramState:
        """The state before the first sample: cold, or bumpless from the plant's present inputs `u`."""
        with np.errstate(all="ignore"):
            outputs = dict(self.cold_outputs(dict.fromkeys(self.inputs, np.float64(0))))
        given = {} if u is None else dict(zip(self.outputs, _picked("u", u, self.outputs), strict=True))
        for name in self.outputs:
            if u is not None:
                check_number(f"u[{name!r}]", given[name])
            if prefix := self.driver(name):
                outputs[name] = self.controllers[prefix].initial_state(given.get(name)).output
            else:
                outputs[name] = given.get(name, np.nan_to_num(outputs[name], posinf=0, neginf=0))
        values = dict.fromkeys(self.states, 0.0) | {name: float(value) for name, value in outputs.items()}
        return DiagramState(COLD if u is None else BUMPLESS, values)

    def step(
        self, state: DiagramState, setpoints: Mapping[str, float], measurements: Mapping[str, float]
    ) -> tuple[dict[str, float], DiagramState]:
        """The outputs for this sample, and the next state. If any signal is not finite, they are held."""
        given = _picked("setpoints", setpoints, list(self.setpoints.values()))
        given += _picked("measurements", measurements, self.measurements)
        old: Values = state.values
        if state.phase != RUNNING:
            signals = {name: old[name] for name in self.outputs}
            signals |= zip(self.inputs, np.array(given), strict=True)
            with np.errstate(all="ignore"):
                if state.phase == COLD:
                    old = self.switch_on({**signals, **self.cold_outputs(signals)})
                else:
                    old = self.take_over(signals)
        numbers = self._on_floats(*given, *(float(old[name]) for name in self.states))
        ready = state.phase == RUNNING or self.can_start(dict(zip(self.inputs, given, strict=True)))
        if ready and math.isfinite(sum(numbers) + sum(given)):
            state = DiagramState(RUNNING, dict(zip(self.states, numbers, strict=True)))
        else:
            kept = self.held(state.values) if state.phase == RUNNING else self.waiting(state.values)
            state = DiagramState(state.phase, {name: float(x) for name, x in kept.items()})
        return {name: state.values[name] for name in self.outputs}, state

    @cached_property
    def _on_floats(self) -> Callable[..., tuple[float, ...]]:
        return specialise(self.advance, len(self.inputs) + len(self.states))

    def save(self, path: PathLike, force: bool = False) -> Path:
        """Write the diagram as JSON, which `fuzzyctl.load` reads. `force` allows replacing a file."""
        from fuzzyctl.laws.storage import save

        return save(self, path, force)

    def constants(self) -> dict[str, float]:
        """The numbers of its controllers, by names such as "inner.kp"."""
        controllers = self.controllers.items()
        return {prefix + name: x for prefix, each in controllers for name, x in each.constants().items()}

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the data, and not the function generated from it."""
        return type(self), (self.parts, self.wires, self.name, self.warnings)


#: Whatever can be simulated, tuned and exported.
AnyController = Controller | Diagram


def _prefixed(name: str, values: Values) -> dict[str, Number]:
    return {f"{name}.{key}": value for key, value in values.items()}


def _inside(name: str, values: Values) -> dict[str, Number]:
    return {key[len(name) + 1 :]: value for key, value in values.items() if key.startswith(f"{name}.")}


def _picked(what: str, values: Mapping[str, float], names: Any) -> list[float]:
    try:
        return [float(values[name]) for name in names]
    except (KeyError, IndexError, TypeError, ValueError):
        raise InputError(
            f"{what} must be a dictionary with a number for each of: {', '.join(names)}."
        ) from None
