from dataclasses import dataclass, replace

import numpy as np
import pytest

import fuzzyctl
from fuzzyctl.analysis.sensitivity import Sensitivity
from fuzzyctl.analysis.swings import depends_on_size
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.structures import scheduled
from plants.compiler.trees import map_floats
from tests import designs
from tests.fuzzyctl.analysis.test_swings import LAG, PLANT, Stiffening, peak_by_stepping
from tests.fuzzyctl.test_cascade import COMMON, HEATER, STEAM, TEMPERATURE, WIRES

LIMITS = {"dt": 1.0, "limits": (-50, 50)}


@dataclass(frozen=True, kw_only=True)
class PassesOn(fuzzyctl.ScheduledPID):
    def law(self, state, setpoint, measurement):
        return super().law(state, setpoint, measurement)


def test_a_law_that_only_calls_its_parent_has_its_parents_peak_in_swings():
    pi = {"gain": 1.5, "integral time": 10.0, "setpoint weight": 1.0, "tracking": 0.1}
    coding = scheduled.coding("pi", SearchRanges.of(PLANT, PLANT.draw(2)), Options(), pi, "rate", type2=False)
    bold = coding.controller(coding.shares({**coding.starts[0], "gain": 4.5, "calm": 6.0}))
    own, inherited = (fuzzyctl.margins(PLANT, each) for each in (bold, PassesOn(**vars(bold))))
    by_stepping = max(peak_by_stepping(bold, size) for size in np.geomspace(0.002, 0.4, 8))
    assert inherited.weakest.sensitivity < 2 and by_stepping > 3
    assert inherited.in_swings == own.in_swings == pytest.approx(by_stepping, rel=0.1)


@dataclass(frozen=True, kw_only=True)
class Remembering(fuzzyctl.PID):
    """It has no rules and leaves `actions` alone. Its cubic term is in `law`, and feeds itself."""

    cubic: float
    echo: float

    def memory(self, measurement, output):
        return super().memory(measurement, output) | {"extra": 0.0}

    def law(self, state, setpoint, measurement):
        new = super().law(state, setpoint, measurement)
        extra = self.cubic * (setpoint - measurement - self.echo * state.extra) ** 3
        return new._replace(output=new.output + extra).remember(extra=extra)


@pytest.mark.parametrize("echo", [0.0, 0.1, -0.03])
def test_any_law_has_the_peak_that_its_steps_show(echo):
    law = Remembering(kp=2.0, ki=0.2, cubic=15.0, echo=echo, **LIMITS)
    found = fuzzyctl.margins(PLANT, law)
    assert found.in_swings > 1.2 * found.weakest.sensitivity
    # Stepping tries only a few periods, and so falls a little short of the peak.
    assert found.in_swings == pytest.approx(peak_by_stepping(law, 0.4), rel=0.05)


def test_a_search_balances_a_law_that_feeds_itself_as_a_finished_one_is():
    def build(numbers):
        return Remembering(kp=2.0, ki=0.2, cubic=numbers[0], echo=numbers[1], **LIMITS)

    swings, candidates = Sensitivity(PLANT, []).swings, np.array([[15.0, 0.1], [5.0, 0.3]])
    expected = np.transpose([swings.of(map_floats(float, build(each))) for each in candidates])
    assert swings.of_candidates(build, 2)(candidates) == pytest.approx(expected, rel=1e-3)


def test_a_swing_that_would_grow_gives_infinity_wherever_the_probes_fall():
    # At the largest size the equivalent gain is far past the ultimate one, and at the one before, well short.
    law = Stiffening(kp=1.0, ki=0.1, cubic=110.0, **LIMITS)
    assert np.isfinite(Sensitivity(PLANT, []).swings.of(law).max())
    assert abs((1 / (1 + (1.0 + 0.75 * 110 * 0.4**2) * LAG)).poles()).max() > 1
    assert fuzzyctl.margins(PLANT, law).in_swings == np.inf


def test_the_inner_law_of_a_cascade_swings_too():
    inner = Stiffening(kp=0.6, ki=0.2, cubic=0.004, **COMMON)
    outer = fuzzyctl.PID(kp=0.5, ki=0.01, **COMMON)
    plant, z = HEATER.replace(uncertainty={}), np.exp(1j * np.linspace(0.01, np.pi, 2000))
    # Steam has no setpoints, so it swings by up to a fifth of what the valve can make it do.
    law = 0.6 + 0.75 * 0.004 * 20**2 + 0.2 * z / (z - 1)
    through_outer = (0.6 + 0.2 * z / (z - 1)) * (0.5 + 0.01 * z / (z - 1)) * TEMPERATURE(z)
    expected = abs(1 / (1 + law * STEAM(z) + through_outer)).max()
    found = fuzzyctl.margins(plant, fuzzyctl.Diagram({"outer": outer, "inner": inner}, WIRES))
    assert found.weakest.sensitivity < 1.6 < 2 < expected
    assert found.in_swings == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("name", ["pi", "pid", "gain-scheduled-pid"])
def test_plain_laws_and_schedules_on_the_level_do_not_depend_on_the_size(name):
    assert not depends_on_size(replace(designs.controller(name), dead_band=0.1, max_step=2.0))
