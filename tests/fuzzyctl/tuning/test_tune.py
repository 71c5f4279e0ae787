import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import control
import numpy as np
import pytest

import fuzzyctl
import optimizers
import plants
from examples import baseline_check, independent_check
from fuzzyctl.results.scenarios import UNSEEN, draw
from fuzzyctl.simulation.endurance import endure
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.tuning import pids
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.plan import Plan
from fuzzyctl.tuning.published import PublishedPlan
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.search import PI_TRIAL_SHARE, Tuner
from tests import rigs
from tests.corners import every_corner
from tests.designs import TANK
from tests.fuzzyctl.export.compiled import in_python

pytestmark = pytest.mark.xdist_group("tune")
FEW = draw(TANK, "training", 4, 0)
QUICK = Plan(TANK, FEW, ("pi-type",), evaluations=200)
SMALL = {"structure": "pi-type", "evaluations": 200, "scenarios": 4, "duty": "steps"}


@pytest.fixture(scope="module")
def result():
    return fuzzyctl.tune(TANK, evaluations=3000, seed=3)


def test_the_default_run_tunes_nine_designs_on_an_exact_budget(result):
    used = {name: design.evaluations for name, design in result.designs.items()}
    pairs = [used.pop(f"{s}-t1") + used.pop(f"{s}-it2") for s in ("pi-type", "scheduled-pi", "scheduled-pid")]
    assert pairs == [6000] * 3
    # A rival gets 30 % more each time that its ranges are widened.
    assert {name: n % 900 for name, n in used.items()} == {"pi": 300, "pid": 300, "gain-scheduled-pid": 300}
    assert set(result.designs["scheduled-pi-t1"].tuned.trial) == {"rate", "output", "integral"}


def check_verdict(result):
    """Hold the verdict on the tank to the unseen costs. Rules must gain 5 % on the gain schedule."""
    cost = {name: design.validation_cost for name, design in result.designs.items()}
    on_fuzzy, on_type2 = re.split(r"(?<=\.) (?=[A-Z])", result.verdict)

    challenger = result.contests["fuzzy"].challenger
    assert challenger in ("scheduled-pid-t1", "scheduled-pid-it2")
    gain = 100 * (1 - cost[challenger] / cost["gain-scheduled-pid"])
    assert any(f"costs {gain:.{n}f} % less than gain-scheduled-pid" in on_fuzzy for n in range(1, 7))
    if result.best != ("scheduled-pid-t1" if gain >= 5 else "gain-scheduled-pid"):
        # The winner is picked on other scenarios than it is reported on, so near 5 % the two may disagree.
        assert 4 < gain < 6
        assert on_fuzzy.startswith(f"Use {result.best}: whether fuzzy is worth it is a close call here")
    elif gain >= 5:
        assert on_fuzzy.startswith("Use scheduled-pid-t1: fuzzy is worth it here")
    else:
        assert on_fuzzy.startswith("Use gain-scheduled-pid: fuzzy is not worth it here")

    assert cost["scheduled-pid-it2"] == pytest.approx(cost["scheduled-pid-t1"], rel=0.02)
    assert on_type2.startswith("Type-2 is not worth it here, as scheduled-pid-it2 costs")
    assert on_type2.endswith("which counts as a tie.")


def test_every_design_rides_through_a_reading_of_65535(result):
    for name, controller in result.controllers.items():
        runs = [
            rigs.run(rigs.Tank(), in_python(controller, 21.4), [14.5] * 99, bad) for bad in ({}, {9: 65535})
        ]
        assert abs(runs[1][0] - runs[0][0]).max() < 0.02, name


def test_the_verdict_says_what_the_unseen_costs_show(result):
    check_verdict(result)


