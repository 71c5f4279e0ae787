"""`fuzzyctl speed`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl.cli.common import JsonFlag, emit, names, option, progress_bar, say, show_table
from fuzzyctl.errors import InputError, unknown

SECTIONS = ("inference", "closed-loop", "search", "growth", "optimizers", "app", "whole-runs", "beside")


def command(
    quick: Annotated[bool, typer.Option("--quick", help="Time each job once, and no whole tuning.")] = False,
    json: JsonFlag = False,
    only: Annotated[str | None, option("A,B", f"Run only these sections: {', '.join(SECTIONS)}.")] = None,
    beside: Annotated[
        Path | None, option("PATH", "Also time the default tuning beside this checkout's, both warm.")
    ] = None,
) -> None:
    """Time fuzzyctl beside ferrifuzz, scikit-fuzzy, PyIT2FLS, python-control, pymoo and its exported C.

    It takes about seven minutes on an otherwise idle machine. Peers that are not installed are left out.
    """
    from fuzzyctl.studies.speed import timing as speed
    from fuzzyctl.studies.speed import whole_runs

    sections = _sections(only, quick, beside)
    if beside:
        whole_runs.checked_checkout(beside)
    bench = speed.Bench(repeats=1 if quick else 7)
    stages = {
        "inference": bench.inference,
        "closed-loop": bench.closed_loop,
        "search": lambda: bench.search(2000) if quick else bench.search(),
        "growth": bench.growth,
        "optimizers": lambda: bench.overhead(2000) if quick else speed.Bench(repeats=3).overhead(),
        "app": bench.slider,
    }
    timings: list[speed.Timing] = []
    runs, share = [], None
    with progress_bar() as update:
        for index, section in enumerate(sections):
            update(section, index / len(sections))
            if section in stages:
                timings += stages[section]()
            elif section == "whole-runs":
                runs = list(whole_runs.cold_and_warm())
                timings += list(speed.extrapolated(runs[0], timings))
            elif beside:
                ours, theirs = whole_runs.beside(beside, rounds=1 if quick else 2)
                timings.append(speed.Timing("a whole tuning, warm caches", ours, str(beside), theirs))
                share = ours / theirs
    if json:
        emit({"timings": [{**timing._asdict(), "ratio": timing.ratio} for timing in timings], "runs": runs})
        return
    rows = [(t.job, t.other, _time(t.seconds), _time(t.other_seconds), _ratio(t.ratio)) for t in timings]
    show_table(("job", "against", "time", "its time", "ratio"), rows, text_columns=2)
    for run in runs:
        figures = f"{run['seconds']:.0f} s, {run['megabytes']:.0f} MB, {run['compiled']} files compiled"
        say(f"fuzzyctl tune coupled-tank, {run['run']}: {figures}")
    if share is not None:
        say(f"The default tuning takes {share:.2f} of the time that it takes in {beside}.")


def _sections(only: str | None, quick: bool, beside: Path | None) -> list[str]:
    """The sections to run, in their order."""
    can_measure_memory = hasattr(os, "wait4")
    if only is None:
        wanted = set(SECTIONS) - {"beside"}
        if quick or not can_measure_memory:
            wanted.remove("whole-runs")
    else:
        wanted = {name.lower() for name in names(only)}
        for name in sorted(wanted or [only]):
            if name not in SECTIONS:
                raise unknown("section", name, SECTIONS)
    if "whole-runs" in wanted and not can_measure_memory:
        raise InputError("the section whole-runs needs Linux or macOS. Leave it out of --only.")
    if beside:
        wanted.add("beside")
    elif "beside" in wanted:
        raise InputError("the section beside needs another version. Give its checkout as --beside PATH.")
    return [section for section in SECTIONS if section in wanted]


def _time(seconds: float) -> str:
    units = {86400: "days", 3600: "h", 1: "s", 1e-3: "ms", 1e-6: "µs", 0: "ns"}
    size, unit = next((size, unit) for size, unit in units.items() if seconds >= size)
    return f"{seconds / (size or 1e-9):.3g} {unit}"


def _ratio(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
