from dataclasses import dataclass

import numpy as np
import pytest

from fuzzyctl import PID, InputError, make_pid
from fuzzyctl.blocks.sampling import at_sample_time
from tests import designs
from tests.fuzzyctl.export.compiled import in_python


def outputs(controller):
    """Each second, for a ramping setpoint and a measurement that swings about it, both slowly."""
    step, times = in_python(controller, u=37), np.arange(0, 60, controller.dt)
    found = [step(10 + 0.01 * t, 10 + 0.01 * t + 0.3 * (1 - np.cos(t / 6)) * np.sin(t / 6)) for t in times]
    return np.array(found[:: round(1 / controller.dt)])


@pytest.mark.parametrize("name", designs.NAMES)
def test_the_outputs_converge_at_first_order_as_the_samples_get_shorter(name):
    """A number that is scaled wrongly would make them grow apart."""
    coarse, middle, fine = (
        outputs(at_sample_time(designs.controller(name), dt)) for dt in (1, 1 / 4, 1 / 16)
    )
    assert abs(fine - middle).max() < 0.45 * abs(middle - coarse).max() < 0.2 * np.ptp(coarse)


def test_a_block_keeps_its_settings_and_its_own_limits_on_time():
    block = make_pid("tclab", kp=2, ti=50, td=3, target="siemens-pid-compact")
    assert at_sample_time(block, 1.0).settings() == block.settings() | {"Cycle": 1.0}
    with pytest.raises(InputError, match="klipper cannot run every 1 s"):
        at_sample_time(make_pid("tclab", kp=2, target="klipper"), 1.0)


def test_a_law_of_the_users_must_say_what_is_per_sample():
    @dataclass(frozen=True, kw_only=True)
    class Leaky(PID):
        leak: float = 0.01

    leaky = Leaky(kp=1.0, ki=0.1, dt=1.0, limits=(0, 1))
    with pytest.raises(InputError, match="per_sample"):
        at_sample_time(leaky, 2.0)
    Leaky.per_sample = {"ki": 1, "leak": 1}
    assert at_sample_time(leaky, 2.0).leak == 0.02
