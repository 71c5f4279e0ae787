"""Carrying a controller's numbers to another sample time."""

from dataclasses import replace
from typing import Any

from fuzzyctl.blocks import Block
from fuzzyctl.blocks.site import seconds_in
from fuzzyctl.checks import check_positive
from fuzzyctl.errors import InputError
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.storage import laws

#: The power of the sample time that each number grows with: those of every law, and then each law's own.
_SHARED = {"max_step": 1, "fastest_ramp": 1, "ramp_gain": -1}
_PID = {"ki": 1, "kd": -1}
_POWERS = {
    "pid": _PID,
    "scheduled-pid": {**_PID, "look_ahead": -1},
    "fuzzy-pid": {**_PID, "ki_slope": 1, "kd_slope": -1, "rate_gain": -1},
    "fuzzy": {"rate_gain": -1, "integral_gain": 1},
}


def at_sample_time(controller: Controller, dt: float) -> Controller:
    """The controller with the same gains and times in the plant's units, sampled every `dt`."""
    check_positive("dt", dt)
    ratio = dt / controller.dt
    changes: dict[str, Any] = {"dt": float(dt), **controller.aids.drive.resampled(controller.dt, dt)}
    for name, power in (_SHARED | _powers(controller)).items():
        if (value := getattr(controller, name)) is not None:
            changes[name] = value * ratio**power
    if isinstance(controller, Block):
        controller.check_sample_time(dt * seconds_in(controller.signals.time_unit))
        return replace(controller, **changes)
    if guard := controller.guard:  # a plant that settles within a sample moves as far in a shorter one
        changes["guard"] = replace(guard, fastest_change=guard.fastest_change / min(ratio, 1.0))
    lag = controller.pole / (1 - controller.pole) / ratio
    return replace(
        controller, **changes, pole=lag / (1 + lag), tracking=1 - (1 - controller.tracking) ** ratio
    )


def _powers(controller: Controller) -> dict[str, int]:
    """A block's settings are in units of time already. A law of the user's must declare its own."""
    kind = type(controller)
    if isinstance(controller, Block):
        return {}
    if "per_sample" in vars(kind):
        return vars(kind)["per_sample"]
    law = next((name for name, known in laws().items() if known is kind), "")
    if law not in _POWERS:
        raise InputError(
            f"{kind.__name__} does not say which of its numbers are per sample. Give it a `per_sample`, "
            'such as {"ki": 1, "kd": -1}: the power of the sample time that each grows with.'
        )
    by_rate = getattr(controller, "rule_input", None) == "rate"
    return _POWERS[law] | ({"second_gain": -1, "second_centre": 1} if by_rate else {})
