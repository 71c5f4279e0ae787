"""Controllers as frozen objects with a pure `step`.

A module here adds a control law with `LAWS = {name: subclass of Controller}`.
"""

from fuzzyctl.laws.base import Controller, Signals
from fuzzyctl.laws.diagram import AnyController, Diagram
from fuzzyctl.laws.direct import FuzzyController
from fuzzyctl.laws.fuzzy_pid import FuzzyPID
from fuzzyctl.laws.guard import Guard
from fuzzyctl.laws.part import Part
from fuzzyctl.laws.pid import PID, ScheduledPID
from fuzzyctl.laws.state import State

__all__ = [
    "PID",
    "AnyController",
    "Controller",
    "Diagram",
    "FuzzyController",
    "FuzzyPID",
    "Guard",
    "Part",
    "ScheduledPID",
    "Signals",
    "State",
]
