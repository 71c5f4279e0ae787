"""Tuning for a duty: cold starts, ramps, regulators, widened bounds, eased limits and the front."""

import json
import math
from dataclasses import replace
from pathlib import Path

import control
import numpy as np
import pytest
from scipy.optimize import differential_evolution

import fuzzyctl
import plants
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.tuning import pids
from fuzzyctl.tuning.coding import Gene
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.planning import make_plan
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.search import Tuner
from tests.corners import every_corner
from tests.designs import TANK

s = control.tf("s")
SAMPLES = Path(__file__).parents[2] / "samples"


def exchanger(setpoints):
    return plants.from_control(
        1 / (21.3 * s + 1), delay=14.7, output_offset=20, input_range=(0, 100), setpoint_range=setpoints, dt=2
    )


def plan_for(plant, evaluations=1500, duty=None, **limits):
    settings = {"options": Options(), "requirements": Requirements(**limits), "population": 100}
    plant = plant.replace(training_scenarios=9)
    return make_plan(plant, None, None, None, None, 0, False, duty, evaluations=evaluations, **settings)


def tuned_pid(plan):
    tuner = Tuner(plan.training(), plan.optimizer, plan.population, plan.total, 0, None)
    plan.tune_pid(tuner)
    return tuner.designs()["pid"]


def test_a_cold_start_keeps_the_overshoot_limit_wherever_the_plant_rests():
    pid = tuned_pid(plan_for(exchanger((40, 80)), overshoot=10)).controller
    for start, setpoint in [(20, 40), (20, 80), (33, 45), (95, 60)]:
        # The exact sampled plant, with 14 s of dead time.
        y, state, pipe, seen = float(start), pid.initial_state(), [start - 20.0] * 7, []
        for _ in range(300):
            u, state = pid.step(state, setpoint, y)
            pipe.append(u)
            y += (1 - math.exp(-2 / 21.3)) * (20 + pipe.pop(0) - y)
            seen.append((y - setpoint) / (setpoint - start))
        assert max(seen) < 0.1, (start, setpoint)
        assert abs(seen[-1]) < 1e-3


def test_a_regulator_is_tuned_against_loads_and_refuses_other_duties():
    plan = plan_for(exchanger((60, 60)))
    assert (plan.duty.name, plan.requirements.sensitivity) == ("regulate", 2)
    assert {value for each in plan.scenarios for _, value in each.setpoints} == {60}
    response = fuzzyctl.simulate(plan.plant, tuned_pid(plan).controller, 60, 600, load=[(10, 8)])
    assert abs(response.output[-200:] - 60).max() < 0.05
    with pytest.raises(plants.PlantError, match="'regulate'"):
        plan_for(plan.plant, duty="track")


def test_a_baseline_that_ends_on_a_bound_goes_on_with_wider_ones():
    plan = plan_for(TANK, duty="steps")
    ranges = replace(SearchRanges.of(TANK, plan.scenarios), wider=(Gene("gain", 0.01, 0.3, knee=0),))
    tuner = Tuner(plan.training(), "lshade", 100, plan.total, 0, None)
    tuner.tune([pids.pi(ranges)], 1000)
    assert tuner.controller("pi").kp == pytest.approx(0.3, rel=0.02)
    tuner.widen("pi", pids.pi, ranges, 10_000)
    free = Tuner(plan.training(), "lshade", 100, plan.total, 0, None)
    free.tune([pids.pi(replace(ranges, wider=()))], 3000)
    assert tuner.best["pi"].result.cost < 1.02 * free.best["pi"].result.cost
    assert tuner.controller("pi").kp > 3


def least_peak_by_scipy(plant, seed=0):
    """The least peak sensitivity over the plant's corners, among PIDs that integrate within the horizon."""
    models = [control.tf(plant.linearize(0, corner).to_control()) for corner in every_corner(plant)]
    z = np.exp(1j * np.geomspace(1e-3, np.pi, 400))

    def peak(genes):
        kp, integral_time, derivative_time, pole = genes
        # kp (1 + z / (z - 1) / Ti + Td (1 - pole) (z - 1) / (z - pole)), with the times in samples
        below = np.poly([1, pole])
        integral, derivative = np.poly([0, pole]), (1 - pole) * np.poly([1, 1])
        above = kp * (below + integral / integral_time + derivative_time * derivative)
        peaks, radii = [], []
        for model in models:
            opened = np.convolve(below, model.den[0][0])
            closed = np.polyadd(opened, np.convolve(above, model.num[0][0]))
            peaks.append(abs(np.polyval(opened, z) / np.polyval(closed, z)).max())
            radii.append(abs(np.roots(closed)).max())
        return max(peaks) if max(radii) < 1 else 1000 * max(radii)

    bounds = [(0.5, 4), (5, plant.samples / 3), (0, 10), (0, 0.9)]
    return differential_evolution(peak, bounds, popsize=8, tol=0.005, polish=False, seed=seed).fun


