"""The large tables of a result folder, read a part at a time."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
from pyarrow import csv

from sim.errors import InputError
from sim.report.reading import ShownDay, system_of
from sim.results.load import Results
from sim.results.writing.files import readable
from sim.words import unescape
from solvers.model.arrays import Bools, Floats, Ints

# Names are read as dictionaries, which halves the time.
PARQUET = ds.ParquetFileFormat(dictionary_columns=["unit", "bus", "line", "store"])


def rows_of(
    results: Results,
    table: str,
    policy: str,
    day: ShownDay | None = None,
    columns: Sequence[str] | None = None,
) -> pd.DataFrame:
    """Row groups that hold other policies or days are not read."""
    wanted = ds.field("policy") == policy
    if day is not None:
        wanted &= ds.field("realization") == day.realization
        wanted &= within(day.first_hour, day.last_hour)
    path = results.path / f"{table}.parquet"
    with readable(path):
        return (
            ds.dataset(path, format=PARQUET)
            .to_table(columns, wanted, use_threads=False)
            .to_pandas()
        )


def within(first_hour: int, last_hour: int) -> ds.Expression:
    return (ds.field("hour") >= first_hour) & (ds.field("hour") <= last_hour)


def unit_positions(results: Results, names: Iterable[str]) -> Ints:
    position = {unit.name: index for index, unit in enumerate(system_of(results).units)}
    try:
        return np.array([position[name] for name in names], dtype=np.int64)
    except KeyError as name:
        raise InputError(f"{results.path} is damaged: case.json has no unit {name}.") from None


def planned_on(results: Results, policy: str, first_hour: int, last_hour: int) -> Bools:
    """(units, hours). The file is streamed, since a year's plans are a million rows."""
    units, path = system_of(results).units, results.path / "commitment.csv"
    on = np.zeros((len(units), last_hour - first_hour + 1), dtype=bool)
    wanted = (ds.field("policy") == policy) & (ds.field("on") == 1) & within(first_hour, last_hour)
    parsing = csv.ParseOptions(newlines_in_values=True)
    types = {"policy": pa.string(), "unit": pa.string(), "hour": pa.int64(), "on": pa.int64()}
    with readable(path), open(path, "rb") as file:
        for batch in csv.open_csv(file, None, parsing, csv.ConvertOptions(column_types=types)):
            rows = pa.table(batch).filter(wanted)
            names = map(unescape, rows["unit"].to_pylist())
            on[unit_positions(results, names), rows["hour"].to_numpy() - first_hour] = True
    return on


def running_share(results: Results, policy: str, first_hour: int, last_hour: int) -> Floats:
    """(units, hours): the share of realizations in which each unit ran."""
    units, hours = len(system_of(results).units), last_hour - first_hour + 1
    running, rows = np.zeros(units * hours), 0
    wanted = (ds.field("policy") == policy) & within(first_hour, last_hour)
    for batch in batches(results, "dispatch", ["unit", "hour", "on"], wanted):
        names = batch["unit"]
        unit = unit_positions(results, names.dictionary.to_pylist())[names.indices.to_numpy()]
        cell = unit * hours + batch["hour"].to_numpy() - first_hour
        on = batch["on"].to_numpy(zero_copy_only=False).astype(bool)
        running += np.bincount(cell[on], minlength=len(running))
        rows += len(batch)
    return running.reshape(units, hours) / (rows / len(running))


def batches(
    results: Results, table: str, columns: list[str], wanted: ds.Expression
) -> Iterator[pa.RecordBatch]:
    """One row group at a time, so that memory does not grow with the file."""
    with readable(path := results.path / f"{table}.parquet"):
        (file,) = ds.dataset(path, format=PARQUET).get_fragments()
        for group in file.split_by_row_group(wanted):
            rows = group.to_table(columns=columns, filter=wanted, use_threads=False)
            yield from filter(len, rows.to_batches())


def positions(results: Results, batch: pa.RecordBatch, kind: str, names: pd.Index) -> Ints:
    """Of each row's bus, line or store."""
    stored: Sequence[str] = batch[kind].dictionary.to_pylist()
    if (found := names.get_indexer(stored)).min() < 0:
        name = stored[found.argmin()]
        raise InputError(f"{results.path} is damaged: case.json has no {kind} {name!r}.")
    return np.asarray(found[batch[kind].indices.to_numpy()])
