"""A linear model, sampled exactly, so that stiffness costs nothing."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np

from plants import checks
from plants.compiler.assembly import assemble
from plants.compiler.native import link
from plants.compiler.routine import Program, Routine
from plants.core.sampled import hold
from plants.core.scenario import Array
from plants.errors import PlantError
from plants.models.base import Model, Parameters

MOST_STATES = 50


@dataclass(frozen=True, eq=False)
class Linear(Model):
    """y = output_offset + gain * G(time_scale * s) (u + load - input_offset), with G = (a, b, c, d).

    The parameter "time_scale" multiplies every time constant and leaves an integrator's gain as it
    is. A discrete model has "gain" only.
    """

    a: Array
    b: Array
    c: Array
    d: float
    parameters: Parameters
    input_offset: float = 0.0
    output_offset: float = 0.0
    period: float | None = None
    table: Mapping[str, Any] | None = None

    @cached_property
    def _drift(self) -> Array:
        return self.a - np.eye(len(self.b)) if self.period else self.a

    @cached_property
    def integrators(self) -> int:
        """The number of poles at rest."""
        sizes = np.abs(np.linalg.eigvals(self._drift))
        return int(np.sum(sizes <= 1e-12 * sizes.max(initial=0)))

    @cached_property
    def _unit_rest(self) -> Array | None:
        """The state and input that hold the output of G at 1."""
        pencil = np.block([[self._drift, self.b[:, None]], [self.c, self.d]])
        try:
            return np.linalg.solve(pencil, np.eye(len(pencil))[-1])
        except np.linalg.LinAlgError:
            return None

    @cached_property
    def has_zero_at_origin(self) -> bool:
        """Whether the effect of a constant input fades to nothing."""
        if self.integrators or not len(self.b):
            return False
        rates = np.abs(np.linalg.eigvals(self._drift))
        at_rest, moving = (
            abs(self.c @ np.linalg.solve(s * np.eye(len(rates)) - self._drift, self.b) + self.d)
            for s in (0.0, 0.3j * rates.min())
        )
        return bool(at_rest < 1e-9 * moving)

    def low_frequency_gain(self) -> float:
        """The static gain of G, or of what is left when its integrators are taken out."""
        rates = np.abs(np.linalg.eigvals(self._drift))
        s = 1e-9 * min(np.sort(rates)[self.integrators :], default=1.0) if self.integrators else 0.0
        response = self.c @ np.linalg.solve(s * np.eye(len(rates)) - self._drift, self.b) + self.d
        return float(response * s**self.integrators)

    def steady(self, output: float, parameters: Parameters, load: float = 0.0) -> tuple[Array, float] | None:
        """By one linear solve."""
        if self.has_zero_at_origin:
            return (np.zeros(len(self.b)), self.input_offset - load) if output == self.output_offset else None
        if self._unit_rest is None:
            return None
        rest = self._unit_rest * (output - self.output_offset)
        return rest[:-1], float(rest[-1] / parameters["gain"] + self.input_offset - load)

    def measure(self, x: Array, u: float, parameters: Parameters) -> float:
        """The output."""
        _, _, c, d = self.jacobians(x, u, parameters)
        return float(c @ x + d * (u - self.input_offset) + self.output_offset)

    def jacobians(self, x: Array, u: float, parameters: Parameters) -> tuple[Array, Array, Array, float]:
        """The same everywhere."""
        scale = parameters.get("time_scale", 1.0)
        gain = parameters["gain"] * scale**self.integrators
        return self.a / scale, self.b * gain / scale, self.c, self.d * gain

    def constants(self, parameters: Parameters, dt: float, late: float, step: float) -> Sequence[float]:
        """One step, the two offsets, and then the rows of the sampled model and of its output."""
        a, b, c, d = self.jacobians(self.b, 0.0, parameters)
        rows = np.column_stack(hold(a, b, dt, late, self.period))
        return [1.0, self.input_offset, self.output_offset, *rows.ravel(), *c, 0.0, d]

    def check(self, ranges: Mapping[str, tuple[float, float]], state: Sequence[float] | None) -> None:
        """Refuse a gain that may vanish and a time scale that is not positive."""
        if not (len(self.b) or self.d):
            raise PlantError("the input has no effect on the output. Check the model and the signals chosen.")
        values = {name: np.array([value, *ranges.get(name, ())]) for name, value in self.parameters.items()}
        if not (values["gain"] * np.sign(self.parameters["gain"]) > 0).all():
            raise PlantError("gain must not be zero, nor change sign within its uncertainty.")
        checks.positive("time_scale", min(values.get("time_scale", [1.0])))
        checks.state(state, len(self.b))

    def routine(self, zeros: Collection[str] = ()) -> Routine:
        """One routine serves every linear model of this order."""
        return _routine(len(self.b))


@cache
def _routine(n: int) -> Routine:
    return link(assemble(program(n)))


def program(n: int) -> Program:
    """One sample of a linear model of this order, from its `constants`."""

    def row(i: int, x: Sequence[Any], old: Any, new: Any, constants: Sequence[Any], load: Any) -> Any:
        shift = load - constants[1]
        terms = [
            w * v for w, v in zip(constants[3 + i * (n + 2) :], [*x, old + shift, new + shift], strict=False)
        ]
        return sum(terms[1:], start=terms[0])

    def step(*arguments: Any) -> list[Any]:
        return [row(i, *arguments) for i in range(n)]

    def output(*arguments: Any) -> list[Any]:
        return [row(n, *arguments) + arguments[3][2]]

    return Program(n, 3 + (n + 1) * (n + 2), (step,), output)


def state_space(
    a: Any,
    b: Any,
    c: Any,
    d: Any = 0.0,
    *,
    gain: float = 1.0,
    period: float | None = None,
    **offsets: float,
) -> Linear:
    """A model from matrices, less the states that the input never reaches or the output never sees."""
    from scipy.linalg import matrix_balance

    try:
        a, b, c = np.array(a, dtype=float), np.array(b, dtype=float).ravel(), np.array(c, dtype=float).ravel()
        fits = a.shape == (len(b), len(c)) == (len(c), len(b))
    except (TypeError, ValueError):
        fits = False
    if not fits:
        raise PlantError("a must be a square matrix, and b and c must have one number for each of its rows.")
    try:
        d = np.array(d, dtype=float).item()
    except (TypeError, ValueError):
        raise PlantError(
            "d must be one number, such as 0 or [[0]]: the model has one input and one output."
        ) from None
    if not np.isfinite([*a.ravel(), *b, *c, d]).all():
        raise PlantError("the model holds a number that is not finite. Check its coefficients.")
    _check_order(len(b))
    reached, seen = b != 0, c != 0
    for _ in b:
        reached, seen = reached | ((a != 0) @ reached), seen | (seen @ (a != 0))
    keep = reached & seen
    a, b, c = a[np.ix_(keep, keep)], b[keep], c[keep]
    if keep.any():
        a, (sizes, _) = matrix_balance(a, permute=False, separate=True)
        b, c = b / sizes, c * sizes
    period = None if period is None else checks.positive("period", period)
    parameters = {"gain": checks.number("gain", gain)} | ({} if period else {"time_scale": 1.0})
    checked: dict[str, Any] = {name: checks.number(name, value) for name, value in offsets.items()}
    return Linear(a, b, c, d, parameters, period=period, **checked)


def transfer_function(numerator: Any, denominator: Any, **options: Any) -> Linear:
    """A model from polynomial coefficients, highest power first; options as for `state_space`."""
    top, bottom = (np.trim_zeros(np.array(p, dtype=float, ndmin=1), "f") for p in (numerator, denominator))
    if not len(bottom):
        raise PlantError("the denominator is zero. Give its coefficients, highest power first.")
    if len(top) > len(bottom):
        raise PlantError(
            f"the system is improper: its numerator has degree {len(top) - 1} and its denominator "
            f"{len(bottom) - 1}, so no real plant behaves like it. Add the lag that is missing."
        )
    while len(top) and top[-1] == bottom[-1] == 0:
        top, bottom = top[:-1], bottom[:-1]
    n = len(bottom) - 1
    _check_order(n)
    top, bottom = np.pad(top, (n + 1 - len(top), 0)) / bottom[0], bottom / bottom[0]
    a = np.eye(n, k=-1)
    a[:1] = -bottom[1:]
    return state_space(a, np.eye(n, 1), top[1:] - top[0] * bottom[1:], top[0], **options)


def process(gain: float, time_constants: Sequence[float], integrator: bool = False, **offsets: Any) -> Linear:
    """gain / ((1 + s T1) (1 + s T2) ...), divided by s too if there is an integrator."""
    rates = [1 / value for value in time_constants if checks.not_negative("a time constant", value)]
    feeds = np.array([*rates, 1.0] if integrator else rates)
    n = len(feeds)
    _check_order(n)
    a = np.eye(n, k=-1) * feeds[:, None] - np.diag([*rates, 0.0] if integrator else rates)
    return state_space(a, feeds * (np.arange(n) == 0), np.arange(n) == n - 1, n == 0, gain=gain, **offsets)


def _check_order(n: int) -> None:
    if n > MOST_STATES:
        raise PlantError(
            f"the model has {n:,} states, and the limit is {MOST_STATES}. Reduce it, and give dead time "
            "as `delay` and not as states."
        )
