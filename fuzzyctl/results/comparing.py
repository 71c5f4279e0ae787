"""`compare`: controllers that already exist, on a plant's unseen scenarios."""

from fuzzyctl import files
from fuzzyctl.checks import check_count, check_number
from fuzzyctl.judging.judge import judge
from fuzzyctl.judging.statistics import WORTH
from fuzzyctl.results.result import Result, keep
from fuzzyctl.results.scenarios import make_hunter, unseen
from fuzzyctl.simulation.arguments import ControllersLike, PlantLike, as_named, as_plant, sampled_as
from fuzzyctl.simulation.requirements import Requirements
from plants import Duty, as_duty


def compare(
    controllers: ControllersLike,
    plant: PlantLike,
    *,
    duty: Duty | files.PathLike | None = None,
    worth: float = WORTH,
    seed: int = 0,
    cost: str | None = None,
    aggregate: str | None = None,
    wear: bool | None = None,
    hunt: bool = True,
    out: files.PathLike | None = None,
    force: bool = False,
) -> Result:
    """Judge controllers as `tune` judges its designs. With the same seed, the scenarios are the same.

    Parameters
    ----------
    controllers
        Controllers or their files, by name or in a list.
    duty, worth, cost, aggregate, wear, hunt, out, force
        As for `tune`.

    Examples
    --------
    >>> import fuzzyctl
    >>> gains = {"timid": (1.0, 0.02), "brisk": (6.0, 0.17)}
    >>> pis = {name: fuzzyctl.PID(kp=kp, ki=ki, dt=1.0, limits=(0, 75)) for name, (kp, ki) in gains.items()}
    >>> fuzzyctl.compare(pis, "coupled-tank").best
    'brisk'
    """
    check_count("seed", seed, 0)
    check_number("worth", worth, 0, 100)
    model = as_plant(plant, cost=cost, aggregate=aggregate)
    named = as_named(controllers)
    model = sampled_as(model, named.values(), wear)
    if out is not None:
        files.check_folder(out, force)
    chosen = as_duty(duty, model)
    last = make_hunter(model, "last hunt", seed, chosen, Requirements()) if hunt else None
    judged = judge(model, named, unseen(model, seed, chosen), seed, duty=chosen, worth=worth, hunter=last)
    result = Result.of(judged, {})
    if out is not None:
        keep(result, out, force)
    return result
