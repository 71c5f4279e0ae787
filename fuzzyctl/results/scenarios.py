"""The scenarios of a run: one set to tune on, one to pick the winner, one for the figures, and its hunts."""

from fuzzyctl.analysis.extremes import corners
from fuzzyctl.analysis.hunt import Hunter
from fuzzyctl.simulation.requirements import Requirements
from plants import Duty, Plant, Scenario
from plants.duties import DUTIES

UNSEEN = 200
#: For a plant that runs in Python, a thousand times slower.
FEW_UNSEEN = 20
_STREAMS = {"training": 0, "picking": 1, "reporting": 2, "last hunt": 3}
_PROBED_CORNERS = 4


def draw(
    plant: Plant, purpose: str, count: int, seed: int, duty: Duty = DUTIES["steps"]
) -> tuple[Scenario, ...]:
    """Scenarios for "training", "picking" or "reporting". No two purposes share any, whatever the seeds."""
    return tuple(duty.draw(plant, count, (seed, _STREAMS[purpose], 1), unseen=purpose != "training"))


def training(
    plant: Plant, duty: Duty, count: int, seed: int, requirements: Requirements
) -> tuple[Scenario, ...]:
    """The training set. A few drawn steps cannot hold a limit for a whole family, so one brings probes."""
    drawn = draw(plant, "training", count, seed, duty)
    if requirements.overshoot is None and requirements.settling_time is None:
        return drawn
    family = [Scenario(1), *corners(plant)[:_PROBED_CORNERS]]
    return (*drawn, *duty.probes(plant, family if plant.prepare(family[:1]).compiled else family[:1]))


def make_hunter(plant: Plant, purpose: str, seed: int, duty: Duty, requirements: Requirements) -> Hunter:
    """One for "training" or for the "last hunt". The two share no random draw."""
    return Hunter(plant, duty, requirements, (seed, _STREAMS[purpose]), beyond=purpose == "training")


def unseen(
    plant: Plant, seed: int, duty: Duty = DUTIES["steps"]
) -> tuple[tuple[Scenario, ...], tuple[Scenario, ...]]:
    """The picking and the reporting set."""
    count = UNSEEN if plant.prepare([Scenario(1)]).compiled else FEW_UNSEEN
    return draw(plant, "picking", count, seed, duty), draw(plant, "reporting", count, seed, duty)
