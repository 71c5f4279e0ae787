"""A place is proved writable before long work, and what long work made is never dropped."""

import errno
import json
import os
import re
import tempfile
from pathlib import Path

import pytest

import fuzzyctl
from fuzzyctl import InputError, files

SAMPLES = Path(__file__).parents[1] / "samples"
PID = SAMPLES / "controller-v1-pid.json"


@pytest.fixture
def refuse(monkeypatch, tmp_path):
    """Make writing fail in a folder that `os.access` calls writable, as Windows does. It binds root too."""
    for name in ("here", "home", "temp"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "home")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    write_bytes, refused = Path.write_bytes, []

    def guarded(path, content):
        if any(path.absolute().is_relative_to(folder) for folder in refused):
            raise PermissionError(errno.EACCES, "Access is denied")
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", guarded)
    return lambda *folders: refused.extend(Path(folder).resolve() for folder in folders)


@pytest.mark.parametrize(
    "arguments",
    [
        ["tune", "coupled-tank"],
        ["tune", "coupled-tank", "--out", "new/er"],
        ["compare", PID, "--plant", "coupled-tank"],
        ["simulate", "unread.json", "coupled-tank", "--csv", "a.csv"],
        ["resample", "unread.json", "--plant", "coupled-tank", "--dt", 2, "--out", "a.json"],
        ["identify", "unread.csv"],
        ["identify", "unread.csv", "--out", "plant.toml"],
        ["type2", "coupled-tank", "--out", "a"],
        ["benchmark", "--workers", 1, "--out", "a"],
        ["batch"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_folder_that_refuses_is_found_before_the_work(cli, refuse, tmp_path, monkeypatch, arguments):
    monkeypatch.setenv("FUZZYCTL_THREADS", "1")
    monkeypatch.chdir("here")
    refuse(".")
    assert os.access(".", os.W_OK)
    outcome = cli(*arguments)
    assert outcome.status == 2
    assert re.fullmatch(r"error: cannot write .*: Access is denied. Choose another place.\n", outcome.err)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["here", "home", "temp"]


@pytest.mark.parametrize("check", [files.check_folder, files.check_target, lambda p: files.write(p, "")])
def test_a_missing_drive_a_bad_name_and_a_file_in_the_way_are_named(check, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="file is a file, not a folder"):
        check(tmp_path / "file/out")
    with pytest.raises(InputError, match="cannot write"):
        check(tmp_path / "new" / ("x" * 300))
    # On a missing drive not even the root exists.
    monkeypatch.setattr(Path, "exists", lambda path: False)
    monkeypatch.setattr(Path, "is_dir", lambda path: False)
    with pytest.raises(InputError, match="there is no drive"):
        check(tmp_path / "out")


def test_a_check_leaves_nothing_behind(tmp_path):
    files.check_folder(tmp_path / "a/b")
    files.check_target(tmp_path / "a/../c.csv")
    files.check_folder(tmp_path)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(("refused", "taker"), [([], "here"), (["."], "home"), ([".", "../home"], "temp")])
def test_files_go_to_the_first_place_that_takes_them(refuse, tmp_path, monkeypatch, refused, taker):
    monkeypatch.chdir(tmp_path / "here")
    refuse("out", *refused)
    with pytest.raises(InputError, match="Access is denied") as error:
        files.deliver({Path("out/a.csv"): "1", Path("out/b.png"): b"2"})
    folder = tmp_path / taker / "fuzzyctl-rescued-001"
    assert f"the results are in {folder}" in str(error.value)
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"a.csv": "1", "b.png": "2"}


def test_a_tuning_survives_another_run_taking_its_folder(cli, monkeypatch, tmp_path):
    tune = fuzzyctl.tune

    def overtaken(*arguments, **keywords):
        result = tune(*arguments, **keywords)
        files.write("out/best.json", "the other run's")
        return result

    monkeypatch.setattr(fuzzyctl, "tune", overtaken)
    monkeypatch.setattr(fuzzyctl.Result, "to_html", lambda result: "a report, which is slow to draw")
    outcome = cli("tune", "coupled-tank", "--preset", "published", "--evaluations", 200, "--out", "out")
    assert outcome.status == 2 and "out is not empty" in outcome.err
    assert Path("out/best.json").read_text() == "the other run's"
    rescued = tmp_path / "fuzzyctl-rescued-001"
    assert str(rescued) in outcome.err
    assert sorted(fuzzyctl.load_result(rescued)["files"]) == sorted(path.name for path in rescued.iterdir())


def test_with_every_disk_full_the_error_holds_the_controller(refuse, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path / "here")
    complete = fuzzyctl.Result.of
    monkeypatch.setattr(fuzzyctl.Result, "of", lambda *given: refuse(tmp_path) or complete(*given))
    with pytest.raises(InputError, match="No other folder") as error:
        fuzzyctl.compare([PID], "coupled-tank", duty="steps", out="out")
    quoted = json.loads(str(error.value).split("best.json:")[-1])
    assert quoted["kp"] == fuzzyctl.load(PID).kp


@pytest.mark.parametrize(
    ("read", "sample", "key"),
    [
        (fuzzyctl.load, PID, "kp"),
        (fuzzyctl.load, SAMPLES / "controller-v3-cascade.json", "kp"),
        (fuzzyctl.load_result, SAMPLES / "result-v1.json", "validation_cost"),
    ],
)
def test_a_repeated_key_is_refused_at_any_depth(tmp_path, read, sample, key):
    text = sample.read_text("utf-8").replace(f'"{key}":', f'"{key}": 1.0, "{key}":', 1)
    (tmp_path / "twice.json").write_text(text, "utf-8")
    with pytest.raises(InputError, match=f"twice.json is damaged: it gives the key '{key}' more than once"):
        read(tmp_path / "twice.json")
