"""From a log to the right model: in closed loop, for nonlinear plants, and on the field's own files."""

import runpy
import tomllib
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import plants
from plants import PlantError
from plants.files.toml import parse
from plants.identification import Log, identify
from plants.identification.document import with_time_for_the_fastest_rule
from plants.models.takagi_sugeno import TakagiSugeno
from tests.plants.logs.logs import T, pi, simulate

pytestmark = pytest.mark.filterwarnings("ignore::plants.errors.PlantWarning")

STUDY = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "identification_study.py"))
RULE_KEYS = ("outputs", "inputs", "time_constants")
STAIRS = np.repeat([50.0, 80, 30, 60, 85, 25, 70, 40], 75)[50:]


def staircase(rate, start):
    """The noisy log of dy/dt = rate(y, u), with 3 s of dead time."""
    y, path = start, []
    for u in np.append([50] * 3, STAIRS[:-3]):
        path.append(y)
        for _ in range(10):
            y += 0.1 * rate(y, u)
    noise = np.random.default_rng(0).normal(0, 0.1, len(path))
    return Log(np.arange(len(path)), STAIRS, path + noise)


def test_a_warm_up_gives_the_plant_and_not_the_controllers_inverse():
    result = identify(Log(T, *simulate(pi(np.full(300, 60.0), ti=200, rest=0), rest=0)))
    assert (result.gain, *result.time_constants, result.delay) == pytest.approx((0.8, 60, 5), rel=0.02)
    found = result.to_dict()
    assert (found["closed_loop"], found["model_kind"], found["validation_rmse"]) == (True, "linear", None)
    assert found["controller"] == pytest.approx({"kp": 2, "ti": 200, "td": 0}, rel=0.02)
    assert result.to_toml().startswith("format = 1")


def test_a_command_logged_before_its_clamp_asks_for_the_limits():
    command = np.repeat([30.0, 150, 60, -40, 120, 20, -80, 80, 200, 40], 30)
    y = simulate(lambda k, y: np.clip(command[k], 0, 100))[1]
    result = identify(Log(T, command, y), model="linear")
    assert result.gain == pytest.approx(0.8, rel=0.02)
    assert result.plant.input_range == pytest.approx((0, 100), abs=1)
    assert "`input_range=" in result.warnings[0]


def test_a_quick_cut_of_the_study():
    """The first log of six kinds of test. As in the whole study, a few may be refused or not covered."""
    informative = ["one step", "setpoint not logged", "warm-up", "relay"]
    outcomes = [STUDY["judge"](STUDY["TESTS"].index(test)) for test in informative + STUDY["UNINFORMATIVE"]]
    accepted = [facts for facts in outcomes if facts["accepted"]]
    assert all(facts["test"] in informative for facts in accepted)
    assert len(accepted) >= len(informative) - 1
    assert all(facts["loop right"] and facts["linear"] and not facts["wrong sign"] for facts in accepted)
    assert sum(facts["gain covered"] for facts in accepted) >= len(accepted) - 1
    assert f"| **all** | 6 | {len(accepted)} | 0 |" in STUDY["report"](outcomes)


def test_a_load_on_an_integrator_is_not_taken_for_a_curve():
    _, process, _, log = STUDY["simulate"](13)
    result = identify(log)
    assert (result.model_kind, result.model.integrator) == ("linear", True)
    assert result.gain == pytest.approx(process.gain, rel=result.document["uncertainty"]["gain"])


def test_a_tank_gets_a_store_whose_file_behaves_as_the_tank_does():
    log = staircase(lambda y, u: (u - 10 * np.sqrt(y)) / 15, 25.0)
    result = identify(log)
    assert (result.model_kind, result.fit_percent > 99, result.linear_fit_percent < 90) == (
        "fuzzy",
        True,
        True,
    )
    rules, spread = result.fuzzy, result.document["uncertainty"]["gain"]
    assert rules.capacities == pytest.approx([15] * len(rules.outputs), rel=0.1)
    assert (np.sqrt(rules.outputs) / 5)[1:] == pytest.approx(rules.gains[1:], rel=spread)
    document = tomllib.loads(result.to_toml())
    assert (document["format"], document["model"]["delay"]) == (2, pytest.approx(3, abs=0.3))
    response = parse(document).replace(dt=1.0).respond(STAIRS, plants.Scenario(25, start=25))
    assert response[:-1] == pytest.approx(log.output[1:], abs=1)
    figure = Figure()
    result.plot(figure)
    assert "gain" in [axes.get_ylabel() for axes in figure.axes]


def test_the_sample_time_resolves_the_fastest_rule():
    rules = TakagiSugeno((10.0, 30.0, 50.0), (38.0, 66.0, 85.0), time_constants=(10.0, 160.0, 600.0))
    tables = {
        "model": {"type": "takagi-sugeno", **{key: list(getattr(rules, key)) for key in RULE_KEYS}},
        "input": {"range": [0, 150]},
        "output": {"setpoint_range": [10, 50]},
        "time": {"unit": "s"},
    }
    assert with_time_for_the_fastest_rule(tables, rules, dt=0.1)["time"]["dt"] == 2
    assert with_time_for_the_fastest_rule(tables, rules, dt=60) == tables


def test_a_curved_valve_keeps_its_sign_and_gets_its_curve():
    result = identify(staircase(lambda y, u: (3000 / (u + 10) - y) / 15, 50.0))
    assert result.gain < 0
    assert (result.fuzzy.overflow, result.fuzzy.lags) == (None, ())
    assert result.fuzzy.time_constants == pytest.approx([15] * len(result.fuzzy.outputs), rel=0.1)
    assert result.plant.steady_input(60) == pytest.approx(40, abs=1)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"model": "fuzy"}, "fuzzy"),
        ({"loop": "shut"}, "closed"),
        ({"input_range": "100"}, "LOW:HIGH"),
        ({"input_range": "0:1"}, "log's own units"),
    ],
)
def test_bad_options_are_named(keywords, message):
    with pytest.raises(PlantError, match=message):
        identify(Log(T, 30 + 10 * (T > 50), T), **keywords)


def test_the_cascaded_tanks_are_predicted_by_the_benchmarks_rule(shared):
    result = identify(shared / "data" / "logs" / "cascaded_tanks.csv")
    assert (result.model_kind, result.fuzzy.overflow is not None) == ("fuzzy", True)
    assert result.validation_rmse < 0.35


def test_an_industrial_loop_that_cycles_is_refused(shared):
    with pytest.raises(PlantError, match=r"(?s)closed loop.*cycles every 150 s.*Run this test"):
        identify(shared / "data" / "field" / "level_fixed_setpoint.txt")
