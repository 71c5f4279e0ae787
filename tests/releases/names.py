"""Python names and their arguments. A name is written "module", "module:name" or "module:name.member"."""

import dis
import inspect
import pkgutil
from collections.abc import Mapping
from functools import reduce
from importlib import import_module

import fuzzyctl
import plants

PACKAGES = ("fuzzyctl", "optimizers", "plants")


def arguments(function):
    """Such as "plant, *, seed=": the names in order, with a sign after those that have a default."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        words.append(stars + each.name + ("" if each.default is each.empty else "="))
    return ", ".join(words)


def accepts(new, old):
    """Whether every call that fitted the `old` arguments fits the `new` ones."""
    new, old = ([word for word in text.split(", ") if word] for text in (new, old))
    new_names, old_names = ([word.rstrip("=") for word in words] for words in (new, old))
    in_place = old_names[: old_names.index("*")] if "*" in old_names else old_names
    in_place = [name for name in in_place if not name.startswith("**")]
    required = [word for word in new if not word.endswith("=") and not word.startswith("*")]
    kept = set(old_names) - {"*"} <= set(new_names)
    return kept and new_names[: len(in_place)] == in_place and set(required) <= set(old)


def own(value):
    """Whether this project defines the class or function."""
    return getattr(value, "__module__", "").split(".")[0] in PACKAGES


def members(kind):
    """A class's public methods, properties, fields and attributes, each method with its arguments."""
    found = {}
    for base in filter(own, reversed(kind.__mro__)):
        found |= dict.fromkeys(inspect.get_annotations(base))
        if inspect.isfunction(constructor := vars(base).get("__init__")):
            steps = dis.get_instructions(constructor)
            found |= {step.argval: None for step in steps if step.opname == "STORE_ATTR"}
        for name, member in vars(base).items():
            if name.startswith("_"):
                continue
            if isinstance(member, classmethod | staticmethod):
                found[name] = arguments(getattr(kind, name))
            else:
                found[name] = arguments(member) if inspect.isfunction(member) else None
    return {name: found[name] for name in found if not name.startswith("_")}


def imported(module, name):
    """What `from module import name` gives."""
    return getattr(__import__(module, fromlist=[name]), name)


def describe(key):
    """The arguments of a name, or None if it takes none. It raises if the name is not there."""
    module, _, path = key.partition(":")
    if not path:
        package, *parts = module.split(".")
        import_module(module)
        reduce(getattr, parts, import_module(package))
        return None
    name, _, member = path.partition(".")
    value = imported(module, name)
    if member:
        return members(value)[member]
    is_error = inspect.isclass(value) and issubclass(value, BaseException)
    return arguments(value) if callable(value) and own(value) and not is_error else None


def modules():
    """The name of every module."""
    found = list(PACKAGES)
    for package in PACKAGES:
        found += [each.name for each in pkgutil.walk_packages(import_module(package).__path__, f"{package}.")]
    return [name for name in found if not name.endswith("__main__")]


def exported():
    """The `__all__` of each package that has one."""
    loaded = {name: import_module(name) for name in modules()}
    return {name: sorted(module.__all__) for name, module in loaded.items() if "__all__" in vars(module)}


def attributes(value, wanted, path="", within=()):
    """The paths, such as ".designs[].tuned", by which the `wanted` attributes lead on from a value."""
    found = set()
    if isinstance(value, Mapping) or type(value) in (list, tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            found |= attributes(item, wanted, f"{path}[]", within)
    # The members of plants and controllers are recorded with their classes.
    elif own(type(value)) and not isinstance(value, (plants.Plant, fuzzyctl.Controller, *within)):
        for name in wanted.intersection(dir(value)):
            held = getattr(value, name)
            if not inspect.isbuiltin(held):  # such as a named tuple's `count`
                found.add(f"{path}.{name}")
                found |= attributes(held, wanted, f"{path}.{name}", (*within, type(value)))
    return found


def results():
    """Objects that hold others, whose classes a program never names."""
    tuned = fuzzyctl.tune(
        "coupled-tank", structure="scheduled-pi", duty="steps", evaluations=100, scenarios=4
    )
    pid = tuned.controllers["pid"]
    return {
        "tune": tuned,
        "margins": fuzzyctl.margins("coupled-tank", pid, drawn=2),
        "resample": fuzzyctl.resample(pid, "coupled-tank", 0.5, duty="steps"),
        "stress": fuzzyctl.stress("coupled-tank", pid),
    }
