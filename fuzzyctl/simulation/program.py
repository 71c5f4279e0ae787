"""Controllers that differ only in their numbers, compiled together with the actuator and the scoring."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.closed_loop import Beginning, ClosedLoop
from fuzzyctl.simulation.scoring import METRICS, Other, Sample
from plants import Plant
from plants.compiler import Graph, Number, invariants
from plants.compiler.batches import Batch, Native
from plants.compiler.calls import inlined
from plants.compiler.ports import Port
from plants.compiler.precision import use_single
from plants.compiler.trees import map_floats


class LoopProgram:
    """The controllers that `build` makes from `count` numbers, as functions for the kernel.

    What depends on those numbers alone is computed once for each candidate, by `parameters`. `start` fills
    the `rows` of the loop's state, and `sample` moves them on. With `single`, its fuzzy inference is in
    single precision.
    """

    def __init__(
        self,
        build: Callable[[Sequence[Number]], AnyController],
        count: int,
        plant: Plant,
        metrics: Sequence[str] = METRICS,
        single: bool = False,
    ) -> None:
        graph = Graph()
        numbers = graph.inputs(count)
        loop = ClosedLoop(build(numbers).scheme, plant, metrics)
        further = plant.model.further
        others = len(further.outputs) + len(further.disturbances)

        def varying(count: int) -> list[Number]:
            return graph.inputs(count, varies=True)

        sizes = {name: graph.input(varies=True) for name in plant.hardware.sizes}
        setpoints, readings, (cold, usual) = varying(1 + others), varying(1 + others), varying(2)
        beginning = Beginning(setpoints, readings, varying(1 + len(further.inputs)), cold, usual, sizes)
        first = loop.first(beginning)
        rows = [(group, name) for group, own in first.items() for name in own]
        self.metrics, self.rows = tuple(metrics), [f"{group} {name}" for group, name in rows]

        old = {group: dict(zip(own, varying(len(own)), strict=True)) for group, own in first.items()}
        signals, outputs = (
            varying(len(Sample._fields) + len(Other._fields) * others),
            varying(1 + len(further.outputs)),
        )
        new, sources = loop.advance(old, signals, outputs)

        starts = inlined(graph, [first[group][name] for group, name in rows])
        values = inlined(graph, [*(new[group][name] for group, name in rows), *sources])
        values = use_single(values) if single else values
        fixed, values, sources = invariants([*starts, *values]), values[: len(rows)], values[len(rows) :]
        self.parameters = Batch(numbers, fixed)
        self.start = Native(
            [Port(fixed), Port(writes=starts), Port(beginning.flat(), shared=True)], brief=True
        )
        state = Port([old[group][name] for group, name in rows], values)
        routes = Port(writes=[sources[route.source] for route in plant.model.routes], scattered=True)
        self.sample = Native(
            [Port(fixed), state, Port(signals, shared=True), Port(outputs, scattered=True), routes]
        )

    @classmethod
    def around(cls, controller: AnyController, plant: Plant) -> tuple["LoopProgram", np.ndarray]:
        """The program of one controller, and its numbers. Others of the same form reuse the machine code."""
        check_sample_time(controller, plant)
        return _around(_Identity(controller), plant)


class _Identity:
    """A controller as a key. Its fields need not be hashable."""

    def __init__(self, controller: AnyController) -> None:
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

    def build(symbols: Sequence[Number]) -> AnyController:
        supply = iter(symbols)
        return map_floats(lambda _: next(supply), key.controller)

    return LoopProgram(build, len(numbers), plant), np.array([numbers])


def check_sample_time(controller: AnyController, plant: Plant) -> None:
    """Refuse a controller that was made for another sample time."""
    if not math.isclose(controller.dt, plant.dt, rel_tol=1e-6):
        raise InputError(
            f"the controller's sample time is {controller.dt:g} {controller.signals.time_unit} and the "
            f"plant's is {plant.dt:g} {plant.time_unit}; its gains hold at its own only. "
            f"Set the plant's dt to {controller.dt!r}, or carry the controller over with `resample`."
        )
