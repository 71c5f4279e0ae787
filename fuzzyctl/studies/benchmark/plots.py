"""The paper's figures. Each function draws on the Matplotlib axes given, or on new ones, and returns them."""

from typing import Any, Literal

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from fuzzyctl.errors import InputError
from fuzzyctl.studies.benchmark.jobs import CHECKPOINTS, checkpoints
from fuzzyctl.studies.benchmark.statistics import Statistics
from optimizers.population import Floats

SMALLEST = 1e-16  # where an exact 0 is drawn on a log scale


def plot_convergence(result: Statistics, problem: int, task: int, ax: Axes | None = None) -> Axes:
    """The mean best cost of one task (1 or 2) against the evaluations spent on both."""
    if problem not in result.plan.problems or task not in (1, 2):
        raise InputError(
            f"choose a problem from {result.plan.problems} and task 1 or 2, not {problem} and {task}."
        )
    curves = result.curves[:, result.plan.problems.index(problem), :, task - 1].mean(axis=1)
    ax = _lines(result, np.maximum(curves, SMALLEST), ax)
    title = f"Problem {problem}, task {task}: {result.plan.tasks[problem][task - 1].name}"
    ax.set(yscale="log", ylabel="mean cost", title=title)
    return ax


def plot_score(result: Statistics, ax: Axes | None = None) -> Axes:
    """The score, averaged over the problems, against evaluations."""
    ax = _lines(result, np.column_stack([result.scores(i).mean(axis=1) for i in range(CHECKPOINTS)]), ax)
    ax.set(ylabel="score (lower is better)")
    return ax


def plot_relative(
    result: Statistics, statistic: Literal["mean", "std"] = "mean", ax: Axes | None = None
) -> Axes:
    """The mean or the standard deviation on each task, over the reference optimizer's."""
    values = np.maximum(getattr(result, statistic), SMALLEST).reshape(len(result.mean), -1)
    ticks = [f"{problem}.{task}" for problem in result.plan.problems for task in (1, 2)]
    ax = _dots(result, values / values[result.reference], ticks, ax)
    ax.set(xlabel="problem.task", ylabel=f"{statistic} / {_label(result, result.reference)}'s")
    ax.set_yscale("log")
    floor = 1e-3  # a solved task would otherwise squeeze every other ratio into one line
    if ax.get_ylim()[0] < floor:
        for line in ax.lines:
            line.set_ydata(np.maximum(line.get_ydata(), floor))
        ax.set_ylim(floor * 0.7, 1.5 * (values / values[result.reference]).max())
        ax.text(
            0.005,
            0.07,
            f"ratios under {floor:g} are drawn at {floor:g}",
            transform=ax.transAxes,
            size="small",
        )
    return ax


def plot_time(result: Statistics, ax: Axes | None = None) -> Axes:
    """CPU time on each problem and on average, over the reference optimizer's."""
    ratios = np.column_stack((result.relative_time, result.relative_time.mean(axis=1)))
    ax = _dots(result, ratios, [*map(str, result.plan.problems), "mean"], ax)
    ax.set(xlabel="problem", ylabel=f"CPU time / {_label(result, result.reference)}'s", ylim=(0, None))
    return ax


def plot_sweep(result: Statistics, setting: str, ax: Axes | None = None) -> Axes:
    """MTGA's score against its ``"transferred"`` count or its ``"population"``."""
    entrants = result.plan.entrants
    if not any(entrant.swept == setting for entrant in entrants):
        raise InputError(f"this benchmark did not sweep {setting!r}. Give BenchmarkPlan a sweep of it.")
    values, rows = zip(
        *sorted(
            (getattr(e, setting), k)
            for k, e in enumerate(entrants)
            if e.swept == setting or e.label == "mtga"
        ),
        strict=True,
    )
    scores, ax = result.scores()[list(rows)], _axes(ax)
    ax.plot(values, scores, color="0.8", linewidth=1)[0].set_label("each problem")
    ax.plot(values, scores.mean(axis=1), "o-", color="black", label="mean")
    ax.set(xlabel=f"{setting} (candidates per task)", ylabel="score (lower is better)", xticks=values)
    ax.legend(frameon=False)
    return ax


def _lines(result: Statistics, curves: Floats, ax: Axes | None) -> Axes:
    ax = _axes(ax)
    for k, curve in enumerate(curves):
        ax.plot(checkpoints(result.plan.evaluations), curve, markevery=(k % 10, 10), **_style(result, k))
    ax.set_xlabel("evaluations on both tasks")
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    return ax


def _dots(result: Statistics, ratios: Floats, ticks: list[str], ax: Axes | None) -> Axes:
    ax, places = _axes(ax), np.arange(len(ticks))
    for place in places[::2]:
        ax.axvspan(place - 0.5, place + 0.5, color="0.95", linewidth=0)
    ax.axhline(1, color="0.5", linewidth=0.8)
    for k, row in enumerate(ratios):
        ax.plot(places + 0.8 * ((k + 0.5) / len(ratios) - 0.5), row, linestyle="none", **_style(result, k))
    ax.set_xticks(places, ticks)
    ax.set_xlim(-0.5, len(ticks) - 0.5)
    return ax


def _style(result: Statistics, k: int) -> dict[str, Any]:
    colour = colormaps["tab10"](k % 10)
    return {
        "label": _label(result, k),
        "color": colour,
        "marker": "osD^v<>"[k % 7],
        "markersize": 4,
        "linewidth": 1.2,
    }


def _label(result: Statistics, k: int) -> str:
    # Matplotlib reads $ as mathematics, and leaves a label that starts with _ out of the legend.
    label = result.plan.labels[k].replace("$", r"\$")
    return " " + label if label.startswith("_") else label


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax
