"""Guards, tried on plants that share no code with the product."""

import json
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fuzzyctl
import plants
from fuzzyctl import PID, Diagram, Guard
from fuzzyctl.blocks.sampling import at_sample_time
from fuzzyctl.laws.storage import to_document
from plants.files import toml
from tests import designs, rigs
from tests.fuzzyctl.export.languages import LANGUAGES, text_of

NAN, INF = float("nan"), float("inf")
SAMPLE = Path(__file__).parents[2] / "samples" / "controller-v3-guard.json"
#: Kp, Ti and Td that hold each built-in plant.
GAINS = {
    "coupled-tank": (7, 37, 5),
    "conical-tank": (5, 40, 0),
    "cstr": (8, 0.6, 0.03),
    "tclab": (6, 120, 10),
    "dc-motor": (50, 0.5, 0.03),
    "ph": (1, 70, 0),
}
GUARD = Guard(valid_range=(-5, 60), fastest_change=2, tolerance=1, timeout=20, safe=5, recovery_time=30)
PI = PID(kp=4.0, ki=0.1, tracking=0.1, dt=1.0, limits=(0, 75), guard=GUARD)
KINDS = {
    "fuzzy": lambda: replace(designs.controller("scheduled-pid-t1", variant=2), guard=GUARD),
    "no integrator": lambda: fuzzyctl.guarded(designs.controller("pd-type-t1"), designs.TANK.replace(safe=5)),
    "switch": lambda: replace(PI, switching_samples=10),
    "dead zone and rate limit": lambda: replace(PI, dead_zone=2.0, max_step=4.0, setpoint_rate=1.0),
}


@cache
def pid_for(name):
    kp, ti, td = GAINS[name]
    return fuzzyctl.guarded(fuzzyctl.make_pid(name, kp=kp, ti=ti, td=td), name)


class Loop:
    """A controller's `step` with its states."""

    def __init__(self, controller, u=None):
        self.controller, self.states = controller, [controller.initial_state(u)]

    def __call__(self, r, y):
        u, state = self.controller.step(self.states[-1], r, y)
        self.states.append(state)
        return u

    @property
    def faults(self):
        return np.array([state.fault for state in self.states[1:]])


def on_rig(controller, rig, samples, readings=None, cold=False):
    loop = Loop(controller, None if cold else rig.holding)
    return *rigs.run(rig, loop, [rig.usual] * samples, readings), loop


@pytest.mark.parametrize("name", rigs.BUILT_IN)
@pytest.mark.parametrize(("gain", "noise", "load"), [(1, 5, 1), (2, 1, 1), (1, 1, 3)])
def test_without_a_fault_the_guard_changes_no_output(name, gain, noise, load):
    kind, rng = rigs.BUILT_IN[name], np.random.default_rng(0)
    low, high = kind.setpoints
    setpoints = np.repeat([low, high, low, rng.uniform(low, high)], 60)
    loads = np.repeat(rng.choice([-1, 1], 6) * load * kind.load, 40)
    guarded, bare = Loop(pid_for(name)), Loop(replace(pid_for(name), guard=None))
    outputs, _ = rigs.run(
        kind(gain=gain), lambda r, y: [bare(r, y), guarded(r, y)][1], setpoints, loads=loads, noise=noise
    )
    assert [state.output for state in guarded.states] == [state.output for state in bare.states]
    assert np.ptp(outputs) > 0.7 * (high - low)


@pytest.mark.parametrize("name", rigs.BUILT_IN)
def test_up_to_three_bad_readings_hardly_move_the_plant(name):
    kind = rigs.BUILT_IN[name]
    clean, *_ = on_rig(pid_for(name), kind(), 50)
    for bad in ([NAN], [INF, -INF, NAN], [65535] * 3, [-1e308] * 2, [0] * 3, [85] * 3, [0, NAN, 2.2e38]):
        outputs, _, loop = on_rig(pid_for(name), kind(), 50, dict(enumerate(bad, 10)))
        assert abs(outputs - clean).max() < 0.005 * np.ptp(kind.setpoints), bad
        assert not loop.faults.any()


def test_bad_readings_in_the_middle_of_a_step_are_ridden_through():
    def levels(controller, readings):
        return rigs.run(rigs.Tank(), Loop(controller, 21.4), [14.5] * 9 + [22] * 90, readings)[0]

    pid, bad = pid_for("coupled-tank"), dict.fromkeys([19, 20, 21], 65535)
    assert abs(levels(pid, bad) - levels(pid, {})).max() < 0.1
    assert abs(levels(replace(pid, guard=None), bad) - levels(pid, {})).max() > 5


