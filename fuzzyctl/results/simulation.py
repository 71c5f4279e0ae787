"""`simulate`: one controller on one plant."""

import math
import warnings
from typing import Any

from fuzzyctl.errors import FuzzyctlWarning, InputError
from fuzzyctl.files import PathLike
from fuzzyctl.results.storage import load_worst_case
from fuzzyctl.simulation.arguments import ControllerLike, PlantLike, as_controller, as_plant, sampled_as
from fuzzyctl.simulation.response import Response, Schedule, respond, script
from plants import Scenario


class Simulation(Response):
    """A `Response` that plots itself, and shows its metrics and its plot in a notebook."""

    def plot(self, ax: Any = None) -> Any:
        """The output and the control signal; see `fuzzyctl.plot_response`."""
        from fuzzyctl.report.responses import plot_response

        return plot_response(self, ax)

    def _repr_html_(self) -> str:
        from fuzzyctl.report import markup, pictures, tables

        return markup.summary(tables.metrics(self), picture=pictures.for_notebook(self))


def simulate(
    plant: PlantLike,
    controller: ControllerLike,
    setpoint: Schedule | None = None,
    duration: float | None = None,
    *,
    load: Schedule | None = None,
    noise: float = 0.0,
    seed: int = 0,
    scenario: Scenario | PathLike | None = None,
    design: str | None = None,
) -> Simulation:
    """Run a controller on the nominal plant, from the plant's usual start.

    A PID block is switched on there, with its own start-up.

    Parameters
    ----------
    setpoint, load
        One value, or (time, value) pairs. Without a setpoint, the plant's typical steps and load are used.
    duration
        In the plant's time unit; by default the length of its scenarios.
    noise, seed
        The standard deviation of the sensor noise, and its seed.
    scenario
        In place of all these, a `plants.Scenario`, which can also change the plant's parameters. Or the
        folder of a run, to replay the worst case that it found.
    design
        With such a folder, the design whose worst case that is. By default the recommended one.

    Examples
    --------
    >>> import fuzzyctl
    >>> pi = fuzzyctl.PID(kp=6.0, ki=0.17, setpoint_weight=0.7, dt=1.0, limits=(0, 75))
    >>> response = fuzzyctl.simulate("coupled-tank", pi, setpoint=15, duration=300)
    >>> round(float(response.output[-1]), 2)
    15.0
    """
    model, law = as_plant(plant), as_controller(controller)
    if not isinstance(scenario, Scenario | None):
        scenario, dt = load_worst_case(scenario, design)
        model = model if math.isclose(dt, model.dt) else model.replace(dt=dt)
    elif design is not None:
        raise InputError("`design=` chooses among the worst cases of a run. Give its folder as `scenario=`.")
    model = sampled_as(model, [law])
    if scenario is None:
        scenario = script(
            model, setpoint, duration, load, noise=noise, noise_seed=seed, cold=law.traits.is_block
        )
    elif noise or not (setpoint is duration is load is None):
        raise InputError("a scenario holds its own setpoints, length, loads and noise. Give it alone.")
    for text in dict.fromkeys([*model.warnings, *law.warnings]):
        warnings.warn(text, FuzzyctlWarning, stacklevel=2)
    return Simulation(**vars(respond(model, law, scenario)))
