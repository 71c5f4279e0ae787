"""`resample`: a controller at another sample time, and whether it still holds there."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fuzzyctl.analysis.margins import margins_of
from fuzzyctl.analysis.sensitivity import THIN_DRAWN, THIN_NOMINAL
from fuzzyctl.blocks.sampling import at_sample_time
from fuzzyctl.checks import check_count
from fuzzyctl.files import PathLike
from fuzzyctl.judging.judge import judge
from fuzzyctl.laws import Controller
from fuzzyctl.results.scenarios import unseen
from fuzzyctl.simulation.arguments import (
    ControllerLike,
    PlantLike,
    as_plant,
    as_single,
    check_size,
    sampled_as,
)
from plants import Duty, Plant, as_duty

#: A controller still holds if its cost, and any thin peak sensitivity, rise by no more than this factor.
MOST_RISE = 1.1


class Standing(NamedTuple):
    """How a controller does at one sample time. The peak sensitivities are infinite where it is unstable."""

    dt: float
    cost: float
    travel: float
    nominal_sensitivity: float
    drawn_sensitivity: float
    faults: tuple[str, ...]


@dataclass(frozen=True)
class Resampled:
    """The new `controller`, how it did `before` and does `after`, and any `reasons` why it does not hold."""

    controller: Controller = field(repr=False)
    before: Standing
    after: Standing
    reasons: tuple[str, ...]

    @property
    def holds(self) -> bool:
        """Whether it is as good, and as robust, as it was."""
        return not self.reasons

    @property
    def verdict(self) -> str:
        """Whether it holds, and if not why, in a sentence."""
        at = f"at a sample time of {self.after.dt:g} {self.controller.signals.time_unit}".strip()
        if self.reasons:
            return (
                f"The controller does not hold {at}: it {', and '.join(self.reasons)}. Tune it for that dt."
            )
        return f"The controller holds {at}."


def resample(
    controller: ControllerLike,
    plant: PlantLike,
    dt: float,
    *,
    duty: Duty | PathLike | None = None,
    seed: int = 0,
) -> Resampled:
    """Carry a controller to another sample time, and try it on the plant at the old one and at the new.

    Its gains and times stay the same in the plant's units. If it does not hold, its `warnings` say so.

    Parameters
    ----------
    dt
        The new sample time, in the plant's time unit. The plant's own plays no part.
    duty, seed
        As for `tune`.

    Examples
    --------
    >>> import fuzzyctl
    >>> pi = fuzzyctl.make_pid("coupled-tank", kp=3, ti=45)
    >>> fuzzyctl.resample(pi, "coupled-tank", 2.0, duty="steps").verdict
    'The controller holds at a sample time of 2 s.'
    """
    check_count("seed", seed, 0)
    old, model = as_single(controller, "resampling"), as_plant(plant)
    new = at_sample_time(old, dt)
    cases = [(each, sampled_as(model.replace(dt=each.dt), [each])) for each in (old, new)]
    for _, sampled in cases:
        check_size(sampled)
    before, after = (_standing(each, sampled, duty, seed) for each, sampled in cases)
    found = Resampled(new, before, after, tuple(_reasons(before, after)))
    if found.holds:
        return found
    warning = found.verdict[0].lower() + found.verdict[1:]
    return replace(found, controller=replace(new, warnings=(*new.warnings, warning)))


def _standing(controller: Controller, plant: Plant, duty: Duty | PathLike | None, seed: int) -> Standing:
    chosen = as_duty(duty, plant)
    design = judge(plant, {"": controller}, unseen(plant, seed, chosen), seed, duty=chosen).designs[""]
    margins = margins_of(plant, {"": controller}, seed)[""]
    loops = margins.weakest, margins.drawn or margins.weakest
    nominal, drawn = (float(loop.sensitivity) if loop.stable else math.inf for loop in loops)
    return Standing(plant.dt, design.validation_cost, design.typical["travel"], nominal, drawn, design.faults)


def _reasons(before: Standing, after: Standing) -> list[str]:
    reasons = list(after.faults)
    for where, old, new, thin in (
        ("the nominal plant", before.nominal_sensitivity, after.nominal_sensitivity, THIN_NOMINAL),
        ("some drawn plants", before.drawn_sensitivity, after.drawn_sensitivity, THIN_DRAWN),
    ):
        if math.isinf(new):
            return [*reasons, f"is unstable on {where}"]
        if new > max(thin, MOST_RISE * old):
            reasons.append(f"has a peak sensitivity of {new:.2f} on {where}, where it had {old:.2f}")
            break
    if not after.cost <= MOST_RISE * before.cost:
        reasons.append(f"costs {100 * (after.cost / before.cost - 1):.0f} % more")
    return reasons
