"""The scripts in examples/ run, with small budgets."""

import json
import re
import runpy
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import fuzzyctl
import plants
from tests import designs

ROOT = Path(__file__).parents[1]


@pytest.fixture
def example(tmp_path, monkeypatch, capsys, quick_tunings):
    monkeypatch.chdir(tmp_path)

    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        return capsys.readouterr().out

    return run


def test_tuning_and_tabulating(example, tmp_path):
    assert "fuzzy" in example("tune.py", 300)
    assert (tmp_path / "run-001/c/controller.c").exists()
    assert example("results_table.py", "run-001").splitlines()[2].startswith("| oven | 0 |")


def test_the_readmes_picture(example, tmp_path):
    designs.controller("pid").save("run/pid.json")
    designs.controller("pi-type-t1").save("run/pi-type-t1.json")
    (tmp_path / "run/result.json").write_text(
        json.dumps({"format": "fuzzyctl-result", "format_version": 1, "seed": 0, "best": "pi-type-t1"})
    )
    example("readme_picture.py", "run", "coupled-tank", "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_tutorials_log_is_the_one_that_its_script_makes(example, tmp_path):
    example("tutorial.py", "log", "log.csv")
    assert (tmp_path / "log.csv").read_text() == (ROOT / "docs/tutorial/tank-test.csv").read_text()


def test_the_tutorials_pictures(example, tmp_path):
    for name, design in {"best": "scheduled-pid-t1", "gain-scheduled-pid": "gain-scheduled-pid"}.items():
        designs.controller(design).save(f"tank/{name}.json")
    for name in ("fitted.png", "tank.toml"):
        (tmp_path / name).write_text(name)
    assert "scheduled-pid-t1" in example("tutorial.py", "pictures", ".", "made")
    kept = {path.name for path in (ROOT / "docs/tutorial").iterdir()}
    assert {path.name for path in (tmp_path / "made").iterdir()} == kept - {"tank-test.csv"}


def test_simulating(example):
    flows = re.findall(r"pump +([\d.]+)", example("simulate.py"))
    assert flows[0] == "21.27"  # a bumpless start: 21, and one sample of integral action, 0.27 × (15 - 14)
    assert flows[1] == flows[2]


def test_type_1_against_type_2(example):
    assert re.search(r"type-2 over type-1: [\d.]+ \(", example("t1_against_it2.py", 200, 2))


def test_the_python_control_loop(example):
    assert float(re.search(r"at most (\S+) cm", example("python_control_loop.py", 200))[1]) < 1e-6


def test_the_papers_experiment(example):
    rows = example("paper_experiment.py", 400, 2).splitlines()[2:]
    assert [row.count("±") for row in rows] == [2, 2, 2, 2, 2, 1, 2]


def test_the_sticking_valves_simulation_shows_hunting_and_its_cure():
    script = runpy.run_path(str(ROOT / "examples" / "sticking_valve.py"))
    script["run"].__globals__["EVENTS"] = 10
    pi = fuzzyctl.PID(kp=1.5, ki=0.15, dt=0.5, limits=(0, 100))
    for valve in (script["Kano"], script["He"]):
        plain, banded = (script["run"](replace(pi, dead_band=band), valve(50.0))[1] for band in (None, 0.5))
        assert banded < plain / 3


def test_the_tclab_simulator_does_about_as_predicted(example, monkeypatch):
    pytest.importorskip("tclab")
    monkeypatch.setattr(fuzzyctl, "tune", partial(fuzzyctl.tune, structure="pi-type"))
    rows = [line.split("|")[2:6] for line in example("tclab_from_log.py", 300).splitlines()[4:]]
    error, found_error, travel, found_travel = np.array(rows, float).sum(axis=0)
    assert (found_error, found_travel) == pytest.approx((error, travel), rel=0.15)


@pytest.fixture(scope="module")
def safety():
    return runpy.run_path(str(ROOT / "examples" / "safety_check.py"))


def test_the_safety_checks_rigs_respond_as_the_plants_do(safety):
    textbook = runpy.run_path(str(ROOT / "examples" / "textbook_plants.py"))
    wave = np.concatenate([np.ones(40), -np.ones(40), np.sin(np.arange(80) / 7)])
    for name, problem in safety["PROBLEMS"].items():
        plant = textbook[name]() if name in textbook else plants.load(name)
        assert problem.setpoints == plant.setpoint_range, name
        start = 0.9 * problem.setpoints[0] + 0.1 * problem.setpoints[1]
        rig = problem.rig(start, plant.dt)
        inputs = rig.holding + 0.03 * np.ptp(plant.input_range) * wave
        if plant.switching_period:  # the two timers round a share differently
            inputs = np.where(wave.round()[::10].repeat(10) > 0, 100.0, 0.0)
        outputs = []
        for u in inputs:
            rig.advance(u)
            outputs.append(rig.output)
        expected = plant.respond(inputs, plants.Scenario(len(inputs), start=start))
        assert outputs == pytest.approx(expected, abs=0.02 * np.ptp(expected) + problem.sensor_step), name


@pytest.mark.parametrize(("kp", "runs_away"), [(0.5, False), (5.0, True)])
def test_the_safety_check_finds_an_unstable_regulator(safety, tmp_path, kp, runs_away):
    fuzzyctl.PID(kp=kp, ki=0.02, dt=1, limits=(0, 100)).save(tmp_path / "pi.json")
    assert safety["check"]("regulator", tmp_path / "pi.json").runs_away == runs_away


def test_a_ramps_excess_is_in_points_of_its_move(safety):
    case, outcome = safety["Case"], safety["Outcome"]
    ramp = case(30, 20, 5, 100)
    outcomes = {case(30, 20, 1, 100): outcome(1, 1, 0), ramp: outcome(3, 3, 0)}
    assert safety["largest_excess"](outcomes, 0.0) == (20, ramp)
    assert safety["largest_excess"](outcomes, 1.5) == (5, ramp)
