"""Controllers that differ only in their numbers, compiled together with the actuator and the scoring."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fuzzyctl.blocks import Block
from fuzzyctl.errors import InputError
from fuzzyctl.laws import Controller
from fuzzyctl.laws.state import COLD
from fuzzyctl.simulation.actuator import Actuator
from fuzzyctl.simulation.scoring import METRICS, Sample, score
from plants import Plant
from plants.compiler import Graph, Number, invariants
from plants.compiler.batches import Batch, Native
from plants.compiler.calls import inlined
from plants.compiler.ports import Port
from plants.compiler.precision import use_single
from plants.compiler.trees import map_floats


class Beginning(NamedTuple):
    """How a scenario begins: its first setpoint and measurement, and the input until then.

    `cold` is 1 if the controller is switched on there, and so does not know that input, and otherwise 0.
    `usual` is 1 at the plant's usual start, where a controller that has a steady curve is switched on too.
    In the kernel's table the sizes of the plant's effects follow these.
    """

    setpoint: Number
    measurement: Number
    input: Number
    cold: Number
    usual: Number


class LoopProgram:
    """The controllers that `build` makes from `count` numbers, as functions for the kernel.

    What depends on those numbers alone is computed once for each candidate, by `parameters`. `start` fills
    the `rows` of the loop's state, and `sample` moves them on. With `single`, its fuzzy inference is in
    single precision.
    """

    def __init__(
        self,
        build: Callable[[Sequence[Number]], Controller],
        count: int,
        plant: Plant,
        metrics: Sequence[str] = METRICS,
        single: bool = False,
    ) -> None:
        graph = Graph()
        numbers = graph.inputs(count)
        controller = build(numbers)

        beginning = Beginning(*graph.inputs(len(Beginning._fields), varies=True))
        actuator = Actuator(plant, controller, "reversals" in metrics)
        sizes = {name: graph.input(varies=True) for name in plant.hardware.sizes}
        hardware = plant.hardware.sized(sizes)
        # Unless it makes up for a dead zone itself, a controller at rest gives the command that does.
        given = beginning.input if controller.dead_zone is not None else hardware.holding(beginning.input)
        known = beginning._replace(measurement=hardware.sense(beginning.measurement), input=given)
        own = first_state(controller, known)
        first = {f"controller {name}": value for name, value in own.items()}
        first |= actuator.first(beginning.input, sizes) | dict.fromkeys(metrics, 0.0)
        self.metrics, self.rows = tuple(metrics), list(first)

        old = {row: graph.input(varies=True) for row in self.rows}
        sample, output = Sample(*graph.inputs(len(Sample._fields), varies=True)), graph.input(varies=True)
        before = [old[f"controller {name}"] for name in own]
        after = controller.advance(sample.setpoint, hardware.sized(old).sense(output + sample.noise), *before)
        new = {f"controller {name}": value for name, value in zip(own, after, strict=True)}
        new |= actuator.advance(old, new["controller output"])
        moves = actuator.travel(old, new), actuator.reversed(old, new)
        new |= score({name: old[name] for name in metrics}, sample, output, *moves)

        starts, values = inlined(graph, list(first.values())), inlined(graph, [new[row] for row in self.rows])
        values = use_single(values) if single else values
        fixed, applied = invariants([*starts, *values]), values[self.rows.index("applied")]
        self.parameters = Batch(numbers, fixed)
        self.start = Native(
            [Port(fixed), Port(writes=starts), Port([*beginning, *sizes.values()], shared=True)], brief=True
        )
        state = Port(list(old.values()), values)
        self.sample = Native(
            [Port(fixed), state, Port(sample, shared=True), Port([output]), Port(writes=[applied])]
        )

    @classmethod
    def around(cls, controller: Controller, plant: Plant) -> tuple["LoopProgram", np.ndarray]:
        """The program of one controller, and its numbers. Others of the same form reuse the machine code."""
        check_sample_time(controller, plant)
        return _around(_Identity(controller), plant)


class _Identity:
    """A controller as a key. Its fields need not be hashable."""

    def __init__(self, controller: Controller) -> None:
        self.controller = controller

    def __hash__(self) -> int:
        return id(self.controller)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.controller is self.controller


@lru_cache(maxsize=32)
def _around(key: _Identity, plant: Plant) -> tuple[LoopProgram, np.ndarray]:
    """Kept, since judging a design takes a dozen simulators, and tracing takes longer than most of them."""
    numbers: list[float] = []
    map_floats(lambda value: numbers.append(value) or value, key.controller)  # type: ignore[func-returns-value]

    def build(symbols: Sequence[Number]) -> Controller:
        supply = iter(symbols)
        return map_floats(lambda _: next(supply), key.controller)

    return LoopProgram(build, len(numbers), plant), np.array([numbers])


def first_state(controller: Controller, beginning: Beginning) -> dict[str, Number]:
    """The controller's numbers as it is switched on, or as it rests holding the plant."""
    setpoint, measurement, u, is_cold, usual = beginning
    assumed = np.where(is_cold > 0, controller.cold_output(measurement), u)
    cold = controller.start(controller.at_rest(0.0, assumed)._replace(phase=COLD), setpoint, measurement)
    if isinstance(controller, Block):
        usual = 0.0  # a block knows nothing of the plant, so its start-up belongs in cold scenarios alone
    elif not controller.steady_outputs:
        return cold.numbers()
    holding, is_cold = controller.at_rest(measurement, u).numbers(), is_cold + usual
    return {name: np.where(is_cold > 0, value, holding[name]) for name, value in cold.numbers().items()}


def check_sample_time(controller: Controller, plant: Plant) -> None:
    """Refuse a controller that was made for another sample time."""
    if not math.isclose(controller.dt, plant.dt, rel_tol=1e-6):
        raise InputError(
            f"the controller's sample time is {controller.dt:g} {controller.signals.time_unit} and the "
            f"plant's is {plant.dt:g} {plant.time_unit}; its gains hold at its own only. "
            f"Set the plant's dt to {controller.dt!r}, or carry the controller over with `resample`."
        )
