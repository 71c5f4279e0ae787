"""Plots of a fuzzy system: its sets and its surface. Those of a controller are in the plant's units."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy import FuzzySystem, Variable
from fuzzyctl.fuzzy.survey import surface
from fuzzyctl.laws import Controller, ScheduledPID
from fuzzyctl.report import meaning, style

_SHADES = LinearSegmentedColormap.from_list("fuzzyctl", ["#6fa8d6", "#f7f7f5", "#eb9a5c"])
_FACTORS = np.array([0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 7, 10])
LEGEND_COLUMNS = 3


def with_sets(system: FuzzySystem) -> tuple[Variable, ...]:
    """The variables that have membership functions: the inputs, and a Mamdani system's outputs."""
    return system.inputs + (system.outputs if system.kind == "mamdani" else ())


def plot_memberships(
    source: Controller | FuzzySystem, variable: int | str = 0, ax: Axes | None = None
) -> Axes:
    """The sets of one variable. A type-2 set's footprint of uncertainty is shaded.

    Parameters
    ----------
    source
        A fuzzy controller or a fuzzy system.
    variable
        Its name, or its index from 0 among the inputs and then a Mamdani system's outputs.
    """
    variables = with_sets(meaning.system_of(source))
    index = _index("variable", variable, variables)
    quantity = (meaning.inputs(source) + meaning.outputs(source))[index]
    ax, sets, x = style.axes(ax), variables[index].sets, np.linspace(*variables[index].range, 161)
    # With the corners among the points, a triangle keeps its tip.
    corners = [p for each in sets for m in (each.upper, each.lower) if m for p in m.parameters]
    x = np.union1d(x, np.clip(corners, x[0], x[-1]))
    for number, each in enumerate(sets):
        own = style.look((6, 1, 7, 0, 3, 4, 2, 5)[number % 8] + 8 * (number // 8))
        with np.errstate(all="ignore"):
            lower, upper = each.grades(x)
        ax.plot(quantity(x), upper, label=style.plain(each.name, 16), **own.line())
        if each.lower:
            ax.plot(quantity(x), lower, **own.line(0.8))
            ax.fill_between(quantity(x), lower, upper, color=own.colour, alpha=0.2, linewidth=0)
    ax.set(xlim=sorted(quantity(x[[0, -1]])), ylim=(0, 1.04))
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.45, 1),
        ncols=LEGEND_COLUMNS,
        frameon=False,
        fontsize="small",
        columnspacing=0.8,
        handletextpad=0.4,
        borderaxespad=0.1,
    )
    return style.finish(ax, style.titled(quantity.name, quantity.unit), "membership grade")


def plot_surface(source: Controller | FuzzySystem, output: int | str = 0, ax: Axes | None = None) -> Axes:
    """One output over the two inputs, as labelled contours. It is hatched where no rule fires.

    Parameters
    ----------
    source
        A fuzzy controller, or a fuzzy system with two inputs.
    output
        Its name or its index from 0. A schedule has one for each gain: "kp", "ki" and maybe "kd".
    """
    system = meaning.system_of(source)
    if len(system.inputs) != 2:
        raise InputError(f"a surface needs two inputs, not {len(system.inputs)}. Call the system directly.")
    index, ax = _index("output", output, system.outputs), style.axes(ax)
    grid = np.meshgrid(*(np.linspace(*variable.range, 41) for variable in system.inputs))
    values, fired = (
        each[index].reshape(grid[0].shape) for each in surface(system, [x.ravel() for x in grid])
    )
    (across, up), quantity = meaning.inputs(source), meaning.outputs(source)[index]
    x, y, z = across(grid[0]), up(grid[1]), quantity(values)
    if np.ptp(z) <= 1e-6 * abs(z).max():
        ax.text(0.5, 0.5, f"{z.flat[0]:.3g} everywhere", transform=ax.transAxes, ha="center")
    else:
        levels, shades = _levels(z, factors=isinstance(source, ScheduledPID) and z.min() > 0)
        ax.contourf(x, y, z, levels, colors=_SHADES(shades))
        lines = ax.contour(x, y, z, levels, colors="#39424e", linewidths=0.6, linestyles="solid")
        ax.clabel(lines, fmt="%g", fontsize="small", colors="black")
    if not fired.all():
        ax.contourf(x, y, ~fired * 1.0, [0.5, 1.5], colors="none", hatches=["//"])
    ax.set(xlim=(x.min(), x.max()), ylim=(y.min(), y.max()))
    ax.set_title(style.plain(style.titled(quantity.name, quantity.unit), 48), fontsize="medium", y=1)
    return style.finish(ax, style.titled(across.name, across.unit), style.titled(up.name, up.unit), grid=None)


def _levels(z: np.ndarray, factors: bool) -> tuple[np.ndarray, np.ndarray]:
    """Round levels that span the values, and each band's shade: white at a factor of 1 or action of 0."""
    levels = np.asarray(MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(z.min(), z.max()))
    if factors and z.max() > 4 * z.min() and _FACTORS[0] <= z.min() and z.max() <= _FACTORS[-1]:
        levels = _FACTORS[
            np.searchsorted(_FACTORS, z.min(), "right") - 1 : np.searchsorted(_FACTORS, z.max()) + 1
        ]
    middles = (levels[1:] + levels[:-1]) / 2
    signed = np.log(np.maximum(middles, 1e-9)) if factors else middles
    return levels, 0.5 + signed / (2 * abs(signed).max())


def _index(what: str, key: int | str, variables: Sequence[Variable]) -> int:
    names = [variable.name for variable in variables]
    if isinstance(key, str) and key in names:
        return names.index(key)
    if key not in range(len(names)):
        raise unknown(what, key, names)
    return int(key)
