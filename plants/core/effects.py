"""What real actuators and sensors do to a signal, one sample at a time.

Each law is ordinary NumPy without branches, so it runs on numbers and can be traced into the compiled loop.
"""

from typing import NamedTuple

import numpy as np

from plants.compiler import Number, clip, named


def quantise(value: Number, step: Number) -> Number:
    """The nearest multiple of `step`. A step of 0 changes nothing."""
    divisor = np.maximum(step, 1e-100)
    return np.where(step > 0, divisor * np.floor(value * (1 / divisor) + 0.5), value)


def dead_zone(command: Number, reach: Number, idle: Number) -> Number:
    """A command within `reach` of `idle` does nothing, and any other falls short by that much."""
    return command - clip(command - idle, -reach, reach)


def past_dead_zone(wanted: Number, reach: Number, idle: Number) -> Number:
    """The command that a `dead_zone` turns into `wanted`."""
    return wanted + np.where(wanted > idle, reach, np.where(wanted < idle, -reach, 0.0))


def backlash(position: Number, command: Number, width: Number) -> Number:
    """The next position of a part that is pushed through a gap of this `width`."""
    return clip(position, command - width / 2, command + width / 2)


def stiction(
    position: Number, sliding: Number, command: Number, band: Number, jump: Number
) -> tuple[Number, Number]:
    """A valve's next position, and the way it is then sliding: 1, -1, or 0 if it is stuck.

    The two-parameter model of Choudhury, Thornhill and Shah, with S = `band` and J = `jump`. A sliding valve
    trails its command by (S - J) / 2, and sticks when the command stops or turns. It slips again when the
    command has gone on by J or back by S: either way, when it is (S + J) / 2 from the valve.
    """
    trail, breakaway = (band - jump) / 2, (band + jump) / 2
    pull = command - position
    slips = np.where(pull > breakaway, 1.0, np.where(pull < -breakaway, -1.0, 0.0))
    goes_on = sliding * (command - sliding * trail - position) > 0
    sliding = np.where(goes_on, sliding, slips)
    return np.where(sliding == 0, position, command - sliding * trail), sliding


class Switch(NamedTuple):
    """A time-proportioned switch: 1 if it is `on`, the samples `elapsed` of its period, and those `owed`."""

    on: Number = 0.0
    elapsed: Number = 0.0
    owed: Number = 0.0


def proportion(switch: Switch, duty: Number, period: Number, pulse: Number) -> Switch:
    """The switch during the next sample, for a `duty` from 0 to 1. `period` and `pulse` are in samples.

    It comes on at the start of a period, and goes off once it has given that period's share. It is never on
    or off for less than `pulse`. What a period gives too much or too little is carried over to the next, so
    the mean is exact however coarse the samples are.
    """
    left, begins = named("left", period - switch.elapsed), switch.elapsed == 0
    # The limit keeps a switch off at a duty of 0, and on at 1, whatever went before.
    most = pulse - 0.5
    owed = named("carried", np.where(begins, clip(switch.owed, -most, most), switch.owed))
    needed = named("needed_on", owed + duty * left)
    stays = np.where(np.minimum(switch.elapsed, left) < pulse, 1.0, np.where(needed < 0.5, 0.0, 1.0))
    on = named("is_on", np.where(begins, np.where(needed > most, 1.0, 0.0), switch.on * stays))
    return Switch(on, np.where(left > 1, switch.elapsed + 1, 0.0), owed + duty - on)
