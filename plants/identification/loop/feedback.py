"""Whether a controller was running while a log was taken, and whether anything else moved the loop.

A loop that only rejects disturbances says nothing sure of the plant: there, output and input are tied
by the controller, and a fit finds its inverse.
"""

import math
from dataclasses import dataclass

import numpy as np

from plants.identification.loop.controller import Law, RunningController, Updates, recover
from plants.identification.regression import robust_solve, solve
from plants.logs.log import Log
from plants.logs.numbers import Floats

WARM_UP = "a start far from the setpoint"
RELAY = "on/off switching"
OUTSIDE_MOVES = "moves that the output did not cause"
_MOST_UPDATES = 50_000
#: How many earlier values of the input may predict its next, before the output is asked to help.
_MEMORY = 8


@dataclass(frozen=True, eq=False)
class Feedback:
    """What a closed-loop log shows of its controller.

    Attributes
    ----------
    law : Law or None
        The best PID law; None for a relay, or with too few updates.
    sign : int
        The sign that the plant's gain must have for this controller to work, or 0 if that is unclear.
    excitation : str
        What moved the loop from outside, in words; empty if only disturbances did.
    first_error : float
        How far below the setpoint the output began.
    """

    law: Law | None
    sign: int
    excitation: str
    first_error: float = 0.0

    @property
    def controller(self) -> RunningController | None:
        """The controller's numbers, where they could be recovered."""
        return self.law.controller if self.law else None


