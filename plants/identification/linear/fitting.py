"""Least squares for one form of model.

The gain, the offset and the initial state enter linearly and are solved for exactly, so the search
is over the time constants and the delay alone (variable projection).
"""

import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np
from scipy.optimize import least_squares

from plants.identification import colour
from plants.identification.model import Model
from plants.identification.record import Record
from plants.identification.regression import solve
from plants.logs.numbers import Floats

SEARCH_ROWS = 2_000
CHOICE_ROWS = 20_000
# A time constant may be this many times the length of the test; beyond that it is an integrator.
_SLOWEST = 10.0
_DAMPING = (0.01, 0.999)
# In log error. A lead also mimics lags that change with the level, so it must remove two thirds of the error.
_INVERSE_PRICE, _LEAD_PRICE, _POSING_PRICE = 0.2, 1.1, 1.1


class Start(Enum):
    """The state of the plant at the first row."""

    STEADY = "steady"
    RESTED = "at rest, under an earlier input that was fitted"
    FREE = "not steady, so the initial state was fitted"


@dataclass(frozen=True, eq=False)
class Fit:
    """A model fitted to a record. The `residual` is the measured output less the simulated one."""

    model: Model
    start: Start
    record: Record
    residual: Floats

    @cached_property
    def error(self) -> float:
        """The residual's size over that of the output's variation."""
        return float(np.sqrt(np.mean(self.residual**2)) / self.record.scale)

    @cached_property
    def loss(self) -> float:
        """What the fit minimises: the error, after whitening if the record has a colour."""
        record = self.record
        return float(np.sqrt(np.mean(record.whiten(self.residual) ** 2)) * record.correction / record.scale)

    @property
    def percent(self) -> float:
        """100 (1 - norm(residual) / norm(y - mean y))."""
        return 100 * (1 - self.error)

    @property
    def _is_posing(self) -> bool:
        """Whether the form more likely stands in for something else than describes the plant."""
        model, record = self.model, self.record
        if model.lead and self.residual.std() > 0.25 * record.scale:
            return True
        if model.integrator:
            return False
        # Lags that far outlast the test are integrators, and the gain that goes with them means nothing.
        longest, *shorter = model.time_constants
        return sum(shorter) > record.duration or (longest > 5 * record.duration and record.moves_again)

    @property
    def score(self) -> float:
        """The log of the loss, plus a price for each parameter. The lowest wins."""
        count, model = len(self.residual), self.model
        schwarz = math.log(count) / (2 * count)
        extras = (self.start is Start.FREE) + (model.damping is not None) + bool(model.lead)
        posing = _POSING_PRICE if self._is_posing else 0.0
        if self.record.colour:
            # Disturbances are accounted for, so the likelihood can be taken nearly at its word.
            price = max(schwarz, 0.002)
            return math.log(max(self.loss, 1e-5)) + price * (len(model.time_constants) + 3 * extras) + posing
        # At least 1 %: in a long log any parameter is significant, useful or not.
        price = max(schwarz, 0.01)
        # An initial state, an oscillation or a zero can mimic a disturbance and bend the gain, so each
        # must earn a point of fit, or most of what error there is. A zero mimics best, and must earn more.
        error = max(self.error + extras * min(0.01, 2 * self.error), 1e-5)
        penalty = extras * (0.05 + 2 * price)
        if model.lead:
            penalty += _INVERSE_PRICE if model.lead < 0 else _LEAD_PRICE
        return math.log(error) + price * len(model.time_constants) + penalty + posing


def regressors(shape: Model, start: Start, record: Record) -> Floats:
    """The columns whose weights are the gain, the offset and whatever is unknown of the start."""
    time = record.time
    columns = [shape.unit_response(record.starts, record.levels, time), np.ones_like(time)]
    if start is not Start.STEADY:
        # A different input before the log, still on its way through the delay.
        columns.append(shape.unit_response(np.zeros(1), np.ones(1), time))
    if start is Start.FREE:
        if shape.integrator:
            columns.append(time)
        columns += shape.transients(time)
    return np.array(columns).T


def weigh(columns: Floats, record: Record) -> Floats:
    """The weights with which the columns best fit the output, less its mean."""
    return solve(record.whiten(columns), record.whiten(record.output - record.mean))


