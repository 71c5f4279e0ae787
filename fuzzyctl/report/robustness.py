"""Plots of how much a loop can take: small-signal sensitivity, and the stress sweep."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fuzzyctl.analysis.margins import Margins
from fuzzyctl.analysis.sensitivity import THIN_DRAWN, THIN_NOMINAL
from fuzzyctl.analysis.stress import Stress
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.report import style


def plot_margins(
    source: Any, ax: Axes | None = None, *, drawn: bool = False, designs: Iterable[str] | None = None
) -> Axes:
    """The sensitivity 1 / |1 + L| against frequency, where each design's peak is highest.

    Parameters
    ----------
    source
        A result, what `margins` returned, or several of those by name.
    drawn
        Show the worst drawn plant in place of the nominal one, if the plant has any uncertainty.
    """
    found = {"loop": source} if isinstance(source, Margins) else getattr(source, "margins", source)
    if not (isinstance(found, Mapping) and found and all(isinstance(m, Margins) for m in found.values())):
        raise InputError("there are no margins to plot. Give what tune, compare or margins returned.")
    names = style.choose(found, designs, style.foreground(source) if hasattr(source, "designs") else found)
    ax, looks, plant = style.axes(ax), style.looks(found), found[names[0]].plant
    drawn = drawn and found[names[0]].drawn is not None
    limit, start, peak, unstable = THIN_DRAWN if drawn else THIN_NOMINAL, 0.1 / plant.response_time, 0.0, []
    for name in names:
        margin = (drawn and found[name].drawn) or found[name].weakest
        if not margin.stable:
            unstable.append(style.label(name))
            continue
        in_view = margin.frequencies > start / 1.1
        ax.plot(
            margin.frequencies[in_view],
            1 / abs(1 + margin.loop[in_view]),
            label=style.label(name),
            **looks[name].line(),
        )
        peak = max(peak, margin.sensitivity)
    ax.axhline(limit, color="black", linewidth=0.7)
    ax.text(0.01, limit, "thin above", transform=ax.get_yaxis_transform(), va="bottom", size="small")
    if unstable:
        ax.text(
            0.99, 0.02, "\n".join(["unstable:", *unstable]), transform=ax.transAxes, ha="right", size="small"
        )
    ax.set_ylim(0, 1.12 * min(max(limit, peak), 10))
    style.logarithmic(ax, "x", min(start, 0.1 / plant.dt), np.pi / plant.dt)
    style.legend(ax)
    return style.finish(ax, f"frequency (rad/{plant.time_unit or 'time unit'})", "sensitivity 1 / |1 + L|")


def plot_stress(
    source: Any, sweep: str = "delay", ax: Axes | None = None, *, designs: Iterable[str] | None = None
) -> Axes:
    """The cost along one sweep. Each line ends in a ringed marker where its design gives way.

    Parameters
    ----------
    source
        A result, or what `stress` returned.
    sweep
        "delay", "gain" (which shows "low gain" too), "noise", or an effect such as "stiction".
    """
    found = getattr(source, "stress", source)
    if not isinstance(found, Stress):
        raise InputError("there is no sweep to plot. Give what tune, compare or stress returned.")
    if sweep not in found.sweeps:
        raise unknown("sweep", sweep, found.sweeps)
    parts = [part for name, part in found.sweeps.items() if name in (sweep, f"low {sweep}")]
    known = parts[0].costs
    names = style.choose(known, designs, style.foreground(source) if hasattr(source, "designs") else known)
    ax, looks, curves = style.axes(ax), style.looks(known), []
    for name, part in ((name, part) for name in names for part in parts):
        end = part.limits[name].gives_way
        count = len(part.levels) if end is None else part.levels.tolist().index(end) + 1
        curves.append((name, part, part.levels[:count], part.costs[name][:count]))
    low, high = style.extent(np.concatenate([costs for *_, costs in curves]), 30)
    for name, part, levels, costs in curves:
        own, costs = looks[name], np.minimum(costs, high / (high / low) ** 0.04)
        text = style.label(name) if part is parts[0] else None
        ax.plot(levels, costs, label=text, marker=own.marker, markersize=3.5, **own.line())
        if part.limits[name].gives_way is not None:
            ax.plot(
                levels[-1], costs[-1], "o", markersize=10, fillstyle="none", color=own.colour, clip_on=False
            )
    style.logarithmic(ax, "y", low, high)
    tried = np.concatenate([levels for *_, levels, _ in curves])
    if sweep != "delay" and tried.min() > 0:
        style.logarithmic(ax, "x", *style.extent(tried, np.inf))
    style.legend(ax)
    return style.finish(ax, found.title(sweep), "mean cost")
