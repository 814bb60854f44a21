"""Arrays of records as the rules see them: by attribute, with Lanes where a field holds 16 floats.

A record is declared once, as a class of annotations, which serves both NumPy and the type checker.
This is the plain Python form; `bundles.py` is the compiled one.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any, Generic, TypeVar, get_type_hints, overload

import numpy as np

from solvers.compiled.vector.lanes import LANES, Lanes

Record = TypeVar("Record")
Bundle = TypeVar("Bundle", bound=tuple[Any, ...])
CACHE_LINE = 64
_FORMATS = {Lanes: ("f8", (LANES,)), float: "f8", int: "i8"}


@cache
def dtype_of(record: type) -> np.dtype[Any]:
    """Lanes come first, and a record that has some fills whole cache lines."""
    kinds = sorted(get_type_hints(record).items(), key=lambda field: field[1] is not Lanes)
    layout: Any = {"names": [name for name, _ in kinds], "formats": [_FORMATS[k] for _, k in kinds]}
    if kinds[0][1] is Lanes:
        layout["itemsize"] = -(-np.dtype(layout).itemsize // CACHE_LINE) * CACHE_LINE
    return np.dtype(layout)


def zeros(shape: tuple[int, ...], kind: Any) -> np.ndarray:
    """Of a record or a NumPy type. They start on a cache line, so that no vector straddles two."""
    dtype = np.dtype(kind) if issubclass(kind, np.generic) else dtype_of(kind)
    size = int(np.prod(shape)) * dtype.itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


class Arrays(dict[str, np.ndarray]):
    """The arrays of a bundle by name, on Python's side."""

    def __init__(self, bundle: Any, **arrays: np.ndarray) -> None:
        super().__init__({name: arrays[name] for name in bundle._fields})
        self.for_kernel = tuple(self.values())  # Numba is slow to take a named tuple


class _Fields:
    """One record."""

    def __init__(self, row: Any) -> None:
        self.__dict__["_row"] = row

    def __getattr__(self, name: str) -> Any:
        value = self._row[name]
        return Lanes(value) if value.ndim else value[()]

    def __setattr__(self, name: str, value: Any) -> None:
        self._row[name] = value.values if isinstance(value, Lanes) else value

    def __repr__(self) -> str:
        return repr({name: getattr(self, name) for name in self._row.dtype.names})


class Records(Generic[Record]):
    def __init__(self, array: np.ndarray) -> None:
        self._array = array

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[Record]:
        return (self[index] for index in range(len(self)))

    @overload
    def __getitem__(self, index: int | tuple[int, ...]) -> Record: ...
    @overload
    def __getitem__(
        self, index: slice | tuple[int, slice] | tuple[int, int, slice]
    ) -> "Records[Record]": ...
    def __getitem__(self, index: Any) -> Any:
        parts = index if isinstance(index, tuple) else (index,)
        if any(not isinstance(part, slice) and part < 0 for part in parts):
            raise IndexError(f"negative index {index}")
        return records(self._array[index])

    def __setitem__(self, index: int, record: Any) -> None:
        self._array[index] = record._row


def records(array: Any) -> Any:
    """An array of records as `Records`, or as the record itself if it has no axis."""
    if array.dtype.names is None:
        return array
    return Records(array) if array.ndim else _Fields(array)


def opened(bundle: Any) -> Any:
    """A named tuple of arrays, with `records` applied to each, or None. Only for a kernel."""
    return bundle and type(bundle)(*map(records, bundle))


def opened_at(bundle: Bundle, index: int) -> Bundle:
    """Of an opened bundle, one entry along the first axis of every array."""
    return type(bundle)(*(array[index] for array in bundle))
