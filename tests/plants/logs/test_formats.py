import contextlib
import io
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from plants import PlantError
from plants.identification import read_log
from plants.logs import matlab
from tests.plants.logs.logs import OP, PV, R, T, U, Y, assert_holds, csv, each, read, stamp

MOVES = [0, 40, 180]


def mat(variables, **options):
    file = io.BytesIO()
    savemat(file, variables, **options)
    return file.getvalue()


def lvm(row, titles="X_Value\tHeater\tTemperature", starts=(0,), own_zero=False, samples=300):
    text = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\n***End_of_Header***\t\n\t\n"
    for rows in np.split(np.arange(300), starts[1:]):
        zero = rows[0] if own_zero else 0
        clock = stamp(rows[0])[11:] + "0000000000000001"
        text += (
            f"Channels\t2\t\nSamples\t{samples}\t{samples}\nDate\t2025/03/14\t2025/03/14\nTime\t{clock}\t{clock}\n"
            f"Y_Unit_Label\t%\tK\nX_Dimension\tTime\tTime\nX0\t{rows[0] - zero}.0E+0\t0.0E+0\n"
            f"Delta_X\t1.000000\t1.000000\n***End_of_Header***\t\t\n{titles}\tComment\n"
        )
        text += "".join(row.format(t=T[k] - zero, u=U[k], y=Y[k]) + "\n" for k in rows) + "\t\n"
    return text


def entities(row, header, late=0.0):
    events = [("number.heater", U[k], T[k] + late) for k in MOVES]
    events += [("sensor.temperature", y, t) for t, y in np.c_[T, Y]]
    return header + "".join(row.format(name=n, value=v, t=t, at=stamp(t)) + "\n" for n, v, t in events)


HOME = "{name},{value},{at}Z", "entity_id,state,last_changed\n"
KLIPPER = "".join(f"pwm: {T[k]:.3f} {U[k]:.3f}\n" for k in MOVES) + each("{t:.3f} {y:.3f}")
SIGNALS = np.array([(U[:, None], "Heater"), (Y[:, None], "Level")], dtype=[("values", "O"), ("label", "O")])
TEXTS = {
    "name:value": each("time:{t:g},pwm:{u:g},temp:{y}"),
    "name = value, with units": each("t = {ms:.0f} ms  Heater power = {u:g} %  Oil temp = {y} °C"),
    "only spaces between pairs": each("t: {t:g} s state: run pwm: {u:g} temp: {y} C"),
    "decimal commas in pairs": each("t={t:g}; u={u:g}; y={y}").replace(".", ","),
    "a pair on each line": each(">time:{t:g}\n>pwm:{u:g}\n>temp:{y}"),
    "a serial monitor": "Booting v1.2\nKp=2 Ki=0.5\n"
    + each("{at} -> pwm:{u:g}\ttemp:{y}").replace("2025-03-14T", ""),
    "a stamp in brackets": each("[{at}] INFO: pwm={u:g}, temp={y}"),
    "terminal colours": each("\x1b[0;36mtime:{t:g} pwm:{u:g} temp:{y}\x1b[0m"),
    "a bare time first": each("[{t:.3f}] pwm:{u:g},temp:{y},ok"),
    "stamped events": entities("{at} {name}={value}", ""),
    "a table with settings in a column": "t,u,y,note\n" + each("{t},{u},{y},Kp=2 Ki=0.5"),
    "a signal and a value": "time,Signal,Value\n" + each("{t},{u},{y}"),
    "numbered tags": "time,TagIndex,Val\n" + each("{t},7,{u}\n{t},8,{y}"),
    "JSON lines": each('{{"time": "{at}", "heater": {u:g}, "temperature": {y}}}'),
    "Klipper": KLIPPER,
    "LabVIEW": lvm("{t:f}\t{u:f}\t{y:f}"),
    "LabVIEW with decimal commas": lvm("{t:f}\t{u:f}\t{y:f}").replace(".", ","),
    "LabVIEW with commas": lvm("{t:f}\t{u:f}\t{y:f}").replace("\t", ",").replace("Tab", "Comma"),
    "LabVIEW without times": lvm("\t{u:f}\t{y:f}", starts=(0, 100)),
    "LabVIEW with a time for each channel": lvm(
        "{t:f}\t{u:f}\t{t:f}\t{y:f}", "X_Value\tHeater\tX_Value\tLevel"
    ),
    "LabVIEW segments that each start at 0": lvm("{t:f}\t{u:f}\t{y:f}", starts=(0, 100, 200), own_zero=True),
    "Home Assistant": entities(*HOME),
    "a text entity first": entities(HOME[0], HOME[1] + 2 * each("sensor.sky,cloudy,{at}Z")),
    "entities stamped a moment apart": entities(*HOME, late=0.004),
    "a historian": entities("{at};{name};{value};Good", "DateTime;TagName;Value;Quality\n").replace(".", ","),
    "entities against seconds": entities("{t:g},{name},{value}", "time,signal,value\n"),
    "entities without a header": entities("{at},{name},{value}", ""),
    "InfluxDB": "#group,false,false,false,false,true,true\n,result,table,_time,_value,_field,_measurement\n"
    + each(",,0,{at}Z,{u},heater,rig\n,,1,{at}Z,{y},level,rig"),
    "a time column for each signal": csv(
        "Valve Time,Valve ValueY,Level Time,Level ValueY",
        [stamp(k) for k in MOVES] + [""] * 297,
        [*U[MOVES]] + [""] * 297,
        map(stamp, T),
        Y,
    ),
    "names above settings": "Rig 7\ntime,heater,level\nOperator,Kim\nGain,1.0,2.5\nMax,100,250\n"
    + each("{t},{u},{y}"),
    "names above descriptions": "tagname\tF1.MV\tF1.PV\ndesc\tfeed valve\tfeed rate\nlo=0\thi=9\tn=2\n"
    + each("{at}\t{u}\t{y}"),
    "names above units and methods": "TOA5,Station,CR1000\nTIMESTAMP,Valve,Level\nTS,%,cm\n,Smp,Avg\n"
    + each("{at},{u},{y}"),
    "a name and a state beside signals": csv(
        "time,name,state,u,y", T, ["a", "b"] * 150, T // 299, U * 1, Y
    ).replace(",1.0,40", ",0.0,40"),
}
MATS = {
    "vectors": mat({"t": T, "u": U.astype("uint8"), "y": Y[:, None], "note": "step test", "K": 2.0}),
    "compressed": mat({"t": T, "u": U, "y": Y}, do_compression=True),
    "version 4": mat({"t": T, "u": U, "y": Y}, format="4"),
    "a matrix": mat({"data": np.c_[T, U, Y]}),
    "a matrix with a row for each signal": mat({"ans": np.array([T, U, Y])}),
    "a struct with its sample time": mat({"test": {"valve": U, "level": Y, "Ts": 1.0}}),
    "a structure with time": mat({"ScopeData": {"time": T, "signals": SIGNALS}}),
}


