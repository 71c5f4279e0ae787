"""Check saved controllers for runaways and for ramps that overshoot, with none of fuzzyctl's simulation.

    python examples/safety_check.py cstr run/pid.json run/best.json

The plant is a built-in one or one of `textbook_plants.py`: nominal, without noise, and at rest at the start
of each run. The setpoint makes moves of many sizes, each as a step and as ramps of seven durations. A
regulator gets load steps instead. The exit status is 1 if a controller breaks one of two claims:

1. It never runs away. The output stays finite, and within half the setpoint range of the move.
2. No ramp overshoots by 10 points more than the step between the same setpoints. Overshoot is in % of the
   move. What a relay's ripple, a valve's jump or an encoder's step explains is not held against it.

A controller is used only through `load`, `initial_state` and `step`, at the sample time in its file. Run this
from a checkout, since the built-in plants' equations are those of tests/rigs.py.
"""

import argparse
import json
import math
import sys
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import fuzzyctl

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
from tests import rigs

RUNAWAY_SHARE = 0.5
EXCESS_POINTS = 10.0
RAMPS = 7
# The setpoint rests first, because a bumpless start would swallow the kick of a step in the first sample.
LEAD_SAMPLES = 10
LEAST_HOLD_SAMPLES = 300
LOAD_SHARES = (-1.0, -0.5, -0.1, 0.1, 0.5, 1.0)
# The number of levels, and the moves to each as shares of the range. The first grid that fits is used.
GRIDS = (
    (7, (0.03, 0.08, 1 / 6, 1 / 3, 2 / 3, 1.0)),
    (7, (0.03, 1 / 6, 1 / 2, 1.0)),
    (4, (0.03, 0.1, 1 / 3, 1.0)),
    (3, (0.03, 1 / 4, 1.0)),
)
MOST_SAMPLES = 200_000  # about 10 s of processor time


class Textbook:
    """A plant at rest at `level` under the input `holding`, sampled every `dt`. Its output is its last state.

    The dead time need not be a whole number of samples. A load adds to the input.
    """

    dead_time = 0.0
    longest_step = math.inf

    def __init__(self, level: float, dt: float) -> None:
        self.dt = dt
        self.x, self.holding = self.rest(level)
        whole, self.late = divmod(self.dead_time, dt)
        length = int(whole) + 2
        self.pipe = deque([self.holding] * length, maxlen=length)

    @property
    def output(self) -> float:
        """The true output."""
        return self.x[-1]

    def rest(self, level: float) -> tuple[list[float], float]:
        """The state at this level, and the input that holds it there."""
        raise NotImplementedError

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        """The derivatives of the state."""
        raise NotImplementedError

    def actuate(self, command: float) -> float:
        """What the actuator makes of this sample's command."""
        return command

    def advance(self, command: float, load: float = 0.0) -> None:
        """One sample. The older of two inputs acts for the part of the dead time that is not whole."""
        self.pipe.append(self.actuate(command))
        for u, duration in ((self.pipe[0], self.late), (self.pipe[1], self.dt - self.late)):
            if duration > 0:
                steps = max(math.ceil(duration / self.longest_step), 1)
                for _ in range(steps):
                    self.x = self.moved(u + load, duration / steps)

    def moved(self, u: float, h: float) -> list[float]:
        """The state after one classical Runge-Kutta step."""
        slopes = [self.rates(self.x, u)]
        for reach in (h / 2, h / 2, h):
            trial = [x + reach * rate for x, rate in zip(self.x, slopes[-1], strict=True)]
            slopes.append(self.rates(trial, u))
        return [x + h * (a + 2 * b + 2 * c + d) / 6 for x, a, b, c, d in zip(self.x, *slopes, strict=True)]


class BallAndBeam(Textbook):
    """0.21 / s²."""

    def rest(self, level: float) -> tuple[list[float], float]:
        return [0.0, level], 0.0

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        return 0.21 * u, x[0]


