"""Programs and files of each release keep working. The release wrote its record: see `releases/record.py`."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import fuzzyctl
import plants
from tests.releases import behaviour, commands, names

FIRST, SECOND = commands.SAMPLES / "release-0.1", commands.SAMPLES / "release-0.2"


def read(path):
    return json.loads(Path(path).read_text("utf-8"))


def read_lines(path):
    return [json.loads(line) for line in path.read_text("utf-8").splitlines()]


def by_name(path):
    return {record["name"]: record for record in read_lines(path)}


INTERFACES = {folder.name: read(folder / "interface.json") for folder in (FIRST, SECOND)}
CONTROLLERS = by_name(SECOND / "controllers.jsonl")
PLANTS = by_name(SECOND / "plants.jsonl")
ANSWERS = by_name(SECOND / "commands.jsonl")


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


# Programs


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a, b=, c=, *, d=, e=", True),
        ("b=, a=, *, d=", False),
        ("a, b, *, d=", False),
        ("a, *, b=, d=", False),
        ("a, b=", False),
        ("a, b=, *, d=, e", False),
    ],
)
def test_the_check_of_arguments_sees_a_break(new, fits):
    assert names.accepts(new, "a, b=, *, d=") == fits


@pytest.mark.parametrize("release", INTERFACES)
def test_every_released_name_is_there_and_takes_the_same_arguments(release):
    broken = []
    for name, old in INTERFACES[release]["names"].items():
        try:
            new = names.describe(name)
        except (ImportError, AttributeError, KeyError):
            broken.append(f"{name} is gone")
            continue
        if old is not None and (new is None or not names.accepts(new, old)):
            broken.append(f"{name} took ({old}) and takes ({new})")
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(("package", "released"), INTERFACES[SECOND.name]["all"].items())
def test_importing_everything_from_a_package_gives_what_it_gave(package, released):
    imported = {}
    exec(f"from {package} import *", imported)
    assert not set(released) - imported.keys()


def test_results_lead_to_the_attributes_that_the_manual_used():
    released = INTERFACES[SECOND.name]["attributes"]
    for name, result in names.results().items():
        wanted = {path.rpartition(".")[2] for path in released[name]}
        assert not set(released[name]) - names.attributes(result, wanted), name


@pytest.mark.parametrize("release", INTERFACES)
def test_every_released_command_has_its_flags(release):
    now = commands.flags()
    for command, flags in INTERFACES[release]["commands"].items():
        assert not set(flags) - set(now[command]), command


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow) if name == "type2" else name for name in ANSWERS]
)
def test_a_command_gives_its_released_keys_and_designs(name):
    commands.write_logs()
    now = commands.answer(ANSWERS[name]["command"])
    for part in ("printed", "result.json", "designs"):
        assert not set(ANSWERS[name][part]) - set(now[part]), part


# Files


def load_controller(document):
    Path("saved.json").write_text(json.dumps(document))
    return fuzzyctl.load("saved.json")


def close_to(recorded):
    """The record has 11 digits."""
    return pytest.approx(recorded, rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    "saved", read_lines(FIRST / "controllers.jsonl"), ids=lambda saved: saved["file"]["name"]
)
def test_a_controller_of_the_first_release_gives_the_same_outputs_and_margins(saved):
    controller = load_controller(saved["file"])
    assert behaviour.outputs(controller) == pytest.approx(saved["outputs"], rel=1e-12, abs=1e-12)
    (margin,) = fuzzyctl.margins("coupled-tank", controller, [15], drawn=0).nominal
    # At a kink the describing function depends a little on where the sine is sampled.
    assert margin.sensitivity == pytest.approx(saved["sensitivity"], rel=2e-3)


@pytest.mark.parametrize("name", CONTROLLERS)
def test_a_saved_controller_gives_the_same_outputs_and_state_and_is_saved_as_it_was(name):
    saved = CONTROLLERS[name]
    controller = load_controller(saved["file"])
    now = behaviour.alone(controller)
    assert now["outputs"] == close_to(saved["outputs"])
    assert now["ramp"] == close_to(saved["ramp"])
    assert now["fields"] == saved["fields"]
    assert list(now["state"]) == list(saved["state"])
    assert now["state"] == close_to(saved["state"])
    assert read(controller.save("again.json")) == saved["file"]


@pytest.mark.parametrize("name", CONTROLLERS)
def test_a_saved_controller_has_the_same_margins_and_closed_loop(name):
    saved = CONTROLLERS[name]
    now = behaviour.in_a_loop(load_controller(saved["file"]))
    for figure, values in saved["margins"].items():
        assert now["margins"][figure] == pytest.approx(values, rel=1e-5, nan_ok=True), figure
    assert now["simulated"] == pytest.approx(saved["simulated"], rel=1e-7)


@pytest.mark.parametrize("name", PLANTS)
def test_a_saved_plant_responds_as_it_did(name):
    Path("plant.toml").write_text(PLANTS[name]["file"], "utf-8")
    assert behaviour.response(plants.load("plant.toml")) == pytest.approx(PLANTS[name]["response"], rel=1e-7)


def test_the_folder_of_a_tuning_opens_whole():
    folder = SECOND / "run"
    written = read(folder / "result.json")
    assert fuzzyctl.load_result(folder / "result.json") == written
    run = fuzzyctl.open_run(folder)
    assert (run.record.best, run.record.verdict) == (written["best"], written["verdict"])
    assert run.controllers == {name: fuzzyctl.load(folder / f"{name}.json") for name in written["designs"]}
    assert behaviour.response(run.plant) == pytest.approx(PLANTS["coupled-tank"]["response"], rel=1e-7)


def saved_runs(folder):
    return {path.name: read(path) for path in Path(folder, "runs").iterdir()}


@pytest.mark.parametrize(
    ("folder", "command", "flag"),
    [
        ("benchmark", "benchmark", "--resume"),
        ("coco", "benchmark on COCO", "--resume"),
        ("type2", "type2", ""),
    ],
)
def test_a_study_is_resumed_with_no_run_done_again(folder, command, flag):
    shutil.copytree(SECOND / folder, "out")
    written = {path: path.stat().st_mtime_ns for path in Path("out/runs").iterdir()}
    commands.run(f"{ANSWERS[command]['command']} {flag}")
    assert written == {path: path.stat().st_mtime_ns for path in Path("out/runs").iterdir()}


@pytest.mark.parametrize(
    ("folder", "command", "found"),
    [("benchmark", "benchmark", "curves"), ("coco", "benchmark on COCO", "hits")],
)
def test_the_saved_runs_of_a_benchmark_are_what_the_optimizers_still_give(folder, command, found):
    """Otherwise `--resume` would mix the runs of two algorithms under one name."""
    commands.run(ANSWERS[command]["command"])
    now = saved_runs("out")
    for name, saved in saved_runs(SECOND / folder).items():
        np.testing.assert_allclose(
            np.array(now[name][found], float), np.array(saved[found], float), rtol=1e-6
        )
