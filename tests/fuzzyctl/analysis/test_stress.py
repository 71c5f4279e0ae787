import math

import control
import pytest

import fuzzyctl
import plants
from fuzzyctl import PID

# An integrator under proportional action k is stable while k < 2 sin(pi / (4 d + 2)), d being the delay.
INTEGRATOR = plants.from_control(
    control.tf(1, [1, 0]), dt=1.0, samples=400, input_range=(-100, 100), setpoint_range=(-1, 1), delay=2
).replace(uncertainty={}, load=0.01)
P = PID(kp=0.2, ki=0.0, dt=1.0, limits=(-100, 100))


def edge(delay):
    return 2 * math.sin(math.pi / (4 * delay + 2))


def test_a_loop_gives_way_at_its_closed_form_limits():
    assert edge(7) > P.kp > edge(8)
    levels = {"delay": [6, 6.5, 8, 9], "gain": [2.6, 2.8, 3.2, 4]}
    assert 2.8 < edge(2) / P.kp < 3.2
    sweeps = fuzzyctl.stress(INTEGRATOR, {"p": P}, levels).sweeps
    assert sweeps["gain"].limits["p"] == (2.8, 3.2, "does not come to rest")
    assert sweeps["delay"].limits["p"] == (6.5, 8, "does not come to rest")


def test_the_default_sweeps_start_at_the_edge_of_training_and_tell_designs_apart():
    mild, brisk = (PID(kp=kp, ki=kp / 35, dt=1.0, limits=(0, 75)) for kp in (2.5, 8.0))
    found = fuzzyctl.stress("coupled-tank", {"mild": mild, "<brisk>": brisk})
    assert {name: sweep.levels[0] for name, sweep in found.sweeps.items()} == pytest.approx(
        {"delay": 3, "gain": 1, "low gain": 1, "noise": 0.02}
    )
    for name in ("delay", "gain"):
        limits = found.sweeps[name].limits
        assert limits["<brisk>"].gives_way <= limits["mild"].holds
    assert found.table()[0][1] == "dead time (s)"
    assert "&lt;brisk&gt;" in found._repr_html_()


def test_a_cost_along_a_sweep_is_that_of_plain_simulations():
    found = fuzzyctl.stress(INTEGRATOR, P, {"noise": [0.001, 0.05]}, scenarios=2, seed=4)
    noisy = [plants.Scenario(**vars(each) | {"noise": 0.05}) for each in found.scenarios]
    costs = [fuzzyctl.simulate(INTEGRATOR, P, scenario=each).metrics["cost"] for each in noisy]
    assert found.sweeps["noise"].costs["pi"][1] == pytest.approx(sum(costs) / 2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "no controller"),
        ((P, {"dealy": [1]}), "Did you mean 'delay'"),
        ((P, {"delay": []}), "1 to 200 numbers"),
        ((P, {"delay": "long"}), "1 to 200 numbers"),
        ((P, {"delay": [-1]}), "delay"),
        ((P, {"gain": [math.nan]}), "finite"),
        ((PID(kp=1.0, ki=0.0, dt=2.0, limits=(0, 1)),), "sample time"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises((fuzzyctl.InputError, plants.PlantError), match=message):
        fuzzyctl.stress(INTEGRATOR, *arguments)
