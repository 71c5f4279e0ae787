from dataclasses import replace

import numpy as np
import pytest

from fuzzyctl import PID, FuzzyController, InputError, ScheduledPID, export_controller, read_fis
from tests import designs
from tests.fuzzyctl.export.compiled import closed_loop, in_python
from tests.fuzzyctl.export.specimens import labelled
from tests.fuzzyctl.fuzzy.specimens import MAMDANI, grid_system, octave_outputs, points, random_system

TANK = {"dt": 1.0, "limits": (0, 75), "error_gain": 0.06}


def around(system):
    if len(system.outputs) == 1:
        return FuzzyController(system=system, rate_gain=1.5, integral_gain=6.0, **TANK)
    return ScheduledPID(system=system, kp=8.0, ki=0.2, kd=9.0, rule_input="rate", second_gain=2.0, **TANK)


def with_spaces(system):
    inputs = [
        replace(v, name="the error", sets=[replace(s, name="a, [b]") for s in v.sets]) for v in system.inputs
    ]
    return replace(system, name="it's mine", inputs=inputs)


SYSTEMS = {
    "gaussian": with_spaces(grid_system()),
    "schedule": grid_system("trapmf", 1.3, outputs=3),
    "every shape": random_system(11, "sugeno", or_method="max"),
    "straight shoulders": random_system(1, "sugeno", shapes=("linsmf", "linzmf"), or_method="max"),
    "mamdani": read_fis(MAMDANI),
}


@pytest.mark.parametrize("kind", SYSTEMS)
def test_octave_gives_the_same_outputs(kind, tmp_path):
    system = SYSTEMS[kind]
    result = export_controller(around(system), "fis", tmp_path / "out.fis")
    inputs = points(system, 6)
    tolerance = 1e-10 if system.kind == "sugeno" else 1e-3 * 3
    found = octave_outputs(tmp_path / "out.fis", inputs, samples=601)
    assert found == pytest.approx(np.atleast_2d(system(*inputs)), abs=tolerance)
    assert result.relative_error < 1e-9


def test_the_gains_printed_with_the_file_rebuild_the_controller(tmp_path):
    controller = around(grid_system())
    result = export_controller(controller, "fis", tmp_path / "out.fis")
    rules, k = read_fis(tmp_path / "out.fis"), result.gains
    expected = k["integral_gain"] * (rules(k["error_gain"] * 0.5, k["rate_gain"] * 0.5) - k["f_at_rest"])
    assert controller.step(controller.initial_state(), 1.5, 1.0)[0] == pytest.approx(expected)
    assert "error_gain = 0.06" in str(result)
    assert "%     integral_gain = 6.0" in (tmp_path / "out.fis").read_text()


@pytest.mark.parametrize(
    ("system", "cause"),
    [
        (grid_system(upper=1.2, lower=0.8), "a scale and a lag"),
        (grid_system("trimf", 1.4, 1.0, reducer="nie-tan"), "no nie-tan reduction"),
        (grid_system("trimf", 1.4, 1.0), None),
    ],
)
@pytest.mark.filterwarnings("ignore:.*LowerLag")
def test_an_inexact_file_says_so_and_gives_its_error(system, cause, tmp_path):
    result = export_controller(around(system), "fis", tmp_path / "out.fis")
    inputs = points(system, 5000)
    error = np.abs(read_fis(tmp_path / "out.fis")(*inputs) - system(*inputs)).max()
    assert result.error == pytest.approx(error, rel=0.15, abs=1e-12)
    assert ("Not exact" in str(result)) == bool(cause)
    assert (cause or "same outputs") in str(result)


@pytest.mark.parametrize("shape", ["triangular", "trapezoidal"])
def test_a_tuned_type_2_design_with_straight_edges_is_written_exactly(shape, tmp_path):
    controller = designs.controller("scheduled-pid-it2", shape=shape)
    assert export_controller(controller, "fis", tmp_path / "out.fis").relative_error < 1e-9


def test_a_pid_has_no_rules_to_write(tmp_path):
    with pytest.raises(InputError, match=r"no rules.*`to='c'`"):
        export_controller(PID(kp=1.0, ki=1.0, dt=1.0, limits=(0, 1)), "fis", tmp_path / "out.fis")


def test_names_and_units_cannot_change_the_file(tmp_path):
    plain, worded = labelled("'\n[Rules]\r1 1, 1 (1) : 1\n% cm³ = ")
    export_controller(worded, "fis", tmp_path / "rules.fis")
    read = replace(plain, system=read_fis(tmp_path / "rules.fis"))
    assert closed_loop(in_python(read), 60) == pytest.approx(closed_loop(in_python(plain), 60))
