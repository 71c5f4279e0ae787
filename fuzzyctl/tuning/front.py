"""What each level of robustness costs."""

from collections.abc import Callable
from dataclasses import replace

from fuzzyctl.judging.designs import Comparison
from fuzzyctl.tuning.running import Runner
from fuzzyctl.tuning.search import Progress

#: Limits on the peak sensitivity, from robust to fast.
LIMITS = (1.4, 1.7, 2.0, 2.5, 3.0)


def trace_front(
    runner: Runner,
    judged: Comparison,
    progress: Progress,
    so_far: Callable[[dict[float, Comparison]], object] = lambda levels: None,
) -> tuple[dict[float, Comparison], bool]:
    """The rivals and the leading fuzzy structure at each limit, and whether Ctrl-C cut that short.

    `judged` is the run at the plan's own limit. Where that is high, the others keep their ratios to it.
    `so_far` is given the levels that are known, before each further one is tuned.
    """
    plan, own = runner.plan, runner.plan.requirements.sensitivity or max(LIMITS)
    limits = [round(own * limit / 2, 1) for limit in LIMITS if limit >= 2] if plan.eased else LIMITS
    contest = judged.contests.get("fuzzy")
    leading = judged.designs[contest.challenger].controller.name if contest else ""
    structures = [name for name in plan.structures if leading.rpartition("-")[0] == name] or plan.structures
    levels, interrupted = {own: judged}, False
    for limit in sorted(set(limits) - {own}):
        requirements = replace(plan.requirements, sensitivity=limit)
        try:
            so_far(dict(sorted(levels.items())))
            found, _, interrupted = runner.run(
                replace(plan, structures=tuple(structures), requirements=requirements),
                lambda label, share, limit=limit: progress(f"at a peak of {limit:g}: {label}", share),  # type: ignore[misc]
            )
        except KeyboardInterrupt:
            interrupted = True
        if interrupted:
            break
        levels[limit] = found
    return dict(sorted(levels.items())), interrupted
