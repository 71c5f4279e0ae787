"""Figures as Plotly's plain data, and the output that `plots.js` draws them in."""

import html
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from htmltools import Tag, tags
from shiny.render.renderer import Renderer

from fuzzyctl.app.page.looks import Look
from fuzzyctl.report.style import titled
from fuzzyctl.simulation.response import Response
from plants import Plant
from plants.identification import Identification
from plants.identification.plot import envelope
from plants.logs.overview import Overview

Figure = dict[str, Any]

_INK, _GREY, _GRID = "#1c2330", "#7a8391", "#e8ebf0"
_ROLES = {"output": "#0072b2", "setpoint": _INK, "input": "#d55e00", "": "#0072b2"}
_SHADE = {"type": "rect", "yref": "paper", "y0": 0, "y1": 1, "fillcolor": "#1c233022", "line": {"width": 0}}
_GAP = 0.06
#: A stretch shorter than this share of the log is shown enlarged.
_SHORT = 0.1


class plot(Renderer[Figure]):
    """Decorates a function that returns a figure, or None for no plot."""

    async def transform(self, value: Figure) -> Any:
        """It is plain data already."""
        return value


def output_plot(id: str, description: str) -> Tag:
    """Where the `plot` of this name goes."""
    return tags.div(id=id, class_="plot blank", role="img", aria_label=description)


def of_log(whole: Overview, start: float | None, end: float | None) -> Figure:
    """The log's signals, shaded outside the stretch that is fitted. A drag chooses another stretch."""
    low, high = float(whole.time[0]), float(whole.time[-1])
    start, end = low if start is None else max(start, low), high if end is None else min(end, high)
    if whole.problem is None and 0 < end - start < _SHORT * (high - low):
        low, high = max(low, 3 * start - 2 * end), min(high, 3 * end - 2 * start)
    seen, titles, lines = (whole.time >= low) & (whole.time <= high), [], []
    for role, name, unit, values in whole.signals:
        if role != "setpoint":
            titles.append(titled(name, unit))
        style = {"color": _ROLES[role], "dash": "dot" if role == "setpoint" else "solid"}
        style["shape"] = "hv" if role in ("input", "setpoint") else "linear"
        lines.append(_line(name, whole.time[seen], values[seen], len(titles), **style))
    if whole.problem:
        return _figure(lines, titles, [1] * len(titles), "row", [low, high])
    figure = _figure(lines, titles, [2, 1], "time (s)", [low, high])
    shapes = [{**_SHADE, "x0": a, "x1": b} for a, b in ((low, start), (end, high)) if a < b]
    figure["layout"] |= {"dragmode": "select", "selectdirection": "h", "shapes": shapes}
    figure["layout"]["xaxis"]["fixedrange"] = False
    return figure


def of_fit(fit: Identification) -> Figure:
    """The measured output, the model's, and what is left."""
    log, linear = fit.log, fit.linear_simulated
    lines = [_line("measured", log.time, log.output, 1, color="#b4bac4", width=4)]
    if fit.fuzzy and linear is not None:
        lines.append(_line("best linear", log.time, linear, 1, color="#009e73", dash="dot", width=1.2))
    lines.append(_line("model", log.time, fit.simulated, 1, color=_ROLES["output"]))
    left = _line("error", log.time, log.output - fit.simulated, 2, color=_GREY, width=1)
    lines.append(left | {"showlegend": False})
    titles = [titled(log.output_name, log.output_unit), "error"]
    figure = _figure(lines, titles, [3, 1], "time in the stretch (s)", [0, float(log.time[-1])])
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    figure["layout"] |= {"showlegend": True, "legend": legend}
    return figure


