"""`make_pid`, and the target and the present tuning that `tune` is given."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fuzzyctl.blocks import Block, Site, typed
from fuzzyctl.blocks.known import from_numbers
from fuzzyctl.blocks.starting import Start
from fuzzyctl.blocks.target import Target, sampled_for
from fuzzyctl.checks import check_positive, check_range
from fuzzyctl.errors import InputError
from fuzzyctl.judging.tuned import CURRENT, Tuned
from fuzzyctl.laws import Controller
from fuzzyctl.simulation.arguments import ControllerLike, PlantLike, as_plant, as_single, driven_by
from fuzzyctl.simulation.program import check_sample_time
from fuzzyctl.tuning.targets import site_of
from fuzzyctl.tuning.training import Training
from plants import Plant
from plants.core.statics import steady_curve

CurrentLike = ControllerLike | Mapping[str, Any]
#: So many first outputs are tried across their range, each to so many digits.
_STARTS, _DIGITS = 9, 4


def make_pid(
    plant: PlantLike | None = None,
    text: str = "",
    /,
    *,
    target: str | None = None,
    dt: float | None = None,
    limits: tuple[float, float] | None = None,
    direction: int | None = None,
    **numbers: Any,
) -> Controller:
    """A PID from its numbers as people know them.

    Parameters
    ----------
    plant
        It gives the sample time, the limits, the direction and the units.
    text
        The numbers as `tune` takes them for `current`, such as "kp=2 ti=50 td=0".
    target
        The PID block whose law, names and units hold. Without one the numbers are in the plant's units, and
        the law is the usual one: a filtered derivative on the measurement, and back-calculation.
    dt, limits, direction
        In place of a plant: the sample time in seconds, the limits, and -1 if more input lowers the output.
    **numbers
        `kp`; or `pb`, a band in per cent of the measurement's `span`; or `band`, in the measurement's unit.
        Then `ti` or `ki`, and `td` or `kd`. The usual law also takes `filter_time`, `setpoint_weight`,
        `rate_weight`, `tracking_time`, `dead_band` and `dead_zone`, and a block takes its own settings.

    Examples
    --------
    >>> import fuzzyctl
    >>> fuzzyctl.make_pid("coupled-tank", kp=4, ti=40).ki
    0.1
    >>> fuzzyctl.make_pid("tclab", "kp=22.2 ki=1.08 kd=114", target="marlin").lines()[0]
    'M301 P22.2 I1.08 D114.0'
    """
    block = None if target is None else Target.named(target)
    if plant is None:
        site = _site(dt, limits, direction)
    elif dt is limits is direction is None:
        model = as_plant(plant)
        site = site_of(sampled_for(model, block.block) if block else model)
    else:
        raise InputError("a plant has its own dt, limits and direction. Give either it or those.")
    written = typed.pairs(text)
    for name in written.keys() & numbers.keys():
        raise InputError(f"{name} is given twice. Leave one out.")
    return from_numbers(site, written | numbers, block)


def _site(dt: float | None, limits: tuple[float, float] | None, direction: int | None) -> Site:
    if dt is None or limits is None:
        raise InputError("a PID needs its sample time and its limits. Give a plant, or dt and limits.")
    check_positive("dt", dt)
    check_range("limits", limits)
    if direction not in (None, 1, -1):
        raise InputError(f"direction must be 1 (more input raises the output) or -1, not {direction!r}.")
    return Site(float(dt), (float(limits[0]), float(limits[1])), direction=direction or 1)


def fitted(plant: Plant, target: Target | None, wear: bool | None = None) -> Plant:
    """The plant as `driven_by` the target, if that can drive it. A warning tells of another sample time."""
    if target is None:
        return driven_by(plant, None, wear)
    sampled = driven_by(plant, target.block, wear)
    block = target.block.at(site_of(sampled), **target.fixed)
    if sampled.dt == plant.dt:
        return sampled
    warning = (
        f"{block.target} cannot run at the plant's dt of {plant.dt:.6g} {plant.time_unit}, so every design "
        f"is for a sample time of {block.seconds:g} s."
    )
    if sampled.switching_period != plant.switching_period:
        period = f"{sampled.switching_period:g} {plant.time_unit}"
        warning += f" The switching period is taken as {period}, which is a whole number of samples."
    return replace(sampled, warnings=(*plant.warnings, warning))


class Present(NamedTuple):
    """The present tuning, and the names of the settings that its user stated, in lower case."""

    controller: Controller
    stated: frozenset[str] = frozenset()

    def beside(self, designs: Mapping[str, Tuned], training: Training) -> Tuned:
        """As a design. Like the tuned designs, it gets the start that suits it, unless its user gave one."""
        tried = []
        for controller in self._started(designs, training.simulator.plant):
            cost, reached = training.assess(controller)
            tried.append(Tuned(controller, cost, np.array([[1.0], [cost]]), reached))  # one evaluation
        missed = training.requirements.missed
        return min(tried, key=lambda each: (len(missed(each.reached)), each.training_cost))

    def _started(self, designs: Mapping[str, Tuned], plant: Plant) -> list[Controller]:
        """With each start to be tried, the tuned designs' first. Theirs alone may not suit its gains."""
        own = self.controller
        if not isinstance(own, Block):
            return [own] if own.steady_outputs else [_with_steady_curve(own, plant), own]
        start = Start.of(plant)
        names = own.starting(start.usual, start.measurement)
        if not names or any(name.lower() in self.stated or getattr(own, name) for name in names):
            return [own]
        blocks = [each.controller for each in designs.values() if isinstance(each.controller, Block)]
        outputs = [*map(start.output_of, blocks), start.usual, site_of(plant).rest_input]
        outputs += np.linspace(start.low, start.high, _STARTS).tolist()
        return [*(start.rounded(own, output, _DIGITS, {}) for output in dict.fromkeys(outputs)), own]


def _with_steady_curve(controller: Controller, plant: Plant) -> Controller:
    """It is then switched on as our own designs are: from the input that holds the first measurement."""
    outputs, inputs = steady_curve(plant)
    return replace(controller, steady_outputs=outputs, steady_inputs=inputs, ramp_share=0.0)


def as_current(current: CurrentLike, plant: Plant, target: Target | None) -> Present:
    """The present tuning, given its numbers, its file or the controller."""
    stated = list(target.fixed) if target else []
    if isinstance(current, str) and not current.lower().endswith(".json"):
        current = typed.pairs(current)
    if isinstance(current, Mapping):
        controller = from_numbers(site_of(plant), current, target)
        stated += current
    elif isinstance(current, Controller | str | os.PathLike):
        controller = as_single(current, "`current=`")
    else:
        raise InputError('current is text such as "kp=2 ti=50", a dictionary, a controller or its JSON file.')
    check_sample_time(controller, plant)
    return Present(replace(controller, name=CURRENT), frozenset(name.lower() for name in stated))
