"""`fuzzyctl tune`."""

from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl.cli.common import (
    ForceFlag,
    JsonFlag,
    SchedulerOption,
    SeedOption,
    note,
    note_waiting,
    option,
    progress_bar,
)
from fuzzyctl.cli.results import (
    AggregateOption,
    CostOption,
    DutyOption,
    HuntOption,
    OutOption,
    PlantArgument,
    WearOption,
    WorthOption,
    finish,
)


def command(
    plant: PlantArgument,
    duty: DutyOption = None,
    worth: WorthOption = 5.0,
    front: Annotated[bool, typer.Option("--front", help="Show what each level of robustness costs.")] = False,
    target: Annotated[
        str | None,
        option(
            "NAME",
            "Tune pi and pid as your PID block: arduino-pid, simple-pid, klipper, marlin, esphome, wpilib, "
            "siemens-pid-compact, rockwell-pide, codesys or simulink.",
        ),
    ] = None,
    current: Annotated[
        str | None, option('"kp=2 ti=50 td=0"', "Your present tuning, to be judged beside the others.")
    ] = None,
    wear: WearOption = None,
    hunt: HuntOption = True,
    structure: Annotated[
        str | None,
        option("A,B", "Of pi-type, scheduled-pi, scheduled-pid (the default three), pid-type and pd-type."),
    ] = None,
    optimizer: Annotated[str | None, option("NAME", "Such as mtga, hybrid, mfea or soea.")] = None,
    preset: Annotated[str | None, option("published", "The paper's set-up, not for deployment.")] = None,
    evaluations: Annotated[int | None, option("N", "Candidates to try for each design.")] = None,
    runs: Annotated[int, option("N", "Repeat the search, and report its spread.")] = 1,
    seed: SeedOption = 0,
    out: OutOption = None,
    start: Annotated[Path | None, option("FILE", "Tune these rules: .fis, .t2fis, .fll or .fcl.")] = None,
    sets: Annotated[int, option("3|5|7", "Sets for each input (3).")] = 3,
    shape: Annotated[str, option("NAME", "Of the sets: gaussian, triangular or trapezoidal.")] = "gaussian",
    table: Annotated[str | None, option("diagonal|free", "The form of the rule table.")] = None,
    reducer: Annotated[str, option("NAME", "Type reduction: karnik-mendel or nie-tan.")] = "karnik-mendel",
    prune: Annotated[bool, typer.Option("--prune", help="Let the search switch rules off.")] = False,
    free_widths: Annotated[bool, typer.Option("--free-widths", help="A width for every set.")] = False,
    rule_input: Annotated[
        str | None, option("NAME", "A schedule's second input: rate, output or integral.")
    ] = None,
    cost: CostOption = None,
    aggregate: AggregateOption = None,
    max_overshoot: Annotated[float | None, option("PERCENT", "Largest overshoot allowed.")] = None,
    max_settling_time: Annotated[float | None, option("T", "Longest settling time allowed.")] = None,
    max_travel: Annotated[float | None, option("U", "Most actuator travel in a scenario.")] = None,
    max_reversals: Annotated[
        float | None, option("N", "Most reversals of a valve, or switchings of a relay, in a scenario.")
    ] = None,
    max_sensitivity: Annotated[float | None, option("MS", "Largest peak sensitivity allowed (2).")] = None,
    scenarios: Annotated[int | None, option("N", "Training scenarios (32).")] = None,
    population: Annotated[int, option("N", "Candidates for each design in a generation (100).")] = 100,
    mean_width: Annotated[
        bool, typer.Option("--mean-width", help="With the preset, transfer the mean of the type-2 widths.")
    ] = False,
    scheduler: SchedulerOption = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Tune type-1 and type-2 fuzzy controllers and their PID rivals for a plant, and say which to use.

    Ctrl-C keeps the best designs found so far.
    """
    # Every option but these has the name of a keyword of `fuzzyctl.tune`.
    keywords = {name: value for name, value in locals().items() if name not in ("plant", "out", "json")}
    import fuzzyctl
    from fuzzyctl import files, interrupts
    from fuzzyctl.blocks.target import Target
    from fuzzyctl.results.result import keep
    from fuzzyctl.simulation.arguments import driven_by
    from plants import load

    files.check_folder(out, force)
    model = load(plant)
    shown: list[bool] = []

    def progress(label: str, share: float) -> None:
        if not shown:  # only once the arguments have been accepted
            shown.append(True)
            rows = driven_by(model, Target.named(target).block if target else None, wear).describe()
            note("\n".join([model.name, *(f"  {key:<18}{text}" for key, text in rows.items())]))
        update(label, share)

    with interrupts.counted() as ctrl_c:
        ctrl_c.on_waiting = note_waiting
        with progress_bar() as update:
            result = fuzzyctl.tune(model, progress=progress, **keywords)
            update("writing the report", 1.0)
            folder = keep(result, out, force)
        finish(result, folder, json)
    if result.interrupted or ctrl_c.presses:
        raise typer.Exit(1)
