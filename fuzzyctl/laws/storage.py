"""Controllers as versioned JSON files."""

import json
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import pydantic

from fuzzyctl import files
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy.extensions import extensions
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.versions import versions
from fuzzyctl.plugins import collect

FORMAT, VERSION = "fuzzyctl-controller", 2


def laws() -> dict[str, type[Controller]]:
    """Every control law, by the name that files give it."""
    return collect("fuzzyctl.laws", "LAWS") | collect("fuzzyctl.blocks.products", "LAWS")


def to_document(controller: Controller) -> dict[str, Any]:
    """A controller as plain data, in the oldest version that can hold it."""
    law = {kind: name for name, kind in laws().items()}.get(type(controller))
    if law is None:
        raise InputError(
            f"{type(controller).__name__} cannot be saved: name it with fuzzyctl.register(laws=...)."
        )
    needed = versions(controller)
    body = {name: value for name, value in asdict(controller, dict_factory=_stated).items() if name in needed}
    version = max(*needed.values(), 2 if any(map(extensions, controller.systems.values())) else 1)
    return {"format": FORMAT, "format_version": version, "law": law, **body}


def _stated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A dataclass's fields, but for the default of a variable that has none: version 1 lacks that key."""
    return {name: value for name, value in pairs if name != "default" or value is not None}


def from_document(document: dict[str, Any]) -> Controller:
    """The controller that `to_document` described."""
    files.check_format(document, FORMAT, VERSION)
    law = str(document.get("law"))
    if law not in laws():
        raise unknown("control law", law, laws())
    body = {key: value for key, value in document.items() if key not in ("format", "format_version", "law")}
    try:
        return _reader(laws()[law]).validate_json(json.dumps([body]))[0]
    except pydantic.ValidationError as invalid:
        fault = invalid.errors()[0]
        place = ".".join(map(str, fault["loc"][1:]))
        reason = fault["msg"].removeprefix("Value error, ").replace("keyword argument", "key")
        raise InputError(f"{place}: {reason}" if place else reason) from None


@cache
def _reader(law: type) -> pydantic.TypeAdapter[Any]:
    # Wrapped in a list because Pydantic takes no configuration for a bare dataclass.
    wrapped: Any = list[law]  # type: ignore[misc, valid-type]
    return pydantic.TypeAdapter(wrapped, config=pydantic.ConfigDict(extra="forbid", strict=True))


def save(controller: Controller, path: files.PathLike, force: bool = False) -> Path:
    """Write a controller to a JSON file."""
    return files.write(path, files.to_json(to_document(controller)), force)


def load(path: files.PathLike) -> Controller:
    """Read a controller that `tune` or `Controller.save` wrote."""
    document = files.read_json(path, FORMAT, VERSION)
    try:
        return from_document(document)
    except InputError as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}. Mend it, or tune again.") from None
