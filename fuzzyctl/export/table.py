"""`--to table`: a controller's surface as a CSV lookup table over the plant's own units."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fuzzyctl.checks import check_count
from fuzzyctl.errors import InputError
from fuzzyctl.export import law
from fuzzyctl.export.listing import Listing
from fuzzyctl.export.result import Export
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.survey import surface
from fuzzyctl.laws import Controller, FuzzyController, FuzzyPID, ScheduledPID, fuzzy_pid
from fuzzyctl.laws.pid import RULE_INPUTS

MAX_GRID = 501


class _Axis(NamedTuple):
    """A signal of the law, which enters the rules as `offset + gain * signal`."""

    symbol: str
    offset: float
    gain: float

    def breakpoints(self, span: tuple[float, float], count: int) -> np.ndarray:
        """Evenly spaced on either side of zero error, which is one of them, so that rest stays exact."""
        if not self.gain:
            return np.linspace(-1, 1, count)
        low, high = sorted((end - self.offset) / self.gain for end in span)
        if self.symbol in ("y", "I") or not low < 0 < high:
            return np.linspace(low, high, count)
        below = min(max(round((count - 1) * low / (low - high)), 1), count - 2)
        return np.concatenate([np.linspace(low, 0, below + 1)[:-1], np.linspace(0, high, count - below)])


def export(controller: Controller, out: Path, grid: int = 33) -> Export:
    """A row for each of `grid` by `grid` points, and beside it a text file with the law and the error."""
    system = law.system_of(controller, "a table")
    check_count("grid", grid, 3, MAX_GRID)
    if out.suffix.lower() == ".txt" or not out.name:
        raise InputError(
            f"name the table's file, such as table.csv, in place of {out}. Its notes go to .txt."
        )
    axes, names = _layout(controller)
    points = [axis.breakpoints(v.range, grid) for axis, v in zip(axes, system.inputs, strict=True)]
    first, second = (x.ravel() for x in np.meshgrid(*points, indexing="ij"))
    values = _exact(system, axes, first, second)
    errors = _worst_errors(system, axes, points, values.reshape(-1, grid, grid))
    spans = np.maximum(np.ptp(values, axis=1), 1e-3 * abs(values).max(axis=1) + 1e-300)
    worst = int(np.argmax(errors / spans))
    if isinstance(controller, FuzzyController) and controller.centred:
        values -= _exact(system, axes, np.zeros(1), np.zeros(1))
        controller = replace(controller, centred=False)  # the table is centred instead
    rows = [
        ",".join(f"{value + 0.0:.12g}" for value in row) for row in zip(first, second, *values, strict=True)
    ]
    lookup = f"table({axes[0].symbol}, {axes[1].symbol})"
    notes = (
        f"The table has {grid} x {grid} points. Limit its inputs to their ends, and interpolate bilinearly.",
        *law.statement(controller, lookup),
        *(
            f"Worst interpolation error in {name}: {error:.3g}, {100 * error / span:.2g} % of its span."
            for name, error, span in zip(names, errors, spans, strict=True)
        ),
    )
    contents = {
        out: "\n".join([",".join([axes[0].symbol, axes[1].symbol, *names]), *rows, ""]),
        out.with_suffix(".txt"): "\n".join([f"fuzzyctl lookup table, format 1: {out.name}", *notes, ""]),
    }
    gains = Listing(controller).constants
    return Export(contents, notes, gains, float(errors[worst]), float(errors[worst] / spans[worst]))


def _layout(controller: Controller) -> tuple[list[_Axis], tuple[str, ...]]:
    if isinstance(controller, ScheduledPID):
        symbol, gain = RULE_INPUTS[controller.rule_input], controller.second_gain
        axes = [_Axis("ahead" if controller.look_ahead else "e", 0, controller.error_gain)]
        axes.append(_Axis(symbol, -gain * controller.second_centre, gain))
        return axes, ("fp", "fi", "fd")[: len(controller.system.outputs)]
    if isinstance(controller, FuzzyPID):
        signals = [
            f"abs_{x}" if unsigned else x for x, unsigned in zip("ed", controller.unsigned, strict=True)
        ]
        gains = controller.error_gain, controller.rate_gain
        axes = list(map(_Axis, signals, controller.origin, gains))
        return axes, tuple(map(fuzzy_pid.symbol, controller.gain_names))
    if not isinstance(controller, FuzzyController):
        raise InputError(
            f"the rules of a {type(controller).__name__} cannot be laid out as a table. Use `to='c'`."
        )
    first, second = controller.origin
    return [_Axis("e", first, controller.error_gain), _Axis("d", second, controller.rate_gain)], ("f",)


def _exact(system: FuzzySystem, axes: list[_Axis], *signals: np.ndarray) -> np.ndarray:
    return surface(system, [axis.offset + axis.gain * x for axis, x in zip(axes, signals, strict=True)])[0]


def _worst_errors(
    system: FuzzySystem, axes: list[_Axis], points: list[np.ndarray], table: np.ndarray
) -> np.ndarray:
    """For each output: search a grid that is finer than the table's, then close in on its worst places."""
    from scipy.interpolate import RegularGridInterpolator

    lookup = RegularGridInterpolator(points, np.moveaxis(table, 0, -1))
    count = len(points[0])

    def errors(places: np.ndarray) -> np.ndarray:
        """At places counted in cells of the table, one a row."""
        signals = [np.interp(place, np.arange(count), x) for place, x in zip(places.T, points, strict=True)]
        return abs(lookup(np.transpose(signals)).T - _exact(system, axes, *signals))

    def square(side: np.ndarray) -> np.ndarray:
        return np.reshape(np.meshgrid(side, side), (2, -1)).T

    parts = 2 * max(128 // (count - 1), 1)
    fine = square(np.linspace(0, count - 1, parts * (count - 1) + 1))
    worst = []
    for row, found in enumerate(errors(fine)):
        places = fine[np.argsort(found)[-50:]]
        for reach in 1 / parts / 3.0 ** np.arange(6):
            around = places[:, None] + square(np.linspace(-reach, reach, 7))
            found = errors(around.reshape(-1, 2))[row].reshape(len(places), -1)
            places = around[np.arange(len(places)), found.argmax(axis=1)]
        worst.append(found.max())
    return np.array(worst)


FORMATS = {"table": export}