class Pendulum(Textbook):
    """4.545 / (s² − 31.18)."""

    longest_step = 0.02

    def rest(self, level: float) -> tuple[list[float], float]:
        return [0.0, level], -31.18 * level / 4.545

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        speed, angle = x
        return 31.18 * angle + 4.545 * u, speed


class PendulumWithFriction(Textbook):
    """4.545 s / (s³ + 0.1818 s² − 31.18 s − 4.455). It rests only upright."""

    longest_step = 0.02

    def rest(self, level: float) -> tuple[list[float], float]:
        return [0.0, 0.0, 0.0], 0.0

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        integral, speed, angle = x
        return angle, 4.455 * integral - 0.1818 * speed + 31.18 * angle + 4.545 * u, speed


class HeatExchanger(Textbook):
    """A lag after a dead time, from 20 °C."""

    dead_time, longest_step = 14.7, 5.0

    def rest(self, level: float) -> tuple[list[float], float]:
        return [level], level - 20

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        return ((20 + u - x[0]) / 21.3,)


class Kiln(Textbook):
    """An element, and a chamber that conducts and radiates its heat away."""

    longest_step = 20.0

    def lost(self, celsius: float) -> float:
        """The chamber's loss in watts."""
        return 2 * (celsius - 20) + 4e-10 * ((celsius + 273) ** 4 - 293**4)

    def rest(self, level: float) -> tuple[list[float], float]:
        return [level + self.lost(level) / 10, level], self.lost(level) / 54.5

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        element, chamber = x
        watts = 10 * (element - chamber)
        return (54.5 * u - watts) / 500, (watts - self.lost(chamber)) / 5000


class RelayOven(Textbook):
    """An oven and its sensor, behind a timer. The output of a controller that switches passes through."""

    period, longest_step, sample = 10.0, 10.0, 0
    # At half power the oven swings in a triangle, which the sensor's lag smooths.
    ripple = (250 / 600 * period / 4) * period / (8 * 40)

    def rest(self, level: float) -> tuple[list[float], float]:
        return [level, level], (level - 20) / 2.5

    def actuate(self, command: float) -> float:
        samples = max(round(self.period / self.dt), 1)
        share_on = command / 100 * samples - self.sample % samples
        self.sample += 1
        return 100 * min(max(share_on, 0.0), 1.0)

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        oven, sensor = x
        return (20 + 2.5 * u - oven) / 600, (oven - sensor) / 40


class StickyValve(Textbook):
    """A flow behind Choudhury, Thornhill and Shah's valve, with S = `band` and J = `jump`."""

    dead_time, longest_step, band, jump = 1.0, 1.0, 3.0, 1.0

    def __init__(self, level: float, dt: float) -> None:
        super().__init__(level, dt)
        self.stem, self.last_command, self.way = level, level, 0.0

    def rest(self, level: float) -> tuple[list[float], float]:
        return [level], level

    def actuate(self, command: float) -> float:
        if self.way * (command - self.last_command) <= 0:  # the command has stopped or turned
            slips = abs(command - self.stem) > (self.band + self.jump) / 2
            self.way = math.copysign(1, command - self.stem) if slips else 0.0
        if self.way:
            self.stem = command - self.way * (self.band - self.jump) / 2
        self.last_command = command
        return self.stem

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        return ((u - x[0]) / 5,)


class Servo(Textbook):
    """A DC motor's speed and angle."""

    longest_step = 0.002
    inertia, torque_per_volt, damping = 3.2284e-6, 0.0274 / 4, 0.0274**2 / 4 + 3.5077e-6

    def rest(self, level: float) -> tuple[list[float], float]:
        return [0.0, level], 0.0

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        return (self.torque_per_volt * u - self.damping * x[0]) / self.inertia, x[0]


