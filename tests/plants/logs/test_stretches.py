import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plants import PlantError
from tests.plants.logs.logs import T, U, Y, assert_holds, csv, each, read, simulate, stamp

SMALL_U, SMALL_Y = simulate(lambda k, y: 30 if k < 20 else 38, count=100, seed=1)
DATED = "time,u,y\n" + each("{at}+01:00,{u},{y}")


@given(rows=st.permutations(range(300)), header=st.sampled_from(["time,u,y", "t,Input,Output", ""]))
def test_rows_may_stand_in_any_order(tmp_path_factory, rows, header):
    assert_holds(read(tmp_path_factory.getbasetemp(), csv(header, T[rows], U[rows], Y[rows])))


@pytest.mark.parametrize(
    "rows",
    [
        np.r_[200:300, 0:200],
        np.r_[0:200, 150:300],
        np.r_[0:50, 51:90, 50, 90:300],
        np.argsort(U, kind="stable"),
    ],
    ids=["pages swapped", "exports overlap", "one row late", "sorted by the input"],
)
def test_pieces_of_one_test_are_joined(tmp_path, rows):
    assert_holds(read(tmp_path, csv("time,u,y", map(stamp, T[rows]), U[rows], Y[rows])))


@pytest.mark.parametrize(
    ("start", "runs", "small", "large"),
    [
        (0, [1, 1], "0:99", "100:399"),
        (0.4, [1, 1], "0:99", "100:399"),
        (700, [1, 1], "0:99", "700:999"),
        (86_400, [1, 1], "0:99", "86400:86699"),
        (-3600, [1, 1], "3600:3699", "0:299"),
        (100, [1, 2], "0:99", "100:399"),
    ],
    ids=["restart", "restart between ticks", "pause", "next day", "earlier", "numbered"],
)
def test_the_test_that_moves_most_is_fitted_and_the_other_checks_it(tmp_path, start, runs, small, large):
    columns = np.r_[T[:100], start + T], np.r_[SMALL_U, U], np.r_[SMALL_Y, Y], np.repeat(runs, [100, 300])
    text = csv("time,u,y,run", *columns)
    log = read(tmp_path, text)
    assert_holds(log, warnings=1)
    assert f"one at {large}, from line 102, was fitted, and the one at {small} checks" in log.warnings[0]
    assert_holds(log.validation, SMALL_U, SMALL_Y, T[:100])
    assert_holds(read(tmp_path, text, window=small), SMALL_U, SMALL_Y, T[:100])


def test_a_test_at_rest_checks_nothing(tmp_path):
    log = read(tmp_path, csv("time,u,y", np.r_[T, T, T], np.r_[0 * U, U, 0 * U], np.r_[0 * Y, Y, 0 * Y]))
    assert_holds(log, warnings=1)
    assert log.validation is None


def test_a_logger_that_is_silent_at_rest_has_made_one_test(tmp_path):
    t = T + 1000 * (T > 30)
    log = read(tmp_path, csv("time,u,y", t, U, Y))
    assert_holds(log, t=t, warnings=1)
    assert "nothing was logged" in log.warnings[0]


@pytest.mark.parametrize(
    ("window", "first", "last"),
    [
        ("30:120", 30, 120),
        ((30, 120.0), 30, 120),
        (":2min", 0, 120),
        ((None, "2 min"), 0, 120),
        ("1e2:", 100, 299),
        ((100, np.inf), 100, 299),
        ("09:01..09:03:30", 60, 210),
        ("08:55..09:02", 0, 120),
        ("2025-03-14 09:01..", 60, 299),
        ("2025-03-14T08:01:00Z..", 60, 299),
    ],
)
def test_a_window_keeps_its_rows(tmp_path, window, first, last):
    rows = slice(first, last + 1)
    assert_holds(read(tmp_path, DATED, window=window), U[rows], Y[rows], T[rows])


def test_a_window_knows_the_input_from_before_it(tmp_path):
    text = "entity_id,state,last_changed\n" + each("level,{y},{at}")
    text += "".join(f"valve,{U[k]},{stamp(k)}\n" for k in (0, 40, 180))
    assert_holds(read(tmp_path, text, window="100:"), U[100:], Y[100:], T[100:])


@pytest.mark.parametrize(
    ("window", "message"),
    [
        ("120", "FROM:TO"),
        ("a:b", "FROM:TO"),
        ("-5:20", "FROM:TO"),
        ("09:01:09:03", "09:10..09:40"),
        ((1, 2, 3), "FROM:TO"),
        ((np.nan, 5), "FROM:TO"),
        ("120:30", "end after it starts"),
        ("400:500", "holds 0 rows.*ends at 299"),
    ],
)
def test_a_bad_window_is_explained(tmp_path, window, message):
    with pytest.raises(PlantError, match=message):
        read(tmp_path, DATED, window=window)


@pytest.mark.parametrize(
    ("time", "dt", "warning"),
    [
        (2003 + 1000 * T, 1, "taken to count milliseconds"),
        (500 * T, 0.5, "taken to count milliseconds"),
        (3000 * T, 3, "taken to count milliseconds"),
        (20 * T, 20, "taken as seconds"),
        (10 * T + T % 3 // 2, 10, "taken as seconds"),
        (10 * T, 10, ""),
        (900 * T, 900, ""),
        (1.7e9 + 100 * T, 100, ""),
    ],
)
def test_milliseconds_are_noticed(tmp_path, time, dt, warning):
    text = csv("time,u,y", time, U, Y)
    log = read(tmp_path, text)
    assert log.dt == pytest.approx(dt)
    assert [warning in each and "`time_unit=" in each for each in log.warnings] == ([True] if warning else [])
    assert read(tmp_path, text, time_unit="s").warnings == ()
