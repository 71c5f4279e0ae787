"""Low-order models with dead time, and their exact response to a held input."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import get_lapack_funcs

from plants.logs.numbers import Floats


@dataclass(frozen=True)
class Model:
    """``y - output_offset = gain (lead s + 1) exp(-delay s) / D(s) (u - input_offset)``, in seconds.

    D(s) is the product of ``T s + 1`` over the time constants, times s for an integrator. A model
    that oscillates has two equal time constants T and ``D(s) = T² s² + 2 damping T s + 1``.

    Attributes
    ----------
    gain : float
        Output per unit of input, and per second for an integrator.
    time_constants : tuple of float
        None to two of them, the longest first.
    delay : float
        The dead time.
    integrator : bool
        Whether the output ramps rather than settles.
    damping : float or None
        Below 1, for a model that oscillates.
    input_offset, output_offset : float
        A steady state.
    lead : float
        The time constant of a zero; negative for an inverse response, and 0 for none.
    """

    gain: float
    time_constants: tuple[float, ...]
    delay: float
    integrator: bool = False
    damping: float | None = None
    input_offset: float = 0.0
    output_offset: float = 0.0
    lead: float = 0.0

    @property
    def form(self) -> str:
        """The kind of model, in words."""
        if self.lead:
            base = "integrating" if self.integrator else "second order"
            return f"{base} with {'an inverse response' if self.lead < 0 else 'a lead'}"
        if self.integrator:
            return "integrating with a lag" if self.time_constants else "integrating"
        if self.damping is not None:
            return "oscillating second order"
        return "first order" if len(self.time_constants) == 1 else "second order"

    @property
    def poles(self) -> tuple[complex, ...]:
        """The poles, but for the integrator's. Equal ones are parted slightly, so that each has its mode."""
        if self.damping is not None:
            pole = complex(-self.damping, math.sqrt(1 - self.damping**2)) / self.time_constants[0]
            return pole, pole.conjugate()
        poles = [-1 / constant for constant in self.time_constants]
        if len(poles) == 2 and abs(poles[0] / poles[1] - 1) < 2e-4:
            middle = (poles[0] + poles[1]) / 2
            return middle * (1 - 1e-4), middle * (1 + 1e-4)
        return tuple(poles)

    @property
    def settling_time(self) -> float:
        """The time from a step until the output, or an integrator's slope, stays within 5 % of its end."""
        if not self.poles:
            return self.delay
        time = np.linspace(0, 8 / min(-pole.real for pole in self.poles), 2001)
        lead = 0.0 if self.integrator else self.lead
        lags = Model(1.0, self.time_constants, 0.0, damping=self.damping, lead=lead)
        error = np.abs(lags.unit_response(np.zeros(1), np.ones(1), time) - 1)
        return self.delay + float(time[np.flatnonzero(error > 0.05).max(initial=0)])

    def unit_response(self, starts: Floats, levels: Floats, time: Floats) -> Floats:
        """The response at `time`, from rest and for a gain of 1, to `levels[j]` held from `starts[j]` on.

        Nothing is resampled, so uneven times and fractional delays are exact.
        """
        late = np.maximum(time - self.delay, starts[0])
        held = np.searchsorted(starts, late, side="right") - 1
        since, level, spans = late - starts[held], levels[held], np.diff(starts)

        def lag(pole: complex) -> np.ndarray:
            """1 / (1 - s / pole): x[j+1] = a[j] x[j] + (1 - a[j]) u[j] is a bidiagonal system."""
            if not spans.size:
                return -level * np.expm1(pole * since)
            rise = -np.expm1(pole * spans)
            band = np.ones((2, len(starts)), dtype=rise.dtype, order="F")
            band[1, :-1] = rise - 1
            (solve,) = get_lapack_funcs(("tbtrs",), (band,))
            states = solve(band, np.concatenate(([0], rise * levels[:-1])), uplo="L", diag="U")[0][held]
            return states + (states - level) * np.expm1(pole * since)

        if self.integrator:
            area = np.concatenate(([0], np.cumsum(spans * levels[:-1])))[held] + level * since
            return area + (self.lead - self.time_constants[0]) * lag(self.poles[0]) if self.poles else area
        if len(self.poles) == 1:
            return lag(self.poles[0])
        p, q = self.poles
        if self.damping is not None:
            return 2 * (q / (q - p) * lag(p)).real
        return (q * (1 + self.lead * p) * lag(p) - p * (1 + self.lead * q) * lag(q)) / (q - p)

    def transients(self, time: Floats) -> list[Floats]:
        """The ways in which the output can die away from a start at time 0 that is not steady."""
        if self.damping is not None:
            wave = np.exp(self.poles[0] * time)
            return [wave.real, wave.imag]
        return [np.exp(pole.real * time) for pole in self.poles]

    def __str__(self) -> str:
        factors = [f"({constant:.4g} s + 1)" for constant in self.time_constants]
        if self.damping is not None:
            constant = self.time_constants[0]
            factors = [f"({constant**2:.4g} s^2 + {2 * self.damping * constant:.4g} s + 1)"]
        if self.integrator:
            factors.insert(0, "s")
        above = [f"{self.gain:.4g}"]
        if self.lead:
            above.append(f"({self.lead:.4g} s + 1)")
        if self.delay:
            above.append(f"exp(-{self.delay:.4g} s)")
        below = factors[0] if len(factors) == 1 else f"({' '.join(factors)})"
        return f"{' '.join(above)} / {below}"
