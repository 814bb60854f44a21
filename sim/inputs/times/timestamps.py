"""A column of dates and times, in any usual spelling."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from typing import Any, NamedTuple
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
from dateutil import parser

from sim.inputs.tables.figures import is_blank
from sim.inputs.tables.table import Table, as_text

EXCEL_EPOCH = datetime(1899, 12, 30)
YEARS = range(1900, 2200)
ZONE_HOURS = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    **{"bst": 1, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
STAMP = re.compile(
    r"(?P<day>.+?)(?:(?:t|,?\s+(?:at\s+)?)"
    r"(?P<hour>\d\d?)(?=[:h]|\.\d\d(?![\d.]{4})|\s*[ap]\.?m|(?<=t\d\d))"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?)?"
    r"\s*(?:(?P<half>[ap])\.?m\.?)?"
    rf"\s*\(?(?P<zone>{'|'.join(ZONE_HOURS)})?"
    r"\s*(?:(?P<sign>[-+])(?P<offset>\d\d?):?(?P<offset_minutes>\d\d)?)?\)?)?"
)
ISO_STAMP = re.compile(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?")
NUMERIC_DAY = re.compile(r"(?:[a-z]{2,9}\.?,? )?(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
INTERVAL = re.compile(
    r"(?P<start>.*?:\d\d(?:\s*[ap]\.?m\.?)?(?:\s*\(?[a-z/]+\)?|[-+]\d\d:?\d\d)??)"
    r"(?: (?:[-\u2013\u2014]|to|bis) |/(?=\d{4}-))(?P<end>.*)"
)
TIGHT_INTERVAL = re.compile(r"(?<![\d:T])(\d\d?:\d\d)[-\u2013](\d\d?:\d\d)(?=\s|$)")
# What follows the clock time that ends an interval.
SUFFIX = re.compile(r".*?\d\d?(?::\d\d){1,2}(?:\.\d+)?(?:\s*[ap]\.?m\.?)?(?P<rest>.*)")
REGION = re.compile(r"\s*[(\[]?(?P<name>[a-z]+(?:/[a-z_]+){1,2})[)\]]?$")
REGIONS = {
    "cet/cest": "Europe/Brussels",
    "mez/mesz": "Europe/Brussels",
    "eet/eest": "Europe/Athens",
    "wet/west": "Europe/Lisbon",
    "gmt/bst": "Europe/London",
    "est/edt": "America/New_York",
    "cst/cdt": "America/Chicago",
    "mst/mdt": "America/Denver",
    "pst/pdt": "America/Los_Angeles",
}
# On the hour that clocks repeat, as in 02:00*, 02:00 DST, 02:00 B and 2B:00.
REPEAT_MARK = re.compile(
    r"(?<=[ t]\d)([ab])(?=:\d\d)|(?<=[ t]\d\d)([ab])(?=:\d\d)"
    r"|(?<=:\d\d) ?\(?([abx*]|dst)\)?(?![\w./])"
)


class Stamp(NamedTuple):
    """The wall-clock time under each order of day and month; None where that makes no date."""

    day_first: datetime | None
    month_first: datetime | None
    utc_offset: timedelta | None = None
    region: str | None = None  # a zone whose clocks change
    end_zone: str = ""  # the zone or offset after an interval, if its start has none
    is_interval: bool = False
    is_repeat: bool | None = None  # true if marked B, and false if marked A


def parse_stamp(cell: Any) -> Stamp:
    if isinstance(cell, str) and ISO_STAMP.fullmatch(cell):
        with suppress(ValueError):
            cell = datetime.fromisoformat(cell)
    if isinstance(cell, date):
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        return Stamp(moment, moment) if moment.year in YEARS else Stamp(None, None)
    text = " ".join(str(cell).lower().replace("\u2212", "-").split()).removeprefix("'")
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        return _from_number(float(text.replace(",", ".")))
    if not (interval := INTERVAL.fullmatch(text)):
        return _one_time(text)
    stamp = _one_time(interval["start"])._replace(is_interval=True)
    suffix = SUFFIX.fullmatch(REPEAT_MARK.sub("", interval["end"]))
    if stamp.utc_offset is not None or stamp.region or not (suffix and suffix["rest"]):
        return stamp
    zoned = _one_time(f"2000-01-01 00:00{suffix['rest']}")
    if zoned.day_first is None:
        return Stamp(None, None)
    end_zone = "" if zoned.region else suffix["rest"].strip(" ()")
    return stamp._replace(utc_offset=zoned.utc_offset, region=zoned.region, end_zone=end_zone)


def _one_time(text: str) -> Stamp:
    mark, region = REPEAT_MARK.search(text), None
    text = REPEAT_MARK.sub("", text) if mark else text
    if "/" in text and (named := REGION.search(text)):
        if (region := _regions().get(named["name"])) is None:
            return Stamp(None, None)
        text = text[: named.start()]
    match = STAMP.fullmatch(text)
    clock = _time_of_day(match) if match else None
    if match is None or clock is None:
        return Stamp(None, None)
    day_first, month_first = (day and day + clock for day in _days(match["day"]))
    is_repeat = {"a": False, "b": True}.get(mark[mark.lastindex or 0]) if mark else None
    return Stamp(day_first, month_first, _utc_offset(match), region, is_repeat=is_repeat)


@cache
def _regions() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()} | REGIONS


def _from_number(number: float) -> Stamp:
    """A spreadsheet's day count, Unix seconds or milliseconds, or digits such as 202401311500."""
    digits = f"{number:.0f}"
    if 20_000 < number < 80_000:
        moment = EXCEL_EPOCH + timedelta(seconds=round(number * 86_400))
        return Stamp(moment, moment)
    if len(digits) in (8, 10, 12, 14) and int(digits[:4]) in YEARS:
        with suppress(ValueError):
            moment = datetime.strptime(digits.ljust(14, "0"), "%Y%m%d%H%M%S")
            return Stamp(moment, moment)
    elif len(digits) in (10, 13) and digits.startswith("1"):
        moment = datetime.fromtimestamp(int(digits[:10]), UTC).replace(tzinfo=None)
        return Stamp(moment, moment, timedelta())
    return Stamp(None, None)


