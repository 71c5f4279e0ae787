"""Which rules fire, and how strongly, at each sample of a response."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy.inference import fire, infer
from fuzzyctl.laws import Controller
from fuzzyctl.laws.rules import Rules
from fuzzyctl.simulation.closed_loop import ClosedLoop
from fuzzyctl.simulation.response import Response
from fuzzyctl.simulation.simulator import Simulator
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
    plant, controller = response.plant, response.controller
    if not isinstance(controller, Controller) or not controller.systems:
        raise InputError(f"a {controller.structure} controller has no rules of its own. Give a fuzzy one.")
    system, *_ = controller.systems.values()
    simulator = Simulator(plant, [response.scenario])
    setpoints, hardware = simulator.prepared.setpoint[0], plant.hardware.sized(response.scenario.parameters)
    measured = hardware.sense(response.output[:-1] + simulator.prepared.noise[0])
    first = ClosedLoop(controller.scheme, plant, ()).first(simulator.beginning)["controller"]
    state = [float(np.ravel(value)[0]) for value in first.values()]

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
