"""Where dropped files are kept while the app runs. They go to readers of data, and are never run."""

import re
import tempfile
from pathlib import Path

from fuzzyctl.errors import InputError
from plants.files import toml
from plants.logs.limits import MAX_BYTES

#: The readers' limits, so that a larger file is refused before it is copied.
MOST_BYTES = {"log": MAX_BYTES, "profile": MAX_BYTES, "plant": toml.MOST_BYTES}
_PREFIX = "fuzzyctl-app-"
_FOLDERS = re.compile(re.escape(str(Path(tempfile.gettempdir(), _PREFIX))) + r"\w+[/\\]\w+[/\\]")
_LONGEST_NAME = 60


class Uploads:
    """A private folder, which `close` removes."""

    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix=_PREFIX, ignore_cleanup_errors=True)

    def place(self, name: str = "") -> Path:
        """A new folder, or a path in one for a file of this name."""
        return Path(tempfile.mkdtemp(dir=self._folder.name), name and file_name(name))

    def close(self) -> None:
        """Remove every file."""
        self._folder.cleanup()


def file_name(name: str) -> str:
    """A name that file systems take, that leads out of no folder, and that is no option of a command."""
    return re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name)[-_LONGEST_NAME:].strip(" .-") or "file"


def check_size(kind: str, name: str, size: int) -> None:
    """Refuse a file that its reader would refuse."""
    if size > MOST_BYTES[kind]:
        raise InputError(
            f"{file_name(name)} is too large: the limit for this kind of file is "
            f"{MOST_BYTES[kind] / 1e6:g} MB. Check that it is the right file, or shorten it."
        )


def without_folders(text: str) -> str:
    """A message with uploaded files called by their own names."""
    return _FOLDERS.sub("", text)
