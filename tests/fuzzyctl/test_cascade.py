"""Two of our laws, wired as a cascade, get simulation, tuning, margins and C from this one file."""

import ctypes
from dataclasses import replace

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl import PID, Diagram
from fuzzyctl.tuning.coding import Coding, Gene
from fuzzyctl.tuning.structures import Structure
from plants import Path, Scenario, Signal
from tests import designs
from tests.fuzzyctl.export.compiled import STRICT, run

# The steam follows the valve and the supply's pressure, and the temperature follows the steam.
HEATER = plants.from_paths(
    [
        Path("valve", "steam", 1.0, [3], delay=1),
        Path("pressure", "steam", 8.0, [2]),
        Path("steam", "temperature", 0.6, [40, 10], delay=5),
    ],
    inputs={"valve": Signal((0, 100))},
    outputs={"temperature": Signal((60, 80), noise=0.02), "steam": Signal(rest=50, noise=0.1)},
    disturbances={"pressure": Signal((4, 6), measured=False)},
    dt=1.0,
    samples=600,
    training_scenarios=10,
)
WIRES = {
    "outer.setpoint": "temperature.setpoint",
    "outer.measurement": "temperature",
    "outer.applied": "inner.followed",
    "inner.setpoint": "outer.output",
    "inner.measurement": "steam",
    "valve": "inner.output",
}
COMMON = {"dt": 1.0, "limits": (0, 100), "rest_input": 50.0}
OUTER = PID(kp=2.5, ki=0.06, kd=8.0, pole=0.6, **COMMON)
INNER = PID(kp=0.6, ki=0.25, **COMMON)
CASCADE = Diagram({"outer": OUTER, "inner": INNER}, WIRES)
RULES = designs.controller("pi-type-t1").system
FUZZY_OUTER = fuzzyctl.FuzzyController(
    system=RULES, error_gain=0.1, rate_gain=4.0, integral_gain=0.3, pole=0.5, **COMMON
)
FUZZY_CASCADE = Diagram({"outer": FUZZY_OUTER, "inner": INNER}, WIRES)

s, z = control.tf("s"), control.tf([1, 0], [1], 1.0)
STEAM = control.c2d(1 / (3 * s + 1), 1.0) / z
TEMPERATURE = control.c2d(0.6 / ((3 * s + 1) * (40 * s + 1) * (10 * s + 1)), 1.0) / z**6
STEAM_BY_PRESSURE = control.c2d(8 / (2 * s + 1), 1.0)
TEMPERATURE_BY_PRESSURE = control.c2d(4.8 / ((2 * s + 1) * (40 * s + 1) * (10 * s + 1)), 1.0) / z**5


def linear(pid):
    return pid.kp + pid.ki * z / (z - 1) + pid.kd * (1 - pid.pole) * (z - 1) / (z - pid.pole)


def interconnected(outer, inner, cut=None):
    """The whole loop in python-control. With `cut`, that signal is read from the input "x" instead."""

    def block(system, given, result):
        return control.ss(system, inputs="x" if given == cut else given, outputs=result)

    def total(given, result):
        return control.summing_junction([x.replace(cut, "x") if cut else x for x in given], result, dt=1.0)

    blocks = [
        block(STEAM, "valve", "a"),
        block(STEAM_BY_PRESSURE, "pressure", "b"),
        block(TEMPERATURE, "valve", "c"),
        block(TEMPERATURE_BY_PRESSURE, "pressure", "d"),
        block(outer, "e1", "wanted"),
        block(inner, "e2", "valve"),
        total(["a", "b"], "steam"),
        total(["c", "d"], "temperature"),
        total(["r", "-temperature"], "e1"),
        total(["wanted", "-steam"], "e2"),
    ]
    signals = ([cut], ["x"]) if cut else (["temperature", "steam", "valve"], ["r", "pressure"])
    return control.interconnect(blocks, outlist=signals[0], inplist=signals[1], check_unused=False)


def test_its_response_is_that_of_python_control():
    scenario = Scenario(300, [(10, 72)], further={"pressure": [(150, 4.5)]})
    response, time = fuzzyctl.simulate(HEATER, CASCADE, scenario=scenario), np.arange(301)
    moves = [2.0 * (time >= 10), -0.5 * (time >= 150)]
    expected = control.forced_response(interconnected(linear(OUTER), linear(INNER)), time, moves).outputs
    assert response.output == pytest.approx(70 + expected[0], abs=1e-7)
    assert response.further["steam"] == pytest.approx(50 + expected[1], abs=1e-7)
    assert response.input == pytest.approx(50 + expected[2], abs=1e-7)
    assert response.metrics["iae"] == pytest.approx(abs(moves[0][:-1] - expected[0][1:]).sum())


