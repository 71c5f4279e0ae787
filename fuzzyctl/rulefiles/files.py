"""Rule files in any of the formats: reading by their content, and writing by their name."""

import re
import warnings
from collections.abc import Callable
from pathlib import Path

from fuzzyctl import files
from fuzzyctl.errors import FuzzyctlWarning, InputError
from fuzzyctl.fuzzy.survey import difference
from fuzzyctl.fuzzy.system import FuzzySystem
from fuzzyctl.rulefiles.assembly import assemble
from fuzzyctl.rulefiles.fcl_reader import read_fcl
from fuzzyctl.rulefiles.fis_reader import read_fis_text
from fuzzyctl.rulefiles.fis_writer import format_fis
from fuzzyctl.rulefiles.fll_fcl_writer import format_fcl, format_fll
from fuzzyctl.rulefiles.fll_reader import read_fll
from fuzzyctl.rulefiles.syntax import MAX_BYTES, LineError

SUFFIXES = (".fis", ".t2fis", ".fll", ".fcl")
#: A difference below this share of an output's span is rounding.
EXACT = 1e-9

_OPENING = re.compile(
    r"^[^\S\n]*+(?:(?P<fis>\[[^\S\n]*+system)|(?P<fcl>(?:.*?\*[)/][^\S\n]*+)?function_block\b)"
    r"|(?P<fll>(?:engine|inputvariable|outputvariable)[^\S\n]*+:))",
    re.IGNORECASE | re.MULTILINE,
)
_WRITERS: dict[str, Callable[[FuzzySystem], str]] = {".fll": format_fll, ".fcl": format_fcl}


def is_rule_file(path: files.PathLike) -> bool:
    """Whether the name is that of a file of rules, and not of a controller."""
    return Path(path).suffix.lower() in SUFFIXES


def read_fis(path: files.PathLike) -> FuzzySystem:
    """Read a file of rules: MATLAB's or fuzzylite's `.fis`, a `.t2fis`, fuzzylite's FLL or IEC 61131-7 FCL.

    Raises
    ------
    InputError
        If the file cannot be read, or is damaged: the message then gives the line.
    """
    return parse_fis(files.read_text(path, MAX_BYTES), str(path))


def parse_fis(text: str, source: str = "the text") -> FuzzySystem:
    """The system that the text of a rule file describes. `source` names it in messages."""
    language = _language(text, source)
    try:
        if language in ("fll", "fcl"):
            draft = read_fll(text) if language == "fll" else read_fcl(text)
            system, notes = assemble(draft), draft.notes
        else:
            system, notes = read_fis_text(text)
    except LineError as error:
        raise InputError(f"{source}, {error}") from None
    for note in notes:
        warnings.warn(f"{source}: {note}", FuzzyctlWarning, stacklevel=3)
    return system


def _language(text: str, source: str) -> str:
    """The format, from the file's opening line. The file's ending decides if it has none, or several."""
    found = [match.lastgroup or "" for match in _OPENING.finditer(text)]
    by_name = source.rpartition(".")[2].lower()
    return by_name if by_name in found or not found else found[0]


def write_fis(system: FuzzySystem, path: files.PathLike, force: bool = False) -> Path:
    """Write a system as FLL or FCL if the name ends in `.fll` or `.fcl`, and else as a MATLAB `.fis` file.

    There is a warning where the format cannot hold it exactly. `force` allows replacing a file.
    """
    text = _WRITERS.get(Path(path).suffix.lower(), format_fis)(system)
    error, share = file_error(system, text)
    written = files.write(path, text, force)
    if share > EXACT:
        message = f"{path} is not exact: an output differs by up to {error:.3g}, {share:.2%} of its span."
        warnings.warn(message, FuzzyctlWarning, stacklevel=2)
    return written


def file_error(system: FuzzySystem, text: str) -> tuple[float, float]:
    """The largest difference between a system and a file's text, and as a share of that output's span."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FuzzyctlWarning)
        copy = parse_fis(text)
    return difference(system, copy)
