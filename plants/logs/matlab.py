"""MATLAB's .mat files, up to version 7. SciPy reads them as arrays alone: no object or function is run."""

import io
import math
import struct
import warnings
import zlib
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from plants.errors import PlantError, unknown
from plants.logs import names, timing
from plants.logs.columns import ArrayColumn, Column, LogTable
from plants.logs.limits import MAX_BYTES, MAX_COLUMNS, MIN_SAMPLES, check_size
from plants.logs.numbers import in_range

# The types of data element and the classes of array, from MathWorks' "MAT-File Format".
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_SPARSE, _OPAQUE = 5, 17
_COMPLEX_FLAG = 0x800
_MAX_ARRAYS = 100 * MAX_COLUMNS
_MAX_DEPTH = 20


def recognises(data: bytes) -> bool:
    """Whether the bytes begin as a MAT-file does."""
    return (data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI")) or _is_version_4(data)


def read(data: bytes, name: str, wanted: str | None) -> LogTable:
    """The vectors and the columns of matrices that are equally long, also from inside structs and cells.

    Where there are several such sets, `wanted` names a variable of the one to take.
    """
    variables = _load(data, name)
    groups: dict[int, list[tuple[str, np.ndarray]]] = defaultdict(list)
    scalars = []
    for title, array in (pair for key, value in variables.items() for pair in _arrays(key, value)):
        if array.size == 1:
            scalars.append((title.rpartition(".")[2], array))
        elif array.ndim <= 2 and max(array.shape) >= MIN_SAMPLES:
            groups[max(array.shape)] += _vectors(title, array, name)
    tables = [vectors for vectors in groups.values() if len(vectors) >= 2]
    if wanted is not None:
        titles = {title.casefold(): vectors for vectors in tables for title, _ in vectors}
        if wanted.casefold() not in titles:
            raise unknown("variable", wanted, [title for vectors in tables for title, _ in vectors])
        tables = [titles[wanted.casefold()]]
    if not tables:
        raise PlantError(
            f"{name} holds no two numeric arrays of the same length, with at least {MIN_SAMPLES} samples. "
            "Only MATLAB reads a table, timeseries or iddata: there, save its columns as plain arrays."
        )
    if len(tables) > 1:
        sets = "; ".join(
            f"{', '.join(title for title, _ in each[:6])} ({len(each[0][1])})" for each in tables[:10]
        )
        raise PlantError(
            f"{name} has arrays of several lengths: {sets}. Choose a set by giving `sheet=` one of its names."
        )

    (vectors,) = tables
    count = len(vectors[0][1])
    check_size(name, count, len(vectors))
    vectors += [
        (title, np.full(count, array.item())) for title, array in scalars if timing.states_sampling(title)
    ][:1]
    columns = [_column(number, title, values) for number, (title, values) in enumerate(vectors, 1)]
    return LogTable(name, columns, np.arange(1, count + 1), line_word="sample")


def _is_version_4(data: bytes) -> bool:
    """Version 4 has no mark. It starts with an array's type, size and name."""
    if len(data) < 22:
        return False
    kind, rows, columns, imaginary, length = struct.unpack_from("<5I", data)
    return (
        kind < 53
        and imaginary < 2
        and 1 < length < 65
        and data[19 + length : 20 + length] == b"\0"
        and rows * columns < len(data)
    )


def _load(data: bytes, name: str) -> dict[str, Any]:
    from scipy.io import loadmat

    if data.startswith(b"MATLAB 7.3"):
        raise PlantError(
            f"{name} is a MAT-file of version 7.3. In MATLAB, save it again with save(..., '-v7')."
        )
    try:
        if data.startswith(b"MATLAB"):
            _Inspection(name, "<" if data[126:128] == b"IM" else ">").check_file(memoryview(data)[128:])
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data))
    except PlantError:
        raise
    except Exception as error:  # a damaged file raises whatever the layer that meets the damage does
        raise PlantError(f"{name} is a damaged MAT-file. Save it again, or as CSV.") from error
    return {key: value for key, value in variables.items() if not key.startswith("__")}


