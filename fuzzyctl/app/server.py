"""Serving the page on loopback."""

import os
import secrets
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import shiny
import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount

from fuzzyctl.app import transfers
from fuzzyctl.app.guard import Guard
from fuzzyctl.app.page import frame
from fuzzyctl.app.page.changes import Changes
from fuzzyctl.app.work.workspace import Workspace
from fuzzyctl.errors import InputError

_LOOPBACK = "127.0.0.1"
_MOST_MESSAGE_BYTES = 1_000_000


class Served(NamedTuple):
    """A running app: its address with the token, what it holds, and the thread that serves it."""

    url: str
    work: Workspace
    thread: threading.Thread


@contextmanager
def serving(port: int = 0) -> Iterator[Served]:
    """Serve the app until the block ends. Port 0 is any free one. Runs are saved in the working folder."""
    with _listen(port) as listener:
        port, token, changes = listener.getsockname()[1], secrets.token_urlsafe(24), Changes()
        work = Workspace(changes.announce)
        assets = {
            "/static": Path(__file__).with_name("static"),
            "/plotly.min.js": Path(str(files("plotly") / "package_data" / "plotly.min.js")),
        }
        page = shiny.App(
            lambda request: frame.layout(work), frame.server(work, changes), static_assets=assets
        )
        routes = [Mount(f"/{token}", routes=[*transfers.routes(work), Mount("/", page)])]
        config = uvicorn.Config(
            Guard(Starlette(routes=routes), port, token),
            lifespan="off",
            log_config=None,
            log_level="error",
            proxy_headers=False,
            ws_max_size=_MOST_MESSAGE_BYTES,
            ws_per_message_deflate=False,
            ws_ping_interval=None,  # a sleeping laptop must not end the page
            timeout_graceful_shutdown=2,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            yield Served(f"http://{_LOOPBACK}:{port}/{token}/", work, thread)
        finally:
            work.close()
            server.should_exit = True
            thread.join()


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_LOOPBACK, port))
    except OSError as error:
        cause = f"cannot listen on port {port}: {os.strerror(error.errno or 0).lower()}"
        raise InputError(f"{cause}. Choose another `port=`, or leave it out.") from None
    # Connections inherit this. Without it, the second of two messages can wait 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
