"""Finding the table in a file: its header, its units and its columns."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, zip_longest

import numpy as np
from numpy.typing import NDArray

from plants.errors import PlantError
from plants.logs.columns import JOIN, Column, LogTable
from plants.logs.limits import MIN_SAMPLES, check_size
from plants.logs.names import is_key_name, is_known, is_value_name, tidy
from plants.logs.numbers import decimal_marks, is_missing, is_number
from plants.logs.rows import SAMPLE_ROWS, Row, is_value

_CHUNK_CELLS = 100_000
_NAME_AND_UNIT = re.compile(r"(.+?)\s*(?:\((.*)\)|\[(.*)\]| / (\S+))")
_UNIT = re.compile(
    r"[(\[].*[)\]]|-|.*[%°/].*|deg ?[cf]?|[mµμkc]?(s|m|v|a|w|l|g|pa|bar|hz)|"
    r"secs?|seconds|min|h|k|c|rpm|psi|rad",
    re.IGNORECASE,
)
_UNITS_LABEL = re.compile(r"\W*(eng\w* ?)?(units?|einheit)\W*", re.IGNORECASE)
_DESCRIPTION_LABEL = re.compile(
    r"\W*(desc|description|comments?|(data ?)?type|group|default)\W*", re.IGNORECASE
)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|summe|average|avg|mean|min|max|count):?", re.IGNORECASE)


def find_table(
    rows: Iterator[Row], separator: str, name: str, decimal: str | None, fewest: int = MIN_SAMPLES
) -> LogTable:
    """The table of at least `fewest` rows in a text or a sheet, below whatever titles and remarks it has."""
    rows = (row for row in rows if "".join(row[1]).strip())
    sample = list(islice(rows, SAMPLE_ROWS))
    check_size(name, len(sample), max((len(cells) for _, cells in sample), default=0))
    cells = [cells for _, cells in sample]
    start, names, units = _header_of_entities(cells) or _find_header(cells, name, fewest)
    usual = Counter(map(len, cells[start:])).most_common(1)[0][0]
    width = max(usual, len(names))
    if separator in (",", " ") and names:
        names = _match_header(names, sample[start:], usual, separator, name)
    body = _samples_only(chain(sample[start:], rows))
    names = names + [""] * (width - len(names))
    table = table_of(body, names, units, name, decimal, least=usual if separator == " " else 0)
    return replace(table, columns=[column for column in table.columns if column.name or column.sample])


def table_of(
    rows: Iterator[Row], names: list[str], units: list[str], name: str, decimal: str | None, least: int = 0
) -> LogTable:
    """The table of these rows of data, with a column for each name. A row of under `least` cells is a gap."""
    sample = list(islice(rows, SAMPLE_ROWS))
    marks = decimal_marks(cell for _, cells in sample for cell in cells)
    texts, lines = _gather(chain(sample, rows), len(names), least, name)
    columns = []
    for number, (text, title, unit) in enumerate(
        zip_longest(texts, names, units[: len(names)], fillvalue=""), 1
    ):
        title, unit = tidy(title).lstrip("#% "), tidy(unit).strip("()[]")
        if match := _NAME_AND_UNIT.fullmatch(title):
            title, unit = match[1], match[2] or match[3] or match[4] or unit
        columns.append(Column(number, title, "" if unit == "-" else unit, text, marks, decimal))
    return LogTable(name, columns, lines)


def _header_of_entities(rows: list[list[str]]) -> tuple[int, list[str], list[str]] | None:
    """The header of a log with one row per entity. The first entity's states need not be numbers."""
    for index, cells in enumerate(rows[: len(rows) - MIN_SAMPLES]):
        if any(map(is_value, cells)) and index > 20:
            break
        if len(cells) > 2 and any(map(is_key_name, cells)) and any(map(is_value_name, cells)):
            below = rows[index + 1 : index + 1 + MIN_SAMPLES]
            if all(len(row) > 2 and any(map(is_value, row)) for row in below):
                return index + 1, cells, []
    return None


