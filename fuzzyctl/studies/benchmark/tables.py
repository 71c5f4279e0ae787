"""A benchmark's tables and findings as text, for the terminal and the report alike."""

from fuzzyctl.studies.benchmark.statistics import Statistics
from fuzzyctl.text_table import Table


def summary(result: Statistics) -> Table:
    """A row for each optimizer, best score first."""
    labels, reference = result.plan.labels, result.reference
    scores, ranks, paper = result.scores().mean(axis=1), result.ranks()[0], result.against_paper()
    header = ["optimizer", "score", "mean rank", f"win/tie/loss vs {labels[reference]}", "relative time"]
    rows = []
    for k in scores.argsort(kind="stable"):
        tally = "" if k == reference else "/".join(map(str, result.tally(k, reference)))
        row = [
            labels[k],
            f"{scores[k]:.2f}",
            f"{ranks[k]:.1f}",
            tally,
            f"{result.relative_time[k].mean():.2f}",
        ]
        counts = paper.get(labels[k], {}).values()
        rows.append(row + ["" if count is None else f"{count}/{result.mean[k].size}" for count in counts])
    return Table([*header, "within 2 std of paper", "below paper's best"] if paper else header, rows)


def problem_table(result: Statistics, problem: int) -> Table:
    """Each optimizer's mean, deviation and score on one problem, beside the paper's means if they apply."""
    records = [row for row in result.rows() if row["problem"] == problem]
    paper = any(row["published_mean"] is not None for row in records)
    header = [f"problem {problem}"]
    for task in result.plan.tasks[problem]:
        header += [f"{task.name} mean", "std", "paper"] if paper else [f"{task.name} mean", "std"]
    keys = ("mean", "std", "published_mean") if paper else ("mean", "std")
    rows = []
    for pair in zip(records[::2], records[1::2], strict=True):
        values = [record[key] for record in pair for key in keys]
        rows.append([pair[0]["optimizer"], *map(number, values), f"{pair[0]['score']:.2f}"])
    return Table([*header, "score"], rows)


def duel_table(result: Statistics) -> Table:
    """Wins, ties and losses of each row's optimizer against each column's."""
    labels = result.plan.labels
    rows = [
        [label, *("" if a == b else "/".join(map(str, result.tally(a, b))) for b in range(len(labels)))]
        for a, label in enumerate(labels)
    ]
    return Table(["", *labels], rows)


def findings(result: Statistics) -> list[str]:
    """What the benchmark shows, in a few sentences."""
    plan, tasks = result.plan, result.mean[0].size
    sentences = []
    if len(plan.labels) > 1:
        best, second = result.scores().mean(axis=1).argsort(kind="stable")[:2]
        wins, _, losses = result.tally(best, second)
        sentences.append(
            f"{plan.labels[best]} has the best score. Against the next, {plan.labels[second]}, it is "
            f"significantly lower on {wins} of {tasks} tasks and higher on {losses}."
        )
        if plan.runs < 8:
            sentences.append("With so few runs the rank tests can tell little: use `runs=20`.")
    if (ablation := result.ablation()) and ablation["tasks_gained"]:
        sentences.append(
            f"With no second task, mtga-self gets {ablation['share_without_transfer']:.0%} of MTGA's gain "
            f"over SOEA (median of {ablation['tasks_gained']} tasks, on a log scale). Real transfer does "
            f"significantly better on {ablation['transfer_helps']} of {tasks} tasks and worse on "
            f"{ablation['transfer_harms']}."
        )
    return sentences


def number(value: float | None) -> str:
    """Four significant digits, or whole units for thousands."""
    if value is None:
        return ""
    if 1000 <= abs(value) < 1e6:
        return f"{value:,.0f}"
    return f"{value:.4g}" if 0.001 <= abs(value) < 1000 else f"{value:.1e}"
