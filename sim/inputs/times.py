"""The start of each row's interval, from times that may end it, or from numbered periods."""

import re
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from sim.inputs.clock import Clock, is_count, marks_in
from sim.inputs.dates import read_stamps
from sim.inputs.ends import from_ends, times_are_ends, with_end_zones_settled, with_late_midnights
from sim.inputs.stamps import TIGHT_INTERVAL, parse_stamp
from sim.inputs.steps import HOUR, interval_lengths
from sim.inputs.table import Table, as_text, squeezed
from sim.inputs.zones import from_offsets, from_wall_clock, zone_in_header, zone_of_day_lengths

PERIOD_MINUTES = (60, 30, 15, 5)


def read_times(table: Table, clock: Clock) -> pd.DatetimeIndex | None:
    """None after a fault."""
    column, cells = clock.column, table.columns[clock.column]
    if clock.day is not None and all(map(is_count, cells)):
        return _numbered_periods(table, column, clock.day)
    if clock.day is not None:
        cells = list(map(_joined, table.columns[clock.day], cells))
    cells = _spaced_intervals(cells)
    if (parsed := read_stamps(table, column, cells)) is None:
        return None
    wall, stamps = parsed[0], with_end_zones_settled(table, column, *parsed)
    midnights = [str(cells[row]) for row in np.flatnonzero(wall == wall.normalize())]
    to_24 = len(wall) > 1 and bool(midnights) and all(re.search("[ T]24:00", t) for t in midnights)
    are_ends = not stamps[0].is_interval and times_are_ends(table, column, wall, to_24)
    wall = with_late_midnights(wall) if are_ends else wall
    offsets: list[Any] = [stamp.utc_offset for stamp in stamps]
    if None not in offsets:
        times = from_offsets(table, column, wall, offsets)
        return times - interval_lengths(times, True) if are_ends and times is not None else times
    day_zone = None if clock.day is None else zone_in_header(table.headers[clock.day])
    regions = {stamp.region for stamp in stamps} - {None}
    if len(regions) > 1:
        table.faults.add(f"column {table.headers[column]!r} names several time zones.")
        return None

    def localized(table: Table, wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
        repeats = [stamp.is_repeat for stamp in stamps]
        return from_wall_clock(table, column, wall, next(iter(regions), day_zone), repeats)

    times = from_ends(table, wall, localized, to_24) if are_ends else localized(table, wall)
    # Some exports state an offset only in the hours around a clock change.
    for row, offset in enumerate(offsets):
        near = () if offset is None or times[row] is pd.NaT else (0, int(are_ends))
        if offset is not None and all((times[row] + n * HOUR).utcoffset() != offset for n in near):
            table.fault(row, column, "this time has a UTC offset, and others do not.", "offset")
    return times


def _numbered_periods(table: Table, column: int, day_column: int) -> pd.DatetimeIndex | None:
    """Hours or shorter periods that count within their day, from 1 or from 0."""
    parsed = read_stamps(table, day_column, table.columns[day_column])
    cells = [as_text(cell).lower() for cell in table.columns[column]]
    numbers = np.array([int(re.sub(r"\D", "", cell)) for cell in cells])
    if parsed is None or (step := _period(table, column, numbers, parsed[0])) is None:
        return None
    if step == HOUR:  # CAISO calls the repeated hour 25, and lists it after hour 2
        numbers[1:][(numbers[1:] == 25) & (numbers[:-1] == 2)] = 2
    marks = table.format.time_marks or marks_in(table.headers[column])
    begins = marks == "start" and numbers.max() * step < 24 * HOUR
    from_0 = marks != "end" and (numbers.min() == 0 or begins)
    days, elapsed = parsed[0].normalize(), pd.TimedeltaIndex((numbers - (not from_0)) * step)
    stated = zone_in_header(table.headers[day_column]) or zone_in_header(table.headers[column])
    if stated != "UTC" and (zone := zone_of_day_lengths(table, days, elapsed, step)):
        return days.tz_localize(zone, ambiguous=True, nonexistent="shift_forward") + elapsed
    for row in np.flatnonzero(elapsed >= pd.Timedelta(days=1)):
        cause = f"its day has no {'hour' if step == HOUR else 'period'} {numbers[row]}"
        table.fault(int(row), column, f"{cause} (see {table.format_key}.timezone).", "hour")

    def localized(table: Table, wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
        repeats = [{"a": False, "b": True}.get(cell[-1]) for cell in cells]
        return from_wall_clock(table, column, wall, stated, repeats)

    if from_0 or len(days) < 2:
        return localized(table, days + elapsed)
    return from_ends(table, with_late_midnights(days + elapsed + step), localized, are_labels=True)


def _period(
    table: Table, column: int, numbers: np.ndarray, days: pd.DatetimeIndex
) -> pd.Timedelta | None:
    """As the key says, or as the highest number does."""
    header, key = squeezed(table.headers[column]), f"{table.format_key}.period_minutes"
    minutes: int | None = table.format.period_minutes
    if minutes is None and re.search("(?<!half)(?<!quarter)(hour|hr|^he$)", header):
        return HOUR
    if minutes is None:
        count = numbers.max() + (numbers.min() == 0)
        minutes = next((m for m in PERIOD_MINUTES if 23 * 60 <= count * m <= 25 * 60), None)
        is_short = re.search("settlement|half|quarter|^i?sp$", header) and days.nunique() == 1
        if minutes is None and count < 24 and not re.search("period|interval", header):
            minutes = 60
        if minutes is None or (minutes == 60 and is_short):
            cause = f"its numbers reach {numbers.max()}, which does not tell how long a period is."
            table.faults.add(f"column {table.headers[column]!r}: {cause} Set {key}.")
            return None
        if minutes != 60:
            table.note(f"{table.headers[column]!r} counts periods of {minutes} minutes ({key}).")
    return pd.Timedelta(minutes=minutes)


def _joined(day: Any, clock: Any) -> str:
    """A workbook gives a day as its midnight, and 24:00 as a duration of one day."""
    midnight = parse_stamp(day).day_first if isinstance(day, int | float) else None
    day_text = re.sub(r"[ T]0?0:00(:00)?$| 12:00(:00)? AM$", "", as_text(midnight or day))
    return f"{day_text} {as_text(clock).replace('1 day, 0:', '24:')}"


def _spaced_intervals(cells: list[Any]) -> list[Any]:
    """00:00-01:00 is an interval, and no UTC offset, if nearly all rows span up to an hour so."""
    matches = list(takewhile(bool, (TIGHT_INTERVAL.search(str(cell)) for cell in cells)))
    if len(cells) < 2 or len(matches) < len(cells):
        return cells
    starts, ends = (pd.to_timedelta([f"{m[part]}:00" for m in matches if m]) for part in (1, 2))
    if ends.nunique() < 2 or np.mean((ends - starts) % (24 * HOUR) <= HOUR) <= 0.8:
        return cells
    return [TIGHT_INTERVAL.sub(r"\1 - \2", str(cell)) for cell in cells]