@pytest.mark.slow
def test_on_its_full_budget_the_default_run_finds_rules_that_beat_the_gain_schedule(monkeypatch):
    monkeypatch.setattr("fuzzyctl.results.scenarios.UNSEEN", UNSEEN)  # as many as a user's run has
    found = fuzzyctl.tune(TANK, seed=0)
    schedule = found.designs["gain-scheduled-pid"]
    for name in ("scheduled-pid-t1", "scheduled-pid-it2"):
        assert found.designs[name].training_cost < 0.95 * schedule.training_cost
        assert found.designs[name].validation_cost < 0.96 * schedule.validation_cost
    check_verdict(found)


def test_each_search_improves_on_the_design_that_it_starts_from(result):
    def improves(name, start, share):
        """Whether it costs less than this share of its start, in training and on unseen scenarios."""
        own, other = result.designs[name], result.designs[start]
        trained = own.training_cost < share * other.training_cost
        return trained and own.validation_cost < other.validation_cost

    assert improves("pid", "pi", 0.96)
    assert improves("gain-scheduled-pid", "pid", 0.96)
    for kind in ("t1", "it2"):
        assert improves(f"scheduled-pi-{kind}", "pi", 0.92)
        assert improves(f"scheduled-pid-{kind}", "gain-scheduled-pid", 0.998)
        assert result.designs[f"pi-type-{kind}"].validation_cost < 1.15 * result.designs["pi"].validation_cost


def test_the_search_of_a_pid_ends_at_its_training_cost(result):
    for name in ("pi", "pid"):  # the others pay for setbacks and roughness in their search
        design = result.designs[name]
        assert design.tuned.history[1, -1] == pytest.approx(design.training_cost, rel=1e-4)


def test_the_pid_is_within_a_percent_of_scipys_with_far_wider_bounds(result):
    scenarios = draw(TANK, "training", 32, 3, result.duty)
    plan = Plan(TANK, scenarios, requirements=result.requirements)
    theirs = baseline_check.challenge(plan, result.controllers["pid"], generations=40)
    assert 0.97 * theirs < result.designs["pid"].training_cost < 1.01 * theirs


def test_the_winner_holds_in_a_simulation_that_shares_no_code(result):
    pid, best = (
        independent_check.mean_scores("coupled-tank", result.controllers[n], 12) for n in ("pid", result.best)
    )
    ratios = np.divide(list(best.values()), list(pid.values()))
    assert ratios.max() < 1.15
    assert np.log(ratios).mean() < 0


@pytest.mark.parametrize("seed", range(5))
def test_the_pi_finds_the_better_of_its_two_optima(seed):
    # 0.9753 is the least that long searches find on these scenarios; with fast anti-windup it is 0.9945.
    plan = Plan(TANK, draw(TANK, "training", 32, 0), (), evaluations=4000)
    tuner = Tuner(plan.training(), "lshade", 100, 4000, seed, None)
    tuner.tune_variants(pids.pi_variants(SearchRanges.of(TANK, plan.scenarios)), 4000, PI_TRIAL_SHARE)
    assert tuner.designs()["pi"].training_cost == pytest.approx(0.9753, abs=0.003)


def test_every_design_keeps_a_peak_sensitivity_of_2_on_unseen_plants(result):
    z, rng = np.exp(1j * np.geomspace(0.005, np.pi, 999)), np.random.default_rng(0)
    peaks = {name: [] for name in result.designs}
    for scenario in TANK.draw(30, seed=77):
        level = rng.uniform(*TANK.setpoint_range)
        plant = TANK.linearize(level, scenario).to_control()(z)
        for name, controller in result.controllers.items():
            law = control.tf(*controller.transfer_function(level, TANK.steady_input(level, scenario)), dt=1)
            peaks[name].append(abs(1 / (1 + law(z) * plant)).max())
    assert max(map(max, peaks.values())) < 2.01
    assert not any(margins.thin for margins in result.margins.values())


def test_every_design_holds_a_noisy_setpoint_for_a_hundred_horizons(result):
    for name, held in endure(TANK, result.controllers, result.scenarios[:6], horizons=100).items():
        assert abs(held.offset).max() < 0.002, name
        assert held.ripple.max() * 19 < TANK.noise, name


