"""Dates and times of day, turned into seconds."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime

import numpy as np

from plants.errors import PlantError
from plants.logs.numbers import Floats

DATE_ORDERS = ("dmy", "mdy", "ymd")
DAY = 86_400.0

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_DATE = (
    r"\d{1,4}(?P<mark>[-/.])\d{1,2}(?P=mark)(?:\d{4}|\d{1,2})"
    rf"|\d{{1,4}}\.?[- /]?{_MONTH}[- /,]{{0,2}}\d{{2,4}}|{_MONTH} \d{{1,2}},? \d{{4}}"
)
_CLOCK = (
    r"(?P<first>\d{1,4}):(?P<second>\d\d?)(?::(?P<third>\d\d?))?(?:[.,:](?P<fraction>\d{1,9}))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|gmt)?(?P<zone>[-+]\d\d(?::?\d\d)?)?"
)
MOMENT_PATTERN = rf"(?:(?P<date>{_DATE})(?:[t_]|,? +|$))?(?:{_CLOCK})?"
_MOMENT = re.compile(MOMENT_PATTERN, re.IGNORECASE)


def moment_parts(cell: str) -> tuple[bool, bool]:
    """Whether the cell holds a date, and whether it holds a time of day."""
    match = _match(cell)
    return (bool(match["date"]), bool(match["first"])) if match else (False, False)


def parse_moments(cells: Sequence[str], order: str | None, unit: str | None, label: str) -> Floats:
    """Seconds since the first date or time in a column, NaN where there is none.

    `order` settles dates such as 01/02/2024, and `unit` (of the last field) times such as 12:30.
    Neither is needed where every reading gives the same intervals.
    """
    try:
        return _iso(cells)
    except ValueError:
        pass
    clock = np.full(len(cells), np.nan)
    dates: dict[str, int] = {}
    which = np.zeros(len(cells), dtype=int)
    for row, cell in enumerate(cells):
        if match := _match(cell):
            clock[row] = _seconds(match, unit, label)
            which[row] = dates.setdefault(match["date"] or "", len(dates))
    known = ~np.isnan(clock)
    if not known.any():
        return clock
    if "" in dates:
        clock[known & (which != dates[""])] = np.nan
        known = ~np.isnan(clock)
        midnights = np.diff(clock[known], prepend=clock[known][0]) / DAY
        clock[known] -= DAY * np.cumsum(np.where(np.abs(midnights) < 1, np.round(midnights), 0))
    else:
        clock += DAY * _days(list(dates), order, label)[which]
    return np.round(clock - clock[known][0], 9)


def seconds_between(start: str, moment: str, order: str | None) -> float:
    """From a log's first time to one that the user gave, which may leave out the date and the zone."""
    first, given = _match(start), _match(moment)
    if first is None or given is None or (given["date"] and not first["date"]):
        return np.nan
    seconds = _seconds(given, "min", "`window=`") - _seconds(first, "min", "`window=`")
    if first["zone"] and not given["zone"] and not moment.lower().endswith(("z", "utc", "gmt")):
        seconds -= _zone_seconds(first)
    if given["date"]:
        return seconds + DAY * float(_days([first["date"], given["date"]], order, "`window=`")[1])
    # A time of day well before the start is on the next day.
    return seconds + DAY if seconds < -3600 else seconds


def _match(cell: str) -> re.Match[str] | None:
    text = " ".join(cell.split())
    return _MOMENT.fullmatch(text) if text else None


def _iso(cells: Sequence[str]) -> Floats:
    """The quick way, for a column that is ISO 8601 throughout. No zone means UTC, on every machine."""

    def read(cell: str) -> datetime:
        moment = datetime.fromisoformat(cell.strip())
        return moment if moment.tzinfo else moment.replace(tzinfo=UTC)

    start = read(cells[0])
    return np.fromiter(((read(cell) - start).total_seconds() for cell in cells), float, len(cells))


def _seconds(match: re.Match[str], unit: str | None, label: str) -> float:
    if not match["first"]:
        return 0.0
    fields = [int(field) for field in match.group("first", "second", "third") if field]
    if len(fields) == 2:
        if match["date"] or match["half"] or unit == "min":
            fields.append(0)
        elif match["fraction"] or unit == "s":
            fields.insert(0, 0)
        else:
            raise PlantError(
                f"{match[0]!r} in {label} may be hours and minutes, or minutes and seconds. "
                "Give the unit of its last field: `time_unit='min'` or `time_unit='s'`."
            )
    hours, minutes, seconds = fields
    if match["half"]:
        hours = hours % 12 + (12 if match["half"].lower() == "p" else 0)
    return 3600 * hours + 60 * minutes + seconds + float(f"0.{match['fraction'] or 0}") - _zone_seconds(match)


def _zone_seconds(match: re.Match[str]) -> int:
    zone = (match["zone"] or "+00").replace(":", "")
    return int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0))


def _days(dates: list[str], order: str | None, label: str) -> Floats:
    """Days since the first of the dates, under the one order of fields that they allow."""
    readings: dict[tuple[int, ...], str] = {}
    for candidate in [order] if order else DATE_ORDERS:
        try:
            days = [_day(text, candidate) for text in dates]
        except ValueError:
            continue
        readings.setdefault(tuple(day - days[0] for day in days), candidate)
    if not readings:
        raise PlantError(
            f"the dates in {label}, from {dates[0]!r} to {dates[-1]!r}, are not all real dates in "
            f"{f'the order {order}' if order else 'any one order'}. Write them as 2024-01-31."
        )
    if len(readings) > 1:
        options = " or ".join(f"`date_order={candidate!r}`" for candidate in readings.values())
        raise PlantError(
            f"the dates {dates[0]!r} and {dates[1]!r} in {label} do not show which field is the day. "
            f"Say which with {options}."
        )
    return np.array(next(iter(readings)), dtype=float)


def _day(text: str, order: str) -> int:
    fields = re.findall(r"\d+|[a-z]+", text.lower())
    if len(fields[0]) == 4 and fields[0].isdigit():
        order = "ymd"
    elif fields[0].isalpha():
        order = "mdy"
    elif fields[1].isalpha() or ("." in text and len(fields[2]) == 4):
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    number = _MONTHS.index(month[:3]) + 1 if month.isalpha() else int(month)
    return date(int(year) + (2000 if len(year) <= 2 else 0), number, int(day)).toordinal()
