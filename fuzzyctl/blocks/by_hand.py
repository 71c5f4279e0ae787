"""Changing the three numbers of a PID, as one does at the rig, with everything else left as it is."""

from dataclasses import replace

from fuzzyctl.blocks import Block
from fuzzyctl.blocks.known import settings_of
from fuzzyctl.checks import check_number, check_positive
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.pid import PID


def gains_of(controller: Controller) -> dict[str, float]:
    """A block's three gains in its own names and units, or Kp, Ti and Td. Empty for any other controller."""
    settings = settings_of(controller) or {}
    if isinstance(controller, Block):
        return {name: float(settings[name]) for name in controller.gain_names}
    plain = "Ti" in settings and "levels" not in settings
    return {name: settings[name] for name in ("Kp", "Ti", "Td")} if plain else {}


def with_gains(controller: Controller, **gains: float) -> Controller:
    """The controller with other values for some of its `gains_of`. A Ti of 0 is no integral action.

    Examples
    --------
    >>> pi = PID(kp=2.0, ki=0.1, dt=0.5, limits=(0, 100))
    >>> gains_of(with_gains(pi, Kp=4, Td=1))
    {'Kp': 4.0, 'Ti': 10.0, 'Td': 1.0}
    """
    known = gains_of(controller)
    if not known:
        raise InputError(f"a {controller.structure} controller has no three gains. Give a PI or a PID.")
    for name, value in gains.items():
        if name not in known:
            raise unknown("gain", name, known)
        check_number(name, value)
    known |= {name: float(value) for name, value in gains.items()}
    if not isinstance(controller, PID):
        return replace(controller, **known)  # type: ignore[arg-type]
    kp, ti, td = known.values()
    check_positive("the size of Kp", abs(kp))
    check_number("Ti", ti, low=0)
    dt = controller.dt
    # The setpoint's rate is fed forward through Kp, so the time of that feedforward stays.
    ramp_gain = controller.ramp_gain * kp / controller.kp
    # Without integral action nothing would take back what anti-windup puts into the integral.
    tracking = controller.tracking if ti else 0.0
    return replace(
        controller,
        kp=kp,
        ki=kp * dt / ti if ti else 0.0,
        kd=kp * td / dt,
        ramp_gain=ramp_gain,
        tracking=tracking,
    )
