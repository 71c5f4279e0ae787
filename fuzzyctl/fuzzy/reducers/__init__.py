"""Type reducers: from weights that are intervals to one output.

A module here adds one with `REDUCERS = {name: function}`. The function takes the points, their lower
weights and their upper weights, as lists of numbers that can be traced, and returns the output.
"""

from collections.abc import Callable, Sequence

from fuzzyctl.plugins import collect
from plants.compiler import Number

Reducer = Callable[[Sequence[Number], Sequence[Number], Sequence[Number]], Number]


def reducers() -> dict[str, Reducer]:
    """Every type reducer, by name."""
    return collect(__name__, "REDUCERS")