def test_where_no_pid_reaches_2_the_limit_is_about_the_best_that_one_does():
    unstable = plants.from_control(1 / (s - 1), delay=0.5, input_range=(-3, 3), setpoint_range=(-0.5, 0.5))
    plan = plan_for(unstable, duty="steps")
    assert plan.eased
    # The limit leaves 5 % of room above the least, and is rounded up to a tenth.
    least = least_peak_by_scipy(unstable)
    assert 2 < least < plan.requirements.sensitivity < 1.06 * least + 0.1
    tighter = replace(plan.requirements, sensitivity=0.9 * plan.requirements.sensitivity)
    idle = tuned_pid(replace(plan, requirements=tighter)).controller
    assert idle.kp / idle.ki > unstable.samples / 3  # a lower peak takes the integral action away
    assert "best that a PID reaches" in plan.describe()["peak sensitivity"]
    margins = fuzzyctl.margins(unstable, tuned_pid(plan).controller)
    assert 2 < margins.drawn.sensitivity <= 1.005 * plan.requirements.sensitivity


def test_the_sample_time_is_named_when_it_is_what_stands_in_the_way():
    motor = plants.from_control(1 / (s * (s + 1)), input_range=(-900, 900), setpoint_range=(-1, 1), dt=0.5)
    settings = {"structure": "pi-type", "evaluations": 600, "scenarios": 4, "duty": "steps"}
    with pytest.warns(
        fuzzyctl.FuzzyctlWarning, match="a PID does with a sample time of 0.12 s in place of 0.5 s"
    ):
        fuzzyctl.tune(motor, max_settling_time=1.2, **settings)


def test_the_front_trades_cost_for_margin_and_is_saved(tmp_path):
    settings = {"structure": "pi-type", "evaluations": 500, "scenarios": 4, "duty": "steps"}
    early = []
    result = fuzzyctl.tune(TANK, front=True, interim=early.append, out=tmp_path, **settings)
    assert [len(each.front) for each in early] == [1, 2, 3, 4] and early[0].verdict == result.verdict
    reopened = fuzzyctl.open_run(tmp_path)
    assert reopened.front == fuzzyctl.SavedRun.of(result).front
    sound = {name: each.controller for name, each in result.front[1.4].designs.items() if not each.faults}
    assert reopened.front[1.4] == sound != {}
    levels = json.loads((tmp_path / "result.json").read_text("utf-8"))["front"]
    assert [level["max_sensitivity"] for level in levels] == list(result.front) == [1.4, 1.7, 2, 2.5, 3]
    costs = {limit: level.designs["pid"].validation_cost for limit, level in result.front.items()}
    assert costs[1.4] > 1.1 * costs[2] > 1.1 * 0.97 * costs[3]
    assert levels[2]["designs"]["pid"]["validation_cost"] == costs[2]
    for level in levels[::2]:
        saved = fuzzyctl.load(tmp_path / level["designs"][level["best"]]["file"])
        assert fuzzyctl.margins(TANK, saved, drawn=8).drawn.sensitivity < 1.005 * level["max_sensitivity"]
    assert "What robustness costs" in (tmp_path / "report.html").read_text("utf-8")


def test_a_tighter_limit_keeps_the_spare_sample_of_delay():
    # |T| |1 - 1/z| reaches 1.2 at the Nyquist frequency, where |S| is 1.6.
    delay = plants.from_control(control.tf([1], [1, 0], dt=1), input_range=(-9, 9), setpoint_range=(-1, 1))
    plan = plan_for(delay.replace(uncertainty={}), duty="steps", sensitivity=1.7)
    edgy = fuzzyctl.PID(kp=0.37, ki=0.01, dt=1.0, limits=(-9, 9))
    assert plan.training().sensitivity.of(edgy).max() == pytest.approx(1.7 * 1.2, rel=1e-3)


def test_rules_that_have_no_code_are_announced_before_the_tuning():
    system = replace(fuzzyctl.read_fis(SAMPLES / "mamdani-v2.fis"), defuzzifier="leftmost")
    settings = {"options": Options(), "requirements": Requirements(), "population": 100, "evaluations": 1}
    with pytest.warns(fuzzyctl.FuzzyctlWarning, match="no code for the leftmost maximum"):
        make_plan(TANK, None, None, None, system, 0, False, "steps", **settings)
