"""Every control that holds a value, in the groups in which the page shows them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fuzzyctl.blocks.target import targets
from fuzzyctl.tuning.plan import DEFAULT_STRUCTURES
from plants import builtins


@dataclass(frozen=True)
class Field:
    """A control. Its kind follows from its `default` and its `choices`.

    `word` is what the library's messages call it. `unit` is "input", "output" or "time" for that
    unit of the plant, or else the unit itself.
    """

    id: str
    label: str
    word: str = ""
    unit: str = ""
    default: Any = ""
    choices: Mapping[str, str] | None = None
    blank: str = ""


def _choices(*names: str) -> dict[str, str]:
    return {"": "Automatic", **{name: name for name in names}}


_SOURCES = {
    "log": "A logged test",
    "typed": "Gain and lags",
    "builtin": "A built-in plant",
    "file": "A plant file",
}
_MODELS = {"": "Whichever predicts best", "linear": "Linear", "fuzzy": "Nonlinear (fuzzy)"}
_DUTIES = {
    "": "A bit of everything: steps, ramps, loads, start-up",
    "regulate": "Holding a setpoint against loads",
    "track": "Following ramps",
    "steps": "Setpoint steps",
    "profile": "My own setpoint profile",
}
_STRUCTURES = {
    "scheduled-pid": "Rules adjust a PID's gains",
    "scheduled-pi": "Rules adjust a PI's gains",
    "pi-type": "Rules in place of a PI",
    "pid-type": "Rules in place of a PID",
    "pd-type": "Rules in place of a PD",
}
_TARGETS = {
    "": "None: I will use the exported code",
    **{name: each.title for name, each in targets().items()},
}
_FORMATS = {
    "c": "C",
    "st": "Structured Text, for a PLC",
    "python": "Python or MicroPython",
    "table": "Lookup table (CSV)",
    "fis": "Rules for MATLAB (.fis)",
    "fll": "Rules for fuzzylite (.fll)",
    "fcl": "Rules in IEC 61131-7 (.fcl)",
}

GROUPS: dict[str, tuple[Field, ...]] = {
    "page": (Field("step", "Step", default="plant"),),
    "source": (Field("source", "What do you have?", default="log", choices=_SOURCES),),
    "columns": (
        Field("input_column", "Actuator input", "`input=`"),
        Field("output_column", "Measured output", "`output=`"),
        Field("time_column", "Time", "`time=`"),
        Field("setpoint_column", "Setpoint, if logged", "`setpoint=`"),
    ),
    "stretch": (
        Field("window_from", "Fit from", "`window=`", "s", blank="the start"),
        Field("window_to", "Fit up to", "`window=`", "s", blank="the end"),
    ),
    "reading": (
        Field("model", "Kind of model", "`model=`", choices=_MODELS),
        Field("loop", "The loop was", "`loop=`", choices=_choices("open", "closed")),
        Field("input_before", "Input before the first row", "`input_before=`"),
        Field("row_time", "Time between rows", "`dt=`", "s"),
        Field(
            "log_unit",
            "Unit of the times",
            "`time_unit=`",
            choices=_choices("ns", "us", "ms", "s", "min", "h", "d"),
        ),
        Field("date_order", "Order in dates", "`date_order=`", choices=_choices("dmy", "mdy", "ymd")),
        Field("decimal", "Decimal mark", "`decimal=`", choices=_choices("point", "comma")),
        Field("sheet", "Sheet of a workbook", "`sheet=`"),
        Field("encoding", "Code page", "`encoding=`"),
    ),
    "typed": (
        Field("gain", "Gain", "gain", "output per input", blank="such as 0.6"),
        Field("lag", "Time constant", "time constant", "time", blank="such as 140"),
        Field("second_lag", "Second time constant", "time constant", "time", blank="none"),
        Field("delay", "Dead time", "delay", "time", blank="0"),
        Field("input_offset", "At an input of", "input_offset", "input", blank="0"),
        Field("output_offset", "the output rests at", "output_offset", "output", blank="0"),
        Field(
            "time_unit", "Times are in", default="s", choices={"s": "seconds", "min": "minutes", "h": "hours"}
        ),
        Field("integrator", "It integrates, like a level", default=False),
    ),
    "builtin": (
        Field("builtin", "Plant", default="coupled-tank", choices={name: name for name in builtins()}),
    ),
    "limits": (
        Field("input_low", "Lowest input", "input_range", "input"),
        Field("input_high", "Highest input", "input_range", "input"),
        Field("setpoint_low", "Lowest setpoint", "setpoint_range", "output"),
        Field("setpoint_high", "Highest setpoint", "setpoint_range", "output"),
        Field("dt", "Sample time", "dt", "time"),
    ),
    "hardware": (
        Field("rate_limit", "Fastest move", "rate_limit", "input per time"),
        Field("input_resolution", "Actuator's smallest step", "input_resolution", "input"),
        Field("dead_zone", "Dead zone", "dead_zone", "input"),
        Field("backlash", "Backlash", "backlash", "input"),
        Field("stiction_band", "Stiction: band S", "stiction", "input"),
        Field("stiction_jump", "Stiction: jump J", "stiction", "input"),
        Field("switching_period", "On/off switching period", "switching_period", "time"),
        Field("shortest_pulse", "Shortest pulse", "shortest_pulse", "time"),
        Field("resolution", "Sensor's smallest step", "resolution", "output"),
    ),
    "conditions": (
        Field("noise", "Sensor noise (s.d.)", "noise", "output"),
        Field("load", "Largest load", "load", "input"),
        Field("gain_spread", "Gain uncertain by", "uncertainty of gain", "± %"),
        Field("time_scale_spread", "Lags uncertain by", "uncertainty of time_scale", "± %"),
        Field("delay_spread", "Dead time uncertain by", "uncertainty of delay", "± %"),
        Field("samples", "Length of a test", "samples", "samples"),
    ),
    "names": (
        Field("input_name", "Name of the input"),
        Field("input_unit", "Unit of the input"),
        Field("output_name", "Name of the output"),
        Field("output_unit", "Unit of the output"),
        Field("name", "Name of the plant"),
    ),
    "duty": (Field("duty", "What is the loop for?", "duty", choices=_DUTIES),),
    "requirements": (
        Field("max_overshoot", "Overshoot at most", "overshoot", "%", blank="no limit"),
        Field("max_settling_time", "Settling time at most", "settling_time", "time", blank="no limit"),
        Field("max_sensitivity", "Peak sensitivity Ms at most", "sensitivity", blank="2"),
        Field("max_travel", "Travel in a test", "travel", "input", blank="no limit"),
        Field("max_reversals", "Reversals in a test", "reversals", blank="no limit"),
    ),
    "target": (
        Field("target", "Your PID block", "target", choices=_TARGETS),
        Field("fixed", "Its settings that must stay", blank="none, or name=value"),
    ),
    "present": (Field("current", "Your present tuning", blank="such as kp=2 ti=50 td=0"),),
    "search": (
        Field(
            "structure", "Fuzzy designs to try", "structure", default=DEFAULT_STRUCTURES, choices=_STRUCTURES
        ),
        Field("evaluations", "Candidates for each design", "evaluations", blank="the full search"),
        Field("scenarios", "Training scenarios", "training_scenarios"),
        Field("worth", "Fuzzy must save", "worth", "%", blank="5"),
        Field("seed", "Seed", "seed", blank="0"),
    ),
    "start": (Field("front", "After the verdict, tune from robust to fast as well", default=True),),
    "explore": (Field("shown", "Designs", default=()), Field("base", "Start from")),
    "design": (Field("design", "Design"),),
    "export": (
        Field("format", "Format", default="c", choices=_FORMATS),
        Field(
            "precision", "Precision", "precision", choices={"": "Double (LREAL)", "float": "Single (REAL)"}
        ),
        Field("code_name", "Name in the code", "name", blank="controller"),
        Field("grid", "Points along each axis", "grid", blank="33"),
    ),
    "runs": (Field("folder", "Another folder", blank="its path"),),
}
FIELDS = {field.id: field for group in GROUPS.values() for field in group}
GROUP_OF = {field.id: name for name, group in GROUPS.items() for field in group}
