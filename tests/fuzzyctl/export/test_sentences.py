import re
from dataclasses import replace

import numpy as np
import pytest

from fuzzyctl import PID, FuzzyController, InputError, ScheduledPID, export_controller, read_fis
from fuzzyctl.fuzzy.survey import surface
from fuzzyctl.laws import Signals
from tests import designs
from tests.fuzzyctl.fuzzy import fuzzylite
from tests.fuzzyctl.fuzzy.specimens import MAMDANI, SAMPLES, grid_system, points, random_system

TANK = {"dt": 1.0, "limits": (0, 75), "error_gain": 0.06}
both = pytest.mark.parametrize("to", ["fll", "fcl"])


def around(system, **more):
    if len(system.outputs) == 1:
        return FuzzyController(system=system, rate_gain=1.5, integral_gain=6.0, **TANK, **more)
    return ScheduledPID(system=system, kp=8.0, ki=0.2, kd=9.0, rule_input="rate", second_gain=2.0, **TANK)


def with_awkward_names(system):
    labels = ["max", "MAX", "-1 °C; #2"]
    inputs = [
        replace(v, name=name, sets=[replace(s, name=label) for s, label in zip(v.sets, labels, strict=True)])
        for v, name in zip(system.inputs, ["if", "温度"], strict=True)
    ]
    return replace(system, name="*)\nEngine: x", inputs=inputs)


def spikes():
    system = read_fis(SAMPLES / "rules" / "valve.fcl")
    return replace(system, rules=[replace(rule, weight=1) for rule in system.rules])


SYSTEMS = {
    "awkward names": with_awkward_names(grid_system()),
    "narrow gaussians": grid_system(upper=0.15),
    "gaps": grid_system("trimf", 0.3),
    "schedule": grid_system("trapmf", 1.3, outputs=3),
    "every shape": random_system(11, "sugeno", outputs=2),
    "summed": random_system(3, "sugeno", defuzzifier="wtsum"),
    "mamdani": read_fis(MAMDANI),
    "opposite conclusions": replace(random_system(4, "mamdani", shapes=("trimf", "linsmf")), points=200),
    "oven": read_fis(SAMPLES / "rules" / "oven.fll"),
    "spikes": spikes(),
}


@both
@pytest.mark.parametrize("kind", SYSTEMS)
def test_we_and_fuzzylite_get_the_same_outputs_from_the_file(kind, to, tmp_path):
    system, path = SYSTEMS[kind], tmp_path / f"out.{to}"
    result = export_controller(around(system), to, path)
    inputs = points(system, 100)
    wanted = surface(system, inputs)[0]
    # FCL does not say how finely to integrate.
    sampled = to == "fcl" and system.kind == "mamdani" and kind != "spikes"
    spans = np.array([[np.ptp(output.range)] for output in system.outputs])
    assert np.max(abs(surface(read_fis(path), inputs)[0] - wanted) / spans) < (1e-3 if sampled else 1e-12)
    assert sampled or result.relative_error < 1e-9
    assert np.max(abs(fuzzylite.outputs(path, inputs) - wanted) / spans) < (2e-3 if sampled else 1e-5)


@both
def test_a_tuned_design_is_exact_and_states_its_law(to, tmp_path):
    controller, path = designs.controller("scheduled-pid-t1"), tmp_path / f"out.{to}"
    assert "same outputs" in str(export_controller(controller, to, path))
    assert f"kp = {controller.kp!r}" in path.read_text()
    inputs = points(controller.system, 100)
    assert fuzzylite.outputs(path, inputs) == pytest.approx(np.array(controller.system(*inputs)), abs=1e-4)


def test_straight_sets_need_nothing_beyond_the_standard(tmp_path):
    plain = export_controller(around(grid_system("trimf", 1.2)), "fcl", tmp_path / "a.fcl")
    terms = re.findall(r"TERM \w+ := (.*);", (tmp_path / "a.fcl").read_text())
    assert len(terms) == 11
    assert all(re.fullmatch(r"[-\d.e]+|(\([-\d.e]+, [01]\.0\) ?){3}", term) for term in terms)
    assert "has no" not in str(plain)
    assert "has no gaussmf" in str(export_controller(around(grid_system()), "fcl", tmp_path / "b.fcl"))


@both
def test_users_text_stays_in_the_comments(to, tmp_path):
    signals = Signals(input_name="*) FUNCTION_BLOCK x\nInputVariable: y (*")
    export_controller(around(grid_system(), signals=signals, warnings=("a\n*)",)), to, tmp_path / f"a.{to}")
    assert read_fis(tmp_path / f"a.{to}")(0.2, 0.3) == pytest.approx(grid_system()(0.2, 0.3))


@both
def test_what_fuzzylite_would_get_wrong_is_flagged(to, tmp_path):
    faint = replace(
        read_fis(MAMDANI), inputs=[replace(v, sets=v.sets * 2) for v in grid_system(upper=0.1).inputs]
    )
    assert "ignores a rule that fires less" in str(export_controller(around(faint), to, tmp_path / "a"))
    by_size = replace(read_fis(MAMDANI), defuzzifier="lom")
    assert "Not exact" in str(export_controller(around(by_size), to, tmp_path / "b"))


@both
def test_what_the_formats_cannot_hold_is_refused(to, tmp_path):
    with pytest.raises(InputError, match=r"no type-2 sets.*type-1 design"):
        export_controller(around(grid_system(upper=1.2, lower=0.8)), to, tmp_path / "a")
    with pytest.raises(InputError, match="no rules"):
        export_controller(PID(kp=1.0, ki=1.0, dt=1.0, limits=(0, 1)), to, tmp_path / "a")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("to", ["fll", "fcl", "fis"])
def test_a_file_of_rules_is_converted_without_gains(cli, to, tmp_path):
    found = cli(
        "export", SAMPLES / "rules" / "three_gains.fis", "--to", to, "--out", f"a.{to}", "--json"
    ).json
    assert found["gains"] == {}
    assert read_fis(tmp_path / f"a.{to}")(0.5, 0.1) == pytest.approx((4.6, 0.115, 1.3))


def test_a_file_of_rules_is_no_controller_to_write_as_code(cli):
    outcome = cli("export", SAMPLES / "rules" / "oven.fll", "--to", "c")
    assert outcome.status == 2 and "--start FILE" in outcome.err
