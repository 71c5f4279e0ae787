import re

import numpy as np
import pytest

from fuzzyctl import FuzzyctlWarning, InputError, read_fis
from fuzzyctl.rulefiles import parse_fis
from tests.fuzzyctl.fuzzy import fuzzylite
from tests.fuzzyctl.fuzzy.specimens import SAMPLES, points

VALVE = (SAMPLES / "rules" / "valve.fcl").read_text()
# As fuzzylite takes it.
LITE = re.sub(r"(?s)\(\*.*\*\)|ACCU : MAX;|trust : .*?;", "", VALVE)
LITE = LITE.replace("level, inflow", "level : REAL;\ninflow").replace("METHOD", "ACCU : MAX;\nMETHOD")
LITE = LITE.replace("NOT (inflow IS large)\n", "inflow IS NOT large").replace("trust", "0.5")
LITE = re.sub("IF .*", lambda rule: rule[0].lower(), LITE)


def strengths(level, inflow):
    high, large = level / 2, (inflow - 1) / 4
    pairs = ((1 - high, 1 - large), (1 - high, large), (high, 1 - large), (high, large))
    return [np.minimum(*pair) * weight for pair, weight in zip(pairs, (1, 1, 1, 0.5), strict=True)]


@pytest.mark.parametrize(
    ("accumulation", "combine"), [("MAX", np.maximum), ("NSUM", np.add), ("ASUM", lambda a, b: a + b - a * b)]
)
def test_singletons_accumulate_as_the_standard_says(accumulation, combine):
    system = parse_fis(VALVE.replace("ACCU : MAX", f"ACCU : {accumulation}"))
    assert [variable.range for variable in system.inputs] == [(0, 2), (1, 5)]
    shut, first, second, full = strengths(*(inputs := points(system, 50)))
    half = combine(first, second)
    assert system(*inputs) == pytest.approx((40 * half + 100 * full) / (shut + half + full), abs=1e-9)


def test_in_fuzzylites_dialect_singletons_are_summed_with_a_warning(tmp_path):
    (tmp_path / "a.fcl").write_text(LITE)
    with pytest.warns(FuzzyctlWarning, match="summed, as fuzzylite 6 does"):
        system = read_fis(tmp_path / "a.fcl")
    fired = strengths(*(inputs := points(system, 50)))
    assert system(*inputs) == pytest.approx(np.dot([0, 40, 40, 100], fired) / sum(fired))
    assert system(*inputs) == pytest.approx(fuzzylite.outputs(tmp_path / "a.fcl", inputs)[0])


@pytest.mark.parametrize(
    ("term", "shape", "grades"),
    [
        ("(-1, 1) (0, 1) (2, 0) (3, 0)", "linzmf", (0.75, 0.25)),
        ("(0, 0) (1, 0.8) (2, 0)", "trimf", (0.4, 0.4)),
        ("(0, 0) (1, 1) (1.1, 1) (1.25, 1) (1.75, 0)", "trapmf", (0.5, 0.5)),
        ("(0, 1) (1, 0) (2, 0.5)", "points", (0.5, 0.25)),
        ("(1, 0.2) (1, 0.6)", "points", (0.2, 0.6)),
        ("trian 0 2 3", "trimf", (0.25, 0.75)),
        ("TRAPE 0 1 1.25 1.75", "trapmf", (0.5, 0.5)),
        ("gauss 0.5 2", "gaussmf", (1, np.exp(-1 / 8))),
        ("gbell 2 1 0.5", "gbellmf", (1, 0.8)),
        ("sigm 2 0.5", "sigmf", (0.5, 1 / (1 + np.exp(-2)))),
        ("COSINE 2 0.5", "cosine", (1, 0.5)),
    ],
)
def test_points_and_jfuzzylogics_shapes(term, shape, grades):
    membership = parse_fis(VALVE.replace("(0.0, 1), (2.0, 0)", term)).inputs[0].sets[0].upper
    assert membership.shape == shape
    assert membership(np.array([0.5, 1.5])) == pytest.approx(grades)


