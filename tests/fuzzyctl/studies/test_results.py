"""Statistics, figures and files, on results made by hand and on small real ones."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from fuzzyctl.errors import InputError
from fuzzyctl.studies.benchmark import Benchmark, BenchmarkPlan, plots, published, run, tables
from fuzzyctl.studies.benchmark.jobs import CHECKPOINTS, list_jobs
from fuzzyctl.studies.store import Store
from optimizers import minimize

SAMPLE = Path(__file__).parents[2] / "samples/benchmark-v1"


def by_hand(plan, costs, seconds=1.0):
    """Each optimizer's runs lie within 1 % of its given costs."""
    shape = (len(plan.labels), len(plan.problems), plan.runs, 2)
    finals = np.reshape(costs, (shape[0], 1, 1, -1)) * np.linspace(0.99, 1.01, plan.runs)[:, None]
    curves = np.broadcast_to(finals[..., None], (*shape, CHECKPOINTS))
    return Benchmark(plan, curves, np.ones(shape, int), np.reshape(seconds, (-1, 1, 1)) * np.ones(shape[:3]))


def axes():
    return Figure().subplots()


def test_the_ablation_and_relative_figures():
    result = by_hand(BenchmarkPlan(problems=[1], ablation=True), [1e4, 1e1, 1e0], seconds=[2, 3, 4])
    expected = {"tasks_gained": 2, "share_without_transfer": 0.75, "transfer_helps": 2, "transfer_harms": 0}
    assert result.ablation() == pytest.approx(expected)
    assert "gets 75% of MTGA's gain" in tables.findings(result)[-1]
    assert result.tally(0, 2) == (0, 0, 2) and result.relative_time.ravel() == pytest.approx([1, 1.5, 2])
    drawn = {line.get_label(): line.get_ydata() for line in plots.plot_relative(result, "std", axes()).lines}
    assert drawn["mtga-self"] == pytest.approx([1e-3, 1e-3])


def test_the_comparison_with_the_paper_is_two_sided_and_only_for_its_settings():
    costs = [
        [0.9, 300.0],
        [0.01, 61.0],
    ]  # SOEA's published Rastrigin is 454 ± 54, and the best of all is 60.2
    assert by_hand(BenchmarkPlan("cec17", ["soea", "hybrid"], [1]), costs).against_paper() == {
        "soea": {"within_two_deviations": 1, "below_best_mean": 0},
        "hybrid": {"within_two_deviations": None, "below_best_mean": 1},
    }
    assert (
        by_hand(BenchmarkPlan("cec17", ["soea", "hybrid"], [1], evaluations=9), costs).against_paper() == {}
    )


def test_the_published_table_is_the_reference(shared):
    for line in (shared / "reference/benchmark-results.csv").read_text().splitlines()[1:]:
        name, problem, *values, _ = line.split(",")
        ours = published.table()[name, int(problem), 1] + published.table()[name, int(problem), 2]
        assert ours == tuple(map(float, values))


def test_each_cell_is_the_run_that_minimize_gives():
    plan = BenchmarkPlan("cec17", ["soea", "mfea"], [5, 7], runs=3, evaluations=500)
    result = run(plan)
    for job in list_jobs(plan):
        found = minimize(job.tasks, job.entrant.label, evaluations=500, seed=job.seed)
        cell = plan.labels.index(job.entrant.label), plan.problems.index(job.problem), job.number
        assert result.costs[cell].tolist() == [task.cost for task in found.tasks]
    assert result.rows()[0]["std"] == pytest.approx(np.std(result.costs[0, 0, :, 0], ddof=1))
    assert np.array_equal(
        run(BenchmarkPlan("cec17", ["mfea"], [7], runs=2, evaluations=500)).costs, result.costs[1:, 1:, :2]
    )


def test_the_report_is_offline_and_keeps_a_users_name_as_text(tmp_path):
    def mine(search):
        for task in search.turns():
            search.begin(task)

    mine.__name__ = "=<i>$x^$"
    result = run(
        BenchmarkPlan("cec17", [mine], [5], runs=1, evaluations=200, sweep={"transferred": [10]}), tmp_path
    )
    page = (tmp_path / "report.html").read_text()
    assert "=&lt;i&gt;$x^$" in page and "<i>" not in page + result._repr_html_() and "http" not in page
    assert page.count("data:image/svg+xml") == 5
    assert "\n'=<i>" in (tmp_path / "results.csv").read_text()
    assert plots.plot_sweep(result, "transferred", axes()).lines[-1].get_xdata().tolist() == [10, 40]


def test_a_version_1_folder_opens_and_a_newer_one_is_refused(tmp_path):
    folder = shutil.copytree(SAMPLE, tmp_path / "sample")
    plan = BenchmarkPlan("cec17", ["soea"], [5], runs=1, evaluations=200)
    means = [row["mean"] for row in json.loads((folder / "result.json").read_text())["results"]]
    job = replace(list_jobs(plan)[0], name=next((folder / "runs").iterdir()).stem)
    assert Store(plan, folder, resume=True).load(job).curves[:, -1].tolist() == means
    (folder / "plan.json").write_text('{"format": "fuzzyctl-benchmark-plan", "format_version": 2}')
    with pytest.raises(InputError, match="format version 2"):
        Store(plan, folder, resume=True)
