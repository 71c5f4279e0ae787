"""What sets the `.t2fis` files of Taskin and Kumbasar's toolbox apart from MATLAB's.

An input's set has a line for its upper and one for its lower membership, each ending with its height.
A consequent is an interval: the numbers of its lower end, and then those of its upper end.
"""

import numpy as np

from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy.sets import Membership, Variable
from fuzzyctl.fuzzy.system import FuzzySystem
from fuzzyctl.rulefiles.syntax import Section

_SAME_ENDS = ("karnik-mendel", "km", "ekm", "iasc", "eiasc", "eods")
_REDUCERS = dict.fromkeys(_SAME_ENDS, "karnik-mendel") | {"nt": "nie-tan"}


def reducer(head: Section) -> str:
    """Our name for the file's type reduction."""
    word = head.word("TypeRedMethod", "km").strip().lower()
    if word not in _REDUCERS:
        raise head.require("TypeRedMethod").error(str(unknown("TypeRedMethod", word[:40], _REDUCERS)))
    return _REDUCERS[word]


def with_height(shape: str, values: list[float]) -> Membership:
    """A membership from its parameters followed by its height."""
    if len(values) < 3:
        raise InputError("a set of a .t2fis file has its parameters and then its height. Add what it lacks.")
    return Membership(shape, tuple(values[:-1]), values[-1])


def set_name(upper: str, lower: str) -> str:
    """The name of a set, without the letter that marks its upper line."""
    paired = upper.endswith("U") and lower == upper[:-1] + "L"
    return upper[:-1] if paired else upper


def interval(shape: str, values: list[float], inputs: int) -> tuple[list[float], list[float]]:
    """The parameters of a consequent's middle and of its half width. A crisp one may be given once."""
    count = 1 if shape == "constant" else inputs + 1
    if len(values) != 2 * count:
        return values, [0.0]
    pairs = list(zip(values[:count], values[count:], strict=True))
    return [(low + high) / 2 for low, high in pairs], [(high - low) / 2 for low, high in pairs]


def notes(system: FuzzySystem, half_widths: list[list[list[float]]]) -> list[str]:
    """Warnings where the system differs from the toolbox's. `half_widths` has a list for each output."""
    found = []
    for output, widths in zip(system.outputs, half_widths, strict=True):
        error = _error_of_middles(widths, system.inputs) if system.reducer == "karnik-mendel" else 0.0
        if error > 1e-12 * (output.range[1] - output.range[0]):
            found.append(
                f"the consequents of {output.name!r} are intervals of different widths. Each is read as its "
                f"middle, which moves the output by at most {error:.3g}."
            )
    plain = all(r.weight == 1 and r.connective == "and" and min(r.antecedents) >= 0 for r in system.rules)
    if system.and_method != "prod" or not plain:
        found.append(
            "its AndMethod, weights, ORs and NOTs are read as MATLAB means them. The toolbox that wrote it "
            "multiplies the grades whatever the file says, so it gives other outputs."
        )
    return found


def _error_of_middles(half_widths: list[list[float]], inputs: tuple[Variable, ...]) -> float:
    """How far a Karnik-Mendel output can move when each consequent is replaced by its middle.

    The left end point falls, and the right one rises, by something between the least and the greatest
    half width. So their mean moves by at most half the difference of those two.
    """
    if all(widths == half_widths[0] for widths in half_widths):
        return 0.0
    ends, ranges = [], np.array([variable.range for variable in inputs])
    for *slopes, constant in half_widths:
        terms = np.array(slopes)[:, None] * ranges[: len(slopes)]
        ends += [constant + terms.min(axis=1).sum(), constant + terms.max(axis=1).sum()]
    return float(max(ends) - min(ends)) / 2
