"""Lines of `name:value` or `name=value`, as a microcontroller prints them, and JSON lines."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from plants.logs.columns import LogTable
from plants.logs.dates import MOMENT_PATTERN
from plants.logs.limits import MIN_SAMPLES, check_size
from plants.logs.numbers import is_number
from plants.logs.rows import SAMPLE_ROWS, is_value, lines_of
from plants.logs.table import table_of

# A name of up to three words, perhaps with its unit in brackets.
_NAME = r"[^\W\d][\w.]{0,60}(?: [^\W\d]\w{0,30}| \d{1,2}(?= ?[:=(\[])){0,2}(?: ?[(\[][^()\[\]]{1,12}[)\]])?"
_LABEL = re.compile(rf"(?<![\w.°%/])({_NAME})[\"']? ?[:=] *")
_UNIT = re.compile(r"(?:[mu]?s|sec|min|deg[CF]?|[CFKVAW]|m[AVm]|cm|rpm|bar|k?Pa|psi|Hz) ")
_STAMP = re.compile(rf"\W{{0,2}}(?P<stamp>{MOMENT_PATTERN})", re.IGNORECASE)
_END_OF_VALUE = re.compile(r"[;|\t}]|,(?!\d)")
# The columns for what stands before the first name: a serial monitor's time, or a bare number.
_STAMP_NAME, _NO_NAME = "timestamp", ""

Pairs = dict[str, str]


def recognises(text: str, name: str) -> bool:
    """Whether most of the first lines with data label it, by names that keep coming back."""
    lines = list(islice(lines_of(text, name), SAMPLE_ROWS))
    pairs = [_named(_pairs(line)) for line in lines]
    counts = Counter(label for found in pairs for label, value in found.items() if is_value(value))
    usual = {label for label, count in counts.items() if count >= MIN_SAMPLES}
    labelled = sum(bool(usual & found.keys()) for found in pairs)
    with_data = sum(any(map(str.isdigit, line)) for line in lines)
    return bool(usual) and labelled > with_data / 2


def read(text: str, name: str, decimal: str | None) -> LogTable:
    """A column for each name. Lines that each give a time and one value are events."""
    first = [pairs for _, pairs in islice(_lines(text, name), SAMPLE_ROWS)]
    events = sum(len(pairs) == 2 and _STAMP_NAME in pairs for pairs in first) > len(first) / 2
    cells: dict[str, list[str]] = {}
    numbers: list[int] = []
    for number, sample in _lines(text, name) if events else _samples(_lines(text, name)):
        if not sample.keys() <= cells.keys():
            check_size(name, len(numbers), len(sample.keys() | cells.keys()))
            cells |= {label: [""] * len(numbers) for label in sample if label not in cells}
        numbers.append(number)
        if len(numbers) % SAMPLE_ROWS == 0:
            check_size(name, len(numbers), len(cells))
        for label, column in cells.items():
            column.append(sample.get(label, ""))
    rows = zip(numbers, map(list, zip(*cells.values(), strict=True)), strict=True)
    return replace(table_of(rows, list(cells), [], name, decimal), events=events)


def _lines(text: str, name: str) -> Iterator[tuple[int, Pairs]]:
    for number, line in enumerate(lines_of(text, name), 1):
        if pairs := _pairs(line):
            yield number, pairs


def _samples(lines: Iterator[tuple[int, Pairs]]) -> Iterator[tuple[int, Pairs]]:
    """A sample may take several lines. It ends where a name comes again."""
    start, sample = next(lines)
    for number, pairs in lines:
        if not _named(pairs).keys().isdisjoint(sample):
            yield start, sample
            start, sample = number, {}
        sample |= pairs
    yield start, sample


def _named(pairs: Pairs) -> Pairs:
    return {label: value for label, value in pairs.items() if label not in (_STAMP_NAME, _NO_NAME)}


def _pairs(line: str) -> Pairs:
    """The names in a line with their values. There are none in a comment, or in a table's row."""
    pairs: Pairs = {}
    stamp = _STAMP.match(line)
    if stamp and stamp["first"]:
        pairs[_STAMP_NAME] = stamp["stamp"].strip()
        line = line[stamp.end() :]
    head, *parts = _LABEL.split(line)
    if not parts or head.startswith("#"):
        return {}
    if unnamed := list(filter(is_number, re.split(r"[\s,;|\[\]]+", head) if head else [])):
        if len(unnamed) > 1:
            return {}
        pairs[_NO_NAME] = unnamed[0]
    labels, values = parts[::2], parts[1::2]
    for index, label in enumerate(labels[1:]):
        if " " in label and _runs_into(values[index], label):
            word, labels[index + 1] = label.split(" ", 1)
            values[index] += word
    for label, value in zip(labels, values, strict=True):
        pairs[label] = _END_OF_VALUE.split(value, 1)[0].strip(" \n\"'>")
    return pairs


def _runs_into(value: str, label: str) -> bool:
    """Whether the label's first word belongs to the value before, as in "mode: auto t: 5 s temp: 20"."""
    return not value or (value.endswith(" ") and value[-2:-1].isdigit() and _UNIT.match(label) is not None)