def test_every_design_recovers_from_a_long_saturation_as_from_a_short_one(result):
    def settling(controller, samples):
        """The pump cannot beat the load until that goes, so it is saturated for this many samples."""
        scenario = plants.Scenario(samples + 600, [(0, 20)], loads=[(0, 30), (samples, 0)], start=20)
        response = fuzzyctl.simulate(TANK, controller, scenario=scenario)
        assert response.input[samples - 1] == 0
        return np.flatnonzero(abs(response.output[samples:] - 20) > 0.4)[-1]

    for name, controller in result.controllers.items():
        assert settling(controller, 45_000) <= min(settling(controller, 600) + 10, 200), name


def test_compare_repeats_the_figures_of_tune(result, tmp_path):
    folder = result.save(tmp_path / "run")
    again = fuzzyctl.compare([folder / f"{name}.json" for name in result.designs], TANK, seed=3)
    assert (again.best, again.verdict) == (result.best, result.verdict)
    assert fuzzyctl.load(folder / "best.json") == result.controllers[result.best]


def test_the_same_seed_gives_the_same_controllers_on_one_core_or_several(monkeypatch):
    def controllers(threads, seed):
        monkeypatch.setenv("FUZZYCTL_THREADS", threads)
        return [design.controller for design in QUICK.search(seed).designs.values()]

    assert controllers("1", 0) == controllers("3", 0) != controllers("1", 1)


@pytest.mark.parametrize("optimizer", optimizers.names())
def test_every_optimizer_can_tune_the_published_pair(optimizer):
    plan = PublishedPlan(TANK, tuple(plants.published_scenarios()), evaluations=1000)
    tuned = replace(plan, optimizer=optimizer).search(seed=0).designs
    assert sum(design.evaluations for design in tuned.values()) == 2000
    for design in tuned.values():
        assert design.training_cost == pytest.approx(design.history[1, -1], rel=1e-6)
    assert any(design.history[1, -1] < design.history[1, 0] for design in tuned.values())


@pytest.mark.parametrize(
    ("structure", "options"),
    [
        ("pid-type", Options(sets=5, shape="triangular", reducer="nie-tan")),
        ("pd-type", Options(shape="trapezoidal", table="free", free_widths=True)),
        ("pi-type", Options(prune=True)),
        ("scheduled-pi", Options(sets=7, table="diagonal", rule_input="output", reducer="nie-tan")),
    ],
)
def test_options_reach_the_tuned_controllers(structure, options):
    tuned = (
        replace(QUICK, structures=(structure,), options=options).search(seed=0).designs[f"{structure}-it2"]
    )
    system = tuned.controller.system
    assert (tuned.controller.structure, tuned.sound, system.reducer) == (structure, True, options.reducer)
    assert len(system.inputs[0].sets) == options.sets
    assert system.inputs[0].sets[0].upper.shape[:3] == options.shape[:3]
    assert len(system.outputs[0].sets) == (9 if options.table == "free" else 2 * options.sets - 1)


def worst_figures(controller):
    """The worst of each figure on `FEW`, and the peak sensitivity at the corners by python-control."""
    runs = [fuzzyctl.simulate(TANK, controller, scenario=scenario).metrics for scenario in FEW]
    worst = {name: max(run[name] for run in runs) for name in ("overshoot", "settling_time", "travel")}
    z, peaks = np.exp(1j * np.geomspace(0.005, np.pi, 999)), []
    for level in TANK.setpoint_range:
        law = control.tf(*controller.transfer_function(level, 0), dt=1)(z)
        for corner in every_corner(TANK):
            plant = control.tf(TANK.linearize(level, corner).to_control())(z)
            peaks.append(abs(1 / (1 + law * plant)).max())
    return worst | {"sensitivity": max(peaks)}


def pid_under(**limits):
    plan = replace(QUICK, structures=(), evaluations=3000, requirements=Requirements(**limits))
    return plan.search(seed=0).designs["pid"]


@pytest.fixture(scope="module")
def free_pid():
    return pid_under()


