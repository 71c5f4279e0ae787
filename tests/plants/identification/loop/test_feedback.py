import re

import numpy as np
import pytest

from plants import PlantError
from plants.identification import Log, identify
from plants.identification.loop.feedback import OUTSIDE_MOVES, RELAY, WARM_UP, recognise
from tests.plants.logs.logs import OP, PV, R, T, U, Y, pi, simulate

LONG = np.arange(2000.0)
HOLD = np.full(2000, 44.0)


def behind(valve, command):
    """The log of a loop in which `valve(k, u)` is what reaches the plant."""
    commands = []

    def applied(k, y):
        commands.append(command(k, y))
        return valve(k, commands[-1])

    y = simulate(applied, len(LONG))[1]
    return np.round(commands, 3), y


def sticky(band, jump):
    position = 29.0

    def valve(k, u):
        nonlocal position
        if abs(u - position) > band:
            position = u - np.sign(u - position) * (band - jump)
        return position

    return valve


@pytest.mark.parametrize(("setpoint", "excitation"), [(R, "setpoint changes"), (None, OUTSIDE_MOVES)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_pi_is_recovered_with_or_without_its_setpoint(setpoint, excitation, sign):
    found = recognise(Log(2 * T, sign * OP, PV, setpoint=setpoint))
    assert (found.sign, found.excitation, found.controller.kind) == (sign, excitation, "PI")
    assert (found.controller.kp, found.controller.ti) == pytest.approx((2 * sign, 100), rel=0.02)


def test_a_pid_with_a_filtered_derivative_is_recovered():
    plain, filtered = pi(R), 44.0

    def command(k, y):
        nonlocal filtered
        slope = (y - filtered) / 2
        filtered += slope
        return plain(k, y) - 2 * 4 * slope

    controller = recognise(Log(T, *simulate(command), setpoint=R)).controller
    assert (controller.kp, controller.ti, controller.td) == pytest.approx((2, 50, 4), rel=0.03)


def test_a_warm_up_and_a_thermostat_are_informative():
    assert recognise(Log(T, *simulate(pi(np.full(300, 50.0), rest=0), rest=0))).excitation == WARM_UP
    thermostat = recognise(Log(T, *simulate(lambda k, y: 100.0 * (y < 50))))
    assert (thermostat.excitation, thermostat.sign) == (RELAY, 1)


@pytest.mark.parametrize(
    "u",
    [
        U,
        30 + 10 * np.sin(T / 15),
        30 + 10 * np.sin(T**2 / 2000),
        30 + T / 10,
        30 + 10 * (T // 30 % 2),
        30 + np.cumsum(np.random.default_rng(1).normal(size=300)),
    ],
    ids=["steps", "sine", "chirp", "ramp", "square", "walk"],
)
def test_an_input_from_outside_is_no_feedback(u):
    assert recognise(Log(T, *simulate(lambda k, y: u[k]))) is None


def test_the_users_word_on_the_loop_counts():
    assert recognise(Log(T, OP, PV), closed=False) is None
    assert recognise(Log(T, U, Y), closed=True) is not None


@pytest.mark.parametrize("setpoint", [HOLD, None])
@pytest.mark.parametrize(
    "load", [10.0 * (LONG > 500), np.cumsum(np.random.default_rng(2).normal(0, 0.2, 2000))]
)
def test_a_loop_that_only_holds_is_refused_with_its_controller_and_a_test(load, setpoint):
    log = Log(LONG, *behind(lambda k, u: u + load[k], pi(HOLD)), setpoint=setpoint)
    with pytest.raises(PlantError, match=r"closed loop, under a PI controller \(kp=2 ti=50") as refusal:
        identify(log)
    step, hold = map(float, re.search(r"by about (\S+), hold it for (\S+) s", str(refusal.value)).groups())
    assert load.std() < step < 50
    assert 3 * 60 < hold < 30 * 60
    assert "valve" not in str(refusal.value)


@pytest.mark.parametrize(
    ("ti", "input_step", "logger_noise", "setpoint"),
    [(1e9, 0.001, 0, None), (50, 1, 0, None), (50, 0.001, 0.1, HOLD)],
    ids=["no integral action", "input in whole percent", "the logger has its own sensor"],
)
def test_a_load_that_cycles_does_not_pass_for_a_sine_test(ti, input_step, logger_noise, setpoint):
    u, y = behind(lambda k, u: u + 8 * np.sin(k / 70), pi(HOLD, ti=ti))
    y += np.random.default_rng(3).normal(0, logger_noise, len(y))
    with pytest.raises(PlantError, match="closed loop"):
        identify(Log(LONG, input_step * np.round(u / input_step), y, setpoint=setpoint))


@pytest.mark.parametrize("jump", [4, 2])
def test_a_sticking_valve_is_named(jump):
    with pytest.raises(PlantError, match=r"cycles every \d+ s.*sticking valve"):
        identify(Log(LONG, *behind(sticky(4, jump), pi(HOLD + 0.5)), setpoint=HOLD + 0.5))
