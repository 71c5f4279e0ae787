"""`tune`: from a plant to tuned controllers and a verdict."""

from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from contextlib import ExitStack
from dataclasses import replace

from fuzzyctl import files, interrupts
from fuzzyctl.blocks.target import Target
from fuzzyctl.checks import check_count, check_number
from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.judging.designs import Comparison
from fuzzyctl.judging.statistics import WORTH
from fuzzyctl.results.result import Result, keep
from fuzzyctl.results.storage import rescue_designs
from fuzzyctl.simulation.arguments import PlantLike, as_plant
from fuzzyctl.simulation.requirements import Requirements
from fuzzyctl.tuning import effort
from fuzzyctl.tuning.front import LIMITS, with_front
from fuzzyctl.tuning.obstacles import obstacles
from fuzzyctl.tuning.options import Options
from fuzzyctl.tuning.plan import Plan
from fuzzyctl.tuning.planning import make_plan
from fuzzyctl.tuning.present import CurrentLike, as_current, fitted
from fuzzyctl.tuning.running import Runner, best_of
from fuzzyctl.tuning.search import Progress
from optimizers.executors import open_executor
from plants import Duty

_INTERRUPTED = "the search was interrupted: these are the best designs found so far, and some may be missing."
_INTERRUPTED_LATE = "the run was interrupted after its search. The designs and the verdict are complete."
_ENOUGH = 3000
_UNDERTUNED = (
    f"with under {_ENOUGH:,} evaluations the PID may not be fully tuned, which can flatter the fuzzy designs "
    "that start from it. Raise the evaluations before trusting the verdict."
)


