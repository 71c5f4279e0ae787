"""Gain, phase and delay margins of a loop linearised at rest, for the nominal plant and for drawn ones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fuzzyctl.analysis.linearisation import linearise
from fuzzyctl.analysis.nyquist import FIGURES, Margin, harshness, measure, worst
from fuzzyctl.analysis.sensitivity import THIN_DRAWN, THIN_NOMINAL, operating_points, whole_family
from fuzzyctl.analysis.small_signal import SmallSignal
from fuzzyctl.checks import check_count, check_number
from fuzzyctl.errors import InputError
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.arguments import ControllerLike, PlantLike, as_controller, as_plant, sampled_as
from fuzzyctl.simulation.program import check_sample_time
from fuzzyctl.text_table import html_table
from plants import Plant, PlantError

DRAWN = 32
_REMEDY = "Tune with `max_sensitivity=2` to trade cost for margin."


@dataclass(frozen=True, eq=False)
class Margins:
    """A controller's small-signal margins.

    Attributes
    ----------
    nominal
        A `Margin` of the nominal plant at each operating point. A diagram has one for each actuator and
        each sensor there.
    drawn
        The worst of each figure over the drawn plants and the points; None for a plant without uncertainty.
        Its `output`, `scenario` and `loop` are those with the highest peak sensitivity.
    """

    plant: Plant
    nominal: tuple[Margin, ...]
    drawn: Margin | None = None
    controller: AnyController | None = field(default=None, repr=False)

    @cached_property
    def in_swings(self) -> float:
        """The highest peak sensitivity over the plant's family and setpoint range, in swings of any size.

        It is never below the peaks at rest, and is infinite if a swing of some size would not die out.
        """
        peaks = [each.sensitivity for each in (self.weakest, self.drawn) if each]
        return max(*peaks, whole_family(self.plant).worst(self.controller) if self.controller else 0.0)

    @property
    def weakest(self) -> Margin:
        """The worst of each figure over the nominal plant's operating points, in the manner of `drawn`."""
        return worst(self.nominal)

    def is_thin(self, margin: Margin) -> bool:
        """Whether its peak sensitivity is too high, or one more sample of delay would destabilise it."""
        limit = THIN_DRAWN if margin.scenario else THIN_NOMINAL
        return margin.sensitivity > limit * (1 + 2e-3) or margin.delay_margin < self.plant.dt

    @property
    def thin(self) -> bool:
        """Whether the margins are thin anywhere."""
        return any(self.is_thin(each) for each in (self.weakest, self.drawn) if each)

    def warning(self, name: str, remedy: str = _REMEDY) -> str | None:
        """A sentence about the design of this name, if its margins are thin."""
        if not self.thin:
            return None
        m = self.drawn if self.drawn and self.is_thin(self.drawn) else self.weakest
        m = max(m, self.weakest, key=lambda each: (self.is_thin(each), each.sensitivity))
        level = f"{m.output:.4g} {self.plant.output_unit}".strip()
        delay = f"{m.delay_margin:.3g} {self.plant.time_unit}".strip()
        which = "some drawn plants" if m.scenario else "the nominal plant"
        finding = (
            f"has thin margins on {which}: at worst a peak sensitivity of {m.sensitivity:.2f} (at {level}), "
            f"gain margin {m.gain_margin:.3g}, phase margin {m.phase_margin:.0f}° and delay margin {delay}"
        )
        finding = finding if m.stable else f"is unstable for small signals on {which} (at {level})"
        return f"{name} {finding}. {remedy}".strip()

    def to_dict(self) -> dict[str, Any]:
        """The entry in `result.json`."""
        nominal = [each.to_dict() for each in self.nominal]
        drawn = self.drawn and self.drawn.to_dict()
        return {"thin": self.thin, "nominal": nominal, "drawn": drawn, "in_swings": self.in_swings}

    def _repr_html_(self) -> str:
        p = self.plant
        rows = [["plant", "gain margin", "lower", "phase margin", "delay margin", "peak sensitivity"]]
        for m in filter(None, (*self.nominal, self.drawn)):
            units = zip(FIGURES, ("", "", "°", f" {p.time_unit}", ""), strict=True)
            cells = [f"{getattr(m, name):.3g}{unit}" if m.stable else "unstable" for name, unit in units]
            place = "drawn, at worst" if m.scenario else f"at {m.output:.4g} {p.output_unit}"
            rows.append([f"{place}, cut at {m.at}" if m.at else place, *cells])
        return html_table(
            "Small-signal margins, which are thin" if self.thin else "Small-signal margins", rows
        )


def margins(
    plant: PlantLike,
    controller: ControllerLike,
    outputs: Sequence[float] | None = None,
    *,
    drawn: int = DRAWN,
    seed: int = 0,
) -> Margins:
    """The stability margins of a loop, linearised at rest, and its peak sensitivity in larger swings.

    Parameters
    ----------
    plant, controller
        As for `simulate`.
    outputs
        The operating points; by default five across the setpoint range.
    drawn, seed
        How many plants to draw from the uncertainty, and with which seed. Each is tried at every point.

    Examples
    --------
    >>> import fuzzyctl
    >>> pi = fuzzyctl.PID(kp=6.0, ki=0.17, dt=1.0, limits=(0, 75))
    >>> found = fuzzyctl.margins("coupled-tank", pi)
    >>> found.weakest.stable, found.drawn.delay_margin < found.weakest.delay_margin
    (True, True)
    """
    check_count("drawn", drawn, 0, 1000)
    check_count("seed", seed, 0)
    model, law = as_plant(plant), as_controller(controller)
    model = sampled_as(model, [law])
    check_sample_time(law, model)
    given = operating_points(model) if outputs is None else outputs
    levels = np.array(given, dtype=object).ravel().tolist()
    for level in levels:
        check_number("an operating point", level)
        model.check_setpoint(level)
    if not levels:
        raise InputError("there is no operating point. Give at least one output, or leave `outputs` out.")
    return margins_of(model, {"": law}, seed, levels, drawn)[""]


def margins_of(
    plant: Plant,
    controllers: Mapping[str, AnyController],
    seed: int,
    levels: Sequence[float] = (),
    drawn: int = DRAWN,
) -> dict[str, Margins]:
    """The margins of several controllers, which share the work of linearising."""
    levels = levels or operating_points(plant)
    uncertain = drawn and any(low < high for low, high in plant.ranges().values())
    order = max(len(controller.scheme.states) for controller in controllers.values())
    nominal = linearise(plant, levels, [None], order)
    others = linearise(
        plant, [case.output for case in nominal], plant.draw(drawn, seed) if uncertain else [], order
    )
    if not nominal:
        raise PlantError("the plant has no finite linear model at these outputs. Check its equations there.")
    found = {}
    for name, controller in controllers.items():
        closed = SmallSignal(controller, plant).close(nominal, others)
        at_points = [measure(loop, plant.dt) for loops in closed[: len(nominal)] for loop in loops]
        # A quick look at every drawn loop finds the few that are worth measuring.
        loops = [loop for each in closed[len(nominal) :] for loop in each]
        suspects = sorted(set(np.argmax([harshness(loop) for loop in loops], axis=0))) if loops else []
        weakest = worst([measure(loops[index], plant.dt) for index in suspects]) if loops else None
        found[name] = Margins(plant, tuple(at_points), weakest, controller)
    return found
