"""`--to c`: a controller as one C99 header and one source file."""

import re
from pathlib import Path
from typing import Any

from fuzzyctl.errors import InputError
from fuzzyctl.export.c import memory
from fuzzyctl.export.c.printer import NATIVE, CPrinter
from fuzzyctl.export.code.printer import is_single
from fuzzyctl.export.code.program import Program, check_name, render
from fuzzyctl.export.result import Export
from fuzzyctl.laws import AnyController

# A header of one of these names would hide the standard one.
_STANDARD_HEADERS = re.compile(
    r"assert|complex|ctype|errno|features|fenv|float|inttypes|limits|locale|math|setjmp|signal|std[a-z]+"
    r"|string|tgmath|time|wchar|arduino",
    re.IGNORECASE,
)


def sources(controller: AnyController, name: str = "controller", precision: str = "double") -> dict[str, str]:
    """The text of `<name>.h` and `<name>.c`, by file name.

    Parameters
    ----------
    name
        The prefix of everything that the header declares.
    precision
        "double" or "float".

    Examples
    --------
    >>> from fuzzyctl import PID
    >>> list(sources(PID(kp=2.0, ki=0.5, dt=1.0, limits=(0, 75)), name="level"))
    ['level.h', 'level.c']
    """
    return {path.name: text for path, text in export(controller, Path(), name, precision).files.items()}


def export(
    controller: AnyController, out: Path, name: str = "controller", precision: str = "double"
) -> Export:
    """The two files, in the folder `out`."""
    if out.suffix.lower() in (".c", ".h") and not out.is_dir():
        raise InputError(
            f"C code is two files, so `out=` names their folder. Try `out={str(out.with_suffix(''))!r}`."
        )
    check_name(name)
    if _STANDARD_HEADERS.fullmatch(name):
        raise InputError(f"{name}.h would hide a standard header. Try {name}_loop.")
    single = is_single(precision)
    program = Program(controller, single, NATIVE)
    context: dict[str, Any] = {
        "name": name,
        "program": program,
        "c": CPrinter(program, name, single),
        "inputs": list(program.arguments.values() if program.is_diagram else program.arguments),
        "present": [f"u_{each.name}" if program.is_diagram else "u" for each in program.outputs],
        "avr": memory.on_avr(program),
        "needs_64_bits": memory.needs_64_bits(program),
    }
    files = {out / f"{name}.{end}": render(__name__, f"controller.{end}.j2", **context) for end in "hc"}
    usage = f"Call {name}_init(&state) once, then u = {name}_step(&state, {', '.join(context['inputs'])})"
    return Export(files, (f"{usage} every {program.period}.", *program.cautions), program.gains)


FORMATS = {"c": export}
