"""The rules of FLL and FCL, which are sentences: `if e is low and d is not high then u is big with 0.5`."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy.sets import Variable
from fuzzyctl.rulefiles.syntax import MAX_VARIABLES, NUMBER, quoted, to_float

MAX_DEPTH, MAX_ALTERNATIVES = 20, 200
HEDGES = ("very", "somewhat", "extremely", "seldom")


class Clause(NamedTuple):
    """A variable, counted from 0, and its set as a `Rule` counts it."""

    variable: int
    number: int


#: Alternatives, joined by OR, each of which is some clauses joined by AND.
Condition = list[list[Clause]]


class Sentence(NamedTuple):
    """A condition, its conclusions with their weights, and whether De Morgan's law went into it."""

    condition: Condition
    conclusions: list[tuple[Clause, float]]
    by_de_morgan: bool

    @property
    def uses_and(self) -> bool:
        """Whether its strength depends on the method of AND."""
        return self.by_de_morgan or any(len(clauses) > 1 for clauses in self.condition)

    @property
    def uses_or(self) -> bool:
        """Whether its strength depends on the method of OR."""
        return self.by_de_morgan or len(self.condition) > 1

    @property
    def must_split(self) -> bool:
        """Whether it needs several `Rule`s, because it mixes AND with OR or names an input twice."""
        named = [clause.variable for clauses in self.condition for clause in clauses]
        return len(self.condition) > 1 and (len(named) > len(self.condition) or len(set(named)) < len(named))

    def premises(self, inputs: int) -> list[tuple[tuple[int, ...], str]]:
        """The antecedents and the connective of each rule that it becomes."""
        if len(self.condition) > 1 and not self.must_split:
            return [(_row([clause for (clause,) in self.condition], inputs), "or")]
        return [(_row(clauses, inputs), "and") for clauses in self.condition]


class Names:
    """Finds a name as it is written, or else in any letter case."""

    def __init__(self, what: str, names: Sequence[str]) -> None:
        self._what, self._exact = what, {name: index for index, name in enumerate(names)}
        self._folded: dict[str, list[int]] = {}
        for index, name in enumerate(names):
            self._folded.setdefault(name.lower(), []).append(index)

    def __contains__(self, name: str) -> bool:
        return name in self._exact or len(self._folded.get(name.lower(), ())) == 1

    def index(self, name: str) -> int:
        """The index of a name. An unknown one is an error."""
        if name not in self:
            raise unknown(self._what, name[:40], [known[:40] for known in self._exact][:30])
        return self._exact[name] if name in self._exact else self._folded[name.lower()][0]


class Vocabulary:
    """The names of the inputs, or of the outputs, and of their sets."""

    def __init__(self, role: str, variables: Sequence[Variable]) -> None:
        self.variables = Names(role, [variable.name for variable in variables])
        self.sets = [Names(f"term of {v.name[:40]}", [each.name for each in v.sets]) for v in variables]


