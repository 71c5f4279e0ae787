"""A duty from the user's own profile: a table of times, setpoints and, if there are any, loads."""

import os
from dataclasses import dataclass, replace

import numpy as np

from plants.core.plant import Plant
from plants.core.scenario import Array, Scenario
from plants.duties.sketch import Sketch, changes
from plants.errors import PlantError
from plants.logs import names, timing
from plants.logs.columns import Column, LogTable, filled
from plants.logs.formats import read_table

MOST_SAMPLES = 20_000
_FORM = "A profile has a column of times, one of setpoints, and perhaps one of loads."


@dataclass(frozen=True)
class Profile:
    """Points that are joined by straight lines, in the plant's units. Two at one time make a step."""

    times: tuple[float, ...]
    setpoints: tuple[float, ...]
    loads: tuple[float, ...]

    def follow(self, sketch: Sketch, speed: float = 1.0) -> Scenario:
        """The profile on one drawn plant, which rests at the first setpoint until it begins."""
        plant = sketch.plant
        clock = speed * plant.dt * (np.arange(plant.samples) + 1e-9)
        setpoint, load = (np.interp(clock, self.times, values) for values in (self.setpoints, self.loads))
        ramps = (np.diff(self.times) > 0) & (np.diff(self.setpoints) != 0)
        return sketch.scenario(
            start=self.setpoints[0],
            setpoints=changes(np.round(setpoint, 12)),
            loads=changes(np.round(load, 12)) if any(self.loads) else (),
            timed=not ramps.any(),
        )

    def hurried(self, sketch: Sketch) -> Scenario:
        """The profile a quarter faster, against a drifting load."""
        scenario = self.follow(sketch, speed=1.25)
        drift = sketch.load(sketch.between(-0.5, 0.5)) * np.linspace(0, 1, scenario.samples)
        return replace(scenario, loads=changes(scenario.signals(0.0, 1.0)[1] + drift), events=(), timed=False)


def read_profile(path: str | os.PathLike[str], plant: Plant) -> Profile:
    """Read a file in any form that a log may have. Times without a unit are in the plant's."""
    table = read_table(path, None, None, None, fewest=2)
    time, setpoint, load = _roles(table)
    times, setpoints = _times(table, time, plant), setpoint.values
    rows = np.flatnonzero(~(np.isnan(times) & np.isnan(setpoints)))
    if len(gaps := rows[~np.isfinite(times + setpoints)[rows]]):
        raise PlantError(f"{table.name}, {table.place(gaps[0])}, lacks a time or a setpoint. Fill it in.")
    if len(back := np.flatnonzero(np.diff(times[rows]) < 0)):
        raise PlantError(
            f"the time goes back in {table.name}, {table.place(rows[back[0] + 1])}. Give each point's time "
            "from the start, in order, and not the length of each segment."
        )
    times, setpoints = times[rows] - times[rows[0]], setpoints[rows]
    if not 10 <= times[-1] / plant.dt <= MOST_SAMPLES:
        raise PlantError(
            f"the profile in {table.name} lasts {times[-1]:g} {plant.time_unit}, or "
            f"{times[-1] / plant.dt:,.0f} samples, and it must be from 10 to {MOST_SAMPLES:,}. If its times "
            "have another unit, name that in the header, as in 'time (min)'; else change the profile or dt."
        )
    for value in (setpoints.min(), setpoints.max()):
        plant.check_setpoint(float(value))
    loads = np.nan_to_num(filled(load.values))[rows] if load else np.zeros(len(rows))
    return Profile(*(tuple(values.tolist()) for values in (times, setpoints, loads)))


def _roles(table: LogTable) -> tuple[Column, Column, Column | None]:
    """By their names, and otherwise in the order time, setpoint, load."""
    columns = [each for each in table.columns if each.kind != "text" and names.role(each.name) != "counter"]
    load = next((each for each in columns if names.words(each.name) & {"load", "disturbance"}), None)
    columns = [each for each in columns if each is not load]
    clocks = [
        each for each in columns if each.kind != "number" or names.words(each.name) & names.WORDS["time"]
    ]
    time = next(iter(clocks or columns), None)
    others = [each for each in columns if each is not time and each.kind == "number"]
    named = [each for each in others if names.role(each.name) == "setpoint"]
    if len(others) == 2 and not load and not any(each.name for each in others):
        others, load = others[:1], others[1]
    if time is None or len(named or others) != 1:
        raise PlantError(
            f"cannot tell the setpoint in {table.name}. {_FORM} Name them so.\n{table.listing()}"
        )
    return time, (named or others)[0], load


def _times(table: LogTable, column: Column, plant: Plant) -> Array:
    """In the plant's time unit."""
    stated = timing.time_unit(column.unit) or next(
        filter(None, map(timing.time_unit, names.words(column.name) - {"t"})), None
    )
    if column.kind == "number" and not stated:
        return column.values
    own = timing.time_unit(plant.time_unit)
    if own is None:
        raise PlantError(
            f"the times in {table.name} have a unit, which cannot be converted to the plant's time_unit, "
            f"{plant.time_unit!r}. Give them as plain numbers."
        )
    return timing.from_clock(table, column, stated, None).seconds / timing.SECONDS[own]
