"""The ranges of the genes that designs share, from a plant's ultimate gain and ultimate period."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fuzzyctl.analysis.linearisation import Case
from fuzzyctl.analysis.sensitivity import family
from fuzzyctl.laws import Signals
from fuzzyctl.tuning.coding import Gene, Values
from plants import Plant, Scenario
from plants.core.ripple import narrowest_dead_band, widest_dead_band
from plants.core.statics import steady_curve
from plants.duties.cases import LAST_EVENT

#: The genes whose bounds are our choice, and not the limit of what they mean: (the lower, the upper).
_CHOSEN = {
    **dict.fromkeys(("gain", "integral time", "setpoint weight", "rate weight"), (True, True)),
    **dict.fromkeys(("lead time", "ramp time", "ramp share"), (True, True)),
    "filter time": (False, True),
}
#: A gene within this share of its range from a bound is on it.
_ON_BOUND = 0.01
_MOST_LEAD = math.radians(50)
#: The genes of the feedforward for ramps, and those that a design gets only once a hunt shows the need.
RAMP_GENES, RAMP_ONSET, SETPOINT_RATE = ("ramp time", "ramp share"), "ramp onset", "setpoint rate"
#: See `Controller.ramp_lead`. As a gene it gains little, and makes the PID's search less sure.
RAMP_LEAD = 1.5
_CURVE = ("steady_outputs", "steady_inputs")


@dataclass(frozen=True)
class SearchRanges:
    """A plant, with the lowest and highest ultimate gain and period (in samples) in its family.

    `highest_gain` is what derivative action might allow. `ramps` says whether any setpoint ramps, so that
    there is feedforward to tune. `wider` holds the genes whose usual range proved too narrow.
    """

    plant: Plant
    ultimate_gain: tuple[float, float]
    ultimate_period: tuple[float, float]
    common: dict[str, Any]
    highest_gain: float = 0.0
    ramps: bool = False
    wider: tuple[Gene, ...] = ()

    @classmethod
    def of(cls, plant: Plant, scenarios: Sequence[Scenario]) -> "SearchRanges":
        """The ranges for a plant's linearised family, and for these scenarios."""
        cases = family(plant)
        gains, periods = zip(*(ultimate(case, plant) for case in cases), strict=True)
        highest = max(ultimate(case, plant, lead=_MOST_LEAD)[0] for case in cases)
        ramps = any(each.ramps for each in scenarios)
        common = settings_for(plant) | dict(zip(_CURVE, steady_curve(plant), strict=True))
        return cls(plant, (min(gains), max(gains)), (min(periods), max(periods)), common, highest, ramps)

    @property
    def span(self) -> float:
        """The size of output moves that matter."""
        return self.plant.span

    @property
    def outputs(self) -> tuple[float, float]:
        """The setpoint range; for a regulator, a span around it."""
        middle = sum(self.plant.setpoint_range) / 2
        return middle - self.span / 2, middle + self.span / 2

    @property
    def aids(self) -> tuple[str, ...]:
        """The names of the genes that every design gets beside its feedback: for ramps and for hardware.

        Those that an earlier design needed against harm are among them.
        """
        needed = [name for name in (RAMP_ONSET, SETPOINT_RATE) if name in (gene.name for gene in self.wider)]
        ramps = RAMP_GENES if self.ramps else ()
        return (*ramps, *needed, *(gene.name for gene in _hardware_genes(self.plant)))

    def genes(self, *names: str) -> list[Gene]:
        """Genes that many structures share. Times are in samples, and gains have no sign."""
        (gain, high_gain), (period, long_period) = self.ultimate_gain, self.ultimate_period
        horizon, response = self.plant.samples, self.plant.response_time / self.plant.dt
        known = [
            *self.wider,
            Gene("gain", gain / 500, max(2 * high_gain, self.highest_gain), knee=0),
            Gene("integral time", period / 50, 5 * max(horizon, long_period), knee=0),
            Gene("derivative time", 0, max(2 * long_period, response), knee=period / 50),
            # A lead of about half a sample below zero averages the last two errors, which halves the noise.
            Gene("lead time", -1, 2 * max(2 * long_period, response), knee=1.8),
            Gene("filter time", 0, max(2 * long_period, response), knee=0.3),
            Gene("setpoint weight", 0, 2),
            Gene("rate weight", 0, 2),
            # Slower tracking than this would leave the integral wound up after a long saturation.
            Gene("tracking", min(0.5 / response, 0.1), 1, knee=0),
            Gene("ramp time", 0, 4 * max(long_period, response), knee=period / 10),
            Gene("ramp share", 0, 2),
            *_hardware_genes(self.plant),
        ]
        return [next(gene for gene in known if gene.name == name) for name in names]

    def widened(self, genes: Sequence[Gene]) -> "SearchRanges":
        """These ranges, with `genes` in place of those of the same names."""
        return replace(self, wider=(*genes, *self.wider))

    def on_bounds(self, values: Values) -> list[Gene]:
        """For each value that lies on a bound of our choosing, its gene with that bound moved out."""
        found = []
        for gene in self.genes(*(name for name in values if name in _CHOSEN)):
            share, (lower, upper) = gene.encode(values[gene.name]), _CHOSEN[gene.name]
            if (lower and share < _ON_BOUND) or (upper and share > 1 - _ON_BOUND):
                found.append(gene.widened(upwards=share > 0.5))
        return found

    def settings(self, values: Values) -> dict[str, Any]:
        """What every `Controller` takes, from the plant and from whichever shared genes are in `values`."""
        lag = values.get("filter time", 0.0)
        tuned = {"rate_weight": values.get("rate weight", 1.0), "tracking": values.get("tracking", 1.0)}
        if "ramp time" in values:
            tuned["fastest_ramp"] = self.span * self.plant.dt / self.plant.response_time
            tuned["ramp_gain"] = self.plant.direction * values["gain"] * values["ramp time"]
            tuned["ramp_share"] = values["ramp share"]
            tuned["ramp_onset"] = values.get(RAMP_ONSET, 1.0) * self.plant.dt
            tuned["ramp_lead"] = RAMP_LEAD
        tuned["setpoint_rate"] = values.get(SETPOINT_RATE)
        hardware = self.plant.hardware
        tuned["dead_band"] = values.get("dead band")
        tuned["dead_zone"] = values.get("dead zone", hardware.sizes.get("dead_zone"))
        pulses = {"switching_samples": hardware.period, "pulse_samples": hardware.pulse}
        return {**self.common, **tuned, **pulses, "pole": lag / (1 + lag)}

    def describe(self) -> dict[str, str]:
        """The search ranges in the plant's units, as label -> text."""
        plant = self.plant
        gain, integral, derivative = self.genes("gain", "integral time", "derivative time")
        unit = f" {plant.input_unit}/{plant.output_unit}" if plant.input_unit and plant.output_unit else ""
        rows = {"gain range": f"{gain.low * plant.direction:.3g} to {gain.high * plant.direction:.3g}{unit}"}
        for gene in (integral, derivative):
            rows[f"{gene.name} range"] = (
                f"{gene.low * plant.dt:.3g} to {gene.high * plant.dt:.3g} {plant.time_unit}"
            )
        return rows


