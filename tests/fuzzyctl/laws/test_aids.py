"""The steady curve, the ramp feedforward and the gain schedule, against closed forms."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

import fuzzyctl
from fuzzyctl.laws import curves
from fuzzyctl.laws.storage import to_document

GAIN, POLE = 2.0, math.exp(-1 / 30)
PI = fuzzyctl.PID(kp=3.0, ki=0.1, setpoint_weight=0.4, dt=1.0, limits=(-100, 100))
CURVE = {"steady_outputs": (-100.0, 100.0), "steady_inputs": (-50.0, 50.0)}
EXACT = replace(PI, fastest_ramp=1.0, ramp_share=1.0, ramp_gain=POLE / (1 - POLE) / GAIN, **CURVE)


def errors(controller, setpoints, y=0.0):
    """On the lag 2 / (30 s + 1)."""
    state, found = controller.initial_state(), []
    for setpoint in setpoints:
        found.append(setpoint - y)
        u, state = controller.step(state, setpoint, y)
        y = POLE * y + (1 - POLE) * GAIN * u
    return np.array(found)


@given(st.floats(-10, 10))
def test_a_curve_is_numpys(x):
    xs, ys = (-3.0, 0.5, 1.0, 7.0), (2.0, -1.0, 4.0, 4.5)
    assert curves.interpolate(x, xs, ys) == pytest.approx(np.interp(x, xs, ys), abs=1e-12)
    piece = np.clip(np.searchsorted(xs, x) - 1, 0, 2)
    assert curves.slope(x, xs, ys) == pytest.approx((np.diff(ys) / np.diff(xs))[piece])


def test_feedforward_removes_the_lag_that_theory_gives_a_pi():
    ramp = 0.05 * np.arange(600)
    assert errors(PI, ramp)[-1] == pytest.approx(0.05 * (1 / GAIN + 0.6 * PI.kp) / PI.ki, rel=1e-6)
    assert abs(errors(EXACT, ramp)[-1]) < 1e-8
    assert abs(errors(EXACT, ramp)).max() < 0.15


@pytest.mark.parametrize("lead", [None, 1.0, 2.5])
def test_feedforward_fades_in_and_its_lead_undoes_the_filter(lead):
    only = fuzzyctl.PID(kp=0.0, ki=0.0, pole=0.8, dt=1.0, limits=(-99, 99), fastest_ramp=1.0, ramp_gain=4.0)
    only, outputs = replace(only, ramp_onset=10.0, ramp_lead=lead), []
    state = only.initial_state()
    for setpoint in 0.5 * np.minimum(np.arange(41), 20):
        u, state = only.step(state, setpoint, 0.0)
        outputs.append(u)
    samples = np.arange(41)  # a ramp is known as one from its second move on
    speed = 0.5 * np.minimum(samples / 10, 1) * ((samples >= 2) & (samples <= 20))
    filtered = lfilter([0.2], [1, -0.8], speed)
    assert outputs == pytest.approx(4 * (filtered + (lead or 0) * (speed - filtered)))


@given(st.lists(st.floats(-20, 20), min_size=1, max_size=4))
def test_feedforward_leaves_steps_alone(levels):
    steps = np.repeat(levels, 5)
    np.testing.assert_allclose(errors(EXACT, steps), errors(PI, steps), atol=1e-9)


@given(st.floats(-90, 90))
def test_switched_on_at_its_setpoint_the_loop_stays_there(level):
    assert abs(errors(replace(PI, **CURVE), [level] * 50, y=level)).max() < 1e-9


@given(st.floats(0, 30))
def test_a_schedule_is_the_pid_of_its_level(level):
    factors = {"kp_factors": (1.0, 4.0), "ki_factors": (2.0, 0.5), "kd_factors": (1.0, 3.0)}
    schedule = replace(PI, kd=5.0, levels=(10.0, 20.0), **factors)
    kp, ki, kd = (np.interp(level, (10, 20), own) for own in factors.values())
    frozen = replace(PI, kp=3 * kp, ki=0.1 * ki, kd=5 * kd)
    np.testing.assert_allclose(
        schedule.transfer_function(level, 0), frozen.transfer_function(level, 0), atol=1e-9
    )
    first = [each.step(each.initial_state(), level + 1, level)[0] for each in (schedule, frozen)]
    assert first[0] == pytest.approx(first[1])


def test_version_2_is_written_only_when_needed_and_keeps_its_outputs():
    assert [to_document(each)["format_version"] for each in (PI, EXACT)] == [1, 2]
    saved = fuzzyctl.load(Path(__file__).parents[2] / "samples/controller-v2-gain-schedule.json")
    state, outputs = saved.initial_state(), []
    for setpoint in (16.0, 16.5, 17.0):
        u, state = saved.step(state, setpoint, 15.0)
        outputs.append(u)
    # By hand: u starts at 20, and at 15 the gains are kp = 3 and ki = 0.2.
    assert outputs == pytest.approx([21.7, 21.7 + 1.5 + 0.3 + 0.5 * 1.5 * 10 + 0.5, 31.5 + 1.5 + 0.4 + 0.5])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"steady_outputs": (0, 1)}, "as many numbers"),
        ({"steady_outputs": (1, 1), "steady_inputs": (0, 1)}, "must rise"),
        ({"levels": (0, 1), "kp_factors": (1, 2)}, "ki_factors"),
        ({"fastest_ramp": 0}, "above 0"),
    ],
)
def test_a_bad_curve_is_refused(settings, message):
    with pytest.raises(fuzzyctl.InputError, match=message):
        replace(PI, **settings)
