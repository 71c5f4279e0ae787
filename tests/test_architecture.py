import ast
import graphlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import fuzzyctl
import optimizers
import plants

ROOT = Path(__file__).parents[1]
#: Each part of fuzzyctl may import only those before it.
STAGES = ["errors", "plugins", "shadowing", "interrupts", "files", "text_table", "checks"]
STAGES += ["fuzzy", "rulefiles", "laws", "blocks", "simulation", "analysis", "judging", "report", "export"]
STAGES += ["results", "tuning", "app", "studies", "cli", "compat", "__main__"]


def imports(path):
    """Every module that a file imports, inside functions too."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(("package", "others"), [("plants", "optimizers"), ("optimizers", "plants")])
def test_the_lower_packages_know_nothing_of_the_others(package, others):
    used = {name.split(".")[0] for path in (ROOT / package).rglob("*.py") for name in imports(path)}
    assert package in used
    assert not used & {"fuzzyctl", others}


def test_imports_inside_fuzzyctl_run_one_way():
    for path in (ROOT / "fuzzyctl").rglob("*.py"):
        own = path.relative_to(ROOT / "fuzzyctl").parts[0].removesuffix(".py")
        for name in imports(path):
            if name.startswith("fuzzyctl") and own not in ("__init__", "cli"):
                assert name.partition(".")[2].split(".")[0] in STAGES[: STAGES.index(own) + 1], (path, name)


def test_the_manual_lists_the_parts_in_that_order():
    table = (ROOT / "docs/architecture.md").read_text("utf-8").split("| Part | Job |")[1].split("\n\n")[0]
    first_cells = [row.split("|")[1] for row in table.splitlines() if row]
    assert re.findall(r"`(\w+)`", " ".join(first_cells)) == STAGES[:-1]


@pytest.mark.parametrize(
    "folder", ["plants", "optimizers", "fuzzyctl/studies", "fuzzyctl/results", "fuzzyctl/tuning"]
)
def test_no_module_imports_itself_by_way_of_others(folder):
    paths = {".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in (ROOT / folder).rglob("*.py")}
    needs = {
        module: {home for name in imports(path) for home in (name, name.rpartition(".")[0]) if home in paths}
        for module, path in paths.items()
    }
    assert any(needs.values())
    graphlib.TopologicalSorter(needs).prepare()


@pytest.mark.parametrize("package", [fuzzyctl, plants, optimizers], ids=lambda package: package.__name__)
def test_every_public_name_is_documented(package):
    for name in package.__all__:
        public = getattr(package, name)
        assert public.__doc__ and not public.__doc__.startswith(f"{name}("), name
        for method, member in vars(public).items() if inspect.isclass(public) else ():
            if not method.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
                assert member.__doc__, f"{name}.{method}"


@pytest.mark.parametrize("arguments", [["--help"], ["tune", "--help"]])
def test_help_loads_nothing_slow(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "fuzzyctl", *arguments]
    shown = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in shown.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "llvmlite", "matplotlib", "control", "scipy", "numpy"}
