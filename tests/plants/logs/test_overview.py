import numpy as np

import plants
from plants.logs.overview import overview


def test_times_are_those_that_a_window_counts(tmp_path):
    rows = [f"{500 + 2 * k},{10 * (k % 40 > 9)},{20 + k % 40}" for k in [*range(40), *range(200, 240)]]
    path = tmp_path / "log.csv"
    path.write_text("\n".join(["time,heater (%),temperature", *rows]))
    whole = overview(path)
    assert whole.columns == {1: "time", 2: "heater", 3: "temperature"} and whole.time_source == "time"
    assert [signal[:3] for signal in whole.signals] == [
        ("output", "temperature", ""),
        ("input", "heater", "%"),
    ]
    part = plants.read_log(path, window=(whole.time[45], whole.time[70]))
    assert np.array_equal(part.output, whole.signals[0].values[45:71])


def test_columns_are_shown_by_row_where_their_roles_are_unknown(tmp_path):
    path = tmp_path / "log.csv"
    path.write_text("\n".join(["time,a,b,note", *(f"{k},{k > 5:d},{k * k},x" for k in range(30))]))
    whole = overview(path, output="c")
    assert "'c' is not a column" in str(whole.problem)
    assert [signal.name for signal in whole.signals] == ["time", "a", "b"] and whole.time[-1] == 30
