"""The compiled closed loop. It knows neither controller nor plant: each is a C function that it calls.

Time is the outer loop, and each call moves a group of candidates one sample on. Everything that Numba
compiles is in this file, and takes only arrays and addresses, so its disk cache holds one entry that
cannot go stale.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from plants.compiler.numba_cache import compiled
from plants.compiler.vectors import LANES


def _lower_call(typing: Any, address: Any, arguments: Any) -> Any:
    """Call the C function at `address` with a tuple of addresses and numbers."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        passed = [builder.extract_value(values[1], index) for index in range(len(arguments))]
        function = ir.FunctionType(ir.VoidType(), [value.type for value in passed])
        builder.call(builder.inttoptr(values[0], function.as_pointer()), passed)
        return context.get_dummy_value()

    return types.none(address, arguments), generate


_call: Any = intrinsic(_lower_call)


class Functions(NamedTuple):
    """The addresses of the three C functions, and the constants of the controller's two."""

    start: int
    control: int
    advance: int
    start_constants: np.ndarray
    control_constants: np.ndarray


class Candidates(NamedTuple):
    """The controllers to run."""

    parameters: np.ndarray  # [block, row, lane]
    state: np.ndarray  # [scenario, block, row, lane], left as each loop ends
    lanes: int  # those for the plant to move
    group: int  # blocks at a time


class Scenarios(NamedTuple):
    """Arrays whose first axis is the scenario. See `Beginning`, `Sample` and `plants.Prepared`."""

    beginning: np.ndarray
    signals: np.ndarray
    constants: np.ndarray
    x0: np.ndarray
    y0: np.ndarray  # [scenario, output]
    u0: np.ndarray  # [scenario, route]
    delay: np.ndarray  # [scenario, route]
    load: np.ndarray


def _run(
    functions: Functions,
    candidates: Candidates,
    scenarios: Scenarios,
    record: np.ndarray,
    first: int,
    last: int,
) -> None:
    """Run scenarios `first` to `last`. A `record` gets the first candidate's outputs and routes' sources."""
    signals, load, group = scenarios.signals, scenarios.load, candidates.group
    samples, blocks, width = load.shape[1], len(candidates.parameters), group * LANES
    states, outputs, routes, depth = scenarios.x0.shape[1], scenarios.y0.shape[1], scenarios.u0.shape[1], 2
    for s in range(first, last):
        for route in range(routes):
            depth = max(depth, scenarios.delay[s, route] + 2)
    memory = np.empty((outputs + states + depth * routes) * width + LANES)
    origin = np.int64(memory.ctypes.data)
    at_y = -origin % 64 // 8  # on a cache line
    at_x, at_u = at_y + outputs * width, at_y + (outputs + states) * width
    y, x, u, stride = origin + 8 * at_y, origin + 8 * at_x, origin + 8 * at_u, 8 * routes * width
    table = np.empty(
        outputs + routes, np.int64
    )  # where the controller finds each output, and puts each source
    read, written = np.int64(table.ctypes.data), np.int64(table.ctypes.data) + 8 * outputs
    start_constants, constants = (
        functions.start_constants.ctypes.data,
        functions.control_constants.ctypes.data,
    )
    for s in range(first, last):
        for block in range(0, blocks, group):
            size = min(group, blocks - block)
            lanes = min(size * LANES, candidates.lanes - block * LANES)
            parameters, state = (
                candidates.parameters[block].ctypes.data,
                candidates.state[s, block].ctypes.data,
            )
            _call(
                functions.start,
                (start_constants, parameters, state, scenarios.beginning[s].ctypes.data, size),
            )
            for row in range(outputs):
                table[row] = y + 8 * row * lanes
                for lane in range(size * LANES):
                    memory[at_y + row * lanes + lane] = scenarios.y0[s, row]
            for i in range(states * lanes):
                memory[at_x + i] = scenarios.x0[s, i // lanes]
            # A ring of slots, each with a row for each route. The plant reads the slots `old` and `new`, and
            # the controller writes each row as many slots ahead of `new` as its route has dead time.
            slots, new = 2, 0
            for route in range(routes):
                slots = max(slots, scenarios.delay[s, route] + 2)
            for slot in range(slots):
                for route in range(routes):
                    for lane in range(lanes):
                        memory[at_u + slot * routes * width + route * lanes + lane] = scenarios.u0[s, route]
            signal, plant = np.int64(signals[s].ctypes.data), scenarios.constants[s].ctypes.data
            for k in range(samples + 1):
                old, new = new, new + 1 if new + 1 < slots else 0
                for route in range(routes):
                    slot = new + scenarios.delay[s, route]
                    table[outputs + route] = (
                        u + (slot if slot < slots else slot - slots) * stride + 8 * route * lanes
                    )
                _call(functions.control, (constants, parameters, state, signal, read, written, size))
                signal += 8 * signals.shape[2]
                if len(record):
                    for row in range(outputs + routes):
                        record[s, row, k] = memory[(table[row] - origin) // 8]
                if k < samples:
                    _call(
                        functions.advance,
                        (x, u + old * stride, u + new * stride, y, plant, load[s, k], lanes),
                    )
    memory[0] = table[0]  # a use of the arrays, without which Numba may free them while they are in use


run = compiled(_run, nogil=True)
