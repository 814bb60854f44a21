"""CSV and Parquet tables, written atomically and in bounded memory."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from sim.results.writing.files import atomic, readable
from sim.words import escape, unescape
from solvers.model.arrays import Bools

NAME_COLUMNS = ("policy", "unit")
ROWS_PER_GROUP = 500_000


def write_csv(path: Path, frames: Iterable[pd.DataFrame]) -> None:
    """The frames one after another, under the first one's header."""
    with atomic(path) as scratch, open(scratch, "w", encoding="utf-8", newline="") as file:
        for index, frame in enumerate(frames):
            names = {name: frame[name].map(escape) for name in NAME_COLUMNS if name in frame}
            frame.assign(**names).to_csv(file, index=False, header=index == 0, lineterminator="\n")


def read_csv(path: Path) -> pd.DataFrame:
    """Arrow's parser gives back every bit of a number, and a unit may be called NA, or 007."""
    types = dict.fromkeys(NAME_COLUMNS, pa.string())
    with readable(path), open(path, "rb") as file:
        parsing = csv.ParseOptions(newlines_in_values=True)
        frame = csv.read_csv(
            file, None, parsing, csv.ConvertOptions(column_types=types)
        ).to_pandas()
    return frame.assign(
        **{name: frame[name].map(unescape) for name in NAME_COLUMNS if name in frame}
    )


def write_parquet(path: Path, tables: Iterable[pa.Table]) -> None:
    """The tables one after another. There must be at least one."""
    remaining = iter(tables)
    table: pa.Table | None = next(remaining)
    assert table is not None
    packing = _packing(table.column_names)
    with atomic(path) as scratch, pq.ParquetWriter(scratch, table.schema, **packing) as writer:
        while table is not None:
            writer.write_table(table, row_group_size=ROWS_PER_GROUP)
            table = next(remaining, None)


def _packing(columns: list[str]) -> dict[str, Any]:
    """Flows and buses' prices are many and seldom repeat, but their low bytes are rounded away."""
    varied = "mw" if "shadow_price" in columns else "price" if "bus" in columns else None
    if varied is None:
        return {}
    others = [name for name in columns if name != varied]
    return {"compression": "zstd", "use_dictionary": others, "use_byte_stream_split": [varied]}


def read_parquet(path: Path, equal: Mapping[str, Any] | None = None) -> pa.Table:
    filters = [(column, "==", value) for column, value in (equal or {}).items()]
    with readable(path):
        return pq.read_table(path, filters=filters or None, partitioning=None)


def read_figures(path: Path) -> pa.Table:
    """Without the columns of names, which take longest to read."""
    with readable(path), pq.ParquetFile(path) as file:
        return file.read([field.name for field in file.schema_arrow if field.type != pa.string()])


def unit_hours(names: list[str], **columns: np.ndarray) -> pd.DataFrame:
    """A row for each unit and hour, from (units, hours) arrays."""
    units, hours = next(iter(columns.values())).shape
    index = {
        "unit": np.repeat(np.array(names, dtype=object), hours),
        "hour": np.tile(np.arange(1, hours + 1), units),
    }
    return pd.DataFrame(index | {name: values.ravel() for name, values in columns.items()})


def commitment_frame(policy: str, names: list[str], on: Bools) -> pd.DataFrame:
    frame = unit_hours(names, on=on.astype(int))
    frame.insert(0, "policy", policy)
    return frame
