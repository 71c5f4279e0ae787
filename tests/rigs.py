"""The built-in plants and a climate chamber, from their equations, with nothing of the product."""

import math
from collections import deque

import numpy as np


class Rig:
    """Starts at rest at `level`, under the input `holding`. `gain` scales the input's moves from there."""

    substeps, delay = 4, 0

    def __init__(self, level=None, gain=1.0):
        self.x, self.holding = self.rest(self.usual if level is None else level)
        self.gain, self.pipe = gain, deque([self.holding] * self.delay)

    @property
    def output(self):
        return self.x[-1]

    def advance(self, u, load=0.0):
        self.pipe.append(u)
        u, h = self.holding + self.gain * (self.pipe.popleft() - self.holding), self.dt / self.substeps
        for _ in range(self.substeps):
            self.x = self.moved(u, load, h)

    def moved(self, u, load, h):
        return [x + h * rate for x, rate in zip(self.x, self.rates(*self.x, u, load), strict=True)]


def _root(x):
    return math.copysign(math.sqrt(abs(x)), x)


class Tank(Rig):
    dt, usual, setpoints, noise, load, delay = 1.0, 14.5, (5, 24), 0.02, 6, 1

    def rest(self, level):
        flow = 5.6186 * level**0.5
        return [level + (flow / 10) ** 2, level], flow

    def rates(self, first, second, u, load):
        across = 10 * _root(first - second)
        return (max(u, 0) - across) / 36.52, (across + load - 5.6186 * _root(second)) / 36.52


class Cone(Rig):
    dt, usual, setpoints, noise, load, delay, substeps = 2.0, 30.0, (10, 50), 0.05, 12, 1, 8

    def rest(self, level):
        return [level], 12 * level**0.5

    def rates(self, level, u, load):
        return [(max(u + load, 0) - 12 * _root(level)) / (math.pi * (max(level, 5) / 4) ** 2)]


class Reactor(Rig):
    dt, usual, setpoints, noise, load, substeps = 0.02, 350.0, (320, 370), 0.05, 8, 20

    def rest(self, kelvins):
        k = 7.2e10 * math.exp(-8750 / kelvins)
        return [1 / (1 + k), kelvins], kelvins - (350 - kelvins + 209.205 * k / (1 + k)) / 2.09205

    def moved(self, u, load, h):
        left, kelvins = self.x
        burnt = left * -math.expm1(-h * 7.2e10 * math.exp(-8750 / kelvins))
        warming = 350 - kelvins + 2.09205 * (u + load - kelvins)
        return [left - burnt + h * (1 - left), kelvins + 209.205 * burnt + h * warming]


class Heater(Rig):
    dt, usual, setpoints, noise, load = 3.0, 45.0, (30, 60), 0.03, 8

    def lost(self, celsius):
        return 0.01 * (celsius - 23) + 5.103e-11 * ((celsius + 273.15) ** 4 - 296.15**4)

    def rest(self, celsius):
        return [celsius, celsius], 100 * self.lost(celsius)

    def rates(self, heater, sensor, u, load):
        return (0.01 * (u + load) - self.lost(heater)) / 2, (heater - sensor) / 20


class Motor(Rig):
    dt, usual, setpoints, noise, load = 0.01, 1.0, (0.5, 1.5), 0.001, 3

    def rest(self, speed):
        return [10 * speed, speed], 10.01 * speed

    def rates(self, current, speed, u, load):
        return 2 * (u + load - current - 0.01 * speed), current - 10 * speed


class Neutraliser(Rig):
    dt, usual, setpoints, noise, load, delay = 5.0, 7.0, (6, 9), 0.005, 1, 2
    grid = np.linspace(0, 14, 2801)
    water = 10**-grid - 10 ** (grid - 14)
    ions = (1 + 2 * 10 ** (grid - 10.25)) / (1 + 10 ** (6.35 - grid) + 10 ** (grid - 10.25))

    def rest(self, ph):
        water, ions = (np.interp(ph, self.grid, each) for each in (self.water, self.ions))
        u = (0.0333 - 17.15 * water + 0.0165 * ions) / (0.00305 + water - 5e-5 * ions)
        flow = 17.15 + u
        level = (flow / 4.59) ** (1 / 0.607) - 11.5
        return [(0.0333 - 0.00305 * u) / flow, (0.0165 + 5e-5 * u) / flow, level], u

    @property
    def output(self):
        return float(np.interp(self.x[0], (self.water - self.x[1] * self.ions)[::-1], self.grid[::-1]))

    def rates(self, charge, carbonate, level, u, load):
        u, acid = max(u, 0), 16.6 - load
        flow, volume = acid + 0.55 + u, 207 * max(level, 1)
        return (
            (0.003 * acid - 0.0165 - 0.00305 * u - flow * charge) / volume,
            (0.0165 + 5e-5 * u - flow * carbonate) / volume,
            (flow - 4.59 * (max(level, 1) + 11.5) ** 0.607) / 207,
        )


class Chamber(Rig):
    """A heater and a weaker Peltier cooler, air, a wall and a slow sensor. It starts at 23 °C."""

    dt, usual, noise, substeps = 4.0, 23.0, 0.02, 8

    def rest(self, celsius):
        return [celsius] * 5, 0.0

    def rates(self, heater, cooler, air, wall, sensor, u, load):
        current, heating, cooling = max(-u, 0) / 100, 10 * (heater - air), 12 * (cooler - air)
        return (
            (2 * max(u, 0) - heating) / 300,
            (40 * current**2 - 100 * current - cooling - 0.5 * (cooler - 23)) / 150,
            (heating + cooling - 4 * (air - wall) - (air - 23)) / 600,
            (4 * (air - wall) - (wall - 23)) / 1500,
            (air - sensor) / 8,
        )


BUILT_IN = {
    "coupled-tank": Tank,
    "conical-tank": Cone,
    "cstr": Reactor,
    "tclab": Heater,
    "dc-motor": Motor,
    "ph": Neutraliser,
}


def run(rig, step, setpoints, readings=None, loads=None, noise=1.0, seed=0):
    """The true outputs and the inputs. `readings` replaces those of some samples, and `loads` gives all."""
    noises = np.random.default_rng(seed).normal(0, noise * rig.noise, len(setpoints))
    outputs, inputs = [], []
    for k, setpoint in enumerate(setpoints):
        outputs.append(rig.output)
        inputs.append(step(setpoint, (readings or {}).get(k, outputs[-1] + noises[k])))
        rig.advance(inputs[-1], 0.0 if loads is None else loads[k])
    return np.array(outputs), np.array(inputs)
