"""Carrying a plan out: its searches, here or on an executor, and the judging of what they find."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.judging.judge import judge
from fuzzyctl.judging.tuned import Tuned, kept
from fuzzyctl.laws import AnyController
from fuzzyctl.results.scenarios import unseen
from fuzzyctl.simulation.endurance import endure
from fuzzyctl.tuning.plan import Plan, Run
from fuzzyctl.tuning.search import Progress
from plants import Scenario


@dataclass(frozen=True)
class Runner:
    """Runs `plan`, and others for the same plant and duty, and judges them all on the same scenarios."""

    plan: Plan
    seed: int
    runs: int
    worth: float
    executor: Executor | None

    @cached_property
    def unseen(self) -> tuple[tuple[Scenario, ...], ...]:
        """The picking and the reporting set."""
        return unseen(self.plan.plant, self.seed, self.plan.duty)

    def run(self, plan: Plan, progress: Progress) -> tuple[Comparison, bool]:
        """The judged designs, each from its best training run, and whether Ctrl-C cut the runs short."""
        finished, interrupted = self._repeat(plan, progress)
        tuned: dict[str, list[Tuned]] = {}
        for run in finished:
            for name, design in run.designs.items():
                tuned.setdefault(name, []).append(design)
        controllers = {name: kept(each, plan.requirements).controller for name, each in tuned.items()}
        if plan is self.plan and plan.for_deployment and not interrupted:
            _check_stabilised(plan, controllers)
        progress("trying the designs on unseen scenarios", 1.0)
        judged = judge(
            plan.plant, controllers, self.unseen, self.seed, tuned, plan.requirements, plan.duty, self.worth
        )
        return judged, interrupted

    def _repeat(self, plan: Plan, progress: Progress) -> tuple[list[Run], bool]:
        """Search once for each run. Return the runs in order, and whether Ctrl-C cut them short."""
        seeds = [int(np.random.SeedSequence([self.seed, n]).generate_state(1)[0]) for n in range(self.runs)]
        pending = [self.executor.submit(plan.search, seed) for seed in seeds] if self.executor else []
        finished: list[Run] = []

        def report(label: str, share: float) -> None:
            prefix = f"run {len(finished) + 1} of {self.runs}: " if self.runs > 1 else ""
            progress(prefix + label, (len(finished) + share) / self.runs)

        try:
            for index, seed in enumerate(seeds):
                report("waiting for the workers" if pending else "compiling", 0.0)
                run = pending[index].result() if pending else plan.search(seed, report)
                if run.interrupted:
                    return finished or [run], True
                finished.append(run)
        except KeyboardInterrupt:
            if not finished:
                raise
            return finished, True
        finally:
            for future in pending:
                future.cancel()
        return finished, False


def _check_stabilised(plan: Plan, controllers: dict[str, AnyController]) -> None:
    """Refuse to hand over controllers of which none holds even half of its own training scenarios."""
    results = endure(plan.plant, controllers, plan.scenarios).values()
    most = max(int(np.sum(held.stable & (abs(held.offset) < 0.1))) for held in results)
    if 2 * most < len(plan.scenarios):
        raise InputError(
            f"no candidate stabilises this plant: the best comes to rest near its setpoint in {most} of "
            f"{len(plan.scenarios)} training scenarios. Check the model and its direction of action; "
            "then try a wider input_range, a shorter dt, less delay or uncertainty, or more evaluations."
        )
