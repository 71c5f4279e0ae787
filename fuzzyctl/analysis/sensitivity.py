"""Peak sensitivity of many controllers at once, over a plant's family and setpoint range."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from fuzzyctl.analysis.extremes import corners
from fuzzyctl.analysis.linearisation import Case, linearise
from fuzzyctl.analysis.loops import dense, idle_integrators, is_stable, law_response, open_loops, rest_point
from fuzzyctl.analysis.peaks import UNSTABLE, peaks
from fuzzyctl.analysis.swings import Swings, depends_on_size
from fuzzyctl.errors import InputError
from fuzzyctl.laws import AnyController, Controller
from fuzzyctl.simulation.connection import Connection
from fuzzyctl.simulation.threads import run_all
from plants import Plant, Scenario
from plants.compiler import Number
from plants.compiler.batches import Grid
from plants.compiler.derivatives import jacobian

#: The peak sensitivities above which margins are thin. A drawn plant has used some of its margin up.
THIN_NOMINAL, THIN_DRAWN = 2.0, 3.0
EVERY_CASE = slice(None)
_LEVELS, _DRAWN = 9, 16


def operating_points(plant: Plant, count: int = 5) -> list[float]:
    """Outputs across the setpoint range; a regulator has one."""
    return np.unique(np.linspace(*plant.setpoint_range, count)).tolist()


@lru_cache(maxsize=4)
def family(plant: Plant, drawn: tuple[Scenario, ...] = ()) -> list[Case]:
    """The nominal plant and the family's corners across the setpoint range, and some drawn plants between."""
    if drawn:
        between = np.resize(operating_points(plant, 2 * _DRAWN + 1)[1::2] or plant.setpoint_range, _DRAWN)
        pairs = zip(between, drawn, strict=False)
        return family(plant) + [case for y, each in pairs for case in linearise(plant, [y], [each], None)]
    cases = linearise(plant, operating_points(plant, _LEVELS), [None, *corners(plant)], None)
    if not cases:
        raise InputError("the plant has no finite linear model in its setpoint range. Check its equations.")
    return cases


