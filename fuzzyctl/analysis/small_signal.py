"""A controller for small signals about the state in which it rests, derived from its law."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fuzzyctl.analysis.linearisation import Case
from fuzzyctl.analysis.loops import dense, idle_integrators, is_stable, law_response, open_loops, rest_point
from fuzzyctl.analysis.nyquist import Margin
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.part import Values
from fuzzyctl.simulation.connection import Connection
from plants import Plant
from plants.compiler.derivatives import jacobian

_NEWTON_STEPS, _BALANCE_STEPS = 60, 8
_AT_REST = 1e-13  # the largest change in a sample, relative to the state's size
_SWING = 1e-6  # of the trial sine, as a share of the ranges
_SMOOTH = 1e-4  # a describing function that is this near the transfer function shows no kink
_ANGLES = np.geomspace(1e-4, np.pi, 100)
_TURN = np.exp(2j * np.pi * (np.arange(32) + 0.5) / 32)


class SmallSignal:
    """A controller without its limits. A point is an array whose rows are the arguments of `advance`."""

    def __init__(self, controller: AnyController, plant: Plant) -> None:
        scheme = controller.scheme
        self.connection, self.law, self.plant = Connection(scheme, plant), scheme.unlimited(), plant
        self.first, states = len(scheme.inputs), self.law.states
        self.outputs = [states.index(name) for name in scheme.actuators]
        #: An integral that nothing adds to stays as it started. The setpoints and other states may move.
        self.biases = {
            self.first + states.index(f"{prefix}integral"): each.initial_state().integral
            for prefix, each in scheme.controllers.items()
            if not each.has_integrator
        }
        self.free = [*range(len(scheme.setpoints)), *range(self.first, self.first + len(states))]
        self.free = [n for n in self.free if n not in self.biases]

    def close(self, nominal: Sequence[Case], drawn: Sequence[Case] = ()) -> list[list[Margin]]:
        """Each case's loops, with their stability and peak. Kinks are measured at the nominal cases."""
        cases, sensed = [*nominal, *drawn], self.connection.sensed
        points = self.rests(self.connection.at_rest(list(np.transpose([case.rest for case in cases]))))
        jacobians = dense(jacobian(self.law.advance, list(points)), len(points), (len(cases),))
        cuts = [*self.law.actuators, *sensed] if len(self.outputs) + len(sensed) > 2 else [""]
        found, kinks = [], {}
        for index, (case, idle) in enumerate(zip(cases, idle_integrators(self.law, jacobians), strict=True)):
            slopes = [{n: row[n] for n in np.flatnonzero(row).tolist()} for row in jacobians[index]]

            def linear(
                z: np.ndarray, slopes: Any = slopes, idle: int = idle
            ) -> tuple[np.ndarray, np.ndarray]:
                law, characteristic = law_response(self.law, sensed, slopes, z)
                return np.array(law), characteristic / (1 - z.conj()) ** idle

            if index < len(nominal):
                law, bottom = linear(np.exp(1j * _ANGLES))
                columns = [self.kink(points[:, index], name, law[:, n]) for n, name in enumerate(sensed)]
                kinks[case.output] = np.stack(columns, axis=1) * bottom
            law, bottom = linear(case.z)
            if case.output in kinks and kinks[case.output].any():
                law += _interpolated(kinks[case.output], abs(np.angle(case.z)), abs(law * bottom)) / bottom
            loops, others = open_loops(list(law), self.connection.part_of(case.responses))
            stable = bool(is_stable(case.characteristic * bottom * others * (1 + loops[0]), 0))
            peaks = [float(1 / abs(1 + loop).min()) if stable else math.inf for loop in loops]
            where = case.output, case.scenario, case.frequencies
            each = zip(loops, peaks, cuts, strict=True)
            found.append([Margin(*where, loop, stable, sensitivity=peak, at=at) for loop, peak, at in each])
        return found

    def rests(self, signals: Values) -> np.ndarray:
        """The points at which the actuators hold the measurements, by Newton's method from zero error.

        A law without an integrator, or whose surface is not centred, rests beside its setpoint. Where it
        cannot hold a level at all, it is taken at zero error.
        """
        inputs = np.array([signals[name] for name in self.law.actuators])
        first = _stack(rest_point(self.law, signals), inputs.shape[1])
        for place, bias in self.biases.items():
            first[place] = bias
        point, damping = first, np.ones(inputs.shape[1])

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

    def kink(self, rest: np.ndarray, swinging: str, linear: np.ndarray) -> np.ndarray:
        """By how much the describing function differs from the `linear` response: zero for a smooth law.

        At a kink, as triangles with a tip at zero make, the slopes along the axes are not those met by an
        oscillation, which circles the kink. So the law is run on a small sine at each frequency, and its
        first harmonic and its mean are balanced in turn (Gelb and Vander Velde, 1968).
        """
        slopes, z = self.slopes(rest[:, None]), np.exp(1j * _ANGLES)
        measurement, held = self.law.inputs.index(swinging), rest[self.first :][self.outputs, None]
        a, b = slopes[0, :, self.first :], slopes[0, :, measurement]
        inverse = np.linalg.inv(z[:, None, None] * np.eye(len(a)) - a)
        further = self.plant.model.further
        reach = min([np.ptp(self.plant.input_range), *(each.span for each in further.inputs.values())])
        size = _SWING / np.maximum(abs(linear).max(axis=0) / reach, 1 / self.plant.span)
        centre, phasors = np.outer(rest, np.ones(len(z))), np.zeros((len(rest), len(z)), complex)
        phasors[measurement], states = 1.0, phasors[self.first :]
        states[:] = np.einsum("wij,j->iw", inverse, b)
        for _ in range(_BALANCE_STEPS):
            new = self.advance(centre[..., None] + ((size * phasors)[..., None] * _TURN).real)
            mean = new.mean(axis=2)
            harmonic = 2 * (new - mean[..., None]) @ _TURN.conj() / len(_TURN) / size
            states[:] = np.einsum("wij,jw->iw", inverse, harmonic - a @ states)
            centre -= self.newton_step(slopes, self.drift(centre, mean, held))
            difference = -z * states[self.outputs] - linear
            if (abs(difference) <= _SMOOTH * abs(linear).max(axis=0)).all():
                return 0 * difference
        return difference

    def advance(self, point: np.ndarray) -> np.ndarray:
        """The next state."""
        with np.errstate(all="ignore"):
            return _stack(self.law.advance(*point), point.shape[1:])

    def drift(self, point: np.ndarray, new: np.ndarray, u: np.ndarray) -> np.ndarray:
        """What is zero at rest: the change of each state, and the outputs' distances from `u`."""
        return np.vstack([new - point[self.first :], new[self.outputs] - u])

    def slopes(self, point: np.ndarray) -> np.ndarray:
        """The Jacobian of `advance` as [case, state, argument]."""
        return np.nan_to_num(dense(jacobian(self.law.advance, list(point)), len(point), point.shape[1:]))

    def newton_step(self, slopes: np.ndarray, drift: np.ndarray) -> np.ndarray:
        """The change of the point that would cause this drift."""
        change = slopes - np.eye(slopes.shape[1], slopes.shape[2], k=self.first)
        both = np.concatenate([change, slopes[:, self.outputs]], axis=1)[..., self.free]
        step = np.zeros((slopes.shape[2], drift.shape[1]))
        step[self.free] = (np.linalg.pinv(both) @ drift.T[..., None])[..., 0].T
        return step


def _stack(rows: Sequence[np.ndarray], shape: int | tuple[int, ...]) -> np.ndarray:
    return np.array([np.broadcast_to(row, shape) for row in rows], dtype=float)


def _interpolated(kinks: np.ndarray, angles: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Kinks at other angles. Below the lowest that was tried, they fade as the law's `sizes` do."""
    found = np.apply_along_axis(lambda each: np.interp(np.log(angles), np.log(_ANGLES), each), -1, kinks)
    edge = sizes[..., [np.searchsorted(angles, _ANGLES[0])]]
    return np.where((angles < _ANGLES[0]) & (sizes < edge / 2), found * 2 * sizes / (edge + 1e-300), found)
