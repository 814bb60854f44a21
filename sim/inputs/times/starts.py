"""The start of each row's interval, from times that may end it, or from numbered periods."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from sim.inputs.faults import Faults
from sim.inputs.tables.table import Table, as_texts, squeezed
from sim.inputs.times.clock import Clock, holds_days, is_count, marks_in
from sim.inputs.times.hourly import HOUR, interval_lengths, usual_step
from sim.inputs.times.timestamps import REGIONS, TIGHT_INTERVAL, parse_timestamps, read_timestamps
from sim.inputs.times.zones import (
    from_offsets,
    from_wall_clock,
    zone_in_header,
    zone_of_day_lengths,
)

PERIOD_MINUTES = (60, 30, 15, 5)
Localizer = Callable[[Table, pd.DatetimeIndex], pd.DatetimeIndex]


def read_times(table: Table, clock: Clock) -> pd.DatetimeIndex | None:
    """None after a fault."""
    column, cells = clock.column, table.columns[clock.column]
    if clock.day is not None and all(map(is_count, cells.unique())):
        return _numbered_periods(table, column, clock.day)
    if clock.day is not None:
        cells = _joined(table.columns[clock.day], cells)
    cells = _spaced_intervals(cells)
    if (stamps := read_timestamps(table, column, cells)) is None:
        return None
    wall = pd.DatetimeIndex(stamps.wall.array)
    stamps = _with_end_zones_settled(table, column, wall, stamps)
    at_24 = as_texts(cells[wall == wall.normalize()]).str.contains("[ T]24:00")
    to_24 = len(wall) > 1 and len(at_24) > 0 and bool(at_24.all())
    are_ends = not stamps.is_interval[0] and _times_are_ends(table, column, wall, to_24)
    wall = _with_late_midnights(wall) if are_ends else wall
    if not stamps.utc_offset.hasnans:
        times = from_offsets(table, column, wall, pd.TimedeltaIndex(stamps.utc_offset.array))
        return times - interval_lengths(times, True) if are_ends and times is not None else times
    day_zone = None if clock.day is None else zone_in_header(table.headers[clock.day])
    regions = stamps.region.dropna().unique()
    if len(regions) > 1:
        table.faults.add(f"column {table.headers[column]!r} names several time zones.")
        return None

    def localized(table: Table, wall: pd.DatetimeIndex) -> pd.DatetimeIndex:
        repeats = stamps.is_repeat.tolist()
        return from_wall_clock(table, column, wall, next(iter(regions), day_zone), repeats)

    times = _from_ends(table, wall, localized, to_24) if are_ends else localized(table, wall)
    # Some exports state an offset only in the hours around a clock change.
    for row, offset in stamps.utc_offset.dropna().items():
        near = () if times[row] is pd.NaT else (0, int(are_ends))
        if all((times[row] + n * HOUR).utcoffset() != offset for n in near):
            table.fault(row, column, "this time has a UTC offset, and others do not.", "offset")
    return times


def _numbered_periods(table: Table, column: int, day_column: int) -> pd.DatetimeIndex | None:
    """Hours or shorter periods that count within their day, from 1 or from 0."""
    if (stamps := read_timestamps(table, day_column, table.columns[day_column])) is None:
        return None
    days = pd.DatetimeIndex(stamps.wall.array).normalize()
    cells = [text.lower() for text in table.texts(column)]
    numbers = np.array([int(re.sub(r"\D", "", cell)) for cell in cells])
    if (step := _period(table, column, numbers, days)) is None:
        return None
    if step == HOUR:  # CAISO calls the repeated hour 25, and lists it after hour 2
        numbers[1:][(numbers[1:] == 25) & (numbers[:-1] == 2)] = 2
    marks = table.format.time_marks or marks_in(table.headers[column])
    begins = marks == "start" and numbers.max() * step < 24 * HOUR
    from_0 = marks != "end" and (numbers.min() == 0 or begins)
    elapsed = pd.TimedeltaIndex((numbers - (not from_0)) * step)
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
    return _from_ends(
        table, _with_late_midnights(days + elapsed + step), localized, are_labels=True
    )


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


def _joined(days: pd.Series, times: pd.Series) -> pd.Series:
    """A workbook gives a day as its midnight, and 24:00 as a duration of one day."""
    days = as_texts(days).str.replace(r"[ T]0?0:00(:00)?$| 12:00(:00)? AM$", "", regex=True)
    return days + " " + as_texts(times).str.replace("1 day, 0:", "24:")


def _spaced_intervals(cells: pd.Series) -> pd.Series:
    """00:00-01:00 is an interval, and no UTC offset, if nearly all rows span up to an hour so."""
    matches = list(takewhile(bool, (TIGHT_INTERVAL.search(str(cell)) for cell in cells)))
    if len(cells) < 2 or len(matches) < len(cells):
        return cells
    starts, ends = (pd.to_timedelta([f"{m[part]}:00" for m in matches if m]) for part in (1, 2))
    if ends.nunique() < 2 or np.mean((ends - starts) % (24 * HOUR) <= HOUR) <= 0.8:
        return cells
    return as_texts(cells).str.replace(TIGHT_INTERVAL, r"\1 - \2", regex=True)


def _times_are_ends(table: Table, column: int, wall: pd.DatetimeIndex, to_24: bool) -> bool:
    header, key = table.headers[column], f"{table.format_key}.time_marks"
    said, chosen = marks_in(header), table.format.time_marks
    if chosen and said and chosen != said:
        table.warn(f"{key}={chosen} is followed, although the header is {header!r}.")
    if chosen is None and (said == "end" or to_24):
        cause = f"the header is {header!r}" if said == "end" else "days end at 24:00"
        table.note(f"{cause}, so each time is taken as the end of its interval ({key}).")
        return True
    if chosen is None and said is None:
        _compare_with_ends(table, column, wall, key)
        step = min(usual_step(wall), HOUR)
        edges = pd.DatetimeIndex([wall.min() - step, wall.max()])
        if len(wall) > 2 and (edges == edges.floor("D" if step == HOUR else "h")).all():
            table.warn(
                f"its times, {wall.min()} to {wall.max()}, look like the ends of intervals, but "
                f"are taken as starts. Set {key}=start or end."
            )
    return chosen == "end"


def _compare_with_ends(table: Table, column: int, wall: pd.DatetimeIndex, key: str) -> None:
    """A time that is no step before a column of ends may be an end itself, in any zone."""
    for other, header in enumerate(table.headers):
        if marks_in(header) != "end" or holds_days(table, other):
            continue
        first = parse_timestamps(table.columns[other][:1]).iloc[0]
        ends = {first.day_first, first.month_first} - {pd.NaT}
        if ends and wall[0] + interval_lengths(wall)[0] not in ends:
            table.warn(
                f"{table.headers[column]!r} is taken as the start of each interval, but "
                f"{header!r} is not one step later. Set {key}=start or end."
            )


def _with_late_midnights(ends: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Some files write a day's last end as 00:00 of that same day, after its 23:00."""
    is_midnight, falling = ends == ends.normalize(), 2 * (ends[1:] < ends[:-1]).sum() > len(ends)
    before = pd.Series(ends).shift(-1 if falling else 1)
    is_late = is_midnight & (before - ends).between(23 * HOUR, 24 * HOUR, "left").to_numpy()
    return ends.where(~is_late, ends + 24 * HOUR) if (is_late == is_midnight).all() else ends


