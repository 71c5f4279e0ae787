"""The table under the responses: what each design does in this experiment, and its margins."""

import math
from collections.abc import Mapping, Sequence

from htmltools import TagChild, TagList, tags

from fuzzyctl.analysis.margins import Margins
from fuzzyctl.analysis.nyquist import Margin
from fuzzyctl.analysis.sensitivity import THIN_DRAWN, THIN_NOMINAL
from fuzzyctl.app.page import parts
from fuzzyctl.app.page.looks import Look, keyed
from fuzzyctl.app.work.form import Problem
from fuzzyctl.errors import InputError
from fuzzyctl.report.style import titled
from fuzzyctl.report.tables import figure
from fuzzyctl.results.exploring import Conditions, Explorer
from fuzzyctl.simulation.response import Response
from plants import Plant

_NONE, _UNSTABLE = "–", tags.span("unstable", class_="bad")
_ABOUT = (
    f"Margins at this setpoint, for small signals. ✗ is thin: Ms over {THIN_NOMINAL:g} (or "
    f"{THIN_DRAWN:g} on a changed plant), or a delay margin under one sample."
)


def table(
    explorer: Explorer,
    conditions: Conditions,
    looks: Mapping[str, Look],
    responses: Mapping[str, Response] | Problem,
    ticked: Sequence[str],
) -> TagChild:
    """A row for each response, or the reason why there is none."""
    if isinstance(responses, Problem):
        return parts.problem(responses)
    absent = ", ".join(name for name in ticked if name not in responses)
    remark = parts.hint(f"Not tuned for this Ms, or ruled out there: {absent}.") if absent else None
    if not responses:
        return remark or parts.hint("Tick a design to see its response and its margins.")
    plant, rows, note = explorer.plant, [], parts.hint(_ABOUT)
    for name, each in responses.items():
        m = each.metrics
        cells: list[TagChild] = [figure(round(m["overshoot"], 1), 2), figure(m["settling_time"], 3, "never")]
        if conditions.start == conditions.setpoint:
            cells = [_NONE, _NONE]
        cells += [figure(m["iae"]), figure(m["travel"])]
        try:
            cells += _margins(plant, explorer.margin(each.controller, conditions))
        except InputError as error:
            cells, note = [*cells, *[_NONE] * 4], parts.notice(str(error))
        cells.append(_peak(explorer.worst_peak(each.controller, conditions), conditions.is_nominal(plant)))
        rows.append([keyed(name, looks[name]), *cells])
    header = ["design", "overshoot (%)", titled("settling", plant.time_unit), "IAE"]
    header += [titled("travel", plant.input_unit), "Ms", "gain margin", "phase margin"]
    header += [titled("delay margin", plant.time_unit), "worst Ms, all setpoints"]
    return TagList(parts.table("Figures and margins", header, rows), remark, note)


def _peak(value: float, is_nominal: bool) -> TagChild:
    if not math.isfinite(value):
        return _NONE if math.isnan(value) else _UNSTABLE
    is_thin = round(value, 2) > (THIN_NOMINAL if is_nominal else THIN_DRAWN)
    return tags.span(f"{value:.2f} ✗", class_="bad") if is_thin else f"{value:.2f}"


def _margins(plant: Plant, found: Margin) -> list[TagChild]:
    if not found.stable:
        return [_UNSTABLE, _NONE, _NONE, _NONE]
    peak = f"{found.sensitivity:.2f}"
    return [
        tags.span(f"{peak} ✗", class_="bad") if Margins(plant, ()).is_thin(found) else peak,
        figure(found.gain_margin, 3, "∞"),
        f"{found.phase_margin:.0f}°" if math.isfinite(found.phase_margin) else "∞",
        figure(found.delay_margin, 3, "∞"),
    ]
