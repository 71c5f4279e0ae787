"""What completes a comparison: its margins, and what its user must be warned of."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from fuzzyctl.analysis.margins import margins_of
from fuzzyctl.analysis.sensitivity import THIN_NOMINAL
from fuzzyctl.errors import FuzzyctlWarning
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.judging.judge import failures
from fuzzyctl.judging.tuned import BEST
from plants import PlantError


def findings(judged: Comparison, method: Mapping[str, str], notes: Sequence[str]) -> dict[str, Any]:
    """The fields of a `Result`. Its warnings are issued here."""
    winner = judged.designs[judged.best]
    late = [] if winner.faults else failures(winner.controller, winner.endurance)
    carried = [text for controller in judged.controllers.values() for text in controller.warnings]
    every = [*judged.plant.warnings, *carried, *notes]
    every += [f"{judged.best} held every scenario that picked it, but {text} after that." for text in late]
    try:
        margins = margins_of(judged.plant, judged.controllers, judged.seed)
        own, limit = margins[judged.best], judged.requirements.sensitivity
        # Asking for a limit of 2 is no remedy where that was the limit, or could not be reached.
        tried = limit is not None and (
            limit <= THIN_NOMINAL or method.get("peak sensitivity", "").endswith(BEST)
        )
        if not winner.faults and (
            thin := own.warning(judged.best, "") if tried else own.warning(judged.best)
        ):
            every.append(thin)
    except PlantError as error:
        margins = {}
        every.append(f"there are no margins, since {error}")
    unseen = f"{len(judged.scenarios)} pick the winner and {len(judged.scenarios)} others report on it"
    parts = {part.name: getattr(judged, part.name) for part in fields(Comparison)}
    parts |= {
        "method": {"duty": judged.duty.name, **method, "unseen scenarios": unseen},
        "warnings": tuple(dict.fromkeys(every)),
    }
    for text in parts["warnings"]:
        warnings.warn(text, FuzzyctlWarning, stacklevel=4)
    return parts | {"margins": margins}
