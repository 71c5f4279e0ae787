from dataclasses import replace

import control
import numpy as np
import pytest
from scipy.integrate import solve_ivp

import fuzzyctl
import plants
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.program import LoopProgram
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.tuning import published
from tests import designs
from tests.designs import TANK

STEPS = plants.Scenario(120, [(0, 15), (70, 11)], delay=1.4)


@pytest.mark.parametrize(
    ("kind", "itae", "levels", "cost"),
    [
        ("t1", [36212.62, 34778.3, 67098.34, 35299.54], [13.4108, 13.07321, 6.1388, 13.39313], 128656.57),
        ("it2", [17720.5, 16963.27, 65854.69, 17724.81], [14.41173, 14.55951, 7.03412, 14.36291], 74360.14),
    ],
)
def test_the_published_loop_matches_the_reference(kind, itae, levels, cost):
    (coding, point), simulator = designs.reference(kind), published.simulator(TANK)
    trial = simulator.trial(coding.controller(point))
    assert trial.metrics["itae"] == pytest.approx(itae, rel=1e-3)
    assert trial.output[:, -1] == pytest.approx(levels, abs=5e-3)
    searched = simulator.measure(LoopProgram(coding.trace, len(point), TANK, ["itae"]), np.array([point]))
    assert published.COST.total(searched["itae"], simulator.prepared.weight) == pytest.approx(
        [cost], rel=1e-3
    )


@pytest.mark.parametrize("name", designs.NAMES)
def test_the_kernel_step_and_python_control_give_one_trajectory(name):
    controller = designs.controller(name, variant=designs.NAMES.index(name))
    response, process = fuzzyctl.simulate(TANK, controller, scenario=STEPS), TANK.to_control(STEPS)
    x, state, stepped = process.x0, controller.initial_state(), []
    for setpoint in response.setpoint:
        stepped.append(process.output(0, x, [0])[0])
        u, state = controller.step(state, setpoint, stepped[-1])
        x = process.dynamics(0, x, [u])
    loop = control.interconnect([process, controller.to_control()], inplist=["r"], outlist=["y", "u"])
    start = np.append(process.x0, np.zeros(loop.nstates - len(process.x0)))
    connected = control.input_output_response(loop, response.time, response.setpoint, start).outputs
    np.testing.assert_allclose(response.output, stepped, atol=1e-6)
    np.testing.assert_allclose([response.output, response.input], connected, atol=1e-6)


def test_noise_load_delay_and_the_actuators_own_limits_act_as_in_a_loop_written_out():
    plant = plants.from_control(
        control.tf(2, [10, 1]), input_range=(-1, 1), setpoint_range=(-1, 1), dt=0.5, rate_limit=0.3
    )
    scenario = plants.Scenario(80, [(0, 1)], loads=[(40, 0.3)], delay=1.0, noise=0.01, noise_seed=5, start=0)
    pid = fuzzyctl.PID(kp=3.0, ki=0.2, kd=2.0, pole=0.5, dt=0.5, limits=(-5, 5))
    response, noise = fuzzyctl.simulate(plant, pid, scenario=scenario), scenario.signals(0, 0.5)[2]
    y, inputs, state = [0.0], [0.0, 0.0], pid.initial_state()
    for k in range(80):
        u, state = pid.step(state, 1, y[-1] + noise[k])
        inputs.append(np.clip(np.clip(u, inputs[-1] - 0.15, inputs[-1] + 0.15), -1, 1))
        push = inputs[-3] + 0.3 * (k >= 40)
        y.append(
            solve_ivp(lambda t, x, push=push: (2 * push - x) / 10, (0, 0.5), y[-1:], rtol=1e-10).y[0, -1]
        )
    np.testing.assert_allclose(response.output, y, atol=1e-6)
    np.testing.assert_allclose(response.input[:-1], inputs[2:], atol=1e-5)


