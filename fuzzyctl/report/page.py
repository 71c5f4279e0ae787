"""The report: one HTML file with no script, that needs no network."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from fuzzyctl.analysis.margins import DRAWN, Margins
from fuzzyctl.analysis.sensitivity import THIN_DRAWN, THIN_NOMINAL
from fuzzyctl.analysis.stress import Stress
from fuzzyctl.judging import statistics
from fuzzyctl.judging.advice import advice
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.judging.footprints import footprints
from fuzzyctl.judging.worst_cases import summary
from fuzzyctl.laws import Diagram
from fuzzyctl.report import (
    behaviour,
    costs,
    meaning,
    responses,
    robustness,
    settings,
    situations,
    style,
    systems,
    tables,
)
from fuzzyctl.report.markup import template
from fuzzyctl.report.pictures import panel

#: The most fuzzy designs that get pictures of their own.
_MOST_PICTURED = 3
_SMALL = (3.9, 2.9)


def render(
    result: Comparison,
    margins: Mapping[str, Margins],
    stress: Stress,
    levels: Mapping[float, Comparison] | None = None,
) -> str:
    """The whole report. `levels` is the front of robustness, if there is one."""
    plant, front, names = result.plant, style.foreground(result), style.ranked(result)
    worst, hunted = responses.worst_scenario(result), result.worst_case
    left = 0.3 + 0.082 * max(len(style.label(name)) for name in names)
    by_design = partial(panel, size=(4.9, 0.9 + 0.27 * max(len(names), 3)), left=left)
    in_time = partial(panel, size=(4.9, 4.3), top=0.22, stacked=True)
    pictured = [name for name in front if result.controllers[name].traits.is_fuzzy][:_MOST_PICTURED]
    tuned = any(design.runs for design in result.designs.values())
    type2 = result.contests.get("type-2")
    own = type2 and footprints(result, type2.challenger)
    return template("report.html").render(
        result=result,
        plant=plant,
        front=front,
        looks=style.looks(result.designs),
        confidence=f"{100 * statistics.CONFIDENCE:g}",
        worthwhile=f"{100 * statistics.WORTHWHILE:g}",
        faults=[(name, fault) for name in names for fault in result.designs[name].faults],
        requirements=tables.requirements(result, margins),
        advice=advice(result),
        settings=settings.of_all(result),
        own_law=settings.OWN_LAW,
        results=tables.results(result),
        situations=situations.costs(result),
        figures=situations.figures(result),
        levels=levels and situations.front(levels),
        setback=f"{100 * (statistics.MOST_SETBACK - 1):.0f}",
        contests=tables.contests(result),
        nominal=in_time(partial(responses.plot_response, result)),
        nominal_words=tables.scenario_in_words(plant, plant.nominal()),
        worst=in_time(partial(responses.plot_worst, result)),
        worst_words=tables.scenario_in_words(plant, result.scenarios[worst]),
        worst_situation=result.scenarios[worst].situation,
        worst_costs={name: tables.figure(result.designs[name].costs[worst]) for name in front},
        hunted=hunted and in_time(partial(responses.plot_response, result, scenario=hunted.scenario)),
        hunted_words=summary(result),
        harms=tables.worst_cases(result),
        type2=type2 and own and own.words(type2.challenger),
        costs=by_design(partial(costs.plot_costs, result)),
        spread=by_design(partial(costs.plot_spread, result)),
        margins=margins and tables.overall_margins({name: margins[name] for name in names}, plant),
        sensitivities=_sensitivities(margins, front),
        thin=(THIN_NOMINAL, THIN_DRAWN),
        stress=tables.Table(*stress.table(names)),
        stress_count=len(stress.scenarios),
        sweeps={
            sweep: panel(partial(robustness.plot_stress, stress, sweep, designs=front), _SMALL)
            for sweep in ("delay", "gain", "noise")
        },
        designs=[
            _design(result, name, margins.get(name), name in pictured)
            for name in dict.fromkeys(front + names)
        ],
        convergence=tuned and panel(partial(costs.plot_convergence, result), (4.9, 3.6), left=0.9),
        training=tables.training(result),
    )


def _sensitivities(margins: Mapping[str, Margins], front: list[str]) -> dict[str, str]:
    """By title, the picture for the nominal plant at rest, and for the drawn ones."""
    pictures = {}
    for title, drawn in {"The nominal plant": False, f"The worst of {DRAWN} drawn plants": True}.items():
        if any(each.drawn or not drawn for each in margins.values()):
            draw = partial(robustness.plot_margins, margins, drawn=drawn, designs=front)
            pictures[title] = panel(draw, (4.9, 2.7))
    return pictures


def _design(result: Comparison, name: str, margins: Margins | None, pictured: bool) -> dict[str, Any]:
    controller = result.designs[name].controller
    part: dict[str, Any] = {"name": name, "controller": controller, "constants": tables.constants(controller)}
    part |= {"margins": margins and tables.point_table(margins), "sets": [], "surfaces": []}
    if isinstance(controller, Diagram) or not controller.traits.is_fuzzy:
        return part | {"system": None}
    part["system"] = system = meaning.system_of(controller)
    part |= {"meaning": meaning.explain(controller), "rules": meaning.in_words(system)}
    part["behaviour"] = behaviour.describe(controller, result.plant)
    part["footprints"] = footprints(result, name)
    part["table"] = meaning.rule_table(system)
    if not pictured:
        return part
    for index, variable in enumerate(systems.with_sets(system)):
        top = 0.15 + 0.19 * math.ceil(len(variable.sets) / systems.LEGEND_COLUMNS)
        draw = partial(systems.plot_memberships, controller, index)
        part["sets"].append((variable.name, panel(draw, (4.9, 2.0 + top), top=top, legend=True)))
    for index, output in enumerate(system.outputs if len(system.inputs) == 2 else ()):
        draw = partial(systems.plot_surface, controller, index)
        part["surfaces"].append((output.name, panel(draw, (3.9, 3.2), top=0.32)))
    return part
