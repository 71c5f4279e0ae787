"""A controller as the functions, tables and constants that every language prints."""

import keyword
import math
import re
import textwrap
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

import jinja2
import numpy as np

from fuzzyctl.errors import InputError
from fuzzyctl.export import law
from fuzzyctl.export.code import syntax
from fuzzyctl.export.code.compensation import compensate
from fuzzyctl.export.code.precision import coarseness
from fuzzyctl.export.code.tables import Layout
from fuzzyctl.export.listing import Listing
from fuzzyctl.export.statements import FUNCTIONS, Language, Statement, statements
from fuzzyctl.fuzzy import FuzzySystem
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.diagram import DiagramState
from fuzzyctl.laws.state import BUMPLESS, COLD, RUNNING
from fuzzyctl.rulefiles.footprint import EDGES

# Words of the templates, of C and C++ and of their headers, which a law may happen to use.
_RESERVED = re.compile(
    r"(rules|membership|trapezoid|spline|exponent|sigmoid|log_sigmoid|log_of|log_of_sum|probor)(_\d+)?"
    r"|state|given|found|ready|n|advance|quotient|isfinite|next_\w*|range|abs|math|guarded|real|smaller"
    r"|larger|begin|real_at|int_at|Controller|State|ValueError|OverflowError|[A-Z][A-Z0-9_]+"
    r"|auto|bool|case|catch|char|const|default|delete|do|double|enum|explicit|export|extern|false|float|friend"
    r"|goto|inline|int|long|mutable|namespace|new|operator|private|protected|public|register|restrict|short"
    r"|signed|sizeof|static|struct|switch|template|this|throw|true|typedef|typename|union|unsigned|using"
    r"|virtual|void|volatile|xor|gamma|[jy][01n]|round|trunc|remainder|square|erf|nan|finite|signbit"
)
_TIES = (
    "Warning: the defuzzifier picks the cells of greatest grade, and a curved output set can be almost flat "
    "there. With 32-bit numbers, grades within 1e-5 tie, so the output can differ. The centroid is safe."
)


class Output(NamedTuple):
    """An actuator: its `field` in the state, its limits' constants, and its value before a good sample."""

    name: str
    field: str
    lowest: str
    highest: str
    first: float


class Program:
    """A controller's `functions`, each after those it calls, with the `tables` and `constants` they read.

    `advance` takes one sample, from the state and the `arguments`. Unless it is for `single` precision, the
    program suits floats of either width. The `native` functions are left to the language.

    Attributes
    ----------
    law_constants, shared_constants
        Those of the `constants` that the law names, and the others.
    memory
        The names of the state's floats. The state also has an int, its `phase`.
    faults, counts
        Those of the `memory` that are the guards' flags, and all that a new start must set to zero.
    arguments, systems
        As in `Listing`.
    heading
        Lines for a comment: the law, the sample time, the units and any warnings.
    """

    def __init__(self, controller: AnyController, single: bool, native: Collection[str]) -> None:
        listing, self.scheme = Listing(controller), controller.scheme
        self.gains = {name: value for name, value in listing.constants.items() if math.isfinite(value)}
        self.systems, self.arguments, self.is_diagram = listing.systems, listing.arguments, listing.is_diagram
        self.dt, self.time_unit = float(controller.dt), law.one_line(controller.signals.time_unit)
        self.title = law.one_line(controller.name or controller.structure)
        coarse = coarseness(controller, single)
        self.suits_32_bits = not coarse
        ties = [_TIES] if any(map(_has_near_ties, self.systems.values())) else []
        lines = [*law.statement(controller, has_guards=True), *ties, *coarse]
        self.cautions = [line for line in lines if line.startswith("Warning: ")]
        self.heading = [part for line in lines for part in _wrapped(line)]

        compensate(listing)
        self.memory = [word(name) for name in listing.memory]
        self.faults = [word(name) for name in listing.faults]
        actuators = {listing.fields[name] for name in self.scheme.actuators}
        self.counts = [word(name) for name in listing.waiting if name not in actuators]
        constants: dict[str, float] = {"COLD": COLD, "BUMPLESS": BUMPLESS, "RUNNING": RUNNING, "TINY": 1e-10}
        constants |= {word(name): value for name, value in listing.constants.items()}
        state = controller.initial_state()
        self.outputs = []
        for name, limits in listing.limits.items():
            low, high = map(word, limits)
            if single:
                constants[low], constants[high] = _inwards(constants[low], constants[high])
            first = state.values[name] if isinstance(state, DiagramState) else state.output
            first = min(max(first, constants[low]), constants[high])
            self.outputs.append(Output(name, word(listing.fields[name]), low, high, first))
        self.limits = list(
            dict.fromkeys(name for each in self.outputs for name in (each.lowest, each.highest))
        )

        parts = {"cold": listing.cold, "bumpless": listing.bumpless, "law": listing.law, "held": listing.held}
        parts["waiting"] = listing.waiting
        source = render(__package__, "library.py.j2")
        source += render(
            __package__,
            "advance.py.j2",
            systems=self.systems.values(),
            arguments=self.arguments.values(),
            can_start=statements(listing, listing.can_start, _SUBSET) if self.faults else None,
            **{name: _attempt(statements(listing, part, _SUBSET)) for name, part in parts.items()},
        )
        tables: dict[str, syntax.Table] = {}
        for function, system in self.systems.items():
            code, own_constants, own_tables = _inference(system, function.removeprefix("rules"), single)
            source, constants, tables = source + code, constants | own_constants, tables | own_tables

        whole = [name for name, value in constants.items() if isinstance(value, int)]
        whole += [name for name, table in tables.items() if table.kind == "int"]
        own = {name: each for name, each in syntax.parse(source, whole).items() if name not in native}
        self.functions = syntax.needed(own, [*self.systems, "advance"])
        used = {*self.limits, *(name for each in self.functions.values() for name in each.uses)}
        self.constants = {name: value for name, value in constants.items() if name in used}
        of_law = set(map(word, listing.constants))
        self.law_constants = {name: value for name, value in self.constants.items() if name in of_law}
        self.shared_constants = {name: value for name, value in self.constants.items() if name not in of_law}
        self.tables = {name: table for name, table in tables.items() if name in used}

    @property
    def period(self) -> str:
        """The sample time with its unit."""
        return f"{self.dt:.12g} {self.time_unit}"


