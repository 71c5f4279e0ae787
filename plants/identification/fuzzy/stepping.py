"""A Takagi-Sugeno model's response to a logged input, fast enough to fit by.

A fit tries lags far shorter than its step, so each step is taken exactly on the locally linear model,
which is stable at any length. Importing this module loads Numba.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from plants.compiler.numba_cache import compiled
from plants.identification.record import Record
from plants.logs.numbers import Floats
from plants.models.takagi_sugeno import TakagiSugeno


def _compiled(function: Callable[..., Any]) -> Any:
    return compiled(function, error_model="numpy")


class Simulator:
    """Runs models on the input of one record, in even steps, and reads them at the record's times."""

    def __init__(self, record: Record, step: float) -> None:
        self.record, self.step = record, step
        self._edges = step * np.arange(math.ceil(record.duration / step) + 1)
        self._knots = np.append(record.starts, max(self._edges[-1], record.starts[-1]) + step)
        self._area = np.concatenate(([0], np.cumsum(np.diff(self._knots) * record.levels)))
        self._last: tuple[tuple[float, float], Floats] | None = None

    def outputs(self, model: TakagiSugeno, delay: float, x: float, y: float) -> Floats:
        """From the state (x, y), with x as the input before the log too."""
        tables = (
            np.array(values, dtype=float)
            for values in (model.outputs, model.inputs, model.capacities, model.time_constants, model.lags)
        )
        overflow = math.inf if model.overflow is None else model.overflow
        ceiling = math.inf if model.output_limit is None else model.output_limit
        drive = self._drive(delay, x)
        path = _run(
            drive, float(self.step), float(x), float(y), *tables, overflow, float(model.spill), ceiling
        )
        return np.interp(self.record.time, self._edges, path)

    def _drive(self, delay: float, earlier: float) -> Floats:
        """The mean of the delayed input over each step."""
        if self._last is None or self._last[0] != (delay, earlier):
            late, before = self._edges - delay, self.record.before
            area = np.interp(late, self._knots, self._area) + np.minimum(late, 0) * (earlier - before)
            self._last = (delay, earlier), before + np.diff(area) / self.step
        return self._last[1]


@_compiled
def _locate(at: float, places: Floats, sign: float) -> tuple[int, float]:
    """The pair of rules around a value, or the outer pair, and how far along between them it is."""
    i = 0
    while i < len(places) - 2 and sign * at > sign * places[i + 1]:
        i += 1
    return i, (at - places[i]) / (places[i + 1] - places[i])


@_compiled
def _blend(values: Floats, i: int, along: float) -> float:
    return values[i] + (values[i + 1] - values[i]) * min(max(along, 0.0), 1.0)


@_compiled
def _run(
    drive: Floats,
    h: float,
    x: float,
    y: float,
    outputs: Floats,
    inputs: Floats,
    capacities: Floats,
    time_constants: Floats,
    lags: Floats,
    overflow: float,
    spill: float,
    ceiling: float,
) -> Floats:
    sign = 1.0 if inputs[-1] > inputs[0] else -1.0
    path = np.empty(len(drive) + 1)
    x, y = min(x, overflow), min(y, ceiling)
    path[0] = y
    for k, u in enumerate(drive):
        spilling = overflow + spill * (u - overflow)
        if len(lags):
            i, along = _locate(x, inputs, sign)
            i, along = _locate(x + (u - x) * h / (2 * _blend(lags, i, along) + h), inputs, sign)
            lag = _blend(lags, i, along)
            rise = -math.expm1(-h / lag)
            inflow, end = u + (x - u) * rise * lag / h, x + (u - x) * rise
            if end > overflow:
                full = (end - overflow) / (end - x)
                inflow, end = (1 - full) * (x + overflow) / 2 + full * spilling, overflow
            x = end
        else:
            inflow = spilling if u > overflow else u
        i, along = _locate(inflow, inputs, sign)
        target = outputs[i] + along * (outputs[i + 1] - outputs[i])
        # Half a step finds the place at which to linearise for the whole one.
        middle = y
        for span in (h / 2, h):
            i, along = _locate(middle, outputs, 1.0)
            if len(capacities):
                slope = (inputs[i + 1] - inputs[i]) / (outputs[i + 1] - outputs[i])
                target = outputs[i] + (inflow - inputs[i]) / slope
                time_constant = _blend(capacities, i, along) / abs(slope)
            else:
                time_constant = _blend(time_constants, i, along)
            middle = min(y - (target - y) * math.expm1(-span / time_constant), ceiling)
        y = middle
        path[k + 1] = y
    return path
