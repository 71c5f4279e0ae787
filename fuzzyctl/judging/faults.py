"""What rules a design out, in words that follow its name."""

import numpy as np

from fuzzyctl.analysis.harms import RUNAWAY
from fuzzyctl.judging.designs import Design
from fuzzyctl.judging.tuned import Tuned
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.endurance import Endurance
from fuzzyctl.simulation.requirements import Requirements
from plants import Plant


def failures(controller: AnyController, held: Endurance) -> list[str]:
    """On how many scenarios a loop did not come to rest at its setpoint."""
    restless = int(np.sum(~held.stable))
    counts = {"does not come to rest": restless, "keeps an offset": _failed(controller, held) - restless}
    return [f"{what} in {n} of {len(held.stable)} unseen scenarios" for what, n in counts.items() if n]


def shortfalls(tuned: Tuned, requirements: Requirements, plant: Plant) -> list[str]:
    """The constraints and the requirements that a design missed in its training."""
    units = {"overshoot": "%", "settling_time": plant.time_unit, "travel": plant.input_unit}
    phrases = [] if tuned.sound else ["has a surface that may rest beside the setpoint"]
    for name in requirements.missed(tuned.reached):
        reached, limit = (
            f"{v:.4g} {units.get(name, '')}".strip() for v in (tuned.reached[name], requirements.limits[name])
        )
        never = "it is unstable on some plants" if name == "sensitivity" else "is never met"
        found = f"reaches {reached}" if np.isfinite(tuned.reached[name]) else never
        phrases.append(f"misses the {name.replace('_', ' ')} limit ({found}; the limit is {limit})")
    return phrases


def severity(design: Design, held: Endurance, requirements: Requirements) -> tuple[float, ...]:
    """How far a design is from being recommended: by a runaway, its failures, its misses and its faults."""
    reached, limits = design.tuned.reached if design.tuned else {}, requirements.limits
    missed = requirements.missed(reached) if design.tuned else []
    excess = sum(min(reached[name] / max(limits[name], 1e-9), 1e12) for name in missed)
    harms = {kind: worst.harm for kind, worst in design.worst_cases.items() if worst.is_fault}
    runs_away = RUNAWAY in harms
    return runs_away, _failed(design.controller, held), excess + sum(harms.values()), len(design.faults)


def _failed(controller: AnyController, held: Endurance) -> int:
    return int(np.sum(~held.stable | (~held.offset_free & controller.has_integrator)))
