"""What a controller declares about itself, for the verdict and the report."""

from collections.abc import Iterable
from enum import IntEnum, auto
from typing import NamedTuple

from fuzzyctl.fuzzy import FuzzySystem


class Rank(IntEnum):
    """The kinds of controller, simplest first. Another product's block needs no new code, so it leads."""

    BLOCK_PI = auto()
    BLOCK_PID = auto()
    PI = auto()
    PID = auto()
    GAIN_SCHEDULE = auto()
    DIAGRAM = auto()
    TYPE_1 = auto()
    TYPE_2 = auto()


class Traits(NamedTuple):
    """A controller's rank of simplicity, and its size within that rank. The lesser traits are the simpler."""

    rank: Rank
    size: int = 0

    @classmethod
    def of_rules(cls, systems: Iterable[FuzzySystem]) -> "Traits":
        """Those of a fuzzy controller. Its size counts the rules and the numbers in the sets."""
        rank, size = Rank.TYPE_1, 0
        for system in systems:
            sets = [each for variable in system.inputs + system.outputs for each in variable.sets]
            size += sum(len(m.parameters) for each in sets for m in (each.upper, each.lower) if m)
            size += len(system.rules)
            rank = Rank.TYPE_2 if system.is_type2 else rank
        return cls(rank, size)

    @property
    def fuzzy_type(self) -> int:
        """1 or 2 for a controller with fuzzy sets of that type, and otherwise 0."""
        return {Rank.TYPE_1: 1, Rank.TYPE_2: 2}.get(self.rank, 0)

    @property
    def is_fuzzy(self) -> bool:
        """Whether the controller has fuzzy rules."""
        return self.fuzzy_type > 0

    @property
    def is_block(self) -> bool:
        """Whether the controller is another product's PID block."""
        return self.rank <= Rank.BLOCK_PID
