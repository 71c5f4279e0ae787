"""From the FCL of IEC 61131-7, or of fuzzylite or jFuzzyLogic, to the draft of a system."""

import math
import re
from collections.abc import Iterator

from fuzzyctl.errors import InputError, unknown
from fuzzyctl.fuzzy.sets import Membership
from fuzzyctl.rulefiles.draft import Block, DeclaredVariable, Draft
from fuzzyctl.rulefiles.sentences import Names, number_or_constant
from fuzzyctl.rulefiles.syntax import Line, last_line, lines, quoted
from fuzzyctl.rulefiles.terms import from_points, from_term

_TOKEN = re.compile(r"\(\*|/\*|//|#|:=|\.\.|[(),;:|]|(?:[^\s(),;:|#./]|\.(?!\.)|/(?![/*]))++")
_COMMENT_ENDS = {"(*": "*)", "/*": "*/"}
_DECLARATIONS = ("VAR_INPUT", "VAR_OUTPUT", "VAR")
_BLOCKS = (*_DECLARATIONS, "FUZZIFY", "DEFUZZIFY", "RULEBLOCK", "OPTION", "OPTIONS")
_ENDS = {"END_FUNCTION_BLOCK", "END_VAR", *(f"END_{name}" for name in _BLOCKS[3:])}
_INPUT_KEYS = ("TERM", "RANGE", "ENABLED")
_OUTPUT_KEYS = (*_INPUT_KEYS, "METHOD", "ACCU", "DEFAULT", "LOCK")
_RULE_KEYS = ("RULE", "AND", "OR", "ACT", "ACCU", "ENABLED")
_METHODS = {"AND": "AND", "OR": "OR", "ACT": "implication", "ACCU": "aggregation", "METHOD": "defuzzifier"}


def read_fcl(text: str) -> Draft:
    """What the text of an FCL file declares."""
    return _Reader(text).read()


def _tokens(text: str) -> Iterator[Line]:
    """The words and signs outside comments, each with its line."""
    comment = None
    for line in lines(text):
        at = 0
        while comment or not line.text.startswith("%", at):
            if comment:
                at = line.text.find(_COMMENT_ENDS[comment.text], at)
                if at < 0:
                    break
                comment, at = None, at + 2
            token = _TOKEN.search(line.text, at)
            if not token or token[0] in ("//", "#"):
                break
            at = token.end()
            if token[0] in _COMMENT_ENDS:
                comment = Line(line.number, token[0])
            else:
                yield Line(line.number, token[0])
    if comment:
        raise comment.error(f"this comment never ends. Close it with {_COMMENT_ENDS[comment.text]}.")


