"""The sliders of the third step: how far each reaches."""

import math
from typing import NamedTuple

from fuzzyctl.analysis.stress import default_levels
from fuzzyctl.blocks.by_hand import gains_of
from fuzzyctl.laws import Controller
from fuzzyctl.results.exploring import Conditions
from plants import Plant

_GAIN_REACH, _PID_REACH = 4, 10


class Dial(NamedTuple):
    """A slider and its box. Without a `step` its scale is logarithmic. The box takes any number."""

    name: str
    label: str
    unit: str
    low: float
    high: float
    step: float | None = None


def linear(name: str, label: str, unit: str, low: float, high: float) -> Dial:
    """About a hundred round steps, within these ends."""
    size = 10 ** math.floor(math.log10((high - low) / 100))
    step = next(size * each for each in (5, 2, 1) if size * each <= (high - low) / 50)
    return Dial(
        name, label, unit, math.ceil(low / step - 1e-9) * step, math.floor(high / step + 1e-9) * step, step
    )


def of_conditions(plant: Plant) -> list[Dial]:
    """One for each field of `Conditions`. A regulator always starts at its setpoint."""
    u, y = plant.input_unit, plant.output_unit
    middle, harshest = sum(plant.setpoint_range) / 2, default_levels(plant)
    levels = middle - plant.span / 2, middle + plant.span / 2
    load = 2 * (plant.load or 0.05 * (plant.input_range[1] - plant.input_range[0]))
    start = (
        [linear("start", "Start at", y, *plant.setpoint_range)] if len(set(plant.setpoint_range)) > 1 else []
    )
    return [
        linear("setpoint", "Setpoint", y, *levels),
        *start,
        linear("load", "Load", u, -load, load),
        linear("noise", "Sensor noise", y, 0, 10 * harshest["noise"][0]),
        linear("delay", "Dead time", plant.time_unit, 0, harshest["delay"][-1]),
        Dial("gain", "Plant gain", "× model", 1 / _GAIN_REACH, _GAIN_REACH),
    ]


def first_positions(plant: Plant) -> dict[str, float]:
    """The usual conditions, with the setpoints and the load on the sliders' round steps."""
    usual = dict(vars(Conditions.usual(plant)))
    for dial in of_conditions(plant):
        moves = dial.name == "load" or (
            dial.name in ("start", "setpoint") and len(set(plant.setpoint_range)) > 1
        )
        if moves and dial.step:
            usual[dial.name] = round(round(usual[dial.name] / dial.step) * dial.step, 12)
    return usual


def of_gains(controller: Controller) -> list[Dial]:
    """From a tenth of each gain to ten times. One that is zero gets a plain scale."""
    gains = gains_of(controller)
    gain, integral, _ = map(abs, gains.values())
    by_times = getattr(controller, "by_times", True)
    integral_time = integral if by_times else integral and gain / integral
    tops = [1.0, gain, integral_time / 4 * (1 if by_times else gain)]
    time_unit = getattr(controller, "time_unit", controller.signals.time_unit)
    units = ["", time_unit, time_unit] if by_times else ["", "", ""]
    return [
        Dial(f"pid.{name}", name, unit, value / _PID_REACH, value * _PID_REACH)
        if value
        else linear(f"pid.{name}", name, unit, 0, top or 1.0)
        for (name, value), unit, top in zip(gains.items(), units, tops, strict=True)
    ]
