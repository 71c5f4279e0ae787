from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import fuzzyctl
from fuzzyctl.judging import statistics, verdict, wording
from fuzzyctl.judging.designs import Contest, Design
from fuzzyctl.results.scenarios import draw
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.simulator import Simulator
from tests import designs
from tests.designs import TANK

MEAN = Cost("itae", 1, 0)
PI = fuzzyctl.PID(kp=6.0, ki=0.17, setpoint_weight=0.7, tracking=0.2, dt=1.0, limits=(0, 75))


def noisy_costs(rng, *factors):
    """Skewed costs on 200 shared scenarios, each controller with its own scatter about the scenario's."""
    difficulty = rng.lognormal(0, 0.6, 200)
    return [factor * difficulty * rng.lognormal(0, 0.3, 200) for factor in factors]


@pytest.mark.parametrize("cost", [MEAN, replace(MEAN, aggregate="tail")], ids=["mean", "tail"])
def test_equals_tie_at_the_stated_confidence_and_a_better_one_is_called_better(cost):
    covered, calls = 0, []
    for seed in range(150):
        first, equal, worse = noisy_costs(np.random.default_rng(seed), 1, 1, 1.35)
        ratio = statistics.ratio(first, equal, cost)
        covered += ratio.low <= 1 <= ratio.high
        calls.append((statistics.outcome(ratio), statistics.outcome(statistics.ratio(first, worse, cost))))
    assert stats.binomtest(covered, 150, statistics.CONFIDENCE).pvalue > 0.01
    assert sum(tie == "tie" for tie, _ in calls) >= covered
    assert sum(call == "better" for _, call in calls) >= 0.95 * 150


def test_on_the_tank_a_twin_ties_and_a_detuned_pi_loses_for_every_seed():
    rig, cost = Simulator(TANK, TANK.draw(600, 5)), Cost.of(TANK)
    others = replace(PI, kp=6.02), replace(PI, kp=4.0, ki=0.09)
    own, twin, detuned = (cost.each(rig.trial(each).metrics) for each in (PI, *others))
    for seed in range(20):
        some = np.random.default_rng(seed).choice(600, 200)
        assert statistics.outcome(statistics.ratio(own[some], twin[some], cost)) == "tie"
        assert statistics.outcome(statistics.ratio(own[some], detuned[some], cost)) == "better"


def test_the_intervals_agree_with_scipy():
    first, second = noisy_costs(np.random.default_rng(0), 1, 1.1)
    theirs = stats.bootstrap(
        (first, second), lambda a, b: a.mean() / b.mean(), paired=True, method="percentile", random_state=0
    )
    assert statistics.ratio(first, second, MEAN)[1:] == pytest.approx(theirs.confidence_interval, rel=0.01)
    by_t = stats.ttest_rel(np.log(first[:8]), np.log(second[:8])).confidence_interval()
    assert statistics.ratio_over_runs(first[:8], second[:8])[1:] == pytest.approx(np.exp(by_t))


@pytest.mark.parametrize(
    ("factors", "winner"),
    [
        ([1.0, 1.0, 1.0, 1.0, 1.0], "pi"),
        ([1.015, 1.0, 1.0, 1.0, 1.0], "pi"),
        ([1.04, 1.01, 1.0, 1.0, 1.0], "pid"),
        ([2.0, 1.1, 1.01, 1.0, 1.0], "pi-type-t1"),
        ([2.0, 1.1, 1.1, 1.01, 1.0], "scheduled-pid-t1"),
        ([2.0, np.inf, 1.1, 1.1, 1.0], "pi-type-it2"),
    ],
)
def test_the_simplest_design_that_is_not_clearly_worse_wins(factors, winner):
    names = ["pi", "pid", "pi-type-t1", "scheduled-pid-t1", "pi-type-it2"]
    costs = {name: factor * np.linspace(1, 3, 200) for name, factor in zip(names, factors, strict=True)}
    assert verdict.pick({name: designs.controller(name) for name in reversed(names)}, costs, MEAN) == winner


@pytest.mark.parametrize(
    ("best", "ratio", "faulty", "words"),
    [
        ("t1", (0.9, 0.88, 0.92), "", "costs 10.0 % less than pid (95 % interval 8.0 to 12.0 %)."),
        ("t1", (0.9, 0.88, 0.92), "", "Use t1: fuzzy is worth it here"),
        ("pid", (1.05, 1.03, 1.08), "", "not worth it here, as t1 costs 5.0 % more than pid"),
        ("pid", (0.99, 0.97, 1.01), "", "(95 % interval -1.0 to 3.0 %), short of the 5 % that it must gain"),
        ("pid", (0.97, 0.96, 0.98), "", "fuzzy is not worth it here, as t1 costs 3.0 % less"),
        ("pid", (1.0002, 0.999, 1.002), "", "costs as much as pid (95 % interval -0.1 to +0.2 %)"),
        ("pid", (0.94, 0.91, 0.97), "", "whether fuzzy is worth it is a close call"),
        ("pid", (0.94, 0.93, 0.95), "", "in doubt here: on the scenarios that pick the winner, which decide"),
        ("pid", (0.9504, 0.94, 0.96), "", "costs 4.96 % less than pid (95 % interval 4.00 to 6.00 %), short"),
        ("t1", (0.96, 0.93, 0.99), "", "t1 costs 6.0 % less than pid (95 % interval 6.0 to 6.0 %); on the"),
        ("pid", (0.9, 0.88, 0.92), "t1", "(95 % interval 8.0 to 12.0 %) but keeps an offset"),
        ("t1", (1.1, 1.08, 1.12), "pid", "is worth it here, as it costs 10.0 % more"),
        ("pid", (np.inf, np.inf, np.inf), "t1", "t1 diverges where pid does not"),
    ],
)
def test_the_words_of_the_verdict(best, ratio, faulty, words):
    judged = {
        name: Design(controller, None, np.ones(3), {}, None, ("keeps an offset",) * (name == faulty))
        for name, controller in {"pid": PI, "t1": designs.controller("pi-type-t1")}.items()
    }
    ratio = statistics.Estimate(*ratio)
    contests = {"fuzzy": Contest("t1", "pid", ratio, statistics.outcome(ratio))}
    picking = {"pid": np.ones(3), "t1": np.full(3, 0.94 if best == "t1" else 0.96)}
    assert words in wording.Wording(best, judged, contests, picking, MEAN, worth=5).verdict()


