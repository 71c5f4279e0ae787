from dataclasses import replace

import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl.fuzzy.survey import probes
from fuzzyctl.tuning import imported, pids
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges
from tests.fuzzyctl.fuzzy.specimens import SAMPLES, random_system

PATH = SAMPLES / "rules" / "three_gains.fis"
PID = {"gain": 5.0, "integral time": 50.0, "setpoint weight": 0.7, "tracking": 0.3, "lead time": 4.0}
PID |= {"filter time": 1.0, "rate weight": 0.0, "ramp time": 0.0, "ramp share": 1.0}


def named(system, *names):
    return replace(system, outputs=[replace(v, name=n) for v, n in zip(system.outputs, names, strict=True)])


SYSTEMS = {
    "values": fuzzyctl.read_fis(PATH),
    "signed mamdani": named(random_system(0, "mamdani", outputs=2, points=12), "dKi", "dKp"),
    "type-2": named(random_system(1, "mamdani", True, outputs=2, points=12), "Kp", "Kd"),
}


@pytest.mark.parametrize("kind", SYSTEMS)
def test_the_first_start_is_the_baseline_and_no_genes_turn_a_gain_round(kind):
    system, plant, random = SYSTEMS[kind], plants.CoupledTank(), np.random.default_rng(0)
    ranges = SearchRanges.of(plant, tuple(plant.draw(2)))
    (structure,) = imported.structures_for(system, ())
    codings = imported.codings(system, structure, ranges, Options(), PID)
    flat, plain = (
        codings[0].controller(codings[0].shares(codings[0].starts[0])),
        pids.pid_settings(ranges, PID),
    )
    expected = plain["kp"], plain["ki"], plain["kd"] if structure == "fuzzy-pid" else 0
    assert flat.gains(3.0, -0.1, 0, 0) == pytest.approx(expected)
    for coding in codings * 3:
        controller = coding.controller(np.clip(random.uniform(-0.5, 1.5, len(coding.genes)), 0, 1))
        assert controller.gains(0.0, 0.0, 0, 0) == pytest.approx(
            (controller.kp, controller.ki, controller.kd)
        )
        x, y = probes(system, 100)
        kp, ki, _ = np.broadcast_arrays(
            *controller.gains(x / controller.error_gain, y / controller.rate_gain, 0, 0)
        )
        for gain in (kp, ki):
            assert 0 < gain.max() / 30.001 < gain.min()


def test_kd_rises_with_its_output_even_where_the_derivative_time_is_negative():
    plant = plants.CoupledTank()
    ranges = SearchRanges.of(plant, tuple(plant.draw(2)))
    coding = imported.codings(SYSTEMS["values"], "fuzzy-pid", ranges, Options(), PID)[0]
    values = {**coding.starts[0], "lead time": 1.0, "filter time": 2.0, "kd ratio": 3.0}
    controller = coding.controller(coding.shares(values))
    least, at_rest, most = (controller.gains(x, x, 0, 0)[2] for x in (-1e6, 0, 1e6))
    # The gain is 5, and the lead runs from 0.5 to 1.5 samples.
    assert (least, at_rest, most) == pytest.approx((5 * -1.5, 5 * -1.0, 5 * -0.5))


def test_a_file_is_tuned_within_the_limit_and_beats_the_pid_that_it_starts_from(cli):
    flags = ["--evaluations", 400, "--scenarios", 4, "--population", 40, "--max-sensitivity", 1.3]
    result = cli("tune", "coupled-tank", "--start", PATH, *flags, "--out", "run", "--json").json
    designs = result["designs"]
    assert designs["fuzzy-pid-file"]["training_cost"] < designs["pid"]["training_cost"]
    for version in ("file", "t1", "it2"):
        assert designs[f"fuzzy-pid-{version}"]["reached"]["sensitivity"] < 1.301
    with open("run/report.html", encoding="utf-8") as report:
        assert "is the gain kp from" in report.read()
