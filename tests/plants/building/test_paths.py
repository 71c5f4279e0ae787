import numpy as np
import pytest

import plants
from plants import Path, PlantError, Scenario, Signal

SIGNALS = {
    "inputs": {"valve": Signal((0, 100))},
    "outputs": {"heat": Signal((60, 80)), "steam": Signal(rest=50)},
    "disturbances": {"feed": Signal((14, 26))},
}
PATHS = [
    Path("valve", "steam", 1.0, [3], 1.25),
    Path("steam", "heat", 0.6, [20], 2.5),
    Path("valve", "heat", -0.1, [5]),
    Path("feed", "heat", -2.0, [8], 0.5),
]


def lagged(time, *lags):
    """The step response of one lag, or of two."""
    time = np.maximum(time, 0)
    first, second = (*lags, 1e-300)[:2]
    return 1 - (first * np.exp(-time / first) - second * np.exp(-time / second)) / (first - second)


def test_each_way_has_its_own_lags_and_dead_time():
    plant, time = plants.from_paths(PATHS, **SIGNALS, dt=1.0), np.arange(1, 101)
    by_valve = 0.6 * lagged(time - 3.75, 3, 20) - 0.1 * lagged(time, 5)
    found = plant.respond(np.full(100, 60.0), Scenario(1, further={"feed": [(30, 21)]}))
    assert found == pytest.approx(70 + 10 * by_valve - 2 * lagged(time - 30.5, 8), abs=1e-9)
    assert plant.steady_input(75) == pytest.approx(60)
    linear = plant.linearize().to_control()
    assert linear.step_response(np.arange(101)).outputs[1:] == pytest.approx(by_valve, abs=1e-9)


def test_drawn_scenarios_move_the_disturbance_within_its_range():
    levels = [each.further["feed"][0][1] for each in plants.from_paths(PATHS, **SIGNALS).draw(12)]
    assert 14 < min(levels) < 15 and 25 < max(levels) < 26


@pytest.mark.parametrize(
    ("paths", "changes", "message"),
    [
        ([*PATHS, Path("heat", "steam", 1, [1])], {}, "back to itself"),
        (PATHS[:3], {}, "no path starts at feed"),
        ([PATHS[0], PATHS[3]], {}, "no path leads from valve to heat"),
        ([*PATHS, Path("vlave", "heat", 1, [1])], {}, "Did you mean 'valve'"),
        ([*PATHS, Path("valve", "heat", 1, [])], {}, "a time constant"),
        (PATHS, {"inputs": {"valve": Signal()}}, "valve has no range"),
        (PATHS, {"inputs": {"valve": (0, 100)}}, "plants.Signal"),
        (PATHS, {"inputs": {"valve": Signal((45, 55))}}, "out of reach"),
        (
            PATHS,
            {"outputs": {"heat": Signal((60, 80)), "steam": Signal((0, 9))}},
            "more outputs have setpoints",
        ),
    ],
)
def test_a_bad_description_is_explained(paths, changes, message):
    with pytest.raises(PlantError, match=message):
        plants.from_paths(paths, **SIGNALS | changes)
