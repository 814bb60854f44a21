"""What several sections read of a result folder. Large tables are read a part at a time."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds
from pyarrow import csv

from sim.cases.stored import from_json
from sim.errors import InputError, unknown
from sim.results.load import Results
from sim.results.writing.files import read_json, readable, taken_apart
from sim.words import unescape
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.system import System

SLOW, SUBFAST, FAST = range(3)
SIMULATED = ("run", "backtest")
Value = TypeVar("Value")
# Names are read as dictionaries, which halves the time.
PARQUET = ds.ParquetFileFormat(dictionary_columns=["unit", "bus", "line", "store"])


def require(results: Results, *kinds: str) -> None:
    if not isinstance(results, Results):
        raise InputError(f"A figure takes what sim.load returns, not a {type(results).__name__}.")
    if results.kind not in kinds:
        hint = " Pass one of its jobs, such as results.jobs[0]." if results.kind == "sweep" else ""
        raise InputError(
            f"This figure is drawn for a {' or a '.join(kinds)}, and {results.path} holds a "
            f"{results.kind}.{hint}"
        )


def once(read: Callable[..., Value]) -> Callable[..., Value]:
    """Keeps each value for as long as the results, which are the first argument, live."""
    kept: WeakKeyDictionary[Results, dict[tuple[str, ...], Value]] = WeakKeyDictionary()

    @wraps(read)
    def cached(results: Results, *keys: str) -> Value:
        values = kept.setdefault(results, {})
        if keys not in values:
            values[keys] = read(results, *keys)
        return values[keys]

    return cached


@once
def system_of(results: Results) -> System:
    return from_json(read_json(results.path / "case.json")).system


@once
def rules_of(results: Results) -> dict[str, Any]:
    """By policy: its `lead_hours`, whether it is `adjusting`, and its `uncertain` quantities."""
    with taken_apart(path := results.path / "rules.json"):
        stored = {name: read_json(path)[name] for name in results.info["policies"]}
        daily = {name: rules.get("days", [rules]) for name, rules in stored.items()}
        return {
            name: {
                "lead_hours": int(stored[name]["lead_hours"]),
                "adjusting": any(day["trigger"] for day in days),
                "uncertain": {q for day in days for q in day.get("other_sd", ())},
            }
            for name, days in daily.items()
        }


def sample_shape(results: Results) -> tuple[int, int]:
    """The traced realizations, and the hours of each."""
    if results.kind == "backtest":  # its case runs on into the last plan's tail
        return 1, int(backtest_days(results)["last_hour"].max())
    return results.info.get("realizations", 1), system_of(results).hours


def sample_names(results: Results) -> pd.Index:
    """The numbers of the traced realizations, or a backtest's days."""
    if results.kind == "backtest":
        return pd.Index(backtest_days(results)["day"])
    return pd.RangeIndex(sample_shape(results)[0])


def sample_words(results: Results, policy: str) -> str:
    """For the title of a figure of means."""
    count = sample_shape(results)[0]
    return policy + f", mean of {count:,} realizations" * (count > 1)


def has_table(results: Results, name: str) -> bool:
    """Formats before 7 have no accounts, and their solve has no `hours`."""
    if results.kind not in (*SIMULATED, "solve"):
        return False
    if results.info["format_version"] >= 7:
        return True
    return name == "hours" and results.kind != "solve"


def hourly(results: Results, policy: str, column: str) -> Floats:
    """(realizations, hours) of the table `hours`. What the case lacks, such as solar, is 0."""
    rows, shape = _hours(results, policy), sample_shape(results)
    return rows[column].to_numpy(float).reshape(shape) if column in rows else np.zeros(shape)


@once
def _hours(results: Results, policy: str) -> pd.DataFrame:
    return rows_of(results, "hours", policy).drop(columns="policy")


def policies_of(results: Results) -> list[str]:
    return list(results.info.get("policies", ["deterministic"]))


def adjusting_policies(results: Results) -> list[str]:
    """Those with an intraday stage."""
    by_policy = rules_of(results) if results.kind in SIMULATED else {}
    return [name for name, rules in by_policy.items() if rules["adjusting"]]


def chosen_policy(results: Results, policy: str | None) -> str:
    """By default the last, whatever it costs, so that no outcome picks what is shown."""
    policies = policies_of(results)
    if policy is not None and policy not in policies:
        raise unknown("policy", policy, policies)
    return policy or policies[-1]


def main_savings(results: Results) -> list[Mapping[str, Any]]:
    """Each intraday policy over the last one without that stage; else each over the one before.

    The last is the report's answer.
    """
    savings, adjusting = results.info["savings"], adjusting_policies(results)
    across = [s for s in savings if s["policy"] in adjusting and s["baseline"] not in adjusting]
    return list({saving["policy"]: saving for saving in across or savings}.values())


