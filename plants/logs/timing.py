"""The time of each row, in seconds."""

import re
from dataclasses import dataclass

import numpy as np

from plants.errors import PlantError
from plants.logs import behaviour, names
from plants.logs.columns import Column, LogTable
from plants.logs.dates import DAY, parse_moments
from plants.logs.numbers import Floats

SECONDS = {"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0, "d": DAY}
_SPELLINGS = {
    "ns": "ns|nanos(ec(ond)?s?)?",
    "us": "[uµμ]s(ec)?|micros(ec(ond)?s?)?",
    "ms": "ms(ecs?)?|millis(ec(ond)?s?)?",
    "s": "s|se[ckg]s?|seconds?|sekunden|segundos|secondes",
    "min": "mins?|minutes?|minuten|minutos",
    "h": "h|hrs?|hours?|stunden",
    "d": "d|days?",
}
_HERTZ = {"": 1.0, "hz": 1.0, "khz": 1e3}
_INTERVAL = re.compile(r"ts|dt|sampl(e|ing) ?(time|period|interval)")
_RATE = re.compile(r"fs|sampl(e|ing) ?(rate|frequency)")
# Spreadsheets count days from 1900; these are 1982 and 2064.
_SERIAL_DAYS = (30_000, 60_000)


@dataclass(frozen=True)
class Times:
    """Each row's time in seconds, NaN where it has none; where that came from; and any warnings."""

    seconds: Floats
    source: str
    warnings: tuple[str, ...] = ()


def time_unit(word: str) -> str | None:
    """The short name of a unit of time, however it is spelt."""
    return next((unit for unit, pattern in _SPELLINGS.items() if re.fullmatch(pattern, word.lower())), None)


def states_sampling(name: str) -> bool:
    """Whether the name is that of a sample time or a sample rate."""
    return bool(_INTERVAL.fullmatch(names.spaced(name)) or _RATE.fullmatch(names.spaced(name)))


def stated_interval(column: Column) -> float | None:
    """The sample time, if this column just states it (Ts, dt) or the rate (fs), once or in every row."""
    if column.kind != "number" or not states_sampling(column.name):
        return None
    value = float(np.nanmax(column.values))
    if value <= 0 or np.nanmin(column.values) != value:
        return None
    if _RATE.fullmatch(names.spaced(column.name)):
        return 1 / (value * _HERTZ[column.unit.lower()]) if column.unit.lower() in _HERTZ else None
    unit = time_unit(column.unit or "s")
    return value * SECONDS[unit] if unit else None


def is_time(column: Column) -> bool:
    """Whether a column of numbers is named as a time is, and behaves as one."""
    words, values = names.words(column.name), column.values
    if words & names.WORDS["time"]:
        return (
            column.name.lower() in names.WORDS["time"]
            or behaviour.direction(values) > 0.5
            or behaviour.ticks(values)
        )
    hinted = "t" in words or column.name.lower() == "ts" or time_unit(column.name)
    if column.header_unit:
        hinted = time_unit(column.header_unit)
    return bool(hinted) and (
        behaviour.ticks(values) or (column.name == "t" and behaviour.direction(values) > 0.95)
    )


def find_clock(table: LogTable, taken: list[Column]) -> Column | None:
    """The column of times, by its content or its name; None where there is none."""
    columns = [column for column in table.columns if column not in taken]
    moments = [column for kind in ("date-time", "clock") for column in columns if column.kind == kind]
    if table.events:  # these put their clocks first
        return next(iter(moments or columns), None)
    numeric = [column for column in columns if column.kind == "number" and stated_interval(column) is None]
    named = [column for column in numeric if is_time(column)]
    # A count with its unit is the finest clock and the least ambiguous; a bare date is the coarsest.
    found = [column for column in named if time_unit(column.unit) and behaviour.ticks(column.values)]
    found = found or moments or sorted(named, key=lambda column: not behaviour.ticks(column.values))
    found = found or [column for column in columns if column.kind == "date" and len(set(column.sample)) > 2]
    if not found and len(numeric) + len(taken) > 2:
        found = [c for c in numeric if names.role(c.name) is None and behaviour.ticks(c.values)]
        found = [column for column in found if np.any(behaviour.steps(column.values) != 1)] or found
        if len(found) > 1:
            raise PlantError(
                f"several columns could be the time. Choose one with `time=`.\n{table.listing()}"
            )
    return found[0] if found else None


def from_clock(table: LogTable, column: Column, unit: str | None, order: str | None) -> Times:
    """The times in a column."""
    title = column.title
    if column.kind != "number":
        unit = unit or {"mm:ss": "s", "hh:mm": "min"}.get(column.header_unit.lower())
        return Times(
            parse_moments(moments(table, column), order, unit, column.label), f"{title}, dates and times"
        )
    stated = unit or _stated_unit(column)
    unit, warnings = (stated, ()) if stated else _implied_unit(column)
    values = column.values - np.nanmin(column.values)
    # Days in a double, or to ten places, hold no more than milliseconds.
    seconds = np.round(values * DAY, 3) if unit == "d" else values * SECONDS[unit]
    return Times(seconds, f"{title}, in {unit}" if stated else f"{title}, taken to be in {unit}", warnings)


def from_interval(table: LogTable, dt: float | None) -> Times:
    """Evenly spaced times: `dt` seconds apart, or as a column states, or else 1 s apart."""
    if table.events:
        raise PlantError(
            f"each signal of {table.name} has times of its own, so `dt=` cannot replace them. Leave it out."
        )
    counts = np.arange(len(table.lines), dtype=float)
    if dt:
        return Times(counts * dt, f"every {dt:g} s, as given")
    for column in table.columns:
        if stated := stated_interval(column):
            return Times(counts * stated, f"every {stated:g} s, from {column.name}")
    warning = (
        "the log has no time column, so its rows were taken to be 1 s apart. If they are not, every time "
        "in the model is wrong by the same factor: give `dt=`."
    )
    return Times(counts, "every 1 s, assumed", (warning,))


def moments(table: LogTable, column: Column) -> list[str]:
    """The cells of a column of dates or times, each time with its date if another column holds that."""
    dates = [other for other in table.columns if other.kind == "date"]
    if column.kind == "clock" and len(dates) == 1:
        return [f"{day} {clock}" for day, clock in zip(dates[0].cells(), column.cells(), strict=True)]
    return column.cells()


def _stated_unit(column: Column) -> str | None:
    if column.unit and not time_unit(column.unit):
        raise PlantError(
            f"{column.label} is in {column.unit!r}, which is not a known unit of time. "
            "Give `time_unit=`, or the sample time with `dt=`."
        )
    words = re.findall(r"[A-Z]?[a-zµμ]+|[A-Z]+", column.name)
    return time_unit(column.unit or "".join(words[-1:]))


def _implied_unit(column: Column) -> tuple[str, tuple[str, ...]]:
    """The unit of times that state none, and a warning if that is uncertain."""
    values = column.values[~np.isnan(column.values)]
    first, step = values.min(), np.ptp(values) / len(values)
    for unit in ("s", "ms", "us", "ns"):
        if 1e9 < first * SECONDS[unit] < 4e9:  # counted from 1970
            return unit, ()
    if _SERIAL_DAYS[0] < first < _SERIAL_DAYS[1] and step < 0.05:
        if "dat" in column.name.lower():
            return "d", ()
        raise PlantError(
            f"{first:.10g} in {column.label} may be a spreadsheet's date, in days, or a time in seconds. "
            "Say which with `time_unit='d'` or `time_unit='s'`."
        )
    return _seconds_or_milliseconds(np.unique(values), column.label)


def _seconds_or_milliseconds(ticks: Floats, label: str) -> tuple[str, tuple[str, ...]]:
    """The unit and any warning. Steps such as 50 or 1000 suggest a microcontroller's milliseconds."""
    if len(ticks) < 2:
        return "s", ()
    steps, span = np.diff(ticks), float(np.ptp(ticks))
    step = round(float(np.median(steps)))
    half_minutes = step % 30 == 0 and step % 1000 != 0
    jitters = bool(np.all(ticks % 1 == 0) and np.mean(steps != step) > 0.05)
    if step >= 50 and span > DAY and not half_minutes:
        return "ms", (
            f"{label} has no unit and rises by {step:,} a row, so it was taken to count milliseconds: "
            f"in seconds, the log would last {span / DAY:.1f} days. Confirm it with `time_unit='ms'`, "
            "or give the right unit.",
        )
    unusual = not half_minutes and (step >= 20 or span > DAY / 4)
    if step >= 5 and (unusual or jitters):
        return "s", (
            f"{label} has no unit and rises by {step:,} a row, which was taken as seconds. If it counts "
            "milliseconds, every time in the model is 1,000 times too long. "
            "Say which with `time_unit='s'` or ms.",
        )
    return "s", ()


def spread_repeats(time: Floats) -> Floats:
    """Where the clock is coarser than the sampling, space each tick's rows evenly over it."""
    ticks, first, counts = np.unique(time, return_index=True, return_counts=True)
    if len(ticks) > 0.9 * len(time):
        return time
    tick = np.median(np.diff(ticks))
    length = np.minimum(np.diff(ticks, append=np.inf), tick)
    # The log may start and end part of the way through a tick.
    slots = counts.copy()
    slots[[0, -1]] = np.maximum(counts[[0, -1]], int(np.median(counts)))
    first[0] -= slots[0] - counts[0]
    return time + (np.arange(len(time)) - np.repeat(first, counts)) * np.repeat(length / slots, counts)
