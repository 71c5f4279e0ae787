"""Valves, relays and coarse sensors in the compiled loop, and how a loop on them is judged."""

import math
from dataclasses import replace

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl.report.settings import of_all
from fuzzyctl.simulation.endurance import endure
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning.obstacles import obstacles
from fuzzyctl.tuning.plan import Plan
from plants.core.ripple import forced
from tests.plants.valves import Kano

LAG = plants.from_control(
    control.tf(1, [5, 1]), delay=1, dt=0.5, samples=200, input_range=(0, 100), setpoint_range=(30, 70)
)
PI = fuzzyctl.PID(kp=1.5, ki=0.15, dt=0.5, limits=(0, 100))
STEPS = plants.Scenario(300, [(0, 61), (100, 44)], loads=[(200, 5)], start=50)
STICKY, RELAY = LAG.replace(stiction=(3, 1)), LAG.replace(switching_period=2)
QUICK = {"structure": "pi-type", "evaluations": 300, "scenarios": 4, "duty": "steps"}


def written_out(controller, actuator=float, sensor=float):
    """`STEPS` on the exactly sampled lag: the outputs, and the inputs that reached it."""
    y, inputs, state = [50.0], [50.0, 50.0], None
    for k in range(300):
        if state is None:
            state = controller.at_rest(sensor(50.0), 50.0)
        command, state = controller.step(state, 61 if k < 100 else 44, sensor(y[-1]))
        inputs.append(actuator(command))
        y.append(y[-1] + (1 - math.exp(-0.1)) * (inputs[-3] + 5 * (k >= 200) - y[-1]))
    return np.array(y), np.array(inputs[1:])


def gap(width):
    position = [50.0]

    def follow(command):
        position[0] = min(max(position[0], command - width / 2), command + width / 2)
        return position[0]

    return follow


def turns(inputs):
    moves = np.diff(inputs)
    return np.count_nonzero(np.diff(np.sign(moves[abs(moves) > 1e-9])))


@pytest.mark.parametrize(
    ("effects", "aids", "hardware"),
    [
        ({"backlash": 4}, {}, lambda: {"actuator": gap(4)}),
        ({"input_resolution": 2.5}, {}, lambda: {"actuator": lambda u: 2.5 * round(u / 2.5)}),
        (
            {"resolution": 0.8},
            {"dead_band": 0.3},
            lambda: {"sensor": lambda y: 0.8 * math.floor(y / 0.8 + 0.5)},
        ),
        ({"dead_zone": 6}, {"dead_zone": 6.0}, lambda: {"actuator": lambda u: max(u - 6, 0)}),
        ({"switching_period": 2}, {"switching_samples": 4}, dict),
    ],
)
def test_each_effect_acts_as_in_a_loop_written_out(effects, aids, hardware):
    controller = replace(PI, **aids)
    response = fuzzyctl.simulate(LAG.replace(**effects), controller, scenario=STEPS)
    outputs, inputs = written_out(controller, **hardware())
    assert response.output == pytest.approx(outputs, abs=1e-6)
    assert response.metrics["reversals"] == turns(inputs) > 1


def test_a_sticking_valve_hunts_as_kanos_does_until_there_is_a_dead_band():
    hold = plants.Scenario(2000, [(0, 55.3)], start=50, noise=0.04)
    noise, errors = hold.signals(50, 0.5)[2], {}
    for band in (None, 0.6):
        controller = replace(PI, dead_band=band)
        response = fuzzyctl.simulate(STICKY, controller, scenario=hold)
        valve, y, pipe, state = Kano(50.0, 3, 1), [50.0], [50.0, 50.0], controller.at_rest(50.0, 50.0)
        for k in range(2000):
            command, state = controller.step(state, 55.3, y[-1] + noise[k])
            pipe.append(valve(command))
            y.append(y[-1] + (1 - math.exp(-0.1)) * (pipe[-3] - y[-1]))
        assert response.metrics["reversals"] == pytest.approx(turns(pipe), rel=0.15, abs=1)
        errors[band] = np.std(response.output[1000:]), np.std(y[1000:])
    assert errors[None][0] == pytest.approx(errors[None][1], rel=0.15)
    assert errors[None][0] > 0.2 > 1e-6 > max(errors[0.6])


def test_a_controller_that_cannot_switch_gets_a_timer():
    own, timed = (fuzzyctl.simulate(RELAY, c, scenario=STEPS) for c in (replace(PI, switching_samples=4), PI))
    assert set(timed.input) == {0, 100}
    assert timed.output == pytest.approx(own.output)
    assert timed.metrics == pytest.approx(own.metrics)