@pytest.mark.parametrize(
    "limits",
    [
        {"overshoot": 2},
        {"settling_time": 75},
        {"travel": 260},
        {"sensitivity": 1.5},
        # No PID settles in 130 s with a peak of 1.5 at every corner.
        {"overshoot": 2, "settling_time": 130, "travel": 260, "sensitivity": 2},
    ],
    ids=" and ".join,
)
def test_requirements_bind_the_designs(free_pid, limits):
    bound = pid_under(**limits)
    before, after = worst_figures(free_pid.controller), worst_figures(bound.controller)
    assert any(before[name] > 1.1 * limit for name, limit in limits.items())
    for name, limit in limits.items():
        assert after[name] <= 1.005 * limit, name
    assert Requirements(**limits).missed(bound.reached) == []
    assert bound.training_cost > free_pid.training_cost


def test_an_impossible_requirement_is_reported_with_the_nearest_design():
    with pytest.warns(
        fuzzyctl.FuzzyctlWarning, match="nor does a PID with any one of: a sample time of 0.25 s"
    ):
        found = fuzzyctl.tune(TANK, **{**SMALL, "evaluations": 100}, max_settling_time=2)
    assert found.verdict.startswith(f"No design can be recommended; the nearest is {found.best}")
    assert "misses the settling time limit" in found.verdict


def test_runs_do_not_depend_on_the_executor_and_the_best_trained_is_kept():
    settings = {**SMALL, "runs": 3}
    with ThreadPoolExecutor(2) as executor:
        here, there = fuzzyctl.tune(TANK, **settings), fuzzyctl.tune(TANK, executor=executor, **settings)
    assert here.controllers == there.controllers
    design = here.designs["pi-type-it2"]
    assert design.training_cost == min(run.training_cost for run in design.runs)
    assert len(set(design.run_costs)) == len(design.convergence()[1]) == 3
    assert "over 3 runs" in here.verdict


def test_ctrl_c_keeps_the_best_designs_so_far():
    def progress(label, share):
        if "and" in label and 0.88 < share < 1:
            raise KeyboardInterrupt

    with pytest.warns(fuzzyctl.FuzzyctlWarning, match="interrupted"):
        found = fuzzyctl.tune(TANK, **{**SMALL, "evaluations": 600}, progress=progress)
    assert found.interrupted
    assert set(found.designs) == {"pi", "pid", "gain-scheduled-pid", "pi-type-t1", "pi-type-it2"}
    assert 0 < found.designs["pi-type-t1"].evaluations < 600


def test_a_plant_that_nothing_stabilises_gives_no_controller():
    plant = plants.from_control(
        control.tf(1, [1, -1]), input_range=(-3, 3), setpoint_range=(-1, 1), delay=2.5
    )
    with pytest.raises(fuzzyctl.InputError, match="no candidate stabilises"):
        fuzzyctl.tune(plant, **SMALL)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"structure": "pi-typo"}, "Did you mean 'pi-type'"),
        ({"structure": ""}, "no structure is named"),
        ({"optimizer": "mtag"}, "Did you mean 'mtga'"),
        ({"preset": "paper"}, "unknown preset"),
        ({"preset": "published", "sets": 5}, "preset fixes"),
        ({"mean_width": True}, "preset"),
        ({"evaluations": 0}, "evaluations must be at least 1"),
        ({"evaluations": 1.5}, "whole number"),
        ({"evaluations": 10**12}, "limit is a week"),
        ({"scenarios": 10**4, "population": 10**5}, "GB"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"sets": 4}, "3, 5, 7"),
        ({"max_overshoot": float("nan")}, "finite"),
        ({"max_sensitivity": 0.5}, "at least 1"),
    ],
)
def test_a_bad_setting_is_refused_before_the_search(settings, message):
    with pytest.raises(fuzzyctl.InputError, match=message):
        fuzzyctl.tune(TANK, progress=lambda *_: pytest.fail("the search began"), **settings)
