"""The verdict in plain words.

One set of scenarios picks the winner, and another gives the figures. Where those figures alone would lead to
another choice, the words say so, and give the figures of the first set too.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fuzzyctl.judging import faults, statistics, verdict
from fuzzyctl.judging.designs import Contest, Design
from fuzzyctl.judging.statistics import Estimate
from fuzzyctl.simulation.cost import Cost

ON_PICKING = "on the scenarios that pick the winner"
_MOST_DECIMALS = 6


def _decimals(value: float, limit: float, least: int) -> int:
    """How many it takes for a figure, as printed, to lie on its own side of a limit."""
    for decimals in range(least, _MOST_DECIMALS):
        if np.sign(round(value, decimals) - limit) == np.sign(round(value - limit, _MOST_DECIMALS)):
            return decimals
    return _MOST_DECIMALS


def decimals(ratio: Estimate, worth: float | None = None) -> int:
    """For a ratio and its interval in per cent: one, or more where rounding would hide what decides."""
    value, low, high = (100 * (end - 1) for end in ratio)
    if not np.isfinite([value, low, high]).all():
        return 1
    needed = [1 if worth is None else _decimals(-value, worth, 1)]
    needed.append(_decimals(value, 100 * statistics.WORTHWHILE, 1))
    if abs(value) >= 0.05:  # whether the interval excludes zero
        needed.append(_decimals(high if value < 0 else low, 0, 1))
    return max(needed)


def difference(contest: Contest, worth: float | None = None) -> str:
    """A contest in words, such as "costs 12.0 % less than pid (95 % interval 10.1 to 13.7 %)".

    `worth` is the gain in per cent that the figure will be held against.
    """
    value, low, high = (100 * (end - 1) for end in contest.ratio)
    if not np.isfinite([value, low, high]).all() or low <= -100:
        if value == 0:
            return f"diverges in some scenarios, as {contest.holder} does"
        return f"{'diverges where' if value > 0 else 'holds on where'} {contest.holder} does not"
    n = decimals(contest.ratio, worth)
    if round(max(-low, high), n) == 0:
        return f"costs the same as {contest.holder}"
    interval = f"{100 * statistics.CONFIDENCE:g} % interval"
    if round(value, n) == 0:
        return f"costs as much as {contest.holder} ({interval} {low:+z.{n}f} to {high:+z.{n}f} %)"
    if low >= 900:
        return f"costs over ten times as much as {contest.holder}"
    word = "more"
    if value < 0:
        value, low, high, word = -value, -high, -low, "less"
    return f"costs {value:.{n}f} % {word} than {contest.holder} ({interval} {low:z.{n}f} to {high:z.{n}f} %)"


def _with_tie(contest: Contest) -> str:
    return difference(contest) + (", which counts as a tie" if contest.outcome == "tie" else "")


def _change(ratio: float) -> str:
    """A ratio in words, such as "12 % less"."""
    if not ratio < 100:
        return "far more"
    change = 100 * (ratio - 1)
    if round(change) == 0:
        return "about the same"
    n = _decimals(change, round(100 * (statistics.MOST_SETBACK - 1)), 0)
    return f"{abs(change):.{n}f} % {'less' if ratio < 1 else 'more'}"


def _in_situations(ratios: Mapping[str, Estimate]) -> str:
    """The first two, such as "30 % more in ramps and 12 % more in waves"."""
    return " and ".join(f"{_change(ratio.value)} in {name}" for name, ratio in list(ratios.items())[:2])


def _split(picked: Contest, reported: Contest, there: str, here: str) -> str:
    """The findings of the two sets, where they lead to different choices."""
    first, second = picked.ratio, reported.ratio
    close = first.low <= second.high and second.low <= first.high
    return (
        f"{'a close call' if close else 'in doubt'} here: {ON_PICKING}, which decide, {picked.challenger} "
        f"{there}; on the others it {here}"
    )


@dataclass(frozen=True)
class Wording:
    """The words for a choice. `picking` holds each design's costs on the scenarios that made it."""

    best: str
    designs: Mapping[str, Design]
    contests: Mapping[str, Contest]
    picking: Mapping[str, np.ndarray]
    cost: Cost
    worth: float

    def verdict(self) -> str:
        """What to use and whether fuzzy is worth it; then whether type-2 is."""
        best, winner = self.best, self.designs[self.best]
        if winner.faults:
            first = (
                f"No design can be recommended; the nearest is {best}, which {' and '.join(winner.faults)}"
            )
        elif "fuzzy" in self.contests:
            first = f"Use {best}: {self._on_fuzzy(self.contests['fuzzy'])}"
        elif "runner-up" in self.contests:
            first = f"Use {best}: {self._on_runner_up(self.contests['runner-up'])}"
        else:
            failed = faults.failures(winner.controller, winner.endurance)
            first = f"{best} {' and '.join(failed) or 'holds every unseen scenario'}"
            first += "; there is nothing to compare it with"
        if "type-2" not in self.contests:
            return f"{first}."
        contest = self.contests["type-2"]
        second = self._on_type2(contest)
        if runs := self.contests.get("runs"):
            against = (runs.outcome == "better") != (winner.controller.traits.fuzzy_type == 2)
            tie = ", a tie between the kinds" if runs.outcome == "tie" else ""
            count = len(self.designs[runs.challenger].runs)
            second += f"; {'but ' * against}over {count} runs {runs.challenger} {difference(runs)}{tie}"
        return f"{first}. {second[0].upper()}{second[1:]}."

    def lead(self) -> str:
        """Where the best fuzzy design gains, whether in error or in travel, and what needs no rules."""
        found = []
        contest = self.contests.get("fuzzy")
        if contest and contest.outcome == "better" and contest.ratio.value > 0:
            fuzzy, rival = self.designs[contest.challenger], self.designs[contest.holder]
            found.append(_error_and_travel(contest, fuzzy, rival, self.cost, self.worth))
            ratios = sorted(
                statistics.ratios(fuzzy.costs, rival.costs, self.cost).items(), key=lambda x: x[1]
            )
            if len(ratios) > 2:
                worst = _in_situations(dict(ratios[-1:]))
                found.append(f"It costs {_in_situations(dict(ratios))}; at worst, {worst}.")
        contest = self.contests.get("schedule")
        if contest and contest.outcome == "better" and contest.ratio.value > 0:
            found.append(self._on_schedule(contest))
        return " ".join(found)

    def _on_picking(self, challenger: str, holder: str) -> Contest:
        ratio = statistics.ratio(self.picking[challenger], self.picking[holder], self.cost)
        return Contest(challenger, holder, ratio, statistics.outcome(ratio))

    def _against_rival(self, contest: Contest, costs: Mapping[str, np.ndarray]) -> tuple[bool, str]:
        """Whether on these costs a fuzzy design is worth it, and its figures with any reason why not."""
        words, ratio = difference(contest, self.worth), contest.ratio
        if verdict.gains_enough(ratio, self.worth):
            poor = verdict.setbacks(costs[contest.challenger], costs[contest.holder], self.cost)
            return not poor, f"{words} but {_in_situations(poor)}" if poor else words
        if not ratio.value < 1:
            return False, words
        if ratio.value > 1 - self.worth / 100:
            return False, f"{words}, short of the {self.worth:g} % that it must gain"
        return False, f"{words}, which may be chance"

    def _by_faults(self, subject: str, contest: Contest, name: str) -> str:
        """Whether the challenger's kind is worth it, if a fault decides that. It is called by `name`."""
        own, other = (self.designs[each].faults for each in (contest.challenger, contest.holder))
        if own and other:
            return f"{subject} is not worth it here, as {name} {own[0]}"
        if own:
            link = "but" if contest.ratio.value < 1 else "and"
            return f"{subject} is not worth it here, as {name} {difference(contest)} {link} {own[0]}"
        if other:
            link = "and" if contest.ratio.value < 1 else "but"
            finding = f"{name} {difference(contest)}, {link} {contest.holder} {other[0]}"
            return f"{subject} is worth it here, as {finding}"
        return ""

    def _on_fuzzy(self, contest: Contest) -> str:
        won = contest.challenger == self.best
        name = "it" if won else contest.challenger
        if by_faults := self._by_faults("fuzzy", contest, name):
            return by_faults
        is_worth, here = self._against_rival(contest, {n: each.costs for n, each in self.designs.items()})
        if is_worth == won:
            return f"fuzzy is {'' if won else 'not '}worth it here, as {name} {here}"
        picked = self._on_picking(contest.challenger, contest.holder)
        _, there = self._against_rival(picked, self.picking)
        if won and not verdict.gains_enough(contest.ratio, self.worth):
            here = difference(contest, self.worth)  # only the other set sets a condition
        return f"whether fuzzy is worth it is {_split(picked, contest, there, here)}"

    def _on_type2(self, contest: Contest) -> str:
        type2, type1 = contest.challenger, contest.holder
        chosen = self.designs[self.best].controller.traits.fuzzy_type
        own, other = self.designs[type2].faults, self.designs[type1].faults
        if not chosen and not own and (other or contest.outcome == "better"):
            fault = "".join(f", and {type1} {text}" for text in other[:1])
            return f"among the fuzzy designs, {type2} {difference(contest)}{fault}"
        if by_faults := self._by_faults("type-2", contest, type2):
            return by_faults
        won = chosen == 2
        if won == (contest.outcome == "better"):
            return f"type-2 is {'' if won else 'not '}worth it here, as {type2} {_with_tie(contest)}"
        # The other type may have lost not to this one, but to the best design without rules.
        loser, fuzzy = type1 if won else type2, self.contests.get("fuzzy")
        if fuzzy and not self.designs[fuzzy.holder].faults:
            is_worth, why = self._against_rival(self._on_picking(loser, fuzzy.holder), self.picking)
            if not is_worth:
                fate = "picked" if won else "passed over"
                return (
                    f"type-2 is {fate} only because {ON_PICKING} {loser} {why}; {type2} {_with_tie(contest)}"
                )
        picked = self._on_picking(type2, type1)
        return (
            f"whether type-2 is worth it is {_split(picked, contest, _with_tie(picked), _with_tie(contest))}"
        )

    def _on_runner_up(self, contest: Contest) -> str:
        own, other = (self.designs[name] for name in (contest.challenger, contest.holder))
        if other.faults:
            link = "but" if contest.ratio.value > 1 else "and"
            return f"it {difference(contest)}, {link} {contest.holder} {other.faults[0]}"
        if contest.outcome == "better":
            return f"it {difference(contest)}"
        mine, theirs = (verdict.complexity(each.controller) for each in (own, other))
        if contest.outcome == "tie" and mine < theirs:
            return f"it {difference(contest)}, a tie that goes to the simpler"
        if contest.outcome == "tie" and mine == theirs and contest.ratio.value <= 1:
            return f"it {difference(contest)}, a tie{' that goes to the cheaper' * (contest.ratio.value < 1)}"
        picked = self._on_picking(contest.challenger, contest.holder)
        return f"the choice is {_split(picked, contest, _with_tie(picked), _with_tie(contest))}"

    def _on_schedule(self, contest: Contest) -> str:
        schedule, constant = self.designs[contest.challenger], self.designs[contest.holder]
        buts = []
        if poor := verdict.setbacks(schedule.costs, constant.costs, self.cost):
            buts.append(_in_situations(poor))
        winner = self.designs[self.best].controller
        if schedule.faults:
            buts.append("is ruled out")
        elif verdict.complexity(winner) < verdict.complexity(schedule.controller):
            buts.append(f"{ON_PICKING} it does not clearly beat {self.best}")
        but = f", but {' and '.join(buts)}" if buts else ""
        change = _change(contest.ratio.value)
        return f"An ordinary gain schedule, with no rules, costs {change} than {contest.holder}{but}."


def _error_and_travel(contest: Contest, fuzzy: Design, rival: Design, cost: Cost, worth: float) -> str:
    """The lead in two parts that add up. In each situation, the error has its share of the change in cost."""
    after, before = (cost.by_situation(each.costs) for each in (fuzzy, rival))
    errors = [cost.by_situation(cost.error_weight * each.metrics[cost.error]) for each in (fuzzy, rival)]
    with np.errstate(all="ignore"):
        changes = np.log(after / before)
        share = np.nansum(changes * (errors[0] - errors[1]) / (after - before)) / np.nansum(changes)
    whole = 100 * (1 - contest.ratio.value)
    n = _decimals(whole, worth, 0)
    start = f"Of the {whole:.{n}f} % that {contest.challenger} gains over {contest.holder}, "
    if share >= 1:
        return f"{start}all comes from less error, and none from less actuator travel."
    if share <= 0:
        return f"{start}all comes from less actuator travel, and none from less error."
    error = round(share * round(whole, n), n)
    travel = round(whole, n) - error
    verb = "comes" if error == 1 else "come"
    return f"{start}{error:.{n}f} {verb} from less error and {travel:z.{n}f} from less actuator travel."
