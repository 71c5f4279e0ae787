"""A block and the present tuning get a fair start, and a fair charge for travel."""

from collections import deque
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl.blocks.starting import Start
from fuzzyctl.blocks.target import Target, targets
from fuzzyctl.judging.advice import advice
from fuzzyctl.simulation.arguments import driven_by
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.tuning import obstacles
from fuzzyctl.tuning.planning import make_plan
from fuzzyctl.tuning.present import as_current, fitted
from fuzzyctl.tuning.search import Tuner
from fuzzyctl.tuning.stages import run_stages
from tests.fuzzyctl.blocks import libraries, rig

CASES = Path(__file__).parents[2] / "samples/cases"
LAG, HOT_END, STEAM = (plants.load(CASES / f"{name}.toml") for name in ("lag", "hot_end", "steam_heater"))
PIDE = "rockwell-pide PVEUMin=0 PVEUMax=150"
WITH_A_START = ["arduino-pid", "codesys", "esphome", "rockwell-pide", "simple-pid", "simulink"]


def plan_for(plant, target=None, current=None, duty=None, evaluations=600, scenarios=9, wear=None, **limits):
    target = target and Target.named(target)
    plant = fitted(plant.replace(training_scenarios=scenarios), target, wear)
    settings = {"target": target, "current": current and as_current(current, plant, target)}
    settings |= {"requirements": Requirements(**limits), "evaluations": evaluations}
    return make_plan(plant, None, None, None, None, 0, False, duty, **settings)


def pids(plan):
    """Our own PID, the block's PI and PID, and the present tuning."""
    tuner = Tuner(plan.training(), plan.optimizer, plan.population, plan.total, 0, None)
    run_stages(plan.stages()[:4], tuner)
    return plan.designs(tuner)


def from_cold(step, setpoint, gain, lag, delay, dt, duration, ambient=0.0, noise=0.0):
    """The outputs and inputs of a lag with dead time, in a loop that shares no code with the product."""
    rng, pipe, y, rows = np.random.default_rng(0), deque([0.0] * round(delay / dt)), ambient, []
    for _ in range(round(duration / dt)):
        pipe.append(step(setpoint, y + noise * rng.normal()))
        y += (ambient + gain * pipe.popleft() - y) * (1 - np.exp(-dt / lag))
        rows.append((y, pipe[-1]))
    return np.transpose(rows)


def marlin(line, dt=0.16):
    """`get_pid_output` of Marlin 2.1, set up from an M301 line. It gives 0 to 255."""
    kp, ki, kd = (float(word[1:]) for word in line.split()[1:])
    state = {"sum": 0.0, "d": 0.0, "last": 0.0}

    def step(setpoint, measurement):
        error = setpoint - measurement
        if abs(error) > 10:
            state.update(sum=0.0, d=0.0)
            return 255.0 * (error > 0)
        state["sum"] = np.clip(state["sum"] + ki * dt * error, 0, 255)
        state["d"] += 0.05 * (kd / dt * (state["last"] - measurement) - state["d"])
        state["last"] = measurement
        return np.clip(kp * error + state["sum"] + state["d"], 0, 255)

    return step


def test_a_first_output_lies_between_off_and_the_input_of_the_nearest_setpoint():
    assert Start.of(LAG) == pytest.approx((0, 0, 0, 40 / 2.1), abs=0.1)
    # The cooler cannot be switched off, so it starts from where it is: within its setpoints.
    assert Start.of(rig.plant("cooler")) == pytest.approx((100, 5.5, 2, 8), abs=1e-3)
    assert Start.of(rig.plant("motor")) == pytest.approx((90, 0, 0, 0), abs=1e-3)


@pytest.mark.parametrize("name", sorted(targets()))
def test_a_block_starts_from_the_output_that_it_is_given(name):
    block = fuzzyctl.make_pid(rig.plant("heater"), kp=2, ti=20, td=1, target=name)
    assert bool(block.starting(12.0, 25.0)) == (name in WITH_A_START)
    if name == "simulink":
        block = replace(block, b=0.4, c=0.2)
    if name in WITH_A_START:
        block = replace(block, **block.starting(12.0, 25.0))
        assert block.step(block.initial_state(), 25, 25)[0] == pytest.approx(12)


