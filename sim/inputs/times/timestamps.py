"""A column of dates and times, in any usual spelling.

Each cell is cut into its day and its time of day. A column has few of either, so each is read once.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import NamedTuple
from zoneinfo import available_timezones

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from dateutil import parser

from sim.inputs.tables.table import Table, as_text, as_texts, is_blank
from solvers.model.arrays import Ints

EXCEL_EPOCH = datetime(1899, 12, 30)
EARLIEST, LATEST = np.datetime64("1900"), np.datetime64("2200")
MONTH = pd.Timedelta(days=27)
ORDERS = {True: "day_first", False: "month_first"}  # by the value of the key day_first
DIGITS = "%Y%m%d%H%M%S"
YEAR_FIRST = ("%Y/%m/%d", "%Y.%m.%d", DIGITS)
DAY_FORMATS = {  # dots go with the day first everywhere
    "day_first": (*YEAR_FIRST, "%d/%m/%Y", "%d/%m/%y", "%d.%m.%Y", "%d.%m.%y"),
    "month_first": (*YEAR_FIRST, "%m/%d/%Y", "%m/%d/%y"),
}
ZONE_HOURS = {
    **dict.fromkeys(["z", "utc", "gmt", "wet"], 0),
    **{"bst": 1, "west": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3},
    **{"est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7},
}
DAY_AND_TIME = (
    r"^ ?'?(?P<day>(?:\D*\d)?(?:[a-z]{3,}|.)*?)"  # whole words, since the t of oct24 is no T
    r"(?P<time>(?:t\d\d[\d:.,h]*|(?:t|,? (?:at )?)\d\d?"
    r"(?:[ab]?[:h][\d:.,]*|\.\d\d(?:[.:]\d\d(?:[.,]\d+)?)?| ?[ap]\.?m\.?))"
    r"(?: ?[^\d :.,].*?)?)? ?$"  # a zone, a mark, or the end of an interval
)
NUMERIC_DAY = re.compile(r"(?:[a-z]{2,9}\.?,? )?(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})\.?")
UNIX_TIME = re.compile(r"(1[0-8]\d{8}|19\d{8}(?=\d{3}))(?:\d{3})?(?:[.,]\d+)?")  # s or ms
# Neither pandas nor dateutil reads 24:00 or 15.00, and dateutil takes UTC+3 for UTC-3.
TIME = re.compile(
    r"(?:t|,? (?:at )?)(?P<hour>\d\d?)"
    r"(?:[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d(?:[.,]\d+)?))?|h)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)?"
    rf" ?\(?(?P<zone>{'|'.join(ZONE_HOURS)})?"
    r" ?(?:(?P<sign>[-+])(?P<offset>\d\d?):?(?P<offset_minutes>\d\d)?)?\)?"
)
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


class TimeOfDay(NamedTuple):
    """What follows the day in a cell."""

    elapsed: timedelta | None = None  # since midnight; None if it is no time
    utc_offset: timedelta | None = None
    region: str | None = None  # a zone whose clocks change
    end_zone: str = ""  # the zone or offset after an interval, if its start has none
    is_interval: bool = False
    is_repeat: bool | None = None  # true if marked B, and false if marked A


def read_timestamps(table: Table, column: int, cells: pd.Series) -> pd.DataFrame | None:
    """As `parse_timestamps`, with the order settled in the column `wall`. None after a fault."""
    stamps, key = parse_timestamps(cells), f"{table.format_key}.day_first"
    if len(unread := np.flatnonzero(stamps.day_first.isna() & stamps.month_first.isna())):
        for row, cell in cells[unread].items():
            cause = f"{as_text(cell)!r} is not a date and time such as 2024-01-31 15:00."
            cause += " If the row is a footer, delete it." * (row == len(cells) - 1 > 0)
            table.fault(row, column, "a time is required." if is_blank(cell) else cause, "time")
        return None
    chosen, differs = table.format.day_first, stamps.day_first != stamps.month_first
    if chosen is None and differs.any() and (chosen := _find_order(table, stamps)) is None:
        row = int(differs.argmax())
        cause = f"is the day or the month first in {cells[row]!r}? Set {key}=true or false."
        table.fault(row, column, cause, "order")
        return None
    wall = stamps[ORDERS[chosen is not False]]
    for row, cell in cells[wall.isna()].items():
        cause = f"{cell!r} is no date with the {'day' if chosen else 'month'} first ({key})."
        table.fault(row, column, cause, "order")
    return None if wall.hasnans else stamps.assign(wall=wall.dt.round("s"))


def _find_order(table: Table, stamps: pd.DataFrame) -> bool | None:
    """The order that gives more dates, or the only one under which days follow each other."""
    failures = {order: stamps[name].isna().sum() for order, name in ORDERS.items()}
    if any(failures.values()):
        return min(failures, key=failures.__getitem__)
    longest = {order: stamps[name].sort_values().diff().max() for order, name in ORDERS.items()}
    for order in ORDERS:
        if longest[order] <= pd.Timedelta(days=1) and longest[not order] > MONTH:
            first = "day" if order else "month"
            table.note(f"dates are read with the {first} first, since only then are they in a row.")
            return order
    return None


def parse_timestamps(cells: pd.Series) -> pd.DataFrame:
    """A row for each cell, with the fields of `TimeOfDay`, `day_first` and `month_first`.

    Those two are the wall-clock time under each order, and NaT where that makes no date.
    """
    text = pc.replace_substring(pc.utf8_lower(pa.array(as_texts(cells))), "\u2212", "-")
    parts = pc.extract_regex(pc.replace_substring_regex(text, r"[\s\pZ]+", " "), DAY_AND_TIME)
    day_of, days = _distinct(pc.struct_field(parts, "day"))
    time_of, times = _distinct(pc.struct_field(parts, "time"))
    rest = np.array([_time_of_day(time) for time in times], dtype=object)
    stamps = dict(zip(TimeOfDay._fields, rest.T, strict=True))
    stamps |= {name: stamps[name].astype("m8[us]") for name in ("elapsed", "utc_offset")}
    stamps = {name: values[time_of] for name, values in stamps.items()}
    has_time, plain = (times != "")[time_of], np.array([_plain_day(day) for day in days], object)
    for order, formats in DAY_FORMATS.items():
        dates = _dates(plain, formats)[day_of]
        dates[has_time & (dates != dates.astype("M8[D]"))] = None  # it has two times of day
        stamps[order] = dates + stamps["elapsed"]
    is_unix = np.array([bool(UNIX_TIME.fullmatch(day)) for day in days])
    stamps["utc_offset"][is_unix[day_of] & ~has_time] = timedelta()
    return pd.DataFrame({name: pd.Series(v, dtype=v.dtype) for name, v in stamps.items()})


def moments_of(cells: pd.Series) -> pd.Series:
    """Under whichever order makes a date, where that is all that matters."""
    stamps = parse_timestamps(cells)
    return stamps.day_first.fillna(stamps.month_first)


def _distinct(text: pa.Array) -> tuple[Ints, np.ndarray]:
    """Each cell's position among the distinct ones, and those."""
    distinct = text.unique()
    return np.asarray(pc.index_in(text, distinct)), np.array(distinct.to_pylist(), dtype=object)


