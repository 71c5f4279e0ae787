"""Calling a user's function, and turning what goes wrong into a clear error."""

import math
import pickle
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from plants.compiler import Symbol
from plants.compiler.user_code import every_path
from plants.core.scenario import Array
from plants.errors import PlantError


@dataclass(frozen=True)
class Call:
    """A function of the state that returns `size` numbers.

    After the state it takes the arguments named in `positional` and `keywords`: "u", "load" or
    parameters.
    """

    function: Callable[..., Any]
    name: str
    positional: tuple[str, ...]
    keywords: tuple[str, ...]
    size: int

    @property
    def arguments(self) -> tuple[str, ...]:
        """The names of what it takes after the state."""
        return self.positional + self.keywords

    def __getstate__(self) -> bytes:
        import cloudpickle  # lambdas and functions from a user's file cannot be pickled by name

        return cloudpickle.dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state))

    def __call__(self, x: Sequence[Any] | Array, named: dict[str, Any]) -> list[Any]:
        """The function's values. Outside its domain they are NaN, as they are in compiled code."""
        if isinstance(x[0], Symbol):
            return every_path(x[0].graph, lambda: self._values(np.array(x, dtype=object), named))
        try:
            return self._numbers(x, named)
        except PlantError as error:
            cause = error.__cause__
            domain = isinstance(cause, ValueError) and str(cause).startswith(("math domain", "expected a "))
            if domain or isinstance(cause, ArithmeticError):
                return [math.nan] * self.size
            raise

    def try_out(self, x: Array, named: dict[str, Any]) -> None:
        """Raise `PlantError` unless the function gives finite numbers here, and the same ones twice."""
        with np.errstate(all="ignore"):
            first, second = self._numbers(x, named), self._numbers(x, named)
        if not np.isfinite(first).all():
            raise PlantError(
                f"{self.name} returned {first} {_at(x, named)}. Give an x0 where it is finite, "
                "such as a usual operating state."
            )
        if first != second:
            raise PlantError(
                f"{self.name} gave two different results {_at(x, named)}. It must depend on its arguments "
                "alone: make its memory a state, and give sensor noise as `noise`."
            )

    def _numbers(self, x: Sequence[float] | Array, named: dict[str, Any]) -> list[float]:
        try:
            values = self._values(np.array(x, dtype=float), named)
        except PlantError:
            raise
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            line = "" if place.filename == __file__ else f" ({place.filename}, line {place.lineno})"
            raise PlantError(
                f"{self.name} raised {type(error).__name__}: {error}{line}, {_at(x, named)}. "
                "It must return numbers for every state that the plant can reach."
            ) from error
        try:
            return [math.nan if isinstance(value, complex) else float(value + 0) for value in values]
        except (TypeError, ValueError):
            raise PlantError(
                f"{self.name} returned {values!r}. Return {self.size} plain number(s)."
            ) from None

    def _values(self, x: Array, named: dict[str, Any]) -> list[Any]:
        keywords = {name: named[name] for name in self.keywords}
        result = self.function(x, *[named[name] for name in self.positional], **keywords)
        values = list(result) if isinstance(result, list | tuple) else np.ravel(result).tolist()
        if result is None or len(values) != self.size:
            raise PlantError(
                f"{self.name} returned {'nothing' if result is None else f'{len(values)} value(s)'} and "
                f"must return {self.size}: the equations give one for each state in x0, the output just one."
            )
        return [v.item() if isinstance(v, np.ndarray) and v.size == 1 else v for v in values]


def _at(x: Sequence[float] | Array, named: dict[str, Any]) -> str:
    return f"at x = [{', '.join(f'{value:g}' for value in x)}] and u = {named['u']:g}"
