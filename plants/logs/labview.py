"""LabVIEW measurement files (.lvm): a file header, then segments that each may have a header of their own.

The `lvm_read` package is not used, because it unpickles a file that it finds beside the log.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from plants.errors import PlantError
from plants.logs.columns import LogTable
from plants.logs.dates import parse_moments
from plants.logs.numbers import is_number, parse_numbers
from plants.logs.rows import Row, lines_of
from plants.logs.table import table_of

_FIRST_LINE = re.compile(r"\s*LabVIEW Measurement([\t,;])?")


@dataclass
class _Segment:
    """A segment's header, with a value for each channel under each tag, and its number of rows."""

    tags: dict[str, list[str]] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    count: int = 0

    def first(self, tag: str) -> str:
        return next((cell for cell in self.tags.get(tag, [])[1:] if cell), "")

    def number(self, tag: str) -> float:
        return float(parse_numbers([self.first(tag).replace(",", ".")], set(), ".", tag)[0][0])


def recognises(text: str, name: str) -> bool:
    """Whether the text begins as LabVIEW's files do."""
    return _FIRST_LINE.match(text) is not None


def read(text: str, name: str, decimal: str | None) -> LogTable:
    """The channels of all segments, against one time."""
    segments: list[_Segment] = []
    rows = _data(text, name, segments)
    first_row = next(rows, None)
    if first_row is None:
        raise PlantError(
            f"{name} has a LabVIEW header, but no row of names that starts with X_Value and data below it."
        )
    head = segments[0]
    if head.first("X_Dimension").lower() not in ("time", ""):
        raise PlantError(f"{name} holds values against {head.first('X_Dimension')!r}. A log is against time.")
    names = ["Time" if title == "X_Value" else title for title in head.names]
    units = head.tags.get("Y_Unit_Label", [])
    units = [
        "s" if title == "X_Value" else unit
        for title, unit in zip(head.names, chain(units, [""] * len(names)), strict=False)
    ]
    decimal = decimal or {".": ".", ",": ","}.get(head.first("Decimal_Separator"))
    table = table_of(chain([first_row], rows), names, units, name, decimal)

    columns = list(table.columns)
    for index, title in enumerate(head.names):
        if title == "X_Value":
            stated = columns[index].values if columns[index].sample else _implied_times(segments)
            columns[index] = columns[index].with_cells(f"{time:.16e}" for time in _joined(stated, segments))
    return replace(table, columns=[column for column in columns if column.sample])


def _data(text: str, name: str, segments: list[_Segment]) -> Iterator[Row]:
    """The rows of data. The segments that they belong to are added to `segments` on the way."""
    match = re.search(r"^Writer_Version([\t,;])", text[:1000], re.MULTILINE)
    separator = match[1] if match else "\t"
    segment, special = _Segment(), False
    for number, line in enumerate(lines_of(text, name), 1):
        cells = [cell.strip() for cell in line.split(separator)]
        tag = cells[0]
        if tag in ("***Start_Special***", "***End_Special***"):
            special = tag == "***Start_Special***"
        elif special or not any(cells):
            continue
        elif tag == "X_Value":
            names = [cell for cell in cells if cell]
            if segments and names != segments[0].names:
                raise PlantError(
                    f"the channels of {name} change at line {number}. Keep one test in the file."
                )
            segment = _Segment(dict(segment.tags), names)
            segments.append(segment)
        elif segments and (not tag or is_number(tag)):
            segments[-1].count += 1
            yield number, cells
        else:
            if segment.names:
                segment = _Segment(dict(segment.tags))
            segment.tags[tag] = cells


def _implied_times(segments: list[_Segment]) -> np.ndarray:
    """The times of a file without a column for them; NaN if its headers do not give them either."""
    # Values that are written one by one carry no interval, and LabVIEW then states 1 s.
    if len(segments) == 1 and segments[0].number("Samples") == 1:
        return np.full(segments[0].count, np.nan)
    return np.concatenate(
        [each.number("X0") + each.number("Delta_X") * np.arange(each.count) for each in segments]
    )


def _joined(time: np.ndarray, segments: list[_Segment]) -> np.ndarray:
    """The times, with segments that count from their own start moved to where their headers put them."""
    counts = [segment.count for segment in segments if segment.count]
    starts = np.cumsum(counts)[:-1]
    if not len(starts) or np.any(time[starts] > time[starts - 1]):
        return time
    stamps = [f"{each.first('Date')} {each.first('Time')[:18]}" for each in segments if each.count]
    return time + np.repeat(np.nan_to_num(parse_moments(stamps, "ymd", None, "the headers")), counts)
