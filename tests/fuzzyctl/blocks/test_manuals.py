"""Blocks whose code is closed, against their manuals' equations as those write them, in their own units."""

import re
from types import SimpleNamespace

import control
import numpy as np
import pytest

from fuzzyctl import make_pid
from tests.fuzzyctl.blocks import rig


def assigned(lines):
    """The values that lines of Structured Text assign."""
    words = {"TRUE": 1, "FALSE": 0}
    pairs = re.findall(r"(\w+) := (\S+);", "\n".join(lines))
    return SimpleNamespace(**{name: float(words.get(text, text)) for name, text in pairs})


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("heater", "kp=6 ki=30 kd=0.1 CVInitValue=30"),
        ("cooler", "kp=8 ki=50 kd=0.05 PVEProportional=1 PVEDerivative=0 PVEUMax=250"),
    ],
)
def test_rockwells_velocity_form(name, text):
    block = make_pid(rig.plant(name), text, target="rockwell-pide")
    s, dt, past = assigned(block.lines()), 0.5, []
    cv = min(max(100 * (s.CVInitValue - s.CVEUMin) / (s.CVEUMax - s.CVEUMin), s.CVLLimit), s.CVHLimit)

    def step(setpoint, measurement):
        nonlocal cv
        scale = (-100 if s.ControlAction else 100) / (s.PVEUMax - s.PVEUMin)
        now = scale * (setpoint - measurement), -scale * measurement
        past.extend([now] * (1 if past else 3))
        p, d = ([each[int(on_pv)] for each in past[-3:]] for on_pv in (s.PVEProportional, s.PVEDerivative))
        cv += s.PGain * (p[2] - p[1]) + s.IGain / 60 * now[0] * dt
        cv += 60 * s.DGain * (d[2] - 2 * d[1] + d[0]) / dt
        cv = min(max(cv, s.CVLLimit), s.CVHLimit)
        return s.CVEUMin + cv / 100 * (s.CVEUMax - s.CVEUMin)

    rig.check_follows(name, block, step)


@pytest.mark.parametrize(("name", "zero", "full"), [("heater", 0, 100), ("cooler", 2, 10), ("motor", 0, 12)])
def test_siemens_equation(name, zero, full):
    text = "Gain=5 Ti=12 Td=2 TdFiltRatio=0.4 PWeighting=0.8 DWeighting=0.3"
    block = make_pid(rig.plant(name), text, target="siemens-pid-compact")
    s, m = assigned(block.lines()), SimpleNamespace(integral=None, derivative=0.0)

    def step(w, x):
        gain, lag = -s.Gain if s.InvertControl else s.Gain, s.TdFiltRatio * s.Td
        if m.integral is None:
            m.integral, m.last = gain * (1 - s.PWeighting) * x, s.DWeighting * w - x
        now = s.DWeighting * w - x
        m.derivative, m.last = (lag * m.derivative + gain * s.Td * (now - m.last)) / (lag + s.Cycle), now
        added = gain * (w - x) * s.Cycle / s.Ti
        y = gain * (s.PWeighting * w - x) + m.integral + added + m.derivative
        if not ((y > s.OutputUpperLimit and added > 0) or (y < s.OutputLowerLimit and added < 0)):
            m.integral += added
        return zero + (full - zero) * min(max(y, s.OutputLowerLimit), s.OutputUpperLimit) / 100

    rig.check_follows(name, block, step)


def test_codesys_equation():
    block = make_pid(rig.plant("cooler"), "KP=0.4 TN=10 TV=1 Y_OFFSET=5", target="codesys")
    s, m = assigned(block.lines()), SimpleNamespace(area=0.0, last=None)

    def step(setpoint, actual):
        e = setpoint - actual
        slope, m.last = 0 if m.last is None else (e - m.last) / s.CYCLE, e
        y = s.Y_OFFSET + s.KP * (e + (m.area + e * s.CYCLE) / s.TN + s.TV * slope)
        if s.Y_MIN <= y <= s.Y_MAX:
            m.area += e * s.CYCLE
        return min(max(y, s.Y_MIN), s.Y_MAX)

    rig.check_follows("cooler", block, step)


@pytest.mark.parametrize("mode", ["back-calculation", "clamping", "none"])
def test_simulinks_diagram(mode):
    text = "P=3 I=0.3 D=4 N=0.9 b=0.9 c=0.4 Kb=0.7"
    text += " InitialConditionForIntegrator=50 InitialConditionForFilter=-200"
    block = make_pid(rig.plant("heater"), text, AntiWindupMode=mode, target="simulink")
    given = dict(re.findall(r"'(\w+)', '([^']*)'", "\n".join(block.lines())))
    s = SimpleNamespace(**{name: float(text) for name, text in given.items() if text[-1].isdigit()})
    m = SimpleNamespace(integrator=s.InitialConditionForIntegrator, filter=s.InitialConditionForFilter)

    def step(r, y):
        derivative = (s.D * (s.c * r - y) - m.filter) * s.N
        total, rate = s.P * (s.b * r - y) + m.integrator + derivative, s.I * (r - y)
        u = min(max(total, s.LowerSaturationLimit), s.UpperSaturationLimit)
        if given["AntiWindupMode"] == "back-calculation":
            rate += s.Kb * (u - total)
        if given["AntiWindupMode"] == "clamping" and np.sign(total - u) == np.sign(rate):
            rate = 0
        m.integrator, m.filter = m.integrator + s.SampleTime * rate, m.filter + s.SampleTime * derivative
        return u

    rig.check_follows("heater", block, step)


def test_simulinks_transfer_function():
    block = make_pid(None, "P=3 I=0.3 D=4 N=0.9 b=0.5 c=0", target="simulink", dt=0.5, limits=(0, 1))
    euler = 0.5 / (control.tf("z") - 1)
    z = np.exp(1j * np.array([0.01, 0.3, 2.0]))
    top, bottom = block.transfer_function(7.0, 0.5)
    assert np.polyval(top, z) / np.polyval(bottom, z) == pytest.approx(
        (3 + 0.3 * euler + 4 * 0.9 / (1 + 0.9 * euler))(z)
    )
