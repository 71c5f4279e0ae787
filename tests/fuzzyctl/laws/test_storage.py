import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fuzzyctl
from fuzzyctl.files import to_json
from fuzzyctl.laws.storage import from_document, to_document
from tests import designs

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.mark.parametrize("name", designs.NAMES)
def test_a_controller_comes_back_equal(name, tmp_path):
    controller = designs.controller(name, variant=1, prune=True)
    assert fuzzyctl.load(controller.save(tmp_path / "c.json")) == controller


@pytest.mark.parametrize("law", ["pid", "fuzzy", "scheduled-pid"])
def test_files_of_version_1_open_whole(law):
    path = SAMPLES / f"controller-v1-{law}.json"
    again = json.loads(to_json(to_document(fuzzyctl.load(path))))
    assert json.loads(path.read_text(encoding="utf-8")).items() <= again.items()


def test_the_sample_pid_still_computes_the_same():
    pid = fuzzyctl.load(SAMPLES / "controller-v1-pid.json")
    # From rest, a step of 2: b kp e + ki e + kd (1 - pole) c e.
    assert pid.step(pid.initial_state(), 2, 0)[0] == pytest.approx(2 * (0.7 * 10 + 0.25 + 45 * 0.2 * 0.5))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_by_another_editor_reads_the_same(encoding, tmp_path):
    sample, path = SAMPLES / "controller-v1-pid.json", tmp_path / "c.json"
    path.write_text(sample.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert fuzzyctl.load(path) == fuzzyctl.load(sample)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 4', "newer than the 3 .* Upgrade"),
        ('"format_version": 1', '"format_version": "1"', "damaged"),
        ("fuzzyctl-controller", "fuzzyctl-result", "but a fuzzyctl-result file"),
        ('"law": "pid"', '"law": "pdi"', "unknown control law"),
        ('"kp": 10.0', '"kp": NaN', "kp must be a finite number"),
        ('"kp": 10.0', '"kp": 1' + "0" * 400, "damaged"),
        ('"kp": 10.0,', "", "kp: Field required"),
        ('"kp": 10.0', '"kp": 10.0, "kq": 1', "kq: Unexpected key"),
        ('"kp": 10.0', '"kp": 10,5', "not valid JSON.* line"),
        ('"kp": 10.0', '"kp": ' + "[" * 100_000, "not valid JSON"),
    ],
    ids=range(10),
)
def test_a_damaged_or_newer_file_is_explained(old, new, message, tmp_path):
    text = (SAMPLES / "controller-v1-pid.json").read_text(encoding="utf-8")
    (tmp_path / "c.json").write_text(text.replace(old, new), encoding="utf-8")
    with pytest.raises(fuzzyctl.InputError, match=message):
        fuzzyctl.load(tmp_path / "c.json")


@given(st.data())
def test_any_changed_value_is_refused_or_gives_a_working_controller(data):
    node = document = json.loads((SAMPLES / "controller-v1-scheduled-pid.json").read_text(encoding="utf-8"))
    key = data.draw(st.sampled_from(["system"] * 30 + list(document)))
    while isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 9)):
        node = node[key]
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
    node[key] = data.draw(st.sampled_from([None, "x", -1, 0, 99, 1e308, [], {}, True]))
    try:
        controller = from_document(document)
    except fuzzyctl.InputError:
        return
    assert (
        controller.limits[0] <= controller.step(controller.initial_state(), 15, 3)[0] <= controller.limits[1]
    )


def test_saving_never_overwrites_unasked(tmp_path):
    path = designs.controller("pi").save(tmp_path / "c.json")
    with pytest.raises(fuzzyctl.InputError, match="already exists"):
        designs.controller("pid").save(path)
    assert fuzzyctl.load(path).name == "pi"
    assert fuzzyctl.load(designs.controller("pid").save(path, force=True)).name == "pid"
