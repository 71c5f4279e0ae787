"""The control law that all controllers share, and what every controller can do."""

from __future__ import annotations

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from fuzzyctl.checks import check_count, check_number, check_positive, check_range
from fuzzyctl.errors import InputError
from fuzzyctl.files import PathLike
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.laws import curves
from fuzzyctl.laws.aids import Aids, DeadBand, DeadZoneJump, Drive, Ramp, RateLimit, Switch
from fuzzyctl.laws.guard import Guard, Watch
from fuzzyctl.laws.part import Scheme, Values
from fuzzyctl.laws.state import BUMPLESS, COLD, RUNNING, Memory, State
from fuzzyctl.laws.traits import Rank, Traits
from fuzzyctl.laws.transfer import transfer_function
from fuzzyctl.laws.versions import added, versions
from fuzzyctl.text_table import html_table
from plants.compiler import Number, clip, named
from plants.compiler.derivatives import jacobian
from plants.compiler.scalar import specialise

if TYPE_CHECKING:
    import control
    import skfuzzy.control


@dataclass(frozen=True)
class Signals:
    """The names and units of the plant's input and output, for reports and exported code."""

    input_name: str = "input"
    input_unit: str = ""
    output_name: str = "output"
    output_unit: str = ""
    time_unit: str = "s"


