"""The order of a log's rows, the separate tests among them, and the stretch that the user wants."""

import math
import re
from dataclasses import dataclass

import numpy as np

from plants.errors import PlantError
from plants.logs import dates, names, timing
from plants.logs.columns import Column, Indices, LogTable, filled
from plants.logs.limits import MIN_SAMPLES
from plants.logs.numbers import Floats

Bound = float | str | None
Window = str | tuple[Bound, Bound]

_TEST_NUMBER = re.compile(r"(test|run|trial|experiment|versuch)( (id|no|nr|number|name))?")
_DURATION = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?|\.\d+) ?([^\W\d]*)")


@dataclass(frozen=True)
class Stretch:
    """Rows of a table in the order of time, and their seconds from the start of the log."""

    rows: Indices
    time: Floats

    def part(self, which: np.ndarray) -> "Stretch":
        """Some of the rows."""
        return Stretch(self.rows[which], self.time[which])

    def __str__(self) -> str:
        return f"{self.time[0]:.10g}:{self.time[-1]:.10g}"


def is_test_number(column: Column) -> bool:
    """Whether the column says which test a row belongs to."""
    return _TEST_NUMBER.fullmatch(names.spaced(column.name)) is not None


def reordering(time: Floats, events: bool) -> Indices | None:
    """The rows from first to last, if they are events, shuffled or newest first. Otherwise None."""
    steps = np.diff(time[~np.isnan(time)])
    back, forth = int(np.sum(steps < 0)), int(np.sum(steps > 0))
    if events or min(back, forth) > max(2, len(steps) / (2 * MIN_SAMPLES)):
        return np.argsort(time, kind="stable")
    return np.arange(len(time))[::-1] if back > forth else None


def separate(table: LogTable, time: Floats, output: Floats, label: str) -> list[Stretch]:
    """The tests in a log. Where the clock starts again, each test is placed after the one before."""
    rows = np.flatnonzero(~np.isnan(time))
    if not len(rows) or np.ptp(time[rows]) == 0:
        raise PlantError(f"the time in {label} never advances. Choose another `time=`, or give `dt=`.")
    output = filled(output)
    pieces = _pieces(rows, time)
    step = _usual_step(time[rows])
    if len(pieces) > 1 and not _overlap(pieces, time, output, step):
        _check_sorting(table, pieces, time, output, label)
        pieces = [rows]
    tests, start = [], 0.0
    for piece in pieces:
        piece = piece[np.argsort(time[piece], kind="stable")]
        whole = Stretch(piece, time[piece] - time[piece[0]] + start)
        start = whole.time[-1] + step
        cuts = (
            piece[:0] if table.events else np.union1d(_pauses(whole, output, step), _renumbered(table, piece))
        )
        tests += [whole.part(part) for part in np.split(np.arange(len(piece)), cuts)]
    return tests


def within(tests: list[Stretch], window: Window, clock: str | None, order: str | None) -> list[Stretch]:
    """The tests, cut to the window. `clock` is the first row's date and time, if the log has one."""
    bounds = window.split(".." if ".." in window else ":") if isinstance(window, str) else window
    if not isinstance(bounds, tuple | list) or len(bounds) != 2:
        raise _bad_window(window)
    start, end = _seconds(bounds[0], 0.0, clock, order), _seconds(bounds[1], math.inf, clock, order)
    if math.isnan(start) or math.isnan(end):
        raise _bad_window(window)
    if start >= end:
        raise PlantError(f"`window=` must end after it starts, but it runs from {start:g} s to {end:g} s.")
    # Bounds that a message printed to ten digits must keep their own rows.
    parts = [test.part((test.time >= start * (1 - 1e-9)) & (test.time <= end * (1 + 1e-9))) for test in tests]
    if (count := sum(len(part.rows) for part in parts)) < MIN_SAMPLES:
        raise PlantError(
            f"`window=` holds {count} rows, and a fit takes at least {MIN_SAMPLES}. It counts seconds "
            f"from the start of the log, which ends at {tests[-1].time[-1]:.10g}."
        )
    return [part for part in parts if len(part.rows)]


def ranked(tests: list[Stretch], input: Floats, output: Floats) -> list[Stretch]:
    """The tests, with the one first whose input moves furthest for longest."""
    input, output = filled(input), filled(output)

    def worth(test: Stretch) -> tuple[bool, float, float]:
        u, y = input[test.rows], output[test.rows]
        return len(u) >= MIN_SAMPLES, float(np.var(u - u[0]) * len(u)), float(np.var(y - y[0]) * len(y))

    return sorted(tests, key=worth, reverse=True)