@pytest.mark.parametrize("cut", ["valve", "temperature", "steam"])
def test_its_margins_at_each_cut_are_those_of_python_control(cut):
    (found,) = (each for each in fuzzyctl.margins(HEATER, CASCADE, [70], drawn=0).nominal if each.at == cut)
    frequencies = np.geomspace(1e-3, 3.14, 3000)
    loop = control.frd(-interconnected(linear(OUTER), linear(INNER), cut), frequencies)
    gains, phases, distances, *_ = control.stability_margins(loop, returnall=True)
    assert found.stable
    assert found.gain_margin == pytest.approx(gains[gains > 1].min(), rel=2e-3)
    assert found.phase_margin == pytest.approx(abs(phases).min(), rel=2e-3)
    assert found.sensitivity == pytest.approx(1 / distances.min(), rel=2e-3)


@pytest.mark.parametrize("seed", range(12))
def test_it_is_called_stable_just_if_its_poles_are(seed):
    factors = np.exp(np.random.default_rng(seed).uniform(-1, 2, 4))
    outer = replace(OUTER, kp=OUTER.kp * factors[0], ki=OUTER.ki * factors[1])
    inner = replace(INNER, kp=INNER.kp * factors[2], ki=INNER.ki * factors[3] * (seed % 3 > 0))
    inner_law = linear(inner) if inner.ki else control.tf(inner.kp, 1, 1.0)
    largest = abs(interconnected(linear(outer), inner_law).poles()).max()
    cascade = Diagram({"outer": outer, "inner": inner}, WIRES)
    assert fuzzyctl.margins(HEATER, cascade, [70], drawn=0).weakest.stable == (largest < 1)


def variants(ranges, options, tuned_pid):
    genes = [Gene("outer gain", 0.3, 30, 0), Gene("outer time", 10, 300, 0), Gene("outer lead", 0, 30)]
    genes += [Gene("inner gain", 0.05, 5, 0), Gene("inner time", 0.5, 30, 0), Gene("weight", 0, 1)]

    def build(v):
        gains = {"kp": v["outer gain"], "ki": v["outer gain"] / v["outer time"]}
        outer = replace(OUTER, **gains, kd=v["outer gain"] * v["outer lead"], setpoint_weight=v["weight"])
        inner = replace(INNER, kp=v["inner gain"], ki=v["inner gain"] / v["inner time"])
        return Diagram({"outer": replace(outer, pole=0.8, rate_weight=0.0), "inner": inner}, WIRES, "cascade")

    return {"": [Coding("cascade", genes, build)]}


def test_it_is_tuned_judged_reported_and_saved(monkeypatch, tmp_path):
    monkeypatch.setattr("fuzzyctl.plugins._REGISTERED", {"LAWS": {}, "STRUCTURES": {}, "REDUCERS": {}})
    fuzzyctl.register(structures={"cascade": Structure("pid", variants, 3000, designs=1)})
    result = fuzzyctl.tune(
        HEATER, structure="cascade", duty="regulate", evaluations=3000, out=tmp_path / "run"
    )
    assert result.best == "cascade"
    assert result.designs["cascade"].validation_cost < 0.7 * result.designs["pid"].validation_cost
    assert 1.2 < result.margins["cascade"].in_swings < 2.05
    assert fuzzyctl.load_result(tmp_path / "run")["best"] == "cascade"
    assert fuzzyctl.load(tmp_path / "run" / "cascade.json") == result.controllers["cascade"]


@pytest.mark.parametrize("cascade", [CASCADE, FUZZY_CASCADE], ids=["pid", "fuzzy"])
def test_its_c_gives_the_valve_what_the_simulation_did(cascade, tmp_path):
    fuzzyctl.export_controller(cascade, "c", tmp_path, name="heater")
    run("gcc", "-std=c99", *STRICT, "-shared", "-fPIC", "-o", "heater.so", "heater.c", "-lm", folder=tmp_path)
    library, state = ctypes.CDLL(str(tmp_path / "heater.so")), (ctypes.c_double * 64)()
    library.heater_step.restype = ctypes.c_double
    library.heater_init(state)

    # The pressure falls so far that the valve is fully open for a while.
    further = {"pressure": [(100, -1.0), (250, 5.0)]}
    response = fuzzyctl.simulate(
        HEATER, cascade, scenario=Scenario(500, [(0, 78)], cold=True, further=further)
    )
    signals = zip(response.setpoint, response.output, response.further["steam"], strict=True)
    valve = [library.heater_step(state, *map(ctypes.c_double, each)) for each in signals]
    assert valve == pytest.approx(response.input, abs=1e-7)
    assert np.sum(response.input == 100) > 10
