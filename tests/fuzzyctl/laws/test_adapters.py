import numpy as np
import pytest
from skfuzzy.control import ControlSystemSimulation

import fuzzyctl
from fuzzyctl.laws.adapters import state_vector
from tests import designs


@pytest.mark.parametrize(
    "controller",
    [
        designs.controller("pi-type-t1"),
        designs.controller("pid-type-t1", shape="triangular", table="free"),
        designs.controller("scheduled-pid-t1", variant=1, shape="trapezoidal"),
        designs.coding("scheduled-pi-t1").controller([0.5] * len(designs.coding("scheduled-pi-t1").genes)),
    ],
    ids=["gaussian", "triangular", "three outputs", "equal consequents"],
)
def test_scikit_fuzzy_infers_the_same(controller):
    system, simulation = controller.system, ControlSystemSimulation(controller.to_skfuzzy(), cache=False)
    for point in [(1.0, -1.0), *np.random.default_rng(0).uniform(-1, 1, (4, 2))]:
        simulation.inputs({variable.name: x for variable, x in zip(system.inputs, point, strict=True)})
        simulation.compute()
        theirs = [simulation.output[variable.name] for variable in system.outputs]
        assert theirs == pytest.approx(np.ravel(system(*point)), abs=1e-8)


@pytest.mark.parametrize(("name", "reason"), [("pi-type-it2", "no type-2 sets"), ("pid", "no fuzzy system")])
def test_what_scikit_fuzzy_cannot_hold_is_refused_with_the_reason(name, reason):
    with pytest.raises(fuzzyctl.InputError, match=reason):
        designs.controller(name).to_skfuzzy()


def test_the_python_control_system_has_named_signals_and_can_start_bumplessly():
    controller = designs.controller("pi-type-it2")
    system = controller.to_control()
    assert (system.input_labels, system.output_labels, system.dt) == (["r", "y"], ["u"], 1)
    assert system.output(0, state_vector(controller.initial_state(u=33)), [9, 9]) == pytest.approx([33])
