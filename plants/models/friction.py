"""Coulomb friction: a force in a user's equations that jumps as a speed passes zero.

An explicit method chatters about such a jump, and creeps where the load should stand still. So the force is
taken out of the equations, and put back as whatever stops the speed within the step, up to its full size.
That is the implicit time stepping of Moreau (1988), and is exact both while sliding and while stuck.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from plants.compiler import Number, clip
from plants.compiler.symbols import where

#: The rate of each state, from the states.
Rates = Callable[[Sequence[Any]], Sequence[Any]]


class Friction(NamedTuple):
    """The friction on one `state`, which counts as standing still when it is under `tiny`."""

    state: int
    tiny: float

    def at(self, x: Sequence[Number], speed: Number) -> list[Number]:
        """The states with another speed."""
        return [speed if i == self.state else value for i, value in enumerate(x)]

    def force(self, rates: Rates, x: Sequence[Number]) -> list[Number]:
        """What friction adds to each rate as the speed rises from zero."""
        ahead, back = rates(self.at(x, self.tiny)), rates(self.at(x, -self.tiny))
        return [(a - b) / 2 for a, b in zip(ahead, back, strict=True)]

    def removed(self, rates: Rates, force: Sequence[Number]) -> Rates:
        """The rates without that force, which have no jump."""

        def free(x: Sequence[Number]) -> list[Number]:
            speed = x[self.state]
            way = where(speed < 0, -1.0, 1.0)
            values = rates(self.at(x, where(abs(speed) < self.tiny, way * self.tiny, speed)))
            return [value - way * part for value, part in zip(values, force, strict=True)]

        return free

    def held(self, rates: Rates, x: Sequence[Number], h: Number) -> tuple[Rates, Number]:
        """Smooth rates for a step of length `h` from `x`, and whether the speed is zero at its end."""
        force = self.force(rates, x)
        free = self.removed(rates, force)
        coasting = x[self.state] + h * free(x)[self.state]
        share = clip(coasting / np.maximum(-h * force[self.state], 1e-100), -1.0, 1.0)

        def with_friction(x: Sequence[Number]) -> list[Number]:
            return [value + share * part for value, part in zip(free(x), force, strict=True)]

        return with_friction, abs(share) < 1


def find(rates: Rates, x: Sequence[float], scales: Sequence[float]) -> tuple[Friction, ...]:
    """The states whose own rate jumps against them as they pass zero, the others being at `x`."""
    found = []
    for state, scale in enumerate(scales):
        near, nearer = (Friction(state, share * scale) for share in (1e-9, 1e-13))
        wide, narrow = (each.force(rates, x)[state] for each in (near, nearer))
        if narrow < 0 and abs(wide - narrow) < 0.01 * abs(narrow):
            found.append(nearer)
    return tuple(found)
