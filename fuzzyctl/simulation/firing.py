"""Which rules fire, and how strongly, at each sample of a response."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.inference import fire, infer
from fuzzyctl.laws import Controller
from fuzzyctl.laws.rules import Rules
from fuzzyctl.simulation.program import Beginning, first_state
from fuzzyctl.simulation.response import Response
from plants.compiler import Number, Symbol, steps
from plants.compiler.scalar import specialise


@dataclass(frozen=True, eq=False)
class Firing:
    """The rules at work, on the response's time axis without its last point.

    Attributes
    ----------
    inputs, outputs
        Of the fuzzy system, as [variable, sample]. The inputs are clipped to their ranges.
    lower, upper
        Each rule's strength as [rule, sample], as a share of all the upper strengths together. They differ
        only in a type-2 system.
    """

    inputs: np.ndarray
    outputs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def firing(response: Response) -> Firing:
    """Run a response's controller again on what it measured, and watch its rules."""
    system = getattr(response.controller, "system", None)
    if not isinstance(system, FuzzySystem):
        raise InputError(f"a {response.controller.structure} controller has no rules. Give a fuzzy one.")
    plant, controller, scenario = response.plant, response.controller, response.scenario
    prepared, hardware = plant.prepare([scenario]), plant.hardware.sized(scenario.parameters)
    setpoints, before = prepared.setpoint[0], prepared.u0[0]
    measured = hardware.sense(response.output[:-1] + prepared.noise[0])
    given = before if controller.dead_zone is not None else hardware.holding(before)
    beginning = Beginning(
        setpoints[0], measured[0], given, float(scenario.cold), float(scenario.start is None)
    )
    state = [float(value) for value in first_state(controller, beginning).values()]

    advance, seen = _watched(controller), []
    for setpoint, measurement in zip(setpoints.tolist(), measured.tolist(), strict=True):
        numbers = advance(setpoint, measurement, *state)
        seen.append(numbers[len(state) :])
        state = list(numbers[: len(state)])

    inputs = [np.clip(x, *each.range) for x, each in zip(np.transpose(seen), system.inputs, strict=True)]
    with np.errstate(all="ignore"):
        lower, upper = np.transpose(fire(system, inputs), (1, 0, 2))
        outputs = np.broadcast_arrays(*infer(system, inputs).values, inputs[0])[:-1]
    total = upper.sum(axis=0)
    total = np.where(total > 0, total, np.inf)
    return Firing(np.array(inputs), np.array(outputs), lower / total, upper / total)


@lru_cache(maxsize=32)
def _watched(controller: Controller) -> Callable[..., tuple[float, ...]]:
    """`advance` on floats, with the arguments of the rules after the new state."""

    def advance(*arguments: Number) -> list[Number]:
        new = controller.advance(*arguments)
        trace = steps([value for value in new if isinstance(value, Symbol)])
        call = next(node for node in trace if isinstance(node.label, Rules))
        return [*new, *call.operands]

    return specialise(advance, 2 + len(controller.initial_state().numbers()))
