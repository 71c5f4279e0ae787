"""The flags and the terminal output that every command shares."""

import os
import shlex
import subprocess
import sys
import textwrap
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table

from fuzzyctl.errors import as_flags
from fuzzyctl.files import to_json

WINDOWS = sys.platform == "win32"


def option(metavar: str, text: str) -> Any:
    """An option whose help does not show its default."""
    return typer.Option(metavar=metavar, help=text, show_default=False)


JsonFlag = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
ForceFlag = Annotated[bool, typer.Option("--force", help="Replace results that are already there.")]
SeedOption = Annotated[int, typer.Option(min=0, help="Seed of every random draw.")]
SchedulerOption = Annotated[str | None, option("ADDRESS", "Send independent runs to this Dask scheduler.")]


def emit(document: Any) -> None:
    """Print a command's JSON document. It is ASCII, since PowerShell 5 garbles all else that is piped."""
    sys.stdout.write(to_json(_with_flags(document), ascii_only=True))


def _with_flags(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_flags(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_flags(item) for item in value]
    return as_flags(value) if isinstance(value, str) else value


def say(text: str = "") -> None:
    """Print a result for people. Users' text is never read as markup."""
    print(as_flags(text))


def wrapped(text: str) -> str:
    """A paragraph, broken into lines for the terminal."""
    return textwrap.fill(as_flags(text), 100, break_on_hyphens=False)


def note(text: str) -> None:
    """Print progress or a remark, on stderr."""
    print(as_flags(text), file=sys.stderr)


def note_waiting() -> None:
    """Answer a Ctrl-C that waits. It can come in the middle of a `print`, so this goes round the buffers."""
    with suppress(OSError):
        os.write(
            2, b"\nStopping: the designs so far are being judged and saved. A third Ctrl-C does not wait.\n"
        )


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Print a table whose first `text_columns` are words and the rest numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        table.add_column(title, justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*row)
    width = None if sys.stdout.isatty() else 200
    Console(markup=False, highlight=False, emoji=False, width=width).print(table)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yield `update(label, fraction done)`: a bar on a terminal, one line a label elsewhere."""
    console = Console(stderr=True)
    label_column = TextColumn("{task.description}", markup=False)
    columns = (label_column, BarColumn(), TaskProgressColumn(), TimeRemainingColumn())
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=1.0)

        def update(label: str, fraction: float) -> None:
            label = as_flags(label)
            if not console.is_terminal and label != bar.tasks[0].description:
                note(label)
            bar.update(task, description=label, completed=fraction)

        yield update


def names(text: str) -> list[str]:
    """The items of a comma-separated option."""
    return [item.strip() for item in text.split(",") if item.strip()]


def quoted(path: Path) -> str:
    """A path as it is typed in this system's shells."""
    return subprocess.list2cmdline([path]) if WINDOWS else shlex.quote(str(path))
