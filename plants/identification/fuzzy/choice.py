"""The choice of a Takagi-Sugeno model, by how well it predicts parts of the log that it was not fitted to."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from plants.identification.colour import innovation
from plants.identification.fuzzy.fitting import Guess, fit_rules, fit_start
from plants.identification.linear.estimate import Estimate
from plants.identification.linear.fitting import Fit, Start, place, refine
from plants.identification.linear.uncertainty import Spread
from plants.identification.loop.feedback import WARM_UP
from plants.identification.model import Model
from plants.identification.quality import noise, rmse
from plants.identification.record import Record
from plants.logs.numbers import Floats
from plants.models.takagi_sugeno import TakagiSugeno

if TYPE_CHECKING:
    from plants.identification.fuzzy.stepping import Simulator

#: `auto` takes a fuzzy model if its held-out error is under this share of the linear model's fitted error,
_CLEARLY = 0.6
#: and less than that by this share of the output's variation.
_WORTH = 0.02
#: Feedback biases a fit of the simulated output by what disturbances there are, so they must be small.
_CLOSED_LOOP_ERROR = 0.1
#: More rules, a lag or an overflow must leave at most this share of the error.
_EARNS = 0.9
#: Straight lines between rules miss a curve's local gain by about this much, however good the log.
_LEAST_SPREAD = 0.15
#: The log of the likelihood ratio that pays for the ten or so parameters of the curves.
_EVIDENCE = 30.0
_FOLDS, _BLOCKS = 4, 20
_ROWS, _MOST_STEPS = 3_000, 12_000


@dataclass(frozen=True, eq=False)
class FuzzyFit:
    """A fitted Takagi-Sugeno model, the same fitted without each fold, and the error on those folds."""

    guess: Guess
    step: float
    folds: list[Guess]
    held_out_error: float

    def residual(self, record: Record) -> Floats:
        """On the test that was fitted."""
        return self.guess.residual(_simulator(record, self.step))

    def validate(self, record: Record, rows: int | None = None) -> Floats:
        """The residual on another test, whose initial state is fitted to its first `rows`."""
        simulator = _simulator(record, self.step)
        return fit_start(self.guess, simulator, rows or len(record.time)).residual(simulator)

    @property
    def reach(self) -> Spread:
        """Two jackknife standard errors, of the typical rule."""
        factor = 2 * math.sqrt(len(self.folds) - 1)

        def scatter(values: list[tuple[float, ...]]) -> float:
            return max(factor * float(np.median(np.log(np.abs(values)).std(axis=0))), _LEAST_SPREAD)

        return Spread(
            scatter([fold.model.gains for fold in self.folds]),
            scatter([fold.model.capacities or fold.model.time_constants for fold in self.folds]),
            factor * float(np.std([fold.delay for fold in self.folds])),
        )


def fit_if_better(linear: Estimate) -> FuzzyFit | None:
    """A fuzzy model if it predicts held-out data clearly better than a linear one fits them."""
    shown = linear.shown
    # One transient shows one path, on which a curve and a load look alike.
    if not shown.record.moves_again or (linear.feedback and linear.feedback.excitation == WARM_UP):
        return None
    floor = noise(shown) / shown.record.scale
    if floor > _goal(shown.error, linear):  # nothing predicts noise
        return None
    goal = _goal(_least_linear_error(linear), linear)
    fit = fit_fuzzy(linear, goal) if floor <= goal else None
    return fit if fit and _is_no_disturbance(fit, linear) else None


def fit_fuzzy(linear: Estimate, goal: float = math.inf) -> FuzzyFit | None:
    """The structure that predicts best; None if its error, over the output's variation, exceeds `goal`."""
    base = _stable(linear)
    record, step = _sampled(linear.shown.record, base.model)
    simulator, steady = _simulator(record, step), linear.fit.start is Start.STEADY
    structures = _structures(_guesses(base, record, step), simulator, steady, noise(linear.shown))
    if rmse(structures[0][1].residual(simulator)) > goal * record.scale:
        return None
    fits = [_with_enough_rules(first, fitted, simulator, steady) for first, fitted in structures]
    best = min(fits, key=lambda fit: _priced(fit.held_out_error, fit.guess.model))
    return best if best.held_out_error <= goal else None


