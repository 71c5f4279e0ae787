"""Small plants, and a closed loop round them that shares no code with the product."""

from functools import cache

import control
import numpy as np
from scipy import signal

import fuzzyctl
import plants

LAGS = np.polymul([20, 1], [3, 1])
#: The gain, the output with no input, and the plant's settings. Each starts at rest at 100.
PLANTS = {
    "heater": (2.5, 25, {"input_range": (0, 80), "input_unit": "%"}),
    "cooler": (-20.0, 210, {"input_range": (2, 10)}),
    "motor": (10.0, 90, {"input_range": (-12, 12)}),
}
SETPOINTS = [(0, 104), (20, 160), (110, 60), (200, 66)]
DURATION = 260


@cache
def plant(name, dt=0.5, time_unit="s"):
    gain, offset, settings = PLANTS[name]
    size = {"s": 1, "min": 60}[time_unit]
    return plants.from_control(
        control.tf(gain, LAGS / [size**2, size, 1]),
        output_offset=offset,
        setpoint_range=(50, 170),
        operating_point=100,
        dt=dt / size,
        samples=round(200 / dt),
        load=0.5,
        time_unit=time_unit,
        **settings,
    )


def check_follows(name, block, step, tolerance=1e-9, time_unit="s"):
    """Run `step(setpoint, measurement)`, which gives the plant's input, beside our simulated block."""
    gain, offset, settings = PLANTS[name]
    size, (low, high) = {"s": 1, "min": 60}[time_unit], settings["input_range"]
    ours = fuzzyctl.simulate(
        plant(name, time_unit=time_unit), block, [(t / size, r) for t, r in SETPOINTS], DURATION / size
    )
    a, b, c, *_ = signal.cont2discrete(signal.tf2ss(gain, LAGS), block.seconds)
    x = np.linalg.solve(np.eye(2) - a, b[:, 0] * (100 - offset) / gain)
    inputs = []
    for setpoint in ours.setpoint[:-1]:
        inputs.append(step(float(setpoint), float(c[0] @ x + offset)))
        x = a @ x + b[:, 0] * inputs[-1]
    at_low, at_high = (np.isclose(ours.input, limit).sum() for limit in (low, high))
    assert at_low and at_high and at_low + at_high < 0.85 * len(inputs), (at_low, at_high)
    worst = abs(ours.input[:-1] - inputs).max() / (high - low)
    assert worst < tolerance
    return worst