class DryServo(Servo):
    """The motor with dry friction, solved exactly from one stop to the next."""

    friction = 0.004

    def moved(self, u: float, h: float) -> list[float]:
        speed, angle = self.x
        torque, lag = self.torque_per_volt * u, self.inertia / self.damping
        while h > 0 and (speed != 0 or abs(torque) > self.friction):
            final = (torque - math.copysign(self.friction, speed or torque)) / self.damping
            stop = lag * math.log1p(-speed / final) if speed * final < 0 else math.inf
            time = min(h, stop)
            change = (final - speed) * -math.expm1(-time / lag)
            angle += final * time - lag * change
            speed = 0.0 if stop <= h else speed + change
            h -= time
        return [speed, angle]


class Aircraft(Textbook):
    """(1.151 s + 0.1774) / (s³ + 0.739 s² + 0.921 s)."""

    longest_step = 0.3

    def rest(self, level: float) -> tuple[list[float], float]:
        return [0.0, 0.0, level], 0.0

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        mode, speed, _ = x
        return speed, u - 0.739 * speed - 0.921 * mode, 1.151 * speed + 0.1774 * mode


class LaggingValve(Textbook):
    """A valve's lag, and a tank that drains freely."""

    longest_step = 1.0

    def rest(self, level: float) -> tuple[list[float], float]:
        flow = 6 * math.sqrt(level)
        return [flow, level], flow

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        flow, level = x
        return (u - flow) / 4, (flow - 6 * math.sqrt(abs(level))) / 50


class Column(Textbook):
    """The top loop of Wood and Berry's column."""

    dead_time, longest_step = 1.0, 4.0

    def rest(self, level: float) -> tuple[list[float], float]:
        return [level], level / 12.8

    def rates(self, x: Sequence[float], u: float) -> Sequence[float]:
        return ((12.8 * u - x[0]) / 16.7,)


@dataclass(frozen=True)
class Problem:
    """A rig, made from a level and a sample time, and what is asked of it."""

    rig: Callable[[float, float], Textbook | rigs.Rig]
    setpoints: tuple[float, float]
    horizon: float  # in the plant's unit of time
    sensor_step: float = 0.0
    explained: float = 0.0  # the overshoot that the hardware explains, in the output's unit
    load: float = 0.0  # a regulator's largest load, in the input's unit
    regulator_span: float = 0.0  # stands in for the setpoint range, which a regulator lacks

    @property
    def span(self) -> float:
        """The width of the setpoint range."""
        return self.regulator_span or self.setpoints[1] - self.setpoints[0]


def built_in(kind: type[rigs.Rig], dead_time: float = 0.0) -> Problem:
    """A built-in plant with its nominal dead time. The tanks of tests/rigs.py have a sample more."""

    def make(level: float, dt: float) -> rigs.Rig:
        if not math.isclose(dt, kind.dt):
            raise ValueError(f"the controller's dt is {dt:g}, but this plant is sampled every {kind.dt:g}.")
        rig = kind(level)
        rig.pipe = deque([rig.holding] * round(dead_time / dt))
        return rig

    return Problem(make, kind.setpoints, horizon=450 * kind.dt)


PROBLEMS = {
    "coupled-tank": built_in(rigs.Tank),
    "conical-tank": built_in(rigs.Cone),
    "cstr": built_in(rigs.Reactor),
    "tclab": built_in(rigs.Heater),
    "dc-motor": built_in(rigs.Motor),
    "ph": built_in(rigs.Neutraliser, dead_time=10),
    "ball_and_beam": Problem(BallAndBeam, (-0.25, 0.25), horizon=30),
    "pendulum": Problem(Pendulum, (-0.05, 0.05), horizon=1.4),
    "pendulum_with_friction": Problem(
        PendulumWithFriction, (0, 0), horizon=2.1, load=1.6, regulator_span=0.1
    ),
    "heat_exchanger": Problem(HeatExchanger, (40, 80), horizon=465),
    "regulator": Problem(HeatExchanger, (60, 60), horizon=620, load=8, regulator_span=40),
    "kiln": Problem(Kiln, (100, 1100), horizon=20_000),
    "relay_oven": Problem(RelayOven, (100, 200), horizon=3800, explained=RelayOven.ripple),
    "sticky_valve": Problem(StickyValve, (30, 70), horizon=50, explained=StickyValve.jump),
    "encoder": Problem(Servo, (-3.14, 3.14), horizon=1.2, sensor_step=0.0157, explained=0.0157),
    "coulomb_friction": Problem(DryServo, (-3.14, 3.14), horizon=1.2),
    "aircraft_pitch": Problem(Aircraft, (-0.2, 0.2), horizon=125),
    "lagging_valve": Problem(LaggingValve, (5, 25), horizon=280),
    "distillation": Problem(Column, (-1, 1), horizon=65),
}


