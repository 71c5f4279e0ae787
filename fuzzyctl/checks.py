"""Checks of the numbers that users give."""

import math
from numbers import Real

from fuzzyctl.errors import InputError
from plants.compiler import Number, is_traced


def check_number(name: str, value: Number, low: float = -math.inf, high: float = math.inf) -> None:
    """Refuse anything but a finite number from `low` to `high`. Symbols of a trace pass."""
    if is_traced(value):
        return
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < math.inf:
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    if not low <= float(value) <= high:
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise InputError(f"{name} must be {allowed}, not {value}.")


def check_positive(name: str, value: Number) -> None:
    """Refuse anything but a finite number above zero."""
    check_number(name, value)
    if not is_traced(value) and value <= 0:
        raise InputError(f"{name} must be above 0, not {value}.")


def check_count(name: str, value: Number, low: int, high: float = math.inf) -> None:
    """Refuse anything but a whole number from `low` to `high`."""
    if not hasattr(value, "__index__"):
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    check_number(name, value, low, high)


def check_range(name: str, bounds: tuple[Number, Number]) -> None:
    """Refuse anything but two finite numbers in ascending order."""
    if not hasattr(bounds, "__len__") or len(bounds) != 2:
        raise InputError(f"{name} must be two numbers, the lowest and the highest, not {bounds!r}.")
    for bound in bounds:
        check_number(name, bound)
    if not is_traced(*bounds) and bounds[0] >= bounds[1]:
        raise InputError(f"{name} must rise from its first number to its second, not {tuple(bounds)}.")
