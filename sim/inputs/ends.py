"""Times that end their intervals, and zones that are written after an interval."""

from collections.abc import Callable
from dataclasses import replace

import pandas as pd

from sim.inputs.clock import holds_days, marks_in
from sim.inputs.faults import Faults
from sim.inputs.stamps import REGIONS, Stamp, parse_stamp
from sim.inputs.steps import HOUR, interval_lengths, usual_step
from sim.inputs.table import Table

Localizer = Callable[[Table, pd.DatetimeIndex], pd.DatetimeIndex]


def times_are_ends(table: Table, column: int, wall: pd.DatetimeIndex, to_24: bool) -> bool:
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
        ends = set(parse_stamp(table.columns[other][0])[:2]) - {None}
        if (
            marks_in(header) == "end"
            and ends
            and not holds_days(table, other)
            and wall[0] + interval_lengths(wall)[0] not in ends
        ):
            table.warn(
                f"{table.headers[column]!r} is taken as the start of each interval, but "
                f"{header!r} is not one step later. Set {key}=start or end."
            )


def with_late_midnights(ends: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Some files write a day's last end as 00:00 of that same day, after its 23:00."""
    is_midnight, falling = ends == ends.normalize(), 2 * (ends[1:] < ends[:-1]).sum() > len(ends)
    before = pd.Series(ends).shift(-1 if falling else 1)
    is_late = is_midnight & (before - ends).between(23 * HOUR, 24 * HOUR, "left").to_numpy()
    return ends.where(~is_late, ends + 24 * HOUR) if (is_late == is_midnight).all() else ends


def from_ends(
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


def with_end_zones_settled(
    table: Table, column: int, wall: pd.DatetimeIndex, stamps: list[Stamp]
) -> list[Stamp]:
    """A name such as CET after an interval holds for its end, and may stand for local time."""
    said = {stamp.end_zone for stamp in stamps} - {""}
    for names, region in REGIONS.items():
        winter, summer = names.split("/")
        if said in (set(), {"gmt"}) or not said <= {winter, summer}:
            continue
        if said == {winter}:
            local = wall.tz_localize(region, ambiguous=False, nonexistent="shift_forward")
            if all(time.utcoffset() == stamps[0].utc_offset for time in local):
                return stamps
            region = table.format.timezone or ""
            new_year = pd.Timestamp(year=wall[0].year, month=1, day=1, tz=region or "UTC")
            if not region or new_year.utcoffset() != stamps[0].utc_offset:
                cause = (
                    f"{winter.upper()} in summer may or may not mean summer time. Set "
                    f"{table.format_key}.timezone to {REGIONS[names]}, or to a fixed zone such as "
                    "Etc/GMT-1 for UTC+1."
                )
                table.fault(0, column, cause, "zone")
                return stamps
        elif said == {summer}:
            return stamps
        return [stamp._replace(utc_offset=None, region=region) for stamp in stamps]
    return stamps
