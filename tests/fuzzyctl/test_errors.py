import ast
import re
from pathlib import Path

import pytest
import typer

from fuzzyctl.cli.app import app
from fuzzyctl.errors import as_flags

ROOT = Path(__file__).parents[2]
#: The commands, and the files that show or run a command line, or set a CSS variable.
MAY_NAME_FLAGS = (
    "fuzzyctl/cli/",
    "fuzzyctl/app/page/explore.py",
    "fuzzyctl/app/page/rules.py",
    "fuzzyctl/studies/speed/",
)


def library_strings():
    """Each string of the three packages but the docstrings, with its file. An f-string's fields are X."""
    for package in ("fuzzyctl", "plants", "optimizers"):
        for path in (ROOT / package).rglob("*.py"):
            nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
            docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
            for node in nodes:
                if isinstance(node, ast.JoinedStr):
                    text = "".join(
                        part.value if isinstance(part, ast.Constant) else "X" for part in node.values
                    )
                elif (
                    isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in docstrings
                ):
                    text = node.value
                else:
                    continue
                yield path.relative_to(ROOT).as_posix(), text


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--[a-zX][a-z-]*", text))


@pytest.mark.parametrize(
    ("written", "shown"),
    [
        ("give `input_before=`.", "give --input-before."),
        ("`force=True` or `max_sensitivity=2`", "--force or --max-sensitivity 2"),
        ("`loop='open'`, `to=\"c\"`", "--loop open, --to c"),
        ("`target='marlin kicks=false'`", '--target "marlin kicks=false"'),
        ("give noise as `noise`, or kp=2", "give noise as `noise`, or kp=2"),
    ],
)
def test_keywords_become_flags(written, shown):
    assert as_flags(written) == shown


def test_the_library_names_no_flag():
    assert not [
        (file, text)
        for file, text in library_strings()
        if flags_in(text) and not file.startswith(MAY_NAME_FLAGS)
    ]


def test_every_keyword_that_becomes_a_flag_is_an_option_of_some_command():
    commands = typer.main.get_command(app).commands.values()
    options = {flag for command in commands for parameter in command.params for flag in parameter.opts}
    named = {flag for _, text in library_strings() for flag in flags_in(as_flags(text)) - flags_in(text)}
    assert "--input-before" in named
    assert named - {"--X"} <= options
