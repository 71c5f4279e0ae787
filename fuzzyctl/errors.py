"""What fuzzyctl raises and warns about, and how its messages name an argument.

In all three packages an error, a warning or a note names an argument as Python does: in backticks, and
always with its equals sign. It never names a flag. Whatever shows a message to a user of the command line
(the commands, the app and the report) passes it through `as_flags`.

| The library writes              | The command line shows        |
|---------------------------------|-------------------------------|
| `input_before=`                 | --input-before                |
| `force=True`                    | --force                       |
| `max_sensitivity=2`             | --max-sensitivity 2           |
| `loop='open'`                   | --loop open                   |
| `target='marlin kicks=false'`   | --target "marlin kicks=false" |

The option need not be the running command's own: `tune` repeats the warnings of `identify`. A keyword that
no command has is written without the equals sign, as `outputs`, and is left as it is.
"""

import re
from collections.abc import Iterable
from difflib import get_close_matches

_KEYWORD = re.compile(r"`([a-z][a-z_]*)=([^`]*)`")


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the cause and the remedy."""


class FuzzyctlWarning(UserWarning):
    """The result stands, but the user should know something about it."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one as a suggestion."""
    choices = list(known)
    nearest = get_close_matches(str(name).lower(), choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return InputError(f"unknown {what} {name!r}.{hint} Choose from: {', '.join(choices)}.")


def flag(keyword: str) -> str:
    """The command line's name for a keyword."""
    return "--" + keyword.replace("_", "-")


def as_flags(message: str) -> str:
    """A message of the library, with the keywords that it names written as flags.

    >>> as_flags("Give `time_unit='ms'` or `dt=`, or pass `force=True`.")
    'Give --time-unit ms or --dt, or pass --force.'
    """

    def rewrite(found: re.Match[str]) -> str:
        keyword, value = found[1], found[2].strip("'\"")
        if value in ("", "True"):
            return flag(keyword)
        return f'{flag(keyword)} "{value}"' if " " in value else f"{flag(keyword)} {value}"

    return _KEYWORD.sub(rewrite, message)


def is_bad_input(error: BaseException) -> bool:
    """Whether the error is about something that the user gave, and so names its cause and its remedy."""
    from optimizers import OptimizerError
    from plants import PlantError

    return isinstance(error, InputError | PlantError | OptimizerError)


def explain(error: BaseException) -> str:
    """An error as the user is told of it."""
    if is_bad_input(error):
        return str(error)
    return f"{type(error).__name__}: {error}\nSet FUZZYCTL_TRACEBACK=1 to see where it arose."
