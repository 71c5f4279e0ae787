"""What every design gets to cope with a plant's hardware, and which of it is tuned."""

from typing import Any

from fuzzyctl.tuning.coding import Gene, Values
from plants import Plant
from plants.core.ripple import narrowest_dead_band, widest_dead_band


def genes(plant: Plant) -> list[Gene]:
    """A dead band where the hardware makes a loop hunt, and the size of a dead zone that is uncertain."""
    found = []
    if widest := widest_dead_band(plant):
        # A scenario is too short to show what hunting costs, so the search may not give the band up.
        found.append(Gene("dead band", min(narrowest_dead_band(plant), 0.9 * widest), widest))
    low, high = plant.ranges().get("dead_zone", (0.0, 0.0))
    if "dead_zone" in plant.hardware.sizes and low < high:
        found.append(Gene("dead zone", low, high))
    return found


def settings(plant: Plant, values: Values) -> dict[str, Any]:
    """The fields of `Controller`, with whichever of those genes are in `values`."""
    hardware = plant.hardware
    return {
        "dead_band": values.get("dead band"),
        "dead_zone": values.get("dead zone", hardware.sizes.get("dead_zone")),
        "switching_samples": hardware.period,
        "pulse_samples": hardware.pulse,
    }
