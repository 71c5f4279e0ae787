"""A plant linearised and sampled, as the controller sees it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from plants.core.scenario import Array


def split_delay(delay: float, dt: float) -> tuple[int, float]:
    """A dead time as whole samples and the time that is left over."""
    whole = math.floor(delay / dt + 1e-9)
    late = delay - whole * dt
    return whole, late if late > 1e-9 * dt else 0.0


def hold(a: Array, b: Array, dt: float, late: float, period: float | None) -> tuple[Array, Array, Array]:
    """(F, g_old, g_new) in x[k+1] = F x[k] + g_old u_old + g_new u_new, exactly.

    The input changes from u_old to u_new a time `late` into the sample. With a `period`, a and b
    are those of a discrete model, which sees the change at its nearest step.
    """
    from scipy.linalg import expm, matrix_balance

    n = len(b)
    joint = np.zeros((n + 1, n + 1))
    joint[:n, :n], joint[:n, n] = a, b
    if period:
        joint[n, n] = 1.0
        early = round(late / period)
        before, after = (np.linalg.matrix_power(joint, k) for k in (early, round(dt / period) - early))
    else:
        joint, (sizes, _) = matrix_balance(joint, permute=False, separate=True)
        before, after = (expm(joint * time) * np.outer(sizes, 1 / sizes) for time in (late, dt - late))
    return after[:n, :n] @ before[:n, :n], after[:n, :n] @ before[:n, n], after[:n, n]


@dataclass(frozen=True, eq=False)
class Sampled:
    """x[k+1] = a x[k] + b u[k - delay_samples] and y[k] = c x[k], in deviations from a steady state.

    A fractional dead time and direct feedthrough are both carried by one extra state.

    Attributes
    ----------
    a : [n, n]
    b, c : [n]
    delay_samples : int
    dt : float
    """

    a: Array
    b: Array
    c: Array
    delay_samples: int
    dt: float

    @classmethod
    def of(
        cls, jacobians: tuple[Array, Array, Array, float], dt: float, delay: float, period: float | None
    ) -> "Sampled":
        """Sample the model (a, b, c, d) with a zero-order hold."""
        a, b, c, d = jacobians
        whole, late = split_delay(delay, dt)
        a, old, new = hold(a, b, dt, late, period)
        if late or d:
            a = np.block([[a, old[:, None]], [np.zeros((1, len(b) + 1))]])
            new, c = np.append(new, 1.0), np.append(c, d)
        return cls(a, new, c, whole, dt)

    @classmethod
    def parallel(cls, models: Sequence["Sampled"]) -> "Sampled":
        """The sum of models that share their input. Dead time beyond the shortest becomes states."""
        if len(models) == 1:
            return models[0]
        least = min(model.delay_samples for model in models)
        total: Any = sum(
            replace(model, delay_samples=model.delay_samples - least).to_control() for model in models
        )
        return cls(total.A, total.B[:, 0], total.C[0], least, models[0].dt)

    def frequency_response(self, omega: ArrayLike) -> NDArray[np.complex128]:
        """The complex gain at each frequency, in radians per time unit."""
        z = np.exp(1j * np.asarray(omega, dtype=float) * self.dt)
        pencil = z[..., None, None] * np.eye(len(self.b)) - self.a
        states = np.linalg.solve(pencil, np.broadcast_to(self.b[:, None], (*pencil.shape[:-1], 1)))
        return states[..., 0] @ self.c * z**-self.delay_samples

    def to_control(self) -> Any:
        """A discrete `control.StateSpace` from "u" to "y", with the dead time as a shift register."""
        import control

        n, size = len(self.b), len(self.b) + self.delay_samples
        joint = np.eye(size, size + 1, k=1)
        joint[:n] = 0.0
        joint[:n, :n], joint[:n, n] = self.a, self.b
        c = np.append(self.c, np.zeros(self.delay_samples))
        return control.ss(joint[:, :-1], joint[:, -1:], c[None], 0, self.dt, inputs="u", outputs="y")
