"""`fuzzyctl benchmark`: run optimizers on a suite of problems."""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fuzzyctl.cli import common, lists
from fuzzyctl.errors import InputError, unknown


def command(
    suite: Annotated[str, typer.Option(help="cec17, cec17-shifted, cec17-scattered or coco.")] = "cec17",
    optimizers: Annotated[
        str | None,
        common.option(
            "A,B",
            "Names, or file.py:name for your own. Default: the paper's nine and hybrid; "
            "for coco, hybrid and pycma.",
        ),
    ] = None,
    problems: Annotated[
        str | None, common.option("1,2", "From 1 to 9 (24 for coco), or a range: 4-6. Default: all.")
    ] = None,
    runs: Annotated[int | None, typer.Option(help="Of each optimizer on each problem. Default: 20.")] = None,
    instances: Annotated[
        str | None, common.option("1-5", "For coco, in place of --runs. Default: 6-15.")
    ] = None,
    dimension: Annotated[int | None, typer.Option(help="For coco, from 2 to 40. Default: 10.")] = None,
    seed: common.SeedOption = 0,
    evaluations: Annotated[
        int | None,
        typer.Option(help="Per task, the first generation included. Default: 50,000; for coco, 30,000."),
    ] = None,
    population: Annotated[int, typer.Option(help="Per task.")] = 100,
    transferred: Annotated[int | None, typer.Option(help="By MTGA. Default: 40 % of the population.")] = None,
    data: Annotated[Path | None, common.option("DIR", "The folder of the official rotations.")] = None,
    rotations: Annotated[int, typer.Option(help="Seed of the rotations that are drawn without --data.")] = 0,
    sweep: Annotated[
        list[str] | None,
        common.option("NAME=A,B", "Run MTGA at these values of transferred or population. Repeatable."),
    ] = None,
    ablation: Annotated[
        bool, typer.Option("--ablation", help="Set MTGA beside a task transferring to itself.")
    ] = False,
    out: Annotated[Path | None, common.option("DIR", "An unfinished benchmark here is continued.")] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Reuse the runs in --out for a changed plan.")
    ] = False,
    workers: Annotated[int | None, typer.Option(min=1, help="Local processes. Default: one a core.")] = None,
    scheduler: common.SchedulerOption = None,
    force: common.ForceFlag = False,
    json: common.JsonFlag = False,
) -> None:
    """Compare optimizers on the paper's benchmark problems or on COCO's, and write tables and a report."""
    from fuzzyctl.studies import benchmark, coco
    from fuzzyctl.studies.benchmark import tables
    from fuzzyctl.studies.benchmark.common import REPORT
    from fuzzyctl.studies.store import Store
    from optimizers.executors import open_executor
    from optimizers.suites import SUITES
    from plants.core.settings import without_blanks

    suite = suite.strip().lower()
    if suite not in (*SUITES, "coco"):
        raise unknown("suite", suite, (*SUITES, "coco"))
    settings = {
        "optimizers": None if optimizers is None else common.names(optimizers),
        "problems": _numbers("--problems", problems),
        "seed": seed,
        "evaluations": evaluations,
        "population": population,
        "transferred": transferred,
    }
    for_coco = {"instances": _numbers("--instances", instances), "dimension": dimension}
    for_pairs = {
        "runs": runs,
        "data": data,
        "rotations": rotations or None,
        "sweep": _sweeps(sweep or []) or None,
        "ablation": ablation or None,
    }
    if misplaced := list(without_blanks(for_pairs if suite == "coco" else for_coco)):
        remedy = "Give --instances in its place." if misplaced[0] == "runs" else "Leave it out."
        raise InputError(f"--{misplaced[0]} does not apply to --suite {suite}. {remedy}")
    given = without_blanks(settings | for_coco | for_pairs)

    def carry_out(plan: Any, run: Callable[..., Any], remark: str = "") -> tuple[Any, Path]:
        with open_executor(scheduler, workers) as executor:
            store = Store(plan, out, force, resume)
            if remark:
                common.note(remark)
            try:
                with common.progress_bar() as update:
                    result = run(plan, store, executor=executor, progress=partial(_show_progress, update))
            except KeyboardInterrupt:
                common.note(
                    f"Interrupted. Finished runs are saved. To go on, repeat this with --out {store.folder}"
                    + (" and without --force." if force else ".")
                )
                raise typer.Exit(1) from None
        return result, store.folder

    if suite == "coco":
        result, folder = carry_out(coco.CocoPlan(**given), coco.run)
        shown, findings = [result.table()], result.findings()
    else:
        plan = benchmark.BenchmarkPlan(suite, **given)
        result, folder = carry_out(plan, benchmark.run, plan.provenance)
        shown = [tables.problem_table(result, problem) for problem in plan.problems]
        shown.append(tables.summary(result))
        findings = tables.findings(result)
    if json:
        common.emit(result.to_dict() | {"out": folder})
        return
    for table in shown:
        common.show_table(*table)
        common.say()
    common.say("\n".join([*findings, f"Report: {folder / REPORT}"]))


def _show_progress(update: Callable[[str, float], None], done: int, total: int) -> None:
    """The label changes only ten times, since a log file gets a line for each."""
    update(f"{total:,} runs, {done * 10 // total * 10} % done", done / total)


def _numbers(flag: str, text: str | None) -> list[int] | None:
    if text is None:
        return None
    numbers: list[int] = []
    for item in common.names(text):
        match = re.fullmatch(r"(\d{1,3})(?:\s*-\s*(\d{1,3}))?", item)
        span = match and range(int(match[1]), int(match[2] or match[1]) + 1)
        if not span:
            raise InputError(f"{flag} takes whole numbers, such as 1,2 or 4-6, not {item!r}.")
        numbers += span
    return numbers


def _sweeps(options: list[str]) -> dict[str, list[int]]:
    sweeps: dict[str, list[int]] = {}
    for given in options:
        setting, _, text = given.partition("=")
        values = lists.items(text, "--sweep")
        if not values or not all(value.isdecimal() for value in values):
            raise InputError(
                f"--sweep takes a setting and whole numbers, such as transferred=10,20,60, not {given!r}."
            )
        sweeps.setdefault(setting.strip().lower(), []).extend(map(int, values))
    return sweeps