def _usual_step(time: Floats) -> float:
    steps = np.diff(time)
    return float(np.median(np.abs(steps[steps != 0]))) if steps.any() else 0.0


def _pieces(rows: Indices, time: Floats) -> list[Indices]:
    """The rows, cut wherever the clock goes back by more than a swap of neighbours would make it."""
    back = np.diff(time[rows]) < -2.5 * _usual_step(time[rows])
    return np.split(rows, np.flatnonzero(back) + 1)


def _overlap(pieces: list[Indices], time: Floats, output: Floats, step: float) -> bool:
    """Whether the pieces report different things for the same times, and so cannot be one test."""
    rows = np.concatenate(pieces)
    owner = np.repeat(np.arange(len(pieces)), [len(piece) for piece in pieces])
    order = np.argsort(time[rows], kind="stable")
    rows, owner = rows[order], owner[order]
    clashes = (np.diff(owner) != 0) & (np.diff(time[rows]) < 0.6 * step) & (np.diff(output[rows]) != 0)
    return bool(clashes.sum() >= 2 * len(pieces))


def _check_sorting(table: LogTable, pieces: list[Indices], time: Floats, output: Floats, label: str) -> None:
    """Refuse the log if sorting by time makes the output jump, which shows that a time is wrong."""
    rows = np.concatenate(pieces)
    in_order = rows[np.argsort(time[rows], kind="stable")]
    changes = np.diff(output[in_order])
    # Across a pause the output may well jump.
    changes = changes[np.diff(time[in_order]) < 10 * _usual_step(time[rows])]
    if np.sum(changes**2) > 1.2 * np.sum(np.diff(output[rows]) ** 2):
        before, after = pieces[0][-1], pieces[1][0]
        raise PlantError(
            f"the time in {label} goes back by {time[before] - time[after]:g} s at {table.place(after)}, and "
            "the output does not. Correct that time; or, if the sampling is even, give `dt=`."
        )


def _pauses(whole: Stretch, output: Floats, step: float) -> Indices:
    """The rows that begin a new test: after a long pause in which the output moved, or a vast one."""
    steps, y = np.diff(whole.time), output[whole.rows]
    after = np.flatnonzero(steps > 50 * step) + 1
    if not len(after):
        return after
    edges = np.concatenate(([0], after, [len(y)]))
    sizes, lengths = np.diff(edges), whole.time[edges[1:] - 1] - whole.time[edges[:-1]]
    pause = steps[after - 1]
    # A logger that writes only changes also falls silent, but it resumes one small step further on.
    jumps = np.abs(y[after] - y[after - 1]) > max(0.05 * np.ptp(y), 3 * _usual_step(y))
    long = pause > np.minimum(lengths[:-1], lengths[1:])
    between_tests = np.minimum(sizes[:-1], sizes[1:]) >= MIN_SAMPLES
    vast = pause > np.where(between_tests, 10, 1000) * lengths.sum()
    return after[(between_tests & long & jumps) | vast]


def _renumbered(table: LogTable, rows: Indices) -> Indices:
    """The rows at which a column such as "run" names a new test."""
    for column in filter(is_test_number, table.columns):
        cells = np.array(column.cells(), dtype=object)[rows]
        named = np.flatnonzero(cells != "")
        cuts = named[1:][cells[named[1:]] != cells[named[:-1]]]
        # A "run" that goes on and off is a signal.
        if len(set(cells[named])) == len(cuts) + 1 <= len(rows) / MIN_SAMPLES and not _is_switch(column):
            return cuts
    return rows[:0]


def _is_switch(column: Column) -> bool:
    return column.kind == "number" and set(filled(column.values)) == {0, 1}


def _seconds(bound: Bound, default: float, clock: str | None, order: str | None) -> float:
    """One end of a window, in seconds from the start; NaN if it cannot be read."""
    text = "" if bound is None or bound == default else str(bound).strip()
    if not text:
        return default
    if match := _DURATION.fullmatch(text):
        unit = timing.time_unit(match[2] or "s")
        return float(match[1]) * timing.SECONDS[unit] if unit else math.nan
    if clock is None or not any(dates.moment_parts(text)):
        return math.nan
    return max(dates.seconds_between(clock, text, order), 0.0)


def _bad_window(window: object) -> PlantError:
    return PlantError(
        "`window=` must be FROM:TO in seconds from the start of the log, such as 600:1800, 10min: or :2h; or "
        f"FROM..TO, such as 09:10..09:40, for a log with times of day. It is {window!r}."
    )
