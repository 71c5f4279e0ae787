"""Carrying a plan out: its searches, here or on an executor, and the judging of what they find."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.interrupts import CtrlC
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.judging.judge import judge
from fuzzyctl.judging.tuned import Tuned, kept
from fuzzyctl.laws import AnyController
from fuzzyctl.results.scenarios import unseen
from fuzzyctl.simulation.endurance import endure
from fuzzyctl.tuning.plan import Plan, Run
from fuzzyctl.tuning.search import Progress
from plants import Scenario

#: The seconds between looks for Ctrl-C, while waiting for a worker.
_GLANCE = 0.2


@dataclass(frozen=True)
class Runner:
    """Runs `plan`, and others for the same plant and duty, and judges them all on the same scenarios."""

    plan: Plan
    seed: int
    runs: int
    worth: float
    executor: Executor | None
    progress: Progress
    ctrl_c: CtrlC

    @cached_property
    def unseen(self) -> tuple[tuple[Scenario, ...], ...]:
        """The picking and the reporting set."""
        return unseen(self.plan.plant, self.seed, self.plan.duty)

    def report(self, label: str, share: float) -> None:
        """Tell of progress, and stop the work if Ctrl-C has come. `progress` may raise it too."""
        try:
            self.progress(label, share)
        except KeyboardInterrupt:
            self.ctrl_c.presses += 1
            raise
        if self.ctrl_c.presses:
            raise KeyboardInterrupt

    def search(self, plan: Plan, prefix: str = "") -> tuple[dict[str, list[Tuned]], bool]:
        """Each design from each run, and whether Ctrl-C cut the runs short. `prefix` begins each label."""
        finished, interrupted = self._repeat(plan, prefix)
        self.ctrl_c.wait_from_now()
        self.ctrl_c.presses = max(self.ctrl_c.presses, interrupted)  # a plant's own code may have raised it
        tuned: dict[str, list[Tuned]] = {}
        for run in finished:
            for name, design in run.designs.items():
                tuned.setdefault(name, []).append(design)
        return tuned, interrupted

    def judge(self, plan: Plan, tuned: Mapping[str, Sequence[Tuned]], prefix: str = "") -> Comparison:
        """The designs, each from its best training run, on the unseen scenarios."""
        controllers = best_of(plan, tuned)
        if plan is self.plan and plan.for_deployment and not self.ctrl_c.presses:
            _check_stabilised(plan, controllers)
        with suppress(KeyboardInterrupt):
            self.report(f"{prefix}trying the designs on unseen scenarios", 1.0)
        hunter = plan.hunter("last hunt", self.seed)
        return judge(
            plan.plant,
            controllers,
            self.unseen,
            self.seed,
            tuned,
            plan.requirements,
            plan.duty,
            self.worth,
            hunter,
        )

    def _repeat(self, plan: Plan, prefix: str) -> tuple[list[Run], bool]:
        """Search once for each run. Return the runs in order, and whether Ctrl-C cut them short."""
        seeds = [int(np.random.SeedSequence([self.seed, n]).generate_state(1)[0]) for n in range(self.runs)]
        pending = [self.executor.submit(plan.search, seed) for seed in seeds] if self.executor else []
        finished: list[Run] = []

        def report(label: str, share: float) -> None:
            if share or finished:
                self.ctrl_c.wait_from_now()
            count = f"run {len(finished) + 1} of {self.runs}: " if self.runs > 1 else ""
            self.report(prefix + count + label, (len(finished) + share) / self.runs)

        def awaited(future: Future[Run]) -> Run:
            while not wait([future], _GLANCE).done:
                if self.ctrl_c.presses:
                    raise KeyboardInterrupt
            self.ctrl_c.wait_from_now()
            return future.result()

        try:
            for index, seed in enumerate(seeds):
                report("waiting for the workers" if pending else "compiling", 0.0)
                run = awaited(pending[index]) if pending else plan.search(seed, report)
                if run.interrupted:
                    return finished or [run], True
                finished.append(run)
        except KeyboardInterrupt:
            # A later run may have ended on another worker.
            finished += [f.result() for f in pending[len(finished) :] if f.done() and not f.exception()]
            if not finished:
                raise
            return finished, True
        finally:
            for future in pending:
                future.cancel()
        return finished, False


def best_of(plan: Plan, tuned: Mapping[str, Sequence[Tuned]]) -> dict[str, AnyController]:
    """Each design's controller, from the run in which it trained best."""
    return {name: kept(runs, plan.requirements).controller for name, runs in tuned.items()}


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