@pytest.mark.parametrize("form", TEXTS | MATS)
def test_every_format_gives_the_same_test(tmp_path, form):
    assert_holds(read(tmp_path, (TEXTS | MATS)[form]))


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("LabVIEW", ("Heater", "%", "Temperature", "K")),
        ("name = value, with units", ("Heater power", "%", "Oil temp", "°C")),
        ("names above descriptions", ("F1.MV", "", "F1.PV", "")),
        ("names above units and methods", ("Valve", "%", "Level", "cm")),
        ("names above settings", ("heater", "", "level", "")),
    ],
)
def test_names_and_units_are_found(tmp_path, form, expected):
    log = read(tmp_path, TEXTS[form])
    assert (log.input_name, log.input_unit, log.output_name, log.output_unit) == expected


def test_klippers_heater_is_off_until_its_first_line(tmp_path):
    log = read(tmp_path, "pwm: 100.300 1.000\npwm: 150.000 0.000\n" + csv("", 100 + T, Y).replace(",", " "))
    np.testing.assert_allclose(log.time[:3], [0, 0.3, 1])
    assert list(log.input[:3]) == [0, 1, 1]
    np.testing.assert_array_equal(log.output[:3], [Y[0], np.nan, Y[1]])


def test_single_values_in_labview_have_no_interval(tmp_path):
    assert "`dt=`" in read(tmp_path, lvm("\t{u:f}\t{y:f}", samples=1)).warnings[0]


def test_an_entity_is_chosen_by_its_short_name_and_its_bad_states_are_reported(tmp_path):
    text = entities(*HOME).replace(f",{Y[7]},{stamp(7)}", f",unavailable,{stamp(7)}") + each(
        "sensor.t2,{y},{at}Z"
    )
    log = read(tmp_path, text, output="temperature")
    assert_holds(log, np.delete(U, 7), np.delete(Y, 7), np.delete(T, 7), warnings=1)
    assert "line 12 ('unavailable')" in log.warnings[0]


def test_readings_from_before_the_input_is_known_are_left_out_aloud(tmp_path):
    log = read(tmp_path, entities(*HOME).replace(f"number.heater,30.0,{stamp(0)}Z\n", ""))
    assert_holds(log, U[40:], Y[40:], T[40:], warnings=1)
    assert "first reported 40 s after" in log.warnings[0]


def test_a_historians_setpoint_mode_unit_and_quality_are_read(tmp_path):
    rows = [f"{stamp(0)},TC1.MODE,MAN,,Good", f"{stamp(20)},TC1.MODE,AUTO,,Good"]
    for t, r, y, u in np.c_[T, R, PV, OP]:
        rows += [f"{stamp(t)},TC1.PV,{y},K,{'Bad' if t == 299 else 'Good'}"]
        rows += [f"{stamp(t + 0.002)},TC1.OP,{u},%,Good", f"{stamp(t + 0.004)},TC1.SP,{r},K,Good"]
    log = read(tmp_path, "\n".join(["Timestamp,Tag,Value,Unit,Quality", *rows]))
    assert_holds(log, OP[:-1], PV[:-1], T[:-1], warnings=1)
    np.testing.assert_array_equal([log.setpoint, log.automatic], [R[:-1], T[:-1] >= 20])
    assert (log.input_unit, log.output_unit) == ("%", "K")


