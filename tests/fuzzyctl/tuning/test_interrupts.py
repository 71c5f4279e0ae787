"""Ctrl-C, as the real signal, at each moment of a tuning."""

import pkgutil
import signal
from concurrent.futures import Future
from pathlib import Path

import pytest

import fuzzyctl
from fuzzyctl.tuning.plan import Plan

pytestmark = [pytest.mark.filterwarnings("ignore:.*interrupted"), pytest.mark.xdist_group("interrupts")]
SMALL = {"structure": "pi-type", "evaluations": 200, "scenarios": 4, "duty": "steps"}
COMMAND = ["tune", "coupled-tank", "--out", "run", *(f"--{key}={value}" for key, value in SMALL.items())]
DESIGNS = {"pi", "pid", "gain-scheduled-pid", "pi-type-t1", "pi-type-it2"}
_SEARCHED = {}


@pytest.fixture
def press(monkeypatch):
    """Press Ctrl-C so many times as a function is first called."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    monkeypatch.setattr(fuzzyctl.Result, "to_html", lambda result: "")

    def at(name, times=1):
        function, left = pkgutil.resolve_name(name), [None] * times

        def pressed(*arguments, **keywords):
            while left:
                left.pop()
                signal.raise_signal(signal.SIGINT)
            return function(*arguments, **keywords)

        owner, _, attribute = name.rpartition(".")
        monkeypatch.setattr(pkgutil.resolve_name(owner), attribute, pressed)

    yield at
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler


@pytest.fixture
def searched(monkeypatch):
    """Search only once, for all the tests of what follows the search."""
    search = Plan.search

    def once(plan, *arguments):
        if plan.requirements.sensitivity != 2:
            return search(plan, *arguments)
        if not _SEARCHED:
            _SEARCHED["run"] = search(plan, *arguments)
        return _SEARCHED["run"]

    monkeypatch.setattr(Plan, "search", once)


def saved_whole(outcome):
    assert outcome.status == 1 and "The report is" in outcome.err, outcome.err
    run = fuzzyctl.open_run("run")
    assert {str(path) for path in Path().rglob("*")} == {
        "run",
        *(str(Path("run", n)) for n in run.record.files),
    }
    return run


@pytest.mark.parametrize(
    "moment",
    [
        "fuzzyctl.tuning.running.judge",
        pytest.param("fuzzyctl.tuning.tune.obstacles", marks=pytest.mark.slow),
        pytest.param("fuzzyctl.results.findings.margins_of", marks=pytest.mark.slow),
        pytest.param("fuzzyctl.Result.to_html", marks=pytest.mark.slow),
        "pathlib.Path.replace",
    ],
)
def test_two_presses_after_the_search_lose_nothing(cli, searched, press, moment):
    press(moment, 2)
    assert set(saved_whole(cli(*COMMAND)).controllers) == DESIGNS


def test_presses_in_the_search_and_as_its_designs_are_assessed_keep_them(cli, press):
    press("fuzzyctl.tuning.search.Tuner.widen")
    press("fuzzyctl.tuning.search.Tuner.designs", 5)
    run = saved_whole(cli(*COMMAND, "--target", "arduino-pid", "--current", "kp=5 ki=0.1 kd=0"))
    assert run.record.interrupted and "current" in run.controllers and "pi-type-t1" not in run.controllers


@pytest.mark.slow
def test_a_press_in_the_front_keeps_the_verdict(cli, searched, press):
    press("fuzzyctl.tuning.tune.with_front")
    run = saved_whole(cli(*COMMAND, "--front"))
    assert set(run.controllers) == DESIGNS and list(run.front) == [2]


@pytest.mark.parametrize("moment", ["fuzzyctl.tuning.running.judge", "fuzzyctl.Result.to_html"])
def test_a_third_press_does_not_wait_and_saves_the_designs_unjudged(cli, searched, press, moment):
    press(moment, 3)
    outcome = cli(*COMMAND)
    assert outcome.status == 1 and "fuzzyctl-rescued-001" in outcome.err and not Path("run").exists()
    assert {fuzzyctl.load(path).name for path in Path("fuzzyctl-rescued-001").iterdir()} == DESIGNS


def test_before_the_first_design_it_ends_at_once(cli, press):
    press("fuzzyctl.tuning.plan.Plan.training")
    assert cli(*COMMAND).err.endswith("interrupted\n")
    assert not any(Path().iterdir())


@pytest.mark.slow
def test_a_program_learns_of_a_late_press_and_a_later_run_that_has_ended_is_kept(searched, press):
    class SecondEndsFirst:
        def __init__(self):
            self.futures = []

        def submit(self, search, seed):
            self.futures.append(Future())
            if len(self.futures) == 2:
                self.futures[1].set_result(search(seed))
            return self.futures[-1]

    press("fuzzyctl.results.findings.margins_of")
    assert fuzzyctl.tune("coupled-tank", **SMALL).interrupted
    press("fuzzyctl.tuning.running.wait")
    assert set(fuzzyctl.tune("coupled-tank", runs=2, executor=SecondEndsFirst(), **SMALL).designs) == DESIGNS
