"""The speed benchmark's peers do the same job as we do. Nothing here is timed against a limit."""

import numpy as np
import pytest

import fuzzyctl
from fuzzyctl.errors import InputError
from fuzzyctl.studies.speed import peers, whole_runs
from fuzzyctl.studies.speed import timing as speed
from optimizers.suites import problem
from tests import designs
from tests.designs import TANK


def test_the_fuzzy_libraries_infer_what_we_do():
    t1, it2 = designs.controller("pi-type-t1"), designs.controller("pi-type-it2")
    assert peers.skfuzzy_inference(t1)(0.313, -0.7) == pytest.approx(t1.system(0.313, -0.7), abs=1e-4)
    assert peers.pyit2fls_inference(it2.system)(0.313, -0.7) == pytest.approx(it2.system(0.313, -0.7))


@pytest.mark.parametrize("design", ["pi-type-t1", "pi-type-it2"])
def test_ferrifuzz_infers_what_we_do(design):
    system, points = designs.controller(design).system, np.random.default_rng(0).uniform(-1, 1, (2, 50))
    peer = peers.ferrifuzz_system(system)
    assert [peer.evaluate(point)[0] for point in points.T.tolist()] == pytest.approx(system(*points))


def test_a_peer_that_computes_something_else_is_not_timed(monkeypatch):
    monkeypatch.setattr(peers, "skfuzzy_inference", lambda _: lambda error, rate: 7.0)
    with pytest.raises(RuntimeError, match="times do not compare"):
        next(speed.Bench(repeats=1).inference())


def test_the_other_loops_reach_the_level_that_we_do(tmp_path):
    controller = designs.controller("scheduled-pid-it2")
    level = fuzzyctl.simulate(TANK, controller, 15, 40).output[-1]
    assert peers.control_loop(TANK, controller)(15, 40) == pytest.approx(level)
    assert fuzzyctl.simulate(peers.users_tank(TANK), controller, 15, 40).output[-1] == pytest.approx(
        level, rel=1e-4
    )
    loop = peers.c_loop(controller, "double", tmp_path / "c")
    if loop is None:
        pytest.skip("there is no C compiler")
    assert loop(15, 40, 2) == pytest.approx(level)


def test_pymoo_gets_the_same_population_and_budget():
    task, sizes = problem("cec17", 5)[0], []
    real = task.objective
    task.objective = lambda x: sizes.append(len(x)) or real(x)
    peers.pymoo_search([task], 300, 0)
    assert sizes == [100] * 3


def test_a_whole_tuning_is_extrapolated_from_the_peers_that_were_timed():
    timings = [
        speed.Timing("`simulate`, 450 samples", 1.0, "python-control", 9.0),
        speed.Timing("one type-2 inference", 1.0, "ferrifuzz", 2.0),  # no stand-in for PyIT2FLS
    ]
    (whole,) = speed.extrapolated({"seconds": 4.0, "steps": 1000}, timings)
    assert whole.ratio == pytest.approx(1000 * 9 / 450 / 4)


def checkout(folder, program):
    """Another version of fuzzyctl, which only runs this program."""
    (folder / "fuzzyctl").mkdir()
    (folder / "fuzzyctl/__init__.py").touch()
    (folder / "fuzzyctl/__main__.py").write_text(program)
    return folder


def test_another_version_runs_its_own_code_and_finds_its_cache_again(tmp_path):
    program = f"""
import os, pathlib, sys
cache = pathlib.Path(os.environ["FUZZYCTL_CACHE"])
with open({str(tmp_path / "log")!r}, "a") as log:
    print(*sys.argv[1:], "warm" if cache.exists() else "cold", file=log)
cache.mkdir(exist_ok=True)
"""
    whole_runs.beside(checkout(tmp_path, program), rounds=2, arguments=["--help"])
    assert (tmp_path / "log").read_text().splitlines() == ["--help cold", "--help warm", "--help warm"]


def test_a_version_that_fails_is_not_taken_for_fast(tmp_path):
    with pytest.raises(InputError, match="No module named 'gone'"):
        whole_runs.beside(checkout(tmp_path, "import gone"), rounds=1, arguments=["--help"])


def test_only_the_sections_asked_for_are_run(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(whole_runs, "beside", lambda *_, **__: (14.0, 40.0))
    outcome = cli("speed", "--quick", "--only", "Search", "--beside", checkout(tmp_path, ""))
    assert "published search" in outcome.out and "inference" not in outcome.out
    assert "takes 0.35 of the time" in outcome.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (("--only", "serch"), "Did you mean 'search'"),
        (("--only", ","), "unknown section"),
        (("--only", "beside"), "--beside PATH"),
        (("--beside", "."), "top folder of a checkout"),
    ],
)
def test_bad_options_are_refused_before_any_timing(cli, options, message):
    outcome = cli("speed", *options)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err
