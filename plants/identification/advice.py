"""What to tell the user when a log cannot give the plant: why, and the test to run instead."""

import math

import numpy as np

from plants.errors import PlantError
from plants.identification.loop.cycling import Cycle
from plants.identification.loop.feedback import RELAY, Feedback
from plants.logs.log import Log
from plants.logs.numbers import Floats


def refusal(
    reason: str, log: Log, feedback: Feedback | None, cycle: Cycle | None, band: float | None
) -> PlantError:
    """The error for a log that fails for this reason. `band` is that of a sticking valve, if any."""
    if not feedback:
        step = _amount(_round_up(1.5 * float(np.ptp(log.input))), log.input_unit)
        hold = _round_up(max(5 * _memory(log.output[~np.isnan(log.output)]), 30) * log.dt)
        return PlantError(
            f"{reason}\nCheck `input=` and `output=`. Or run this test: from rest, step {log.input_name} by "
            f"about {step} if it has the room, hold it for {hold:g} s or until {log.output_name} settles, "
            "step it back and wait as long again."
        )
    controller = feedback.controller
    who = "an on/off controller" if feedback.excitation == RELAY else "a controller"
    if controller:
        who = f"a {controller.kind} controller ({controller})"
    lines = [f"the log was taken in closed loop, under {who}, and {reason}"]
    lines += [f"Also, {remark}" for remark in valve_remarks(log, cycle, band)]
    lines.append(_next_test(log, feedback, cycle, band))
    if (log.setpoint is None or not controller) and feedback.excitation != RELAY:
        lines.append("If no controller was running, give `loop='open'`.")
    return PlantError("\n".join(lines))


def valve_remarks(log: Log, cycle: Cycle | None, band: float | None) -> list[str]:
    """What points to a valve that sticks."""
    remarks = [str(cycle)] if cycle else []
    if band:
        remarks.append(
            f"the log looks as if a sticking valve moved only when {log.input_name} was about "
            f"{_amount(float(f'{band:.2g}'), log.input_unit)} away from it. Smaller steps will go unanswered."
        )
    return remarks


def _next_test(log: Log, feedback: Feedback, cycle: Cycle | None, band: float | None) -> str:
    """A step that would stand clear of the disturbances, held for longer than the loop takes to settle."""
    known = ~np.isnan(log.output)
    u, y = log.input[known], log.output[known]
    error = y - (np.median(y) if log.setpoint is None else log.setpoint[known])
    controller = feedback.controller
    # An integral time is seldom tuned far from the plant's lag.
    times = [5 * _memory(error) * log.dt, 30 * log.dt]
    if controller and controller.ti:
        times.append(4 * controller.ti)
    if cycle:
        times.append(3 * cycle.period)
    if feedback.excitation == RELAY:  # about three of its cycles
        times.append(6 * len(u) * log.dt / np.count_nonzero(np.diff(u > u.mean())))
    hold = _round_up(max(times))
    # The input's own moves show how large the loads are.
    room = float(np.ptp(u)) / 2 if feedback.excitation == RELAY else float(np.ptp(u))
    input_step = _round_up(max(min(3 * float(u.std()), room), 1.5 * (band or 0.0)))
    tried = 0.0 if log.setpoint is None else float(np.ptp(log.setpoint[known]))
    setpoint_step = _round_up(max(3 * float(error.std()), 1.5 * tried))
    return (
        f"Run this test: in manual, step {log.input_name} by about {_amount(input_step, log.input_unit)}, "
        f"hold it for {hold:g} s or until {log.output_name} settles, step it back and wait as long again. "
        f"Or stay in automatic, and step the setpoint by about {_amount(setpoint_step, log.output_unit)} "
        "in the same way. Take a smaller step if the process cannot bear that."
    )


def _memory(values: Floats) -> int:
    """The number of rows after which the autocorrelation has fallen to 1/e."""
    spectrum = np.abs(np.fft.rfft(values - values.mean(), 2 * len(values))) ** 2
    correlation = np.fft.irfft(spectrum)[: len(values)]
    return int(np.argmax(correlation <= correlation[0] / math.e))


def _round_up(value: float) -> float:
    """The next round number."""
    if value <= 0:
        return 1.0
    decade = 10.0 ** math.floor(math.log10(value))
    return next(n * decade for n in (1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15) if n * decade >= value)


def _amount(value: float, unit: str) -> str:
    return f"{value:g} {unit}".strip()
