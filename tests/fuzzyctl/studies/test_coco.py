"""The COCO benchmark counts what COCO itself counts."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import cocoex
import numpy as np
import pytest
from scipy.stats import ttest_rel

from fuzzyctl.studies import coco
from fuzzyctl.studies.coco import jobs, plan
from fuzzyctl.studies.store import Store

SMALL = ("benchmark", "--suite", "coco", "--problems", "1,3", "--dimension", 2, "--workers", 1)


@pytest.mark.parametrize("problem", [1, 10, 21])
def test_the_last_target_is_hit_when_cocos_own_suite_says_so(problem):
    suite = cocoex.Suite("bbob", "instances: 7", f"dimensions: 5 function_indices: {problem}")
    official, counted = suite[0], jobs.CountedFunction(problem, 7, 5, budget=1000)
    optimum = cocoex.BareProblem("bbob", problem, 5, 7).best_parameter()
    approach = optimum + np.geomspace(1, 1e-9, 100)[:, None]
    with pytest.raises(jobs.Finished):
        for batch in np.split(approach, 10):
            counted(batch)
    for point in approach:
        if not official.final_target_hit:
            official(point)
    assert len(counted.hits) == 51 and counted.hits[-1] == official.evaluations


def test_targets_on_the_sphere_by_hand_and_none_past_the_budget():
    optimum = cocoex.BareProblem("bbob", 1, 2, 1).best_parameter()
    counted = jobs.CountedFunction(1, 1, 2, budget=2)
    with pytest.raises(jobs.Finished):
        counted(optimum + np.array([[3, 0], [0, 0.9], [0, 0]]))
    # Five targets a decade: 9 is under the six from 100 to 10, and 0.81 under the next five, down to 1.
    assert counted.hits == [1] * 6 + [2] * 5


def test_the_lead_has_the_interval_of_a_paired_t_test():
    hits = np.where(np.random.default_rng(0).random((2, 3, 5, 51)) < 0.6, 1, np.inf)
    results = coco.Results(coco.CocoPlan(problems=[1, 2, 3], instances=range(1, 6)), hits, np.ones((2, 3, 5)))
    expected = ttest_rel(*(hits == 1).mean(axis=(1, 3))).confidence_interval()
    assert results.leads()["hybrid"]["interval"] == pytest.approx(list(expected))


def test_both_finish_the_sphere_and_saved_runs_are_reused(cli):
    options = (*SMALL, "--evaluations", 2000, "--out", "runs")
    first = cli(*options, "--instances", 1, "--json").json
    assert [(row["optimizer"], row["reached"]) for row in first["results"] if row["problem"] == 1] == [
        ("hybrid", 1),
        ("pycma", 1),
    ]
    assert first["beside_pycma"]["hybrid"]["interval"] is None
    assert "separable Rastrigin" in Path("runs/report.html").read_text(encoding="utf-8")
    for path in Path("runs/runs").iterdir():
        path.write_text(json.dumps(json.loads(path.read_text()) | {"hits": []}))
    outcome = cli(*options, "--instances", "1-2", "--resume")
    rows = json.loads(Path("runs/result.json").read_text())["results"]
    assert {(row["instance"], row["reached"]) for row in rows if row["problem"] == 1} == {(1, 0), (2, 1)}
    assert "95 % interval" in outcome.out


def test_a_folder_of_format_1_opens(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "samples/benchmark-coco-v1", tmp_path / "sample")
    same = coco.CocoPlan("hybrid", [1], [1], dimension=2, evaluations=200)
    (row,) = json.loads((folder / "result.json").read_text())["results"]
    job = replace(jobs.list_jobs(same)[0], name=next((folder / "runs").iterdir()).stem)
    assert len(Store(same, folder, resume=True).load(job).hits) == round(51 * row["reached"]) > 0


def test_the_seed_decides_pycmas_run():
    first, again, other = (
        coco.run(coco.CocoPlan("pycma", [1], [1], dimension=2, evaluations=200, seed=seed)).hits
        for seed in (0, 0, 1)
    )
    assert np.array_equal(first, again) and not np.array_equal(first, other)


@pytest.mark.parametrize("missing", ["cocoex", "cma"])
def test_a_missing_package_is_named_with_the_remedy(cli, monkeypatch, missing):
    monkeypatch.setattr(plan, "find_spec", lambda name: None if name == missing else name)
    outcome = cli(*SMALL)
    assert outcome.status == 2 and "pip install coco-experiment cma" in outcome.err
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--problems", 25), "from 1 to 24"),
        (("--instances", 0), "instance"),
        (("--instances", "five"), "--instances"),
        (("--dimension", 41), "from 2 to 40"),
        (("--runs", 5), "Give --instances"),
        (("--ablation",), "--ablation does not apply"),
        (("--suite", "cec17"), "--dimension does not apply"),
        (("--suite", "coko"), "Did you mean 'coco'"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, options, message):
    outcome = cli(*SMALL, *options)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err
    assert not list(Path().iterdir())
