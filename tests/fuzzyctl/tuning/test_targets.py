"""`tune` for the user's own block and beside their present tuning, and `resample`."""

import html
import json
from dataclasses import replace

import numpy as np
import pytest

import fuzzyctl
from fuzzyctl.blocks.target import Target, targets
from fuzzyctl.tuning import targets as tuning
from fuzzyctl.tuning.plan import FilePlan
from fuzzyctl.tuning.present import fitted
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.search import Tuner
from fuzzyctl.tuning.stages import run_stages
from tests import designs as specimens
from tests.fuzzyctl.blocks import libraries, rig
from tests.fuzzyctl.tuning.test_duties import plan_for

QUICK = ["--structure", "pi-type", "--evaluations", 300, "--scenarios", 4, "--duty", "steps"]


def test_the_printed_lines_are_the_controller_that_was_judged(cli, tmp_path):
    done = cli(
        "tune",
        "coupled-tank",
        "--target",
        "simple-pid",
        "--current",
        "kp=5 ti=70",
        "--max-sensitivity",
        1.3,
        *QUICK,
        "--out",
        "r",
    )
    assert done.status == 0, done.err
    result, report = fuzzyctl.load_result("r"), html.unescape((tmp_path / "r/report.html").read_text("utf-8"))
    assert result["target"] == "simple-pid"
    assert {"pi", "pid", "own-pid", "current", "gain-scheduled-pid", "pi-type-t1"} < set(result["designs"])

    lines = done.out.split("\npid in simple-pid")[1].split("\n\n")[1].splitlines()
    pid, real = fuzzyctl.load("r/pid.json"), libraries.simple_pid(lines)
    ours = fuzzyctl.simulate("coupled-tank", pid, [(0, 24), (200, 5)])
    assert [real(*now) for now in zip(ours.setpoint, ours.output, strict=True)] == pytest.approx(
        ours.input, abs=1e-9
    )
    assert ours.input.min() == 0
    settings = result["designs"]["pid"]["settings"]
    assert settings == json.loads(json.dumps(pid.settings()))
    assert float(f"{settings['Kp']:.8g}") == settings["Kp"]
    judged = fuzzyctl.compare([pid], "coupled-tank", duty="steps").designs["pid"]
    assert judged.validation_cost == result["designs"]["pid"]["validation_cost"]
    assert "\n".join(lines) in report[: report.index('id="results"')]

    # The present tuning is the cheapest, by having margins that the others are not allowed.
    costs = {name: design["validation_cost"] for name, design in result["designs"].items()}
    assert costs["current"] < costs["pid"]
    assert "sensitivity limit" in result["designs"]["current"]["faults"][0]
    assert result["best"] != "current"
    contests = result["contests"]
    assert (contests["current"]["challenger"], contests["current"]["holder"]) == (result["best"], "current")
    assert contests["block"]["ratio"] == pytest.approx(
        costs[contests["block"]["challenger"]] / costs["own-pid"]
    )
    for paragraph in result["advice"]:
        assert paragraph in " ".join(done.out.split()) and paragraph in report
    assert "best fuzzy design" in result["advice"][0] and "ruled out" in result["advice"][1]


def test_a_present_tuning_that_is_as_good_is_kept():
    tuned = fuzzyctl.make_pid("coupled-tank", kp=4, ti=50)
    same = {
        "pi": tuned,
        "current": replace(fuzzyctl.make_pid("coupled-tank", kp=3.99, ti=50), name="current"),
    }
    result = fuzzyctl.compare(same, "coupled-tank", duty="steps")
    assert result.designs["pi"].validation_cost < result.designs["current"].validation_cost
    assert result.best == "current"
    document = result.to_dict()
    assert document["advice"][0].endswith("Keep the present tuning.")
    assert [document["designs"]["pi"]["settings"][name] for name in ("Kp", "Ti", "Td")] == [4, 50, 0]


@pytest.mark.parametrize("name", sorted(targets()))
def test_every_gene_of_every_variant_gives_a_block_that_can_be_entered(name):
    target = Target.named(name)
    plant = rig.plant("heater").replace(dt=target.block.sample_time(0.5))
    ranges = SearchRanges(plant, (1.0, 2.0), (10.0, 20.0), {})
    for variant in target.block.variants(derivative=True):
        coding = tuning.coding(target, "pid", variant, ranges, [])
        for share in (0.0, 1.0):
            block = coding.controller([share] * len(coding.genes))
            assert block.gains[0] == pytest.approx(coding.values([share] * len(coding.genes))["gain"])