def test_the_metrics_are_those_of_the_trajectory():
    scenario = plants.Scenario(700, [(0, 15), (250, 9)], loads=[(500, 4)], delay=2, noise=0.02)
    response = fuzzyctl.simulate(
        TANK, replace(designs.controller("pi"), setpoint_weight=1.0), scenario=scenario
    )
    error = response.setpoint[:-1] - response.output[1:]
    clock = np.concatenate([np.arange(1, 251), np.arange(1, 251), np.arange(1, 201)])
    shares = error[:250] / 15, error[250:500] / -6
    moves = np.diff(response.input[:-1], prepend=0)
    itae, travel = (clock * abs(error)).sum(), abs(moves).sum()
    assert response.metrics == pytest.approx(
        {
            "cost": (itae + 10 * travel) / (19 * 30**2),
            "itae": itae,
            "iae": abs(error).sum(),
            "ise": (error**2).sum(),
            "travel": travel,
            "reversals": np.count_nonzero(np.diff(np.sign(moves[moves != 0]))),
            "overshoot": -100 * min(share.min() for share in shares),
            "settling_time": max(np.flatnonzero(abs(share) > 0.02)[-1] + 2 for share in shares),
            "steady_error": error[-35:].mean(),
        }
    )
    assert response.metrics["overshoot"] > 5
    assert fuzzyctl.simulate(TANK, designs.controller("pi"), 15, 20).metrics["settling_time"] == np.inf


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("pi-type-t1", {}),
        ("pi-type-it2", {"shape": "triangular", "sets": 5}),
        ("pid-type-it2", {"reducer": "nie-tan", "table": "free"}),
        ("scheduled-pi-t1", {"shape": "trapezoidal", "prune": True}),
        ("scheduled-pid-it2", {}),
    ],
)
def test_the_searchs_single_precision_scores_candidates_as_the_exact_loop_does(name, options):
    coding, simulator = designs.coding(name, **options), Simulator(TANK, TANK.draw(3, 1))
    points = designs.near_start(coding, 11, scatter=0.04)
    rough = simulator.measure(
        LoopProgram(coding.trace, len(coding.genes), TANK, ["itae", "travel"], single=True), points
    )
    for index in (0, 10):
        exact = simulator.trial(coding.controller(points[index])).metrics
        for metric, values in rough.items():
            assert values[:, index] == pytest.approx(exact[metric], rel=1e-4)


def test_a_diverging_candidate_loses_and_changes_no_other_on_any_number_of_threads():
    plant = plants.from_control(control.tf(1, [1, -1]), input_range=(-9, 9), setpoint_range=(-1, 1), dt=0.1)
    scenarios = [plants.Scenario(9000, [(0, r)]) for r in (-1, 0.5, 1)]
    program = LoopProgram(lambda g: fuzzyctl.PID(kp=g[0], ki=0.1, dt=0.1, limits=(-9, 9)), 1, plant)
    gains = np.linspace(2, 5, 150)[:, None]
    alone = Cost.of(plant).each(Simulator(plant, scenarios, threads=1).measure(program, gains))
    gains[[3, 140], 0] = -1, np.nan
    mixed = Cost.of(plant).each(Simulator(plant, scenarios, threads=3).measure(program, gains))
    assert np.isfinite(alone).all()
    assert np.isinf(mixed[:, [3, 140]]).all()
    np.testing.assert_array_equal(np.delete(mixed, [3, 140], 1), np.delete(alone, [3, 140], 1))


def test_the_tail_is_the_mean_of_the_worst_fifth():
    costs = np.random.default_rng(0).permutation(np.arange(1.0, 11))
    assert Cost("itae", 1, 0, "tail").total(costs) == 9.5
    assert Cost("itae", 1, 0, "mean").total(costs) == 5.5


RAMP = [(20 + k, 10 + 0.1 * (k + 1)) for k in range(80)]


@pytest.mark.parametrize("setpoints", [RAMP, [*RAMP, *((k, RAMP[-1][1]) for k in range(100, 400))]])
def test_a_ramp_is_one_event_that_settles_from_its_end(setpoints):
    controller = replace(designs.controller("pi"), setpoint_weight=1.0)
    response = fuzzyctl.simulate(TANK, controller, scenario=plants.Scenario(400, setpoints, start=10))
    error = response.setpoint[:-1] - response.output[1:]
    assert response.metrics["itae"] == pytest.approx(np.arange(1, 381) @ abs(error[20:]), rel=1e-6)
    after = error[99:] / 8
    assert response.metrics["settling_time"] == np.flatnonzero(abs(after) > 0.02)[-1] + 2
    assert response.metrics["overshoot"] == pytest.approx(-100 * after.min())


def test_events_can_be_stated_where_the_signals_do_not_show_them():
    stairs = plants.Scenario(400, RAMP[4::5], start=10)
    assert (
        fuzzyctl.simulate(TANK, designs.controller("pi"), scenario=stairs).metrics["settling_time"] == np.inf
    )
    as_one = fuzzyctl.simulate(TANK, designs.controller("pi"), scenario=replace(stairs, events=[24])).metrics
    assert as_one["settling_time"] < 200 and as_one["itae"] > 30 * as_one["iae"]


def test_a_ramp_that_never_ends_has_nothing_to_settle_at():
    response = fuzzyctl.simulate(
        TANK, designs.controller("pi"), scenario=plants.Scenario(100, RAMP, start=10)
    )
    assert (response.metrics["settling_time"], response.metrics["overshoot"]) == (0, 0)
