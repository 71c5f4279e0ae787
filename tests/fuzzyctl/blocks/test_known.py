"""A PID from its numbers as people know them, and back."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyctl import PID, InputError, make_pid
from fuzzyctl.blocks.known import settings_of

LOOP = {"dt": 0.5, "limits": (0, 100)}


@pytest.mark.parametrize(
    "text",
    [
        "Kp=2.5, Ti=120, Td=6",
        "KC = 2,5; TN: 2 min; TV := 6s",
        "kp=2.5,ki=0.020833333333333332,kd=15",
        "pb=20% span=200 ti=120 td=6",
        "band=40\nti=1.2e2\ttd=6000 ms",
    ],
)
def test_every_way_of_writing_it_gives_the_same_pid(text):
    assert make_pid(None, text, **LOOP).constants() == pytest.approx(
        make_pid(kp=2.5, ti=120, td=6, **LOOP).constants()
    )


def test_the_usual_law_is_the_textbooks():
    pid, z = make_pid(kp=2.5, ti=120, td=6, direction=-1, **LOOP), np.exp(1j * np.array([0.01, 0.3, 2.0]))
    s = (1 - 1 / z) / 0.5
    top, bottom = pid.transfer_function(0.0, 50.0)
    assert np.polyval(top, z) / np.polyval(bottom, z) == pytest.approx(
        -2.5 * (1 + 1 / (120 * s) + 6 * s / (1 + 0.6 * s))
    )
    # A step of the setpoint does not reach the derivative.
    assert pid.step(pid.at_rest(10.0, 50.0), 11, 10)[0] == pytest.approx(50 - 2.5 * (1 + 0.5 / 120))


def test_a_p_controller_keeps_its_bias_through_saturation():
    pid = make_pid(kp=5, ti=0, **LOOP)
    _, state = pid.step(pid.at_rest(10.0, 50.0), 90, 10)
    assert pid.step(state, 10, 10)[0] == 50


@given(st.floats(0.1, 9), st.floats(0.01, 1), st.floats(-1, 9), st.floats(0, 0.9), st.floats(0.01, 1))
def test_the_printed_numbers_are_the_pid(kp, ki, kd, pole, tracking):
    pid = PID(kp=kp, ki=ki, kd=kd, pole=pole, tracking=tracking, setpoint_weight=1.5, rate_weight=0.3, **LOOP)
    assert make_pid(**settings_of(pid), **LOOP).constants() == pytest.approx(pid.constants())


def test_a_schedule_is_given_at_its_levels():
    factors = {"kp_factors": (1.0, 2.0), "ki_factors": (1.0, 1.0), "kd_factors": (1.0, 4.0)}
    found = settings_of(PID(kp=2.0, ki=0.1, kd=4.0, levels=(5.0, 9.0), **factors, **LOOP))
    assert (found["levels"], found["Kp"], found["Ti"], found["Td"]) == ([5, 9], [2, 4], [10, 20], [1, 2])


def test_a_band_without_its_span_says_what_it_took():
    pid = make_pid("tclab", "pb=50 ti=100")
    assert pid.kp == pytest.approx(100 / 15)
    assert "setpoint range, 30 wide" in pid.warnings[0]
    assert make_pid("tclab", "pb=50", target="rockwell-pide PVEUMax=400").PGain == pytest.approx(2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "has no gain"),
        ("2 50 0", "Write name=value"),
        ("kp=2 ti=50 ki=1", "ti and ki set the same thing"),
        ("kp=2 KP=3", "given twice"),
        ("kp=2 gain=3", "given twice"),
        ("kp=2 tii=50", "Did you mean 'ti'"),
        ("kp=nan", "must be a number"),
        ("kp=1e999", "finite"),
        ("kp=2 ti=", "must be a number"),
        ("kp=2 ti=1,200", "may be 1200 or 1.200"),
        ("kp=2 ti=5 weeks", "cannot be in 'weeks'"),
        ("kp=-2", "wrong way"),
        ("kp=0 ti=5", "does nothing"),
        ("kp=2 ti=-5", "at least 0"),
        ("pb=50", "Give that too"),
        ("pb=0 span=3", "above 0"),
        ("kp=2 " * 999, "characters long"),
    ],
    ids=range(17),
)
def test_what_cannot_be_meant_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        make_pid(None, text, **LOOP)
