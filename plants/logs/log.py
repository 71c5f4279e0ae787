"""A logged test, read from a file."""

import contextlib
import math
import os
from dataclasses import dataclass, replace
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plants.errors import PlantError, unknown
from plants.logs import modes, roles, signals, stretches, timing
from plants.logs.columns import Column, LogTable, filled
from plants.logs.dates import DATE_ORDERS
from plants.logs.formats import read_table
from plants.logs.limits import MIN_SAMPLES
from plants.logs.numbers import Floats

DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(frozen=True, eq=False)
class Log:
    """One input and one output against time. `read_log` makes one from a file; arrays do as well.

    Attributes
    ----------
    time : array
        Seconds, never decreasing.
    input, output : array
        The input holds each value until the next. The output is NaN where it was not measured.
    input_name, output_name, input_unit, output_unit : str
        From the header.
    source : str
        The file's name.
    time_source : str
        Where the times came from, in words.
    validation : Log or None
        A second test, which checks the fit and has no part in it.
    warnings : tuple of str
        What the user should know about the data.
    setpoint : array or None
        The controller's setpoint at each sample, if it was logged.
    setpoint_name : str
        From the header; empty without a setpoint.
    automatic : array of bool or None
        True where a mode column says that a controller was in automatic. None if the log does not say.
    """

    time: Floats
    input: Floats
    output: Floats
    input_name: str = "input"
    output_name: str = "output"
    input_unit: str = ""
    output_unit: str = ""
    source: str = "the log"
    time_source: str = "as given"
    validation: "Log | None" = None
    warnings: tuple[str, ...] = ()
    setpoint: Floats | None = None
    setpoint_name: str = ""
    automatic: NDArray[np.bool_] | None = None

    def __post_init__(self) -> None:
        extras = [name for name in ("setpoint", "automatic") if getattr(self, name) is not None]
        for name in ("time", "input", "output", *extras):
            try:
                values = np.array(getattr(self, name), dtype=bool if name == "automatic" else float)
            except (TypeError, ValueError):
                raise PlantError(f"a log's {name} must be an array of numbers.") from None
            values.flags.writeable = False
            object.__setattr__(self, name, values)
        if self.time.ndim != 1 or not self.time.shape == self.input.shape == self.output.shape:
            raise PlantError("a log's time, input and output must be one-dimensional and equally long.")
        for name in extras:
            if getattr(self, name).shape != self.time.shape or not np.isfinite(getattr(self, name)).all():
                raise PlantError(f"a log's {name} must have one finite value for each time.")
        if not np.isfinite([self.time, self.input]).all() or np.isinf(self.output).any():
            raise PlantError("a log's values must be finite. Only the output may have gaps, as NaN.")
        if (count := np.sum(~np.isnan(self.output))) < MIN_SAMPLES:
            raise PlantError(f"{self.source} has {count} usable rows. A fit takes at least {MIN_SAMPLES}.")
        if np.any(np.diff(self.time) < 0) or self.time[0] == self.time[-1]:
            raise PlantError("a log's time must increase. Sort the rows.")

    @property
    def dt(self) -> float:
        """The usual time between samples, in seconds."""
        steps = np.diff(self.time)
        return float(np.median(steps[steps > 0]))

    def __str__(self) -> str:
        rows = {"time": self.time_source, "input": self.input_name, "output": self.output_name}
        if self.setpoint_name:
            rows["setpoint"] = self.setpoint_name
        if self.automatic is not None:
            rows["mode"] = f"automatic in {100 * self.automatic.mean():.0f} % of the rows"
        if self.validation:
            rows["check"] = f"{self.validation.input_name} and {self.validation.output_name}"
        width = max(map(len, rows)) + 2
        title = f"{self.source}: {len(self.time):,} rows, {self.time[-1] - self.time[0]:.6g} s"
        return "\n".join([title, *(f"  {label:<{width}}{text}" for label, text in rows.items())])

    def _repr_html_(self) -> str:
        return f"<pre>{escape(str(self))}</pre>"


