"""Tests of how signals move, from which their roles are guessed where the names do not give them."""

import numpy as np

from plants.logs.columns import filled
from plants.logs.numbers import Floats

_MOST_ROWS = 20_000
_LAGS = 3


def steps(values: Floats) -> Floats:
    """The changes from each known value to the next."""
    return np.diff(values[~np.isnan(values)])


def changes(values: Floats) -> int:
    """How often the signal changes."""
    return int(np.count_nonzero(steps(values)))


def direction(values: Floats) -> float:
    """1 for a signal that only rises or only falls, 0 for one that does as much of each."""
    signs = np.sign(steps(values))
    return abs(signs.sum()) / max(np.abs(signs).sum(), 1)


def ticks(values: Floats) -> bool:
    """Whether the signal advances as a clock does: one way, and at much the same pace throughout."""
    sizes = np.abs(steps(values))
    if len(sizes) < 5:
        return False
    if direction(values) < 0.98:
        # The rows may be out of order. Then no two have the same time, and sorted they are evenly spaced.
        sizes = steps(np.sort(values))
        return bool(sizes.all()) and _is_even(sizes)
    paces = [part.mean() for part in np.array_split(sizes, 5)]
    usual = np.median(paces)
    return _is_even(sizes) or bool(min(paces) > 0.7 * usual and max(paces) < 1.4 * usual)


def is_stepped(values: Floats) -> bool:
    """Whether the signal moves as a test signal does: by jumps that are large for its range, then rests."""
    sizes = np.abs(steps(filled(values)))
    if not sizes.any():
        return True
    span = np.nanmax(values) - np.nanmin(values)
    return bool(np.mean(sizes == 0) > 0.3 and np.median(sizes[sizes > 0]) > 0.1 * span)


def steps_beside(values: Floats, other: Floats) -> bool:
    """Whether the signal makes a few steps while the other one changes all the time."""
    return 0 < 10 * changes(values) < changes(other) and is_stepped(values)


