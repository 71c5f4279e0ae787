"""A fuzzy system as a control law uses it."""

from collections.abc import Sequence
from dataclasses import dataclass

from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.fuzzy.inference import infer
from plants.compiler import Number
from plants.compiler.calls import call
from plants.compiler.precision import allow_single


def apply_rules(system: FuzzySystem, inputs: Sequence[Number]) -> list[Number]:
    """The system's outputs. Exported code calls its tables here, and a search may use single precision."""
    return call(Rules(system), inputs, len(system.outputs))


@dataclass(frozen=True, eq=False)
class Rules:
    """The function that `apply_rules` calls."""

    system: FuzzySystem

    def __call__(self, *inputs: Number) -> list[Number]:
        """The outputs."""
        return allow_single(lambda *given: infer(self.system, given).values, inputs)

    def slopes(self, *inputs: Number, reach: float = 1e-4) -> list[list[Number]]:
        """Central differences as [input][output], over ±`reach` of each input's half range."""
        found = []
        for n, variable in enumerate(self.system.inputs):
            h = reach * (variable.range[1] - variable.range[0]) / 2
            above, below = (
                infer(self.system, [*inputs[:n], inputs[n] + way, *inputs[n + 1 :]]).values for way in (h, -h)
            )
            found.append([(a - b) / (2 * h) for a, b in zip(above, below, strict=True)])
        return found
