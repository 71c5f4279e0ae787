"""The sets of one input, and a table of rules over two, as genes."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from fuzzyctl.fuzzy import FuzzySet, Membership, Rule, Variable
from fuzzyctl.tuning.coding import Gene, Values
from fuzzyctl.tuning.options import Options
from plants.compiler import Number, is_traced

_SIZES = {3: [""], 5: [" small", " large"], 7: [" small", " medium", " large"]}
_HALF_HEIGHT = 2.355  # a Gaussian's full width at half height, in standard deviations
#: At the most, a set has a grade of about a quarter at its neighbour's centre.
_WIDTHS = {"gaussian": (0.5, 1.4), "triangular": (0.6, 1.3), "trapezoidal": (0.6, 1.25)}
MOST_BLUR = 0.6


def signed_labels(count: int) -> list[str]:
    """Names for the sets of an error or a rate."""
    sizes = _SIZES[count]
    return [*(f"negative{s}" for s in reversed(sizes)), "zero", *(f"positive{s}" for s in sizes)]


def level_labels(count: int) -> list[str]:
    """Names for the sets of an operating point."""
    degrees = {3: [""], 5: ["", "very "], 7: ["fairly ", "", "very "]}[count]
    return [*(f"{d}low" for d in reversed(degrees)), "middle", *(f"{d}high" for d in degrees)]


@dataclass(frozen=True)
class Partition:
    """Sets over -1 to 1 that are ordered, distinct and true to their labels, whatever their genes.

    The middle set is centred on zero, the outer ones on the ends, and any others move within their own
    cells. A width of 1 makes neighbours cross at half height. A type-2 set is its type-1 set narrowed and
    widened by its blur, so that no blur is type-1.
    """

    name: str
    labels: Sequence[str]
    shape: str
    type2: bool
    free_widths: bool

    @property
    def spacing(self) -> float:
        """The distance between evenly spread centres."""
        return 2 / (len(self.labels) - 1)

    def genes(self) -> Iterator[Gene]:
        """The centres, the widths and, for type-2, the blurs."""
        last = len(self.labels) - 1
        for index in range(1, last):
            if 2 * index != last:
                home, reach = index * self.spacing - 1, 0.35 * self.spacing
                yield Gene(f"{self.name} centre {index}", home - reach, home + reach)
        for index in range(len(self.labels) if self.free_widths else 1):
            yield Gene(f"{self.name} width {index}", *_WIDTHS[self.shape], knee=0)
        for index in range(len(self.labels) if self.type2 else 0):
            yield Gene(f"{self.name} blur {index}", 0, MOST_BLUR)

    def even(self) -> dict[str, float]:
        """The values of evenly spread type-1 sets that interpolate almost linearly."""
        values = {}
        for index in range(len(self.labels)):
            values[f"{self.name} centre {index}"] = index * self.spacing - 1
            values[f"{self.name} width {index}"] = 1.0
            values[f"{self.name} blur {index}"] = 0.0
        return values

    def variable(self, values: Values) -> Variable:
        """The input with these genes."""
        tuned = {gene.name for gene in self.genes()}
        values = {**values, **{name: value for name, value in self.even().items() if name not in tuned}}
        centres = [values[f"{self.name} centre {index}"] for index in range(len(self.labels))]
        # The outer sets reach well past the range, so that they cover its ends.
        neighbours = [centres[0] - 2, *centres, centres[-1] + 2]
        sets = []
        for index, label in enumerate(self.labels):
            width = values[f"{self.name} width {index if self.free_widths else 0}"]
            around = neighbours[index : index + 3]
            if self.type2:
                blur = values[f"{self.name} blur {index}"]
                bounds = [self._membership(width, factor, *around) for factor in (1 + blur, 1 - blur)]
            else:
                bounds = [self._membership(width, 1, *around)]
            sets.append(FuzzySet(label, *bounds))
        return Variable(self.name, (-1.0, 1.0), tuple(sets))

    def _membership(
        self, width: Number, factor: Number, before: Number, centre: Number, after: Number
    ) -> Membership:
        if self.shape == "gaussian":
            return Membership("gaussmf", (width * factor * (self.spacing / _HALF_HEIGHT), centre))
        left, right = width * (centre - before), width * (after - centre)
        first, last = centre - factor * left, centre + factor * right
        if self.shape == "triangular":
            return Membership("trimf", (first, centre, last))
        # A blur moves the feet alone, which is all that a .fis file can say.
        return Membership("trapmf", (first, centre - 0.2 * left, centre + 0.2 * right, last))


def cells(options: Options) -> list[tuple[int, int]]:
    """The places in the rule table, row by row."""
    return list(product(range(options.sets), range(options.sets)))


def droppable(options: Options) -> list[str]:
    """A switch for every rule but the central one, which holds the loop at rest."""
    return [f"rule {i} {j}" for i, j in cells(options) if (i, j) != (options.sets // 2,) * 2]


def switches(options: Options) -> list[Gene]:
    """With pruning, each switch is an on/off gene."""
    return [Gene(name, 0, 1, switch=True) for name in droppable(options)] if options.prune else []


def with_footprints(starts: Sequence[Values], genes: Sequence[Gene]) -> list[Values]:
    """For a type-2 design, each start as it is and with two wide footprints."""
    blurs = [gene.name for gene in genes if " blur " in gene.name]
    shares = (0.0, 0.5, 0.9) if blurs else (0.0,)
    return [{**start, **dict.fromkeys(blurs, share * MOST_BLUR)} for start in starts for share in shares]


def rules(
    options: Options, values: Values, consequents: Callable[[int, int], Sequence[int]]
) -> tuple[Rule, ...]:
    """The table's rules, without those that are switched off."""
    table = [
        Rule((i + 1, j + 1), tuple(consequents(i, j)), values.get(f"rule {i} {j}", 1))
        for i, j in cells(options)
    ]
    return tuple(rule for rule in table if is_traced(rule.weight) or rule.weight)


def constants(name: str, values: Sequence[Number], bounds: tuple[float, float], form: str) -> Variable:
    """A Sugeno output whose sets are named after their values, in this format."""
    labels = ["" if is_traced(value) else form.format(value) for value in values]
    sets = (FuzzySet(label, Membership("constant", (v,))) for label, v in zip(labels, values, strict=True))
    return Variable(name, bounds, tuple(sets))
