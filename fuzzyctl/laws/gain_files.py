"""How a system whose outputs are a PID's gains is read: which output is which, and what the numbers mean."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fuzzyctl.checks import check_number, check_positive
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy import FuzzySystem, Variable
from fuzzyctl.fuzzy.survey import probes, surface
from fuzzyctl.laws.fuzzy_pid import GAINS, FuzzyPID, symbol

#: What the outputs can be: the gains themselves, factors of base gains, or changes to base gains.
MEANINGS = ("gain-values", "gain-factors", "gain-changes")

# Kp, dKp, delta_kp, KP1; P, dP, deltaP, P_gain; proportional.
_GAIN_NAME = re.compile(
    r"(?:.*[^a-z]|d|del|delta|delt|deta|[cf]|out|output)?k[ _]?([pid])(?![a-z]).*"
    r"|(?:delta|d|δ|gain)?[ _]?([pid])[ _]?(?:gain|factor|term|out)?[0-9']*"
    r"|.*(?:(p)ropor|(i)ntegra|(d)eriv|(d)ifferent).*"
)
_TIME_NAME = re.compile(r"(?:.*[^a-z]|d|delta)?(?:t|tau)[ _]?[idnv](?![a-z]).*|alpha|.*time.*")
_NEGATIVE_LABEL = re.compile(r"n[a-z]?[0-9]?|nv[a-z]|.*neg.*|-.*")


class Layout(NamedTuple):
    """The arguments of `FuzzyPID` that a system decides, and what its user should be told of them."""

    gain_names: tuple[str, ...]
    origin: tuple[float, float]
    unsigned: tuple[bool, bool]
    notes: tuple[str, ...]

    def settings(self) -> dict[str, Any]:
        """Those arguments by name."""
        return {"gain_names": self.gain_names, "origin": self.origin, "unsigned": self.unsigned}


def sets_gains(system: FuzzySystem) -> bool:
    """Whether a system has the form of a fuzzy PID's: two inputs, and two or three outputs."""
    return len(system.inputs) == 2 and len(system.outputs) in (2, 3)


def layout(system: FuzzySystem) -> Layout:
    """Which gain each output sets, and where each input is at rest."""
    if not sets_gains(system):
        raise InputError(
            "a fuzzy PID has two inputs (error and rate) and two or three gains as outputs; this system has "
            f"{len(system.inputs)} and {len(system.outputs)}. With one output, choose pi-type."
        )
    gain_names, notes = _gains_by_name([output.name for output in system.outputs])
    first, second = (_is_unsigned(variable) for variable in system.inputs)
    origin = []
    for variable, unsigned in zip(system.inputs, (first, second), strict=True):
        origin.append(0.0 if unsigned or variable.range[0] < 0 < variable.range[1] else variable.middle)
        if unsigned:
            notes.append(
                f"{variable.name!r} starts at 0 and has no negative set, so it is given an absolute value."
            )
    return Layout(gain_names, (origin[0], origin[1]), (first, second), tuple(notes))


def _gains_by_name(names: list[str]) -> tuple[tuple[str, ...], list[str]]:
    words, listed = [name[:60].strip().lower() for name in names], ", ".join(map(repr, names))
    if any(_TIME_NAME.fullmatch(word) for word in words):
        raise InputError(
            f"the outputs {listed} seem to hold a time or a ratio, and a fuzzy PID here takes gains. If they "
            "are gains, name them Kp, Ki and Kd."
        )
    matches = [_GAIN_NAME.fullmatch(word) for word in words]
    found = [match and f"k{match[match.lastindex or 0]}" for match in matches]
    in_order = GAINS[: len(names)]
    if all(found) and len(set(found)) == len(found):
        return tuple(map(str, found)), []
    if any(gain not in (None, usual) for gain, usual in zip(found, in_order, strict=True)):
        raise InputError(f"cannot tell which gain each of {listed} is. Name the outputs Kp, Ki and Kd.")
    taken = ", ".join(gain.title() for gain in in_order)
    return in_order, [f"the outputs {listed} are taken for {taken}. Name them so if they are otherwise."]


