"""The real libraries, each set up from the lines that we print and from nothing else."""

import configparser
import ctypes
import os
import re
import tarfile
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.fuzzyctl.export.compiled import run

_HELPERS = """#include <deque>
template <class T> struct FixedRingBuffer : std::deque<T> {
  void push(T value) { this->push_back(value); }
  void pop() { this->pop_front(); }
};
"""
_CLIMATE = """#include "pid_controller.cpp"
static uint32_t now;
uint32_t millis() { return now; }
namespace esphome::pid {
class PIDClimate {
 public:
  static void set(PIDController &c, float *v) {
    c.kp_ = v[0], c.ki_ = v[1], c.kd_ = v[2], c.min_integral_ = v[4], c.max_integral_ = v[5];
    c.derivative_samples_ = v[6], c.output_samples_ = v[7];
    c.set_starting_integral_term(v[3]);
  }
};
static PIDController controller;
extern "C" void begin(float *values) { PIDClimate::set(controller = PIDController(), values); }
extern "C" float update(int elapsed, float r, float y) { return now += elapsed, controller.update(r, y); }
}
"""


def _archive(pattern):
    """Klipper and ESPHome cannot be installed beside us, so their code is read from their packages."""
    folder = os.environ.get("FUZZYCTL_ORACLES")
    if not folder:
        pytest.skip("FUZZYCTL_ORACLES does not name a folder with the packages; see .ci/run")
    return max(Path(folder).glob(pattern))


def simple_pid(lines):
    scope = {"PID": pytest.importorskip("simple_pid").PID}
    exec("\n".join(lines[:-1]), scope)

    def step(setpoint, measurement):
        scope["pid"].setpoint, scope["measurement"] = setpoint, measurement
        exec(lines[-1], scope)
        return scope["output"]

    return step


def wpilib(lines):
    made, ranged, _, called = (
        [float(number) for number in re.findall(r"-?\d+\.\d+", line)] for line in lines
    )
    pid = pytest.importorskip("wpimath.controller").PIDController(*made)
    pid.setIntegratorRange(*ranged)
    sign, (low, high) = -1 if "-pid" in lines[-1] else 1, called
    return lambda setpoint, measurement: min(max(sign * pid.calculate(measurement, setpoint), low), high)


def klipper(lines):
    """Gives the power, from 0 to 1. Klipper has been running with the heater off since it booted."""
    with tarfile.open(_archive("klipper*klippy-*.tar.gz")) as archive:
        name = next(name for name in archive.getnames() if name.endswith("extras/heaters.py"))
        heaters = {}
        exec(archive.extractfile(name).read(), heaters)
    parser, powers = configparser.RawConfigParser(), []
    parser.read_string("\n".join(["[extruder]", *lines]))
    config = parser["extruder"]
    heater = SimpleNamespace(
        get_max_power=lambda: config.getfloat("max_power"),
        get_smooth_time=lambda: config.getfloat("smooth_time"),
        set_pwm=lambda time, power: powers.append(power),
    )
    pid = heaters["ControlPID"](heater, config)

    def step(setpoint, measurement):
        for target in [setpoint] if powers else [0.0] * 400 + [setpoint]:
            pid.temperature_update(0.3 * (len(powers) + 1), measurement, target)
        return powers[-1]

    return step


def build_esphome(folder):
    with zipfile.ZipFile(_archive("esphome-*.whl")) as wheel:
        for name in ("pid_controller.h", "pid_controller.cpp"):
            (folder / name).write_bytes(wheel.read(f"esphome/components/pid/{name}"))
    core = folder / "esphome/core"
    core.mkdir(parents=True)
    (core / "hal.h").write_text("#include <cstdint>\nuint32_t millis();\n")
    (core / "helpers.h").write_text(_HELPERS)
    (folder / "climate.cpp").write_text(_CLIMATE)
    run("g++", "-std=c++17", "-I.", "-shared", "-fPIC", "-o", "climate.so", "climate.cpp", folder=folder)
    library = ctypes.CDLL(str(folder / "climate.so"))
    library.update.restype, library.update.argtypes = ctypes.c_float, [ctypes.c_int, *[ctypes.c_float] * 2]
    return library


def esphome(lines, library):
    """Gives the levels of the heat output and of the cool output."""
    given = dict(re.findall(r"(\w+): (-?[\d.]+)", "\n".join(lines)))
    names = ["kp", "ki", "kd", "starting_integral_term", "min_integral", "max_integral"]
    names += ["derivative_averaging_samples", "output_averaging_samples"]
    library.begin((ctypes.c_float * 8)(*(float(given[name]) for name in names)))

    def step(setpoint, measurement):
        value = library.update(int(given["update_interval"]), setpoint, measurement)
        return min(max(value, 0), 1), min(max(-value, 0), 1)

    return step
