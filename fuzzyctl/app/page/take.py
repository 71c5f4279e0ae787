"""Step 4: settings, code and files."""

from urllib.parse import quote

from htmltools import Tag, TagChild, TagList, tags
from shiny import render, ui

from fuzzyctl.app.page import parts
from fuzzyctl.app.page.changes import Changes
from fuzzyctl.app.page.looks import about_derivative, meaning
from fuzzyctl.app.work import taking
from fuzzyctl.app.work.exploring import Choice, Exploration, ranked
from fuzzyctl.app.work.form import Form, Problem
from fuzzyctl.app.work.workspace import Workspace
from fuzzyctl.errors import as_flags
from fuzzyctl.report import settings

_DESIGN = ("run", "design", "view", "gains")
_OPTIONS = {"precision": ["c", "st"], "code_name": ["c", "st"], "grid": ["table"]}
_UNJUDGED = "this PID was changed by hand, and has not been judged on the unseen tests. Look at its margins."


def layout(form: Form) -> Tag:
    """The design, and under it what can be made of it."""
    options = [
        parts.only_if(form, "format", formats, parts.control(form, id)) for id, formats in _OPTIONS.items()
    ]
    fields = tags.div(parts.control(form, "format"), *options, class_="fields")
    panels = tags.div(
        parts.card("Settings to paste", ui.output_ui("to_paste")),
        parts.card("Code and exports", fields, ui.output_ui("exported")),
        parts.card("The run's files", ui.output_ui("run_files")),
        parts.card("To repeat this run", ui.output_ui("command")),
        class_="two with-run",
    )
    return tags.div(ui.output_ui("design_choice"), ui.output_ui("design_doubts"), panels, class_="take-step")


def outputs(work: Workspace, changes: Changes) -> None:
    """What follows the chosen design."""

    @render.ui
    def design_choice() -> TagChild:
        changes.watch("run", "levels", "view", "gains")
        if not (explored := work.explored):
            return parts.nothing_yet()
        form = Form(work.form, design=taking.chosen(explored, work.form).key)
        return tags.section(parts.control(form, "design", _designs(explored)), class_="panel chosen")

    @render.ui
    def design_doubts() -> TagChild:
        changes.watch(*_DESIGN, "levels")
        if not work.explored:
            return None
        name, controller, figures, _ = taking.chosen(work.explored, work.form)
        doubts = [f"{name} {fault}." for fault in figures.faults] if figures else [_UNJUDGED]
        every = dict.fromkeys([*doubts, *work.explored.run.record.warnings, *controller.warnings])
        return TagList(*map(parts.notice, every))

    @render.ui
    def to_paste() -> TagChild:
        changes.watch(*_DESIGN)
        return _settings(work.explored, taking.chosen(work.explored, work.form)) if work.explored else None

    @render.ui
    def exported() -> TagChild:
        changes.watch(*_DESIGN, "export")
        if not work.explored:
            return None
        try:
            made = taking.export(taking.chosen(work.explored, work.form).controller, work.form, work.uploads)
        except Exception as error:
            return parts.problem(Problem.of(error, "export"))
        links = [
            parts.download(path.name, f"download/export/{quote(path.name)}", True) for path in made.files
        ]
        notes = tags.pre(as_flags("\n".join(made.notes)), class_="notes") if made.notes else None
        return TagList(tags.div(*links, class_="buttons"), notes)

    @render.ui
    def run_files() -> TagChild:
        changes.watch(*_DESIGN, "saved")
        if not (explored := work.explored) or not explored.folder:
            return None
        name = f"{taking.chosen(explored, work.form).key.replace(' ', '-')}.json"
        links = [parts.download(name, f"download/controller/{quote(name, safe='')}")]
        if taking.plant_text(explored):
            links.append(parts.download("plant.toml", "download/plant/plant.toml"))
        if (explored.folder / "report.html").is_file():
            links.append(parts.download("report.html", "report.html"))
            links.append(
                tags.a("Open the report", href="report.html", target="_blank", class_="btn btn-plain")
            )
        elif work.tuning.status:
            links.append(tags.span("Writing the report…", class_="busy"))
        where = parts.hint("Every tuned design is saved in ", tags.code(str(explored.folder.absolute())))
        return TagList(tags.div(*links, class_="buttons"), where)

    @render.ui
    def command() -> TagChild:
        changes.watch("run", "saved")
        if not work.explored or not (text := taking.command(work.explored)):
            return parts.hint("This run was not made in the app, so its command is not recorded.")
        return parts.copyable("command-text", text.strip(), "the command")


def _designs(explored: Exploration) -> dict[str, dict[str, str]]:
    """Their labels, grouped by their level on the front."""
    record = explored.run.record
    best: dict[float | None, str | None] = {level.max_sensitivity: level.best for level in record.front}
    best[None] = record.best
    groups: dict[str, dict[str, str]] = {}
    for key, (name, controller, figures, limit) in taking.choices(explored).items():
        level = "" if limit is None else f" for Ms ≤ {limit:g}"
        mark = " (ruled out)" if figures and figures.faults else " ★" if name == best[limit] else ""
        title = f"Tuned{level}" if figures else "Yours"
        groups.setdefault(title, {})[key] = f"{name}{level}{mark}: {meaning(name, controller)}"
    return groups


def _settings(explored: Exploration, choice: Choice) -> TagChild:
    """The design's own settings. A fuzzy one has none, so the best PID's are offered instead."""
    plant, controller, lead = explored.run.plant, choice.controller, None
    if not settings.of_one(controller, plant):
        level = explored.at(choice.limit)
        plain = {name: level[name].figures for name in ("pi", "pid") if name in level}
        sound = ranked({name: each for name, each in plain.items() if each and not each.faults})
        instead = f" If only a PID will do, use {sound[0]}:" if sound else ""
        lead = tags.p(f"{choice.name} has rules, so it needs the exported code.{instead}")
        controller = level[sound[0]].controller if sound else controller
    if not (found := settings.of_one(controller, plant)):
        return lead
    sheet, notes = found
    text = parts.copyable("settings-text", "\n".join(sheet.lines), "the settings")
    hint = parts.hint(as_flags(" ".join([about_derivative(controller), *notes])))
    return TagList(lead, tags.h3(sheet.title), text, hint)
