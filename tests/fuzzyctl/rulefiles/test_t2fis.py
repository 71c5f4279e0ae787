from itertools import product

import numpy as np
import pytest
from pyit2fls import KM_algorithm

from fuzzyctl import FuzzyctlWarning, InputError, read_fis
from fuzzyctl.rulefiles import parse_fis
from tests.fuzzyctl.fuzzy.specimens import SAMPLES, points

PATH = SAMPLES / "rules" / "upper_lower.t2fis"
# With lower sets of half the height.
TEXT = PATH.read_text().replace("L':'trimf',[-3 -1 1 1]", "L':'trimf',[-3 -1 1 0.5]")
TEXT = TEXT.replace("L':'trimf',[-1 1 3 1]", "L':'trimf',[-1 1 3 0.5]")


def rows(e, de, low=(-1, -1), high=(1, 1)):
    grades = [((1 - x) / 2, low) for x in (e, de)] + [((1 + x) / 2, high) for x in (e, de)]
    return np.array([[*ends, grade / 2, grade] for grade, ends in grades])


def test_equal_upper_and_lower_sets_give_the_type_1_output():
    system = read_fis(PATH)
    assert system(0.5, 0.1) == pytest.approx(0.3)
    assert [each.name for each in system.inputs[0].sets] == ["n", "p"]


def test_the_last_number_is_the_height():
    assert parse_fis(TEXT)(0.5, 0.1) == pytest.approx(np.mean(KM_algorithm(rows(0.5, 0.1))))
    assert parse_fis(TEXT.replace("Karnik-Mendel", "NT"))(0.5, 0.1) == pytest.approx(0.3)


def test_intervals_of_one_width_are_exact_and_others_stay_within_the_stated_bound():
    even = TEXT.replace("[-1 -1]", "[-1 -0.8]").replace("[1 1]", "[0.8 1]")
    assert parse_fis(even)(0.5, 0.1) == pytest.approx(
        np.mean(KM_algorithm(rows(0.5, 0.1, (-1, -0.8), (0.8, 1))))
    )
    with pytest.warns(FuzzyctlWarning, match="at most 0.1\\."):
        system = parse_fis(TEXT.replace("[-1 -1]", "[-1 -0.6]"))
    for e, de in np.transpose(points(system, 20)):
        assert system(e, de) == pytest.approx(np.mean(KM_algorithm(rows(e, de, (-1, -0.6)))), abs=0.1)


def test_a_linear_consequent_has_its_lower_end_and_then_its_upper():
    system = parse_fis(
        TEXT.replace("'constant',[1 1]", "'linear',[1 2 3 1 2 5]").replace("[-1 -1]", "[-2 0]")
    )
    assert system.outputs[0].sets[1].upper.parameters == (1, 2, 4)


def test_the_public_file_gives_the_middle_of_the_extreme_means(shared):
    system = read_fis(shared / "data" / "rules" / "it2_fpid.t2fis")

    def grades(x):
        upper = [np.interp(x, [-1, 0, 1], row) for row in np.eye(3)]
        return list(zip(np.multiply(upper, [0.3, 0.9, 0.3]), upper, strict=True))

    for e, de in np.transpose(points(system, 10)):
        pairs = product(enumerate(grades(e)), enumerate(grades(de)))
        fired = [([-1, -0.8, 0, 0.8, 1][i + j], np.multiply(a, b)) for (i, a), (j, b) in pairs if a[1] * b[1]]
        values, weights = zip(*fired, strict=True)
        means = [np.average(values, weights=corner) for corner in product(*weights)]
        assert system(e, de) == pytest.approx((min(means) + max(means)) / 2)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Karnik-Mendel", "BMM(0.9,0.3)", "line 5: unknown TypeRedMethod"),
        ("MF2L='pL':'trimf',[-1 1 3 0.5]\n", "", "line 7: .* has no MF2L"),
        ("[-3 -1 1 0.5]", "[-3 -1 1]", "line 11: trimf takes 3"),
        ("[-3 -1 1 0.5]", "[-3 -1 2 1]", "rises above the upper"),
    ],
)
def test_damage_is_reported_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_fis(TEXT.replace(old, new, 1))
