"""What a plant needs from its model."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from plants.compiler.routine import Routine
from plants.core.scenario import Array
from plants.core.signals import NO_FURTHER, Further

Parameters = Mapping[str, float]


class Route(NamedTuple):
    """A way by which a source moves an output, with the dead time that it has beyond the plant's.

    The sources are the inputs and then the disturbances. Both they and the outputs are counted from 0.
    """

    source: int
    output: int
    delay: float


class Model(ABC):
    """Dynamics without the plant's dead time. Most methods speak of the first input and the first output.

    Attributes
    ----------
    parameters : mapping
        Nominal values, by name.
    period : float or None
        The sample time of a discrete model.
    table : mapping or None
        The ``[model]`` table of the plant file that it was read from.
    further : Further
        Its other signals. A model that has some overrides `routes`, `route_jacobians` and `further_at_rest`.
    """

    parameters: Parameters
    period: float | None
    table: Mapping[str, Any] | None = None
    further: Further = NO_FURTHER

    @property
    def routes(self) -> Sequence[Route]:
        """Its routine reads one delayed source for each of these."""
        return [Route(0, 0, 0.0)]

    def route_jacobians(self, x: Array, u: float, parameters: Parameters) -> list[Any]:
        """The `jacobians` of each route."""
        return [self.jacobians(x, u, parameters)]

    def further_at_rest(self, output: float, parameters: Parameters) -> tuple[Any, Any]:
        """The further sources and the further outputs, while the first output is held here."""
        return (), ()

    @property
    def has_zero_at_origin(self) -> bool:
        """Whether the effect of a constant input is known to fade to nothing."""
        return False

    @abstractmethod
    def steady(self, output: float, parameters: Parameters, load: float = 0.0) -> tuple[Array, float] | None:
        """The state and input that hold this output, whatever the input limits; None if there are none."""

    @abstractmethod
    def measure(self, x: Array, u: float, parameters: Parameters) -> float:
        """The output."""

    @abstractmethod
    def jacobians(self, x: Array, u: float, parameters: Parameters) -> tuple[Array, Array, Array, float]:
        """Matrix a, vectors b and c and number d of the model linearised here."""

    @abstractmethod
    def constants(self, parameters: Parameters, dt: float, late: float, step: float) -> Sequence[float]:
        """The routine's constants, for an input that changes `late` into each sample of length `dt`.

        `step` is the longest integration step.
        """

    @abstractmethod
    def routine(self, zeros: Collection[str] = ()) -> Routine:
        """The compiled form, which may rely on the parameters in `zeros` being 0."""

    @abstractmethod
    def check(self, ranges: Mapping[str, tuple[float, float]], state: Sequence[float] | None) -> None:
        """Refuse nominal parameters, ranges of them or an initial state that the model cannot have."""
