"""Which format a plant file needs. It is written in the oldest, so that older programs can read it."""

from typing import Any

from plants.core.hardware import SIZED

_KEYS_OF_2 = {
    "input": ("resolution", "dead_zone", "backlash", "stiction", "switching_period", "shortest_pulse"),
    "output": ("resolution", "least_span"),
}
_KEYS_OF_3 = {"input": ("safe",), "output": ("valid_range",)}
_MODELS_OF_2 = ("takagi-sugeno",)
_BUILTINS_OF_2 = ("ph",)


def without_unused(document: dict[str, Any]) -> dict[str, Any]:
    """The tables, less the keys of format 2 that are zero and so say nothing."""
    tables = dict(document)
    for title in _KEYS_OF_2.keys() & tables.keys():
        tables[title] = {
            key: value for key, value in tables[title].items() if value or key not in _KEYS_OF_2[title]
        }
    return tables


def needed(document: dict[str, Any]) -> int:
    """The oldest format that can hold these tables."""
    if _has_any(document, _KEYS_OF_3):
        return 3
    model, setpoints = document.get("model", {}), document.get("output", {}).get("setpoint_range", ())
    news = [
        _has_any(document, _KEYS_OF_2),
        any(name in document.get("uncertainty", {}) for name in SIZED),
        len(set(setpoints)) == 1,
        model.get("type") in _MODELS_OF_2,
        model.get("name") in _BUILTINS_OF_2,
    ]
    return 2 if any(news) else 1


def _has_any(document: dict[str, Any], keys: dict[str, Any]) -> bool:
    return any(key in document.get(title, {}) for title in keys for key in keys[title])
