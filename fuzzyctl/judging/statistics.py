"""Confidence intervals for costs and for the ratio of two, by resampling the scenarios."""

from typing import NamedTuple

import numpy as np

from fuzzyctl.simulation.cost import Cost

CONFIDENCE = 0.95
#: A difference smaller than this share is not worth a more complex controller, however certain it is.
WORTHWHILE = 0.02
#: The per cent by which a fuzzy design must beat the best one without rules, and the ratio to that one's
#: cost that it may not clearly exceed in any situation.
WORTH, MOST_SETBACK = 5.0, 1.1
_RESAMPLES = 4000


class Estimate(NamedTuple):
    """A value and its confidence interval."""

    value: float
    low: float
    high: float


def _resample(cost: Cost, *columns: np.ndarray) -> list[np.ndarray]:
    """Each column as [scenario, resample]: itself first, and then the same resamples of each situation."""
    count, rng = len(columns[0]), np.random.default_rng(0)
    picks = np.empty((count, 1 + _RESAMPLES), int)
    for rows in cost.rows.values() or [np.arange(count)]:
        picks[rows] = rows[rng.integers(len(rows), size=(len(rows), 1 + _RESAMPLES))]
    picks[:, 0] = np.arange(count)
    return [column[picks] for column in columns]


def _estimate(totals: np.ndarray) -> Estimate:
    ends = np.quantile(totals[1:], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], method="nearest")
    return Estimate(float(totals[0]), *map(float, ends))


def total(costs: np.ndarray, cost: Cost) -> Estimate:
    """The overall cost, from that of each scenario."""
    return _estimate(cost.total(*_resample(cost, costs)))


def ratio(first: np.ndarray, second: np.ndarray, cost: Cost) -> Estimate:
    """The first controller's cost over the second's, paired scenario by scenario."""
    return _quotient(*map(cost.total, _resample(cost, first, second)))


def ratios(first: np.ndarray, second: np.ndarray, cost: Cost) -> dict[str, Estimate]:
    """`ratio` in each situation."""
    above, below = map(cost.by_situation, _resample(cost, first, second))
    return {name: _quotient(above[index], below[index]) for index, name in enumerate(cost.rows)}


def _quotient(above: np.ndarray, below: np.ndarray) -> Estimate:
    with np.errstate(all="ignore"):
        return _estimate(np.where(above == below, 1.0, above / below))


def ratio_over_runs(first: np.ndarray, second: np.ndarray) -> Estimate:
    """The geometric mean of the ratios of paired runs, with Student's interval."""
    from scipy.special import stdtrit

    with np.errstate(all="ignore"):
        logs = np.log(first / second)
        half = stdtrit(len(logs) - 1, (1 + CONFIDENCE) / 2) * logs.std(ddof=1) / len(logs) ** 0.5
        return Estimate(*map(float, np.exp(logs.mean() + np.array([0, -half, half]))))


def outcome(cost_ratio: Estimate) -> str:
    """Whether the first is "better", "worse" or a "tie": a difference must be significant and worthwhile."""
    if cost_ratio.high < 1 and cost_ratio.value * (1 + WORTHWHILE) < 1:
        return "better"
    return "worse" if cost_ratio.low > 1 and cost_ratio.value > 1 + WORTHWHILE else "tie"
