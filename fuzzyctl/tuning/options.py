"""Choices about the form of the fuzzy systems."""

from dataclasses import dataclass

from fuzzyctl.errors import unknown
from fuzzyctl.fuzzy.reducers import reducers
from fuzzyctl.laws.pid import RULE_INPUTS


@dataclass(frozen=True)
class Options:
    """See `fuzzyctl.tune` for the meaning of each."""

    sets: int = 3
    shape: str = "gaussian"
    table: str | None = None
    reducer: str = "karnik-mendel"
    prune: bool = False
    free_widths: bool = False
    rule_input: str | None = None

    def __post_init__(self) -> None:
        for what, value, known in (
            ("number of sets", str(self.sets), ("3", "5", "7")),
            ("shape", self.shape, ("gaussian", "triangular", "trapezoidal")),
            ("rule table", self.table, ("diagonal", "free")),
            ("type reducer", self.reducer, reducers()),
            ("rule input", self.rule_input, RULE_INPUTS),
        ):
            if value is not None and value not in known:
                raise unknown(what, value, known)
        object.__setattr__(self, "sets", int(self.sets))
