"""Plants to be controlled: their models, their scenarios, and their identification from logs."""

from importlib import import_module
from typing import Any

from plants import cache
from plants.building.functions import from_function
from plants.building.paths import Path, from_paths
from plants.building.systems import from_control
from plants.builtin import builtins
from plants.builtin.conical_tank import ConicalTank
from plants.builtin.coupled_tank import CoupledTank, published_scenarios
from plants.builtin.cstr import CSTR
from plants.builtin.dc_motor import DCMotor
from plants.builtin.ph import PH
from plants.builtin.tclab import TCLab
from plants.compat import tracing as tracing
from plants.core.plant import Plant
from plants.core.prepared import Prepared
from plants.core.sampled import Sampled
from plants.core.scenario import Scenario
from plants.core.signals import Signal
from plants.duties import Duty, as_duty
from plants.errors import PlantError, PlantWarning
from plants.files.loading import load
from plants.reference.amigo import amigo_pi
from plants.reference.processes import batch

__all__ = [
    "CSTR",
    "PH",
    "ConicalTank",
    "CoupledTank",
    "DCMotor",
    "Duty",
    "Path",
    "Plant",
    "PlantError",
    "PlantWarning",
    "Prepared",
    "Sampled",
    "Scenario",
    "Signal",
    "TCLab",
    "amigo_pi",
    "as_duty",
    "batch",
    "builtins",
    "cache",
    "from_control",
    "from_function",
    "from_paths",
    "identify",
    "load",
    "published_scenarios",
    "read_log",
]


def __getattr__(name: str) -> Any:
    if name in ("identify", "read_log"):
        return getattr(import_module("plants.identification"), name)
    raise AttributeError(f"module 'plants' has no attribute {name!r}")
