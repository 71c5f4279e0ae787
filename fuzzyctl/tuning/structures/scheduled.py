"""`scheduled-pi` and `scheduled-pid`: rules multiply each gain of the PI, or of the gain schedule.

The rules are made to be read. The sets keep their places, the factors are 1 at rest, and the search pays
a small price for every difference between neighbouring rules and between a rule and its mirror image.
"""

import math
from functools import partial
from itertools import pairwise, product

import numpy as np

from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.inference import infer
from fuzzyctl.laws import Controller, ScheduledPID
from fuzzyctl.laws.pid import RULE_INPUTS
from fuzzyctl.tuning import partition, pids
from fuzzyctl.tuning.coding import Coding, Gene, Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.partition import Partition
from fuzzyctl.tuning.ranges import SearchRanges
from fuzzyctl.tuning.structures import Structure
from plants import Plant
from plants.compiler import Number

#: The rules multiply or divide a gain by at most this, and differ from their mirror images by at most this.
WIDEST, MOST_SKEW = 10.0, 3.0
#: The share of the cost that a table pays if all its neighbours, or mirror images, differ by a factor of e.
ROUGHNESS_PRICE, SKEW_PRICE = 0.01, 0.02
_OUTPUT_RANGE = (0, WIDEST * MOST_SKEW)
#: Lowers every gain near rest by this factor, to spare the actuator the sensor's noise, and keeps the gains
#: elsewhere. Those are at the limit on the sensitivity, so with the other genes many must move at once.
CALM = Gene("calm", 0.5, WIDEST, knee=0)
#: A calm start begins to act at this many times the noise.
_NOISE_REACH = 8
_GAINS = {"pi": ("kp", "ki"), "pid": ("kp", "ki", "kd")}

Cell = tuple[int, int]


