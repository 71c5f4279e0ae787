"""A plant set up with its scenarios, ready to run any controllers."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fuzzyctl.laws import AnyController
from fuzzyctl.simulation import kernel, scoring
from fuzzyctl.simulation.closed_loop import Beginning
from fuzzyctl.simulation.program import LoopProgram
from fuzzyctl.simulation.threads import run_all
from optimizers.executors import worker_count
from plants import Plant, Scenario
from plants.compiler.batches import aligned
from plants.compiler.vectors import LANES

_NO_RECORD = np.empty((0, 2, 0))
_CACHE_BYTES = 400_000  # the parameters of the candidates that run together should stay this near the core
_STEPS_PER_JOB = 30_000  # less work than this is not worth handing to another thread


class Trial(NamedTuple):
    """One controller on every scenario: its metrics [scenario], and what was recorded [scenario, sample].

    The true `output` and the `input` run from the start to the end of the last sample, both included.
    `further` holds a plant's other outputs, inputs and disturbances, by name.
    """

    metrics: dict[str, np.ndarray]
    output: np.ndarray
    input: np.ndarray
    further: dict[str, np.ndarray]


class Simulator:
    """A plant and scenarios of equal length. Results do not depend on the number of threads."""

    def __init__(self, plant: Plant, scenarios: Sequence[Scenario], threads: int | None = None) -> None:
        self.plant, self.scenarios = plant, tuple(scenarios)
        self.prepared = p = plant.prepare(scenarios)
        self.signals = scoring.samples(plant, self.scenarios, p)
        cold, usual = np.array([(each.cold, each.start is None) for each in self.scenarios], float).T
        nominal = plant.hardware.sizes
        sizes = {
            n: np.array([each.parameters.get(n, nominal[n]) for each in self.scenarios]) for n in nominal
        }
        inputs = 1 + len(plant.model.further.inputs)
        values, noises = p.further.reshape(len(cold), -1, 2, p.load.shape[1])[..., 0].transpose(2, 1, 0)
        readings = np.vstack([p.outputs.T, p.sources.T[inputs:]]) + np.vstack([p.noise[:, 0], *noises])
        #: How each scenario begins.
        self.beginning = Beginning(
            [p.setpoint[:, 0], *values], list(readings), list(p.sources.T[:inputs]), cold, usual, sizes
        )
        starts = np.column_stack(self.beginning.flat()), self.signals, p.constants, p.x0, p.outputs
        self._arrays = kernel.Scenarios(*starts, p.route_u0, p.route_delay, p.load)
        self.threads = (threads or worker_count()) if self.prepared.compiled else 1
        #: The time spent in the compiled loop so far.
        self.kernel_seconds = 0.0

    @property
    def setpoints(self) -> np.ndarray:
        """As [scenario, sample], on the time axis of a `Trial`."""
        return self.signals[..., scoring.Sample._fields.index("setpoint")]

    @property
    def steps(self) -> int:
        """The closed-loop steps that one candidate takes."""
        return self.prepared.setpoint.size

    def measure(
        self, program: LoopProgram, candidates: np.ndarray, beside: Sequence[Callable[[], object]] = ()
    ) -> dict[str, np.ndarray]:
        """The program's metrics as [scenario, candidate]. No trajectory is stored.

        The jobs in `beside` share the threads meanwhile.
        """
        return self._run(program, candidates, _NO_RECORD, beside)

    def trial(self, controller: AnyController, traced: tuple[LoopProgram, np.ndarray] | None = None) -> Trial:
        """Run one controller, and keep its trajectories. `traced` is its `LoopProgram.around`, if kept."""
        further, routes, outputs = (
            self.plant.model.further,
            self.plant.model.routes,
            self.prepared.outputs.shape[1],
        )
        record = np.empty((len(self.scenarios), outputs + len(routes), self.signals.shape[1]))
        metrics = self._run(*(traced or LoopProgram.around(controller, self.plant)), record, ())
        sources = {route.source: record[:, outputs + n] for n, route in enumerate(routes)}
        others = {name: record[:, n] for n, name in enumerate(further.outputs, 1)}
        others |= {name: sources[n] for n, name in enumerate([*further.inputs, *further.disturbances], 1)}
        return Trial({name: m[:, 0] for name, m in metrics.items()}, record[:, 0], sources[0], others)

    def _run(
        self,
        program: LoopProgram,
        candidates: np.ndarray,
        record: np.ndarray,
        beside: Sequence[Callable[[], object]],
    ) -> dict[str, np.ndarray]:
        p, scenarios = self.prepared, len(self.scenarios)
        parameters = program.parameters.in_blocks(candidates)
        blocks, count = len(parameters), len(candidates)
        state = aligned(scenarios, blocks, len(program.rows), LANES)
        start, sample = program.start, program.sample
        functions = kernel.Functions(
            start.address, sample.address, p.address, start.constants, sample.constants
        )
        group = min(max(_CACHE_BYTES // max(parameters[0].nbytes, 1), 2), 16)
        batch = kernel.Candidates(parameters, state, blocks * LANES if p.compiled else count, group)
        run = partial(kernel.run, functions, batch, self._arrays, record)
        # Several jobs a thread even out the load, and let Ctrl-C through between them.
        wanted = 8 * self.threads if self.threads > 1 else self.steps * count // 5_000_000
        pieces = min(scenarios, wanted, self.steps * blocks * LANES // _STEPS_PER_JOB) or 1
        pieces = pieces if p.compiled else scenarios
        jobs = [partial(run, scenarios * i // pieces, scenarios * (i + 1) // pieces) for i in range(pieces)]
        began = time.perf_counter()
        run_all([*beside, *jobs], self.threads)
        self.kernel_seconds += time.perf_counter() - began
        p.check()
        rows = {name: state[:, :, program.rows.index(f"metrics {name}")] for name in program.metrics}
        return {name: row.reshape(scenarios, -1)[:, :count] for name, row in rows.items()}