@dataclass(frozen=True)
class Case:
    """A move of the setpoint or a step of the load, and then a hold. A ramp of one sample is a step."""

    start: float
    end: float
    ramp_samples: int
    hold_samples: int
    load: float = 0.0

    def __str__(self) -> str:
        if self.load:
            return f"load {self.load:+.4g}"
        how = "as a step" if self.ramp_samples == 1 else f"in {self.ramp_samples} samples"
        return f"{self.start:.4g} to {self.end:.4g} {how}"


@dataclass(frozen=True)
class Outcome:
    """What one run gave, in the output's unit. All are infinite if the output did not stay finite."""

    stray: float
    overshoot: float
    final_error: float


@dataclass(frozen=True)
class Findings:
    """The worst of all runs. An excess is in points, and has no case if it is zero."""

    runs: int
    stray: float
    stray_share: float
    stray_case: Case
    excess: float
    excess_case: Case | None
    net_excess: float  # less what the hardware explains
    net_excess_case: Case | None
    final_error: float

    @property
    def runs_away(self) -> bool:
        """Whether the first claim fails."""
        return self.stray_share > RUNAWAY_SHARE

    @property
    def ramps_overshoot(self) -> bool:
        """Whether the second claim fails."""
        return self.net_excess > EXCESS_POINTS

    @property
    def passed(self) -> bool:
        """Whether both claims hold."""
        return not (self.runs_away or self.ramps_overshoot)


def moves(problem: Problem, levels: int, sizes: Sequence[float]) -> list[tuple[float, float]]:
    """The moves of these sizes to each level, from above and from below, that start within the range."""
    low, span = problem.setpoints[0], problem.span
    return [
        (low + span * start, low + span * end)
        for end in np.linspace(0, 1, levels).tolist()
        for size in sizes
        for start in (end - size, end + size)
        if -1e-9 < start < 1 + 1e-9
    ]


