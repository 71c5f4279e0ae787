"""The stability and the margins of one linear loop, from its Nyquist curve."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from plants import Scenario

#: Beyond this loop gain the curve is too far from -1 to matter, and is no lower gain margin either.
_FAR = 1e4
#: Of the phase crossings, those within this share of the largest are kept, up to so many.
_NEAR_LARGEST, _MOST_CROSSINGS = 0.98, 8
#: The points kept past the last that matters, and the step in log L between those kept, for the spline.
_RUN_OUT, _ARC = 6, 0.2
FIGURES = ("gain_margin", "lower_gain_margin", "phase_margin", "delay_margin", "sensitivity")
LEAST_IS_WORST = ("gain_margin", "phase_margin", "delay_margin")


@dataclass(frozen=True, eq=False)
class Margin:
    """The margins of one linear loop. An unstable one has NaN margins and an infinite `sensitivity`.

    Attributes
    ----------
    output, scenario
        The steady output about which it is linearised, and the drawn plant (None for the nominal one).
    gain_margin, lower_gain_margin
        The loop gain may be multiplied by anything between these two, which may be infinity and 0.
    phase_margin, delay_margin
        The smallest over all gain crossovers, in degrees and in time units of added dead time.
    sensitivity
        The peak of 1 / |1 + L|.
    frequencies, loop
        The open loop L, at frequencies in radians per time unit.
    at
        For a diagram, the actuator or the sensor at which the loop is cut. All other loops stay closed.
    """

    output: float
    scenario: Scenario | None = field(repr=False)
    frequencies: np.ndarray = field(repr=False)
    loop: np.ndarray = field(repr=False)
    stable: bool = False
    gain_margin: float = math.nan
    lower_gain_margin: float = math.nan
    phase_margin: float = math.nan
    delay_margin: float = math.nan
    sensitivity: float = math.inf
    at: str = ""

    def to_dict(self) -> dict[str, Any]:
        """The figures, and for a drawn plant its parameters and dead time."""
        drawn = self.scenario and {"parameters": dict(self.scenario.parameters), "delay": self.scenario.delay}
        names = ("output", "stable", *FIGURES, *(["at"] if self.at else []))
        return {name: getattr(self, name) for name in names} | (drawn or {})


def worst(loops: Sequence[Margin]) -> Margin:
    """The loop with the highest peak sensitivity, given the worst of each other figure."""
    peak = max(loops, key=lambda each: each.sensitivity)
    if not peak.stable:
        return peak
    figures: dict[str, Any] = {name: min(getattr(each, name) for each in loops) for name in LEAST_IS_WORST}
    return replace(peak, lower_gain_margin=max(each.lower_gain_margin for each in loops), **figures)


def harshness(margin: Margin) -> list[float]:
    """For each figure, a rough number that is the higher the worse that figure is."""
    loop, excess = margin.loop, abs(margin.loop) - 1
    on_axis = np.append(-_zeros(loop.imag, loop.real), -loop[-1].real)
    lags = np.angle(-_zeros(excess, loop))
    return [
        margin.sensitivity,
        on_axis[on_axis < 1].max(initial=0),
        -on_axis[on_axis > 1].min(initial=math.inf),
        -abs(lags).min(initial=math.inf),
        -(lags % (2 * np.pi) / _zeros(excess, margin.frequencies)).min(initial=math.inf),
    ]


def measure(margin: Margin, dt: float) -> Margin:
    """Add the margins of a stable loop, from every crossover that python-control finds."""
    import control

    if not margin.stable:
        return margin
    loop, gains, phases, crossovers, peak = margin.loop, np.empty(0), np.empty(0), np.empty(0), 0.0
    if abs(loop).min() > 0 and len(keep := _deciding_points(loop)) > 3:
        # In radians per sample, since its searches have an absolute tolerance.
        data = control.frd(loop[keep], margin.frequencies[keep] * dt)
        with np.errstate(all="ignore"):
            gains, phases, distances, _, crossovers, _ = control.stability_margins(data, returnall=True)
        peak = 1 / min(distances, default=math.inf)
    # At rest and at the Nyquist frequency the curve meets the real axis without crossing it.
    ends = [-1 / end.real for end in loop[[0, -1]] if end.real < 0 and abs(end.imag) < 1e-3 * -end.real]
    figures = _figures(np.array([*gains, *ends]), phases, crossovers / dt)
    return replace(margin, sensitivity=float(max(margin.sensitivity, peak)), **figures)


def least_margins(loops: np.ndarray, frequencies: np.ndarray) -> dict[str, Any]:
    """The worst of each margin over many stable loops, as [..., frequency] with NaN where one does not count.

    The frequencies rise, and may lie far apart: between them the logarithm of a loop is taken as straight.
    """
    before, after = loops[..., :-1], loops[..., 1:]
    with np.errstate(all="ignore"):
        known = np.isfinite(before * after) & (before * after != 0)
        gain_crosses = (abs(before) > 1) != (abs(after) > 1)
        wanted = known & (gain_crosses | (before.imag * after.imag <= 0))
        start, step = np.log(-before[wanted]), np.log(after[wanted] / before[wanted])
        to_axis, to_circle = -start.imag / step.imag, -start.real / step.real
    on_axis, on_circle = ((share >= 0) & (share <= 1 + 1e-6) for share in (to_axis, to_circle))
    factors = np.exp(-start.real[on_axis] - to_axis[on_axis] * step.real[on_axis])
    lags = (start.imag[on_circle] + to_circle[on_circle] * step.imag[on_circle]) % (2 * np.pi)
    index = np.nonzero(wanted)[-1][on_circle]
    low, high = frequencies[index], frequencies[index + 1]
    return _figures(factors, np.degrees(lags), low * (high / low) ** to_circle[on_circle])


def _figures(factors: np.ndarray, lags: np.ndarray, crossovers: np.ndarray) -> dict[str, Any]:
    """From the gains that put a loop on -1, and the lags in degrees that do so at each crossover."""
    lags = lags % 360
    return {
        "gain_margin": float(factors[factors > 1].min(initial=math.inf)),
        "lower_gain_margin": float(factors[(factors < 1) & (factors > 1 / _FAR)].max(initial=0.0)),
        "phase_margin": float(np.minimum(lags, 360 - lags).min(initial=math.inf)),
        "delay_margin": float((np.radians(lags) / crossovers).min(initial=math.inf)),
    }


def _deciding_points(loop: np.ndarray) -> np.ndarray:
    """The indices of enough points to interpolate the part of the curve that decides the margins.

    python-control's time grows with the points and the crossings, and a long dead time has hundreds of both.
    """
    size, last = abs(loop), len(loop) - 1
    crossings = np.flatnonzero((loop.imag[1:] * loop.imag[:-1] < 0) & (loop.real[1:] < 0) & (size[1:] < 1))
    if len(crossings):
        # Nothing decides after the crossings that set the gain margin, the last crossover and the peak.
        decisive = crossings[size[crossings] > _NEAR_LARGEST * size[crossings].max()][:_MOST_CROSSINGS]
        crossover, peak = np.flatnonzero(size > 1).max(initial=0), abs(1 + loop).argmin()
        last = min(max(decisive[-1], crossover, peak) + _RUN_OUT, last)
    part = np.arange(np.argmax(size < _FAR), last + 1)
    arc = np.cumsum(abs(np.log(loop[part[1:]] / loop[part[:-1]])))
    return np.unique([part[0], *part[1:][np.diff(arc // _ARC, prepend=0) > 0], *part[-3:]])


def _zeros(signal: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The `values` where a signal changes sign, by linear interpolation."""
    at = np.flatnonzero((signal[1:] > 0) != (signal[:-1] > 0))
    return values[at] + (values[at + 1] - values[at]) * signal[at] / (signal[at] - signal[at + 1])