def read_log(
    path: str | os.PathLike[str],
    *,
    input: roles.Choice = None,
    output: roles.Choice = None,
    time: roles.Choice = None,
    setpoint: roles.Choice = None,
    window: stretches.Window | None = None,
    dt: float | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Log:
    """Read a logged test from a table in text or xlsx, a .mat or .lvm file, or `name:value` lines.

    Parameters
    ----------
    path : str or path
        The file.
    input, output, time, setpoint : str or int, optional
        A column's name, in any letter case, or its number from 1. Found where that is unambiguous.
    window : str or pair, optional
        The stretch to keep, as "FROM:TO" or (FROM, TO), in seconds from the start of the log, or with a
        unit ("10min:2h"), or as times of day ("09:10..09:40"). Either end may be empty.
    dt : float, optional
        The sample time in seconds, in place of a time column.
    time_unit : {"ns", "us", "ms", "s", "min", "h", "d"}, optional
        The unit of the time column, or of `dt`. Without it, the header's, or else seconds;
        milliseconds, with a warning, where seconds are implausible.
    date_order : {"dmy", "mdy", "ymd"}, optional
        Settles dates such as 01/02/2024.
    decimal : {"point", "comma"}, optional
        Settles numbers such as 1,234.
    sheet : str, optional
        The sheet of a workbook that has several tables; in a .mat file, a variable of the wanted length.
    encoding : str, optional
        For names in a code page other than Windows-1252.

    Raises
    ------
    PlantError
        If the file is unusable or too large, or if reading it would take a guess.
    """
    whole = read_whole_log(
        path, input, output, time, setpoint, dt, time_unit, date_order, decimal, sheet, encoding
    )
    table, clock, tests, times = whole.table, whole.clock, whole.tests, whole.times
    if window is not None:
        start = timing.moments(table, clock)[tests[0].rows[0]] if clock and clock.kind != "number" else None
        tests = stretches.within(tests, window, start, date_order and date_order.lower())
    warnings = [*whole.roles.warnings, *times.warnings]
    if clock and (timeless := np.flatnonzero(np.isnan(times.seconds))).size:
        warnings.append(signals.describe_gaps(table, clock, timeless, "Those rows were left out"))
    return _best_test(table, tests, whole.roles, times.source, warnings)


class WholeLog(NamedTuple):
    """A file's table in the order of time, what its columns are, and the tests that it holds."""

    table: LogTable
    clock: Column | None
    times: timing.Times
    roles: roles.Roles
    tests: list[stretches.Stretch]


def read_whole_log(
    path: str | os.PathLike[str],
    input: roles.Choice = None,
    output: roles.Choice = None,
    time: roles.Choice = None,
    setpoint: roles.Choice = None,
    dt: float | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> WholeLog:
    """The whole of a log, before one test is chosen from it. See `read_log`."""
    if time is not None and dt is not None:
        raise PlantError("give either `time=` or `dt=`, not both.")
    if dt is not None and not (math.isfinite(dt) and 1e-12 <= dt <= 1e9):
        raise PlantError(f"`dt=` must be a positive number of seconds, from 1e-12 to 1e9, not {dt}.")
    if decimal is not None and decimal.lower() not in DECIMALS:
        raise unknown("decimal mark", decimal, ["point", "comma"])
    if date_order is not None and (date_order := date_order.lower()) not in DATE_ORDERS:
        raise unknown("date order", date_order, DATE_ORDERS)
    unit = timing.time_unit(time_unit or "")
    if time_unit is not None and unit is None:
        raise unknown("time unit", time_unit, timing.SECONDS)

    table = read_table(path, DECIMALS[decimal.lower()] if decimal else None, sheet, encoding)
    choices = {"time": time, "input": input, "output": output, "setpoint": setpoint}
    clock, *chosen = (roles.find(table, choice, role) for role, choice in choices.items())
    taken = [column for column in (clock, *chosen) if column]
    if len(set(taken)) < len(taken):
        raise PlantError(f"time, input, output and setpoint must be different columns.\n{table.listing()}")
    if dt is None:
        clock = clock or timing.find_clock(table, taken)
    if clock:
        times = timing.from_clock(table, clock, unit, date_order)
    else:
        times = timing.from_interval(table, dt and dt * timing.SECONDS[unit or "s"])

    # How a signal moves tells its role, and that only shows in the order of time.
    if (order := stretches.reordering(times.seconds, table.events)) is not None:
        times = replace(times, seconds=times.seconds[order])
        unsorted, table = table, table.take(order)
        clock, *chosen = (c and table.columns[unsorted.columns.index(c)] for c in (clock, *chosen))
    found = roles.assign(table, clock, *chosen)

    tests = stretches.separate(table, times.seconds, found.output.values, clock.label if clock else "the log")
    return WholeLog(table, clock, times, found, tests)


def _best_test(
    table: LogTable, tests: list[stretches.Stretch], found: roles.Roles, source: str, warnings: list[str]
) -> Log:
    """The log of the test that moves most. Validation columns check it, or else the next best test."""
    best, *others = stretches.ranked(tests, found.input.values, found.output.values)
    log = _log(table, best, found.input, found.output, source, found.setpoint)
    warnings = [
        f"another input, {column.label}, also moves during the test. Its effect is counted as that of "
        f"{found.input.label}, which biases the model. Repeat the test with it held."
        for column in found.other_inputs
        if np.ptp(filled(column.values)[best.rows]) > 0
    ] + warnings

    validation, use = None, "was fitted"
    if found.validation:
        try:
            validation = _log(table, best, *found.validation, source, None)
        except PlantError as error:
            warnings.append(f"the validation columns were not used: {error}")
    elif others:
        with contextlib.suppress(PlantError):
            second = _log(table, others[0], found.input, found.output, source, found.setpoint)
            if np.ptp(second.input) > 0.1 * np.ptp(log.input) and np.nanstd(second.output) > 0:
                validation, use = second, f"was fitted, and the one at {others[0]} checks the model"
    if others:
        spans = [str(test) for test in tests[:8]]
        if len(tests) > 8:
            spans.append("...")
        warnings.append(
            f"the log holds {len(tests)} separate tests, at {', '.join(spans)} s. The one at {best}, from "
            f"{table.place(best.rows[0])}, {use}. Choose another with `window=`; or, if they are one test "
            "with even sampling, give `dt=`."
        )
    return replace(log, validation=validation, warnings=(*warnings, *log.warnings))


def _log(
    table: LogTable,
    test: stretches.Stretch,
    input: Column,
    output: Column,
    source: str,
    setpoint: Column | None,
) -> Log:
    samples = signals.extract(table, test, input, output)
    automatic = modes.automatic(table, input, [input, output], setpoint is not None)
    return Log(
        samples.time,
        samples.input,
        samples.output,
        input_name=input.title,
        output_name=output.title,
        input_unit=input.unit,
        output_unit=output.unit,
        source=os.path.basename(table.name),
        time_source=source,
        warnings=tuple(samples.warnings),
        setpoint=filled(setpoint.values)[samples.rows] if setpoint else None,
        setpoint_name=setpoint.title if setpoint else "",
        automatic=None if automatic is None else automatic[samples.rows],
    )
