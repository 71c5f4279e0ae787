import contextlib
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plants import PlantError
from plants.identification import Log, read_log
from plants.logs import limits

TIME = 2.0 * np.arange(40)
U = np.where((TIME >= 10) & (TIME < 50), 45.5, 20.0)
Y = np.round(1100 + 30 * np.sin(TIME / 17) + 0.125, 3)
HEADER = "Time (s),Heater (%),Temperature (°C)"
START = datetime(2024, 3, 5, 11, 59, 30)


def body(row="{t:g},{u:g},{y:.3f}", start=START):
    return "".join(
        row.format(t=t, u=u, y=y, k=k, at=start + timedelta(seconds=t), ms=1000 * t, minutes=t / 60) + "\n"
        for k, (t, u, y) in enumerate(zip(TIME, U, Y, strict=True))
    )


def swap_marks(text):
    return text.translate(str.maketrans(".,", ",."))


def with_line(text, number, line):
    lines = text.splitlines()
    lines[number - 1] = line
    return "\n".join(lines)


CLEAN = f"{HEADER}\n{body()}"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "log.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return read_log(tmp_path / "log.csv", **options)

    return read


def assert_is_the_test(log, time=TIME):
    np.testing.assert_allclose([log.time, log.input, log.output], [time, U, Y], atol=1e-6)
    assert log.warnings == ()


