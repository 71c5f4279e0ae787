"""The verdict in plain words."""

from collections.abc import Mapping

import numpy as np

from fuzzyctl.judging import statistics, verdict
from fuzzyctl.judging.designs import Contest, Design
from fuzzyctl.simulation.cost import Cost


def difference(contest: Contest) -> str:
    """A contest in words, such as "costs 12.0 % less than pid (95 % interval 10.1 to 13.7 %)"."""
    value, low, high = (100 * (end - 1) for end in contest.ratio)
    if not np.isfinite([value, low, high]).all() or low <= -100:
        return f"{'diverges where' if value > 0 else 'holds on where'} {contest.holder} does not"
    if max(-low, high) < 0.05:
        return f"costs the same as {contest.holder}"
    interval = f"{100 * statistics.CONFIDENCE:g} % interval"
    if abs(value) < 0.05:
        return f"costs as much as {contest.holder} ({interval} {low:+z.1f} to {high:+z.1f} %)"
    if low >= 900:
        return f"costs over ten times as much as {contest.holder}"
    word = "more"
    if value < 0:
        value, low, high, word = -value, -high, -low, "less"
    return f"costs {value:.1f} % {word} than {contest.holder} ({interval} {low:z.1f} to {high:z.1f} %)"


def _answer(subject: str, contest: Contest, designs: Mapping[str, Design], won: bool, it: str = "") -> str:
    """Whether the more complex kind is worth it, which is whether it was picked, with the figures."""
    finding = f"{'it' if contest.challenger == it else contest.challenger} {difference(contest)}"
    own, other = designs[contest.challenger].faults, designs[contest.holder].faults
    if own and not other:
        link = "but" if contest.ratio.value < 1 else "and"
        return f"{subject} is not worth it here, as {finding} {link} {own[0]}"
    if own and other:
        return f"{subject} is not worth it here, as {contest.challenger} {own[0]}"
    if other and not own:
        return f"{subject} is worth it here, as {finding}, and {contest.holder} {other[0]}"
    if won != (contest.outcome == "better"):
        return f"whether {subject} is worth it is a close call here, as {finding}"
    tie = ", which counts as a tie" if contest.outcome == "tie" else ""
    return f"{subject} is {'' if won else 'not '}worth it here, as {finding}{tie}"


def _fuzzy_answer(
    best: str, contest: Contest, designs: Mapping[str, Design], cost: Cost, worth: float
) -> str:
    """Whether fuzzy is worth it, for which it must gain `worth` and be poor in no situation."""
    fuzzy, rival = designs[contest.challenger], designs[contest.holder]
    won = contest.challenger == best
    if fuzzy.faults or rival.faults:
        return _answer("fuzzy", contest, designs, won, it=best)
    enough, poor = (
        verdict.gains_enough(contest.ratio, worth),
        verdict.setbacks(fuzzy.costs, rival.costs, cost),
    )
    finding = f"{'it' if won else contest.challenger} {difference(contest)}"
    if enough and poor:
        finding += f" but {_in_situations(poor)}"
    elif not enough and contest.ratio.value < 1:
        short = contest.ratio.value > 1 - worth / 100
        finding += f", short of the {worth:g} % that it must gain" if short else ", which may be chance"
    if won != (enough and not poor):
        return f"whether fuzzy is worth it is a close call here, as {finding}"
    return f"fuzzy is {'' if won else 'not '}worth it here, as {finding}"


def _change(ratio: float) -> str:
    """A ratio in words, such as "12 % less"."""
    return f"{100 * abs(ratio - 1):.0f} % {'less' if ratio < 1 else 'more'}" if ratio < 100 else "far more"


def _in_situations(ratios: Mapping[str, statistics.Estimate]) -> str:
    """The first two, such as "30 % more in ramps and 12 % more in waves"."""
    return " and ".join(f"{_change(ratio.value)} in {name}" for name, ratio in list(ratios.items())[:2])


