"""Result files: written whole or not at all, never over earlier ones unasked, and read back with checks."""

import contextlib
import itertools
import json
import math
import os
import shutil
import tempfile
import uuid
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from fuzzyctl import interrupts
from fuzzyctl.errors import InputError

PathLike = str | os.PathLike[str]
_LARGEST_JSON = 20_000_000  # bytes


class WriteError(InputError):
    """A place cannot or may not be written."""


def check_target(path: PathLike, force: bool = False) -> Path:
    """Refuse a file that cannot or may not be written. Call it before long work, not after."""
    path = Path(path)
    with _writing(path):
        _check_free(path, force)
        _try_writing(path)
    return path


def write(path: PathLike, content: str | bytes, force: bool = False) -> Path:
    """Write a file atomically (text as UTF-8), making its folder where needed."""
    write_together({Path(path): content}, force)
    return Path(path)


def write_together(
    contents: Mapping[Path, str | bytes], force: bool = False, remove: Iterable[Path] = ()
) -> None:
    """Write all these files and remove those others, or else change none.

    The last file is the first to go and the last to come, so even if the process is killed it never lies
    beside files of another set.
    """
    scratch = {path: path.with_name(_scratch_name()) for path in contents if path.name}
    with interrupts.uninterrupted():
        try:
            for path, content in contents.items():
                with _writing(path):
                    _check_free(path, force)
                    _nearest_folder(path)
                    path.parent.mkdir(parents=True, exist_ok=True)
                    scratch[path].write_bytes(content.encode() if isinstance(content, str) else content)
            earlier = [path for path in dict.fromkeys([*reversed(scratch), *remove]) if os.path.lexists(path)]
            if len(scratch) == 1 and earlier == list(scratch):
                earlier = []  # one rename replaces it
            aside = {path: path.with_name(_scratch_name()) for path in earlier}
            _rename_all([*aside.items(), *((new, path) for path, new in scratch.items())])
            _discard(aside.values())
        finally:
            _discard(scratch.values())


def check_folder(out: PathLike | None, force: bool = False) -> Path:
    """Refuse a folder that cannot or may not take results. Call it before long work, not after.

    None stands for a new folder in the current one.
    """
    folder = Path(out or ".")
    with _writing(folder):
        _try_writing(folder / _scratch_name())
        if out is not None and not force and folder.is_dir() and any(folder.iterdir()):
            raise WriteError(
                f"{folder} is not empty. Choose another `out=`, or pass `force=True` to write into it."
            )
    return folder


def results_folder(out: PathLike | None, stem: str, force: bool = False) -> Path:
    """Make the folder for a command's results: `out`, or else the next free `<stem>-001`."""
    folder = check_folder(out, force)
    if out is None:
        return _numbered_folder(folder, stem)
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def rescue(contents: Mapping[str, str | bytes]) -> Path | None:
    """Write files, by name, to a new folder in the current, the home or the temporary one, if any will do."""
    for place in (Path.cwd, Path.home, tempfile.gettempdir):
        with contextlib.suppress(WriteError, OSError, RuntimeError):  # the last where there is no home
            folder = _numbered_folder(Path(place()), "fuzzyctl-rescued")
            try:
                write_together({folder / name: content for name, content in contents.items()})
            except WriteError:
                folder.rmdir()
                continue
            return folder
    return None


def deliver(contents: Mapping[Path, str | bytes], force: bool = False) -> None:
    """Write the files that long work has made, which can fail though the place was checked before.

    If it does, the error says where they are instead: see `rescue`.
    """
    try:
        write_together(contents, force)
    except WriteError as error:
        if folder := rescue({path.name: content for path, content in contents.items()}):
            raise InputError(f"{error}\nNothing is lost: the results are in {folder}.") from error
        raise InputError(f"{error}\nNo other folder would take the results.") from error


def to_json(document: Any, ascii_only: bool = False) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(_plain(document), indent=2, ensure_ascii=ascii_only, allow_nan=False) + "\n"


