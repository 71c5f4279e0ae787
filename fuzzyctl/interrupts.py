"""Ctrl-C as a request, which work answers at a moment when nothing is lost.

Python raises `KeyboardInterrupt` wherever it happens to be: in an import, in the compiler, between two files.
Here a press is only counted. Other threads get no signals, and a program's own handler is left alone.
"""

import contextlib
import math
import signal
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

#: How many presses wait for the work. The second is often a slip, or a launcher passing on the first.
PATIENCE = 2


@dataclass
class CtrlC:
    """The signal's handler. A press raises only if there have been more than `patience`."""

    presses: int = 0
    patience: float = 0
    on_waiting: Callable[[], object] = lambda: None

    def __call__(self, *_: object) -> None:
        """Count a press."""
        self.presses += 1
        if self.presses > self.patience:
            raise KeyboardInterrupt
        self.on_waiting()

    def wait_from_now(self) -> None:
        """There is something to lose from here on."""
        self.patience = max(self.patience, PATIENCE)


@contextlib.contextmanager
def counted() -> Iterator[CtrlC]:
    """Handle Ctrl-C within the block, whose code must look at `presses`. Nested blocks share one handler."""
    in_main = threading.current_thread() is threading.main_thread()
    present = signal.getsignal(signal.SIGINT) if in_main else None
    if present is not signal.default_int_handler:
        yield present if isinstance(present, CtrlC) else CtrlC()
        return
    ctrl_c = CtrlC()
    try:
        signal.signal(signal.SIGINT, ctrl_c)
        yield ctrl_c
    finally:
        signal.signal(signal.SIGINT, present)


@contextlib.contextmanager
def uninterrupted() -> Iterator[None]:
    """Let no press into a short block. Outside one that waits for the work, it is raised at the end."""
    with counted() as ctrl_c:
        before, patience, ctrl_c.patience = ctrl_c.presses, ctrl_c.patience, math.inf
        try:
            yield
        finally:
            ctrl_c.patience = patience
    if ctrl_c.presses > before and not patience:
        raise KeyboardInterrupt
