from dataclasses import dataclass, replace

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl import PID, Diagram, InputError
from fuzzyctl.analysis.sensitivity import Sensitivity
from fuzzyctl.blocks.products.simple_pid import SimplePID
from plants import Path, Scenario, Signal
from tests import designs
from tests.fuzzyctl.export import plc
from tests.fuzzyctl.export.compiled import Compiled
from tests.fuzzyctl.export.languages import text_of
from tests.fuzzyctl.laws.test_storage import SAMPLES
from tests.fuzzyctl.test_cascade import CASCADE, COMMON, FUZZY_OUTER, HEATER, INNER, OUTER, WIRES


@dataclass(frozen=True)
class Mix:
    """a + weight * b"""

    weight: float
    inputs, outputs = ("a", "b"), ("sum",)

    def rest(self, signals):
        return {}

    def update(self, state, signals):
        return {"sum": signals["a"] + self.weight * signals["b"]}, {}


# Wood and Berry's column, in minutes.
GAINS, LAGS, DELAYS = [[12.8, -18.9], [6.6, -19.4]], [[16.7, 21], [10.9, 14.4]], [[1, 3], [7, 3]]
INPUTS, OUTPUTS = ("reflux", "steam"), ("top", "bottom")
COLUMN = plants.from_paths(
    [Path(INPUTS[u], OUTPUTS[y], GAINS[y][u], [LAGS[y][u]], DELAYS[y][u]) for y, u in np.ndindex(2, 2)],
    inputs=dict.fromkeys(INPUTS, Signal((-2, 2))),
    outputs={"top": Signal((-1, 1)), "bottom": Signal((-2, 2))},
    dt=0.5,
    samples=400,
)
LOOPS = {
    f"{y}_pi.{end}": y + suffix
    for y in OUTPUTS
    for end, suffix in (("setpoint", ".setpoint"), ("measurement", ""))
}


def pair(factor=1.0, weights=(0.0, 0.0)):
    """The BLT tuning, with a static decoupler."""
    gains = {"top_pi": (0.375 * factor, 8.29), "bottom_pi": (-0.075 * factor, 23.6)}
    parts = {name: PID(kp=kp, ki=0.5 * kp / ti, dt=0.5, limits=(-2, 2)) for name, (kp, ti) in gains.items()}
    wires = {"one.a": "top_pi.output", "one.b": "bottom_pi.output", "reflux": "one.sum"}
    wires |= {"two.a": "bottom_pi.output", "two.b": "top_pi.output", "steam": "two.sum"}
    return Diagram(parts | {"one": Mix(weights[0]), "two": Mix(weights[1])}, LOOPS | wires)


def column_loop(diagram):
    """The plant times the controller, in python-control."""
    z = control.tf([1, 0], [1], 0.5)
    paths = [
        [control.c2d(control.tf(GAINS[y][u], [LAGS[y][u], 1]), 0.5) / z ** (2 * DELAYS[y][u]) for u in (0, 1)]
        for y in (0, 1)
    ]
    spread, gather = np.tile(np.eye(2), (2, 1)), np.kron(np.eye(2), [1, 1])
    plant = gather * control.append(*(control.ss(each) for row in paths for each in row)) * spread
    laws = [
        control.ss(diagram.parts[f"{y}_pi"].kp + diagram.parts[f"{y}_pi"].ki * z / (z - 1)) for y in OUTPUTS
    ]
    return (
        plant
        * np.array([[1, diagram.parts["one"].weight], [diagram.parts["two"].weight, 1]])
        * control.append(*laws)
    )


@pytest.mark.parametrize("weights", [(0.0, 0.0), (1.48, 0.34)])
def test_two_loops_respond_and_are_scored_as_in_python_control(weights):
    diagram, time = pair(weights=weights), np.arange(301)
    # It starts away from rest, so the integrals must be found through the decoupler.
    scenario = Scenario(300, [(20, 1.0)], start=0.5, further={"bottom": [(150, -0.5)]})
    response, moves = (
        fuzzyctl.simulate(COLUMN, diagram, scenario=scenario),
        [0.5 * (time >= 20), -0.5 * (time >= 150)],
    )
    expected = control.forced_response(
        control.feedback(column_loop(diagram), np.eye(2)), 0.5 * time, moves
    ).outputs
    assert response.output == pytest.approx(0.5 + expected[0], abs=1e-8)
    assert response.further["bottom"] == pytest.approx(expected[1], abs=1e-8)
    top, bottom = 0.5 * abs(np.array(moves)[:, :-1] - expected[:, 1:]).sum(axis=1)
    assert response.metrics["iae"] == pytest.approx(top + bottom / 2)
    travel = sum(abs(np.diff(u[:-1])).sum() for u in (response.input, response.further["steam"]))
    assert response.metrics["travel"] == pytest.approx(travel)


