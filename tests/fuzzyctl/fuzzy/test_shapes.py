import numpy as np
import pytest
import skfuzzy

from fuzzyctl import InputError, Membership
from fuzzyctl.fuzzy.shapes import MATLAB_SHAPES, SHAPES
from plants.compiler.scalar import specialise
from tests.fuzzyctl.fuzzy import specimens

X = np.linspace(-2, 2, 81)

SCIKIT_FUZZY = {
    "trimf": lambda *p: skfuzzy.trimf(X, p),
    "trapmf": lambda *p: skfuzzy.trapmf(X, p),
    "linsmf": lambda a, b: skfuzzy.trapmf(X, [a, b, 9, 9]),
    "linzmf": lambda a, b: skfuzzy.trapmf(X, [-9, -9, a, b]),
    "smf": lambda *p: skfuzzy.smf(X, *p),
    "zmf": lambda *p: skfuzzy.zmf(X, *p),
    "pimf": lambda *p: skfuzzy.pimf(X, *p),
    "gaussmf": lambda s, c: skfuzzy.gaussmf(X, c, s),
    "gauss2mf": lambda s1, c1, s2, c2: skfuzzy.gauss2mf(X, c1, s1, c2, s2),
    "gbellmf": lambda *p: skfuzzy.gbellmf(X, *p),
    "sigmf": lambda a, c: skfuzzy.sigmf(X, c, a),
    "dsigmf": lambda a1, c1, a2, c2: skfuzzy.dsigmf(X, c1, a1, c2, a2),
    "psigmf": lambda a1, c1, a2, c2: skfuzzy.psigmf(X, c1, a1, c2, a2),
}


@pytest.mark.parametrize("shape", MATLAB_SHAPES)
def test_shapes_match_scikit_fuzzy_on_arrays_and_traced(shape):
    parameters = specimens.SHAPES[shape](0.2, 0.9)
    membership, expected = Membership(shape, parameters), SCIKIT_FUZZY[shape](*parameters)
    traced = specialise(lambda x: [membership(x)], 1)
    assert membership(X) == pytest.approx(expected, abs=1e-12)
    assert [traced(x)[0] for x in X.tolist()] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("shape", sorted(SHAPES.keys() - MATLAB_SHAPES.keys()))
def test_the_other_shapes_match_their_formulas_on_arrays_and_traced(shape):
    parameters, expected = {
        "points": ((-1, 0.2, 0, 1, 0.5, 0, 1, 0.5), np.interp(X, [-1, 0, 0.5, 1], [0.2, 1, 0, 0.5])),
        "cosine": ((2, 0.5), np.cos(np.pi / 2 * np.clip(X - 0.5, -1, 1)) ** 2),
        "spike": ((5, 0.5), np.exp(-2 * abs(X - 0.5))),
        "concave": ((0, 1), 1 / (2 - np.minimum(X, 1))),
    }[shape]
    membership = Membership(shape, parameters)
    traced = specialise(lambda x: [membership(x)], 1)
    assert membership(X) == pytest.approx(expected, abs=1e-12)
    assert [traced(x)[0] for x in X.tolist()] == pytest.approx(expected, abs=1e-12)


def test_parameters_are_in_the_order_that_octave_takes():
    cases = {shape: make(0.2, 0.9) for shape, make in specimens.SHAPES.items() if not shape.startswith("lin")}
    calls = ", ".join(f"{shape}(linspace(-2, 2, 81), {list(p)})" for shape, p in cases.items())
    ours = np.concatenate([Membership(shape, p)(X) for shape, p in cases.items()])
    assert ours == pytest.approx(specimens.octave(f"[{calls}]"), abs=1e-12)


@pytest.mark.parametrize("corners", [(0, 0, 1), (-1, 0, 0), (0, 0, 0), (-1, -1, 1, 1)])
def test_an_upright_edge_belongs_to_its_set(corners):
    shape = "trimf" if len(corners) == 3 else "trapmf"
    assert Membership(shape, corners)(X) == pytest.approx(SCIKIT_FUZZY[shape](*corners))


def test_a_difference_of_sigmoids_is_never_negative():
    assert Membership("dsigmf", (5, 1, 5, -1))(X) == pytest.approx(Membership("dsigmf", (5, -1, 5, 1))(X))
    assert Membership("dsigmf", (5, 1, 5, -1))(0.0) == pytest.approx(np.tanh(2.5))


@pytest.mark.parametrize(
    ("shape", "parameters", "message"),
    [
        ("trimf", (0, 2, 1), "must not decrease"),
        ("trimf", (0, 1), "takes 3"),
        ("gaussmf", (0, 1), "width of zero"),
        ("gaussmf", (1, np.nan), "finite"),
        ("trinf", (0, 1, 2), "Did you mean 'trimf'"),
    ],
)
def test_bad_parameters_are_refused(shape, parameters, message):
    with pytest.raises(InputError, match=message):
        Membership(shape, parameters)
