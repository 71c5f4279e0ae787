"""Step 3: the verdict, and what follows the sliders."""

from functools import partial

from htmltools import Tag, TagChild, TagList, tags
from shiny import reactive, render, ui

from fuzzyctl.app.page import figures, parts, plots, rules, sliders, verdict
from fuzzyctl.app.page.changes import Changes
from fuzzyctl.app.page.looks import keyed, looks
from fuzzyctl.app.work.form import Problem
from fuzzyctl.app.work.workspace import Workspace
from fuzzyctl.simulation.firing import Firing, firing
from fuzzyctl.simulation.response import Response

#: Margins and rules take longer than a response, so they wait until a slider pauses for so many seconds.
_PAUSE = 0.12
_MOVES = ("run", "view", "explore", "gains")
_GIVEN = "the sliders use your plant as it is now. The folder cannot show whether its equations have changed."
_HOW_TO_GIVE = (
    "Load its file in the first step and open the run again; or, for a plant in Python, start the app with "
    "`fuzzyctl app RUN --plant file.py:name`."
)


def layout() -> Tag:
    """Everything here depends on the run."""
    responses = tags.section(
        ui.output_ui("design_ticks"),
        plots.output_plot("response_plot", "The output and the input of each chosen design against time"),
        class_="panel responses",
    )
    table = tags.section(ui.output_ui("response_figures"), class_="panel figures")
    fired = parts.card(
        "Which rules fire", ui.output_ui("time_slider"), ui.output_ui("fired"), class_="firing"
    )
    return tags.div(
        ui.output_ui("headline"),
        tags.div(sliders.layout(), tags.div(responses, table, fired, class_="results"), class_="bench"),
        parts.card("Cost on unseen tests", ui.output_ui("costs"), class_="with-run"),
        tags.div(parts.go("Next: take it away", "take"), class_="next with-run"),
        class_="explore-step",
    )


def outputs(work: Workspace, changes: Changes) -> None:
    """The plot follows at once, and the rest when a slider pauses."""
    paused = changes.at_rest(_PAUSE, *_MOVES)

    def simulated(names: tuple[str, ...]) -> dict[str, Response] | Problem:
        try:
            return work.explored.responses(names) if work.explored else {}
        except Exception as error:
            return Problem.of(error, "")

    @reactive.calc
    def responses() -> dict[str, Response] | Problem:
        changes.watch(*_MOVES)
        return simulated(work.form["shown"])

    @reactive.calc
    def firings() -> dict[str, tuple[Response, Firing]]:
        changes.watch("run")
        paused()
        found = simulated(tuple(work.explored.fuzzy_pair(work.form["shown"])) if work.explored else ())
        return {} if isinstance(found, Problem) else {n: (each, firing(each)) for n, each in found.items()}

    @render.ui
    def headline() -> TagChild:
        changes.watch("run", "levels")
        if not (explored := work.explored):
            return parts.nothing_yet()
        if explored.explorer:
            doubt = parts.notice(_GIVEN) if explored.is_plant_given else None
            return tags.div(verdict.banner(explored), doubt, class_="has-plant")
        lacking = parts.notice(f"there are no sliders, since {explored.run.without_plant} {_HOW_TO_GIVE}")
        return TagList(verdict.banner(explored), lacking)

    @render.ui
    def costs() -> TagChild:
        paused()
        return verdict.costs(work.explored) if work.explored else None

    @plots.plot
    def response_plot() -> plots.Figure | None:
        explored, found = work.explored, responses()
        if not (explored and explored.run.plant):
            return None
        drawn = {} if isinstance(found, Problem) else found
        return plots.of_responses(explored.run.plant, drawn, looks(explored.run), explored.best())

    @reactive.effect
    def _drop_margins() -> None:
        changes.watch(*_MOVES)
        work.margins.want(None)

    @reactive.effect
    def _want_margins() -> None:
        paused()
        with reactive.isolate():
            explored, found = work.explored, responses()
        if explored and explored.explorer:
            given = explored.explorer, explored.conditions, looks(explored.run)
            work.margins.want(partial(figures.table, *given, found, work.form["shown"]))

    @render.ui
    def response_figures() -> TagChild:
        changes.watch("margins")
        found = work.margins.result
        return parts.problem(Problem.of(found, "")) if isinstance(found, Exception) else found

    @render.ui
    def fired() -> TagChild:
        changes.watch("time")
        if not (found := firings()) or not (explored := work.explored):
            return parts.hint("There is no response of a fuzzy design here.")
        styles, panels = looks(explored.run), []
        for name, (response, fires) in found.items():
            panels.append(rules.panel(keyed(name, styles[name]), response.controller, fires, explored.sample))
        return TagList(tags.div(*panels, class_="pair"), parts.hint(rules.ABOUT))
