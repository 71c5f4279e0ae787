"""Optimizers beside pycma on COCO's 24 bbob functions (Hansen and others, 2021), one task at a time.

Describe the benchmark as a `CocoPlan` and pass it to `run`. It needs the extra ``fuzzyctl[coco]``.
"""

from fuzzyctl.studies.coco.plan import CocoPlan
from fuzzyctl.studies.coco.results import Results
from fuzzyctl.studies.coco.runner import run

Plan = CocoPlan  # its released name

__all__ = ["CocoPlan", "Plan", "Results", "run"]
