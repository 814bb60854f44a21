"""Reading series.csv, and a wind file beside it."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from sim.cases.columns import SERIES_COLUMNS
from sim.cases.headers import Schema, read_values
from sim.cases.keys import SeriesColumns
from sim.errors import InputError
from sim.inputs import roles
from sim.inputs.format import Format
from sim.inputs.hourly import stretches, to_hours
from sim.inputs.limits import MAX_HOURS
from sim.inputs.numbers import is_blank
from sim.inputs.sources import Source
from sim.inputs.table import Table, read_table, squeezed
from sim.inputs.times import is_time_of_day, read_times
from sim.words import counted, some

SCHEMA = Schema(SERIES_COLUMNS)
WIND = ("wind_mw", "wind_actual_mw", "wind_intraday_mw")


def read_series(
    path: Source, form: Format, columns: SeriesColumns, wind_file: Path | None = None
) -> tuple[pd.DataFrame, list[str]]:
    """A row for each hour, indexed by time if a file gives it; and notes for the user."""
    keys = {role: name for role, name in asdict(columns).items() if name is not None}
    wind_keys = {role: name for role, name in keys.items() if role.startswith("wind")}
    if wind_file is not None:
        keys = {role: name for role, name in keys.items() if role not in wind_keys}
    table, chosen = _open(path, form, keys)
    found = SCHEMA.locate(table, chosen)
    _require(table, found, ["load"] if wind_file else ["load", "wind"], keys)
    frame = _hourly_frame(table, found, gaps_allowed=False)
    if {"profile_min_mw", "profile_max_mw"} <= set(frame):
        for hour in np.flatnonzero(frame["profile_min_mw"] > frame["profile_max_mw"]):
            table.faults.add(f"hour {hour + 1}: profile_min_mw is above profile_max_mw.", "profile")
    table.faults.raise_if_any()
    if wind_file is None:
        return frame, table.notes
    if replaced := [name for name in WIND if name in frame]:
        table.note(f"{some(replaced)} not used, since case.wind_file gives the wind.")
    wind, notes = _read_wind_file(wind_file, form, wind_keys)
    return _joined(frame.drop(columns=replaced), wind, wind_file), table.notes + notes


def _open(path: Source, form: Format, keys: Mapping[str, str]) -> tuple[Table, dict[str, int]]:
    """The table, and the columns that the user's keys name."""
    named = {squeezed(name) for name in keys.values()}

    def recognise(header: str) -> bool:
        return SCHEMA.name_of(header) is not None or squeezed(header) in named

    table = read_table(path, recognise, form, "case.")
    chosen = {}
    for role, name in keys.items():
        if (column := table.named(name, role)) is not None:
            chosen[role if role == "time" else f"{role}_mw"] = column
            roles.check_megawatts(table, column)
    has_standard_time = {"time", "hour"} & set(map(SCHEMA.name_of, table.headers))
    if "time" not in keys and not has_standard_time and roles.candidates(table, "time"):
        columns = zip(("time", "date"), roles.time_columns(table, None), strict=True)
        chosen |= {name: column for name, column in columns if column is not None}
    return table, chosen


def _require(
    table: Table, found: Mapping[str, int], needed: list[str], keys: Mapping[str, str]
) -> None:
    missing = {role: f"{role}_mw" for role in needed if f"{role}_mw" not in found}
    if not {"hour", "time"} & set(found):
        missing["time"] = "hour or time"
    for role in (role for role in missing if role not in keys):
        table.faults.add(
            f"no column {missing[role]}. Add it, or name one of {table.listed()} "
            f"with case.columns.{role}."
        )


