"""Accepting plants and controllers as objects or as the files that hold them."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from fuzzyctl.blocks import Block
from fuzzyctl.blocks.target import sampled_for
from fuzzyctl.errors import InputError
from fuzzyctl.files import PathLike
from fuzzyctl.laws import AnyController, Controller
from fuzzyctl.rulefiles import is_rule_file
from plants import Plant, load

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


def sampled_as(plant: Plant, controllers: Iterable[AnyController]) -> Plant:
    """The plant at the sample time that a PID block among the controllers forces on it."""
    for block in (each for controller in controllers for each in controller.scheme.controllers.values()):
        if isinstance(block, Block) and not math.isclose(block.dt, plant.dt, rel_tol=1e-6):
            return sampled_for(plant, type(block))
    return plant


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


def check_size(scenarios: int, samples: int, population: int) -> None:
    """Refuse a run that would not fit in memory."""
    # Thirteen signals a sample, for the training and the two unseen sets; twelve states a candidate.
    needed = 8 * (13 * samples * (scenarios + 800) + 36 * scenarios * population + 4000 * population)
    if needed > MOST_BYTES:
        raise InputError(
            f"{scenarios:,} scenarios of {samples:,} samples and a population of {population:,} need about "
            f"{needed / 1e9:,.0f} GB, and the limit is {MOST_BYTES / 1e9:g} GB. Lower one of them."
        )
