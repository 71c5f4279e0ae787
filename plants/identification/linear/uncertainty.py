"""How far the true plant may be from a fitted model."""

import math
from dataclasses import dataclass, replace

import numpy as np

from plants.identification.linear.fitting import CHOICE_ROWS, Fit, Start, regressors, weigh
from plants.identification.model import Model
from plants.identification.regression import solve
from plants.logs.numbers import Floats

#: No log shows tomorrow's plant, so a spread is at least the first. Past the second, no tuning could serve.
SPREAD_LIMITS = (0.1, 0.75)
_SIGMAS = 2.5


@dataclass(frozen=True)
class Spread:
    """Shares of the gain and of the time constants, and seconds of delay."""

    gain: float
    time_constants: float
    delay: float


@dataclass(frozen=True)
class Errors(Spread):
    """Standard errors.

    `effect` is that of the gain with the dynamics held, which tells whether the input acts at all.
    `loose_gain` is that with further lags and a drift allowed, which would move the gain by `shift`.
    """

    effect: float
    loose_gain: float
    shift: float


def standard_errors(fit: Fit) -> Errors:
    """From the slopes of the fit and the spectrum of its residual, whitened if it has a colour."""
    record = fit.record.head(CHOICE_ROWS * 10) if fit.record.colour else fit.record.thinned(CHOICE_ROWS)
    model, step = fit.model, 1e-4
    columns = regressors(model, fit.start, record)
    weights = weigh(columns, record)
    fitted = columns @ weights
    constants = model.time_constants
    others = [
        replace(model, time_constants=tuple(T * (1 + step) for T in constants)),
        replace(model, delay=model.delay + step * record.dt),
    ]
    if model.damping:
        others.append(replace(model, damping=model.damping * (1 - step)))
    elif len(constants) == 2:
        # The two lags are parted with their sum held, so that the first slope stays that of the sum.
        shift = 0.02 * constants[1]
        others.append(replace(model, time_constants=(constants[0] + shift, constants[1] - shift)))
    if model.lead:
        others.append(replace(model, lead=model.lead * (1 + step)))
    slopes = [(regressors(other, fit.start, record) @ weights - fitted) / step for other in others]
    jacobian = record.whiten(np.column_stack([weights[0] * columns[:, 0], *slopes, columns[:, 1:]]))
    residual = record.whiten(record.output - record.mean - fitted)
    # The residual is rarely white, so each parameter meets the power it has at that parameter's frequencies.
    size = 2 * len(residual)
    power = np.abs(np.fft.fft(residual, size)) ** 2 / len(residual)

    def unique(index: int, free: Floats) -> Floats:
        return jacobian[:, index] - free @ solve(free, jacobian[:, index])

    def error(own: Floats) -> float:
        if not own.any():
            return math.inf
        scatter = np.mean(power * np.abs(np.fft.fft(own, size)) ** 2)
        # A fit empties the residual at just the frequencies that it uses, so white noise is the floor.
        return float(np.sqrt(max(scatter, np.mean(residual**2) * (own @ own))) / (own @ own))

    gain, lags, delay = (error(unique(index, np.delete(jacobian, index, axis=1))) for index in range(3))
    effect = error(unique(0, jacobian[:, 1 + len(slopes) :]))
    extras = record.whiten(_left_out(model, fit.start, record.time, columns[:, 0]))
    loose = unique(0, np.column_stack([jacobian[:, 1:], extras]))
    shift = float(loose @ residual / (loose @ loose)) if loose.any() else 0.0
    return Errors(gain, lags, delay * record.dt, effect, error(loose), shift)


def _left_out(model: Model, start: Start, time: Floats, response: Floats) -> Floats:
    """What no form has and a plant well may: a further lag that leaves the gain as it is, and a drift.

    Only a steady start can tell a drift. After any other, the start's own freedom stands in for it.
    """
    lag = Model(1.0, (0.5 * sum(model.time_constants) + model.delay + float(time[1] - time[0]),), 0.0)
    later = lag.unit_response(time, (response + np.append(response[1:], response[-1])) / 2, time)
    return np.column_stack([later - response, time] if start is Start.STEADY else [later - response])


def rivals(fit: Fit, others: list[Fit]) -> list[Model]:
    """Other forms that the data cannot rule out."""
    if fit.record.colour:
        # Within a likelihood ratio of e⁵, after the price of their parameters.
        return [other.model for other in others if other.score < fit.score + 5 / len(fit.residual)]
    alike = [
        other for other in others if other.start is fit.start and (fit.model.lead or not other.model.lead)
    ]
    return [other.model for other in alike if other.error < 1.25 * fit.error]


def reach(fit: Fit, others: list[Fit], witness: Fit) -> Spread:
    """How far off the fit may be, without limits.

    That is the largest of its own errors, its distance from its rivals, and its distance from the
    `witness` plus that one's errors. The witness is the same form fitted by prediction error, which
    allows for disturbances that a fit of the simulated output takes for the plant's doing.
    """
    model, own = fit.model, standard_errors(fit)
    gain, lags, delay = (_SIGMAS * error for error in (own.gain, own.time_constants, own.delay))
    if model.integrator and sum(model.time_constants) > fit.record.watched:
        # Of a double integrator only the ratio of gain to lag can be known, and only that matters.
        return Spread(max(_SIGMAS * own.effect, 2 * fit.error), 0.0, delay)
    seen, errors = witness.model, own if witness is fit else standard_errors(witness)
    ratio = seen.gain / model.gain
    disturbed = max(
        abs(ratio - 1) + 2 * errors.gain * abs(ratio),
        abs(ratio * (1 + errors.shift) - 1) + 1.5 * errors.loose_gain * abs(ratio),
    )
    if witness is not fit and model.settling_time < fit.record.watched:
        # A witness takes a plant's small departures from its form for large disturbances. But once
        # the output has settled, it is unlikely that all but a sixth of a disturbance hides in the fit.
        disturbed = min(disturbed, 6 * fit.error)
    gain = max(gain, disturbed)
    if model.time_constants:
        lags = max(lags, min(abs(sum(seen.time_constants) / sum(model.time_constants) - 1), disturbed))
    for rival in rivals(fit, others):
        if rival.integrator == model.integrator:
            gain = max(gain, abs(rival.gain / model.gain - 1))
    return Spread(gain, lags, delay)


def stated(spread: Spread, misfit: float, noise: float, delay: float, dt: float) -> Spread:
    """The spread for the plant file, within limits. `misfit` and `noise` are shares of the variation.

    It is at least the misfit. And as much of a disturbance may hide in the fit as shows in the residual,
    so the part of the misfit that is not noise counts twice, up to a quarter.
    """
    low, high = SPREAD_LIMITS
    disturbance = math.sqrt(max(misfit**2 - noise**2, 0.0))
    misfit = max(min(misfit, 0.5), min(2 * disturbance, 0.25))
    return Spread(
        float(np.clip(max(spread.gain, misfit), low, high)),
        float(np.clip(max(spread.time_constants, misfit), low, high)),
        float(np.clip(spread.delay, low * delay + dt / 4, high * delay + 2 * dt)),
    )
