"""Result files as plain arrays. Parquet files are read one row group at a time."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from sim.audit.findings import Ints, Site
from sim.errors import InputError

Rows = dict[str, Any]  # column name to a (rows,) array
Names = Mapping[str, Sequence[Any]]  # for each column of text, the values that it may hold

UNKNOWN = -(10**9)  # stands for a null or unusable name or whole number
WHOLE_NUMBERS = ("realization", "time", "hour", "first_hour", "last_hour", "block")
ROWS_PER_PIECE = 500_000
ESCAPED_STARTS = tuple("'" + start for start in "=+-@\t\r'")


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} is missing.") from None
    except (OSError, ValueError, pa.ArrowException) as error:
        raise InputError(f"{path} cannot be read: {error}") from None


@contextmanager
def fields_of(path: Path) -> Iterator[None]:
    """Around code that takes apart the content of a JSON file."""
    try:
        yield
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{path} lacks {error}.") from None
    except (AttributeError, IndexError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def finite(values: Any) -> Any:
    """An array of floats. A NaN among the inputs would let every comparison with it pass."""
    array = np.array(values, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError("a figure is null or not finite")
    return array


def figure(value: Any) -> float:
    """A stored result, or NaN if it is no number."""
    return float(value) if isinstance(value, int | float) else math.nan


def read_json(path: Path) -> Any:
    with reading(path):
        return json.loads(path.read_text(encoding="utf-8"))


def read_csv(path: Path, columns: Sequence[str], names: Names) -> Rows:
    with reading(path):
        table = pyarrow.csv.read_csv(
            path,
            parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
            convert_options=pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string())
            ),
        )
        _require(path, table.column_names, columns)
        return _decode(table, columns, names, escaped=True)


def parquet_pieces(
    path: Path, columns: Sequence[str], names: Names, policy: str | None = None
) -> Iterator[Rows]:
    """The rows of a file that is small enough to hold, or only that policy's."""
    with reading(path):
        _require(path, pq.read_schema(path).names, ["policy", *columns])
        wanted = None if policy is None else [("policy", "==", policy)]
        options = {"read_dictionary": list(names), "partitioning": None, "use_threads": False}
        table = pq.read_table(path, columns=list(columns), filters=wanted, **options)
        for first in range(0, len(table), ROWS_PER_PIECE):
            yield _decode(table[first : first + ROWS_PER_PIECE], columns, names)


def select(rows: Rows, wanted: Any) -> Rows:
    return {name: values[wanted] for name, values in rows.items()}


class ParquetRows:
    """The rows of a file by policy and range of realizations. Their order affects only speed."""

    def __init__(self, path: Path, columns: Sequence[str], names: Names) -> None:
        self.path, self._columns, self._names = path, columns, names
        self._keys = [key for key in ("policy", "realization") if key in columns]
        with reading(path):
            _require(path, pq.read_schema(path).names, columns)
            self._file = pq.ParquetFile(path, read_dictionary=[c for c in columns if c in names])
        self._spans: list[dict[int, tuple[int, int]]] = []  # by group: policy to its realizations
        self._latest: tuple[int, Rows] = (-1, {})

    def close(self) -> None:
        self._file.close()

    def index(self, site: Site, realizations: int) -> None:
        """Note what each row group holds, and report the rows that nobody will ask for."""
        for group in range(self._file.num_row_groups):
            rows = self._read(group, self._keys)
            number, policy = rows["realization"], _policy(rows)
            stray = (policy < 0) | (number < 0) | (number >= realizations)
            rule = f"{self.path.name} has a row of an unknown policy or realization"
            site.at(realization=number).flag(rule, stray, measure="row")
            spans = {}
            for code in range(int(policy.max(initial=-1)) + 1):
                if len(own := number[policy == code]):
                    spans[code] = (int(own.min()), int(own.max()))
            self._spans.append(spans)

    def pieces(self, policy: int, first: int, stop: int) -> Iterator[Rows]:
        """The rows of realizations first..stop-1, which are numbered from 0 in the result."""
        for group, spans in enumerate(self._spans):
            if policy in spans and spans[policy][0] < stop and spans[policy][1] >= first:
                if self._latest[0] != group:
                    self._latest = group, self._read(group, self._columns)
                rows = self._latest[1]
                number = rows["realization"]
                wanted = (_policy(rows) == policy) & (number >= first) & (number < stop)
                piece = rows if wanted.all() else select(rows, wanted)
                yield piece | {"realization": piece["realization"] - first}

    def rows(self, policy: int, first: int, stop: int) -> Rows:
        with reading(self.path):
            empty = _decode(self._file.schema_arrow.empty_table(), self._columns, self._names)
        pieces = [empty, *self.pieces(policy, first, stop)]
        return {name: np.concatenate([piece[name] for piece in pieces]) for name in empty}

    def _read(self, group: int, columns: Sequence[str]) -> Rows:
        with reading(self.path):
            table = self._file.read_row_group(group, columns=columns, use_threads=False)
            return _decode(table, columns, self._names)


def _policy(rows: Rows) -> Ints:
    """A file that is common to all policies has only policy 0."""
    return rows["policy"] if "policy" in rows else np.zeros_like(rows["realization"])


def _require(path: Path, present: Sequence[str], columns: Sequence[str]) -> None:
    for column in columns:
        if present.count(column) != 1:
            raise InputError(f"{path} must have one column '{column}'.")


def _decode(table: pa.Table, columns: Sequence[str], names: Names, escaped: bool = False) -> Rows:
    """Names become their positions in `names`, and a null figure becomes NaN."""
    rows = {}
    for name in columns:
        column = table[name].combine_chunks()
        if name in names:
            rows[name] = _positions(column, names[name], escaped)
        elif name in WHOLE_NUMBERS:
            rows[name] = _whole_numbers(column)
        else:
            rows[name] = _floats(column)
    return rows


def _floats(column: pa.Array) -> Any:
    return column.cast(pa.float64()).to_numpy(zero_copy_only=False)


def _whole_numbers(column: pa.Array) -> Ints:
    if pa.types.is_int32(column.type) and not column.null_count:
        return column.to_numpy().astype(np.int64)
    values = _floats(column)
    usable = (np.abs(values) < -UNKNOWN) & (values == np.round(values))
    return np.where(usable, values, UNKNOWN).astype(np.int64)


def _positions(column: pa.Array, known: Sequence[str | None], escaped: bool) -> Ints:
    if not pa.types.is_dictionary(column.type):
        column = column.cast(pa.string()).dictionary_encode()
    found = column.dictionary.to_pylist()
    if escaped:
        found = [name[1:] if name.startswith(ESCAPED_STARTS) else name for name in found]
    position = {name: index for index, name in enumerate(known)}
    lookup = np.array([position.get(name, UNKNOWN) for name in (*found, None)])
    return lookup.take(pc.fill_null(column.indices.cast(pa.int32()), len(found)).to_numpy())
