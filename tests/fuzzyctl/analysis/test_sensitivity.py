import itertools

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl.analysis.sensitivity import Sensitivity
from tests.designs import TANK

s = control.tf("s")
RANGES = {"input_range": (-30, 30), "setpoint_range": (-1, 1)}


def closed(plant, pid, level, scenario=None, more=0):
    """Whether python-control finds the loop stable, and its peak sensitivity."""
    law = control.tf([pid.kp + pid.ki + pid.kd, -pid.kp - 2 * pid.kd, pid.kd], [1, -1, 0], plant.dt)
    loop = (
        control.ss(law * control.tf(1, [1] + [0] * more, plant.dt))
        * plant.linearize(level, scenario).to_control()
    )
    z = np.exp(1j * np.geomspace(1e-3, np.pi, 800))
    return abs(control.feedback(loop).poles()).max() < 1, abs(1 / (1 + loop(z))).max()


@pytest.mark.parametrize(
    "system",
    [1 / (s + 1) ** 3, 1 / s**2, 1 / (s - 1), 4 / (s**2 + 0.1 * s + 4)],
    ids=["lag", "mass", "unstable", "resonant"],
)
def test_stability_and_peaks_are_python_controls(system):
    plant = plants.from_control(system, delay=0.1, dt=0.1, samples=300, **RANGES).replace(uncertainty={})
    plain, spare, seen = Sensitivity(plant, []), Sensitivity(plant, [], spare_sample=True), set()
    for kp, ti, td in itertools.product((0.3, 2.0, 25.0), (30, 200), (3, 9)):
        pid = fuzzyctl.PID(kp=kp, ki=kp / ti, kd=kp * td, dt=0.1, limits=(-30, 30))
        stable, peak = closed(plant, pid, 0)
        seen.add(stable)
        assert np.isfinite(plain.of(pid)).all() == stable
        assert not stable or peak > 4 or plain.of(pid).max() == pytest.approx(peak, rel=0.01)
        assert spare.of(pid).max() > 2 or closed(plant, pid, 0, more=1)[0]
    assert seen == {True, False}


def test_the_chosen_corners_are_as_bad_as_any():
    ranges, family = TANK.ranges(), Sensitivity(TANK, [])
    pid = fuzzyctl.PID(kp=5.0, ki=0.12, kd=20.0, dt=1.0, limits=(0, 75))
    peaks = []
    for delay, *values in itertools.product(ranges.pop("delay"), *ranges.values()):
        scenario = plants.Scenario(1, parameters=dict(zip(ranges, values, strict=True)), delay=delay)
        peaks += [closed(TANK, pid, level, scenario)[1] for level in TANK.setpoint_range]
    assert family.of(pid).max() == pytest.approx(max(peaks), rel=2e-3)
