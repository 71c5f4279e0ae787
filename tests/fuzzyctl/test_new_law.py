"""A law that the package has never seen gets simulation, tuning, margins and exports from this one file."""

from dataclasses import dataclass, replace

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl import PID
from fuzzyctl.laws import State
from fuzzyctl.tuning import pids
from fuzzyctl.tuning.coding import Coding
from fuzzyctl.tuning.structures import Structure
from tests.fuzzyctl.export.compiled import closed_loop, in_python
from tests.fuzzyctl.export.languages import LANGUAGES

DELAY, POLE, GAIN = 20, float(np.exp(-1 / 10)), 2.0
PLANT = plants.from_control(
    control.tf(GAIN, [10, 1]),
    input_range=(0, 75),
    setpoint_range=(40, 100),
    delay=DELAY,
    dt=1.0,
    samples=450,
    uncertainty={"delay": 0.05, "gain": 0.05, "time_scale": 0.05},
    training_scenarios=8,
)


@dataclass(frozen=True, kw_only=True)
class Smith(PID):
    """A PID that sees the measurement as a first-order model expects it to be after the dead time."""

    model_gain: float = GAIN
    model_pole: float = POLE
    delay: int = DELAY

    def memory(self, measurement, output):
        model = self.model_gain * output
        return super().memory(measurement, output) | {"model": model, "past": (model,) * self.delay}

    def law(self, state, setpoint, measurement):
        new = super().law(state, setpoint, measurement + state.model - state.past[-1])
        model = self.model_pole * state.model + (1 - self.model_pole) * self.model_gain * new.output
        return new.remember(past=(state.model, *state.past[:-1]), model=model)


def variants(ranges, options, tuned_pi):
    def build(values):
        return Smith(name="smith", **pids.pid_settings(ranges, values))

    return {"": [Coding("smith", ranges.genes(*pids.PI_GENES), build, [tuned_pi])]}


@pytest.fixture
def registered(monkeypatch):
    monkeypatch.setattr("fuzzyctl.plugins._REGISTERED", {"LAWS": {}, "STRUCTURES": {}, "REDUCERS": {}})
    fuzzyctl.register(laws={"smith": Smith}, structures={"smith": Structure("pi", variants, 2000, designs=1)})


SMITH = Smith(kp=1.5, ki=0.2, dt=1.0, limits=(0, 75))
z = control.tf([1, 0], [1], 1.0)
LAG = GAIN * (1 - POLE) / (z - POLE)
PI = SMITH.kp + SMITH.ki * z / (z - 1)


def test_with_a_true_model_the_response_is_the_delay_free_loops_delayed():
    response = fuzzyctl.simulate(PLANT, SMITH, setpoint=75, duration=100)
    expected = control.step_response(control.feedback(PI * LAG), T=np.arange(101 - DELAY)).outputs
    assert response.output[DELAY:] == pytest.approx(70 + 5 * expected, abs=1e-9)


def test_its_margins_are_those_of_the_whole_predictor():
    (margin,) = fuzzyctl.margins(PLANT, SMITH, [70], drawn=0).nominal
    shown = margin.frequencies > 1e-4
    at = np.exp(1j * margin.frequencies[shown])
    loop = PI(at) * LAG(at) * at**-DELAY / (1 + PI(at) * LAG(at) * (1 - at**-DELAY))
    assert margin.stable
    assert margin.loop[shown] == pytest.approx(loop, rel=1e-6)
    assert not fuzzyctl.margins(PLANT, PID(kp=1.5, ki=0.2, dt=1.0, limits=(0, 75)), [70]).weakest.stable
    for share, grows in ((0.9, False), (1.1, True)):
        late = plants.Scenario(9000, [(0, 70.001)], delay=DELAY + share * margin.delay_margin)
        swings = np.ptp(fuzzyctl.simulate(PLANT, SMITH, scenario=late).output[1:].reshape(3, -1), axis=1)
        assert (swings[2] > 0.002) == grows  # the step was 0.001


