"""The report's tables, as text."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from fuzzyctl.analysis import harms
from fuzzyctl.analysis.margins import NOTABLE_LOWER, Margin, Margins, OverallMargin
from fuzzyctl.blocks.base import Block, written
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.judging.statistics import CONFIDENCE
from fuzzyctl.judging.wording import decimals
from fuzzyctl.laws import PID, AnyController, Diagram
from fuzzyctl.report.style import ranked, titled
from fuzzyctl.simulation.response import Response
from fuzzyctl.text_table import Table
from plants import Plant, Scenario

_INTERVAL = f"{100 * CONFIDENCE:g} % interval"
_QUESTIONS = {
    "fuzzy": "Is fuzzy worth it?",
    "type-2": "Is type-2 worth it?",
    "schedule": "Does a gain schedule help?",
    "block": "What does the block cost?",
    "block-fuzzy": "The block against fuzzy",
    "current": "What would I gain?",
    "retuned": "And by new numbers alone?",
    "runs": "Type-2 over all runs",
    "start": "After against before",
    "runner-up": "Against the runner-up",
}
_MISSING = "–"
_GAINS = ("kp", "ki", "kd", "integral time", "derivative time", "output_gain", "integral_gain")
_CURVES = ("levels", "kp_factors", "ki_factors", "kd_factors", "steady_outputs", "steady_inputs")


def figure(value: float, digits: int = 3, infinite: str = "diverged") -> str:
    """A number to so many digits; in words if it is not finite."""
    if not math.isfinite(value):
        return infinite if value > 0 else "diverged"
    if 10 ** (digits - 1) <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.{digits}g}".rstrip(".") if value else "0"


def quantity(value: float, unit: str) -> str:
    """A number with its unit, such as "12.5 cm"."""
    return f"{value:.4g}\N{NO-BREAK SPACE}{unit}".strip()


def metric_titles(plant: Plant) -> dict[str, str]:
    """The header of each typical metric."""
    return {
        "itae": titled("ITAE", plant.output_unit and f"{plant.output_unit}·{plant.time_unit}²"),
        "overshoot": "overshoot (%)",
        "settling_time": titled("settling", plant.time_unit),
        "steady_error": titled("steady error", plant.output_unit),
        "travel": titled("travel", plant.input_unit),
        **({"reversals": plant.hardware.reversals} if plant.hardware.reversals else {}),
    }


def results(result: Comparison) -> Table:
    """Every design's cost with its interval, and its typical metrics, cheapest first."""
    titles, rows = metric_titles(result.plant), []
    for name in ranked(result):
        (value, low, high), typical = result.designs[name].validation, result.designs[name].typical
        interval = f"{figure(low)} to {figure(high, 3, '∞')}" if math.isfinite(value) else _MISSING
        rows.append([name, figure(value, 4), interval, *(_metric(key, typical[key]) for key in titles)])
    return Table(["design", "cost", _INTERVAL, *titles.values()], rows)


def metrics(response: Response) -> Table:
    """The metrics of one response."""
    titles = {"cost": "cost", **metric_titles(response.plant)}
    return Table(list(titles.values()), [[_metric(key, response.metrics[key]) for key in titles]])


def _metric(key: str, value: float) -> str:
    return figure(value, 3, {"settling_time": "never", "sensitivity": "unstable"}.get(key, "diverged"))


def contests(result: Comparison) -> Table:
    """Each paired comparison, as the change of cost in per cent."""
    rows: list[list[str]] = []
    pairs = []
    for question in (question for question in _QUESTIONS if question in result.contests):
        challenger, holder, ratio, outcome = result.contests[question]
        if question == "runner-up" and {challenger, holder} in pairs:
            continue
        pairs.append({challenger, holder})
        places = decimals(ratio, result.worth if question == "fuzzy" else None)
        value, low, high = (_change(end, places) for end in ratio)
        if question == "fuzzy" and outcome == "better" and challenger != result.best:
            outcome = "better, but not picked"
        rows.append([_QUESTIONS[question], challenger, holder, value, f"{low} to {high}", outcome])
    return Table(["question", "design", "against", "change of cost", _INTERVAL, "outcome"], rows)


