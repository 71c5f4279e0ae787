"""What an FLL or FCL file declares, with the line of each part."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from fuzzyctl.errors import unknown
from fuzzyctl.fuzzy.sets import FuzzySet, Membership, Variable
from fuzzyctl.fuzzy.system import check_set
from fuzzyctl.rulefiles.methods import NAMES
from fuzzyctl.rulefiles.syntax import MAX_RULES, MAX_SETS, MAX_VARIABLES, Line, check_range_limit
from fuzzyctl.rulefiles.terms import extent


class Method(NamedTuple):
    """An operator or a defuzzifier under our name for it, and the line that sets it."""

    name: str
    line: Line


@dataclass
class Part:
    """A variable or a block of rules, with the methods that it names."""

    heading: Line
    methods: dict[str, Method] = field(default_factory=dict)
    _lines: dict[str, int] = field(default_factory=dict)

    def check_once(self, setting: str, line: Line) -> None:
        """Refuse a setting that the part has had before."""
        if setting in self._lines:
            raise line.error(
                f"this setting is also on line {self._lines[setting]}. Remove one, or add the heading it "
                "lacks."
            )
        self._lines[setting] = line.number

    def choose(self, method: str, word: str, line: Line) -> None:
        """Set a method by its name in either language. "none" leaves it open."""
        self.check_once(method, line)
        known = {name.lower(): ours for ours, names in NAMES[method].items() for name in names}
        if "probor" in NAMES[method]:
            known |= {"probor": "probor", "sum": "sum"}  # jFuzzyLogic's names
        if word.lower() in known:
            self.methods[method] = Method(known[word.lower()], line)
        elif word.lower() not in ("none", ""):
            raise line.error(str(unknown(method, word[:40], known)))


@dataclass
class DeclaredVariable(Part):
    """An input or output. `places` holds the x of its terms' points, for a range that is not given."""

    name: str = ""
    range: tuple[float, float] | None = None
    terms: list[tuple[Line, FuzzySet]] = field(default_factory=list)
    places: list[float] = field(default_factory=list)
    cells: int | None = None
    default: float = math.nan
    holds_last: bool = False
    locked: bool = False

    def add(self, line: Line, name: str, membership: Membership) -> None:
        """Add a term."""
        if len(self.terms) == MAX_SETS:
            raise line.error(f"a variable can have at most {MAX_SETS:,} terms.")
        self.check_once(f"term {name}", line)
        self.terms.append((line, FuzzySet(name, membership)))

    def set_range(self, line: Line, ends: list[float]) -> None:
        """Set the range. An infinite one counts as not given."""
        self.check_once("range", line)
        if len(ends) != 2:
            raise line.error(f"a range is two numbers, the lowest and the highest, not {len(ends)}.")
        if ends != [-math.inf, math.inf]:
            with line.located():
                self.range = Variable(self.name, (ends[0], ends[1]), ()).range
                check_range_limit(self.range)

    def variable(self, sugeno_inputs: int | None) -> Variable:
        """The variable. Without a range it gets the one that its terms span."""
        places = [*self.places, *(place for _, each in self.terms for place in extent(each.upper))]
        low, high = self.range or (min(places, default=0.0), max(places, default=0.0))
        if low == high:
            low, high = low - max(abs(low), 1.0), high + max(abs(high), 1.0)
        with self.heading.located():
            variable, sets = Variable(self.name, (low, high), ()), []
            check_range_limit(variable.range)
        for line, each in self.terms:
            if each.upper.shape == "linear" and len(each.upper.parameters) == sugeno_inputs:
                each = FuzzySet(each.name, Membership("linear", (*each.upper.parameters, 0.0)))
            with line.located():
                check_set(each, variable, sugeno_inputs)
            sets.append(each)
        return replace(variable, sets=tuple(sets))


@dataclass
class Block(Part):
    """A block of rules, each as a list of words."""

    rules: list[tuple[Line, list[str]]] = field(default_factory=list)
    enabled: bool = True


@dataclass
class Draft:
    """A file's declarations.

    Attributes
    ----------
    end
        Its last line, at which an error about a missing part is reported.
    fuzzylite
        Whether it is in fuzzylite's dialect, whose singletons and normalised sum differ from the standard's.
    constants
        The numbers that have a name, by that name in lower case.
    notes
        What its user should be warned of.
    """

    end: Line
    fuzzylite: bool = True
    name: str = ""
    inputs: list[DeclaredVariable] = field(default_factory=list)
    outputs: list[DeclaredVariable] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    constants: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    _rule_count: int = 0

    def declare(self, line: Line, name: str, is_input: bool) -> DeclaredVariable:
        """Add a variable."""
        group = self.inputs if is_input else self.outputs
        if len(group) == MAX_VARIABLES:
            raise line.error(f"a system can have at most {MAX_VARIABLES} inputs, and as many outputs.")
        if not name or any(name == other.name for other in self.inputs + self.outputs):
            raise line.error("this variable has no name, or the name of another. Give it its own.")
        group.append(DeclaredVariable(line, name=name))
        return group[-1]

    def add_rule(self, line: Line, words: list[str]) -> None:
        """Add a rule to the last block."""
        self._rule_count += 1
        check_rule_count(self._rule_count, line)
        self.blocks[-1].rules.append((line, words))


def check_rule_count(count: int, line: Line) -> None:
    """Raise an error at this line if `count` is over the limit on rules."""
    if count > MAX_RULES:
        raise line.error(f"a system can have at most {MAX_RULES:,} rules.")
