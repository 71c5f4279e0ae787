"""How well a model fits, the sensor's noise, and the user's warnings."""

import math

import numpy as np

from plants.identification.linear import uncertainty
from plants.identification.linear.checks import MIDDLING_PERCENT
from plants.identification.linear.estimate import Estimate
from plants.identification.linear.fitting import CHOICE_ROWS, Fit, Start, project, regressors
from plants.identification.model import Model
from plants.identification.record import Record
from plants.identification.regression import solve
from plants.logs.log import Log
from plants.logs.numbers import Floats

#: By the rule of the cascaded-tanks benchmark, so many rows of a validation test set the state, unscored.
SETTLING_ROWS = 50


def percent_over_time(fit: Fit) -> float:
    """The fit with measurement and model both put on an even grid, so that every second counts alike.

    For an evenly sampled log this is `fit.percent`. Gaps are not filled.
    """
    time, dt = fit.record.time, float(np.median(np.diff(fit.record.time)))
    if dt <= 0 or time[-1] - time[0] > 10 * dt * len(time):
        return fit.percent
    grid = time[0] + dt * np.arange(int((time[-1] - time[0]) / dt + 1e-6) + 1)
    row = np.minimum(np.searchsorted(time, grid + 1e-6 * dt, side="right") - 1, len(time) - 2)
    nearest = np.minimum(grid - time[row], time[row + 1] - grid)
    grid = grid[(time[row + 1] - time[row] < 3 * dt) | (nearest < dt / 2)]
    output, residual = (np.interp(grid, time, values) for values in (fit.record.output, fit.residual))
    return float(100 * (1 - np.sqrt(np.mean(residual**2)) / (output.std() or fit.record.scale)))


def validate(model: Model, log: Log, rows: int | None = None) -> Fit:
    """The model on another test. Only the state in which that test starts is fitted, to its first `rows`."""
    record = Record.of(log, model.input_offset)
    columns = regressors(model, Start.FREE, record)
    residual = record.output - model.output_offset - model.gain * columns[:, 0]
    ways = model.transients(record.time)
    if model.integrator:
        ways.append(columns[:, 1])
    start = np.array(ways).T
    return Fit(model, Start.FREE, record, residual - start @ solve(start[:rows], residual[:rows]))


