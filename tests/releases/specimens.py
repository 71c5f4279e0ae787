"""The controllers that a record holds: every law and every PID block, bare and with each aid."""

from dataclasses import replace

import fuzzyctl
from tests import designs
from tests.releases.commands import SAMPLES

STEADY_CURVE = {"steady_outputs": (5.0, 12.3, 24.0), "steady_inputs": (12.0, 20.0, 27.0)}
RAMP = {"fastest_ramp": 0.1, "ramp_gain": 9.0}
SWITCH = {"switching_samples": 6, "pulse_samples": 2}
AIDS = {
    "rate limit": {"max_step": 1.5},
    "rest input": {"rest_input": 20.0},
    "steady curve": STEADY_CURVE,
    "ramp": RAMP,
    "ramp on a curve": {**RAMP, **STEADY_CURVE, "ramp_share": 0.8},
    "dead band": {"dead_band": 0.15},
    "dead zone": {"dead_zone": 3.0},
    "dead zone both ways": {"dead_zone": 3.0, "limits": (-40.0, 75.0)},
    "switch": SWITCH,
}
_TOGETHER = {**AIDS["ramp on a curve"], "dead_band": 0.15, "max_step": 4.0}
#: A switch has no dead zone, so it takes two controllers to have every aid.
ALL_AIDS = {"valve": {**_TOGETHER, "dead_zone": 3.0}, "relay": {**_TOGETHER, **SWITCH}}

#: For each block, settings that take the other paths through its law.
BLOCK_SETTINGS = {
    "ArduinoPID": {"POn": "P_ON_M", "Output": 20.0},
    "CodesysPID": {"Y_OFFSET": 20.0},
    "EspHomePID": {"derivative_averaging_samples": 3, "output_averaging_samples": 2, "min_integral": 0.0},
    "KlipperPID": {"smooth_time": 3.0},
    "MarlinPID": {"PID_K1": 0.8, "PID_FUNCTIONAL_RANGE": 6.0, "kicks": False},
    "RockwellPIDE": {"PVEProportional": True, "PVEDerivative": False, "CVInitValue": 20.0},
    "SiemensPIDCompact": {"TdFiltRatio": 0.5, "PWeighting": 0.6, "DWeighting": 0.3},
    "SimplePID": {"proportional_on_measurement": True, "differential_on_measurement": False},
    "SimulinkPID": {"AntiWindupMode": "back-calculation", "Kb": 0.3, "b": 0.6, "c": 0.3, "N": 0.5},
    "WpilibPID": {"minimumIntegral": 0.0, "maximumIntegral": 40.0},
}


def with_aids(name, controller, aids):
    return {f"{name}, {aid}": replace(controller, **fields) for aid, fields in aids.items()}


def laws():
    """The project's own laws. A PID has each aid alone, and every kind of law has them all at once."""
    found = {name: designs.controller(name) for name in designs.NAMES}
    for variant in (1, 2):
        found[f"scheduled-pi-t1, variant {variant}"] = designs.controller("scheduled-pi-t1", variant=variant)
    for path in sorted(SAMPLES.glob("controller-v2-*.json")):
        found[path.stem.removeprefix("controller-v2-") + " sample"] = fuzzyctl.load(path)

    shape = {"setpoint_weight": 0.7, "pole": 0.6, "rate_weight": 0.2, "tracking": 0.1}
    pid = fuzzyctl.PID(kp=7.0, ki=0.2, kd=12.0, dt=1.0, limits=(0.0, 75.0), **shape)
    found |= with_aids("pid", pid, {"bare": {}} | AIDS)
    for name in ("pid", "gain-scheduled-pid", "pi-type-t1", "scheduled-pi-t1", "fuzzy-pid sample"):
        found |= with_aids(name, found[name], ALL_AIDS)
    return found


def blocks():
    """Each block with its defaults, with other settings, and with every aid."""
    from fuzzyctl.controllers.blocks import LAWS, Site

    found = {}
    for name, kind in LAWS.items():
        block = kind.at(Site(dt=kind.sample_time(1.0), limits=(0.0, 75.0)))
        per_second = 60 if kind.time_unit == "min" else 1
        block = block.with_gains(7.0 / block.unit, 37.0 / per_second, 2.0 / per_second)
        found[name] = block
        found[f"{name}, other settings"] = replace(block, **BLOCK_SETTINGS[kind.__name__])
        found |= with_aids(name, block, ALL_AIDS)
    return found


def controllers():
    """Every specimen, by name."""
    return laws() | blocks()
