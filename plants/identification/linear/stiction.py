"""Whether a log is explained far better by a valve that sticks than by one that follows its command."""

from dataclasses import replace

import numpy as np

from plants.identification.linear.fitting import SEARCH_ROWS, Fit, Start, project, refine
from plants.identification.model import Model
from plants.identification.record import Record
from plants.logs.numbers import Floats


def sticking_band(record: Record, sign: int) -> float | None:
    """How far the command must move before the valve does, if that removes half of a linear model's error.

    `sign` is that of the plant's gain, or 0 if it is unknown.
    """
    record = replace(record, colour=None).thinned(SEARCH_ROWS).blurred(SEARCH_ROWS)
    lags = np.geomspace(record.dt, record.duration / 4, 3)
    shapes = [Model(1, (lag,), 0.0) for lag in lags] + [Model(1, (), 0.0, integrator=True)]

    def error(fit: Fit) -> float:
        return fit.error if fit.model.gain * sign >= 0 else np.inf

    def rough(levels: Floats) -> Fit:
        moved = replace(record, levels=levels)
        return min((project(shape, Start.RESTED, moved) for shape in shapes), key=error)

    def polished(fit: Fit) -> float:
        return min(error(fit), error(refine(fit.model, fit.start, fit.record, 10)), 1.0)

    trials = [
        (band, rough(_position(record.levels, band, drag * band, lead * band)))
        for band in np.ptp(record.levels) * np.linspace(0.05, 0.8, 16)
        for drag in (0.0, 0.5, 1.0)
        for lead in (-0.6, 0.0, 0.6)
    ]
    band, best = min(trials, key=lambda trial: error(trial[1]))
    return float(band) if polished(best) < 0.5 * polished(rough(record.levels)) else None


def _position(commands: Floats, band: float, drag: float, first: float) -> Floats:
    """A valve that stays put until the command is `band` away, and then slips to within `drag` of it."""
    position, positions = first, []
    for command in commands.tolist():
        if command - position > band:
            position = command - drag
        elif position - command > band:
            position = command + drag
        positions.append(position)
    return np.array(positions) - first