def _dates(days: np.ndarray, formats: Sequence[str]) -> np.ndarray:
    dates = np.full(len(days), None, "M8[us]")
    for form in formats:
        if (unread := np.isnat(dates)).any():
            dates[unread] = pd.to_datetime(days[unread], format=form, errors="coerce").as_unit("us")
    dates[(dates < EARLIEST) | (dates >= LATEST)] = None
    return dates


def _plain_day(text: str) -> str:
    """In one of the `DAY_FORMATS`, or else empty."""
    if numeric := NUMERIC_DAY.fullmatch(re.sub("[年月]", "-", text).removesuffix("日")):
        return numeric[2].replace("-", "/").join(numeric.group(1, 3, 4))
    if unix := UNIX_TIME.fullmatch(text):
        return format(datetime.fromtimestamp(int(unix[1]), UTC), DIGITS)
    if digits := re.fullmatch(r"((?:\d\d){4,7})(?:[.,]0+)?", text):
        return digits[1].ljust(14, "0")
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):  # a spreadsheet's count of days
        seconds = round(float(text.replace(",", ".")) * 86_400)
        return format(EXCEL_EPOCH + timedelta(seconds=seconds), DIGITS)
    with suppress(ValueError, OverflowError):
        if re.search("[a-z]{3}", text):  # a month in words; nothing may be left to a default
            one = parser.parse(text, default=datetime(2001, 1, 1))
            other = parser.parse(
                text, default=datetime(2003, 3, 3), dayfirst=not text[:4].isdigit()
            )
            return format(one, DIGITS) if one == other and one.tzinfo is None else ""
    return ""


def _time_of_day(text: str) -> TimeOfDay:
    if not (interval := INTERVAL.fullmatch(text)):
        return _one_time(text or " 00:00")
    start = _one_time(interval["start"])._replace(is_interval=True)
    suffix = SUFFIX.fullmatch(REPEAT_MARK.sub("", interval["end"]))
    if start.utc_offset is not None or start.region or not (suffix and suffix["rest"]):
        return start
    if (zoned := _one_time(f" 00:00{suffix['rest']}")).elapsed is None:
        return zoned
    end_zone = "" if zoned.region else suffix["rest"].strip(" ()")
    return start._replace(utc_offset=zoned.utc_offset, region=zoned.region, end_zone=end_zone)


def _one_time(text: str) -> TimeOfDay:
    mark, region = REPEAT_MARK.search(text), None
    text = REPEAT_MARK.sub("", text)
    if named := REGION.search(text):
        region, text = _regions().get(named["name"]), text[: named.start()]
    if not (match := TIME.fullmatch(text)) or (named and region is None):
        return TimeOfDay()
    is_repeat = {"a": False, "b": True}.get(mark[mark.lastindex or 0]) if mark else None
    return TimeOfDay(_elapsed(match), _utc_offset(match), region, is_repeat=is_repeat)


@cache
def _regions() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()} | REGIONS


def _elapsed(match: re.Match[str]) -> timedelta | None:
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
