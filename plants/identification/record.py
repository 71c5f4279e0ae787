"""A log in the form that fitting needs, and smaller views of a long one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from plants.identification.colour import Colour
from plants.logs.log import Log
from plants.logs.numbers import Floats


@dataclass(frozen=True, eq=False)
class Record:
    """The measured `output` at `time`, and the input as `levels` above `before`, each held from its start.

    With a `colour`, fits are made to the whitened residual.
    """

    time: Floats
    output: Floats
    starts: Floats
    levels: Floats
    before: float
    dt: float
    colour: Colour | None = None

    @classmethod
    def of(cls, log: Log, before: float | None = None) -> "Record":
        """The record of a log whose input stood at `before`, or else at its first value, until it began."""
        before = float(log.input[0]) if before is None else before
        time, known = log.time - log.time[0], ~np.isnan(log.output)
        changes = np.flatnonzero(np.diff(log.input, prepend=np.nan) != 0)
        return cls(time[known], log.output[known], time[changes], log.input[changes] - before, before, log.dt)

    def whiten(self, values: Floats) -> Floats:
        """The rows of `values` as a fit weighs them."""
        return values if self.colour is None else self.colour.whiten(values)

    @cached_property
    def correction(self) -> float:
        """The factor that makes whitened residuals of different colours comparable."""
        return 1.0 if self.colour is None else self.colour.correction(len(self.time))

    @property
    def inputs(self) -> tuple[float, float]:
        """The lowest and the highest input."""
        return self.before + min(float(self.levels.min()), 0), self.before + max(float(self.levels.max()), 0)

    @cached_property
    def mean(self) -> float:
        """The mean output."""
        return float(self.output.mean())

    @cached_property
    def scale(self) -> float:
        """The output's standard deviation, or 1 if it never moves."""
        return float(self.output.std()) or 1.0

    @property
    def duration(self) -> float:
        """The time of the last measurement."""
        return max(float(self.time[-1]), self.dt)

    @cached_property
    def first_move(self) -> float:
        """When the input first moves by more than a flicker."""
        size = np.abs(self.levels)
        return float(self.starts[np.argmax(size > 0.1 * size.max())])

    @property
    def watched(self) -> float:
        """For how long the output was measured after that."""
        return self.duration - self.first_move

    @property
    def moves_again(self) -> bool:
        """Whether the test is more than a single step."""
        later = np.searchsorted(self.starts, self.first_move + 0.05 * self.watched, side="right") - 1
        return bool(np.ptp(self.levels[later:]) > 0.2 * np.abs(self.levels).max())

    @property
    def shows_its_start(self) -> bool:
        """Whether an initial state can be told from the input's effect.

        After a single step the two look alike, and together they can fake any gain, of either sign.
        Then only a drift that is plain to see before the step counts.
        """
        if self.moves_again:
            return True
        early = self.output[self.time <= self.first_move]
        if len(early) < 5:
            return False
        place = np.linspace(0, 1, len(early))
        drift, level = np.polyfit(place, early, 1)
        error = np.std(early - level - drift * place) * np.sqrt(12 / (len(early) - 2))
        return bool(abs(drift) > max(0.05 * np.ptp(self.output), 4 * error))

    @property
    def longest_delay(self) -> float:
        """The longest dead time that would leave some response to see."""
        return max(0.9 * self.watched, self.dt)

    @cached_property
    def likely_delay(self) -> float:
        """The lag at which the output's changes follow the input's most closely."""
        count = int(min(self.duration / self.dt, 8192)) + 2
        grid, step = np.linspace(0, self.duration, count, retstep=True)
        moves = np.diff(self.levels[np.searchsorted(self.starts, grid, side="right") - 1])
        answers = np.diff(np.interp(grid, self.time, self.output))
        spectrum = np.fft.rfft(answers, 2 * count) * np.fft.rfft(moves, 2 * count).conj()
        correlation = np.fft.irfft(spectrum)[: int(self.longest_delay / step) + 1]
        return float(max(int(np.argmax(np.abs(correlation))) - 1, 0) * step)

    def thinned(self, rows: int) -> "Record":
        """At most `rows` of the measurements, unevenly spaced so that no period of the input hides."""
        if len(self.time) <= rows:
            return self
        shifts = np.arange(rows) ** 2 * 0.6180339887 % 1
        keep = np.unique(((np.arange(rows) + shifts) * len(self.time) / rows).astype(int))
        return replace(self, time=self.time[keep], output=self.output[keep])

    def head(self, rows: int) -> "Record":
        """The first `rows` measurements."""
        if len(self.time) <= rows:
            return self
        count = int(np.searchsorted(self.starts, self.time[rows - 1], side="right"))
        time, output = self.time[:rows], self.output[:rows]
        return replace(self, time=time, output=output, starts=self.starts[:count], levels=self.levels[:count])

    def blurred(self, count: int) -> "Record":
        """With an input of more than `count` levels averaged over that many equal spans."""
        if len(self.starts) <= count:
            return self
        knots = np.append(self.starts, max(self.duration, self.starts[-1]) + self.dt)
        area = np.concatenate(([0], np.cumsum(np.diff(knots) * self.levels)))
        edges = np.linspace(0, knots[-1], count + 1)
        return replace(
            self, starts=edges[:-1], levels=np.diff(np.interp(edges, knots, area)) / np.diff(edges)
        )

    def stretch(self, rows: int) -> "Record | None":
        """At most `rows` measurements in a row, from just before the input's first large move."""
        moves = np.abs(np.diff(self.levels, prepend=0))
        move = self.starts[np.argmax(moves > moves.max() / 2)]
        first = max(min(int(np.searchsorted(self.time, move)) - rows // 10, len(self.time) - rows), 0)
        time, output = self.time[first : first + rows], self.output[first : first + rows]
        low, high = np.searchsorted(self.starts, time[[0, -1]], side="right")
        starts, levels = np.maximum(self.starts[low - 1 : high] - time[0], 0), self.levels[low - 1 : high]
        if len(levels) < 2:
            return None
        part = Record(time - time[0], output, starts, levels - levels[0], self.before + levels[0], self.dt)
        return part.blurred(2 * rows)
