import math
from dataclasses import replace

import control
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import fuzzyctl
import plants
from fuzzyctl import PID, FuzzyController, FuzzySet, FuzzySystem, Membership, Rule, ScheduledPID, Variable
from fuzzyctl.simulation.simulator import Simulator

TANK = plants.CoupledTank()
COMMON = {"dt": 1.0, "limits": (0, 75)}
PI = PID(kp=6.0, ki=0.17, **COMMON)


def linear(system, **settings):
    ranges = {"input_range": (-100, 100), "setpoint_range": (-1, 1)}
    return plants.from_control(system, dt=1.0, samples=400, **ranges, **settings)


def only(plant, controller):
    return fuzzyctl.margins(plant, controller, [0.0], drawn=0).nominal[0]


def radius(plant, pid, gain=1.0):
    """The largest closed-loop pole, from the law as the manual gives it."""
    z = control.tf([1, 0], [1], 1.0)
    law = (
        pid.kp + pid.kd * (1 - pid.pole) * (z - 1) / (z - pid.pole) + (pid.ki * z / (z - 1) if pid.ki else 0)
    )
    return abs(control.feedback(plant.linearize(0.0).to_control() * control.ss(gain * law)).poles()).max()


@pytest.mark.parametrize("delay", [0, 1, 7, 150])
def test_a_delayed_integrator_has_its_closed_form_margins(delay):
    # L = k / ((z - 1) z^d), so |L| = k / (2 sin(w/2)) and its lag is pi/2 + (d + 1/2) w.
    k = 0.3 / (delay + 1)
    found = only(linear(control.tf(1, [1, 0]), delay=delay), PID(kp=k, ki=0.0, dt=1.0, limits=(-100, 100)))
    crossover = 2 * math.asin(k / 2)
    phase = math.pi / 2 - (delay + 0.5) * crossover
    assert found.gain_margin == pytest.approx(2 * math.sin(math.pi / (4 * delay + 2)) / k, rel=1e-3)
    assert found.phase_margin == pytest.approx(math.degrees(phase), rel=1e-3)
    assert found.delay_margin == pytest.approx(phase / crossover, rel=1e-3)
    assert found.lower_gain_margin == 0


def test_an_unstable_plant_has_a_lower_gain_margin():
    found = only(linear(control.tf(1, [10, -1])), PID(kp=4.0, ki=0.0, dt=1.0, limits=(-100, 100)))
    a = math.exp(0.1)  # the closed loop's pole is a - (a - 1) kp
    assert found.lower_gain_margin == pytest.approx(1 / 4, rel=1e-4)
    assert found.gain_margin == pytest.approx((a + 1) / (a - 1) / 4, rel=1e-4)


PLANTS = [
    linear(control.tf(1, [50, 15, 1]), delay=2.5),
    linear(control.tf(1, [20, -1]), delay=1),
    linear(control.tf([-3, 1], [40, 13, 1])),
    linear(control.tf(1, [8, 1]) * control.tf(1, [4, 0.04, 1]), delay=3),
    linear(control.tf(1, [1, 1]), delay=40),
]


@pytest.mark.parametrize("plant", PLANTS)
@given(st.floats(-1.5, 1), st.sampled_from([0, 0.003, 0.03, 0.2]), st.floats(0, 4), st.floats(0, 0.9))
def test_stability_and_gain_margins_agree_with_the_poles(plant, log_gain, integral, derivative, pole):
    kp = 10**log_gain
    pid = PID(kp=kp, ki=kp * integral, kd=kp * derivative, pole=pole, dt=1.0, limits=(-100, 100))
    found, largest = only(plant, pid), radius(plant, pid)
    if abs(largest - 1) > 1e-6:
        assert found.stable == (largest < 1)
    for edge, outwards in ((found.gain_margin, 1.01), (found.lower_gain_margin, 0.99)):
        if 0 < edge < math.inf:
            assert radius(plant, pid, edge / outwards) < 1 < radius(plant, pid, edge * outwards)


