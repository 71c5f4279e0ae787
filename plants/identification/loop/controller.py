"""The controller that was running while a log was taken, recovered from how the input follows the output."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from plants.identification.regression import robust_solve
from plants.logs.numbers import Floats

#: A law is reported only if it explains this share of the input's changes.
_EXPLAINED = 0.95


@dataclass(frozen=True)
class RunningController:
    """``u = kp (e + ∫e dt / ti + td de/dt)``, with e = setpoint - output and time in seconds.

    Attributes
    ----------
    kp : float
        Input per unit of output. It has the sign of the plant's gain.
    ti : float or None
        None without integral action.
    td : float
        0 without derivative action.
    """

    kp: float
    ti: float | None
    td: float

    @property
    def kind(self) -> str:
        """P, PI, PD or PID."""
        return "P" + ("I" if self.ti else "") + ("D" if self.td else "")

    def __str__(self) -> str:
        integral = f" ti={self.ti:.3g}" if self.ti else ""
        return f"kp={self.kp:.3g}{integral} td={self.td:.3g}"


@dataclass(frozen=True, eq=False)
class Updates:
    """The moments at which the input took a new value, and what a controller would have seen then.

    `usable` is False where the input was at a limit, set by hand, or had long been still.
    """

    time: Floats
    input: Floats
    output: Floats
    setpoint: Floats | None
    usable: NDArray[np.bool_]

    def averaged(self, count: int) -> "Updates":
        """The means of each `count` updates in turn."""

        def blocks(values: np.ndarray) -> np.ndarray:
            return values[: len(values) // count * count].reshape(-1, count)

        time, u, y = (blocks(values).mean(axis=1) for values in (self.time, self.input, self.output))
        setpoint = None if self.setpoint is None else blocks(self.setpoint).mean(axis=1)
        return Updates(time, u, y, setpoint, blocks(self.usable).min(axis=1))

    def rows(self, memory: int) -> NDArray[np.intp]:
        """The updates that are usable, as are the `memory` before them."""
        unusable = np.cumsum(~self.usable)
        return memory + 1 + np.flatnonzero(unusable[memory + 1 :] == unusable[: -memory - 1])


@dataclass(frozen=True, eq=False)
class Law:
    """A PID law in increments, with the evidence for it.

    `integral`, `proportional` and `derivative` are gains per `period`, which spans so many `averaged`
    updates. `unexplained` is the share of the variance of the input's changes that is left.
    `setpoint_span` is how far a setpoint would have had to move, to cause what the output did not.
    """

    integral: float
    proportional: float
    derivative: float
    period: float
    averaged: int
    unexplained: float
    setpoint_span: float

    @property
    def sign(self) -> int:
        """The sign of the plant for which this is negative feedback; 0 if it is no credible PID."""
        # No PID has an integral time shorter than its own updates.
        agrees = 0 <= self.integral * self.proportional <= self.averaged * self.proportional**2
        if not agrees or self.unexplained > 0.5:
            return 0
        return int(np.sign(self.proportional))

    @property
    def controller(self) -> RunningController | None:
        """The law's numbers, if it explains the input well enough for them to be trusted."""
        if not self.sign or self.unexplained > 1 - _EXPLAINED:
            return None
        ti = self.period * self.proportional / self.integral if self.integral else None
        # A filter on the measurement shows as a negative derivative time.
        td = self.period * self.derivative / self.proportional
        if ti and abs(td) > ti:  # nobody tunes so: the law stands in for something else
            return None
        return RunningController(self.proportional, ti, max(0.0, td))


def recover(updates: Updates) -> Law | None:
    """The simplest law that explains the updates about as well as any. None if there are too few."""
    laws: list[Law] = []
    # Averages over several updates see through a coarse input, and through noise that only the log has.
    for count in (1, 4, 16, 64):
        means = updates.averaged(count)
        if len(means.rows(3)) < 20 or any(law.unexplained < 0.02 and law.sign for law in laws):
            break
        # Some loggers write the controller's answer one row after the reading.
        lates = (0, 1) if count == 1 else (0,)
        laws += [_fit(means, count, late, derivative) for derivative in (False, True) for late in lates]
    laws = [law for law in laws if law.sign] or laws
    least = min((law.unexplained for law in laws), default=0.0)
    return next((law for law in laws if law.unexplained <= 2 * least + 5e-4), None)


