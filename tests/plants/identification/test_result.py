import tomllib
import warnings

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal

import plants
from plants import PlantError, PlantWarning
from plants.files.toml import parse
from plants.identification import Log, identify

pytestmark = pytest.mark.filterwarnings("ignore::plants.errors.PlantWarning")

TIME = np.arange(400.0)
STEP = 1.0 * (TIME >= 20)
STEPS = np.repeat([0, 1, 1, -0.5, -0.5, 0.4, -1, -1, 0.2, 0.2], 40)


def respond(gain, denominator, delay, u, noise=0.005, start=None):
    """SciPy's response, about an output of 300, with noise as a share of its spread."""
    late = np.concatenate([np.zeros(delay), u])[: len(u)]
    y = signal.lsim(([gain], denominator), late, np.arange(len(u)), X0=start, interp=False)[1]
    return 300 + y + np.random.default_rng(0).normal(0, noise * y.std(), len(u))


CASES = {
    "first order": (-2.0, [20, 1], 7, (20,)),
    "second order": (0.03, [200, 33, 1], 4, (25, 8)),
    "oscillating second order": (50.0, [36, 3.6, 1], 3, (6, 6)),
    "integrating": (0.2, [1, 0], 9, ()),
    "integrating with a lag": (-0.01, [15, 1, 0], 2, (15,)),
}


@pytest.fixture(scope="module", params=CASES)
def case(request):
    gain, denominator, delay, _ = CASES[request.param]
    with warnings.catch_warnings(action="error"):
        return request.param, identify(Log(TIME, 50 + STEPS, respond(gain, denominator, delay, STEPS)))


def test_each_form_is_recognised_and_its_parameters_found(case):
    form, result = case
    gain, _, delay, constants = CASES[form]
    assert (result.model.form, result.steady_start) == (form, True)
    assert result.gain == pytest.approx(gain, rel=0.01)
    assert result.time_constants == pytest.approx(constants, rel=0.03)
    assert result.delay == pytest.approx(delay, abs=0.2)
    y = result.log.output
    expected = 100 * (1 - np.linalg.norm(y - result.simulated) / np.linalg.norm(y - y.mean()))
    assert result.fit_percent == pytest.approx(expected)
    assert expected > 99.4


def test_the_plant_file_behaves_as_the_true_plant_does(case):
    form, result = case
    gain, denominator, delay, _ = CASES[form]
    plant = parse(tomllib.loads(result.to_toml())).replace(dt=1.0)
    assert plant.describe() == result.plant.replace(dt=1.0).describe()
    moved = plant.respond(plant.steady_input(plant.operating_point) + STEPS) - plant.operating_point
    expected = respond(gain, denominator, delay, STEPS, noise=0)[1:] - 300
    np.testing.assert_allclose(moved[:-1], expected, atol=0.01 * np.ptp(expected))
    assert plant.steady_input(300) == pytest.approx(50, abs=0.01)
    assert plant.noise == pytest.approx(0.005 * expected.std(), rel=0.2)


def assert_can_hold_its_setpoints(plant):
    for gain in plant.ranges()["gain"]:
        for setpoint in plant.setpoint_range:
            u = plant.replace(gain=gain).steady_input(setpoint)
            assert plant.input_range[0] < u - plant.load < u + plant.load < plant.input_range[1]


def test_every_setpoint_can_be_held_under_the_worst_gain_and_load(case):
    assert_can_hold_its_setpoints(case[1].plant)


def test_setpoints_stay_where_the_test_has_been():
    u = np.repeat(np.tile([0.0, 1, -1, 1, -1], 8), 10)
    y = respond(2, [40, 1], 1, u)
    assert identify(Log(TIME, u, y)).plant.setpoint_range == pytest.approx((y.min(), y.max()), abs=0.01)


def test_a_start_that_is_not_steady_is_fitted():
    result = identify(Log(TIME, STEPS, respond(2, [60, 1], 5, STEPS, start=[-300])))
    assert not result.steady_start
    assert (result.gain, *result.time_constants) == pytest.approx((2, 60), rel=0.01)
    assert result.plant.steady_input(302) == pytest.approx(1, abs=0.02)


