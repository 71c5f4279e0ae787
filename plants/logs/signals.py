"""The input and output of one test, with gaps, repeats and spikes dealt with."""

from dataclasses import dataclass

import numpy as np

from plants.errors import PlantError
from plants.logs import timing
from plants.logs.columns import Column, Flags, Indices, LogTable, held
from plants.logs.limits import MIN_SAMPLES
from plants.logs.numbers import Floats
from plants.logs.stretches import Stretch


@dataclass(frozen=True)
class Signals:
    """A test's samples, the table's row for each, and what the user should know about them."""

    time: Floats
    input: Floats
    output: Floats
    rows: Indices
    warnings: list[str]


def extract(table: LogTable, test: Stretch, input: Column, output: Column) -> Signals:
    """The samples of two columns, from the first known input to the last known output."""
    warnings = []
    for column, remedy in ((input, "The value before was held"), (output, "The fit skips them")):
        absent = test.rows[np.isnan(column.values[test.rows])]
        if table.events:
            absent = absent[np.array(column.cells(), dtype=object)[absent] != ""]
        if len(absent):
            warnings.append(describe_gaps(table, column, absent, remedy))
    rows, t, u, y = test.rows, test.time, held(input.values)[test.rows], output.values[test.rows]
    if table.events:
        rows, t, u, y = _merge_events(test, u, y)

    keep = ~np.isnan(u) & np.logical_or.accumulate(~np.isnan(y[::-1]))[::-1] & ~_written_twice(t, u, y)
    if keep.sum() < MIN_SAMPLES or np.ptp(t[keep]) == 0:
        raise PlantError(
            f"{table.name} has {keep.sum()} usable rows of {input.label} and {output.label}. "
            f"A fit takes at least {MIN_SAMPLES}, at different times."
        )
    late = t[keep][0] - t[np.argmax(~np.isnan(y))]
    if table.events and late > 0.02 * np.ptp(t):
        warnings.append(
            f"{input.label} is first reported {late:.4g} s after {output.label}. That time was left out."
        )
    t, u, y, rows = timing.spread_repeats(t[keep]), u[keep], y[keep], rows[keep]

    spikes = _spikes(y)
    if spikes.size:
        warnings.append(
            f"{output.label} has {_count(spikes.size, 'spike')} far outside its range, the first at "
            f"{table.place(rows[spikes[0]])} ({y[spikes[0]]:g}). The fit skips them."
        )
        y[spikes] = np.nan
    steps = np.diff(t)
    longest = int(steps.argmax())
    if steps[longest] > 10 * np.median(steps[steps > 0]) and not table.events:
        warnings.append(
            f"nothing was logged for {steps[longest]:.4g} s after {table.place(rows[longest])}. "
            "The input is taken to have stayed where it was."
        )
    return Signals(t - t[0], u, y, rows, warnings)


def describe_gaps(table: LogTable, column: Column, rows: Indices, remedy: str) -> str:
    """The warning about a column that has no value in these rows."""
    first = rows.min()
    return (
        f"{column.label} has {_count(len(rows), 'cell')} with no usable value, the first at "
        f"{table.place(first)} ({column.cells()[first].strip()[:30]!r}). {remedy}."
    )


def _merge_events(test: Stretch, u: Floats, y: Floats) -> tuple[Indices, Floats, Floats, Floats]:
    """One sample for each reading of the output, and one for each change of the input between readings."""
    readings = np.flatnonzero(~np.isnan(y))
    waits = np.diff(np.unique(test.time[readings]))
    if not len(waits):
        return test.rows[:0], y[:0], y[:0], y[:0]
    # The signals of one scan are often stamped a few milliseconds apart.
    slack = 0.05 * float(np.median(waits))
    scans = test.time[readings]
    changes = np.flatnonzero(~np.isnan(u) & (np.diff(u, prepend=np.nan) != 0))
    moved = test.time[changes]
    between = np.searchsorted(scans, moved - slack) == np.searchsorted(scans, moved + slack, side="right")
    events = np.union1d(readings, changes[between])
    # The last row of a scan knows its input, its setpoint and its mode.
    ends = np.searchsorted(test.time, test.time[events] + slack, side="right") - 1
    ends = np.where(np.isnan(y[events]), events, ends)
    return test.rows[ends], test.time[events], u[ends], y[events]


def _written_twice(t: Floats, u: Floats, y: Floats) -> Flags:
    """The rows that duplicate the one before. There are none if values differ at equal times."""
    repeated = np.diff(t) == 0
    if np.diff(u)[repeated].any() or np.diff(y)[repeated].any():
        return np.zeros(len(t), dtype=bool)
    return np.diff(t, prepend=-np.inf) == 0


def _spikes(output: Floats) -> Indices:
    """Lone readings, such as a sensor's -999, further from their neighbours than the whole test goes."""
    from scipy.ndimage import median_filter

    known = np.flatnonzero(~np.isnan(output))
    smooth = median_filter(output[known], size=5, mode="mirror")
    distance = np.abs(output[known] - smooth)
    far = known[distance > max(2 * np.ptp(smooth), 20 * float(np.median(distance)))]
    return far if np.ptp(smooth) > 0 and far.size <= max(1, len(known) / 50) else far[:0]


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"
