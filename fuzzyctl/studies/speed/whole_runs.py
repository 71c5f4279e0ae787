"""Timing the whole `tune` command in processes of its own, alone and beside another version."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from fuzzyctl.errors import InputError
from fuzzyctl.results.storage import load_result

DEFAULT_RUN = ("tune", "coupled-tank")


def cold_and_warm() -> Iterator[dict[str, Any]]:
    """Time and peak memory of `fuzzyctl tune coupled-tank`: cold, warm, and with another seed."""
    with tempfile.TemporaryDirectory() as folder:
        cache, quiet = Path(folder, "cache"), subprocess.DEVNULL
        environment = os.environ | {"FUZZYCTL_CACHE": str(cache)}
        for out, (label, seed) in enumerate({"first run": 0, "second run": 0, "another seed": 1}.items()):
            before, began = set(cache.rglob("*")), time.perf_counter()
            arguments = f"fuzzyctl tune coupled-tank --seed {seed} --out {out}"
            command = [sys.executable, "-m", *arguments.split()]
            with subprocess.Popen(command, cwd=folder, env=environment, stdout=quiet, stderr=quiet) as run:
                _, status, usage = os.wait4(run.pid, 0)
            seconds = time.perf_counter() - began
            if status:
                raise RuntimeError(f"`{arguments}` failed; run it to see why")
            result = load_result(Path(folder, str(out)))
            evaluations = sum(design["evaluations"] for design in result["designs"].values())
            yield {
                "run": label,
                "seconds": seconds,
                "steps": evaluations * result["plant"]["training_scenarios"] * result["plant"]["samples"],
                "megabytes": usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3),
                "compiled": sum(path.is_file() for path in set(cache.rglob("*")) - before),
            }


def checked_checkout(path: Path) -> Path:
    """The absolute path of a folder that holds some version of fuzzyctl."""
    folder = path.expanduser().resolve()
    if not (folder / "fuzzyctl" / "__main__.py").is_file():
        raise InputError(
            f"{path} has no fuzzyctl/__main__.py. Give the top folder of a checkout of another version."
        )
    return folder


def beside(checkout: Path, rounds: int, arguments: Sequence[str] = DEFAULT_RUN) -> tuple[float, float]:
    """The seconds of a command in this version and in a checkout's, each the best of `rounds`.

    Each version first fills a cache of its own in a run that is not timed. Then they take turns, so that
    a change in the machine's load affects both alike.
    """
    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = (
            os.environ | dict.fromkeys(("FUZZYCTL_CACHE", "NUMBA_CACHE_DIR"), str(Path(folder, name)))
            for name in ("our cache", "their cache")
        )
        theirs["PYTHONPATH"] = str(checked_checkout(checkout))
        times = [
            (_seconds(arguments, ours, folder, "this version"), _seconds(arguments, theirs, folder, checkout))
            for _ in range(1 + rounds)
        ]
    our_times, their_times = zip(*times[1:], strict=True)
    return min(our_times), min(their_times)


def _seconds(arguments: Sequence[str], environment: dict[str, str], folder: str, version: object) -> float:
    command, began = [sys.executable, "-m", "fuzzyctl", *arguments], time.perf_counter()
    run = subprocess.run(command, cwd=folder, env=environment, capture_output=True)
    if run.returncode:
        last_words = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(
            f"`fuzzyctl {' '.join(arguments)}` failed in {version}: {last_words}\n"
            "Both versions must run in this Python, with the packages that it has."
        )
    return time.perf_counter() - began
