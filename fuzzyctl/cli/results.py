"""What `tune`, `compare` and `simulate` share: some options, and the printing of a result."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fuzzyctl.cli.common import emit, note, option, say, show_table, wrapped

if TYPE_CHECKING:
    from fuzzyctl.results.result import Result

_PLANT_HELP = "A built-in name (see `fuzzyctl plants`), a TOML file, or file.py:name."
PlantOption = Annotated[str, typer.Option("--plant", metavar="PLANT", help=_PLANT_HELP)]
PlantArgument = Annotated[str, typer.Argument(metavar="PLANT", help=_PLANT_HELP)]
OutOption = Annotated[Path | None, option("DIR", "Folder for the results; by default a new numbered one.")]
CostOption = Annotated[str | None, option("itae|iae|ise", "The measure of error.")]
AggregateOption = Annotated[
    str | None, option("mean|tail", "Over the scenarios: the mean, or the worst fifth.")
]
WearOption = Annotated[
    bool | None,
    typer.Option(
        "--wear/--no-wear", help="Whether moves wear the actuator. They do, but for heater targets."
    ),
]
HuntOption = Annotated[
    bool,
    typer.Option("--hunt/--no-hunt", help="Whether to search for worst cases, and rule designs out by them."),
]
DutyOption = Annotated[
    str | None, option("NAME|FILE.csv", "What the loop is for: mixed, regulate, track, steps or a profile.")
]
WorthOption = Annotated[
    float, typer.Option(metavar="PERCENT", help="What a fuzzy design must gain over the best rival.")
]


def finish(result: "Result", folder: Path, json: bool) -> None:
    """Print the table and the verdict, or the JSON document, and say where the files are."""
    from fuzzyctl.judging.advice import advice
    from fuzzyctl.judging.worst_cases import summary

    if json:
        emit({**result.to_dict(), "folder": folder})
    else:
        say()
        show_table(*result.table())
        say(f"\n* best. Over {len(result.scenarios)} unseen scenarios: mean ITAE and travel, other medians.")
        for name, design in result.designs.items():
            for fault in design.faults:
                say(f"! {name} {fault}.")
        _show_details(result)
        if start := result.contests.get("start"):
            before, after = (
                result.designs[name].validation_cost for name in (start.holder, start.challenger)
            )
            say(f"The file costs {before:.4g} with gains alone tuned, {after:.4g} as {start.challenger}.")
        _show_settings(result)
        for text in filter(None, (result.verdict, result.lead, *advice(result))):
            say("\n" + wrapped(text))
        if worst := summary(result):
            say("\n" + wrapped(worst))
            replay = f"fuzzyctl simulate {folder / 'best.json'} PLANT --scenario {folder}"
            say(f"To see it: {replay} --plot worst.png")
        if margins := result.margins.get(result.best):
            where = "at worst over the plant's family, at rest and in swings"
            say("\n" + wrapped(f"Margins of {result.best}, {where}: {margins.in_words()}."))
    note(f"\nThe report is {folder / 'report.html'}, and the controller {folder / 'best.json'}.")


def _show_settings(result: "Result") -> None:
    from fuzzyctl.report import settings

    sheets, notes, table = settings.of_all(result)
    if table:
        say()
        show_table(*table)
        say(wrapped(settings.OWN_LAW))
    for title, lines in sheets:
        say("\n".join([f"\n{title}:\n", *lines]))
    if notes:
        say("\n" + wrapped(" ".join(notes)))


def _show_details(result: "Result") -> None:
    from fuzzyctl.report import situations

    if len(result.designs[result.best].situations) > 1:
        say("\nCost by situation. † was in no design's training.")
        show_table(*situations.costs(result))
    if result.front:
        say("\nCost at each limit on the peak sensitivity. Each design is saved as front-LIMIT-DESIGN.json.")
        show_table(*situations.front(result.front))
