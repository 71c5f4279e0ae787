"""The controller structures that can be tuned.

A module here adds some with `STRUCTURES = {name: Structure(...)}`.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from fuzzyctl.plugins import collect
from fuzzyctl.tuning.coding import Coding, Values
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.ranges import SearchRanges


class Structure(NamedTuple):
    """How a structure is tuned.

    Attributes
    ----------
    baseline
        "pi", "pid" or "gain-scheduled-pid": the tuned rival whose genes `variants` starts from.
    variants
        Returns the T1 and IT2 coding of each variant, by name. A short trial chooses among several.
    evaluations
        The default budget of each of its designs.
    designs
        How many codings a variant has: two, or one for a law without fuzzy rules.
    """

    baseline: str
    variants: Callable[[SearchRanges, Options, Values], Mapping[str, Sequence[Coding]]]
    evaluations: int
    designs: int = 2


def structures() -> dict[str, Structure]:
    """Every structure, by name."""
    return collect(__name__, "STRUCTURES")
