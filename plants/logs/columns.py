"""A log's columns, whatever kind of file they came from."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from plants.logs.dates import moment_parts
from plants.logs.numbers import Floats, is_missing, is_number, parse_numbers
from plants.logs.rows import SAMPLE_ROWS

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

JOIN = "\x1f"


@dataclass(frozen=True, eq=False)
class Column:
    """One column. Its cells stay in one string, a tenth the size of a list, until they are needed."""

    number: int
    name: str
    header_unit: str
    text: str
    marks: set[str]
    decimal: str | None

    @property
    def label(self) -> str:
        """The column's name in messages."""
        return f"column {self.name!r}" if self.name else f"column {self.number}"

    @property
    def title(self) -> str:
        """The column's name in results, or its number if it has none."""
        return self.name or self.label

    def cells(self) -> list[str]:
        """Every cell, as written."""
        return self.text.split(JOIN)

    def with_cells(self, cells: Iterable[str]) -> "Column":
        """The column with other content."""
        return replace(self, text=JOIN.join(cells))

    def take(self, rows: Indices) -> "Column":
        """The column with just these rows, in this order."""
        return self.with_cells(np.array(self.cells(), dtype=object)[rows])

    @cached_property
    def sample(self) -> list[str]:
        """The first cells that hold something."""
        found = (match[0] for match in re.finditer(f"[^{JOIN}]+", self.text))
        return list(islice((cell for cell in found if not is_missing(cell)), SAMPLE_ROWS))

    @cached_property
    def kind(self) -> str:
        """What most cells are: "number", "date", "clock", "date-time" or "text"."""
        names = {(True, True): "date-time", (True, False): "date", (False, True): "clock"}
        kinds = Counter("number" if is_number(c) else names.get(moment_parts(c), "text") for c in self.sample)
        return kinds.most_common(1)[0][0] if kinds else "text"

    @cached_property
    def _parsed(self) -> tuple[Floats, str]:
        return parse_numbers(self.cells(), self.marks, self.decimal, self.label)

    @property
    def values(self) -> Floats:
        """The numbers, NaN where a cell holds none."""
        return self._parsed[0]

    @property
    def unit(self) -> str:
        """The unit that the header or the cells give, if any."""
        return self.header_unit or (self._parsed[1] if self.kind == "number" else "")


@dataclass(frozen=True, eq=False)
class ArrayColumn(Column):
    """A column of a binary file, held as an array and not as text."""

    array: Floats

    def cells(self) -> list[str]:
        return list(map(str, self.array.tolist()))

    def take(self, rows: Indices) -> Column:
        return replace(self, array=self.array[rows])

    @cached_property
    def sample(self) -> list[str]:
        return list(map(str, self.array[~np.isnan(self.array)][:SAMPLE_ROWS].tolist()))

    @cached_property
    def _parsed(self) -> tuple[Floats, str]:
        return self.array, ""


@dataclass(frozen=True)
class LogTable:
    """A file's columns, and the line on which each row stands.

    In a table of `events`, each row reports one signal, and an empty cell is no gap.
    """

    name: str
    columns: list[Column]
    lines: NDArray[np.int64]
    events: bool = False
    line_word: str = "line"

    def place(self, row: int | np.integer) -> str:
        """Where a row stands in the file, for messages."""
        return f"{self.line_word} {self.lines[row]}"

    def take(self, rows: Indices) -> "LogTable":
        """The table with just these rows, in this order."""
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def listing(self) -> str:
        """The columns, one a line, with the first of their values."""
        lines = ["The columns are:"]
        for column in self.columns[:40]:
            cells = [_short(cell.strip()) for cell in column.sample[:3]]
            shown = ", ".join([*cells, "..."]) if cells else "empty"
            lines.append(f"  {column.number:>2}  {column.name or '(no name)'}: {shown}")
        if len(self.columns) > 40:
            lines.append("  ...")
        return "\n".join(lines)


def held(values: Floats) -> Floats:
    """Each gap filled with the value before it. Gaps before the first value stay."""
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(len(values))))]


def filled(values: Floats) -> Floats:
    """Each gap filled with the value before it, or else with the first value."""
    values = held(values)
    return np.where(np.isnan(values), values[np.argmax(~np.isnan(values))], values)


def _short(cell: str) -> str:
    try:
        return f"{float(cell):.6g}"
    except ValueError:
        return "".join(filter(str.isprintable, cell[:26]))
