"""Exported C, compiled strictly and called from Python."""

import ctypes
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest

from fuzzyctl.export.c import sources

STRICT = ["-Wall", "-Wextra", "-Werror", "-pedantic", "-Wshadow", "-Wconversion", "-Wdouble-promotion"]


def run(*command, folder):
    if not shutil.which(command[0]) and not command[0].startswith("./"):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


class Compiled:
    """A controller's C code, which must compile clean as C99 and, in float, as C++."""

    def __init__(self, controller, precision, optimisation="-O2"):
        self.real = getattr(ctypes, f"c_{precision}")
        self.files = sources(controller, "loop", precision)
        with tempfile.TemporaryDirectory() as folder:
            for name, text in self.files.items():
                Path(folder, name).write_text(text, encoding="utf-8")
            shared = ["-shared", "-fPIC", "-o", "loop.so", "loop.c", "-lm"]
            run("gcc", "-std=c99", optimisation, *STRICT, *shared, folder=folder)
            if precision == "float":
                run("g++", "-std=c++11", *STRICT, "-fsyntax-only", "loop.c", folder=folder)
            self.library = ctypes.CDLL(f"{folder}/loop.so")
        self.library.loop_step.restype = self.real

    def start(self, u=None):
        """The step function of a fresh state."""
        state = (ctypes.c_double * 64)(*[np.nan] * 64)
        if u is None:
            self.library.loop_init(state)
        else:
            self.library.loop_init_bumpless(state, self.real(u))
        return lambda r, y: self.library.loop_step(state, self.real(r), self.real(y))

    def flags(self, readings):
        """The field `fault` after each reading, found by the header's own declaration of the state."""
        names = re.findall(r"^    loop_real (\w+);", self.files["loop.h"], re.MULTILINE)
        fields = [("phase", ctypes.c_int), *((name, self.real) for name in names)]
        state, found = type("State", (ctypes.Structure,), {"_fields_": fields})(), []
        self.library.loop_init(ctypes.byref(state))
        for y in readings:
            self.library.loop_step(ctypes.byref(state), self.real(readings[0]), self.real(y))
            found.append(state.fault)
        return found

    def rules(self, x, count=1):
        """The outputs, and how many of them no rule fired for."""
        outputs = (self.real * count)()
        unfired = self.library.loop_rules((self.real * len(x))(*x), outputs)
        return list(outputs), unfired


def in_python(controller, u=None):
    state = controller.initial_state(u)

    def step(r, y):
        nonlocal state
        output, state = controller.step(state, r, y)
        return output

    return step


def closed_loop(step, samples=450):
    """The pump flow round two tanks, with noise, both limits, a load, a ramp and a faulty sensor."""
    noise = np.random.default_rng(0).normal(0, 0.02, samples)
    faults = {0: np.nan, 40: np.nan, 41: np.inf, 200: -np.inf}
    first = second = 0.0
    flows = []
    for k in range(samples):
        setpoint = np.nan if k == 60 else 22.0 if k < 150 else 7.0 + max(k - 400, 0) / 8
        flows.append(step(setpoint, faults.get(k, second + noise[k])))
        for _ in range(4):
            cross = 10 * np.sign(first - second) * abs(first - second) ** 0.5
            first = max(first + (flows[-1] - cross) / 36.52 / 4, 0)
            second = max(second + (cross - 5.6186 * second**0.5 + 4 * (k > 330)) / 36.52 / 4, 0)
    return np.array(flows)