def test_it_is_tuned_judged_and_saved(registered, tmp_path):
    result = fuzzyctl.tune(PLANT, structure="smith", evaluations=1000, max_sensitivity=2.5)
    assert result.designs["smith"].validation_cost < 0.9 * result.designs["pi"].validation_cost
    assert result.margins["smith"].weakest.sensitivity < 2.6
    tuned = result.controllers["smith"]
    assert fuzzyctl.load(tuned.save(tmp_path / "smith.json")) == tuned


@dataclass(frozen=True, kw_only=True)
class Lopsided(PID):
    """It uses equality, a comparison as a number, a function and a C keyword, as no built-in law does."""

    double: float = 2.0

    def actions(self, error, rate, measurement, integral):
        gain = np.where(error == 0, 0.0, self.kp * (1 + (self.double - 1) * (error < 0)))
        return gain * 10 * np.tanh(-error / -10), self.ki * error


@pytest.mark.parametrize(
    "controller",
    [replace(SMITH, model_gain=0.5), Lopsided(**vars(PID(kp=6.0, ki=0.2, dt=1.0, limits=(0, 75))))],
)
@pytest.mark.parametrize(("precision", "tolerance"), [("double", 1e-9), ("float", 1e-3)])
@pytest.mark.parametrize("language", LANGUAGES)
def test_its_exports_follow_python(controller, language, precision, tolerance):
    compiled = LANGUAGES[language](controller, precision)
    for u in (None, 30.0):
        assert closed_loop(compiled.start(u)) == pytest.approx(
            closed_loop(in_python(controller, u)), abs=tolerance
        )


def test_a_kink_in_the_law_itself_gets_its_describing_function():
    # Gains of kp on one side and 2 kp on the other have the first harmonic of 1.5 kp.
    lopsided, even = (
        Lopsided(kp=4.0, ki=0.1, dt=1.0, limits=(0, 75)),
        PID(kp=6.0, ki=0.1, dt=1.0, limits=(0, 75)),
    )
    found, expected = (fuzzyctl.margins("coupled-tank", c, [15], drawn=0).weakest for c in (lopsided, even))
    assert found.phase_margin == pytest.approx(expected.phase_margin, rel=1e-2)


@dataclass(frozen=True, kw_only=True)
class Late(PID):
    """Written as for release 0.1, with a plain tuple of filters: its measurement is 30 samples old."""

    filter_count = 31

    def law(self, state, setpoint, measurement):
        rate, *past = state.filters
        new = super().law(State(*state[:-1], (rate,)), setpoint, past[-1])
        return new._replace(filters=(*new.filters, measurement, *past[:-1]))


@pytest.mark.parametrize(("kp", "stable"), [(6.0, False), (0.5, True)])
def test_a_law_that_delays_its_measurement_is_called_stable_only_if_it_is(kp, stable):
    late = Late(kp=kp, ki=kp / 60, dt=1.0, limits=(0, 75))
    swing = np.ptp(fuzzyctl.simulate("coupled-tank", late, 15, 4000).output[-500:])
    assert swing < 0.01 if stable else swing > 10
    assert fuzzyctl.margins("coupled-tank", late, [15], drawn=0).weakest.stable == stable


def test_a_law_that_forgets_its_memory_or_branches_is_told():
    class Forgetful(Smith):
        law = PID.law

    class Branching(PID):
        def withheld(self, setpoint_change):
            return 0.0 if setpoint_change == 0 else 1.0

    settings = {"kp": 1.0, "ki": 0.1, "dt": 1.0, "limits": (0, 75)}
    with pytest.raises(fuzzyctl.InputError, match="returns 1 numbers of memory, and `memory` declares 22"):
        fuzzyctl.simulate(PLANT, Forgetful(**settings))
    with pytest.raises(TypeError, match=r"numpy\.where"):
        fuzzyctl.simulate(PLANT, Branching(**settings))
