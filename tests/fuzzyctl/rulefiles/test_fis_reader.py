import csv
import random
import re
import warnings
from itertools import product

import numpy as np
import pytest
from pyit2fls import KM_algorithm

from fuzzyctl import FuzzyctlWarning, InputError, read_fis
from fuzzyctl.rulefiles import format_fis, parse_fis
from tests.fuzzyctl.fuzzy.specimens import MAMDANI, TYPE2, points

TEXT = MAMDANI.read_text(encoding="utf-8")


def test_public_files_give_octaves_outputs_and_survive_a_round_trip(shared):
    with open(shared / "reference" / "fis-outputs.csv") as file:
        rows = list(csv.DictReader(file))
    systems = {path.name: read_fis(path) for path in (shared / "data" / "fis").glob("*.fis")}
    assert rows
    for row in rows:
        system = systems[row["file"]]
        tolerance = 1e-8 if system.kind == "sugeno" else 1e-3 * np.ptp(system.outputs[0].range)
        assert system(float(row["x1"]), float(row["x2"])) == pytest.approx(
            float(row["output"]), abs=tolerance
        )
    for system in systems.values():
        assert parse_fis(format_fis(system)) == system


def test_the_public_type2_file_matches_pyit2fls(shared):
    system = read_fis(shared / "data" / "fis" / "pd_type2.fis")
    corners = [-1, -0.65, -0.35, 0, 0.35, 0.65, 1]

    def grades(x, n, lag):
        a, b, c = corners[n - 1 : n + 2]
        return np.interp(x, [a + lag * (b - a), b, c - lag * (c - b)], [0, 1, 0])

    for e, de in np.transpose(points(system, 40)):
        rows = [
            [(rule.consequents[0] - 3) / 2] * 2 + [grades(e, i, lag) * grades(de, j, lag) for lag in (0.1, 0)]
            for rule in system.rules
            for i, j in [rule.antecedents]
        ]
        fired = [row for row in rows if row[3]]
        means = [
            np.average([row[0] for row in fired], weights=w)
            for w in product(*(r[2:] for r in fired))
            if sum(w)
        ]
        assert system(e, de) == pytest.approx((min(means) + max(means)) / 2, abs=1e-12)
        if any(row[2] for row in fired):
            assert system(e, de) == pytest.approx(np.mean(KM_algorithm(np.array(fired))), abs=1e-9)


def test_scales_and_lags_shape_the_lower_sets():
    # At e = 0 both sets are 1/2 above and 0.8 * (1/4) / (3/4) below. At de = 1/2 they are 1/4 and 3/4 above.
    e, n, p = (0.8 / 3, 0.5), (0.15 / 0.9, 0.25), (0.375, 0.75)
    rows = [[y, y, e[0] * d[0], e[1] * d[1]] for y, d in ((1, n), (-0.125, p), (-0.125, n), (-1, p))]
    system = read_fis(TYPE2)
    assert system(0, 0.5) == pytest.approx(np.mean(KM_algorithm(np.array(rows))))
    assert system.inputs[0].sets[1].lower.parameters == (-0.5, 1, 2)


def test_a_lag_on_a_curved_set_is_flagged():
    with pytest.warns(FuzzyctlWarning, match="gaussmf.*not been checked against MATLAB"):
        parse_fis(TYPE2.read_text().replace("'trimf',[-3 -1 1]", "'gaussmf',[1 -1]"))


