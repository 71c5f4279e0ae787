"""Which column is the input, which the output and which the setpoint."""

import re
from dataclasses import dataclass
from difflib import get_close_matches

import numpy as np

from plants.errors import PlantError
from plants.logs import behaviour, modes, names, stretches, timing
from plants.logs.columns import Column, LogTable
from plants.logs.names import INPUTS, OUTPUTS

Choice = str | int | None

# Every pair of columns is tried as a setpoint and its measurement, which a wide log would make slow.
_MOST_SEARCHED = 12
_CHOOSE = "Choose with `input=` (what drives the plant) and `output=` (what is measured)."


@dataclass(frozen=True)
class Roles:
    """The columns to fit, a pair to validate the fit on, and other inputs that also move."""

    input: Column
    output: Column
    setpoint: Column | None
    validation: tuple[Column, Column] | None
    other_inputs: list[Column]
    warnings: list[str]


def find(table: LogTable, choice: Choice, role: str) -> Column | None:
    """The column with this name, in any letter case, or with this number, counted from 1."""
    if choice is None:
        return None
    wanted = str(choice).strip()
    for spelling in (str, lambda text: "".join(re.findall(r"[^\W_]", text.casefold()))):
        found = [
            column
            for column in table.columns
            if column.name
            and spelling(wanted) in (spelling(column.name), spelling(f"{column.name} ({column.header_unit})"))
        ]
        if found:
            break
    found = found or [column for column in table.columns if str(column.number) == wanted]
    found = found or [c for c in table.columns if c.name.casefold().endswith(f".{wanted.casefold()}")]
    if len(found) > 1:
        raise PlantError(f"`{role}=` {wanted!r} fits several columns. Give its number.\n{table.listing()}")
    if not found:
        known = {column.name.casefold(): column.name for column in table.columns}
        hint = "".join(f" Did you mean {known[n]!r}?" for n in get_close_matches(wanted.casefold(), known, 1))
        raise PlantError(f"`{role}=` {wanted!r} is not a column of {table.name}.{hint}\n{table.listing()}")
    if found[0].kind == "text" or (role != "time" and found[0].kind != "number"):
        raise PlantError(f"{found[0].label} holds no numbers. Choose another `{role}=`.\n{table.listing()}")
    return found[0]


def assign(
    table: LogTable, time: Column | None, input: Column | None, output: Column | None, setpoint: Column | None
) -> Roles:
    """Complete the user's choice of columns, or list them if that would be a guess."""
    signals = _signals(table, time)
    spare = {
        names.stem(c.name): c for c in signals if names.is_validation(c.name) and c not in (input, output)
    }
    spare = {
        stem: column
        for stem, column in spare.items()
        if any(names.stem(other.name) == stem and other is not column for other in signals)
    }
    signals = [column for column in signals if column not in spare.values()]
    setpoints = [c for c in signals if names.role(c.name) == "setpoint" and c not in (input, output)]
    free = [column for column in signals if column not in (input, output, setpoint, *setpoints)]
    setpoints = [setpoint] if setpoint else setpoints or _unnamed_setpoints(free, input, output)
    free = [column for column in free if column not in setpoints]
    if input is None and output is None and len(free) < 2:
        raise _too_few(table, setpoints)

    roles = _named_roles(free, input, output, setpoints)
    u, y = _choose(free, roles, input, output, setpoints)
    warnings: list[str] = []
    if input is None and output is None:
        u, y = _confirm(table, free, u, y, _only(setpoints), warnings)
    if u is None or y is None:
        missing = [role for role, column in (("input", u), ("output", y)) if column is None]
        raise PlantError(
            f"cannot tell which column of {table.name} is the {' and which the '.join(missing)}. Choose with "
            f"{' and '.join(f'`{role}=`' for role in missing)}, by name or number.\n{table.listing()}"
        )
    others = [
        column
        for column in free
        if column not in (u, y)
        and _moves(column)
        and (roles[column] in INPUTS or (roles[column] is None and behaviour.is_stepped(column.values)))
        and not (names.is_validation(u.name) and names.stem(column.name) != column.name.lower())
    ]
    validation_u, validation_y = spare.get(names.stem(u.name)), spare.get(names.stem(y.name))
    validation = (validation_u, validation_y) if validation_u and validation_y else None
    return Roles(u, y, setpoint or _setpoint_of(y, setpoints), validation, others, warnings)


