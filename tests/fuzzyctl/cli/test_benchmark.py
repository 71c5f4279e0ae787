import csv
import json
from pathlib import Path

import pytest

from fuzzyctl.studies.benchmark import report
from fuzzyctl.studies.benchmark.jobs import BenchmarkJob

SMALL = ("benchmark", "--optimizers", "soea,mtga", "--problems", "5", "--evaluations", 400, "--workers", 1)
RANDOM_SEARCH = """
def scatter(search):
    for task in search.turns():
        search.evaluate(task, search.rng.random((100, search.tasks[task].dimension)))
"""


@pytest.fixture(autouse=True)
def no_pictures(monkeypatch):
    """Drawing takes most of a small benchmark's time, and has tests of its own."""
    monkeypatch.setattr(report, "_picture", lambda *_, **__: "")


@pytest.fixture
def jobs_done(monkeypatch):
    done, real = [], BenchmarkJob.carry_out
    monkeypatch.setattr(BenchmarkJob, "carry_out", lambda job: done.append(job) or real(job))
    return done


def test_json_csv_and_text_agree(cli):
    outcome = cli(*SMALL, "--runs", 3, "--json")
    rows = outcome.json["results"]
    assert [(r["optimizer"], r["problem"], r["task"]) for r in rows[:3]] == [
        ("soea", 5, 1),
        ("soea", 5, 2),
        ("mtga", 5, 1),
    ]
    assert "not the official ones" in outcome.err
    assert json.loads(Path("benchmark-001/result.json").read_text())["results"] == rows
    table = csv.DictReader(Path("benchmark-001/results.csv").read_text().splitlines())
    assert [(float(r["mean"]), float(r["std"])) for r in table] == [(r["mean"], r["std"]) for r in rows]
    text = cli(*SMALL, "--runs", 3).out
    assert f"{rows[0]['mean']:.4g}" in text and str(Path("benchmark-002/report.html")) in text


def test_an_interrupted_benchmark_resumes_with_the_same_result(cli, monkeypatch, jobs_done):
    whole = cli(*SMALL, "--runs", 3, "--json").json
    counted = BenchmarkJob.carry_out

    def stop_at_the_fifth(job):
        if len(jobs_done) == 6 + 4:
            raise KeyboardInterrupt
        return counted(job)

    with monkeypatch.context() as patch:
        patch.setattr(BenchmarkJob, "carry_out", stop_at_the_fifth)
        stopped = cli(*SMALL, "--runs", 3)
    assert stopped.status == 1 and "--out benchmark-002" in stopped.err
    assert "another benchmark" in cli(*SMALL, "--runs", 3, "--seed", 1, "--out", "benchmark-002").err
    next(Path("benchmark-002/runs").iterdir()).write_text('{"format": "fuzzyctl-bench')
    jobs_done.clear()
    assert cli(*SMALL, "--runs", 3, "--out", "benchmark-002", "--json").json["results"] == whole["results"]
    assert len(jobs_done) == 2 + 1


def test_a_finished_folder_needs_force_or_resume(cli, jobs_done):
    def runs_done(*options):
        jobs_done.clear()
        assert cli(*SMALL, "--out", "b", *options).status == 0
        return len(jobs_done)

    assert runs_done("--runs", 2) == 4
    refused = cli(*SMALL, "--out", "b", "--runs", 2)
    assert refused.status == 2 and "--force" in refused.err
    assert runs_done("--runs", 3, "--resume") == 2
    assert runs_done("--runs", 3, "--resume", "--rotations", 1) == 6
    assert runs_done("--runs", 3, "--force") == 6 == len(list(Path("b/runs").iterdir()))


def test_a_users_optimizer_is_rerun_when_its_file_changes(cli, jobs_done):
    options = (*SMALL, "--optimizers", "soea,mine.py:scatter", "--runs", 1, "--out", "b", "--json")
    Path("mine.py").write_text(RANDOM_SEARCH)
    assert cli(*options).json["optimizers"] == ["soea", "mine:scatter"]
    assert cli(*options, "--resume").status == 0 and len(jobs_done) == 2
    Path("mine.py").write_text(RANDOM_SEARCH.replace("100", "50"))
    assert cli(*options, "--resume").status == 0 and len(jobs_done) == 3


def test_sweep_and_ablation(cli, jobs_done):
    sweeps = ("--sweep", "transferred=0,40", "--sweep", "population=20")
    cli("benchmark", *SMALL[3:], "--runs", 1, "--ablation", *sweeps)
    assert [(job.entrant.label, job.entrant.population, job.entrant.transferred) for job in jobs_done] == [
        ("soea", 100, 40),
        ("mtga-self", 100, 40),
        ("mtga", 100, 40),
        ("mtga(transferred=0)", 100, 0),
        ("mtga(population=20)", 20, 8),
    ]


def test_results_do_not_depend_on_the_executor(cli):
    distributed = pytest.importorskip("distributed")
    Path("mine.py").write_text(RANDOM_SEARCH)
    options = (*SMALL, "--optimizers", "mtga,hybrid,mine.py:scatter", "--runs", 2, "--json")
    here = cli(*options).json["results"]
    assert cli(*options, "--workers", 2).json["results"] == here
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster:
        assert cli(*options, "--scheduler", cluster.scheduler_address).json["results"] == here
        assert cluster.scheduler.n_tasks == 6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--suite", "cec18"), "Did you mean 'cec17'"),
        (("--optimizers", "mgta"), "unknown optimizer"),
        (("--optimizers", ","), "at least one"),
        (("--optimizers", "absent.py:run"), "cannot read"),
        (("--optimizers", "mine.py"), "no function 'run'"),
        (("--optimizers", "broken.py:run"), "SyntaxError"),
        (("--problems", "10"), "from 1 to 9"),
        (("--problems", "3-1"), "--problems"),
        (("--problems", "one"), "--problems"),
        (("--runs", 0), "runs"),
        (("--runs", 10**9), "runs"),
        (("--evaluations", -5), "evaluations"),
        (("--transferred", 101), "transferred"),
        (("--sweep", "rmp=1"), "setting to sweep"),
        (("--sweep", "population"), "--sweep"),
        (("--data", "absent"), "not a folder"),
        (("--resume",), "--resume needs"),
        (("--resume", "--force"), "one of the two"),
        (("--out", "."), "not empty"),
        (("--out", "mine.py"), "is a file"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(cli, options, message):
    Path("mine.py").write_text(RANDOM_SEARCH)
    Path("broken.py").write_text("def run(")
    outcome = cli(*SMALL, *options)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err
    assert sorted(path.name for path in Path().iterdir()) == ["broken.py", "mine.py"]
