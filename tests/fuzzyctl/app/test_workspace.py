"""What the app does with what is entered, without a browser."""

import shlex
import socket
from pathlib import Path

import pytest

import fuzzyctl
import plants
from fuzzyctl.app.work import taking, tuning
from fuzzyctl.app.work.commands import command_line
from fuzzyctl.app.work.workspace import Workspace
from fuzzyctl.blocks.by_hand import gains_of
from tests.shell import COMMANDS

pytestmark = pytest.mark.filterwarnings("ignore:the (search|front) was interrupted")
OVEN = {"source": "typed", "gain": "0,6", "lag": "140", "delay": "8", "output_offset": "23", "dt": "10"}
OVEN |= {"input_low": "0", "input_high": "100", "setpoint_low": "35", "setpoint_high": "55", "samples": "90"}
QUICK = {"duty": "steps", "structure": ("pi-type",), "evaluations": "40", "scenarios": "2"}


@pytest.fixture
def work(tmp_path, monkeypatch):
    """It presses Stop when the progress first shows the text in its `stop_at`."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(fuzzyctl.Result, "to_html", lambda result: "")

    def watch(topic):
        if workspace.tuning.status and workspace.stop_at in workspace.tuning.status.label:
            workspace.tuning.stopping = True

    workspace = Workspace(watch)
    workspace.stop_at = "never"
    yield workspace
    workspace.close()


def enter(work, **values):
    work.assign(**values)
    work.plant.refresh()
    work.plant.worker.wait()
    return work.plant.view


def drop(work, kind, name, text):
    path = work.uploads.place(name)
    path.write_text(text, "utf-8")
    try:
        work.take(kind, path)
    except ValueError as error:
        work.refuse_upload(kind, error)
    work.plant.worker.wait()
    return work.plant.view


def tune(work, stop_at, **values):
    work.stop_at = stop_at
    enter(work, **OVEN | QUICK | values)
    work.tuning.start()
    work.tuning.worker.wait()


def test_typed_numbers_and_hardware_make_the_plant_and_its_file(work):
    view = enter(work, **OVEN, stiction_band="2", resolution="0.1", gain_spread="20", output_unit="°C")
    Path("plant.toml").write_text(view.file, "utf-8")
    for plant in (view.plant, plants.load("plant.toml")):
        assert plant.steady_input(53) == pytest.approx(50)
        assert (plant.delay, plant.dt, plant.stiction, plant.resolution) == (8, 10, (2, 0), 0.1)
        assert (plant.uncertainty["gain"], plant.output_unit) == (0.2, "°C")


def test_one_end_of_a_range_keeps_the_other(work):
    assert enter(work, source="builtin", setpoint_high="20").plant.setpoint_range == (5, 20)


@pytest.mark.parametrize(
    ("values", "place", "field", "words"),
    [
        ({"lag": "long"}, "typed", "lag", "must be a number"),
        ({"lag": "-3"}, "typed", "lag", "time constant"),
        ({"setpoint_high": "200"}, "limits", "setpoint_high", "out of reach"),
        ({"stiction_band": "1", "stiction_jump": "2"}, "hardware", "stiction_jump", "J is a part of S"),
        ({"current": "kp=2 tx=1"}, "present", "current", "unknown PID setting"),
        ({"current": "tuning.json"}, "present", "current", "is no setting"),
        ({"target": "marlin", "fixed": "x=1"}, "target", "fixed", "unknown fixed setting"),
        ({"max_overshoot": "-1"}, "requirements", "max_overshoot", "overshoot"),
        ({"evaluations": "2.5"}, "search", "evaluations", "evaluations"),
    ],
)
def test_an_error_is_placed_beside_its_cause(work, values, place, field, words):
    tune(work, "compiling", **values)
    problem = work.plant.view.problem or work.tuning.problem
    assert problem.place == place and field in problem.fields and words in problem.text
    assert not list(Path().iterdir())


def test_a_dropped_script_is_not_run_and_a_bad_file_loses_nothing(work):
    good = drop(work, "plant", "oven.toml", enter(work, **OVEN).file).plant
    script = "open('ran', 'w').close()\n"
    assert drop(work, "plant", "plant.py", script).plant is good
    assert work.refusal.text.startswith("plant.py is not valid TOML")
    drop(work, "profile", "profile.py", script)
    assert work.refusal.place == "duty" and work.tuning.profile is None
    assert "log.py" in drop(work, "log", "log.py", script).problem.text
    assert "unknown built-in" in enter(work, source="builtin", builtin=str(work.plant.log)).problem.text
    assert enter(work, source="file").plant.describe() == good.describe()
    assert not Path("ran").exists()


def test_a_files_name_leads_nowhere(work):
    for name in ("../../x.csv", "..", "C:\\x.csv", "--force", "a\nb", " ", "ü" * 400):
        path = work.uploads.place(name)
        path.write_text("")
        assert not path.name.startswith("-") and path.name.isprintable()
        assert path.resolve().parents[1].name.startswith("fuzzyctl-app-")


def test_every_field_of_the_second_step_is_a_flag_of_tune(work):
    limits = dict.fromkeys(("max_overshoot", "max_settling_time", "max_travel", "max_reversals"), "12.5")
    work.assign(**QUICK, **limits, max_sensitivity="1.7", worth="0", seed="0", current="kp=2 ti=50")
    work.assign(target="marlin", fixed="PID_K1=0.9")
    given = tuning.keywords(work.form, None)
    _, _, *words = shlex.split(command_line("tune", "my plant.toml", given))
    parsed = COMMANDS["tune"].make_context("tune", words).params
    assert len(given) == 14 and {name: parsed[name] for name in given} == given


def test_stopping_keeps_the_best_so_far(work):
    tune(work, "tuning gain-scheduled-pid")
    run = work.explored.run
    assert run.record.interrupted and "pid" in run.controllers and "pi-type-t1" not in run.controllers
    assert fuzzyctl.open_run("run-001").controllers == run.controllers
    assert "stopped early" in taking.command(work.explored)


def test_the_verdict_comes_before_the_front_and_the_run_opens_again(work):
    tune(work, "at a peak of 1.7", current="kp=2 ti=200")
    Path("run-001/plant.toml").unlink()
    work.open(Path("run-001"))
    explored = work.explored
    assert list(explored.run.front) == [1.4, 2] and "verdict is complete" in explored.run.record.warnings[-1]
    assert "gain = 0.6" in taking.plant_text(explored)

    work.move({"front": 1.4, "setpoint": 50, "gain": float("nan")})
    chosen = taking.chosen(explored, work.form)
    assert chosen.controller == fuzzyctl.load(f"run-001/front-1.4-{explored.best()}.json")
    assert explored.explorer.margin(chosen.controller, explored.conditions).sensitivity < 1.41
    work.move({"pid.Kp": 3.5})
    shown = explored.responses(work.form["shown"])
    assert gains_of(shown["by hand"].controller)["Kp"] == 3.5 and "current" in shown

    work.open_later("absent")
    work.plant.worker.wait()
    assert "not the folder of a run" in work.refusal.text and work.explored is explored


def test_a_port_that_is_taken_and_a_missing_extra_are_explained(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        refused = cli("app", "--no-browser", "--port", taken.getsockname()[1])
    assert refused.status == 2 and "Choose another --port" in refused.err
    monkeypatch.setattr("fuzzyctl.cli.browser.find_spec", lambda name: None)
    assert "fuzzyctl[app]" in cli("app").err
