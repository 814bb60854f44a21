"""Time zones, and the days of 23 and 25 hours on which clocks change."""

import re
from collections.abc import Sequence
from datetime import timezone

import numpy as np
import pandas as pd

from sim.inputs.tables.table import Table, words
from sim.inputs.times.hourly import HOUR
from sim.inputs.times.timestamps import REGIONS, ZONE_HOURS

HEADER_ZONES = {
    "cest": "Europe/Brussels",
    "eest": "Europe/Athens",
    "utc": "UTC",
    "gmt": "UTC",
}
OF_TIME = (
    "date|datum|time|zeit|stamp|ts|dt|hour|hr|he|day|interval|period|mtu|start|begin|beginning"
    "|end|ending|from|to|in|valid|delivery|settlement|trading|operating|opr|market|mkt|snapshot"
)
NO_PLAIN_ZONE = r"\bbst\b|(utc|gmt) ?(plus|minus|offset|[pm]?\d\d?\b)|\b(not|non) (in )?(utc|gmt)"
# One zone for each widespread rule of when clocks change.
CHANGING_ZONES = (
    "Europe/Brussels",
    "Europe/London",
    "Europe/Athens",
    "America/New_York",
    "Australia/Sydney",
    "Pacific/Auckland",
)


def from_offsets(
    table: Table, column: int, wall: pd.DatetimeIndex, offsets: pd.TimedeltaIndex
) -> pd.DatetimeIndex | None:
    """Times that state their distance from UTC, shown in the zone that best keeps their days."""
    if (abs(offsets) > 15 * HOUR).any():
        table.faults.add(f"column {table.headers[column]!r} has an impossible UTC offset.")
        return None
    times = (wall - offsets).tz_localize("UTC")
    if table.format.timezone:
        return times.tz_convert(table.format.timezone)
    first_zone = timezone(offsets[times.argmin()].to_pytimedelta())
    if offsets.nunique() == 1:
        return times.tz_convert(first_zone)
    american = ("America/Chicago", "America/Denver", "America/Los_Angeles")
    for zone in (*CHANGING_ZONES, *american):
        if (times.tz_convert(zone).tz_localize(None) == wall).all():
            return times.tz_convert(zone)
    table.note(f"days are counted in {first_zone}. Set {table.format_key}.timezone for another.")
    return times.tz_convert(first_zone)


def zone_in_header(header: str) -> str | None:
    text = " ".join(words(header))
    if re.search(NO_PLAIN_ZONE, text) or re.search(r"\+|(utc|gmt) ?[-\u2013\u2212]", header, re.I):
        return None  # as in "UTC+1", which is not UTC, and may or may not change in summer
    for names, region in REGIONS.items():
        if re.search(rf"(?<![a-z]){names}(?![a-z])", header.lower()):
            return region
    for name, zone in HEADER_ZONES.items():  # a word, or run together as in GMTIntervalEnd
        if re.search(rf"\b({OF_TIME})*{name}({OF_TIME})*\b", text):
            return zone
    return None


def zone_words(header: str) -> set[str]:
    """Such as EST, which may be a fixed zone or the local time."""
    return set(words(header)) & ZONE_HOURS.keys() - {"z", "west"}


def from_wall_clock(
    table: Table,
    column: int,
    wall: pd.DatetimeIndex,
    stated: str | None = None,
    is_repeat: Sequence[bool | None] = (),
) -> pd.DatetimeIndex:
    """Times without offsets. They stay without a zone unless something tells it."""
    key = f"{table.format_key}.timezone"
    zone = stated or zone_in_header(table.headers[column]) or table.format.timezone
    if zone is None:
        zone = next((zone for zone in CHANGING_ZONES if _shows_clock_change(wall, zone)), None)
        if zone is None:
            return wall
        table.zone_is_guessed = True
        table.note(
            f"an hour is skipped or repeated just when clocks change in {zone}, so times are read "
            f"in that zone. Set {key} for another, or to UTC if the clock never changes."
        )
    times = _localized(wall, zone, is_repeat)
    for row in np.flatnonzero(times.isna()):
        if _holds_figures(table, int(row), column):
            table.fault(int(row), column, f"{wall[row]} does not exist in {zone} ({key}).", "zone")
    return times.tz_convert(table.format.timezone or zone)


def zone_of_day_lengths(
    table: Table, days: pd.DatetimeIndex, elapsed: pd.TimedeltaIndex, step: pd.Timedelta
) -> str | None:
    """The zone in which just those days are 23 or 25 hours long that the file numbers so."""
    lengths = pd.Series(elapsed + step, days).groupby(level=0).max()
    # Half-hourly periods are those of Great Britain.
    likely = ["Europe/London"] * (step == HOUR / 2) + list(CHANGING_ZONES)
    for zone in [table.format.timezone] if table.format.timezone else likely:
        starts, ends = (
            midnights.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
            for midnights in (lengths.index, lengths.index + 24 * HOUR)
        )
        changes = ends - starts != 24 * HOUR
        fits = (lengths == ends - starts) | (~changes & (lengths <= 24 * HOUR))
        if changes.any() and fits.all():
            table.zone_is_guessed = table.format.timezone is None
            table.note(
                f"days have 23 or 25 hours as in {zone}, so times are read in that zone "
                f"({table.format_key}.timezone)."
            )
            return zone
    return None


def _holds_figures(table: Table, row: int, time_column: int) -> bool:
    """Some exports keep an empty row for the hour that clocks skip."""
    others = (cells[row] for column, cells in enumerate(table.columns) if column != time_column)
    return any(letter.isdigit() for cell in others for letter in str(cell))


def _localized(
    wall: pd.DatetimeIndex, zone: str, is_repeat: Sequence[bool | None] = ()
) -> pd.DatetimeIndex:
    """Of a repeated time without marks, the earlier one in the file's direction is summer time."""
    is_summer = ~wall.duplicated(keep="first" if wall[0] <= wall[-1] else "last")
    for row, marked in enumerate(is_repeat):
        if marked is not None:
            is_summer[row] = not marked
    return wall.tz_localize(zone, ambiguous=is_summer, nonexistent="NaT")


def _shows_clock_change(wall: pd.DatetimeIndex, zone: str) -> bool:
    """Whether the zone has all these times, and explains a lone skipped or repeated hour."""
    times = _localized(wall, zone)
    if times.hasnans:
        return False
    twice = wall[wall.duplicated()]
    explained = twice.difference(wall[times.duplicated()])
    if len(explained):
        return not (explained + HOUR).isin(twice).all()  # else a whole stretch is there twice
    ordered = times.unique().sort_values()
    elapsed, shown = (np.diff(ordered.tz_convert(z).tz_localize(None)) for z in ("UTC", zone))
    return bool(((elapsed <= HOUR) & (shown > elapsed)).any())