def _change(ratio: float, places: int) -> str:
    if not math.isfinite(ratio):
        return "+∞" if ratio > 0 else _MISSING
    return f"{100 * (ratio - 1):+z.{places}f} %".replace("-", "−") if ratio < 100 else f"× {ratio:.3g}"


def requirements(result: Comparison, margins: Mapping[str, Margins]) -> Table:
    """For each design and requirement: the limit, the worst in training and the worst on unseen scenarios."""
    titles, rows = metric_titles(result.plant) | {"sensitivity": "peak sensitivity"}, []
    for name in sorted(ranked(result), key=lambda name: name != result.best):
        design, own = result.designs[name], margins.get(name)
        peak = own.in_swings if own else math.nan
        for key, limit in result.requirements.limits.items():
            trained = design.tuned.reached[key] if design.tuned else math.nan
            unseen = peak if key == "sensitivity" else float(np.max(design.metrics[key]))
            cells = []
            for value in (trained, unseen):
                missed = key in result.requirements.missed(dict.fromkeys(result.requirements.limits, value))
                cells.append(_metric(key, value) + (" ✗" if missed else ""))
            over = _MISSING if key == "sensitivity" else str(np.sum(~(design.metrics[key] <= limit)))
            rows.append([name, titles[key], f"{limit:g}", *cells, over])
    unseen_over = f"unseen over the limit (of {len(result.scenarios)})"
    return Table(["design", "requirement", "limit", "worst in training", "worst unseen", unseen_over], rows)


def worst_cases(result: Comparison) -> Table:
    """Each design's worst figure of each kind of harm, from the last hunt."""
    y, t = result.plant.output_unit, result.plant.time_unit
    titles = {
        harms.RUNAWAY: titled("beyond its setpoints", y),
        harms.NO_RECOVERY: titled("error at the end", y),
        harms.RAMP_OVERSHOOT: "a ramp's further overshoot (points)",
        harms.FAR_WORSE: "cost over a simpler design's (×)",
        "overshoot": "overshoot (%)",
        "settling_time": titled("settling", t),
    }
    kinds = [kind for kind in titles if any(kind in each.worst_cases for each in result.designs.values())]
    rows = []
    for name in ranked(result):
        found = result.designs[name].worst_cases
        cells = {k: figure(w.figure, 3, "∞") + (" ✗" if w.is_fault else "") for k, w in found.items()}
        rows.append([name, *(cells.get(kind, _MISSING) for kind in kinds)])
    return Table(["design", *(titles[kind] for kind in kinds)], rows)


def margin_table(
    rows: Sequence[tuple[Sequence[str], Margin | OverallMargin, bool]], header: Sequence[str], plant: Plant
) -> Table:
    """A row for each loop: its labels, which `header` names, its margins, and whether they are thin."""
    columns = {
        "sensitivity": "peak sensitivity",
        "gain_margin": "gain margin (×)",
        "lower_gain_margin": "lower gain margin (×)",
        "phase_margin": "phase margin (°)",
        "delay_margin": titled("delay margin", plant.time_unit),
    }
    if not any(margin.lower_gain_margin > NOTABLE_LOWER for _, margin, _ in rows):
        del columns["lower_gain_margin"]
    body = []
    for labels, m, thin in rows:
        cells = [figure(getattr(m, key), 3, "∞") if m.stable else _MISSING for key in columns]
        body.append([*labels, *cells, "unstable ✗" if not m.stable else "thin ✗" if thin else "ok"])
    return Table([*header, *columns.values(), "margins"], body)


def overall_margins(margins: Mapping[str, Margins], plant: Plant) -> Table:
    """Each design's margins over the whole family, at rest and in swings."""
    rows = [([name], each.overall, each.thin_overall) for name, each in margins.items()]
    return margin_table(rows, ["design"], plant)


def point_table(margins: Margins) -> Table:
    """One design's margins at rest, at every operating point."""
    rows = []
    for m in filter(None, (*margins.nominal, margins.drawn)):
        label = ("drawn, at worst" if m.scenario else "nominal") + (m.at and f", cut at {m.at}")
        rows.append(([label, f"{m.output:.4g}"], m, margins.is_thin(m)))
    return margin_table(rows, ["plant", titled("operating point", margins.plant.output_unit)], margins.plant)