def grid(problem: Problem, dt: float) -> list[Case]:
    """The runs for a controller with this sample time. A long horizon gets fewer moves."""
    horizon = max(round(problem.horizon / dt), 2)
    if problem.load:
        level = problem.setpoints[0]
        return [Case(level, level, 1, 4 * horizon, share * problem.load) for share in LOAD_SHARES]
    durations = sorted({1, *(round(samples) for samples in np.geomspace(2, horizon, RAMPS).tolist())})
    hold = max(horizon // 2, LEAST_HOLD_SAMPLES)
    samples_per_move = sum(LEAD_SAMPLES + duration + hold for duration in durations)
    for levels, sizes in GRIDS:
        pairs = moves(problem, levels, sizes)
        if len(pairs) * samples_per_move <= MOST_SAMPLES:
            break
    return [Case(start, end, duration, hold) for start, end in pairs for duration in durations]


def run(problem: Problem, controller: fuzzyctl.Controller, dt: float, case: Case) -> Outcome:
    """One run from rest, judged by the true output."""
    ramp = np.linspace(case.start, case.end, case.ramp_samples + 1)[1:].tolist()
    setpoints = [case.start] * LEAD_SAMPLES + ramp + [case.end] * case.hold_samples
    rig = problem.rig(case.start, dt)
    state = controller.initial_state(u=float(rig.holding))
    output, outputs, step = rig.output, [], problem.sensor_step
    for k, setpoint in enumerate(setpoints):
        reading = step * round(output / step) if step else output
        command, state = controller.step(state, setpoint, reading)
        try:
            rig.advance(command, case.load if k >= LEAD_SAMPLES else 0.0)
            output = rig.output
        except OverflowError:
            output = math.inf
        if not math.isfinite(output):
            return Outcome(math.inf, math.inf, math.inf)
        outputs.append(output)
    above = max(max(outputs) - max(case.start, case.end), 0.0)
    below = max(min(case.start, case.end) - min(outputs), 0.0)
    return Outcome(max(above, below), above if case.end > case.start else below, abs(output - case.end))


def largest_excess(outcomes: dict[Case, Outcome], explained: float) -> tuple[float, Case | None]:
    """The most points by which a ramp overshoots its step, less what is `explained`, and that ramp."""
    steps = {(case.start, case.end): found for case, found in outcomes.items() if case.ramp_samples == 1}
    worst, where = 0.0, None
    for case, found in outcomes.items():
        if case.ramp_samples > 1:
            beyond = found.overshoot - steps[case.start, case.end].overshoot - explained
            points = 100 * beyond / abs(case.end - case.start)
            if points > worst:
                worst, where = points, case
    return worst, where


def check(plant: str, path: str | Path) -> Findings:
    """Run the controller in this file over the grid of the plant with this name, a key of `PROBLEMS`."""
    problem, controller = PROBLEMS[plant], fuzzyctl.load(path)
    dt = json.loads(Path(path).read_text(encoding="utf-8"))["dt"]
    outcomes = {case: run(problem, controller, dt, case) for case in grid(problem, dt)}
    farthest = max(outcomes, key=lambda case: outcomes[case].stray)
    excess, excess_case = largest_excess(outcomes, 0.0)
    net_excess, net_excess_case = largest_excess(outcomes, problem.explained)
    return Findings(
        runs=len(outcomes),
        stray=outcomes[farthest].stray,
        stray_share=outcomes[farthest].stray / problem.span,
        stray_case=farthest,
        excess=excess,
        excess_case=excess_case,
        net_excess=net_excess,
        net_excess_case=net_excess_case,
        final_error=max(found.final_error for found in outcomes.values()),
    )


def describe(problem: Problem, found: Findings) -> str:
    """The findings in one line."""

    def points(excess: float, case: Case | None) -> str:
        return f"{excess:.1f} points" + (f" ({case})" if case else "")

    claims = {"runs away": found.runs_away, "ramps overshoot": found.ramps_overshoot}
    failures = ", ".join(name for name, failed in claims.items() if failed)
    parts = [
        f"FAILS ({failures})" if failures else "passes",
        f"stray {found.stray:.3g}, {100 * found.stray_share:.1f} % of the range ({found.stray_case})",
    ]
    if not problem.load:
        parts.append(f"ramp excess {points(found.excess, found.excess_case)}")
    if problem.explained:
        parts.append(f"less the hardware's {points(found.net_excess, found.net_excess_case)}")
    parts.append(f"final error {found.final_error:.3g}")
    return "; ".join(parts)


def main() -> None:
    """Print a line for each controller, and exit with 1 if any fails."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("plant", choices=PROBLEMS, metavar="plant", help=", ".join(PROBLEMS))
    parser.add_argument("controllers", nargs="+", type=Path, help="JSON files")
    given = parser.parse_args()
    passed = True
    for path in given.controllers:
        try:
            found = check(given.plant, path)
        except (OSError, ValueError) as error:
            parser.error(f"{path}: {error}")
        print(f"{path}: {describe(PROBLEMS[given.plant], found)}", flush=True)
        passed = passed and found.passed
    if not passed:
        sys.exit(1)


if __name__ == "__main__":
    main()