class FactorTable:
    """The logarithms of one gain's factors, as genes: a part that is the same for an error of either sign,
    and a skew. The central rule has no gene, since the constant gain does its job."""

    def __init__(self, gain: str, options: Options, by_rate: bool) -> None:
        self.gain, self.last, self.by_rate = gain, options.sets - 1, by_rate
        self.cells, self.diagonal = partition.cells(options), options.table == "diagonal"

    def place(self, cell: Cell) -> int:
        """The number of the cell's consequent."""
        return cell[1] + cell[0] * (1 if self.diagonal else self.last + 1)

    def _pair(self, cell: Cell) -> tuple[int, int]:
        """The places of a rule and of its mirror image, in which error and rate have changed sign."""
        i, j = cell
        mirror = (self.last - i, self.last - j if self.by_rate else j)
        return self.place(cell), self.place(cell if self.diagonal and not self.by_rate else mirror)

    def genes(self) -> list[Gene]:
        """A factor for each pair of mirror images, and a skew where they are two rules."""
        centre, genes = self.place((self.last // 2, self.last // 2)), []
        for first, second in sorted({tuple(sorted(self._pair(cell))) for cell in self.cells}):
            if first != centre:
                genes.append(Gene(f"{self.gain} factor {first}", -math.log(WIDEST), math.log(WIDEST)))
            if first != second:
                genes.append(Gene(f"{self.gain} skew {first}", -math.log(MOST_SKEW), math.log(MOST_SKEW)))
        return genes

    def logarithms(self, values: Values) -> dict[Cell, Number]:
        """The logarithm of each cell's factor."""
        found = {}
        for cell in self.cells:
            own, mirror = self._pair(cell)
            even, skew = (
                values.get(f"{self.gain} {part} {min(own, mirror)}", 0.0) for part in ("factor", "skew")
            )
            found[cell] = even + skew if own < mirror else even - skew
            if CALM.name in values and self._at_rest(cell):
                found[cell] = found[cell] - np.log(values[CALM.name])
        return found

    def _at_rest(self, cell: Cell) -> bool:
        """Whether the rule is one that holds the loop at rest, at some operating point."""
        middle = self.last // 2
        return cell[0] == middle and (cell[1] == middle or not self.by_rate)

    def factors(self, values: Values) -> list[Number]:
        """The consequents, in their order."""
        by_place = {self.place(cell): value for cell, value in self.logarithms(values).items()}
        return [np.exp(by_place[place]) for place in sorted(by_place)]

    def price(self, values: Values) -> Number:
        """The share of the cost that is charged for roughness and skew."""
        logs, steps = self.logarithms(values), []
        for line, (before, after) in product(range(self.last + 1), pairwise(range(self.last + 1))):
            steps += [logs[line, after] - logs[line, before], logs[after, line] - logs[before, line]]
        skews = [2 * values[gene.name] for gene in self.genes() if "skew" in gene.name] or [0.0]
        roughness, skew = (sum(x * x for x in part) / len(part) for part in (steps, skews))
        return ROUGHNESS_PRICE * roughness + SKEW_PRICE * skew


def coding(
    baseline: str, ranges: SearchRanges, options: Options, tuned: Values, rule_input: str, type2: bool
) -> Coding:
    """A "pi" or a "pid" under rules. With every factor 1 it is the `tuned` rival, and it starts there."""
    name, plant = f"scheduled-{baseline}-{'it2' if type2 else 't1'}", ranges.plant
    by_rate, signed = rule_input == "rate", partition.signed_labels(options.sets)
    labels = signed if by_rate else partition.level_labels(options.sets)
    first = Partition("error", signed, options.shape, type2, options.free_widths)
    second = Partition(rule_input, labels, options.shape, type2, options.free_widths)
    low, high = plant.input_range if rule_input == "integral" else ranges.outputs
    tables = [FactorTable(gain, options, by_rate) for gain in _GAINS[baseline]]

    genes = pids.genes_under_rules(ranges, derivative=baseline == "pid")
    genes += [gene for gene in pids.SCHEDULE_GENES if gene.name in tuned]
    # Rules that do not see the rate see the error as it will be after the look-ahead, in response times.
    genes += [pids.RATE_SCALE if by_rate else Gene("look-ahead", 0, 4, knee=0.05)]
    genes += [*first.genes(), *second.genes(), *partition.switches(options)]
    genes += [gene for table in tables for gene in table.genes()]
    genes += [] if options.table == "diagonal" else [CALM]

    def rules(values: Values) -> tuple[FuzzySystem, Number]:
        """The system, scaled so that it gives 1 at rest, and the share of the gains that `CALM` leaves there.

        A change of shape then leaves the margins at rest alone.
        """
        inputs = first.variable(values), second.variable(values)
        table = partition.rules(options, values, lambda i, j: [1 + tables[0].place((i, j))] * len(tables))

        def system(factors: list[list[Number]]) -> FuzzySystem:
            pairs = zip(tables, factors, strict=True)
            outputs = tuple(partition.constants(t.gain, own, _OUTPUT_RANGE, "× {:.2f}") for t, own in pairs)
            return FuzzySystem(
                inputs=inputs, outputs=outputs, rules=table, reducer=options.reducer, name=name
            )

        factors = [each.factors(values) for each in tables]
        at_rest = infer(system(factors), [0.0, 0.0]).values
        brisk = infer(
            system([each.factors({**values, CALM.name: 1.0}) for each in tables]), [0.0, 0.0]
        ).values
        scaled = [[f / rest for f in own] for own, rest in zip(factors, at_rest, strict=True)]
        return system(scaled), at_rest[0] / brisk[0]

    def build(values: Values) -> Controller:
        response, ahead = plant.response_time / plant.dt, values.get("look-ahead", 0.0)
        reach = values["rate scale"] * ranges.span / response if by_rate else (high - low) / 2
        system, share = rules(values)
        settings = pids.pid_settings(ranges, values)
        settings |= {gain: share * settings[gain] for gain in ("kp", "ki", "kd")}
        # The setpoint weight takes back (1 - weight) * kp of a step, which is to stay as it was.
        settings["setpoint_weight"] = 1 - (1 - settings["setpoint_weight"]) / share
        return ScheduledPID(
            name=name,
            system=system,
            error_gain=1 / (values["error scale"] * ranges.span * (1 + ahead)),
            look_ahead=ahead * response,
            rule_input=rule_input,
            second_gain=1 / reach,
            second_centre=0.0 if by_rate else (low + high) / 2,
            **settings,
        )

    flat = {gene.name: 1.0 for gene in genes if gene.switch}
    flat |= {"filter time": 1.0, "rate weight": 0.0, CALM.name: 1.0, **tuned, **first.even(), **second.even()}
    calm = by_rate and plant.noise and CALM in genes
    starts = _calm_starts(flat, plant) if calm else _wide_starts(flat)
    return Coding(
        name,
        genes,
        build,
        partition.with_footprints(starts, genes),
        surface=("covered",) if options.prune else (),
        rest_levels=(sum(plant.setpoint_range) / 2, *(() if by_rate else plant.setpoint_range)),
        price=lambda values: sum(table.price(values) for table in tables) / len(tables),
        droppable=partition.droppable(options),
        settled={*tuned, *(gene.name for gene in genes if " skew " in gene.name)},
    )


def _wide_starts(flat: Values) -> list[Values]:
    """The rival, with sets that are spread over large errors."""
    return [
        {**flat, "error scale": error, "rate scale": rate, "look-ahead": ahead}
        for error in (0.3, 0.1, 0.03)
        for rate, ahead in ((1.0, 1.0), (0.3, 0.1))
    ]


def _calm_starts(flat: Values, plant: Plant) -> list[Values]:
    """The rival and calmer ones, with sets that tell the noise from a real error.

    They are not mixed with the wide starts: a search that begins between the two finds neither's optimum.
    """
    error = _NOISE_REACH * plant.noise / plant.span
    rate = error * plant.response_time / plant.dt / (1 + flat["filter time"])
    return [
        {**flat, CALM.name: calm, "gain": share * flat["gain"]}
        | {"error scale": size * error, "rate scale": size * rate}
        for calm, share in ((1.0, 1.0), (2.0, 0.99), (3.0, 0.98))
        for size in (0.5, 1.0)
    ]


def variants(
    kind: str, ranges: SearchRanges, options: Options, tuned: Values
) -> dict[str, tuple[Coding, Coding]]:
    """The pair of designs for each kind of second rule input that the options allow."""
    make = partial(coding, kind, ranges, options, tuned)
    allowed = [options.rule_input] if options.rule_input else list(RULE_INPUTS)
    return {name: (make(name, type2=False), make(name, type2=True)) for name in allowed}


STRUCTURES = {
    "scheduled-pi": Structure("pi", partial(variants, "pi"), evaluations=10_000),
    "scheduled-pid": Structure(pids.GAIN_SCHEDULE, partial(variants, "pid"), evaluations=24_000),
}