def _hourly_frame(table: Table, found: Mapping[str, int], gaps_allowed: bool) -> pd.DataFrame:
    clock = found.get("time", found.get("hour"))
    is_numbered = clock is not None and "date" not in found and _holds_numbers(table, clock)
    times = None if clock is None or is_numbered else read_times(table, clock, found.get("date"))
    must_be_filled = (not gaps_allowed) & (True if times is None else times.notna())
    values = {}
    for name, column in found.items():
        if not name.endswith("_mw"):
            continue
        blank = np.array([is_blank(cell) for cell in table.columns[column]])
        if blank.all() and name not in ("load_mw", "wind_mw"):
            table.note(f"column {table.headers[column]!r} is empty, and not used.")
            continue
        values[name] = read_values(table, column, SCHEMA.column(name))
        for row in np.flatnonzero(blank & must_be_filled):
            table.fault(int(row), column, "a value is required.", "blank")
    rows = pd.DataFrame(values, index=range(len(table)) if times is None else times)
    if clock is not None and is_numbered:
        return _by_hour_number(table, clock, rows)
    return rows if times is None else to_hours(table, rows, gaps_allowed)


def _holds_numbers(table: Table, column: int) -> bool:
    """Whether the column counts hours, in figures or as the clock times of one day."""
    cell = table.columns[column][0]
    digits = str(cell).replace(",", ".").partition(".")[0]
    is_count = digits.isdecimal() and len(digits) < 5 and str(cell).count(".") < 2
    return is_count or is_time_of_day(cell) or is_blank(cell)


def _by_hour_number(table: Table, column: int, rows: pd.DataFrame) -> pd.DataFrame:
    if len(rows) > MAX_HOURS:
        raise InputError(f"{table.path} has {len(rows):,} hours; the limit is {MAX_HOURS:,}.")
    if ":" in str(table.columns[column][0]):
        table.fault(0, column, "a time of day needs its date, here or in a column `date`.", "date")
        return rows
    hours = read_values(table, column, SCHEMA.column("hour"))
    for row in np.flatnonzero([is_blank(cell) for cell in table.columns[column]]):
        table.fault(int(row), column, "a value is required.", "blank")
    for row in np.flatnonzero((hours < 1) | (hours > MAX_HOURS)):
        table.fault(int(row), column, f"hours count from 1, so {hours[row]:g} is not one.", "hour")
    for row in np.flatnonzero(pd.Index(hours).duplicated() & ~np.isnan(hours)):
        table.fault(int(row), column, f"hour {hours[row]:g} is a duplicate.", "twice")
    if (hours <= MAX_HOURS).all():
        missing = np.setdiff1d(np.arange(1, hours.max() + 1), hours).astype(int)
        if len(missing):
            table.faults.add(f"a gap, with no row for hour {some(missing, 10)}.")
    return rows.iloc[np.argsort(hours)].reset_index(drop=True)


def _read_wind_file(
    path: Source, form: Format, keys: Mapping[str, str]
) -> tuple[pd.DataFrame, list[str]]:
    table, chosen = _open(path, form, keys)
    standard = {SCHEMA.name_of(header): column for column, header in enumerate(table.headers)}
    found = {name: standard[name] for name in ("hour", "time", "date", *WIND) if name in standard}
    found |= chosen
    _require(table, found, ["wind"], keys)
    frame = _hourly_frame(table, found, gaps_allowed=True)
    table.faults.raise_if_any()
    table.note(f"read {table.listed(found.values())}.")
    return frame, table.notes


def _joined(frame: pd.DataFrame, wind: pd.DataFrame, path: Source) -> pd.DataFrame:
    """Matched by time if both have times, or else hour for hour."""
    if isinstance(frame.index, pd.DatetimeIndex) and isinstance(wind.index, pd.DatetimeIndex):
        if (frame.index.tz is None) != (wind.index.tz is None):
            raise InputError(
                f"Only one of the series and {path} tells its time zone. "
                "Give the other's with case.format.timezone."
            )
        wind = wind.reindex(frame.index)
    elif len(wind) != len(frame):
        raise InputError(
            f"{path} has {counted(len(wind), 'hour')} and the series has {len(frame):,}. "
            "Make them equal, or give both a time column."
        )
    times = frame.index if isinstance(frame.index, pd.DatetimeIndex) else wind.index
    joined = pd.concat([frame.set_axis(times), wind.set_axis(times)], axis=1)
    for name in wind:
        if len(gaps := times[joined[name].isna()]):
            where = stretches(gaps) if isinstance(gaps, pd.DatetimeIndex) else some(gaps + 1)
            raise InputError(f"{path} lacks {name} for {counted(len(gaps), 'hour')}: {where}.")
    return joined
