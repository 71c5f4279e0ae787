from dataclasses import replace

import numpy as np
import pytest

from fuzzyctl.blocks.target import Target
from fuzzyctl.results.scenarios import draw
from fuzzyctl.tuning.plan import FilePlan, Plan
from fuzzyctl.tuning.search import Tuner
from fuzzyctl.tuning.stages import Stage, run_stages
from tests.designs import TANK, controller

SCHEDULE = "gain-scheduled-pid"
PLAN = Plan(TANK, draw(TANK, "training", 4, 0), evaluations=100)


def tuner_for(plan):
    return Tuner(plan.training(), plan.optimizer, plan.population, plan.total, 0, None)


@pytest.fixture(scope="module")
def with_rivals():
    tuner = tuner_for(PLAN)
    run_stages(PLAN.stages()[:3], tuner)
    return tuner


def test_the_order_of_a_run_can_be_read_before_it_starts():
    stages = replace(PLAN, evaluations=None, target=Target.named("codesys")).stages()
    assert [(s.name, s.starts[:1], s.rivals, s.designs * s.budget) for s in stages] == [
        ("pi", (), (), 4_000),
        ("pid", ("pi",), (), 10_000),
        ("block-pi", ("pi",), (), 4_000),
        ("block-pid", ("pid",), (), 10_000),
        (SCHEDULE, ("pid",), ("pid",), 10_000),
        ("pi-type", ("pi",), ("pi",), 16_000),
        ("scheduled-pi", ("pi",), ("pi",), 20_000),
        ("scheduled-pid", (SCHEDULE,), (SCHEDULE, "pid"), 48_000),
    ]


def test_a_stage_sees_only_its_starts_and_its_rivals(with_rivals):
    seen = []

    def look(tuner, ranges, budget, *starts):
        seen.append((tuner.best, tuner.rival, [each.coding.name for each in starts]))

    run_stages([Stage("a", look, 1, ("pid",), ("pi", "pid")), Stage("b", look, 1)], with_rivals)
    costs = [with_rivals.training.by_situation(with_rivals.controller(name)) for name in ("pi", "pid")]
    assert seen[0] == ({}, pytest.approx(np.minimum(*costs)), ["pid"])
    assert seen[1] == ({}, None, [])


def test_a_structure_does_not_depend_on_the_structures_before_it(with_rivals):
    def tuned(stages):
        tuner = replace(with_rivals, best=dict(with_rivals.best))
        run_stages(stages, tuner)
        return tuner.controller("pi-type-t1")

    direct, scheduled = PLAN.stages()[3:5]
    assert tuned([direct]) == tuned([scheduled, direct])


def test_a_design_can_be_tuned_again_on_more_scenarios(with_rivals):
    def again(tuner, ranges, budget, start):
        tuner.refine(start.coding, budget, [start.values])

    harder = replace(PLAN, scenarios=(*PLAN.scenarios, *(replace(s, delay=12) for s in PLAN.scenarios)))
    tuner = replace(tuner_for(harder), best=dict(with_rivals.best))
    before = tuner.cost("pid")
    run_stages([Stage("again", again, 500, starts=("pid",))], tuner)
    assert with_rivals.cost("pid") < tuner.cost("pid") < 0.9 * before
    assert {name: each.stage for name, each in tuner.designs().items()}["pid"] == "again"


def test_a_rules_file_meets_rivals_that_are_tuned_as_long_as_any():
    usual = replace(PLAN, plant=TANK.replace(stiction=(2, 1)), evaluations=None)
    with_file = FilePlan(**vars(usual), start=controller("pi-type-t1").system)
    assert [with_file.budget(name) for name in ("pi", "pid", SCHEDULE)] == [4_000, 25_000, 10_000]
