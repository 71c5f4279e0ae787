"""One controller on one plant, in time."""

import csv
import io
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from fuzzyctl.checks import check_number, check_positive
from fuzzyctl.errors import FuzzyctlWarning, InputError
from fuzzyctl.files import csv_text
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.scoring import readable
from fuzzyctl.simulation.simulator import Simulator
from plants import Plant, Scenario

MOST_SAMPLES = 2_000_000

#: One value from time zero, or (time, value) pairs.
Schedule = float | Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Response:
    """A closed-loop response.

    Attributes
    ----------
    time, setpoint, output, input
        Arrays of one length, from time zero to the end. `output` is the plant's, without sensor noise,
        and `input` is what the actuator applies until the next sample.
    metrics
        "cost", "itae", "iae", "ise", "travel", "reversals", "overshoot" (%), "settling_time" (infinite if
        a step does not settle) and "steady_error".
    further
        The other outputs, inputs and disturbances of a plant that has several, by name.
    """

    plant: Plant
    controller: AnyController = field(repr=False)
    scenario: Scenario = field(repr=False)
    time: np.ndarray = field(repr=False)
    setpoint: np.ndarray = field(repr=False)
    output: np.ndarray = field(repr=False)
    input: np.ndarray = field(repr=False)
    metrics: dict[str, float]
    further: dict[str, np.ndarray] = field(default_factory=dict, repr=False)

    def to_csv(self) -> str:
        """The signals as CSV, with units in the header."""
        p, text = self.plant, io.StringIO()
        names = ("time", "setpoint", p.output_name, p.input_name, *self.further)
        units = (p.time_unit, p.output_unit, p.output_unit, p.input_unit, *[""] * len(self.further))
        writer = csv.writer(text, lineterminator="\n")
        writer.writerow(csv_text(f"{n} ({u})" if u else n) for n, u in zip(names, units, strict=True))
        columns = [self.time, self.setpoint, self.output, self.input, *self.further.values()]
        writer.writerows(np.column_stack(columns).tolist())
        return text.getvalue()


def respond(plant: Plant, controller: AnyController, scenario: Scenario, traced: Any = None) -> Response:
    """Run one scenario. `traced` is as for `Simulator.trial`."""
    simulator = Simulator(plant, [scenario], threads=1)
    trial = simulator.trial(controller, traced)
    metrics = {"cost": Cost.of(plant).each(trial.metrics), **readable(trial.metrics)}
    if not np.isfinite(trial.output).all():
        warnings.warn("the loop diverged: its output is not finite.", FuzzyctlWarning, stacklevel=3)
    signals = (
        np.arange(scenario.samples + 1) * plant.dt,
        simulator.setpoints[0],
        trial.output[0],
        trial.input[0],
    )
    further = {name: values[0] for name, values in trial.further.items()}
    return Response(
        plant, controller, scenario, *signals, {n: float(m[0]) for n, m in metrics.items()}, further
    )


def script(
    plant: Plant, setpoint: Schedule | None, duration: float | None, load: Schedule | None, **others: Any
) -> Scenario:
    """A scenario from times. Without a setpoint it is the plant's nominal one."""
    samples = plant.samples
    if duration is not None:
        check_positive("duration", duration)
        if not 0.5 < duration / plant.dt <= MOST_SAMPLES:
            raise InputError(
                f"duration must be from 1 to {MOST_SAMPLES:,} samples of {plant.dt:g} {plant.time_unit}, "
                f"not {duration:g} {plant.time_unit}."
            )
        samples = round(duration / plant.dt)
    if setpoint is None:
        usual = plant.nominal()
        setpoints, loads = (
            tuple(c for c in part if c[0] < samples) for part in (usual.setpoints, usual.loads)
        )
    else:
        setpoints, loads = _changes("setpoint", setpoint, plant, samples), ()
        for _, value in setpoints:
            plant.check_setpoint(value)
    loads = loads if load is None else _changes("load", load, plant, samples)
    return replace(Scenario(samples, setpoints, loads), **others)


def _changes(name: str, schedule: Any, plant: Plant, samples: int) -> tuple[tuple[int, float], ...]:
    try:
        pairs = [(0.0, schedule)] if isinstance(schedule, Real) else [(t, value) for t, value in schedule]
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number, or (time, value) pairs: [(0, 15), (100, 10)].") from None
    for time, value in pairs:
        check_number(name, value)
        check_number(f"the time of a {name} change", time, low=0)
        if round(time / plant.dt) >= samples:
            raise InputError(
                f"the {name} changes at {time:g} {plant.time_unit}, after the end. Raise the duration."
            )
    return tuple((round(time / plant.dt), float(value)) for time, value in pairs)
