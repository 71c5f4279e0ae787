"""A COCO benchmark's report: one HTML file that needs no network."""

import numpy as np
from matplotlib.figure import Figure

from fuzzyctl.report.markup import template
from fuzzyctl.report.pictures import address, encode
from fuzzyctl.studies.coco.results import Results


def render(results: Results) -> str:
    """The whole report."""
    return template("coco.html").render(
        plan=results.plan, findings=results.findings(), table=results.table(), progress=_progress(results)
    )


def _progress(results: Results) -> str:
    """The share of the targets reached against evaluations, as the address of an inline SVG image."""
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    ax, counts = figure.subplots(), np.linspace(0, results.plan.evaluations, 200)
    lines = []
    for hits in results.hits:
        reached = np.searchsorted(np.sort(hits, axis=None), counts, side="right")
        lines += ax.plot(counts, 100 * reached / hits.size)
    ax.set(xlabel="evaluations", ylabel="targets reached, %", ylim=(0, 100))
    labels = [label.replace("$", r"\$") for label in results.plan.labels]
    figure.legend(lines, labels, loc="outside right center", frameon=False)
    return address(encode(figure, "svg"))
