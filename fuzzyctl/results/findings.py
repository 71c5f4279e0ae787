"""What completes a comparison: its margins, and what its user must be warned of."""

from collections.abc import Sequence

from fuzzyctl.analysis.margins import Margins, margins_of
from fuzzyctl.analysis.sensitivity import THIN_NOMINAL
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.judging.faults import failures
from plants import PlantError


def findings(judged: Comparison, notes: Sequence[str], eased: bool) -> tuple[dict[str, Margins], list[str]]:
    """Each design's margins, and every warning. See `Result.of` for the arguments."""
    best, winner = judged.best, judged.designs[judged.best]
    late = [] if winner.faults else failures(winner.controller, winner.endurance)
    carried = [text for controller in judged.controllers.values() for text in controller.warnings]
    every = [*judged.plant.warnings, *carried, *notes]
    every += [f"{best} held every scenario that picked it, but {text} after that." for text in late]
    try:
        margins = margins_of(judged.plant, judged.controllers, judged.seed)
    except PlantError as error:
        return {}, [*every, f"there are no margins, since {error}"]
    # Asking for a limit of 2 is no remedy where that was the limit, or could not be reached.
    limit = judged.requirements.sensitivity
    tried = limit is not None and (limit <= THIN_NOMINAL or eased)
    thin = margins[best].warning(best, "") if tried else margins[best].warning(best)
    return margins, [*every, thin] if thin and not winner.faults else every