@pytest.mark.parametrize("bad", [NAN, 0, 65535])
def test_a_sensor_that_is_bad_every_other_sample_still_controls(bad):
    readings = dict.fromkeys(range(11, 400, 2), bad)
    loop = Loop(pid_for("coupled-tank"), 21.4)
    outputs, _ = rigs.run(rigs.Tank(), loop, [14.5] * 50 + [20] * 350, readings)
    assert outputs[-1] == pytest.approx(20, abs=0.1)
    assert not loop.faults.any()


@pytest.mark.parametrize("bad", [NAN, 65535])
@pytest.mark.parametrize("name", rigs.BUILT_IN)
def test_a_dead_sensor_gives_the_safe_output_and_recovery_has_no_bump(name, bad):
    pid, kind = pid_for(name), rigs.BUILT_IN[name]
    outputs, inputs, loop = on_rig(pid, kind(), 500, dict.fromkeys(range(10, 70), bad))
    late = 9 + round(pid.guard.timeout / pid.dt)
    assert list(np.flatnonzero(loop.faults)) == list(range(late, 73))
    assert inputs[late:74] == pytest.approx(pid.guard.safe)
    span = np.ptp(kind.setpoints)
    assert outputs.max() < kind.usual + 0.2 * span  # for the reactor: it neither ignites nor is lit again
    assert outputs[-1] == pytest.approx(kind.usual, abs=0.01 * span)


def test_the_chamber_is_switched_off_when_its_sensor_dies_in_a_warm_up():
    model = {"type": "process", "gain": 0.8, "time_constants": [900, 40], "output_offset": 23}
    tables = {"input": {"range": [-100, 100]}, "output": {"setpoint_range": [20, 60]}, "time": {"dt": 4}}
    plant = toml.parse({"model": model, **tables})
    loop = Loop(fuzzyctl.guarded(fuzzyctl.make_pid(plant, kp=10, ti=400), plant))
    outputs, inputs = rigs.run(rigs.Chamber(), loop, [60] * 1100, dict.fromkeys(range(20, 320), NAN))
    assert (inputs[19], inputs[319], loop.faults[319], loop.faults[-1]) == (100, 0, 1, 0)
    assert outputs.max() < 63
    assert outputs[-1] == pytest.approx(60, abs=0.3)


@pytest.mark.parametrize("gaps", [(), range(21, 60, 2)])
@pytest.mark.parametrize("jump", [-10, 10, 100])
def test_a_real_jump_does_not_lock_the_controller_out(jump, gaps):
    rig, loop = rigs.Tank(), Loop(pid_for("coupled-tank"), 21.4)
    rigs.run(rig, loop, [14.5] * 20)
    rig.x = [level + jump for level in rig.x]
    outputs, _ = rigs.run(rig, loop, [14.5] * 600, {k - 20: NAN for k in gaps})
    assert loop.states[27].measurement == pytest.approx(outputs[6], abs=0.1)
    assert not loop.faults.any()
    assert outputs[-1] == pytest.approx(14.5, abs=0.1)


def test_an_output_that_keeps_moving_faster_than_the_model_is_followed():
    loop = Loop(replace(PI, guard=replace(GUARD, valid_range=(-5, 500))), 20)
    for k in range(30):
        loop(15, 15 + 7 * max(k - 5, 0))
    assert [state.guard_missed for state in loop.states[10:]] == [0] * 21


@pytest.mark.parametrize("cold", [True, False])
@pytest.mark.parametrize("bad", [NAN, 65535])
def test_the_start_waits_for_a_good_reading(bad, cold):
    u = None if cold else 70.0
    late, prompt = Loop(PI, u), Loop(PI, u)
    assert [late(15, bad) for _ in range(3)] == [u or 0] * 3
    assert [late(15, 12) for _ in range(5)] == [prompt(15, 12) for _ in range(5)]
    never = Loop(PI, u)
    assert [never(15, bad) for _ in range(25)] == [u or 0] * 19 + [5] * 6
    assert list(never.faults) == [0] * 19 + [1] * 6


@pytest.mark.parametrize("bad", [NAN, 65535, -1e300])
def test_a_bad_setpoint_holds_the_output_and_in_the_end_is_a_fault(bad):
    loop = Loop(PI, 20)
    outputs = [loop(r, 15) for r in [15, bad, bad, 15, 15, *[bad] * 20]]
    assert outputs == [20] * 24 + [5]


