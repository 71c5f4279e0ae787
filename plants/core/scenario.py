"""One closed-loop experiment: its signals, and the events in them that are scored."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from plants import checks
from plants.errors import PlantError

Array = NDArray[np.float64]
Changes = tuple[tuple[int, float], ...]


class Event(NamedTuple):
    """The samples from `start` up to `end`, which are scored as the response to one cause.

    The setpoint moves by `step` in all, and stays from sample `arrival` on. For a true step that is `start`.
    """

    start: int
    arrival: int
    end: int
    step: float


@dataclass(frozen=True)
class Scenario:
    """What happens to the loop in one experiment, and which plant it happens to.

    Parameters
    ----------
    samples : int
        Length of the experiment.
    setpoints, loads : sequence of (sample, value)
        Changes, counted from sample 0. Before the first, the setpoint is the starting output and
        the load is zero.
    parameters : mapping
        The model's parameters that differ from their nominal values.
    delay : float, optional
        Dead time at the input, in time units; by default the plant's.
    gain : float
        Actuator gain, about the starting input.
    noise : float
        Standard deviation of the sensor noise.
    noise_seed : int
        Seed of that noise.
    start : float, optional
        Start steady at this output; by default the plant starts as it usually does.
    weight : float
        Weight of this experiment in a cost.
    events : sequence of int, optional
        The samples at which the scored responses begin. By default every change begins one, except that
        changes at consecutive samples are one movement, such as a ramp. With none, nothing is scored as a
        step: there is no overshoot and no settling time.
    timed : bool
        Whether an error counts for more the later it is in its event, as ITAE has it. If not, it counts
        as one made a response time after its cause, which suits ramps and holds.
    cold : bool
        Whether the controller is switched on at the start, knowing nothing of the plant's input. If not,
        and with a `start`, it has been holding the plant there.
    situation : str
        The kind of experiment that it is, such as "ramps". See `Duty`.
    further : mapping
        For a plant with several signals: the changes of its disturbances and of its other setpoints, by
        name. Before the first, each is at rest.

    Examples
    --------
    >>> Scenario(200, setpoints=[(0, 15), (100, 10)]).setpoints
    ((0, 15.0), (100, 10.0))
    """

    samples: int
    setpoints: Changes = ()
    loads: Changes = ()
    parameters: Mapping[str, float] = field(default_factory=dict, hash=False)
    delay: float | None = None
    gain: float = 1.0
    noise: float = 0.0
    noise_seed: int = 0
    start: float | None = None
    weight: float = 1.0
    events: tuple[int, ...] | None = None
    timed: bool = True
    cold: bool = False
    situation: str = "steps"
    further: Mapping[str, Changes] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        checked = {
            "samples": checks.count("samples", self.samples),
            "setpoints": _changes("setpoints", self.setpoints),
            "loads": _changes("loads", self.loads),
            "further": {name: _changes(name, each) for name, each in self.further.items()},
            "parameters": {name: checks.number(name, value) for name, value in self.parameters.items()},
            "delay": None if self.delay is None else checks.not_negative("delay", self.delay),
            "gain": checks.positive("gain", self.gain),
            "noise": checks.not_negative("noise", self.noise),
            "noise_seed": checks.count("noise_seed", self.noise_seed, least=0, most=2**64),
            "start": None if self.start is None else checks.number("start", self.start),
            "weight": checks.not_negative("weight", self.weight),
            "events": None if self.events is None else _samples(self.events),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def ramps(self) -> bool:
        """Whether the setpoint changes at consecutive samples anywhere."""
        return any(b[0] == a[0] + 1 and b[1] != a[1] for a, b in pairwise(self.setpoints))

    def signals(self, first_output: float, dt: float) -> tuple[Array, Array, Array, Array]:
        """The setpoint, load, noise and clock at each sample; see `Prepared`."""
        setpoint, load = (
            _held(self.setpoints, first_output, self.samples),
            _held(self.loads, 0.0, self.samples),
        )
        noise = np.zeros(self.samples)
        if self.noise:
            noise = self.noise * np.random.default_rng(self.noise_seed).standard_normal(self.samples)
        since = _held(tuple((start, start) for start in self._starts()), 0, self.samples)
        return setpoint, load, noise, (np.arange(1, self.samples + 1) - since) * dt

    def further_signal(self, name: str, first: float, noise: float) -> tuple[Array, Array]:
        """A further signal's value at each sample, and its sensor's noise, which has a seed of its own."""
        rng = np.random.default_rng([self.noise_seed, *name.encode()])
        return _held(self.further.get(name, ()), first, self.samples), noise * rng.standard_normal(
            self.samples
        )

    def scored(self, first_output: float) -> list[Event]:
        """The events, which between them cover every sample.

        Examples
        --------
        >>> Scenario(50, setpoints=[(10, 1), (11, 2), (12, 3)]).scored(first_output=0)
        [Event(start=0, arrival=0, end=10, step=0.0), Event(start=10, arrival=12, end=50, step=3.0)]
        """
        moves = np.diff(_held(self.setpoints, first_output, self.samples), prepend=first_output)
        return [
            Event(
                start,
                start + int(np.flatnonzero(moves[start:end]).max(initial=0)),
                end,
                float(moves[start:end].sum()),
            )
            for start, end in pairwise([*self._starts(), self.samples])
        ]

    def _starts(self) -> list[int]:
        found: Iterable[int] | None = self.events
        if found is None:
            signals = self.setpoints, self.loads, *self.further.values()
            found = [sample for each in signals for sample in _movements(each)]
        return sorted({0, *(sample for sample in found if sample < self.samples)})


def _movements(changes: Changes) -> list[int]:
    """The samples at which a signal begins to move. A value that repeats the sample before is no change."""
    values = dict(changes)
    changed = {sample for sample, value in values.items() if values.get(sample - 1) != value}
    return [sample for sample in changed if sample - 1 not in changed]


def _samples(events: Any) -> tuple[int, ...]:
    if not isinstance(events, Iterable):
        raise PlantError(f"events must be a list of samples, such as [0, 100], not {events!r}.")
    return tuple(checks.count("a sample in events", sample, least=0) for sample in events)


def _held(changes: Changes, before: float, samples: int) -> Array:
    times, values = zip((-1, before), *changes, strict=True)
    return np.array(values, dtype=float)[np.searchsorted(times, np.arange(samples), side="right") - 1]


class _Checked(tuple):
    """Changes that need no second check when their scenario is copied. A ramp has hundreds."""


def changes_at(samples: NDArray[np.int64], values: Array) -> Changes:
    """Changes from rising samples and finite values, which need no check."""
    return _Checked(zip(samples.tolist(), values.tolist(), strict=True))


def _changes(name: str, changes: Changes) -> Changes:
    if isinstance(changes, _Checked):
        return changes
    try:
        pairs = [(sample, value) for sample, value in changes]
    except (TypeError, ValueError):
        raise PlantError(f"{name} must be (sample, value) pairs, such as [(0, 15), (100, 10)].") from None
    pairs = [(checks.count(f"a sample in {name}", k, least=0), checks.number(name, v)) for k, v in pairs]
    return _Checked(sorted(pairs, key=lambda pair: pair[0]))
