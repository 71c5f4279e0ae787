"""Repeated runs of optimizers on the benchmark suites, with the paper's tables and figures.

Describe it as a `BenchmarkPlan` and pass it to `run`.
"""

from fuzzyctl.studies.benchmark.plan import BenchmarkPlan
from fuzzyctl.studies.benchmark.results import Benchmark
from fuzzyctl.studies.benchmark.runner import run

Plan = BenchmarkPlan  # its released name

__all__ = ["Benchmark", "BenchmarkPlan", "Plan", "run"]
