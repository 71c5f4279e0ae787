"""The picture of the type-2 study."""

from collections.abc import Callable, Mapping

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fuzzyctl.judging.statistics import WORTHWHILE, Estimate
from fuzzyctl.report import style
from fuzzyctl.report.pictures import encode
from fuzzyctl.studies.type2.rivals import RIVALS


def plot_conditions(ratios: Mapping[str, Mapping[str, Estimate]], ax: Axes | None) -> Axes:
    """A row for each condition, and in it a mark for each rival."""
    ax = style.axes(ax)
    ax.axvspan(1 / (1 + WORTHWHILE), 1 + WORTHWHILE, color="#e3e6ea", label="a tie")
    for index, rival in enumerate(RIVALS):
        look, estimates = style.look(5 + index), [own[rival] for own in ratios.values()]
        heights = [row + 0.24 * (index - 1) for row in range(len(ratios))]
        ax.hlines(heights, [each.low for each in estimates], [each.high for each in estimates], look.colour)
        ax.plot(
            [each.value for each in estimates], heights, look.marker, color=look.colour, ms=4, label=rival
        )
    values = [each.value for own in ratios.values() for each in own.values()]
    style.finish(ax, "type-2's cost over the type-1 rival's (left: type-2 is better)", "", grid="x")
    style.logarithmic(ax, "x", max(min(*values, 0.95) / 1.05, 0.01), min(max(*values, 1.05) * 1.05, 100))
    ax.set_yticks(range(len(ratios)), list(ratios), size="small")
    ax.set_ylim(len(ratios) - 0.5, -0.5)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False, fontsize="small")
    return ax


def picture(plot: Callable[[Axes], object], rows: int) -> bytes:
    """The content of `type2.png`."""
    figure = Figure(figsize=(10, 1.2 + 0.34 * rows), layout="constrained")
    plot(figure.subplots())
    return encode(figure, "png")
