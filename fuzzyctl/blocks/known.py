"""A PID from its numbers as people know them, and the numbers of a PID."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from fuzzyctl.blocks import Block, Site, typed
from fuzzyctl.blocks.target import Target
from fuzzyctl.checks import check_number, check_positive
from fuzzyctl.errors import InputError, unknown
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.base import Controller
from fuzzyctl.laws.pid import PID

#: The usual derivative filter has a time of Td over this.
FILTER_RATIO = 10
_GAINS = ("kp", "pb", "band", "span", "ti", "ki", "td", "kd")
_SHAPE = ("filter_time", "setpoint_weight", "rate_weight", "tracking_time", "dead_band", "dead_zone")
_ALIASES = {"kc": "kp", "gain": "kp", "tn": "ti", "tv": "td"}
_SHAPE_ALIASES = {"tf": "filter_time", "b": "setpoint_weight", "c": "rate_weight", "tt": "tracking_time"}
_TIMES = ("ti", "td", "filter_time", "tracking_time")


def from_numbers(site: Site, given: Mapping[str, Any], target: Target | None = None) -> Controller:
    """The usual PID, or the target's block, with these numbers. See `fuzzyctl.make_pid`."""
    return _block(site, given, target) if target else _usual(site, given)


def _usual(site: Site, given: Mapping[str, Any]) -> PID:
    """With the derivative on the measurement, and the tracking time of Åström and Hägglund."""
    found = _renamed(given, {name: name for name in _GAINS + _SHAPE} | _ALIASES | _SHAPE_ALIASES)
    for name in found.keys() - {*_GAINS, *_SHAPE}:
        raise unknown("PID setting", name, _GAINS + _SHAPE)
    numbers, dt = _numbers(found, site.signals.time_unit), site.dt
    kp, ki, kd = _gains(site, numbers, unit=1.0)
    ti, td = kp / ki if ki else 0.0, kd / kp if kp else 0.0
    lag = numbers.get("filter_time", abs(td) / FILTER_RATIO)
    tracking_time = numbers.get("tracking_time", math.sqrt(ti * td) if td > 0 else ti)
    check_number("filter_time", lag, low=0)
    check_number("tracking_time", tracking_time, low=0)
    return PID(
        **{name: getattr(site, name) for name in ("dt", "limits", "max_step", "rest_input", "signals")},
        kp=site.direction * kp,
        ki=site.direction * ki * dt,
        kd=site.direction * kd / dt,
        pole=lag / (lag + dt),
        setpoint_weight=numbers.get("setpoint_weight", 1.0),
        rate_weight=numbers.get("rate_weight", 0.0),
        tracking=dt / max(tracking_time, dt) if ki else 0.0,
        dead_band=numbers.get("dead_band"),
        dead_zone=numbers.get("dead_zone"),
        warnings=site.warnings + _guessed_span(site, numbers),
    )


def _block(site: Site, given: Mapping[str, Any], target: Target) -> Block:
    kind, kinds = target.block, target.block.kinds()
    meanings = ("kp", "ti", "td") if kind.by_times else ("kp", "ki", "kd")
    names = {name: name for name in _GAINS} | _ALIASES | {name.lower(): name for name in kinds}
    found = _renamed(given, names | dict(zip(map(str.lower, kind.gain_names), meanings, strict=True)))
    numbers = _numbers({name: found.pop(name) for name in _GAINS if name in found}, kind.time_unit)
    own = {name: typed.converted(name, found.pop(name), kinds[name]) for name in kinds if name in found}
    block = kind.at(site, **{**target.fixed, **own})
    if "PVEUMax" in kinds:
        numbers.setdefault("span", block.settings()["PVEUMax"] - block.settings()["PVEUMin"])

    kp, ki, kd = _gains(site, numbers, abs(block.unit))
    if not kind.by_times:
        values = [site.direction * gain + 0.0 if kind.signed else gain for gain in (kp, ki, kd)]
    elif kp:
        times = numbers.get("ti", kp / ki if ki else 0.0), numbers.get("td", kd / kp)
        values = [site.direction * kp if kind.signed else kp, *times]
    else:
        raise InputError(f"{kind.target} multiplies every term by its gain, so that cannot be 0.")
    changes: dict[str, Any] = dict(zip(kind.gain_names, values, strict=True))
    block = replace(block, **changes, warnings=site.warnings + _guessed_span(site, numbers))
    _check_wired(block, found)
    return block


def _check_wired(block: Block, others: Mapping[str, Any]) -> None:
    """Settings that follow from the plant may be given, as `settings` has them, but not changed."""
    wired = {name.lower(): value for name, value in block.settings().items()}
    for name, value in others.items():
        if name.lower() not in wired:
            raise unknown(f"setting of {block.target}", name, dict.fromkeys([*_GAINS, *block.kinds()]))
        expected = wired[name.lower()]
        if isinstance(expected, bool | int | float):
            value = typed.converted(name, value, type(expected))
        if not np.array_equal(value, expected):
            raise InputError(f"{name} is {expected} for this plant, and cannot be {value}. Leave it out.")


