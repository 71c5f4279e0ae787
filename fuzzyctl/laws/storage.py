"""Controllers as versioned JSON files."""

import json
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pydantic

from fuzzyctl import files
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy.extensions import extensions
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.diagram import AnyController, Diagram
from fuzzyctl.laws.versions import versions
from fuzzyctl.plugins import collect

FORMAT, VERSION = "fuzzyctl-controller", 3
_HEAD = ("format", "format_version", "law")


def laws() -> dict[str, type[Controller]]:
    """Every control law, by the name that files give it."""
    return collect("fuzzyctl.laws", "LAWS") | collect("fuzzyctl.blocks.products", "LAWS")


def to_document(controller: AnyController) -> dict[str, Any]:
    """A controller as plain data, in the oldest version that can hold it."""
    version, body = _body(controller)
    return {"format": FORMAT, "format_version": version, **body}


def _body(part: Any) -> tuple[int, dict[str, Any]]:
    if isinstance(part, Diagram):
        parts = {name: _body(each)[1] for name, each in part.parts.items()}
        return 3, {
            "law": "diagram",
            "name": part.name,
            "parts": parts,
            "wires": part.wires,
            "warnings": part.warnings,
        }
    law = {kind: name for name, kind in laws().items()}.get(type(part))
    if law is None:
        raise InputError(f"{type(part).__name__} cannot be saved: name it with fuzzyctl.register(laws=...).")
    needed = versions(part)
    body = {name: value for name, value in asdict(part, dict_factory=_stated).items() if name in needed}
    extended = isinstance(part, Controller) and any(map(extensions, part.systems.values()))
    return max([*needed.values(), 2 if extended else 1]), {"law": law, **body}


def _stated(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A dataclass's fields, but for the default of a variable that has none: version 1 lacks that key."""
    return {name: value for name, value in pairs if name != "default" or value is not None}


def from_document(document: dict[str, Any]) -> AnyController:
    """The controller that `to_document` described."""
    files.check_format(document, FORMAT, VERSION)
    controller = _part(document)
    if not isinstance(controller, AnyController):
        raise InputError(f"{document['law']} is a part of a diagram, and no controller")
    return controller


@dataclass(frozen=True)
class _SavedDiagram:
    parts: dict[str, dict[str, Any]]
    wires: dict[str, str]
    name: str = ""
    warnings: tuple[str, ...] = ()


def _part(document: dict[str, Any]) -> Any:
    law, known = str(document.get("law")), {**laws(), "diagram": _SavedDiagram}
    if law not in known:
        raise unknown("control law", law, known)
    body = {key: value for key, value in document.items() if key not in _HEAD}
    try:
        part = _reader(known[law]).validate_json(json.dumps([body]))[0]
    except pydantic.ValidationError as invalid:
        fault = invalid.errors()[0]
        place = ".".join(map(str, fault["loc"][1:]))
        reason = fault["msg"].removeprefix("Value error, ").replace("keyword argument", "key")
        raise InputError(f"{place}: {reason}" if place else reason) from None
    if law != "diagram":
        return part
    return Diagram(
        {name: _part(each) for name, each in part.parts.items()}, part.wires, part.name, part.warnings
    )


@cache
def _reader(law: type) -> pydantic.TypeAdapter[Any]:
    # Wrapped in a list because Pydantic takes no configuration for a bare dataclass.
    wrapped: Any = list[law]  # type: ignore[misc, valid-type]
    return pydantic.TypeAdapter(wrapped, config=pydantic.ConfigDict(extra="forbid", strict=True))


def save(controller: AnyController, path: files.PathLike, force: bool = False) -> Path:
    """Write a controller to a JSON file."""
    return files.write(path, files.to_json(to_document(controller)), force)


def load(path: files.PathLike) -> AnyController:
    """Read a controller that `tune` or `Controller.save` wrote."""
    document = files.read_json(path, FORMAT, VERSION)
    try:
        return from_document(document)
    except InputError as error:
        raise InputError(f"{path} is damaged: {str(error).rstrip('.')}. Mend it, or tune again.") from None
