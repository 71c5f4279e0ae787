"""Settings as people type them, such as "kp=2 ti=50 td=0" or "M301 P22.2 I1.08 D114"."""

import re
from typing import Any, get_args

from fuzzyctl.blocks.site import SECONDS, seconds_in, tidy
from fuzzyctl.checks import check_number
from fuzzyctl.errors import InputError

_LONGEST = 2000
_NAME = re.compile(r"(?:^|[\s,;])([A-Za-z_]\w*)\s*(?::=|=|:)")
_NUMBER = re.compile(r"([-+]?(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?)\s*([a-z%]*)", re.IGNORECASE)
_GCODE = re.compile(r"M30[14]\s", re.IGNORECASE)
_TRUTH = {"true": True, "1": True, "on": True, "false": False, "0": False, "off": False}


def pairs(text: str) -> dict[str, str]:
    """Each name with the text of its value."""
    if len(text) > _LONGEST:
        raise InputError(f"the settings are over {_LONGEST:,} characters long. Give the PID's numbers alone.")
    text = text.strip().replace("−", "-")
    if _GCODE.match(text):
        text = re.sub(r"(?i)\b([pid])(?=[\d.])", r"k\1=", text[4:])
    before, *parts = _NAME.split(text)
    if before.strip():
        raise InputError(f'{before.strip()!r} is no setting. Write name=value, as in "kp=2 ti=50 td=0".')
    names = [name.lower() for name in parts[::2]]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"{name} is given twice. Leave one out.")
    return {name: value.strip(" \t\r\n,;'\"") for name, value in zip(parts[::2], parts[1::2], strict=True)}


def number(name: str, value: Any, unit: str | None = None) -> float:
    """A number, or its text. One that is in `unit` may name it, and a time may name another unit of time."""
    if isinstance(value, str):
        if not (match := _NUMBER.fullmatch(value.strip())):
            raise InputError(f"{name} must be a number, not {value!r}.")
        digits, suffix = match.groups()
        if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
            whole, decimal = digits.replace(",", ""), digits.replace(",", ".")
            raise InputError(f"{name}={digits} may be {whole} or {decimal}. Write one of those.")
        value = float(digits.replace(",", "."))
        if suffix and suffix != unit:
            if unit in (None, "%") or suffix.lower() not in SECONDS:
                raise InputError(f"{name} cannot be in {suffix!r}. Give the number alone.")
            value = tidy(value * seconds_in(suffix) / seconds_in(str(unit)))
    check_number(name, value)
    return float(value)


def converted(name: str, value: Any, kind: Any) -> Any:
    """A value, or its text, as a float, an int, a bool or one of a `Literal`'s words, where it can be."""
    if kind is bool:
        return _TRUTH.get(str(value).lower(), value)
    if kind not in (int, float):
        return {word.lower(): word for word in get_args(kind)}.get(str(value).lower(), value)
    found = number(name, value)
    return int(found) if kind is int and found.is_integer() else found