def _inference(
    system: FuzzySystem, suffix: str, single: bool
) -> tuple[str, dict[str, float], dict[str, syntax.Table]]:
    """A system's functions, constants and tables. The suffix keeps their names apart from another's."""
    layout = Layout(system)
    templates = ("sets.py.j2", "rules.py.j2")
    code = "".join(
        render(__package__, each, system=system, layout=layout, single=single) for each in templates
    )
    functions = [rf"{name}(?=\()" for name in re.findall(r"^def (\w+)", code, re.MULTILINE)]
    names = "|".join([*functions, *(rf"{name}\b" for name in [*layout.constants, *layout.tables])])
    return (
        re.sub(rf"\b({names})", rf"\g<1>{suffix}", code),
        {name + suffix: value for name, value in layout.constants.items()},
        {name + suffix: table for name, table in layout.tables.items()},
    )


def word(name: str) -> str:
    """A law's name for a value, as an identifier that means nothing else here, in C or in Python."""
    plain = re.sub(r"[^A-Za-z0-9_]", "_", name)
    if not plain[:1].isalpha():
        plain = f"v{plain}"
    stem = plain.rstrip("_")  # so that no two names end up the same
    reserved = _RESERVED.fullmatch(stem) or keyword.iskeyword(stem) or stem in FUNCTIONS.values()
    return f"{plain}_" if reserved else plain


def check_name(name: str) -> None:
    """Refuse a user's name for the controller that would not make sound identifiers and file names."""
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,39}", name):
        raise InputError(
            f"{name[:50]!r} cannot prefix names. Use a letter, then up to 39 letters, digits or _."
        )


def render(package: str, template: str, **context: object) -> str:
    """One of the templates of a package."""
    return _environment(package).get_template(template).render(context)


@cache
def _environment(package: str) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )


def _literal(value: float) -> str:
    if math.isnan(value):
        raise InputError("the law holds a constant that is not a number. Check the controller's fields.")
    return repr(value).replace("inf", "1e999")


_SUBSET = Language(_literal, old=lambda name, _: f"state.{word(name)}", word=word, quotient="quotient")


class _Attempt(NamedTuple):
    """A start or a sample: its `statements`, the `results` to check, and the `stores` in a safe order."""

    statements: list[Statement]
    results: list[str]
    stores: Statement


def _attempt(lines: Sequence[Statement]) -> _Attempt:
    *before, store = lines
    early, stores = _one_by_one([f"state.{word(name)}" for name in store.names], store.values)
    results = [value for value in dict.fromkeys(stores.values) if value.isidentifier()]
    return _Attempt([*map(_unfolded, before), early], results or ["0.0"], stores)


def _unfolded(line: Statement) -> Statement:
    """A loop with its update as plain assignments, or any other statement as it is."""
    if not line.body:
        return line
    *before, update = line.body
    return line._replace(body=[*map(_unfolded, before), *_one_by_one(update.names, update.values)])


def _one_by_one(targets: Sequence[str], values: Sequence[str]) -> tuple[Statement, Statement]:
    """An assignment of everything at once, as two series: the computing, and then copies alone."""
    early, late = Statement("assign", [], []), Statement("assign", [], [])
    waiting = dict(zip(targets, values, strict=True))

    def set_aside(target: str) -> None:
        early.names.append(f"next_{target.removeprefix('state.')}")
        early.values.append(waiting[target])
        waiting[target] = early.names[-1]

    for target in targets:
        if not re.fullmatch(r"[\w.]+", waiting[target]):
            set_aside(target)
    while waiting:
        read = set(waiting.values())
        free = [target for target in waiting if target not in read]
        if not free:  # the copies go round in a circle
            set_aside(next(iter(waiting)))
        late.names.extend(free)
        late.values.extend(waiting.pop(target) for target in free)
    return early, late


def _has_near_ties(system: FuzzySystem) -> bool:
    shapes = {each.upper.shape for output in system.outputs for each in output.sets}
    return system.defuzzifier in ("mom", "som", "lom") and not shapes <= EDGES.keys()


def _inwards(low: float, high: float) -> tuple[float, float]:
    """The floats nearest to the limits that are not outside them."""
    with np.errstate(over="ignore"):
        first, last = np.float32(low), np.float32(high)
    first = np.nextafter(first, last) if float(first) < low else first
    return float(first), float(np.nextafter(last, first) if float(last) > high else last)


def _wrapped(line: str) -> list[str]:
    return textwrap.wrap(line, 100, subsequent_indent="        ") or [""]