def _from_ends(
    table: Table, ends: pd.DatetimeIndex, localized: Localizer, are_labels: bool
) -> pd.DatetimeIndex:
    """Where clocks change, an end is written as its start plus a step, or as the clock shows it.

    Ends that `are_labels`, such as 24:00, are more likely the former.
    """

    def by_label(table: Table) -> pd.DatetimeIndex:
        return localized(table, ends - interval_lengths(ends, True))

    def by_clock(table: Table) -> pd.DatetimeIndex:
        times = localized(table, ends)
        return times - interval_lengths(times, True)

    def flaws(times: pd.DatetimeIndex) -> tuple[int, int]:
        gaps = pd.Series(times.sort_values()).diff() > usual_step(times)
        return int(times.duplicated().sum() + times.isna().sum() + gaps.sum()), times.tz is None

    trials = {way: way(replace(table, faults=Faults(""), notes=[])) for way in (by_label, by_clock)}
    labelled, clocked = trials.values()
    if flaws(labelled) == flaws(clocked) and labelled.tz != clocked.tz and not are_labels:
        table.faults.add(
            f"its clock changes as in {labelled.tz} or in {clocked.tz}, by how an interval's end "
            f"is written then. Set {table.format_key}.timezone."
        )
    return min(trials, key=lambda way: flaws(trials[way]))(table)


def _with_end_zones_settled(
    table: Table, column: int, wall: pd.DatetimeIndex, stamps: pd.DataFrame
) -> pd.DataFrame:
    """A name such as CET after an interval holds for its end, and may stand for local time."""
    said, offset = set(stamps.end_zone) - {""}, stamps.utc_offset[0]
    for names, region in REGIONS.items():
        winter, summer = names.split("/")
        if said in (set(), {"gmt"}) or not said <= {winter, summer}:
            continue
        if said == {winter}:
            local = wall.tz_localize(region, ambiguous=False, nonexistent="shift_forward")
            if all(time.utcoffset() == offset for time in local):
                return stamps
            region = table.format.timezone or ""
            new_year = pd.Timestamp(year=wall[0].year, month=1, day=1, tz=region or "UTC")
            if not region or new_year.utcoffset() != offset:
                cause = (
                    f"{winter.upper()} in summer may or may not mean summer time. Set "
                    f"{table.format_key}.timezone to {REGIONS[names]}, or to a fixed zone such as "
                    "Etc/GMT-1 for UTC+1."
                )
                table.fault(0, column, cause, "zone")
                return stamps
        elif said == {summer}:
            return stamps
        return stamps.assign(utc_offset=pd.NaT, region=region)
    return stamps