def _find_header(rows: list[list[str]], name: str, fewest: int) -> tuple[int, list[str], list[str]]:
    """The index of the first row of data, and the names and units above it."""
    values = [{index for index, cell in enumerate(cells) if is_value(cell)} for cells in rows]
    body = [found for found in values if len(found) >= 2]
    if len(body) < fewest and (len(rows) < SAMPLE_ROWS or not body):
        raise PlantError(
            f"{name} holds no table: that takes at least {fewest} rows, each with two values "
            "or more, separated by commas, semicolons, tabs or spaces."
        )
    counts = Counter(index for found in body for index in found)
    filled = {index for index, count in counts.items() if count > len(body) / 2} or set(counts)

    def is_data(row: int) -> bool:
        return len(values[row] & filled) > len(filled) / 2

    def words(row: int) -> int:
        cells = rows[row]
        return sum(i < len(cells) and i not in values[row] and not is_missing(cells[i]) for i in filled)

    def is_names(row: int) -> bool:
        return words(row) > max(1, len(filled) / 2) and not values[row] & filled

    def is_labelled(row: int) -> bool:
        return words(row) > 0 and 0 not in values[row] and not any(map(str.isdigit, rows[row][0]))

    run = next((row for row in range(len(rows) - 2) if all(map(is_data, range(row, row + 3)))), None)
    run = values.index(body[0]) if run is None else run
    candidates = [row for row in range(run) if is_names(row)]
    if not candidates:
        return next((row for row in range(run) if values[row] >= filled), run), [], []
    header = max(candidates, key=lambda row: (_header_score(rows[row], len(rows[run]), max(filled)), row))

    # A preamble may stand between the names and the data, with rows such as "Max, 100, 250".
    below = [row for row in range(header + 1, len(rows)) if values[row]]
    first = next((row for row in below if values[row] & filled and not is_labelled(row)), below[0])
    for row in range(header + 1, first):
        if _UNITS_LABEL.fullmatch(rows[row][0]):
            return first, rows[header], ["", *rows[row][1:]]
    has_units = not values[header + 1] and _is_units(rows[header + 1])
    return first, rows[header], rows[header + 1] if has_units else []


def _header_score(cells: list[str], width: int, last: int) -> tuple[bool, bool, bool]:
    """How much a row of words looks like the names of `width` columns, with data up to the index `last`."""
    settings = sum("=" in cell for cell in cells) > len(cells) / 2
    label = _DESCRIPTION_LABEL.fullmatch(cells[0]) or _UNITS_LABEL.fullmatch(cells[0])
    telling = sum(map(is_known, cells))
    units = _is_units(cells) and telling < len(cells) - 1
    spans = last < len(cells) <= width + 1 and bool(cells[last].strip())
    return not (settings or label or units), spans or telling >= 2, telling > 0


def _is_units(cells: list[str]) -> bool:
    written = [cell for cell in map(tidy, cells) if cell]
    units = sum(bool(_UNIT.fullmatch(cell)) and not _NAME_AND_UNIT.fullmatch(cell) for cell in written)
    return units >= len(written) / 2


def _match_header(names: list[str], body: list[Row], usual: int, separator: str, name: str) -> list[str]:
    """The names, once it is sure that each stands over its own column."""
    if separator == " ":
        words = [word for title in names for word in title.split()]
        return next((row for row in (names, words) if len(row) in (usual, len(body[0][1]))), [])
    longer = [(line, cells) for line, cells in body if any(map(is_number, cells[len(names) :]))]
    if len(longer) > len(body) / 20:
        line, cells = longer[0]
        raise PlantError(
            f"line {line} of {name} has {len(cells)} cells, but the header has {len(names)}. Name every "
            "column; if the numbers have decimal commas, save the file with semicolons between them."
        )
    return names


def _gather(rows: Iterator[Row], width: int, least: int, name: str) -> tuple[list[str], NDArray[np.int64]]:
    """Each column's cells in one string, and the rows' line numbers."""
    pieces: list[list[str]] = [[] for _ in range(width)]
    lines, count = [], 0
    while chunk := list(islice(rows, _CHUNK_CELLS // width)):
        count += len(chunk)
        check_size(name, count, width)
        lines.append(np.array([line for line, _ in chunk]))
        whole = (cells if len(cells) == width else _fit_row(cells, width, least) for _, cells in chunk)
        for piece, cells in zip(pieces, zip(*whole, strict=True), strict=True):
            piece.append(JOIN.join(cells))
    if not lines:
        raise PlantError(f"{name} has a header but no data. Check that it is the right file.")
    return [JOIN.join(piece) for piece in pieces], np.concatenate(lines)


def _fit_row(cells: list[str], width: int, least: int) -> list[str]:
    """A row of another width. Where its cells may have slipped into the wrong columns, it is a gap."""
    if len(cells) < least or any(map(is_number, cells[width : width + 1])):
        return [""] * width
    return cells[:width] + [""] * (width - len(cells))


def _samples_only(rows: Iterator[Row]) -> Iterator[Row]:
    """The rows, without comments, and without the totals that a spreadsheet puts last."""
    tail: list[Row] = []
    for row in rows:
        if not (row[1][0].startswith(("#", "```")) and not any(map(is_value, row[1][1:]))):
            tail.append(row)
        if len(tail) > 5:
            yield tail.pop(0)
    yield from (row for row in tail if not any(_SUMMARY.fullmatch(cell.strip()) for cell in row[1]))
