"""The dead band, the dead zone's compensation and the switch: in `step`, in files and in exports."""

import json
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest

import fuzzyctl
from fuzzyctl.blocks.known import settings_of
from fuzzyctl.blocks.sampling import at_sample_time
from fuzzyctl.blocks.target import targets
from tests.fuzzyctl.blocks.test_contract import block
from tests.fuzzyctl.export.compiled import closed_loop, in_python
from tests.fuzzyctl.export.languages import LANGUAGES
from tests.fuzzyctl.export.specimens import DESIGNS

SAMPLES = Path(__file__).parents[2] / "samples"
PI = fuzzyctl.PID(kp=2.0, ki=0.5, dt=1.0, limits=(-100, 100))
VALVE = {"dead_band": 0.3, "dead_zone": 4.0}
RELAY = {"dead_band": 0.1, "switching_samples": 10, "pulse_samples": 2}
FUZZY_PID = fuzzyctl.load(SAMPLES / "controller-v2-fuzzy-pid.json")
LAWS = {name: DESIGNS[name] for name in ("pid", "curves", "pi-type-it2", "over the integral")}
LAWS |= {"fuzzy-pid": FUZZY_PID} | {name: block(name) for name in targets()}


def outputs(controller, errors, u=None):
    step = in_python(controller, u)
    return np.array([step(10.0, 10.0 - error) for error in errors])


def test_the_integral_sees_the_error_less_the_dead_band():
    errors = np.random.default_rng(0).normal(size=60)
    beyond = np.sign(errors) * np.maximum(abs(errors) - 0.7, 0)
    assert outputs(replace(PI, dead_band=0.7), errors) == pytest.approx(2 * errors + 0.5 * beyond.cumsum())


def test_the_output_jumps_over_a_dead_zone():
    errors = [0.0, *np.random.default_rng(0).normal(size=60)]
    plain = outputs(PI, errors)
    assert outputs(replace(PI, dead_zone=4.0), errors) == pytest.approx(plain + 4 * np.sign(plain))


@pytest.mark.parametrize("law", LAWS)
def test_every_law_copes(law):
    plain = LAWS[law]
    low, high = plain.limits
    u, errors = low + 0.37 * (high - low), [0.2] * 200
    assert np.ptp(outputs(plain, errors, u)[100:]) > 1e-3
    # Within the band nothing is integrated, and taking over gives no bump in spite of the dead zone.
    assert outputs(replace(plain, **VALVE), errors, u) == pytest.approx(u, abs=1e-3)
    switched = outputs(replace(plain, **RELAY), [0.05] * 200, u)
    assert set(switched) == {low, high}
    assert switched.mean() == pytest.approx(u, abs=0.01 * (high - low))
    assert min(len(list(run)) for _, run in groupby(switched)) >= 2


def test_a_failed_sensor_leaves_a_switch_proportioning():
    switched = outputs(replace(PI, limits=(0, 100), **RELAY), [0.0] + [np.nan] * 99, u=30)
    assert switched.tolist() == ([100] * 3 + [0] * 7) * 10


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(
    ("law", "aids"),
    [
        ("pid", RELAY),
        ("curves", VALVE),
        ("pi-type-it2", RELAY),
        ("fuzzy-pid", VALVE),
        ("simple-pid", RELAY),
        ("simulink", VALVE),
    ],
)
def test_exports_follow_step(language, law, aids):
    controller = replace(LAWS[law], **aids)
    exported = LANGUAGES[language](controller, "double")
    for u, samples in ((None, 210), (31.0, 70)):
        expected = closed_loop(in_python(controller, u), samples)
        assert closed_loop(exported.start(u), samples) == pytest.approx(expected, abs=1e-8)
        assert expected != pytest.approx(closed_loop(in_python(LAWS[law], u), samples), abs=0.1)


@pytest.mark.parametrize("language", LANGUAGES)
def test_an_exported_switch_keeps_its_mean_in_single_precision_and_without_a_sensor(language):
    step = LANGUAGES[language](replace(PI, limits=(0, 100), **RELAY), "float").start(u=13.3)
    for measurement in (10.0, np.nan):
        switched = [step(10.0, measurement) for _ in range(1000)]
        assert set(switched) == {0, 100}
        assert np.mean(switched) == pytest.approx(13.3, abs=0.3)


@pytest.mark.parametrize("aids", [VALVE, RELAY])
@pytest.mark.parametrize("law", ["pid", "pi-type-it2", "fuzzy-pid", "klipper"])
def test_a_file_holds_them(law, aids, tmp_path):
    path = replace(LAWS[law], **aids).save(tmp_path / "c.json")
    assert fuzzyctl.load(path) == replace(LAWS[law], **aids)
    assert json.loads(path.read_text("utf-8"))["format_version"] == 2


def test_the_sample_files_still_compute_the_same():
    valve, relay = (fuzzyctl.load(SAMPLES / f"controller-v2-{name}.json") for name in ("valve", "relay"))
    assert outputs(valve, [1, -0.2]) == pytest.approx([2 + 0.5 * 0.7 + 4, -0.4 + 0.5 * 0.7 - 4])
    assert outputs(relay, [0] * 10, u=20).tolist() == [100] * 6 + [-100] * 4


def test_they_are_among_a_pids_numbers():
    shown = settings_of(replace(PI, dt=0.5, **RELAY))
    assert shown.items() >= {"dead_band": 0.1, "switching_period": 5, "shortest_pulse": 1}.items()
    assert "dead_band" not in settings_of(PI)
    typed = fuzzyctl.make_pid(None, "kp=2 ti=4 dead_band=0.3 dead_zone=4", dt=1, limits=(-100, 100))
    assert outputs(typed, [1, -0.2]) == pytest.approx(outputs(replace(PI, **VALVE), [1, -0.2]))


def test_another_sample_time_keeps_the_switching_period():
    faster = at_sample_time(replace(PI, **RELAY), 0.25)
    assert (faster.switching_samples, faster.pulse_samples) == (40, 8)
    with pytest.raises(fuzzyctl.InputError, match=r"period of 10.*such as 0\.5"):
        at_sample_time(replace(PI, **RELAY), 3)


@pytest.mark.parametrize(
    ("aids", "message"),
    [
        ({"dead_band": -1.0}, "dead_band"),
        ({"switching_samples": 3, "pulse_samples": 2}, "Make it 4"),
        (RELAY | VALVE, "has no dead zone"),
    ],
)
def test_nonsense_is_refused(aids, message):
    with pytest.raises(fuzzyctl.InputError, match=message):
        replace(PI, **aids)