@dataclass(frozen=True, kw_only=True)
class Controller(ABC):
    """A sampled controller with one setpoint, one measurement and one output.

    Parameters
    ----------
    dt
        The sample time. Gains are per sample, so they hold at this one only.
    limits
        The lowest and highest output.
    max_step
        The most that the output may change in a sample, if that is limited.
    rest_input
        The plant's input before a cold start, if there is no steady curve.
    steady_outputs, steady_inputs
        The steady curve: rising outputs of the plant, and the inputs that hold them. A cold start begins
        from the input that holds the first measurement.
    fastest_ramp, ramp_gain, ramp_share
        Feedforward for a setpoint that moves the same way in consecutive samples, by up to `fastest_ramp`
        each; None for none. The output gets `ramp_gain` times that move, and the integral `ramp_share` of
        the change along the steady curve. Setpoint weights then apply to jumps alone.
    ramp_onset
        The time over which that feedforward fades in once the setpoint moves; what it leaves is treated as
        small jumps. Unless this is None, a noisy setpoint gets no feedforward.
    ramp_lead
        The move that `ramp_gain` multiplies is filtered like the error's rate. This many times what the
        filter holds back is added to it, so 1 undoes the filter and more gives a lead; None for none.
    setpoint_rate
        The fastest that the setpoint which the law sees may move, per time unit; None for no limit.
    dead_band
        The integral sees the error shrunk by this much, and so none within it; None for none.
    dead_zone
        What is added to the law's output, away from zero, to jump over the actuator's dead zone.
    switching_samples, pulse_samples
        With a period of so many samples, the output is one limit or the other, time-proportioned to the
        law's. It stays at each for `pulse_samples` or more.
    guard
        What it does about bad readings, as a `Guard`; None for nothing. The state then has the flag `fault`.
    pole, rate_weight
        The filtered rate of the error is `d += (1 - pole) * (rate_weight * dr - dy - d)`.
    tracking
        The share of what the limits cut off that is taken out of the integral each sample.
    name
        The design's name, such as "pi-type-it2".
    warnings
        What to know before deploying it.
    """

    dt: float
    limits: tuple[float, float]
    max_step: float | None = None
    rest_input: float = 0.0
    pole: float = 0.0
    rate_weight: float = 1.0
    tracking: float = 1.0
    name: str = ""
    signals: Signals = Signals()
    warnings: tuple[str, ...] = ()
    steady_outputs: tuple[float, ...] = added(())
    steady_inputs: tuple[float, ...] = added(())
    fastest_ramp: float | None = added(None)
    ramp_gain: float = added(0.0)
    ramp_share: float = added(0.0)
    dead_band: float | None = added(None)
    dead_zone: float | None = added(None)
    switching_samples: int = added(0)
    pulse_samples: int = added(1)
    ramp_onset: float | None = added(None, 3)
    ramp_lead: float | None = added(None, 3)
    setpoint_rate: float | None = added(None, 3)
    guard: Guard | None = added(None, 3)

    #: How many numbers the default `memory` has. They start at zero.
    filter_count: ClassVar[int] = 1
    #: Whether it is another product's PID block, which has its own start-up and takes no further inputs.
    is_block: ClassVar[bool] = False

    def __post_init__(self) -> None:
        check_positive("dt", self.dt)
        check_range("limits", self.limits)
        object.__setattr__(self, "limits", tuple(self.limits))
        if self.max_step is not None:
            check_positive("max_step", self.max_step)
        check_number("rest_input", self.rest_input)
        check_number("pole", self.pole, 0, 0.999999)
        check_number("rate_weight", self.rate_weight)
        check_number("tracking", self.tracking, 0, 1)
        self._check_curve("steady_outputs", "steady_inputs")
        for name in ("fastest_ramp", "ramp_onset", "setpoint_rate"):
            if getattr(self, name) is not None:
                check_positive(name, getattr(self, name))
        check_number("ramp_gain", self.ramp_gain)
        check_number("ramp_share", self.ramp_share)
        for name in ("ramp_lead", "dead_band", "dead_zone"):
            if getattr(self, name) is not None:
                check_number(name, getattr(self, name), low=0)
        check_count("switching_samples", self.switching_samples, 0, 1_000_000)
        check_count("pulse_samples", self.pulse_samples, 1)
        if self.switching_samples and self.switching_samples < 2 * self.pulse_samples:
            raise InputError(
                f"switching_samples must have room to be on and off. Make it {2 * self.pulse_samples} or "
                "more."
            )
        if self.switching_samples and self.dead_zone is not None:
            raise InputError("an on/off output has no dead zone. Leave out dead_zone or switching_samples.")
        if self.guard is not None and (self.is_block or not isinstance(self.guard, Guard)):
            raise InputError("guard takes a Guard, which another product's block cannot have. Leave it out.")

    @property
    def aids(self) -> Aids:
        """The parts that its fields put round the law."""
        drive = Drive(self.limits)
        if self.dead_zone is not None:
            drive = DeadZoneJump(self.limits, self.dead_zone)
        elif self.switching_samples:
            drive = Switch(self.limits, self.switching_samples, self.pulse_samples)
        onset = None if self.ramp_onset is None else self.dt / self.ramp_onset
        ramp = (
            None if self.fastest_ramp is None else Ramp(self.fastest_ramp, self.pole, onset, self.ramp_lead)
        )
        limit = None if self.setpoint_rate is None else RateLimit(self.setpoint_rate * self.dt)
        band = None if self.dead_band is None else DeadBand(self.dead_band)
        return Aids(limit, ramp, band, drive, Watch(self.guard, self.dt) if self.guard else None)

    coping = aids  # its name in release 0.2

    @property
    def scheme(self) -> Scheme:
        """The controller on named signals, as simulation, analysis and exports take it."""
        from fuzzyctl.laws.feedback import Feedback

        return Feedback(self)

    def _check_curve(self, x_name: str, y_name: str) -> None:
        for name in (x_name, y_name):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        curves.check_curve(x_name, getattr(self, x_name), y_name, getattr(self, y_name))

    # The law

    @abstractmethod
    def actions(
        self, error: Number, rate: Number, measurement: Number, integral: Number
    ) -> tuple[Number, Number]:
        """The part of the output that acts at once, and what is added to the integral this sample."""

    @property
    @abstractmethod
    def structure(self) -> str:
        """The structure's name, such as "pi-type" or "pid"."""

    @property
    @abstractmethod
    def has_integrator(self) -> bool:
        """Whether the controller can remove a steady offset."""

    @property
    def systems(self) -> dict[str, FuzzySystem]:
        """The fields that hold fuzzy systems, by name. It is empty for a controller without rules."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if isinstance(value, FuzzySystem)}

    @property
    def traits(self) -> Traits:
        """Whether it is fuzzy, of which type, and how simple. A law without rules ranks as a PID."""
        return Traits.of_rules(self.systems.values()) if self.systems else Traits(Rank.PID)

    def withheld(self, setpoint_change: Number) -> Number:
        """How much of the immediate response to a setpoint change is taken back through the integral."""
        return 0.0

    def scheduled(self, amount: Number, measurement: Number) -> Number:
        """An amount that goes with the proportional gain, at this measurement."""
        return amount

    def cold_output(self, measurement: Number) -> Number:
        """The input that the plant is taken to have had, when the controller is switched on."""
        if not self.steady_outputs:
            return clip(self.rest_input, *self.limits)
        return clip(curves.interpolate(measurement, self.steady_outputs, self.steady_inputs), *self.limits)

    def memory(self, measurement: Number, output: Number) -> dict[str, Any]:
        """What the law keeps beside the integral, by name, with its value when the loop rests here.

        A part is a number or a tuple of them. `law` reads it as an attribute of the state.
        """
        own = {"rate": 0.0} | {f"filter{n + 1}": 0.0 for n in range(1, self.filter_count)}
        return {**own, **self.aids.ramp.rest({})} if self.aids.ramp else own

    def law(self, state: State, setpoint: Number, measurement: Number) -> State:
        """One sample of a running controller, with no guard.

        Simulation, margins and exported code are all made from a trace of it. So it must not branch on a
        number: use `numpy.where`.
        """
        dr = named("dr", setpoint - state.setpoint)
        dy = measurement - state.measurement
        error = named("e", setpoint - measurement)
        aids = self.aids
        memory: Values = {}
        jump, weighted = dr, self.rate_weight * dr
        if aids.ramp:
            moving, memory = aids.ramp.update(state.numbers(), {"change": dr})
            jump = named("jump", dr - moving["ramp"])
            weighted = self.rate_weight * jump + moving["ramp"]
        rate = named("d", state.rate + (1 - self.pole) * (weighted - dy - state.rate))
        immediate, increment = self.actions(error, rate, measurement, state.integral)
        increment = aids.integrated(increment, error)
        if aids.ramp:
            immediate = immediate + self.scheduled(self.ramp_gain * moving["speed"], measurement)
        if aids.ramp and self.steady_outputs:
            along = curves.slope(setpoint, self.steady_outputs, self.steady_inputs)
            increment = increment + self.ramp_share * named("steady_slope", along) * moving["ramp"]
        integral = named("I", state.integral - self.scheduled(self.withheld(jump), measurement) + increment)
        output = raw = named("raw", immediate + integral)
        if self.max_step is not None:
            output = clip(output, state.output - self.max_step, state.output + self.max_step)
        output = named("u", clip(output, *self.limits))
        integral = integral + self.tracking * (output - raw)
        return State(RUNNING, setpoint, measurement, output, integral, Memory.of({"rate": rate, **memory}))

    def balance(self, error: Number, measurement: Number, u: Number) -> Number:
        """The integral that makes the output `u` at this error, for a bumpless start."""
        return u - self.actions(error, 0.0, measurement, u)[0]

    def start(self, state: State, setpoint: Number, measurement: Number) -> State:
        """The running state from which `law` takes its first sample, given a cold or a bumpless one."""
        if state.phase == COLD and self.steady_outputs:
            return self.at_rest(measurement, named("u0", self.cold_output(measurement)))
        if state.phase == COLD:
            return self.at_rest(measurement, self.undriven(state).output)._replace(integral=state.integral)
        u = self.aids.drive.demand_for(state.output)
        setpoint = setpoint if self.setpoint_rate is None else measurement  # from which the limit leads it
        integral = self.balance(setpoint - measurement, measurement, u)
        return self.at_rest(measurement, u)._replace(setpoint=setpoint, integral=integral)

    # Made from the law

    def at_rest(self, measurement: Number, u: Number) -> State:
        """The state in which `u` has been holding this measurement, at zero error."""
        memory = Memory.of({**self.memory(measurement, u), **self.aids.rest(measurement, u)})
        return State(RUNNING, measurement, measurement, u, u, memory)

    def advance(self, setpoint: Number, measurement: Number, *numbers: Number) -> list[Number]:
        """`law` as a function of plain numbers: from the state's `numbers` to the next state's."""
        whole = self._form.holding(numbers)
        if watch := self.aids.watch:
            new = watch.sample(self, whole, setpoint, measurement)
        else:
            new = self.unguarded(self.undriven(whole), setpoint, measurement).numbers()
        new |= self._driven(whole, new["output"])
        return [new[name] for name in whole.numbers()]

    def unguarded(self, state: State, setpoint: Number, measurement: Number) -> State:
        """`law`, behind the limit on the setpoint's rate."""
        if limit := self.aids.rate_limit:
            setpoint = limit.update({"output": state.setpoint}, {"input": setpoint})[0]["output"]
        new = self.law(state, setpoint, measurement)
        if len(new.filters) != len(state.filters):
            raise InputError(
                f"the law of {type(self).__name__} returns {len(new.filters)} numbers of memory, and "
                f"`memory` declares {len(state.filters)}. Give each its next value with `State.remember`."
            )
        if not isinstance(new.filters, Memory):
            new = new._replace(filters=Memory(new.filters).laid_out(state.places()))
        return new

    def undriven(self, state: State) -> State:
        """The state as the law is to find it: with only its own memory, and its own last output."""
        others = self.aids.rest(0.0, 0.0)
        if not others:
            return state
        own = {name: getattr(state, name) for name in state.places() if name not in others}
        return state._replace(output=getattr(state, self.aids.drive.demand), filters=Memory.of(own))

    def _driven(self, state: State, demand: Number) -> dict[str, Number]:
        command, memory = self.aids.drive.update(state.numbers(), {"demand": demand})
        return {**command, **memory}

    def held(self, state: State) -> State:
        """The state after a sample that failed. A switch goes on proportioning, and is not left on."""
        watch = self.aids.watch
        if not watch and not (self.switching_samples and state.phase == RUNNING):
            return state
        state = self._form.holding([*state[1:-1], *state.filters], state.phase)
        numbers = state.numbers()
        if state.phase != RUNNING:
            return state.holding(self.scheme.waiting(numbers).values(), state.phase)
        demand = numbers[self.aids.drive.demand]
        if watch:
            numbers |= watch.missing(numbers)
            demand = watch.idle(self, demand, numbers["fault"])
        return state.holding((numbers | self._driven(state, demand)).values())

    @cached_property
    def _form(self) -> State:
        return self.at_rest(0.0, 0.0)

    def unlimited(self) -> Controller:
        """The feedback alone, with no limit on its output, as it is for small signals."""
        free = copy.copy(self)  # which leaves out what was made from the law
        vars(free).update(limits=(-math.inf, math.inf), max_step=None, fastest_ramp=None, setpoint_rate=None)
        vars(free).update(dead_band=None, dead_zone=None, switching_samples=0, guard=None)
        return free

    def small_signal(self, measurement: Number, u: Number) -> tuple[Number, Number, Number, Number]:
        """The slopes of the two `actions` at rest: the first by error and by rate, then the second."""
        now, summed = jacobian(self.actions, [0.0, 0.0, measurement, u])
        return now.get(0, 0.0), now.get(1, 0.0), summed.get(0, 0.0), summed.get(1, 0.0)

    def transfer_function(self, measurement: Number, u: Number) -> tuple[list[Number], list[Number]]:
        """From the error to the output while `u` holds this measurement, in descending powers of z."""
        law = self.unlimited()
        rest = law.at_rest(measurement, u).numbers()
        slopes = jacobian(law.advance, [measurement, measurement, *rest.values()])
        return transfer_function(slopes, list(rest).index("output"))

    # Running it

    def initial_state(self, u: float | None = None) -> State:
        """The state before the first sample.

        Without `u` the start is cold: the plant rests under `cold_output`, and the first setpoint is a step
        from the first measurement. With `u`, the plant's present input, the start is bumpless: the first
        output differs from `u` by one sample of integral action, whatever the error.
        """
        if u is not None:
            check_number("u", u)
        output = float(clip(self.rest_input if u is None else u, *self.limits))
        state = self.at_rest(0.0, output)._replace(phase=COLD if u is None else BUMPLESS)
        return state._replace(output=float(self.limits[0])) if self.switching_samples and u is None else state

    def step(self, state: State, setpoint: float, measurement: float) -> tuple[float, State]:
        """The output for this sample, always within the limits, and the next state. Nothing is changed.

        If the setpoint or the measurement is not finite, the last output is held and the state is kept.
        A switch holds its mean. A `guard` counts such samples, and in the end gives its safe output.
        """
        r, y, running = float(setpoint), float(measurement), state
        if state.phase != RUNNING:
            if self.guard and not self.scheme.can_start({"setpoint": r, "measurement": y}):
                return self._failed(state)
            with np.errstate(all="ignore"):
                running = self.start(state, np.float64(r), np.float64(y))
            running = running.holding(map(float, running.numbers().values()))
        _, last_r, last_y, last_u, integral, own = running
        numbers = self._on_floats(r, y, last_r, last_y, last_u, integral, *own)
        if not math.isfinite(sum(numbers) + r + y):
            return self._failed(state)
        new = self._form.holding(numbers)
        return new.output, new

    def _failed(self, state: State) -> tuple[float, State]:
        kept = self.held(state)
        if kept is not state:
            kept = kept.holding(map(float, kept.numbers().values()), kept.phase)
        return float(kept.output), kept

    @cached_property
    def _on_floats(self) -> Callable[..., tuple[float, ...]]:
        return specialise(self.advance, 2 + len(self._form.numbers()))

    # Handing it over

    def to_control(self) -> control.NonlinearIOSystem:
        """A discrete python-control system with inputs "r" and "y" and output "u". State zero starts cold."""
        from fuzzyctl.laws.adapters import to_control

        return to_control(self)

    def to_skfuzzy(self) -> skfuzzy.control.ControlSystem:
        """The type-1 fuzzy system as a scikit-fuzzy `ControlSystem` that gives the same outputs."""
        from fuzzyctl.laws.adapters import to_skfuzzy

        return to_skfuzzy(self)

    def save(self, path: PathLike, force: bool = False) -> Path:
        """Write the controller as JSON, which `fuzzyctl.load` reads. `force` allows replacing a file."""
        from fuzzyctl.laws.storage import save

        return save(self, path, force)

    def constants(self) -> dict[str, float]:
        """The numbers of the law, by name."""
        values = {name: getattr(self, name) for name in versions(self)}
        return {name: value for name, value in values.items() if type(value) in (int, float)}

    def _repr_html_(self) -> str:
        rows = [("constant", "value"), *((name, f"{value:.4g}") for name, value in self.constants().items())]
        rules = "".join(system._repr_html_() for system in self.systems.values())
        return html_table(self.name or self.structure, rows) + rules

    def __getstate__(self) -> dict[str, Any]:
        """Pickle the data, and not the function generated from it."""
        return {field.name: getattr(self, field.name) for field in fields(self)}
