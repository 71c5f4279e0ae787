"""`fuzzyctl app`."""

import contextlib
import signal
import sys
import threading
import webbrowser
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl import interrupts
from fuzzyctl.cli.common import note, option, say
from fuzzyctl.errors import InputError


def command(
    folder: Annotated[
        Path | None, typer.Argument(metavar="[RUN]", help="The folder of an earlier run, to open at once.")
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="By default any free one.", show_default=False)
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the page's address.")] = False,
    plant: Annotated[
        str | None, option("file.py:name", "The plant of RUN, if it is written in Python.")
    ] = None,
) -> None:
    """Tune in the browser: from a log to settings, with sliders. Only this machine can reach the page."""
    for library in ("shiny", "plotly"):
        if not find_spec(library):
            raise InputError(
                f"the app needs {library}, which is not installed. Install the extra fuzzyctl[app]: "
                'in a checkout, pip install ".[app]".'
            )
    if plant and not folder:
        raise InputError("--plant names the plant of an earlier run. Give that run's folder too.")

    from fuzzyctl.app.server import serving
    from plants import load

    # A search in the background would keep a slider waiting 5 ms at every call of NumPy.
    sys.setswitchinterval(3e-4)
    with interrupts.counted() as ctrl_c, serving(port) as served:
        if folder:
            served.work.open(folder, load(plant) if plant else None)
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # end as tidily as on Ctrl-C
        say(served.url)
        sys.stdout.flush()
        note(f"Open that address in a browser. Runs are saved in {Path.cwd()}. Ctrl-C ends the app.")
        if not no_browser:  # a browser in the terminal would not return
            threading.Thread(target=webbrowser.open, args=(served.url,), daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            while served.thread.is_alive():
                served.thread.join(0.5)  # on Windows, Ctrl-C does not end a wait without a limit
        if served.work.tuning.status:
            ctrl_c.wait_from_now()
            note("Saving the best designs so far. A third Ctrl-C drops them.")