def of_responses(
    plant: Plant, responses: Mapping[str, Response], looks: Mapping[str, Look], best: str | None
) -> Figure:
    """The output above the input. The `best` is wide and at the bottom, so that a tie hides nothing."""
    lines = []
    for name, each in sorted(responses.items(), key=lambda pair: pair[0] != best):
        style = {"color": looks[name].colour, "dash": looks[name].dash}
        lines.append(_line(name, each.time, each.output, 1, width=4.5 if name == best else 1.8, **style))
        lines.append(_line(name, each.time, each.input, 2, width=1, color=looks[name].colour))
    titles = [titled(plant.output_name, plant.output_unit), titled(plant.input_name, plant.input_unit)]
    figure = _figure(lines, titles, [5, 3], titled("time", plant.time_unit), [0, plant.samples * plant.dt])
    layout = figure["layout"]
    layout["hovermode"] = False
    if first := next(iter(responses.values()), None):
        lines.insert(0, _line("setpoint", first.time, first.setpoint, 1, color=_GREY, width=1, shape="hv"))
        # A loop that runs away leaves the picture.
        near = first.setpoint.min() - 2 * plant.span, first.setpoint.max() + 2 * plant.span
        outputs = np.clip([first.setpoint, *(each.output for each in responses.values())], *near)
        inputs = np.array([each.input for each in responses.values()])
        layout["yaxis"]["range"] = _steady_range(outputs, plant.span)
        layout["yaxis2"]["range"] = _steady_range(inputs, plant.input_range[1] - plant.input_range[0])
        label = {
            "text": "▾ load",
            "y": 1,
            "yref": "paper",
            "showarrow": False,
            "xanchor": "left",
            "xshift": -5,
        }
        layout["annotations"] = [{**label, "x": k * plant.dt} for k, _ in first.scenario.loads]
    return figure


def _steady_range(values: np.ndarray, span: float) -> list[float] | None:
    """Widened to shares of the span, so that an axis seldom moves with a slider."""
    if not (values := values[np.isfinite(values)]).size:
        return None
    low, high = float(values.min()), float(values.max())
    grain = span / 10 if high - low > span / 5 else span / 50
    return [grain * math.floor(low / grain - 0.2), grain * math.ceil(high / grain + 0.4)]


def _line(name: str, time: np.ndarray, values: np.ndarray, row: int, **style: Any) -> Figure:
    time, values = envelope(time, np.where(np.isfinite(values), values, np.nan))
    return {
        "type": "scatter",
        "mode": "lines",
        "name": _text(name),
        "x": _rounded(time),
        "y": _rounded(values),
        "yaxis": f"y{row if row > 1 else ''}",
        "line": {"width": 1.6, **style},
        "hoverinfo": "y+name",
    }


def _figure(
    lines: list[Figure], titles: list[str], heights: list[int], across: str, ends: list[float]
) -> Figure:
    """Rows that share their horizontal axis."""
    axis = {
        "gridcolor": _GRID,
        "zeroline": False,
        "fixedrange": True,
        "automargin": False,
        "ticklabelstandoff": 3,
    }
    layout: Figure = {
        "margin": {"l": 62, "r": 10, "t": 8, "b": 40},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": _INK},
        "showlegend": False,
        "dragmode": False,
        "hovermode": "x unified",
        "xaxis": {**axis, "title": _title(across), "range": ends, "anchor": "free", "position": 0},
    }
    top, unit = 1.0, (1 - _GAP * (len(titles) - 1)) / max(sum(heights), 1)
    for row, (title, height) in enumerate(zip(titles, heights, strict=True), 1):
        own = {
            "title": _title(title),
            "domain": [max(top - height * unit, 0), top],
            "nticks": _ticks(height * unit),
        }
        layout[f"yaxis{row if row > 1 else ''}"] = axis | own
        top -= height * unit + _GAP
    return {"data": lines, "layout": layout}


def _ticks(share: float) -> int:
    return max(3, round(10 * share))


def _title(text: str) -> Figure:
    return {"text": _text(text), "font": {"size": 12}}


def _rounded(values: np.ndarray) -> list[float]:
    """To a millionth of their range, which halves what is sent."""
    size = float(np.ptp(values)) if len(values) else 0.0
    return (values.round(6 - math.floor(math.log10(size))) if 1e-9 < size < 1e15 else values).tolist()


def _text(text: str) -> str:
    """Plotly reads tags in its labels, and a name from a file must stay text."""
    return html.escape(text if len(text) <= 32 else f"{text[:31]}…", quote=False)
