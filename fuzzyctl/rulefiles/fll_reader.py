"""From fuzzylite's FLL to the draft of a system."""

import math
import re

from fuzzyctl.errors import unknown
from fuzzyctl.rulefiles.draft import Block, DeclaredVariable, Draft
from fuzzyctl.rulefiles.methods import CONJUNCTION_NAMES
from fuzzyctl.rulefiles.syntax import Line, last_line, lines, numbers, quoted
from fuzzyctl.rulefiles.terms import from_term

_HEADINGS = ("engine", "inputvariable", "outputvariable", "ruleblock")
_INPUT_KEYS = ("description", "enabled", "range", "lock-range", "term")
_OUTPUT_KEYS = (*_INPUT_KEYS, "aggregation", "defuzzifier", "default", "lock-previous")
_BLOCK_KEYS = ("description", "enabled", "conjunction", "disjunction", "implication", "activation", "rule")
_OLD_KEYS = {"accumulation": "aggregation", "lock-valid": "lock-previous"}
_METHODS = {"conjunction": "AND", "disjunction": "OR", "implication": "implication"}


def read_fll(text: str) -> Draft:
    """What the text of an FLL file declares."""
    draft = Draft(last_line(text))
    part: DeclaredVariable | Block | None = None
    for whole in lines(text):
        code = whole.text.partition("#")[0].strip()
        if not code:
            continue
        key, colon, value = code.partition(":")
        key, line = key.strip().lower(), Line(whole.number, value.strip())
        key = _OLD_KEYS.get(key, key)
        if not colon:
            raise line.error(f"expected key: value, not {quoted(code)}. Add the colon, or a # before it.")
        if key == "engine":
            if draft.name or part:
                raise line.error("Engine comes once, at the top. Give each engine a file of its own.")
            draft.name = line.text
        elif key == "ruleblock":
            draft.blocks.append(part := Block(line))
        elif key in _HEADINGS:
            part = draft.declare(line, line.text, is_input=key == "inputvariable")
        elif isinstance(part, Block):
            _check_key(key, _BLOCK_KEYS, line)
            _block_setting(draft, part, key, line)
        elif part:
            _check_key(key, _INPUT_KEYS if draft.inputs and part is draft.inputs[-1] else _OUTPUT_KEYS, line)
            _variable_setting(part, key, line)
        else:
            _check_key(key, ("description",), line)
    return draft


def _check_key(key: str, known: tuple[str, ...], line: Line) -> None:
    if key not in known:
        raise line.error(str(unknown("key", key[:40], [*known, *_HEADINGS])))


def _variable_setting(variable: DeclaredVariable, key: str, line: Line) -> None:
    if key == "term":
        words = line.text.split(maxsplit=2)
        if len(words) < 2:
            raise line.error(f"{quoted(line.text)} is not a term. Write it as in: term: low Triangle 0 1 2.")
        values = [] if words[1].lower() == "function" else _numbers(line, " ".join(words[2:]))
        with line.located():
            variable.add(line, words[0], from_term(words[1], values))
        variable.places += values[:-1:2] if words[1].lower() == "discrete" else []
    elif key == "range":
        variable.set_range(line, _numbers(line, line.text))
    elif key == "aggregation":
        variable.choose(key, line.text, line)
    elif key == "defuzzifier":
        _defuzzifier(variable, line)
    elif key == "default":
        variable.check_once(key, line)
        variable.default = math.nan if line.text.lower() in ("nan", "-nan") else _one_number(line, line.text)
    elif key == "lock-previous":
        variable.holds_last = _boolean(line)
    elif key == "lock-range":
        variable.locked = _boolean(line)
    elif key == "enabled" and not _boolean(line):
        raise line.error("a variable cannot be disabled here. Enable it, or remove it and its rules.")


def _defuzzifier(variable: DeclaredVariable, line: Line) -> None:
    name, *rest = line.text.split() or [""]
    variable.choose("defuzzifier", name, line)
    option = " ".join(rest)
    if not name.lower().startswith("weighted"):
        variable.cells = int(min(abs(_one_number(line, option)), 1e9)) if option else None
    elif option.lower() not in ("", "automatic", "takagisugeno"):
        raise line.error(
            f"{quoted(option)} is not supported. Use TakagiSugeno, with constant or linear terms."
        )


def _block_setting(draft: Draft, block: Block, key: str, line: Line) -> None:
    if key == "rule":
        if re.search(r"[0-9],[0-9]+$", line.text):
            raise line.error("the weight seems to have a decimal comma. Write a decimal point.")
        draft.add_rule(line, re.findall(r"[(),]|[^\s(),]+", line.text))
    elif key in _METHODS:
        block.choose(_METHODS[key], line.text, line)
    elif key == "enabled":
        block.enabled = _boolean(line)
    elif key == "activation" and line.text.lower() not in ("general", "none", ""):
        # Before version 6 this key named the implication.
        if line.text.lower() not in [name.lower() for name, _ in CONJUNCTION_NAMES.values()]:
            raise line.error(f"the activation {quoted(line.text)} is not supported. Use General.")
        block.choose("implication", line.text, line)


def _boolean(line: Line) -> bool:
    if line.text.lower() not in ("true", "false"):
        raise line.error(f"expected true or false, not {quoted(line.text)}.")
    return line.text.lower() == "true"


def _numbers(line: Line, text: str) -> list[float]:
    if re.search(r"[0-9],[0-9]", text):
        raise line.error(
            f"{quoted(text)} seems to have decimal commas. Write decimal points, and spaces between."
        )
    return numbers(line, text)


def _one_number(line: Line, text: str) -> float:
    values = _numbers(line, text)
    if len(values) != 1:
        raise line.error(f"expected one number, not {quoted(text)}.")
    return values[0]
