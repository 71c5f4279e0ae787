"""`--to python`: a controller as one file that needs only `math`, and runs on MicroPython."""

from pathlib import Path

from fuzzyctl.errors import InputError
from fuzzyctl.export.code.program import Program, render
from fuzzyctl.export.python.printer import NATIVE, PythonPrinter
from fuzzyctl.export.result import Export
from fuzzyctl.laws import AnyController


def export(controller: AnyController, out: Path) -> Export:
    """The file, which defines `Controller(u=None)` with its method `step(setpoint, measurement)`."""
    if out.name.lower() == "math.py":
        raise InputError(f"{out.name} would hide the module that it needs. Try `out='controller.py'`.")
    program = Program(controller, single=False, native=NATIVE)
    text = render(__name__, "controller.py.j2", program=program, python=PythonPrinter(program))
    usage = "Make loop = Controller() once, then call u = loop.step(setpoint, measurement)"
    return Export({out: text}, (f"{usage} every {program.period}.", *program.cautions), program.gains)


FORMATS = {"python": export}
