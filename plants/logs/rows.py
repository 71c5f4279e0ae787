"""Splitting a text log into rows of cells, whatever separates them."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from plants.errors import PlantError
from plants.logs.dates import moment_parts
from plants.logs.limits import MAX_COLUMNS
from plants.logs.numbers import is_number

Row = tuple[int, list[str]]  # the line number, counted from 1, and the cells
SAMPLE_ROWS = 400

_LONGEST_LINE = 100 * MAX_COLUMNS
# A quoted text, or a word with the unit in brackets or the AM or PM that follows it.
_PADDED_CELL = re.compile(r'"([^"]*)"|([^\s(\[]\S*(?: [(\[][^)\]]{0,20}[)\]]| [AP]M\b)?|\S+)')
_NOT_JUST_WORDS = re.compile(r'["(\[M]')


def is_value(cell: str) -> bool:
    """Whether the cell is a number, a date or a time."""
    return is_number(cell) or any(moment_parts(cell))


def text_rows(text: str, name: str) -> tuple[Iterator[Row], str]:
    """The rows of a text, and the separator found (a space for padded columns)."""
    sample = list(islice(lines_of(text, name), SAMPLE_ROWS))
    scores = {separator: _score(_split(sample, separator, name)) for separator in "\t;|, "}
    most = max(rows for rows, _ in scores.values())
    usable = [separator for separator, (rows, _) in scores.items() if rows > most / 2] or [","]
    # Commas and spaces also stand inside numbers and dates, so they must prove themselves.
    separator = usable[0] if usable[0] in "\t;|" else max(usable, key=lambda key: scores[key][1])
    return _split(lines_of(text, name), separator, name), separator


def lines_of(text: str, name: str) -> Iterator[str]:
    """The lines of a text, one at a time."""
    for number, match in enumerate(re.finditer(r"[^\n]*\n|[^\n]+", text), 1):
        if match.end() - match.start() > _LONGEST_LINE:
            raise PlantError(
                f"line {number} of {name} is longer than the limit of {_LONGEST_LINE:,} characters. "
                "A log has one row for each sample."
            )
        yield match[0]


def _split(lines: Iterable[str], separator: str, name: str) -> Iterator[Row]:
    if separator == " ":
        yield from enumerate(map(_padded_cells, lines), 1)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            # A note may run over a few lines, but an unclosed quote would swallow the rest of the log.
            if reader.line_num - start > 20 and any(map(is_value, cells)):
                raise csv.Error
            yield start, cells
            start = reader.line_num + 1
    except csv.Error:
        raise PlantError(f"line {start} of {name} opens a quote that is not closed. Remove it.") from None


def _padded_cells(line: str) -> list[str]:
    line = line.lstrip("#% ")
    cells = [a or b for a, b in _PADDED_CELL.findall(line)] if _NOT_JUST_WORDS.search(line) else line.split()
    if ":" in line:
        for index in range(len(cells) - 1):
            if ":" in cells[index + 1] and moment_parts(f"{cells[index]} {cells[index + 1]}") == (True, True):
                return [*cells[:index], f"{cells[index]} {cells[index + 1]}", *cells[index + 2 :]]
    # Names of several words are told apart by the wider gaps between them.
    if not any(map(is_value, cells[:2])):
        wide = re.split(r"\s{2,}|\t", line.strip())
        if 1 < len(wide) < len(cells) and not any(map(is_value, wide)):
            return [cell.strip('"') for cell in wide]
    return cells


def _score(rows: Iterable[Row]) -> tuple[int, float]:
    """How many rows hold two values or more, and the share of values among those rows' cells."""
    count = values = filled = 0
    for _, cells in rows:
        found = sum(map(is_value, cells[:MAX_COLUMNS]))
        if found >= 2:
            count, values = count + 1, values + found
            filled += sum(bool(cell.strip()) for cell in cells)
    return count, values / max(filled, 1)
