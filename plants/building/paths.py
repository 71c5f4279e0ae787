"""A plant with several signals, from the paths between them."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from plants import checks
from plants.building.derivation import SPREAD, complete
from plants.core.plant import Plant
from plants.core.settings import check_delay, checked_numbers
from plants.core.signals import Further, Signal
from plants.errors import PlantError
from plants.models import linear
from plants.models.base import Route
from plants.models.paths import Branch, Paths

_MOST_SIGNALS, _MOST_BRANCHES = 4, 64


class Path(NamedTuple):
    """`target` moves by `gain` times the distance of `source` from its rest, after lags and a dead time."""

    source: str
    target: str
    gain: float
    time_constants: Sequence[float]
    delay: float = 0.0


def from_paths(
    paths: Sequence[Path],
    *,
    inputs: Mapping[str, Signal],
    outputs: Mapping[str, Signal],
    disturbances: Mapping[str, Signal] | None = None,
    **settings: Any,
) -> Plant:
    """A linear plant with up to four inputs, outputs and disturbances, for a `fuzzyctl.Diagram` to control.

    The first input and the first output are the plant's main loop. The `settings`, which are those of
    `Plant`, describe that loop, and a single controller is wired to it. A path may start at an output.

    Examples
    --------
    >>> from plants import Path, Signal, from_paths
    >>> heater = from_paths(
    ...     [Path("valve", "steam", 1, [3], delay=1), Path("steam", "temperature", 0.8, [40, 10], delay=5)],
    ...     inputs={"valve": Signal((0, 100))},
    ...     outputs={"temperature": Signal((60, 80)), "steam": Signal(rest=50, noise=0.2)},
    ... )
    >>> round(heater.steady_input(78), 6)
    60.0
    """
    sources = {**inputs, **(disturbances or {})}
    _check_signals(inputs, outputs, disturbances or {})
    paths = [_checked(Path(*path), [*sources, *outputs], list(outputs)) for path in paths]
    branches = []
    for source, (name, signal) in enumerate(sources.items()):
        for chain in _chains(name, paths, ()):
            route = Route(source, list(outputs).index(chain[-1].target), sum(path.delay for path in chain))
            lags = [lag for path in chain for lag in path.time_constants]
            unit = linear.process(1.0, lags, input_offset=signal.rest)
            gain = math.prod(path.gain for path in chain)
            branches.append(Branch(route, dataclasses.replace(unit, b=gain * unit.b)))
            if len(branches) > _MOST_BRANCHES:
                raise PlantError(f"the paths give over {_MOST_BRANCHES} ways to the outputs. Merge some.")
        if not branches or branches[-1].route.source != source:
            raise PlantError(f"no path starts at {name}. Add one, or leave the signal out.")
    (input_name, drive), *other_inputs = inputs.items()
    (output_name, level), *other_outputs = outputs.items()
    further = Further(dict(other_inputs), dict(other_outputs), dict(disturbances or {}))
    rests, levels = (np.array([each.rest for each in group.values()]) for group in (sources, outputs))
    main = [branch for branch in branches if branch.route[:2] == (0, 0)]
    if not main:
        raise PlantError(f"no path leads from {input_name} to {output_name}. Name a pair that has one first.")

    # The settings that are not given are derived from the main loop alone, with its shortest dead time.
    parameters, shortest = {"gain": 1.0, "time_scale": 1.0}, min(branch.route.delay for branch in main)
    model = Paths(tuple(branches), rests, levels, parameters, further)
    alone = linear.state_space(
        *model.jacobians(rests, 0.0, parameters), input_offset=rests[0], output_offset=levels[0]
    )
    given = {"input_name": input_name, "output_name": output_name, "noise": level.noise or None, **settings}
    given |= {"input_range": drive.range, "setpoint_range": level.range, "operating_point": level.rest}
    spreads = {"gain": SPREAD, "time_scale": SPREAD, **settings.get("uncertainty", {})}
    plant = complete(alone, given | {"delay": shortest + settings.get("delay", 0.0), "uncertainty": {}})
    for route in model.routes:
        check_delay(route.delay, plant.dt)
    plant = dataclasses.replace(plant, model=model, delay=settings.get("delay", 0.0), uncertainty=spreads)
    return plant.replace(setpoint_range=plant.setpoint_range)  # which checks that it can be held


def _check_signals(*groups: Mapping[str, Signal]) -> None:
    inputs, outputs, disturbances = groups
    names = [name for group in groups for name in group]
    for name in names:
        if not str(name).isidentifier() or names.count(name) > 1:
            raise PlantError(f"{name!r} cannot name a signal. Give each a name of its own, without spaces.")
    signals = [each for group in groups for each in group.values()]
    if not (inputs and outputs) or max(map(len, groups)) > _MOST_SIGNALS:
        raise PlantError(f"give an input and an output, and at most {_MOST_SIGNALS} signals of each kind.")
    if not all(isinstance(each, Signal) for each in signals):
        raise PlantError("describe each signal with plants.Signal, such as Signal((0, 100)).")
    for name, each in [*inputs.items(), *disturbances.items(), next(iter(outputs.items()))]:
        if not each.range:
            raise PlantError(f"{name} has no range. Only an output after the first may lack one.")
    if sum(bool(each.range) for each in outputs.values()) > len(inputs):
        raise PlantError("more outputs have setpoints than there are inputs. Leave out the range of some.")


def _checked(path: Path, sources: Sequence[str], targets: Sequence[str]) -> Path:
    lags = [checks.positive("a time constant", lag) for lag in checked_numbers("a time constant", path[3])]
    if not lags or not checks.number("a path's gain", path.gain):
        raise PlantError(f"the path to {path.target} needs a gain that is not zero, and a time constant.")
    ends = checks.choice("signal", path.source, sources), checks.choice("output", path.target, targets)
    return Path(*ends, float(path.gain), lags, checks.not_negative("a path's delay", path.delay))


def _chains(name: str, paths: Sequence[Path], before: tuple[Path, ...]) -> Iterator[tuple[Path, ...]]:
    """Every series of paths that goes on from this signal."""
    if any(path.source == name for path in before):
        raise PlantError(f"the paths lead from {name} back to itself. Merge that circle into one path.")
    for path in paths:
        if path.source == name:
            yield (*before, path)
            yield from _chains(path.target, paths, (*before, path))
