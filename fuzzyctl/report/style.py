"""What all plots share: each design's look, labels with units, and which designs are in the foreground."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator, ScalarFormatter

from fuzzyctl.errors import FuzzyctlWarning, unknown
from fuzzyctl.judging.designs import Comparison
from plants.fonts import cover

# The cycles have coprime lengths, so that a look does not come round again.
_COLOURS = ("#6b6b6b", "#d55e00", "#a6761d", "#cc79a7", "#3f9fd8", "#5d3a9b", "#0072b2", "#009e73")
_DASHES = (
    *((1.2, 1.2), (4, 1.6), (7, 1.5, 1.5, 1.5, 1.5, 1.5), (9, 2), (2.5, 2.5), (1, 3)),
    *((), (6, 1.4, 1.2, 1.4), (3, 1, 3, 4)),
)
_MARKERS = "osv^DPX<>ph"
_LONGEST = 26


class Look(NamedTuple):
    """A design's colour, dash pattern (in line widths) and marker."""

    colour: str
    dashes: tuple[float, ...]
    marker: str

    def line(self, width: float = 1.5) -> dict[str, Any]:
        """The look as keywords of `Axes.plot`."""
        return {
            "color": self.colour,
            "linestyle": (0, self.dashes) if self.dashes else "-",
            "linewidth": width,
        }


def look(index: int) -> Look:
    """The look of the design, or the set, at this place in its list."""
    return Look(*(cycle[index % len(cycle)] for cycle in (_COLOURS, _DASHES, _MARKERS)))  # type: ignore[arg-type]


SOLID = look(6)


def looks(names: Iterable[str]) -> dict[str, Look]:
    """Each design's look. It depends on the order of all the designs, not on which are drawn."""
    listed = list(names)
    return {name: look(index) if len(listed) > 1 else SOLID for index, name in enumerate(listed)}


def ranked(result: Comparison) -> list[str]:
    """The designs, cheapest first."""
    return sorted(result.designs, key=lambda name: result.designs[name].validation_cost)


def foreground(result: Comparison) -> list[str]:
    """The winner, the best rival, type-1 and type-2 design, a starting file, and others up to four."""
    chosen = [result.best]
    for question in ("fuzzy", "type-2", "start"):
        if contest := result.contests.get(question):
            chosen += [contest.holder, contest.challenger]
    chosen = list(dict.fromkeys(chosen))
    others = sorted(ranked(result), key=lambda name: result.controllers[name].traits.is_fuzzy)
    return list(dict.fromkeys(chosen + others))[: max(len(chosen), 4)]


def choose(known: Iterable[str], names: Iterable[str] | str | None, default: Iterable[str]) -> list[str]:
    """The names that a caller asks for, or else the default. An unknown name is refused."""
    chosen = [names] if isinstance(names, str) else list(names or default)
    for name in set(chosen) - set(known):
        raise unknown("design", name, known)
    return chosen


def titled(name: str, unit: str) -> str:
    """A name with its unit, such as "level (cm)"."""
    return f"{name} ({unit})" if unit else name


def plain(text: str, longest: int = 60) -> str:
    """A user's text as Matplotlib must get it to show it: no mathematics, no hiding from the legend."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    return (f" {text}" if text.startswith("_") else text).replace("$", r"\$")


def label(name: str) -> str:
    """A design's or a set's name, short enough for a legend or a tick."""
    return plain(name, _LONGEST)


def axes(ax: Axes | None) -> Axes:
    """The axes given, or new ones from pyplot."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.subplots(figsize=(6.4, 4), layout="constrained")[1]
    return ax


def finish(ax: Axes, x: str, y: str, grid: Any = "both") -> Axes:
    """Label the axes, quieten their frame, and find fonts for their text."""
    ax.set(xlabel=plain(x), ylabel=plain(y))
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    if grid:
        ax.grid(axis=grid, color="#e3e6ea", linewidth=0.7)
    for axis in (ax.xaxis, ax.yaxis):
        if isinstance(locator := axis.get_major_locator(), MaxNLocator):
            locator.set_params(nbins=6)
            if isinstance(formatter := axis.get_major_formatter(), ScalarFormatter):
                formatter.set_useOffset(False)
    cover(ax, FuzzyctlWarning)
    return ax


def logarithmic(ax: Axes, which: str, low: float, high: float) -> None:
    """A log axis over this range, with plain numbers: powers of ten would go through the slow mathtext."""
    ax.set(**{f"{which}scale": "log", f"{which}lim": (low, high)})
    axis, decades = getattr(ax, f"{which}axis"), abs(np.log10(high / low))
    steps = (1,) if decades > 2.4 else (1, 2, 5) if decades > 1.1 else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps, numticks=8) if decades > 0.6 else MaxNLocator(5))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))


def extent(values: Any, most: float) -> tuple[float, float]:
    """Limits for a log axis that show the positive finite values, up to `most` times the least."""
    values = np.asarray(values, dtype=float)
    values = values[np.isfinite(values) & (values > 0)]
    if not values.size:
        return 0.1, 10.0
    low, high = values.min(), min(values.max(), most * values.min())
    pad = max((high / low) ** 0.06, 1.02)
    return low / pad, high * pad


def legend(ax: Axes) -> None:
    """The key to the designs, if there is anything in it."""
    if ax.get_legend_handles_labels()[0]:
        key = ax.legend(fontsize="small", handlelength=3.2, framealpha=0.85, edgecolor="none")
        cover(key, FuzzyctlWarning)