def onset_gene(plant: Plant) -> Gene:
    """The samples over which feedforward fades in. With more, the worst ramp could be too slow to hunt."""
    return Gene(RAMP_ONSET, 1, LAST_EVENT * plant.samples, knee=0)


def rate_gene(plant: Plant) -> Gene:
    """The limit on the setpoint's rate: from a span in half a scenario, to a span in one sample."""
    return Gene(SETPOINT_RATE, 2 * plant.span / (plant.samples * plant.dt), plant.span / plant.dt, knee=0)


def _hardware_genes(plant: Plant) -> list[Gene]:
    """A dead band where the hardware makes a loop hunt, and the size of a dead zone that is uncertain."""
    found = []
    if widest := widest_dead_band(plant):
        # A scenario is too short to show what hunting costs, so the search may not give the band up.
        found.append(Gene("dead band", min(narrowest_dead_band(plant), 0.9 * widest), widest))
    low, high = plant.ranges().get("dead_zone", (0.0, 0.0))
    if "dead_zone" in plant.hardware.sizes and low < high:
        found.append(Gene("dead zone", low, high))
    return found


def settings_for(plant: Plant) -> dict[str, Any]:
    """The sample time, limits, start and labels that a controller for this plant has."""
    return {
        "dt": plant.dt,
        "limits": plant.input_range,
        "max_step": None if plant.rate_limit is None else plant.rate_limit * plant.dt,
        "rest_input": float(plant.prepare([Scenario(1)]).u0[0]),
        "signals": Signals(
            plant.input_name, plant.input_unit, plant.output_name, plant.output_unit, plant.time_unit
        ),
        "warnings": plant.warnings,
    }


def ultimate(case: Case, plant: Plant, lead: float = 0.0) -> tuple[float, float]:
    """Gain and period at which the phase, with this `lead` in radians, first falls through -180°.

    Without such a frequency they are taken at the response time.
    """
    angles = case.frequencies * plant.dt
    angles, response = (part[angles >= 0.5 / plant.samples] for part in (angles, case.response))
    response = plant.direction * response * np.exp(1j * lead)
    leading = response.imag >= 0
    leading[-1] = True  # at the Nyquist frequency the response is real
    crossings = np.flatnonzero(~leading[:-1] & leading[1:] & (response.real[1:] < 0)) + 1
    at = crossings[0] if len(crossings) else np.argmin(abs(angles - plant.dt / plant.response_time))
    before, after = response.imag[at - 1], response.imag[at]
    share = before / (before - after) if len(crossings) and after > 0 else 1.0
    size, angle = (x[at - 1] + share * (x[at] - x[at - 1]) for x in (abs(response), angles))
    return 1 / max(size, 1e-100), 2 * math.pi / angle
