"""From a log to a model and a plant: the steps, in order."""

import os
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from plants import checks
from plants.errors import PlantError, PlantWarning
from plants.identification import document, quality
from plants.identification.advice import refusal, valve_remarks
from plants.identification.fuzzy import choice
from plants.identification.linear import uncertainty
from plants.identification.linear.checks import MIDDLING_PERCENT, SOUND_PERCENT
from plants.identification.linear.clamp import Limits, hidden_limits
from plants.identification.linear.estimate import Estimate, estimate
from plants.identification.linear.fitting import Start
from plants.identification.linear.objections import Objection, objections
from plants.identification.linear.stiction import sticking_band
from plants.identification.loop.cycling import find_cycle
from plants.identification.loop.feedback import OUTSIDE_MOVES, recognise
from plants.identification.record import Record
from plants.identification.result import Identification
from plants.logs.log import Log, read_log
from plants.logs.numbers import OUT_OF_RANGE, Floats

_EXACT_PERCENT = 95.0
_MODELS = ("auto", "linear", "fuzzy")
_LOOPS = {"auto": None, "open": False, "closed": True}


def identify(
    log: Log | str | os.PathLike[str],
    *,
    model: str = "auto",
    loop: str = "auto",
    input_range: Limits | str | None = None,
    input_before: float | None = None,
    **reading: Any,
) -> Identification:
    """Fit models with dead time to a log, taken in open or closed loop, and choose one.

    Each doubt about the result is issued as a `PlantWarning`, and kept in the result and its plant.

    Parameters
    ----------
    log : Log, str or path
        The test, or its file.
    model : {"auto", "linear", "fuzzy"}
        "auto" takes a Takagi-Sugeno model only if it predicts held-out data clearly better.
    loop : {"auto", "open", "closed"}
        Whether a controller was running. "auto" finds out from the data.
    input_range : (low, high) or "LOW:HIGH", optional
        The actuator's limits. The logged input is cut to them, and they become the plant's range.
    input_before : float, optional
        The input at which the plant rested before the first row, for a log that starts with its step.
    **reading
        For a file, the keywords of `read_log`: `input`, `output`, `setpoint`, `time`, `window` and so on.

    Raises
    ------
    PlantError
        If the log cannot be read, or does not determine the plant. The message says which test would.

    Examples
    --------
    >>> import numpy as np
    >>> from plants.identification import Log, identify
    >>> t = np.arange(200.0)
    >>> y = 20 + 15 * (1 - np.exp(-np.maximum(t - 14, 0) / 25))
    >>> print(identify(Log(t, np.where(t < 10, 40, 45), y)).model)
    3 exp(-4 s) / (25 s + 1)
    """
    model, closed = checks.choice("model", model, _MODELS), _LOOPS[checks.choice("loop", loop, _LOOPS)]
    limits = None if input_range is None else _limits(input_range)
    if input_before is not None and not abs(input_before) < OUT_OF_RANGE:
        raise PlantError(f"`input_before=` must be a finite number, not {input_before}.")
    if not isinstance(log, Log):
        log = read_log(log, **reading)
    elif reading:
        raise PlantError(
            f"{', '.join(reading)} applies to a file, and this log is already read. Leave it out."
        )
    if limits:
        log, input_before = _clamped(log, input_before, limits)
    record = _record(log, input_before)

    feedback = recognise(log, closed)
    # A relay's cycle is its purpose, and one that is driven from outside is no fault either.
    cycle = None
    if feedback and feedback.law and feedback.excitation != OUTSIDE_MOVES:
        cycle = find_cycle(log)
    if feedback and not feedback.excitation:
        reason = (
            "nothing but disturbances moved the loop. The log then shows the controller, and a fit would "
            "return the controller's inverse as the plant."
        )
        raise refusal(reason, log, feedback, cycle, None)
    found = estimate(record, feedback, input_before is not None)
    if not limits and (limits := hidden_limits(found.shown)):
        log = replace(log, warnings=(*log.warnings, _ask_for_limits(log, limits)))
        log, input_before = _clamped(log, input_before, limits)
        found = estimate(_record(log, input_before), feedback, input_before is not None)

    faults = list(objections(found, log))
    if faults and (unguided := _without_the_law(found, log, input_before)):
        found, faults, feedback = unguided, [], unguided.feedback
    rules = _fuzzy_model(found, model, faults)
    band = None
    if not rules and feedback and feedback.law and (cycle or found.shown.percent < SOUND_PERCENT):
        band = sticking_band(found.fit.record, feedback.sign)
    if faults and not rules:
        raise refusal(faults[0].reason, log, feedback, cycle, band)
    result = _conclude(log, found, rules, limits, valve_remarks(log, cycle, band))
    for doubt in result.warnings:
        warnings.warn(doubt, PlantWarning, stacklevel=2)
    return result


def _without_the_law(found: Estimate, log: Log, before: float | None) -> Estimate | None:
    """A fit that owes nothing to the recovered law, if it is all but exact and passes every check.

    Between the steps of an unlogged setpoint, a loop without noise fits many laws, and the simplest
    may be false. The controller's inverse cannot fit exactly, as the steps do not pass through it.
    """
    feedback = found.feedback
    if not (feedback and feedback.sign and feedback.excitation == OUTSIDE_MOVES):
        return None
    again = estimate(_record(log, before), replace(feedback, law=None, sign=0), before is not None)
    return again if again.shown.percent >= _EXACT_PERCENT and not any(objections(again, log)) else None


