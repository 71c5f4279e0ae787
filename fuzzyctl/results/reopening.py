"""`open_run`: the folder of an earlier run, with its plant and its controllers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pydantic

from fuzzyctl import files
from fuzzyctl.errors import InputError
from fuzzyctl.laws import AnyController
from fuzzyctl.laws.storage import load
from fuzzyctl.results.document import saved_controllers
from fuzzyctl.results.result import Result
from fuzzyctl.results.storage import load_result
from fuzzyctl.simulation.arguments import PlantLike, as_plant
from plants import Plant, PlantError
from plants.files.recorded import restore


class Figures(pydantic.BaseModel):
    """What a design scored on the unseen scenarios. None stands for a number that is not finite."""

    validation_cost: float | None
    situations: dict[str, float | None] = {}
    faults: list[str] = []
    file: str | None = None


class Level(pydantic.BaseModel):
    """The designs without faults at one limit on the peak sensitivity, and the one to use."""

    max_sensitivity: float
    best: str | None
    designs: dict[str, Figures]


class Pair(pydantic.BaseModel):
    """The two designs of a contest."""

    challenger: str
    holder: str


class Record(pydantic.BaseModel):
    """The parts of `result.json` that are read back, checked. Those with a default may be absent."""

    best: str
    verdict: str
    lead: str = ""
    advice: list[str] = []
    warnings: list[str] = []
    interrupted: bool = False
    requirements: dict[str, float | None] = {}
    contests: dict[str, Pair] = {}
    designs: dict[str, Figures]
    front: list[Level] = []
    files: list[str]
    plant: dict[str, Any]
    model: dict[str, Any] | None = None


@dataclass(frozen=True, eq=False)
class SavedRun:
    """What the folder of a run holds.

    Attributes
    ----------
    record
        The verdict, the warnings and each design's costs, by the keys of `result.json`.
    controllers
        By design. The folder of a comparison holds only the best.
    front
        For each limit on the peak sensitivity, the controllers without faults, by design.
    plant, without_plant
        The plant that they were tuned for. If it cannot be rebuilt it is None, and the text says why.
    """

    record: Record
    controllers: Mapping[str, AnyController]
    front: Mapping[float, Mapping[str, AnyController]]
    plant: Plant | None
    without_plant: str = ""

    @classmethod
    def of(cls, result: Result) -> "SavedRun":
        """What `open_run` would give after `result.save`."""
        record = Record.model_validate_json(files.to_json(result.to_dict()))
        saved = saved_controllers(result, result.front)
        return cls(record, *_controllers(record, saved.__getitem__), result.plant)


def open_run(folder: files.PathLike, plant: PlantLike | None = None) -> SavedRun:
    """Read the folder that `tune` or `compare` wrote. Nothing in it is run.

    A built-in plant, or one from a plant file, is rebuilt from the folder. Give any other as `plant`.
    """
    folder = Path(folder)
    folder = folder.parent if folder.is_file() and folder.name == "result.json" else folder
    if not (folder / "result.json").is_file():
        raise InputError(
            f"{folder} is not the folder of a run: it has no result.json. Give one that tune wrote."
        )
    try:
        record = Record.model_validate(load_result(folder))
    except pydantic.ValidationError as invalid:
        fault = invalid.errors()[0]
        raise _damaged(folder, f"{'.'.join(map(str, fault['loc']))}: {fault['msg']}") from None
    if record.best not in record.designs:
        raise _damaged(folder, f"its best design, {record.best}, is not among its designs")

    def read(name: str) -> AnyController:
        if Path(name).name != name:
            raise _damaged(folder, f"it lists {name}, which is outside the folder")
        return load(folder / name)

    controllers = _controllers(record, read)
    like = None if plant is None else as_plant(plant)
    try:
        return SavedRun(record, *controllers, restore(record.plant, record.model, like))
    except PlantError as error:
        return SavedRun(record, *controllers, None, str(error))


def _controllers(
    record: Record, read: Callable[[str], AnyController]
) -> tuple[dict[str, AnyController], dict[float, dict[str, AnyController]]]:
    names = {name: f"{name}.json" for name in record.designs if f"{name}.json" in record.files}
    names.setdefault(record.best, "best.json")
    front = {
        level.max_sensitivity: {name: read(each.file) for name, each in level.designs.items() if each.file}
        for level in record.front
    }
    return {name: read(file) for name, file in names.items()}, front


def _damaged(folder: Path, how: str) -> InputError:
    return InputError(f"{folder / 'result.json'} is damaged: {how}. Restore it, or tune again.")