def from_json(text: str | bytes) -> Any:
    """The value of JSON text. A key that one object has twice is refused, since either may be meant."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"it gives the key {key[:60]!r} more than once. Keep the one that you mean.")
        return found

    return json.loads(text, object_pairs_hook=unique)


def read_text(path: PathLike, limit_bytes: int) -> str:
    """The text of a file in any usual encoding. A file that cannot be read is an `InputError`."""
    from plants.errors import PlantError
    from plants.files import text

    try:
        return text.read_text(path, limit_bytes)
    except PlantError as error:
        raise InputError(str(error)) from None


def read_json(path: PathLike, kind: str, version: int) -> dict[str, Any]:
    """Read a JSON file whose "format" is `kind` and whose "format_version" is at most `version`."""
    text = read_text(path, _LARGEST_JSON)
    try:
        document = from_json(text)
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}. Give a file that fuzzyctl wrote.") from None
    check_format(document, kind, version, str(path))
    return document


def check_format(document: Any, kind: str, version: int, name: str = "the document") -> None:
    """Refuse a document of another kind, or of a later version than this release knows."""
    found = document.get("format") if isinstance(document, dict) else None
    if found != kind:
        instead = f" but a {found} file" if isinstance(found, str) and len(found) < 40 else ""
        raise InputError(f"{name} is not a {kind} file{instead}. Give one that fuzzyctl wrote as such.")
    written = document.get("format_version")
    if type(written) is not int or written < 1:
        raise InputError(f"{name} is damaged: its format_version must be a whole number from 1. Restore it.")
    if written > version:
        raise InputError(
            f"{name} has format version {written}, newer than the {version} that this release reads. "
            "Upgrade fuzzyctl."
        )


def csv_text(text: str) -> str:
    """A user's text as a CSV cell that no spreadsheet takes for a formula."""
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


@contextlib.contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise WriteError(f"cannot write {path}: {error.strerror or error}. Choose another place.") from error


def _rename_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Rename each file, or if one cannot be, rename the others back."""
    with contextlib.ExitStack() as undo:
        for source, target in moves:
            with _writing(target if source.suffix == ".tmp" else source):
                source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()


def _discard(paths: Iterable[Path]) -> None:
    for path in paths:
        with contextlib.suppress(OSError):
            path.unlink()


def _check_free(path: Path, force: bool) -> None:
    if path.is_dir():
        raise WriteError(f"{path} is a folder. Give the name of a file.")
    if path.exists() and not force:
        raise WriteError(f"{path} already exists. Choose another name, or pass `force=True` to replace it.")


def _nearest_folder(path: Path) -> Path:
    """The innermost folder on the way to `path` that exists."""
    for place in Path(os.path.abspath(path)).parents:
        if place.is_dir():
            return place
        if place.exists():
            raise WriteError(f"{place} is a file, not a folder. Choose another place.")
    raise WriteError(f"there is no drive {path.absolute().anchor}. Connect it, or choose another place.")


def _try_writing(path: Path) -> None:
    """Prove that `path` can be made, by making its like under a scratch name and removing that.

    Asking is not enough: on Windows `os.access` ignores permissions, and nothing foretells a bad name.
    """
    nearest = _nearest_folder(path)
    scratch = nearest / _scratch_name()
    trial = scratch / Path(os.path.abspath(path)).relative_to(nearest)
    try:
        trial.parent.mkdir(parents=True)
        trial.write_bytes(b"?")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _scratch_name() -> str:
    """Short, since Windows limits a path to 260 characters."""
    return f".{uuid.uuid4().hex[:12]}.tmp"


def _numbered_folder(parent: Path, stem: str) -> Path:
    names = (parent / f"{stem}-{number:03d}" for number in itertools.count(1))
    with _writing(parent.absolute()):
        while True:
            with contextlib.suppress(FileExistsError):
                folder = next(names)
                folder.mkdir()
                return folder


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