def _with_enough_rules(first: Guess, fitted: Guess, simulator: "Simulator", steady: bool) -> FuzzyFit:
    """One structure, on as many rules as improve its predictions."""

    def tried(count: int) -> FuzzyFit:
        whole = fit_rules(fitted.with_rules(count), simulator, steady)
        return _cross_validated(whole, first.with_rules(count), simulator, steady)

    best = tried(3)
    for count in (5, 7):
        finer = tried(count)
        if finer.held_out_error > _EARNS * best.held_out_error:
            break
        best = finer
    return best


def doubts(fit: FuzzyFit, linear: Estimate) -> list[str]:
    """What the user should know before trusting a fuzzy model."""
    error, found = linear.shown.error, []
    if fit.held_out_error > min(_CLEARLY * error, error - _WORTH):
        found.append(
            f"the fuzzy model predicts held-out data at {100 * (1 - fit.held_out_error):.1f} %, and the "
            f"linear one fits at {100 * (1 - error):.1f} %: its curves may be noise or disturbances. "
            "`model='linear'` is the safer choice."
        )
    if len(np.unique(linear.fit.record.levels)) < 3:
        found.append(
            "the input took only two values, so the steady states between them are inferred from transients. "
            "A staircase would show them."
        )
    if linear.feedback and fit.held_out_error > _CLOSED_LOOP_ERROR:
        found.append("in closed loop, disturbances this large bias a fuzzy model. Log a staircase in manual.")
    return found


def _goal(linear_error: float, linear: Estimate) -> float:
    """The held-out error at which a fuzzy model is clearly better."""
    goal = min(_CLEARLY * linear_error, linear_error - _WORTH)
    return min(goal, _CLOSED_LOOP_ERROR) if linear.feedback else goal


def _least_linear_error(linear: Estimate) -> float:
    """The error of a linear model that is fitted as the fuzzy one is, to the simulated output."""
    shown = linear.shown
    if not linear.feedback:
        return shown.error
    record = shown.record.thinned(_ROWS)
    return min(refine(fit.model, fit.start, record, 10).error for fit in (shown, _stable(linear)))


def _is_no_disturbance(fit: FuzzyFit, linear: Estimate) -> bool:
    """Whether the curves are the plant's own. With their freedom they could also follow a slow load.

    They are if they turn a large error into little but noise, or if they explain what no drift could:
    the likelihood is then far higher even when both models may add a disturbance of their own.
    """
    shown = linear.shown
    record, _ = _sampled(shown.record, _stable(linear).model)
    sensor = noise(replace(shown, residual=fit.residual(shown.record)))
    if fit.held_out_error < min(2 * sensor / record.scale, shown.error / 4):
        return True
    rival = min(innovation(place(one.model, one.start, record).residual) for one in (shown, linear.witness))
    return len(record.time) * math.log(rival / innovation(fit.residual(record))) > _EVIDENCE


def _simulator(record: Record, step: float) -> "Simulator":
    from plants.identification.fuzzy.stepping import Simulator

    return Simulator(record, step)


def _stable(linear: Estimate) -> Fit:
    """The best fit of plain lags that has the chosen fit's sign."""
    fits = [linear.fit, *linear.others]
    plain = [fit for fit in fits if fit.model.form in ("first order", "second order")]
    return min(plain or fits, key=lambda fit: (fit.model.gain * linear.fit.model.gain <= 0, fit.error))


def _sampled(record: Record, model: Model) -> tuple[Record, float]:
    """As much of a record as can be fitted in good time, and a step that resolves its dynamics."""
    lag = max(model.time_constants, default=record.duration)
    step = max(record.dt, min(record.duration / _ROWS, lag / 20))
    step = max(min(step, lag / 5), record.dt / 4)
    rows = int(np.searchsorted(record.time, _MOST_STEPS * step, side="right"))
    # The start of a long log will do only if it visits nearly every level that the whole does.
    while np.ptp(record.output[: max(rows, 1)]) < 0.9 * np.ptp(record.output):
        rows, step = 2 * rows + 1, 2 * step
    return record.head(rows).thinned(_ROWS), step


