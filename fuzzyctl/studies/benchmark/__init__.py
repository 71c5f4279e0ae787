"""Repeated runs of optimizers on the benchmark suites, with the paper's tables and figures.

Describe the experiment as a `Plan` and pass it to `run`.
"""

from fuzzyctl.studies.benchmark.plan import Plan
from fuzzyctl.studies.benchmark.results import Benchmark
from fuzzyctl.studies.benchmark.runner import run

__all__ = ["Benchmark", "Plan", "run"]
