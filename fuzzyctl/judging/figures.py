"""The figures that fit each kind of situation: its overshoot, lag, recovery or movement at rest."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.scoring import readable
from fuzzyctl.simulation.simulator import Simulator, Trial
from plants import Duty
from plants.core.ripple import forced

#: A loop has recovered from a load once its error stays under this share of its peak.
RECOVERED = 0.1
#: The figures of each kind of situation.
FIGURES = {
    "step": ("overshoot", "settling_time"),
    "start": ("overshoot", "worst_overshoot"),
    "ramp": ("lag", "peak"),
    "load": ("peak", "recovery_time"),
    "drift": ("mean_error", "peak"),
    "rest": ("mean_error", "movement"),
}


def trials(simulator: Simulator, duty: Duty) -> Callable[[AnyController], Trial]:
    """`simulator.trial`, but with the overshoot and settling of the duty's quiet situations free of noise."""
    quiet = {each.name for each in duty.trained + duty.held_back if each.quiet}
    rows = [row for row, each in enumerate(simulator.scenarios) if each.situation in quiet and each.noise]
    if not rows:
        return simulator.trial
    noiseless = Simulator(simulator.plant, [replace(simulator.scenarios[row], noise=0.0) for row in rows])

    def trial(controller: AnyController) -> Trial:
        found, metrics = simulator.trial(controller), noiseless.trial(controller).metrics
        for name in ("overshoot", "settling_time", "unsettled"):
            found.metrics[name][rows] = metrics[name]
        return found

    return trial


def figures(simulator: Simulator, trial: Trial, kinds: Mapping[str, str]) -> dict[str, dict[str, float]]:
    """For each situation its figures, which are medians over its scenarios unless they are the worst."""
    plant, metrics = simulator.plant, readable(trial.metrics)
    setpoints = simulator.prepared.setpoint
    with np.errstate(all="ignore"):
        error = np.nan_to_num(abs(setpoints - trial.output[:, 1:]), nan=np.inf, posinf=np.inf)
    moving = np.diff(setpoints, prepend=setpoints[:, :1]) != 0
    moving &= np.roll(moving, 1, axis=1)  # a step has no lag
    of_one: dict[str, Callable[[int], float]] = {
        "overshoot": lambda s: metrics["overshoot"][s],
        "worst_overshoot": lambda s: metrics["overshoot"][s],
        "settling_time": lambda s: metrics["settling_time"][s],
        "lag": lambda s: error[s, moving[s]].mean() if moving[s].any() else error[s].mean(),
        "peak": lambda s: error[s].max(),
        "mean_error": lambda s: error[s].mean(),
        "movement": lambda s: metrics["travel"][s] / (error.shape[1] * plant.dt),
        "recovery_time": lambda s: _recovery(simulator, s, error[s]),
    }
    found: dict[str, dict[str, float]] = {}
    for situation, rows in Cost.of(plant, simulator.scenarios).rows.items():
        found[situation] = {}
        for name in FIGURES[kinds.get(situation, "step")]:
            share = 1.0 if name.startswith("worst") else 0.5
            with np.errstate(all="ignore"):
                values = [of_one[name](s) for s in rows]
            found[situation][name] = float(np.quantile(values, share, method="higher"))
    return found


def _recovery(simulator: Simulator, s: int, error: np.ndarray) -> float:
    """The longest time after a load until the error stays small; infinite if the next event comes first."""
    scenario, longest = simulator.scenarios[s], 0.0
    coarseness = forced(simulator.plant, scenario, simulator.prepared.setpoint[s, -1]).peak
    for event in scenario.scored(simulator.prepared.y0[s]):
        own = error[event.start : event.end]
        outside = np.flatnonzero(own > max(RECOVERED * own.max(), 2 * scenario.noise + coarseness))
        if len(outside):
            longest = max(longest, np.inf if outside[-1] == len(own) - 1 else outside[-1] + 2)
    return longest * simulator.plant.dt
