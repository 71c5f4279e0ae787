import json
from pathlib import Path

import pytest

import fuzzyctl
from tests import designs

SAMPLE = Path(__file__).parents[2] / "samples" / "result-v1.json"


def keys(document, path=""):
    """The path of every key in a JSON document."""
    if isinstance(document, list):
        return {key for item in document for key in keys(item, path)}
    items = document.items() if isinstance(document, dict) else ()
    return {each for key, value in items for each in (f"{path}/{key}", *keys(value, f"{path}/{key}"))}


def test_a_result_of_version_1_opens_whole_and_todays_has_all_its_keys(tmp_path):
    old = fuzzyctl.load_result(SAMPLE)
    assert old == json.loads(SAMPLE.read_text("utf-8"))
    new = fuzzyctl.tune("coupled-tank", structure="pi-type", evaluations=20, scenarios=4, out=tmp_path)
    assert keys(old) <= keys(fuzzyctl.load_result(tmp_path))
    assert fuzzyctl.load_result(tmp_path)["verdict"] == new.verdict


def test_a_newer_result_is_refused(tmp_path):
    text = SAMPLE.read_text("utf-8").replace('"format_version": 1', '"format_version": 2')
    (tmp_path / "result.json").write_text(text, "utf-8")
    with pytest.raises(fuzzyctl.InputError, match="Upgrade fuzzyctl"):
        fuzzyctl.load_result(tmp_path)


def test_forcing_removes_the_earlier_run_and_nothing_else(tmp_path):
    folder, pi = tmp_path / "run", designs.controller("pi")
    earlier = fuzzyctl.load_result(SAMPLE)
    pi.save(folder / "pi.json")
    designs.controller("pid").save(folder / "pid.json")
    for path in (folder / "notes.txt", tmp_path / "outside.json"):
        path.write_text("mine")
    (folder / "result.json").write_text(
        json.dumps(earlier | {"files": [*earlier["files"], "../outside.json"]})
    )

    with pytest.raises(fuzzyctl.InputError, match="not empty"):
        fuzzyctl.compare(folder / "pi.json", "coupled-tank", out=folder)
    fuzzyctl.compare(folder / "pi.json", "coupled-tank", out=folder, force=True)
    left = {path.name for path in folder.iterdir()}
    assert left == {"pi.json", "notes.txt", "best.json", "result.json", "report.html"}
    assert (tmp_path / "outside.json").exists()