def test_the_delay_margin_takes_every_crossover_into_account():
    # The resonance lifts the gain over 1 again, and there a little dead time does most.
    system = control.tf(1, [30, 1]) * control.tf(1, [25, 0.25, 1])
    pi = PID(kp=0.6, ki=0.02, dt=1.0, limits=(-100, 100))
    found = only(linear(system, delay=13), pi)
    assert found.stable and np.count_nonzero(np.diff(abs(found.loop) > 1)) == 3
    before, after = (
        radius(linear(system, delay=13 + share * found.delay_margin), pi) for share in (0.97, 1.03)
    )
    assert before < 1 < after


@pytest.mark.parametrize("scheduled", [False, True])
def test_drawn_plants_give_the_worst_of_each_figure(scheduled):
    pid = PID(kp=9.5, ki=0.26, kd=35.0, pole=0.85, **COMMON)
    pid = design("scheduled-integral", "gaussian", False) if scheduled else pid
    found = fuzzyctl.margins(TANK, pid, [8, 24], drawn=12, seed=3).drawn
    each = [
        margin
        for drawn in TANK.draw(12, 3)
        for margin in fuzzyctl.margins(
            TANK.replace(delay=drawn.delay, **drawn.parameters), pid, [8, 24], drawn=0
        ).nominal
    ]
    for name, worst in {
        "gain_margin": min,
        "phase_margin": min,
        "delay_margin": min,
        "sensitivity": max,
    }.items():
        assert getattr(found, name) == pytest.approx(worst(getattr(m, name) for m in each), rel=1e-3)


