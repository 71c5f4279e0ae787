"""The usual "fuzzy PID": rules on the error and its rate, whose outputs set the gains of a PID."""

from dataclasses import dataclass

from fuzzyctl.checks import check_number
from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.laws.pid import PID
from fuzzyctl.laws.rules import apply_rules
from fuzzyctl.laws.versions import added
from plants.compiler import Number, named

GAINS = ("kp", "ki", "kd")


@dataclass(frozen=True, kw_only=True)
class FuzzyPID(PID):
    """A `PID` whose proportional gain is `kp + kp_slope * (fp - fp_at_rest)`, and likewise the other two.

    fp, fi and fd are the outputs of the rules, so kp, ki and kd are the gains at rest, per sample. Outputs
    that are the gains themselves, factors of them or changes to them all take this form: `from_system`
    finds its numbers for each.

    Parameters
    ----------
    system
        Two inputs, and two or three outputs.
    gain_names
        For each output, the gain that it sets: "kp", "ki" or "kd". A gain that none sets is constant.
    error_gain, rate_gain, origin
        The system's inputs are `origin[0] + error_gain * e` and `origin[1] + rate_gain * d`.
    unsigned
        For each input, whether the rules see its size, `abs(e)` or `abs(d)`, in its place.
    """

    system: FuzzySystem
    gain_names: tuple[str, ...] = added(())
    error_gain: float
    rate_gain: float
    origin: tuple[float, float] = (0.0, 0.0)
    unsigned: tuple[bool, bool] = (False, False)
    kp_slope: float = 0.0
    ki_slope: float = 0.0
    kd_slope: float = 0.0
    fp_at_rest: float = 0.0
    fi_at_rest: float = 0.0
    fd_at_rest: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        count = len(self.system.outputs)
        if len(self.system.inputs) != 2 or count not in (2, 3):
            raise InputError("a fuzzy PID needs a system with two inputs, and two or three gains as outputs.")
        if not len(self.gain_names) == len(set(self.gain_names) & set(GAINS)) == count:
            raise InputError(f"gain_names must name another of kp, ki and kd for each of {count} outputs.")
        if self.levels:
            raise InputError("a fuzzy PID's gains follow its rules, and no schedule. Leave out the levels.")
        slopes_and_rests = [name for gain in GAINS for name in (f"{gain}_slope", f"{symbol(gain)}_at_rest")]
        for name in ("error_gain", "rate_gain", *slopes_and_rests):
            check_number(name, getattr(self, name))
        for value in self.origin:
            check_number("origin", value)

    @property
    def structure(self) -> str:
        """Either "fuzzy-pi" or "fuzzy-pid"."""
        return "fuzzy-pid" if self.kd or "kd" in self.gain_names else "fuzzy-pi"

    def line(self, gain: str) -> tuple[float, float]:
        """The scale and the offset that turn an output of the rules into its gain, per sample."""
        slope = getattr(self, f"{gain}_slope")
        return slope, getattr(self, gain) - slope * getattr(self, f"{symbol(gain)}_at_rest")

    def gains(
        self, error: Number, rate: Number, measurement: Number, integral: Number
    ) -> tuple[Number, Number, Number]:
        """The gains at rest, each moved by its output of the rules."""
        first = named("abs_e", abs(error)) if self.unsigned[0] else error
        second = named("abs_d", abs(rate)) if self.unsigned[1] else rate
        inputs = self.origin[0] + self.error_gain * first, self.origin[1] + self.rate_gain * second
        outputs = apply_rules(self.system, inputs)
        f = {gain: named(symbol(gain), value) for gain, value in zip(self.gain_names, outputs, strict=True)}
        return (
            named("Kp", self.kp + self.kp_slope * (f["kp"] - self.fp_at_rest)) if "kp" in f else self.kp,
            named("Ki", self.ki + self.ki_slope * (f["ki"] - self.fi_at_rest)) if "ki" in f else self.ki,
            named("Kd", self.kd + self.kd_slope * (f["kd"] - self.fd_at_rest)) if "kd" in f else self.kd,
        )


def symbol(gain: str) -> str:
    """What the law calls the output that sets a gain: "fp" for "kp"."""
    return f"f{gain[1]}"


LAWS = {"fuzzy-pid": FuzzyPID}