def test_a_held_sample_leaves_a_state_that_equals_the_last():
    u, state = PI.step(PI.initial_state(), 15, 0)
    assert PI.step(state, 15, NAN) == (u, state)
    assert PI.step(state, 15, 1)[1] != state


@given(st.lists(st.tuples(st.floats(), st.integers(1, 30)), max_size=8), st.sampled_from(sorted(KINDS)))
def test_no_readings_wind_up_or_freeze_the_state(runs, kind):
    loop = Loop(made(kind))
    for reading, count in runs:
        assert all(0 <= loop(15, reading) <= 75 for _ in range(count))
    for _ in range(4):
        loop(15, 10)
    state = loop.states[-1]
    assert (state.measurement, state.fault) == (10, 0)
    assert abs(state.integral) < 2000


@cache
def made(kind):
    return KINDS[kind]()


def test_a_law_without_an_integrator_gets_its_bias_back():
    pd = made("no integrator")
    clean, *_ = on_rig(pd, rigs.Tank(), 600, cold=True)
    outputs, inputs, _ = on_rig(pd, rigs.Tank(), 600, dict.fromkeys(range(10, 70), NAN), cold=True)
    assert inputs[60:74] == pytest.approx(5)
    assert outputs[-1] == pytest.approx(clean[-1], abs=0.02)


@pytest.mark.parametrize("bad", [NAN, 65535])
def test_the_safe_output_goes_through_the_drive_and_the_rate_limit(bad):
    def outputs(kind):
        loop = Loop(made(kind), 60)
        return np.array([loop(15, y) for y in [15] * 5 + [bad] * 345])

    assert set(outputs("switch")) == {0, 75}
    assert outputs("switch")[50:].mean() == pytest.approx(5, abs=0.3)
    assert outputs("dead zone and rate limit")[23:40] == pytest.approx([*range(60, 5, -4), 5, 5, 5])


def hostile(step):
    """The tank's level and inputs under every kind of bad reading, beginning with a dead sensor."""
    readings = dict.fromkeys(range(12), NAN) | dict.fromkeys(range(12, 24), 65535)
    readings |= {40: 65535, 50: 2.2e38, 60: 0, 61: 0, 62: 0, 70: INF, 71: -INF, 72: -2.2e38}
    readings |= dict.fromkeys(range(80, 86), 45) | dict.fromkeys(range(100, 125), NAN)
    readings |= dict.fromkeys(range(140, 165), -127)
    return rigs.run(rigs.Tank(), step, [14.5] * 90 + [NAN, 1e9] + [14.5] * 108, readings)


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize("kind", KINDS)
def test_exports_guard_as_step_does(kind, language):
    code = LANGUAGES[language](made(kind), "double")
    for u in (None, 60.0):
        expected = hostile(Loop(made(kind), u))[1]
        assert hostile(code.start(u))[1] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("language", LANGUAGES)
def test_huge_readings_are_a_blip_in_single_precision(language):
    code = LANGUAGES[language](pid_for("coupled-tank"), "float")
    clean = rigs.run(rigs.Tank(), code.start(21.4), [14.5] * 60, noise=0)
    for bad in ([65535], [2.2e38], [-3.4e38, 3.4e38, 0]):
        found = rigs.run(rigs.Tank(), code.start(21.4), [14.5] * 60, dict(enumerate(bad, 20)), noise=0)
        assert abs(found[0] - clean[0]).max() < 0.002 * 19
        assert abs(found[1] - clean[1]).max() < 0.02 * 75


def test_the_flag_can_be_read_in_every_export():
    readings = [15] * 2 + [65535] * 20 + [15] * 4
    expected = [0] * 21 + [1] * 4 + [0]
    loop = LANGUAGES["python"](PI, "double").module["Controller"]()
    assert [(loop.step(15, y), loop.state.fault)[1] for y in readings] == expected
    block = LANGUAGES["st"](PI, "double").blocks["controller"]()
    assert [block(setpoint=15, measurement=y).fault for y in readings] == expected
    assert [block(setpoint=15, measurement=65535).fault for _ in range(20)][-1]
    block(manual=True, manual_value=30.0)
    pins = block(manual=False)
    assert (pins.fault, pins.control_value) == (False, 30)
    assert LANGUAGES["c"](PI, "double").flags(readings) == expected


def test_files_of_rules_say_that_they_lack_the_guard():
    assert "cannot hold the guard" in text_of(made("fuzzy"), "fll")
    assert "outside -5 to 60" in text_of(made("fuzzy"), "st")


