"""Write docs/api.md from the docstrings of every public name.

Usage: python docs/make_api.py
"""

import inspect
from functools import cached_property
from pathlib import Path
from typing import get_args

import docstring_parser

import fuzzyctl
import optimizers
import plants
from fuzzyctl.judging.designs import Design

PACKAGES = (fuzzyctl, plants, optimizers)
PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """# Python reference

Every public name of the three packages. The [tutorial](tutorial.md) is the place to start.
`python docs/make_api.py` writes this page from the docstrings, whose examples the tests run.
`help(name)` shows the same text, with the types.
"""
HELD = "The functions above return these, or objects that hold them. You need not import them."


def page():
    """The whole text."""
    public = {
        package.__name__: {
            f"{package.__name__}.{name}": getattr(package, name)
            for name in sorted(package.__all__, key=lambda name: (name.lower(), name))
        }
        for package in PACKAGES
    }
    summaries = {package.__name__: package.__doc__.splitlines()[0] for package in PACKAGES}
    named = [each for members in public.values() for each in members.values()]
    public["Other classes"], summaries["Other classes"] = other_classes(named), HELD
    links = {id(each): name for members in public.values() for name, each in members.items()}
    parts = [INTRODUCTION]
    for title, members in public.items():
        parts += [f"## {title}", summaries[title], ", ".join(map(link, members))]
        for name, each in members.items():
            parts += entry(name, each, links)
    return "\n\n".join(part.strip("\n") for part in parts if part) + "\n"


def other_classes(public):
    """The classes that users meet without importing them: those that are returned or inherited from."""
    found = [Design]
    for each in public:
        if callable(each) and not inspect.isclass(each):
            returned = inspect.signature(each).return_annotation
            found += [returned, *get_args(returned)]
    found += [base for each in public + found if inspect.isclass(each) for base in each.__mro__]
    ours = {each.__name__: each for each in found if is_ours(each) and each not in public}
    return dict(sorted(ours.items()))


def is_ours(value):
    """Whether it is a class of one of our packages."""
    names = [package.__name__ for package in PACKAGES]
    return inspect.isclass(value) and value.__module__.split(".")[0] in names


def link(name):
    """To a name's entry on this page."""
    return f"[`{name.split('.')[-1]}`](#{name.replace('.', '').lower()})"


def entry(name, value, links):
    """The heading and the paragraphs for one name."""
    parts = [f"### `{name}`"]
    if callable(value) and not (inspect.isclass(value) and issubclass(value, BaseException)):
        parts.append(f"`{name.split('.')[-1]}{signature(value)}`")
    parts += paragraphs(value.__doc__)
    if inspect.isclass(value):
        for base in filter(is_ours, value.__bases__):
            parts.append(f"It has all that {link(links[id(base)])} has.")
    if inspect.isclass(value) or inspect.ismodule(value):
        parts += members(name.split(".")[-1], value)
    return parts


def members(owner, value):
    """The methods and properties of a class, or the functions of a module."""
    parts = []
    for name, member in vars(value).items():
        member = getattr(member, "__func__", member)
        is_property = isinstance(member, property | cached_property)
        is_function = inspect.isfunction(member)
        if name.startswith("_") or not (is_property or is_function) or not member.__doc__:
            continue
        first, *rest = paragraphs(member.__doc__)
        called = f"{owner}.{name}{signature(member) if is_function else ''}"
        parts += [f"**`{called}`** — {first}", *rest]
    return parts


def signature(function):
    """The arguments, with those defaults that are short, and no types."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        is_plain = default is None or isinstance(default, int | float | str | tuple)
        if default is not parameter.empty and not (is_plain and len(repr(default)) < 18):
            default = ...
        if parameter.name not in ("self", "cls") and not parameter.name.startswith("_"):
            parameters.append(parameter.replace(annotation=parameter.empty, default=default))
    return str(inspect.Signature(parameters)).replace("=Ellipsis", "=...")


def paragraphs(docstring):
    """A docstring in NumPy's style, as Markdown."""
    text, _, examples = inspect.cleandoc(docstring).partition("Examples\n--------\n")
    parsed = docstring_parser.parse(text, docstring_parser.Style.NUMPYDOC)
    parts = [parsed.description.replace("::\n", ":\n")]
    for kind, title in (("param", "Argument"), ("attribute", "Attribute")):
        rows = [row(each) for each in parsed.params if each.args[0] == kind]
        if rows:
            parts.append("\n".join([f"| {title} | Meaning |", "|---|---|", *rows]))
    for each in parsed.meta:
        if each not in parsed.params:
            said = filter(None, (getattr(each, "type_name", None), each.description))
            parts.append(f"*{each.args[0].capitalize()}* {': '.join(said)}")
    if examples:
        parts.append(f"```pycon\n{examples}\n```")
    return parts


def row(parameter):
    """One row of a table of arguments or attributes."""
    names = ", ".join(f"`{name.strip()}`" for name in parameter.arg_name.split(","))
    kind = f"*{parameter.type_name}.* " if parameter.type_name else ""
    meaning = " ".join(f"{kind}{parameter.description or ''}".split()).replace("|", r"\|")
    return f"| {names} | {meaning} |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
