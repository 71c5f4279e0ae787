"""Recognising hardware that a user has written into the equations, and naming the keyword for it.

Steady states and margins need slopes, which a staircase, a relay or a sticking valve does not have. They are
found by probing the functions, so it does not matter how they are written.
"""

from collections.abc import Callable

import numpy as np

from plants.core.scenario import Array
from plants.errors import PlantError
from plants.models.equations import Equations

#: The functions' values as one number changes.
Probe = Callable[[float], Array]

_PLACES = (np.arange(1, 13) * (5**0.5 - 1) / 2) % 1  # spread over 0 to 1, and never round numbers
_NUDGE = 1e-9  # of a range: smaller than any real step
_ALL, _RATES, _OUTPUT = slice(None), slice(-1), -1  # parts of `Equations.balance`


def refuse_hardware(model: Equations, input_range: tuple[float, float]) -> None:
    """Raise `PlantError` if the input, the output or a state acts only in jumps, or the input sticks."""
    with np.errstate(all="ignore"):
        try:
            found = (
                _coarse_sensor(model)
                or _stepped_input(model, input_range)
                or _play(model, input_range, True)
                or _stepped_state(model)
            )
        except PlantError:  # the functions need not work at every point that is probed
            found = None
    if found:
        raise PlantError(found)


def explain(model: Equations, input_range: tuple[float, float]) -> str | None:
    """For equations that have no usable steady state: the dead zone, backlash or jump that is in them."""
    with np.errstate(all="ignore"):
        try:
            return _play(model, input_range, False) or _jump(model, input_range)
        except PlantError:
            return None


def refuse_jump_at(model: Equations, x: Array, u: float) -> None:
    """Raise `PlantError` if this steady state lies on a jump, whose slope would pass for a very fast pole."""
    frictions = [each.state for each in model.frictions]
    for index, (value, scale) in enumerate(zip(x, model.scales, strict=False)):
        rates = _along(model, index, np.append(x, u), part=_RATES)
        wide, narrow = (
            np.abs(rates(value + share * scale) - rates(value - share * scale)).max()
            for share in (1e-5, 1e-7)
        )
        if index not in frictions and narrow > wide / 2 > 0:
            raise PlantError(
                f"{model.rates.name} jumps as x[{index}] passes {value:.4g}, just where the plant is to "
                "rest, so it has no slope there. Round the jump off, as tanh(v / small) does sign(v). If it "
                "is a relay's, take it out and give switching_period."
            )


def _along(model: Equations, index: int, point: Array | None = None, part: int | slice = _ALL) -> Probe:
    """A `part` of the model's `balance`, as the state or the input at this `index` moves from `point`."""
    base = np.array(model.anchor) if point is None else point
    moving = np.arange(len(base)) == index
    return lambda value: model.balance(np.where(moving, value, base), model.parameters)[part]


def _same(a: Array, b: Array) -> bool:
    return bool(np.array_equal(a, b))


def _edge(probe: Probe, inside: float, outside: float) -> float:
    """The first place on the way to `outside` at which the values are no longer those at `inside`."""
    level = probe(inside)
    for _ in range(50):
        middle = (inside + outside) / 2
        inside, outside = (middle, outside) if _same(probe(middle), level) else (inside, middle)
    return outside


def _treads(probe: Probe, low: float, high: float) -> list[float]:
    """Where the first few steps of a staircase begin; nothing if the function is constant or has slopes."""
    places, nudge = low + (high - low) * _PLACES, 1e-7 * (high - low)
    if not all(_same(probe(place), probe(place + nudge)) for place in places):
        return []
    edges: list[float] = []
    while len(edges) < 4 and not _same(probe(low), probe(high)):
        low = _edge(probe, low, high) + _NUDGE * nudge * 1e4
        if low < high and not _same(probe(low), probe(low + nudge)):
            return []
        edges.append(low)
    return edges


def _coarse_sensor(model: Equations) -> str | None:
    if isinstance(model.output, int):
        return None
    steps = []
    for index, (value, scale) in enumerate(zip(model.anchor[:-1], model.scales, strict=False)):
        output = _along(model, index, part=_OUTPUT)
        edges = _treads(output, value - scale, value + scale)
        if len(edges) > 1:
            steps.append(abs(output(edges[1]) - output(edges[0])))
        elif not _same(output(value), output(value + _PLACES[0] * scale)):
            return None
    if not steps:
        return None
    return (
        f"the output function rounds to steps of {min(steps):.6g}, so the plant has no slope to tune on. "
        f"Return the exact value, and give resolution={min(steps):.6g}."
    )


def _stepped_state(model: Equations) -> str | None:
    for index, (value, scale) in enumerate(zip(model.anchor[:-1], model.scales, strict=False)):
        edges = _treads(_along(model, index, part=_RATES), value - scale, value + scale)
        if len(edges) > 3:
            return (
                f"{model.rates.name} rounds x[{index}] to steps of {edges[2] - edges[1]:.6g}, so it has no "
                "slope to tune on. Let it use that state as it is. If the steps are the sensor's, give "
                "resolution."
            )
    return None