class _Reader:
    """Reads block by block. Keywords may be in any case, and a semicolon may be left out at a line's end."""

    def __init__(self, text: str) -> None:
        self.draft, self._stream = Draft(last_line(text)), _tokens(text)
        self._ahead: list[Line] = []
        self._described: list[DeclaredVariable] = []

    def read(self) -> Draft:
        first = self._take("FUNCTION_BLOCK")
        if first.text.upper() != "FUNCTION_BLOCK":
            raise first.error(f"expected FUNCTION_BLOCK, not {quoted(first.text)}. Is this an FCL file?")
        self.draft.name = self._title(first)
        while (heading := self._take("END_FUNCTION_BLOCK")).text.upper() != "END_FUNCTION_BLOCK":
            self._block(heading)
        while self._peek():
            if (extra := self._take("")).text.upper() == "FUNCTION_BLOCK":
                raise extra.error("this is a second function block. Give each a file of its own.")
        # An input that is not fuzzified and has a value is a parameter of the terms or of the weights.
        inputs = self.draft.inputs
        inputs[:] = [v for v in inputs if self._is_described(v) or v.name.lower() not in self.draft.constants]
        for variable in inputs + self.draft.outputs:
            if not self._is_described(variable):
                raise variable.heading.error(
                    f"{quoted(variable.name)} has no FUZZIFY or DEFUZZIFY block. Add one, or remove it."
                )
        return self.draft

    # Words

    def _peek(self, ahead: int = 0) -> str:
        while len(self._ahead) <= ahead and (token := next(self._stream, None)):
            self._ahead.append(token)
        return self._ahead[ahead].text.upper() if ahead < len(self._ahead) else ""

    def _take(self, awaited: str) -> Line:
        if not self._peek():
            raise self.draft.end.error(f"the file ends before {awaited}. Is it complete?")
        return self._ahead.pop(0)

    def _title(self, heading: Line) -> str:
        """The name after a heading, which may be missing or have several words."""
        words: list[str] = []
        while self._peek() and self._ahead[0].number == heading.number:
            if self._peek() in _BLOCKS or (words and self._starts_statement()) or self._peek() == ";":
                break
            words.append(self._take("").text)
        return " ".join(words)

    def _starts_statement(self) -> bool:
        word = self._peek()
        if word in ("TERM", "RULE"):
            return self._peek(1) != "IS"
        return word in _ENDS or self._peek(1) in (":", ":=")

    def _statements(self, end: str) -> Iterator[tuple[Line, list[str]]]:
        """Each statement of a block, as its first word and the rest."""
        while (first := self._take(end)).text.upper() != end:
            if first.text.upper() in _ENDS or (first.text.upper() in _BLOCKS and self._peek() != ":"):
                raise first.error(f"expected {end} before {first.text}. Add it.")
            if first.text == ";":
                continue
            words: list[str] = []
            number = first.number
            while self._peek() not in ("", ";") and self._peek() not in _ENDS:
                if self._ahead[0].number > number and self._starts_statement() and words[-1:] != [","]:
                    break
                number = self._ahead[0].number
                words.append(self._take(end).text)
            yield first, words

    def _number(self, word: str) -> float:
        return number_or_constant(word, self.draft.constants)

    # Blocks

    def _block(self, heading: Line) -> None:
        kind = heading.text.upper()
        if kind in _DECLARATIONS:
            for line, words in self._statements("END_VAR"):
                with line.located():
                    self._declaration(kind, line, [line.text, *words])
        elif kind in ("FUZZIFY", "DEFUZZIFY"):
            self._variable(heading, is_input=kind == "FUZZIFY")
        elif kind == "RULEBLOCK":
            self._title(heading)
            self._rule_block(heading)
        elif kind in ("OPTION", "OPTIONS"):
            while not self._take(f"END_{kind}").text.upper().startswith("END_OPTION"):
                pass
        elif kind != ";":
            raise heading.error(str(unknown("block", heading.text[:40], [*_BLOCKS, "END_FUNCTION_BLOCK"])))

    def _declaration(self, kind: str, line: Line, words: list[str]) -> None:
        colon = words.index(":") if ":" in words else len(words)
        names, rest = words[:colon:2], words[colon + 1 :]
        if set(words[1:colon:2]) - {","} or not (len(rest) == 1 or (len(rest) == 3 and rest[1] == ":=")):
            raise InputError(f"{quoted(' '.join(words))} is not a declaration. Write it as in: e : REAL;")
        for name in names:
            if len(rest) == 3:
                self.draft.constants[name.lower()] = self._number(rest[2])
            if kind != "VAR":
                self.draft.declare(line, name, is_input=kind == "VAR_INPUT")

    def _is_described(self, variable: DeclaredVariable) -> bool:
        return any(variable is other for other in self._described)

    def _variable(self, heading: Line, is_input: bool) -> None:
        group, role = (self.draft.inputs, "input") if is_input else (self.draft.outputs, "output")
        name = self._take("the variable's name")
        with name.located():
            variable = group[Names(f"declared {role}", [each.name for each in group]).index(name.text)]
        if self._is_described(variable):
            raise name.error(f"{quoted(name.text)} has a block already. Make one of the two.")
        self._described.append(variable)
        for line, words in self._statements(f"END_{heading.text.upper()}"):
            with line.located():
                key = _key(line, _INPUT_KEYS if is_input else _OUTPUT_KEYS)
                if key == "TERM":
                    if len(words) < 3 or words[1] != ":=":
                        raise InputError("this is not a term. Write it as in: TERM low := (0, 1) (5, 0);")
                    variable.add(line, words[0], self._membership(variable, words[2:]))
                else:
                    self._setting(variable, key, line, _value(words))

    def _membership(self, variable: DeclaredVariable, words: list[str]) -> Membership:
        if len(words) == 1:
            return Membership("constant", (self._number(words[0]),))
        if words[0] == "(":
            words = [word for word in words if word != ","]
            count = len(words) // 4
            if len(words) % 4 or words[::4] != ["("] * count or words[3::4] != [")"] * count:
                raise InputError("a point is two numbers in brackets, with decimal points: (2.5, 1).")
            places, grades = ([self._number(word) for word in words[start::4]] for start in (1, 2))
            variable.places += places
            return from_points(places, grades)
        if words[0].lower() == "function":
            return from_term("function", [])
        if "," in words:
            raise InputError(
                "this term seems to have decimal commas. Write decimal points, and spaces between."
            )
        values = [self._number(word) for word in words[1:]]
        if words[0] in ("COSINE", "cosine") and len(values) == 2:
            # jFuzzyLogic's, with half the width and then the centre. fuzzylite's is spelt Cosine.
            return Membership("cosine", (2 * values[0], values[1]))
        return from_term(words[0], values)

    def _setting(self, variable: DeclaredVariable, key: str, line: Line, words: list[str]) -> None:
        flags = [word.upper() for word in words if word != "|"]
        if key in _METHODS:
            variable.choose(_METHODS[key], " ".join(words), line)
        elif key == "RANGE":
            ends = [word for word in words if word not in "()"]
            if len(ends) != 3 or ends[1] != "..":
                raise InputError("this is not a range. Write it with decimal points, as in (-1.5 .. 1.5).")
            variable.set_range(line, [self._number(ends[0]), self._number(ends[2])])
        elif key == "DEFAULT":
            variable.check_once(key, line)
            values = [flag for flag in flags if flag not in ("NC", "NAN", "-NAN")]
            if len(values) > 1 or not flags:
                raise InputError("a default is NC, or one number with a decimal point.")
            variable.default = self._number(values[0]) if values else math.nan
            variable.holds_last |= "NC" in flags
        elif key == "LOCK":
            if not flags or not set(flags) <= {"PREVIOUS", "RANGE"}:
                raise InputError("LOCK takes PREVIOUS, RANGE or both.")
            variable.holds_last |= "PREVIOUS" in flags
            variable.locked = "RANGE" in flags
        elif not _boolean(words):
            raise InputError("a variable cannot be disabled here. Enable it, or remove it and its rules.")

    def _rule_block(self, heading: Line) -> None:
        self.draft.blocks.append(block := Block(heading))
        for line, words in self._statements("END_RULEBLOCK"):
            with line.located():
                key = _key(line, _RULE_KEYS)
                if key == "RULE":
                    words = words[words.index(":") + 1 :] if ":" in words[:2] else words
                    self.draft.add_rule(line, words)
                elif key == "ENABLED":
                    block.enabled = _boolean(_value(words))
                else:
                    block.choose(_METHODS[key], " ".join(_value(words)), line)
            # fuzzylite reads neither of these, so the file was written for the standard.
            if key == "ACCU" or (key == "RULE" and words[:1] != ["if"]):
                self.draft.fuzzylite = False


def _key(line: Line, known: tuple[str, ...]) -> str:
    if line.text.upper() not in known:
        raise unknown("keyword", line.text[:40], [key.lower() for key in known])
    return line.text.upper()


def _value(words: list[str]) -> list[str]:
    if words[:1] not in ([":"], [":="]) or len(words) == 1:
        raise InputError("expected : or := after the keyword, and then its value.")
    return words[1:]


def _boolean(words: list[str]) -> bool:
    value = " ".join(words).upper()
    if value not in ("TRUE", "FALSE"):
        raise InputError(f"expected TRUE or FALSE, not {quoted(value)}.")
    return value == "TRUE"