class SentenceReader:
    """Reads the words of one rule. AND binds more tightly than OR.

    Conclusions joined by `and`, as fuzzylite has them, share the weight that follows. Those joined by
    commas, as the standard has them, each have their own. `constants` are the numbers that have a name.
    """

    def __init__(
        self, words: Sequence[str], inputs: Vocabulary, outputs: Vocabulary, constants: Mapping[str, float]
    ) -> None:
        self._words, self._at, self._by_de_morgan = words, 0, False
        self._inputs, self._outputs, self._constants = inputs, outputs, constants

    def read(self) -> Sentence:
        """The whole rule."""
        self._expect("if")
        condition = self._disjunction(0)
        self._expect("then")
        conclusions = self._conclusions()
        while self._accept(","):
            conclusions += self._conclusions()
        if self._at < len(self._words):
            raise InputError(f"the rule should end before {quoted(self._words[self._at])}. Check it.")
        return Sentence(condition, conclusions, self._by_de_morgan)

    def _peek(self, ahead: int = 0) -> str:
        return self._words[self._at + ahead] if self._at + ahead < len(self._words) else ""

    def _take(self) -> str:
        if self._at == len(self._words):
            raise InputError("the rule is cut short. Write it as in: if e is low then u is high.")
        self._at += 1
        return self._words[self._at - 1]

    def _accept(self, keyword: str) -> bool:
        found = self._peek().lower() == keyword
        self._at += found
        return found

    def _expect(self, keyword: str) -> None:
        if (word := self._take()).lower() != keyword:
            raise InputError(
                f"expected {keyword!r} in the rule, not {quoted(word)}. Write it as in: if e is low and d is "
                "not high then u is big."
            )

    def _disjunction(self, depth: int) -> Condition:
        condition = self._conjunction(depth)
        while self._accept("or"):
            condition += self._conjunction(depth)
            _check_size(len(condition))
        return condition

    def _conjunction(self, depth: int) -> Condition:
        factors, size = [self._factor(depth)], 1
        while self._accept("and"):
            factors.append(self._factor(depth))
        for factor in factors:
            size *= len(factor)
            _check_size(size)
        if sum(max(map(len, factor)) for factor in factors) > MAX_VARIABLES:
            raise InputError(f"the rule joins more than {MAX_VARIABLES} clauses by AND. Shorten it.")
        return [[clause for part in parts for clause in part] for parts in product(*factors)]

    def _factor(self, depth: int) -> Condition:
        if depth > MAX_DEPTH:
            raise InputError(f"the rule is nested more than {MAX_DEPTH} deep. Simplify it.")
        if self._accept("not"):
            return self._opposite(self._factor(depth + 1))
        if self._accept("("):
            condition = self._disjunction(depth + 1)
            self._expect(")")
            return condition
        if self._peek() in self._outputs.variables and self._peek() not in self._inputs.variables:
            raise InputError(f"the output {quoted(self._peek())} is used as a condition. Use inputs only.")
        return [[self._clause(self._inputs)]]

    def _opposite(self, condition: Condition) -> Condition:
        clauses = [Clause(variable, -number) for part in condition for variable, number in part]
        if 1 < len(condition) < len(clauses) or not all(clause.number for clause in clauses):
            raise InputError("NOT cannot stand before 'any', or a mix of AND and OR. Negate each clause.")
        self._by_de_morgan |= len(clauses) > 1
        return [clauses] if len(condition) > 1 else [[clause] for clause in clauses]

    def _clause(self, vocabulary: Vocabulary) -> Clause:
        variable = vocabulary.variables.index(self._take())
        self._expect("is")
        sign, sets = -1 if self._accept("not") else 1, vocabulary.sets[variable]
        word = self._take()
        if word.lower() == "any" and word not in sets and sign > 0:
            return Clause(variable, 0)
        if word.lower() in HEDGES and word not in sets:
            raise InputError(f"the hedge {word!r} is not supported. Give the hedged set a term of its own.")
        return Clause(variable, sign * (sets.index(word) + 1))

    def _conclusions(self) -> list[tuple[Clause, float]]:
        clauses = [self._conclusion()]
        while self._accept("and"):
            clauses.append(self._conclusion())
        weight = number_or_constant(self._take(), self._constants) if self._accept("with") else 1.0
        return [(clause, weight) for clause in clauses]

    def _conclusion(self) -> Clause:
        bracketed = self._accept("(")
        clause = self._clause(self._outputs)
        if bracketed:
            self._expect(")")
        if clause.number <= 0:
            raise InputError("a conclusion names a term as it is, without 'not' or 'any'. Give it its own.")
        return clause


def number_or_constant(word: str, constants: Mapping[str, float]) -> float:
    """A number, or the value of a name among `constants`, whose keys are in lower case."""
    if word.lower() in constants:
        return constants[word.lower()]
    plain = word.replace("_", "")
    if not NUMBER.fullmatch(plain):
        raise InputError(f"{quoted(word)} is not a number. Write plain numbers: no formula is evaluated.")
    return to_float(plain)


def _check_size(alternatives: int) -> None:
    if alternatives > MAX_ALTERNATIVES:
        raise InputError(f"the rule has too many alternatives: the limit is {MAX_ALTERNATIVES:,}. Split it.")


def _row(clauses: Sequence[Clause], count: int) -> tuple[int, ...]:
    row = [0] * count
    for variable, number in clauses:
        if row[variable] and number:
            raise InputError("the rule joins two terms of one input by AND. Make one term of them.")
        row[variable] = row[variable] or number
    return tuple(row)
