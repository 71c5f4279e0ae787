import math
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.special
from hypothesis import given
from hypothesis import strategies as st

import plants
from plants import PlantError, PlantWarning, Scenario
from plants.compiler.assembly import assemble
from plants.compiler.callback import interpret
from plants.compiler.native import link, target_machine
from plants.compiler.routine import Program
from plants.compiler.user_code import every_path, traceable

SETTINGS = {"input_range": (-3, 3), "setpoint_range": (-1, 1), "dt": 0.1, "samples": 100, "load": 0}
SCALE = 0.5


def run(routine, x, u, constants):
    x, u, y = np.array(x, dtype=float, order="C"), np.array(u, dtype=float), np.empty(len(u))
    routine.call(*(array.ctypes.data for array in (x, u, u, y, constants)), 0.0, len(u))
    return y


def compiled(function):
    """A function of one number, as machine code over arrays."""
    copy = traceable(function)
    program = Program(1, 0, (), lambda x, *_: every_path(x[0].graph, lambda: [copy(x[0])]))
    routine = link(assemble(program))
    return lambda values: run(routine, [values], values, np.array([1.0, 0.0]))


def helper(v):
    return SCALE * math.tanh(v)


def branches(v):
    if v < -1 or v > 2:
        return 7.0
    return v * v if 0 < v <= 1 else -v


def imports_inside(v):
    from math import cos

    return cos(v)


def fills_an_array(v):
    out = np.zeros(2)
    out[0], out[1] = v, 2.0
    return float(np.sum(np.sqrt(np.abs(np.array([[1.0, 2.0], [3.0, 4.0]], dtype=float) @ out))))


@pytest.mark.parametrize(
    "function",
    [
        branches,
        imports_inside,
        fills_an_array,
        lambda v: helper(v) / 3 - 2 / (1 + v * v),
        lambda v: abs(v) ** 1.5 + (v + 4) ** -2 + (v + 4) ** 0.37 + 2**v,
        lambda v: max(v, 0.3) + min([v, -v, 0.1]) + np.maximum(0.2, v) + np.clip(v, -1, None),
        lambda v: np.where((v > 0) & (v < 2), np.sign(v - 1), np.float64(2.0) * v) + (v > 1) * 3,
        lambda v: np.interp(v, [-2, 0, 1], [5, 1, 2]),
        lambda v: math.log(v + 4) + math.atan2(v, 2) + math.copysign(2, v) + math.floor(v),
    ],
)
def test_machine_code_computes_what_python_does(function):
    values = np.linspace(-3, 3, 40)
    assert compiled(function)(values) == pytest.approx([function(v) for v in values], rel=1e-13, abs=1e-15)


@given(st.lists(st.floats(-700, 700), min_size=8, max_size=8))
def test_exp_is_accurate(values):
    assert compiled(lambda v: math.exp(v))(values) == pytest.approx(np.exp(values), rel=1e-15, abs=0)


def test_exp_beyond_its_range():
    y = compiled(lambda v: np.exp(v))([np.nan, 1e4, np.inf, -1e4, -np.inf, 0, 0, 0])
    assert np.isnan(y[0]) and np.isinf(y[1:3]).all() and (y[3:5] < 1e-300).all() and y[5] == 1


@pytest.mark.parametrize("name", plants.builtins())
def test_a_lane_ignores_its_neighbours_and_nan_passes(name):
    plant = plants.load(name)
    prepared = plant.prepare([Scenario(1, start=plant.operating_point, delay=0.3 * plant.dt)])
    u = np.linspace(*plant.input_range, 40)
    u[5] = np.nan
    x = np.repeat(prepared.x0.T, 40, axis=1)
    together = run(prepared.routine, x, u, prepared.constants)
    assert np.flatnonzero(np.isnan(together)).tolist() == [5]
    np.testing.assert_array_equal(together, [prepared.advance(x[:, 0], v, v)[1] for v in u])