def sentences(
    best: str, designs: Mapping[str, Design], contests: Mapping[str, Contest], cost: Cost, worth: float
) -> str:
    """The verdict: what to use and whether fuzzy is worth it; then whether type-2 is."""
    winner, fuzzy_type = designs[best], designs[best].controller.traits.fuzzy_type
    if winner.faults:
        first = f"No design can be recommended; the nearest is {best}, which {' and '.join(winner.faults)}"
    elif "fuzzy" in contests:
        first = f"Use {best}: {_fuzzy_answer(best, contests['fuzzy'], designs, cost, worth)}"
    elif contest := contests.get("runner-up"):
        tie = ", a tie that goes to the simpler or cheaper" if contest.outcome == "tie" else ""
        fault = "".join(f", and {contest.holder} {text}" for text in designs[contest.holder].faults[:1])
        first = f"Use {best}: it {difference(contest)}{fault or tie}"
    else:
        first = f"{best} holds every unseen scenario; there is nothing to compare it with"
    if "type-2" not in contests:
        return f"{first}."
    contest = contests["type-2"]
    second = _answer("type-2", contest, designs, won=fuzzy_type == 2)
    own, other = (designs[name].faults for name in (contest.challenger, contest.holder))
    if not fuzzy_type and not own and (other or contest.outcome == "better"):
        second = f"among the fuzzy designs, {contest.challenger} {difference(contest)}"
        second += "".join(f", and {contest.holder} {text}" for text in other[:1])
    if runs := contests.get("runs"):
        tie = ", a tie between the kinds" if runs.outcome == "tie" else ""
        second += f"; over {len(designs[runs.challenger].runs)} runs it {difference(runs)}{tie}"
    return f"{first}. {second[0].upper()}{second[1:]}."


def _error_and_travel(contest: Contest, fuzzy: Design, rival: Design, cost: Cost) -> str:
    """The lead in two parts that add up. In each situation, the error has its share of the change in cost."""
    after, before = (cost.by_situation(each.costs) for each in (fuzzy, rival))
    errors = [cost.by_situation(cost.error_weight * each.metrics[cost.error]) for each in (fuzzy, rival)]
    with np.errstate(all="ignore"):
        changes = np.log(after / before)
        share = np.nansum(changes * (errors[0] - errors[1]) / (after - before)) / np.nansum(changes)
    whole = 100 * (1 - contest.ratio.value)
    start = f"Of the {whole:.0f} % that {contest.challenger} gains over {contest.holder}, "
    if share >= 1:
        return f"{start}all comes from less error, and none from less actuator travel."
    if share <= 0:
        return f"{start}all comes from less actuator travel, and none from less error."
    points = round(share * whole)
    return f"{start}{points} come from less error and {round(whole) - points} from less actuator travel."


def lead(designs: Mapping[str, Design], contests: Mapping[str, Contest], cost: Cost) -> str:
    """Where the best fuzzy design gains, whether in error or in travel, and what needs no rules."""
    found = []
    contest = contests.get("fuzzy")
    if contest and contest.outcome == "better" and contest.ratio.value > 0:
        fuzzy, rival = designs[contest.challenger], designs[contest.holder]
        found.append(_error_and_travel(contest, fuzzy, rival, cost))
        ratios = sorted(statistics.ratios(fuzzy.costs, rival.costs, cost).items(), key=lambda pair: pair[1])
        if len(ratios) > 2:
            found.append(
                f"It costs {_in_situations(dict(ratios))}; at worst, {_in_situations(dict(ratios[-1:]))}."
            )
    schedule = contests.get("schedule")
    if schedule and schedule.outcome == "better" and schedule.ratio.value > 0:
        poor = verdict.setbacks(designs[schedule.challenger].costs, designs[schedule.holder].costs, cost)
        found.append(
            f"An ordinary gain schedule, with no rules, costs {_change(schedule.ratio.value)} than "
            f"{schedule.holder}{', but ' + _in_situations(poor) if poor else ''}."
        )
    return " ".join(found)
