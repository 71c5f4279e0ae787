"""One controller as a part of a diagram, or on its own."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.guard import RIDDEN
from fuzzyctl.laws.part import Scheme, Values
from fuzzyctl.laws.state import BUMPLESS, COLD, MISSED, State
from plants.compiler import Number

#: The inputs that need not be wired.
OPTIONAL = ("feedforward", "applied")


@dataclass(frozen=True)
class Feedback(Scheme):
    """A controller on the signals that `Diagram` describes. `wired` names the optional inputs that it has."""

    controller: Controller
    wired: tuple[str, ...] = ()

    outputs = ("output", "followed")
    actuators = ("output",)

    @property
    def setpoints(self) -> Mapping[str, str]:
        return {"setpoint": "measurement"}

    @property
    def inputs(self) -> tuple[str, ...]:
        return ("setpoint", "measurement", *self.wired)

    @property
    def controllers(self) -> Mapping[str, Controller]:
        return {"": self.controller}

    def driver(self, actuator: str) -> str | None:
        return "" if actuator == "output" else None

    def rest(self, signals: Values) -> Values:
        return self._numbers(self.controller.at_rest(signals["measurement"], signals["output"]), signals)

    def switch_on(self, signals: Values, cold: Number = 1.0, usual: Number = 0.0) -> Values:
        started = self._started(signals, COLD)
        if self.controller.is_block:
            usual = 0.0  # a block knows nothing of the plant, so its start-up belongs in cold scenarios alone
        elif not self.controller.steady_outputs:
            return started
        resting = self.rest(signals)
        return {name: np.where(cold + usual > 0, value, resting[name]) for name, value in started.items()}

    def take_over(self, signals: Values) -> Values:
        return self._started(signals, BUMPLESS)

    def cold_outputs(self, signals: Values) -> Values:
        return {"output": self.controller.cold_output(signals["measurement"])}

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        """Feedforward enters through the integral, so that the law's limits and anti-windup see it."""
        controller, old = self.controller, {name: state[name] for name in self._form.numbers()}
        demand = controller.aids.drive.demand
        if "feedforward" in self.wired:
            old["integral"] = old["integral"] + (signals["feedforward"] - state["feedforward.last"])
        setpoint, measurement = signals["setpoint"], signals["measurement"]
        advanced = self._form.holding(controller.advance(setpoint, measurement, *old.values()))
        new = self._numbers(advanced, signals)
        low, high = controller.limits
        stuck = (new[demand] <= low) | (new[demand] >= high)
        if controller.guard:  # a bad reading must not reach the controller that gives the setpoint
            stuck, measurement = stuck | (new[MISSED] > RIDDEN), new["guard_trusted"]
        followed = np.where(stuck, measurement, setpoint)
        return {"output": new["output"], "followed": followed}, new

    def tracked(self, state: Values, applied: Number) -> Number:
        """The integral, once the sample has shown what became of the output."""
        missing = applied - state[self.controller.aids.drive.demand]
        return state["integral"] + self.controller.tracking * missing

    def held(self, state: Values) -> Values:
        own = self._form.holding(state[name] for name in self._form.numbers())
        return {**state, **self.controller.held(own).numbers()}

    def can_start(self, signals: Values) -> Number:
        if not (watch := self.controller.aids.watch):
            return 1.0
        return math.prod((watch.admits(n, signals[n]) for n in watch.inputs if n in signals), start=1.0)

    def unlimited(self) -> "Feedback":
        return replace(self, controller=self.controller.unlimited())

    @cached_property
    def _form(self) -> State:
        return self.controller.at_rest(0.0, 0.0)

    def _started(self, signals: Values, phase: int) -> Values:
        before = self.controller.at_rest(0.0, signals["output"])._replace(phase=phase)
        started = self.controller.start(before, signals["setpoint"], signals["measurement"])
        return self._numbers(started, signals)

    def _numbers(self, state: State, signals: Values) -> Values:
        last = {"feedforward.last": signals["feedforward"]} if "feedforward" in self.wired else {}
        return state.numbers() | last