def test_thin_margins_are_a_warning_of_the_result():
    assert fuzzyctl.margins(TANK, PID(kp=3.0, ki=0.07, **COMMON)).warning("mild") is None
    brisk = PID(kp=8.0, ki=0.25, **COMMON)
    with pytest.warns(fuzzyctl.FuzzyctlWarning, match="brisk has thin margins on some drawn plants"):
        result = fuzzyctl.compare({"brisk": brisk}, TANK)
    entry = result.to_dict()["designs"]["brisk"]["margins"]
    assert entry["thin"] and entry["drawn"]["sensitivity"] > 3 and entry["drawn"]["delay"] == 3
    assert "unstable" in fuzzyctl.margins(TANK, replace(brisk, ki=3.0)).warning("wild")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((PI, []), "no operating point"),
        ((PI, [math.nan]), "finite"),
        ((PI, [500]), "out of reach"),
        ((replace(PI, dt=2.0),), "sample time"),
        ((3,), "Controller"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((fuzzyctl.InputError, plants.PlantError), match=message):
        fuzzyctl.margins(TANK, *arguments)


def test_a_smooth_surface_has_the_margins_of_its_transfer_function():
    controller = design("pid-type", "gaussian", type2=True)
    (found,) = fuzzyctl.margins(TANK, controller, [15], drawn=0).nominal
    loop = control.tf(*controller.transfer_function(15, 22), 1.0) * TANK.linearize(15).to_control()
    shown = found.frequencies > 1e-3
    assert found.loop[shown] == pytest.approx(loop(np.exp(1j * found.frequencies[shown])), rel=1e-4)


# The full simulation as the oracle


def rules(shape, type2, *outputs):
    """Lopsided sets. The middle triangle peaks at zero, which gives the surface a kink at rest."""

    def membership(centre, width):
        if shape == "gaussian":
            return Membership("gaussmf", (0.45 * width, centre + 0.1))
        return Membership("trimf", (centre - 1.3 * width, centre, centre + width))

    widths = (1.25, 0.85) if type2 else (1.1,)
    sets = [FuzzySet(str(c), *(membership(c, width) for width in widths)) for c in (-1, 0, 0.8)]
    constants = [[FuzzySet(str(v), Membership("constant", [v])) for v in values] for values in outputs]
    return FuzzySystem(
        [Variable(name, (-1, 1), sets) for name in ("error", "second")],
        [Variable(f"output {n}", (-3, 3), each) for n, each in enumerate(constants)],
        [Rule((i + 1, j + 1), [i + j + 1] * len(outputs)) for i in range(3) for j in range(3)],
        and_method="prod" if shape == "gaussian" else "min",
    )


def design(structure, shape, type2):
    if structure.startswith("scheduled"):
        system = rules(shape, type2, (2, 0.6, 1.2, 0.9, 1.5), (0.5, 1.4, 0.8, 1.1, 2), (1, 2, 0.7, 1.3, 1))
        second = {"rule_input": "rate", "second_gain": 2.0}
        if structure == "scheduled-pid":
            second = {"rule_input": "output", "second_gain": 0.1, "second_centre": 14.5, "kd": 30.0}
        if structure == "scheduled-integral":
            second = {"rule_input": "integral", "second_gain": 0.1, "second_centre": 20.0, "look_ahead": 9.0}
        return ScheduledPID(system=system, kp=7.0, ki=0.17, pole=0.6, error_gain=0.2, **second, **COMMON)
    gains = {
        "pi-type": {"rate_gain": 3.5, "integral_gain": 4.0},
        "pid-type": {"rate_gain": 0.5, "integral_gain": 4.0, "output_gain": 150.0},
        "pd-type": {"rate_gain": 0.4, "output_gain": 200.0, "bias": 10.0, "tracking": 0.0},
    }[structure]
    system = rules(shape, type2, (-1, -0.4, 0, 0.55, 1))
    return FuzzyController(system=system, error_gain=0.1, pole=0.3, **gains, **COMMON)


def simulated_edges(plant, controller, level, margin):
    """The gain and the added delay at which a pulse of load stops dying out, over the predicted ones."""
    setpoint, steady = level, plant.steady_input(level)
    if not controller.has_integrator:  # it rests beside its setpoint; start it there
        needed = steady - controller.rest_input
        setpoint += brentq(
            lambda e: controller.actions(np.float64(e), 0.0, level, steady)[0] - needed, -50, 50, xtol=1e-13
        )
        controller = replace(controller, bias=controller.bias - needed, rate_weight=0.0)
    shares, samples = np.arange(0.85, 1.16, 0.01), 8 * plant.samples
    pulse = plants.Scenario(samples, [(0, setpoint)], [(0, 1e-5 * plant.load), (3, 0)], start=level)
    gains = [replace(pulse, gain=share * margin.gain_margin) for share in shares]
    delays = [replace(pulse, delay=plant.delay + share * margin.delay_margin) for share in shares]
    swing = np.ptp(
        Simulator(plant, gains + delays).trial(controller).output[:, 1:].reshape(2, len(shares), 4, -1),
        axis=3,
    )
    small = 1e-5 * (plant.setpoint_range[1] - plant.setpoint_range[0])
    dies = (swing[..., 3] < np.maximum(swing[..., 1], 1e-6 * small)) & (swing[..., 3] < 10 * small)
    return shares[np.argmin(dies, axis=1)] - 0.005


@pytest.mark.parametrize("type2", [False, True], ids=["t1", "it2"])
@pytest.mark.parametrize("shape", ["gaussian", "triangular"])
@pytest.mark.parametrize(
    "structure", ["pi-type", "pid-type", "pd-type", "scheduled-pi", "scheduled-pid", "scheduled-integral"]
)
def test_margins_predict_where_a_small_disturbance_stops_dying_out(structure, shape, type2):
    controller, plant = design(structure, shape, type2), TANK.replace(delay=1)
    for margin in fuzzyctl.margins(plant, controller, [7, 22], drawn=0).nominal:
        assert simulated_edges(plant, controller, margin.output, margin) == pytest.approx([1, 1], abs=0.05)
