"""Designs are tuned on their worst cases, ruled out by them, and shown with them."""

import json
import pickle
from dataclasses import replace

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from examples import safety_check
from tests import rigs
from tests.designs import TANK
from tests.fuzzyctl.analysis.test_hunt import CONVEYOR, FED, PI, REACTOR_PID, on_the_conveyor, overshoot
from tests.fuzzyctl.export.compiled import in_python

UNCERTAIN = CONVEYOR.replace(noise=0.1, uncertainty={"gain": 0.15, "time_scale": 0.15, "delay": 0.15})
TINY = {"structure": "scheduled-pi", "rule_input": "rate", "evaluations": 150, "scenarios": 9}


@pytest.fixture
def rivals_alone(monkeypatch):
    stages = fuzzyctl.tuning.plan.Plan.stages
    monkeypatch.setattr("fuzzyctl.tuning.plan.Plan.stages", lambda plan: stages(replace(plan, structures=())))


@pytest.mark.slow
@pytest.mark.usefixtures("hunts")
def test_no_design_that_is_recommended_for_the_reactor_runs_away(tmp_path):
    result = fuzzyctl.tune("cstr", structure="scheduled-pid", rule_input="rate", evaluations=2000)
    assert result.verdict.startswith("Use ")
    sound = {name: each.controller for name, each in result.designs.items() if not each.faults}
    assert {"pid", "gain-scheduled-pid"} <= sound.keys()
    for name, controller in sound.items():
        assert controller.setpoint_rate < 50 / 1.5, name
        for end in (350, 360, 370):
            rig = rigs.Reactor(320.0)
            outputs, _ = rigs.run(rig, in_python(controller, rig.holding), [320] * 5 + [end] * 400)
            assert outputs.max() < end + 5, name
    assert safety_check.check("cstr", result.controllers[result.best].save(tmp_path / "best.json")).passed
    assert result.designs[result.best].figures["large steps"]["overshoot"] < 30


@pytest.mark.slow
@pytest.mark.usefixtures("hunts", "rivals_alone")
@pytest.mark.parametrize("limit", [None, 10])
def test_on_the_conveyor_no_ramp_overshoots_much_more_than_the_step(limit):
    result = fuzzyctl.tune(UNCERTAIN, evaluations=3000, max_overshoot=limit)
    assert result.verdict.startswith("Use ")
    best = result.controllers[result.best]
    step, *ramps = (overshoot(best, 50, 60, samples) for samples in (1, 3, 6, 12, 25, 40, 75, 150, 400, 800))
    assert max(ramps) < (limit or step + 10)

    # A noisy setpoint moves the output no more than it does without the feedforward.
    noisy = 50 + np.random.default_rng(0).normal(0, 0.005 * 40, 950)
    wander = [on_the_conveyor(each, 50, noisy).std() for each in (best, replace(best, fastest_ramp=None))]
    assert wander[0] < 1.1 * wander[1]


@pytest.mark.usefixtures("hunts")
def test_a_gross_fault_rules_out_the_design_with_the_lower_mean():
    steady = replace(PI, ki=0.022)
    fed = replace(FED, ki=0.025, ramp_gain=10.0, ramp_share=0.6)
    trusting = fuzzyctl.compare({"steady": steady, "fed": fed}, CONVEYOR, hunt=False)
    assert (trusting.best, trusting.worst_case) == ("fed", None)

    result = fuzzyctl.compare({"steady": steady, "fed": fed}, CONVEYOR)
    assert result.best == "steady"
    assert result.verdict.endswith("points more on a ramp than on its step in a hunted case.")
    assert result.designs["fed"].worst_case.kind == "ramp_overshoot"


@pytest.mark.usefixtures("hunts")
def test_the_worst_case_is_printed_saved_drawn_and_replayed(cli):
    REACTOR_PID.save("pid.json")
    out = " ".join(
        cli("compare", "pid.json", "--plant", "cstr", "--duty", "steps", "--out", "run").out.split()
    )
    saved = fuzzyctl.load_result("run")
    worst = saved["worst_case"]
    assert saved["verdict"].startswith("No design can be recommended; the nearest is pid, which")
    assert (worst["kind"], worst) == ("runaway", saved["designs"]["pid"]["worst_case"])
    said = f"Worst case of pid: it runs away, to {worst['figure']:.0f} K beyond its setpoints, "
    said += f"with {worst['case']}."
    assert said in out
    with open("run/report.html", encoding="utf-8") as page:
        before, section = page.read().split('<h2 id="worst">')
    assert said in before
    assert "<img src=" in section.split("<h2")[0]

    replay = cli("simulate", "run/best.json", "cstr", "--scenario", "run", "--json").json
    assert max(replay["output"]) - max(*replay["setpoint"], replay["output"][0]) == pytest.approx(
        worst["figure"]
    )
    again = fuzzyctl.simulate("cstr", "pid.json", scenario=plants.Scenario(**worst["scenario"]))
    assert again.output.tolist() == replay["output"]