def settling_rows(log: Log) -> int:
    """How many measurements of a validation test set the state. A short test gives half of its own."""
    return min(SETTLING_ROWS, int(np.sum(~np.isnan(log.output))) // 2)


def rmse(residual: Floats) -> float:
    """The root of the mean square."""
    return float(np.sqrt(np.mean(residual**2)))


def noise(fit: Fit) -> float:
    """The sensor noise's standard deviation, from how the residual changes between fresh readings."""
    record = fit.record
    # A sensor that is slow or coarse repeats itself; a change over one repeat is the honest one.
    runs = np.diff(np.flatnonzero(np.diff(record.output)))
    runs = runs[runs <= len(record.time) / 10]
    lag = int(np.median(np.repeat(runs, runs))) if runs.size else 1
    changes = fit.residual[lag:] - fit.residual[:-lag]
    # Just after a step, the residual is mostly the model's own error.
    late = np.maximum(record.time[lag:] - fit.model.delay, 0)
    calm = late - record.starts[np.searchsorted(record.starts, late, side="right") - 1] > 3 * record.dt
    return float(np.std(changes[calm] if calm.sum() >= 15 else changes) / math.sqrt(2))


def fit_doubts(percent: float, validation_percent: float | None, held_out_percent: float | None) -> list[str]:
    """Warnings about how well the chosen model, linear or not, fits and predicts."""
    found = []
    if percent < MIDDLING_PERCENT:
        found.append(
            f"the fit is only {percent:.1f} %: the plant may be nonlinear, noisy or "
            "disturbed. Try the controller with care."
        )
    if validation_percent is not None and validation_percent < min(MIDDLING_PERCENT, percent - 5):
        found.append(f"on the validation columns the fit falls to {validation_percent:.0f} %.")
    if held_out_percent is not None and held_out_percent < min(80, percent - 15):
        found.append(
            f"on a part of the log that was left out of the fit, the model reaches only "
            f"{held_out_percent:.0f} %."
        )
    return found


def linear_doubts(estimate: Estimate) -> list[str]:
    """What the user should know before trusting a linear model."""
    fit, found = estimate.shown, []
    model, record = fit.model, fit.record
    if (better := _nonlinear_error(fit)) < min(0.75 * fit.error, fit.error - 0.02):
        found.append(
            "the plant looks nonlinear, or was disturbed: a response that changes with the operating point "
            f"would fit {100 * (1 - better):.0f} %. The model is an average over the tested range."
        )
    rivals = uncertainty.rivals(estimate.fit, estimate.others)
    gains = [model.gain] + [rival.gain for rival in rivals if not rival.integrator]
    disagree = max(gains) - min(gains) > 0.25 * abs(model.gain)
    if model.integrator:
        push = (record.before + record.levels - model.input_offset)[record.starts >= record.first_move]
        if push.min() > 0.1 * push.max() > 0 or push.max() < 0.1 * push.min() < 0:
            found.append(
                "the output was still ramping when the test ended, so the plant was taken to integrate. If "
                "it would settle in time, the test is too short to fix the gain: log a longer one."
            )
    elif model.settling_time > record.watched and not (record.moves_again and estimate.reach.gain < 0.1):
        others_give = f" (models that fit about as well give {min(gains):.3g} to {max(gains):.3g})"
        found.append(
            f"the test is too short: it ends {record.watched:.3g} s after the input moves, and the "
            f"model takes {model.settling_time:.3g} s to settle. The gain and the time constants are "
            f"undetermined{others_give if disagree else ''}. Log until the output settles."
        )
    elif disagree or estimate.reach.gain > 0.3:
        found.append(
            "the test is too short, noisy or disturbed to fix the gain, which is uncertain by more than a "
            "quarter. Take larger steps, and hold each until the output settles."
        )
    if estimate.reach.gain > uncertainty.SPREAD_LIMITS[1]:
        found.append("the gain may be further off than the plant file's uncertainty can say.")
    if estimate.from_cold:
        found.append(
            "the input was taken to be 0 before the log, which fits it, but a warm-up alone cannot prove "
            "that. If the plant rested at another input, the gain is wrong: give `input_before=`."
        )
    if model.lead and not record.moves_again:
        found.append(
            "the model has a zero, but after a single step a disturbance can look the same. "
            "Step back as well, to be sure."
        )
    if not model.integrator and model.time_constants[0] < record.dt / 2:
        found.append(
            f"the plant is faster than the log's sampling ({record.dt:.3g} s), so its time constant is "
            "undetermined. Log faster."
        )
    return found


def _nonlinear_error(fit: Fit) -> float:
    """The error left when terms of second degree in the input and the output may drive the model too."""
    record, model = fit.record.thinned(CHOICE_ROWS), fit.model
    # With a single step, such terms would only be a richer linear model.
    if np.sum(np.abs(np.diff(record.levels)) > 0.01 * np.ptp(record.levels)) < 2:
        return fit.error
    base = project(model, fit.start, record)
    starts = np.union1d(record.starts, record.time)
    u = record.levels[np.searchsorted(record.starts, starts, side="right") - 1]
    y = np.interp(starts + model.delay, record.time, record.output - base.residual - record.mean)
    linear = [regressors(model, fit.start, record), model.unit_response(starts, y, record.time)]
    squares = [model.unit_response(starts, term, record.time) for term in (u * u, u * y, y * y)]
    without, within = (
        np.linalg.norm(base.residual - columns @ solve(columns, base.residual))
        for columns in (np.column_stack(linear), np.column_stack(linear + squares))
    )
    return float(fit.error * within / without) if without else fit.error
