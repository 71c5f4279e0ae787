from dataclasses import replace

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl import Conditions, Explorer
from fuzzyctl.blocks.by_hand import gains_of, with_gains
from tests import designs

OVEN = plants.from_control(
    control.tf(0.8, [60, 1]), delay=2, dt=1, samples=200, input_range=(0, 100), setpoint_range=(20, 50)
)
PI = fuzzyctl.PID(kp=3.0, ki=0.06, dt=1.0, limits=(0, 100))
CHANGED = Conditions(start=30, setpoint=34, load=-3, delay=5, gain=1.5)


def test_a_response_is_that_of_the_changed_plant():
    z, pole = control.tf([1, 0], 1, dt=1), np.exp(-1 / 60)
    plant, law = 0.8 * (1 - pole) / (z - pole), 3 + 0.06 * z / (z - 1)
    loop, k = law * 1.5 * plant / z**5, np.arange(201)
    step = control.forced_response(control.feedback(loop), k, 4 * (k >= 8)).outputs
    load = control.forced_response(plant * control.feedback(1, loop), k, -3 * (k >= 110)).outputs
    assert Explorer(OVEN).response(PI, CHANGED).output == pytest.approx(30 + step + load, abs=1e-6)


def test_margins_are_those_of_the_changed_plant():
    z, pole = np.exp(1j * np.geomspace(1e-3, np.pi, 200_000)), np.exp(-1 / 60)
    loop = (3 + 0.06 * z / (z - 1)) * 1.5 * 0.8 * (1 - pole) / (z - pole) / z**5
    found = Explorer(OVEN).margin(PI, CHANGED)
    assert found.sensitivity == pytest.approx(1 / abs(1 + loop).min(), rel=1e-3)
    assert found.phase_margin == pytest.approx(np.angle(-loop[abs(abs(loop) - 1).argmin()], True), abs=0.05)
    assert not Explorer(OVEN).margin(PI, replace(CHANGED, gain=1.5 * 1.02 * found.gain_margin)).stable


def test_the_worst_peak_finds_the_level_at_which_a_cone_oscillates():
    cone = Explorer("conical-tank")
    pi, high = fuzzyctl.make_pid(cone.plant, kp=12, ti=100), Conditions(start=40, setpoint=45, delay=2)
    lowest = fuzzyctl.margins(cone.plant.replace(delay=2), pi, [10], drawn=0).weakest.sensitivity
    assert cone.worst_peak(pi, high) == pytest.approx(lowest, rel=0.01)
    assert cone.margin(pi, high).sensitivity < 1.2 < 2 < lowest


def test_a_setpoint_that_a_weak_plant_cannot_hold_has_no_margins():
    with pytest.raises(fuzzyctl.InputError, match="cannot rest at the setpoint"):
        Explorer(OVEN).margin(PI, Conditions(start=20, setpoint=50, gain=0.3))


def test_the_rules_that_fire_explain_what_the_controller_did():
    law = designs.controller("pi-type-t1")
    law = replace(law, fastest_ramp=None)
    response = Explorer(designs.TANK).response(law, Conditions(12, 12.5, load=1, noise=0.02, delay=2))
    found, system = fuzzyctl.firing(response), law.system
    grades = [
        [np.exp(-0.5 * ((x - s.upper.parameters[1]) / s.upper.parameters[0]) ** 2) for s in variable.sets]
        for x, variable in zip(found.inputs, system.inputs, strict=True)
    ]
    strengths = np.array(
        [grades[0][r.antecedents[0] - 1] * grades[1][r.antecedents[1] - 1] for r in system.rules]
    )
    assert found.upper == pytest.approx(strengths / strengths.sum(axis=0), abs=1e-9)
    assert np.array_equal(found.lower, found.upper)
    values = [system.outputs[0].sets[r.consequents[0] - 1].upper.parameters[0] for r in system.rules]
    moves = law.integral_gain * (values @ found.upper - system(*law.origin))
    assert np.ptp(moves) > 0.1
    assert np.diff(response.input[:-1]) == pytest.approx(moves[1:], abs=1e-7)


def test_type_2_rules_fire_over_an_interval():
    law = designs.controller("scheduled-pid-it2")
    found = fuzzyctl.firing(fuzzyctl.simulate(designs.TANK, law))
    assert found.upper.sum(axis=0) == pytest.approx(1)
    assert (found.lower <= found.upper + 1e-12).all() and (found.lower < 0.9 * found.upper).any()
    with pytest.raises(fuzzyctl.InputError, match="has no rules"):
        fuzzyctl.firing(fuzzyctl.simulate(OVEN, PI))


@pytest.mark.parametrize("target", [None, "simple-pid", "siemens-pid-compact"])
def test_gains_by_hand_make_the_pid_that_one_would_type(target):
    shape = {} if target else {"filter_time": 1, "tracking_time": 9}
    first, second = (
        fuzzyctl.make_pid(OVEN, target=target, kp=kp, ti=ti, td=td, **shape)
        for kp, ti, td in ((2, 50, 4), (4, 32, 2))
    )
    assert with_gains(first, **gains_of(second)) == second
    assert not gains_of(designs.controller("gain-scheduled-pid"))
