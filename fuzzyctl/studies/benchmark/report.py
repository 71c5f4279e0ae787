"""A benchmark's report: one HTML file that needs no network."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fuzzyctl.report.markup import template
from fuzzyctl.report.pictures import address, encode
from fuzzyctl.studies.benchmark import plots, tables
from fuzzyctl.studies.benchmark.statistics import Statistics


def render(result: Statistics) -> str:
    """The whole report."""
    plan = result.plan
    swept = dict.fromkeys(entrant.swept for entrant in plan.entrants if entrant.swept)
    problems = [
        (
            tables.problem_table(result, problem),
            _picture([partial(plots.plot_convergence, result, problem, task) for task in (1, 2)]),
        )
        for problem in plan.problems
    ]
    statistics = ("mean", "std") if plan.runs > 1 else ("mean",)
    p = result.ranks()[1]
    return template("benchmark.html").render(
        plan=plan,
        findings=tables.findings(result),
        summary=tables.summary(result),
        duels=tables.duel_table(result),
        friedman=None if math.isnan(p) else f"{p:.2g}",
        reference=plan.labels[result.reference],
        score=_picture([partial(plots.plot_score, result)]),
        relative=[_picture([partial(plots.plot_relative, result, name)]) for name in statistics],  # type: ignore[arg-type]
        time=_picture([partial(plots.plot_time, result)]),
        sweep=swept
        and _picture([partial(plots.plot_sweep, result, setting) for setting in swept], legend=False),
        problems=problems,
    )


def _picture(panels: Sequence[Callable[[Axes], Axes]], legend: bool = True) -> str:
    """Panels side by side, as the address of an inline SVG image."""
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    axes = [
        draw(ax) for draw, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True)
    ]
    if legend:
        lines, labels = axes[0].get_legend_handles_labels()
        figure.legend(lines, labels, loc="outside right center", frameon=False, ncols=1 + len(labels) // 17)
    return address(encode(figure, "svg"))