class _Inspection:
    """A walk over a file's elements. SciPy trusts their types and sizes, and can crash on wrong ones."""

    def __init__(self, name: str, order: str) -> None:
        self.name, self.order = name, order
        self.unpacked = self.arrays = 0

    def check_file(self, data: memoryview) -> None:
        for kind, content in self._elements(data):
            if kind == _COMPRESSED:
                content = memoryview(zlib.decompressobj().decompress(content, MAX_BYTES - self.unpacked + 1))
                self.unpacked += len(content)
                if self.unpacked > MAX_BYTES:
                    raise self._too_large(f"unpacks to more than the limit of {MAX_BYTES / 1e6:.0f} MB")
                ((kind, content),) = self._elements(content)
            if kind != _MATRIX:
                raise ValueError("not an array")
            self._check_array(content, 0)

    def _check_array(self, data: memoryview, depth: int) -> None:
        self.arrays += 1
        if self.arrays > _MAX_ARRAYS or depth > _MAX_DEPTH:
            raise self._too_large(
                f"has more than the limit of {_MAX_ARRAYS:,} arrays, or of {_MAX_DEPTH} levels"
            )
        if not data:
            return
        elements = self._elements(data)
        flags, _ = struct.unpack(f"{self.order}II", next(elements)[1])
        array_class, size = flags & 0xFF, 0
        if array_class != _OPAQUE:
            size = math.prod(np.frombuffer(next(elements)[1], f"{self.order}u4").tolist())
        if array_class != _SPARSE and size > len(data):
            raise ValueError("more cells than bytes")
        plain = nested = 0
        for kind, content in elements:
            if kind == _MATRIX:
                nested += 1
                self._check_array(content, depth + 1)
            elif kind in _PLAIN_TYPES:
                plain += 1
            else:
                raise ValueError("unknown type")
        # Text and numbers have a name, then their parts, and nothing else.
        if 4 <= array_class <= 15:
            parts = (3 if array_class == _SPARSE else 1) + bool(flags & _COMPLEX_FLAG)
            if nested or plain != 1 + parts:
                raise ValueError("wrong parts")

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self.order}II", data, at)
            if kind >> 16:  # up to four bytes share eight with their tag
                yield kind & 0xFFFF, data[at + 4 : at + 4 + min(kind >> 16, 4)]
                at += 8
                continue
            if at + 8 + size > len(data):
                raise ValueError("cut short")
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)

    def _too_large(self, fault: str) -> PlantError:
        return PlantError(f"{self.name} {fault}. Save only the time, the input and the output.")


def _arrays(title: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    """The real arrays in a variable, each with its name."""
    from scipy.io.matlab import MatlabFunction, MatlabOpaque

    if (
        not isinstance(value, np.ndarray)
        or isinstance(value, MatlabFunction | MatlabOpaque)
        or not value.size
    ):
        return
    if value.dtype.kind in "biuf":
        yield title, np.squeeze(value)
        return
    fields = value.dtype.names or ()
    for index, item in enumerate(value.flat if fields or value.dtype.kind == "O" else (), 1):
        path = title if value.size == 1 else f"{title} {index}"
        if "values" in fields and "label" in fields:  # a signal of Simulink's "structure with time"
            yield from _arrays("".join(map(str, np.ravel(item["label"]))) or path, item["values"])
        elif fields:
            for field in fields:
                yield from _arrays(f"{path}.{field}", item[field])
        else:
            yield from _arrays(path, item)


def _vectors(title: str, array: np.ndarray, name: str) -> list[tuple[str, np.ndarray]]:
    """A vector, or the signals of a matrix, whose longer side is the time."""
    if array.ndim == 1:
        return [(title, array)]
    check_size(name, max(array.shape), min(array.shape))
    signals = array.T if array.shape[0] >= array.shape[1] else array
    return [(f"{title} {index}", values) for index, values in enumerate(signals, 1)]


def _column(number: int, title: str, values: np.ndarray) -> Column:
    with np.errstate(invalid="ignore"):
        values = in_range(values.astype(float))
    return ArrayColumn(number, names.tidy(title), "", "", set(), None, values)