def _stepped_input(model: Equations, input_range: tuple[float, float]) -> str | None:
    edges, name = _treads(_along(model, len(model.anchor) - 1), *input_range), model.rates.name
    if len(edges) > 3:
        step = edges[2] - edges[1]
        return (
            f"{name} rounds its input to steps of {step:.6g}, so it has no slope to tune on. Let it use u as "
            f"it is, and give input_resolution={step:.6g}."
        )
    if edges:
        return (
            f"{name} has a relay: it switches as u passes {_rounded(edges[0], input_range):g}, and no "
            "constant input holds the output between on and off. Let it use u as it is, with input_range as "
            "(off, on), and give switching_period: the time in which the relay may go on and off once."
        )
    return None


def _rounded(value: float, input_range: tuple[float, float]) -> float:
    """To four digits, and zero if it is next to nothing."""
    return 0.0 if abs(value) < 1e-6 * (input_range[1] - input_range[0]) else float(f"{value:.4g}")


def _ignored(probe: Probe, input_range: tuple[float, float], suspects: Array) -> tuple[float, float] | None:
    """A stretch inside the input range over which the input has no effect."""
    low, high = input_range
    for u in suspects[(suspects > low) & (suspects < high)]:
        level = probe(u)
        flat = _same(level, probe(u + 1e-6 * (high - low)))
        if flat and not _same(level, probe(high)):
            return low if _same(level, probe(low)) else _edge(probe, u, low), _edge(probe, u, high)
    return None


def _play(model: Equations, input_range: tuple[float, float], only_sticking: bool) -> str | None:
    """Stiction, backlash or a dead zone. The first two move with a state, the valve's position."""
    (low, high), anchor, name = input_range, np.array(model.anchor), model.rates.name
    probe, nudge = _along(model, len(anchor) - 1), _NUDGE * (high - low)
    idle = min(max(0.0, low), high)
    stretch = _ignored(probe, input_range, np.append(anchor, idle) + 1e3 * nudge)
    if stretch is None:
        return None
    first, last = stretch
    width = _rounded(last - first, input_range)
    moved = np.append(anchor[:-1] + (last - first), anchor[-1])
    elsewhere = _ignored(_along(model, len(anchor) - 1, moved), input_range, moved + 1e3 * nudge)
    if elsewhere is None or abs(elsewhere[1] - last) < 1e3 * nudge:
        if only_sticking or not first <= idle <= last:
            return None
        return (
            f"{name} has a dead zone: it ignores inputs from {_rounded(first, input_range):g} to {last:.4g}. "
            f"Let it use u as it is, and give dead_zone={last - idle:.4g}."
        )
    if first == low:  # one-sided, like a non-return valve
        return None
    # The jump, in the input's units: how far u would have to move, at the slope beyond it, to do as much.
    leap = np.abs(probe(last + nudge) - probe((first + last) / 2)).max()
    slope = np.abs(probe(last + 1001 * nudge) - probe(last + nudge)).max() / (1000 * nudge)
    jump = _rounded(min(leap / slope, width / 2), input_range)
    if jump:
        return (
            f"{name} has a valve that sticks and then jumps, so it has no slope to tune on. Let the valve "
            f"follow u exactly, and give stiction=({width - jump:.4g}, {jump:.4g})."
        )
    if only_sticking and not model.period:  # a gap in a spring may be held shut by a load
        return None
    return (
        f"{name} has backlash, so small changes of the input do nothing. Let it follow u exactly, and give "
        f"backlash={width:g}."
    )


def _jump(model: Equations, input_range: tuple[float, float]) -> str | None:
    """Any other jump near the anchor. It keeps its size while the stretch that holds it is halved."""
    names = [*(f"x[{index}]" for index in range(len(model.anchor) - 1)), "u"]
    ranges = [(value - scale, value + scale) for value, scale in zip(model.anchor, model.scales, strict=True)]
    ranges[-1] = input_range
    frictions = [each.state for each in model.frictions]
    for index, (low, high) in enumerate(ranges):
        probe = _along(model, index)
        places = np.linspace(low, high, 65)
        values = np.array([probe(place) for place in places])
        sizes = np.maximum(np.nan_to_num(np.ptp(values, axis=0), nan=np.inf), 1e-300)
        changes = np.nan_to_num(np.abs(np.diff(values, axis=0)) / sizes).max(axis=1)
        left, right = places[changes.argmax() :][:2]
        for _ in range(30):
            middle = (left + right) / 2
            before, after = (np.nanmax(np.abs(probe(middle) - probe(end)) / sizes) for end in (left, right))
            left, right = (left, middle) if before > after else (middle, right)
        remaining = np.nan_to_num(np.abs(probe(right) - probe(left)) / sizes).max()
        if index not in frictions and remaining > 0.2 * changes.max() > 0:
            return (
                f"{model.rates.name} jumps as {names[index]} passes {_rounded(right, (low, high)):g}, and no "
                "usable steady state was found. If the jump is the hardware's, take it out and give "
                "stiction, backlash, dead_zone, resolution, input_resolution or switching_period. Otherwise "
                "round it off, as tanh(v / small) does sign(v)."
            )
    return None
