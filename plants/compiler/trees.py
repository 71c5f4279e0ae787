"""Changing every float inside nested frozen dataclasses, tuples and dictionaries."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np

from plants.compiler import Number, Symbol

# Ranges fix the points at which a Mamdani output is sampled, so they stay plain numbers.
_KEPT = ("range",)


def map_floats(function: Callable[[float], Number], tree: Any) -> Any:
    """A copy of `tree` with `function` applied to each float, always in the same order.

    A dataclass can name `fixed_fields`, which are left as they are.
    """
    if isinstance(tree, float | np.ndarray):
        return function(float(tree))
    if isinstance(tree, tuple):
        return tuple(map_floats(function, item) for item in tree)
    if isinstance(tree, dict):
        return {key: map_floats(function, item) for key, item in tree.items()}
    if is_dataclass(tree) and not isinstance(tree, type | Symbol):
        kept = (*_KEPT, *getattr(tree, "fixed_fields", ()))
        names = [field.name for field in fields(tree) if field.name not in kept]
        return replace(tree, **{name: map_floats(function, getattr(tree, name)) for name in names})
    return tree
