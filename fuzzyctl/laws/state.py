"""What a controller remembers between samples."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from fuzzyctl.errors import InputError
from plants.compiler import Number

COLD, BUMPLESS, RUNNING = 0, 1, 2
#: A guard's count of the samples since the last good reading.
MISSED = "guard_missed"


class Memory(tuple):
    """A law's own numbers, as one flat tuple. `places` says where in it each named part lies."""

    places: Mapping[str, int | slice]

    @classmethod
    def of(cls, parts: Mapping[str, Any]) -> "Memory":
        """From numbers and sequences of numbers, by name."""
        values: list[Number] = []
        places: dict[str, int | slice] = {}
        for name, part in parts.items():
            if not (name.isascii() and name.isidentifier()) or hasattr(State, name):
                raise InputError(f"a law cannot call part of its memory {name!r}. Rename it.")
            several = isinstance(part, tuple | list)
            places[name] = slice(len(values), len(values) + len(part)) if several else len(values)
            values += part if several else [part]
        return cls(values).laid_out(places)

    def laid_out(self, places: Mapping[str, int | slice]) -> "Memory":
        """The same numbers, with these names."""
        self.places = places
        return self

    def __eq__(self, other: object) -> bool:
        """A guard's count is left out, so that the state after a held sample equals the state before."""
        if not isinstance(other, tuple) or len(self) != len(other):
            return False
        count = getattr(self, "places", {}).get(MISSED)
        return all(a is b or a == b for n, (a, b) in enumerate(zip(self, other, strict=True)) if n != count)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(len(self)) if MISSED in getattr(self, "places", {}) else super().__hash__()


class State(NamedTuple):
    """What a controller remembers: how it is to start, the last sample, and its law's own memory.

    Each part of that memory is an attribute too, such as `state.rate`. `filters` holds them all, flattened.
    """

    phase: int
    setpoint: float
    measurement: float
    output: float
    integral: float
    filters: tuple[float, ...]

    def __getattr__(self, name: str) -> Any:
        if name not in self.places():
            raise AttributeError(f"the state has no {name!r}. Declare it in the controller's `memory`.")
        return self.filters[self.places()[name]]

    def places(self) -> Mapping[str, int | slice]:
        """Where each named part lies in `filters`. A plain tuple begins with the rate."""
        return getattr(self.filters, "places", {"rate": 0})

    def remember(self, **parts: Any) -> "State":
        """A copy with these parts of the memory added or replaced."""
        known = {name: getattr(self, name) for name in self.places()}
        return self._replace(filters=Memory.of(known | parts))

    def numbers(self) -> dict[str, Number]:
        """Every number by name. Those of a sequence are counted: `past_0`, `past_1` and so on."""
        numbers = {name: getattr(self, name) for name in ("setpoint", "measurement", "output", "integral")}
        for name, place in self.places().items():
            if isinstance(place, slice):
                numbers |= {f"{name}_{n}": value for n, value in enumerate(self.filters[place])}
            else:
                numbers[name] = self.filters[place]
        return numbers

    def holding(self, numbers: Iterable[Number], phase: int = RUNNING) -> "State":
        """A state of this form with other `numbers`, in the same order."""
        setpoint, measurement, output, integral, *own = numbers
        return State(phase, setpoint, measurement, output, integral, Memory(own).laid_out(self.places()))
