import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plants
from plants import PlantError
from plants.core import settings
from plants.files import toml

SAMPLE = Path(__file__).parents[2] / "samples" / "plant-v1.toml"
TEXT = SAMPLE.read_text(encoding="utf-8")


def test_format_1_opens():
    plant = plants.load(SAMPLE)
    assert (plant.name, plant.output_unit, plant.rate_limit, plant.noise) == ("oven", "°C", 5, 0.1)
    assert (plant.training_scenarios, plant.cost, plant.aggregate) == (16, "iae", "tail")
    assert plant.warnings == ("the test was too short to fix the gain.",)
    assert plant.ranges()["gain"] == pytest.approx((0.48, 0.72)) and plant.ranges()["delay"] == (5, 12)
    assert plant.steady_input(53) == pytest.approx(50)
    t = np.maximum(plant.dt * np.arange(1, 101) - 8, 0)
    rise = 1 - (140 * np.exp(-t / 140) - 20 * np.exp(-t / 20)) / 120
    assert plant.respond([60] * 100, plants.Scenario(1, start=29)) == pytest.approx(29 + 30 * rise)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    (tmp_path / "a.TOML").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert settings.values(plants.load(tmp_path / "a.TOML")) == settings.values(plants.load(SAMPLE))


@pytest.mark.parametrize(
    "model",
    [
        {"type": "process", "gain": 2, "time_constants": [4], "integrator": True},
        {"type": "transfer-function", "numerator": [2], "denominator": [4, 1, 0]},
        {"type": "state-space", "a": [[0, 1], [0, -0.25]], "b": [[0], [0.5]], "c": [1, 0]},
        {"type": "state-space", "a": [[0, 1], [0, -0.25]], "b": [[0], [0.5]], "c": [[1, 0]], "d": [[0.0]]},
    ],
)
def test_three_ways_to_write_a_model(model):
    plant = toml.parse({"model": model, "input": {"range": (-1, 1)}, "output": {"setpoint_range": (-1, 1)}})
    t = plant.dt * np.arange(1, 21)
    assert plant.respond([1] * 20) == pytest.approx(2 * (t - 4 * (1 - np.exp(-t / 4))))


@pytest.mark.parametrize("name", plants.builtins())
def test_a_builtins_file_gives_the_builtin(name):
    assert settings.values(toml.parse(tomllib.loads(toml.template(name)))) == settings.values(
        plants.load(name)
    )


@given(st.text(), st.text(), st.floats(allow_nan=False))
def test_what_is_written_reads_back(key, text, number):
    document = {"format": 1, "warnings": [text, text], "table": {key: number}, "a": {"b": {"c": [[1, 2]]}}}
    assert tomllib.loads(toml.dumps(document)) == document


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 4\nnovelty = 1", "Upgrade fuzzyctl"),
        ("setpoint_range", "setpoint_rnage", "Did you mean 'setpoint_range'"),
        ("time_constants", "time_constant", "Did you mean 'time_constants'"),
        ("gain = 0.6", "Gain = 0.6", "Did you mean 'gain'"),
        ("[input]", "[inputs]", "Did you mean 'input'"),
        ("time_scale", "timescale", "Did you mean 'time_scale'"),
        ('"process"', '"proces"', "Did you mean 'process'"),
        ('type = "process"', "", r"\[model\] type is missing"),
        ("gain = 0.6", "", r"\[model\] gain is missing"),
        ("range = [0, 100]", "", r"\[input\] range is missing"),
        ("rate_limit = 5", "noise = 5", r"Put it under \[output\]"),
        ("gain = 0.6", 'gain = "0,6"', r"\[model\] gain holds '0,6', which should be a number"),
        ("gain = 0.6", "gain = 0,6", "not valid TOML.*line 8"),
        ("gain = 0.6", "gain = nan", "finite number"),
        ("gain = 0.6", "gain = 0", "gain must not be zero"),
        ("[30, 60]", "[30,5, 60,5]", "decimal points"),
        ("[140, 20]", "[140, -20]", "time constant must be zero or more"),
        ("delay = [5, 12]", 'delay = "5"', r"a share or \[low, high\]"),
        ("delay = 8", "delay = 80", "outside its uncertainty"),
        ("[30, 60]", "[30, 600]", "out of reach"),
        pytest.param("format = 1", "a = " + "[" * 5000, "not valid TOML", id="deep"),
        pytest.param("format = 1", "#" * 2_000_000, "too large", id="large"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    (tmp_path / "p.toml").write_text(TEXT.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(PlantError, match=f"p.toml.*{message}"):
        plants.load(tmp_path / "p.toml")


@given(st.data())
def test_any_wrong_value_is_a_plant_error(data):
    document = tomllib.loads(TEXT)
    table = data.draw(st.sampled_from([document, *(v for v in document.values() if isinstance(v, dict))]))
    key = data.draw(st.sampled_from(sorted(table)))
    table[key] = data.draw(st.sampled_from([{"x": {}}, [[True]], [1, "a"], float("inf")]))
    with pytest.raises(PlantError):
        toml.parse(document)


SCRIPT = """
import math, plants
print("loading")
def rates(x, u):
    return u - math.sinh(x[0])
def make():
    return plants.from_function(rates, 0, input_range=(-3, 3), setpoint_range=(-1, 1))
def broken():
    return 1 / 0
rig = make()
"""


def test_python_files(tmp_path, capsys):
    script = tmp_path / "mine.py"
    script.write_text(SCRIPT)
    for spec in (f"{script}:rig", f"{script}:make", script):
        plant = pickle.loads(pickle.dumps(plants.load(spec)))
        assert plant.respond([1] * 2000)[-1] == pytest.approx(np.arcsinh(1))
    assert capsys.readouterr().out == ""
    for name, message in [("rgi", "mean 'rig'"), ("rates", "not a plant"), ("broken", "line 9, raised Zero")]:
        with pytest.raises(PlantError, match=message):
            plants.load(f"{script}:{name}")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("coupledtank", "mean 'coupled-tank'"),
        ("no.toml", "not exist"),
        ("no.py:a", "not exist"),
        (3, "not a plant"),
    ],
)
def test_unknown_plants(spec, message):
    with pytest.raises(PlantError, match=message):
        plants.load(spec)


def test_d_is_one_number_however_it_is_nested():
    def plant(d):
        model = {"type": "state-space", "a": [[-1]], "b": [[1]], "c": [[1]], "d": d}
        return toml.parse(
            {"model": model, "input": {"range": (-9, 9)}, "output": {"setpoint_range": (-1, 1)}}
        )

    assert [plant(d).steady_input(1.0) for d in (0.25, [0.25], [[0.25]])] == pytest.approx([0.8] * 3)
    for d in ([[0, 0]], [], [[0], []]):
        with pytest.raises(plants.PlantError, match="d must be one number"):
            plant(d)
