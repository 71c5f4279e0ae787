import pytest

from fuzzyctl import FuzzyctlWarning, FuzzySet, FuzzySystem, InputError, Membership, Rule, Variable, read_fis
from fuzzyctl.laws.imported import from_system, sign_convention
from tests.fuzzyctl.fuzzy.specimens import MAMDANI, TYPE2, grid_system, random_system

COMMON = {"error_gain": 0.1, "rate_gain": 0.15, "dt": 1.0, "limits": (-50, 50)}


def plane(a, b, c=0.0, span=(-1, 1)):
    everywhere = Variable("x", span, [FuzzySet("any", Membership("trapmf", (-999, -998, 998, 999)))])
    output = Variable("u", (-5, 5), [FuzzySet("", Membership("linear", (a, b, c)))])
    return FuzzySystem([everywhere] * 2, [output], [Rule((1, 1), [1])])


@pytest.mark.parametrize("slopes", [(1, 1), (1, -1), (-1, 1), (-1, -1)])
@pytest.mark.parametrize("span", [(-1, 1), (-1, 9), (0, 100)])
def test_the_sign_convention_is_that_of_the_slopes(slopes, span):
    assert sign_convention(plane(3 * slopes[0], 0.1 * slopes[1], 2, span)) == slopes


def test_the_sign_convention_of_files():
    assert [sign_convention(read_fis(path)) for path in (MAMDANI, TYPE2)] == [(1, 1), (-1, -1)]


def test_gains_are_used_as_they_stand():
    controller = from_system(plane(2, -1), structure="pid-type", output_gain=-3, integral_gain=0.5, **COMMON)
    f = 2 * 0.1 * 4 - 0.15 * 4
    assert controller.step(controller.initial_state(), 5, 1)[0] == pytest.approx((-3 + 0.5) * f)


def test_a_summed_output_rests_at_zero_error_and_a_direct_one_is_left_alone():
    system = plane(0.01, 0.01, 1.0, span=(0, 100))
    with pytest.warns(FuzzyctlWarning, match="'u' is 2 at zero error"):
        summed = from_system(system, integral_gain=1, **COMMON)
    direct = from_system(system, structure="pd-type", output_gain=1, **COMMON)
    assert summed.origin == (50, 50)
    assert [c.step(c.initial_state(), 3, 3)[0] for c in (summed, direct)] == pytest.approx([0, 2])


def test_gaps_in_the_rules_are_warned_of_and_remembered():
    with pytest.warns(FuzzyctlWarning, match="no rule fires"):
        controller = from_system(grid_system("trimf", 0.3), structure="pd-type", output_gain=1, **COMMON)
    assert "no rule fires" in controller.warnings[0]


@pytest.mark.parametrize(
    ("system", "settings", "message"),
    [
        (plane(1, 1), {}, "pi-type needs an integral gain"),
        (plane(1, 1), {"integral_gain": 1, "output_gain": 1}, "pi-type has no output gain"),
        (plane(1, 1), {"structure": "pid"}, "unknown structure"),
        (random_system(0, "sugeno", inputs=3), {"integral_gain": 1}, "two inputs"),
    ],
)
def test_gains_and_systems_that_do_not_fit_are_refused(system, settings, message):
    with pytest.raises(InputError, match=message):
        from_system(system, **COMMON, **settings)