SAME = {
    "clean": CLEAN,
    "no header": body(),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page and CRLF": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": "t;u;y\n" + swap_marks(body("{t:g};{u:g};{y:.3f}")),
    "quoted decimal commas": "t,u,y\n"
    + body('"{t:g}";"{u:g}";"{y:.3f}"').replace(".", ",").replace(";", ","),
    "thousands points": "t;u;y\n" + swap_marks(body("{t:g};{u:g};{y:,.3f}")),
    "thousands commas": "t,u,y\n" + body('{t:g},{u:g},"{y:,.3f}"'),
    "units in cells": "t,u,y\n" + body("{ms:g} ms,{u:g}%,{y:.3f} °C"),
    "padded": body("{t:8.2f}{u:8.2f}{y:10.3f}"),
    "padded with decimal commas": swap_marks(body("{t:8.2f}{u:8.2f}{y:10.3f}")),
    "padded with names of two words": "Time (s)  Oil temperature  Oil valve\n" + body("{t:g} {y:.3f} {u:g}"),
    "padded with dates": "# date time u y\n" + body("{at} {u:g} {y:.3f}"),
    "title, details and blank rows": f"Step test\nExported,2024-03-05\nRig,7\n\n{HEADER}\n\n{body()},,\n\n",
    "units row": "time,heater,temperature\nmin,%,°C\n" + body("{minutes:.12f},{u:g},{y:.3f}"),
    "group row": f"Clock,Simulator,Simulator\n{CLEAN}",
    "totals": f"{CLEAN}Total,1310,44000\n",
    "other order, with notes": "note,LEVEL,VALVE,TIME_MS\n" + body('"see 1, 2",{y:.3f},{u:g},{ms:g}'),
    "row numbers": ",t,u,y\n" + body("{k},{t:g},{u:g},{y:.3f}"),
    "names that say nothing": "a,b,c\n" + body("{y:.3f},{t:g},{u:g}"),
    "PV and the controller's output": "t,SP,PV,Output\n" + body("{t:g},1100,{y:.3f},{u:g}"),
    "newest first": HEADER + "\n" + "".join(reversed(body().splitlines(keepends=True))),
    "every row twice": HEADER + "\n" + "".join(2 * line for line in body().splitlines(keepends=True)),
    "ISO with a zone": "at,u,y\n" + body("{at:%Y-%m-%dT%H:%M:%S}+01:00,{u:g},{y:.3f}"),
    "one ambiguous day": "at,u,y\n" + body("{at:%d/%m/%Y %I:%M:%S %p},{u:g},{y:.3f}"),
    "month names": "at,u,y\n" + body("{at:%d-%b-%Y %H:%M:%S.%f},{u:g},{y:.3f}"),
    "date and clock apart": "date;time;u;y\n"
    + body("{at:%d.%m.%Y};{at:%H:%M:%S};{u:g};{y:.3f}", datetime(2024, 3, 5, 23, 59, 30)),
    "clock past midnight": "time,u,y\n"
    + body("{at:%H:%M:%S},{u:g},{y:.3f}", datetime(2024, 3, 5, 23, 59, 30)),
    "milliseconds since 1970": "timestamp,u,y\n" + body("17000000{ms:05.0f},{u:g},{y:.3f}"),
    "sample time in the first row": with_line("u,y,Ts,\n" + body("{u:g},{y:.3f},,"), 2, f"20,{Y[0]},2,"),
    "rate in the first row": with_line("u,y,fs\n" + body("{u:g},{y:.3f},"), 2, f"20,{Y[0]},0.5"),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_of_a_log_reads_the_same(read, form):
    assert_is_the_test(read(SAME[form]))


def test_names_and_units_come_from_the_header(read):
    log = read(CLEAN)
    assert (log.input_name, log.input_unit) == ("Heater", "%")
    assert (log.output_name, log.output_unit) == ("Temperature", "°C")


OVERNIGHT = "at,u,y\n" + body("{at:%d/%m/%Y %H:%M:%S},{u:g},{y:.3f}", datetime(2024, 3, 5, 23, 59, 30))
SERIAL = "time,u,y\n" + "".join(f"{45356.5 + t / 86400:.10f},{u},{y}\n" for t, u, y in np.c_[TIME, U, Y])
TWO_OUTPUTS = "t,u,y1,Y2\n" + body("{t:g},{u:g},{k},{y:.3f}").replace(",7,", ",0,")


@pytest.mark.parametrize(
    ("text", "message", "options"),
    [
        (OVERNIGHT, "'05/03/2024' and '06/03/2024'.*`date_order='dmy'`", {"date_order": "dmy"}),
        (SERIAL, "`time_unit='d'`", {"time_unit": "days"}),
        (
            "t,u,y\n" + body("{at:%M:%S},{u:g},{y:.3f}", datetime(2024, 1, 1)),
            "`time_unit=",
            {"time_unit": "s"},
        ),
        (TWO_OUTPUTS, r"(?s)`output=`.*3  y1.*4  Y2", {"output": "y2"}),
        (TWO_OUTPUTS, "`output=`", {"output": 4}),
        ("t,Output,Input\n" + body(), "moves in steps", {"input": "output", "output": "input"}),
        (with_line(CLEAN, 30, f"0,20,{Y[28]}"), "goes back by 54 s at line 30", {"dt": 2}),
    ],
)
def test_an_ambiguity_is_named_and_an_option_settles_it(read, text, message, options):
    with pytest.raises(PlantError, match=message):
        read(text)
    assert_is_the_test(read(text, **options))


def test_a_comma_before_three_digits_is_not_guessed(read):
    text = "t;u;y\n" + "".join(f"{k};{k // 5 % 2};1,{200 + k * k}\n" for k in range(20))
    with pytest.raises(PlantError, match=r"'1,200' in column 'y' may mean 1\.2 or 1200"):
        read(text)
    assert read(text, decimal="comma").output[2] == 1.204
    assert read(text, decimal="point").output[2] == 1204


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "holds no table"),
        (HEADER, {}, "holds no table"),
        (CLEAN, {"input": "heatr"}, "Did you mean 'Heater'"),
        (CLEAN, {"input": 0}, "not a column"),
        (CLEAN, {"input": 2, "output": "heater (%)"}, "different columns"),
        (CLEAN, {"time": 1, "dt": 1}, "not both"),
        (CLEAN, {"dt": float("nan")}, "positive"),
        (CLEAN, {"sheet": "a"}, "not a workbook"),
        (CLEAN, {"time_unit": "weeks"}, "unknown time unit"),
        ("t,u,y\n" + body().replace(".", ","), {}, "decimal commas"),
        (with_line(CLEAN, 15, '26,45.5,"1100'), {}, "line 15 .* quote"),
        (with_line(SAME["units in cells"], 5, "6 s,20%,1100 °C"), {}, "mixes the units"),
        ("t,u,y\n" + body("9.9e37,{u:g},{y:.3f}"), {"time": "t"}, "holds no numbers"),
        (b"PK\x03\x04 and no more", {}, "damaged"),
        (b"\xd0\xcf\x11\xe0", {}, "Save it as xlsx"),
    ],
)
def test_bad_input_gets_its_cause(read, text, options, message):
    with pytest.raises(PlantError, match=message):
        read(text, **options)


def test_gaps_and_spikes_are_reported_and_passed_over(read):
    text = with_line(with_line(with_line(CLEAN, 9, f"14,,{Y[7]}"), 12, "20,45.5,#N/A"), 20, "36,45.5,-999")
    log = read(text)
    np.testing.assert_array_equal(log.input, U)
    assert list(np.flatnonzero(np.isnan(log.output))) == [10, 18]
    for warning, line in zip(log.warnings, (9, 12, 20), strict=True):
        assert f"line {line} " in warning


