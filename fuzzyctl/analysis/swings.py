"""The peak sensitivity that a swing of some size meets, where a law's gains change away from rest.

A *probe* is a sine of one size and frequency, about one level of the setpoint range. Each sensor swings in
turn, and the others are taken as for small signals.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from fuzzyctl.analysis.harmonics import Harmonics, balance, nonlinearity
from fuzzyctl.analysis.linearisation import Case, search_angles
from fuzzyctl.analysis.loops import open_loops
from fuzzyctl.analysis.nyquist import least_margins
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.connection import Connection
from plants import Plant
from plants.compiler import Number
from plants.compiler.batches import Grid
from plants.compiler.sparse import Complex
from plants.compiler.vectors import LANES

#: The sines' amplitudes, as shares of the span.
SIZES = np.geomspace(0.001, 0.2, 8)
#: For the margins of a finished design they lie closer, and the largest sweeps the whole span.
ALL_SIZES = np.geomspace(0.001, 0.5, 13)
EVERY_PROBE = slice(None)
#: Where in its period each sine is sampled, and with which weight. Most laws are alike on both sides of rest,
#: so an odd number of phases sees twice as much as an even one. The last is a filler of whole blocks.
_BLOCKS = 2
_MOMENTS = _BLOCKS * LANES
_PHASES = np.exp(2j * np.pi * np.arange(_MOMENTS) / (_MOMENTS - 1))
_WEIGHTS = np.append(np.full(_MOMENTS - 1, 1 / (_MOMENTS - 1)), 0)
#: Each probe's phases are turned by this many radians more, so that no sharp rule can hide between them.
_TURN = np.pi * (3 - 5**0.5)


def depends_on_size(controller: AnyController) -> bool:
    """Whether its law, without its limits, is not linear in the errors."""
    return bool(nonlinearity(controller.scheme.unlimited()).states)


class Swings:
    """The probes of a plant, and at each of them the response of every plant of `cases` at that level.

    `sizes` holds each probe's amplitude in the first output. `spare` is the weight of `Sensitivity` for one
    more sample of delay, or 0. `shares` are the sines' amplitudes.
    """

    def __init__(
        self, plant: Plant, cases: Sequence[Case], spare: float = 0.0, shares: np.ndarray = SIZES
    ) -> None:
        # Every second frequency, from the highest down to half a period in a scenario.
        angles = search_angles(plant)[::-2]
        angles = angles[angles * plant.samples >= np.pi]
        by_level: dict[float, list[Case]] = {}
        for case in cases:
            by_level.setdefault(case.output, []).append(case)
        most = max(map(len, by_level.values()))

        rows, responses = [], []
        for own in by_level.values():
            found = [_responses(case, angles) for case in own]
            responses += [np.stack([found[n % len(own)] for n in range(most)], axis=2)] * len(shares)
            rows += [(share, angle, *own[0].rest) for share, angle in product(shares, angles)]
        self._responses = np.concatenate(responses, axis=3)  # as [output, input, plant, probe]
        self._shares, angle, *rest = np.transpose(rows)
        self.plant, self.sizes = plant, self._shares * plant.span
        self._grid = len(by_level), len(shares), len(angles)
        self._frequencies = angles / plant.dt
        wave = (self._shares * np.exp(1j * _TURN * np.arange(len(angle))))[:, None] * _PHASES
        columns = (np.cos(angle), -np.sin(angle), *rest)
        self._points = np.array(
            [wave.real.ravel(), wave.imag.ravel(), *(x.repeat(_MOMENTS) for x in columns)]
        )
        self._spare = spare * abs(1 - np.exp(-1j * angle))
        further = plant.model.further
        self._reaches = np.array(
            [np.ptp(plant.input_range), *(each.span for each in further.inputs.values())]
        )
        # An output without setpoints swings by shares of what the inputs can make it do.
        moved = (abs(self._responses[:, :, 0]).max(axis=2) * self._reaches).max(axis=1)
        self._spans = [plant.span, *(x.span or moved[n] for n, x in enumerate(further.outputs.values(), 1))]

    def of(self, controller: AnyController) -> np.ndarray:
        """One controller's sensitivity at each probe, on the worst plant there."""
        return self._sensitivities(self._loops_of(controller), EVERY_PROBE)[:, 0]

    def worst(self, controller: AnyController) -> float:
        """Its highest. It is infinite if a loop passes through -1 between neighbouring probes."""
        return self._highest(self._loops_of(controller))

    def margins(self, controller: AnyController) -> dict[str, Any]:
        """`worst`, and the least change of gain, phase or dead time that lets some swing sustain itself."""
        loops = self._loops_of(controller)
        curves = np.array([np.where(counts, loop, np.nan) for loop, counts in loops])
        rising = curves.reshape(-1, len(self._frequencies))[:, ::-1]
        return {"sensitivity": self._highest(loops), **least_margins(rising, self._frequencies[::-1])}

    def _highest(self, loops: Sequence[tuple[np.ndarray, np.ndarray]]) -> float:
        for loop, counts in loops:
            distance = np.where(counts, 1 + loop, np.nan).reshape(-1, *self._grid)
            corners = [
                distance[..., :-1, :-1],
                distance[..., 1:, :-1],
                distance[..., 1:, 1:],
                distance[..., :-1, 1:],
            ]
            turned = np.angle(corners * np.roll(corners, 1, axis=0).conj()).sum(axis=0)
            if (abs(turned) > np.pi).any():
                return np.inf
        return float(self._sensitivities(loops, EVERY_PROBE).max())

    def of_candidates(
        self, build: Callable[[Sequence[Number]], AnyController], count: int
    ) -> Callable[..., np.ndarray]:
        """The function from candidates, rows of `count` numbers, to `of` as [probe, candidate].

        Its second argument, if there is one, gives the indices of the probes that are wanted.
        """
        sampler = _Sampler(build([0.5] * count), self.plant, self._spans)
        grid = Grid(
            lambda numbers, point: sampler(build(numbers), point), count, self._points.T, sampler.extra
        )

        def sensitivities(candidates: np.ndarray, probes: Any = EVERY_PROBE) -> np.ndarray:
            blocks = np.arange(len(self.sizes) * _BLOCKS).reshape(-1, _BLOCKS)[probes].ravel()
            loops = self._loops(sampler, partial(grid, candidates, blocks), len(candidates), probes)
            return self._sensitivities(loops, probes)

        return sensitivities

    def _loops_of(self, controller: AnyController) -> list[tuple[np.ndarray, np.ndarray]]:
        sampler = _Sampler(controller, self.plant, self._spans)

        def sample(extra: np.ndarray | None = None) -> np.ndarray:
            results = sampler(controller, [*self._points, *(() if extra is None else extra[:, 0])])
            return np.array(np.broadcast_arrays(*results, self._points[0])[:-1])[:, None]

        return list(self._loops(sampler, sample, 1, EVERY_PROBE))

    def _loops(
        self, sampler: "_Sampler", sample: Callable[..., np.ndarray], count: int, probes: Any
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each open loop as [plant, candidate, probe], and whether its swing counts."""
        shares, connection = self._shares[probes], sampler.connection
        with np.errstate(all="ignore"):
            laws = sampler.gains(sample, count, len(shares))
        plant = connection.part_of(self._responses[:, :, :, None, probes])
        reaches = self._reaches[list(connection.inputs.values())]
        for n, (law, span) in enumerate(zip(laws, sampler.spans, strict=True)):
            # A sine that would drive an actuator over its whole range does not count: the limits act first.
            counts = (2 * abs(law[:, n]) * (shares * span) < reaches[:, None, None]).all(axis=0)
            with np.errstate(all="ignore"):
                loops, _ = open_loops(law, plant)
            yield from ((loop, counts) for loop in loops)

    def _sensitivities(self, loops: Any, probes: Any) -> np.ndarray:
        found = []
        for loop, counts in loops:
            with np.errstate(all="ignore"):
                squared = loop.real**2 + loop.imag**2
                top = np.maximum(1, squared * self._spare[probes] ** 2)
                found.append(
                    np.where(counts, np.sqrt((top / abs(1 + 2 * loop.real + squared)).max(axis=0)), 0)
                )
        return np.max(found, axis=0).T


class _Sampler:
    """Controllers of one form at single moments of the sines. The mean over a period gives their gains."""

    def __init__(self, example: AnyController, plant: Plant, spans: Sequence[float]) -> None:
        self.connection = Connection(example.scheme, plant)
        self.curved, feeds_itself = nonlinearity(example.scheme.unlimited())
        self.spans = [spans[self.connection.readings[name]] for name in self.connection.sensed]
        #: How many numbers follow a point: the parts of the pushes so far, where those must be balanced.
        self.extra = 2 * len(self.spans) * len(self.curved) if feeds_itself else 0

    def __call__(self, controller: AnyController, point: Sequence[Number]) -> list[Number]:
        """The real and imaginary parts of the gains, for each swinging sensor, and of any harmonics."""
        scheme, sensed = controller.scheme.unlimited(), self.connection.sensed
        real, imag, cosine, sine, *rest = point
        parts = rest[len(rest) - self.extra :]
        given = [Complex(*parts[n : n + 2]) for n in range(0, self.extra, 2)]
        harmonics = Harmonics(scheme, self.curved, self.connection.at_rest(rest), Complex(cosine, sine))
        gains, caused = [], []
        for n, (swinging, span) in enumerate(zip(sensed, self.spans, strict=True)):
            wave, size = Complex(span * real, span * imag), len(self.curved)
            weight = Complex(2.0) / wave
            remainders = harmonics.remainders(swinging, wave, given[n * size : (n + 1) * size])
            pushes = [weight * each for each in remainders]
            for actuator, name in product(scheme.actuators, sensed):
                gains.append(harmonics.gain(actuator, name, pushes if name == swinging else ()))
            caused += pushes if self.extra else []
        return [part for each in gains + caused for part in (each.real, each.imag)]

    def gains(self, sample: Callable[..., np.ndarray], candidates: int, probes: int) -> np.ndarray:
        """As [swinging, actuator, sensor, candidate, probe], from samples as [result, candidate, point]."""
        sensors, actuators = len(self.spans), len(self.connection.inputs)

        def means(*extra: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            parts = sample(*extra).reshape(-1, 2, candidates, probes, _MOMENTS) @ _WEIGHTS
            gains, caused = np.split(parts[:, 0] + 1j * parts[:, 1], [sensors * actuators * sensors])
            return gains.reshape(sensors, actuators, sensors, candidates, probes), caused

        def trial(pushes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            parts = np.moveaxis(np.stack([pushes.real, pushes.imag]), (1, 4), (0, 1))
            gains, caused = means(parts.reshape(-1, candidates, probes).repeat(_MOMENTS, axis=2))
            return gains, np.moveaxis(caused.reshape(sensors, -1, candidates, probes), 1, 3)

        if not self.extra:
            return means()[0]
        return balance(trial, np.zeros((sensors, candidates, probes, len(self.curved)), complex))


def _responses(case: Case, angles: np.ndarray) -> np.ndarray:
    """A plant's responses at some of its own frequencies."""
    return case.responses[..., np.searchsorted(abs(np.angle(case.z)), angles * (1 - 1e-8))]
