import tomllib
from pathlib import Path

import pytest

import plants
from plants.files import recorded, toml

SAMPLE = Path(__file__).parents[2] / "samples" / "plant-v2-hardware.toml"
OVEN = {
    "model": {"type": "process", "gain": 2.5, "time_constants": [600, 40]},
    "input": {"range": (0, 100)},
    "output": {"setpoint_range": (100, 200)},
}


def test_the_sample_of_format_2_opens_whole():
    plant = plants.load(SAMPLE)
    sizes = {"input_resolution": 0.1, "dead_zone": 2, "backlash": 0.5, "stiction": 3, "resolution": 0.05}
    assert plant.hardware.sizes == sizes
    assert (plant.stiction, plant.ranges()["stiction"], plant.span) == ((3, 1), (2, 4), 10)
    text = SAMPLE.read_text("utf-8")
    assert toml.dumps({key: value for key, value in tomllib.loads(text).items() if key != "format"}) == text


@pytest.mark.parametrize(
    ("changes", "version"),
    [
        ({}, 1),
        ({"input": {"range": (0, 100), "backlash": 0.0, "stiction": None}}, 1),
        ({"input": {"range": (0, 100), "switching_period": 20, "shortest_pulse": 2}}, 2),
        ({"output": {"setpoint_range": (150, 150)}}, 2),
        ({"uncertainty": {"backlash": (0, 1)}}, 2),
        ({"input": {"range": (0, 100), "safe": 0}}, 3),
        ({"output": {"setpoint_range": (100, 200), "valid_range": (0, 300)}}, 3),
    ],
)
def test_a_file_has_the_oldest_format_that_holds_it(changes, version):
    written = tomllib.loads(toml.dumps(OVEN | changes))
    assert written["format"] == version
    assert ("backlash" in written["input"]) is False
    assert toml.parse(written).switching_period == written["input"].get("switching_period", 0)


def test_the_sample_of_format_3_opens_whole():
    plant = plants.load(SAMPLE.with_name("plant-v3-guard.toml"))
    again = toml.parse(tomllib.loads(recorded.plant_file(plant)))
    assert (plant.safe, plant.valid_range) == (again.safe, again.valid_range) == (0, (0, 300))
    assert plant.describe()["safe input"] == "0"


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"safe": 80}, "from 0 to 75"), ({"valid_range": (10, 30)}, "beyond the setpoints")],
)
def test_a_guard_s_settings_must_suit_the_ranges(changes, message):
    with pytest.raises(plants.PlantError, match=message):
        plants.CoupledTank(**changes)


def test_stiction_in_a_file_is_a_pair():
    with pytest.raises(plants.PlantError, match=r"Give \[S, J\]"):
        toml.parse(OVEN | {"input": {"range": (0, 100), "stiction": [3]}})
