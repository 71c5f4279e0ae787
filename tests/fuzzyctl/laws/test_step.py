import math
import pickle
from dataclasses import replace
from functools import cache

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fuzzyctl
from tests import designs

each_design = pytest.mark.parametrize("name", designs.NAMES)
made = cache(designs.controller)


def outputs(controller, setpoints, measurements, state=None):
    state, found = state or controller.initial_state(), []
    for r, y in zip(setpoints, measurements, strict=True):
        u, state = controller.step(state, r, y)
        found.append(u)
    return np.array(found)


def test_the_pid_is_its_textbook_transfer_function():
    kp, ki, kd, pole, b, c = 2.0, 0.3, 5.0, 0.6, 0.4, 0.25
    pid = fuzzyctl.PID(
        kp=kp, ki=ki, kd=kd, pole=pole, setpoint_weight=b, rate_weight=c, dt=1, limits=(-1e6, 1e6)
    )
    z = control.tf([1, 0], [1], dt=1)
    summed, rate = ki * z / (z - 1), kd * (1 - pole) * (z - 1) / (z - pole)
    r, y = np.random.default_rng(0).normal(size=(2, 50))
    y[0] = 0
    expected = control.forced_response(b * kp + summed + c * rate, U=r).outputs
    expected -= control.forced_response(kp + summed + rate, U=y).outputs
    np.testing.assert_allclose(outputs(pid, r, y), expected, atol=1e-9)


@each_design
def test_the_transfer_function_predicts_the_response_to_small_errors(name):
    controller = made(name)
    y = np.append(0, np.random.default_rng(1).normal(size=30))
    start = controller.initial_state(u=30)
    # The odd part of the response, since a type-2 surface may have a kink at rest.
    up, down = (outputs(controller, np.full(31, 12), 12 + size * y, start) for size in (1e-6, -1e-6))
    expected = control.forced_response(control.tf(*controller.transfer_function(12, 30), dt=1), U=-y).outputs
    np.testing.assert_allclose((up - down) / 2e-6, expected, atol=2e-3 * abs(expected).max())


@each_design
@given(st.lists(st.tuples(st.floats(), st.floats()), min_size=1, max_size=12))
def test_any_input_gives_an_output_within_the_limits_and_the_rate_limit(name, samples):
    found = outputs(limited(name), *zip(*samples, strict=True))
    assert ((found >= 0) & (found <= 75)).all()
    first = next((k for k, (r, y) in enumerate(samples) if np.isfinite(r + y)), 0)
    before = limited(name).cold_output(samples[first][1])
    running = found[np.argmax(found != 0) :]  # until a sample is accepted, the output stays at rest
    assert (abs(np.diff(running)) <= 3 + 1e-12).all()
    assert not found[first] or abs(found[first] - before) <= 3 + 1e-12


@cache
def limited(name):
    return replace(made(name), max_step=3.0)


@each_design
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_bad_measurement_holds_the_output_and_leaves_no_trace(name, bad):
    controller = made(name)
    clean = outputs(controller, [12] * 4, [11.5, 11.6, 11.8, 11.9], controller.initial_state(u=20))
    broken = outputs(controller, [12] * 6, [bad, 11.5, 11.6, bad, 11.8, 11.9], controller.initial_state(u=20))
    assert broken.tolist() == [20, *clean[[0, 1, 1, 2, 3]]]


@each_design
def test_a_bumpless_start_moves_only_by_the_integral(name):
    controller = made(name)
    assert outputs(controller, [12] * 9, [12] * 9, controller.initial_state(u=31)) == pytest.approx(31)
    first, second = outputs(controller, [15] * 2, [12] * 2, controller.initial_state(u=31))
    assert first - 31 == pytest.approx(second - first, abs=1e-9)


@pytest.mark.parametrize("name", ["scheduled-pi-t1", "scheduled-pid-it2"])
@given(st.floats(-19, 19), st.floats(0, 75))
def test_a_schedule_over_the_integral_starts_bumplessly_at_any_error(name, error, u):
    controller = frozen(name)
    found = outputs(controller, [12 + error] * 4, [12] * 4, controller.initial_state(u=u))
    assert found == pytest.approx(u, abs=0.01)


@cache
def frozen(name):
    """Without integral action, nothing but a bump can move the output."""
    controller = made(name, variant=2)
    assert controller.rule_input == "integral"
    return replace(controller, ki=0.0)


def test_a_schedule_sees_the_error_ahead_and_the_last_integral():
    rising = [fuzzyctl.FuzzySet("any", fuzzyctl.Membership("gaussmf", (1, 0)))]
    lines = [fuzzyctl.FuzzySet("line", fuzzyctl.Membership("linear", row)) for row in ((1, 0, 1), (0, 1, 1))]
    system = fuzzyctl.FuzzySystem(
        [fuzzyctl.Variable(name, (-9, 9), rising) for name in ("first", "second")],
        [fuzzyctl.Variable(name, (0, 9), lines) for name in ("kp", "ki")],
        [fuzzyctl.Rule((1, 1), (1, 2))],
    )
    inputs = {"error_gain": 0.1, "look_ahead": 3.0, "second_gain": 0.01, "second_centre": 10.0}
    controller = fuzzyctl.ScheduledPID(
        system=system, rule_input="integral", kp=2.0, ki=0.5, dt=1, limits=(0, 75), rest_input=30, **inputs
    )
    # e = d = 4, so fp = 1 + 0.1 (4 + 3 * 4), and fi = 1 + 0.01 (30 - 10).
    assert outputs(controller, [5], [1]) == pytest.approx([30 + 2 * 2.6 * 4 + 0.5 * 1.2 * 4])


@each_design
def test_step_is_pure_and_a_used_controller_pickles(name):
    controller = made(name)
    state = controller.step(controller.initial_state(), 15, 14)[1]
    assert controller.step(state, 15, 14.2) == pickle.loads(pickle.dumps(controller)).step(state, 15, 14.2)
    assert controller.structure == name.removesuffix("-t1").removesuffix("-it2")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"kp": math.nan}, "kp must be a finite number"),
        ({"ki": "1"}, "ki must be a finite number"),
        ({"dt": 0}, "dt must be above 0"),
        ({"limits": (5, 5)}, "limits must rise"),
        ({"pole": 1.0}, "pole must be from 0"),
        ({"tracking": 2}, "tracking must be from 0 to 1"),
    ],
)
def test_a_bad_constant_is_named(change, message):
    with pytest.raises(fuzzyctl.InputError, match=message):
        replace(made("pid"), **change)