def _fuzzy_model(found: Estimate, model: str, faults: list[Objection]) -> choice.FuzzyFit | None:
    """The fuzzy model, if it is wanted. Where the linear one has faults, it must predict well to be taken."""
    if model == "linear" or not all(fault.may_be_curvature for fault in faults):
        return None
    if faults:
        rules = choice.fit_if_better(found)
        return rules if rules and 100 * (1 - rules.held_out_error) >= MIDDLING_PERCENT else None
    return choice.fit_fuzzy(found) if model == "fuzzy" else choice.fit_if_better(found)


def _conclude(
    log: Log, found: Estimate, rules: choice.FuzzyFit | None, limits: Limits | None, remarks: list[str]
) -> Identification:
    """The result for the fuzzy model if there is one, and else for the linear."""
    shown, record, feedback = found.shown, found.shown.record, found.feedback
    if rules:
        fit, delay = replace(shown, residual=rules.residual(record)), rules.guess.delay
        held_out: float | None = 100 * (1 - rules.held_out_error)
        noise = quality.noise(fit)
        spread = uncertainty.stated(rules.reach, rules.held_out_error, noise / record.scale, delay, record.dt)
        draft = document.fuzzy_draft(rules.guess.model, delay, record, spread, limits)
        model_doubts = choice.doubts(rules, found)
    else:
        fit, held_out = shown, found.held_out.percent if found.held_out else None
        noise = quality.noise(fit)
        spread = uncertainty.stated(found.reach, fit.error, noise / record.scale, fit.model.delay, record.dt)
        draft = document.linear_draft(fit, spread, limits)
        model_doubts = quality.linear_doubts(found)

    check = validation_rmse = None
    if test := log.validation:
        rows = quality.settling_rows(test)
        check, free_run = (
            quality.validate(shown.model, test),
            quality.validate(shown.model, test, rows).residual,
        )
        if rules:
            check = replace(check, residual=rules.validate(check.record))
            free_run = rules.validate(check.record, rows)
        validation_rmse = quality.rmse(free_run[rows:])
    percent = quality.percent_over_time(fit)
    validation_percent = quality.percent_over_time(check) if check else None

    doubts = [*log.warnings, *quality.fit_doubts(percent, validation_percent, held_out), *model_doubts]
    if remarks:
        doubts.append(f"{' Also, '.join(remarks)} The model's dead time and lags may include the valve's.")
    tables = document.plant_document(log, draft, percent, spread, noise, doubts)
    if rules:
        tables = document.with_time_for_the_fastest_rule(tables, rules.guess.model, log.dt)
    return Identification(
        log=log,
        model=shown.model,
        fit_percent=percent,
        row_fit_percent=fit.percent,
        validation_percent=validation_percent,
        steady_start=fit.start is not Start.FREE,
        simulated=_simulated(log, fit.residual),
        validation_simulated=_simulated(log.validation, check.residual) if log.validation and check else None,
        candidates=tuple((f.model, f.start is not Start.FREE, f.percent) for f in (shown, *found.others)),
        warnings=tuple(tables.get("warnings", ())),
        document=tables,
        closed_loop=feedback is not None,
        controller=feedback.controller if feedback else None,
        excitation=feedback.excitation if feedback else "",
        fuzzy=rules.guess.model if rules else None,
        linear_simulated=_simulated(log, shown.residual),
        linear_fit_percent=quality.percent_over_time(shown),
        held_out_percent=held_out,
        validation_rmse=validation_rmse,
    )


def _limits(given: Limits | str) -> Limits:
    if isinstance(given, str):
        try:
            low, high = map(float, given.split(":"))
        except ValueError:
            raise PlantError(f"`input_range=` must be LOW:HIGH, such as 0:100, not {given!r}.") from None
        given = low, high
    return checks.interval("`input_range=`", given)


def _clamped(log: Log, before: float | None, limits: Limits) -> tuple[Log, float | None]:
    """The log and its earlier input, as the actuator passed them on."""
    low, high = float(log.input.min()), float(log.input.max())
    if low < high and (high <= limits[0] or low >= limits[1]):
        raise PlantError(
            f"{log.input_name} runs from {low:g} to {high:g}, all outside `input_range=` "
            f"{limits[0]:g}:{limits[1]:g}. Give the limits in the log's own units."
        )
    test = log.validation and replace(log.validation, input=np.clip(log.validation.input, *limits))
    log = replace(log, input=np.clip(log.input, *limits), validation=test)
    return log, None if before is None else float(np.clip(before, *limits))


def _ask_for_limits(log: Log, limits: Limits) -> str:
    decimals = 2 - int(np.floor(np.log10(limits[1] - limits[0])))
    low, high = (round(end, decimals) + 0.0 for end in limits)
    return (
        f"{log.input_name} has no further effect outside about {low:g} to {high:g}, as if it was logged "
        "before the actuator's limits. Those were assumed: give the true limits with "
        "`input_range='LOW:HIGH'`."
    )


def _record(log: Log, before: float | None) -> Record:
    """The log ready for fitting, if it is a test at all."""
    record = Record.of(log, before)
    if not record.levels.any():
        raise PlantError(
            f"the input, {log.input_name}, never moves from {record.before:g}, so its effect is unknown. "
            "If it was stepped just as the log began, give its earlier value with `input_before=`."
        )
    if record.watched < 3 * record.dt:
        raise PlantError(f"the log ends just as {log.input_name} first moves. Log the response too.")
    if np.ptp(record.output) == 0:
        raise PlantError(
            f"the output, {log.output_name}, never moves from {record.mean:g}. "
            "Check `output=` and the sensor."
        )
    return record


def _simulated(log: Log, residual: Floats) -> Floats:
    values = log.output.copy()
    values[~np.isnan(values)] -= residual
    values.flags.writeable = False
    return values