def test_each_conclusion_has_its_own_weight():
    rules = parse_fis(VALVE.replace("IS shut;", "IS shut WITH 0.25,\nvalve IS open;")).rules
    assert [(rule.consequents, rule.weight) for rule in rules[:2]] == [((1,), 0.25), ((3,), 1)]


def test_or_is_the_dual_of_and_and_not_reaches_into_brackets():
    text = VALVE.replace("MIN", "PROD").replace("ACCU : MAX", "ACCU : NSUM")
    system = parse_fis(
        text.replace("level IS low AND inflow IS small", "NOT (level IS high AND inflow IS large)")
    )
    shut, half, full = 1 - 0.25 * 0.5, 0.75 * 0.5 + 0.25 * 0.5, 0.25 * 0.5 * 0.5
    assert system(0.5, 3) == pytest.approx((40 * half + 100 * full) / (shut + half + full))


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (r"\n", " "),
        (r";", ""),
        (r"\b[A-Z_]{2,}\b", lambda word: word[0].lower()),
        (r" ?(:=?) ", r"\1"),
        (r";", "; // a remark (* that opens nothing"),
        (r"END_VAR", "END_VAR /* a ; remark\n RULE */ (*)*)"),
        (r"\w+ IS [a-z]+", r"(\g<0>)"),
        (r"100\.0", "+1_0.0E1"),
        (r"COGS", "COG"),
        (r"FUZZIFY level", "FUZZIFY LEVEL;"),
        (r"END_FUNCTION_BLOCK", "OPTIONS any : thing END_OPTIONS END_FUNCTION_BLOCK"),
    ],
)
def test_other_spellings_read_the_same(pattern, replacement):
    changed = re.sub(pattern, replacement, VALVE)
    assert changed != VALVE
    assert parse_fis(changed) == parse_fis(VALVE)


def test_keywords_can_be_names():
    system = parse_fis(VALVE.replace("level", "range").replace("half", "default").replace("inflow", "rule"))
    assert system(0.5, 2) == parse_fis(VALVE)(0.5, 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("(* A level", "/* A level", "never ends"),
        ("FUNCTION_BLOCK valve", "FUNCTION valve", "expected FUNCTION_BLOCK"),
        ("valve : REAL;", "valve REAL;", "not a declaration"),
        ("valve : REAL;", "valve, spare : REAL;", "'spare' has no FUZZIFY or DEFUZZIFY"),
        ("FUZZIFY inflow", "FUZZIFY inflo", "Did you mean 'inflow'"),
        ("FUZZIFY inflow", "FUZZIFY level", "has a block already"),
        ("END_FUZZIFY", "END_VAR", "expected END_FUZZIFY"),
        ("(1.0, 1) (5.0, 0)", "(1,0, 1) (5,0, 0)", "decimal points"),
        ("(1.0, 1) (5.0, 0)", "(5, 1) (1, 0)", "must not decrease"),
        ("(1.0, 1) (5.0, 0)", "(level, 1) (5, 0)", "not a number"),
        ("(1.0, 1) (5.0, 0)", "(1, 1) " * 501, "1 to 500 points"),
        ("40.0", "40,0", "decimal commas"),
        ("40.0", "FUNCTION (2 * level)", "none is evaluated"),
        ("DEFAULT := 0.0", "DEFAULT := 0,5", "decimal point"),
        ("DEFAULT := 0.0", "RANGE := (0,5 .. 1,5)", "decimal points"),
        ("METHOD : COGS", "METHOD : COGF", "unknown defuzzifier"),
        ("AND : MIN", "AMD : MIN", "unknown keyword"),
        ("WITH trust", "WITH 0,5", "unknown output '5'"),
        ("END_FUNCTION_BLOCK", "END_FUNCTION_BLOCK FUNCTION_BLOCK", "second function block"),
    ],
    ids=lambda text: text[:30],
)
def test_damage_is_reported_with_its_line(old, new, message):
    line = VALVE[: VALVE.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=f"valve.fcl, line {line}: .*{message}"):
        parse_fis(VALVE.replace(old, new, 1), "valve.fcl")


def test_a_file_that_is_cut_short_is_refused():
    for end in range(0, len(VALVE) - 2, 7):
        with pytest.raises(InputError, match="line"):
            parse_fis(VALVE[:end], "valve.fcl")