def _fit(updates: Updates, averaged: int, late: int, with_derivative: bool) -> Law:
    """Fit Δu[k] = g e[k] + b0 Δy[k] + b1 Δy[k-1] + p Δu[k-1]. The last two make a filtered derivative."""
    k = updates.rows(3)
    du, dy = (np.diff(values, prepend=values[0]) for values in (updates.input, updates.output))
    reactions = [np.roll(-updates.output, late), np.roll(dy, late)]
    if with_derivative:
        reactions += [np.roll(dy, late + 1), np.roll(du, 1)]
    table = np.column_stack([du, *reactions])
    if updates.setpoint is None:
        weights, unexplained = _fit_between_steps(table, k)
    else:
        dr = np.diff(updates.setpoint, prepend=updates.setpoint[0])
        with_setpoint = np.column_stack([table, np.roll(dr, late), np.roll(dr, late + 1)])
        with_setpoint[:, 1] += np.roll(updates.setpoint, late)
        weights, unexplained, _ = _regress(with_setpoint[k])

    g, b0 = weights[:2]
    b1, pole = (weights[2], float(np.clip(weights[3], -0.5, 0.98))) if with_derivative else (0.0, 0.0)
    # Partial fractions of the law, in powers of the difference operator.
    integral = g / (1 - pole)
    proportional = (-(b0 + b1) - integral * pole) / (1 - pole)
    derivative = (b1 - proportional * pole) / (1 - pole)
    # The mean of a block is half a block older than its end.
    proportional += integral * (averaged - 1) / (2 * averaged)
    # An integral time several times the log's length cannot be told from none.
    if abs(integral) * 5 * len(du) < abs(proportional):
        integral = 0.0

    outside = (du[k] - table[k, 1:] @ weights[: len(reactions)]) / (1 - pole)
    period = float(np.median(np.diff(updates.time)))
    span = _setpoint_span(outside, proportional, integral)
    return Law(float(integral), float(proportional), float(derivative), period, averaged, unexplained, span)


def _regress(table: Floats) -> tuple[Floats, float, NDArray[np.bool_]]:
    """The first column on the others, but for outliers: the weights, the share left and the rows kept."""
    weights, kept = robust_solve(table[:, 1:], table[:, 0])
    target = table[kept, 0]
    left = target - table[kept, 1:] @ weights
    return weights, float(left @ left / (target @ target)) if target.any() else 1.0, kept


def _fit_between_steps(table: Floats, rows: NDArray[np.intp]) -> tuple[Floats, float]:
    """As `_regress`, where an unlogged setpoint adds a term that is constant between its steps.

    Differencing removes that term and leaves the steps as outliers. Taking out the mean between them
    then fixes the integral gain far better.
    """
    rough, rough_share, kept = _regress(table[rows] - table[rows - 1])
    stretch = np.cumsum(~kept | (np.diff(rows, prepend=rows[0]) > 1))[kept]
    inner = table[rows][kept]
    counts = np.bincount(stretch)[stretch]
    means = np.column_stack([np.bincount(stretch, column)[stretch] / counts for column in inner.T])
    fine, fine_share, _ = _regress(inner - means)
    return (fine, fine_share) if fine_share < 3 * rough_share else (rough, rough_share)


def _setpoint_span(outside: Floats, proportional: float, integral: float) -> float:
    """How far a setpoint must have moved to cause the changes of the input that the output did not."""
    if not proportional or proportional * integral < 0:
        return np.inf
    total = proportional + integral
    implied = lfilter([1 / total], [1, -proportional / total], outside - np.median(outside[:9]))
    return float(np.ptp(implied))