def main_saving(results: Results) -> Mapping[str, Any] | None:
    """That of the last policy, whatever it saves."""
    if results.kind not in SIMULATED:
        return None
    savings, last = [*results.info["savings"], *main_savings(results)], policies_of(results)[-1]
    return next((saving for saving in savings[::-1] if saving["policy"] == last), None)


def unit_classes(results: Results, policy: str) -> Ints:
    """(units,) of SLOW, SUBFAST or FAST."""
    lead_hours = rules_of(results)[policy]["lead_hours"] if results.kind in SIMULATED else 0
    return np.array(
        [
            FAST if unit.is_fast else SUBFAST if unit.is_subfast(lead_hours) else SLOW
            for unit in system_of(results).units
        ]
    )


@dataclass(frozen=True)
class ShownDay:
    """A realization of a run, or a day of a backtest."""

    name: str
    realization: int
    first_hour: int
    last_hour: int
    cost: float


def find_day(results: Results, policy: str, day: object) -> ShownDay:
    """`typical` has the median cost and `worst` the highest."""
    rows = results.realizations[results.realizations["policy"] == policy]
    key = "day" if results.kind == "backtest" else "realization"
    names = rows[key].astype(str)
    if day in ("typical", "worst"):
        ranked = rows.sort_values("total_cost", kind="stable")
        middle = ranked["total_cost"].iloc[(len(rows) - 1) // 2]
        cost = middle if day == "typical" else ranked["total_cost"].iloc[-1]
        row = rows[rows["total_cost"] == cost].iloc[0]
    elif (matches := names == str(day).removesuffix(" 00:00:00")).any():
        row = rows[matches].iloc[0]
    else:
        raise InputError(
            f"day must be 'typical', 'worst' or a {key} from {names.iloc[0]} to "
            f"{names.iloc[-1]}, not {day!r}."
        )
    if results.kind == "backtest":
        return ShownDay(str(row[key]), 0, int(row.first_hour), int(row.last_hour), row.total_cost)
    hours = system_of(results).hours
    return ShownDay(f"realization {row[key]}", int(row[key]), 1, hours, row.total_cost)


def costs_by_policy(results: Results) -> pd.DataFrame:
    """A column for each policy, and a row for each realization or day."""
    key = "first_hour" if results.kind == "backtest" else "realization"
    return results.realizations.pivot(index=key, columns="policy", values="total_cost")


@once
def backtest_days(results: Results) -> pd.DataFrame:
    """`day`, `first_hour` and `last_hour`, in order."""
    days = results.realizations[["day", "first_hour", "last_hour"]].drop_duplicates("first_hour")
    return days.sort_values("first_hour").astype({"day": str})


def is_dated(results: Results) -> bool:
    return results.kind == "backtest" and backtest_days(results)["day"].iloc[0][0].isdigit()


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
    return rows_where(results, table, wanted, columns)


def rows_where(
    results: Results, table: str, wanted: ds.Expression, columns: Sequence[str] | None
) -> pd.DataFrame:
    with readable(path := results.path / f"{table}.parquet"):
        rows = ds.dataset(path, format=PARQUET).to_table(columns, wanted, use_threads=False)
        return rows.to_pandas()


def within(first_hour: int, last_hour: int) -> ds.Expression:
    return (ds.field("hour") >= first_hour) & (ds.field("hour") <= last_hour)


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
            on[positions(results, "unit", names), rows["hour"].to_numpy() - first_hour] = True
    return on


def running_share(results: Results, policy: str, first_hour: int, last_hour: int) -> Floats:
    """(units, hours): the share of realizations in which each unit ran."""
    units, hours = len(system_of(results).units), last_hour - first_hour + 1
    running, rows = np.zeros(units * hours), 0
    wanted = (ds.field("policy") == policy) & within(first_hour, last_hour)
    for batch in batches(results, "dispatch", ["unit", "hour", "on"], wanted):
        unit = row_positions(results, batch, "unit")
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


def positions(results: Results, kind: str, names: Iterable[str]) -> Ints:
    """Of units, stores, buses or lines among those of the case."""
    position = _position_by_name(results, kind)
    try:
        return np.array([position[name] for name in names], dtype=np.int64)
    except KeyError as name:
        raise InputError(f"{results.path} is damaged: case.json has no {kind} {name}.") from None


def row_positions(results: Results, batch: pa.RecordBatch, kind: str) -> Ints:
    names = batch[kind]
    return positions(results, kind, names.dictionary.to_pylist())[names.indices.to_numpy()]


@once
def _position_by_name(results: Results, kind: str) -> dict[str, int]:
    system = system_of(results)
    lines = system.network.topology.lines if system.network else ()
    named: dict[str, Sequence[Any]] = {"unit": system.units, "store": system.stores, "line": lines}
    names = system.buses if kind == "bus" else [component.name for component in named[kind]]
    return {name: index for index, name in enumerate(names)}
