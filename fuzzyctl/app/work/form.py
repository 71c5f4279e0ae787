"""The values of the controls, and errors that know which controls they are about."""

import os
import re
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from fuzzyctl.app.work.fields import FIELDS, GROUP_OF, GROUPS
from fuzzyctl.app.work.uploads import without_folders
from fuzzyctl.blocks import typed
from fuzzyctl.errors import InputError, as_flags, explain, is_bad_input


class Form(dict[str, Any]):
    """Each field's value, by its id."""

    @classmethod
    def blank(cls) -> "Form":
        """Every field at its default."""
        return cls({field.id: field.default for field in FIELDS.values()})

    def text(self, id: str) -> str | None:
        """What was typed or chosen, or None if nothing was."""
        return str(self[id]).strip() or None

    def number(self, id: str) -> float | None:
        """The number that was typed, or None. A decimal comma will do."""
        if (text := self.text(id)) is None:
            return None
        with about(id):
            return typed.number(FIELDS[id].word or id, text.replace("−", "-"))

    def count(self, id: str) -> float | None:
        """A `number` that is an `int` if it is whole. The library refuses one that is not."""
        value = self.number(id)
        return int(value) if value is not None and value.is_integer() else value


class Blamed(Exception):
    """Its cause is an error about these fields."""

    def __init__(self, fields: tuple[str, ...]) -> None:
        self.fields = fields


class Missing(InputError):
    """Something has still to be entered. That is shown as a prompt, and not as an error."""


@contextmanager
def about(*fields: str) -> Iterator[None]:
    """Mark bad input in this block as the fault of these fields."""
    try:
        yield
    except ValueError as error:
        raise Blamed(fields) from error


class Problem(NamedTuple):
    """An error in the command line's words, the `place` on the page for it, and the fields that it names."""

    text: str
    place: str
    fields: tuple[str, ...] = ()
    is_prompt: bool = False

    @classmethod
    def of(
        cls, error: BaseException, place: str, near: Sequence[str] = (), far: Sequence[str] = ()
    ) -> "Problem":
        """It goes beside the first field that it names in the groups `near`, and otherwise to `place`.

        Fields that it names in the groups `far` are linked to.
        """
        if isinstance(error, Blamed) and error.__cause__:
            found = cls.of(error.__cause__, GROUP_OF[error.fields[0]])
            return found._replace(fields=error.fields)
        if not is_bad_input(error) and os.environ.get("FUZZYCTL_TRACEBACK"):
            traceback.print_exception(error)
        text = as_flags(without_folders(explain(error)))
        beside = _named(text, near)
        place = GROUP_OF[beside[0]] if beside else place
        return cls(text, place, (*beside, *_named(text, far)), isinstance(error, Missing))


def _named(text: str, groups: Sequence[str]) -> list[str]:
    """The fields whose word is in the text, in the order in which they are named."""
    places = {}
    for field in (field for group in groups for field in GROUPS[group] if field.word):
        word = "[-_ ]".join(map(re.escape, as_flags(field.word).split("_")))
        if found := re.search(rf"(?<![\w-])(--)?(max[-_])?{word}(?![\w-])", text):
            places[field.id] = found.start()
    return sorted(places, key=places.__getitem__)
