"""What happens if: one setpoint step and one load, on a plant with another gain, dead time or noise."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

from fuzzyctl.analysis.linearisation import Case, linearise
from fuzzyctl.analysis.nyquist import Margin, measure, worst
from fuzzyctl.analysis.sensitivity import operating_points
from fuzzyctl.analysis.small_signal import SmallSignal
from fuzzyctl.errors import InputError
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.arguments import PlantLike, as_plant
from fuzzyctl.simulation.program import LoopProgram
from fuzzyctl.simulation.response import Response, respond
from plants import Plant, Scenario

#: When the setpoint steps and when the load comes, as shares of the plant's horizon.
_STEP_AT, _LOAD_AT = 0.04, 0.55
_PROGRAMS_KEPT, _USUAL_ORDER = 128, 12


@dataclass(frozen=True)
class Conditions:
    """An experiment. The loop rests at `start`, the setpoint steps to `setpoint`, and later a `load` comes.

    `noise` is the sensor's standard deviation and `delay` the whole dead time. `gain` multiplies every move
    of the input away from the one that holds `start`.
    """

    start: float
    setpoint: float
    load: float = 0.0
    noise: float = 0.0
    delay: float = 0.0
    gain: float = 1.0

    @classmethod
    def usual(cls, plant: Plant) -> "Conditions":
        """A step up and a typical load, on the nominal plant with its noise."""
        nominal = plant.nominal()
        (_, high), (_, low) = nominal.setpoints
        return cls(low, high, nominal.loads[0][1] if nominal.loads else 0.0, plant.noise, plant.delay)

    def is_nominal(self, plant: Plant) -> bool:
        """Whether the gain and the dead time are the model's."""
        return self.gain == 1 and self.delay == plant.delay

    def scenario(self, plant: Plant) -> Scenario:
        """The experiment, over the plant's horizon."""
        plant.check_setpoint(self.start)
        return Scenario(
            plant.samples,
            setpoints=((round(_STEP_AT * plant.samples), self.setpoint),),
            loads=((round(_LOAD_AT * plant.samples), self.load),) if self.load else (),
            delay=self.delay,
            gain=self.gain,
            noise=self.noise,
            start=self.start,
        )


class Explorer:
    """Responses and margins on one plant. A controller is traced once, so each further response is quick.

    Examples
    --------
    >>> import fuzzyctl
    >>> explorer = fuzzyctl.Explorer("coupled-tank")
    >>> pi = fuzzyctl.make_pid("coupled-tank", kp=6, ti=35)
    >>> late = fuzzyctl.Conditions(start=10, setpoint=15, delay=20)
    >>> explorer.margin(pi, late).stable, explorer.response(pi, late).metrics["settling_time"]
    (False, inf)
    """

    def __init__(self, plant: PlantLike) -> None:
        self.plant = as_plant(plant)
        self._traced = lru_cache(_PROGRAMS_KEPT)(partial(LoopProgram.around, plant=self.plant))
        self._cases = lru_cache(4)(self._linearised)

    def response(self, controller: AnyController, conditions: Conditions) -> Response:
        """The full simulation, with the limits and the hardware's effects."""
        return respond(self.plant, controller, conditions.scenario(self.plant), self._traced(controller))

    def margin(self, controller: AnyController, conditions: Conditions) -> Margin:
        """The small-signal margins where the loop rests at the setpoint, before the load."""
        cases = self._cases(conditions, (conditions.setpoint,), _order(controller))
        if not cases:
            raise InputError(
                "there are no margins, since this plant cannot rest at the setpoint within its input's "
                "limits. Move the setpoint, or raise the plant's gain."
            )
        (loops,) = SmallSignal(controller, self.plant).close(cases)
        return worst([measure(loop, self.plant.dt) for loop in loops])

    def worst_peak(self, controller: AnyController, conditions: Conditions) -> float:
        """The highest peak sensitivity at the setpoint and across the range. It is infinite if unstable.

        A nonlinear loop that is calm at one setpoint may oscillate at another.
        """
        levels = (conditions.setpoint, *operating_points(self.plant))
        cases = self._cases(conditions, levels, _order(controller))
        closed = SmallSignal(controller, self.plant).close([], cases) if cases else []
        return max((loop.sensitivity for loops in closed for loop in loops), default=math.nan)

    def _linearised(self, conditions: Conditions, levels: tuple[float, ...], order: int) -> list[Case]:
        """The changed plant at those of the levels that it can hold."""
        plant, scenario = self.plant, conditions.scenario(self.plant)
        drawn = None if conditions.is_nominal(plant) else scenario
        first, cases = plant.steady_input(conditions.start), []
        for case in linearise(plant, levels, [scenario], order):
            # Gains that follow the integral see what the controller gives, and not what arrives.
            command = first + (case.input - first) / conditions.gain
            if plant.input_range[0] <= command <= plant.input_range[1]:
                cases.append(case._replace(input=command, scenario=drawn))
        return cases


def _order(controller: AnyController) -> int:
    """At least the controller's. The usual ones get the same, and so share their linearised plants."""
    return max(len(controller.scheme.states), _USUAL_ORDER)
