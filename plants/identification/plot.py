"""The picture of a fit."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from plants.identification.model import Model
from plants.logs.log import Log
from plants.logs.numbers import Floats
from plants.models.takagi_sugeno import TakagiSugeno

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_POINTS = 4_000
_CURVES_WIDTH = 3.5
_MODEL, _LINEAR = "#0072b2", "#009e73"


@dataclass(frozen=True, eq=False)
class Curve:
    """A log, and a model's output on it."""

    log: Log
    simulated: Floats
    title: str


@dataclass(frozen=True, eq=False)
class Picture:
    """What is drawn: the chosen model on each test, and beside a fuzzy model the best linear one."""

    tests: list[Curve]
    linear: Model
    linear_curve: Curve | None
    fuzzy: TakagiSugeno | None
    closed_loop: bool

    @property
    def size(self) -> tuple[float, float]:
        """In inches."""
        width = 8 if len(self.tests) == 1 else 12
        return (width + _CURVES_WIDTH if self.fuzzy else width, 6.5)


def draw(picture: Picture, figure: "Figure | None") -> Any:
    """Output with model, residual and input, one above another; the validation test beside them."""
    from plants.fonts import cover

    tests, fuzzy, linear = picture.tests, picture.fuzzy, picture.linear
    log = tests[0].log
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=picture.size, layout="constrained")
    main: Any = figure
    if fuzzy:
        grid = figure.add_gridspec(1, 2, width_ratios=(picture.size[0] - _CURVES_WIDTH, _CURVES_WIDTH))
        main, side = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        _draw_curves(side.subplots(3, 1, sharex=True), fuzzy, linear, log)
    axes = main.subplots(3, len(tests), sharex="col", sharey="row", squeeze=False, height_ratios=(3, 1, 1.3))
    for column, test in zip(axes.T, tests, strict=True):
        _draw_test(column, test.log, test.simulated, test.title)
    top = axes[0, 0]
    if rival := picture.linear_curve:
        top.plot(*envelope(log.time, rival.simulated), "--", color=_LINEAR, linewidth=1, label=rival.title)
    if picture.closed_loop and log.setpoint is not None:
        top.plot(*envelope(log.time, log.setpoint), "k:", drawstyle="steps-post", label="setpoint")
    top.legend()
    title = fuzzy.form if fuzzy else f"{linear.form.capitalize()}: {linear}"
    figure.suptitle(f"{title}, from a closed loop" if picture.closed_loop else title, fontsize="medium")
    main.align_ylabels()
    cover(figure)
    return axes if len(tests) > 1 else axes[:, 0]


def _draw_curves(axes: Any, model: TakagiSugeno, linear: Model, log: Log) -> None:
    """The rules against the output, with the linear model's constants for comparison."""
    steady, gain, lag = axes
    steady.plot(model.outputs, model.inputs, "o-", color=_MODEL)
    gain.plot(model.outputs, model.gains, "o-", color=_MODEL)
    lag.plot(model.outputs, model.main_time_constants, "o-", color=_MODEL, label="main")
    if model.lags:
        lag.plot(model.outputs, model.lags, "s:", color=_MODEL, label="lag before it")
        lag.legend()
    if not linear.integrator:
        gain.axhline(linear.gain, linestyle="--", color=_LINEAR, linewidth=1)
        lag.axhline(linear.time_constants[0], linestyle="--", color=_LINEAR, linewidth=1)
    if model.overflow is not None:
        steady.axhline(model.overflow, color="0.45", linewidth=1, label="overflow")
        steady.legend()
    for panel, label in zip(axes, (f"steady {log.input_name}", "gain", "time constant (s)"), strict=True):
        panel.set_ylabel(label, parse_math=False)
        panel.grid(alpha=0.3)
    steady.set_title("the rules", fontsize="medium")
    lag.set_xlabel(log.output_name, parse_math=False)
    lag.set_ylim(bottom=0)


def _draw_test(axes: Any, log: Log, simulated: Floats, title: str) -> None:
    top, middle, bottom = axes
    top.plot(*envelope(log.time, log.output), ".", color="0.45", markersize=3, label="measured")
    top.plot(*envelope(log.time, simulated), color=_MODEL, label="model")
    top.set_title(title, fontsize="medium", parse_math=False)
    middle.axhline(0, color="black", linewidth=0.6)
    middle.plot(*envelope(log.time, log.output - simulated), color="0.45", linewidth=0.8)
    bottom.plot(*envelope(log.time, log.input), color="#d55e00", drawstyle="steps-post")
    bottom.set_xlabel("time (s)")
    labels = (
        (log.output_name, log.output_unit),
        ("residual", log.output_unit),
        (log.input_name, log.input_unit),
    )
    for panel, (name, unit) in zip(axes, labels, strict=True):
        panel.set_ylabel(f"{name} ({unit})" if unit else name, parse_math=False, wrap=False)
        panel.grid(alpha=0.3)
        panel.ticklabel_format(useOffset=False)


def envelope(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The known points; of a long log, the lowest and the highest in each short span."""
    time, values = time[~np.isnan(values)], values[~np.isnan(values)]
    if len(time) <= _MOST_POINTS:
        return time, values
    spans = np.array_split(np.arange(len(time)), _MOST_POINTS // 2)
    keep = np.unique([span[[values[span].argmin(), values[span].argmax()]] for span in spans])
    return time[keep], values[keep]
