"""Controllers whose output comes from the rules directly: `pi-type`, `pid-type` and `pd-type`."""

from dataclasses import dataclass

from fuzzyctl.checks import check_number
from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.rules import Rules, apply_rules
from plants.compiler import Number, named


@dataclass(frozen=True, kw_only=True)
class FuzzyController(Controller):
    """`u = bias + output_gain * f + integral_gain * sum(f)`, f being the rules' output.

    With no `output_gain` this is the paper's `pi-type`, and with no `integral_gain` it is `pd-type`.
    See `Controller` for the parameters that all controllers share.

    Parameters
    ----------
    system
        A fuzzy system with two inputs and one output.
    error_gain, rate_gain
        The system's inputs are `origin[0] + error_gain * e` and `origin[1] + rate_gain * d`.
    origin
        The system's inputs at rest.
    centred
        Whether the system's output at rest is subtracted, so that zero error is a rest point.
    """

    system: FuzzySystem
    error_gain: float
    rate_gain: float
    output_gain: float = 0.0
    integral_gain: float = 0.0
    bias: float = 0.0
    origin: tuple[float, float] = (0.0, 0.0)
    centred: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_two_inputs(self.system)
        for name in ("error_gain", "rate_gain", "output_gain", "integral_gain", "bias"):
            check_number(name, getattr(self, name))
        for value in self.origin:
            check_number("origin", value)

    @property
    def structure(self) -> str:
        """One of "pi-type", "pid-type" and "pd-type"."""
        return "pd-type" if not self.integral_gain else "pid-type" if self.output_gain else "pi-type"

    @property
    def has_integrator(self) -> bool:
        """Whether the rules' output is summed."""
        return self.integral_gain != 0

    def actions(
        self, error: Number, rate: Number, measurement: Number, integral: Number
    ) -> tuple[Number, Number]:
        """The rules' output times each of the two gains."""
        inputs = self.origin[0] + self.error_gain * error, self.origin[1] + self.rate_gain * rate
        (f,) = apply_rules(self.system, inputs)
        if self.centred:
            f = named("surface", f) - named("f_at_rest", apply_rules(self.system, self.origin)[0])
        return self.bias + self.output_gain * named("f", f), self.integral_gain * f


def check_two_inputs(system: FuzzySystem) -> None:
    """Refuse a system that cannot be the surface of a `FuzzyController`."""
    if (len(system.inputs), len(system.outputs)) != (2, 1):
        raise InputError(
            "a controller needs a fuzzy system with two inputs (error and rate) and one output; this one "
            f"has {len(system.inputs)} and {len(system.outputs)}. With two inputs and two or three gains as "
            "outputs it would be a FuzzyPID. Any other system can only be called directly."
        )


def slopes(system: FuzzySystem, at: tuple[Number, Number], reach: float = 1e-4) -> tuple[Number, Number]:
    """Central differences of a surface along each input, over ±`reach` of that input's half range."""
    (first,), (second,) = Rules(system).slopes(*at, reach=reach)
    return first, second


LAWS = {"fuzzy": FuzzyController}
