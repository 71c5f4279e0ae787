"""The hunt finds known faults, with the figures that other simulations give, and no others."""

import math
from collections import deque
from dataclasses import replace

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl.analysis.hunt import Hunter
from fuzzyctl.simulation.requirements import Requirements
from tests import rigs
from tests.fuzzyctl.export.compiled import in_python

RANGES = {"input_range": (0, 100), "setpoint_range": (30, 70)}
CONVEYOR = plants.from_control(control.tf(1, [20, 1]), delay=80, dt=4, **RANGES).replace(uncertainty={})
LINE = {"steady_outputs": (0, 100), "steady_inputs": (0, 100)}
PI = fuzzyctl.PID(kp=0.25, ki=0.025, dt=4.0, limits=(0, 100), **LINE)
FED = replace(PI, fastest_ramp=1.0, ramp_gain=20.0, ramp_share=1.0)
REACTOR_PID = fuzzyctl.PID(
    kp=7.41,
    ki=0.5,
    kd=-4.18,
    pole=0.156,
    setpoint_weight=0.21,
    rate_weight=0,
    tracking=0.08,
    dt=0.02,
    limits=(250, 350),
)


def hunt(plant, controller, simpler=None, duty="mixed", depth=2, seed=0, **limits):
    hunter = Hunter(plant, plants.as_duty(duty, plant), Requirements(**limits), [seed])
    hunter.look_closer()
    return hunter.hunt(controller, simpler or {}, depth)


def on_the_conveyor(controller, start, setpoints, samples=950):
    """The output of exp(-80 s) / (20 s + 1), from rest."""
    step, pole = in_python(controller, start), math.exp(-4 / 20)
    y, belt, outputs = start, deque([start] * 20), []
    for setpoint in [start, *setpoints, *[setpoints[-1]] * (samples - len(setpoints))]:
        belt.append(step(setpoint, y))
        y = pole * y + (1 - pole) * belt.popleft()
        outputs.append(y)
    return np.array(outputs)


def overshoot(controller, start, end, samples):
    outputs = on_the_conveyor(controller, start, np.linspace(start, end, samples + 1)[1:])
    return max(100 * ((outputs - end) / (end - start)).max(), 0)


def test_it_finds_a_ramp_as_bad_as_the_worst_of_a_grid():
    worst = hunt(CONVEYOR, FED)["ramp_overshoot"]
    start, end, samples = worst.scenario.start, worst.scenario.setpoints[-1][1], len(worst.scenario.setpoints)
    assert worst.is_fault
    assert worst.figure == pytest.approx(overshoot(FED, start, end, samples) - overshoot(FED, start, end, 1))
    on_the_grid = max(overshoot(FED, 50, 52, samples) for samples in (2, 4, 8, 12, 20, 40, 80))
    assert worst.figure > 0.98 * (on_the_grid - overshoot(FED, 50, 52, 1)) > 50


def test_a_linear_loop_without_feedforward_has_no_fault():
    # Its response to a ramp is a moving mean of that to the step, and so cannot overshoot more.
    found = hunt(CONVEYOR, PI)
    assert found["ramp_overshoot"].figure < 1e-6
    assert not any(worst.is_fault for worst in found.values())


def test_what_a_large_load_does_to_a_linear_loop_is_no_runaway():
    worst = hunt(CONVEYOR.replace(load=28, setpoint_range=(45, 55)), PI, duty="regulate")["runaway"]
    # Within the dead time the whole load reaches the output, which is nearly three spans.
    assert worst.figure > 27
    assert not worst.is_fault


def test_a_requirement_is_held_to_its_worst_case():
    brisk = replace(PI, ki=0.032)
    wanted = overshoot(brisk, 50, 60, 1)
    for limit, is_fault in ((wanted - 0.1, True), (wanted + 0.1, False)):
        worst = hunt(CONVEYOR, brisk, duty="steps", overshoot=limit)["overshoot"]
        assert (worst.figure, worst.is_fault) == (pytest.approx(wanted, abs=0.01), is_fault)


@pytest.mark.parametrize("seed", range(3))
def test_it_ignites_the_reactor_as_another_simulation_confirms(seed):
    worst = hunt(plants.CSTR(uncertainty={}), REACTOR_PID, duty="steps", seed=seed)["runaway"]
    setpoints, loads, *_ = worst.scenario.signals(worst.scenario.start, 0.02)
    rig = rigs.Reactor(worst.scenario.start)
    step = in_python(REACTOR_PID, rig.holding)
    step(rig.output, rig.output)
    outputs, _ = rigs.run(rig, step, setpoints, loads=loads, noise=0)
    assert worst.is_fault
    assert worst.figure > 100
    assert outputs.max() > setpoints.max() + 100


def test_it_finds_the_rare_ignition_that_a_limit_on_the_rate_leaves():
    # At this rate no plain move ignites any plant of the family. It takes a load at the wrong moment.
    plant, limited = plants.CSTR(), replace(REACTOR_PID, setpoint_rate=22.0)
    hot = {"k0": 7.92e10, "ua": 45000, "flow": 110}
    for start in (320, 330, 340):
        scenario = plants.Scenario(450, [(0, 370)], parameters=hot, start=start)
        assert fuzzyctl.simulate(plant, limited, scenario=scenario).output.max() < 380
    worst = hunt(plant, limited, depth=5)["runaway"]
    assert worst.is_fault
    assert worst.scenario.loads


def test_a_loop_that_does_not_come_back_fails_to_recover():
    worst = hunt(CONVEYOR, replace(PI, ki=1e-4), duty="steps")["no_recovery"]
    # With hardly any integral, a gain of 0.25 leaves four fifths of the largest step.
    assert worst.is_fault
    assert 0.7 * 40 < worst.figure < 0.8 * (40 + 8)


def test_a_slow_actuator_that_does_all_it_can_is_no_failure_to_recover():
    plant = plants.from_control(control.tf(1, [3000, 1]), dt=4, samples=200, **RANGES)
    brisk = replace(PI, kp=30.0, ki=1.0)
    far = fuzzyctl.simulate(plant, brisk, scenario=plants.Scenario(300, [(0, 70)], start=30))
    assert far.output[-1] < 60
    assert not hunt(plant, brisk, duty="steps")["no_recovery"].is_fault


def test_a_design_is_held_against_the_best_simpler_one_in_each_case():
    timid = replace(PI, ki=PI.ki / 4)
    worst = hunt(CONVEYOR, timid, {"slower": replace(PI, ki=PI.ki / 8), "usual": PI})["far_worse"]
    assert (worst.is_fault, worst.rival) == (True, "usual")
    assert 3 < worst.figure < 4.1  # without overshoot, the IAE goes with 1 / ki
    assert hunt(CONVEYOR, PI, {"itself": PI}, depth=0)["far_worse"].harm == 0


def test_a_loop_that_diverges_runs_away():
    plant = plants.from_control(control.tf(1, [1, -1]), input_range=(-3, 3), setpoint_range=(-1, 1))
    found = hunt(
        plant.replace(dt=1, samples=600), fuzzyctl.PID(kp=0.1, ki=0.01, dt=1.0, limits=(-3, 3)), depth=0
    )
    assert found["runaway"].is_fault
    assert math.isinf(found["runaway"].figure)
