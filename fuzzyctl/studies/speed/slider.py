"""How soon the app's plot follows a slider, in a real browser."""

import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from fuzzyctl.studies.speed import peers
from fuzzyctl.tuning.tune import tune
from plants import Plant

_SHOWN = ("pid", "gain-scheduled-pid", "scheduled-pid-t1", "scheduled-pid-it2")
_SLIDERS = ("setpoint", "load", "noise", "delay", "gain")
_OFFLINE = ("background-networking", "component-update", "gpu", "quic", "sync")
_PATIENCE_MS = 120_000
#: Moves a slider, and gives the milliseconds until the frame with the new plot is painted, and until the
#: margins have followed. A task that is posted during an animation frame runs after its painting.
_MOVE = """async ([id, share]) => {
    const [slider, plot, table] = [id, "response_plot", "response_figures"].map(x => $("#" + x)[0]);
    const painted = (element, what) => new Promise(done => new MutationObserver((_, watcher) => {
        watcher.disconnect();
        requestAnimationFrame(() => setTimeout(() => done(performance.now() - began)));
    }).observe(element, what));
    const both = [painted(plot, {attributeFilter: ["data-drawn"]}), painted(table, {childList: true})];
    slider.value = Number(slider.min) + share * (slider.max - slider.min);
    const began = performance.now();
    slider.dispatchEvent(new Event("input", {bubbles: true}));
    return await Promise.all(both);
}"""


def chromium() -> str | None:
    """The browser's program, if it and the libraries that drive it are installed."""
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    return next(found, None) if all(map(find_spec, ("playwright", "plotly", "shiny"))) else None


@contextmanager
def browser_page() -> Iterator[Any]:
    """An empty Playwright page in a headless Chromium, which makes no connections of its own."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = [f"--disable-{name}" for name in _OFFLINE]
        browser = playwright.chromium.launch(executable_path=chromium(), args=flags, timeout=_PATIENCE_MS)
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.set_default_timeout(_PATIENCE_MS)
        yield page


def timings(
    plant: Plant, best: Callable[[Callable[[], object]], float], moves: int
) -> Iterator[tuple[str, float, str, float]]:
    """The fields of each `Timing`, with four designs in the plot. There are none without a browser."""
    if not chromium():
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        with warnings.catch_warnings(action="ignore"):  # how well they are tuned does not matter here
            result = tune(plant, duty="steps", structure="scheduled-pid", evaluations=1000, out=folder)
        plots, margins = np.transpose(_follow(folder, moves)) / 1000
    loops = [peers.control_loop(plant, result.controllers[name].scheme.controllers[""]) for name in _SHOWN]
    theirs = sum(best(partial(loop, 15, plant.samples)) for loop in loops)
    for job, seconds in {
        "a slider to its plot, median": np.median(plots),
        "a slider to its plot, 9 moves in 10": np.quantile(plots, 0.9),
        "a slider to its margins, median": np.median(margins),
    }.items():
        yield job, float(seconds), "python-control, only simulating the four", theirs


def _follow(folder: str, moves: int) -> list[list[float]]:
    """Open the run as a user would, and move each slider in turn about its middle."""
    command = [sys.executable, "-m", "fuzzyctl", "app", folder, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as app:
        try:
            if not (url := app.stdout.readline() if app.stdout else ""):
                raise RuntimeError("`fuzzyctl app` failed; run it to see why")
            with browser_page() as page:
                page.goto(url)
                for name in _SHOWN:
                    page.check(f"#shown input[value={name}]")
                page.uncheck("#shown input[value=pi]")
                page.wait_for_selector(f"#response_figures tbody tr:nth-child({len(_SHOWN)})")
                found = []
                for move, share in enumerate(np.random.default_rng(0).uniform(0.3, 0.7, moves)):
                    page.wait_for_timeout(400)
                    found.append(page.evaluate(_MOVE, [f"dial-{_SLIDERS[move % len(_SLIDERS)]}", share]))
                return found
        finally:
            app.terminate()
