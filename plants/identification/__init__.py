"""Models from logged tests: read a log, fit a model with dead time, and make a plant of it."""

from plants.identification.model import Model
from plants.identification.procedure import identify
from plants.identification.result import Identification
from plants.logs.log import Log, read_log

__all__ = ["Identification", "Log", "Model", "identify", "read_log"]
