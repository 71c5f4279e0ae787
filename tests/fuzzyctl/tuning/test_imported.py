from dataclasses import replace

import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl.fuzzy.shapes import SHAPES as SHAPE_TABLE
from fuzzyctl.fuzzy.survey import gaps
from fuzzyctl.rulefiles import parse_fis
from fuzzyctl.tuning.imported import check_start, coarsened, codings
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.plan import FilePlan
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.reshaping import Reshaping
from tests.fuzzyctl.fuzzy.specimens import (
    MAMDANI,
    SAMPLES,
    SHAPES,
    TYPE2,
    constants,
    grid_system,
    random_system,
)

VARIABLES = {
    **{shape: grid_system(shape, 1.0).inputs[0] for shape in SHAPES},
    "points": fuzzyctl.Variable(
        "e",
        (-1, 1),
        [
            fuzzyctl.FuzzySet(name, fuzzyctl.Membership(*shape))
            for name, shape in {
                "n": ("concave", (-0.5, -0.9)),
                "z": ("cosine", (1.6, 0)),
                "p": ("points", (0, 0, 0.5, 0.2, 1, 1)),
            }.items()
        ],
    ),
    "barely overlapping": grid_system("trimf", 0.45).inputs[0],
    "shoulders": fuzzyctl.read_fis(MAMDANI).inputs[0],
}
X = np.linspace(-1, 1, 2001)


def drawn(reshaping, type2, count=30):
    """Variables from the corners of the genes' ranges, and from inside."""
    genes, random = list(reshaping.genes(type2)), np.random.default_rng(0)
    for _ in range(count):
        shares = np.clip(random.uniform(-0.5, 1.5, len(genes)), 0, 1)
        yield reshaping.variable(
            {g.name: float(g.decode(s)) for g, s in zip(genes, shares, strict=True)}, type2
        )


@pytest.mark.parametrize("kind", VARIABLES)
def test_any_genes_keep_the_sets_named_ordered_and_covering(kind):
    original = VARIABLES[kind]
    reshaping, x = Reshaping("e", original, is_input=True), X * original.range[1]
    start = reshaping.variable(reshaping.unchanged(), type2=True)
    for new, old in zip(start.sets[1:-1], original.sets[1:-1], strict=True):
        assert new.upper(x) == pytest.approx(old.upper(x), abs=1e-12)
        assert new.lower(x) == pytest.approx(old.upper(x), abs=1e-12)
    for variable in drawn(reshaping, type2=True):
        assert [each.name for each in variable.sets] == [each.name for each in original.sets]
        lower, upper = np.transpose([each.grades(x) for each in variable.sets], (1, 0, 2))
        assert np.all(lower <= upper + 1e-12)
        assert np.all(upper.max(axis=0) > 0)
        assert np.all(np.diff(upper.argmax(axis=1)) >= 0)
        if SHAPE_TABLE[variable.sets[1].upper.shape].ordered:
            feet = [(each.upper.parameters[0], each.upper.parameters[-1]) for each in variable.sets]
            assert np.all(np.diff(feet, axis=0) >= 0)


def test_mirrored_sets_stay_mirrored():
    for variable in drawn(Reshaping("e", VARIABLES["shoulders"], is_input=True), type2=True):
        first, _, last = variable.sets
        assert np.array(first.grades(10 * X)) == pytest.approx(np.array(last.grades(-10 * X)), abs=1e-9)


def test_sugeno_constants_move_but_keep_their_order():
    values = np.array([0.5, -1, 0, 1, -0.2])
    reshaping = Reshaping("u", constants("u", values, span=(0, 1)), is_input=False)
    found = np.array([[each.upper.parameters[0] for each in v.sets] for v in drawn(reshaping, type2=False)])
    assert np.all(found.argsort(axis=1) == values.argsort())
    assert np.ptp(found[:, 0]) > 0.3


def test_a_gap_at_the_end_of_a_range_is_closed():
    system = parse_fis(TYPE2.read_text().replace("[-3 -1 1]", "[-1 -0.5 1]"))
    reshaping = Reshaping("e", system.inputs[0], is_input=True)
    assert gaps(system)
    assert not gaps(
        replace(system, inputs=[reshaping.variable(reshaping.unchanged(), True), system.inputs[1]])
    )


@pytest.mark.parametrize(
    ("path", "sign", "structure", "baseline"),
    [(MAMDANI, 1, "pi-type", "pi"), (TYPE2, -1, "pid-type", "pi"), (TYPE2, -1, "pd-type", None)],
)
def test_tuning_keeps_the_file_and_improves_on_its_gains(path, sign, structure, baseline):
    system = replace(fuzzyctl.read_fis(path), points=12)  # few cells compile quickly
    plant = plants.CoupledTank()
    plan = FilePlan(plant, tuple(plant.draw(4)), (structure,), evaluations=800, start=system)
    designs = plan.search(seed=0).designs
    as_is, t1, it2 = (designs[f"{structure}-{version}"] for version in ("file", "t1", "it2"))
    assert as_is.controller.system == system
    assert (t1.controller.system.is_type2, it2.controller.system.is_type2) == (False, True)
    for controller in (as_is.controller, t1.controller, it2.controller):
        assert controller.structure == structure
        assert controller.system.rules_in_words() == system.rules_in_words()
        assert np.sign(controller.error_gain) == sign
        assert controller.rate_gain * sign >= 0
    assert min(t1.training_cost, it2.training_cost) < as_is.training_cost
    if baseline:
        assert as_is.training_cost < 1.5 * designs[baseline].training_cost


@pytest.mark.parametrize(
    ("system", "structure", "message"),
    [
        (random_system(0, "sugeno", outputs=4), "pi-type", "two inputs"),
        (fuzzyctl.read_fis(SAMPLES / "rules" / "three_gains.fis"), "pi-type", "set the gains of a PID"),
        (grid_system(), "scheduled-pi", "a control surface"),
        (random_system(0, "mamdani", points=5000), "pi-type", "too large"),
        (replace(grid_system(), outputs=[constants("u", [0.0] * 5)]), "pi-type", "same everywhere"),
    ],
)
def test_what_cannot_be_tuned_is_refused(system, structure, message):
    with pytest.raises(fuzzyctl.InputError, match=message):
        check_start(system, structure)


def test_cells_beyond_the_limit_are_cut_to_those_needed():
    system = fuzzyctl.read_fis(MAMDANI)
    assert coarsened(replace(system, points=5000)) == system
    assert coarsened(replace(system, points=1000)).points == 1000


def test_a_plane_can_act_as_a_slow_pi_even_on_a_large_step():
    plant, system = plants.CoupledTank(), fuzzyctl.read_fis(SAMPLES / "rules" / "version6.fis")
    pi = {"gain": 2.0, "integral time": 150.0, "setpoint weight": 1.0, "ramp time": 0.0, "ramp share": 0.0}
    ranges = SearchRanges.of(plant, tuple(plant.draw(2)))
    coding = codings(system, "pi-type", ranges, Options(), pi)[0]
    kicks = []
    for start in coding.starts:
        controller = coding.controller(coding.shares(start))
        _, state = controller.step(controller.initial_state(10.0), 5.0, 5.0)
        kicks.append(controller.step(state, 24.0, 5.0)[0] - 10.0)
    assert max(kicks) == pytest.approx(2.0 * 19 * (1 + 1 / 150), rel=0.01)