CASCADE = Diagram(
    {"outer": replace(PI, guard=replace(GUARD, safe=None)), "inner": replace(PI, kp=1.0)},
    {"outer.setpoint": "level.setpoint", "outer.measurement": "level", "outer.applied": "inner.followed"}
    | {"inner.setpoint": "outer.output", "inner.measurement": "flow", "valve": "inner.output"},
)


def test_each_controller_of_a_diagram_has_its_own_guard():
    module = LANGUAGES["python"](CASCADE, "double").module

    def valves(readings):
        state, exported, found = CASCADE.initial_state({"valve": 40}), module["Controller"]({"valve": 40}), []
        for level, flow in readings:
            signals = {"level": 15}, {"level": level, "flow": flow}
            u, state = CASCADE.step(state, *signals)
            assert exported.step(*signals) == pytest.approx(u)
            found.append(u["valve"])
        flags = state.values["outer.fault"], state.values["inner.fault"]
        assert flags == (exported.state.outer_fault, exported.state.inner_fault)
        return found, flags

    good = [(15, 20)] * 3
    assert valves([(15, 9e9), *good, (65535, 20), (15, 65535), (NAN, 20), *good]) == ([40] * 10, (0, 0))
    assert valves(good + [(65535, 20)] * 25) == ([40] * 28, (1, 0))
    assert valves(good + [(15, 65535)] * 25) == ([40] * 22 + [5] * 6, (0, 1))
    assert valves(good + [(15, NAN)] * 25) == ([40] * 22 + [5] * 6, (1, 1))
    assert valves([(NAN, 20)] * 25) == ([40] * 19 + [5] * 6, (1, 1))


def test_the_simulator_and_the_margins_are_as_without_it():
    pid = pid_for("coupled-tank")
    both = [(fuzzyctl.simulate(designs.TANK, each), fuzzyctl.margins(designs.TANK, each, drawn=0))
            for each in (pid, replace(pid, guard=None))]  # fmt: skip
    assert np.array_equal(both[0][0].input, both[1][0].input)
    assert both[0][1].weakest.sensitivity == pytest.approx(both[1][1].weakest.sensitivity, rel=1e-3)
    assert pid.transfer_function(15, 22) == replace(pid, guard=None).transfer_function(15, 22)


def test_equations_that_fail_at_the_extremes_still_get_a_guard():
    def heater(x, u):
        if float(x[0]) > 90:
            raise RuntimeError("beyond the table")
        return (u - x[0]) / 10

    known = {"dt": 1, "samples": 100, "load": 0, "direction": 1, "response_time": 9, "integration_step": 1}
    plant = plants.from_function(heater, [30], input_range=(0, 100), setpoint_range=(20, 40), **known)
    low, high = fuzzyctl.guarded(PI, plant).guard.valid_range
    assert low < 0 < 100 < high < 1000


def test_a_diagram_gets_guards_where_it_reads_the_first_output():
    bare = replace(PI, guard=None)
    wires = {"outer.setpoint": "level.setpoint", "outer.measurement": "level", "pump_flow": "inner.output"}
    wires |= {"inner.setpoint": "outer.output", "inner.measurement": "level"}
    parts = fuzzyctl.guarded(Diagram({"outer": bare, "inner": bare}, wires), designs.TANK).parts
    assert (parts["outer"].guard.safe, parts["inner"].guard.safe) == (None, 0)


def test_the_simulator_runs_the_guard():
    narrow = replace(PI, guard=replace(GUARD, valid_range=(-5, 10), safe=75))
    assert fuzzyctl.simulate(designs.TANK, narrow, setpoint=15, duration=200).input[-1] == 75


def test_python_control_counts_from_the_first_sample():
    system, x = PI.to_control(), np.zeros(PI.to_control().nstates)
    for _ in range(20):
        x = system.dynamics(0, x, [15, 65535])
    assert system.output(0, x, [15, 65535]) == [5]


def test_at_another_sample_time_the_guard_keeps_its_times():
    loop = Loop(at_sample_time(PI, 0.25), 20)
    for y in [15] + [NAN] * 100:
        loop(15, y)
    assert np.flatnonzero(loop.faults)[0] == 80
    loop = Loop(at_sample_time(PI, 0.25), 20)
    assert [(loop(15, y), loop.states[-1].guard_missed)[1] for y in (15, 17.9, 30)] == [0, 0, 1]


def test_the_sample_of_version_3_opens_whole():
    pid = fuzzyctl.load(SAMPLE)
    assert json.loads(json.dumps(to_document(pid))) == json.loads(SAMPLE.read_text("utf-8"))
    loop = Loop(pid, 60)
    assert [loop(30, y) for y in [30, 0, *[NAN] * 7]] == [60] * 8 + [0]