def test_fixed_settings_stay_and_rounding_keeps_the_limits():
    target = Target.named("siemens-pid-compact PWeighting=0.5")
    plan = replace(plan_for(rig.plant("cooler"), evaluations=600, duty="steps", overshoot=3), target=target)
    tuner = Tuner(plan.training(), plan.optimizer, plan.population, plan.total, 0, None)
    run_stages(plan.stages()[:4], tuner)
    designs = plan.designs(tuner)
    assert list(designs) == ["pi", "pid", "own-pid"]
    for name in ("pi", "pid"):
        settings = designs[name].controller.settings()
        assert settings["PWeighting"] == 0.5 and settings["InvertControl"] and settings["Gain"] > 0
        assert float(f"{settings['Ti']:.8g}") == settings["Ti"]
        assert not plan.requirements.missed(designs[name].reached)


def test_a_file_is_tuned_beside_the_block_and_the_present_tuning():
    plant, system = rig.plant("heater"), specimens.controller("pi-type-t1").system
    quick = {"structure": "pi-type", "evaluations": 100, "scenarios": 2, "duty": "steps"}
    result = fuzzyctl.tune(plant, start=system, target="codesys", current="KP=1 TN=25", **quick)
    assert {"pi", "pid", "own-pid", "current", "pi-type-file"} < set(result.designs)
    assert result.designs["current"].settings["TN"] == 25
    assert {"block", "block-fuzzy", "current"} < set(result.contests)

    plan = FilePlan(plant, (), ("pi-type",), start=system, evaluations=100)
    assert replace(plan, target=Target.named("codesys")).total == plan.total + 200


def test_a_switching_period_becomes_whole_samples_of_the_block():
    relay = rig.plant("heater").replace(switching_period=2)
    plant = fitted(relay, Target.named("klipper"))
    assert (plant.dt, plant.switching_period, plant.hardware.period) == (0.3, 2.1, 7)
    assert "switching period is taken as 2.1 s" in plant.warnings[-1]
    assert fitted(relay, Target.named("arduino-pid")) is relay


def test_the_verdict_says_that_a_block_will_make_a_sticking_valve_hunt():
    valve = rig.plant("heater").replace(stiction=(3, 1))
    block = fuzzyctl.make_pid(valve, kp=2, ti=20, target="codesys")
    own = replace(fuzzyctl.make_pid(valve, kp=2, ti=20), dead_band=1.5)
    hunted, held = (fuzzyctl.simulate(valve, each, 113.3, 2000).output[-1000:] for each in (block, own))
    assert np.ptp(hunted) > 0.5 > 100 * np.ptp(held)
    for plant, warned in ((valve, True), (rig.plant("heater"), False)):
        result = fuzzyctl.compare({"pi": block, "own-pid": own}, plant, duty="steps")
        assert ("valve hunt" in result.to_dict()["advice"][0]) == warned


def test_a_block_brings_its_own_sample_time():
    block = fuzzyctl.make_pid("tclab", kp=15, ki=0.2, target="klipper")
    assert fuzzyctl.simulate("tclab", block, 50, 30).time[1] == 0.3
    assert fuzzyctl.margins("tclab", block, drawn=0).plant.dt == 0.3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--target", "pid"], "unknown target"),
        (["--current", "fast"], "Write name=value"),
        (["--current", "missing.json"], "missing.json"),
        (["--target", "codesys", "--preset", "published"], "its own rivals"),
    ],
)
def test_bad_options_are_refused_before_the_search(cli, arguments, message):
    done = cli("tune", "coupled-tank", *arguments)
    assert done.status == 2 and message in done.err and "tuning pi" not in done.err


def test_a_sample_time_that_is_too_long_is_found_out(cli):
    fuzzyctl.make_pid("coupled-tank", kp=6, ti=45, td=2).save("pid.json")
    done = cli(
        "resample",
        "pid.json",
        "--plant",
        "coupled-tank",
        "--dt",
        15,
        "--duty",
        "steps",
        "--out",
        "slow.json",
        "--json",
    )
    found, slow = json.loads(done.out), fuzzyctl.load("slow.json")
    assert done.status == 1 and not found["holds"] and "peak sensitivity" in found["verdict"]
    assert [found["settings"][name] for name in ("Kp", "Ti", "Td", "filter_time")] == pytest.approx(
        [6, 45, 2, 0.2]
    )
    assert slow.dt == 15 and "does not hold" in slow.warnings[0]
