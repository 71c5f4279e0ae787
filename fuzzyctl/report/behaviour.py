"""What a fuzzy design does and when, in a few sentences that are read off its surface."""

from collections.abc import Iterator

import numpy as np

from fuzzyctl.laws import PID, Controller
from fuzzyctl.report import meaning
from fuzzyctl.report.tables import quantity
from plants import Plant

#: A gain that changes by less than this factor is not worth a word.
NOTICEABLE = 1.2
_NAMES = ("the proportional gain", "the integral gain", "the derivative gain")

Gains = dict[str, float]


def describe(controller: Controller, plant: Plant) -> list[str]:
    """How its gains change with the error, with the way that it moves, and with the operating point."""
    with np.errstate(all="ignore"):
        sentences = list(_findings(controller, plant))
    return sentences or [
        f"Its gains stay within {100 * (NOTICEABLE - 1):.0f} % of constant: the rules do little."
    ]


def _findings(controller: Controller, plant: Plant) -> Iterator[str]:
    middle, unit = sum(plant.setpoint_range) / 2, plant.output_unit
    error, rate = _reaches(controller, plant)

    def gains(e: float, d: float, level: float = middle) -> Gains:
        return _gains(controller, e, d, level, plant.steady_input(level), (error, rate))

    rest, below, above = gains(0, 0), gains(error, 0), gains(-error, 0)
    far = quantity(float(f"{error:.2g}"), unit)
    if _change(below, above):
        sides = {"below": _change(below, rest), "above": _change(above, rest)}
        for side, change in sides.items():
            if change:
                yield f"When the output is {far} {side} its setpoint, {change} what it is at rest."
    elif change := _change(_mean(below, above), rest):
        yield f"When the output is {far} from its setpoint, {change} what it is at rest."

    closing, opening = (_mean(gains(error / 2, -way), gains(-error / 2, way)) for way in (rate, -rate))
    if change := _change(closing, opening):
        yield f"While the error is shrinking, {change} what it is while the error grows."

    low, high = plant.setpoint_range
    if change := _change(gains(0, 0, high), gains(0, 0, low)):
        yield f"At rest at {quantity(high, unit)}, {change} what it is at {quantity(low, unit)}."


def _reaches(controller: Controller, plant: Plant) -> tuple[float, float]:
    """The error and its change in a sample at which the rules' inputs end, or else a loop's usual largest."""
    error, rate = plant.span / 2, plant.span * plant.dt / plant.response_time
    for variable, stands_for in zip(
        meaning.system_of(controller).inputs, meaning.inputs(controller), strict=True
    ):
        end = float(abs(stands_for(variable.range)).max())
        if stands_for.signal == "error":
            error = min(error, end)
        elif stands_for.signal == "rate":
            rate = min(rate, end * plant.dt)
    return error, rate


def _gains(
    controller: Controller, e: float, d: float, y: float, u: float, reach: tuple[float, float]
) -> Gains:
    """The gains in force. For rules that give the action itself, they come from its slopes."""
    if isinstance(controller, PID):
        found = controller.gains(np.float64(e), np.float64(d), np.float64(y), np.float64(u))
    else:
        far, dd = e or 0.02 * reach[0], 0.02 * reach[1]
        errors, rates = np.array([far, 0 if e else -far, e, e]), np.array([d, d, d + dd, d - dd])
        now, summed = (np.broadcast_to(action, 4) for action in controller.actions(errors, rates, y, u))
        by_error, by_rate = (
            np.array([1, -1, 0, 0]) / (errors[0] - errors[1]),
            np.array([0, 0, 1, -1]) / (2 * dd),
        )
        found = now @ by_error + summed @ by_rate, summed @ by_error, now @ by_rate
    return dict(zip(_NAMES, (abs(float(gain)) for gain in found), strict=True))


def _mean(first: Gains, second: Gains) -> Gains:
    return {name: (first[name] + second[name]) / 2 for name in first}


def _change(new: Gains, old: Gains) -> str:
    """Such as "the proportional gain is 2.4 times and the integral gain 0.5 times"; empty for no change."""
    ratios = {name: new[name] / old[name] for name in new if old[name]}
    changed = [(name, ratio) for name, ratio in ratios.items() if not 1 / NOTICEABLE < ratio < NOTICEABLE]
    parts = [
        f"{name} {'' if index else 'is '}{float(f'{ratio:.2g}'):g} times"
        for index, (name, ratio) in enumerate(changed)
    ]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