def test_a_block_has_no_guard():
    block = fuzzyctl.load(SAMPLE.with_name("controller-v2-klipper.json"))
    assert fuzzyctl.guarded(block, "tclab") == block
    with pytest.raises(fuzzyctl.InputError, match="block cannot have"):
        replace(block, guard=GUARD)


@pytest.mark.parametrize(("cold", "first", "most"), [(False, 0, 0.02), (False, 85, 0.06), (True, 0, 0.2)])
def test_a_false_first_reading_is_soon_forgotten(cold, first, most):
    tank = designs.TANK
    curve = {"steady_outputs": (4, 16, 25), "steady_inputs": (11.2, 22.5, 28.1)}
    pid = fuzzyctl.guarded(replace(pid_for("coupled-tank"), **curve), tank)
    outputs, *_ = on_rig(pid, rigs.Tank(), 200, {0: first}, cold)
    assert abs(outputs - 14.5).max() < most * 19


def test_small_increments_still_add_up_in_single_precision():
    step = LANGUAGES["python"](replace(PI, ki=1e-6, setpoint_weight=0.5), "float").start(60.0)
    outputs = [step(15.5, 15.0) for _ in range(1000)]
    assert outputs[-1] - outputs[0] == pytest.approx(999 * 0.5e-6, rel=0.02)


def test_a_large_offset_in_single_precision_gives_a_warning(tmp_path):
    def warnings(offset, to, precision):
        model = {"type": "process", "gain": 2, "time_constants": [8, 1], "delay": 0.5, "input_offset": 50}
        tables = {"input": {"range": [0, 100]}, "output": {"setpoint_range": [offset - 50, offset + 50]}}
        plant = toml.parse({"model": model | {"output_offset": offset}, "time": {"dt": 0.2}, **tables})
        pi = fuzzyctl.guarded(fuzzyctl.make_pid(plant, kp=1, ti=8), plant)
        notes = fuzzyctl.export_controller(pi, to, tmp_path / to, force=True, precision=precision).notes
        return [note for note in notes if note.startswith("Warning")]

    assert "steps of 1, and rounding moves the output by 1 %" in warnings(1e7, "c", "float")[0]
    assert warnings(1e7, "st", "float")
    assert not warnings(1e7, "c", "double")
    assert not warnings(1e3, "c", "float")


def test_the_plant_s_own_safe_and_valid_range_come_first():
    guard = fuzzyctl.guarded(PI, designs.TANK.replace(safe=12, valid_range=(1, 40))).guard
    assert (guard.safe, guard.valid_range) == (12, (1, 40))


@pytest.mark.parametrize(
    ("numerator", "denominator", "limits", "safe"),
    [
        ([1], [10, 1], (0, 100), 0),  # a heater
        ([-1], [10, 1], (0, 100), 50),  # a cooler, which must stay on
        ([1], [10, 1], (20, 100), 50),  # no position is off
        ([1], [10, 1, 0], (0, 100), 0),  # a pump that fills a tank
        ([1], [10, -1], (10, 100), 10),  # unstable: the limit that lowers the output
        ([-1], [10, -1], (0, 100), 100),
    ],
)
def test_the_safe_output_suits_the_kind_of_plant(numerator, denominator, limits, safe):
    model = {"type": "transfer-function", "numerator": numerator, "denominator": denominator}
    tables = {"input": {"range": limits}, "output": {"setpoint_range": (-5, 5)}, "time": {"dt": 0.5}}
    guard = fuzzyctl.guarded(PI, toml.parse({"model": model | {"input_offset": 50}, **tables})).guard
    assert guard.safe == safe
    assert -1000 < guard.valid_range[0] < -15 < 15 < guard.valid_range[1] < 1000


def test_the_steps_of_a_coarse_sensor_are_no_jumps():
    loop = Loop(fuzzyctl.guarded(PI, designs.TANK.replace(resolution=4)), 20)
    for y in [12, 16, 12, 8, 12, 16, 20] * 3:
        loop(15, y)
    assert not any(state.guard_missed for state in loop.states)


@pytest.mark.slow
def test_tuned_designs_have_a_guard_and_show_it(cli):
    done = cli("tune", "tclab", "--evaluations=200", "--scenarios=4", "--duty=steps", "--structure=pi-type")
    assert "The guard rejects readings outside" in done.out
    tuned = fuzzyctl.open_run("run-001").controllers
    assert {each.guard.safe for each in tuned.values()} == {0}