def test_a_padded_row_that_lacks_a_cell_does_not_slip(read):
    log = read(with_line(SAME["padded"], 8, f"   14.00         {Y[7]}"))
    np.testing.assert_array_equal(log.input, np.delete(U, 7))
    assert "line 8" in log.warnings[0]


def test_a_clock_coarser_than_the_sampling_is_filled_in(read):
    rows = "".join(f"{(k + 1) // 4},{u},{y}\n" for k, (u, y) in enumerate(zip(U, Y, strict=True)))
    assert_is_the_test(read("time,u,y\n" + rows), np.arange(40) / 4)


def test_without_times_a_second_is_assumed_aloud(read):
    log = read("PV;CV\n" + body("{y:.3f};{u:g}"))
    assert (log.input_name, log.dt) == ("CV", 1)
    assert "`dt=`" in log.warnings[0]


def test_validation_columns_are_set_aside(read):
    log = read("uEst,uVal,yEst,yVal,Ts\n" + body("{u:g},1{u:g},{y:.3f},-{y:.3f},2"))
    assert_is_the_test(log)
    np.testing.assert_array_equal([log.validation.input, log.validation.output], [100 + U, -Y])


def test_too_few_validation_rows_do_not_stop_the_fit(read):
    lines = ("u,y,Ts,u_val,y_val\n" + body("{u:g},{y:.3f},2,,")).splitlines()
    log = read("\n".join(line.replace(",,", ",1,5") if row < 4 else line for row, line in enumerate(lines)))
    assert (log.validation, len(log.time)) == (None, 40)
    assert "validation columns were not used" in log.warnings[0]


def test_another_moving_input_is_reported(read):
    log = read("t,Heater 1,Heater 2,Heater 3,T1\n" + body("{t:g},{u:g},-{u:g},5,{y:.3f}"), input="heater1")
    assert len(log.warnings) == 1
    assert "another input, column 'Heater 2'" in log.warnings[0]


def workbook(path, titles):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the test"])
    for title in titles:
        sheet = book.create_sheet(title)
        sheet.append([None, "when", "valve", "level"])
        for t, u, y in zip(TIME, U, Y, strict=True):
            sheet.append([None, START + timedelta(seconds=t), f"{u:g}".replace(".", ","), y])
    book.save(path)
    return path


def test_a_workbook_is_read_from_the_sheet_with_the_table(tmp_path):
    assert_is_the_test(read_log(workbook(tmp_path / "a.xlsx", ["Run"])))
    with pytest.raises(PlantError, match=r"'Run', 'Again'.*`sheet=`"):
        read_log(workbook(tmp_path / "b.xlsx", ["Run", "Again"]))
    assert_is_the_test(read_log(tmp_path / "b.xlsx", sheet="again"))


def test_a_workbook_that_unpacks_to_too_much_is_not_opened(tmp_path, monkeypatch):
    with zipfile.ZipFile(workbook(tmp_path / "a.xlsx", ["Run"]), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", b" " * 20_000_000)
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(PlantError, match="unpacks to 20 MB"):
        read_log(tmp_path / "a.xlsx")


def test_logs_past_the_limits_are_refused(read, tmp_path):
    with pytest.raises(PlantError, match="limit of 2,000,000 rows"):
        read("1,2\n" * (limits.MAX_ROWS + 2))
    with pytest.raises(PlantError, match="limit of 1,000 columns"):
        read(("1," * 1001 + "\n") * 12)
    with pytest.raises(PlantError, match="limit of 100,000 characters"):
        read("1," * 60_000)
    with open(tmp_path / "large", "wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(PlantError, match="too large"):
        read_log(tmp_path / "large")


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ((TIME, U, Y[1:]), "equally long"),
        ((TIME[::-1], U, Y), "must increase"),
        ((TIME, U * np.nan, Y), "finite"),
        ((TIME[:5], U[:5], Y[:5]), "at least 10"),
    ],
)
def test_arrays_are_checked(arrays, message):
    with pytest.raises(PlantError, match=message):
        Log(*arrays)


@pytest.mark.filterwarnings("error")
@given(
    form=st.sampled_from([text for text in SAME.values() if isinstance(text, str)]),
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.text('019,.;:-/ "\n\te#(', max_size=6))),
)
def test_a_damaged_log_is_read_or_refused_cleanly(tmp_path_factory, form, edits):
    for place, length, text in edits:
        at = int(place * len(form))
        form = form[:at] + text + form[at + length :]
    path = tmp_path_factory.getbasetemp() / "damaged.csv"
    path.write_text(form, encoding="utf-8")
    with contextlib.suppress(PlantError):
        log = read_log(path)
        assert log.time[0] == 0 < log.dt
