"""What a saved controller or plant computes."""

import numpy as np

import fuzzyctl
import plants


def outputs(controller):
    """From a cold and from a bumpless start, through saturation, noise and a failed measurement."""
    measurements = np.linspace(3, 15, 24) + np.random.default_rng(0).normal(0, 0.05, 24)
    measurements[12:] = 15 + 0.2 * np.sin(np.arange(12))
    measurements[7] = np.nan
    found = []
    for state in (controller.initial_state(), controller.initial_state(u=31.0)):
        for k, y in enumerate(measurements):
            u, state = controller.step(state, 15.0 if k < 20 else 14.0, y)
            found.append(u)
    return found


def along_a_ramp(controller):
    """The outputs while the setpoint rests, ramps and rests, with small errors; and the last state."""
    setpoints = 12 + 0.04 * np.clip(np.arange(30) - 4, 0, 18)
    found, state = [], controller.initial_state(u=31.0)
    for k, setpoint in enumerate(setpoints):
        u, state = controller.step(state, setpoint, setpoint - 0.3 * np.sin(k / 3))
        found.append(u)
    return found, state


def alone(controller):
    """A controller's outputs on fixed inputs, and what its state then holds."""
    ramp, state = along_a_ramp(controller)
    return {
        "outputs": outputs(controller),
        "ramp": ramp,
        "fields": list(state._fields),
        "state": state.numbers(),
    }


def in_a_loop(controller):
    """A controller's margins at two levels of the coupled tank, and some levels of a simulation."""
    tank = plants.CoupledTank().replace(dt=controller.dt)
    margins = fuzzyctl.margins(tank, controller, [8, 15], drawn=0).nominal
    figures = ("sensitivity", "gain_margin", "phase_margin", "delay_margin")
    levels = fuzzyctl.simulate(tank, controller, [(0, 12), (60, 13)], 120).output
    return {
        "margins": {figure: [getattr(margin, figure) for margin in margins] for figure in figures},
        "simulated": list(levels[:: len(levels) // 6]),
    }


def response(plant):
    """A plant's output while its input rises through its range and falls again."""
    low, high = plant.input_range
    return list(plant.respond(low + (high - low) * np.sin(np.linspace(0, 3, 120)))[::10])
