"""A plant set up with its scenarios, ready to run any controllers."""

import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from fuzzyctl.laws import Controller
from fuzzyctl.simulation import kernel, scoring
from fuzzyctl.simulation.program import Beginning, LoopProgram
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
    """

    metrics: dict[str, np.ndarray]
    output: np.ndarray
    input: np.ndarray


class Simulator:
    """A plant and scenarios of equal length. Results do not depend on the number of threads."""

    def __init__(self, plant: Plant, scenarios: Sequence[Scenario], threads: int | None = None) -> None:
        self.plant, self.scenarios = plant, tuple(scenarios)
        self.prepared = p = plant.prepare(scenarios)
        self.signals = scoring.samples(plant, self.scenarios, p)
        cold, usual = np.array([(each.cold, each.start is None) for each in self.scenarios], float).T
        nominal = plant.hardware.sizes
        sizes = [[each.parameters.get(name, nominal[name]) for each in self.scenarios] for name in nominal]
        known = Beginning(p.setpoint[:, 0], p.y0 + p.noise[:, 0], p.u0, cold, usual)
        beginning = np.column_stack([*known, *sizes])
        self._arrays = kernel.Scenarios(
            beginning, self.signals, p.constants, p.x0, p.y0, p.u0, p.delay, p.load
        )
        self.threads = (threads or worker_count()) if self.prepared.compiled else 1
        #: The time spent in the compiled loop so far.
        self.kernel_seconds = 0.0

    @property
    def setpoints(self) -> np.ndarray:
        """As [scenario, sample], on the time axis of a `Trial`."""
        return scoring.Sample(*self.signals.transpose(2, 0, 1)).setpoint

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

    def trial(self, controller: Controller, traced: tuple[LoopProgram, np.ndarray] | None = None) -> Trial:
        """Run one controller, and keep its trajectories. `traced` is its `LoopProgram.around`, if kept."""
        record = np.empty((len(self.scenarios), 2, self.signals.shape[1]))
        metrics = self._run(*(traced or LoopProgram.around(controller, self.plant)), record, ())
        return Trial({name: m[:, 0] for name, m in metrics.items()}, record[:, 0], record[:, 1])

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
        rows = {name: state[:, :, program.rows.index(name)] for name in program.metrics}
        return {name: row.reshape(scenarios, -1)[:, :count] for name, row in rows.items()}
