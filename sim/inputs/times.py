"""A column of times: the order of day and month, and a day and a time in two columns."""

import re
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd

from sim.inputs.numbers import is_blank
from sim.inputs.stamps import Stamp, parse_stamp
from sim.inputs.table import Table, as_text
from sim.inputs.zones import from_offsets, from_wall_clock, zone_of_day_lengths

MONTH = pd.Timedelta(days=27)


def read_times(table: Table, column: int, day_column: int | None = None) -> pd.DatetimeIndex | None:
    """Each row's time, or None after a fault. With `day_column`, `column` counts within a day."""
    cells = table.columns[column]
    if day_column is not None and all(re.fullmatch(r"\d\d?", as_text(cell)) for cell in cells):
        return _numbered_hours(table, column, day_column)
    if day_column is not None and is_time_of_day(cells[0]):
        cells = list(map(_joined, table.columns[day_column], cells))
    parsed = _parsed(table, column, cells)
    if parsed is None:
        return None
    wall, offsets = parsed
    if None not in offsets:
        return from_offsets(table, column, wall, offsets)
    times = from_wall_clock(table, column, _as_starts(table, cells, wall))
    # Some exports state an offset only in the hours around a clock change.
    for row, offset in enumerate(offsets):
        if offset is not None and (times[row] is pd.NaT or times[row].utcoffset() != offset):
            table.fault(row, column, "this time has a UTC offset, and others do not.", "offset")
    return times


def _parsed(
    table: Table, column: int, cells: list[Any]
) -> tuple[pd.DatetimeIndex, list[Any]] | None:
    """Wall-clock times, and their UTC offsets or None."""
    stamps = [parse_stamp(cell) for cell in cells]
    unread = [row for row, stamp in enumerate(stamps) if not (stamp.day_first or stamp.month_first)]
    for row in unread:
        cause = f"{as_text(cells[row])!r} is not a date and time such as 2024-01-31 15:00."
        table.fault(row, column, "a time is required." if is_blank(cells[row]) else cause, "time")
    wall = None if unread else _wall_clock(table, column, cells, stamps)
    return None if wall is None else (wall, [stamp.utc_offset for stamp in stamps])


def _numbered_hours(table: Table, column: int, day_column: int) -> pd.DatetimeIndex | None:
    """Hours that count within their day, from 1 or from 0."""
    parsed = _parsed(table, day_column, table.columns[day_column])
    if parsed is None:
        return None
    days, numbers = parsed[0].normalize(), np.array(table.columns[column], dtype=float)
    elapsed = pd.to_timedelta(numbers - min(1, numbers.min()), unit="h")
    if zone := zone_of_day_lengths(table, days, elapsed):
        return days.tz_localize(zone, ambiguous=True, nonexistent="shift_forward") + elapsed
    for row in np.flatnonzero(elapsed >= pd.Timedelta(days=1)):
        cause = f"its day has no hour {numbers[row]:g} (see {table.prefix}format.timezone)."
        table.fault(int(row), column, cause, "hour")
    return from_wall_clock(table, column, days + elapsed)


def is_time_of_day(cell: Any) -> bool:
    """A clock time or an hour's number, without a date."""
    clock = re.fullmatch(r"\d\d?([:h]\d\d.*|\.\d\d| ?[ap]m)?", as_text(cell), re.IGNORECASE)
    return isinstance(cell, time | timedelta) or bool(clock)


def _joined(day: Any, clock: Any) -> str:
    """A workbook gives a day as its midnight, and 24:00 as a duration of one day."""
    day_text = re.sub(r"[ T]0?0:00(:00)?$", "", as_text(day))
    return f"{day_text} {as_text(clock).replace('1 day, 0:', '24:')}"


def _wall_clock(
    table: Table, column: int, cells: list[Any], stamps: list[Stamp]
) -> pd.DatetimeIndex | None:
    key, chosen = f"{table.prefix}format.day_first", table.format.day_first
    readings: dict[bool, list[datetime | None]] = {
        True: [stamp.day_first for stamp in stamps],
        False: [stamp.month_first for stamp in stamps],
    }
    if chosen is None and readings[True] != readings[False]:
        chosen = _find_order(table, readings)
        if chosen is None:
            row = next(row for row, (one, other, _) in enumerate(stamps) if one != other)
            cause = f"is the day or the month first in {cells[row]!r}? Set {key}=true or false."
            table.fault(row, column, cause, "order")
            return None
    moments = readings[chosen is not False]
    for row in (row for row, moment in enumerate(moments) if moment is None):
        cause = f"{cells[row]!r} is no date with the {'day' if chosen else 'month'} first ({key})."
        table.fault(row, column, cause, "order")
    return None if None in moments else pd.DatetimeIndex(moments).round("s")


def _find_order(table: Table, readings: dict[bool, list[datetime | None]]) -> bool | None:
    """The order that gives more dates, or the only one under which days follow each other."""
    failures = {order: moments.count(None) for order, moments in readings.items()}
    if any(failures.values()):
        return min(failures, key=failures.__getitem__)
    steps = {
        order: np.diff(pd.DatetimeIndex(moments).sort_values().to_numpy())
        for order, moments in readings.items()
    }
    for order in readings:
        if (steps[order] <= pd.Timedelta(days=1)).all() and (steps[not order] > MONTH).any():
            first = "day" if order else "month"
            table.note(f"dates are read with the {first} first, since only then are they in a row.")
            return order
    return None


def _as_starts(table: Table, cells: list[Any], wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """A file whose days end at 24:00 labels each interval by its end."""
    midnights = [str(cells[row]) for row in np.flatnonzero(wall == wall.normalize())]
    if len(wall) < 2 or not midnights or not all(re.search(r"[ T]24:00", t) for t in midnights):
        return wall
    table.note("days end at 24:00, so each time is taken as the end of its interval.")
    return wall - usual_step(wall)


def usual_step(times: pd.DatetimeIndex) -> pd.Timedelta:
    steps = pd.Series(times.unique().sort_values()).diff().dropna()
    return pd.Timedelta(hours=1) if steps.empty else steps.mode().min()