def test_reactor_is_vectorised_without_library_calls():
    import llvmlite.binding as llvm

    machine, _ = target_machine()
    code = machine.emit_assembly(llvm.parse_assembly(plants.CSTR().model.assembly()))
    assert re.search(r"divpd|fdiv\S*\s.*\.2d|fdiv\.2d", code)
    assert not re.search(r"\b(callq?|bl)\s", code)


def plain(x, u, k=1.0):
    return (u - k * x[0] - x[0] ** 3,)


def with_a_loop(x, u, k=1.0):
    cube, left = 1.0, 3 + 0 * x[0]
    while left > 0:
        cube, left = cube * x[0], left - 1
    if x[0] > 1.2:
        raise RuntimeError("too hot")
    return [u - k * x[0] - cube]


def with_scipy(x, u, k=1.0):
    if x[0] > 1.2:
        raise RuntimeError("too hot")
    return u - k * x - scipy.special.binom(x + 9, 0) * x**3


def looks_at_types(x, u, k=1.0):
    return u - k * x[0] - (x[0] ** 3 if np.isscalar(x[0]) else 0.0)


def check_matches_plain_and_reports_errors(plant):
    scenario, u = Scenario(1, loads=[(9, 0.2)], delay=0.25, gain=1.1, parameters={"k": 2}), np.sin(range(30))
    expected = plants.from_function(plain, [0], integration_step=0.05, **SETTINGS).respond(u, scenario)
    assert plant.respond(u, scenario) == pytest.approx(expected, abs=1e-12)
    with pytest.raises(PlantError, match=r"raised RuntimeError: too hot \(.*line \d+\), at x = \[1\.\d+\]"):
        plant.respond([9] * 30)
    assert np.isnan(plant.prepare([scenario]).advance(np.zeros(1), np.nan, np.nan)[1])


def test_a_loop_goes_through_numba():
    plant = plants.from_function(with_a_loop, [0], integration_step=0.05, **SETTINGS)
    assert plant.prepare([plant.nominal()]).compiled
    check_matches_plain_and_reports_errors(plant)


def test_scipy_goes_through_python_with_a_warning():
    plant = plants.from_function(with_scipy, [0], integration_step=0.05, **SETTINGS)
    with pytest.warns(PlantWarning, match=r"with_scipy cannot be compiled \(.*binom.*hours"):
        prepared = plant.prepare([plant.nominal()])
    assert not prepared.compiled and prepared.seconds_per_step > 0
    check_matches_plain_and_reports_errors(plant)


def test_the_slow_paths_estimate_counts_every_lane():
    calls = []
    routine = interpret(Program(1, 0, (), lambda x, old, *_: calls.append(old) or [0.0]))
    routine.time_step(np.zeros(1), 0.0, np.array([1.0, 0.0]))
    assert len(calls) == 16


def test_a_trace_that_differs_from_python_is_not_used():
    plant = plants.from_function(looks_at_types, [0], operating_point=0.8, **SETTINGS)
    assert plant.respond([2] * 200)[-1] == pytest.approx(1)


def test_threads_compile_side_by_side():
    def settled(k):
        return plants.from_function(lambda x, u: u - k * x, [0], **SETTINGS).respond([1] * 200)[-1]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(settled, [1.0, 1.25, 2.0, 2.5])) == pytest.approx([1, 0.8, 0.5, 0.4])


def in_new_process(cache):
    code = "import sys, plants; print(plants.DCMotor().respond([5])[0], 'numba' in sys.modules)"
    environment = {**os.environ, "FUZZYCTL_CACHE": str(cache)}
    return subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, check=True
    ).stdout


def test_disk_cache_is_reused_mended_and_optional(tmp_path):
    first = in_new_process(tmp_path)
    assert first.split()[1] == b"False"
    (file,) = tmp_path.iterdir()
    made, content = file.stat().st_mtime_ns, file.read_bytes()
    assert in_new_process(tmp_path) == first and file.stat().st_mtime_ns == made
    file.write_bytes(content[:-100])
    assert in_new_process(tmp_path) == first and file.read_bytes() == content
    assert in_new_process(file / "not a folder") == first
