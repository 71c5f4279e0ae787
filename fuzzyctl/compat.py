"""The import paths of earlier releases. Nothing is loaded until one of them is imported."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import ModuleType
from typing import Any

#: Each released module, and where its names are now. A package's modules are looked for in each in turn.
MOVED = {
    "fuzzyctl.benchmark": ("fuzzyctl.studies.benchmark", "fuzzyctl.studies"),
    "fuzzyctl.comparison": ("fuzzyctl.judging", "fuzzyctl.analysis"),
    "fuzzyctl.controllers": ("fuzzyctl.laws", "fuzzyctl.blocks"),
    "fuzzyctl.controllers.blocks": ("fuzzyctl.blocks", "fuzzyctl.blocks.products"),
    "fuzzyctl.experiment": ("fuzzyctl.studies.type2",),
    "fuzzyctl.fuzzy.fis": ("fuzzyctl.rulefiles",),
    "fuzzyctl.loop": ("fuzzyctl.simulation", "fuzzyctl.analysis"),
    "fuzzyctl.loop.rig": ("fuzzyctl.simulation.simulator",),
    "fuzzyctl.study": ("fuzzyctl.results", "fuzzyctl.tuning"),
    "fuzzyctl.tuning.baselines": ("fuzzyctl.tuning.pids",),
}


def _homes(name: str) -> tuple[str, ...]:
    """Where the names of a released module are now. It is empty for any other module."""
    if name in MOVED:
        return MOVED[name]
    package, _, module = name.rpartition(".")
    packages = (
        [home for home in _homes(package) if hasattr(import_module(home), "__path__")] if package else []
    )
    return tuple(f"{home}.{module}" for home in packages if find_spec(f"{home}.{module}"))


class _Forwarder(MetaPathFinder, Loader):
    """Imports a released path as an empty module that hands on the names of its new home."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if _homes(name) else None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(_homes(module.__name__)[0])

        def forward(name: str) -> Any:
            if _homes(f"{module.__name__}.{name}") and name not in getattr(home, "__all__", ()):
                return import_module(f"{module.__name__}.{name}")
            return getattr(home, name)

        vars(module).update(__getattr__=forward, __dir__=home.__dir__, __doc__=home.__doc__)
        if module.__name__ == "fuzzyctl.loop.rig":
            vars(module)["Rig"] = _rig(home.Simulator)


def _rig(simulator: Any) -> type:
    class Rig(simulator):
        """`Simulator` under the names that it had in release 0.1."""

        def measure(self, family: Any, candidates: Any, beside: Any = ()) -> Any:
            """See `Simulator.measure`."""
            return super().measure(family, candidates, beside)

    Rig.__module__, Rig.__qualname__ = "fuzzyctl.loop.rig", "Rig"  # so that it can be pickled
    return Rig


def install() -> None:
    """Let Python find the released paths. It looks here last, so no file of today is hidden."""
    sys.meta_path.append(_Forwarder())
