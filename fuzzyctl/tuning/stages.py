"""The order of a tuning as data, and the driver that carries it out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from fuzzyctl.tuning.search import Tuner


@dataclass(frozen=True)
class Stage:
    """One step of a tuning. It sees only those earlier designs that it names.

    Attributes
    ----------
    name
        That of its design, or of the structure whose designs it tunes.
    search
        Called as `search(tuner, ranges, budget, *starts)`, with a tuner of its own and a `Found` a start.
    budget, designs
        The evaluations for each design, and how many designs it tunes.
    starts
        The designs that it starts from. It gets the search ranges as the last of them left them.
    rivals
        The simpler designs that it is to replace. It pays for each situation in which one is cheaper.
    """

    name: str
    search: Callable[..., object]
    budget: int
    starts: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()
    designs: int = 1


def run_stages(stages: Iterable[Stage], tuner: Tuner) -> None:
    """Run the stages in turn. `tuner` gathers their designs, even from a stage that Ctrl-C cuts short."""
    for stage in stages:
        starts = [tuner.best[name] for name in stage.starts]
        ranges = tuner.training.ranges.widened(starts[-1].wider if starts else ())
        own = tuner.against(stage.rivals)
        try:
            stage.search(own, ranges, stage.budget, *starts)
        finally:
            tuner.gather(own, stage.name)