def _is_unsigned(variable: Variable) -> bool:
    labels = [each.name[:60].strip().lower() for each in variable.sets]
    return variable.range[0] == 0 and not any(map(_NEGATIVE_LABEL.fullmatch, labels))


def likely_meaning(system: FuzzySystem, has_base: bool) -> str:
    """Changes if an output can be negative; else factors if there are base gains, and values if not."""
    if any(output.range[0] < 0 for output in system.outputs):
        return "gain-changes"
    return "gain-factors" if has_base or all(v.range == (0, 1) for v in system.outputs) else "gain-values"


def fuzzy_pid(
    system: FuzzySystem,
    meaning: str,
    base: Sequence[float] | None,
    scales: Sequence[float] | None,
    dt: float,
    **common: Any,
) -> tuple[FuzzyPID, list[str]]:
    """The controller, and what its user should be told. See `from_system`."""
    found = layout(system)
    check_positive("dt", dt)
    offsets, slopes = _offsets_and_slopes(meaning, found.gain_names, base, scales)
    settings = found.settings() | common
    at_rest = surface(system, [np.array([x]) for x in settings["origin"]])[0][:, 0]
    everywhere, notes = surface(system, probes(system, 41**2))[0], list(found.notes)
    per_sample = {"kp": 1.0, "ki": dt, "kd": 1 / dt}
    settings |= {gain: offsets[gain] * per_sample[gain] for gain in GAINS}
    for gain, rest, outputs in zip(found.gain_names, at_rest.tolist(), everywhere, strict=True):
        settings[gain] += slopes[gain] * rest * per_sample[gain]
        settings |= {f"{gain}_slope": slopes[gain] * per_sample[gain], f"{symbol(gain)}_at_rest": rest}
        values = offsets[gain] + slopes[gain] * outputs
        if min(values.max(), -values.min()) > 1e-9 * np.ptp(values):
            notes.append(
                f"{gain.title()} changes its sign: it runs from {values.min():.3g} to {values.max():.3g}. A "
                "larger base gain or a smaller scale prevents that."
            )
    return FuzzyPID(system=system, dt=dt, **settings), notes


def _offsets_and_slopes(
    meaning: str, gain_names: tuple[str, ...], base: Sequence[float] | None, scales: Sequence[float] | None
) -> tuple[dict[str, float], dict[str, float]]:
    """Each gain, in the plant's time unit, as `offset + slope * output`."""
    if meaning not in MEANINGS:
        raise unknown("structure for a system whose outputs are gains", meaning, MEANINGS)
    least = 3 if "kd" in gain_names else 2
    if meaning == "gain-values" and base is not None:
        raise InputError("gain-values has no base gains. Leave them out, or choose gain-factors.")
    if meaning != "gain-values" and (base is None or not least <= len(base) <= 3):
        raise InputError(
            f"{meaning} needs the base gains {'Kp, Ki and Kd' if least == 3 else 'Kp, Ki and maybe Kd'}. "
            "Give them, or choose gain-values if the outputs are the gains themselves."
        )
    if scales is not None and len(scales) != len(gain_names):
        raise InputError(f"there are {len(gain_names)} outputs and {len(scales)} scales. Give one for each.")
    given, factors = [*(() if base is None else base)], [1.0] * len(gain_names) if scales is None else scales
    for value in (*given, *factors):
        check_number("a base gain or a scale", value)
    offsets = dict.fromkeys(GAINS, 0.0) | dict(zip(GAINS, map(float, given), strict=False))
    slopes = dict(zip(gain_names, map(float, factors), strict=True))
    if meaning == "gain-factors":
        slopes = {gain: scale * offsets[gain] for gain, scale in slopes.items()}
        offsets |= dict.fromkeys(gain_names, 0.0)
    return offsets, slopes