def training(result: Comparison) -> Table:
    """What each tuned design's search spent and reached."""
    tuned = {name: result.designs[name] for name in ranked(result) if result.designs[name].tuned}
    repeated, rows = any(len(design.runs) > 1 for design in tuned.values()), []
    for name, design in tuned.items():
        rows.append([name, f"{design.evaluations:,}", figure(design.training_cost or 0.0, 4)])
        for costs in ([run.training_cost for run in design.runs], design.run_costs) if repeated else ():
            with np.errstate(all="ignore"):
                mean, spread = float(np.mean(costs)), float(np.std(costs))
            rows[-1].append(f"{figure(mean, 4)} ± {figure(spread, 2, '∞')}")
    over_runs = ["training, mean ± s.d. of runs", "unseen, mean ± s.d. of runs"] if repeated else []
    return Table(["design", "evaluations", "training cost", *over_runs], rows)


def constants(controller: AnyController) -> dict[str, str]:
    """The numbers of a law, with their units where the law is known. A diagram's wires come first."""
    if isinstance(controller, Diagram):
        parts = controller.controllers.items()
        wires = {target: f"from {source}" for target, source in controller.wires.items()}
        return wires | {
            prefix + name: text for prefix, each in parts for name, text in constants(each).items()
        }
    if isinstance(controller, Block):
        return written(controller.settings())
    s, numbers = controller.signals, controller.constants()
    u, y = (f"({unit})" if "/" in unit else unit for unit in (s.input_unit, s.output_unit))
    gain, per_y = f"{u or 1}/{y}" if y else u, y and f"1/{y}"
    units = {"dt": s.time_unit, "kp": gain, "ki": gain, "kd": gain, "look_ahead": "samples"}
    units |= dict.fromkeys(("error_gain", "rate_gain"), per_y)
    by_integral = getattr(controller, "rule_input", "") == "integral"
    units["second_centre"] = s.input_unit if by_integral else s.output_unit
    units["second_gain"] = (u and f"1/{u}") if by_integral else per_y
    units |= dict.fromkeys(("rest_input", "max_step", "output_gain", "integral_gain", "bias"), s.input_unit)
    units |= {"fastest_ramp": f"{s.output_unit} a sample", "ramp_gain": gain}
    rows = {name: quantity(value, units.get(name, "")) for name, value in numbers.items()}
    units |= {"levels": s.output_unit, "steady_outputs": s.output_unit, "steady_inputs": s.input_unit}
    for name in _CURVES:
        if points := getattr(controller, name, ()):
            rows[name] = f"{', '.join(f'{value:.4g}' for value in points)} {units.get(name, '')}".strip()
    if isinstance(controller, PID) and controller.kp:
        if controller.ki:
            rows["integral time"] = quantity(controller.kp * controller.dt / controller.ki, s.time_unit)
        if controller.kd:
            rows["derivative time"] = quantity(controller.kd * controller.dt / controller.kp, s.time_unit)
    return {name: rows[name] for name in (*_GAINS, *numbers, *_CURVES) if name in rows}


def scenario_in_words(plant: Plant, scenario: Scenario) -> str:
    """A scenario in words, such as "setpoint 12 cm, then 7 cm at 150 s; dead time 2 s"."""

    def changes(pairs: Sequence[tuple[int, float]], unit: str) -> str:
        if len(pairs) > 4:
            values = [value for _, value in pairs]
            return f"moving between {min(values):.4g} and {quantity(max(values), unit)}"
        return ", then ".join(
            quantity(value, unit) + (f" at {quantity(k * plant.dt, plant.time_unit)}" if k else "")
            for k, value in pairs
        )

    parts = {
        "setpoint": changes(scenario.setpoints, plant.output_unit),
        "load": changes(scenario.loads, plant.input_unit),
        **{name: changes(each, "") for name, each in scenario.further.items()},
        "dead time": quantity(plant.delay if scenario.delay is None else scenario.delay, plant.time_unit),
        "noise": scenario.noise and quantity(scenario.noise, plant.output_unit),
    }
    parts |= {
        name: f"{value:.4g} (nominal {(plant.parameters | plant.hardware.sizes)[name]:.4g})"
        for name, value in scenario.parameters.items()
    }
    return "; ".join(f"{name} {text}" for name, text in parts.items() if text)