class Sensitivity:
    """The plants of `family`, ready to be closed by controllers.

    With `spare_sample`, a loop that one more sample of delay might make unstable counts as having a peak
    over `limit`. By the small-gain theorem it stays stable if |T| |1 - 1/z| < 1.
    """

    def __init__(
        self,
        plant: Plant,
        scenarios: Sequence[Scenario],
        spare_sample: bool = False,
        threads: int = 1,
        limit: float = THIN_NOMINAL,
    ) -> None:
        cases = family(plant, tuple(scenarios[:: max(len(scenarios) // _DRAWN, 1)]))
        self._rests, self._threads = np.array([case.rest for case in cases]), threads
        size = max(len(case.z) for case in cases)
        self._z, self._responses, self._turned = (
            np.array([_padded(getattr(case, part), size) for case in cases])
            for part in ("z", "responses", "characteristic")
        )
        # An eighth of a turn back keeps both ends off the axis whose crossings are counted.
        response, turned = self._responses[:, 0, 0], self._turned * np.exp(-0.25j * np.pi)
        weight = abs(limit * (1 - self._z)) ** 2 if spare_sample else np.zeros(self._z.shape)
        self._tables = np.stack([response.real, response.imag, turned.real, turned.imag, weight], axis=1)
        self._powers = cache(self._powers_for)
        self._plant, self._spare = plant, limit if spare_sample else 0.0

    @cached_property
    def swings(self) -> Swings:
        """The family as larger signals meet it."""
        return Swings(self._plant, family(self._plant), self._spare)

    def _powers_for(self, count: int) -> np.ndarray:
        powers = self._z.conj()[:, None] ** np.arange(count)[:, None]
        return np.stack([powers.real, powers.imag], axis=2)

    def of(self, controller: AnyController) -> np.ndarray:
        """One controller's peak sensitivities, as [case, 1]. They are infinite where it is unstable."""
        numbers, peaks_of = self._linearised(controller, list(self._rests.T))
        laws = [np.broadcast_to(number, len(self._rests)) for number in numbers]
        found = peaks_of(np.transpose(laws)[:, None], EVERY_CASE)
        return np.where(found < UNSTABLE, found, np.inf)

    def worst(self, controller: AnyController) -> float:
        """Its highest peak: at rest, and if its law is not linear, in the swings."""
        at_rest = float(self.of(controller).max())
        return max(at_rest, self.swings.worst(controller)) if depends_on_size(controller) else at_rest

    def of_candidates(
        self, build: Callable[[Sequence[Number]], AnyController], count: int
    ) -> Callable[..., np.ndarray]:
        """The function from candidates, rows of `count` numbers, to their peaks as [case, candidate].

        Its second argument, if there is one, gives the indices of the cases that are wanted.
        """
        ways = []

        def law(numbers: Sequence[Number], rest: Sequence[Number]) -> list[Number]:
            linear, peaks_of = self._linearised(build(numbers), rest)
            ways.append(peaks_of)
            return linear

        laws = Grid(law, count, self._rests)
        return lambda candidates, cases=EVERY_CASE: ways[0](laws(candidates).T, cases)

    def _linearised(self, controller: AnyController, rest: Sequence[Number]) -> tuple[list[Number], Any]:
        """The numbers of a law for small signals, and the method that gives the peaks from them."""
        connection = Connection(controller.scheme.unlimited(), self._plant)
        signals, scheme = connection.at_rest(rest), connection.scheme
        if isinstance(controller, Controller):
            numerator, denominator = controller.transfer_function(signals["measurement"], signals["output"])
            return numerator + denominator, self._peaks
        slopes = jacobian(scheme.advance, rest_point(scheme, signals))
        numbers = [slope for row in slopes for slope in row.values()]
        return numbers, partial(self._diagram_peaks, connection, [list(row) for row in slopes])

    def _peaks(self, laws: np.ndarray, cases: Any) -> np.ndarray:
        """From the numerators and denominators as [case, candidate, coefficient]."""
        laws = np.ascontiguousarray(laws[cases], dtype=float)
        found = np.empty(laws.shape[:2])
        arrays = laws, self._powers(laws.shape[2] // 2)[cases], self._tables[cases], found
        cuts = np.linspace(0, len(laws), self._threads + 1).astype(int)
        parts = [slice(first, last) for first, last in pairwise(cuts)]
        run_all([partial(peaks, *(array[part] for array in arrays)) for part in parts], self._threads)
        return np.where(np.isfinite(laws).all(axis=2), found, 2 * UNSTABLE)

    def _diagram_peaks(
        self, connection: Connection, form: list[list[int]], laws: np.ndarray, cases: Any
    ) -> Any:
        """The same from the slopes of a diagram, at its worst cut. `form` has the arguments of each state."""
        scheme, laws = connection.scheme, laws[cases]
        numbers = iter(np.moveaxis(laws, 2, 0)[..., None])
        slopes = [{argument: next(numbers) for argument in row} for row in form]
        idle = idle_integrators(scheme, dense(slopes, len(scheme.inputs) + len(form), (*laws.shape[:2], 1)))
        plant = connection.part_of(np.moveaxis(self._responses[cases], 0, 2)[:, :, :, None])
        with np.errstate(all="ignore"):
            law, characteristic = law_response(scheme, connection.sensed, slopes, self._z[cases, None])
            loops, others = open_loops(law, plant)
            closed = self._turned[cases, None] * characteristic * others * (1 + loops[0])
            weight = np.sqrt(self._tables[cases, None, 4])
            peak = np.max([(np.maximum(1, weight * abs(x)) / abs(1 + x)).max(axis=2) for x in loops], axis=0)
            found = np.where(is_stable(closed, idle[..., 0]), peak, UNSTABLE * (1 + 1 / (1 + peak**2)))
        return np.where(np.isfinite(found), found, 2 * UNSTABLE)


@lru_cache(maxsize=4)
def whole_family(plant: Plant) -> Sensitivity:
    """The nominal plant and its corners, with no sample of delay to spare."""
    return Sensitivity(plant, ())


def _padded(values: np.ndarray, size: int) -> np.ndarray:
    """Values by frequency, with the last one repeated."""
    return values.take(np.arange(size), axis=-1, mode="clip")
