"""What holds for every block."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import lfilter

import fuzzyctl
import plants
from fuzzyctl.blocks.target import targets
from fuzzyctl.simulation.response import respond
from fuzzyctl.tuning.targets import site_of
from tests.fuzzyctl.blocks import rig
from tests.fuzzyctl.export.compiled import Compiled, closed_loop, in_python

NAMES = (
    "arduino-pid simple-pid klipper marlin esphome wpilib siemens-pid-compact rockwell-pide codesys simulink"
)
each_block = pytest.mark.parametrize("target", NAMES.split())


def block(target, plant=None):
    """The last variant, with the gain, integral time and derivative time that a band of 30 gives."""
    kind = targets()[target]
    own = kind.variants(derivative=True)[-1]
    own |= {name: (each.low + each.high) / 2 for name, each in kind.adjustable(0.5, True).items()}
    return fuzzyctl.make_pid(plant or rig.plant("heater"), "band=30 ti=20s td=1s", target=target, **own)


def test_these_are_all_and_the_help_names_them(cli):
    assert sorted(targets()) == sorted(NAMES.split())
    assert all(name in "".join(cli("tune", "--help").out.split()) for name in targets())


@each_block
def test_its_file_and_its_settings_give_it_back(target, tmp_path):
    own = block(target)
    path = own.save(tmp_path / "c.json")
    assert fuzzyctl.load(path) == own
    assert json.loads(path.read_text("utf-8"))["format_version"] == 2
    again = fuzzyctl.make_pid(rig.plant("heater"), target=target, **json.loads(json.dumps(own.settings())))
    assert again.lines() == own.lines()


def test_the_sample_file_still_computes_the_same():
    pid = fuzzyctl.load(Path(__file__).parents[2] / "samples/controller-v2-klipper.json")
    assert pid.step(pid.initial_state(), 205, 200)[0] == pytest.approx(100 * (22.2 + 1.08 * 0.3) * 5 / 255)


@each_block
def test_its_margins_see_the_law_that_runs(target):
    own = block(target)
    y = 100 + 1e-3 * np.random.default_rng(0).normal(size=40)
    state, outputs = own.at_rest(100.0, 30.0), []
    for each in y:
        u, state = own.step(state, 100, each)
        outputs.append(u - 30)
    assert outputs == pytest.approx(lfilter(*own.transfer_function(100.0, 30.0), 100 - y), abs=1e-10)


@each_block
def test_a_band_and_two_times_mean_the_same_in_every_unit(target):
    own = block(target, rig.plant("heater", time_unit="min"))
    kp, ki, kd = own.gains
    assert (kp, kp / ki * own.seconds, kd / kp * own.seconds) == pytest.approx((100 / 30, 20, 1))


@each_block
def test_it_holds_a_plant_that_it_has_been_holding(target):
    own = block(target)
    plant = rig.plant("heater").replace(dt=own.dt)
    assert respond(plant, own, plants.Scenario(20)).input == pytest.approx(30)


@each_block
def test_a_bumpless_start_moves_by_the_integral_alone(target):
    own = block(target)
    assert abs(own.step(own.initial_state(u=40), 103, 100)[0] - 40) <= 3 * own.gains[1] + 1e-9


@pytest.mark.parametrize(
    "target", sorted(set(NAMES.split()) - {"klipper", "marlin", "wpilib", "siemens-pid-compact"})
)
def test_the_advised_start_leaves_a_resting_plant_alone(target):
    plant = rig.plant("cooler")
    own = block(target, plant)
    own = replace(own, **own.advised(site_of(plant)))
    assert own.step(own.initial_state(), 100, 100)[0] == pytest.approx(5.5)


@each_block
def test_it_exports_like_any_law(target):
    own = block(target, plants.CoupledTank())
    assert closed_loop(Compiled(own, "double", "-O0").start()) == pytest.approx(
        closed_loop(in_python(own)), abs=1e-9
    )


def test_marlins_advice_for_a_faster_board_keeps_the_derivative():
    def braking(block):
        """One second into a ramp of the temperature."""
        step, times = in_python(block, 50), np.arange(0, 0.965, block.dt)
        return 50 - [step(200 + 0.1 * t, 200 + 0.1 * t) for t in times][-1]

    usual, fast = (
        fuzzyctl.make_pid(None, "M301 P22.2 I1.08 D114", target="marlin", dt=dt, limits=(0, 255))
        for dt in (0.16, 0.01)
    )
    pole = float(re.search(r"set PID_K1 to ([\d.]+)", usual.notes()[-1])[1])
    assert braking(replace(fast, PID_K1=pole)) == pytest.approx(braking(usual), rel=0.01)
    assert braking(fast) > 3 * braking(usual) > 0


def test_gcode_gets_no_exponent():
    assert (
        fuzzyctl.make_pid("tclab", kp=20, ki=2e-5, target="marlin").lines()[0] == "M301 P20.0 I0.00002 D0.0"
    )


@pytest.mark.parametrize(
    ("plant", "target", "text", "message"),
    [
        (rig.plant("cooler"), "klipper", "", "drives a heater"),
        (rig.plant("heater").replace(output_unit="°F"), "marlin", "", "measures in °C"),
        (rig.plant("heater").replace(time_unit="ticks"), "codesys", "", "cannot be converted to seconds"),
        (rig.plant("heater").replace(time_unit="ms"), "klipper", "", "runs every 0.3 s, and a whole test"),
        (rig.plant("heater"), "arduino", "", "Did you mean 'arduino-pid'"),
        (rig.plant("heater"), "marlin PID_K=1", "", "unknown fixed setting"),
        (rig.plant("heater"), "rockwell-pide PVEUMax=120", "", "do not lie within PVEUMin"),
        (rig.plant("heater"), "siemens-pid-compact", "PWeighting=2", "from 0 to 1"),
        (rig.plant("heater"), "arduino-pid", "td=-1", "Kd must be at least 0"),
        (rig.plant("heater"), "arduino-pid", "POn=2", "unknown POn"),
        (rig.plant("heater"), "arduino-pid", "SampleTime=100", "SampleTime is 500 for this plant"),
        (rig.plant("heater"), "esphome", "output_averaging_samples=2.5", "whole number"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_the_block_cannot_do_is_refused(plant, target, text, message):
    with pytest.raises(fuzzyctl.InputError, match=message):
        fuzzyctl.make_pid(plant, text, kp=1, target=target)
