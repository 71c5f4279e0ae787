"""`minimize`: check the settings, run an algorithm, collect the result."""

from collections.abc import Callable, Iterable

from optimizers.algorithms import Algorithm, find, name_of
from optimizers.errors import OptimizerError, whole_number
from optimizers.matching import Matching
from optimizers.results import Interrupted, Progress, Result
from optimizers.search import Search
from optimizers.task import Task

LARGEST_POPULATION = 100_000


def minimize(
    tasks: Task | Iterable[Task],
    optimizer: str | Algorithm = "mtga",
    *,
    evaluations: int,
    population: int = 100,
    transferred: int | None = None,
    seed: int = 0,
    matching: Matching | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Minimise one task, or several at once so that each can learn from the others.

    Parameters
    ----------
    tasks : Task or sequence of Task
        They may differ in dimension and bounds.
    optimizer : str or callable
        One of `names()`, or your own function of a `Search`.
    evaluations : int
        Per task, the first generation included. The total is spent exactly, but the MFEA family
        and ``hybrid`` divide it among the tasks as they go.
    population : int
        Per task. ``lshade`` and ``hybrid`` size their own.
    transferred : int, optional
        How many candidates MTGA transfers to a task each generation: by default 40 % of the population.
    seed : int
        The same seed gives the same result.
    matching : dict, optional
        ``{(donor, receiver): sources}``, with one source for each of the receiver's genes: the index of a
        donor gene, a tuple of them (their mean), or None for a gene that the receiver supplies itself.
        A matching given one way also serves the other. Without one, MTGA matches genes at random.
    progress : callable, optional
        Called with a `Progress` after each batch.

    Returns
    -------
    Result

    Raises
    ------
    OptimizerError
        If a task or a setting cannot be used.
    Interrupted
        On Ctrl-C, with the best so far in its ``result``.

    Examples
    --------
    >>> near = Task(lambda x: ((x - 1) ** 2).sum(axis=1), [-5] * 3, [5] * 3)
    >>> far = Task(lambda x: abs(x - 30).sum(axis=1), [0] * 2, [50] * 2)
    >>> result = minimize([near, far], evaluations=5000)
    >>> result.tasks[1].x.round(1).tolist(), result.evaluations
    ([30.0, 30.0], 10000)
    """
    listed = list(tasks) if isinstance(tasks, Iterable) else [tasks]
    if not listed or not all(isinstance(task, Task) for task in listed):
        raise OptimizerError("tasks must be one or more optimizers.Task(objective, lower, upper).")
    if progress is not None and not callable(progress):
        raise OptimizerError(f"progress must be a function of one argument, not {progress!r}.")
    algorithm = find(optimizer)
    evaluations = whole_number("evaluations", evaluations, max(1, *(len(task.start) for task in listed)))
    population, transferred = population_sizes(population, transferred)
    seed = whole_number("seed", seed, 0)
    search = Search(listed, evaluations, population, transferred, seed, matching, progress)

    def result() -> Result:
        return Result(name_of(optimizer), seed, tuple(map(search.result, range(len(listed)))))

    try:
        algorithm(search)
    except KeyboardInterrupt:
        so_far = result()
        raise Interrupted(so_far if so_far.evaluations else None) from None
    if 0 in search.spent:
        raise OptimizerError(
            f"optimizer {name_of(optimizer)!r} never evaluated task {search.spent.index(0)}. "
            "Start each task with search.begin(task)."
        )
    return result()


def population_sizes(population: int, transferred: int | None) -> tuple[int, int]:
    """The checked population, and how many of it MTGA transfers."""
    population = whole_number("population", population, 2, LARGEST_POPULATION)
    count = round(0.4 * population) if transferred is None else transferred
    return population, whole_number("transferred", count, 0, population)
