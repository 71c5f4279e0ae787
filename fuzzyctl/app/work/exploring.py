"""The third step: a run, the sliders' positions, and the designs that they select."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from fuzzyctl.app.work import dials
from fuzzyctl.blocks.by_hand import gains_of, with_gains
from fuzzyctl.judging.tuned import CURRENT
from fuzzyctl.laws import AnyController, Controller
from fuzzyctl.results.exploring import Conditions, Explorer
from fuzzyctl.results.reopening import Figures, SavedRun
from fuzzyctl.simulation.response import Response

BY_HAND = "by hand"


class Choice(NamedTuple):
    """A controller that can be taken away. `limit` is its level on the front, unless the verdict's."""

    name: str
    controller: AnyController
    figures: Figures | None = None
    limit: float | None = None

    @property
    def key(self) -> str:
        """The name of its file, without the ending."""
        return self.name if self.limit is None else f"front-{self.limit:g}-{self.name}"


class Exploration:
    """`limit` is the level chosen on the front, or None for the verdict's own."""

    def __init__(self, run: SavedRun, folder: Path | None, is_plant_given: bool = False) -> None:
        self.run, self.folder = run, folder
        #: Whether the plant's equations came from the user, and not from the folder.
        self.is_plant_given = is_plant_given
        self.explorer = Explorer(run.plant) if run.plant else None
        self.positions = dials.first_positions(run.plant) if run.plant else {}
        self.limit: float | None = None
        #: The time at which the rules are shown.
        self.time: float | None = None
        #: The design whose numbers are changed by hand, and the changes.
        self.base = next(iter(self.plain_pids), "")
        self.gains: dict[str, float] = {}

    @property
    def own_limit(self) -> float | None:
        """The limit on the peak sensitivity under which the verdict was reached."""
        return self.run.record.requirements.get("sensitivity")

    @property
    def plain_pids(self) -> dict[str, Controller]:
        """The designs whose three numbers can be changed, the likeliest first."""
        found = {n: c for n, c in self.run.controllers.items() if isinstance(c, Controller) and gains_of(c)}
        return dict(
            sorted(found.items(), key=lambda pair: (pair[0] != self.run.record.best, pair[0] != "pid"))
        )

    @property
    def conditions(self) -> Conditions:
        """Where the sliders are."""
        return Conditions(**self.positions)

    @property
    def sample(self) -> int:
        """The sample at which the rules are shown: at first, soon after the step or else the load."""
        if not (plant := self.run.plant):
            return 0
        first = 0.08 if len(set(plant.setpoint_range)) > 1 else 0.59
        wanted = first * plant.samples if self.time is None else self.time / plant.dt
        return round(min(max(wanted, 0), plant.samples - 1))

    def move(self, name: str, value: float) -> None:
        """Set one slider."""
        if name == "front" and value in self.run.front:
            self.limit = None if value == self.own_limit else value
        elif name == "time":
            self.time = value
        elif name.startswith("pid."):
            self.gains[name.removeprefix("pid.")] = value
        elif name in self.positions:
            self.positions[name] = value

    def reset(self) -> None:
        """Put the sliders of the conditions and of the PID back."""
        self.positions, self.gains = dials.first_positions(self.run.plant) if self.run.plant else {}, {}

    def prepare(self) -> None:
        """Run every controller once, so that no slider waits for one to be compiled."""
        for level in (self.run.controllers, *self.run.front.values()):
            for controller in level.values() if self.explorer else ():
                with contextlib.suppress(ValueError):  # the plot will show it
                    self.explorer.response(controller, self.conditions)  # type: ignore[union-attr]

    def best(self) -> str | None:
        """The design to use at the chosen level."""
        levels = {level.max_sensitivity: level.best for level in self.run.record.front}
        return self.run.record.best if self.limit is None else levels[self.limit]

    def at(self, limit: float | None) -> dict[str, Choice]:
        """The designs of one level. The present tuning belongs to them all."""
        record, controllers = self.run.record, self.run.controllers
        own = {name: Choice(name, each, record.designs[name]) for name, each in controllers.items()}
        if limit is None:
            return own
        level = next(level for level in record.front if level.max_sensitivity == limit)
        tuned = {
            name: Choice(name, each, level.designs[name], limit)
            for name, each in self.run.front[limit].items()
        }
        return tuned | {name: each for name, each in own.items() if name == CURRENT}

    def by_hand(self) -> Controller:
        """The PID with the numbers of its sliders."""
        return with_gains(self.plain_pids[self.base], **self.gains)

    def responses(self, names: tuple[str, ...]) -> dict[str, Response]:
        """Of those of these designs that exist at the chosen level, where the sliders are."""
        if not (explorer := self.explorer):
            return {}
        found = {name: each.controller for name, each in self.at(self.limit).items() if name in names}
        if BY_HAND in names and self.base:
            found[BY_HAND] = self.by_hand()
        return {name: explorer.response(each, self.conditions) for name, each in found.items()}

    def fuzzy_pair(self, shown: tuple[str, ...] = ()) -> dict[str, AnyController]:
        """The type-1 and the type-2 design of one structure: a shown one's, and otherwise the cheapest's."""
        fuzzy = [each for each in self.at(self.limit).values() if each.controller.traits.is_fuzzy]
        fuzzy.sort(key=lambda each: (each.name not in shown, _cost(each.figures)))
        family = [each for each in fuzzy if each.controller.structure == fuzzy[0].controller.structure]
        type1 = [each for each in family if each.controller.traits.fuzzy_type == 1]
        type2 = [each for each in family if each.controller.traits.fuzzy_type == 2]
        return {each.name: each.controller for each in type1[:1] + type2[:1]}

    def first_shown(self) -> tuple[str, ...]:
        """The winner, the PID, the present tuning, and type-1 beside type-2."""
        wanted = {self.run.record.best, "pid", CURRENT, *self.fuzzy_pair()}
        return tuple(name for name in self.run.controllers if name in wanted)


def _cost(figures: Figures | None) -> float:
    return float("inf") if figures is None or figures.validation_cost is None else figures.validation_cost


def ranked(designs: Mapping[str, Figures]) -> list[str]:
    """The names, cheapest first."""
    return sorted(designs, key=lambda name: _cost(designs[name]))
