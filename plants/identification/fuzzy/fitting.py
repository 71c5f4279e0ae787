"""Least squares for a Takagi-Sugeno model of a given structure, on its simulated output."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

from plants.logs.numbers import Floats
from plants.models.takagi_sugeno import TakagiSugeno

if TYPE_CHECKING:
    from plants.identification.fuzzy.stepping import Simulator

#: A residual is seldom white. It is weighed as this many independent measurements against the penalty.
_INDEPENDENT = 100
#: How far the log of a gain, capacity or lag is expected to bend, and to change, from rule to rule.
_BEND, _CHANGE = 0.5, 1.5


@dataclass(frozen=True)
class Guess:
    """A model with its dead time, and the state (x, y) in which a test began."""

    model: TakagiSugeno
    delay: float
    x: float
    y: float

    def residual(self, simulator: "Simulator") -> Floats:
        """The measured output less the simulated one."""
        return simulator.record.output - simulator.outputs(self.model, self.delay, self.x, self.y)

    def with_rules(self, count: int) -> "Guess":
        """Much the same model, on another number of evenly spaced rules."""
        old = self.model
        outputs = np.linspace(old.outputs[0], old.outputs[-1], count)

        def moved(values: tuple[float, ...]) -> tuple[float, ...]:
            return tuple(np.interp(outputs, old.outputs, values).tolist()) if values else ()

        names = ("outputs", "inputs", "capacities", "time_constants", "lags")
        tables: dict[str, Any] = {name: moved(getattr(old, name)) for name in names}
        return replace(self, model=replace(old, **tables))


class _Coding:
    """Guesses of one structure as vectors of numbers near 1, in which every value is a valid model."""

    def __init__(self, like: Guess, simulator: "Simulator", steady: bool) -> None:
        record, model = simulator.record, like.model
        self.like, count = like, len(model.outputs)
        self.u_low, u_high = record.inputs
        self.u_span, self.y_span, self.dt = u_high - self.u_low, float(np.ptp(model.outputs)), simulator.step
        self.capacity = self.dt * self.u_span / self.y_span
        slowest = math.log(100 * record.duration / self.dt)
        # Each part has its values and their bounds.
        parts: dict[str, tuple[object, float, float]] = {
            "first": (self._share(model.inputs[0]), -50, 50),
            "rises": (np.log(np.abs(np.diff(model.inputs)) / self.u_span), -8, 4),
            "capacities": (np.log(np.divide(model.capacities, self.capacity)), -6, slowest),
            "time_constants": (np.log(np.divide(model.time_constants, self.dt)), -3, slowest),
            "lags": (np.log(np.divide(model.lags, self.dt)), math.log(0.5), slowest),
            "delay": (1 + like.delay / self.dt, 1, 1 + record.longest_delay / self.dt),
            "y": ((like.y - model.outputs[0]) / self.y_span, -1, 2),
        }
        if not steady:
            parts["x"] = (self._share(like.x), -5, 5)
        if model.overflow is not None:
            parts["overflow"] = (self._share(model.overflow), 0, 2)
            if model.lags and model.capacities:  # only an upper tank can spill into a lower
                parts["spill"] = (model.spill, 0, 1)
        if model.output_limit is not None:
            parts["output_limit"] = ((model.output_limit - model.outputs[0]) / self.y_span, 0.8, 1.2)
        values = [np.atleast_1d(np.asarray(part[0], dtype=float)) for part in parts.values()]
        sizes = [len(value) for value in values]
        self.low, self.high = (np.repeat([part[i] for part in parts.values()], sizes) for i in (1, 2))
        self.first = np.clip(np.concatenate(values), self.low + 1e-3, self.high - 1e-3)
        ends = np.cumsum(sizes)
        self.slices = {
            name: slice(end - size, end) for name, size, end in zip(parts, sizes, ends, strict=True)
        }
        picks = [
            np.eye(ends[-1])[self.slices[name]] for name in ("rises", "capacities", "time_constants", "lags")
        ]
        self.roughness = np.vstack(
            [
                np.diff(pick, order, axis=0) / size
                for pick in picks
                for order, size in ((1, _CHANGE), (2, _BEND))
            ]
        )
        # The same curve on more rules bends less at each, and must cost no less.
        self.roughness *= (count - 1) / 4

    def _share(self, u: float) -> float:
        return (u - self.u_low) / self.u_span

    def decode(self, vector: Floats) -> Guess:
        """The guess that a vector stands for."""
        part, like = {name: vector[where] for name, where in self.slices.items()}, self.like

        def as_input(name: str) -> float | None:
            return self.u_low + self.u_span * float(part[name][0]) if name in part else None

        def as_output(name: str) -> float | None:
            return like.model.outputs[0] + self.y_span * float(part[name][0]) if name in part else None

        shares = part["first"] + like.model.sign * np.cumsum(np.append(0, np.exp(part["rises"])))
        model = TakagiSugeno(
            like.model.outputs,
            tuple((self.u_low + self.u_span * shares).tolist()),
            tuple((self.capacity * np.exp(part["capacities"])).tolist()),
            tuple((self.dt * np.exp(part["lags"])).tolist()),
            as_input("overflow"),
            float(part["spill"][0]) if "spill" in part else 0.0,
            as_output("output_limit"),
            tuple((self.dt * np.exp(part["time_constants"])).tolist()),
        )
        x, y = as_input("x"), as_output("y")
        return Guess(model, self.dt * float(part["delay"][0] - 1), like.x if x is None else x, y or 0.0)


def fit_rules(
    guess: Guess, simulator: "Simulator", steady: bool, rows: NDArray[np.bool_] | None = None
) -> Guess:
    """The optimum near `guess`, with a small penalty on rough tables. Only `rows` are fitted, if given."""
    coding = _Coding(guess, simulator, steady)
    chosen = slice(None) if rows is None else rows

    def residual(vector: Floats) -> Floats:
        values = coding.decode(vector).residual(simulator)[chosen]
        return values / (simulator.record.scale * math.sqrt(len(values)))

    def penalised(vector: Floats, weight: float) -> Floats:
        return np.append(residual(vector), weight * coding.roughness @ vector)

    vector = coding.first
    # The penalty is in proportion to the residual, which the first pass only begins to know.
    for steps in (12, 20):
        weight = float(np.linalg.norm(residual(vector))) / math.sqrt(_INDEPENDENT)
        bounds = (coding.low, coding.high)
        vector = least_squares(penalised, vector, bounds=bounds, args=(weight,), max_nfev=steps, ftol=1e-3).x
    return coding.decode(vector)


def fit_start(guess: Guess, simulator: "Simulator", rows: int) -> Guess:
    """The model as it is, in the initial state that best fits the first `rows` of another test."""
    model, y = guess.model, float(simulator.record.output[0])
    x = model.steady_input(y) if model.overflow is None else min(model.steady_input(y), model.overflow)
    scales = np.array([np.ptp(model.inputs), np.ptp(model.outputs)])

    def moved(shift: Floats) -> Guess:
        return replace(guess, x=x + scales[0] * (shift[0] - 1), y=y + scales[1] * (shift[1] - 1))

    found = least_squares(lambda shift: moved(shift).residual(simulator)[:rows] / scales[1], [0.99, 1.0])
    return moved(found.x)
