"""A remark on a fuzzy design that was held to no limit, and has less margin in a swing than at rest."""

from fuzzyctl.analysis.sensitivity import THIN_NOMINAL, whole_family
from fuzzyctl.analysis.swings import depends_on_size
from fuzzyctl.errors import InputError
from fuzzyctl.laws import AnyController
from plants import Plant, PlantError

#: A peak is worth a remark if it is this many times that at rest.
NOTABLE = 1.15


def remark(name: str, controller: AnyController, plant: Plant) -> str:
    """A sentence if the rules clearly raise the peak sensitivity away from rest, and else none."""
    if not depends_on_size(controller):
        return ""
    try:
        family = whole_family(plant)
    except (InputError, PlantError):
        return ""
    peaks = family.swings.of(controller)
    if peaks.max() < NOTABLE * max(family.of(controller).max(), THIN_NOMINAL):
        return ""
    size = f"{family.swings.sizes[peaks.argmax()]:.2g} {plant.output_unit}".strip()
    peak = f"{peaks.max():.1f}" if peaks.max() < 10 else "over 10"
    return (
        f"Part of the lead of {name} is bought with margin: its rules change the gains away from rest, and "
        f"for swings of ±{size} its peak sensitivity is {peak}. See the stress sweep."
    )