def test_sugeno_rules_with_one_consequent_are_summed_whatever_the_file_says():
    assert parse_fis(TYPE2.read_text().replace("AggMethod='sum'", "AggMethod='max'")) == read_fis(TYPE2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_make_no_difference(tmp_path, encoding, ending):
    (tmp_path / "a.fis").write_bytes(
        TYPE2.read_text().replace("blend", "mélangé").replace("\n", ending).encode(encoding)
    )
    assert read_fis(tmp_path / "a.fis") == parse_fis(TYPE2.read_text().replace("blend", "mélangé"))


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        ("=", " = "),
        ("\n", "  % it's a remark\n\n"),
        ("\n", ";\n\t"),
        ("'", '"'),
        ("'([^']*)'", r"‘\1’"),
        (r"Version=.*\n|Num.*\n", ""),
        (r"(?m)^\w+=|'\w+mf'|'min'|\[[A-Z]\w+\]", lambda match: match[0].upper()),
        (r"(?m)(\d), (\d) \(", r"\1 \2 ("),
        (r"\[(\S+) (\S+) (\S+)\]", r"[\1,\2,\3]"),
        (r"\[-6 0 6\]", "[ -6.000e+000, 0., +6 ]"),
        (r"\[Input(\d)\]", r"[Input \1]"),
    ],
)
def test_other_spellings_read_the_same(pattern, replacement):
    changed = re.sub(pattern, replacement, TEXT)
    assert changed != TEXT
    assert parse_fis(changed) == parse_fis(TEXT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Type='mamdani'", "Type='tsukamoto'", "unknown Type"),
        ("Version=2.0", "Version=4.0", "newer"),
        ("NumInputs=2", "NumInputs=3", "NumInputs is 3, but the file has 2"),
        ("NumInputs=2", "NumInputs=1e12", "up to 100"),
        ("NumRules=7", "NumRules=99999999999999999999", "up to 10,000"),
        ("NumRules=7", "NumRules=8", "NumRules is 8"),
        ("NumMFs=5", "NumMFs=2000000000", "up to 1,000"),
        ("AndMethod='min'", "AndMetod='prod'", "unknown setting"),
        ("AndMethod='min'", "AndMethod='mine'", "unknown AndMethod"),
        ("Name='trend'", "Name='trend", "closing quote"),
        ("Range=[-2 2]", "Range=[2 -2]", "must rise"),
        ("Range=[-1.5 1.5]", "Range=[-1,5 1,5]", "decimal commas"),
        ("Range=[-2 2]", "Range=[-pi pi]", "not a number"),
        ("Range=[-2 2]", "Range=[-2 open('proof','w')]", "no formula is evaluated"),
        ("[-6 0 6]", "[6 0 -6]", "must not decrease"),
        ("[-6 0 6]", "[-6 0 NaN]", "not a number"),
        ("[-6 0 6]", "[-6 0 6],[2],[0]", "LowerScale"),
        ("[-6 0 6]", "[-6 0 6", "is not a set"),
        ("'trimf',[-6 0 6]", "'constant',[1]", "must be a membership function"),
        ("'trimf',[-6 0 6]", "'system',[1]", "unknown membership function"),
        ("[Input2]", "[Input1] ", "twice"),
        ("2 1, 2 (1) : 1", "2 4, 2 (1) : 1", "set 4 of 'trend'"),
        ("2 1, 2 (1) : 1", "2, 1 2 (1) : 1", "does not fit"),
        ("2 1, 2 (1) : 1", "2 1.2, 2 (1) : 1", "hedges"),
        ("2 1, 2 (1) : 1", "2 1, 2 (0,5) : 1", "decimal point"),
        ("2 1, 2 (1) : 1", "2 1, 2 (1) : 3", "1 for AND"),
        ("3 0, 4 (0.25) : 1", "3 0, 4 (0.", "is not a rule"),
    ],
)
def test_damage_is_reported_with_its_line(old, new, message):
    line = TEXT[: TEXT.index(old)].count("\n") + 1
    with pytest.raises(InputError, match=f"mine.fis, line {line}: .*{message}"):
        parse_fis(TEXT.replace(old, new), "mine.fis")


def test_what_is_no_fis_file_is_refused(tmp_path):
    cases = {
        b"": "line 1",
        b"a,b\n1,2": "line 1",
        b"\x89PNG\x01\x02": "not a text",
        b"%\n" * 600_000: "too large",
    }
    for content, message in cases.items():
        (tmp_path / "a.fis").write_bytes(content)
        with pytest.raises(InputError, match=message):
            read_fis(tmp_path / "a.fis")
    with pytest.raises(InputError, match="does not exist"):
        read_fis(tmp_path / "b.fis")


PIECES = [*"[]'\",:=()%-.;0123456789 \n\té²٣", "1e308", "-1e99", "1e-320", "Inf", "nan", "9" * 400, "[Rules]"]
PIECES += ["gaussmf", "gbellmf", "sigmf", "linear", "sugeno", "mamdani", "wtsum", "probor", ",[1],[1]"]


def mutated(text, draw):
    words = re.findall(r"[A-Za-z]+|[0-9.]+|.|\n", text)
    for _ in range(draw.randint(1, 3)):
        at = draw.randrange(len(words))
        words[at : at + draw.choice([0, 1, 1, 1, 20])] = draw.choice(
            [[], [draw.choice(PIECES)], [draw.choice(words)]]
        )
    return "".join(words)


@pytest.mark.parametrize(("path", "count"), [(TYPE2, 1500), (MAMDANI, 150)])
def test_a_mutated_file_works_or_is_refused_with_a_line_number(path, count):
    draw, text, refused = random.Random(0), path.read_text(encoding="utf-8"), 0
    for _ in range(count):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", FuzzyctlWarning)
            try:
                system = parse_fis(mutated(text, draw))
            except InputError as error:
                assert re.match(r"the text, line \d+: ", str(error))
                refused += 1
            else:
                assert np.isfinite(system(*points(system, 3))).all()
    assert count / 2 < refused < count
