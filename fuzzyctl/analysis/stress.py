"""The stress sweep: dead time, plant gain and noise past the training range, in the full simulation."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fuzzyctl.checks import check_count
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.simulation.arguments import ControllersLike, PlantLike, as_named, as_plant, sampled_as
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.endurance import endure
from fuzzyctl.simulation.simulator import Simulator
from fuzzyctl.text_table import html_table
from plants import Plant, Scenario
from plants.core.hardware import SIZED

#: A design has given way when its cost is this many times what it was at the sweep's first level.
COST_RISE = 3.0
#: The field of `Scenario` that each sweep sets.
_FIELDS = {"delay": "delay", "gain": "gain", "low gain": "gain", "noise": "noise"}
#: The sizes of an effect that are tried, as multiples of its largest in training.
_WORSE = np.array([1, 1.5, 2, 3, 5, 8])


class Limit(NamedTuple):
    """The last level that a design `holds`, the one at which it `gives_way`, and why. Either may be None."""

    holds: float | None
    gives_way: float | None
    reason: str = ""

    def __str__(self) -> str:
        if self.gives_way is None:
            return f"holds to {self.holds:.4g}"
        already = " already" if self.holds is None else ""
        return f"{self.gives_way:.4g}{already}: {self.reason}"


@dataclass(frozen=True, eq=False)
class Sweep:
    """One quantity at `levels` that grow harsher; by design, the mean cost at each and its `Limit`."""

    levels: np.ndarray
    costs: Mapping[str, np.ndarray] = field(repr=False)
    limits: Mapping[str, Limit]


@dataclass(frozen=True, eq=False)
class Stress:
    """The `sweeps` "delay", "gain", "low gain" and "noise", and one for each effect of the hardware.

    Each is over the same few drawn `scenarios`.
    """

    plant: Plant
    sweeps: Mapping[str, Sweep]
    scenarios: tuple[Scenario, ...] = field(repr=False)

    def title(self, sweep: str) -> str:
        """The quantity that a sweep changes, with its unit."""
        name, unit = {
            "delay": ("dead time", self.plant.time_unit),
            "noise": ("sensor noise", self.plant.output_unit),
            **{name: (name.replace("_", " "), self.plant.input_unit) for name in SIZED},
            "resolution": ("sensor resolution", self.plant.output_unit),
        }.get(sweep, ("plant gain", "× nominal"))
        return f"{name} ({unit})" if unit else name

    def table(self, designs: Iterable[str] = ()) -> tuple[list[str], list[list[str]]]:
        """The header, and for each design a row of the levels at which it gives way."""
        ways, sweeps = {"gain": "higher ", "low gain": "lower "}, self.sweeps.values()
        header = ["design", *(ways.get(sweep, "") + self.title(sweep) for sweep in self.sweeps)]
        names = designs or next(iter(sweeps)).limits
        return header, [[name, *(str(sweep.limits[name]) for sweep in sweeps)] for name in names]

    def _repr_html_(self) -> str:
        header, rows = self.table()
        return html_table("Where each design gives way", [header, *rows])


def default_levels(plant: Plant) -> dict[str, np.ndarray]:
    """Each sweep from the edge of the training range outwards."""
    longest = plant.ranges().get("delay", (plant.delay, plant.delay))[1]
    reach = min(max(2 * longest, plant.response_time, 4 * plant.dt), plant.samples * plant.dt / 4)
    added = np.unique(np.ceil(reach / plant.dt * np.array([0, 1, 2, 3, 4.5, 6, 8, 11, 15, 20, 30]) / 30))
    span = plant.span
    noise = (plant.noise or 1e-3 * span) * np.array([1, 2, 3, 5, 7, 10, 15, 25, 50])
    return {
        "delay": longest + plant.dt * added,
        "gain": np.array([1, 1.25, 1.5, 1.75, 2, 2.5, 3, 4, 5, 7, 10]),
        "low gain": np.array([1, 0.7, 0.5, 0.4, 0.3, 0.2]),
        "noise": noise,
        **{
            name: _WORSE * max(plant.ranges().get(name, [size]))
            for name, size in plant.hardware.sizes.items()
        },
    }


def stress(
    plant: PlantLike,
    controllers: ControllersLike,
    levels: Mapping[str, Iterable[float]] | None = None,
    *,
    scenarios: int | None = None,
    seed: int = 0,
) -> Stress:
    """Find where controllers give way, with full-size steps, saturation and noise.

    A design gives way at the first level where it fails to come to rest at its setpoint in some scenario, or
    where its mean cost is over three times that at the first level.

    Parameters
    ----------
    plant, controllers
        As for `compare`.
    levels
        For any of "delay" (the whole dead time), "gain", "low gain" (factors) and "noise" (its standard
        deviation), or the size of an effect that the plant has, such as "stiction": the values to try,
        mildest first. By default all start at the training range's edge.
    scenarios, seed
        How many scenarios to draw, and with which seed. By default 3; a plant that runs in Python gets one,
        and every second default level.

    Examples
    --------
    >>> import fuzzyctl
    >>> pi = fuzzyctl.PID(kp=6.0, ki=0.17, dt=1.0, limits=(0, 75))
    >>> fuzzyctl.stress("coupled-tank", pi, {"delay": [0, 2, 20]}).sweeps["delay"].limits["pi"]
    Limit(holds=2.0, gives_way=20.0, reason='does not come to rest')
    """
    model, named = as_plant(plant), as_named(controllers)
    model = sampled_as(model, named.values())
    quick = model.prepare([Scenario(1)]).compiled
    count = (3 if quick else 1) if scenarios is None else scenarios
    check_count("scenarios", count, 1, 200)
    check_count("seed", seed, 0)
    usual = {name: values[:: 1 if quick else 2] for name, values in default_levels(model).items()}
    grid, base = usual if levels is None else _checked(levels, usual), tuple(model.draw(count, seed))

    changes = [(name, level) for name, values in grid.items() for level in values.tolist()]
    cases = [_changed(each, *change) for change in changes for each in base]
    simulator, cost, held = Simulator(model, cases), Cost.of(model), endure(model, named, cases)
    rows = {}
    for name, controller in named.items():
        offset = ~held[name].offset_free & controller.has_integrator
        by_case = np.array([cost.each(simulator.trial(controller).metrics), ~held[name].stable, offset])
        rows[name] = by_case.reshape(3, len(changes), count).mean(axis=2)
    sweeps, first = {}, 0
    for factor, values in grid.items():
        own = {name: row[:, first : first + len(values)] for name, row in rows.items()}
        limits = {name: _limit(values.tolist(), *row) for name, row in own.items()}
        sweeps[factor] = Sweep(values, {name: row[0] for name, row in own.items()}, limits)
        first += len(values)
    return Stress(model, sweeps, base)


def _changed(scenario: Scenario, sweep: str, level: float) -> Scenario:
    if sweep in _FIELDS:
        return replace(scenario, **{_FIELDS[sweep]: level})  # type: ignore[arg-type]
    return replace(scenario, parameters={**scenario.parameters, sweep: level})


def _limit(levels: list[float], costs: np.ndarray, restless: np.ndarray, offset: np.ndarray) -> Limit:
    signs = {"does not come to rest": restless, "keeps an offset": offset}
    signs["cost triples"] = costs > COST_RISE * costs[0]
    for index, level in enumerate(levels):
        for reason, seen in signs.items():
            if seen[index]:
                return Limit(levels[index - 1] if index else None, level, reason)
    return Limit(levels[-1], None)


def _checked(levels: Mapping[str, Iterable[float]], known: Iterable[str]) -> dict[str, np.ndarray]:
    try:
        grid = {name: np.array([float(level) for level in values]) for name, values in levels.items()}
    except (AttributeError, TypeError, ValueError):
        grid = {}
    if not grid or not all(0 < len(values) <= 200 for values in grid.values()):
        raise InputError('levels holds 1 to 200 numbers for each sweep, such as {"delay": [0, 2, 4]}.')
    for name in grid.keys() - known:
        raise unknown("sweep", name, known)
    return grid
