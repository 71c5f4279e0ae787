"""Optimizers beside pycma on COCO's 24 bbob functions (Hansen and others, 2021), one task at a time.

Describe the experiment as a `Plan` and pass it to `run`. It needs the extra ``fuzzyctl[coco]``.
"""

from fuzzyctl.studies.coco.plan import Plan
from fuzzyctl.studies.coco.results import Results
from fuzzyctl.studies.coco.runner import run

__all__ = ["Plan", "Results", "run"]
