"""The pieces that the steps are built of. Text that is given to a tag is always escaped."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from htmltools import Tag, TagChild, TagList, tags
from shiny import ui

from fuzzyctl.app.work.commands import plain
from fuzzyctl.app.work.dials import Dial
from fuzzyctl.app.work.fields import FIELDS, GROUP_OF, GROUPS
from fuzzyctl.app.work.form import Form, Problem
from fuzzyctl.app.work.uploads import MOST_BYTES
from fuzzyctl.errors import as_flags

_PLANT_UNITS = ("input", "output", "time", "input per time", "output per input")


def control(form: Form, id: str, choices: Mapping[str, Any] | None = None) -> Tag:
    """A field's box, list or tick, with its present value."""
    field, value = FIELDS[id], form[id]
    unit: Any = {"data-unit": field.unit} if field.unit in _PLANT_UNITS else field.unit
    label = TagList(field.label, " ", tags.span(unit, class_="unit") if field.unit else None)
    options: Any = choices or field.choices
    if isinstance(field.default, bool):
        return ui.input_checkbox(id, label, value)
    if isinstance(field.default, tuple):
        return ui.input_checkbox_group(id, label, options, selected=list(value))
    if options:
        return ui.input_select(id, label, options, selected=value)
    return ui.input_text(id, label, value, placeholder=field.blank, spellcheck="false", update_on="blur")


def radios(form: Form, id: str) -> Tag:
    """A field whose choices are all in view."""
    return ui.input_radio_buttons(id, FIELDS[id].label, dict(FIELDS[id].choices or {}), selected=form[id])


def fields(form: Form, group: str, *more: TagChild, choices: Mapping[str, str] | None = None) -> Tag:
    """A group's fields in a grid."""
    return tags.div(*(control(form, field.id, choices) for field in GROUPS[group]), *more, class_="fields")


def only_if(form: Form, id: str, values: Iterable[str], *content: TagChild) -> Tag:
    """In view while a field has one of these values. Shiny's own would need `eval`, which is forbidden."""
    values = list(values)
    return tags.div(*content, data_if=id, data_is=" ".join(values), hidden=form[id] not in values)


def slot(place: str) -> Tag:
    """Where the `Problem`s of this place appear."""
    return ui.output_ui(f"problem_{place}", aria_live="polite")


def card(title: str, *content: TagChild, **attributes: Any) -> Tag:
    """A titled panel."""
    return tags.section(tags.h2(title), *content, {"class": "panel"}, **attributes)


def folded(form: Form, title: str, group: str) -> Tag:
    """A group that few need, and the place for its errors. It starts open if anything in it is set."""
    is_set = any(form[field.id] != field.default for field in GROUPS[group])
    return tags.div(tags.details(tags.summary(title), fields(form, group), open=is_set), slot(group))


def hint(*content: TagChild) -> Tag:
    """An explanation in small print."""
    return tags.p(*content, class_="hint")


def button(label: TagChild, action: str, value: str = "", primary: bool = False, **attributes: Any) -> Tag:
    """A button that asks the server for an action."""
    data: Any = {"data-action": action, "data-value": value}
    return tags.button(label, data, type="button", class_=_style(primary), **attributes)


def go(label: str, step: str) -> Tag:
    """A button that leads to another step."""
    return tags.button(label, type="button", class_=_style(True), data_step=step, id=f"go-{step}")


def download(name: str, href: str, primary: bool = False) -> Tag:
    """A link that saves a file."""
    return tags.a(name, href=href, download=name, class_=f"{_style(primary)} save")


def _style(primary: bool) -> str:
    return "btn btn-primary" if primary else "btn btn-plain"


def drop(kind: str, what: str, formats: str) -> Tag:
    """A place to drop a file on, which also opens the system's dialogue."""
    chooser = tags.input(type="file", id=f"{kind}_file", data_upload=kind, data_most=MOST_BYTES[kind])
    title = tags.strong(f"Drop {what} here, or choose one")
    return tags.label(chooser, title, tags.span(formats), class_="drop")


def notice(text: str, kind: str = "warning") -> Tag:
    """A "warning" or an "error", worded as on the command line, or a "prompt"."""
    label = tags.b(f"{kind.capitalize()}: ") if kind != "prompt" else None
    return tags.div(tags.span(label, as_flags(text)), class_=f"notice {kind}")


def problem(found: Problem) -> Tag:
    """An error, with links to the fields that it names and that are not beside it."""
    box = notice(found.text, "prompt" if found.is_prompt else "error")
    elsewhere = [id for id in found.fields if GROUP_OF[id] != found.place]
    links = [tags.button(FIELDS[id].label, type="button", data_field=id) for id in elsewhere]
    if links and not found.is_prompt:
        box.append(tags.div("Go to: ", *links, class_="links"))
    return box


def nothing_yet() -> Tag:
    """For the steps that need a run."""
    onward = tags.button("Go to tuning", type="button", class_=_style(True), data_step="tune")
    return card(
        "Nothing is tuned yet", tags.p("Tune for a plant, or open an earlier run."), onward, class_="empty"
    )


def unbroken(text: str) -> str:
    """With each per cent sign tied to its number."""
    return text.replace(" %", "\N{NO-BREAK SPACE}%")


def pairs(rows: Mapping[str, str]) -> Tag:
    """Labels and their texts."""
    return tags.dl(*(TagList(tags.dt(label), tags.dd(unbroken(text))) for label, text in rows.items()))


def table(title: str, header: Sequence[TagChild], rows: Iterable[Sequence[TagChild]]) -> Tag:
    """A table whose first column names its rows. In a narrow window it scrolls."""
    body = [tags.tr(tags.th(first, scope="row"), *map(tags.td, rest)) for first, *rest in rows]
    head = tags.thead(tags.tr(*(tags.th(cell, scope="col") for cell in header)))
    return tags.div(tags.table(head, tags.tbody(*body), aria_label=title), class_="scroll")


def copyable(id: str, text: str, what: str) -> Tag:
    """Text to paste somewhere, with a button that copies it."""
    copy = tags.button("Copy", type="button", class_=_style(False), data_copy=id, aria_label=f"Copy {what}")
    return tags.div(tags.pre(text, id=id), copy, class_="copyable")


def dial(each: Dial, value: float) -> Tag:
    """A slider, and a box for an exact number. `sliders.js` keeps the two together."""
    id, shown = f"dial-{each.name.replace('.', '-')}", plain(float(f"{value:.5g}"))
    label = tags.label(each.label, " ", tags.span(each.unit, class_="unit"), for_=id)
    box = tags.input(type="text", id=f"{id}-box", value=shown, aria_label=f"{each.label}, as a number")
    slider = tags.input(type="range", id=id, data_low=each.low, data_high=each.high, data_increment=each.step)
    return tags.div(label, box, slider, class_="dial", data_dial=each.name)
