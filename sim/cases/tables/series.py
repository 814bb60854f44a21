"""Reading series.csv, and a wind file beside it, as consecutive hours."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from sim.cases.case_data import Gap, consecutive
from sim.cases.keys import CustomConfig
from sim.cases.tables.bus_columns import INFLOW, SCHEMA, locate_by_bus, read_bus_column, series_of
from sim.cases.tables.hourly_terms import SCHEMA as TERMS_SCHEMA
from sim.cases.tables.hourly_terms import TermColumns, is_term
from sim.cases.tables.spellings import WEIGHTY_IN_SERIES
from sim.errors import InputError
from sim.inputs.format import Format
from sim.inputs.limits import MAX_HOURS, check_count
from sim.inputs.sources import Source
from sim.inputs.tables import roles
from sim.inputs.tables.reading import read_table
from sim.inputs.tables.table import Table, as_name, is_blank, squeezed, words
from sim.inputs.times.clock import Clock, find_clock, is_time_of_day, marks_in
from sim.inputs.times.hourly import (
    Hours,
    gap_remarks,
    lacking_rows,
    partly_covered,
    stretches,
    to_hours,
)
from sim.inputs.times.starts import read_times
from sim.inputs.times.zones import zone_in_header, zone_words
from sim.words import counted, some
from solvers.model.arrays import Ints

WIND = ("wind_mw", "wind_actual_mw", "wind_intraday_mw")
SOLAR = ("solar_mw", "solar_actual_mw")
CLOCK_KEYS = ("time", "date")
BLANK = "a value is required."
# An export may hold these by chance.
OPTIONAL = ("solar_mw", "solar_actual_mw", "load_actual_mw", INFLOW)


@dataclass
class HourlySeries:
    frame: pd.DataFrame  # a row for each hour, indexed by time if a file gives it
    notes: list[str]
    gaps: list[Gap] = field(default_factory=list)  # the frame is NaN there


def read_series(
    config: CustomConfig,
    gaps_allowed: bool,
    buses: Sequence[str],
    stores: Sequence[str],
    terms: TermColumns,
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
    taken += _pass_over(table, chosen, config.solar_capacity_mw is not None, stores)
    of_terms, unused = terms.locate(table, [*taken, *chosen.values()])
    taken += [*of_terms.values(), *unused]
    by_bus = locate_by_bus(table, buses, [*taken, *chosen.values()], stores)
    taken += by_bus.values()
    found = SCHEMA.locate(table, chosen, lambda column: _matters(table.headers[column]), taken)
    found |= by_bus | of_terms
    _require(table, found, ["load"] if wind_file else ["load", "wind"], keys)
    series = _read_hours(table, clock, found, terms)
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


def units_with_hourly_limits(config: CustomConfig) -> set[str]:
    """By the headers alone, since the units are read before the series."""
    try:
        table = _open(config.series, config.format, config.headers(of_series=True))
    except InputError:  # it is told when the series is read
        return set()
    parts = (header.partition("@") for header in table.headers)
    limits = ("pmin_mw", "pmax_mw")
    names = {as_name(rest) for stem, _, rest in parts if TERMS_SCHEMA.name_of(stem) in limits}
    return names | {re.sub(r"\s*[\[(][^\[(]*$|\s\S+$", "", name) for name in names}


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
    places = table.chosen({role: name for role, name in keys.items() if role not in CLOCK_KEYS})
    return {f"{role}_mw": place for role, place in places.items()}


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
    by_bus = locate_by_bus(table, buses, [*found.values(), *_optional_columns(table)])
    found |= {name: column for name, column in by_bus.items() if series_of(name) in WIND}
    _require(table, found, ["wind"], keys)
    wind = _read_hours(table, clock, found, None)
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


def _read_hours(
    table: Table, clock: Clock | None, found: Mapping[str, int], terms: TermColumns | None
) -> HourlySeries:
    """A wind file has no `terms`."""
    values, energies, is_wind_file = {}, [], terms is None
    for name, column in found.items():
        if terms and is_term(name):
            values[name] = terms.read(table, column, name)
            continue
        if "_mw" not in name:
            continue
        if "@" in name:
            values[name], measure = read_bus_column(table, column, name)
        elif name not in ("load_mw", "wind_mw") and table.blanks(column).all():
            table.note(f"column {table.headers[column]!r} is empty, and not used.")
            continue
        else:
            values[name], measure = SCHEMA.read(table, column, name)
        energies += [name] * measure.is_energy
    rows = pd.DataFrame(values, index=range(len(table)))
    if clock is not None and clock.day is None and _holds_numbers(table, clock.column):
        order = _by_hour_number(table, clock.column)
        rows = rows.iloc[order].reset_index(drop=True)
        blanks = [(h, order[h], name) for name in rows for h in np.flatnonzero(rows[name].isna())]
        return HourlySeries(rows, table.notes, _blank_gaps(table, found, blanks))
    times = clock and read_times(table, clock)
    if times is None or not values:
        return HourlySeries(rows, table.notes)
    hours = to_hours(table, rows.set_axis(times), energies, copies_allowed=is_wind_file)
    if is_wind_file:
        for remark in gap_remarks(hours):
            table.note(remark)
        return HourlySeries(hours.means, table.notes)
    return _with_gaps(table, found, hours)


def _with_gaps(table: Table, found: Mapping[str, int], hours: Hours) -> HourlySeries:
    frame, position = hours.means, hours.means.index.get_indexer
    blanks = hours.blanks.assign(hour=position(hours.blanks["hour"]))
    gaps = _blank_gaps(table, found, list(blanks.itertuples(index=False)))
    ends = f"If times end their intervals, set {table.format_key}.time_marks=end."
    for lacking, fault in (
        (hours.missing, lambda run: f"a gap, with {lacking_rows(run)}"),
        (hours.partial, lambda run: f"{partly_covered(run)} {ends}"),
    ):
        for run in consecutive(position(lacking)):
            text = fault(frame.index[run])
            gaps += [Gap(hour, None, str(table.path), text) for hour in run.tolist()]
    lacks = np.zeros(frame.shape, dtype=bool)
    for gap in gaps:
        lacks[gap.hour, frame.columns.get_loc(gap.column) if gap.column else slice(None)] = True
    return HourlySeries(frame.mask(lacks), table.notes, gaps)


def _blank_gaps(table: Table, found: Mapping[str, int], blanks: list[tuple]) -> list[Gap]:
    """From (hour, row, name). A cell that is unreadable is a fault already."""
    is_empty = {name: table.blanks(found[name]) for name in {name for *_, name in blanks}}
    return [
        Gap(int(hour), name, str(table.path), f"{table.place(row, found[name])}: {BLANK}")
        for hour, row, name in blanks
        if is_empty[name][row]
    ]


def _holds_numbers(table: Table, column: int) -> bool:
    """Whether the column counts hours, in figures or as the clock times of one day."""
    cell = table.columns[column][0]
    digits = str(cell).replace(",", ".").partition(".")[0]
    is_count = digits.isdecimal() and len(digits) < 5 and str(cell).count(".") < 2
    return is_count or is_time_of_day(cell) or is_blank(cell)


def _by_hour_number(table: Table, column: int) -> Ints:
    """The rows in the order of their hours."""
    check_count(len(table), MAX_HOURS, "hours", table.path)
    is_period = re.search("settlement|half|quarter|^i?sp$", squeezed(table.headers[column]))
    if ":" in str(table.columns[column][0]) or is_period or table.format.period_minutes:
        cause = "a time of day or a period needs its date, here or in case.columns.date."
        table.fault(0, column, cause, "date")
        return np.arange(len(table))
    hours = SCHEMA.read(table, column, "hour")[0]
    for row in np.flatnonzero(table.blanks(column)):
        table.fault(int(row), column, BLANK, "blank")
    for row in np.flatnonzero((hours < 1) | (hours > MAX_HOURS)):
        table.fault(int(row), column, f"hours count from 1, so {hours[row]:g} is not one.", "hour")
    for row in np.flatnonzero(pd.Index(hours).duplicated() & ~np.isnan(hours)):
        table.fault(int(row), column, f"hour {hours[row]:g} is a duplicate.", "twice")
    if (hours <= MAX_HOURS).all():
        missing = np.setdiff1d(np.arange(1, hours.max() + 1), hours).astype(int)
        if len(missing):
            table.faults.add(f"a gap, with no row for hour {some(missing, 10)}.")
    return np.argsort(hours)


def _optional_columns(table: Table) -> dict[int, str]:
    """By position, our name for each that spells one of them, by bus or not."""
    names = (SCHEMA.name_of(header.partition("@")[0]) for header in table.headers)
    return {position: name for position, name in enumerate(names) if name in OPTIONAL}


def _pass_over(
    table: Table, chosen: Mapping[str, int], has_solar: bool, stores: Collection[str]
) -> Sequence[int]:
    """The positions of those that are not to be read, each with a warning.

    Solar may be in the profile already, so it is read only when a key asks for it.
    """
    found = {at: n for at, n in _optional_columns(table).items() if at not in chosen.values()}
    meant = {*chosen, *(n for at, n in found.items() if _stem(table.headers[at]) == n)}
    reasons = {}
    if not (has_solar or "solar_mw" in chosen):
        reasons["solar_mw"] = "To take it as solar, beside any profile, set case.solar_capacity_mw."
        reasons["solar_actual_mw"] = "It needs solar_mw and case.solar_capacity_mw."
    if "load_actual_mw" not in meant:
        reasons["load_actual_mw"] = "For a backtest to meet it, give it in MW as load_actual_mw."
    if not stores:
        reasons[INFLOW] = "It needs case.storage."
    for name, reason in reasons.items():
        if columns := [at for at in found if found[at] == name]:
            table.warn(f"not used: {table.listed(columns)}. {reason}")
    nameless = [at for at in found if found[at] == INFLOW and "@" not in table.headers[at]]
    if stores and nameless:
        example = f"{INFLOW}@{next(iter(stores))}"
        table.faults.add(f"column {table.listed(nameless)} must name its store, as in {example}.")
    return [at for at, name in found.items() if name in reasons or at in nameless]


def _stem(header: str) -> str:
    return header.partition("@")[0].strip().lower()
