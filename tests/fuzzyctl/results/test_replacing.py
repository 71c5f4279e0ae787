"""A run's folder is replaced whole or not at all."""

import errno
import itertools
import os
import shutil
import tempfile
from pathlib import Path

import pytest

import fuzzyctl
from fuzzyctl.results.result import keep

pytestmark = pytest.mark.xdist_group("replacing")
OLD = Path(__file__).parents[2] / "samples/release-0.2/run"


@pytest.fixture(scope="module")
def result():
    return fuzzyctl.tune("coupled-tank", structure="pi-type", evaluations=20, scenarios=4, duty="steps")


@pytest.fixture
def run(tmp_path, monkeypatch):
    """An earlier run of other structures, beside files of the user's."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(Path, "home", lambda: tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(fuzzyctl.Result, "to_html", lambda result: "a long report" * 9000)
    folder = shutil.copytree(OLD, tmp_path / "run")
    shutil.copy(folder / "best.json", folder / "my-t1.json")
    (folder / "notes.txt").write_text("mine")
    return folder


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def check_replaced(run):
    listed = fuzzyctl.open_run(run).record.files
    assert "pi-type-t1.json" in listed
    assert set(held(run)) == {*listed, "my-t1.json", "notes.txt"}


@pytest.mark.parametrize("step", ["write_bytes", "replace"])
def test_whichever_step_fails_the_old_run_is_whole(result, run, monkeypatch, step):
    before, real = held(run), getattr(Path, step)
    contents = result._contents()
    monkeypatch.setattr(fuzzyctl.Result, "_contents", lambda result: contents)
    for failing in range(50):
        calls = itertools.count()

        def unreliable(path, argument, calls=calls, failing=failing):
            # A process that is killed now leaves the old run, or nothing that opens.
            assert not (run / "result.json").exists() or before.items() <= held(run).items()
            if next(calls) == failing:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real(path, argument)

        monkeypatch.setattr(Path, step, unreliable)
        try:
            result.save(run, force=True)
            break
        except fuzzyctl.InputError as error:
            assert "No space left" in str(error)
            assert held(run) == before
    assert failing >= len(contents)
    check_replaced(run)


def test_a_limit_on_file_size_keeps_the_old_run_and_the_new_controllers(result, run, tmp_path):
    resource = pytest.importorskip("resource")
    before, limits = held(run), resource.getrlimit(resource.RLIMIT_FSIZE)
    result.to_dict()  # it may cache compiled code
    resource.setrlimit(resource.RLIMIT_FSIZE, (30 * 1024, limits[1]))
    try:
        with pytest.raises(fuzzyctl.InputError, match="The controllers, without the report, are in"):
            keep(result, run, force=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert held(run) == before
    assert {path.name for path in tmp_path.iterdir()} == {"run", "fuzzyctl-rescued-001"}
    assert fuzzyctl.load("fuzzyctl-rescued-001/best.json") == result.controllers[result.best]


def test_a_fault_in_the_report_keeps_both_too(result, run, monkeypatch):
    before = held(run)
    monkeypatch.setattr(fuzzyctl.Result, "to_html", lambda result: 1 / 0)
    with pytest.raises(ZeroDivisionError), pytest.warns(fuzzyctl.FuzzyctlWarning, match="rescued-001"):
        keep(result, run, force=True)
    assert held(run) == before
    assert fuzzyctl.load("fuzzyctl-rescued-001/pid.json") == result.controllers["pid"]


@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("{")], ids=["lost", "cut"])
def test_no_stale_controller_stays_where_the_old_list_of_files_is_lost(result, run, damage):
    damage(run / "result.json")
    result.save(run, force=True)
    check_replaced(run)
