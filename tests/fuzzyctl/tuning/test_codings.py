from itertools import pairwise, product

import control
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import plants
from fuzzyctl.judging.footprints import footprint
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.endurance import endure
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning import published
from fuzzyctl.tuning.coding import Gene, matching
from fuzzyctl.tuning.constraints import NOISE_OFFSET, NoiseCheck, SurfaceCheck
from fuzzyctl.tuning.idle import without_idle_rules
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.training import Training
from tests import designs
from tests.designs import TANK

GRID = np.meshgrid(*[np.linspace(-1, 1, 32)] * 2, indexing="ij")
seeds = st.integers(0, 2**32 - 1)


def anywhere(coding, seed, count=1):
    """Points all over the cube, many of their genes on its faces."""
    return np.random.default_rng(seed).uniform(-0.2, 1.2, (count, len(coding.genes))).clip(0, 1)


def falls(system):
    surface = system(*GRID)
    return -min(np.diff(surface, axis=0).min(), np.diff(surface, axis=1).min())


@given(st.floats(0, 1), st.sampled_from([Gene("a", -2, 3), Gene("b", 0.1, 50, 0), Gene("c", 0, 9, 0.3)]))
def test_a_gene_decodes_within_its_range_and_encodes_back(share, gene):
    assert gene.low <= gene.decode(share) <= gene.high
    assert gene.encode(gene.decode(share)) == pytest.approx(share, abs=1e-12)


@pytest.mark.parametrize(
    ("sets", "shape"), list(product((3, 5, 7), ("gaussian", "triangular", "trapezoidal")))
)
def test_sets_stay_in_order_and_cover_the_range(sets, shape):
    coding = designs.coding("scheduled-pi-it2", variant=1, sets=sets, shape=shape)
    for point in anywhere(coding, seed=sets, count=8):
        system = coding.controller(point).system
        assert len(system.rules) == sets**2
        for variable in system.inputs:
            grades = np.array([each.upper(np.linspace(-1, 1, 801)) for each in variable.sets])
            assert len({each.name for each in variable.sets}) == sets
            assert all(
                a <= b for a, b in pairwise(grades.argmax(axis=1) + 800 - grades[:, ::-1].argmax(axis=1))
            )
            assert grades.max(axis=0).min() > 0


@given(seeds)
def test_a_plain_type_1_surface_is_monotone_and_rests_at_zero_error(seed):
    coding = designs.coding("pi-type-t1")
    controller = coding.controller(anywhere(coding, seed)[0])
    assert falls(controller.system) < 1e-12
    assert controller.step(controller.initial_state(u=20), 9, 9)[0] == pytest.approx(20, abs=1e-6)


def test_the_surface_check_flags_exactly_the_type_2_surfaces_that_fall():
    coding = designs.coding("pi-type-it2", free_widths=True)
    points = np.vstack([anywhere(coding, 0, 20), designs.near_start(coding, 10, scatter=0.02)])
    falling = [falls(coding.controller(point).system) > 1e-12 for point in points]
    assert 0 < sum(falling) < 30
    assert (SurfaceCheck(coding)(points) > 0).tolist() == falling


def test_the_noise_check_predicts_the_offset_of_a_lopsided_surface():
    noisy = TANK.replace(noise=0.1)
    coding = designs.coding("pi-type-t1", SearchRanges.of(noisy, noisy.draw(4)))
    even = {**coding.starts[1], "error scale": 2.0}
    points = np.array([coding.shares(even), coding.shares({**even, "rise 2": 3.0, "rise 3": 9.0})])
    violation = NoiseCheck(coding, noisy)(points)
    scenario = plants.Scenario(9000, [(0, 15)], noise=0.1)
    offset = endure(noisy, {"lopsided": coding.controller(points[1])}, [scenario])["lopsided"].offset[0]
    assert violation[0] == 0
    assert (1 + violation[1]) * NOISE_OFFSET == pytest.approx(abs(offset), rel=0.2)


@pytest.mark.parametrize("name", [name for name in designs.NAMES if name.startswith("scheduled")])
@pytest.mark.parametrize("variant", [0, 1, 2])
def test_a_schedule_starts_as_its_baseline(name, variant):
    coding, baseline = designs.coding(name, variant=variant), designs.coding(name.split("-")[1])
    rig = Simulator(TANK, TANK.draw(2))
    scheduled = rig.trial(coding.controller(coding.shares(coding.starts[0])))
    plain = rig.trial(baseline.controller(baseline.shares(designs.PID_GENES)))
    np.testing.assert_allclose(scheduled.input, plain.input, atol=1e-8)


