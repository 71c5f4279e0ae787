"""Which version of the controller file first held a field."""

from dataclasses import field, fields
from typing import Any


def added(default: Any, version: int = 2) -> Any:
    """A dataclass field that earlier files lack. It is saved only if it differs from its default."""
    return field(default=default, metadata={"version": version})


def versions(controller: Any) -> dict[str, int]:
    """The fields that a controller's file must hold, each with the version that it needs."""
    return {
        each.name: each.metadata.get("version", 1)
        for each in fields(controller)
        if "version" not in each.metadata or getattr(controller, each.name) != each.default
    }
