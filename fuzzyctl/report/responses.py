"""Plots of the loop in time."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fuzzyctl.errors import InputError
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.report import style
from fuzzyctl.simulation.response import Response
from fuzzyctl.simulation.simulator import Simulator
from plants import Plant, Scenario

_MOST_POINTS = 1500
Signals = Mapping[str, tuple[np.ndarray, np.ndarray]]


def plot_response(
    source: Response | Comparison,
    ax: Any = None,
    *,
    designs: Iterable[str] | None = None,
    scenario: Scenario | None = None,
) -> Any:
    """The output with its setpoint, and the control signal under it.

    Parameters
    ----------
    source
        What `simulate`, `tune` or `compare` returned.
    ax
        Two axes, or one for the output alone. By default pyplot makes two.
    designs, scenario
        For a result: which designs (by default the leading ones) on what (by default the nominal plant's
        two steps and load).

    Returns
    -------
    Axes
        As given, or an array of the two.
    """
    if isinstance(source, Response):
        name = source.controller.name or source.controller.structure
        signals, looks = {name: (source.output, source.input)}, style.looks([name])
        return _draw(ax, source.plant, source.scenario, source.setpoint, signals, looks)
    if not isinstance(source, Comparison):
        raise InputError(f"give what simulate, tune or compare returned, not a {type(source).__name__}.")
    names = style.choose(source.designs, designs, style.foreground(source))
    simulator = Simulator(source.plant, [scenario or source.plant.nominal()], threads=1)
    trials = {name: simulator.trial(source.designs[name].controller) for name in names}
    signals = {name: (trial.output[0], trial.input[0]) for name, trial in trials.items()}
    return _draw(
        ax, source.plant, simulator.scenarios[0], simulator.setpoints[0], signals, style.looks(source.designs)
    )


def worst_scenario(result: Comparison) -> int:
    """The index of the unseen scenario in which the winner costs most beside others of its situation."""
    winner = result.designs[result.best]
    usual = np.array([winner.situations.get(each.situation, 1.0) for each in result.scenarios])
    with np.errstate(all="ignore"):
        return int(np.argmax(np.where(np.isfinite(winner.costs), winner.costs / (usual + 1e-12), np.inf)))


def plot_worst(result: Comparison, ax: Any = None, *, designs: Iterable[str] | None = None) -> Any:
    """`plot_response` on the unseen scenario in which the winner does worst for its situation."""
    return plot_response(result, ax, designs=designs, scenario=result.scenarios[worst_scenario(result)])


def _draw(
    ax: Any,
    plant: Plant,
    scenario: Scenario,
    setpoint: np.ndarray,
    signals: Signals,
    looks: Mapping[str, style.Look],
) -> Any:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(2, sharex=True, figsize=(7, 5), height_ratios=(3, 2), layout="constrained")[1]
    panels: list[Axes] = list(np.ravel(ax))[:2]
    top, time = panels[0], np.arange(len(setpoint)) * plant.dt
    top.step(*_corners(time, setpoint), where="post", color="black", linewidth=0.7, label="setpoint")
    # A runaway must not flatten the others: the view ends a few spans beyond the setpoints.
    starts = [output[0] for output, _ in signals.values()]
    low, high = min(setpoint.min(), *starts), max(setpoint.max(), *starts)
    reach = 1.5 * max(high - low, plant.span)
    for index, (name, (output, u)) in enumerate(signals.items()):
        own, label, height = looks[name], style.label(name), 3 - index / 100
        output = np.clip(output, low - 9 * reach, high + 9 * reach)
        top.plot(*_thinned(time, output), label=label, zorder=height, **own.line())
        for panel in panels[1:]:
            panel.plot(
                *_thinned(time, u), drawstyle="steps-post", label=label, zorder=height, **own.line(1.1)
            )
    bottom_edge, top_edge = top.get_ylim()
    top.set_ylim(max(bottom_edge, low - reach), min(top_edge, high + reach))
    loads = dict(scenario.loads)
    for sample in [event.start for event in scenario.scored(setpoint[0]) if event.start in loads][:6]:
        for panel in panels:
            panel.axvline(sample * plant.dt, color="#8a929c", linewidth=0.7, linestyle=":")
        top.text(
            sample * plant.dt, 1.01, "load", transform=top.get_xaxis_transform(), ha="center", size="small"
        )
    names = (
        style.titled(plant.output_name, plant.output_unit),
        style.titled(plant.input_name, plant.input_unit),
    )
    for panel, name in zip(panels, names, strict=False):
        panel.set_xlim(0, time[-1])
        style.finish(panel, style.titled("time", plant.time_unit) if panel is panels[-1] else "", name)
    style.legend(top)
    return ax


def _corners(time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    keep = np.unique([0, *(1 + np.flatnonzero(np.diff(values))), len(values) - 1])
    return time[keep], values[keep]


def _thinned(time: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A long signal as the lowest and highest point of each short span, so that no peak is lost."""
    if len(time) <= _MOST_POINTS:
        return time, values
    spans = np.array_split(np.arange(len(time)), _MOST_POINTS // 2)
    peaks = [span[pick(values[span])] for span in spans for pick in (np.argmin, np.argmax)]
    keep = np.unique([0, *peaks, len(time) - 1])
    return time[keep], values[keep]
