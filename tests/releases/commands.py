"""The command line: its flags, and the JSON keys with which it answers."""

import contextlib
import io
import json
import shlex
from pathlib import Path

import numpy as np
from typer.main import get_command

from fuzzyctl.cli.app import app, main

SAMPLES = Path(__file__).resolve().parents[1] / "samples"

_SMALL = "--evaluations 100 --scenarios 4 --out out"
_PID, _FUZZY = "{samples}/controller-v1-pid.json", "{samples}/controller-v1-fuzzy.json"
#: Each is run with --json, in a folder that `write_logs` has filled.
COMMANDS = {
    "tune": f"tune coupled-tank {_SMALL}",
    "tune with options": f"tune coupled-tank {_SMALL} --duty steps --structure scheduled-pi --runs 2 "
    "--target simple-pid --current 'kp=3 ti=80' --max-overshoot 40",
    "tune a front": f"tune coupled-tank {_SMALL} --duty steps --structure pi-type --front",
    "tune a file": f"tune coupled-tank {_SMALL} --duty steps --start {{samples}}/sugeno-v3.fis",
    "tune as published": "tune coupled-tank --preset published --evaluations 200 --out out",
    "compare": f"compare {_PID} {_FUZZY} --plant coupled-tank --duty steps --out out",
    "simulate": f"simulate {_PID} coupled-tank",
    "resample": f"resample {_PID} --plant coupled-tank --dt 0.8 --duty steps --out new.json",
    "plants": "plants",
    "plants with a name": "plants coupled-tank",
    "plants with a file": "plants {samples}/plant-v2-hardware.toml",
    "identify": "identify open.csv --model linear",
    "identify in closed loop": "identify closed.csv --model linear --setpoint Setpoint",
    "export code": f"export {_FUZZY} --to c",
    "export rules": f"export {_FUZZY} --to fis",
    "export a table": f"export {_FUZZY} --to table --grid 5",
    "type2": "type2 dc-motor --runs 2 --evaluations 20 --out out",
    "benchmark": "benchmark --optimizers soea,mtga --problems 5 --runs 2 --evaluations 200 "
    "--workers 1 --out out",
    "benchmark on COCO": "benchmark --suite coco --optimizers hybrid,soea --problems 1 --instances 1-2 "
    "--dimension 2 --evaluations 200 --workers 1 --out out",
    "batch": "batch --processes 4-n=3 --evaluations 100 --out out",
    "speed": "speed --quick --only growth",
}


def flags():
    """The flags of each command."""
    commands = get_command(app).commands
    return {name: sorted(flag for each in c.params for flag in each.opts) for name, c in commands.items()}


def write_logs():
    """Write logs of a lag with dead time: after steps of its valve, and under a PI."""
    noise = np.random.default_rng(0).normal(0, 0.02, 300)
    for name in ("open", "closed"):
        rows, level, integral, valves = [], 20.0, 40.0, [40.0] * 3
        for time in range(300):
            step, measured = 5 * (20 <= time < 160), level + noise[time]
            error = 20 + step - measured
            integral += 0.04 * error
            valves.append(40 + step if name == "open" else integral + 0.8 * error)
            rows.append([time, valves[-1], measured, 20 + step])
            level += (20 + 2 * (valves[-4] - 40) - level) / 15
        count = 3 if name == "open" else 4
        header = ",".join(["Time (s)", "Valve (%)", "Level (cm)", "Setpoint"][:count])
        np.savetxt(f"{name}.csv", np.array(rows)[:, :count], "%.4f", ",", header=header, comments="")


def run(command):
    """The JSON document that a command prints."""
    words = [word.format(samples=SAMPLES) for word in shlex.split(command)]
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main([*words, "--json"])
        except SystemExit as stop:
            assert not stop.code, f"fuzzyctl {command} failed"
    return json.loads(printed.getvalue())


def keys(document, path=""):
    """The path of every key. A star stands for a name that depends on how a search went."""
    if isinstance(document, list):
        return set().union(*(keys(item, f"{path}[]") for item in document))
    found = set()
    for key, value in document.items() if isinstance(document, dict) else ():
        inner = f"{path}/{'*' if path.endswith(('/designs', '/trial')) else key}"
        found |= {inner} | keys(value, inner)
    return found


def answer(command):
    """The keys that a command prints, those of the result.json that it writes, and its designs."""
    document, file = run(command), Path("out/result.json")
    return {
        "printed": sorted(keys(document)),
        "result.json": sorted(keys(json.loads(file.read_text("utf-8")))) if file.exists() else [],
        "designs": list(document.get("designs", ())),
    }
