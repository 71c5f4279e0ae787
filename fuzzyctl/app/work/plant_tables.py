"""The fields of the first step as the tables of a plant file, and as the keywords of `identify`."""

from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from fuzzyctl.app.work.commands import plain
from fuzzyctl.app.work.form import Form, Missing, about
from plants.core.settings import without_blanks
from plants.files import schema

Tables = dict[str, Any]
Pair = tuple[float, float]

#: The table and the key in which a plant file holds each setting.
_HOMES = {
    schema.RENAMED.get((title, key), key): (title, key)
    for title, table in schema.TABLES.items()
    for key in table.model_fields
}
NUMBERS = ("dt", "noise", "load", "rate_limit", "input_resolution", "dead_zone", "backlash", "resolution")
NUMBERS += ("switching_period", "shortest_pulse")  # type: ignore[assignment]
LABELS = ("input_name", "input_unit", "output_name", "output_unit")
PAIRS = {
    "input_range": ("input_low", "input_high"),
    "setpoint_range": ("setpoint_low", "setpoint_high"),
    "stiction": ("stiction_band", "stiction_jump"),
}
UNCERTAIN = ("gain", "time_scale", "delay")


def reading(form: Form) -> dict[str, Any]:
    """The keywords of `read_log`, but for the window."""
    given: dict[str, Any] = {
        role: form.text(f"{role}_column") for role in ("input", "output", "time", "setpoint")
    }
    given |= {"dt": form.number("row_time"), "time_unit": form.text("log_unit")}
    given |= {name: form.text(name) for name in ("date_order", "decimal", "sheet", "encoding")}
    return without_blanks(given)


def fitting(form: Form, tested: Pair) -> dict[str, Any]:
    """The other keywords of `identify`. A limit that is left blank is that of the `tested` inputs."""
    ends = [form.text(id) or "" for id in ("window_from", "window_to")]
    limits = _pair(form, "input_range", tested)
    return without_blanks(
        {
            "window": (".." if ":" in "".join(ends) else ":").join(ends) if any(ends) else None,
            "model": form.text("model"),
            "loop": form.text("loop"),
            "input_before": form.number("input_before"),
            "input_range": limits and ":".join(map(plain, limits)),
        }
    )


def typed_model(form: Form) -> Tables:
    """A gain, lags and a dead time."""
    numbers = {name: form.number(name) for name in ("gain", "delay", "input_offset", "output_offset")}
    lags = [lag for lag in (form.number("lag"), form.number("second_lag")) if lag is not None]
    if numbers["gain"] is None or not (lags or form["integrator"] or numbers["delay"]):
        with about("gain", "lag"):
            raise Missing("Type the gain and the time constant, as a step test gives them.")
    model = {
        "type": "process",
        **without_blanks(numbers),
        "time_constants": lags,
        "integrator": bool(form["integrator"]),
    }
    return {"name": "plant", "model": model, "time": {"unit": form["time_unit"]}}


def edited(base: Tables, form: Form, usual: Mapping[str, Pair | None]) -> Tables:
    """The tables with every setting that was typed. `usual` completes a pair of which one end is typed."""
    tables = deepcopy(base)
    given: dict[str, Any] = {name: form.number(name) for name in NUMBERS} | {"samples": form.count("samples")}
    given |= {name: form.text(name) for name in LABELS}
    for name in PAIRS:
        title, key = _HOMES[name]
        ends = tables.get(title, {}).get(key) or usual.get(name)
        given[name] = _pair(form, name, ends or ((0.0, 0.0) if name == "stiction" else None))
        if name != "stiction" and not (ends or given[name]):
            with about(*PAIRS[name]):
                raise Missing(f"Type the lowest and the highest {name.removesuffix('_range')}.")
    if given["dt"] is not None:
        tables.get("time", {}).pop("samples", None)  # or the tests would change their length
    for name, value in without_blanks(given).items():
        title, key = _HOMES[name]
        tables.setdefault(title, {})[key] = value
    for name in UNCERTAIN:
        if (percent := form.number(f"{name}_spread")) is not None:
            tables.setdefault("uncertainty", {})[name] = percent / 100
    return tables | without_blanks({"name": form.text("name")})


def _pair(form: Form, name: str, usual: Pair | None) -> list[float] | None:
    ends = [form.number(id) for id in PAIRS[name]]
    if ends == [None, None]:
        return None
    ends = [other if end is None else end for end, other in zip(ends, usual or (None, None), strict=True)]
    return None if None in ends else ends  # type: ignore[return-value]
