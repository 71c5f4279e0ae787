"""The describing function of any scheme, made from its trace: its gain for the first harmonic of a sine.

One measurement swings as a sine. The states then swing as the linearised law has them, and at each phase the
true law is compared with the linear one. The first harmonic of that *remainder* pushes the states further.

The plant is linearised at one level and one input, so the law is shown the swing about those too: whatever
in it follows the level, or the integral that holds an actuator, is taken at rest.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fuzzyctl.analysis.loops import phasors, rest_point
from fuzzyctl.laws.part import Scheme, Values
from plants.compiler import Graph, Number, steps
from plants.compiler.derivatives import jacobian, nonlinear_steps
from plants.compiler.sparse import Complex, Row

_MOST_ROUNDS, _TOLERANCE = 40, 1e-4


class Nonlinearity(NamedTuple):
    """The states that have a remainder, and whether it `feeds_itself` through the law's own memory."""

    states: list[int]
    feeds_itself: bool


def nonlinearity(scheme: Scheme) -> Nonlinearity:
    """What is not linear in a scheme whose limits are gone."""
    first, still = len(scheme.inputs), {*scheme.measurements, *_integrals(scheme).values()}
    arguments = Graph().inputs(first + len(scheme.states))
    new = [arguments[0].graph.symbol(value) for value in scheme.advance(*arguments)]
    names = [*scheme.inputs, *scheme.states]
    moving = {x for x, name in zip(arguments, names, strict=True) if name not in still}
    curved, reads = nonlinear_steps(new, moving), [set(steps([value])) for value in new]
    states = [n for n, read in enumerate(reads) if read & curved]
    pushed = {arguments[first + n] for n in states}
    for _ in new:
        pushed |= {arguments[first + n] for n, read in enumerate(reads) if read & pushed}
    return Nonlinearity(states, bool(pushed & moving & set(steps(curved))))


def _integrals(scheme: Scheme) -> dict[str, str]:
    """The integral that holds each actuator, where a controller drives it directly."""
    prefixes = {name: scheme.driver(name) for name in scheme.actuators}
    return {name: f"{prefix}integral" for name, prefix in prefixes.items() if prefix is not None}


class Harmonics:
    """A scheme at rest under some signals, to be tried on sines whose 1/z is `back`. It can be traced."""

    def __init__(self, scheme: Scheme, curved: Sequence[int], signals: Values, back: Complex) -> None:
        self.scheme, self.curved, self.back = scheme, curved, back
        self.point = rest_point(scheme, signals)
        self.slopes = jacobian(scheme.advance, self.point)
        self.solved, _ = phasors(scheme, self.slopes, back, curved, Complex)
        names = [*scheme.measurements, *scheme.actuators]
        moves = jacobian(
            lambda *values: rest_point(scheme, dict(zip(names, values, strict=True))),
            [signals[name] for name in names],
        )
        #: How the point of rest moves with each of those signals.
        self.shifts = {
            name: {n: row[k] for n, row in enumerate(moves) if k in row} for k, name in enumerate(names)
        }

    def remainders(self, swinging: str, wave: Complex, pushes: Sequence[Complex]) -> list[Number]:
        """Those at the moment when this measurement is `wave.real` from rest."""
        scheme, first = self.scheme, len(self.scheme.inputs)
        away = [wave.real if name == swinging else 0.0 for name in scheme.inputs]
        away += [(self._total(row, swinging, pushes) * self.back * wave).real for row in self.solved]
        held = {swinging: scheme.inputs.index(swinging)}
        held |= {name: first + scheme.states.index(each) for name, each in _integrals(scheme).items()}
        for name, place in held.items():
            amount = away[place] / self.shifts[name].get(place, np.inf)
            away = [
                x - self.shifts[name][n] * amount if n in self.shifts[name] else x for n, x in enumerate(away)
            ]
            away[place] = 0.0
        new = scheme.advance(*(rest + x for rest, x in zip(self.point, away, strict=True)))
        return [new[n] - sum(slope * away[k] for k, slope in self.slopes[n].items()) for n in self.curved]

    def gain(self, actuator: str, swinging: str, pushes: Sequence[Complex]) -> Complex:
        """From the error to an actuator. Without `pushes`, the remainders' harmonics, it is linear."""
        return -self._total(self.solved[self.scheme.states.index(actuator)], swinging, pushes)

    def _total(self, row: Row, swinging: str, pushes: Sequence[Complex]) -> Complex:
        total = row.get(swinging, Complex(0.0))
        for state, push in zip(self.curved, pushes, strict=False):
            total = total + row["push", state] * push if ("push", state) in row else total
        return total


def balance(trial: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]], pushes: np.ndarray) -> np.ndarray:
    """The gains at which the pushes, [..., state], are the harmonics that they cause, by Broyden's method.

    `trial` gives the gains and those harmonics.
    """
    gains, caused = trial(pushes)
    gap, inverse = caused - pushes, np.eye(pushes.shape[-1]) * np.ones_like(pushes)[..., None]
    for _ in range(_MOST_ROUNDS):
        step = np.einsum("...ij,...j->...i", inverse, gap)
        pushes, before = pushes + step, gains
        gains, caused = trial(pushes)
        if not (abs(gains - before) > _TOLERANCE * abs(gains)).any():
            break
        seen, gap = np.einsum("...ij,...j->...i", inverse, gap - (caused - pushes)), caused - pushes
        share = np.einsum("...i,...ij->...j", step.conj(), inverse) / (step.conj() * seen).sum(
            -1, keepdims=True
        )
        inverse = inverse + (step - seen)[..., None] * np.nan_to_num(share, posinf=0, neginf=0)[..., None, :]
    return gains
