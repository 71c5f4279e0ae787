"""Keywords of the library as the command line that means the same."""

import os
import shlex
import subprocess
from collections.abc import Mapping
from typing import Any

from fuzzyctl.errors import flag


def command_line(command: str, argument: str, keywords: Mapping[str, Any]) -> str:
    """Such as `fuzzyctl tune plant.toml --max-overshoot 10`, quoted for this system's shell."""
    words = ["fuzzyctl", command, argument]
    for name, value in keywords.items():
        if value is True:
            words.append(flag(name))
        elif value is not None and value is not False:
            words += [flag(name), plain(value) if isinstance(value, float) else str(value)]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def plain(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")
