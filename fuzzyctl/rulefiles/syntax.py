"""A rule file as numbered lines, and a `.fis` file as sections. Nothing in them is ever evaluated."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fuzzyctl.errors import InputError

MAX_BYTES = 1_000_000
MAX_LINE = 10_000
MAX_VARIABLES = 100
MAX_SETS = 1_000
MAX_TERM_POINTS = 500
MAX_RULES = 10_000
#: Stands for an infinite foot or shoulder.
FAR = 1e30

_HEADING = re.compile(r"\[\s*(system|rules|input|output)\s*([0-9]{0,6})\s*\]", re.IGNORECASE)
NUMBER = re.compile(r"[-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[ed][-+]?[0-9]++)?|[-+]?inf", re.IGNORECASE)
_CODE = re.compile(r"""(?:[^'"%#]|'[^']*+'|"[^"]*+"|['"])*+""")
# What a word processor makes of quotes and minus signs.
_TYPOGRAPHY = str.maketrans("‘’“”−", "''\"\"-")


class LineError(InputError):
    """An error whose message starts with its line number."""


@dataclass(frozen=True)
class Line:
    """A piece of a file, such as a rule, a heading or a setting's value, with its line number."""

    number: int
    text: str

    def error(self, message: str) -> LineError:
        """The error for this line."""
        return LineError(f"line {self.number}: {message}")

    @contextmanager
    def located(self) -> Iterator[None]:
        """Give this line's number to any error that has none yet."""
        try:
            yield
        except LineError:
            raise
        except InputError as error:
            raise self.error(str(error)) from None


@dataclass
class Section:
    """A heading with its settings, by lower-case key, or with its rules."""

    heading: Line
    settings: dict[str, Line] = field(default_factory=dict)
    rules: list[Line] = field(default_factory=list)

    def require(self, key: str) -> Line:
        """A setting that must be there."""
        if key.lower() not in self.settings:
            raise self.heading.error(f"{self.heading.text} has no {key}. Add a line {key}=...")
        return self.settings[key.lower()]

    def word(self, key: str, default: str) -> str:
        """A setting that is text, without its quotes."""
        line = self.settings.get(key.lower())
        return default if line is None else unquote(line, line.text)

    def count(self, key: str, most: int) -> int | None:
        """A setting that counts something, if it is there."""
        line = self.settings.get(key.lower())
        if line is None:
            return None
        values = numbers(line, line.text)
        if len(values) != 1 or not 0 <= values[0] <= most or values[0] % 1:
            raise line.error(f"{key} must be a whole number up to {most:,}, not {quoted(line.text)}.")
        return int(values[0])


def lines(text: str) -> Iterator[Line]:
    """Each line, with the quotes and minus signs of a word processor made plain."""
    for number, raw in enumerate(text.split("\n"), 1):
        if len(raw) > MAX_LINE:
            raise Line(number, "").error(f"it is over {MAX_LINE:,} characters long. Is this a file of rules?")
        yield Line(number, (raw if "'" in raw else raw.translate(_TYPOGRAPHY)).strip())


def last_line(text: str) -> Line:
    """The last line, at which an error about a missing part is reported."""
    return Line(text.rstrip().count("\n") + 1, "")


def sections(text: str) -> Iterator[tuple[str, Section]]:
    """Each section as soon as it is complete, under a name such as "system" or "input2"."""
    name, section, seen = "", None, set()
    for whole in lines(text):
        line = Line(whole.number, _without_comment(whole.text))
        if not line.text:
            continue
        if heading := _HEADING.fullmatch(line.text):
            if section:
                yield name, section
            name = heading[1].lower() + heading[2].lstrip("0")
            if name in seen:
                raise line.error(f"{line.text} comes twice. Remove or renumber one.")
            seen.add(name)
            section = Section(line)
        elif section is None:
            raise line.error(f"expected [System], not {quoted(line.text)}. Is this a .fis, FLL or FCL file?")
        elif name == "rules":
            section.rules.append(line)
        else:
            _add_setting(section, line)
    if section:
        yield name, section


def numbers(line: Line, text: str) -> list[float]:
    """The numbers in a part of a line, with or without square brackets round them."""
    body = text.strip()
    if body.startswith("[") and body.endswith("]"):
        body = body[1:-1]
    if re.search(r"[0-9],[0-9]", body) and re.search(r"[0-9]\s+[-+.0-9]", body):
        raise line.error(f"{quoted(text)} seems to have decimal commas. Write decimal points.")
    words = body.replace(",", " ").replace(";", " ").split()
    for word in words:
        if not NUMBER.fullmatch(word):
            raise line.error(f"{quoted(word)} is not a number. Write plain numbers: no formula is evaluated.")
    return [to_float(word) for word in words]


def to_float(word: str) -> float:
    """The value of a word that matches `NUMBER`."""
    return float(word.lower().replace("d", "e"))


def format_numbers(values: Iterable[float]) -> str:
    """Numbers in full, with spaces between."""
    return " ".join(repr(float(value)).removesuffix(".0") for value in values)


def check_range_limit(span: Iterable[float]) -> None:
    """Refuse a range that goes beyond `FAR`."""
    if max(map(abs, span)) > FAR:
        raise InputError(f"a range must lie within ±{FAR:g}. Rescale the variable.")


def unquote(line: Line, text: str) -> str:
    """Text in single quotes, double quotes or none."""
    text = text.strip()
    mark = text[:1]
    if mark not in ("'", '"'):
        return text
    if len(text) < 2 or not text.endswith(mark):
        raise line.error(f"{quoted(text)} lacks its closing quote. Add it.")
    return text[1:-1].replace(mark * 2, mark)


def quoted(text: str) -> str:
    """A piece of the file, short and safe enough for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _without_comment(raw: str) -> str:
    code = _CODE.match(raw)
    return (code[0] if code else raw).strip().rstrip(";").rstrip()


def _add_setting(section: Section, line: Line) -> None:
    key, equals, value = line.text.partition("=")
    key = "".join(key.split()).lower()
    if not equals or not key.isalnum():
        raise line.error(f"expected Key=value or a heading such as [Input1], not {quoted(line.text)}.")
    if key in section.settings:
        first = section.settings[key].number
        raise line.error(f"this setting is also on line {first}. Remove one, or add the heading it lacks.")
    section.settings[key] = Line(line.number, value.strip())
