import numpy as np
import pytest

from plants import PlantError
from plants.logs import behaviour
from tests.plants.logs.logs import OP, PV, R, T, U, Y, assert_holds, csv, pi, read, simulate

COLD = np.full(300, 60.0)
WARM_OP, WARM_PV = simulate(pi(COLD, rest=0), rest=0)
STEADY = np.full(300, 5.0)


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("signals", [(R, PV, OP), (COLD, WARM_PV, WARM_OP)], ids=["steps", "warm-up"])
@pytest.mark.parametrize(
    "header",
    [
        "Setpoint,Temperature,Output",
        "Setpoint,Input,Output",
        "Setpoint,Output,Input",
        "Setpoint,Input,PWM",
        "Setpoint,ProcessValue,Output",
        "Setpoint,Flow,Output",
        "Setpoint,Output,Flow",
        "Target,Output,Heater",
        "SP,CV,MV",
        "Sollwert,Eingang,Ausgang",
        "ref,a,b",
    ],
)
def test_a_loops_columns_are_told_apart(tmp_path, header, signals, newest_first):
    order = slice(None, None, -1 if newest_first else 1)
    log = read(tmp_path, csv(f"Time,{header}", T[order], *(values[order] for values in signals)))
    assert_holds(log, signals[2], signals[1])
    np.testing.assert_array_equal(log.setpoint, signals[0])
    assert log.setpoint_name == header.split(",")[0]


@pytest.mark.parametrize(
    ("u", "y"), [(U, Y), (OP, PV), (WARM_OP, WARM_PV)], ids=["open", "closed", "warm-up"]
)
@pytest.mark.parametrize(
    ("header", "warnings"), [("Temperature,Output", 0), ("Output,Input", 0), ("Input,Output", 1), ("a,b", 0)]
)
def test_without_a_setpoint_too(tmp_path, header, warnings, u, y):
    text = csv(f"Time,{header}", T, y, u)
    assert_holds(read(tmp_path, text), u, y, warnings=warnings)


def test_a_rooms_temperature_does_not_make_the_output_an_input(tmp_path):
    room = 20 + np.sin(T / 7)
    assert_holds(read(tmp_path, csv("Time,Flow,Output,Room temp", T, U, Y, room)))
    assert_holds(read(tmp_path, csv("Time,Flow,Output,Room temp,SP", T, OP, PV, room, R)), OP, PV)


def test_an_unnamed_input_need_not_move_in_steps(tmp_path):
    noise = np.random.default_rng(1).uniform(20, 40, 300)
    u, y = simulate(lambda k, y: noise[k])
    assert_holds(read(tmp_path, csv("", T, y, u)), u, y)


def test_a_coarse_sensor_is_not_taken_for_a_stepped_input(tmp_path):
    u, y = simulate(lambda k, y: 30 + 8 * np.sin(k / 25))
    with pytest.raises(PlantError, match="moves in steps"):
        read(tmp_path, csv("Time,Input,Output", T, u, np.round(y / 2)))


def test_names_that_the_data_cannot_settle_are_not_guessed(tmp_path):
    text = csv("Time,Setpoint,Input,Output", T, 0 * T, 50 + np.sin(T / 9), 70 + np.cos(T / 13))
    with pytest.raises(PlantError, match="may be the controller's output or the plant's"):
        read(tmp_path, text)


def test_without_a_setpoint_such_names_stand_with_a_warning(tmp_path):
    u, y = simulate(lambda k, y: 30 + 8 * np.sin(k / 25), noise=0)
    log = read(tmp_path, csv("Time,Input,Output", T, u, y))
    assert_holds(log, u, y, warnings=1)
    assert "It was taken as the plant's" in log.warnings[0]


@pytest.mark.parametrize("kind", ["steps", "random", "sine", "relay", "PI", "P"])
def test_behaviour_never_takes_the_output_for_the_input(kind):
    answers = []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        gain, lag, noise = rng.uniform(0.3, 3), rng.uniform(5, 60), rng.choice([0, 0.01, 0.1])
        aim, random = 20 + gain * U, rng.uniform(20, 40, 300)
        command = {
            "steps": lambda k, y: U[k],
            "random": lambda k, y, random=random: random[k],
            "sine": lambda k, y, lag=lag: 30 + 10 * np.sin(k / lag),
            "relay": lambda k, y, aim=aim: 100.0 * (y < aim[k]),
            "PI": pi(aim, 1 / gain, lag),
            "P": pi(aim, 1 / gain, np.inf),
        }[kind]
        u, y = simulate(command, gain=gain, lag=lag, delay=int(lag / 6), noise=noise, seed=seed)
        answers.append(behaviour.drives(u, y, None))
        if kind in ("relay", "PI", "P"):
            answers.append(behaviour.drives(u, y, aim))
    assert False not in answers
    assert kind in ("sine", "P") or answers.count(True) >= 0.6 * len(answers)


