"""A nonlinear model, given as Python functions."""

import math
import warnings
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from plants import checks
from plants.compiler.assembly import assemble
from plants.compiler.callback import interpret
from plants.compiler.jitted import NotCompiled, jit
from plants.compiler.native import link
from plants.compiler.routine import Formula, Program, Routine
from plants.compiler.symbols import maximum, minimum, where
from plants.compiler.user_code import traceable
from plants.compiler.vectors import LANES
from plants.core.scenario import Array
from plants.errors import PlantWarning
from plants.models.base import Model, Parameters
from plants.models.call import Call
from plants.models.friction import Friction, Rates
from plants.models.newton import differentiate, follow

_TIMING = 4  # constants before the parameters: two counts of steps, then their two lengths
_AT_REST = 1e-4  # a speed under this share of its scale is at rest, where slopes must not see its friction


@dataclass(frozen=True, eq=False)
class Equations(Model):
    """dx/dt = rates(x, u), or x[k+1] = rates(x, u) where there is a `period`.

    Attributes
    ----------
    output : int or Call
        The measured state, or a function.
    anchor : tuple
        The states and the input at one steady state, from which the others are found.
    scales : tuple
        A typical size of each of those.
    limits : tuple of (low, high)
        Bounds that each state is kept within.
    positive, not_negative : tuple of str
        Parameters that make no sense otherwise.
    frictions : tuple of Friction
        The speeds that have Coulomb friction.
    """

    rates: Call
    output: int | Call
    parameters: Parameters
    anchor: tuple[float, ...]
    scales: tuple[float, ...]
    limits: tuple[tuple[float, float], ...]
    period: float | None = None
    positive: tuple[str, ...] = ()
    not_negative: tuple[str, ...] = ()
    frictions: tuple[Friction, ...] = ()
    table: Mapping[str, Any] | None = None
    _routines: dict[frozenset[str], Routine] = field(default_factory=dict, init=False, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_routines": {}}

    def named(self, u: Any, load: Any, parameters: Parameters) -> dict[str, Any]:
        """The functions' arguments. Unless the equations place the load, it adds to the input."""
        return {**parameters, "u": u if self.places_load else u + load, "load": load}

    @property
    def places_load(self) -> bool:
        """Whether the equations have an argument `load`."""
        return "load" in self.rates.arguments

    def balance(self, point: Array, parameters: Parameters, load: float = 0.0) -> Array:
        """At point = (x, u): the change of each state, which is zero at rest, and then the output."""
        x, named = point[:-1], self.named(point[-1], load, parameters)
        rates: Rates = partial(self.rates, named=named)
        with np.errstate(all="ignore"):
            for friction in self.frictions:
                if abs(x[friction.state]) < _AT_REST * self.scales[friction.state]:
                    rates = friction.removed(rates, friction.force(rates, list(x)))
            values = np.array([*rates(list(x)), self._read(x, named)])
        if self.period:
            values[:-1] -= x
        return values

    def steady(self, output: float, parameters: Parameters, load: float = 0.0) -> tuple[Array, float] | None:
        """Follow the steady state from the anchor to this output."""
        target = np.append(np.zeros(self.rates.size), output)
        anchor, scales = np.array(self.anchor), np.array(self.scales)
        low, high = np.transpose(self.limits)
        for nudge in (0.0, 0.25, -0.25):  # in a dead band or a saturation, the input shows no way on
            start = np.append(anchor[:-1], anchor[-1] + nudge * scales[-1])
            point = follow(lambda z: self.balance(z, parameters, load) - target, start, scales)
            if point is not None:
                x = np.clip(point[:-1], low, high)
                if (np.abs(x - point[:-1]) <= 1e-7 * scales[:-1]).all():
                    return x, float(point[-1])
        return None

    def measure(self, x: Array, u: float, parameters: Parameters) -> float:
        """The output."""
        return float(self._read(list(x), self.named(u, 0.0, parameters)))

    def jacobians(self, x: Array, u: float, parameters: Parameters) -> tuple[Array, Array, Array, float]:
        """By finite differences."""
        both = differentiate(lambda z: self.balance(z, parameters), np.append(x, u), np.array(self.scales))
        a = both[:-1, :-1] + (np.eye(len(x)) if self.period else 0)
        return a, both[:-1, -1], both[-1, :-1], float(both[-1, -1])

    def constants(self, parameters: Parameters, dt: float, late: float, step: float) -> Sequence[float]:
        """The number and length of the steps before and after the input changes, and the parameters."""
        spans = (late, dt - late)
        if self.period:
            counts = [round(late / self.period), round(dt / self.period) - round(late / self.period)]
        else:
            counts = [math.ceil(span / step - 1e-9) for span in spans]
        lengths = [span / max(count, 1) for span, count in zip(spans, counts, strict=True)]
        return [*counts, *lengths, *(parameters[name] for name in self.parameters)]

    def check(self, ranges: Mapping[str, tuple[float, float]], state: Sequence[float] | None) -> None:
        """Check the signs of the parameters and the length of the state."""
        for names, check in ((self.positive, checks.positive), (self.not_negative, checks.not_negative)):
            for name in names:
                check(name, min([self.parameters[name], *ranges.get(name, ())]))
        checks.state(state, self.rates.size)

    def routine(self, zeros: Collection[str] = ()) -> Routine:
        """Vectorised machine code if the functions can be traced, else Numba's, else Python."""
        key = frozenset(zeros)
        if key not in self._routines:
            self._routines[key] = self._traced(key) or self._untraced()
        return self._routines[key]

    def program(self, zeros: Collection[str] = ()) -> Program:
        """One sample: steps under the old input, steps under the new one, then the output."""

        def named(u: Any, constants: Sequence[Any], load: Any) -> dict[str, Any]:
            values = dict(zip(self.parameters, constants[_TIMING:], strict=True))
            return self.named(u, load, values | dict.fromkeys(zeros, 0.0))

        stages: tuple[Formula, ...] = (
            lambda x, old, new, c, load: self.step(x, named(old, c, load), c[2]),
            lambda x, old, new, c, load: self.step(x, named(new, c, load), c[3]),
        )
        return Program(
            states=self.rates.size,
            constants=_TIMING + len(self.parameters),
            stages=stages,
            output=lambda x, old, new, c, load: [self._read(x, named(new, c, load))],
        )

    def _read(self, x: Any, named: dict[str, Any]) -> Any:
        return x[self.output] if isinstance(self.output, int) else self.output(x, named)[0]

    def step(self, x: Sequence[Any], named: dict[str, Any], h: Any) -> list[Any]:
        """One step of the classical Runge-Kutta method, or of a discrete model."""
        if self.period:
            return self._limited(self.rates(x, named))

        def moved(slope: Sequence[Any], time: Any) -> list[Any]:
            return self._limited([value + time * rate for value, rate in zip(x, slope, strict=True)])

        rates: Rates = partial(self.rates, named=named)
        stops = {}
        for friction in self.frictions:
            rates, stops[friction.state] = friction.held(rates, x, h)
        k1 = rates(x)
        k2 = rates(moved(k1, h / 2))
        k3 = rates(moved(k2, h / 2))
        k4 = rates(moved(k3, h))
        after = moved([a + 2 * (b + c) + d for a, b, c, d in zip(k1, k2, k3, k4, strict=True)], h / 6)
        return [where(stops.get(i, False), 0.0, value) for i, value in enumerate(after)]

    def _limited(self, x: list[Any]) -> list[Any]:
        for i, (low, high) in enumerate(self.limits):
            x[i] = x[i] if math.isinf(low) else maximum(x[i], low)
            x[i] = x[i] if math.isinf(high) else minimum(x[i], high)
        return x

    def assembly(self, zeros: Collection[str] = ()) -> str:
        """The program traced into LLVM assembly. Raises whatever the functions raise on symbols."""

        def symbolic(call: Any) -> Any:
            return call if isinstance(call, int) else replace(call, function=traceable(call.function))

        twin = replace(self, rates=symbolic(self.rates), output=symbolic(self.output))
        with np.errstate(all="ignore"):
            return assemble(twin.program(zeros))

    def _traced(self, zeros: Collection[str]) -> Routine | None:
        try:
            assembly = self.assembly(zeros)
        except Exception:  # the user's code may fail on a symbol in any way
            return None
        routine = link(assembly)
        return routine if self._agrees(routine, zeros) else None

    def _agrees(self, routine: Routine, zeros: Collection[str]) -> bool:
        """Whether one step matches Python's. It may not, if the function looks at its arguments' types."""
        scales = np.array(self.scales)[:, None]
        points = np.array(self.anchor)[:, None] + scales * np.random.default_rng(0).uniform(
            0, 0.1, (len(scales), LANES)
        )
        speed = np.abs(self.balance(points[:, 0], self.parameters)[:-1] / scales[:-1, 0]).max()
        h = self.period or (0.01 / speed if speed > 0 else 1.0)
        row = np.array(
            [1.0, 0.0, *self.constants({**self.parameters, **dict.fromkeys(zeros, 0.0)}, h, 0.0, h)]
        )
        results = []
        for candidate in (routine, interpret(self.program())):
            x, u = points.copy(), points[-1].copy()
            candidate.call(*(array.ctypes.data for array in (x, u, u, x[-1], row)), 0.0, LANES)
            results.append(x)
        return bool(
            np.all(
                np.isclose(results[0], results[1], rtol=1e-7, atol=1e-9 * scales) | ~np.isfinite(results[1])
            )
        )

    def _untraced(self) -> Routine:
        slow = interpret(self.program())
        try:
            if self.frictions:
                raise NotCompiled("it has Coulomb friction, and cannot be traced")
            return jit(self, slow)
        except NotCompiled as reason:
            row = np.array([1.0, 0.0, 0, 1, 0, 0, *self.parameters.values()])
            seconds = slow.time_step(np.array(self.anchor[:-1]), self.anchor[-1], row)
            warnings.warn(
                f"{self.rates.name} cannot be compiled ({reason}), so it runs in Python, at about "
                f"{seconds * 1e8 / 3600:.1f} hours for each 100 million steps; a default tuning takes "
                "several times that many. Use only arithmetic, `if`, math and NumPy, or lower the "
                "evaluations.",
                PlantWarning,
                stacklevel=5,
            )
            return slow


def find_rest(model: Equations, output: float, input_range: tuple[float, float]) -> Array | None:
    """A steady (x, u) with this output, from a guess that may be far off or at a singular point."""
    guess, scales = np.array(model.anchor), np.array(model.scales)
    rng, outside = np.random.default_rng(0), None
    for attempt in range(20):
        start = guess.copy()
        if attempt:
            start[:-1] += scales[:-1] * rng.uniform(-0.2, 1, len(guess) - 1) * 1.4**attempt * 0.5
            start[-1] = rng.uniform(*input_range)
        if isinstance(model.output, int) and attempt % 2:
            start[model.output] = output
        rest = replace(model, anchor=tuple(start)).steady(output, model.parameters)
        if rest is not None and input_range[0] <= rest[1] <= input_range[1]:
            return np.append(*rest)
        if rest is not None and outside is None:
            outside = np.append(*rest)
    return outside
