"""The controls of step 3. Each is made again only when its reach changes, and not as it moves."""

from htmltools import Tag, TagChild, TagList, tags
from shiny import render, ui

from fuzzyctl.app.page import parts, verdict
from fuzzyctl.app.page.changes import Changes
from fuzzyctl.app.page.looks import about_derivative, keyed, looks
from fuzzyctl.app.work import dials
from fuzzyctl.app.work.exploring import BY_HAND, Exploration
from fuzzyctl.app.work.workspace import Workspace
from fuzzyctl.blocks.by_hand import gains_of


def layout() -> Tag:
    """The column beside the plot."""
    return tags.div(
        parts.card("Robust or fast", ui.output_ui("front_slider"), ui.output_ui("front_text")),
        parts.card("What if", parts.button("Reset", "reset", id="reset"), ui.output_ui("condition_sliders")),
        parts.card("A PID by hand", ui.output_ui("base_choice"), ui.output_ui("gain_sliders")),
        class_="sliders",
    )


def outputs(work: Workspace, changes: Changes) -> None:
    """Those in that column, the ticks over the plot, and the time over the rules."""

    @render.ui
    def design_ticks() -> TagChild:
        changes.watch("run")
        if not (explored := work.explored):
            return None
        styles = looks(explored.run)
        names = [*explored.run.controllers, *([BY_HAND] if explored.base else [])]
        return parts.control(work.form, "shown", {name: keyed(name, styles[name]) for name in names})

    @render.ui
    def front_slider() -> TagChild:
        changes.watch("run", "levels", "tuning")
        if work.explored and len(work.explored.run.front) > 1:
            return _front(work.explored)
        if work.tuning.status:
            return parts.hint("The slider appears as soon as a second level is tuned.")
        return parts.hint("For this slider, tick “from robust to fast” in the second step, and tune again.")

    @render.ui
    def front_text() -> TagChild:
        changes.watch("run", "levels", "view")
        if not (explored := work.explored) or len(explored.run.front) < 2:
            return None
        choice = explored.at(explored.limit).get(explored.best() or "")
        if not choice or not choice.figures or choice.figures.faults:
            return tags.p("No design is sound at this limit.")
        cost = tags.span(f"cost {verdict.cost(choice.figures.validation_cost)}", class_="meaning")
        use = tags.p(tags.span("Use ", tags.b(choice.name)), " ", cost, class_="level")
        return TagList(use, parts.hint("The limit holds over the model's whole uncertainty."))

    @render.ui
    def condition_sliders() -> TagChild:
        changes.watch("run", "reset")
        if not (explored := work.explored) or not (plant := explored.run.plant):
            return None
        return TagList(
            *(parts.dial(dial, explored.positions[dial.name]) for dial in dials.of_conditions(plant))
        )

    @render.ui
    def base_choice() -> TagChild:
        changes.watch("run")
        if not (explored := work.explored) or not explored.base:
            return parts.hint("This run has no plain PID.")
        return parts.control(work.form, "base", {name: name for name in explored.plain_pids})

    @render.ui
    def gain_sliders() -> TagChild:
        changes.watch("run", "gains", "reset")
        if not (explored := work.explored) or not explored.base:
            return None
        base = explored.plain_pids[explored.base]
        now = gains_of(base) | explored.gains
        each = [parts.dial(dial, now[dial.label]) for dial in dials.of_gains(base)]
        return TagList(*each, parts.hint(about_derivative(base) or None))

    @render.ui
    def time_slider() -> TagChild:
        changes.watch("run")
        if not (explored := work.explored) or not (plant := explored.run.plant) or not explored.fuzzy_pair():
            return None
        label, end = "Point at the plot, or set the time", (plant.samples - 1) * plant.dt
        time = dials.Dial("time", label, plant.time_unit, 0, end, plant.dt)
        return parts.dial(time, explored.sample * plant.dt)


def _front(explored: Exploration) -> Tag:
    limits, chosen = list(explored.run.front), explored.limit or explored.own_limit
    labels = [f"{limit:g}" for limit in limits]
    slider = tags.input(
        type="range",
        id="dial-front",
        min=0,
        max=len(limits) - 1,
        value=limits.index(chosen) if chosen in limits else len(limits) - 1,
        aria_label="Limit on the peak sensitivity, from robust to fast",
        data_stops=",".join(map(repr, limits)),
    )
    ends = tags.div(*map(tags.span, ("robust", "limit on Ms", "fast")), class_="ticks")
    ticks = tags.div(*map(tags.span, labels), class_="ticks", aria_hidden="true")
    return tags.div(ends, slider, ticks, class_="dial front", data_dial="front")
