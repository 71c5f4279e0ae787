"""The file that Klipper's PID_CALIBRATE writes: `pwm: TIME POWER` lines, then `TIME TEMPERATURE` lines."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from plants.errors import PlantError
from plants.logs.columns import LogTable
from plants.logs.numbers import is_number
from plants.logs.rows import SAMPLE_ROWS, Row, lines_of
from plants.logs.table import table_of

_POWER = re.compile(r"\s*pwm:\s+[\d.,]+\s+[\d.,]+\s*", re.IGNORECASE)


def recognises(text: str, name: str) -> bool:
    """Whether the text has Klipper's lines of power."""
    return any(map(_POWER.fullmatch, islice(lines_of(text, name), SAMPLE_ROWS)))


def read(text: str, name: str, decimal: str | None) -> LogTable:
    """The changes of power and the temperatures, as events."""
    table = table_of(_rows(text, name), ["time", "pwm", "temperature"], ["s", "", "°C"], name, decimal)
    time, power, temperature = table.columns
    # Klipper writes only changes, and counts them from a heater that is off.
    first = int(np.argmin(np.nan_to_num(time.values, nan=np.inf)))
    if np.isnan(power.values[time.values == time.values[first]]).all():
        cells = power.cells()
        cells[first] = "0"
        power = power.with_cells(cells)
    return replace(table, columns=[time, power, temperature], events=True)


def _rows(text: str, name: str) -> Iterator[Row]:
    started = False
    for number, line in enumerate(lines_of(text, name), 1):
        cells = line.split()
        if _POWER.fullmatch(line):
            started = True
            yield number, [cells[1], cells[2], ""]
        elif len(cells) == 2 and is_number(cells[0]):
            yield number, [cells[0], "", cells[1]]
        elif started and len(cells) > 1 and not line.startswith("#"):
            raise PlantError(
                f"line {number} of {name} is neither 'pwm: TIME POWER' nor 'TIME TEMPERATURE', as the lines "
                "of Klipper's heater test are. Correct or remove it."
            )