@pytest.mark.parametrize(("shape", "sets"), [("gaussian", 3), ("triangular", 5), ("trapezoidal", 7)])
@settings(max_examples=8)
@given(seeds)
def test_sets_are_distinct_and_true_to_their_labels_whatever_the_genes(shape, sets, seed):
    coding = designs.coding("scheduled-pi-t1", sets=sets, shape=shape)
    system = coding.controller(anywhere(coding, seed)[0]).system
    assert system(0, 0) == pytest.approx((1, 1))
    for variable in system.inputs:
        zero = variable.sets[sets // 2]
        assert (zero.name, zero.upper(0.0)) == ("zero", pytest.approx(1))
        assert max(zero.upper(-1.0), zero.upper(1.0)) < 0.3
        assert (variable.sets[0].upper(-1.0), variable.sets[-1].upper(1.0)) == pytest.approx((1, 1))


def test_a_jump_between_rules_has_a_price_and_a_smooth_table_a_lower_one():
    coding = designs.coding("scheduled-pi-t1")
    flat = coding.values(coding.shares(coding.starts[0]))
    smooth, jumpy = (
        flat | {f"kp factor {n}": x for n, x in enumerate(row)} for row in ([1, 1, 1], [1, -1, 1])
    )
    assert 0 == coding.price(flat) < coding.price(smooth) < coding.price(jumpy) < 0.02


def test_a_rule_is_dropped_only_if_its_neighbours_do_its_job():
    coding, training = (
        designs.coding("scheduled-pi-t1"),
        Training(Simulator(TANK, TANK.draw(2)), Cost.of(TANK)),
    )
    flat, corner = (
        without_idle_rules(coding, np.array(coding.shares({**coding.starts[0], **genes})), training).system
        for genes in ({}, {"kp factor 0": 1.5})
    )
    assert [rule.antecedents for rule in flat.rules] == [(2, 2)]
    assert {(1, 1), (3, 3)} <= {rule.antecedents for rule in corner.rules}


def test_a_type_2_search_starts_from_wide_footprints_too():
    coding = designs.coding("scheduled-pid-it2")
    sizes = [footprint(coding.controller(coding.shares(start)).system) for start in coding.starts]
    assert (min(sizes), max(sizes) > 0.5) == (0, True)


def test_pruning_drops_rules_and_its_switches_are_categorical():
    coding = designs.coding("scheduled-pi-t1", prune=True)
    rules = coding.controller(coding.shares({**coding.starts[0], "rule 0 2": 0})).system.rules
    assert {rule.antecedents for rule in rules} == set(product((1, 2, 3), repeat=2)) - {(1, 3)}
    task = Training(Simulator(TANK, TANK.draw(2)), Cost.of(TANK)).task(coding)
    assert [coding.genes[index].name[:4] for index in task.categorical] == ["rule"] * 8


@pytest.mark.parametrize(
    ("name", "variant"),
    [("pid", 0), ("pi-type-it2", 0), ("pd-type-t1", 0), *(("scheduled-pid-t1", n) for n in range(3))],
)
def test_a_change_of_units_leaves_every_candidates_cost_unchanged(name, variant):
    def costs(u, y, t):
        system = control.tf(2 * y / u, np.polymul([30 * t, 1], [5 * t, 1]))
        ranges = {"input_range": sorted((-3 * u, 3 * u)), "setpoint_range": (-y, y)}
        plant = plants.from_control(system, delay=4 * t, **ranges)
        scenarios = plant.draw(4)
        coding = designs.coding(name, SearchRanges.of(plant, scenarios), variant)
        points = np.random.default_rng(0).uniform(0.3, 0.6, (16, len(coding.genes)))
        return Training(Simulator(plant, scenarios), Cost.of(plant)).task(coding).objective(points)

    np.testing.assert_allclose(costs(1000, 0.01, 1 / 60), costs(1, 1, 1), rtol=1e-6, atol=1e-6)


def test_the_ultimate_gain_and_period_are_python_controls():
    plant = plants.from_control(control.tf(-1, [1, 3, 3, 1]), input_range=(-3, 3), setpoint_range=(-1, 1))
    found = SearchRanges.of(plant.replace(uncertainty={}), [])
    margin, _, crossover, _ = control.margin(control.c2d(control.tf(1, [1, 3, 3, 1]), plant.dt))
    assert found.ultimate_gain[0] == pytest.approx(margin, rel=0.05)
    assert found.ultimate_period[0] * plant.dt == pytest.approx(2 * np.pi / crossover, rel=0.03)


def test_the_published_codings_have_17_and_23_genes_matched_as_in_the_paper():
    t1, it2 = published.coding(TANK, False), published.coding(TANK, True)
    assert matching(it2, t1) == [*range(6), *range(9, 15), *range(18, 23)]
    assert matching(t1, it2) == [*range(6), *[None] * 3, *range(6, 12), *[None] * 3, *range(12, 17)]
    by_mean = published.mean_width_matching(t1, it2)
    assert by_mean[1, 0][2:7] == [2, (3, 6), (4, 7), (5, 8), 9]
    assert by_mean[0, 1][3:9] == [3, 4, 5, 3, 4, 5]


@given(seeds)
def test_the_published_repair_sorts_sets_whole(seed):
    coding = published.coding(TANK, type2=True)
    points = np.random.default_rng(seed).random((3, 23))
    for before, after in zip(points, coding.repair(points.copy()), strict=True):
        for first in (0, 9):
            triples = before[first : first + 9].reshape(3, 3).T
            expected = sorted([mean, min(widths), max(widths)] for mean, *widths in triples)
            assert after[first : first + 9].reshape(3, 3).T.tolist() == expected
        assert after[18:].tolist() == sorted(before[18:])
