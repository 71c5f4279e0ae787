import json
import shutil
from pathlib import Path

import pytest

import fuzzyctl
from tests import designs

OLD = json.loads((Path(__file__).parents[2] / "samples/result-v1.json").read_text("utf-8"))


@pytest.fixture
def folder(tmp_path):
    for name in OLD["designs"]:
        designs.controller(name).save(tmp_path / "run" / f"{name}.json")
    (tmp_path / "run/result.json").write_text(json.dumps(OLD))
    return tmp_path / "run"


def test_a_folder_of_the_first_release_opens_with_its_plant(folder):
    run = fuzzyctl.open_run(folder)
    assert run.record.verdict == OLD["verdict"] and not run.front
    assert run.controllers["pi-type-it2"] == designs.controller("pi-type-it2")
    assert (run.plant.name, run.plant.training_scenarios) == ("coupled-tank", 4)


def test_a_folder_whose_plant_is_unknown_opens_without_it(folder):
    (folder / "result.json").write_text(json.dumps(OLD | {"plant": OLD["plant"] | {"description": "mine"}}))
    run = fuzzyctl.open_run(folder)
    assert run.plant is None and "Give the plant" in run.without_plant and "pid" in run.controllers
    assert fuzzyctl.open_run(folder, "coupled-tank").plant.description == "mine"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"designs": 3}, "damaged: designs"),
        ({"best": "none"}, "not among its designs"),
        (
            {"designs": {"../pid": OLD["designs"]["pid"]}, "best": "../pid", "files": ["../pid.json"]},
            "outside",
        ),
    ],
)
def test_a_damaged_folder_is_refused(folder, change, message):
    shutil.copy(folder / "pid.json", folder.parent)
    (folder / "result.json").write_text(json.dumps(OLD | change))
    with pytest.raises(fuzzyctl.InputError, match=message):
        fuzzyctl.open_run(folder)
    with pytest.raises(fuzzyctl.InputError, match="not the folder of a run"):
        fuzzyctl.open_run(folder.parent)