@pytest.mark.usefixtures("brief_hunts", "quick_tunings")
def test_a_replay_that_cannot_be_made_says_why(cli, tmp_path):
    def refusal(*flags):
        outcome = cli("simulate", "pid.json", "cstr", *flags)
        assert outcome.status == 2
        return " ".join(outcome.err.split())

    REACTOR_PID.save("pid.json")
    for folder, flag in (("run", "--hunt"), ("plain", "--no-hunt")):
        assert (
            cli("compare", "pid.json", "--plant", "cstr", "--duty", "steps", "--out", folder, flag).status
            == 0
        )
    assert "holds no worst case" in refusal("--scenario", "plain")
    assert "Did you mean 'pid'" in refusal("--scenario", "run", "--design", "pdi")
    assert "Give it alone" in refusal("--scenario", "run", "--setpoint", "350")
    assert "--scenario" in refusal("--design", "pid")
    assert "absent" in refusal("--scenario", "absent")
    saved = json.loads((tmp_path / "run/result.json").read_text("utf-8"))
    saved["designs"]["pid"]["worst_case"]["scenario"]["setpoints"] = "high"
    (tmp_path / "run/result.json").write_text(json.dumps(saved))
    assert "is damaged" in refusal("--scenario", "run")


@pytest.mark.slow
@pytest.mark.usefixtures("brief_hunts", "rivals_alone")
def test_a_block_that_ignites_the_reactor_is_told_to_have_its_setpoint_ramped(monkeypatch):
    monkeypatch.setattr("fuzzyctl.tuning.hardening.ROUNDS", 10)
    plant = plants.CSTR(uncertainty={}, load=2)
    result = fuzzyctl.tune(plant, target="wpilib", duty="steps", evaluations=1000, scenarios=8)
    (advice,) = result.to_dict()["advice"]
    assert advice.startswith("No tuning of ")
    rate = result.controllers["own-pid"].setpoint_rate
    assert f"Our PID is safe because it limits its setpoint to {rate:.3g} K per min" in advice


@pytest.mark.slow
@pytest.mark.usefixtures("brief_hunts", "rivals_alone")
def test_where_every_design_runs_away_the_warning_names_what_helps(monkeypatch):
    # Any load can be held at rest. But within the dead time, a large one takes the plant beyond return.
    monkeypatch.setattr(
        "fuzzyctl.tuning.rivals.EVALUATIONS", {"pi": 500, "pid": 1000, "gain-scheduled-pid": 500}
    )
    settings = {"input_range": (-1, 1), "setpoint_range": (-0.1, 0.1), "dt": 0.05}
    plant = plants.from_control(control.tf(1, [1, -1]), delay=0.25, load=0.85, samples=300, **settings)
    with pytest.warns(fuzzyctl.FuzzyctlWarning, match="no design is free of gross faults") as caught:
        result = fuzzyctl.tune(plant, duty="steps", scenarios=8)
    assert result.verdict.startswith("No design can be recommended")
    (text,) = (str(each.message) for each in caught if "gross" in str(each.message))
    assert "but a PID is with loads of up to 0.425 (set load)" in text
    assert "no dead time" in text


@pytest.mark.usefixtures("brief_hunts")
def test_ctrl_c_in_a_hunt_keeps_the_designs():
    def progress(label, share):
        if label == "hunting the worst case of pid":
            raise KeyboardInterrupt

    with pytest.warns(fuzzyctl.FuzzyctlWarning, match="interrupted"):
        result = fuzzyctl.tune(TANK, progress=progress, **TINY)
    assert set(result.designs) == {"pi", "pid"}
    assert result.worst_case.kind


def slow_lag(x, u):
    return [(float(str(u)) - x[0]) / 20]  # which no compiler follows


def variety(folder):
    (folder / "soak.csv").write_text("time,setpoint\n0,8\n200,20\n400,20\n")
    small = {"input_range": (0, 100), "setpoint_range": (30, 70), "dt": 2, "samples": 60}
    return {
        "profile": lambda: (TANK, {"duty": folder / "soak.csv"}),
        "block": lambda: (TANK, {"target": "arduino-pid", "current": "kp=3 ki=0.1 kd=0"}),
        "hardware": lambda: (TANK.replace(stiction=(1, 0.5), resolution=0.05), {"max_settling_time": 400}),
        "no integral": lambda: (TANK, {"structure": "pd-type", "rule_input": None}),
        "regulator": lambda: (TANK.replace(setpoint_range=(15, 15)), {"runs": 2}),
        "python": lambda: (plants.from_function(slow_lag, x0=[50], **small), {"evaluations": 16}),
    }


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.usefixtures("brief_hunts")
@pytest.mark.parametrize("kind", ["profile", "block", "hardware", "no integral", "regulator", "python"])
def test_every_kind_of_run_has_worst_cases_that_replay(kind, tmp_path):
    plant, keywords = variety(tmp_path)[kind]()
    result = fuzzyctl.tune(plant, **{**TINY, **keywords})
    for name, design in result.designs.items():
        worst = design.worst_cases["runaway"]
        response = fuzzyctl.simulate(result.plant, design.controller, scenario=worst.scenario)
        bounds = [*response.setpoint, response.output[0]]
        stray = max(response.output.max() - max(bounds), min(bounds) - response.output.min(), 0)
        assert worst.figure == pytest.approx(stray, abs=1e-9), name
        assert ("no_recovery" in design.worst_cases) == design.controller.has_integrator
        gross = any(each.is_fault for each in design.worst_cases.values())
        assert bool(design.faults) >= gross
    tuned = result.designs["pi"].tuned
    assert pickle.loads(pickle.dumps(tuned)).hunted == tuned.hunted  # as it comes back from a worker