def tune(
    plant: PlantLike,
    *,
    duty: Duty | files.PathLike | None = None,
    worth: float = WORTH,
    front: bool = False,
    target: str | None = None,
    current: CurrentLike | None = None,
    wear: bool | None = None,
    hunt: bool = True,
    structure: str | Iterable[str] | None = None,
    optimizer: str | None = None,
    preset: str | None = None,
    evaluations: int | None = None,
    runs: int = 1,
    seed: int = 0,
    start: FuzzySystem | files.PathLike | None = None,
    sets: int = 3,
    shape: str = "gaussian",
    table: str | None = None,
    reducer: str = "karnik-mendel",
    prune: bool = False,
    free_widths: bool = False,
    rule_input: str | None = None,
    cost: str | None = None,
    aggregate: str | None = None,
    max_overshoot: float | None = None,
    max_settling_time: float | None = None,
    max_travel: float | None = None,
    max_reversals: float | None = None,
    max_sensitivity: float | None = None,
    scenarios: int | None = None,
    population: int = 100,
    mean_width: bool = False,
    scheduler: str | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    interim: Callable[[Result], object] | None = None,
    out: files.PathLike | None = None,
    force: bool = False,
) -> Result:
    """Tune type-1 and type-2 controllers and their rivals, and judge them all on unseen scenarios.

    The rivals are a PI, a PID and a gain-scheduled PID.

    On Ctrl-C the best designs so far are judged and returned, with `interrupted` set. A third press does not
    wait for that: it saves them unjudged, in a folder that a warning names, and raises `KeyboardInterrupt`.

    Parameters
    ----------
    plant
        A `plants.Plant`, a built-in name, a TOML file or "file.py:name".
    duty
        What the loop is for: "mixed", "regulate", "track", "steps", or the CSV file of a setpoint profile.
        By default "mixed", or "regulate" for a plant with one setpoint.
    worth
        The per cent by which a fuzzy design must beat the best rival to be recommended.
    front
        Tune at other limits on the peak sensitivity too. `Result.front` then holds what each costs.
    target
        A PID block, such as "arduino-pid" or "siemens-pid-compact". `pi` and `pid` are then that block, and
        our own PID is `own-pid`. Settings that are not to be tuned may follow: "marlin PID_K1=0.9".
    current
        The present tuning, to be judged beside the others: text such as "kp=2 ti=50 td=0" or a dictionary,
        as `make_pid` takes them, or a controller or its file.
    wear
        False if the actuator does not wear, as a heater's PWM does not. Its travel is then charged only
        enough to keep noise out of the output. The targets "klipper" and "marlin" assume that.
    hunt
        False to do without the search for worst cases. No design is then tuned on them, or ruled out by one.
    structure
        Any of "pi-type", "pid-type", "pd-type", "scheduled-pi" and "scheduled-pid". By default the first
        and the last two. Each gives a type-1 and a type-2 design.
    optimizer
        One of `optimizers.names()`, for the fuzzy designs.
    preset
        "published" for the set-up of Wu and Tan (2020), which is not for deployment.
    evaluations
        For each design, the rivals too. By default each has its own budget.
    runs
        Searches with different seeds on the same scenarios. Each design is kept from its best training run.
    start
        A file of rules, or a fuzzy system, to be tuned in place of our own rule tables. It has two inputs,
        and as outputs the control action or a PID's gains.
    sets, shape
        3, 5 or 7 sets for each input; "gaussian", "triangular" or "trapezoidal".
    table
        "diagonal" (rules on a diagonal share a consequent) or "free". By default schedules are free and
        the others diagonal.
    reducer
        "karnik-mendel" or "nie-tan".
    prune, free_widths
        Let the search switch rules off; give each set its own width.
    rule_input
        The second input of a schedule, "rate", "output" or "integral". By default a trial chooses.
    cost, aggregate, scenarios
        In place of the plant's own: "itae", "iae" or "ise"; their "mean" or worst "tail"; and the number
        of training scenarios.
    max_overshoot, max_settling_time, max_travel
        Requirements on every training scenario, in %, time units and input units. The first two must hold
        in the hunted cases too.
    max_reversals
        The most times that a valve may turn back, or a relay switch, in a training scenario.
    max_sensitivity
        The highest peak sensitivity over the plant's family and setpoint range. By default 2, or about
        the lowest that a PID reaches if that is more, or that Marlin needs so as not to stall.
    population
        Candidates for each design in a generation.
    mean_width
        With the preset, match each type-1 width with the mean of the type-2 widths.
    scheduler, executor
        Send the runs to this Dask scheduler or executor. Otherwise they take turns on all local cores.
    progress
        Called with a label and the share that is done.
    interim
        With `front`, called with the result so far: once the verdict stands, and as levels are added.
    out, force
        A folder to save the result in, and whether it may already hold results.

    Examples
    --------
    >>> import fuzzyctl
    >>> result = fuzzyctl.tune("coupled-tank", structure="pi-type", evaluations=300)
    >>> sorted(result.controllers)
    ['gain-scheduled-pid', 'pi', 'pi-type-it2', 'pi-type-t1', 'pid']
    """
    check_count("seed", seed, 0)
    check_number("worth", worth, 0, 100)
    check_count("runs", runs, 1, 1000)
    model = as_plant(plant, cost=cost, aggregate=aggregate, training_scenarios=scenarios)
    if preset is not None and not (target is current is wear is None):
        raise InputError(
            "the published preset has its own rivals and cost. Drop either it, or target, current and wear."
        )
    block = None if target is None else Target.named(target)
    model = fitted(model, block, wear)
    plan = make_plan(
        model,
        structure,
        optimizer,
        preset,
        start,
        seed,
        mean_width,
        duty,
        options=Options(sets, shape, table, reducer, prune, free_widths, rule_input),
        requirements=Requirements(
            max_overshoot, max_settling_time, max_travel, max_sensitivity, max_reversals
        ),
        evaluations=evaluations,
        population=population,
        target=block,
        hunts=bool(hunt),
        current=None if current is None else as_current(current, model, block),
    )
    if out is not None:
        files.check_folder(out, force)
    if front and not plan.for_deployment:
        raise InputError("the published preset has no limit on the sensitivity. Drop either it or the front.")
    effort.announce(plan, runs * len(LIMITS) if front else runs)
    with interrupts.counted() as ctrl_c, ExitStack() as stack:
        if scheduler is not None:
            executor = stack.enter_context(open_executor(scheduler))
        runner = Runner(plan, seed, runs, worth, executor, progress or (lambda label, share: None), ctrl_c)
        tuned, cut_short = runner.search(plan)
        try:
            judged = runner.judge(plan, tuned)
            notes = [] if ctrl_c.presses else obstacles(plan, judged, seed, runner.report)
            if interrupted := ctrl_c.presses > 0:
                notes.append(_INTERRUPTED if cut_short else _INTERRUPTED_LATE)
            notes += _doubts(plan, judged)
            result = Result.of(judged, _method(plan, judged), notes, interrupted, eased=plan.eased)
            if front and not cut_short:
                result = with_front(result, runner, interim)
        except KeyboardInterrupt:
            rescue_designs({f"{name}.json": each for name, each in best_of(plan, tuned).items()})
            raise
        if out is not None:
            keep(result, out, force)
    return replace(result, interrupted=True) if ctrl_c.presses else result


def _method(plan: Plan, judged: Comparison) -> dict[str, str]:
    """How the designs were tuned, as label -> text."""
    designs = judged.designs.values()
    runs, spent = max(len(each.runs) for each in designs), sum(each.evaluations for each in designs)
    rows = {"optimizer": plan.optimizer, "runs": str(runs), "evaluations a run": f"{spent:,}"}
    return rows | plan.describe()


def _doubts(plan: Plan, judged: Comparison) -> list[str]:
    """Warnings of what limits the trust in a run's verdict."""
    notes = [_UNDERTUNED] if plan.for_deployment and plan.budget("pid") < _ENOUGH else []
    if plan.stall and (stalls := plan.stall.warning(plan.requirements.sensitivity, plan.eased)):
        notes.append(stalls)
    elif plan.eased and (limit := plan.requirements.sensitivity):
        notes.append(
            f"no PID reaches a peak sensitivity of 2 on this plant's family, so every design is held to "
            f"{limit:g}, about the best that a PID reaches. A shorter dt, or less dead time or uncertainty, "
            "would allow less."
        )
    for name, design in judged.designs.items():
        if design.tuned and design.tuned.on_bounds:
            notes.append(
                f"{name} was still improving as its {' and '.join(design.tuned.on_bounds)} ran into ever "
                "wider bounds, so a cheaper one may exist. Check the plant's noise and load."
            )
    return notes