def test_a_drift_before_a_single_step_is_fitted():
    u = 1.0 * (TIME >= 80)
    result = identify(Log(TIME, u, respond(2, [60, 1], 5, u, start=[-100])))
    assert (result.steady_start, result.gain) == (False, pytest.approx(2, rel=0.02))


@pytest.mark.parametrize("step_at", [2, 10, 40])
def test_a_single_step_is_not_mistaken_for_an_initial_state(step_at):
    u = 1.0 * (step_at <= TIME)
    # A quick and a slow path side by side: no form fits exactly, but two free modes would.
    y = respond(1, [8, 1], 0, u, noise=0.02) + respond(1, [70, 1], 0, u, noise=0)
    result = identify(Log(TIME, u, y))
    assert result.steady_start
    assert result.gain > 1


def test_an_inverse_response_gets_a_zero_and_the_right_sign():
    late = np.append([0, 0], STEPS[:-2])
    clean = signal.lsim(([-24, 2], [120, 26, 1]), late, TIME, interp=False)[1]
    result = identify(Log(TIME, STEPS, clean + np.random.default_rng(0).normal(0, 0.01, 400)))
    found = (result.gain, result.model.lead, *result.time_constants, result.delay)
    assert found == pytest.approx((2, -12, 20, 6, 2), rel=0.05)
    plant = result.plant.replace(dt=1.0)
    moved = plant.respond(plant.steady_input(plant.operating_point) + STEPS) - plant.operating_point
    assert moved[:-1] == pytest.approx(clean[1:], abs=0.02)


def test_uneven_rows_gaps_and_a_fractional_delay_are_exact():
    time = np.sort(np.append(np.random.default_rng(1).uniform(0, 90, 80), [0, 10]))
    y = 4 * (1 - np.exp(-np.maximum(time - 12.34, 0) / 11))
    y[30:40] = np.nan
    result = identify(Log(time, 2.0 * (time >= 10), y))
    assert (result.gain, *result.time_constants, result.delay) == pytest.approx((2, 11, 2.34), rel=1e-4)
    assert result.fit_percent > 99.99


def test_units_change_nothing_but_the_numbers():
    y = respond(2, [200, 33, 1], 4, STEPS, noise=0.02)
    one, other = identify(Log(TIME, STEPS, y)), identify(Log(TIME / 1e3, 1e4 * STEPS, 1e-5 * y + 7))
    assert other.gain * 1e9 == pytest.approx(one.gain, rel=1e-3)
    assert np.multiply([*other.time_constants, other.delay], 1e3) == pytest.approx(
        [*one.time_constants, one.delay], rel=1e-2
    )


