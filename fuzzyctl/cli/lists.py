"""Options that take a list of numbers, in which a comma may also have been meant as a decimal mark."""

import re
from collections.abc import Callable

from fuzzyctl.cli.common import names, note
from fuzzyctl.errors import InputError

_COMMA_BETWEEN_DIGITS = re.compile(r"(?<=\d),(?=\d)")
_LEADING_ZERO = re.compile(r"\d+,0\d+")


def items(text: str, flag: str) -> list[str]:
    """The items of a list. Where semicolons separate them, a comma is a decimal mark."""
    if ";" in text:
        return [item.strip().replace(",", ".") for item in text.split(";") if item.strip()]
    if found := _LEADING_ZERO.search(text):
        raise InputError(
            f"{flag} has {found[0]}, which looks like one number, but a comma separates two. "
            "Write decimals with a point, and thousands with no mark."
        )
    return names(text)


def warn_of_decimal_comma(text: str, flag: str, parse: Callable[[list[str]], object]) -> None:
    """Say how a list is read, if `parse` would also accept it with a point in place of a comma."""
    if "." in text or ";" in text:
        return
    for comma in _COMMA_BETWEEN_DIGITS.finditer(text):
        other = f"{text[: comma.start()]}.{text[comma.end() :]}"
        try:
            parse(names(other))
        except ValueError:
            continue
        read = names(text)
        note(
            f"warning: {flag} {text} is read as {len(read)} values: {' and '.join(read)}. "
            f"If a comma was meant as a decimal mark, write a point, as in {other}."
        )
        return


def numbers(text: str, flag: str) -> list[float]:
    """The numbers of an option."""
    listed = items(text, flag)
    try:
        values = _floats(listed)
    except ValueError:
        raise InputError(f"{flag} takes numbers separated by commas, not {text!r}.") from None
    warn_of_decimal_comma(text, flag, _floats)
    return values


def _floats(listed: list[str]) -> list[float]:
    return [float(item) for item in listed]
