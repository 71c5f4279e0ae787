"""The names that a release's README, docs and examples use, and so promise."""

import ast
import inspect
import re
from importlib import import_module

from tests.releases.names import PACKAGES, describe, exported, imported, members, modules


def read(checkout):
    """The text of the README and the docs, and the code in them and in the examples."""
    pages = [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]
    prose = "\n".join(page.read_text("utf-8") for page in pages)
    scripts = sorted([*checkout.glob("examples/**/*.py"), *checkout.glob("docs/*.py")])
    code = re.findall(r"^```python\n(.*?)^```", prose, re.DOTALL | re.MULTILINE)
    return prose, code + [script.read_text("utf-8") for script in scripts]


def paths_in_code(source):
    """The dotted path of each thing that the code imports, and of each attribute that it takes of one."""
    nodes, homes = list(ast.walk(ast.parse(source))), {name: name for name in PACKAGES}
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            homes |= {alias.asname or alias.name: f"{node.module}.{alias.name}" for alias in node.names}
    yield from homes.values()
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            if first in homes and re.fullmatch(r"[\w.]+", rest):
                yield f"{homes[first]}.{rest}"


def paths_in_prose(prose):
    """The dotted paths in the text. In "`optimizers.genetic`, `.transfer`" the second is short for one."""
    yield from re.findall(rf"\b(?:{'|'.join(PACKAGES)})(?:\.\w+)+", prose)
    for package, others in re.findall(r"`(\w+)\.\w+`((?:(?:,|,?\sand)\s`\.\w+`)+)", prose):
        yield from (package + name for name in re.findall(r"\.\w+", others))


def documented(prose, code):
    """The modules and the names that the manual uses."""
    known, found = set(modules()), set()
    in_prose = set(paths_in_prose(prose))
    for path in in_prose.union(*map(paths_in_code, code)):
        module, *rest = path.split(".")
        while rest and f"{module}.{rest[0]}" in known:
            module += f".{rest.pop(0)}"
        if module not in known:
            continue
        found.add(module)
        contents = vars(import_module(module))
        if rest and rest[0] in contents and not rest[0].startswith("_"):
            found.add(f"{module}:{rest[0]}")
        elif not rest and path in in_prose and "__path__" not in contents:
            # The reader is sent to this module for what it defines.
            defined = [name for name, value in contents.items() if getattr(value, "__module__", "") == module]
            found |= {f"{module}:{name}" for name in defined if not name.startswith("_")}
    return found


def returned_classes(prose):
    """The classes that the reference lists as met without an import, each under the module that has it."""
    listed = re.findall(r"^### `(\w+)`", prose.partition("## Other classes")[2], re.MULTILINE)
    wanted = set(listed).difference(*exported().values())
    for module in modules():
        for name in wanted:
            if getattr(vars(import_module(module)).get(name), "__module__", "") == module:
                yield f"{module}:{name}"


def promised_names(prose, code):
    """Public classes count with all their members, and others with those that the manual's code uses."""
    public = {f"{package}:{name}" for package, names in exported().items() for name in names}
    public |= set(returned_classes(prose))
    used = set(re.findall(r"\.(\w+)", "\n".join(code)))
    found = public | documented(prose, code)
    for key in [key for key in found if ":" in key]:
        if inspect.isclass(value := imported(*key.split(":"))):
            found |= {f"{key}.{name}" for name in members(value) if key in public or name in used}
    return {key: describe(key) for key in sorted(found)}


def used_attributes(prose, code):
    """Every word that follows a dot in the code, or in a piece of code within the text."""
    inline = re.findall(r"`([^`\n]+)`", prose)
    return set(re.findall(r"\.([a-z]\w*)", "\n".join([*code, *inline])))