@pytest.mark.parametrize(("constant", "delay", "hold"), [(3, 2, 4), (900, 150, 5000)])
def test_a_long_log_gives_fast_and_slow_dynamics_alike(constant, delay, hold):
    rng, pole = np.random.default_rng(2), np.exp(-1 / constant)
    u = np.repeat(np.append(0, rng.uniform(-1, 1, 30_000 // hold - 1)), hold)
    y = signal.lfilter([0] * (delay + 1) + [3 * (1 - pole)], [1, -pole], u) + rng.normal(0, 0.05, len(u))
    result = identify(Log(np.arange(len(u)), u, y))
    assert (result.gain, *result.time_constants, result.delay) == pytest.approx(
        (3, constant, delay), rel=0.01
    )


def test_a_log_that_starts_with_its_step_needs_the_input_before():
    log = Log(TIME, np.full(400, 60.0), respond(0.5, [40, 1], 6, np.full(400, 20.0)))
    with pytest.raises(PlantError, match=r"never moves.*`input_before=`"):
        identify(log)
    result = identify(log, input_before=40)
    assert (result.gain, *result.time_constants, result.delay) == pytest.approx((0.5, 40, 6), rel=0.02)
    assert result.plant.input_range == (40, 60)


NOISE = np.random.default_rng(3).normal(size=400)


@pytest.mark.parametrize(
    ("u", "y", "message"),
    [
        (STEPS, NOISE, "no model explains"),
        (STEPS, np.exp(-TIME / 80) + 0.01 * NOISE, "only drifts"),
        (STEPS, np.ones(400), "output, never moves"),
        (1.0 * (TIME > 398), NOISE, "ends just as"),
    ],
)
def test_a_useless_log_is_an_error(u, y, message):
    with pytest.raises(PlantError, match=message):
        identify(Log(TIME, u, y))


@pytest.mark.parametrize(
    ("u", "y", "message"),
    [
        (STEPS, respond(1, [20, 1], 3, STEPS, noise=0.4), "the fit is only"),
        (STEP, respond(1, [300, 1], 3, STEP), "too short.*undetermined"),
        (STEPS, respond(1, [20, 1], 3, STEPS + 0.4 * STEPS**2), "nonlinear, or was disturbed"),
        (STEP, respond(1, [1, 0], 3, STEP), "both sides of 0"),
        (STEP, respond(1, [1, 0], 3, STEP), "still ramping"),
        (STEPS, respond(1, [0.1, 1], 0, STEPS), "Log faster"),
    ],
)
def test_a_doubt_is_issued_and_goes_with_the_plant(u, y, message):
    with pytest.warns(PlantWarning, match=message):
        result = identify(Log(TIME, u, y), model="linear")
    assert set(result.plant.warnings) >= set(result.warnings)
    assert_can_hold_its_setpoints(result.plant)


def test_validation_checks_the_model_and_does_not_change_it():
    y, again = respond(2, [20, 1], 3, STEPS), -STEPS
    same, other = (
        identify(Log(TIME, STEPS, y, validation=Log(TIME, again, respond(k, [20, 1], 3, again, start=[9]))))
        for k in (2, 3)
    )
    assert same.model == other.model
    assert (same.validation_percent > 99, same.warnings) == (True, ())
    assert other.validation_percent < 75
    assert "validation" in other.warnings[0]
    assert other.plot(Figure()).shape == (3, 2)


def test_users_names_stay_text_in_the_plot_the_table_and_the_file():
    name = '$\\bad{ <b>"x"$'
    result = identify(Log(TIME, STEPS, respond(2, [20, 1], 3, STEPS), name, "level", "%", "cm", name))
    axes = result.plot(Figure())
    assert [panel.get_ylabel() for panel in axes] == ["level (cm)", "residual (cm)", f"{name} (%)"]
    assert result.to_png().startswith(b"\x89PNG")
    assert "<b>" not in result._repr_html_() + result.log._repr_html_()
    assert tomllib.loads(result.to_toml())["input"]["name"] == name


@pytest.mark.parametrize(
    ("name", "columns", "gain", "fit", "warning"),
    [
        ("tclab_step.xlsx", {}, 0.361, 97.2, None),
        ("prc.csv", {}, 2.0, 95.3, "1 s apart"),
        ("chem_step.csv", {"output": "y1"}, 0.28, 97.7, "undetermined"),
        ("chem_step.csv", {"output": "y2"}, -0.8, 91.2, "undetermined"),
        ("heating_system.dat", {}, 17.8, 76.4, "nonlinear"),
        ("cascaded_tanks.csv", {}, 4.2, 68.8, "nonlinear"),
        ("prbs_fs10.csv", {}, 0.94, 60.6, "the fit is only"),
        ("tclab_mimo.txt", {"input": "heater 1", "output": "temperature 1"}, 0.32, 93, "another input"),
    ],
)
def test_real_logs_fit_as_well_as_the_reference(shared, name, columns, gain, fit, warning):
    # The gains and fits are those of plain least squares, computed independently of `identify`.
    result = plants.identify(shared / "data" / "logs" / name, model="linear", **columns)
    assert round(result.fit_percent, 1) >= fit
    assert result.gain == pytest.approx(gain, rel=0.11)
    assert warning in " ".join(result.warnings) if warning else not result.warnings
    assert_can_hold_its_setpoints(result.plant)
