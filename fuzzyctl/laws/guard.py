"""The guard: it keeps impossible readings from a law, and gives a safe output when the sensor has failed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fuzzyctl.checks import check_number, check_positive, check_range
from fuzzyctl.laws import curves
from fuzzyctl.laws.state import MISSED, State
from plants.compiler import Number, clip, named
from plants.core.settings import quantity

if TYPE_CHECKING:
    from fuzzyctl.laws.base import Controller, Signals
    from fuzzyctl.laws.part import Values

#: So many bad readings in a row are ridden through. One more, if they agree, shows that a jump is real.
RIDDEN = 3
#: No timeout is shorter than this many samples, which leaves room to confirm a jump after bad readings.
LEAST_TIMEOUT = 2 * (RIDDEN + 1)
#: Structured Text takes a reading beyond this for infinite, so in every language it holds the output.
_ENDLESS = 1e38
#: A recovery ends when this share of the tolerance is left of it.
_RECOVERED = 1e-3


@dataclass(frozen=True, kw_only=True)
class Guard:
    """What a controller takes for a failed sensor, and what it then does. `guarded` finds these for a plant.

    All are in the plant's units.

    Parameters
    ----------
    valid_range
        A reading outside it is bad, however long it lasts.
    fastest_change, tolerance
        A reading is also bad if it is farther from the last good one than `fastest_change` per time unit
        allows, plus `tolerance` for noise. The fourth such reading is believed if the four agree.
    levels, speed_factors
        For a plant whose speed depends on its output: the share of `fastest_change` at some readings.
    timeout
        After this time without a good reading, the state's `fault` is 1 and the output goes to `safe`.
    safe
        That output. With None, the last one is held.
    recovery_time
        After a fault or a jump, the setpoint returns from the measurement with this time constant.
    restores_bias
        For a law with no integral action: whether a recovery ends at the bias that it had before.
    """

    valid_range: tuple[float, float]
    fastest_change: float
    tolerance: float
    timeout: float
    safe: float | None
    recovery_time: float
    levels: tuple[float, ...] = ()
    speed_factors: tuple[float, ...] = ()
    restores_bias: bool = False

    def __post_init__(self) -> None:
        check_range("valid_range", self.valid_range)
        for name in ("valid_range", "levels", "speed_factors"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        curves.check_curve("levels", self.levels, "speed_factors", self.speed_factors)
        for name in ("fastest_change", "tolerance", "timeout", "recovery_time"):
            check_positive(name, getattr(self, name))
        if self.safe is not None:
            check_number("safe", self.safe)

    def describe(self, dt: float, signals: Signals) -> str:
        """Its numbers, in two sentences."""
        (low, high), unit = self.valid_range, signals.output_unit
        least, most = (
            self.tolerance + self.fastest_change * dt * pick(self.speed_factors or [1]) for pick in (min, max)
        )
        jump = quantity(most, unit, 3)
        if least < most:
            jump = f"{quantity(least, '', 3)} to {jump}, depending on the reading"
        timeout = quantity(max(self.timeout, LEAST_TIMEOUT * dt), signals.time_unit, 3)
        action = "is held" if self.safe is None else f"goes to {quantity(self.safe, signals.input_unit)}"
        return (
            f"The guard rejects readings outside {quantity(low, '', 8)} to {quantity(high, unit, 8)}, and "
            f"brief jumps of over {jump}. After {timeout} without a good reading, the output {action} and "
            "the flag fault is set."
        )


@dataclass(frozen=True)
class Watch:
    """A guard at work. It gives the `setpoint` and `measurement` that a law is to see.

    The law takes the sample only if `runs` is 1, and first comes to rest where it is if `restarts` is 1.
    """

    guard: Guard
    dt: float

    inputs, outputs = ("setpoint", "measurement"), ("setpoint", "measurement", "runs", "restarts")

    def rest(self, signals: Values) -> Values:
        """It believes the measurement."""
        y = signals["measurement"]
        state = {"fault": 0.0, MISSED: 0.0, "guard_trusted": y, "guard_slope": 0.0}
        state |= {"guard_doubted": y, "guard_agreed": 0.0, "guard_gap": 0.0, "guard_proof": 0.0}
        return state | ({"guard_excess": 0.0} if self.guard.restores_bias else {})

    def admits(self, signal: str, value: Number) -> Number:
        """1 if an input is within its range. A setpoint has more room: a far one can mean "off"."""
        low, high = self.guard.valid_range
        if signal == "setpoint":
            low, high = named("lowest_setpoint", 2 * low - high), named("highest_setpoint", 2 * high - low)
        return np.where(value < low, 0.0, np.where(value <= high, 1.0, 0.0))

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        """Believe the reading, or put an estimate in its place, or stop the law."""
        guard, r, y = self.guard, signals["setpoint"], signals["measurement"]
        trusted, slope, agreed = state["guard_trusted"], state["guard_slope"], state["guard_agreed"]
        commanded = named("commanded", self.admits("setpoint", r))
        valid = named("valid", commanded * self.admits("measurement", y))
        age = named("age", 1 + state[MISSED])

        most = local = named("guard_step", guard.fastest_change * self.dt)
        if guard.levels:
            local = most * named(
                "speed_factor", curves.interpolate(trusted, guard.levels, guard.speed_factors)
            )
        # An output that is already moving faster than the model allows may go on doing so.
        speed = named("speed", np.maximum(local, 2 * abs(slope)))
        moved, wandered = named("moved", y - trusted), named("wandered", y - state["guard_doubted"])
        reach = named("reach", guard.tolerance + np.minimum(RIDDEN + 1.0, age) * speed)
        # The reach grows with time, but must not come to cover a bad reading that is only repeated.
        reach = np.where(agreed > 0, np.minimum(reach, abs(wandered)), reach)
        follows = named("follows", np.where(abs(moved) < reach, valid * (1 - state["fault"]), 0.0))

        doubts = named("doubts", valid - follows)
        agrees = abs(wandered) < guard.tolerance + (RIDDEN + 1.0) * np.maximum(most, speed)
        count = named("count", np.where(agrees, np.minimum(RIDDEN + 1.0, agreed + 1), 1.0))
        restarts = named("restarts", np.where(count > RIDDEN, doubts, 0.0))
        good = named("good", follows + restarts)

        estimate = named("estimate", clip(trusted + slope * age, *guard.valid_range))
        # Nothing vouches for the first readings, so they give no estimate against one that may be right.
        proof = state["guard_proof"]
        estimates = np.where(abs(y) < _ENDLESS, np.where(proof > RIDDEN, commanded, commanded - doubts), 0.0)
        runs = named("runs", np.where(good, 1.0, np.where(age > RIDDEN, 0.0, estimates)))
        gap = named("gap", np.where(restarts, r - y, self.faded(state["guard_gap"], guard.tolerance)))
        new: dict[str, Number] = {
            name: np.where(good, 0.0, value) for name, value in self.missing(state).items()
        }
        new |= {
            "guard_trusted": np.where(good, y, trusted),
            "guard_slope": np.where(follows, (slope + moved / age) / 2, np.where(restarts, wandered, slope)),
            "guard_doubted": np.where(valid, y, state["guard_doubted"]),
            "guard_agreed": np.where(good, 0.0, np.where(doubts, count, agreed)),
            "guard_gap": gap,
            "guard_proof": np.minimum(RIDDEN + 1.0, np.where(restarts, count, proof + good)),
        }
        seen = {
            "setpoint": named("r_seen", np.where(commanded, r - gap, trusted)),
            "measurement": named("y_seen", np.where(good, y, estimate)),
        }
        return seen | {"runs": runs, "restarts": restarts}, new

    def missing(self, state: Values) -> dict[str, Number]:
        """The count and the flag after one more sample without a good reading."""
        samples = np.maximum(LEAST_TIMEOUT, np.floor(self.guard.timeout / self.dt + 0.5))
        samples = named("guard_samples", samples)
        missed = named("missed", np.minimum(samples, state[MISSED] + 1))
        return {"fault": np.where(missed < samples, 0.0, 1.0), MISSED: missed}

    def faded(self, rest: Number, scale: Number) -> Number:
        """What is left of a recovery one sample later. It ends at exactly zero."""
        pole = named("guard_pole", self.guard.recovery_time / (self.guard.recovery_time + self.dt))
        return np.where(abs(rest) > _RECOVERED * scale, pole * rest, 0.0)

    def sample(
        self, controller: Controller, whole: State, setpoint: Number, measurement: Number
    ) -> dict[str, Number]:
        """The next numbers of the guard and of the law, whose output is the demand on the drive."""
        seen, new = self.update(whole.numbers(), {"setpoint": setpoint, "measurement": measurement})
        own, state, y = dict(new), controller.undriven(whole), seen["measurement"]
        old = state.numbers()
        # As the second operand of a limit, the output is not taken for a running sum by the exports.
        demand = np.maximum(controller.limits[0], state.output)
        if controller.steady_outputs:  # an output that came of false first readings is not worth keeping
            anew = np.where(whole.guard_proof > RIDDEN, 0.0, 1 - whole.fault)
            demand = np.where(anew, controller.cold_output(y), demand)
        resting = controller.undriven(controller.at_rest(y, demand)).numbers()
        if self.guard.restores_bias:
            bias = old["integral"] - whole.guard_excess
            excess = self.faded(whole.guard_excess, controller.limits[1] - controller.limits[0])
            resting["integral"] = controller.balance(0.0, y, demand)
            own["guard_excess"] = np.where(seen["restarts"], resting["integral"] - bias, excess)
            old["integral"] = old["integral"] + (excess - whole.guard_excess)
        before = state.holding(np.where(seen["restarts"], resting[name], old[name]) for name in old)
        after = controller.unguarded(before, seen["setpoint"], y).numbers()
        old["output"] = self.idle(controller, state.output, own["fault"])
        return own | {name: np.where(seen["runs"], after[name], old[name]) for name in old}

    def idle(self, controller: Controller, demand: Number, fault: Number) -> Number:
        """The demand on the drive while the law does not run."""
        if self.guard.safe is None:
            return demand
        safe = controller.aids.drive.demand_for(clip(self.guard.safe, *controller.limits))
        return np.where(fault, _towards(controller, demand, safe), demand)

    def before_start(self, controller: Controller, output: Number, fault: Number) -> Number:
        """The output while no good reading has come yet. A switch takes the limit that is nearer to safe."""
        if self.guard.safe is None:
            return output
        (low, high), safe = controller.limits, clip(self.guard.safe, *controller.limits)
        if controller.switching_samples:
            return np.where(fault, np.where(2 * safe > low + high, high, low), output)
        return np.where(fault, _towards(controller, output, safe), output)


def _towards(controller: Controller, output: Number, safe: Number) -> Number:
    most = controller.max_step
    return safe if most is None else clip(safe, output - most, output + most)
