"""Which kind of file a log is. Its content decides, not its extension."""

import os
import re

from plants.errors import PlantError
from plants.files.text import decode, read_bytes
from plants.logs import entities, klipper, labelled, labview, matlab
from plants.logs.columns import LogTable
from plants.logs.limits import MAX_BYTES, MIN_SAMPLES, check_size
from plants.logs.rows import text_rows
from plants.logs.table import find_table
from plants.logs.workbook import workbook_rows

_COLOURS = re.compile(r"\x1b\[[\d;]*m")  # in what was captured from a terminal


def read_table(
    path: str | os.PathLike[str],
    decimal: str | None,
    sheet: str | None,
    encoding: str | None,
    fewest: int = MIN_SAMPLES,
) -> LogTable:
    """The file's signals, each in a column of its own."""
    return entities.by_signal(_as_written(os.fspath(path), decimal, sheet, encoding, fewest))


def _as_written(
    name: str, decimal: str | None, sheet: str | None, encoding: str | None, fewest: int
) -> LogTable:
    data = read_bytes(name, MAX_BYTES)
    if data.startswith(b"PK\x03\x04"):
        return find_table(workbook_rows(data, name, sheet), "", name, decimal, fewest)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise PlantError(f"{name} is an old (xls) or password-protected workbook. Save it as xlsx or CSV.")
    if data.startswith(b"TDSm"):
        raise PlantError(f"{name} is LabVIEW's binary format, TDMS. Save it as lvm, xlsx or CSV.")
    if matlab.recognises(data):
        return matlab.read(data, name, sheet)
    if sheet is not None:
        raise PlantError(f"{name} is not a workbook, so it has no sheets. Leave out `sheet=`.")
    text = decode(data, name, encoding)
    del data  # a long log should not be in memory twice
    text = _COLOURS.sub("", text)
    check_size(name, text.count("\n"), 1)
    for reader in (labview, klipper, labelled):
        if reader.recognises(text, name):
            return reader.read(text, name, decimal)
    return find_table(*text_rows(text, name), name, decimal, fewest)
