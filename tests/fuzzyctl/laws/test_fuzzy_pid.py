import json
from dataclasses import replace

import control
import numpy as np
import pytest

import fuzzyctl
import plants
from fuzzyctl import PID, FuzzyctlWarning, InputError, from_system, read_fis
from fuzzyctl.cli.controllers import read
from fuzzyctl.laws.gain_files import layout
from fuzzyctl.rulefiles import parse_fis
from tests.fuzzyctl.export.compiled import closed_loop, in_python
from tests.fuzzyctl.export.languages import LANGUAGES
from tests.fuzzyctl.fuzzy.specimens import SAMPLES

PATH = SAMPLES / "rules" / "three_gains.fis"
SYSTEM = read_fis(PATH)
LOOP = {"error_gain": 0.4, "rate_gain": 1.5, "dt": 0.5, "limits": (-1e3, 1e3)}


def outputs(first, second):
    """The file's surface, by hand: each output is a plane."""
    share = (np.clip(first, -1, 1) + np.clip(second, -1, 1) + 2) / 4
    return np.array([2, 0.05, 0]) + share * np.array([4, 0.1, 2])


def choice(*indices, names=None):
    kept = [replace(SYSTEM.outputs[n], name=(names or {}).get(n, SYSTEM.outputs[n].name)) for n in indices]
    rules = [replace(rule, consequents=[rule.consequents[n] for n in indices]) for rule in SYSTEM.rules]
    return replace(SYSTEM, outputs=kept, rules=rules)


def assert_is_the_textbook_pid(controller, gains_at):
    state, total, before = controller.initial_state(), 0.0, 0.0
    for y in np.random.default_rng(0).normal(size=40):
        e = 0.5 - y
        kp, ki, kd = gains_at(0.4 * e, 1.5 * (e - before))
        total += ki * e * 0.5
        u, state = controller.step(state, 0.5, y)
        assert u == pytest.approx(kp * e + total + kd * (e - before) / 0.5)
        before = e


def test_the_outputs_are_the_gains():
    controller = from_system(SYSTEM, error_gain=1, rate_gain=1, dt=1.0, limits=(0, 75))
    assert controller.gains(0.5, 0.1, 0, 0) == pytest.approx((4.6, 0.115, 1.3))


@pytest.mark.parametrize(
    ("system", "arguments", "gains"),
    [
        (SYSTEM, {}, lambda f: f),
        (choice(2, 0, 1), {}, lambda f: f),
        (choice(0, 1), {}, lambda f: f * [1, 1, 0]),
        (SYSTEM, {"base": (2, 3, 4)}, lambda f: f * [2, 3, 4]),
        (choice(0, 1), {"base": (2, 3, 4)}, lambda f: (2 * f[0], 3 * f[1], 4)),
        (choice(0, 2), {"structure": "gain-changes", "base": (2, 3, 4)}, lambda f: (2 + f[0], 3, 4 + f[2])),
        (
            SYSTEM,
            {"structure": "gain-changes", "base": (2, 3, 4), "scales": (-0.2, 5, 1)},
            lambda f: f * [-0.2, 5, 1] + [2, 3, 4],
        ),
    ],
)
def test_the_law_is_the_textbooks(system, arguments, gains):
    assert_is_the_textbook_pid(from_system(system, **LOOP, **arguments), lambda *x: gains(outputs(*x)))


def test_outputs_that_can_be_negative_are_changes_and_a_change_of_sign_is_flagged():
    signed = parse_fis(PATH.read_text().replace("[2 6]", "[-6 6]").replace("[2]", "[-6]", 1))
    with pytest.raises(InputError, match="gain-changes needs the base gains"):
        from_system(signed, **LOOP)
    assert from_system(signed, base=(7, 1, 1), **LOOP).gains(10, 10, 0, 0)[0] == pytest.approx(13)
    with pytest.warns(FuzzyctlWarning, match="Kp changes its sign: it runs from -1 to 11"):
        from_system(signed, base=(5, 1, 1), **LOOP)


def test_an_input_without_a_negative_side_is_given_the_size():
    text = PATH.read_text().replace("Range=[-1 1]", "Range=[0 1]", 1)
    assert layout(parse_fis(text)).origin == (0.5, 0)
    with pytest.warns(FuzzyctlWarning, match="'e' starts at 0"):
        controller = from_system(parse_fis(text.replace("'n'", "'small'", 1)), **LOOP)
    assert_is_the_textbook_pid(controller, lambda e, d: outputs(abs(e), d))


@pytest.mark.parametrize(
    "names",
    ["dKd dKp dKi", "D P I", "delta_Kd ΔKp KI1", "derivative Proportional integral_gain", "dD dP I_gain"],
)
def test_outputs_are_known_by_their_names(names):
    system = choice(0, 1, 2, names=dict(enumerate(names.split())))
    assert layout(system).gain_names == ("kd", "kp", "ki")