def test_simple_pid_meets_an_overshoot_limit_from_cold():
    plan = plan_for(LAG, "simple-pid", overshoot=8)
    tuned = pids(plan)["pi"]
    known = fuzzyctl.make_pid(LAG, "Kp=0.9 Ki=0.016 starting_output=0", target="simple-pid")
    assert not plan.requirements.missed(tuned.reached)
    assert tuned.training_cost < plan.training().assess(known)[0]
    for setpoint in (40, 100, 160):
        y, _ = from_cold(libraries.simple_pid(tuned.controller.lines()), setpoint, 2.1, 45, 6, 1, 450)
        assert y.max() < 1.08 * setpoint and y[-1] == pytest.approx(setpoint, rel=0.01)


def test_with_no_cold_start_to_judge_it_by_a_block_starts_from_off():
    designs = pids(plan_for(LAG, "codesys", "kp=1 ti=40", "steps", evaluations=100, scenarios=2))
    assert [designs[name].controller.Y_OFFSET for name in ("pi", "pid", "current")] == [0, 0, 0]


@pytest.mark.parametrize("name", WITH_A_START)
def test_the_present_tuning_gets_a_start_that_suits_it(name):
    plan = plan_for(STEAM, name, "band=300 ti=60s", "regulate", scenarios=5)
    training, typed = plan.training(), plan.current.controller
    judged = plan.current.beside({}, training)
    assert Start.of(STEAM).output_of(judged.controller) > 10
    assert judged.training_cost < 0.99 * training.assess(typed)[0]
    assert judged.controller.gains == typed.gains


@pytest.mark.parametrize(("target", "start"), [(PIDE, "cvinitvalue=0"), (f"{PIDE} CVInitValue=0", "")])
def test_a_start_that_the_user_states_is_kept(target, start):
    plan = plan_for(STEAM, target, f"kp=0.45 ti=1 {start}", "regulate", scenarios=5)
    assert plan.current.beside({}, plan.training()).controller.CVInitValue == 0


def test_the_advice_says_how_much_of_a_gain_is_due_to_the_start():
    tuned = fuzzyctl.make_pid(STEAM, "PGain=0.268 IGain=0.54 CVInitValue=40", target=PIDE)
    present = fuzzyctl.make_pid(STEAM, "kp=0.45 ti=1", target=PIDE)

    def on_current(**controllers):
        return advice(fuzzyctl.compare(controllers, STEAM, duty="regulate"))[-1]

    alike = on_current(pi=replace(tuned, CVInitValue=0.0), current=present)
    assert "From the same" not in alike
    gain = alike.removeprefix("What you would gain: ").split(").")[0]
    assert f"From the same, current's 0 %, {gain})" in on_current(pi=tuned, current=present)


def test_without_a_target_the_present_tuning_is_switched_on_like_our_own_laws():
    plan = plan_for(LAG, current="kp=1 ti=40")
    present = plan.current.beside({}, plan.training()).controller
    for level in (10, 150):
        assert present.step(present.initial_state(), level, level)[0] == pytest.approx(level / 2.1)


@pytest.mark.parametrize("chosen", [{}, {"travel_weight": 0.2}])
def test_noise_costs_the_same_at_any_sample_rate_of_a_block(chosen):
    def charge(plant, target):
        block = fuzzyctl.make_pid(plant, band=30, ti=60, target=target)
        result = fuzzyctl.compare([block], plant, duty="regulate", wear=True)
        (design,) = result.designs.values()
        holding = [each.situation == "holding" for each in result.scenarios]
        return result.plant.travel_weight * design.metrics["travel"][holding].mean()

    plant = HOT_END.replace(samples=100, **chosen)
    faster = [(plant, "marlin")] if chosen else [(plant, "klipper"), (plant.replace(dt=0.1), "wpilib")]
    assert [charge(*each) for each in faster] == pytest.approx(
        [charge(plant, "wpilib")] * len(faster), rel=0.1
    )


def test_heater_targets_assume_no_wear_unless_told_otherwise():
    def weight(plant, name=None, wear=None):
        driven = driven_by(plant, targets().get(name), wear)
        assert driven_by(driven, targets().get(name)) == driven  # as when a result's plant is used again
        return driven.travel_weight

    for plant in (HOT_END, HOT_END.replace(dt=0.3, response_time=6)):
        for name in ("klipper", "marlin"):
            assert weight(plant, name) == weight(plant, name, False) < 0.02 * weight(plant, name, True)
    assert weight(LAG) == weight(LAG, "arduino-pid") == weight(LAG, wear=True) == LAG.travel_weight
    assert 0 < weight(LAG, wear=False) < 0.02 * LAG.travel_weight
    assert weight(HOT_END.replace(dt=0.3, travel_weight=0.5), "klipper") == 0.5


