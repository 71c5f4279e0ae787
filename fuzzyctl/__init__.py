"""Tune type-1 and interval type-2 fuzzy controllers, compare them with a tuned PID, export the winner.

Every name is imported when it is first used, so that the command line starts at once.
"""

import sys
import warnings
from importlib import import_module
from typing import Any

from fuzzyctl import compat, shadowing

_HOMES = {
    "fuzzyctl.tuning.tune": ("tune",),
    "fuzzyctl.results.comparing": ("compare",),
    "fuzzyctl.results.simulation": ("simulate",),
    "fuzzyctl.tuning.present": ("make_pid",),
    "fuzzyctl.results.resampling": ("Resampled", "resample"),
    "fuzzyctl.results.result": ("Result",),
    "fuzzyctl.results.storage": ("load_result",),
    "fuzzyctl.results.reopening": ("SavedRun", "open_run"),
    "fuzzyctl.results.exploring": ("Conditions", "Explorer"),
    "fuzzyctl.simulation.firing": ("Firing", "firing"),
    "fuzzyctl.studies.type2.runner": ("type2",),
    "fuzzyctl.plugins": ("register",),
    "fuzzyctl.simulation.response": ("Response",),
    "fuzzyctl.analysis.margins": ("Margins", "OverallMargin", "margins"),
    "fuzzyctl.analysis.hunt": ("WorstCase",),
    "fuzzyctl.analysis.stress": ("Stress", "stress"),
    "fuzzyctl.report.responses": ("plot_response", "plot_worst"),
    "fuzzyctl.report.costs": ("plot_convergence", "plot_costs", "plot_spread"),
    "fuzzyctl.report.robustness": ("plot_margins", "plot_stress"),
    "fuzzyctl.report.systems": ("plot_memberships", "plot_surface"),
    "fuzzyctl.errors": ("FuzzyctlWarning", "InputError"),
    "fuzzyctl.fuzzy": ("FuzzySet", "FuzzySystem", "Membership", "Rule", "Variable"),
    "fuzzyctl.rulefiles": ("read_fis", "write_fis"),
    "fuzzyctl.laws.imported": ("from_system",),
    "fuzzyctl.laws": ("PID", "Controller", "Diagram", "FuzzyController", "FuzzyPID", "Part", "ScheduledPID"),
    "fuzzyctl.laws.guard": ("Guard",),
    "fuzzyctl.tuning.guarding": ("guarded",),
    "fuzzyctl.laws.storage": ("load",),
    "fuzzyctl.export": ("export_controller",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)
compat.install()

# A warning, since a program may never need the hidden package. Under `python -m`, see `__main__`.
if sys.argv[:1] != ["-m"] and (_cause := shadowing.explanation()):
    warnings.warn(_cause, stacklevel=2)


def __getattr__(name: str) -> Any:
    if f"{__name__}.{name}" in compat.MOVED:
        return import_module(f"{__name__}.{name}")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'fuzzyctl' has no attribute {name!r}")
    try:
        globals()[name] = value = getattr(import_module(_HOME_OF[name]), name)
    except (ImportError, AttributeError):
        if cause := shadowing.explanation():
            raise ImportError(cause) from None
        raise
    return value


def __dir__() -> list[str]:
    return __all__
