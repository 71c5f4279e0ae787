"""The HTML templates, and the summary that a notebook shows."""

from functools import cache
from typing import Any

import jinja2

from fuzzyctl.errors import as_flags
from fuzzyctl.text_table import Table


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("fuzzyctl.report", "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: as_flags(value) if type(value) is str else value,
    )


def template(name: str) -> jinja2.Template:
    """A template that escapes whatever it is given."""
    return _environment().get_template(name)


def summary(table: Table, **parts: Any) -> str:
    """For a notebook: a `headline`, `warnings`, a table and the data URL of a `picture`."""
    return template("summary.html").render(
        {"headline": "", "warnings": (), "picture": ""} | parts, table=table
    )
