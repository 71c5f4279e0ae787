"""`make_pid`, and the target and the present tuning that `tune` is given."""

import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from fuzzyctl.blocks import Site, typed
from fuzzyctl.blocks.known import from_numbers
from fuzzyctl.blocks.target import Target, sampled_for
from fuzzyctl.checks import check_positive, check_range
from fuzzyctl.errors import InputError
from fuzzyctl.judging.tuned import CURRENT
from fuzzyctl.laws import Controller
from fuzzyctl.simulation.arguments import ControllerLike, PlantLike, as_plant, as_single
from fuzzyctl.simulation.program import check_sample_time
from fuzzyctl.tuning.targets import site_of
from plants import Plant

CurrentLike = ControllerLike | Mapping[str, Any]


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


def fitted(plant: Plant, target: Target) -> Plant:
    """The plant at the block's sample time, if the block can drive it. A warning tells of a change."""
    sampled = sampled_for(plant, target.block)
    block = target.block.at(site_of(sampled), **target.fixed)
    if sampled is plant:
        return plant
    warning = (
        f"{block.target} cannot run at the plant's dt of {plant.dt:.6g} {plant.time_unit}, so every design "
        f"is for a sample time of {block.seconds:g} s."
    )
    if sampled.switching_period != plant.switching_period:
        period = f"{sampled.switching_period:g} {plant.time_unit}"
        warning += f" The switching period is taken as {period}, which is a whole number of samples."
    return replace(sampled, warnings=(*plant.warnings, warning))


def as_current(current: CurrentLike, plant: Plant, target: Target | None) -> Controller:
    """The present tuning as a controller, given its numbers, its file or the controller."""
    if isinstance(current, str) and not current.lower().endswith(".json"):
        current = typed.pairs(current)
    if isinstance(current, Mapping):
        controller = from_numbers(site_of(plant), current, target)
    elif isinstance(current, Controller | str | os.PathLike):
        controller = as_single(current, "`current=`")
    else:
        raise InputError('current is text such as "kp=2 ti=50", a dictionary, a controller or its JSON file.')
    check_sample_time(controller, plant)
    return replace(controller, name=CURRENT)
