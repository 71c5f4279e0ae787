"""What a model asks to have compiled, and what it gets back."""

import ctypes
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from plants.compiler.vectors import LANES

SIGNATURE = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 5, ctypes.c_double, ctypes.c_ssize_t)

#: Every row of constants begins with the actuator's gain and bias: the plant gets gain * u + bias.
ACTUATOR = 2

#: (x, u_old, u_new, constants, load) -> values, on floats or on symbols alike.
Formula = Callable[[Sequence[Any], Any, Any, Sequence[Any], Any], Sequence[Any]]


@dataclass(frozen=True)
class Program:
    """One sample of a plant: each stage maps the state to a new one, then `output` is read.

    Stage i is repeated ``constants[i]`` times. With `sources`, u_old and u_new are lists that hold each of
    those sources, and the actuator's gain and bias act on source 0.
    """

    states: int
    constants: int
    stages: tuple[Formula, ...]
    output: Formula
    sources: tuple[int, ...] = ()


@dataclass(frozen=True, eq=False)
class Routine:
    """The C function described in `plants.Prepared`, and whatever keeps its code alive."""

    address: int
    owner: object
    compiled: bool = True
    failures: list[BaseException] = field(default_factory=list)
    call: Callable[..., None] = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "call", SIGNATURE(self.address))

    def check(self) -> None:
        """Raise what the user's function raised, which could not pass through C."""
        if caught := self.failures[:1]:
            self.failures.clear()
            raise caught[0]

    def time_step(self, state: np.ndarray, u: float, constants: np.ndarray, rows: int = 1) -> float:
        """Seconds for one lane and one sample, from a short trial with room for `rows` signals."""
        lanes = 4096 if self.compiled else 2 * LANES
        x, inputs = np.repeat(state[:, None], lanes, axis=1), np.full((rows, lanes), u)
        y = np.empty((rows, lanes))
        inputs += np.arange(lanes) * np.spacing(u)  # the slow path computes equal lanes only once
        pointers = [array.ctypes.data for array in (x, inputs, inputs, y, constants)]
        began = time.perf_counter()
        self.call(*pointers, 0.0, lanes)
        return (time.perf_counter() - began) / lanes
