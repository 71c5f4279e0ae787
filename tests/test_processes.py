"""Caches, threads and child processes: each test needs an interpreter of its own."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SEARCH = """
import plants
from fuzzyctl.tuning.plan import Plan

def costs(seed, hunts=True):
    tank = plants.CoupledTank()
    plan = Plan(tank, tuple(tank.draw(4, seed)), ("pi-type",), evaluations=100, hunts=hunts)
    return [design.training_cost for design in plan.search(seed).designs.values()]
"""


def run(folder, code, **environment):
    (folder / "script.py").write_text(code)
    environment = os.environ | {"PYTHONPATH": str(ROOT), "FUZZYCTL_THREADS": "2", **environment}
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_a_second_run_compiles_nothing_and_numbas_own_cache_is_not_used(tmp_path):
    caches = {"FUZZYCTL_CACHE": str(tmp_path / "ours"), "NUMBA_CACHE_DIR": str(tmp_path / "numba")}

    def cached():
        return {path: path.stat().st_mtime_ns for path in (tmp_path / "ours").iterdir()}

    code = """
from fuzzyctl.simulation import kernel
from fuzzyctl.tuning import search
search._WIDENINGS = 0  # a range that one seed happens to widen can change a gene's scale, which is code
costs({})
print(len(kernel.run.stats.cache_hits))
"""
    assert run(tmp_path, SEARCH + code.format("0, False"), **caches) == "0\n"
    first = cached()
    assert run(tmp_path, SEARCH + code.format("1, False"), **caches) == "1\n"
    assert cached() == first

    # Which designs are tuned again on their worst cases depends on the seed, and so does what that compiles.
    run(tmp_path, SEARCH + code.format(0), **caches)
    first = cached()
    run(tmp_path, SEARCH + code.format(0), **caches)
    assert cached() == first
    assert not (tmp_path / "numba").exists()


def test_it_runs_with_nowhere_to_write_and_without_llvms_initialize(tmp_path):
    # A file stands where each cache folder would be, which stops even the superuser.
    (blocked := tmp_path / "blocked").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "FUZZYCTL_CACHE"), str(blocked / "x"))
    code = """
import fuzzyctl, llvmlite.binding, numba
vars(llvmlite.binding).pop("initialize", None)
pi = fuzzyctl.PID(kp=6.0, ki=0.17, dt=1.0, limits=(0, 75))
print(fuzzyctl.simulate("coupled-tank", pi, setpoint=15, duration=600).output[-1])
"""
    assert float(run(tmp_path, code, **nowhere)) == pytest.approx(15, abs=0.01)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_threads_and_forked_and_spawned_children_get_the_same_result(tmp_path):
    code = """
if __name__ == "__main__":
    import multiprocessing
    from concurrent.futures import ThreadPoolExecutor
    with ThreadPoolExecutor(2) as threads:
        results = list(threads.map(costs, [0, 0]))
    for method in ("fork", "spawn"):
        with multiprocessing.get_context(method).Pool(1) as pool:
            results.append(pool.apply(costs, [0]))
    print(len(results), len(set(map(tuple, results))))
"""
    assert run(tmp_path, SEARCH + code).split() == ["4", "1"]