def _renamed(given: Mapping[str, Any], names: Mapping[str, str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in given.items():
        if (meant := names.get(str(name).lower(), name)) in found:
            raise InputError(f"{meant} is given twice, once as {name}. Leave one out.")
        found[meant] = value
    return found


def _numbers(found: Mapping[str, Any], time_unit: str) -> dict[str, float]:
    units = {**dict.fromkeys(_TIMES, time_unit), "pb": "%"}
    return {
        name: typed.number(name, value, units.get(name)) for name, value in found.items() if value is not None
    }


def _gains(site: Site, numbers: Mapping[str, float], unit: float) -> tuple[float, float, float]:
    """Parallel kp, ki and kd without a sign, from any form. A gain of 1 moves the plant's input by `unit`."""
    for same in (("kp", "pb", "band"), ("ti", "ki"), ("td", "kd")):
        if len(both := [name for name in same if name in numbers]) > 1:
            raise InputError(f"{' and '.join(both)} set the same thing. Give one of them.")
    if not numbers.keys() & {"kp", "pb", "band"}:
        raise InputError('the PID has no gain. Give kp or a proportional band, as in "kp=2 ti=50 td=0".')
    signs = {math.copysign(1, numbers[name]) for name in ("kp", "ki", "kd") if numbers.get(name)}
    if -1 in signs and (site.direction > 0 or len(signs) > 1):
        raise InputError(
            "a negative gain acts the wrong way here. Give the gains without a sign: the plant's direction "
            "supplies it."
        )
    check_number("ti", numbers.get("ti", 0.0), low=0)
    if "kp" in numbers:
        kp = abs(numbers["kp"])
    else:
        for name in numbers.keys() & {"pb", "band", "span"}:
            check_positive(name, numbers[name])
        band = numbers.get("band") or numbers["pb"] / 100 * (numbers.get("span") or _setpoint_span(site))
        low, high = site.full_scale()
        kp = (high - low) / band / unit
    ki = kp / numbers["ti"] if numbers.get("ti") else abs(numbers.get("ki", 0.0))
    kd = kp * numbers["td"] if "td" in numbers else abs(numbers.get("kd", 0.0))
    if not kp and not ki:
        raise InputError("with kp at 0 the PID does nothing. Give its gain, or ki for integral action alone.")
    return kp, ki, kd


def _setpoint_span(site: Site) -> float:
    if not site.setpoints or site.setpoints[0] == site.setpoints[1]:
        raise InputError(
            'pb is a per cent of the measurement\'s span. Give that too, as in "pb=50 span=200", or give '
            'the band in the measurement\'s unit, as in "band=100".'
        )
    return site.setpoints[1] - site.setpoints[0]


def _guessed_span(site: Site, numbers: Mapping[str, float]) -> tuple[str, ...]:
    if "pb" not in numbers or "span" in numbers:
        return ()
    return (
        f"pb={numbers['pb']:g} was taken as a per cent of the setpoint range, {_setpoint_span(site):g} wide. "
        "If your transmitter has another span, add span=; for a band in the measurement's unit, use band=.",
    )


def settings_of(controller: AnyController) -> dict[str, Any] | None:
    """A block's settings, or those of our own PID in the plant's units. None if it is neither.

    A gain schedule has lists of Kp, Ti and Td, at its `levels`. No integral action is a Ti of 0.
    """
    if isinstance(controller, Block):
        return controller.settings()
    if type(controller) is not PID:
        return None
    pid, dt = controller, controller.dt
    settings: dict[str, Any]
    if pid.levels:
        rows = [_standard(*pid.gains(0.0, 0.0, level, 0.0), dt) for level in pid.levels]
        settings = {"levels": list(pid.levels)} | {name: [row[name] for row in rows] for name in rows[0]}
    else:
        settings = _standard(pid.kp, pid.ki, pid.kd, dt)
    settings |= {
        "filter_time": dt * pid.pole / (1 - pid.pole),
        "setpoint_weight": pid.setpoint_weight,
        "rate_weight": pid.rate_weight,
        "tracking_time": dt / pid.tracking if pid.tracking else None,
    }
    if pid.fastest_ramp is not None:
        ramp_time = dt * pid.ramp_gain / pid.kp if pid.kp else None
        settings |= {
            "ramp_time": ramp_time,
            "ramp_share": pid.ramp_share,
            "fastest_ramp": pid.fastest_ramp / dt,
        }
    added = {"ramp_onset": pid.ramp_onset, "ramp_lead": pid.ramp_lead, "setpoint_rate": pid.setpoint_rate}
    settings |= {name: value for name, value in added.items() if value is not None}
    return settings | pid.aids.settings(dt)


def _standard(kp: float, ki: float, kd: float, dt: float) -> dict[str, Any]:
    """From gains per sample. Without proportional action there are no times."""
    kp, ki, kd = float(kp), float(ki), float(kd)
    if not kp:
        return {"Kp": 0.0, "Ki": ki / dt, "Kd": kd * dt}
    return {"Kp": kp, "Ti": dt * kp / ki if ki else 0.0, "Td": dt * kd / kp + 0.0}
