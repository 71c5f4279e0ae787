"""Whether 32-bit numbers are fine enough for a controller's signals."""

import numpy as np

from fuzzyctl.export.code.printer import LARGEST_FLOAT
from fuzzyctl.export.law import one_line
from fuzzyctl.laws import AnyController, Controller
from plants.core.settings import quantity

#: The share of its range by which one step of a float may move the output.
_MOST = 0.001


def coarseness(controller: AnyController, single: bool) -> list[str]:
    """A line for each controller that rounding would disturb. It is a warning if the export is `single`."""
    lines = []
    for each in controller.scheme.controllers.values():
        level, share = _rounding(each)
        if share > _MOST:
            size = one_line(quantity(_step(level), each.signals.output_unit, 2))
            where = "Warning:" if single else "On AVR and on most MicroPython boards,"
            lines.append(
                f"{where} a float has 32 bits, and is too coarse for this loop. Near {level:.7g} the "
                f"measurement moves in steps of {size}, and rounding moves the output by {100 * share:.2g} % "
                "of its range. Use 64 bits, or subtract the offset from the signals and tune for those."
            )
    return lines


def _rounding(controller: Controller) -> tuple[float, float]:
    """A usual measurement, as far as it knows one, and the share by which rounding moves its output there."""
    low, high = controller.limits
    known = controller.steady_outputs or (controller.guard.valid_range if controller.guard else [0.0])
    level = float(np.median(known))
    free, u = controller.unlimited(), float(controller.cold_output(level))
    with np.errstate(all="ignore"):
        rest = free.at_rest(level, u).numbers()
        outputs = []
        for y in (level, level + _step(level)):
            # NumPy's floats, since a law may divide by zero in a value that it does not choose.
            new = free.advance(*np.array([level, y, *rest.values()]))
            outputs.append(new[list(rest).index("output")])
    return level, float(abs(outputs[1] - outputs[0]) + _step(u)) / (high - low)


def _step(value: float) -> float:
    return float(np.spacing(np.float32(min(abs(value), LARGEST_FLOAT))))
