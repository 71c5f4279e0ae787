import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import plants
from plants.duties.cases import CaseSpace

TANK = plants.CoupledTank()
# The pump of this one cannot hold the top of the range against the whole load, on a leaky tank.
WEAK = TANK.replace(input_range=(0, 33))
SPACES = {duty: CaseSpace(WEAK, plants.as_duty(duty, WEAK)) for duty in ("mixed", "steps", "regulate")}
points = st.lists(st.floats(0, 1), min_size=13, max_size=13)


def some(space, count=200):
    return [space.case(point) for point in np.random.default_rng(0).random((count, space.dimension))]


@given(points)
def test_a_case_keeps_to_the_family_the_setpoints_and_the_loads(point):
    scenario = SPACES["mixed"].case(point).scenario
    for name, (low, high) in WEAK.ranges().items():
        value = scenario.delay if name == "delay" else scenario.parameters.get(name)
        assert value is None or low - 1e-9 <= value <= high + 1e-9
    noise = 0.4  # of a noisy setpoint, at four deviations
    assert all(5 - noise <= value <= 24 + noise for _, value in scenario.setpoints)
    loads = [0.0, *(value for _, value in scenario.loads)]
    assert np.abs(loads).max() <= WEAK.load
    assert max(time for time, _ in (*scenario.setpoints, *scenario.loads)) <= 0.4 * scenario.samples


@given(points)
def test_every_case_ends_where_the_pump_can_hold_the_level(point):
    scenario = SPACES["mixed"].case(point).scenario
    level, load = scenario.setpoints[-1][1], scenario.loads[-1][1] if scenario.loads else 0.0
    assert 0 <= scenario.parameters.get("a2", 5.6186) * level**0.5 - load <= 33


def test_some_loads_saturate_the_pump_for_a_while():
    def needs(scenario):
        return scenario.parameters["a2"] * scenario.setpoints[-1][1] ** 0.5 - scenario.loads[0][1]

    assert any(needs(case.scenario) > 33 for case in some(SPACES["mixed"]) if case.scenario.loads)


def test_no_load_is_more_than_an_unstable_plant_can_bear():
    plant = plants.from_function(
        lambda x, u: [x[0] + u], x0=[0], input_range=(-1.2, 1.2), setpoint_range=(-1, 1), load=0.5, dt=0.02
    )
    cases = [case.scenario for case in some(CaseSpace(plant, plants.as_duty("mixed", plant)))]
    needed = [abs(s.setpoints[-1][1] + load) for s in cases for _, load in s.loads]
    assert 1.1 < max(needed) <= 1.2


def test_the_mixed_duty_has_every_kind_of_event_and_the_whole_range():
    space = CaseSpace(TANK, plants.as_duty("mixed", TANK))
    words = [case.words for case in some(space)]
    for part in ("a step from 5 to 24 cm", "a step from 24 to 5 cm", "a ramp from", " steps from", "and to"):
        assert any(part in each for each in words), part
    for part in ("with a noise of 0.095 cm", "with a load of", "a cold start", "on the nominal plant"):
        assert any(part in each for each in words), part


def test_a_duty_allows_only_its_own_moves():
    for case in some(SPACES["regulate"]):
        assert case.scenario.cold or {value for _, value in case.scenario.setpoints} == {case.scenario.start}
    assert not any(len(case.scenario.setpoints) > 2 or case.scenario.cold for case in some(SPACES["steps"]))
    assert not len(SPACES["steps"].ramp_grid())


def test_a_profile_is_followed_on_any_plant_of_the_family(tmp_path):
    (tmp_path / "soak.csv").write_text("time,setpoint\n0,8\n200,20\n700,20\n")
    own = [
        c.scenario
        for c in some(CaseSpace(TANK, plants.as_duty(tmp_path / "soak.csv", TANK)))
        if "“" in c.words
    ]
    assert {(each.start, each.setpoints[-1]) for each in own} == {(8, (200, 20))}
    assert {each.delay for each in own} == {0, 1, 3}


def test_a_ramp_comes_with_its_step_and_the_grid_spans_the_range():
    space = CaseSpace(TANK, plants.as_duty("track", TANK))
    cases = [space.case(point) for point in space.ramp_grid()]
    for case in cases:
        ramp, step = case.scenario, case.as_step
        assert (step.start, step.setpoints) == (ramp.start, ((0, ramp.setpoints[-1][1]),))
        assert not ramp.parameters
    moves = [case.scenario.setpoints[-1][1] - case.scenario.start for case in cases]
    assert (min(moves), max(moves)) == pytest.approx((-19, 19))
    assert min(map(abs, moves)) >= 0.38 - 1e-9


def test_a_stretched_plant_lies_beyond_the_family():
    corner = SPACES["mixed"].case([0.0] * 9 + [1.0] * 4, stretch=1.5)
    assert corner.is_beyond
    assert corner.scenario.parameters["area"] == pytest.approx(36.52 * (1 + 1.5 * 0.15))
