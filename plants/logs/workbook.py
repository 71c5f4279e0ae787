"""The rows of an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

from plants.errors import PlantError, unknown
from plants.logs.limits import MAX_BYTES, MIN_SAMPLES, check_size
from plants.logs.rows import SAMPLE_ROWS, Row, is_value

# Sheets of numbers pack about tenfold.
_MAX_PACKING = 200
# Styles and the like are loaded whole, at many times their size; only cells and their texts stream.
_MAX_OTHER_XML = 10_000_000


def workbook_rows(data: bytes, name: str, sheet: str | None) -> Iterator[Row]:
    """The rows of the named sheet, or of the only one that holds a table. Formulas give saved values."""
    import openpyxl

    try:
        _check_archive(data, name)
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        try:
            yield from _rows(_choose(book.worksheets, name, sheet), name)
        finally:
            book.close()
    except (PlantError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook raises whatever its zip or XML layer does
        raise PlantError(f"{name} is damaged, or is not an xlsx workbook. Save it as xlsx or CSV.") from error


def _check_archive(data: bytes, name: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        other = sum(
            part.file_size
            for part in parts
            if part.filename.endswith((".xml", ".rels"))
            and not any(
                word in part.filename for word in ("worksheets/", "sharedStrings", "chart", "calcChain")
            )
        )
        if size > min(MAX_BYTES, max(_MAX_PACKING * len(data), 1_000_000)) or other > _MAX_OTHER_XML:
            raise PlantError(
                f"{name} unpacks to {size / 1e6:.0f} MB. The limit is {MAX_BYTES / 1e6:.0f} MB, "
                f"{_MAX_PACKING} times its own size, and {_MAX_OTHER_XML / 1e6:.0f} MB of formatting. "
                "Save the log as CSV."
            )
        # Reading in pieces catches a part that is larger than it claims.
        methods = {part.compress_type for part in parts} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}
        if methods or archive.testzip():
            raise zipfile.BadZipFile


def _choose(sheets: list[Any], name: str, wanted: str | None) -> Any:
    if wanted is not None:
        for sheet in sheets:
            if sheet.title.casefold() == wanted.casefold():
                return sheet
        raise unknown("sheet", wanted, [sheet.title for sheet in sheets])
    tables = [
        sheet
        for sheet in sheets
        if sum(sum(map(is_value, cells)) >= 2 for _, cells in islice(_rows(sheet, name), SAMPLE_ROWS))
        >= MIN_SAMPLES
    ]
    if len(tables) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in tables)
        raise PlantError(f"{name} has tables on several sheets: {titles}. Choose one with `sheet=`.")
    return (tables or sheets)[0]


def _rows(sheet: Any, name: str) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record the wrong ones
    width = 0
    for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
        width = max(width, len(values))
        check_size(name, number, width)
        yield number, [_text(value) for value in values]


def _text(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.16e}"  # exact, and never mistaken for grouped thousands
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return "" if value is None else str(value)