def test_the_measurement_is_the_column_that_follows_the_setpoint(tmp_path):
    for header in ("Control,CurrentMeasurement", "Control,Ambient temperature"):
        assert_holds(
            read(tmp_path, csv(f"Time,Setpoint,Temperature,{header}", T, R, PV, OP, OP / 50)), OP, PV
        )


def test_an_unnamed_setpoint_is_found_but_an_input_is_not_mistaken_for_one(tmp_path):
    log = read(tmp_path, csv("", T, OP, R, PV))
    assert_holds(log, OP, PV)
    assert log.setpoint_name == "column 3"
    u, y = simulate(lambda k, y: U[k], gain=1, lag=5)
    log = read(tmp_path, csv("time,a,y,Room temp", T, u, y - 20, 20 + np.sin(T)))
    assert (log.input_name, log.setpoint) == ("a", None)


def test_each_loop_keeps_its_own_columns(tmp_path):
    header = "Time,F1.SP,F1.PV,F1.OP,F1.MODE,T2.SP,T2.PV,T2.OP,T2.MODE"
    text = csv(header, T, STEADY, STEADY, STEADY, ["MAN"] * 300, R, PV, OP, ["AUTO"] * 300)
    log = read(tmp_path, text, output="t2.pv")
    assert (log.input_name, log.setpoint_name, log.automatic.all()) == ("T2.OP", "T2.SP", True)


def test_the_setpoint_may_be_named_by_the_user(tmp_path):
    text = csv("Time,Wanted,Level,Valve", T, R + 100, PV, OP)
    assert "another input, column 'Wanted'" in read(tmp_path, text).warnings[0]
    assert_holds(log := read(tmp_path, text, setpoint="wanted"), OP, PV)
    assert log.setpoint_name == "Wanted"
    with pytest.raises(PlantError, match="different columns"):
        read(tmp_path, text, setpoint=3, output=3)


def test_a_setpoint_is_no_input(tmp_path):
    with pytest.raises(PlantError, match="log the controller's output too"):
        read(tmp_path, csv("Time,Setpoint,Level", T, R, PV))


@pytest.mark.parametrize("terms", ["Pterm,Iterm,Dterm", "P,I,D", "pid_p,u_i,D_out", "Error,Integral,Kp"])
def test_a_controllers_terms_are_no_signals_of_the_plant(tmp_path, terms):
    assert_holds(read(tmp_path, csv(f"Time,Level,Heater,{terms}", T, Y, U, U - 30, U / 2, 1.0 * (U > 50))))


def test_a_lone_p_is_a_signal(tmp_path):
    assert_holds(read(tmp_path, csv("Time,Valve,P,Error", T, U, Y, Y - 44)))


MANUAL = np.select([T < 40, T < 120], [30, 45], np.nan)
AUTO = np.isnan(MANUAL)


@pytest.mark.parametrize(
    ("name", "automatic", "manual"),
    [
        ("Mode", "AUTO", "MAN"),
        ("Mode", "Cas", "IMan"),
        ("State", "Automatic", "Manual"),
        ("PID mode", "A", "M"),
        ("inAuto", "true", "false"),
        ("Manual", 0, 1),
        ("Mode", 1, 0),
        ("Mode", 3, 4),
    ],
)
def test_a_column_of_modes_says_when_the_controller_ran(tmp_path, name, automatic, manual):
    u, y = simulate(pi(R, manual=MANUAL))
    log = read(tmp_path, csv(f"Time,SP,PV,OP,{name}", T, R, y, u, np.where(AUTO, automatic, manual)))
    assert_holds(log, u, y)
    np.testing.assert_array_equal(log.automatic, AUTO)
    assert "automatic in 60 %" in str(log)


@pytest.mark.parametrize(
    ("name", "cells"), [("Mode", T // 100), ("Mode", ["heat"] * 300), ("Fan mode", ["auto"] * 300)]
)
def test_modes_of_unknown_meaning_say_nothing(tmp_path, name, cells):
    assert read(tmp_path, csv(f"Time,u,y,{name}", T, U, Y, cells)).automatic is None
