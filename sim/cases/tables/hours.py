"""The rows of a series or a wind file as consecutive hours, by their times or their numbers."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sim.cases.case_data import Gap, consecutive
from sim.cases.tables.bus_columns import SCHEMA, read_bus_column
from sim.errors import InputError
from sim.inputs.limits import MAX_HOURS
from sim.inputs.tables.table import Table, is_blank, squeezed
from sim.inputs.times.clock import Clock, is_time_of_day
from sim.inputs.times.hourly import Hours, gap_remarks, lacking_rows, partly_covered, to_hours
from sim.inputs.times.starts import read_times
from sim.words import some
from solvers.model.arrays import Ints

BLANK = "a value is required."


@dataclass
class HourlySeries:
    frame: pd.DataFrame  # a row for each hour, indexed by time if a file gives it
    notes: list[str]
    gaps: list[Gap] = field(default_factory=list)  # the frame is NaN there


def read_hours(
    table: Table, clock: Clock | None, found: Mapping[str, int], is_wind_file: bool
) -> HourlySeries:
    values, energies = {}, []
    for name, column in ((name, column) for name, column in found.items() if "_mw" in name):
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
    if len(table) > MAX_HOURS:
        raise InputError(f"{table.path} has {len(table):,} hours; the limit is {MAX_HOURS:,}.")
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
