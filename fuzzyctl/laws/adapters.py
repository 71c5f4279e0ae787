"""Controllers as objects of python-control and scikit-fuzzy."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.fuzzy import FuzzySystem, Variable
from fuzzyctl.fuzzy.cells import has_sets_of_no_width
from fuzzyctl.fuzzy.operators import CONJUNCTIONS, DISJUNCTIONS
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.state import COLD, State

if TYPE_CHECKING:
    import control
    import skfuzzy.control

# scikit-fuzzy interpolates grades linearly between the points of a universe.
_INPUT_POINTS = 200_001
_OUTPUT_POINTS = 2_001


def to_control(controller: Controller) -> control.NonlinearIOSystem:
    """See `Controller.to_control`. The state vector is `state_vector` of a `State`."""
    import control

    cold = controller.initial_state()

    def step(x: np.ndarray, inputs: np.ndarray) -> tuple[float, State]:
        phase, *numbers = map(float, x)
        is_new = round(phase) == COLD and not (controller.guard and x.any())  # a guard counts from the first
        return controller.step(cold if is_new else cold.holding(numbers, round(phase)), *inputs)

    return control.nlsys(
        lambda t, x, inputs, parameters: state_vector(step(x, inputs)[1]),
        lambda t, x, inputs, parameters: np.array([step(x, inputs)[0]]),
        inputs=["r", "y"],
        outputs=["u"],
        states=["phase", *cold.numbers()],
        dt=controller.dt,
    )


def state_vector(state: State) -> np.ndarray:
    """A state as the initial condition of `to_control`'s system, as for a bumpless start."""
    return np.array([state.phase, *state.numbers().values()], dtype=float)


def to_skfuzzy(controller: Controller) -> skfuzzy.control.ControlSystem:
    """See `Controller.to_skfuzzy`. Variables keep the names that they have in `controller.system`."""
    import skfuzzy.control as sk

    if not controller.systems:
        raise InputError(f"a {controller.structure} controller has no fuzzy system. Use to_control().")
    system, *_ = controller.systems.values()
    _check_expressible(system)
    inputs = [_sampled(sk.Antecedent, variable, _INPUT_POINTS) for variable in system.inputs]
    if system.kind == "sugeno":
        outputs = [_rectangles(sk.Consequent, variable) for variable in system.outputs]
    else:
        outputs = [_sampled(sk.Consequent, variable, _OUTPUT_POINTS) for variable in system.outputs]
        for terms in outputs:
            terms[0].parent.defuzzify_method = system.defuzzifier
    # A rectangle is cut at its summed strength, which must therefore stay within 1.
    share = 1 / len(system.rules) if system.kind == "sugeno" else 1.0
    operators = {"and_func": CONJUNCTIONS[system.and_method], "or_func": DISJUNCTIONS[system.or_method]}
    rules = []
    for rule in system.rules:
        named = zip(rule.antecedents, inputs, strict=True)
        parts = [terms[n - 1] if n > 0 else ~terms[-n - 1] for n, terms in named if n]
        condition = reduce((lambda a, b: a & b) if rule.connective == "and" else (lambda a, b: a | b), parts)
        named = zip(rule.consequents, outputs, strict=True)
        results = [terms[n - 1] % (rule.weight * share) for n, terms in named if n]
        if results:
            rules.append(sk.Rule(condition, results, **operators))
    return sk.ControlSystem(rules)


def _check_expressible(system: FuzzySystem) -> None:
    if system.is_type2:
        raise InputError(
            "scikit-fuzzy has no type-2 sets and no type reduction, so this controller cannot be converted. "
            "Convert the type-1 design, or use to_control() or the C export."
        )
    if any(map(has_sets_of_no_width, system.outputs)):
        raise InputError("scikit-fuzzy would give output sets of no width unequal areas. Use to_control().")
    if system.defuzzifier in ("leftmost", "rightmost"):
        raise InputError(f"scikit-fuzzy has no {system.defuzzifier} maximum. Use to_control().")
    shapes = {each.upper.shape for variable in system.outputs for each in variable.sets}
    negated = any(min(rule.consequents) < 0 for rule in system.rules)
    plain_mamdani = (system.implication, system.aggregation, negated) == ("min", "max", False)
    if (
        "linear" in shapes
        or system.defuzzifier == "wtsum"
        or (system.kind == "mamdani" and not plain_mamdani)
    ):
        raise InputError(
            "scikit-fuzzy can express only Sugeno systems with constant outputs and wtaver, and Mamdani "
            "systems with min implication, max aggregation and no negated output. Use to_control()."
        )


def _sampled(kind: Any, variable: Variable, count: int) -> Sequence[Any]:
    """The terms of a variable, on an even universe to which the corners of its sets are added."""
    corners = [
        value
        for each in variable.sets
        for value in each.upper.having("place")
        if variable.range[0] < value < variable.range[1]
    ]
    universe = np.union1d(np.linspace(*variable.range, count), corners)
    converted = kind(universe, variable.name)
    for label, each in zip(_labels(variable), variable.sets, strict=True):
        converted[label] = each.upper(universe)
    return list(converted.terms.values())


def _rectangles(kind: Any, variable: Variable) -> Sequence[Any]:
    """Constant consequents as equal rectangles apart from each other: their centroid is the Sugeno mean."""
    values = np.array([each.upper.parameters[0] for each in variable.sets], dtype=float)
    # Values closer than this share a rectangle, whose edges could not otherwise be told apart.
    resolution = 1e-9 * max(np.abs(values).max(), 1e-100)
    centres = np.unique(values)
    centres = centres[np.diff(centres, prepend=-np.inf) > resolution]
    half = np.diff(centres).min() / 4 if len(centres) > 1 else max(abs(centres[0]), 1.0)
    left, right = centres - half, centres + half
    universe = np.unique([np.nextafter(left, -np.inf), left, right, np.nextafter(right, np.inf)])
    converted = kind(universe, variable.name)
    converted.accumulation_method = np.add
    labels, terms = _labels(variable), {}
    places = np.searchsorted(centres, values, side="right") - 1
    for label, place in zip(labels, places, strict=True):
        if place not in terms:
            converted[label] = ((universe >= left[place]) & (universe <= right[place])).astype(float)
            terms[place] = converted[label]
    return [terms[place] for place in places]


def _labels(variable: Variable) -> list[str]:
    """The names of the sets, numbered where they repeat."""
    names = [each.name for each in variable.sets]
    return [name if names.count(name) == 1 else f"{name} {n}" for n, name in enumerate(names, 1)]