def project(shape: Model, start: Start, record: Record) -> Fit:
    """The best fit that has the time constants, damping, lead and delay of `shape`."""
    columns = regressors(shape, start, record)
    return _assemble(shape, start, record, columns, weigh(columns, record))


def place(model: Model, start: Start, record: Record) -> Fit:
    """The best fit that has the gain of `model` too, so that only the offset and the start are fitted."""
    columns = regressors(model, start, record)
    others = solve(columns[:, 1:], record.output - record.mean - model.gain * columns[:, 0])
    return _assemble(model, start, record, columns, np.append(model.gain, others))


def _assemble(shape: Model, start: Start, record: Record, columns: Floats, weights: Floats) -> Fit:
    gain, rest, level = float(weights[0]), record.before, float(weights[1]) + record.mean
    if start is not Start.STEADY and shape.integrator:
        rest -= float(weights[2:4].sum()) / gain if gain else 0.0
    elif start is not Start.STEADY:
        level += float(weights[2])
    model = replace(shape, gain=gain, input_offset=rest, output_offset=level)
    return Fit(model, start, record, record.output - record.mean - columns @ weights)


def refine(shape: Model, start: Start, record: Record, steps: int = 40, recolour: bool = False) -> Fit:
    """The nearest optimum among models of the same form as `shape`; with `recolour`, among colours too."""
    unit = max(record.dt, 0.1 * (shape.delay + min(sum(shape.time_constants), record.duration)))
    count = 1 if shape.damping else len(shape.time_constants)
    shortest, longest = math.log(0.02), math.log(_SLOWEST * record.duration / record.dt)
    # Each parameter is kept away from 0, where the solver's first step would be tiny.
    first = [1 + shape.delay / unit] + [math.log(T / record.dt) for T in shape.time_constants[:count]]
    bounds = [(1, 1 + record.longest_delay / unit)] + [(shortest, longest)] * count
    if shape.damping:
        first.append(shape.damping)
        bounds.append(_DAMPING)
    if shape.lead:
        first.append(math.log(abs(shape.lead) / record.dt))
        # A zero as slow as the test is long would pose as a drift, and could turn the gain's sign.
        bounds.append((shortest, math.log(max(record.watched / record.dt / 8, 1))))
    own = len(first)
    if recolour and record.colour:
        first += record.colour.numbers
        bounds += colour.BOUNDS

    def build(x: Floats) -> Model:
        constants = tuple(sorted((record.dt * math.exp(v) for v in x[1 : 1 + count]), reverse=True))
        delay = float(x[0] - 1) * unit
        if shape.damping:
            return replace(shape, time_constants=constants * 2, delay=delay, damping=float(x[2]))
        lead = math.copysign(record.dt * math.exp(x[own - 1]), shape.lead) if shape.lead else 0.0
        return replace(shape, time_constants=constants, delay=delay, lead=lead)

    def coloured(x: Floats) -> Record:
        return replace(record, colour=colour.Colour(tuple(x[own:]))) if len(x) > own else record

    centred = (record.output - record.mean) / record.scale
    simulated: dict[bytes, Floats] = {}

    def misfit(x: Floats) -> Floats:
        key = x[:own].tobytes()
        if key not in simulated:  # a change of colour alone needs no new simulation
            if len(simulated) > own:
                simulated.clear()
            simulated[key] = np.column_stack([centred, regressors(build(x), start, record)])
        weighed = coloured(x)
        table = weighed.whiten(simulated[key])
        return weighed.correction * (table[:, 0] - table[:, 1:] @ solve(table[:, 1:], table[:, 0]))

    low, high = np.array(bounds).T
    found = least_squares(
        misfit,
        np.clip(first, low + 1e-3 * np.minimum(high - low, 1), high),
        bounds=(low, high),
        max_nfev=steps,
        # A step that adds less than this to the log of the likelihood is not worth another.
        ftol=(0.05 if record.colour else 0.005) / len(centred),
        xtol=1e-7,
        gtol=1e-12 if record.colour else 1e-8,
        diff_step=1e-6,
    )
    model = build(found.x)
    if model.delay < 1e-3 * record.dt:
        model = replace(model, delay=0.0)
    return project(model, start, coloured(found.x))
