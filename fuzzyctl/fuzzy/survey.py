"""What probing a system over its input ranges shows: gaps in its rules, and how finely to integrate."""

import math
from itertools import compress

import numpy as np

from fuzzyctl.fuzzy.cells import Cells, cells_of
from fuzzyctl.fuzzy.inference import CHUNK, conclusions, fire, infer_arrays
from fuzzyctl.fuzzy.operators import CONJUNCTIONS, DISJUNCTIONS
from fuzzyctl.fuzzy.sets import Variable
from fuzzyctl.fuzzy.system import FuzzySystem

# Counts with many divisors, so that the edges of the cells tend to fall on the corners of the sets.
_CELL_COUNTS = (60, 72, 80, 90, 100, 120, 150, 180, 200, 240, 300, 400, 600, 1000, 2000)
_FINEST = 7200
_TOLERANCE = 5e-4  # of the output's range
_MOST_STRENGTHS = 5_000_000  # rules times probes that are held at once
_MOST_TERMS = 200  # beyond this, probing would make reading a file slow


def probes(system: FuzzySystem, count: int) -> list[np.ndarray]:
    """About `count` points, as one array for each input: a grid, or a seeded draw for over three inputs."""
    ranges = [variable.range for variable in system.inputs]
    if len(ranges) > 3:
        return _scattered(system, count)
    side = round(count ** (1 / len(ranges))) | 1
    axes = [np.linspace(low, high, side) for low, high in ranges]
    return [axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")]


def surface(system: FuzzySystem, inputs: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The outputs at flat arrays of inputs, a row for each, and where a rule fires. It warns of nothing."""
    chunk = CHUNK if system.kind == "sugeno" else max(256, 800_000 // system.points)
    values, support = infer_arrays(system, inputs, chunk)
    return values, support > 0


def difference(system: FuzzySystem, copy: FuzzySystem) -> tuple[float, float]:
    """The largest difference between the outputs of two systems, and as a share of that output's span."""
    inputs = probes(system, 201**2 if system.kind == "sugeno" else 101**2)
    wanted, found = surface(system, inputs)[0], surface(copy, inputs)[0]
    errors = abs(found - wanted).max(axis=1)
    # An output that is constant is measured against its size.
    spans = np.maximum(np.ptp(wanted, axis=1), 1e-3 * abs(wanted).max(axis=1) + 1e-300)
    share, error = max(zip(errors / spans, errors, strict=True))
    return float(error), float(share)


def gaps(system: FuzzySystem) -> list[str]:
    """A sentence for each output for which no rule fires somewhere in the ranges of the inputs."""
    inputs = probes(system, 101**2)
    sentences = []
    for output, fired in zip(system.outputs, surface(system, inputs)[1], strict=True):
        if not fired.all():
            pairs = zip(system.inputs, inputs, strict=True)
            example = ", ".join(f"{variable.name} = {x[np.argmin(fired)]:g}" for variable, x in pairs)
            sentences.append(
                f"no rule fires for {output.name!r} at {100 * np.mean(~fired):.2g} % of the points tried, "
                f"such as {example}. There it is {output.fallback_in_words()}."
            )
    return sentences


def uncovered(system: FuzzySystem) -> list[int]:
    """The outputs, counted from 0, for which no rule fires at some of the points tried."""
    with np.errstate(all="ignore"):
        count = min(101**2, _MOST_STRENGTHS // len(system.rules))
        fires = [upper > 0 for _, upper in fire(system, probes(system, count))]
    columns = zip(*(rule.consequents for rule in system.rules), strict=True)
    return [n for n, used in enumerate(columns) if not np.any(list(compress(fires, used)), axis=0).all()]


def cells_needed(system: FuzzySystem) -> int:
    """The fewest cells that put a Mamdani system's outputs within 0.1 % of their range of the exact ones."""
    if system.defuzzifier != "centroid":
        return 600  # these methods pick one place, and so can be half a cell out
    with np.errstate(all="ignore"):
        strengths = fire(system, _scattered(system, 500))
        terms = [conclusions(system, index, strengths) for index in range(len(system.outputs))]
        if sum(map(len, terms)) > _MOST_TERMS:
            return 600
        pairs = [(output, own) for output, own in zip(system.outputs, terms, strict=True) if own]
        exact = [
            _centroids(system, output, own, cells_of(output, _FINEST, math.inf)) for output, own in pairs
        ]
        for count in _CELL_COUNTS:
            found = [_centroids(system, output, own, cells_of(output, count)) for output, own in pairs]
            if np.all(abs(np.subtract(found, exact)) < _TOLERANCE):
                return count
    return _CELL_COUNTS[-1]


def _scattered(system: FuzzySystem, count: int) -> list[np.ndarray]:
    random = np.random.default_rng(0)
    return [random.uniform(*variable.range, count) for variable in system.inputs]


def _centroids(system: FuzzySystem, output: Variable, terms: list, cells: Cells) -> np.ndarray:
    """The centroid of the upper aggregated set at each probe, as a share of the range."""
    imply, combine = CONJUNCTIONS[system.implication], DISJUNCTIONS[system.aggregation]
    centres, (low, high) = np.array(cells.centres), output.range
    total = np.zeros((1, len(centres)))
    for number, (_, strength) in terms:
        grade = output.sets[abs(number) - 1].upper(centres)
        total = combine(total, imply(strength[:, None], grade if number > 0 else 1 - grade))
    area = total @ cells.shares
    return np.where(area > 0, total @ (cells.shares * (centres - low) / (high - low)) / area, 0.5)
