from dataclasses import replace

import pytest

import fuzzyctl
from fuzzyctl import FuzzySet, FuzzySystem, Membership, Rule, Variable
from fuzzyctl.judging.footprints import Footprints, footprint
from fuzzyctl.report.behaviour import describe
from tests import designs
from tests.designs import TANK


def schedule(kp_factors, rule_input="rate"):
    """Triangles, so that at each peak the factor is its rule's. Errors reach 2 cm."""
    sets = tuple(FuzzySet(str(c), Membership("trimf", (c - 1, c, c + 1))) for c in (-1, 0, 1))
    outputs = tuple(
        Variable(name, (0, 10), tuple(FuzzySet("", Membership("constant", (f,))) for f in factors))
        for name, factors in (("kp", kp_factors), ("ki", [1] * 9))
    )
    rules = tuple(Rule((1 + n // 3, 1 + n % 3), (n + 1, n + 1)) for n in range(9))
    system = FuzzySystem((Variable("e", (-1, 1), sets), Variable("v", (-1, 1), sets)), outputs, rules)
    second = {"second_gain": 5.0} if rule_input == "rate" else {"second_gain": 1 / 9.5, "second_centre": 14.5}
    common = {"kp": 3.0, "ki": 0.1, "dt": 1.0, "limits": (0, 75), "error_gain": 0.5}
    return fuzzyctl.ScheduledPID(system=system, rule_input=rule_input, **second, **common)


@pytest.mark.parametrize(
    ("controller", "expected"),
    [
        (schedule([1] * 9), "stay within 20 % of constant"),
        (
            schedule([3, 3, 3, 1, 1, 1, 3, 3, 3]),
            "from its setpoint, the proportional gain is 3 times what it is at rest",
        ),
        (schedule([1, 1, 1, 1, 1, 1, 4, 4, 4]), "below its setpoint, the proportional gain is 4 times"),
        (
            schedule([1, 1, 3, 1, 1, 1, 3, 1, 1]),
            "While the error is shrinking, the proportional gain is 2 times",
        ),
        (
            schedule([0.5, 1, 2] * 3, "output"),
            "At rest at 24 cm, the proportional gain is 4 times what it is at 5 cm",
        ),
    ],
)
def test_the_sentences_say_what_the_rules_do(controller, expected):
    assert expected in describe(controller, TANK)[0].replace("\xa0", " ")


def test_a_direct_design_is_described_by_its_surface():
    coding = designs.coding("pi-type-t1")
    steep = {
        **coding.starts[2],
        "rise 0": 1.0,
        "rise 1": 8.0,
        "rise 2": 8.0,
        "rise 3": 1.0,
        "error scale": 0.3,
    }
    controller = coding.controller(coding.shares(steep))
    ratio = controller.system(1, 0) / (controller.system(0.02, 0) / 0.02)
    assert "from its setpoint, the proportional gain is" in describe(controller, TANK)[0]
    assert f"integral gain {ratio:.2g} times" in describe(controller, TANK)[0]


def test_a_footprint_is_the_share_of_a_sets_area_between_its_bounds():
    system = schedule([1] * 9).system
    blurred = tuple(
        replace(v, sets=tuple(replace(each, lower=replace(each.upper, height=0.7)) for each in v.sets))
        for v in system.inputs
    )
    assert (footprint(system), footprint(replace(system, inputs=blurred))) == pytest.approx((0, 0.3))
    assert "collapsed" in Footprints(0.01, 0.002).words("it2")
    assert "collapsed" not in Footprints(0.3, 0.05, "t1", 0.1).words("it2")
