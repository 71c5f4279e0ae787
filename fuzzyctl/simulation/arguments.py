"""Accepting plants and controllers as objects or as the files that hold them."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fuzzyctl.blocks import Block
from fuzzyctl.blocks.site import tidy
from fuzzyctl.blocks.target import sampled_for
from fuzzyctl.errors import InputError
from fuzzyctl.files import PathLike
from fuzzyctl.laws import AnyController, Controller
from fuzzyctl.rulefiles import is_rule_file
from fuzzyctl.simulation.cost import travel_weight
from plants import Plant, load
from plants.core.settings import TRAVEL_WEIGHT, quantity

PlantLike = Plant | PathLike
ControllerLike = AnyController | PathLike
ControllersLike = Mapping[str, ControllerLike] | Iterable[ControllerLike] | ControllerLike


def as_plant(plant: PlantLike, **changes: object) -> Plant:
    """A plant, with those `changes` that are not None."""
    if not isinstance(plant, Plant | str | os.PathLike):
        raise InputError(
            f"a plant is a plants.Plant, a built-in name or a file, not a {type(plant).__name__}. "
            "Wrap a system with plants.from_control, or a function with plants.from_function."
        )
    given = {name: value for name, value in changes.items() if value is not None}
    return load(plant).replace(**given) if given else load(plant)


def driven_by(plant: Plant, block: type[Block] | None, wear: bool | None = None) -> Plant:
    """The plant at a block's sample time, with the charge for travel that fits that and `wear`."""
    if wear not in (None, True, False):
        raise InputError(f"wear must be True or False, not {wear!r}.")
    if block is None and wear in (None, True):
        return plant
    sampled = sampled_for(plant, block) if block else plant
    assumed = (block is None or block.wears) or plant.travel_weight != TRAVEL_WEIGHT
    weight = travel_weight(plant, sampled.dt, assumed if wear is None else wear)
    if wear is None and math.isclose(weight, plant.travel_weight):
        return sampled
    return replace(sampled, travel_weight=tidy(weight, 3))


def sampled_as(plant: Plant, controllers: Iterable[AnyController], wear: bool | None = None) -> Plant:
    """The plant as `driven_by` a PID block among the controllers: by one that forces its `dt`, if any."""
    laws = [each for controller in controllers for each in controller.scheme.controllers.values()]
    blocks = [each for each in laws if isinstance(each, Block)]
    forcing = [each for each in blocks if not math.isclose(each.dt, plant.dt, rel_tol=1e-6)]
    return driven_by(plant, type((forcing or blocks)[0]) if blocks else None, wear)


def as_controller(controller: ControllerLike) -> AnyController:
    """A controller, read from its file if need be."""
    from fuzzyctl.laws.storage import load

    if isinstance(controller, AnyController):
        return controller
    if not isinstance(controller, str | os.PathLike) or is_rule_file(controller):
        raise InputError(
            "a controller is a fuzzyctl.Controller or the JSON file of one. A fuzzy system alone has no "
            "gains: give it some with fuzzyctl.from_system."
        )
    return load(controller)


def as_single(controller: ControllerLike, purpose: str) -> Controller:
    """The same, where a diagram will not do."""
    if not isinstance(found := as_controller(controller), Controller):
        raise InputError(f"{purpose} takes one controller, and not a diagram. Give one of its parts.")
    return found


def as_named(controllers: ControllersLike) -> dict[str, AnyController]:
    """At least one controller, by name, from one, from a list or from a mapping."""
    if isinstance(controllers, Mapping):
        named = {str(name): as_controller(each) for name, each in controllers.items()}
    else:
        several = isinstance(controllers, Iterable) and not isinstance(controllers, str)
        given: list[Any] = list(controllers) if several else [controllers]  # type: ignore[arg-type]
        named = dict(zip(names_for(given), map(as_controller, given), strict=True))
    if not named:
        raise InputError("there is no controller to try. Give at least one.")
    return named


def names_for(given: Sequence[ControllerLike]) -> list[str]:
    """Each one's file or design name; with its folder, or else a number, where names repeat."""
    names = [(c.name or c.structure) if isinstance(c, AnyController) else Path(str(c)).stem for c in given]
    for index in [i for i, name in enumerate(names) if names.count(name) > 1]:
        if not isinstance(given[index], AnyController):
            names[index] = f"{Path(str(given[index])).absolute().parent.name}/{names[index]}"
    return [f"{n} ({names[: i + 1].count(n)})" if names.count(n) > 1 else n for i, n in enumerate(names)]


MOST_BYTES = 4e9
_AMPLE_SAMPLES = 2000


def check_size(plant: Plant, scenarios: int = 0, population: int = 0, duration: float = 0.0) -> None:
    """Refuse a run that would not fit in memory. `duration` is that of a duty which outlasts the horizon."""
    samples = max(plant.samples, round(duration / plant.dt))
    # Thirteen signals a sample, for the training and the two unseen sets; twelve states a candidate.
    for_each_sample, for_candidates = 8 * 13 * (scenarios + 800), 8 * (36 * scenarios + 4000) * population
    needed = samples * for_each_sample + for_candidates
    if needed <= MOST_BYTES:
        return
    size = f"need about {needed / 1e9:,.1f} GB, and the limit is {MOST_BYTES / 1e9:g} GB"
    if samples * 8 * 13 * 800 < needed / 2:  # the unseen sets, which no option makes smaller
        raise InputError(
            f"{scenarios:,} scenarios of {samples:,} samples and a population of {population:,} {size}. "
            "Lower `scenarios=` or `population=`, or raise the plant's `dt`."
        )
    dt, length = (quantity(time, plant.time_unit) for time in (plant.dt, samples * plant.dt))
    ample = quantity(samples * plant.dt / _AMPLE_SAMPLES, plant.time_unit, 1)
    raise InputError(
        f"at a `dt` of {dt}, a scenario of {length} has {samples:,} samples. The scenarios then {size}. "
        f"Raise `dt`: {ample} gives about {_AMPLE_SAMPLES:,} samples. If your PID block fixes the sample "
        "time, shorten the scenarios with the plant's `samples`, or shorten the profile."
    )
