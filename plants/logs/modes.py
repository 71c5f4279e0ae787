"""When a controller was in automatic, from a column of modes."""

import numpy as np

from plants.logs import names
from plants.logs.columns import Column, Flags, LogTable, filled, held
from plants.logs.numbers import Floats, is_missing

_AUTOMATIC = {"auto", "aut", "automatic", "automatik", "cas", "casc", "cascade", "rcas", "closed loop"}
_MANUAL = {"man", "manual", "manu", "hand", "iman", "rout", "track", "tracking", "open loop"}
# These mean a mode only under a name that says so.
_SHORT = {"a": 1.0, "c": 1.0, "pid": 1.0, "m": 0.0, "off": 0.0, "lo": 0.0}
_OTHER_MODES = {"fan", "swing", "preset", "display", "range"}


def is_mode(column: Column) -> bool:
    """Whether the column's name is that of a controller's mode."""
    words = names.spaced(column.name).split()
    return (
        bool(words) and words[-1] in {"mode", "modus", *_AUTOMATIC, *_MANUAL} and not _OTHER_MODES & {*words}
    )


def automatic(table: LogTable, input: Column, taken: list[Column], has_setpoint: bool) -> Flags | None:
    """For each row, whether the controller was in automatic. None if no column says so clearly."""
    columns = [c for c in table.columns if c not in taken and (is_mode(c) or _holds_modes(c))]
    if tag := names.loop_tag(input.name):
        columns = [column for column in columns if names.loop_tag(column.name) in (tag, "")]
    if len(columns) != 1:
        return None
    (column,) = columns
    states = _from_words(column)
    if states is None and column.kind == "number":
        states = _from_codes(column, input.values, has_setpoint)
    return None if states is None else filled(states) > 0


def _holds_modes(column: Column) -> bool:
    if column.kind != "text" or not column.sample or names.words(column.name) & _OTHER_MODES:
        return False
    return all(names.spaced(cell) in _AUTOMATIC | _MANUAL for cell in set(column.sample))


def _from_words(column: Column) -> Floats | None:
    """1 for automatic, 0 for manual and NaN for an empty cell, if every word is known."""
    cells = column.cells()
    meanings = _SHORT | dict.fromkeys(_AUTOMATIC, 1.0) | dict.fromkeys(_MANUAL, 0.0)
    states = {cell: meanings.get(names.spaced(cell)) for cell in set(cells) if not is_missing(cell)}
    if not states or None in states.values():
        return None
    return np.array([states.get(cell, np.nan) for cell in cells], dtype=float)


def _from_codes(column: Column, input: Floats, has_setpoint: bool) -> Floats | None:
    """1 for automatic and 0 for manual, from codes. The name or the input's moves show which is which."""
    codes = filled(column.values)
    distinct = np.unique(codes)
    words = set(names.spaced(column.name).split())
    says_automatic, says_manual = bool(words & _AUTOMATIC), bool(words & _MANUAL)
    if says_automatic != says_manual and set(distinct) <= {0, 1}:
        return codes if says_automatic else 1 - codes
    if len(distinct) > 8:
        return None
    # A controller moves its output in most rows, and a person in few.
    moved = np.abs(np.diff(held(input), prepend=np.nan)) > 0
    shares = np.array([moved[codes == code].mean() for code in distinct])
    busy = shares > max(0.5 * shares.max(), 0.1)
    if len(distinct) == 1:
        return np.ones(len(codes)) if has_setpoint and distinct[0] != 0 and shares[0] > 0.5 else None
    if busy.all() or not busy.any() or shares[~busy].max() > 0.2 * shares.max():
        return None
    return np.isin(codes, distinct[busy]).astype(float)