@pytest.mark.parametrize("factor", [0.3, 1.0, 1.8, 4.0, 8.0])
def test_two_loops_have_the_stability_and_the_peaks_of_python_control(factor):
    diagram = pair(factor)
    found, loop = fuzzyctl.margins(COLUMN, diagram, [0], drawn=0), column_loop(diagram)
    stable = abs(control.feedback(loop, np.eye(2)).poles()).max() < 1
    assert found.weakest.stable == stable == (factor < 4)
    searched = Sensitivity(COLUMN.replace(uncertainty={}), []).of(diagram).max()
    if not stable:
        assert searched == np.inf
        return
    sensitivity = np.linalg.inv(np.eye(2) + np.moveaxis(loop(np.exp(1j * np.geomspace(1e-3, 3, 1500))), 2, 0))
    peaks = {each.at: each.sensitivity for each in found.nominal}
    assert [peaks["top"], peaks["bottom"]] == pytest.approx(abs(sensitivity).max(axis=0).diagonal(), rel=5e-3)
    assert searched == pytest.approx(max(peaks.values()), rel=0.03)


def test_a_second_output_that_keeps_an_offset_is_a_fault():
    lazy = replace(pair().parts["bottom_pi"], kp=-1e-4, ki=-1e-7)
    designs = {"both": pair(), "lazy": replace(pair(), parts={**pair().parts, "bottom_pi": lazy})}
    judged = fuzzyctl.compare(designs, COLUMN, duty="steps").designs
    assert not judged["both"].faults
    assert any("offset" in fault or "rest" in fault for fault in judged["lazy"].faults)


@pytest.mark.parametrize("name", ["pid", "scheduled-pid-it2"])
def test_one_controller_in_a_diagram_or_in_two_is_that_controller(name):
    alone, wires = designs.controller(name), {"c.setpoint": "level.setpoint", "c.measurement": "level"}
    inside = Diagram({"c": alone}, wires | {"pump_flow": "c.output"})
    nested = Diagram(
        {"d": inside}, {"d.level.setpoint": "level.setpoint", "d.level": "level", "pump_flow": "d.pump_flow"}
    )
    expected = fuzzyctl.margins(designs.TANK, alone, [12], drawn=0)
    for diagram in (inside, nested):
        assert fuzzyctl.simulate(designs.TANK, diagram).input == pytest.approx(
            fuzzyctl.simulate(designs.TANK, alone).input
        )
    found = fuzzyctl.margins(designs.TANK, nested, [12], drawn=0)
    assert found.weakest.phase_margin == pytest.approx(expected.weakest.phase_margin)
    assert found.in_swings == pytest.approx(expected.in_swings)


def test_feedforward_cancels_a_measured_disturbance():
    plant = plants.from_paths(
        [Path("valve", "heat", 2.0, [10], 2.5), Path("feed", "heat", -3.0, [10], 2.5)],
        inputs={"valve": Signal((0, 100))},
        outputs={"heat": Signal((60, 80))},
        disturbances={"feed": Signal((14, 26))},
        dt=1.0,
    )
    wires = {"pi.setpoint": "heat.setpoint", "pi.measurement": "heat", "valve": "pi.output"}
    ahead = wires | {"pi.feedforward": "more.sum", "more.a": "feed", "more.b": "feed"}
    scenario = Scenario(100, further={"feed": [(10, 24)]})
    alone = fuzzyctl.simulate(plant, Diagram({"pi": INNER}, wires), scenario=scenario)
    both = fuzzyctl.simulate(plant, Diagram({"pi": INNER, "more": Mix(0.5)}, ahead), scenario=scenario)
    assert np.ptp(alone.output) > 2 and np.ptp(both.output) < 1e-9
    assert both.input[-1] == pytest.approx(56)


def test_the_outer_integral_does_not_wind_up_while_the_valve_is_at_its_limit():
    scenario = Scenario(700, further={"pressure": [(10, -2.0), (350, 5.0)]})
    unaware = replace(
        CASCADE, wires={target: each for target, each in WIRES.items() if "applied" not in target}
    )
    peaks = [
        fuzzyctl.simulate(HEATER, each, scenario=scenario).output.max() - 70 for each in (CASCADE, unaware)
    ]
    assert peaks[0] < 0.4 * peaks[1]


TWO_RULE_BASES = Diagram(
    {"outer": FUZZY_OUTER, "inner": replace(designs.controller("scheduled-pi-it2"), **COMMON)}, WIRES
)


def exported(diagram, language, u):
    """The step function of fresh exported code, on lists."""
    setpoints, measured = list(diagram.setpoints.values()), diagram.measurements
    if language == "python":
        module = {}
        exec(text_of(diagram, "python"), module)
        loop = module["Controller"](u)
        return lambda r, y: list(
            loop.step(dict(zip(setpoints, r, strict=True)), dict(zip(measured, y, strict=True))).values()
        )
    if language == "st":
        block = plc.load(text_of(diagram, "st"))["controller"]()
        if u:
            block(manual=True, **{f"manual_{name}": value for name, value in u.items()})
        pins = [*(f"r_{name}" for name in setpoints), *(f"y_{name}" for name in measured)]

        def step(r, y):
            found = block(manual=False, **dict(zip(pins, [*r, *y], strict=True)))
            return [float(getattr(found, f"control_{name}")) for name in diagram.outputs]

        return step
    c = Compiled(diagram, "double")
    state = (c.real * 200)()
    c.library.loop_init_bumpless(state, *map(c.real, u.values())) if u else c.library.loop_init(state)
    return lambda r, y: (
        c.library.loop_step(state, *map(c.real, [*r, *y])),
        state[1 : 1 + len(diagram.outputs)],
    )[1]


