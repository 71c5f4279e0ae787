"""The entrants of a benchmark. Each is an optimizer, built in or the user's, with its settings."""

import hashlib
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from fuzzyctl.errors import InputError
from optimizers.algorithms import Algorithm, find, name_of

LARGEST_SCRIPT = 1_000_000  # bytes
#: Part of every saved run's key. Change it only when a seed gives another run: saved runs are then done anew.
OPTIMIZERS_VERSION = "0.1.0"


@dataclass(frozen=True)
class Script:
    """A function in a user's file. It carries the source, so a worker needs no copy of the file."""

    path: str
    function: str
    source: bytes

    @classmethod
    def read(cls, reference: str) -> "Script":
        """From ``file.py:name``, or ``file.py`` for its function ``run``."""
        named = f"{reference}:run" if reference.lower().endswith(".py") else reference
        path, _, function = named.rpartition(":")
        try:
            with Path(path).expanduser().open("rb") as file:
                source = file.read(LARGEST_SCRIPT + 1)
        except OSError as error:
            raise InputError(
                f"cannot read {path}: {error.strerror}. Give an optimizer as file.py:name."
            ) from None
        if len(source) > LARGEST_SCRIPT:
            raise InputError(
                f"{path} is larger than {LARGEST_SCRIPT:,} bytes. Give the optimizer's source file."
            )
        return cls(path, function, source)

    @property
    def digest(self) -> str:
        """A hash of the file and the function's name."""
        return hashlib.sha256(self.source + self.function.encode()).hexdigest()

    def load(self) -> Algorithm:
        """Run the file and return the function."""
        module = ModuleType(f"_optimizer_{self.digest[:16]}")
        module.__file__ = self.path
        sys.modules[module.__name__] = module  # dataclasses look their module up
        try:
            exec(compile(self.source, self.path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            raise InputError(
                f"{self.path} failed to load: {type(error).__name__}: {error}. Correct it."
            ) from error
        function = getattr(module, self.function, None)
        if not callable(function):
            raise InputError(
                f"{self.path} has no function {self.function!r}. Define {self.function}(search) there."
            )
        return function


@dataclass(frozen=True)
class Entrant:
    """One row of the results. `swept` names the setting by which it differs from the plan's, if any."""

    label: str
    optimizer: str | Script | Algorithm
    population: int
    transferred: int
    swept: str | None = None

    @classmethod
    def of(cls, optimizer: str | Algorithm, population: int, transferred: int) -> "Entrant":
        """From a name, ``file.py:name`` or a function. An unusable one is refused here, before any run."""
        if isinstance(optimizer, str) and ".py" in optimizer.lower():
            script = Script.read(optimizer)
            script.load()
            return cls(f"{Path(script.path).stem}:{script.function}", script, population, transferred)
        find(optimizer)
        label = name_of(optimizer)
        return cls(label, optimizer if callable(optimizer) else label, population, transferred)

    @property
    def identity(self) -> str | None:
        """The name or hash that ties saved runs to this optimizer. None for a function, which may change."""
        if isinstance(self.optimizer, Script):
            return self.optimizer.digest
        return self.optimizer if isinstance(self.optimizer, str) else None

    def algorithm(self) -> Algorithm:
        """The function to give to `optimizers.minimize`."""
        return self.optimizer.load() if isinstance(self.optimizer, Script) else find(self.optimizer)
