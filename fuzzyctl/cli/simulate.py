"""`fuzzyctl simulate`."""

import math
from pathlib import Path
from typing import Annotated

import typer

from fuzzyctl.cli import lists
from fuzzyctl.cli.common import ForceFlag, JsonFlag, SeedOption, emit, note, option, show_table
from fuzzyctl.cli.controllers import GainsOption, StructureOption, read
from fuzzyctl.cli.results import PlantArgument
from fuzzyctl.errors import InputError

_SCHEDULE = "A value, or changes such as 0:22.5,100:7.5; values without times share the duration equally."


def command(
    controller: Annotated[
        Path, typer.Argument(metavar="CONTROLLER", help="A JSON file, or rules: .fis, .t2fis, .fll or .fcl.")
    ],
    plant: PlantArgument,
    setpoint: Annotated[list[str] | None, option("[T:]VALUE,...", _SCHEDULE)] = None,
    duration: Annotated[float | None, option("T", "In the plant's time unit.")] = None,
    load: Annotated[list[str] | None, option("[T:]VALUE,...", "Likewise, the load.")] = None,
    noise: Annotated[float, typer.Option(metavar="STD", help="Sensor noise.")] = 0.0,
    seed: SeedOption = 0,
    scenario: Annotated[Path | None, option("RUN", "Replay the worst case in the folder of a run.")] = None,
    design: Annotated[
        str | None, option("NAME", "Whose worst case, if not the recommended design's.")
    ] = None,
    csv: Annotated[Path | None, option("FILE", "Write the signals here.")] = None,
    plot: Annotated[Path | None, option("FILE", "Plot them as PNG, SVG or PDF.")] = None,
    structure: StructureOption = None,
    gains: GainsOption = None,
    force: ForceFlag = False,
    json: JsonFlag = False,
) -> None:
    """Run one controller on the nominal plant. Without --setpoint it meets two steps and a load."""
    import fuzzyctl
    from fuzzyctl import files
    from plants import load as load_plant

    if plot and plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot writes PNG, SVG or PDF, chosen by the name: try {plot.stem or 'plot'}.png.")
    if csv and csv == plot:
        raise InputError("--csv and --plot name the same file. Give each its own.")
    for target in filter(None, (csv, plot)):
        files.check_target(target, force)
    model = load_plant(plant)
    length = model.samples * model.dt if duration is None else duration
    response = fuzzyctl.simulate(
        model,
        read([controller], model, structure, gains)[0],
        _schedule(setpoint, "--setpoint", length),
        duration,
        load=_schedule(load, "--load", length),
        noise=noise,
        seed=seed,
        scenario=scenario,
        design=design,
    )
    contents: dict[Path, str | bytes] = {csv: response.to_csv()} if csv else {}
    if plot:
        from fuzzyctl.report import picture

        contents[plot] = picture(response, plot.suffix[1:].lower())
    files.deliver(contents, force)
    for path in contents:
        note(f"wrote {path}")
    if json:
        signals = {name: getattr(response, name) for name in ("time", "setpoint", "output", "input")}
        emit({**response.metrics, "final_output": response.output[-1], **signals})
        return
    y, t = model.output_unit, model.time_unit
    units = {"itae": y and f"{y}·{t}²", "overshoot": "%", "settling_time": t, "steady_error": y}
    rows = []
    for name, unit in {"cost": "", **units, "travel": model.input_unit}.items():
        value = response.metrics[name]
        label = "ITAE" if name == "itae" else name.replace("_", " ")
        rows.append((label, unit, f"{value:.5g}" if math.isfinite(value) else "does not settle"))
    if scenario:
        rows += [
            (f"{end} output", y, f"{pick(response.output):.5g}")
            for end, pick in (("lowest", min), ("highest", max))
        ]
    if label := model.hardware.reversals:
        rows.append((label, "", f"{response.metrics['reversals']:.0f}"))
    show_table(("measure", "unit", controller.stem), rows, text_columns=2)


def _schedule(given: list[str] | None, flag: str, length: float) -> list[tuple[float, float]] | None:
    if not given:
        return None
    listed = [item for text in given for item in lists.items(text, flag)]
    try:
        changes = _changes(listed, length)
    except ValueError:
        raise InputError(
            f"{flag} cannot be {','.join(given)!r}. {_SCHEDULE} Write decimals with a point."
        ) from None
    for text in given:
        lists.warn_of_decimal_comma(text, flag, lambda other: _changes(other, length))
    return changes


def _changes(listed: list[str], length: float) -> list[tuple[float, float]]:
    """(time, value) pairs. Anything else is a ValueError."""
    first, *others = items = [item.split(":") for item in listed]
    if all(len(item) == 1 for item in items):
        return [(length * index / len(items), float(value)) for index, (value,) in enumerate(items)]
    if len(first) == 1:
        first = ["0", *first]
    return [(float(time), float(value)) for time, value in [first, *others]]
