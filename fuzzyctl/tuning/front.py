"""What each level of robustness costs."""

import warnings
from collections.abc import Callable
from dataclasses import replace

from fuzzyctl.errors import FuzzyctlWarning
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.results.result import Result
from fuzzyctl.tuning.running import Runner

#: Limits on the peak sensitivity, from robust to fast.
LIMITS = (1.4, 1.7, 2.0, 2.5, 3.0)
_INTERRUPTED = "the front was interrupted, so some of its levels are missing. The verdict is complete."


def with_front(result: Result, runner: Runner, interim: Callable[[Result], object] | None) -> Result:
    """The result, with the rivals and its leading fuzzy structure tuned at each of the other limits too.

    Where the plan's own limit was raised, the others keep their ratios to it. `interim` is given the result
    so far before each further level is tuned.
    """
    plan, own = runner.plan, runner.plan.requirements.sensitivity or max(LIMITS)
    limits = [round(own * limit / 2, 1) for limit in LIMITS if limit >= 2] if plan.eased else LIMITS
    contest = result.contests.get("fuzzy")
    leading = result.designs[contest.challenger].tuned if contest else None
    if leading and leading.stage in plan.structures:
        plan = replace(plan, structures=(leading.stage,))
    levels: dict[float, Comparison] = {own: result}
    result = replace(result, front=dict(levels))
    try:
        for limit in sorted(set(limits) - {own}):
            if interim:
                interim(result)
            level = replace(plan, requirements=replace(plan.requirements, sensitivity=limit))
            prefix = f"at a peak of {limit:g}: "
            tuned, interrupted = runner.search(level, prefix)
            if interrupted:
                raise KeyboardInterrupt
            levels[limit] = runner.judge(level, tuned, prefix)
            result = replace(result, front=dict(sorted(levels.items())))
    except KeyboardInterrupt:
        warnings.warn(_INTERRUPTED, FuzzyctlWarning, stacklevel=3)
        return replace(result, interrupted=True, warnings=(*result.warnings, _INTERRUPTED))
    return result
