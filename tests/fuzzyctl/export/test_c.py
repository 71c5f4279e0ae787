import re
import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fuzzyctl import PID, InputError, export_controller
from fuzzyctl.export.c import sources
from fuzzyctl.laws import Signals
from tests.fuzzyctl.export.compiled import STRICT, Compiled, in_python, run
from tests.fuzzyctl.export.specimens import DESIGNS, TANK, labelled


def test_float_outputs_stay_inside_limits_that_no_float_equals():
    compiled = Compiled(PID(kp=1.0, ki=0.1, dt=1.0, limits=(-0.1, 0.1)), "float")
    step = compiled.start(u=np.nan)
    outputs = [step(r, 0.0) for r in (np.nan, 1e6, -1e6, 3e38, -3e38)]
    assert outputs[0] == 0
    assert 0.0999 < max(outputs) <= 0.1
    assert -0.1 <= min(outputs) < -0.0999


def test_names_and_units_stay_inside_their_comments():
    words = "*/ int escaped; /* *\\\n/ **// ??/\n#error no\r\u202e\x00 cm³ {{ 7 * 7 }} *"
    plain, worded = labelled(words)

    def code(files):
        return re.sub(r"/\*.*?\*/", "", "".join(files.values()), flags=re.DOTALL)

    files = Compiled(worded, "double").files
    assert code(files) == code(sources(plain, "loop"))
    assert "cm³" in files["loop.h"]


def test_the_code_keeps_no_data_and_needs_only_maths(tmp_path):
    export_controller(DESIGNS["pi-type-it2"], "c", tmp_path, precision="float")
    run("gcc", "-std=c99", "-O1", "-fno-stack-protector", "-c", "controller.c", folder=tmp_path)
    symbols = [line.split()[-2:] for line in run("nm", "controller.o", folder=tmp_path).splitlines()]
    assert {name.strip("_") for kind, name in symbols if kind == "U"} <= {"expf", "GLOBAL_OFFSET_TABLE"}
    assert not [name for kind, name in symbols if kind in "BbDdC"]


def test_the_header_states_the_law_the_sample_time_and_the_units():
    signals = Signals("pump", "cm³/s", "level", "cm", "min")
    header, source = sources(replace(DESIGNS["pi"], dt=0.25, signals=signals)).values()
    for words in ("level [cm]", "pump [cm³/s]", "Every 0.25 min", "raw = kp * e + I\n", "kp = 8.0"):
        assert words in header[: header.index("*/")]
    assert "fuzzy_set" not in source


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"name": "my loop"}, "cannot prefix"),
        ({"name": "../up"}, "cannot prefix"),
        ({"name": "Math"}, "standard header"),
        ({"precision": "half"}, "unknown precision"),
        ({"precision": "float"}, "too large for a float"),
    ],
)
def test_what_c_cannot_hold_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        sources(PID(kp=1e60, ki=1.0, **TANK), **options)


BOARD = """
#include <stdio.h>
enum { A0 = 14, OUTPUT = 1 };
static unsigned long clock_us = 0UL - 5500000UL; /* about to wrap round */
static unsigned long micros() { return clock_us; }
static void pinMode(int, int) {}
static int analogRead(int) { return 341; }
static void analogWrite(int, int duty) { printf("%d\\n", duty); }
#include "level_loop.ino"
int main() { setup(); for (int ms = 0; ms < 10500; ++ms, clock_us += 1000) loop(); }
"""


def test_the_arduino_sketch_steps_once_a_sample(tmp_path):
    controller = DESIGNS["pi-type-it2"]
    shutil.copy(Path(__file__).parents[3] / "examples/arduino/level_loop/level_loop.ino", tmp_path)
    export_controller(controller, "c", tmp_path, precision="float")
    (tmp_path / "board.cpp").write_text(BOARD)
    run("gcc", "-std=c99", *STRICT, "-c", "controller.c", folder=tmp_path)
    run("g++", *STRICT, "board.cpp", "controller.o", "-o", "board", folder=tmp_path)
    step = in_python(controller)
    expected = [255 * step(15, 10) / 75 for _ in range(10)]
    assert list(map(int, run("./board", folder=tmp_path).split())) == pytest.approx(expected, abs=0.51)


def test_the_measuring_script_sees_that_rules_take_room():
    if not (shutil.which("gcc") and shutil.which("size")):
        pytest.skip("gcc and size are needed")
    measure = runpy.run_path(str(Path(__file__).parents[3] / "examples/arduino/measure.py"))["measure"]
    (small, _), (large, nanoseconds) = (measure(DESIGNS[name], "float") for name in ("pi", "pi-type-it2"))
    assert 100 < small < large
    assert nanoseconds > 0
