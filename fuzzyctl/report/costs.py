"""Plots of the designs' costs: on unseen scenarios, and during the search."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from fuzzyctl.errors import InputError
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.judging.statistics import CONFIDENCE
from fuzzyctl.report import style

_WIDEST = 1000  # the ratio of the highest cost shown to the lowest


def plot_costs(result: Comparison, ax: Axes | None = None, *, designs: Iterable[str] | None = None) -> Axes:
    """Each design's cost on the unseen scenarios, with its confidence interval."""
    names = style.choose(result.designs, designs, style.ranked(result))
    ax, looks = style.axes(ax), style.looks(result.designs)
    estimates = np.array([result.designs[name].validation for name in names])
    drawn = estimates[np.isfinite(estimates[:, 0]) & (estimates[:, 0] <= 10 * estimates[:, 0].min())]
    edge = 1.08 * np.minimum(drawn[:, 2], 3 * drawn[:, 0]).max(initial=0) or 1.0
    for row, (name, (value, low, high)) in enumerate(zip(names, estimates, strict=True)):
        own = looks[name]
        if value <= edge:
            ax.plot([low, min(high, edge)], [row, row], color=own.colour, marker="|", linewidth=1.5)
            ax.plot(value, row, marker=own.marker, color=own.colour)
        else:
            _off_scale(ax, row, f"{value:.3g} →" if np.isfinite(value) else "diverges →")
    ax.set_xlim(0, edge)
    return _rows(ax, result, names, f"cost, with {100 * CONFIDENCE:g} % interval")


def plot_spread(result: Comparison, ax: Axes | None = None, *, designs: Iterable[str] | None = None) -> Axes:
    """Each design's costs over the unseen scenarios: the range, the middle half and the median."""
    names = style.choose(result.designs, designs, style.ranked(result))
    ax, looks = style.axes(ax), style.looks(result.designs)
    levels = (0, 0.25, 0.5, 0.75, 1)
    spreads = np.array([np.quantile(result.designs[name].costs, levels, method="nearest") for name in names])
    low, high = style.extent(spreads, _WIDEST)
    for row, (name, spread) in enumerate(zip(names, spreads, strict=True)):
        own, (least, lower, median, upper, most) = looks[name], np.clip(spread, low / 2, 2 * high)
        ax.plot([least, most], [row, row], color=own.colour, marker="|", linewidth=1)
        ax.plot([lower, upper], [row, row], color=own.colour, linewidth=9, alpha=0.4, solid_capstyle="butt")
        ax.plot(median, row, marker=own.marker, color=own.colour)
        if lost := int(np.sum(result.designs[name].costs > high)):
            _off_scale(ax, row, f"{lost} beyond →")
    style.logarithmic(ax, "x", low, high)
    return _rows(ax, result, names, "cost of one scenario")


def plot_convergence(
    result: Comparison, ax: Axes | None = None, *, designs: Iterable[str] | None = None
) -> Axes:
    """The best training cost against the evaluations: over several runs, its mean and its range."""
    tuned = [name for name, design in result.designs.items() if design.runs]
    if not tuned:
        raise InputError("these controllers were compared, not tuned: there is no search to plot.")
    ax, looks, seen = style.axes(ax), style.looks(result.designs), []
    for name in style.choose(tuned, designs, tuned):
        counts, costs = result.designs[name].convergence(150)
        own, costs = looks[name], np.where(costs < 1e100, costs, np.nan)
        mean = costs.mean(axis=0)
        ax.plot(counts, mean, label=style.label(name), marker=own.marker, markevery=[-1], ms=5, **own.line())
        if len(costs) > 1:
            ax.fill_between(counts, costs.min(axis=0), costs.max(axis=0), color=own.colour, alpha=0.15, lw=0)
        # The first guesses are so costly that they would squeeze the rest into one line.
        seen += [*costs[:, -1], *mean[len(mean) // 20 :]]
    style.logarithmic(ax, "y", *style.extent(seen, _WIDEST))
    ax.set_xlim(left=0)
    ax.xaxis.set_major_formatter(EngFormatter(sep=""))
    style.legend(ax)
    unit = result.plant.output_unit and f"{result.plant.output_unit}·{result.plant.time_unit}²"
    cost = style.titled("summed ITAE", unit) if "preset" in result.method else "training cost"
    return style.finish(ax, "evaluations of this design", f"best {cost}")


def _off_scale(ax: Axes, row: int, text: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    ax.text(1, row, text, transform=ax.get_yaxis_transform(), ha="right", va="center", size="small", bbox=box)


def _rows(ax: Axes, result: Comparison, names: list[str], quantity: str) -> Axes:
    ax.set_yticks(range(len(names)), [style.label(name) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    for name, text in zip(names, ax.get_yticklabels(), strict=True):
        text.set_fontweight("bold" if name == result.best else "normal")
    return style.finish(ax, quantity, "", grid="x")
