"""Peak sensitivity of many controllers at once, over a plant's family and setpoint range."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np

from fuzzyctl.analysis.extremes import corners
from fuzzyctl.analysis.linearisation import Case, linearise
from fuzzyctl.analysis.peaks import UNSTABLE, peaks
from fuzzyctl.analysis.swings import Swings, depends_on_size
from fuzzyctl.errors import InputError
from fuzzyctl.laws import Controller
from fuzzyctl.simulation.threads import run_all
from plants import Plant, Scenario
from plants.compiler import Number
from plants.compiler.batches import Grid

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
        self._rests, self._threads = np.array([(case.output, case.input) for case in cases]), threads
        size = max(len(case.z) for case in cases)
        self._z, response, turned = (
            np.array([np.pad(getattr(case, part), (0, size - len(case.z)), "edge") for case in cases])
            for part in ("z", "response", "characteristic")
        )
        # An eighth of a turn back keeps both ends off the axis whose crossings are counted.
        turned = turned * np.exp(-0.25j * np.pi)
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

    def of(self, controller: Controller) -> np.ndarray:
        """One controller's peak sensitivities, as [case, 1]. They are infinite where it is unstable."""
        numerator, denominator = controller.transfer_function(*self._rests.T)
        laws = [np.broadcast_to(coefficient, len(self._rests)) for coefficient in numerator + denominator]
        found = self._peaks(np.transpose(laws)[:, None])
        return np.where(found < UNSTABLE, found, np.inf)

    def worst(self, controller: Controller) -> float:
        """Its highest peak: at rest, and if it has rules, in the swings."""
        at_rest = float(self.of(controller).max())
        return max(at_rest, self.swings.of(controller).max()) if depends_on_size(controller) else at_rest

    def of_candidates(
        self, build: Callable[[Sequence[Number]], Controller], count: int
    ) -> Callable[..., np.ndarray]:
        """The function from candidates, rows of `count` numbers, to their peaks as [case, candidate].

        Its second argument, if there is one, gives the indices of the cases that are wanted.
        """

        def law(numbers: Sequence[Number], rest: Sequence[Number]) -> list[Number]:
            numerator, denominator = build(numbers).transfer_function(*rest)
            return numerator + denominator

        laws = Grid(law, count, self._rests)
        return lambda candidates, cases=EVERY_CASE: self._peaks(laws(candidates).T, cases)

    def _peaks(self, laws: np.ndarray, cases: Any = EVERY_CASE) -> np.ndarray:
        """From the numerators and denominators as [case, candidate, coefficient]."""
        laws = np.ascontiguousarray(laws[cases], dtype=float)
        found = np.empty(laws.shape[:2])
        arrays = laws, self._powers(laws.shape[2] // 2)[cases], self._tables[cases], found
        cuts = np.linspace(0, len(laws), self._threads + 1).astype(int)
        parts = [slice(first, last) for first, last in pairwise(cuts)]
        run_all([partial(peaks, *(array[part] for array in arrays)) for part in parts], self._threads)
        return np.where(np.isfinite(laws).all(axis=2), found, 2 * UNSTABLE)
