import random
import re
import warnings

import numpy as np
import pytest

from fuzzyctl import FuzzyctlWarning, InputError, read_fis, write_fis
from fuzzyctl.rulefiles import parse_fis
from tests.fuzzyctl.fuzzy import fuzzylite
from tests.fuzzyctl.fuzzy.specimens import SAMPLES, grid_system, points

RULES = SAMPLES / "rules"
OVEN, VALVE, T2 = (RULES / name for name in ("oven.fll", "valve.fcl", "upper_lower.t2fis"))


def test_fuzzylites_version_number_is_accepted():
    assert read_fis(RULES / "version6.fis")(0.5, 0.1) == pytest.approx(0.3)


def test_the_public_fis_file_of_fuzzylite_gives_its_outputs(shared, tmp_path):
    (path := tmp_path / "a.fis").write_bytes((shared / "data" / "rules" / "mam21_version6.fis").read_bytes())
    inputs = points(system := read_fis(path), 50)
    assert system(*inputs) == pytest.approx(fuzzylite.outputs(path, inputs)[0], abs=0.01)


@pytest.mark.parametrize("path", [OVEN, VALVE, T2], ids=lambda path: path.suffix)
@pytest.mark.parametrize(("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\r"), ("cp1252", "\n")])
def test_the_content_decides_whatever_the_name_and_the_encoding(path, encoding, ending, tmp_path):
    (tmp_path / "a.txt").write_bytes(
        ("# mélangé\n" + path.read_text()).replace("\n", ending).encode(encoding)
    )
    assert read_fis(tmp_path / "a.txt") == read_fis(path)


@pytest.mark.parametrize(
    ("suffix", "opening"), [("FLL", "Engine:"), ("fcl", "FUNCTION_BLOCK"), ("fis", "[Sys")]
)
def test_the_name_decides_what_is_written(suffix, opening, tmp_path):
    path = write_fis(grid_system(), tmp_path / f"a.{suffix}")
    assert path.read_text().startswith(opening)
    assert read_fis(path)(0.3, -0.2) == pytest.approx(grid_system()(0.3, -0.2))


@pytest.mark.parametrize(
    ("path", "before", "line", "count", "message"),
    [
        (OVEN, "RuleBlock", "InputVariable: x{}\n", 101, "at most 100 inputs"),
        (OVEN, "RuleBlock", "term: t{} Ramp 0 1\n", 1001, "at most 1,000 terms"),
        (OVEN, "  rule:", "rule: if error is hot then fan is slow\n", 10_001, "at most 10,000 rules"),
        (
            OVEN,
            "  rule:",
            f"rule: if {'error is hot or ' * 150}error is hot then fan is slow\n",
            70,
            "10,000 rules",
        ),
        (OVEN, "RuleBlock", "#", 10_001, "over 10,000 characters"),
        (OVEN, "RuleBlock", "#\n", 500_000, "too large"),
        (VALVE, "END_VAR", "x{} : REAL;\n", 101, "at most 100 inputs"),
        (VALVE, "END_FUZZIFY", "TERM t{} := (0, 1);\n", 1001, "at most 1,000 terms"),
        (VALVE, "END_RULEBLOCK", "RULE 1 : IF level IS low THEN valve IS shut;\n", 10_001, "10,000 rules"),
        (VALVE, "END_FUZZIFY", "TERM t{} := " + "(1, 0) (1, 1) " * 250 + ";\n", 21, "10,000 points in all"),
        (VALVE, "END_VAR", "(* *)", 2001, "over 10,000 characters"),
        (T2, "[Input2]", "MF9{}U='a':'trimf',[0 1 2 1]\n", 2001, "at most 1,000 sets"),
    ],
    ids=lambda value: str(value)[-20:],
)
def test_a_file_past_a_limit_is_refused(path, before, line, count, message, tmp_path):
    more = "".join(line.format(number) for number in range(count))
    (tmp_path / path.name).write_text(path.read_text().replace(before, more + before, 1))
    with pytest.raises(InputError, match=message):
        read_fis(tmp_path / path.name)


PIECES = [
    *"()[],:;#|%-.0123456789 \n\té²٣",
    "1e308",
    "-1e99",
    "1e-320",
    "inf",
    "nan",
    "9" * 400,
    "(*",
    "*)",
    ":=",
]
PIECES += [f" {word} " for word in ("not", "any", "or", "and", "with", "..", "NC", "none", "RANGE", "LM")]
PIECES += ["Linear", "Constant", "Discrete", "Bell", "Spike", "Concave", "Binary", "WeightedSum", "linear"]


def mutated(text, draw):
    """A few words, numbers, signs or whole lines are dropped, replaced or repeated."""
    words = re.findall(draw.choice([r"[A-Za-z_]+|[0-9.]+|.|\n"] * 3 + [r".*\n"]), text)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(words))
        alike = [word for word in words if word[0].isdigit() == words[at][0].isdigit()]
        words[at : at + draw.choice([0, 1, 1, 1, 5])] = draw.choice(
            [[], [draw.choice(PIECES)], [draw.choice(alike)]]
        )
    return "".join(words)


def is_refused(text):
    """A text must give a working system, or an error with a line number."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", FuzzyctlWarning)
        try:
            system = parse_fis(text)
        except InputError as error:
            assert re.match(r"the text, line \d+: ", str(error)), text
            return True
        assert np.isfinite(system(*points(system, 3))).all(), text
        return False


@pytest.mark.parametrize("path", [OVEN, VALVE, T2], ids=lambda path: path.suffix)
def test_a_mutated_file_works_or_is_refused_with_a_line_number(path):
    draw, text = (
        random.Random(0),
        path.read_text().replace("Centroid 200", "Centroid 20").replace("ACCU : MAX", "ACCU : NSUM"),
    )
    assert 200 < sum(is_refused(mutated(text, draw)) for _ in range(500)) < 490
