"""The results table of Wu and Tan (IEEE Transactions on Fuzzy Systems, 2020): 20 runs on suite cec17."""

import csv
from functools import cache
from importlib.resources import files

OPTIMIZERS = ("soea", "mfea", "mfearr", "lda-mfea", "mfea-lbs", "ebs", "g-mfea", "emea", "mtga")
EVALUATIONS, POPULATION, TRANSFERRED = 50_000, 100, 40


@cache
def table() -> dict[tuple[str, int, int], tuple[float, float]]:
    """The published mean and standard deviation by (optimizer, problem, task), the last two from 1."""
    lines = files(__package__).joinpath("published.csv").read_text(encoding="utf-8").splitlines()
    return {
        (row["optimizer"], int(row["problem"]), task): (
            float(row[f"task{task}_mean"]),
            float(row[f"task{task}_std"]),
        )
        for row in csv.DictReader(lines)
        for task in (1, 2)
    }


def best_mean(problem: int, task: int) -> float:
    """The lowest published mean of any optimizer on one task."""
    return min(table()[optimizer, problem, task][0] for optimizer in OPTIMIZERS)
