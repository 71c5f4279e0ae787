"""`--to st`: a controller as an IEC 61131-3 function block, with manual mode and a bumpless return."""

from pathlib import Path

from fuzzyctl.export.code.printer import is_single
from fuzzyctl.export.code.program import Program, check_name, render
from fuzzyctl.export.result import Export
from fuzzyctl.export.st.names import block_name
from fuzzyctl.export.st.printer import NATIVE, StructuredTextPrinter
from fuzzyctl.laws import AnyController


def export(
    controller: AnyController, out: Path, name: str = "controller", precision: str = "double"
) -> Export:
    """One file, with the block `name` last and what it calls before it: in LREAL, or for "float" in REAL."""
    check_name(name)
    block, single = block_name(name), is_single(precision)
    program = Program(controller, single, NATIVE)
    text = render(
        __name__, "controller.st.j2", program=program, st=StructuredTextPrinter(program, block, single)
    )
    notes = [f"Call an instance of the function block {block} every {program.period}, from a cyclic task."]
    if block != name:
        notes.append(f"The block is named {block}, because {name} cannot be a name in Structured Text.")
    return Export({out: text}, (*notes, *program.cautions), program.gains)


FORMATS = {"st": export}
