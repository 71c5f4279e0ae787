"""PI and PID controllers, with constant gains or with gains that fuzzy rules schedule."""

from dataclasses import dataclass

import numpy as np

from fuzzyctl.checks import check_number
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.curves import interpolate
from fuzzyctl.laws.rules import apply_rules
from fuzzyctl.laws.traits import Rank, Traits
from fuzzyctl.laws.versions import added
from plants.compiler import Number, named
from plants.compiler.calls import Loop, call

#: What the second input of a schedule can be, and its symbol in the law.
RULE_INPUTS = {"rate": "d", "output": "y", "integral": "I"}
#: A bumpless start finds the integral to a millionth of its range.
BISECTIONS = 20


@dataclass(frozen=True, kw_only=True)
class PID(Controller):
    """`u = kp * e + kd * d + sum(ki * e)`, with setpoint weights and back-calculation anti-windup.

    The gains are per sample: `ki = kp * dt / Ti` and `kd = kp * Td / dt`. A change of setpoint moves the
    output by `setpoint_weight * kp` times as much. See `Controller` for the other parameters.

    With `levels` it is an ordinary gain schedule: at each of these measurements kp, ki and kd are multiplied
    by one of `kp_factors`, `ki_factors` and `kd_factors`, and between them by what a straight line gives.

    Examples
    --------
    >>> pi = PID(kp=2.0, ki=0.5, dt=1.0, limits=(0, 75))
    >>> pi.step(pi.initial_state(), setpoint=15, measurement=5)[0]
    25.0
    """

    kp: float
    ki: float
    kd: float = 0.0
    setpoint_weight: float = 1.0
    levels: tuple[float, ...] = added(())
    kp_factors: tuple[float, ...] = added(())
    ki_factors: tuple[float, ...] = added(())
    kd_factors: tuple[float, ...] = added(())

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("kp", "ki", "kd", "setpoint_weight"):
            check_number(name, getattr(self, name))
        for name in ("kp_factors", "ki_factors", "kd_factors"):
            self._check_curve("levels", name)

    @property
    def structure(self) -> str:
        """Either "pi" or "pid", after "gain-scheduled-" if it has `levels`."""
        plain = "pid" if self.kd else "pi"
        return f"gain-scheduled-{plain}" if self.levels else plain

    @property
    def traits(self) -> Traits:
        """Without rules, a PI is simpler than a PID, and that than a gain schedule."""
        if self.systems:
            return super().traits
        return Traits(Rank.GAIN_SCHEDULE if self.levels else Rank.PID if self.kd else Rank.PI)

    @property
    def has_integrator(self) -> bool:
        """Whether there is integral action."""
        return self.ki != 0

    def gains(
        self, error: Number, rate: Number, measurement: Number, integral: Number
    ) -> tuple[Number, Number, Number]:
        """The kp, ki and kd in force."""
        if not self.levels:
            return self.kp, self.ki, self.kd
        factors = {"sp": self.kp_factors, "si": self.ki_factors, "sd": self.kd_factors}
        sp, si, sd = (named(n, interpolate(measurement, self.levels, each)) for n, each in factors.items())
        return self.kp * sp, self.ki * si, self.kd * sd

    def scheduled(self, amount: Number, measurement: Number) -> Number:
        """The amount times the schedule's factor on kp."""
        return amount * interpolate(measurement, self.levels, self.kp_factors) if self.levels else amount

    def actions(
        self, error: Number, rate: Number, measurement: Number, integral: Number
    ) -> tuple[Number, Number]:
        """Proportional and derivative action, and the increment of the integral."""
        kp, ki, kd = self.gains(error, rate, measurement, integral)
        return kp * error + kd * rate, ki * error

    def withheld(self, setpoint_change: Number) -> Number:
        """Weighting the change, and not the setpoint itself, keeps the law free of the output's offset."""
        return (1 - self.setpoint_weight) * self.kp * setpoint_change


@dataclass(frozen=True, kw_only=True)
class ScheduledPID(PID):
    """A `PID` whose kp, ki and kd are each multiplied by an output of a fuzzy system.

    Parameters
    ----------
    system
        Two inputs, and the factors of kp and ki, or of kp, ki and kd, as outputs.
    error_gain, look_ahead
        The first input is `error_gain * (e + look_ahead * d)`: the error expected so many samples on.
    rule_input, second_gain, second_centre
        The second is `second_gain * (v - second_centre)`, where v is the error's filtered "rate", the
        measured "output", or the "integral", which at rest is the plant's input.
    """

    system: FuzzySystem
    error_gain: float
    rule_input: str
    second_gain: float
    second_centre: float = 0.0
    look_ahead: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.rule_input not in RULE_INPUTS:
            raise unknown("rule input", self.rule_input, RULE_INPUTS)
        if len(self.system.inputs) != 2 or len(self.system.outputs) not in (2, 3):
            raise InputError(
                "a schedule needs two inputs, and as outputs the factors of kp, ki and maybe kd."
            )
        for name in ("error_gain", "second_gain", "second_centre", "look_ahead"):
            check_number(name, getattr(self, name))

    @property
    def structure(self) -> str:
        """Either "scheduled-pi" or "scheduled-pid"."""
        return "scheduled-pid" if self.kd or len(self.system.outputs) == 3 else "scheduled-pi"

    def gains(
        self, error: Number, rate: Number, measurement: Number, integral: Number
    ) -> tuple[Number, Number, Number]:
        """The PID's gains times the rules' factors."""
        kp, ki, kd = super().gains(error, rate, measurement, integral)
        second = {"rate": rate, "output": measurement, "integral": integral}[self.rule_input]
        ahead = named("ahead", error + self.look_ahead * rate)
        inputs = self.error_gain * ahead, self.second_gain * (second - self.second_centre)
        fp, fi, *fd = map(named, ("fp", "fi", "fd"), apply_rules(self.system, inputs))
        return kp * fp, ki * fi, kd * fd[0] if fd else kd

    def balance(self, error: Number, measurement: Number, u: Number) -> Number:
        """Where the gains depend on the integral, that is found by bisection between the limits."""
        if self.rule_input != "integral":
            return super().balance(error, measurement, u)

        def halve(low: Number, high: Number, _: Number, error: Number, y: Number, u: Number) -> list[Number]:
            middle = named("middle", (low + high) / 2)
            integral = named("needed", u - self.actions(error, 0.0, y, middle)[0])
            above = integral > middle
            return [np.where(above, middle, low), np.where(above, high, middle), integral, error, y, u]

        _, _, integral, *_ = call(Loop(halve, BISECTIONS), [*self.limits, u, error, measurement, u], 6)
        return integral


LAWS = {"pid": PID, "scheduled-pid": ScheduledPID}
