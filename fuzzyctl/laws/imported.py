"""A controller from a fuzzy system that was designed elsewhere, such as a `.fis` file."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyctl.errors import FuzzyctlWarning, InputError, unknown
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.survey import gaps, surface
from fuzzyctl.laws.direct import FuzzyController, check_two_inputs
from fuzzyctl.laws.fuzzy_pid import FuzzyPID
from fuzzyctl.laws.gain_files import MEANINGS, fuzzy_pid, likely_meaning, sets_gains

#: Whether each structure has an output gain, and an integral gain.
STRUCTURES = {"pi-type": (False, True), "pid-type": (True, True), "pd-type": (True, False)}


def from_system(
    system: FuzzySystem,
    *,
    structure: str | None = None,
    error_gain: float,
    rate_gain: float,
    output_gain: float = 0.0,
    integral_gain: float = 0.0,
    base: Sequence[float] | None = None,
    scales: Sequence[float] | None = None,
    dt: float,
    limits: tuple[float, float],
    **common: Any,
) -> FuzzyController | FuzzyPID:
    """Make a controller of a system whose inputs are the error and its change per sample.

    With one output, that is the control action. With two or three, they set the gains of a `FuzzyPID`.
    The gains are used as they stand, signs included: see `sign_convention`. Where the output is summed,
    its value at rest is subtracted, so that the loop settles at zero error; `centred=False` prevents that.

    Parameters
    ----------
    structure
        For one output: "pi-type", the default, takes an `integral_gain`, "pd-type" an `output_gain`, and
        "pid-type" both. For gains: each is its output ("gain-values"), its base times that ("gain-factors"),
        or its base plus that ("gain-changes"). The default follows from the outputs' ranges and from `base`.
    base
        Kp, Ki and maybe Kd. Like the outputs, they are per time unit and not per sample.
    scales
        What each output is multiplied by first.
    error_gain, rate_gain, output_gain, integral_gain, dt, limits, **common
        As for `FuzzyController`.

    Warns
    -----
    FuzzyctlWarning
        If no rule fires somewhere, a sizeable output at rest is subtracted, or a gain changes its sign.
    """
    common |= {"error_gain": error_gain, "rate_gain": rate_gain, "dt": dt, "limits": limits}
    common = {"name": system.name} | common
    controller: FuzzyController | FuzzyPID
    if sets_gains(system) or structure in MEANINGS:
        if output_gain or integral_gain or structure in STRUCTURES:
            raise InputError(
                f"this system has {len(system.outputs)} outputs, which set the gains of a PID, and none is a "
                f"control action. Leave out the output gains, and choose from: {', '.join(MEANINGS)}."
            )
        meaning = structure or likely_meaning(system, has_base=base is not None)
        controller, notes = fuzzy_pid(system, meaning, base, scales, **common)
    elif base is not None or scales is not None:
        raise InputError("base and scales are for a system whose outputs are a PID's gains. Leave them out.")
    else:
        controller, notes = _direct(system, structure or "pi-type", output_gain, integral_gain, common)
    notes = gaps(system) + notes
    for note in notes:
        warnings.warn(note, FuzzyctlWarning, stacklevel=2)
    return replace(controller, warnings=(*controller.warnings, *notes))


def _direct(
    system: FuzzySystem, structure: str, output_gain: float, integral_gain: float, common: dict[str, Any]
) -> tuple[FuzzyController, list[str]]:
    check_two_inputs(system)
    if structure not in STRUCTURES:
        raise unknown("structure for a fuzzy system", structure, STRUCTURES)
    gains = {"output gain": output_gain, "integral gain": integral_gain}
    for (name, gain), wanted in zip(gains.items(), STRUCTURES[structure], strict=True):
        if wanted and not gain:
            raise InputError(f"{structure} needs an {name} other than 0. Give one, or change the structure.")
        if gain and not wanted:
            raise InputError(f"{structure} has no {name}. Leave it out, or choose pid-type.")
    settings: dict[str, Any] = {"origin": rest_point(system), "centred": structure != "pd-type"} | common
    controller = FuzzyController(
        system=system, output_gain=output_gain, integral_gain=integral_gain, **settings
    )
    return controller, _offset(system, controller.origin) if controller.centred else []


def rest_point(system: FuzzySystem) -> tuple[float, float]:
    """The inputs that stand for no error and no change: 0 if it is inside the range, else its middle."""
    first, second = (0.0 if v.range[0] < 0 < v.range[1] else v.middle for v in system.inputs)
    return first, second


def sign_convention(system: FuzzySystem) -> tuple[int, int]:
    """For each of the two inputs, 1 if the output rises with it and -1 if it falls.

    This is the trend along each axis through the rest point, where a loop spends its time, or over the
    whole surface if that line is flat. An input with no effect counts as rising.
    """
    check_two_inputs(system)
    rest = rest_point(system)
    steps = np.linspace(-1, 1, 41)
    reach = [min(x - v.range[0], v.range[1] - x) for x, v in zip(rest, system.inputs, strict=True)]
    grid = np.meshgrid(*(x + steps * far for x, far in zip(rest, reach, strict=True)), indexing="ij")
    values, fired = (each.reshape(grid[0].shape) for each in surface(system, [x.ravel() for x in grid]))
    least = 1e-6 * np.ptp(values)
    signs = []
    for f, known in ((values, fired), (values.T, fired.T)):
        # Each point is set against its mirror image, where rules fire at both.
        rises = np.where(known & known[::-1], f - f[::-1], 0.0)[steps > 0]
        on_axis = rises[:, len(steps) // 2].mean()
        signs.append(-1 if (on_axis if abs(on_axis) > least else rises.mean()) < -least else 1)
    return signs[0], signs[1]


def _offset(system: FuzzySystem, origin: tuple[float, float]) -> list[str]:
    output = system.outputs[0]
    rest = float(surface(system, [np.array([x]) for x in origin])[0][0, 0])
    if abs(rest) <= 1e-3 * (output.range[1] - output.range[0]):
        return []
    return [f"{output.name!r} is {rest:.4g} at zero error. That is subtracted, so that the loop can settle."]