def recognise(log: Log, closed: bool | None = None) -> Feedback | None:
    """The feedback in a log, or None in open loop. `closed` is the user's word on it, if any."""
    if closed is False:
        return None
    known = ~np.isnan(log.output)
    time, u, y = log.time[known], log.input[known], log.output[known]
    setpoint = None if log.setpoint is None else log.setpoint[known]
    automatic = np.ones(len(y), dtype=bool) if log.automatic is None else log.automatic[known]
    if not (closed or automatic.any()):
        return None
    if sign := _relay_sign(u, y, setpoint is not None):
        return Feedback(None, sign, RELAY)
    updates = _updates(time, u, y, setpoint, automatic)
    law = recover(updates)
    said = closed or (log.automatic is not None and len(updates.rows(3)) >= 20)
    if not (said or (law and (_obeys(updates, law) or _follows_output(updates, law)))):
        return None
    aim = float(np.median(y[2 * len(y) // 3 :]) if setpoint is None else setpoint[0])
    return Feedback(
        law, law.sign if law else 0, _excitation(updates, law, y, setpoint, aim), aim - float(y[0])
    )


def _relay_sign(u: Floats, y: Floats, has_setpoint: bool) -> int:
    """For an input that switches whenever the output crosses a threshold, the plant's sign; otherwise 0."""
    high = u > (u.max() + u.min()) / 2
    switches = np.flatnonzero(high[1:] != high[:-1]) + 1
    if len(switches) < 4 or max(u[high].std(), u[~high].std()) > 0.05 * np.ptp(u):
        return 0
    # A square wave from a clock also switches at the same outputs, once the cycle has settled.
    if np.ptp(np.diff(switches)) == 0 and not has_setpoint:
        return 0
    for sign in (1, -1):
        # A controller for a plant of this sign switches off above one level, and on below another.
        misses = sum(_misses(direction * y, high == (direction == sign), switches) for direction in (1, -1))
        if misses <= 0.1 * len(switches):
            return sign
    return 0


def _misses(y: Floats, waiting: np.ndarray, switches: np.ndarray) -> int:
    """How many spells of `waiting` do not end just as y first rises past a common threshold."""
    begins = np.append(0, switches[:-1])
    own = waiting[begins]
    # The reading in the switch's own row or the one before it may have been the trigger.
    reached = np.maximum(y[switches], y[switches - 1])[own]
    earlier = np.array(
        [
            y[(begin + end) // 2 : end - 1].max(initial=-np.inf)
            for begin, end in zip(begins, switches, strict=True)
        ]
    )[own]
    thresholds = np.quantile(reached, np.linspace(0, 0.5, 11), method="lower")
    wrong = (reached < thresholds[:, None]) | (earlier > thresholds[:, None])
    return int((wrong | np.isinf(earlier)).sum(axis=1).min())


def _updates(time: Floats, u: Floats, y: Floats, setpoint: Floats | None, automatic: np.ndarray) -> Updates:
    """The rows at which a controller may have acted, with the input that it chose."""
    changes = np.flatnonzero(np.diff(u)) + 1
    rises = changes[u[changes] > u[changes - 1]]
    waits = np.diff(np.concatenate(([0], changes, [len(u)])))
    if len(np.unique(u)) == 2 and _regular(rises):  # time-proportioning: each period's mean
        rows, values = rises[:-1], np.add.reduceat(u, rises)[:-1] / np.diff(rises)
    elif _regular(changes) and np.median(waits) > 1:  # a controller slower than the logger
        rows, values = changes, u[changes]
    else:
        rows, values = np.arange(len(u)), u
    rows, values = rows[:_MOST_UPDATES], values[:_MOST_UPDATES]
    # An input that rests far longer than usual is held, or stepped by hand. A coarse one rests by itself.
    moves = np.abs(np.diff(u)[changes - 1])
    is_coarse = len(moves) > 30 and np.median(moves) < 1.5 * moves.min() < 0.3 * np.ptp(u)
    longest_rest = 1 + (len(u) / 30 if is_coarse else min(10 * np.median(waits), len(u) / 30))
    usable = automatic[rows] & (np.repeat(waits, waits)[rows] <= longest_rest)
    usable &= (values > values.min()) & (values < values.max())
    return Updates(time[rows], values, y[rows], None if setpoint is None else setpoint[rows], usable)


def _regular(rows: np.ndarray) -> bool:
    """Whether there are many of these rows, and most are the same distance apart."""
    gaps = np.diff(rows)
    return len(gaps) > 20 and bool(np.mean(np.abs(gaps - np.median(gaps)) <= 0.2 * np.median(gaps)) > 0.8)


def _obeys(updates: Updates, law: Law) -> bool:
    """Whether a law with integral action explains the input, or the output keeps to a logged setpoint.

    Without integral action, a law could as well be the inverse of a lag.
    """
    integrates = bool(law.sign and law.integral)
    if updates.setpoint is None:
        # Averages were needed because the log is coarse or noisy, and they remove only part of that.
        allowed = 0.02 if law.averaged == 1 else 0.1
        return integrates and law.unexplained < allowed and not _is_generated(updates, law)
    error = (updates.setpoint - updates.output)[updates.usable]
    # In manual, many controllers copy the output to the setpoint.
    tracks = 0 < np.median(np.abs(error)) < 0.3 * updates.setpoint.std()
    holds = updates.usable.mean() > 0.5 and abs(np.median(error)) < 0.3 * error.std()
    return bool(tracks or holds or (integrates and law.unexplained < 0.3))


def _is_generated(updates: Updates, law: Law) -> bool:
    """Whether the input runs its own course, without a trace of the noise that the law would pass on.

    Some law relates any two sines of one frequency. But a generator's sine follows from its own past
    in every row, while a controller is surprised by noise and by loads.
    """
    k = updates.rows(_MEMORY)
    if len(k) < 30:
        return False

    def surprises(values: Floats) -> Floats:
        past = _past(values, k)
        return values[k] - past @ solve(past, values[k])

    passed_on = abs(law.proportional) * surprises(updates.output).std()
    return bool(np.abs(surprises(updates.input)).max() < 0.2 * passed_on)


def _past(values: Floats, rows: np.ndarray) -> Floats:
    """The columns that predict a signal from its own past."""
    earlier = [values[rows - lag] - values.mean() for lag in range(1, _MEMORY + 1)]
    return np.column_stack([np.ones(len(rows)), *earlier])


def _follows_output(updates: Updates, law: Law) -> bool:
    """Whether the output helps to predict the input, beyond what the input's own past does (Granger)."""
    k = updates.rows(_MEMORY)
    if len(k) < 30:
        return False
    u, y = updates.input, updates.output
    own = _past(u, k)
    both = np.column_stack([own, *(y[k - lag] - y.mean() for lag in range(4))])
    change = u[k] - u[k - 1]
    weights, kept = robust_solve(both, change)
    with_output = np.sum((change - both @ weights)[kept] ** 2)
    without = np.sum((change[kept] - own[kept] @ solve(own[kept], change[kept])) ** 2)
    if without <= 1e-18 * np.sum(change**2) or with_output > without * min(0.7, math.exp(-50 / kept.sum())):
        return False
    return not _answers_at_once(updates, law)


def _answers_at_once(updates: Updates, law: Law) -> bool:
    """Whether it is rather the output that follows the input within a row, as in a slowly sampled test.

    A controller passes on the sensor's noise, whose changes alternate in sign. A lag's changes do not.
    """
    change = np.diff(updates.output)
    bend = np.diff(change)
    # White noise turns 67 % of its changes and 73 % of its bends; a random walk turns 50 % and 67 %.
    # The bends show noise that rides on a smooth swing.
    noisy = np.mean(change[1:] * change[:-1] < 0) > 0.58 or np.mean(bend[1:] * bend[:-1] < 0) > 0.7
    return not noisy and not (law.sign and law.integral)


def _excitation(updates: Updates, law: Law | None, y: Floats, setpoint: Floats | None, aim: float) -> str:
    """What, besides disturbances, moved the output by a fair share of all that it moved."""
    span = float(np.ptp(y))
    if setpoint is not None and np.ptp(setpoint) > 0.15 * span:
        return "setpoint changes"
    if setpoint is None and law and law.controller and law.setpoint_span > 0.5 * span:
        return OUTSIDE_MOVES
    late = y[2 * len(y) // 3 :]
    if abs(y[0] - aim) > max(0.6 * span, 2.5 * abs(late.mean() - aim), 10 * late.std()):
        return WARM_UP
    spells = np.split(updates.output, np.flatnonzero(updates.usable))
    if any(np.ptp(spell) > 0.25 * span for spell in spells if len(spell) > 8):
        return "a spell in manual or at a limit"
    if law is None or law.setpoint_span > 0.3 * span:
        return OUTSIDE_MOVES
    return ""
