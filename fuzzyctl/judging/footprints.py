"""How much of type-2 there is in a type-2 design: its footprints, and its distance from a type-1 design."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fuzzyctl.fuzzy import FuzzySystem, Variable
from fuzzyctl.fuzzy.survey import probes, surface
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.laws import Controller
from plants import Plant

#: A design has collapsed to type-1 if its footprints, or their effect on its surface, are under these shares.
SLIVER, NO_EFFECT = 0.03, 0.01


class Footprints(NamedTuple):
    """A type-2 design beside type-1.

    Attributes
    ----------
    size
        The mean share of its sets' area that is footprint.
    effect
        How far its surface moves if each set is replaced by its upper bound, as a share of that surface.
    distance
        How far its actions lie from those of its `twin`, as a share of theirs; None without a twin.
    """

    size: float
    effect: float
    twin: str | None = None
    distance: float | None = None

    @property
    def collapsed(self) -> bool:
        """Whether it is a type-1 design in all but name."""
        return self.size < SLIVER or self.effect < NO_EFFECT

    def words(self, name: str) -> str:
        """These figures in words, for the design of this name."""
        text = f"The footprints of {name} cover {100 * self.size:.0f} % of its sets"
        text += f" and move its surface by {100 * self.effect:.1f} %"
        if self.distance is not None:
            text += f"; its actions differ from those of {self.twin} by {100 * self.distance:.1f} %"
        return f"{text}. It has collapsed to type-1." if self.collapsed else f"{text}."


def footprint(system: FuzzySystem) -> float:
    """The mean share of the area under a set's upper bound that lies above its lower bound."""
    shares = []
    for variable in system.inputs if system.kind == "sugeno" else system.inputs + system.outputs:
        x = np.linspace(*variable.range, 201)
        for each in variable.sets:
            upper, lower = each.upper(x).sum(), (each.lower or each.upper)(x).sum()
            shares.append(1 - lower / upper if upper else 0.0)
    return float(np.mean(shares))


def footprints(result: Comparison, name: str) -> Footprints | None:
    """The footprints of a design, if it is of type 2. Of several type-2 systems, they are the mean."""
    controllers, tuned = result.controllers, result.designs[name].tuned
    systems = [system for system in controllers[name].systems.values() if system.is_type2]
    if not systems:
        return None
    size, effect = (float(np.mean([measure(each) for each in systems])) for measure in (footprint, _effect))
    twin = tuned.twin if tuned else None
    own, other = controllers[name], controllers.get(twin or "")
    if not (isinstance(own, Controller) and isinstance(other, Controller)):  # a diagram has no actions
        return Footprints(size, effect)
    return Footprints(size, effect, twin, _distance(*(_actions(each, result.plant) for each in (own, other))))


def _effect(system: FuzzySystem) -> float:
    inputs, outputs = (tuple(map(upper_bounds, each)) for each in (system.inputs, system.outputs))
    type1, points = replace(system, inputs=inputs, outputs=outputs), probes(system, 31**2)
    return _distance(surface(system, points)[0], surface(type1, points)[0])


def upper_bounds(variable: Variable) -> Variable:
    """The variable with each type-2 set replaced by its upper bound."""
    return replace(variable, sets=tuple(replace(each, lower=None) for each in variable.sets))


def _actions(controller: Controller, plant: Plant) -> np.ndarray:
    """Both actions for each unit of error, over errors of many sizes and the rates that go with them."""
    level = sum(plant.setpoint_range) / 2
    u = plant.steady_input(level)
    sizes = plant.span * np.geomspace(0.002, 0.5, 12)
    error, pace = (part.ravel() for part in np.meshgrid([*sizes, *-sizes], [-0.1, -0.03, 0, 0.03, 0.1]))
    with np.errstate(all="ignore"):
        actions = controller.actions(error, pace * error, level + 0 * error, u + 0 * error)
    return np.array([action / error for action in actions])


def _distance(first: np.ndarray, second: np.ndarray) -> float:
    """The root mean square of the difference over that of the second, as the mean of the rows."""
    apart, size = (np.sqrt((part**2).mean(axis=1)) for part in (first - second, second))
    return float(np.mean(apart[size > 0] / size[size > 0])) if (size > 0).any() else 0.0
