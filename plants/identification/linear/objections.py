"""The reasons for which a fitted linear model must not be used."""

from collections.abc import Iterator
from dataclasses import dataclass

from plants.identification.linear import checks
from plants.identification.linear.estimate import Estimate
from plants.identification.linear.fitting import Start
from plants.identification.loop.feedback import WARM_UP, Feedback
from plants.logs.log import Log

#: In closed loop, a gain that is less sure than this share is no result.
_VAGUEST = 0.6
_VALVE = " A valve that sticks can also do this."


@dataclass(frozen=True)
class Objection:
    """A `reason`, as a sentence. It `may_be_curvature` if a nonlinear plant would give the same symptom."""

    reason: str
    may_be_curvature: bool = False


def objections(found: Estimate, log: Log) -> Iterator[Objection]:
    """Every check that the model fails, the plainest first."""
    fit, model, feedback = found.fit, found.fit.model, found.feedback
    u, y, percent = log.input_name, log.output_name, found.shown.percent
    if not percent >= checks.USELESS_PERCENT:
        valve = _VALVE if feedback and feedback.law else ""
        yield Objection(
            f"no model explains how {y} follows {u}: the best fit is {percent:.0f} %, and a useful one is at "
            f"least {checks.USELESS_PERCENT:.0f} %. If a disturbance struck, leave it out with `window=`."
            + valve,
            may_be_curvature=True,
        )
    if not model.gain or (not feedback and fit.start is Start.FREE and checks.explained_by_start(fit)):
        yield Objection(
            f"{y} only drifts from where it started: the moves of {u} explain next to none of it."
        )
        return
    if feedback and model.gain * feedback.sign < 0:
        yield Objection("the best fit has a sign with which that controller could not have worked.")
    # A poor fit may match a ripple alone, which says nothing of the lasting effect.
    could_be_zero = not feedback and percent < checks.SOUND_PERCENT and found.reach.gain > 1
    determined = checks.sign_is_determined(fit, found.others, found.witness)
    if could_be_zero or not determined:
        yield Objection(
            f"the log does not settle whether {u} raises or lowers {y}: disturbances could explain as much.",
            may_be_curvature=determined,
        )
    if not checks.delay_is_plausible(found.shown):
        yield Objection(
            f"the best fit needs {model.delay:.3g} s of dead time, in a test of {fit.record.watched:.3g} s, "
            f"and still reaches only {percent:.0f} %. It has likely matched {u} with a disturbance."
        )
    held = found.held_out
    if held and held.percent < checks.USELESS_PERCENT and not held.helps:
        yield Objection(
            f"a model fitted to the first {held.time:.4g} s predicts the rest worse than one that ignores "
            f"{u}, so the plant changed or was badly disturbed. Pick a calm stretch with `window=`.",
            may_be_curvature=True,
        )
    if feedback:
        yield from _in_closed_loop(found, feedback)


def _in_closed_loop(found: Estimate, feedback: Feedback) -> Iterator[Objection]:
    model, controller = found.fit.model, feedback.controller
    if controller and not checks.could_have_run(model, controller, found.fit.record.dt):
        yield Objection(
            "the best fit would have been unstable under that controller, so it is not the plant. It has "
            "likely followed a disturbance." + _VALVE,
            may_be_curvature=True,
        )
    if found.reach.gain > _VAGUEST:
        reason = "the loop was moved too little, against its noise and disturbances, to fix the plant's gain."
        if feedback.excitation == WARM_UP and found.fit.start is not Start.STEADY:
            reason += " If the plant rested before the log, give the input that it had with `input_before=`."
        yield Objection(reason, may_be_curvature=True)
