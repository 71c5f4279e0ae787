import control
import pytest

import fuzzyctl
import plants
from fuzzyctl.simulation.endurance import endure


def test_rest_offset_limit_cycle_and_runaway_are_told_apart():
    plant = plants.from_control(
        control.tf(1, [10, 1]), input_range=(-3, 3), setpoint_range=(-1, 1), delay=2, dt=0.5
    )
    gains = {"good": (2, 0.1), "proportional": (2, 0), "cycling": (12, 0.1), "reversed": (-2, -0.1)}
    laws = {name: fuzzyctl.PID(kp=kp, ki=ki, dt=0.5, limits=(-3, 3)) for name, (kp, ki) in gains.items()}
    held = endure(plant, laws, [plants.Scenario(200, [(0, 0.6)], noise=0.002, start=0)] * 2)
    assert {name: (h.stable.all(), h.offset_free.all()) for name, h in held.items() if name != "cycling"} == {
        "good": (True, True),
        "proportional": (True, False),
        "reversed": (False, False),
    }
    assert not held["cycling"].stable.any()
    assert held["proportional"].offset == pytest.approx(0.6 / (1 + 2) / 2, rel=1e-2)