@pytest.mark.parametrize("language", ["c", "st", "python"])
@pytest.mark.parametrize(
    ("diagram", "centre"), [(TWO_RULE_BASES, 40), (pair(weights=(1.48, 0.34)), 0)], ids=["rules", "pair"]
)
def test_exports_follow_step_from_both_starts_and_through_bad_readings(diagram, centre, language):
    given = centre + np.random.default_rng(0).normal(0, 0.3, (60, len(diagram.inputs))).cumsum(axis=0)
    given[[0, 20, 21], [-1, 0, -2]] = np.nan
    for u in (None, {name: centre + 0.3 - n for n, name in enumerate(diagram.outputs)}):
        step, state = exported(diagram, language, u), diagram.initial_state(u)
        for r, y in (np.split(row, [len(diagram.setpoints)]) for row in given):
            named = (
                dict(zip(diagram.setpoints.values(), r, strict=True)),
                dict(zip(diagram.measurements, y, strict=True)),
            )
            expected, state = diagram.step(state, *named)
            assert step(r.tolist(), y.tolist()) == pytest.approx(list(expected.values()), abs=1e-8)


def test_taking_over_gives_no_bump_but_one_sample_of_integral_action():
    diagram, u = pair(weights=(1.48, 0.34)), {"reflux": 0.3, "steam": -0.1}
    outputs, _ = diagram.step(diagram.initial_state(u), {"top": 1, "bottom": 0}, {"top": 0, "bottom": 0})
    step = diagram.parts["top_pi"].ki
    assert outputs == pytest.approx({"reflux": 0.3 + step, "steam": -0.1 + 0.34 * step})


def test_a_file_of_rules_holds_one_part(tmp_path):
    with pytest.raises(InputError, match="Choose outer or inner with `part=`"):
        fuzzyctl.export_controller(TWO_RULE_BASES, "fis", tmp_path / "a.fis")
    done = fuzzyctl.export_controller(TWO_RULE_BASES, "table", tmp_path / "a.csv", part="outer")
    assert "outer alone" in done.notes[0]
    assert (
        done.files[tmp_path / "a.csv"]
        == fuzzyctl.export_controller(FUZZY_OUTER, "table", tmp_path / "b.csv").files[tmp_path / "b.csv"]
    )


def test_it_is_saved_with_registered_parts(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="Mix cannot be saved"):
        pair().save(tmp_path / "pair.json")
    monkeypatch.setattr(
        "fuzzyctl.plugins._REGISTERED", {"LAWS": {"mix": Mix}, "STRUCTURES": {}, "REDUCERS": {}}
    )
    assert fuzzyctl.load(pair(weights=(1.0, 2.0)).save(tmp_path / "pair.json")) == pair(weights=(1.0, 2.0))


def test_the_sample_of_version_3_still_opens():
    assert fuzzyctl.load(SAMPLES / "controller-v3-cascade.json") == CASCADE


@pytest.mark.parametrize(
    ("parts", "wires", "message"),
    [
        ({}, {"outer.setpiont": "x"}, "Did you mean 'outer.setpoint'"),
        ({}, {"valve": "inner.outptu"}, "Did you mean 'inner.output'"),
        ({}, {"outer.measurement": "inner.output"}, "in a circle"),
        ({}, {"steam": "inner.output"}, "Rename one"),
        ({"extra": Mix(1.0)}, {}, "nothing is wired to extra.a, extra.b"),
        ({"extra": 3}, {}, "extra is no part"),
        ({"my part": Mix(1.0)}, {}, "cannot name a part"),
        ({"inner": replace(INNER, dt=2.0)}, {}, "sample times of 1 and 2"),
        ({"outer": SimplePID(dt=1.0, limits=(0, 100))}, {}, "has no input applied"),
    ],
)
def test_bad_wiring_is_explained(parts, wires, message):
    with pytest.raises(InputError, match=message):
        Diagram({"outer": OUTER, "inner": INNER} | parts, WIRES | wires)


@pytest.mark.parametrize(
    ("wires", "message"),
    [
        ({"inner.measurement": "stream"}, "Did you mean 'steam'"),
        ({"inner.feedforward": "pressure"}, "does not measure"),
        ({"outer.setpoint": "steam.setpoint"}, "setpoint of steam, which has none"),
    ],
)
def test_a_diagram_that_does_not_fit_its_plant_is_explained(wires, message):
    with pytest.raises(InputError, match=message):
        fuzzyctl.simulate(HEATER, replace(CASCADE, wires=WIRES | wires))