def _guesses(base: Fit, record: Record, step: float) -> list[Guess]:
    """The linear model as five equal rules: as a store and as a curved actuator, with and without a lag."""
    model = base.model
    lowest, highest = np.quantile(record.output, [0.002, 0.998])
    outputs = np.linspace(lowest, highest, 5)
    gain = model.gain or record.scale / np.ptp(record.inputs)
    middle = float(np.mean(record.levels[np.searchsorted(record.starts, record.time, side="right") - 1]))
    inputs = tuple((record.before + middle + (outputs - record.mean) / gain).tolist())
    long = min(max(model.time_constants, default=record.duration), record.duration)
    short = max(sum(model.time_constants[1:]), model.delay / 2, step)
    delay = max(model.delay + sum(model.time_constants[1:]) - short, 0.0)

    def store(main: float, lag: float, delay: float) -> Guess:
        lags = (lag,) * 5 if lag else ()
        rules = TakagiSugeno(tuple(outputs.tolist()), inputs, (main / abs(gain),) * 5, lags)
        return Guess(rules, delay, record.before, float(record.output[0]))

    def actuator(like: Guess) -> Guess:
        rules = replace(like.model, capacities=(), time_constants=like.model.main_time_constants)
        return replace(like, model=rules)

    stores = [store(long, 0.0, model.delay), store(long, short, delay), store(short, long, delay)]
    return [*stores, *map(actuator, stores[:2])]


def _priced(error: float, model: TakagiSugeno) -> float:
    """An error, raised for each lag or limit that the model needed to reach it."""
    extras = bool(model.lags) + (model.overflow is not None) + (model.output_limit is not None)
    return error / _EARNS**extras


def _structures(
    guesses: list[Guess], simulator: "Simulator", steady: bool, sensor: float
) -> list[tuple[Guess, Guess]]:
    """The guesses worth pursuing, each with its fit, the best first. `sensor` is the noise's deviation.

    A limit may merely stand in for a further rule, so the best guess without one stays in the running.
    """

    def priced(pair: tuple[Guess, Guess]) -> float:
        return _priced(rmse(pair[1].residual(simulator)), pair[1].model)

    def best_of(candidates: list[Guess]) -> tuple[Guess, Guess]:
        return min(((guess, fit_rules(guess, simulator, steady)) for guess in candidates), key=priced)

    plain = best_of(guesses)
    if priced(plain) <= sensor / _EARNS**2:
        return [plain]
    limited = best_of([variant for guess in guesses for variant in _limited(guess, simulator.record)])
    return [limited, plain] if priced(limited) < priced(plain) else [plain]


def _limited(guess: Guess, record: Record) -> list[Guess]:
    """The guess with an overflow, and with a limit on the output if the log shows one."""
    model, (low, high) = guess.model, record.inputs
    # An overflow can be found only from a guess at which it happens.
    brim = min(max(model.inputs), high) - 0.1 * (high - low)
    models = [replace(model, overflow=brim, spill=0.3 if model.lags and model.capacities else 0.0)]
    if _is_flat_topped(record):
        top = float(np.quantile(record.output, 0.998))
        models += [replace(base, output_limit=top) for base in (model, *models)]
    return [replace(guess, model=limited) for limited in models]


def _is_flat_topped(record: Record) -> bool:
    """Whether the output rests at its highest for a while, as at an overflow or a sensor's end."""
    return bool(np.mean(record.output > record.output.max() - 0.02 * np.ptp(record.output)) > 0.02)


def _cross_validated(whole: Guess, first: Guess, simulator: "Simulator", steady: bool) -> FuzzyFit:
    """Each fold is several stretches of the log. It is predicted by a fit that starts afresh without it."""
    record = simulator.record
    fold_of = np.arange(len(record.time)) * _BLOCKS // len(record.time) % _FOLDS
    # The first rows set the initial state, which no other row could.
    fold_of[: max(len(fold_of) // (4 * _BLOCKS), 2)] = -1
    folds = [fit_rules(first, simulator, steady, fold_of != fold) for fold in range(_FOLDS)]
    left = np.concatenate([guess.residual(simulator)[fold_of == fold] for fold, guess in enumerate(folds)])
    return FuzzyFit(whole, simulator.step, folds, rmse(left) / record.scale)
