"""Tables of cost and figures by situation, and of cost by level of robustness."""

from collections.abc import Mapping

from fuzzyctl.judging.designs import Comparison
from fuzzyctl.report.style import ranked, titled
from fuzzyctl.report.tables import figure
from fuzzyctl.text_table import Table


def leading(result: Comparison) -> list[str]:
    """The winner, the designs in the contests about fuzzy rules and the schedule, and the PI and PID."""
    contests = [result.contests[key] for key in ("fuzzy", "schedule", "current") if key in result.contests]
    wanted = {result.best, "pi", "pid", *(name for each in contests for name in each[:2])}
    names = ranked(result)
    return names if len(names) <= 5 else [name for name in names if name in wanted]


def costs(result: Comparison) -> Table:
    """The leading designs' cost in each situation."""
    names = leading(result)
    rows = [
        [_label(result, situation), *(figure(result.designs[name].situations[situation]) for name in names)]
        for situation in result.designs[result.best].situations
    ]
    overall = ["geometric mean", *(figure(result.designs[name].validation_cost) for name in names)]
    return Table(["situation", *names], [*rows, overall])


def figures(result: Comparison) -> Table:
    """The leading designs' figures in each situation."""
    p, names = result.plant, leading(result)
    titles = {
        "overshoot": "overshoot (%)",
        "worst_overshoot": "worst overshoot (%)",
        "settling_time": titled("settling", p.time_unit),
        "lag": titled("lag", p.output_unit),
        "peak": titled("peak error", p.output_unit),
        "recovery_time": titled("recovery", p.time_unit),
        "mean_error": titled("mean error", p.output_unit),
        "movement": titled("movement", f"{p.input_unit or 'input'} per {p.time_unit or 'time unit'}"),
    }
    rows = []
    for situation, own in result.designs[result.best].figures.items():
        for index, key in enumerate(own):
            infinite = "never" if key.endswith("time") else "diverged"
            cells = [figure(result.designs[name].figures[situation][key], 3, infinite) for name in names]
            rows.append(["" if index else _label(result, situation), titles[key], *cells])
    return Table(["situation", "figure", *names], rows)


def front(levels: Mapping[float, Comparison]) -> Table:
    """For each limit on the peak sensitivity, the cost of each design that was tuned at every limit."""
    first = next(iter(levels.values()))
    names = [name for name in first.designs if all(name in level.designs for level in levels.values())]
    rows = []
    for limit, level in levels.items():
        designs = [level.designs[name] for name in names]
        cells = ["fails" if design.faults else figure(design.validation_cost) for design in designs]
        rows.append([f"{limit:g}", *cells, "none" if level.designs[level.best].faults else level.best])
    return Table(["peak sensitivity", *names, "use"], rows)


def _label(result: Comparison, situation: str) -> str:
    return f"{situation} †" if any(each.name == situation for each in result.duty.held_back) else situation
