"""The outputs at which a diagram's controllers rest. An integral can rest anywhere, so the wires decide."""

from collections.abc import Callable, Sequence

from fuzzyctl.laws.part import Values
from plants.compiler import Number
from plants.compiler.sparse import Row, eliminate

_NEWTON_STEPS = 4
_STEP = 1e-3  # of a finite difference, relative to the output's size
#: Keeps the equations solvable where they leave an output open, also in single precision.
_DAMPING, _LEAST = 1e-6, 1e-30


def solve_rest(
    spread: Callable[[Values], dict[str, Number]], free: Sequence[str], equal: Sequence[tuple[str, str]]
) -> dict[str, Number]:
    """All signals, with the `free` ones chosen so that each pair is `equal`.

    `spread` gives all signals from those that are chosen. A free signal that is itself in a pair is set at
    once. The others are found by Gauss-Newton steps, which can be traced.
    """
    direct = {signal: other for signal, other in equal if signal in free}
    unknown = [signal for signal in free if signal not in direct]
    pairs = [(signal, other) for signal, other in equal if direct.get(signal) != other]

    def signals(chosen: Values) -> dict[str, Number]:
        values = spread(chosen)
        for _ in direct:  # one may be set from a signal that another moves
            values = spread({**chosen, **{signal: values[other] for signal, other in direct.items()}})
        return values

    values = signals({})
    pairs = [(signal, other) for signal, other in pairs if values[signal] is not values[other]]
    for _ in range(_NEWTON_STEPS if pairs and unknown else 0):
        chosen = {signal: values[signal] for signal in unknown}
        gaps = [values[b] - values[a] for a, b in pairs]
        slopes = []
        for signal, value in chosen.items():
            step = _STEP * (1 + abs(value))
            moved = signals(chosen | {signal: value + step})
            slopes.append(
                [(moved[a] - moved[b] + gap) / step for (a, b), gap in zip(pairs, gaps, strict=True)]
            )
        normal: list[Row] = []
        for n, own in enumerate(slopes):
            normal.append({m: _dot(own, other) for m, other in enumerate(slopes)} | {"gap": _dot(own, gaps)})
            normal[n][n] = normal[n][n] * (1 + _DAMPING) + _LEAST
        moves = zip(chosen.items(), eliminate(normal)[0], strict=True)
        values = signals({signal: value + move["gap"] for (signal, value), move in moves})
    return values


def _dot(first: Sequence[Number], second: Sequence[Number]) -> Number:
    return sum(a * b for a, b in zip(first, second, strict=True))