def test_a_thermostats_attributes_are_its_signals(tmp_path):
    action = np.where(U > 50, "heating", "idle")
    header = "entity_id,state,last_changed,current_temperature,hvac_action,temperature"
    log = read(tmp_path, csv(header, ["climate.hall"] * 300, ["heat"] * 300, map(stamp, T), Y, action, R))
    assert_holds(log, U > 50)
    np.testing.assert_array_equal(log.setpoint, R)


def test_arrays_of_several_lengths_are_a_choice(tmp_path):
    data = mat({"t": T, "u": U, "y": Y, "u2": U[:50], "y2": Y[:50]})
    with pytest.raises(PlantError, match=r"t, u, y \(300\); u2, y2 \(50\).*`sheet=`"):
        read(tmp_path, data)
    assert_holds(read(tmp_path, data, sheet="Y"))


def patched(data, old, new):
    assert old in data
    return data.replace(old, new, 1)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM" + bytes(400), {}, "'-v7'"),
        (MATS["vectors"][:1000], {}, "damaged"),
        (patched(MATS["vectors"], struct.pack("<II", 9, 2400), struct.pack("<II", 99, 2400)), {}, "damaged"),
        (
            patched(MATS["a structure with time"], struct.pack("<ii", 1, 1), b"\xff\x7f\0\0" * 2),
            {},
            "damaged",
        ),
        (mat({"y": Y, "z": 1j * Y}), {}, "no two numeric arrays"),
        (mat({"image": np.zeros((1001, 1001), "uint8")}), {}, "limit of 1,000 columns"),
        (b"TDSm\x0e\0\0\0", {}, "TDMS"),
        (KLIPPER + "1 2 3\n", {}, "line 304 .* Klipper"),
        (KLIPPER, {"dt": 1}, "times of its own"),
        (TEXTS["LabVIEW"].split("X_Value")[0], {}, "X_Value"),
        (TEXTS["LabVIEW"].replace("\tTime\tTime", "\tFrequency\tFrequency"), {}, "against 'Frequency'"),
        (TEXTS["LabVIEW without times"].replace("Heater", "Fan", 1), {}, "channels .* change at line 126"),
        (
            csv("time,tag,value", range(1100), (f"tag{k}" for k in range(1100)), range(1100)),
            {},
            "1,000 columns",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_an_unusable_file_gets_its_cause(tmp_path, content, options, message):
    with pytest.raises(PlantError, match=message):
        read(tmp_path, content, **options)


@given(
    form=st.sampled_from(list(MATS)),
    edits=st.dictionaries(st.integers(0, 400), st.integers(0, 255), max_size=4),
)
def test_a_damaged_mat_file_is_read_or_refused_cleanly(tmp_path_factory, form, edits):
    data = bytearray(MATS[form])
    for place, byte in edits.items():
        data[place] = byte
    with contextlib.suppress(PlantError):
        assert read(tmp_path_factory.getbasetemp(), bytes(data)).dt > 0


def test_a_mat_file_that_unpacks_to_too_much_is_not_loaded(tmp_path, monkeypatch):
    monkeypatch.setattr(matlab, "MAX_BYTES", 1_000_000)
    packed = zlib.compress(bytes(2_000_000))
    with pytest.raises(PlantError, match="unpacks to more than the limit of 1 MB"):
        read(tmp_path, MATS["vectors"][:128] + struct.pack("<II", 15, len(packed)) + packed)


@pytest.mark.filterwarnings("error")
@given(
    form=st.sampled_from(list(TEXTS)),
    edits=st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.text('019,.;:=- "\n\te#(', max_size=6))),
)
def test_damaged_text_is_read_or_refused_cleanly(tmp_path_factory, form, edits):
    text = TEXTS[form]
    for place, length, new in edits:
        at = int(place**3 * len(text))
        text = text[:at] + new + text[at + length :]
    with contextlib.suppress(PlantError):
        assert read(tmp_path_factory.getbasetemp(), text).dt > 0


@pytest.mark.parametrize(
    ("name", "options", "names", "dt"),
    [
        ("flow_sticky.txt", {}, ("2411FIC20102.MV", "2411FIC20102.PV", "2411FIC20102.SV"), 10),
        ("quadtank_plc.csv", {"input": 4, "output": 2}, ("column 4", "column 2", "column 6"), 0.05),
        ("dryer.mat", {"dt": 0.08}, ("X", "y", ""), 0.08),
    ],
)
def test_logs_from_working_plants(shared, name, options, names, dt):
    log = read_log(shared / "data" / "field" / name, **options)
    assert (log.input_name, log.output_name, log.setpoint_name) == names
    assert log.dt == pytest.approx(dt)
