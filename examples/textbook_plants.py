"""Textbook control problems, each a function that returns a plant.

    fuzzyctl tune examples/textbook_plants.py:kiln

`safety_check.py` has a simulation of its own for each.
"""

from collections.abc import Sequence

import control
import numpy as np

import plants

s = control.tf("s")


def ball_and_beam() -> plants.Plant:
    """A ball's position (m) on a beam that a servo tilts (rad): a double integrator."""
    return plants.from_control(0.21 / s**2, input_range=(-1, 1), setpoint_range=(-0.25, 0.25))


def pendulum() -> plants.Plant:
    """The angle (rad) of an inverted pendulum, under the force on its cart (N). It is unstable."""
    return plants.from_control(4.545 / (s**2 - 31.18), input_range=(-10, 10), setpoint_range=(-0.05, 0.05))


def pendulum_with_friction() -> plants.Plant:
    """The pendulum on a cart with friction. A zero at the origin leaves upright as its only setpoint."""
    model = 4.545 * s / (s**3 + 0.1818 * s**2 - 31.18 * s - 4.455)
    return plants.from_control(model, input_range=(-10, 10), setpoint_range=(0, 0))


def _exchanger(setpoint_range: tuple[float, float]) -> plants.Plant:
    model = 1 / (21.3 * s + 1)
    return plants.from_control(
        model, delay=14.7, output_offset=20, input_range=(0, 100), setpoint_range=setpoint_range, dt=1
    )


def heat_exchanger() -> plants.Plant:
    """An outlet temperature (°C) under a steam valve (%): a lag of 21.3 s after a dead time of 14.7 s."""
    return _exchanger((40, 80))


def regulator() -> plants.Plant:
    """The heat exchanger, held at 60 °C against loads."""
    return _exchanger((60, 60))


def kiln() -> plants.Plant:
    """A kiln's temperature (°C) under an element of 5.45 kW (%). It conducts and radiates heat away."""

    def heat(x: Sequence[float], u: float, capacity: float = 5000.0, resistance: float = 0.5) -> list[float]:
        flow = (x[0] - x[1]) / 0.1
        loss = (x[1] - 20) / resistance + 4e-10 * ((x[1] + 273) ** 4 - 293.0**4)
        return [(54.5 * u - flow) / 500, (flow - loss) / capacity]

    return plants.from_function(
        heat,
        x0=[600, 500],
        output=1,
        input_range=(0, 100),
        setpoint_range=(100, 1100),
        uncertainty={"capacity": 0.3, "resistance": 0.1},
        dt=20,
        samples=1000,
    )


def relay_oven() -> plants.Plant:
    """An oven (°C) with a slow sensor. A relay switches its heater on for a share (%) of every 10 s."""

    def heat(x: Sequence[float], u: float) -> list[float]:
        return [(2.5 * u + 20 - x[0]) / 600, (x[0] - x[1]) / 40]

    return plants.from_function(
        heat,
        x0=[150, 150],
        output=1,
        input_range=(0, 100),
        setpoint_range=(100, 200),
        dt=1,
        switching_period=10,
    )


def sticky_valve() -> plants.Plant:
    """A flow (%) through a valve that sticks until its command has turned back by 3 %, then jumps by 1 %."""
    return plants.from_control(
        1 / (5 * s + 1), delay=1, dt=0.5, input_range=(0, 100), setpoint_range=(30, 70), stiction=(3, 1)
    )


def _motor(x: Sequence[float], u: float, friction: float = 0.0) -> list[float]:
    torque = 0.0274 * (u - 0.0274 * x[1]) / 4
    return [x[1], (torque - 3.5077e-6 * x[1] - friction * np.sign(x[1])) / 3.2284e-6]


_SERVO = {"x0": [0, 0], "output": 0, "input_range": (-12, 12), "setpoint_range": (-3.14, 3.14), "dt": 0.001}


def encoder() -> plants.Plant:
    """A DC motor's angle (rad) under its voltage, read by an encoder with 400 steps a turn."""
    return plants.from_function(lambda x, u: _motor(x, u), resolution=0.0157, **_SERVO)


def coulomb_friction() -> plants.Plant:
    """The same motor with an exact sensor, and 0.004 N m of dry friction."""
    return plants.from_function(lambda x, u: _motor(x, u, 0.004), **_SERVO)


def aircraft_pitch() -> plants.Plant:
    """An aircraft's pitch angle under its elevator (both rad): an integrator, a slow zero and a resonance."""
    model = (1.151 * s + 0.1774) / (s**3 + 0.739 * s**2 + 0.921 * s)
    return plants.from_control(model, input_range=(-0.436, 0.436), setpoint_range=(-0.2, 0.2))


def lagging_valve() -> plants.Plant:
    """The level of a tank that drains freely, fed through a valve with a lag of 4 s."""
    tank = control.nlsys(
        lambda t, x, u, params: (u[0] - 6 * np.sqrt(abs(x[0]))) / 50, None, inputs=1, states=1
    )
    return plants.from_control(tank * control.tf(1, [4, 1]), input_range=(0, 60), setpoint_range=(5, 25))


def distillation(loop: int = 0) -> plants.Plant:
    """One loop of Wood and Berry's column, in minutes, with the other open: the top (0) or the bottom (1)."""
    model = control.tf([[[12.8], [-18.9]], [[6.6], [-19.4]]], [[[16.7, 1], [21, 1]], [[10.9, 1], [14.4, 1]]])
    return plants.from_control(
        model,
        input=loop,
        output=loop,
        delay=(1, 3)[loop],
        input_range=(-0.5, 0.5),
        setpoint_range=(-1, 1),
        dt=0.25,
    )
