"""Reading series.csv, and a wind file beside it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sim.cases.case_data import Gap, consecutive
from sim.cases.keys import CustomConfig
from sim.cases.tables.bus_columns import SCHEMA, locate_by_bus, series_of
from sim.cases.tables.hours import HourlySeries, read_hours
from sim.cases.tables.optional_series import optional_columns, pass_over
from sim.cases.tables.spellings import WEIGHTY_IN_SERIES
from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.sources import Source
from sim.inputs.tables import roles
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table, squeezed, words
from sim.inputs.times.clock import Clock, find_clock, marks_in
from sim.inputs.times.hourly import stretches
from sim.inputs.times.zones import zone_in_header, zone_words
from sim.words import counted, some

WIND = ("wind_mw", "wind_actual_mw", "wind_intraday_mw")
SOLAR = ("solar_mw", "solar_actual_mw")
CLOCK_KEYS = ("time", "date")


def read_series(
    config: CustomConfig, gaps_allowed: bool, buses: Sequence[str], stores: Sequence[str]
) -> HourlySeries:
    """Columns by bus stay apart, as NAME@BUS. Without `buses`, any name may follow the @."""
    keys, wind_file = config.headers(of_series=True), config.wind_file
    wind_keys = {role: name for role, name in keys.items() if role.startswith("wind")}
    table = _open(config.series, config.format, keys)
    wind_table = None
    if wind_file is not None:
        own = {key: value for key, value in vars(config.wind_format).items() if value is not None}
        wind_table = _open(wind_file, replace(config.format, **own), keys, "case.wind_format")
        # A key for the time holds in each file that has such a column, and must fit one of them.
        wind_keys |= {r: keys[r] for r in CLOCK_KEYS if r in keys and wind_table.matching(keys[r])}
        keys = {
            role: name
            for role, name in keys.items()
            if role not in wind_keys or (role in CLOCK_KEYS and table.matching(name))
        }
    clock, chosen = _clock(table, keys), _chosen(table, keys)
    taken = [column for column in clock or () if column is not None]
    taken += pass_over(table, chosen, config.solar_capacity_mw is not None, stores)
    by_bus = locate_by_bus(table, buses, [*taken, *chosen.values()], stores)
    taken += by_bus.values()
    found = SCHEMA.locate(table, chosen, lambda column: _matters(table.headers[column]), taken)
    found |= by_bus
    _require(table, found, ["load"] if wind_file else ["load", "wind"], keys)
    series = read_hours(table, clock, found, is_wind_file=False)
    frame = series.frame
    if set(map(series_of, frame)) & set(SOLAR) == {"solar_actual_mw"}:
        table.faults.add("solar_actual_mw needs solar_mw, its day-ahead forecast.")
    if {"profile_min_mw", "profile_max_mw"} <= set(frame):
        for hour in np.flatnonzero(frame["profile_min_mw"] > frame["profile_max_mw"]):
            table.faults.add(f"hour {hour + 1}: profile_min_mw is above profile_max_mw.", "profile")
    if wind_table and (replaced := [name for name in frame if series_of(name) in WIND]):
        table.note(f"{some(replaced)} not used, since case.wind_file gives the wind.")
        series.frame = frame.drop(columns=replaced)
        series.gaps = [gap for gap in series.gaps if gap.column not in replaced]
    for gap in () if gaps_allowed else series.gaps:
        table.faults.add(gap.fault, ("gap", gap.column))
    table.faults.raise_if_any()
    if wind_table is None:
        return series
    wind_clock = _clock(wind_table, wind_keys)
    wind = _read_wind_file(wind_table, wind_clock, wind_keys, config.wind_format, buses)
    if clock and wind_clock and config.wind_format.timezone is None:
        _check_headers(table.headers[clock.column], wind_table.headers[wind_clock.column])
    _check_zones(series.frame.index, wind.frame.index, table, wind_table)
    return _joined(series, wind, str(wind_file))


def _open(path: Source, form: Format, keys: Mapping[str, str], format_key: str = "") -> Table:
    named = {squeezed(name) for name in keys.values()}

    def recognise(header: str) -> bool:
        is_time = roles.fits(header, "time") or roles.fits(header, "period")
        is_ours = SCHEMA.name_of(header.partition("@")[0]) is not None
        return is_ours or squeezed(header) in named or is_time

    return read_table(path, recognise, form, "case.", format_key, entries=None)


def _clock(table: Table, keys: Mapping[str, str]) -> Clock | None:
    names = list(map(SCHEMA.name_of, table.headers))
    for name in (name for name in ("time", "hour") if names.count(name) > 1 and "time" not in keys):
        twice = table.listed(column for column, other in enumerate(names) if other == name)
        table.faults.add(f"{twice} are both {name}. Choose with case.columns.time.")
    standard = [names.index(name) for name in ("time", "hour") if name in names]
    return find_clock(table, keys.get("time"), keys.get("date"), standard)


def _chosen(table: Table, keys: Mapping[str, str]) -> dict[str, int]:
    places = {
        f"{role}_mw": table.named(name, role)
        for role, name in keys.items()
        if role not in CLOCK_KEYS
    }
    return {name: place for name, place in places.items() if place is not None}


def _matters(header: str) -> bool:
    return "@" in header or bool(re.search(WEIGHTY_IN_SERIES, " ".join(words(header))))


def _require(
    table: Table, found: Mapping[str, int], needed: list[str], keys: Mapping[str, str]
) -> None:
    given = set(map(series_of, found))
    for role in (role for role in needed if f"{role}_mw" not in given and role not in keys):
        table.faults.add(
            f"no column {role}_mw. Add it, or name one of {table.listed()} "
            f"with case.columns.{role}."
        )


def _read_wind_file(
    table: Table, clock: Clock | None, keys: Mapping[str, str], own: Format, buses: Sequence[str]
) -> HourlySeries:
    if clock and marks_in(table.headers[clock.column]) and own.time_marks is None:
        table.format = replace(table.format, time_marks=None)  # that key was for the series
    standard = {SCHEMA.name_of(header): column for column, header in enumerate(table.headers)}
    found = {name: standard[name] for name in WIND if name in standard} | _chosen(table, keys)
    by_bus = locate_by_bus(table, buses, [*found.values(), *optional_columns(table)])
    found |= {name: column for name, column in by_bus.items() if series_of(name) in WIND}
    _require(table, found, ["wind"], keys)
    wind = read_hours(table, clock, found, is_wind_file=True)
    table.faults.raise_if_any()
    used = [column for column in (*(clock or ())[::-1], *found.values()) if column is not None]
    table.note(f"read {table.listed(used)}.")
    return wind


def _check_headers(ours: str, theirs: str) -> None:
    said = zone_words(ours), zone_words(theirs)
    if all(said) and not set.intersection(*said) and not all(map(zone_in_header, (ours, theirs))):
        raise InputError(
            f"The series has {ours!r} and the wind file {theirs!r}, so their zones differ. Set "
            "case.format.timezone and case.wind_format.timezone."
        )


def _check_zones(ours: pd.Index, theirs: pd.Index, table: Table, wind_table: Table) -> None:
    if not (isinstance(ours, pd.DatetimeIndex) and isinstance(theirs, pd.DatetimeIndex)):
        return
    is_ambiguous = (ours.tz is None) != (theirs.tz is None)
    if ours.tz and theirs.tz and (table.zone_is_guessed or wind_table.zone_is_guessed):
        is_ambiguous = not ours.tz_localize(None).equals(
            ours.tz_convert(theirs.tz).tz_localize(None)
        )
    if is_ambiguous:
        raise InputError(
            f"The series and {wind_table.path} do not both tell their time zone. Give it with "
            "case.format.timezone, or for the wind file alone with case.wind_format.timezone."
        )


def _joined(series: HourlySeries, wind_file: HourlySeries, path: str) -> HourlySeries:
    """Matched by time if both have times, or else hour for hour."""
    frame, wind, gaps = series.frame, wind_file.frame, list(series.gaps)
    if isinstance(frame.index, pd.DatetimeIndex) and isinstance(wind.index, pd.DatetimeIndex):
        wind = wind.reindex(frame.index)
    elif len(wind) != len(frame):
        raise InputError(
            f"{path} has {counted(len(wind), 'hour')} and the series has {len(frame):,}. "
            "Make them equal, or give both a time column."
        )
    times = frame.index if isinstance(frame.index, pd.DatetimeIndex) else wind.index
    joined = pd.concat([frame.set_axis(times), wind.set_axis(times)], axis=1)
    for name in wind:
        for run in consecutive(np.flatnonzero(joined[name].isna())):
            where = stretches(times[run]) if isinstance(times, pd.DatetimeIndex) else some(run + 1)
            fault = f"it lacks {name} for {counted(len(run), 'hour')}: {where}."
            gaps += [Gap(hour, str(name), path, fault) for hour in run.tolist()]
    return HourlySeries(joined, series.notes + wind_file.notes, gaps)
