"""Step 2: what to tune for, and the search's progress."""

from htmltools import Tag, TagChild, TagList, tags
from shiny import render, ui

from fuzzyctl.app.page import parts
from fuzzyctl.app.page.changes import Changes
from fuzzyctl.app.work.form import Form
from fuzzyctl.app.work.tuning import OWN_GROUPS
from fuzzyctl.app.work.workspace import Workspace
from fuzzyctl.blocks.by_hand import gains_of
from fuzzyctl.blocks.target import targets
from fuzzyctl.laws import Controller


def layout(form: Form) -> Tag:
    """Four panels, and the button."""
    profile = parts.drop("profile", "a profile", "A table of time and setpoint, and maybe load")
    duty = parts.card(
        "Duty",
        parts.radios(form, "duty"),
        parts.only_if(form, "duty", ["profile"], profile, ui.output_ui("profile_name")),
        parts.slot("duty"),
    )
    limits = parts.card(
        "Requirements",
        parts.fields(form, "requirements"),
        parts.slot("requirements"),
        parts.hint("Ms measures robustness: 1.4 is cautious, and 2 is brisk. Travel is the actuator's."),
    )
    block = parts.card(
        "Where it will run",
        parts.control(form, "target"),
        parts.only_if(form, "target", targets(), parts.control(form, "fixed")),
        parts.slot("target"),
        parts.control(form, "current"),
        parts.slot("present"),
        ui.output_ui("understood"),
    )
    search = parts.card(
        "Search",
        tags.p(
            "A PI, a PID and a gain schedule are tuned, and then fuzzy controllers, whose if-then rules "
            "change the action with the state of the loop. All are judged on tests that none was tuned on."
        ),
        parts.control(form, "front"),
        parts.hint("That takes a few times as long as the verdict. You can explore meanwhile, or stop it."),
        parts.folded(form, "Effort and designs", "search"),
    )
    start = ui.output_ui("tune_button", class_="next")
    return tags.div(tags.div(duty, limits, block, search, class_="two"), parts.slot("start"), start)


def strip() -> Tag:
    """The progress, in view on every step while a search runs."""
    stop = parts.button("Stop and keep the best so far", "stop", id="stop")
    return tags.div(ui.output_ui("progress"), stop, class_="strip")


def outputs(work: Workspace, changes: Changes) -> None:
    """The button, the present tuning as it is understood, and the progress."""
    step = work.tuning

    @render.ui
    def profile_name() -> TagChild:
        changes.watch("duty")
        return tags.p(tags.b(step.profile.name), class_="loaded") if step.profile else None

    @render.ui
    def understood() -> TagChild:
        changes.watch("plant", "target", "present")
        if not isinstance(present := step.review(), Controller):
            return parts.hint("A block gets settings in its own names and units. Your tuning is judged too.")
        numbers = ", ".join(f"{name} = {value:.5g}" for name, value in gains_of(present).items())
        known = work.plant.view.plant.warnings if work.plant.view.plant else ()
        doubts = [parts.notice(text) for text in present.warnings if text not in known]
        return TagList(parts.hint(f"Understood as {numbers}.") if numbers else None, *doubts)

    @render.ui
    def tune_button() -> TagChild:
        changes.watch("plant", "tuning", *OWN_GROUPS)
        view = work.plant.view
        if not (view.plant or view.busy):
            return TagList(tags.span("There is no plant yet."), parts.go("Back to the plant", "plant"))
        if step.status:
            return tags.span("The search is running.")
        text = f"For {view.plant.name}. A full search takes a minute or two." if view.plant else ""
        if step.problem and step.problem.place != "start":
            text = "Nothing was tuned: see the message above."
        return TagList(tags.span(text, role="status"), parts.button("Tune", "tune", primary=True, id="tune"))

    @render.ui
    def progress() -> TagChild:
        changes.watch("tuning", "progress")
        if not (status := step.status):
            return None
        stage = "From robust to fast" if status.is_on_front else "Searching"
        stage = "Stopping" if step.stopping else stage
        minutes, seconds = divmod(int(status.seconds), 60)
        bar = tags.progress(value=status.share, max=1, aria_label=stage)
        return TagList(
            tags.span(tags.b(stage), " · ", status.label, f" · {minutes}:{seconds:02} so far"), bar
        )
