import json
from pathlib import Path

import numpy as np
import pytest

import fuzzyctl
from fuzzyctl.laws.direct import slopes
from fuzzyctl.studies.type2 import rivals, runner, settings
from fuzzyctl.studies.type2.paper import Paper
from fuzzyctl.studies.type2.result import Type2Result, conditions
from tests import designs
from tests.designs import TANK


@pytest.mark.parametrize("sets", [3, 5])
def test_the_rival_of_the_same_size_has_as_many_genes_and_each_of_them_counts(sets):
    codings = rivals.codings(designs.scales(), sets, designs.PI_GENES)
    same = codings[rivals.SAME_SIZE]
    assert (
        len(same.genes)
        == len(codings[rivals.TYPE2].genes)
        == len(codings[rivals.SAME_RULES].genes) + 2 * sets
    )
    middle = np.full(len(same.genes), 0.5)
    moved = {same.controller(middle + 0.1 * step) for step in np.eye(len(middle))}
    assert len(moved | {same.controller(middle)}) == len(middle) + 1
    assert not same.controller(middle).system.is_type2


def test_the_papers_rivals_have_17_and_23_genes():
    assert [len(coding.genes) for coding in Paper().prepare(TANK)[1].values()] == [23, 17, 23]


def test_the_fitted_rival_has_the_surface_and_the_slopes_of_type_2():
    type2 = designs.controller("pi-type-it2")
    fitted, points = rivals.fitted(type2).system, np.random.default_rng(0).uniform(-1, 1, (2, 500))
    assert not fitted.is_type2
    assert np.std(fitted(*points) - type2.system(*points)) < 0.02 * np.std(type2.system(*points))
    assert slopes(fitted, (0.0, 0.0)) == pytest.approx(slopes(type2.system, (0.0, 0.0)), rel=0.02)


def test_the_tests_beyond_the_spread_lie_beyond_it():
    inside, beyond = settings.CROSSED[0].tests(TANK, 0).values()
    assert min(each.delay for each in beyond) > max(each.delay for each in inside)
    assert min(each.parameters["area"] for each in beyond) < TANK.ranges()["area"][0]
    assert not any(each.parameters or each.delay for each in settings.CROSSED[0].training(TANK, 0))


@pytest.mark.parametrize(
    ("same_rules", "same_size", "outcome"), [(1.1, 1.1, "better"), (1.1, 1.0, "tie"), (1.1, 0.9, "worse")]
)
def test_type_2_wins_only_if_it_beats_type_1_of_its_own_size(same_rules, same_size, outcome):
    rng = np.random.default_rng(0)
    factors = {rivals.TYPE2: 1, rivals.SAME_RULES: same_rules, rivals.SAME_SIZE: same_size, rivals.FITTED: 1}
    runs = [
        {
            "footprint": {rivals.TYPE2: 0.2},
            "test": {n: size * f * rng.normal(1, 0.01) for n, f in factors.items()},
        }
        for size in rng.uniform(1, 5, 10)
    ]
    result = Type2Result("tank", tuple(conditions("setting", runs)), 10, 100, 0)
    (entry,) = result.to_dict()["conditions"]
    assert (entry["outcome"], "helps" in result.verdict) == (outcome, outcome == "better")
    assert entry["ratio"] == pytest.approx(1 / min(same_size, 1), abs=0.01)


def test_the_command_saves_each_run_and_resumes(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("FUZZYCTL_THREADS", "1")
    monkeypatch.setattr(runner, "CROSSED", settings.CROSSED[:1])
    arguments = ("type2", "coupled-tank", "--runs", 2, "--evaluations", 100, "--out", "study")
    first = cli(*arguments, "--json").json
    assert len(first["conditions"]) == 2 + 3
    assert all(c["interval"][0] <= c["ratio"] <= c["interval"][1] for c in first["conditions"])
    assert (tmp_path / "study/type2.png").read_bytes().startswith(b"\x89PNG")
    sample = json.loads((Path(__file__).parents[2] / "samples/type2-v1.json").read_text("utf-8"))
    assert sample["conditions"][0].keys() <= first["conditions"][0].keys()

    kept, damaged = (tmp_path / f"study/runs/setting-1-run-{n}.json" for n in (1, 2))
    damaged.write_text("{", "utf-8")
    stamp = kept.stat().st_mtime_ns
    assert cli(*arguments, "--json").json == first
    assert kept.stat().st_mtime_ns == stamp
    refused = cli(*arguments, "--seed", 1)
    assert (refused.status, "--force" in refused.err) == (2, True)


def test_finished_results_are_never_overwritten_unasked(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "CROSSED", settings.CROSSED[:1])
    monkeypatch.setattr(Paper, "applies_to", lambda plant: False)
    monkeypatch.setattr("fuzzyctl.studies.type2.plot.picture", lambda *_: b"a picture")
    carry_out, done = runner.Type2Job.carry_out, []

    def once(job):
        done.append(done[0] if done else carry_out(job))
        return done[0]

    def study(runs, **more):
        fuzzyctl.type2(TANK, runs=runs, evaluations=100, out=tmp_path, **more)
        return (tmp_path / "type2.json").read_text("utf-8")

    monkeypatch.setattr(runner.Type2Job, "carry_out", once)
    of_three = study(3)
    with pytest.raises(fuzzyctl.InputError, match="holds the results of 3 runs"):
        study(2)
    assert (tmp_path / "type2.json").read_text("utf-8") == of_three
    assert json.loads(study(4))["runs"] == len(done) == 4
    assert (tmp_path / "with-3-runs/type2.json").read_text("utf-8") == of_three
    assert json.loads(study(2, force=True))["runs"] == 2


def test_one_run_gives_no_interval():
    with pytest.raises(fuzzyctl.InputError, match="runs must be from 2"):
        fuzzyctl.type2(TANK, runs=1)
