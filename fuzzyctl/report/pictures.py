"""Plots as image files. No pyplot and no global setting is touched, and equal plots give equal bytes."""

import base64
import io
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from fuzzyctl.errors import FuzzyctlWarning, unknown
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.report.responses import plot_response
from fuzzyctl.simulation.response import Response
from plants.fonts import covered

_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "svg": dict.fromkeys(("Date", "Creator", "Format", "Type")),
    "pdf": {"CreationDate": None},
}


def picture(response: Response, kind: str = "png") -> bytes:
    """A response and its control signal as the content of a "png", "svg" or "pdf" file."""
    if kind not in _METADATA:
        raise unknown("kind of picture", kind, _METADATA)
    figure = Figure(figsize=(7.5, 5), layout="constrained")
    plot_response(response, figure.subplots(2, sharex=True, height_ratios=(3, 2)))
    figure.align_ylabels()
    return encode(figure, kind)


def encode(figure: Figure, kind: str) -> bytes:
    """The figure as the content of a file."""
    content = io.BytesIO()
    with covered(figure, FuzzyctlWarning):
        figure.savefig(content, format=kind, dpi=130, metadata=_METADATA[kind])
    if kind != "svg":
        return content.getvalue()
    # Matplotlib gives clip paths, markers and hatches random ids, unless a global setting is changed.
    ids: dict[bytes, int] = {}
    svg = re.sub(
        rb'(?<=["#])(?:[phm]|[Cm][0-9a-f]+_[0-9a-f]+_)[0-9a-f]{10}(?=[")])',
        lambda found: b"i%d" % ids.setdefault(found[0], len(ids)),
        content.getvalue(),
    )
    svg = re.sub(rb"<!--.*?-->|<!DOCTYPE.*?>", b"", svg, flags=re.DOTALL)
    return re.sub(rb"\s+", b" ", svg)


def address(svg: bytes) -> str:
    """An SVG image as a data URL."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


def panel(
    draw: Callable[..., Any],
    size: tuple[float, float] = (4.9, 3.1),
    *,
    left: float = 0.75,
    top: float = 0.12,
    stacked: bool = False,
    legend: bool = False,
) -> str:
    """The data URL of one of the report's panels, which `draw(ax=...)` fills.

    The size and the margins are in inches, and fixed: a layout engine would double the time.
    """
    (width, height), figure = size, Figure(figsize=size)
    figure.set_layout_engine("none")
    box = {"left": left / width, "right": 1 - 0.22 / width, "bottom": 0.5 / height, "top": 1 - top / height}
    if stacked:
        draw(ax=figure.subplots(2, sharex=True, height_ratios=(3, 2), gridspec_kw=box | {"hspace": 0.08}))
    else:
        draw(ax=figure.subplots(gridspec_kw=box))
    if not legend and (key := figure.axes[0].get_legend()):
        key.remove()  # the page has one key for several panels, where it covers no line
    return address(encode(figure, "svg"))


def for_notebook(source: Response | Comparison) -> str:
    """The data URL of a picture of the responses, with their key."""
    return panel(partial(plot_response, source), (7, 4.3), top=0.22, stacked=True, legend=True)
