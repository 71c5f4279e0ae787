"""A plant: a model, its limits, and the study that a controller for it is tuned on."""

import dataclasses
import html
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from plants import checks
from plants.core import description, drawing, hardware, regulator, settings, simulation
from plants.core.prepared import Prepared
from plants.core.sampled import Sampled
from plants.core.scenario import Array, Scenario
from plants.core.settings import Settings
from plants.errors import PlantError
from plants.models.base import Route


@dataclass(frozen=True, repr=False, kw_only=True)
class Plant(Settings):
    """A process, and how to judge a controller for it.

    Make one with `from_control`, `from_function`, `from_paths` or `load`. They take any attribute below as a
    keyword, and derive those that are not given. The attributes describe the first input and output, and
    `model.further` holds any other signals.

    Attributes
    ----------
    input_range, setpoint_range : (low, high)
        The actuator's limits, and the outputs to be held. A regulator has one setpoint: (60, 60).
    dt : float
        The controller's sample time.
    samples : int
        Length of a scenario.
    integration_step : float or None
        Longest Runge-Kutta step of a nonlinear model; None for one step a sample.
    response_time : float
        The time that makes the cost free of units.
    operating_point : float
        The output at which scenarios start, steady.
    initial_state : tuple or None
        The state in which they start instead, with the input at the value nearest zero.
    direction : int
        +1 where more input raises the output, -1 where it lowers it.
    rate_limit : float or None
        The fastest change of the input, per time unit.
    input_resolution, resolution : float
        The smallest step of the actuator, and of the sensor.
    dead_zone : float
        Commands within this of zero do nothing, and others fall short by as much.
    backlash : float
        How far the command must turn back before the actuator follows.
    stiction : (S, J) or None
        A sticking valve: it follows when the command has turned back by S, and then jumps by J.
    switching_period, shortest_pulse : float
        The input is on or off, time-proportioned over this period, and never either for less than the pulse.
    delay : float
        Dead time at the input.
    noise, load : float
        Standard deviation of the sensor noise, and the largest load step.
    least_span : float
        For a regulator, the size of output moves that matter; see `span`. Otherwise 0.
    safe : float or None
        The input that a tuned controller gives once its sensor has failed; None to derive it.
    valid_range : (low, high) or None
        Readings outside it are failures of the sensor; None to derive it.
    uncertainty : mapping
        For "delay", each parameter and the size of each effect, a share (0.15 is ±15 %) or a
        pair (low, high).
    whole_delays : bool
        Whether drawn dead times differ by whole samples only.
    training_scenarios : int
        How many scenarios a controller is tuned on.
    cost, aggregate : str
        "itae", "iae" or "ise"; its "mean" over the scenarios or that of the worst "tail".
    travel_weight : float
        The cost is ITAE / (span * response_time²) + travel_weight * travel / input span.
    name, description, input_name, output_name, input_unit, output_unit, time_unit : str
        Labels. Units are never converted.
    warnings : tuple of str
        Doubts about the model, to be repeated with every result.

    Examples
    --------
    >>> import plants
    >>> round(plants.CoupledTank().steady_input(15), 2)
    21.76
    """

    def replace(self, **changes: Any) -> "Plant":
        """A copy with other settings or model parameters. Only `least_span` is derived again.

        A new `dt` keeps the horizon unless `samples` is given too, and a range of uncertainty moves
        with its parameter.
        """
        fields = settings.changed(self, changes)
        plant = dataclasses.replace(self, **fields)
        if fields.keys() & {"model", "input_range", "setpoint_range", "operating_point", *hardware.SIZED}:
            simulation.check_ranges(plant)
        if not plant.span or ("setpoint_range" in fields and "least_span" not in fields):
            plant = dataclasses.replace(plant, least_span=regulator.least_span(plant, plant.dt))
        return plant

    def draw(self, count: int, seed: int | Sequence[int] = 0) -> list[Scenario]:
        """Scenarios from a Latin hypercube, with setpoints and loads that each drawn plant can hold."""
        return drawing.draw(self, count, seed)

    def nominal(self) -> Scenario:
        """Typical steps and a load on the nominal plant, without noise."""
        return drawing.nominal(self)

    def check_setpoint(self, value: float) -> None:
        """Raise `PlantError` unless the nominal plant can hold this output within its input range."""
        simulation.check_setpoint(self, checks.number("setpoint", value))

    def steady_input(self, output: float, scenario: Scenario | None = None) -> float:
        """The input that holds this output without load, whether or not it is within the limits."""
        return simulation.steady(self, checks.number("output", output), scenario)[1]

    def linearize(self, output: float | None = None, scenario: Scenario | None = None) -> Sampled:
        """The sampled linear model about a steady output, by default the operating point."""
        routes = self.linear_routes(output, scenario)
        return Sampled.parallel([model for route, model in routes if route.source == route.output == 0])

    def linear_routes(
        self, output: float | None = None, scenario: Scenario | None = None
    ) -> list[tuple[Route, Sampled]]:
        """The same for each route of the model, where `linearize` gives the first input and output."""
        scenario = scenario or Scenario(1)
        level = self.operating_point if output is None else checks.number("output", output)
        x, u = simulation.steady(self, level, scenario)
        jacobians = self.model.route_jacobians(x, u, simulation.parameters_of(self, scenario))
        found = []
        for route, (a, b, c, d) in zip(self.model.routes, jacobians, strict=True):
            gain, delay = 1.0 if route.source else scenario.gain, simulation.delay_of(self, scenario)
            model = Sampled.of((a, gain * b, c, gain * d), self.dt, delay + route.delay, self.model.period)
            found.append((route, model))
        return found

    def prepare(self, scenarios: Sequence[Scenario]) -> Prepared:
        """Compile the model and lay out scenarios of equal length for a closed-loop kernel."""
        return simulation.prepare(self, scenarios)

    def respond(self, u: ArrayLike, scenario: Scenario | None = None) -> Array:
        """The open-loop output at the end of each sample, u[k] being held during sample k.

        The scenario supplies the parameters, dead time, start and loads. The actuator's and the sensor's
        effects are applied; input limits and noise are not.
        """
        try:
            inputs = np.asarray(u, dtype=float)
        except (TypeError, ValueError):
            inputs = np.empty(0)
        if inputs.ndim != 1 or not inputs.size or not np.isfinite(inputs).all():
            raise PlantError("u must be a sequence of finite numbers, one for each sample.")
        return simulation.respond(self, inputs, scenario or Scenario(1))

    def to_control(self, scenario: Scenario | None = None) -> Any:
        """A discrete `control.NonlinearIOSystem` from "u" to "y" that runs the model and its effects.

        Its attribute ``x0`` is the state at the scenario's start. Loads and noise are left out.
        """
        return simulation.to_control(self, scenario or Scenario(1))

    def describe(self) -> dict[str, str]:
        """The settings, given and derived, as label -> text."""
        return description.describe(self)

    def __repr__(self) -> str:
        return f"<Plant {self.name!r}: {self.input_name} -> {self.output_name}, dt = {self.dt:.4g}>"

    def _repr_html_(self) -> str:
        rows = [*self.describe().items(), *(("warning", text) for text in self.warnings)]
        cells = "".join(f"<tr><th>{html.escape(a)}</th><td>{html.escape(b)}</td></tr>" for a, b in rows)
        return f"<table><caption>{html.escape(self.name)}</caption>{cells}</table>"
