"""Numbers as people write them: decimal commas, grouped thousands, a unit beside each."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from plants.errors import PlantError

Floats = NDArray[np.float64]

OUT_OF_RANGE = 1e37  # instruments write 9.9e37 for it

_NUMBER = re.compile(
    r"(?P<sign>[-+]?)(?P<digits>\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?|[.,]?\d[\d.,]{0,400})"
    r"(?:[eEdD](?P<exponent>[-+]?\d{1,4}))? ?(?P<unit>(?:[%°]|[^\W\d_])(?:[^\W\d_]|[/°%]|[23]\b){0,9})?"
)
_WRITTEN_WITH = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?"),
}
_MISSING = re.compile(r"|[-+]?(nan|inf|infinity)|n/?a|null|none|-+|\?|#[a-z/0]+[!?]?", re.IGNORECASE)
_SWITCH = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}


def is_missing(cell: str) -> bool:
    """Whether the cell is empty or one of the usual marks for no value."""
    return _MISSING.fullmatch(cell.strip()) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return any(abs(value) < OUT_OF_RANGE for value in _readings(cell)[0].values())


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that the cells prove to be in use: 1,5 proves the comma, 1,500 nothing."""
    return {next(iter(values)) for values, _ in map(_readings, cells) if len(values) == 1}


def parse_numbers(
    cells: Sequence[str], marks: set[str], decimal: str | None, label: str
) -> tuple[Floats, str]:
    """A column's values, NaN where there is none, and the unit written in its cells.

    A cell such as 1,234 is read with the mark that the user gave (`decimal`), or else the one that
    its own column proves, or else the one that the whole file proves (`marks`).
    """
    if decimal != "," and "," not in marks:
        try:
            return in_range(np.array([cell or "nan" for cell in cells], dtype=float)), ""
        except ValueError:
            pass
    values = np.full(len(cells), np.nan)
    proven: set[str] = set()
    units, doubtful = set(), []
    for row, cell in enumerate(cells):
        if not cell:
            continue
        readings, unit = _readings(cell)
        units.add(unit)
        if len(readings) == 1:
            proven.update(readings)
        if len(set(readings.values())) > 1:
            doubtful.append(row)
        elif readings:
            values[row] = next(iter(readings.values()))
    units.discard("")
    if len(units) > 1:
        raise PlantError(
            f"{label} mixes the units {', '.join(sorted(units)[:5])}. Convert it to one of them."
        )
    if doubtful:
        chosen = {decimal} if decimal else proven or marks
        if not chosen and not any("," in cells[row] for row in doubtful):
            chosen = {"."}
        if len(chosen) != 1:
            cell = cells[doubtful[0]]
            first, second = sorted(_readings(cell)[0].values())
            raise PlantError(
                f"{cell.strip()!r} in {label} may mean {first:g} or {second:g}. "
                "Say which with `decimal='comma'` or `decimal='point'`."
            )
        (mark,) = chosen
        values[doubtful] = [_readings(cells[row])[0][mark] for row in doubtful]
    return in_range(values), "".join(units)


def _readings(cell: str) -> tuple[dict[str, float], str]:
    """The cell's value under each decimal mark that can read it, and its unit."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    cell = cell.strip()
    match = _NUMBER.fullmatch(cell)
    if match is None:
        state = _SWITCH.get(cell.lower())
        return ({} if state is None else {".": state, ",": state}), ""
    digits = match["digits"].replace(" ", "").replace("'", "").replace("’", "")
    values = {}
    for mark, grouping in ((".", ","), (",", ".")):
        if _WRITTEN_WITH[mark].fullmatch(digits) and not (match["exponent"] and grouping in digits):
            plain = digits.replace(grouping, "").replace(mark, ".")
            values[mark] = float(f"{match['sign']}{plain}e{match['exponent'] or 0}")
    return values, match["unit"] or ""


def in_range(values: Floats) -> Floats:
    """The same array, with NaN in place of infinities and of an instrument's mark for out of range."""
    values[~(np.abs(values) < OUT_OF_RANGE)] = math.nan
    return values
