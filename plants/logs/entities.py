"""Logs in which each signal has times of its own: one row per entity, or a time column for each signal."""

import re
from dataclasses import replace

import numpy as np

from plants.logs import names, timing
from plants.logs.columns import Column, LogTable
from plants.logs.limits import check_size

# Home Assistant puts these beside the state of a thermostat, whose "temperature" is its setpoint.
_ATTRIBUTES = {"current_temperature": "temperature", "temperature": "setpoint", "hvac_action": "heating"}
_ACTIONS = {"heating": "1", "cooling": "-1", "idle": "0"}
_BAD = re.compile(r"\s*bad", re.IGNORECASE)


def by_signal(table: LogTable) -> LogTable:
    """A table of events with a column for each signal. Any other table is returned as it is."""
    clocks = [c for c in table.columns if c.kind in ("date-time", "date", "clock") or _is_count_of_time(c)]
    if not clocks or table.events:
        return table
    if _alternate(table.columns, clocks):
        return _stack(table, clocks)
    rest = [column for column in table.columns if column not in clocks]
    if pair := _key_and_value(rest):
        return _spread(table, clocks, *pair)
    return table


def _is_count_of_time(column: Column) -> bool:
    """Whether the column is named as a time is. It need not rise, as it starts again for each entity."""
    named = (
        column.name in ("t", "ts")
        or names.words(column.name) & names.WORDS["time"]
        or timing.time_unit(column.name)
    )
    return bool(named) and column.kind == "number" and timing.stated_interval(column) is None


def _alternate(columns: list[Column], clocks: list[Column]) -> bool:
    """Whether the columns begin with two or more pairs of a time and a value."""
    if len(clocks) < 2 or len(columns) < 2 * len(clocks) or clocks != columns[: 2 * len(clocks) : 2]:
        return False
    # "Time 1" and "Time 2" are two clocks, but "Time" and "On time" are not.
    forms = {(c.kind, c.header_unit, names.spaced(c.name) if c.kind == "number" else "") for c in clocks}
    return len(forms) == 1


def _key_and_value(columns: list[Column]) -> tuple[Column, Column] | None:
    """The column that says which signal a row reports, and the one that holds the value."""
    numbers = [column for column in columns if column.kind == "number"]
    values = [column for column in columns if names.is_value_name(column.name)]
    keys = [column for column in columns if names.is_key_name(column.name)]
    # A "signal" or "sensor" that holds numbers is one, whereas a "tag id" names one.
    keys = [column for column in keys if column.kind == "text" or names.words(column.name) & {"id", "index"}]
    if keys and not values and len(numbers) == 1:
        values = numbers
    elif not keys and len(numbers) == 1 and (values == numbers or not numbers[0].name):
        keys, values = [column for column in columns if column.kind == "text"], numbers
    # Beside other signals, a name and a state are just remarks.
    others = [column for column in numbers if column not in values + keys and column.name not in _ATTRIBUTES]
    if any(names.role(column.name) not in (None, "counter") for column in others):
        return None
    thermostat = any(column.name == "current_temperature" for column in columns)
    keys = [c for c in keys if c not in values and (thermostat or len(set(c.cells())) > 1)]
    keys.sort(key=lambda column: column.kind != "text")
    values.sort(key=lambda column: column.kind != "number")
    return (keys[0], values[0]) if keys and values else None


def _spread(table: LogTable, clocks: list[Column], key: Column, value: Column) -> LogTable:
    """The table with a column for each entity, from one in which each row names its entity."""
    entities: dict[str, int] = {}
    owner = np.array([entities.setdefault(cell.strip(), len(entities)) for cell in key.cells()])
    check_size(table.name, len(owner), len(entities))
    cells = np.array(value.cells(), dtype=object)
    units, attributes = None, {}
    for column in table.columns:
        title = names.spaced(column.name)
        if title in ("quality", "status") and column.kind == "text" and column is not value:
            cells[[_BAD.match(cell) is not None for cell in column.cells()]] = "bad quality"
        elif title in ("unit", "units", "uom", "unit of measurement", "eng units"):
            units = column.cells()
        elif column.name in _ATTRIBUTES and column is not value:
            texts = [_ACTIONS.get(cell, cell) for cell in column.cells()]
            attributes[_ATTRIBUTES[column.name]] = np.array(texts, dtype=object)

    columns = list(clocks)
    for entity, index in entities.items():
        own = owner == index
        unit = units[int(own.argmax())].strip() if units else value.header_unit
        title = names.tidy(entity)
        column = replace(value, name=title, header_unit=names.tidy(unit))
        columns.append(column.with_cells(np.where(own, cells, "")))
        for attribute, states in attributes.items():
            if any(states[own]):
                # The entity's own name may hold any word, so only a second thermostat carries it.
                taken = any(column.name == attribute for column in columns)
                column = replace(value, name=f"{title}.{attribute}" if taken else attribute)
                columns.append(column.with_cells(np.where(own, states, "")))
    columns = [column for column in columns if column.sample]
    numbered = [replace(column, number=number) for number, column in enumerate(columns, 1)]
    return replace(table, columns=numbered, events=True)


def _stack(table: LogTable, clocks: list[Column]) -> LogTable:
    """The table with one time column, from one in which each signal has its own."""
    times = [clock.cells() for clock in clocks]
    if all(cells == times[0] for cells in times):
        return replace(table, columns=[column for column in table.columns if column not in clocks[1:]])
    signals = table.columns[1 : 2 * len(clocks) : 2]
    count = len(table.lines)
    check_size(table.name, count * len(clocks), len(clocks) + 1)
    stacked = np.array([cell for cells in times for cell in cells], dtype=object)
    used = stacked != ""
    columns = [clocks[0].with_cells(stacked[used])]
    for index, signal in enumerate(signals):
        cells = np.full(len(stacked), "", dtype=object)
        cells[index * count : (index + 1) * count] = signal.cells()
        columns.append(signal.with_cells(cells[used]))
    return replace(table, columns=columns, lines=np.tile(table.lines, len(clocks))[used], events=True)
