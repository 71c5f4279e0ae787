"""How long a tuning will take, known before it starts."""

import warnings

from fuzzyctl.errors import FuzzyctlWarning, InputError
from fuzzyctl.tuning.plan import Plan
from optimizers.executors import worker_count

#: A longer run is announced, and one past the limit is refused.
LONG_SECONDS, MOST_SECONDS = 300, 7 * 24 * 3600
#: Evaluations for each design by default, and training scenarios at most, for a plant that runs in Python.
SLOW_EVALUATIONS, SLOW_SCENARIOS = 300, 8
#: Ten times what a derived sample time gives.
_MANY_SAMPLES = 4500


def announce(plan: Plan, runs: int) -> None:
    """Warn of a long run, and refuse one that would not end."""
    # The estimate comes from the plant's measured time a step, and from the number of rules.
    prepared = plan.plant.prepare(plan.scenarios[:1])
    step = prepared.seconds_per_step + 1.5e-9 * plan.inference_size
    steps = runs * plan.total * len(plan.scenarios) * plan.scenarios[0].samples
    estimate = steps * step / (worker_count() if prepared.compiled else 1)
    size, unit = (
        (60, "minutes") if estimate < 7200 else (3600, "hours") if estimate < 2e5 else (86400, "days")
    )
    forecast = f"{runs * plan.total:,} evaluations will take about {estimate / size:,.0f} {unit} here"
    remedy = "Lower the evaluations, the runs or the scenarios, or tune fewer structures"
    if plan.scenarios[0].samples > _MANY_SAMPLES:
        forecast += f", as a scenario has {plan.scenarios[0].samples:,} samples"
        remedy += ", or raise the plant's `dt` if your controller allows"
    if estimate > MOST_SECONDS:
        raise InputError(f"{forecast}, and the limit is a week. {remedy}.")
    if estimate > LONG_SECONDS or not prepared.compiled:
        time = forecast if estimate >= 60 else "the search will take under a minute here"
        warnings.warn(f"{time}. {remedy}, to shorten it; Ctrl-C keeps the best so far.", FuzzyctlWarning, 3)