def test_other_names_are_taken_in_order_or_refused():
    with pytest.warns(FuzzyctlWarning, match="are taken for Kp, Ki"):
        from_system(choice(0, 1, names={0: "output1", 1: "output2"}), **LOOP)
    for names, message in (({1: "Ti"}, "a time or a ratio"), ({0: "Ki", 1: "x"}, "cannot tell")):
        with pytest.raises(InputError, match=message):
            from_system(choice(0, 1, names=names), **LOOP)
    with pytest.raises(InputError, match="none is a control action"):
        from_system(SYSTEM, integral_gain=1, **LOOP)


def test_its_margins_are_those_of_the_pid_at_rest():
    tank = {"dt": 1.0, "limits": (0, 75)}
    controllers = from_system(SYSTEM, error_gain=0.1, rate_gain=1, **tank), PID(kp=4, ki=0.1, kd=1, **tank)
    ours, plain = (fuzzyctl.margins("coupled-tank", each, [15], drawn=0).nominal[0] for each in controllers)
    assert ours.sensitivity == pytest.approx(plain.sensitivity, rel=1e-3)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ([], {"error_gain": 1, "rate_gain": 1}),
        (["--gains", "0.1,2,2,1,3"], {"base": (2, 1, 3)}),
        (
            ["--structure", "gain-changes", "--gains", "0.1,2,2,0.1,3,0.5,0.2,1"],
            {"structure": "gain-changes", "base": (2, 0.1, 3), "scales": (0.5, 0.2, 1)},
        ),
    ],
)
def test_the_command_line_runs_the_file(cli, flags, arguments):
    found = cli("simulate", PATH, "coupled-tank", "--setpoint", 15, "--duration", 60, "--json", *flags).json
    controller = from_system(
        SYSTEM, dt=1.0, limits=(0, 75), **{"error_gain": 0.1, "rate_gain": 2} | arguments
    )
    assert found["output"] == pytest.approx(fuzzyctl.simulate("coupled-tank", controller, 15, 60).output)


def test_the_command_line_says_which_gains_it_needs(cli):
    outcome = cli("simulate", PATH, "coupled-tank", "--gains", "0.03,1,10")
    assert outcome.status and "--gains E,D,KP,KI,KD" in outcome.err


def test_on_a_reverse_acting_plant_the_rules_keep_their_meaning():
    plant = plants.from_control(
        control.tf([-2], [30, 1]), input_range=(0, 10), setpoint_range=(-15, -5), dt=1.0
    )
    (values,) = read([PATH], plant, None, None)
    assert values.gains(0.5, 0.1, 0, 0) == pytest.approx((-4.6, -0.115, -1.3))
    (changes,) = read([PATH], plant, "gain-changes", "1,1,-1,-1,-1")
    assert changes.gains(0.5, 0.1, 0, 0) == pytest.approx((-5.6, -1.115, -2.3))


def test_a_warning_is_printed_once(cli):
    flags = ["--structure", "gain-changes", "--gains", "1,1,5,0.1,1,-1,1,1", "--duration", 5, "--setpoint", 9]
    assert cli("simulate", PATH, "coupled-tank", *flags).err.count("Kp changes its sign") == 1


def test_the_saved_sample_opens_whole_and_computes_the_same(tmp_path):
    sample = SAMPLES / "controller-v2-fuzzy-pid.json"
    controller = fuzzyctl.load(sample)
    assert_is_the_textbook_pid(controller, outputs)
    saved = json.loads(controller.save(tmp_path / "c.json").read_text())
    assert saved["format_version"] == 2
    assert json.loads(sample.read_text()).items() <= saved.items()


UNSIGNED = replace(
    from_system(choice(2, 0), base=(2, 0.2, 3), **LOOP | {"dt": 1.0, "limits": (0, 75)}),
    unsigned=(True, False),
)


@pytest.mark.parametrize("language", LANGUAGES)
def test_exported_code_follows_python(language):
    found = closed_loop(LANGUAGES[language](UNSIGNED, "double").start(), 200)
    assert found == pytest.approx(closed_loop(in_python(UNSIGNED), 200), abs=1e-9)


def test_the_table_holds_the_outputs_over_the_plants_units(tmp_path):
    fuzzyctl.export_controller(UNSIGNED, "table", tmp_path / "t.csv", grid=5)
    table = np.genfromtxt(tmp_path / "t.csv", delimiter=",", names=True)
    assert table.dtype.names == ("abs_e", "d", "fd", "fp")
    for e, d, fd, fp in table:
        assert (fp, fd) == pytest.approx(outputs(0.4 * e, 1.5 * d)[::2])
