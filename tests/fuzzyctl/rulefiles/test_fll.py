import numpy as np
import pytest

from fuzzyctl import FuzzyctlWarning, InputError, read_fis
from fuzzyctl.rulefiles import parse_fis
from tests.fuzzyctl.fuzzy import fuzzylite
from tests.fuzzyctl.fuzzy.specimens import SAMPLES, points

OVEN = (SAMPLES / "rules" / "oven.fll").read_text()

#: Every class of term, and its grade at 0.5 from the class's formula.
TERMS = {
    "Triangle -1 0 2": 0.75,
    "Triangle -1 0 2 0.5": 0.375,
    "Trapezoid -inf -inf 0 1": 0.5,
    "Ramp 0 2": 0.25,
    "Ramp 2 0": 0.75,
    "Rectangle 0.25 0.75": 1,
    "Binary 0.75 inf": 0,
    "Binary 0.75 -inf": 1,
    "Discrete -1 0.2 0 1 1 0.5 1.5 0.7": 0.75,
    "Discrete 0 0 1 1 0.5": 0.25,
    "SShape 0 2": 0.125,
    "ZShape 0 2": 0.875,
    "PiShape -1 0 0.25 1.25": 0.875,
    "Gaussian 0.1 0.2": np.exp(-2),
    "GaussianProduct -0.5 0.3 0.1 0.4": np.exp(-0.5),
    "Bell 0.1 0.2 1.5": 1 / 9,
    "Sigmoid 0.25 4": 1 / (1 + np.exp(-1)),
    "SigmoidDifference 0 2 4 1": 1 / (1 + np.exp(-1)) - 1 / (1 + np.exp(2)),
    "SigmoidProduct 0 2 -4 1": 1 / (1 + np.exp(-1)) / (1 + np.exp(-2)),
    "Cosine 0.25 1.5": 0.75,
    "Spike 0.25 2.5": np.exp(-1),
    "Concave 0.75 1": 1 / 3,
    "Concave 0.25 0": 1 / 3,
}


def grading(term):
    """A system whose output is the grade of its input."""
    return f"""
        InputVariable: x
        range: -2 2
        term: it {term}
        OutputVariable: y
        range: -1 1
        defuzzifier: WeightedSum
        default: 0
        term: one Constant 1
        RuleBlock:
        rule: if x is it then y is one"""


@pytest.mark.parametrize("term", TERMS)
def test_each_term_has_the_grade_of_its_formula(term):
    assert parse_fis(grading(term)).inputs[0].sets[0].upper(0.5) == pytest.approx(TERMS[term])


@pytest.mark.filterwarnings("ignore:no rule fires")
@pytest.mark.parametrize("term", TERMS)
def test_each_term_is_read_as_fuzzylite_reads_it_and_as_it_writes_it(term, tmp_path):
    path, x = tmp_path / "a.fll", np.linspace(-1.99, 1.99, 47)
    path.write_text(grading(term))
    for each in (path, fuzzylite.converted(path, "fcl")):
        assert read_fis(each)(x) == pytest.approx(fuzzylite.outputs(each, [x])[0], abs=2e-6)
    # Its .fis files have no heights.
    membership = read_fis(path).inputs[0].sets[0].upper
    if membership.height == 1:
        assert read_fis(fuzzylite.converted(path, "fis"))(x) == pytest.approx(membership(x), abs=1e-12)


@pytest.mark.filterwarnings("ignore:no rule fires")
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"Minimum": "EinsteinProduct", "AlgebraicProduct": "HamacherProduct"},
        {"AlgebraicProduct": "BoundedDifference"},
        {
            "Centroid": "SmallestOfMaximum",
            "range: 0.0 100.0": "range: -50 100",
            "AlgebraicProduct": "Minimum",
        },
        {
            "Centroid": "LargestOfMaximum",
            "range: 0.0 100.0": "range: -150 100",
            "AlgebraicProduct": "Minimum",
        },
        {"default: nan": "default: 7", "or trend is rising": "and trend is any"},
        *(
            {"Maximum": f"{name}Sum", "(error is right or error is hot)": "error is hot"}
            for name in ("Algebraic", "Bounded", "Unbounded", "Normalized", "Einstein", "Hamacher")
        ),
    ],
    ids=str,
)
def test_methods_and_rules_give_fuzzylites_outputs(changes, tmp_path):
    text = OVEN
    for old, new in changes.items():
        assert old in text
        text = text.replace(old, new)
    (tmp_path / "a.fll").write_text(text)
    system = read_fis(tmp_path / "a.fll")
    inputs = points(system, 60)
    theirs = fuzzylite.outputs(tmp_path / "a.fll", inputs)
    fired = ~np.isnan(theirs)
    assert fired.mean() > 0.7
    assert np.array(system(*inputs))[fired] == pytest.approx(theirs[fired], abs=1e-4)