def test_the_word_for_no_wear_reaches_the_cost(cli):
    fuzzyctl.make_pid(LAG, kp=1, ti=40).save("pi.json")
    costs = []
    for out, word in [("a", []), ("b", ["--no-wear"])]:
        cli("compare", "pi.json", "--plant", CASES / "lag.toml", "--duty", "steps", "--out", out, *word)
        costs.append(fuzzyctl.load_result(out)["designs"]["pi"]["validation_cost"])
    assert costs[1] < 0.95 * costs[0]


@pytest.mark.slow
def test_without_wear_a_search_still_keeps_noise_out_of_the_output():
    def jitter(plant, wear):
        block = pids(plan_for(plant, "simple-pid", evaluations=1500, wear=wear))["pid"].controller
        holding = plants.Scenario(300, start=45, setpoints=((0, 45),), noise=plant.noise)
        return abs(np.diff(fuzzyctl.simulate(plant, block, scenario=holding).input)).mean()

    lab = plants.load("tclab")
    assert jitter(lab, True) < jitter(lab, False) < 5 < jitter(lab.replace(travel_weight=0), None)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::fuzzyctl.FuzzyctlWarning")
def test_a_printer_can_use_the_tuning_for_marlin():
    result = fuzzyctl.tune(HOT_END, target="marlin", structure="pi-type", evaluations=1000, scenarios=9)
    assert any("clears its integral" in text for text in result.warnings)
    design = result.designs[result.contests["block"].challenger]
    assert not design.faults
    for setpoint in (65, 200, 220):
        step = marlin(design.controller.lines()[0])
        y, u = from_cold(step, setpoint, 2.3991 * 127 / 255, 120, 4, 0.16, 600, ambient=22, noise=0.16)
        assert y.max() < setpoint + 8 and abs(y[-1500:] - setpoint).max() < 0.3
        assert u[-1500:].min() > 0 and u[-1500:].max() < 255 and u[-1500:].std() < 0.03 * 255


def test_the_sensitivity_limit_is_raised_only_for_a_marlin_that_would_stall():
    plant = HOT_END.replace(samples=150)
    narrow, wide = (plan_for(plant, f"marlin PID_FUNCTIONAL_RANGE={band}") for band in (10, 20))
    assert 2.5 < narrow.requirements.sensitivity < 3.5 and narrow.eased
    assert "PID_FUNCTIONAL_RANGE=20" in narrow.stall.warning(narrow.requirements.sensitivity, narrow.eased)
    assert wide.requirements.sensitivity == 2 and not wide.stall.warning(2, wide.eased)

    held = plan_for(plant, "marlin", sensitivity=2)
    assert held.requirements.sensitivity == 2 and "the limit is 2" in held.stall.warning(2, held.eased)
    y, _ = from_cold(marlin("M301 P9 I0.5 D0"), 220, 2.3991 * 127 / 255, 120, 4, 0.16, 600, ambient=22)
    assert y[-1500:].mean() == pytest.approx(211, abs=1.5)


@pytest.mark.slow
def test_from_the_same_start_the_steam_heaters_tunings_tie(monkeypatch):
    monkeypatch.setattr("fuzzyctl.results.scenarios.UNSEEN", 200)
    quick = {"duty": "regulate", "structure": "pi-type", "evaluations": 3000}
    result = fuzzyctl.tune(STEAM, target=PIDE, current="kp=0.45 ti=1 td=0", **quick)
    assert result.contests["retuned"].ratio.value > 0.93
    assert "From the same, current's 61.3 %" in advice(result)[-1] and ": a tie." in advice(result)[-1]


def test_too_many_samples_are_blamed_on_dt(cli):
    done = cli("tune", CASES / "long_delay.toml")
    assert done.status == 2 and "Raise `dt`: 3 s" in " ".join(done.err.split())
    assert plan_for(plants.load(CASES / "long_delay.toml").replace(dt=3)).scenarios


@pytest.mark.parametrize(("target", "suggested"), [("klipper", False), ("simple-pid", True)])
def test_a_shorter_sample_time_is_suggested_only_if_the_block_can_have_it(target, suggested):
    changes = [change for change, _ in obstacles._suspects(plan_for(LAG, target, scenarios=1))]
    assert any("sample time" in change for change in changes) == suggested
