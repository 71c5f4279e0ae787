"""A target: the user's PID block, with those of its settings that are not ours to choose."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fuzzyctl.blocks import Block, typed
from fuzzyctl.blocks.site import seconds_in, tidy
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.laws.storage import laws
from plants import Plant, PlantError

#: A block whose sample time leaves fewer samples than this in a scenario is too slow for the plant.
_FEWEST_SAMPLES = 30


def targets() -> dict[str, type[Block]]:
    """Every PID block, by name."""
    return {name: law for name, law in laws().items() if issubclass(law, Block)}


class Target(NamedTuple):
    """A kind of block, and settings that are fixed."""

    block: type[Block]
    fixed: Mapping[str, Any]

    @classmethod
    def named(cls, text: str) -> "Target":
        """From a name, which settings may follow: "marlin PID_FUNCTIONAL_RANGE=20"."""
        name, rest = [*str(text).split(maxsplit=1), "", ""][:2]
        block = targets().get(name.lower().replace("_", "-"))
        if block is None:
            raise unknown("target", name, targets())
        kinds = {own: kind for own, kind in block.kinds().items() if own not in block.gain_names}
        spelled = {own.lower(): own for own in kinds}
        fixed = {}
        for given, value in typed.pairs(rest).items():
            if not (own := spelled.get(given.lower())):
                raise unknown(f"fixed setting of {block.target}", given, kinds)
            fixed[own] = typed.converted(own, value, kinds[own])
        return cls(block, fixed)


def sampled_for(plant: Plant, block: type[Block]) -> Plant:
    """The plant at the nearest sample time that a block can have, switching after whole samples of it."""
    size = seconds_in(plant.time_unit)
    wanted = tidy(plant.dt * size)
    allowed = block.sample_time(wanted)
    if allowed == wanted:
        return plant
    if plant.samples * wanted / allowed < min(_FEWEST_SAMPLES, plant.samples / 2):
        raise InputError(
            f"{block.target} runs every {allowed:g} s, and a whole test of this plant takes "
            f"{plant.samples * wanted:g} s. Check the plant's time_unit, or choose a faster target."
        )
    dt, period = allowed / size, plant.switching_period
    if period > dt:
        period = tidy(round(period / dt) * dt)
    try:
        return plant.replace(dt=dt, **({"switching_period": period} if period else {}))
    except PlantError as error:
        raise InputError(f"{block.target} runs every {allowed:g} s, and then {error}") from None
