"""Whatever the two unseen sets show, the verdict agrees with the choice and with its own printed figures."""

import re
from collections import Counter

import numpy as np
import pytest

from fuzzyctl.judging import statistics
from fuzzyctl.judging.contests import Picker, contests
from fuzzyctl.judging.designs import Design
from fuzzyctl.judging.wording import Wording
from fuzzyctl.simulation.cost import Cost
from fuzzyctl.simulation.endurance import Endurance
from tests import designs

#: From the simplest.
NAMES = [
    "pi",
    "pid",
    "gain-scheduled-pid",
    "pi-type-t1",
    "scheduled-pid-t1",
    "pi-type-it2",
    "scheduled-pid-it2",
]
COST = Cost("iae", 1.0, 0.0, situations=("steps", "ramps", "loads") * 4)
FAULT = "misses a limit"
FIGURE = r"costs ([\d.]+) % (less|more) than (\S+) \(95 % interval (\S+) to (\S+) %\)"


def judged(rng, controllers):
    """A choice among designs whose costs crowd round the limits that decide, and differ between the sets."""
    names = rng.choice(NAMES, rng.integers(1, 7), replace=False).tolist()
    worth, scatter = rng.choice([5, 5, 5, 0, 2.5, 4.96]), rng.choice([1e-4, 0.02, 0.1])
    found, picking = {}, {}
    for name in names:
        levels = (
            [1, 1, 1.02, 1.1]
            if "-t" not in name.replace("-type", "") and "it2" not in name
            else [0.8, 0.93, 0.97]
        )
        usual = np.full(12, rng.choice([*levels, *[1 - worth / 100] * 2 * (levels[0] < 1)]))
        usual *= np.tile([0.6, 1.3, 1.1] if rng.random() < 0.15 else [1, 1, 1], 4)
        picking[name], costs = (
            usual * rng.normal(1, rng.choice([3e-4, 3e-4, 0.03])) * rng.lognormal(0, scatter, 12)
            for _ in "12"
        )
        held = Endurance(costs, costs, rng.random(12) > 0.05, costs > 0)
        faults = (FAULT,) * (rng.random() < 0.1)
        found[name] = Design(controllers[name], None, costs, {"iae": costs}, held, faults)
    picker = Picker(found, picking, {n: (len(d.faults),) for n, d in found.items()}, COST, worth)
    return Wording(picker.best, found, contests(picker), picking, COST, worth)


def gain(text):
    """The first printed figure, and the lower end of its interval, as gains in per cent."""
    if not (found := re.search(FIGURE, text)):
        return 0.0, 0.0
    value, word, _, low, high = found.groups()
    return (float(value), float(low)) if word == "less" else (-float(value), -float(high))


def passes(text, worth):
    """Whether a reader who holds the printed figures against the rule finds the fuzzy design worth it."""
    value, least = gain(text)
    return value >= worth and least > 0 and "% more in" not in text


def check_figures(text, worth):
    for found in re.finditer(
        FIGURE + r"(, short of|, which may be chance|, which counts as a tie|, a tie)?", text
    ):
        value, least = gain(found[0])
        if found[6] == ", short of":
            assert value < worth
        elif found[6] == ", which may be chance":
            assert least <= 0
        elif found[6]:
            assert abs(value) <= 2 or float(found[4]) <= 0
    for more in re.findall(r"but ([\d.]+) % more in", text):
        assert float(more) > 10


def check_choice(said, first):
    """Return which kind of sentence it is."""
    best, worth = said.best, said.worth
    is_fuzzy, deciding = NAMES.index(best) > 2, first.split("; on the others")[0]
    if said.designs[best].faults:
        assert first.startswith("No design")
        return "none"
    if len(said.designs) == 1:
        assert ("holds every" in first) == said.designs[best].endurance.stable.all()
        return "alone"
    assert first.startswith(f"Use {best}: ")
    if "fuzzy" not in said.contests:
        simpler = NAMES.index(best) < NAMES.index(said.contests["runner-up"].holder)
        if FAULT not in first:
            assert gain(deciding)[0] > 0 or (simpler and "tie" in deciding)
        assert simpler or "simpler" not in first
        return "split runner-up" if deciding != first else "runner-up"
    assert ("fuzzy is not worth" if is_fuzzy else ": fuzzy is worth") not in first
    if FAULT in first:
        return "fault"
    assert passes(deciding, worth) == is_fuzzy or "as much as" in deciding or "the same" in deciding
    assert not (is_fuzzy and "short of" in first)
    return f"split {is_fuzzy}" if deciding != first else f"fuzzy {is_fuzzy}"


def check_type2(said, second):
    is_type2 = said.best.endswith("it2") and not said.designs[said.best].faults
    if second.startswith("Type-2 is worth"):
        assert is_type2 and (FAULT in second or min(gain(second)) > 0)
    elif second.startswith("Type-2 is not worth"):
        assert not is_type2 and (FAULT in second or "tie" in second or gain(second)[0] <= 0)
    elif "only because" in second:
        assert ("is picked" in second) == is_type2
        assert not passes(second.split(";")[0], said.worth)
        return "through the rival"
    return "split type-2" if second.startswith("Whether") else "type-2"


def check_lead(said, lead):
    if found := re.search(
        r"Of the ([\d.]+) % that .*?, (?:all|([\d.]+) comes? from less error and ([\d.]+))", lead
    ):
        whole, real = float(found[1]), 100 * (1 - said.contests["fuzzy"].ratio.value)
        assert (whole >= said.worth) == (real >= said.worth)
        assert not found[2] or float(found[2]) + float(found[3]) == pytest.approx(whole)
    if "ordinary gain schedule" in lead and said.best in ("pi", "pid"):
        assert "ruled out" in lead or "does not clearly beat" in lead
    assert not re.search(r"\b0 % (less|more)", lead.replace(".0 %", ""))


def test_the_words_never_contradict_the_choice_or_their_figures(monkeypatch):
    monkeypatch.setattr(statistics, "_RESAMPLES", 40)
    controllers, kinds = {name: designs.controller(name) for name in NAMES}, Counter()
    for seed in range(900):
        said = judged(np.random.default_rng(seed), controllers)
        verdict, lead = said.verdict(), said.lead()
        print(seed, said.worth, verdict, lead)  # the last is the one that failed
        first, *second = re.split(r"(?<=\.) (?=[A-Z])", verdict)
        check_figures(verdict, said.worth)
        check_lead(said, lead)
        kinds.update([check_choice(said, first), *(check_type2(said, each) for each in second)])
    assert len(kinds) == 12, kinds
