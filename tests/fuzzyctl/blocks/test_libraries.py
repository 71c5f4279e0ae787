"""The real library, given the printed settings, follows our simulation through both limits."""

import pytest

from fuzzyctl import make_pid
from tests.fuzzyctl.blocks import libraries, rig
from tests.fuzzyctl.export.compiled import in_python


@pytest.mark.parametrize(
    ("name", "text", "unit"),
    [
        ("heater", "kp=3 ki=0.3 kd=4 starting_output=30", "s"),
        ("cooler", "kp=0.4 ki=0.04 kd=0.3 differential_on_measurement=false", "min"),
        ("heater", "kp=0.4 ki=0.1 kd=8 proportional_on_measurement=1 differential_on_measurement=0", "s"),
    ],
)
def test_simple_pid(name, text, unit):
    block = make_pid(rig.plant(name, time_unit=unit), text, target="simple-pid")
    rig.check_follows(name, block, libraries.simple_pid(block.lines()), time_unit=unit)


@pytest.mark.parametrize(
    ("name", "text"),
    [("motor", "kp=0.8 ki=0.08 kd=0.5"), ("cooler", "kp=0.4 ki=0.04 kd=0.3 maximumIntegral=-2.4")],
)
def test_wpilib(name, text):
    block = make_pid(rig.plant(name), text, target="wpilib")
    rig.check_follows(name, block, libraries.wpilib(block.lines()))


@pytest.mark.parametrize("smooth_time", [2.0, 0.2])
def test_klipper(smooth_time):
    block = make_pid(rig.plant("heater"), kp=9, ki=0.9, kd=20, target=f"klipper smooth_time={smooth_time}")
    power = libraries.klipper(block.lines())
    rig.check_follows("heater", block, lambda r, y: 100 * power(r, y))


@pytest.fixture(scope="module")
def climate(tmp_path_factory):
    return libraries.build_esphome(tmp_path_factory.mktemp("esphome"))


@pytest.mark.parametrize(
    ("name", "text", "wired"),
    [
        ("heater", "min_integral=0 starting_integral_term=0.3", lambda heat, cool: 80 * heat),
        ("cooler", "derivative_averaging_samples=5 max_integral=0", lambda heat, cool: 2 + 8 * cool),
        ("motor", "derivative_averaging_samples=2 output_averaging_samples=4", lambda h, c: 12 * (h - c)),
    ],
    ids=["heat", "cool", "both"],
)
def test_esphome(name, text, wired, climate):
    block = make_pid(rig.plant(name), text, kp=0.05, ki=0.005, kd=0.05, target="esphome")
    levels = libraries.esphome(block.lines(), climate)
    rig.check_follows(name, block, lambda r, y: wired(*levels(r, y)), tolerance=2e-5)  # it computes in float


#: No package holds Arduino's PID_v1 or Marlin. These outputs were recorded from their compiled code.
SAMPLES = [(104, 100), (104, 101), (160, 101.5), (160, 151), (160, 152), (160, 152.5), (153, 152.7)]
SAMPLES += [(150, 152.6), (60, 152), (155, 151), (155, 151.2), (155, 151.3)]
RECORDED = {
    ("heater", "arduino-pid", "kp=3 ki=0.3 kd=4 Output=30"): (
        "42.6 32.05 80 0 58.375 62 42.845 36.155 0 49.955 40.325 41.38"
    ),
    ("cooler", "arduino-pid", "kp=0.4 ki=0.6 kd=0.3 POn=P_ON_M Output=5"): (
        "3.8 3.9 2.3 10 8.6 6.25 6.06 6.62 9.64 7.8 7.46 6.33"
    ),
    ("heater", "marlin", "M301 P22.2 I1.08 D11.4"): (
        "0 0 80 9.10987 3.04169 1.88632 0 0 0 37.32989 35.45507 34.60324"
    ),
    ("heater", "marlin kicks=false", "M301 P22.2 I1.08 D11.4"): (
        "35.09459 25.19494 80 9.8084 3.70529 2.51674 0 0 0 36.49165 34.65874 33.84673"
    ),
}


@pytest.mark.parametrize(("name", "target", "text"), RECORDED)
def test_recordings_of_the_real_code(name, target, text):
    step = in_python(make_pid(rig.plant(name), text, target=target))
    recorded = [float(word) for word in RECORDED[name, target, text].split()]
    assert [step(*sample) for sample in SAMPLES] == pytest.approx(recorded, abs=1e-4)
