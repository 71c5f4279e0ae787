"""How a point in the unit cube becomes a controller."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fuzzyctl.laws import Controller
from plants.compiler import Number, clip
from plants.compiler.trees import map_floats

Values = Mapping[str, Number]
#: Settled genes are scattered this share as far as the others.
SETTLED_SCATTER = 0.3


@dataclass(frozen=True)
class Gene:
    """One tuned number, from `low` to `high`. Genes of one name mean the same in every coding.

    With a `knee` the scale is logarithmic in `value + knee`: a knee of 0 is a plain logarithmic scale,
    and a positive one lets the range begin at zero. A `switch` is on in the upper half of its range.
    """

    name: str
    low: float
    high: float
    knee: float | None = None
    switch: bool = False

    def decode(self, share: Number) -> Number:
        """The value at this share of the range."""
        if self.switch:
            return np.where(share > 0.5, 1.0, 0.0) * 1.0
        if self.knee is None:
            return self.low + (self.high - self.low) * share
        first, last = self.low + self.knee, self.high + self.knee
        return clip(first * np.exp(math.log(last / first) * share) - self.knee, self.low, self.high)

    def encode(self, value: float) -> float:
        """The share of the range at which this value lies, or its nearer end."""
        value = min(max(value, self.low), self.high)
        if self.knee is None:
            return (value - self.low) / (self.high - self.low)
        first, last = self.low + self.knee, self.high + self.knee
        return math.log((value + self.knee) / first) / math.log(last / first)

    def widened(self, upwards: bool) -> "Gene":
        """The gene with one bound moved out: tenfold on a logarithmic scale, else by the range's width."""
        if self.knee is None:
            width = self.high - self.low
            return replace(self, high=self.high + width) if upwards else replace(self, low=self.low - width)
        if upwards:
            return replace(self, high=10 * self.high)
        return replace(self, low=self.low / 10) if not self.knee else replace(self, low=-self.high, knee=None)


@dataclass(frozen=True, eq=False)
class Coding:
    """A design to be tuned.

    Attributes
    ----------
    name
        The design's name.
    build
        Makes the controller from the genes' values, by name. It is traced, so it must not branch on them.
    starts
        Points for the first generation. A gene that a point leaves out is in the middle of its range.
    constraints
        Traced values of a controller, each of which must not be above zero.
    surface
        What must hold all over the fuzzy system's inputs: "monotone", and "covered" by some rule.
    rest_levels
        The outputs at which sensor noise must cause no offset.
    repair
        Applied to an (n, genes) array of shares before it is evaluated.
    rough
        Whether the search may evaluate the rules in single precision. Very narrow sets need double.
    price
        The traced share by which the search raises a candidate's cost, given its genes' values.
    droppable
        Values that `build` understands, each of which switches one rule off when it is 0.
    settled
        The genes that the starting points have nearly right, and that are scattered less.
    """

    name: str
    genes: Sequence[Gene]
    build: Callable[[Values], Controller]
    starts: Sequence[Values] = ()
    constraints: Callable[[Controller], Sequence[Number]] | None = None
    surface: tuple[str, ...] = ()
    rest_levels: tuple[float, ...] = ()
    repair: Callable[[np.ndarray], np.ndarray] | None = None
    rough: bool = True
    price: Callable[[Values], Number] | None = None
    droppable: Sequence[str] = ()
    settled: Collection[str] = ()

    @property
    def switches(self) -> list[int]:
        """The places of the on/off genes, which stay out of transfer."""
        return [index for index, gene in enumerate(self.genes) if gene.switch]

    def values(self, shares: Iterable[Number]) -> dict[str, Number]:
        """The value of each gene."""
        return {gene.name: gene.decode(share) for gene, share in zip(self.genes, shares, strict=True)}

    def shares(self, values: Values) -> list[float]:
        """The point in the unit cube that has these values."""
        return [gene.encode(values[gene.name]) if gene.name in values else 0.5 for gene in self.genes]

    def first_generation(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """The starting points, and then up to `count` in all scattered near and far around them."""
        starts = np.array([self.shares(values) for values in self.starts]).reshape(-1, len(self.genes))
        more = max(count - len(starts), 0) if len(starts) else 0
        steps = np.geomspace(0.02, 0.25, more)[:, None] * rng.normal(size=(more, len(self.genes)))
        steps *= [SETTLED_SCATTER if gene.name in self.settled else 1.0 for gene in self.genes]
        return np.vstack([starts, np.clip(np.resize(starts, steps.shape) + steps, 0, 1)])

    def trace(self, shares: Sequence[Number]) -> Controller:
        """The controller at a point, which may be made of symbols."""
        return self.build(self.values(shares))

    def controller(self, shares: Iterable[float]) -> Controller:
        """The finished controller at a point."""
        return map_floats(float, self.trace([float(share) for share in shares]))


def matching(donor: Coding, receiver: Coding) -> list[int | tuple[int, ...] | None]:
    """For each of the receiver's genes, the donor's gene of the same name, if it has one."""
    places = {gene.name: index for index, gene in enumerate(donor.genes)}
    return [places.get(gene.name) for gene in receiver.genes]
