"""The margins that are shown hold in swings too."""

from dataclasses import dataclass, replace
from pathlib import Path

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl.analysis.extremes import corners
from fuzzyctl.simulation.endurance import endure
from tests.designs import TANK

#: The winner of a default tuning. Its rules more than halve the gain near rest.
WINNER = Path(__file__).parents[2] / "samples/tank-winner.json"
LAG = control.tf([0.1], [1, -0.9, 0, 0], dt=1)
EXACT = plants.from_control(LAG, input_range=(-50, 50), setpoint_range=(-1, 1), uncertainty={"gain": 0})


@dataclass(frozen=True, kw_only=True)
class Hardening(fuzzyctl.PID):
    """A cubic term, whose describing function is 3/4 of its factor times the amplitude squared."""

    cubic: float

    def actions(self, error, rate, measurement, integral):
        immediate, increment = super().actions(error, rate, measurement, integral)
        return immediate + self.cubic * error**3, increment


def hardening(cubic):
    return Hardening(kp=1.5, ki=0.1, cubic=cubic, dt=1.0, limits=(-50, 50))


def test_they_are_those_of_the_worst_equivalent_gain():
    z, expected = control.tf([1, 0], [1], dt=1), []
    for kp in (1.5, 1.5 + 0.75 * 2 * (EXACT.span / 2) ** 2):
        loop = control.frd((kp + 0.1 * z / (z - 1)) * LAG, np.geomspace(0.01, 3, 200))
        gain, phase, _, crossover = control.margin(loop)
        expected.append([gain, phase, np.radians(phase) / crossover])
    found = fuzzyctl.margins(EXACT, hardening(2.0)).overall
    figures = [found.gain_margin, found.phase_margin, found.delay_margin]
    assert figures == pytest.approx(np.min(expected, axis=0), rel=0.01)


@pytest.mark.parametrize(
    ("cubic", "words"), [(4.0, "has thin margins in swings"), (20.0, "is unstable in swings")]
)
def test_margins_that_are_ample_only_at_rest_get_a_warning(cubic, words):
    found = fuzzyctl.margins(EXACT, hardening(cubic))
    entry = found.to_dict()
    assert not entry["thin"] and entry["overall"]["thin"]
    assert words in found.warning("it")


def test_steps_of_all_sizes_come_to_rest_just_inside_them_and_not_just_outside():
    winner, (low, high) = fuzzyctl.load(WINNER), TANK.setpoint_range
    found = fuzzyctl.margins(TANK, winner)
    sizes = np.array([0.01, 0.05, 0.2, 0.5, 1]) * (high - low)
    steps = [pair for size in sizes for pair in ((low + size, low), (high - size, high))]
    scenarios = [
        replace(corner, samples=TANK.samples, start=start, setpoints=((1, end),))
        for corner in corners(TANK)
        for start, end in steps
    ]

    def holds(gain=1.0, delay=0.0):
        changed = [replace(each, gain=gain, delay=each.delay + delay) for each in scenarios]
        return endure(TANK, {"": winner}, changed, 10)[""].stable.all()

    overall = found.overall
    assert holds(gain=0.95 * overall.gain_margin) and not holds(gain=1.1 * overall.gain_margin)
    assert holds(delay=0.95 * overall.delay_margin) and not holds(delay=1.1 * overall.delay_margin)
    assert found.drawn.gain_margin > 2 * overall.gain_margin
    assert found.drawn.delay_margin > 2 * overall.delay_margin


def test_the_terminal_and_the_report_show_them(cli):
    printed = " ".join(
        cli("compare", WINNER, "--plant", "coupled-tank", "--duty", "steps", "--out", "o").out.split()
    )
    (design,) = fuzzyctl.load_result("o")["designs"].values()
    overall, at_rest = (design["margins"][key]["gain_margin"] for key in ("overall", "drawn"))
    section = Path("o/report.html").read_text("utf-8").split('id="margins"')[1].split('id="stress"')[0]
    assert f"gain margin {overall:.3g}," in printed
    assert f">{overall:.2f}<" in section and f">{at_rest:.2f}<" not in section