def test_each_scenario_has_its_own_size_of_an_uncertain_effect():
    plant = LAG.replace(input_resolution=2, uncertainty={"input_resolution": 0.5})
    scenarios = plant.draw(3)
    for scenario, inputs in zip(scenarios, Simulator(plant, scenarios).trial(PI).input, strict=True):
        steps = inputs[inputs < 100] / scenario.parameters["input_resolution"]
        assert steps == pytest.approx(steps.round())


@pytest.mark.parametrize("period", [4, 10])
def test_the_allowance_for_a_relay_is_near_its_ripple(period):
    plant, hold = LAG.replace(switching_period=period / 2), plants.Scenario(1000, [(0, 50)], start=50)
    # A lag under a square wave of ±50 swings by 50 tanh(period / 4 lags) to each side.
    swing = 50 * math.tanh(period / 2 / 20)
    assert swing < forced(plant, hold, 50).peak < 2.2 * swing


@pytest.mark.parametrize(
    "effects", [{"stiction": (3, 1)}, {"switching_period": 2}, {"input_resolution": 2}, {"resolution": 2}]
)
def test_rest_allows_for_the_hardware_and_not_for_an_unstable_loop(effects):
    scenario = plants.Scenario(200, [(0, 55.3)], start=50, noise=0.02)
    held = endure(LAG.replace(**effects), {"sound": PI, "wild": replace(PI, ki=2.0)}, [scenario])
    assert held["sound"].ripple[0] > 0.002 + 3 * 0.02 / 40, "more than a smooth plant may have"
    assert held["sound"].stable[0]
    assert held["sound"].offset_free[0]
    assert not held["wild"].stable[0]


@pytest.mark.parametrize(
    ("effects", "noise"), [({"resolution": 1}, 0), ({"stiction": (3, 1)}, 0.04), ({}, 0.3)]
)
def test_a_small_step_settles_on_poor_hardware_unless_the_loop_swings(effects, noise):
    plant, step = LAG.replace(**effects), plants.Scenario(400, [(0, 53.3)], start=50, noise=noise)
    response = fuzzyctl.simulate(plant, PI, scenario=step)
    assert abs(response.output[200:] - 53.3).max() > 0.02 * 3.3
    assert response.metrics["settling_time"] < 20
    assert response.metrics["overshoot"] < 15
    assert fuzzyctl.simulate(plant, replace(PI, kp=9.0), scenario=step).metrics["settling_time"] == math.inf


def test_the_stress_sweep_makes_each_effect_worse():
    plant = STICKY.replace(resolution=0.2, input_resolution=0.1)
    found = fuzzyctl.stress(plant, replace(PI, dead_band=0.6), scenarios=1)
    assert list(found.sweeps)[4:] == ["input_resolution", "stiction", "resolution"]
    sweep = found.sweeps["stiction"]
    assert sweep.levels[0] == 3
    assert sweep.costs["pi"][-1] > 2 * sweep.costs["pi"][0]
    (line, *_) = fuzzyctl.plot_stress(found, "resolution").lines
    assert line.get_xdata()[0] == 0.2


def test_the_command_counts_switchings(cli, tmp_path):
    (tmp_path / "oven.toml").write_text(
        'format = 2\n[model]\ntype = "process"\ngain = 1\ntime_constants = [5]\n[time]\ndt = 0.5\n'
        "[input]\nrange = [0, 100]\nswitching_period = 2\n[output]\nsetpoint_range = [30, 70]\n"
    )
    PI.save(tmp_path / "pi.json")
    table = cli(
        "simulate", tmp_path / "pi.json", tmp_path / "oven.toml", "--setpoint", 50, "--duration", 100
    ).out
    assert table.split("switchings")[1].split()[0] == "99"


def test_every_design_gets_the_aids_and_keeps_a_limit_on_reversals():
    plant = STICKY.replace(dead_zone=5, uncertainty={"dead_zone": 0.2})
    result = fuzzyctl.tune(plant, max_reversals=4, target="simple-pid", **QUICK)
    for name, controller in result.controllers.items():
        if name not in ("pi", "pid"):
            assert 0.4 < controller.dead_band < 0.9
            assert 4 <= controller.dead_zone <= 6
    best, training = result.designs[result.best], result.designs[result.best].tuned.reached
    assert training["reversals"] <= 4
    assert best.typical["reversals"] < 6
    assert result.designs["own-pid"].settings["dead_band"] == result.controllers["own-pid"].dead_band
    assert result.controllers["pid"].dead_band is None
    assert "judged without a dead band" in " ".join(of_all(result).notes)


def test_too_few_switchings_are_traced_to_the_period():
    plan = Plan(RELAY, tuple(RELAY.draw(1)), requirements=Requirements(reversals=80))
    (warning,) = obstacles(plan, None, 0, print)
    assert "100 times in a scenario" in warning
    assert "Raise switching_period to 2.5 s" in warning