def _signals(table: LogTable, time: Column | None) -> list[Column]:
    """The columns that may be signals of the plant: no clocks, counters, modes or terms of a controller."""
    least = 1 if table.events else 2
    signals = [
        column
        for column in table.columns
        if column.kind == "number"
        and column is not time
        and np.sum(~np.isnan(column.values)) >= least
        and timing.stated_interval(column) is None
        and not timing.is_time(column)
        and not (names.role(column.name) in ("counter", None) and behaviour.ticks(column.values))
    ]
    terms = names.controller_terms([column.name for column in table.columns])
    plain = [c for c in signals if not (c.name in terms or modes.is_mode(c) or stretches.is_test_number(c))]
    # Where nothing else is left, "error" is what was measured, and "mode" is what was switched.
    return plain if len(plain) >= 2 else signals


def _unnamed_setpoints(free: list[Column], input: Column | None, output: Column | None) -> list[Column]:
    """The setpoints that only their behaviour shows: they move in steps, and a controlled signal follows."""
    columns = free + [column for column in (input, output) if column]
    if not 3 <= len(columns) <= _MOST_SEARCHED:
        return []
    stepped = [column for column in columns if behaviour.is_stepped(column.values)]
    busy = [column for column in columns if column not in stepped]

    def is_controlled(measured: Column, r: Column) -> bool:
        if measured is input or not behaviour.tracks(measured.values, r.values):
            return False
        # The output of a plant with a gain of 1 follows its input too. So the input must be known to be
        # another column, or a controller must be seen at work.
        commands = [column for column in busy if column is not measured]
        return input in commands or any(
            behaviour.controls(c.values, measured.values, r.values) for c in commands
        )

    candidates = [
        column for column in stepped if column in free and names.role(column.name) is None and _moves(column)
    ]
    return [r for r in candidates if any(is_controlled(column, r) for column in busy)]


def _named_roles(
    free: list[Column], input: Column | None, output: Column | None, setpoints: list[Column]
) -> dict[Column, str | None]:
    """Each column's role by its name. The other columns settle what "input" and "output" mean."""
    roles = {column: names.role(column.name) for column in free}
    everything = free + [column for column in (input, output) if column]
    plain = [column for column in everything if not names.is_ambiguous(column.name)]
    measured = output is not None or any(names.role(column.name) in OUTPUTS for column in plain)
    driven = input is not None or any(role in INPUTS for role in roles.values())
    beside_pv = any("pv" in names.words(column.name) for column in everything)
    # Beside a measurement, "output" is the controller's, unless the data show another input or measurement.
    for column in free:
        if beside_pv and "output" in names.words(column.name):
            roles[column] = "input"
        elif measured and not driven and names.is_ambiguous(column.name):
            unnamed = [other for other in free if roles[other] is None]
            responds = any(behaviour.drives(other.values, column.values, None) for other in unnamed)
            follows = any(behaviour.tracks(column.values, r.values) for r in setpoints)
            if output is not None or not (unnamed and (responds or follows)):
                roles[column] = "input"
    return roles


def _choose(
    free: list[Column],
    roles: dict[Column, str | None],
    input: Column | None,
    output: Column | None,
    setpoints: list[Column],
) -> tuple[Column | None, Column | None]:
    """The input and the output, by their names, by which follows the setpoint and by which moves in steps."""

    def pick(wanted: tuple[str, str], opposite: tuple[str, str], other: Column | None) -> list[Column]:
        rest = [column for column in free if column is not other]
        rest = [column for column in _same_loop(rest, other) if roles[column] in wanted] or rest
        for role in wanted:
            if named := [column for column in rest if roles[column] == role]:
                return [column for column in named if _moves(column)] or named
        if len(rest) == 1 and other is not None:
            return rest
        rest = [column for column in rest if roles[column] not in opposite]
        return [column for column in rest if _moves(column)] or rest

    if output is None:
        output = _only([column for column in pick(OUTPUTS, INPUTS, input) if roles[column] in OUTPUTS])
        if len(setpoints) == 1 and not (output and names.words(output.name) & {"pv", "y"}):
            followers = [c for c in free if behaviour.tracks(c.values, setpoints[0].values)]
            follower = _only([c for c in followers if roles[c] not in INPUTS])
            if follower and output not in followers and (output is None or roles[follower] in OUTPUTS):
                output = follower
    if input is None:
        inputs = pick(INPUTS, OUTPUTS, output)
        if output is None and not any(roles[column] in INPUTS for column in inputs):
            inputs = [c for c in (free if len(free) == 2 else inputs) if behaviour.is_stepped(c.values)]
        if len(inputs) > 1 and output and len(setpoints) == 1:
            inputs = [c for c in inputs if behaviour.controls(c.values, output.values, setpoints[0].values)]
        input = _only(inputs)
    if output is None and input is not None:
        output = _only(pick(OUTPUTS, INPUTS, input))
    return input, output