def _time_of_day(match: re.Match[str]) -> timedelta | None:
    hour, minute = int(match["hour"] or 0), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] == "p")
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0):
        return None
    return timedelta(hours=hour, minutes=minute, seconds=second)


def _utc_offset(match: re.Match[str]) -> timedelta | None:
    if match["sign"]:
        size = timedelta(hours=int(match["offset"]), minutes=int(match["offset_minutes"] or 0))
        return size if match["sign"] == "+" else -size
    return timedelta(hours=ZONE_HOURS[match["zone"]]) if match["zone"] else None


@lru_cache(maxsize=1024)
def _days(text: str) -> tuple[datetime | None, datetime | None]:
    """Midnight of the day, read day first and month first."""
    numeric = NUMERIC_DAY.fullmatch(re.sub(r"[年月]", "-", text).removesuffix("日"))
    if numeric is None:
        day = _spelt_day(text)
        return day, day
    first, middle, last = (int(numeric[group]) for group in (1, 3, 4))
    if len(numeric[1]) == 4:
        return _day(first, middle, last), _day(first, middle, last)
    year = last if len(numeric[4]) != 2 else last + (2000 if last < 70 else 1900)
    day_first, month_first = _day(year, middle, first), _day(year, first, middle)
    if numeric[2] == ".":  # dots go with the day first everywhere
        return day_first, None
    return day_first, month_first


def _day(year: int, month: int, day: int) -> datetime | None:
    try:
        return datetime(year, month, day) if year in YEARS else None
    except ValueError:
        return None


def _spelt_day(text: str) -> datetime | None:
    """A day with its month in words, or as eight digits. Nothing may be left to a default."""
    if not re.search(r"[a-z]{3}|^\d{8}$", text):
        return None
    try:
        one, other = (parser.parse(text, default=datetime(2000 + n, n, n)) for n in (1, 3))
    except (ValueError, OverflowError):
        return None
    return one if one == other and one.year in YEARS and one.tzinfo is None else None


MONTH = pd.Timedelta(days=27)


def read_stamps(
    table: Table, column: int, cells: list[Any]
) -> tuple[pd.DatetimeIndex, list[Stamp]] | None:
    """None after a fault."""
    stamps = [parse_stamp(cell) for cell in cells]
    unread = [row for row, stamp in enumerate(stamps) if not (stamp.day_first or stamp.month_first)]
    for row in unread:
        cause = f"{as_text(cells[row])!r} is not a date and time such as 2024-01-31 15:00."
        cause += " If the row is a footer, delete it." * (row == len(cells) - 1 > 0)
        table.fault(row, column, "a time is required." if is_blank(cells[row]) else cause, "time")
    wall = None if unread else _wall_clock(table, column, cells, stamps)
    return None if wall is None else (wall, stamps)


def _wall_clock(
    table: Table, column: int, cells: list[Any], stamps: list[Stamp]
) -> pd.DatetimeIndex | None:
    key, chosen = f"{table.format_key}.day_first", table.format.day_first
    readings: dict[bool, list[datetime | None]] = {
        True: [stamp.day_first for stamp in stamps],
        False: [stamp.month_first for stamp in stamps],
    }
    if chosen is None and readings[True] != readings[False]:
        chosen = _find_order(table, readings)
        if chosen is None:
            row = next(row for row, (one, other, *_) in enumerate(stamps) if one != other)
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