def tracks(values: Floats, setpoint: Floats) -> bool:
    """Whether the signal stays near a setpoint that moves, or comes to rest around one that does not."""
    signal, r = filled(values), filled(setpoint)
    error = np.abs(signal - r)
    if not changes(signal) or not error.any():
        return False
    if np.median(error) < 0.15 * np.ptp(r) and error.mean() < 0.75 * np.abs(r - r.mean()).mean():
        return True
    late = (signal - r)[len(r) // 2 :]
    return bool(np.ptp(r) < 0.5 * np.ptp(signal) and abs(np.median(late)) < 0.15 * np.ptp(signal))


def distance(values: Floats, setpoint: Floats) -> float:
    """The mean distance between a signal and a setpoint."""
    return float(np.abs(filled(values) - filled(setpoint)).mean())


def controls(command: Floats, measured: Floats, setpoint: Floats | None) -> bool:
    """Whether a PI law explains `command` from `measured`, and clearly better than the other way round."""
    # Any two slow waves fit such a law. Only a setpoint's moves or a sensor's noise put it to the test.
    if not (_is_noisy(command) or (setpoint is not None and changes(setpoint))):
        return False
    beyond_pi, beyond_p = _misfits(command, measured, setpoint)
    # A proportional law holds in both directions: only integral action tells them apart.
    return beyond_pi < 0.2 and 3 * beyond_pi + 1e-9 < min(beyond_p, _misfits(measured, command, setpoint)[0])


def drives(first: Floats, second: Floats, setpoint: Floats | None) -> bool | None:
    """True if `first` is the plant's input and `second` its output, False for the reverse, else None."""
    if not (changes(first) and changes(second)):
        return None
    for test in (_switches, _reaches_setpoint, _steps_ahead, _obeys_law, _predicts):
        forward, backward = test(first, second, setpoint), test(second, first, setpoint)
        if forward != backward:
            return forward
    return None


def _switches(u: Floats, y: Floats, setpoint: Floats | None) -> bool:
    """The input is on or off, and the output takes many values."""
    two_levels = len(np.unique(filled(u))) == 2 and len(np.unique(filled(y))) > 10
    return two_levels and not _jump_together(u, y) and _predictive_share(u, y) > 0.05


def _reaches_setpoint(u: Floats, y: Floats, setpoint: Floats | None) -> bool:
    """The output follows the setpoint, and the input is clearly further from it."""
    return (
        setpoint is not None
        and tracks(y, setpoint)
        and 2 * distance(y, setpoint) < distance(u, setpoint)
        and not tracks(u, setpoint)
    )


def _steps_ahead(u: Floats, y: Floats, setpoint: Floats | None) -> bool:
    """The input moves in steps. A sensor with a few coarse levels does too, but its steps can be foreseen."""
    if not is_stepped(u) or is_stepped(y) or _jump_together(u, y):
        return False
    # Such a sensor moves by one level at a time, so even steps need stronger proof.
    sizes = np.abs(steps(u))
    least = 0.2 if _is_even(sizes[sizes > 0]) and len(np.unique(filled(u))) > 2 else 0.02
    return _predictive_share(u, y) > max(2 * _predictive_share(y, u), least)


def _obeys_law(u: Floats, y: Floats, setpoint: Floats | None) -> bool:
    """The input is a PI controller's answer to the output."""
    return not is_stepped(y) and controls(u, y, setpoint)


def _predicts(u: Floats, y: Floats, setpoint: Floats | None) -> bool:
    """A random input predicts the output, and not the reverse. Under feedback, each predicts the other."""
    return (
        setpoint is None and _is_noisy(u) and _predictive_share(u, y) > 0.1 and _predictive_share(y, u) < 0.02
    )


def _jump_together(first: Floats, second: Floats) -> bool:
    """Whether the signals jump in the same rows, as a controller's output does with its measurement."""
    a, b = np.diff(filled(first), 2), np.diff(filled(second), 2)
    return bool(abs(a @ b) > 0.75 * np.linalg.norm(a) * np.linalg.norm(b))


def _is_noisy(values: Floats) -> bool:
    """Whether the signal often turns round from one change to the next."""
    signs = np.sign(steps(values))
    signs = signs[signs != 0]
    return len(signs) > 20 and bool(np.mean(signs[1:] != signs[:-1]) > 0.25)


def _is_even(sizes: Floats) -> bool:
    usual = np.median(sizes)
    return bool(np.mean(np.abs(sizes - usual) < 0.1 * usual) > 0.9)


def _misfits(command: Floats, measured: Floats, setpoint: Floats | None) -> tuple[float, float]:
    """The shares of the command's changes, away from its limits, that no PI law and no P law explain."""
    u, y = filled(command)[:_MOST_ROWS], filled(measured)[:_MOST_ROWS]
    r = np.zeros(len(y)) if setpoint is None else filled(setpoint)[:_MOST_ROWS]
    inside = (u > u.min()) & (u < u.max())
    rows = inside[1:] & inside[:-1]
    change = np.diff(u)[rows]
    if len(change) < 30 or not np.ptp(change):
        return 1.0, 1.0
    terms = np.column_stack([np.diff(y), np.diff(r), (r - y)[1:]])[rows]
    # A controller's proportional and integral actions push the same way. Those of its inverse do not.
    on_output, _, on_error = np.linalg.lstsq(terms - terms.mean(axis=0), change, rcond=None)[0]
    beyond_p = _unexplained(change, terms[:, :2])
    beyond_pi = beyond_p if on_output * on_error > 0 else _unexplained(change, terms)
    return beyond_pi / float(np.var(change)), beyond_p / float(np.var(change))


def _predictive_share(cause: Floats, effect: Floats) -> float:
    """The share of the error in predicting `effect` from its own past that the past of `cause` removes."""
    own, other = _past_terms(effect), _past_terms(cause)
    change = np.diff(filled(effect)[:_MOST_ROWS])[_LAGS - 1 :]
    if len(change) < 10:
        return 0.0
    alone = _unexplained(change, own)
    if alone <= 1e-12 * np.var(change):
        return 0.0
    return 1 - _unexplained(change, np.hstack([own, other])) / alone


def _past_terms(values: Floats) -> Floats:
    """For each row from the `_LAGS`th to the last but one: the latest values, and ever longer averages."""
    from scipy.signal import lfilter

    signal = filled(values)[:_MOST_ROWS][:-1]
    latest = [np.roll(signal, lag) for lag in range(_LAGS)]
    spans = [span for span in (4, 8, 16, 32, 64, 128) if span <= len(signal) / 10]
    averages = [lfilter([1 / span], [1, 1 / span - 1], signal - signal[0]) for span in spans]
    return np.column_stack(latest + averages)[_LAGS - 1 :]


def _unexplained(target: Floats, terms: Floats) -> float:
    """The variance that a least-squares fit leaves, corrected for the number of its terms."""
    target, terms = target - target.mean(), terms - terms.mean(axis=0)
    scale = terms.std(axis=0)
    terms = terms / np.where(scale > 0, scale, 1)
    residual = target - terms @ np.linalg.lstsq(terms, target, rcond=1e-9)[0]
    return float(residual @ residual) / max(len(target) - terms.shape[1] - 1, 1)
