"""The last hunt, which no design was tuned on, and its findings in words."""

from collections.abc import Mapping

import numpy as np

from fuzzyctl.analysis import harms
from fuzzyctl.analysis.hunt import Hunter, WorstCase
from fuzzyctl.judging.designs import Comparison, Design
from fuzzyctl.judging.tuned import CURRENT
from plants import Plant
from plants.core.settings import quantity

#: The searches for each kind of harm to a design that is about to be recommended.
DEPTH = 5
#: A harm under this share of what is allowed is left out of the summary.
_WORTH_SAYING = 0.1

Found = dict[str, dict[str, WorstCase]]


def hunt_all(hunter: Hunter, designs: Mapping[str, Design], in_depth: str | None = None) -> Found:
    """Each design's worst cases. All meet the survey and each other's worst; one is searched `in_depth`.

    A design is held against the simpler ones without rules that were tuned here and have no fault.
    """
    found: Found = {}
    for name in sorted(designs, key=lambda name: designs[name].controller.traits):
        design = designs[name]
        sound = {
            other: designs[other].controller for other in found if _is_yardstick(designs[other], found[other])
        }
        simpler = {n: each for n, each in sound.items() if each.traits.rank < design.controller.traits.rank}
        depth = DEPTH if name == in_depth else 0
        found[name] = hunter.hunt(
            design.controller, simpler if design.tuned and name != CURRENT else {}, depth
        )
    return found


def _is_yardstick(design: Design, worst: Mapping[str, WorstCase]) -> bool:
    is_sound = not design.faults and not any(each.is_fault for each in worst.values())
    is_ours = design.tuned is not None and design.controller.name != CURRENT
    return is_sound and is_ours and not design.controller.traits.is_fuzzy


def finding(worst: WorstCase, plant: Plant) -> str:
    """What a design does in a worst case, in words that follow its name."""
    if not np.isfinite(worst.figure):
        return "never settles" if worst.kind == "settling_time" else "diverges"
    distance = quantity(worst.figure, plant.output_unit, 3)
    return {
        harms.RUNAWAY: f"{'runs away, to' if worst.is_fault else 'goes'} {distance} beyond its setpoints",
        harms.NO_RECOVERY: f"{'fails to recover, and ' * worst.is_fault}ends {distance} from its setpoint",
        harms.RAMP_OVERSHOOT: f"overshoots by {worst.figure:.1f} points more on a ramp than on its step",
        harms.FAR_WORSE: f"costs {worst.figure:.1f} times as much as {worst.rival}",
        "overshoot": f"overshoots by {worst.figure:.4g} %",
        "settling_time": f"takes {quantity(worst.figure, plant.time_unit)} to settle",
    }[worst.kind]


def faults(found: Mapping[str, WorstCase], plant: Plant, missed: list[str]) -> list[str]:
    """The gross faults, and the requirements that hunted cases break and that were not `missed` before.

    A loop that runs away does all else wrong there too, which is not worth saying.
    """
    kinds = [kind for kind, worst in found.items() if worst.is_fault and kind not in missed]
    phrases = []
    for kind in [harms.RUNAWAY] if harms.RUNAWAY in kinds else kinds:
        phrase = f"{finding(found[kind], plant)} in a hunted case"
        phrases.append(
            f"misses the {kind.replace('_', ' ')} limit ({phrase})" if kind in harms.REQUIRED else phrase
        )
    return phrases


def summary(result: Comparison) -> str:
    """The winner's worst case, and the worst that it does of every other kind."""
    name = result.best
    if not (worst := result.designs[name].worst_case):
        return ""
    text = f"Worst case of {name}: it {finding(worst, result.plant)}, with {worst.case.words}."
    if result.plant.load and not worst.is_fault:
        text += " What a load alone does is not held against it, and can be more."
    others = [
        finding(each, result.plant)
        for each in result.designs[name].worst_cases.values()
        if each is not worst and each.harm > _WORTH_SAYING
    ]
    return f"{text} At worst elsewhere, it {'; it '.join(others)}." if others else text
