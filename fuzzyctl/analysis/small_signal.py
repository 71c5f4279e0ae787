"""A controller for small signals about the state in which it rests, derived from its law."""

from collections.abc import Callable, Sequence

import numpy as np

from fuzzyctl.analysis.linearisation import Case
from fuzzyctl.laws import Controller
from fuzzyctl.laws.transfer import FIRST_STATE, MEASUREMENT, SETPOINT, transfer_function
from plants.compiler.derivatives import jacobian

#: A numerator and a denominator, both polynomials in 1/z, at a case's frequencies.
Response = tuple[np.ndarray, np.ndarray]

_NEWTON_STEPS, _BALANCE_STEPS = 60, 8
_AT_REST = 1e-13  # the largest change in a sample, relative to the state's size
_SWING = 1e-6  # of the trial sine, as a share of the ranges
_SMOOTH = 1e-4  # a describing function that is this near the transfer function shows no kink
_ANGLES = np.geomspace(1e-4, np.pi, 100)
_TURN = np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)


class SmallSignal:
    """A controller without its limits. A point is an array whose rows are the arguments of `advance`."""

    def __init__(self, controller: Controller, setpoint_span: float) -> None:
        self.controller, self.law, self.setpoint_span = controller, controller.unlimited(), setpoint_span
        names = list(self.law.at_rest(0.0, 0.0).numbers())
        self.output, self.integral = names.index("output"), FIRST_STATE + names.index("integral")
        #: What may move to bring the law to rest. An integral that nothing adds to stays as it started.
        self.free = [SETPOINT, *range(FIRST_STATE, FIRST_STATE + len(names))]
        if not controller.has_integrator:
            self.free.remove(self.integral)

    def responses(self, nominal: Sequence[Case], drawn: Sequence[Case]) -> list[Response]:
        """From the error to the output, for each case. Kinks are measured at the nominal ones."""
        cases = [*nominal, *drawn]
        points = self.rests(
            np.array([case.output for case in cases]), np.array([case.input for case in cases])
        )
        parts = transfer_function(jacobian(self.law.advance, list(points)), self.output)
        numerators, denominators = (_stack(part, len(cases)).T for part in parts)
        responses, kinks = [], {}
        for index, case in enumerate(cases):
            linear = _without_idle_integrators(numerators[index], denominators[index])
            if index < len(nominal):
                top, bottom = linear(np.exp(1j * _ANGLES))
                kinks[case.output] = self.kink(points[:, index], top / bottom) * bottom
            top, bottom = linear(case.z)
            if case.output in kinks:
                top = top + np.interp(np.log(abs(np.angle(case.z))), np.log(_ANGLES), kinks[case.output])
            responses.append((top, bottom))
        return responses

    def rests(self, levels: np.ndarray, inputs: np.ndarray) -> np.ndarray:
        """The points at which these inputs hold these levels, by Newton's method from zero error.

        A law without an integrator, or whose surface is not centred, rests beside its setpoint. Where it
        cannot hold a level at all, it is taken at zero error.
        """
        first = _stack([levels, levels, *self.law.at_rest(levels, inputs).numbers().values()], len(levels))
        if not self.controller.has_integrator:
            first[self.integral] = self.controller.initial_state().integral
        point, damping = first, np.ones(len(levels))

        def unrest(point: np.ndarray) -> np.ndarray:
            return np.linalg.norm(self.drift(point, self.advance(point), inputs), axis=0)

        for _ in range(_NEWTON_STEPS):
            if (resting := unrest(point) <= _AT_REST * np.linalg.norm(point, axis=0)).all():
                break
            drift = self.drift(point, self.advance(point), inputs)
            trial = point - damping * self.newton_step(self.slopes(point), drift)
            better = unrest(trial) < unrest(point)
            point, damping = np.where(better, trial, point), np.where(better, 1.0, damping / 2)
        return np.where(resting, point, first)

    def kink(self, rest: np.ndarray, linear: np.ndarray) -> np.ndarray:
        """By how much the describing function differs from the `linear` response: zero for a smooth law.

        At a kink, as triangles with a tip at zero make, the slopes along the axes are not those met by an
        oscillation, which circles the kink. So the law is run on a small sine at each frequency, and its
        first harmonic and its mean are balanced in turn (Gelb and Vander Velde, 1968).
        """
        slopes, z = self.slopes(rest[:, None]), np.exp(1j * _ANGLES)
        a, b = slopes[0, :, FIRST_STATE:], slopes[0, :, [MEASUREMENT]].T
        inverse = np.linalg.inv(z[:, None, None] * np.eye(len(a)) - a)
        reach = self.controller.limits[1] - self.controller.limits[0]
        size = _SWING / np.maximum(abs(linear) / reach, 1 / self.setpoint_span)
        centre, phasors = np.outer(rest, np.ones(len(z))), np.zeros((len(rest), len(z)), complex)
        phasors[MEASUREMENT], states = 1.0, phasors[FIRST_STATE:]
        states[:] = np.einsum("wij,j->iw", inverse, b[:, 0])
        for _ in range(_BALANCE_STEPS):
            new = self.advance(centre[..., None] + ((size * phasors)[..., None] * _TURN).real)
            mean = new.mean(axis=2)
            harmonic = 2 * (new - mean[..., None]) @ _TURN.conj() / len(_TURN) / size
            states[:] = np.einsum("wij,jw->iw", inverse, harmonic - a @ states)
            centre -= self.newton_step(slopes, self.drift(centre, mean, rest[FIRST_STATE + self.output]))
            difference = -z * states[self.output] - linear
            if (abs(difference) <= _SMOOTH * abs(linear)).all():
                return 0 * difference
        return difference

    def advance(self, point: np.ndarray) -> np.ndarray:
        """The next state."""
        with np.errstate(all="ignore"):
            return _stack(self.law.advance(*point), point.shape[1:])

    def drift(self, point: np.ndarray, new: np.ndarray, u: np.ndarray) -> np.ndarray:
        """What is zero at rest: the change of each state, and the output's distance from `u`."""
        return np.vstack([new - point[FIRST_STATE:], new[self.output] - u])

    def slopes(self, point: np.ndarray) -> np.ndarray:
        """The Jacobian of `advance` as [case, state, argument]."""
        dense = np.zeros((point.shape[1], len(point) - FIRST_STATE, len(point)))
        for row, entries in enumerate(jacobian(self.law.advance, list(point))):
            for column, value in entries.items():
                dense[:, row, column] = value
        return np.nan_to_num(dense)

    def newton_step(self, slopes: np.ndarray, drift: np.ndarray) -> np.ndarray:
        """The change of the point that would cause this drift."""
        change = slopes - np.eye(slopes.shape[1], slopes.shape[2], k=FIRST_STATE)
        both = np.concatenate([change, slopes[:, [self.output]]], axis=1)[..., self.free]
        step = np.zeros((slopes.shape[2], drift.shape[1]))
        step[self.free] = (np.linalg.pinv(both) @ drift.T[..., None])[..., 0].T
        return step


def _stack(rows: Sequence[np.ndarray], shape: int | tuple[int, ...]) -> np.ndarray:
    return np.array([np.broadcast_to(row, shape) for row in rows], dtype=float)


def _without_idle_integrators(top: np.ndarray, bottom: np.ndarray) -> Callable[[np.ndarray], Response]:
    """Cancel each factor z - 1 that the two share, as they do where there is no integral action."""
    while len(top) > 1 and all(abs(part.sum()) <= 1e-13 * abs(part).sum() for part in (top, bottom)):
        top, bottom = np.cumsum(top)[:-1], np.cumsum(bottom)[:-1]
    return lambda z: (np.polyval(top[::-1], z.conj()), np.polyval(bottom[::-1], z.conj()))