BY_SITUATION = replace(MEAN, situations=("steps",) * 100 + ("ramps",) * 100)


@pytest.mark.parametrize(
    ("steps", "ramps", "worth", "winner"),
    [
        (0.96, 0.96, 5, "gain-scheduled-pid"),
        (0.96, 0.96, 3, "pi-type-t1"),
        (0.94, 0.94, 5, "pi-type-t1"),
        (0.5, 1.09, 5, "pi-type-t1"),
        (0.5, 1.12, 5, "gain-scheduled-pid"),
    ],
)
def test_fuzzy_must_beat_the_best_rival_and_not_fall_behind_anywhere(steps, ramps, worth, winner):
    usual = np.linspace(1, 3, 200)
    costs = {
        "pid": 2 * usual,
        "gain-scheduled-pid": usual,
        "pi-type-t1": np.repeat([steps, ramps], 100) * usual,
    }
    assert (
        verdict.pick({name: designs.controller(name) for name in costs}, costs, BY_SITUATION, worth) == winner
    )


def test_no_situation_drowns_another_and_each_is_resampled_alone():
    first, second = noisy_costs(np.random.default_rng(0), 1, 1.1)
    sizes = np.repeat([1e3, 1], 100)
    ratio = statistics.ratio(sizes * first, sizes * second, BY_SITUATION)
    assert ratio == pytest.approx(statistics.ratio(first, second, BY_SITUATION))
    assert ratio.value == pytest.approx(
        stats.gmean(first.reshape(2, -1).mean(1) / second.reshape(2, -1).mean(1))
    )
    theirs = stats.bootstrap(
        (first[100:], second[100:]),
        lambda a, b: a.mean() / b.mean(),
        paired=True,
        method="percentile",
        random_state=0,
    )
    ramps = statistics.ratios(first, second, BY_SITUATION)["ramps"]
    assert ramps[1:] == pytest.approx(theirs.confidence_interval, rel=0.015)


def test_no_scenario_serves_two_purposes():
    uses = [(purpose, seed) for purpose in ("training", "picking", "reporting") for seed in (0, 1, 2)]
    assert len({scenario.setpoints for use, seed in uses for scenario in draw(TANK, use, 5, seed)}) == 45


def test_a_loop_that_does_not_come_to_rest_is_never_recommended():
    timid, wild = replace(PI, kp=1.0, ki=0.02), replace(PI, kp=30.0)
    result = fuzzyctl.compare({"wild": wild, "timid": timid}, TANK.replace(travel_weight=0), duty="steps")
    assert result.designs["wild"].validation_cost < result.designs["timid"].validation_cost
    assert result.best == "timid"
    assert "wild does not come to rest in" in result.verdict
    assert fuzzyctl.compare([wild], TANK, duty="steps").verdict.startswith("No design can be recommended")


def test_identical_controllers_are_told_apart_by_name_and_tie():
    result = fuzzyctl.compare([PI, PI], TANK, duty="steps")
    assert list(result.designs) == ["pi (1)", "pi (2)"]
    assert result.contests["runner-up"].outcome == "tie"
    assert "costs the same" in result.verdict


def test_type_2_is_not_called_worth_it_where_fuzzy_is_not():
    names = {"pid": "pid", "t1": "pi-type-t1", "it2": "pi-type-it2"}
    judged = {
        name: Design(designs.controller(own), None, np.ones(3), {}, None, ()) for name, own in names.items()
    }
    contests = {
        "fuzzy": Contest("it2", "pid", statistics.Estimate(1.05, 1.03, 1.08), "worse"),
        "type-2": Contest("it2", "t1", statistics.Estimate(0.9, 0.88, 0.92), "better"),
    }
    words = wording.Wording("pid", judged, contests, {}, MEAN, 5).verdict()
    assert "Among the fuzzy designs, it2 costs 10.0 % less" in words


@pytest.mark.parametrize(
    ("error", "travel", "words"),
    [
        (
            0.7,
            0.9,
            "Of the 20 % that t1 gains over pid, 15 come from less error and 5 from less actuator travel.",
        ),
        (0.5, 1.1, "all comes from less error"),
        (1.1, 0.5, "all comes from less actuator travel"),
    ],
)
def test_the_lead_is_split_into_error_and_travel(error, travel, words):
    cost, judged = Cost("iae", 1.0, 1.0), {}
    for name, parts in {"pid": (1.0, 1.0), "t1": (error, travel)}.items():
        metrics = {"iae": np.full(3, parts[0]), "travel": np.full(3, parts[1])}
        judged[name] = Design(PI, None, cost.each(metrics), metrics, None, ())
    contest = Contest("t1", "pid", statistics.Estimate(0.8, 0.8, 0.8), "better")
    assert words in wording.Wording("t1", judged, {"fuzzy": contest}, {}, cost, 5).lead()
