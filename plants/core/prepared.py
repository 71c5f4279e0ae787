"""A batch of scenarios laid out for a compiled loop."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from plants.compiler.routine import Routine
from plants.compiler.vectors import LANES
from plants.core.scenario import Array


@dataclass(frozen=True, eq=False)
class Prepared:
    """S scenarios of N samples as arrays, with the compiled plant that runs them.

    `address` points at the C function::

        void advance(double *x, const double *u_old, const double *u_new, double *y,
                     const double *constants, double load, intptr_t lanes)

    It moves `lanes` copies of the plant (a multiple of 8) one sample on. `x` is [states, lanes],
    `u_new` is u[k - delay], `u_old` is u[k - delay - 1], which acts during the fractional part of
    the dead time, and `y` receives the output at the end of the sample. For a plant with several signals,
    `u_old` and `u_new` have a row for each of the model's routes, and `y` has one for each output.

    Attributes
    ----------
    constants : [S, P]
        One row for each scenario, to be passed to the function.
    x0, y0, u0 : [S, states], [S], [S]
        State and output at the start, and the input before it.
    delay : [S] of int64
        Whole samples of dead time.
    setpoint, load, noise : [S, N]
        The signals.
    clock : [S, N]
        Time since the last event, at the end of each sample.
    weight : [S]
        Weight of each scenario.
    route_delay, route_u0 : [S, routes]
        Each route's whole samples of dead time, and its source before the start.
    sources, outputs : [S, sources], [S, outputs]
        Every input and disturbance before the start, and every output at the start.
    further : [S, signals, 2, N]
        For each further output and then each disturbance: its setpoint or its value, and its noise.
    """

    routine: Routine
    constants: Array
    x0: Array
    y0: Array
    u0: Array
    delay: NDArray[np.int64]
    setpoint: Array
    load: Array
    noise: Array
    clock: Array
    weight: Array
    _: KW_ONLY
    route_delay: NDArray[np.int64] = field(default_factory=lambda: np.zeros((0, 1), np.int64))
    route_u0: Array = field(default_factory=lambda: np.zeros((0, 1)))
    sources: Array = field(default_factory=lambda: np.zeros((0, 1)))
    outputs: Array = field(default_factory=lambda: np.zeros((0, 1)))
    further: Array = field(default_factory=lambda: np.zeros(0))

    @property
    def address(self) -> int:
        """Address of the C function; valid while this object lives."""
        return self.routine.address

    @property
    def compiled(self) -> bool:
        """False where the function calls back into Python."""
        return self.routine.compiled

    @property
    def seconds_per_step(self) -> float:
        """Measured time to move one copy of the plant one sample on."""
        return self.routine.time_step(self.x0[0], self.u0[0], self.constants[0], self._rows)

    @property
    def _rows(self) -> int:
        return max(self.route_u0.shape[1], self.outputs.shape[1])

    def check(self) -> None:
        """Raise as `PlantError` whatever the user's function raised since the last check."""
        self.routine.check()

    def advance(
        self, x: Array, u_old: ArrayLike, u_new: ArrayLike, load: float = 0.0, scenario: int = 0
    ) -> tuple[Array, float]:
        """The next state and first output of one copy of the plant, given the input of each route."""
        lanes = LANES if self.compiled else 1
        state, (old, new, y) = np.empty((len(x), lanes)), np.zeros((3, self._rows, lanes))
        state[:] = np.reshape(x, (-1, 1))
        routes = slice(self.route_u0.shape[1])
        old[routes], new[routes] = np.reshape(u_old, (-1, 1)), np.reshape(u_new, (-1, 1))
        arrays = state, old, new, y, self.constants[scenario]
        self.routine.call(*(array.ctypes.data for array in arrays), load, lanes)
        self.check()
        return state[:, 0].copy(), float(y[0, 0])