def test_the_smallest_file_is_read():
    assert read_fis(SAMPLES / "rules" / "one_rule.fll")(0.5) == 1


def test_one_public_system_is_the_same_in_three_formats(shared):
    # With scaled ramps, the aggregate is the larger of two straight lines.
    x, y = np.linspace(0.05, 0.95, 7), np.linspace(0, 1, 20_001)
    grades = np.maximum((1 - x[:, None]) * y, x[:, None] * (1 - y))
    for suffix in ("fll", "fcl", "fis"):
        system = read_fis(shared / "data" / "rules" / f"obstacle.{suffix}")
        assert system(x) == pytest.approx(grades @ y / grades.sum(axis=1), abs=5e-4)


def test_a_default_holds_where_no_rule_fires():
    system = parse_fis(grading("Ramp 0 2").replace("default: 0", "default: 0.7"))
    with pytest.warns(FuzzyctlWarning, match="it is its default, 0.7"):
        assert system(-1) == 0.7


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("default: 0", "lock-previous: true", "keep its last value"),
        ("range: -1 1", "range: -1 0.5\nlock-range: true", "exceed by up to 0.5"),
        ("RuleBlock:", "aggregation: Maximum\nRuleBlock:\nrule: if x is it then y is one", "are summed"),
    ],
)
def test_what_is_read_otherwise_than_it_may_be_meant_is_flagged(old, new, message):
    with pytest.warns(FuzzyctlWarning, match=message):
        parse_fis(grading("Ramp 0 2").replace(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (": ", "\t:\t"),
        ("\n", "  # remark: if this\n\n"),
        ("if error is", "IF Error IS"),
        ("Ramp", "ramp"),
        (" -", " −"),
        ("aggregation", "accumulation"),
        ("implication: AlgebraicProduct\n  activation: General", "activation: AlgebraicProduct"),
        (
            "RuleBlock: main",
            "RuleBlock: off\nenabled: false\nrule: if error is hot then fan is slow\nRuleBlock:",
        ),
    ],
)
def test_other_spellings_read_the_same(old, new):
    assert old in OVEN
    assert parse_fis(OVEN.replace(old, new)) == parse_fis(OVEN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("lock-range: true", "lockrange: true", "unknown key"),
        ("lock-range: true", "lock-range true", "expected key: value"),
        ("enabled: true", "enabled: false", "cannot be disabled"),
        ("-1.5 1.5", "-1,5 1,5", "decimal commas"),
        ("-1.5 1.5", "1.5 -1.5", "must rise"),
        ("with 0.75", "with 0,75", "decimal comma"),
        ("with 0.75", "with 2", "weight must be from 0 to 1"),
        ("Triangle -4.0 0.0 4.0", "Triangle 4 0", "takes 3 numbers"),
        ("Triangle -4.0 0.0 4.0", "Function open('proof', 'w')", "none is evaluated"),
        ("Triangle -4.0 0.0 4.0", "Constant 1", "must be a membership function"),
        ("SShape 0.25 1.0", "Constant 1", "does not go with Centroid"),
        ("20.0 0.5", "20.0 1.5", "grade of a point"),
        ("term: hot", "term: cold", "also on line 8"),
        ("OutputVariable: fan", "OutputVariable: error", "name of another"),
        ("Centroid 200\n  term: slow", "Bisector 200\n  term: slow", "differs from that on line 18"),
        ("Minimum", "DrasticProduct", "unknown AND"),
        ("General", "Highest 2", "not supported"),
        ("if error is hot then", "if error is hoot then", "Did you mean 'hot'"),
        ("if error is hot then", "if error is very hot then", "hedge 'very'"),
        ("if error is hot then", "if fan is slow then", "used as a condition"),
        ("if error is hot then", "if error is hot and error is cold then", "two terms of one input"),
        ("if error is hot then", "if error is any then", "always fires"),
        ("if error is hot then", "if " + "(" * 5000 + "error is hot then", "nested more than 20"),
        (
            "if error is hot then",
            "if " + "(error is hot or error is cold) and " * 90 + "trend is any then",
            "200",
        ),
        ("fan is fast with 0.75", "fan is not fast", "without 'not'"),
        ("fan is fast with 0.75", "fan is", "cut short"),
    ],
    ids=lambda text: text[:30],
)
def test_damage_is_reported_with_its_line(old, new, message):
    line = OVEN[: OVEN.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=f"oven.fll, line {line}: .*{message}"):
        parse_fis(OVEN.replace(old, new, 1), "oven.fll")


def test_mixed_connectives_are_refused_where_splitting_them_would_change_the_output():
    with pytest.raises(InputError, match="line 37: a rule that mixes AND with OR"):
        parse_fis(OVEN.replace("aggregation: Maximum", "aggregation: AlgebraicSum"))
