"""A whole log as it was read, for choosing its columns and the stretch to fit."""

import os
from typing import Any, NamedTuple

import numpy as np

from plants.errors import PlantError
from plants.logs.formats import read_table
from plants.logs.log import DECIMALS, read_whole_log
from plants.logs.numbers import Floats

_MOST_SIGNALS = 6


class Signal(NamedTuple):
    """A column's values, NaN where it has none. `role` is "output", "setpoint", "input" or, unknown, ""."""

    role: str
    name: str
    unit: str
    values: Floats


class Overview(NamedTuple):
    """A log's columns and its signals.

    Attributes
    ----------
    columns
        The name of every column, by its number from 1.
    time, time_source
        Seconds on the scale of `read_log`'s `window`, and their origin. With a `problem`, row numbers.
    signals
        Those that have a role. With a `problem`, the first few that hold numbers.
    problem
        Why the times or the roles could not be found.
    """

    columns: dict[int, str]
    time: Floats
    time_source: str
    signals: list[Signal]
    problem: PlantError | None = None


def overview(path: str | os.PathLike[str], **reading: Any) -> Overview:
    """Every test in a log, end to end. `reading` holds keywords of `read_log`, other than `window`.

    Raises
    ------
    PlantError
        If the file holds no table.
    """
    try:
        whole = read_whole_log(path, **reading)
    except PlantError as error:
        return _by_row(path, reading, error)
    rows = np.concatenate([test.rows for test in whole.tests])
    found = {"output": whole.roles.output, "setpoint": whole.roles.setpoint, "input": whole.roles.input}
    return Overview(
        {column.number: column.name for column in whole.table.columns},
        np.concatenate([test.time for test in whole.tests]),
        whole.clock.title if whole.clock else whole.times.source,
        [Signal(role, each.title, each.unit, each.values[rows]) for role, each in found.items() if each],
    )


def _by_row(path: str | os.PathLike[str], reading: dict[str, Any], problem: PlantError) -> Overview:
    decimal = DECIMALS.get(str(reading.get("decimal")).lower())
    table = read_table(path, decimal, reading.get("sheet"), reading.get("encoding"))
    numeric = [column for column in table.columns if column.kind == "number"][:_MOST_SIGNALS]
    return Overview(
        {column.number: column.name for column in table.columns},
        np.arange(1.0, len(table.lines) + 1),
        "",
        [Signal("", each.title, each.unit, each.values) for each in numeric],
        problem,
    )
