import json
import os
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import fuzzyctl
from fuzzyctl.cli.app import main
from tests import skips

# Compiled code and plots stay out of the user's cache and off the screen.
_CACHE = tempfile.TemporaryDirectory(prefix="fuzzyctl-tests-")
os.environ.setdefault("FUZZYCTL_CACHE", _CACHE.name)
os.environ.setdefault("MPLBACKEND", "agg")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

_HUNTERS = ("fuzzyctl.tuning.plan.make_hunter", "fuzzyctl.results.comparing.make_hunter")
#: Where the tests that take seconds are. They start first, so that no core is left with one at the end.
_SLOW = (
    "tests/fuzzyctl/tuning/",
    "tests/fuzzyctl/results/",
    "tests/fuzzyctl/report/",
    "tests/fuzzyctl/app/",
    "tests/fuzzyctl/cli/",
    "tests/fuzzyctl/studies/",
    "tests/plants/identification/test_procedure.py",
    "tests/plants/compiler/",
    "tests/test_",
    "fuzzyctl/",
)


def pytest_addoption(parser):
    parser.addoption("--strict-skips", action="store_true", help="fail on a skip that tests/skips.py lacks")


def pytest_configure(config):
    if config.getoption("strict_skips", False):
        config.pluginmanager.register(skips.Strict())


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(_SLOW))


@pytest.fixture(scope="session", autouse=True)
def _few_unseen_scenarios():
    """Judging on the full sets takes longer than a test's search."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("fuzzyctl.results.scenarios.UNSEEN", 22)
        yield


@pytest.fixture(scope="session", autouse=True)
def _no_hunts():
    """So does hunting for worst cases. The tests of that ask for `hunts` or `brief_hunts`."""
    with pytest.MonkeyPatch.context() as patch:
        for place in _HUNTERS:
            patch.setattr(place, lambda *_: None)
        yield


@pytest.fixture
def hunts(monkeypatch):
    """Hunt as a user's run does."""
    from fuzzyctl.results.scenarios import make_hunter  # only now, as the cache has been moved

    for place in _HUNTERS:
        monkeypatch.setattr(place, make_hunter)


@pytest.fixture
def brief_hunts(hunts, monkeypatch):
    """Go through every step of hunting and hardening, with few cases."""
    monkeypatch.setattr("fuzzyctl.analysis.hunt.SURVEY", 24)
    monkeypatch.setattr("fuzzyctl.analysis.hunt.BATCH", 8)
    monkeypatch.setattr("fuzzyctl.analysis.pursuit.BATCH", 8)
    monkeypatch.setattr("plants.duties.cases._GRID_SPEEDS", 1)
    monkeypatch.setattr("fuzzyctl.tuning.hardening.ROUNDS", 2)
    for depth in ("tuning.hardening.DEPTH", "tuning.stages.CONFIRMING_DEPTH", "judging.worst_cases.DEPTH"):
        monkeypatch.setattr(f"fuzzyctl.{depth}", 1)


@pytest.fixture
def quick_tunings(monkeypatch):
    """Hold `fuzzyctl.tune` to a small search, and draw no report: both have tests of their own."""
    tune = fuzzyctl.tune

    def quick(plant, **keywords):
        keywords["evaluations"] = min(keywords.get("evaluations") or 300, 300)
        if not keywords.get("preset"):
            keywords["scenarios"] = 8
        return tune(plant, **keywords)

    monkeypatch.setattr(fuzzyctl, "tune", quick)
    monkeypatch.setattr(fuzzyctl.Result, "to_html", lambda result: "")


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party data and reference values beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("../shared, which holds third-party data, is absent")
    return folder


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run `fuzzyctl ARGUMENTS...` in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
