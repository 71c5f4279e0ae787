"""A linear model with several inputs, outputs and disturbances, and a dead time on each path."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from plants.compiler.assembly import assemble
from plants.compiler.native import link
from plants.compiler.routine import Program, Routine
from plants.core.sampled import split_delay
from plants.core.scenario import Array
from plants.core.signals import NO_FURTHER, Further
from plants.errors import PlantError
from plants.models import linear
from plants.models.base import Model, Parameters, Route


class Branch(NamedTuple):
    """The lags by which one source moves one output. Its `model` has the source's rest as its offset."""

    route: Route
    model: linear.Linear


@dataclass(frozen=True, eq=False)
class Paths(Model):
    """Each output is its rest plus its branches. The parameters "gain" and "time_scale" act on every branch.

    `rests` holds those of the sources, and `levels` those of the outputs.
    """

    branches: tuple[Branch, ...]
    rests: Array
    levels: Array
    parameters: Parameters
    further: Further = NO_FURTHER
    period: float | None = None

    @property
    def routes(self) -> Sequence[Route]:
        """Those of the branches."""
        return [branch.route for branch in self.branches]

    @cached_property
    def _places(self) -> list[slice]:
        """Where each branch's states lie."""
        return _slices([len(branch.model.b) for branch in self.branches])

    @cached_property
    def _gains(self) -> Array:
        """The static gains, as [output, source]."""
        gains = np.zeros((len(self.levels), len(self.rests)))
        for route, model in self.branches:
            gains[route.output, route.source] += model.low_frequency_gain()
        return gains

    def _at_rest(self, output: float, parameters: Parameters) -> tuple[Array, Array] | None:
        """The sources and the outputs, when as many inputs as there are setpoints hold the other ones."""
        held = [0, *(n for n, each in enumerate(self.further.outputs.values(), 1) if each.range)]
        gains, moves = parameters["gain"] * self._gains, np.zeros(len(self.rests))
        square = gains[held, : len(held)]
        if np.linalg.matrix_rank(square) < len(held):
            return None
        moves[: len(held)] = np.linalg.inv(square)[:, 0] * (output - self.levels[0])
        return self.rests + moves, self.levels + gains @ moves

    def further_at_rest(self, output: float, parameters: Parameters) -> tuple[Any, Any]:
        """See `Model`."""
        sources, outputs = self._at_rest(output, parameters) or (self.rests, self.levels)
        return sources[1:], outputs[1:]

    def steady(self, output: float, parameters: Parameters, load: float = 0.0) -> tuple[Array, float] | None:
        """The load acts on the first input."""
        if (rest := self._at_rest(output, parameters)) is None:
            return None
        moves, states = rest[0] - self.rests, []
        for route, model in self.branches:
            a, b, *_ = model.jacobians(model.b, 0.0, parameters)
            states.append(np.linalg.solve(a, -b * moves[route.source]))
        return np.concatenate(states), float(rest[0][0] - load)

    def measure(self, x: Array, u: float, parameters: Parameters) -> float:
        """The first output."""
        own = zip(self.branches, self._places, strict=True)
        return float(self.levels[0] + sum(model.c @ x[at] for (route, model), at in own if not route.output))

    def route_jacobians(self, x: Array, u: float, parameters: Parameters) -> list[Any]:
        """Those of each branch."""
        return [branch.model.jacobians(x, u, parameters) for branch in self.branches]

    def jacobians(self, x: Array, u: float, parameters: Parameters) -> tuple[Array, Array, Array, float]:
        """From the first input to the first output, without the branches' dead times."""
        from scipy.linalg import block_diag

        every = zip(self.routes, self.route_jacobians(x, u, parameters), strict=True)
        a, b, c, _ = zip(*(each for route, each in every if route.source == route.output == 0), strict=True)
        return block_diag(*a), np.concatenate(b), np.concatenate(c), 0.0

    def constants(self, parameters: Parameters, dt: float, late: float, step: float) -> Sequence[float]:
        """One step, the outputs' rests, and the constants of each branch."""
        values = [1.0, *self.levels]
        for route, model in self.branches:
            values += model.constants(parameters, dt, split_delay(late + route.delay, dt)[1], step)
        return values

    def routine(self, zeros: Collection[str] = ()) -> Routine:
        """One routine serves every model of this shape."""
        return _routine(tuple((*route[:2], len(model.b)) for route, model in self.branches), len(self.levels))

    def check(self, ranges: Mapping[str, tuple[float, float]], state: Sequence[float] | None) -> None:
        """As for a single linear model."""
        if state is not None:
            raise PlantError("a plant made of paths starts steady. Leave out initial_state.")
        replace(self.branches[0].model, parameters=self.parameters).check(ranges, None)


def _slices(sizes: Sequence[int], first: int = 0) -> list[slice]:
    return [slice(start, stop) for start, stop in pairwise(accumulate(sizes, initial=first))]


@cache
def _routine(shape: tuple[tuple[int, int, int], ...], outputs: int) -> Routine:
    """From each branch's source, output and order."""
    sources, targets, orders = zip(*shape, strict=True)
    programs = [linear.program(order) for order in orders]
    states, own = _slices(orders), _slices([each.constants for each in programs], 1 + outputs)

    def arguments(n: int, x: Any, old: Any, new: Any, constants: Any, load: Any) -> tuple[Any, ...]:
        return x[states[n]], old[n], new[n], constants[own[n]], 0.0 if sources[n] else load

    def step(*given: Any) -> list[Any]:
        return [value for n, each in enumerate(programs) for value in each.stages[0](*arguments(n, *given))]

    def output(*given: Any) -> list[Any]:
        levels = list(given[3][1 : 1 + outputs])
        for n, each in enumerate(programs):
            levels[targets[n]] += each.output(*arguments(n, *given))[0]
        return levels

    return link(assemble(Program(states[-1].stop, own[-1].stop, (step,), output, sources)))
