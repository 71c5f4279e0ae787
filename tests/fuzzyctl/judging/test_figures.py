import control
import pytest

import fuzzyctl
import plants
from fuzzyctl.judging.figures import figures, trials
from fuzzyctl.simulation.simulator import Simulator

s = control.tf("s")
LAG = plants.from_control(
    2 / (30 * s + 1), input_range=(-50, 50), setpoint_range=(-10, 10), dt=0.1, samples=3000
)
# It cancels the lag, so the loop is 1 / (10 s + 1).
PI = fuzzyctl.PID(kp=1.5, ki=1.5 * 0.1 / 30, dt=0.1, limits=(-50, 50))


def test_each_figure_is_that_of_the_closed_form():
    scenarios = [
        plants.Scenario(3000, [(k, 0.003 * k) for k in range(3000)], situation="ramp"),
        plants.Scenario(3000, loads=[(0, 1)], situation="load"),
        plants.Scenario(3000, noise=0.01, situation="rest"),
    ]
    simulator = Simulator(LAG, scenarios)
    found = figures(simulator, simulator.trial(PI), {name: name for name in ("ramp", "load", "rest")})
    assert found["ramp"]["lag"] == pytest.approx(0.03 * 10 * (1 - 10 / 300), rel=0.02)
    # The error is exp(-t / 30) - exp(-t / 10), whose peak is 0.3849; it is back to a tenth of that at 97.7 s.
    assert found["load"] == pytest.approx({"peak": 0.3849, "recovery_time": 97.7}, rel=0.01)
    assert found["rest"]["movement"] == pytest.approx(1.5 * 0.01 * 2 / 3.1416**0.5 / 0.1, rel=0.05)


def test_a_small_step_shows_its_whole_overshoot_despite_the_noise():
    lively = fuzzyctl.PID(kp=1.5, ki=0.03, dt=0.1, limits=(-50, 50))
    small = plants.Scenario(3000, [(0, 0.2)], noise=0.02, situation="small steps")
    found = trials(Simulator(LAG, [small]), plants.as_duty("mixed", LAG))(lively).metrics["overshoot"][0]
    loop = control.feedback((1.5 + 0.3 / s) * 2 / (30 * s + 1))
    assert found == pytest.approx(control.step_info(loop)["Overshoot"], rel=0.05)
