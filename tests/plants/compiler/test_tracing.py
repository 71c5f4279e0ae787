import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from plants.compiler import Graph, clip, invariants
from plants.compiler.batches import Batch, Grid
from plants.compiler.scalar import specialise


def every_operation(x, y):
    chosen = np.where(x < y, x * y - 2, (3 - x) / (1 + y**2))
    return [
        chosen,
        clip(-x, -1.0, y),
        np.exp(x),
        np.sqrt(abs(y)),
        np.power(abs(x), 1.5),
        np.where(x >= y, 4, x),
        7.0,
        np.where(np.floor(x) == 0, 1, 2),
        np.where(x != y, 3 * (x > 0) + np.tanh(y), -1),
        np.where((x > 0) & ~(y > 1), np.sign(y), np.clip(x, -2, 2)),
        np.where(x == 0, 1, 1 / x),
    ]


def in_numpy(points):
    with np.errstate(all="ignore"):
        return np.column_stack(np.broadcast_arrays(*every_operation(*np.array(points).T)))


BATCH = Batch.of(lambda inputs: every_operation(*inputs), 2)
SCALAR = specialise(every_operation, 2)


@example([(0.0, 0.0), (0.5, 0.5)])
@given(st.lists(st.tuples(st.floats(-30, 30), st.floats(-30, 30)), min_size=1, max_size=20))
def test_both_kinds_of_generated_code_agree_with_numpy(points):
    expected = in_numpy(points)
    np.testing.assert_allclose(BATCH(np.array(points)), expected, rtol=1e-13, atol=1e-13)
    np.testing.assert_allclose([SCALAR(*point) for point in points], expected, rtol=1e-13, atol=1e-13)


def test_the_vector_exponential_holds_over_its_whole_range():
    x = np.linspace(-700, 700, 10_001)[:, None]
    np.testing.assert_allclose(Batch.of(lambda v: [np.exp(v[0])], 1)(x), np.exp(x), rtol=2e-13)


def test_a_nan_stays_in_its_own_lane():
    points = np.random.default_rng(0).normal(size=(11, 2))
    clean = BATCH(points)
    points[3] = np.nan
    spoiled = BATCH(points)
    assert np.isnan(spoiled[3, :5]).all()
    np.testing.assert_array_equal(np.delete(spoiled, 3, axis=0), np.delete(clean, 3, axis=0))


def test_only_what_does_not_vary_is_hoisted():
    graph = Graph()
    width, x = graph.input(), graph.input(varies=True)
    inverse = 1 / width**2
    (hoisted,) = invariants([x * inverse + 5])
    assert hoisted is inverse


@pytest.mark.parametrize(
    ("code", "advice"),
    [
        (lambda x: 1 if x > 0 else 2, r"numpy\.where"),
        (lambda x: 1 if x == 0 else 2, r"numpy\.where"),
        (lambda x: x in (0, 1), r"numpy\.where"),
        (lambda x: max(x, 0), r"numpy\.where"),
        (lambda x: math.sqrt(x), "NumPy's functions"),
        (lambda x: np.isfinite(x), r"numpy\.isfinite cannot be traced"),
        (lambda x: x == None, "NoneType cannot be traced"),  # noqa: E711
        (lambda x: x % 2, "unsupported operand"),
        (lambda x: round(x), "__round__"),
    ],
)
def test_code_that_cannot_be_traced_raises(code, advice):
    with pytest.raises(TypeError, match=advice):
        code(Graph().input())


def test_a_grid_gives_every_candidate_at_every_point():
    def function(numbers, point):
        return [np.where(numbers[0] > 0, np.exp(numbers[1]) * point[0], point[1]), numbers[0] * 2, 7.0]

    candidates, points = np.random.default_rng(0).normal(size=(2, 11, 2))
    expected = np.broadcast_arrays(*function(candidates.T[..., None], points.T))
    np.testing.assert_allclose(Grid(function, 2, points)(candidates), expected, rtol=1e-12)
