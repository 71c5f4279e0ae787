from dataclasses import dataclass

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl.analysis import large_signal
from fuzzyctl.analysis.sensitivity import Sensitivity
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.structures import scheduled
from tests import designs

LAG = control.tf([0.1], [1, -0.9, 0, 0], dt=1)
PLANT = plants.from_control(
    LAG, input_range=(-50, 50), setpoint_range=(-1, 1), uncertainty={"gain": 0}, noise=0.004
)


@dataclass(frozen=True, kw_only=True)
class Stiffening(fuzzyctl.PID):
    """A cubic term, whose describing function is 3/4 of its factor times the amplitude squared."""

    cubic: float

    def actions(self, error, rate, measurement, integral):
        immediate, increment = super().actions(error, rate, measurement, integral)
        return immediate + self.cubic * error**3, increment


def peak_by_python_control(kp, ki, kd, pole):
    z = control.tf([1, 0], [1], dt=1)
    law = kp + ki * z / (z - 1) + kd * (1 - pole) * (z - 1) / (z - pole)
    return abs(1 / (1 + (law * LAG)(np.exp(1j * np.linspace(0.002, np.pi, 2000))))).max()


def peak_by_stepping(controller, size):
    """The peak sensitivity with `LAG`, from the first harmonic of what `step` returns for sines."""
    peaks = []
    for period in (6, 8, 10, 12, 15, 18, 22, 27, 34, 44, 60):
        turns = np.exp(2j * np.pi * np.arange(max(400 // period, 6) * period) / period)
        state, outputs = controller.initial_state(0.0), []
        for error in size * turns.imag:
            output, state = controller.step(state, 0.0, -error)
            outputs.append(output)
        gain = 2j * np.mean((outputs / turns)[-2 * period :]) / size
        peaks.append(abs(1 / (1 + gain * LAG(turns[1]))))
    return max(peaks)


@pytest.fixture(scope="module")
def tuned():
    return fuzzyctl.tune(PLANT, structure="scheduled-pi", rule_input="rate", evaluations=3000, scenarios=9)


def test_each_swing_meets_the_peak_of_its_equivalent_gain():
    controller = Stiffening(kp=2.0, ki=0.2, kd=1.0, pole=0.5, cubic=15.0, dt=1.0, limits=(-50, 50))
    swings = Sensitivity(PLANT, []).swings
    for size in np.unique(swings.sizes):
        expected = peak_by_python_control(2 + 0.75 * 15 * size**2, 0.2, 1, 0.5)
        assert swings.of(controller)[swings.sizes == size].max() == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("name", ["scheduled-pid-t1", "scheduled-pi-it2", "pi-type-t1"])
def test_a_search_sees_the_same_swings_as_a_finished_controller(name):
    coding, swings = designs.coding(name), Sensitivity(designs.TANK, []).swings
    candidates = coding.first_generation(60, np.random.default_rng(0))[-3:]
    expected = np.transpose([swings.of(coding.controller(each)) for each in candidates])
    compiled, some = swings.of_candidates(coding.trace, len(coding.genes)), np.array([900, 3, 77])
    assert compiled(candidates) == pytest.approx(expected, rel=1e-6)
    assert compiled(candidates, some) == pytest.approx(expected[some], rel=1e-6)


@pytest.mark.xdist_group("swings")
@pytest.mark.parametrize("name", ["scheduled-pi-t1", "scheduled-pi-it2"])
def test_tuned_rules_keep_the_limit_in_swings_of_every_size(tuned, name):
    # Between the sizes that the search checks, the peak may be a little higher.
    peaks = [peak_by_stepping(tuned.controllers[name], size) for size in np.geomspace(0.003, 0.3, 7)]
    assert max(peaks) < 2.1
    # The PI keeps the limit too, so the rules must also gain something on scenarios that they have not seen.
    assert tuned.designs[name].validation_cost < 0.99 * tuned.designs["pi"].validation_cost


def test_rules_that_keep_the_limit_only_at_rest_are_found_out():
    ranges = SearchRanges.of(PLANT, PLANT.draw(2))
    pi = {"gain": 1.5, "integral time": 10.0, "setpoint weight": 1.0, "tracking": 0.1}
    coding = scheduled.coding("pi", ranges, Options(), pi, "rate", type2=False)
    plain = coding.controller(coding.shares(coding.starts[0]))
    bold = coding.controller(coding.shares({**coding.starts[0], "gain": 4.5, "calm": 6.0}))
    family = Sensitivity(PLANT, [])
    by_stepping = max(peak_by_stepping(bold, size) for size in np.unique(family.swings.sizes))
    assert family.of(bold).max() < 2 and by_stepping > 3
    assert family.worst(bold) == pytest.approx(by_stepping, rel=0.1)
    assert "its peak sensitivity is" in large_signal.remark("it", bold, PLANT)
    assert not large_signal.remark("it", plain, PLANT)