def _confirm(
    table: LogTable,
    free: list[Column],
    input: Column | None,
    output: Column | None,
    setpoint: Column | None,
    warnings: list[str],
) -> tuple[Column | None, Column | None]:
    """The input and the output, checked against how they move. A contradiction is a warning or an error."""
    r = setpoint.values if setpoint else None
    if input is None or output is None:
        moving = [column for column in free if _moves(column)]
        if len(moving) == 2 and all(names.role(column.name) is None for column in moving):
            forward = behaviour.drives(moving[0].values, moving[1].values, r)
            if forward is not None:
                return (moving[0], moving[1]) if forward else (moving[1], moving[0])
        return input, output

    plain = [column for column in (input, output) if not names.is_ambiguous(column.name)]
    # Beside "Input", a heater is the output only because no other column is left.
    by_elimination = names.role(output.name) == "actuator" and names.is_ambiguous(input.name)
    if by_elimination or (len(plain) < 2 and all(names.role(c.name) in (None, "sensor") for c in plain)):
        forward = behaviour.drives(input.values, output.values, r)
        if forward is False:
            if setpoint is None:
                warnings.append(
                    f"{output.label} was taken as the plant's input and {input.label} as its output, "
                    "from the way they move. If that is wrong, give `input=` and `output=`."
                )
            return output, input
        open_question = by_elimination or names.is_ambiguous(output.name)
        in_doubt = forward is None and open_question and _moves(input) and _moves(output)
        warning = (
            f"{output.label} may be the controller's output or the plant's, and the data do not show which."
        )
        if in_doubt and setpoint:
            raise PlantError(f"{warning} {_CHOOSE}\n{table.listing()}")
        if in_doubt:
            warnings.append(f"{warning} It was taken as the plant's. {_CHOOSE}")
    if behaviour.steps_beside(output.values, input.values):
        raise PlantError(
            f"{output.label} is named like the plant's output but moves in steps like its input. "
            f"{_CHOOSE}\n{table.listing()}"
        )
    return input, output


def _setpoint_of(output: Column, setpoints: list[Column]) -> Column | None:
    """The setpoint that belongs to this measurement, among those of several loops."""
    if own := _same_loop(setpoints, output):
        return own[0]
    followed = [column for column in setpoints if behaviour.tracks(output.values, column.values)]
    if followed:
        return min(followed, key=lambda column: behaviour.distance(output.values, column.values))
    only = _only(setpoints)
    if (
        only
        and names.role(only.name) == "setpoint"
        and not (names.loop_tag(only.name) and names.loop_tag(output.name))
    ):
        return only
    return None


def _too_few(table: LogTable, setpoints: list[Column]) -> PlantError:
    hint = ""
    if setpoints:
        hint = (
            f" If {setpoints[0].label} drives the plant itself, give it as `input=`. "
            "If not, log the controller's output too."
        )
    return PlantError(
        f"{table.name} needs a column for the input and one for the output.{hint}\n{table.listing()}"
    )


def _same_loop(columns: list[Column], other: Column | None) -> list[Column]:
    tag = names.loop_tag(other.name) if other else ""
    return [column for column in columns if tag and names.loop_tag(column.name) == tag]


def _only(columns: list[Column]) -> Column | None:
    return columns[0] if len(columns) == 1 else None


def _moves(column: Column) -> bool:
    return behaviour.changes(column.values) > 0
