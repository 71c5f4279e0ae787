import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fuzzyctl import FuzzyctlWarning, InputError, read_fis, write_fis
from fuzzyctl.rulefiles import format_fis, parse_fis
from tests.fuzzyctl.fuzzy.specimens import MAMDANI, TYPE2, grid_system, points, random_system


@pytest.mark.parametrize("sample", [MAMDANI, TYPE2])
@pytest.mark.filterwarnings("error")
def test_a_file_survives_writing_and_reading_back(sample, tmp_path):
    system = read_fis(sample)
    assert read_fis(write_fis(system, tmp_path / "copy.fis")) == system
    with pytest.raises(InputError, match="already exists"):
        write_fis(system, tmp_path / "copy.fis")


@given(st.integers(0, 10**6), st.sampled_from(["sugeno", "mamdani"]), st.booleans(), st.integers(1, 4))
@pytest.mark.filterwarnings("ignore:.*LowerLag")
def test_any_system_of_scales_and_lags_is_written_exactly(seed, kind, type2, inputs):
    system = random_system(seed, kind, type2, inputs, outputs=1 + (kind == "sugeno"))
    assert replace(parse_fis(format_fis(system)), points=system.points) == system


@given(st.text(st.sampled_from("ab '\":,[]%#=;\\é‘"), max_size=12))
def test_any_name_on_one_line_comes_back(name):
    system = grid_system()
    first = system.inputs[0]
    first = replace(first, name=name, sets=[replace(each, name=name) for each in first.sets])
    system = replace(system, name=name, inputs=[first, first])
    assert parse_fis(format_fis(system)) == system


@pytest.mark.filterwarnings("ignore:.*LowerLag")
def test_gaussians_of_uncertain_width_are_approximated_and_the_error_is_stated(tmp_path):
    system = grid_system(upper=1.2, lower=0.8)
    with pytest.warns(FuzzyctlWarning, match="not exact") as caught:
        copy = read_fis(write_fis(system, tmp_path / "a.fis"))
    stated = float(re.search(r"up to ([0-9.e-]+),", str(caught[0].message))[1])
    inputs = points(system, 5000)
    assert np.abs(copy(*inputs) - system(*inputs)).max() == pytest.approx(stated, rel=0.1)
    assert stated < 0.1
