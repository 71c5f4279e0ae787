"""What can be wired into a diagram, and what can run a plant."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from fuzzyctl.laws.state import MISSED
from plants.compiler import Number

if TYPE_CHECKING:
    from fuzzyctl.laws.base import Controller

#: Signals, or the numbers of a state, by name.
Values = Mapping[str, Number]


@runtime_checkable
class Part(Protocol):
    """A sampled system on named signals. It is traced, so it must not branch on a value: use `numpy.where`.

    Make it a frozen dataclass. Its fields that are floats can then be tuned, and have names in exports.
    """

    @property
    def inputs(self) -> tuple[str, ...]:
        """The signals that it reads."""

    @property
    def outputs(self) -> tuple[str, ...]:
        """The signals that it gives."""

    def rest(self, signals: Values) -> Values:
        """Its state when its inputs have long had these values."""

    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        """Its outputs for this sample, and its next state."""


class Scheme(ABC):
    """A part that can run a plant: one controller, or a diagram. Simulation, analysis and exports take one.

    Each of its `actuators` is an output and also a number of its state. `rest`, `switch_on` and `take_over`
    need the actuators' values among their signals, since an integral can rest at any value.
    """

    @property
    @abstractmethod
    def setpoints(self) -> Mapping[str, str]:
        """The inputs that are setpoints, each with the measurement that is to follow it."""

    @property
    @abstractmethod
    def inputs(self) -> tuple[str, ...]:
        """The setpoints, and then the others."""

    @property
    @abstractmethod
    def actuators(self) -> tuple[str, ...]:
        """The outputs that can drive a plant."""

    @property
    @abstractmethod
    def controllers(self) -> Mapping[str, "Controller"]:
        """The controllers inside, each by the prefix that its numbers have in the state."""

    @abstractmethod
    def driver(self, actuator: str) -> str | None:
        """The prefix of the controller whose output this is; None if another part comes after it."""

    @abstractmethod
    def rest(self, signals: Values) -> Values:
        """The state in which it has been holding these measurements."""

    @abstractmethod
    def switch_on(self, signals: Values, cold: Number = 1.0, usual: Number = 0.0) -> Values:
        """The state before the first sample: a cold start if `cold` is 1, and otherwise that of `rest`.

        `usual` is 1 at the plant's usual start, where a controller that has a steady curve starts cold too.
        """

    @abstractmethod
    def take_over(self, signals: Values) -> Values:
        """The state from which the first sample gives no bump, whatever the errors."""

    @abstractmethod
    def cold_outputs(self, signals: Values) -> Values:
        """What the actuators are taken to have had before a cold start."""

    @abstractmethod
    def update(self, state: Values, signals: Values) -> tuple[Values, Values]:
        """The outputs for this sample, and the next state."""

    @abstractmethod
    def held(self, state: Values) -> Values:
        """The state after a sample that failed."""

    @abstractmethod
    def can_start(self, signals: Values) -> Number:
        """1 unless a guard rejects one of these inputs, of which some may be missing."""

    @abstractmethod
    def unlimited(self) -> "Scheme":
        """The same with no limits on the controllers' outputs, as it is for small signals."""

    @property
    def measurements(self) -> tuple[str, ...]:
        """The inputs that are not setpoints."""
        return tuple(name for name in self.inputs if name not in self.setpoints)

    @cached_property
    def states(self) -> tuple[str, ...]:
        """The names of the state's numbers."""
        with np.errstate(all="ignore"):
            return tuple(self.rest(dict.fromkeys([*self.inputs, *self.actuators], np.float64(0))))

    def waiting(self, state: Values) -> Values:
        """The state after a sample from which it could not start. Only the actuators have a value yet."""
        new = dict(state)
        for prefix, controller in self.controllers.items():
            if not (watch := controller.aids.watch):
                continue
            counted = watch.missing({MISSED: state[prefix + MISSED]})
            new |= {prefix + name: value for name, value in counted.items()}
            for name in self.actuators:
                if self.driver(name) == prefix:
                    new[name] = watch.before_start(controller, state[name], counted["fault"])
        return new

    def without_error(self, signals: Values) -> dict[str, Number]:
        """The signals, with each setpoint at its measurement."""
        return {**signals, **{setpoint: signals[measured] for setpoint, measured in self.setpoints.items()}}

    def advance(self, *numbers: Number) -> list[Number]:
        """`update` on plain numbers: from the inputs and then the state, to the next state."""
        signals = dict(zip(self.inputs, numbers, strict=False))
        _, new = self.update(dict(zip(self.states, numbers[len(signals) :], strict=True)), signals)
        return [new[name] for name in self.states]
