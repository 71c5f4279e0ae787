"""A plant's settings in words."""

from plants.core.settings import Settings, quantity
from plants.core.simulation import steady


def describe(plant: Settings) -> dict[str, str]:
    """The settings as label -> text."""
    u, y, t = plant.input_unit, plant.output_unit, plant.time_unit

    def between(ends: tuple[float, float], unit: str = "") -> str:
        if ends[0] == ends[1]:
            return quantity(ends[0], unit, 6)
        return f"{quantity(ends[0], '', 6)} to {quantity(ends[1], unit, 6)}"

    spreads = [
        f"{name} {between(spread) if isinstance(spread, tuple) else f'±{100 * spread:.3g} %'}"
        for name, spread in plant.uncertainty.items()
        if len(set(plant.ranges()[name])) > 1
    ]
    start = "steady at the operating point"
    if plant.initial_state is not None:
        start = f"from the state ({', '.join(f'{value:g}' for value in plant.initial_state)})"
    held_by = quantity(steady(plant, plant.operating_point)[1], u)
    rows = {
        "input": f"{plant.input_name}, {between(plant.input_range, u)}",
        "setpoints": f"{plant.output_name}, {between(plant.setpoint_range, y)}",
        "span": plant.least_span and f"errors are judged against {quantity(plant.span, y, 3)}",
        "rate limit": plant.rate_limit and f"{quantity(plant.rate_limit, u)} per {t or 'time unit'}",
        **_effects(plant),
        "safe input": plant.safe is not None and quantity(plant.safe, u),
        "valid readings": plant.valid_range and between(plant.valid_range, y),
        "direction": f"more input {'raises' if plant.direction > 0 else 'lowers'} the output",
        "operating point": f"{quantity(plant.operating_point, y, 6)}, held by an input of {held_by}",
        "start": start,
        "sample time": quantity(plant.dt, t),
        "integration step": plant.integration_step and quantity(min(plant.integration_step, plant.dt), t),
        "horizon": f"{quantity(plant.samples * plant.dt, t)} ({plant.samples} samples)",
        "response time": quantity(plant.response_time, t),
        "dead time": quantity(plant.delay, t),
        "sensor noise": quantity(plant.noise, y),
        "load": f"up to ±{quantity(plant.load, u)}" if plant.load else "none",
        "uncertainty": ", ".join(spreads) or "none",
        "cost": f"{plant.cost.upper()} + {plant.travel_weight:.3g} × travel, {plant.aggregate} of "
        f"{plant.training_scenarios} scenarios",
    }
    return {label: str(text) for label, text in rows.items() if text}


def _effects(plant: Settings) -> dict[str, str]:
    u, t, hardware = plant.input_unit, plant.time_unit, plant.hardware
    band, jump = plant.stiction or (0.0, 0.0)
    texts = {
        "input_resolution": f"steps of {quantity(plant.input_resolution, u)}",
        "dead_zone": f"commands within {quantity(plant.dead_zone, u)} of {hardware.idle:g} do nothing",
        "backlash": quantity(plant.backlash, u),
        "stiction": f"follows a reversal of {quantity(band, u)}, with a jump of {quantity(jump, u)}",
        "resolution": f"the sensor reads in steps of {quantity(plant.resolution, plant.output_unit)}",
    }
    rows = {name.replace("_", " "): texts[name] for name in hardware.sizes}
    if plant.switching_period:
        rows["switching"] = f"on and off every {quantity(plant.switching_period, t)}"
        if hardware.period:
            rows["switching"] += f", each for at least {quantity(hardware.pulse * plant.dt, t)}"
        else:
            rows["switching"] += ", which is within a sample: the controller gives a timer the mean input"
    return rows
