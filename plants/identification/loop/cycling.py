"""A loop that cycles by itself, and whether the cycle has the shape that a sticking valve gives."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from plants.identification.regression import solve
from plants.logs.log import Log
from plants.logs.numbers import Floats

_MOST_ROWS = 200_000


@dataclass(frozen=True)
class Cycle:
    """A sustained oscillation: its period in seconds, and the input's swing from peak to peak.

    `cornered` says that the input or the output is nearer to a triangle than to a sine. A valve that
    sticks and jumps makes a square wave, and the first integrator after it makes that a triangle.
    """

    period: float
    swing: float
    cornered: bool

    def __str__(self) -> str:
        seen = f"the loop cycles every {self.period:.3g} s, with the input swinging by {self.swing:.2g}"
        if self.cornered:
            return f"{seen}, in the triangles that a sticking valve gives. Have the valve checked."
        return (
            f"{seen}. A sticking valve does that, and so do a tuning that is too tight and a load that "
            "cycles. If the cycle stops in manual and small steps go unanswered, it is the valve."
        )


def find_cycle(log: Log) -> Cycle | None:
    """The cycle in the longest stretch with a constant setpoint, if it is regular and does not die away."""
    rows = np.flatnonzero(~np.isnan(log.output))
    if log.setpoint is not None:
        rows = max(np.split(rows, np.flatnonzero(np.diff(log.setpoint[rows])) + 1), key=len)
    rows = rows[:_MOST_ROWS]
    if len(rows) < 40:
        return None
    time, u, y = log.time[rows], log.input[rows], log.output[rows]
    error = y - y[len(y) // 4 :].mean()
    noise = np.median(np.abs(np.diff(error, 2))) / 1.65
    smooth = uniform_filter1d(error, 3)
    # A crossing counts once the output has gone well beyond the noise on the other side.
    clear = np.flatnonzero(np.abs(smooth) > max(2 * noise, 0.4 * np.median(np.abs(smooth))))
    crossings = clear[1:][np.diff(np.sign(smooth[clear])) != 0]
    if len(crossings) < 6:
        return None
    periods = time[crossings[2:]] - time[crossings[:-2]]
    period = float(np.median(periods))
    peaks = np.maximum.reduceat(np.abs(smooth), crossings)[:-1]
    # From peak to trough, since a cycle may be far deeper on one side than on the other.
    swings = peaks[1:] + peaks[:-1]
    half = len(swings) // 2
    regular = np.mean(np.abs(periods - period) < 0.25 * period) >= 0.8
    lasting = np.median(swings[half:]) > 0.6 * np.median(swings[:half])
    if not (regular and lasting) or period < 6 * log.dt or np.ptp(time[crossings]) < 0.5 * np.ptp(time):
        return None
    cycles = list(zip(crossings[:-2:2], crossings[2::2], strict=True))[:50]
    swing = float(np.median([np.ptp(u[begin:end]) for begin, end in cycles]))
    cornered = any(np.median([_corners(v[begin:end]) for begin, end in cycles]) > 0.5 for v in (u, y))
    return Cycle(period, swing, cornered)


def _corners(cycle: Floats) -> float:
    """The third harmonic of one cycle, over that of a triangle with the same fundamental."""
    angle = 2 * np.pi * np.arange(len(cycle)) / len(cycle)
    waves = [wave(order * angle) for order in (1, 3) for wave in (np.cos, np.sin)]
    a1, b1, a3, b3 = solve(np.column_stack([*waves, np.ones(len(cycle))]), cycle)[:4]
    first, third = complex(a1, -b1), complex(a3, -b3)
    # Only the part that sharpens the peaks counts, so that noise averages out.
    return 9 * (third * first.conjugate() ** 3).real / abs(first) ** 4 if first else 0.0
