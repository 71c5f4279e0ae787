"""Gain, phase and delay margins: at rest, for the nominal plant and drawn ones, and in swings too."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from fuzzyctl.analysis.linearisation import linearise
from fuzzyctl.analysis.nyquist import FIGURES, LEAST_IS_WORST, Margin, harshness, measure, worst
from fuzzyctl.analysis.sensitivity import THIN_DRAWN, THIN_NOMINAL, family, operating_points, whole_family
from fuzzyctl.analysis.small_signal import SmallSignal
from fuzzyctl.analysis.swings import ALL_SIZES, Swings, depends_on_size
from fuzzyctl.checks import check_count, check_number
from fuzzyctl.errors import InputError
from fuzzyctl.laws import AnyController
from fuzzyctl.simulation.arguments import ControllerLike, PlantLike, as_controller, as_plant, sampled_as
from fuzzyctl.simulation.program import check_sample_time
from fuzzyctl.text_table import html_table
from plants import Plant, PlantError

DRAWN = 32
#: A lower gain margin is shown if it is above this.
NOTABLE_LOWER = 0.05
_REMEDY = "Tune with `max_sensitivity=2` to trade cost for margin."


@dataclass(frozen=True)
class OverallMargin:
    """The figures of a `Margin`, each the worst over the plant's family, at rest and in swings of any size.

    If the loop is unstable at rest, or some swing does not die out, they are those of an unstable `Margin`.
    """

    stable: bool = False
    gain_margin: float = math.nan
    lower_gain_margin: float = math.nan
    phase_margin: float = math.nan
    delay_margin: float = math.nan
    sensitivity: float = math.inf


@dataclass(frozen=True, eq=False)
class Margins:
    """A controller's margins. Rely on `overall`: `nominal` and `drawn` hold only for small signals.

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

    @cached_property
    def overall(self) -> OverallMargin:
        """The margins that hold on the plant's whole family and setpoint range, at rest and in swings."""
        found = [each.to_dict() for each in (self.weakest, self.drawn) if each]
        peak = self.in_swings
        if self.controller and math.isfinite(peak):
            found.append(_swings(self.plant, depends_on_size(self.controller)).margins(self.controller))
            peak = max(peak, found[-1]["sensitivity"])
        if not math.isfinite(peak):
            return OverallMargin()
        least = {name: min(each[name] for each in found) for name in LEAST_IS_WORST}
        lower = max(each["lower_gain_margin"] for each in found)
        return OverallMargin(stable=True, lower_gain_margin=lower, sensitivity=peak, **least)

    @property
    def weakest(self) -> Margin:
        """The worst of each figure over the nominal plant's operating points, in the manner of `drawn`."""
        return worst(self.nominal)

    def is_thin(self, margin: Margin | OverallMargin) -> bool:
        """Whether its peak sensitivity is too high, or one more sample of delay would destabilise it."""
        limit = THIN_NOMINAL if isinstance(margin, Margin) and not margin.scenario else THIN_DRAWN
        return margin.sensitivity > limit * (1 + 2e-3) or margin.delay_margin < self.plant.dt

    @property
    def thin(self) -> bool:
        """Whether the small-signal margins are thin anywhere."""
        return any(self.is_thin(each) for each in (self.weakest, self.drawn) if each)

    @property
    def thin_overall(self) -> bool:
        """Whether the margins are thin at rest or in swings."""
        return self.thin or self.is_thin(self.overall)

    def in_words(self) -> str:
        """The `overall` margins, or where the loop is unstable."""
        for at_rest in (self.weakest, self.drawn):
            if at_rest and not at_rest.stable:
                return f"unstable for small signals {self._place(at_rest)}"
        m = self.overall
        if not m.stable:
            return "unstable in swings of some size, or at a corner of the plant's family"
        lower = f" (and down to {m.lower_gain_margin:.2g})" if m.lower_gain_margin > NOTABLE_LOWER else ""
        delay = f"{m.delay_margin:.3g} {self.plant.time_unit}".strip()
        return (
            f"peak sensitivity {m.sensitivity:.2f}, gain margin {m.gain_margin:.3g}{lower}, "
            f"phase margin {m.phase_margin:.0f}° and delay margin {delay}"
        )

    def warning(self, name: str, remedy: str = _REMEDY) -> str | None:
        """A sentence about the design of this name, if its margins are thin at rest or in swings."""
        if not self.thin_overall:
            return None
        if not self.overall.stable:
            return f"{name} is {self.in_words()}. {remedy}".strip()
        places = (self._place(each) for each in (self.weakest, self.drawn) if each and self.is_thin(each))
        where = next(places, "in swings, or at a corner of the plant's family")
        return f"{name} has thin margins {where}: at worst, {self.in_words()}. {remedy}".strip()

    def _place(self, margin: Margin) -> str:
        level = f"{margin.output:.4g} {self.plant.output_unit}".strip()
        return f"on {'some drawn plants' if margin.scenario else 'the nominal plant'} (at {level})"

    def to_dict(self) -> dict[str, Any]:
        """The entry in `result.json`."""
        return {
            "thin": self.thin,
            "nominal": [each.to_dict() for each in self.nominal],
            "drawn": self.drawn and self.drawn.to_dict(),
            "in_swings": self.in_swings,
            "overall": {**asdict(self.overall), "thin": self.thin_overall},
        }

    def _repr_html_(self) -> str:
        p = self.plant
        loops: dict[str, Margin | OverallMargin] = {"overall, in swings too": self.overall}
        for each in filter(None, (*self.nominal, self.drawn)):
            place = "drawn, at worst" if each.scenario else f"at {each.output:.4g} {p.output_unit}"
            loops[f"at rest, {place}, cut at {each.at}" if each.at else f"at rest, {place}"] = each
        rows = [["plant", "gain margin", "lower", "phase margin", "delay margin", "peak sensitivity"]]
        for place, m in loops.items():
            units = zip(FIGURES, ("", "", "°", f" {p.time_unit}", ""), strict=True)
            cells = [f"{getattr(m, name):.3g}{unit}" if m.stable else "unstable" for name, unit in units]
            rows.append([place, *cells])
        return html_table("Margins, which are thin" if self.thin_overall else "Margins", rows)


@lru_cache(maxsize=4)
def _swings(plant: Plant, every_size: bool) -> Swings:
    """The family's probes. For a linear law one size stands for all."""
    return Swings(plant, family(plant), shares=ALL_SIZES if every_size else ALL_SIZES[:1])


def margins(
    plant: PlantLike,
    controller: ControllerLike,
    outputs: Sequence[float] | None = None,
    *,
    drawn: int = DRAWN,
    seed: int = 0,
) -> Margins:
    """The stability margins of a loop: linearised at rest, and `overall`, which hold in swings too.

    Parameters
    ----------
    plant, controller
        As for `simulate`.
    outputs
        The operating points for the margins at rest; by default five across the setpoint range.
    drawn, seed
        How many plants to draw from the uncertainty, and with which seed. Each is tried at every point.

    Examples
    --------
    >>> import fuzzyctl
    >>> pi = fuzzyctl.PID(kp=6.0, ki=0.17, dt=1.0, limits=(0, 75))
    >>> found = fuzzyctl.margins("coupled-tank", pi)
    >>> found.weakest.stable, found.overall.delay_margin < found.weakest.delay_margin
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
