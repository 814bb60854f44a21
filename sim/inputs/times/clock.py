"""Which columns of a table tell the time, and what their headers say about it."""

import re
from collections.abc import Sequence
from datetime import time, timedelta
from typing import Any, Literal, NamedTuple

import pandas as pd

from sim.inputs.tables import roles
from sim.inputs.tables.table import TEXT, Table, as_text, is_figure, squeezed, words
from sim.inputs.times.timestamps import TIGHT_INTERVAL, moments_of

_SAMPLE = 50  # rows from which a column's kind is told
# Patterns over a header's words, and then over its letters alone.
MARKS: dict[Literal["start", "end"], tuple[str, str]] = {
    "start": (r"\b(from|von|anfang|hb)\b", r"start|begin"),
    "end": (
        r"\b(end|ends|ending|ended|ende|he)\b|\b(to|bis|until)( (utc|gmt|cet|cest|local))*$",
        r"(hour|hr|interval|period|time)end(ing|ed|point|[es]?($|\d|time|date|utc|local|\w{2,3}t$))"
        r"|^end(time|date|of)|^settlementdate$",
    ),
}
OTHER_HOURS = {
    r"(?:he|hour|h) ?(\d\d?)": r"\1",
    r"(\d+)\.0": r"\1",
    r"(\d\d)\s*[-\u2013]\s*(\d\d)": r"\1:00 - \2:00",
    r"([01]\d|2[0-4])(00|15|30|45)": r"\1:\2",
}
_DAY_WORDS = r"date|datum|fecha"


class Clock(NamedTuple):
    column: int
    day: int | None = None  # if the column counts within a day


def marks_in(header: str) -> Literal["start", "end"] | None:
    """Which end of its interval the header says that a time is."""
    for marks, (in_words, in_letters) in MARKS.items():
        if re.search(in_words, " ".join(words(header))) or re.search(in_letters, squeezed(header)):
            return marks
    return None


def is_time_of_day(cell: Any) -> bool:
    """A clock time or an hour's number, without a date."""
    clock = re.fullmatch(r"\d\d?([ab]?[:h]\d\d.*|\.\d\d| ?[ap]m)?", as_text(cell), re.IGNORECASE)
    return isinstance(cell, time | timedelta) or bool(clock)


def is_count(cell: Any) -> bool:
    """The number of an hour or a period, perhaps with the mark of a repeated one."""
    return bool(re.fullmatch(r"\d{1,4} ?([abx*]|dst)?", as_text(cell), re.IGNORECASE))


def _tidy(table: Table, column: int) -> None:
    """Other ways to write an hour of the day, if the whole column keeps to one."""
    texts = table.texts(column)
    for pattern, plain in OTHER_HOURS.items():
        if all(re.fullmatch(pattern, text, re.IGNORECASE) for text in texts):
            hours = [re.sub(pattern, plain, text.lower()) for text in texts]
            table.columns[column] = pd.Series(hours, dtype=TEXT)
            return


def _joined_day(table: Table) -> int | None:
    """Year, month and day in three columns become one."""
    names = list(map(squeezed, table.headers))
    if not {"year", "month", "day"} <= set(names):
        return None
    parts = zip(*(table.texts(names.index(name)) for name in ("year", "month", "day")), strict=True)
    table.columns[names.index("day")] = pd.Series(map("-".join, parts), dtype=TEXT)
    return names.index("day")


def find_clock(
    table: Table, time_name: str | None, day_name: str | None, standard: Sequence[int] = ()
) -> Clock | None:
    """By the user's keys, the `standard` columns, the headers' words, or what the cells hold."""
    day = None if day_name is None else table.named(day_name, "date")
    clocks = [column for column in _ranked(table, standard) if column != day]
    column = next(iter(clocks), None) if time_name is None else table.named(time_name, "time")
    if column is None:
        if time_name is None:
            table.faults.add(
                "no column is plainly the hour or time. Add one, or name one of "
                f"{table.listed()} with {table.prefix}columns.time."
            )
        return None
    if day is None and holds_days(table, column):
        others = [other for other in clocks if not holds_days(table, other)]
        column, day = (others[0], column) if others else (column, None)
    _tidy(table, column)
    if not _is_within_a_day(table.columns[column][0]):
        return Clock(column)
    day = _find_day(table, column) if day is None else day
    if day is None and not table.columns[column].is_unique:
        day = _joined_day(table)
    return Clock(column, day)


def _ranked(table: Table, standard: Sequence[int]) -> list[int]:
    """Within each kind of evidence, a start comes before an end."""
    kinds = [standard, roles.candidates(table, "time"), roles.candidates(table, "period")]
    others = sorted(set(range(len(table.headers))).difference(*kinds))
    others = [column for column in others if _holds_times(table.columns[column][0])]
    kinds.append([column for column in others if _may_be_a_time(table.headers[column])])
    order = {"start": 0, None: 0, "end": 1}
    ranked = (sorted(kind, key=lambda c: order[marks_in(table.headers[c])]) for kind in kinds)
    found = list(dict.fromkeys(column for kind in ranked for column in kind))
    return sorted(found, key=lambda c: c not in standard and as_text(table.columns[c][0]).isalpha())


def _may_be_a_time(header: str) -> bool:
    return not re.search(rf"\b({roles.NOT_TIME})\b", " ".join(words(header)))


def _holds_times(cell: Any) -> bool:
    """For certain: a plain number may be anything."""
    if is_figure(cell) and as_text(cell).count(".") < 2:
        return False
    start = TIGHT_INTERVAL.sub(r"\1", as_text(cell))
    return is_time_of_day(cell) or not moments_of(pd.Series([start])).hasnans


def _is_within_a_day(cell: Any) -> bool:
    return is_time_of_day(cell) or is_count(cell)


def holds_days(table: Table, column: int) -> bool:
    moments = moments_of(table.columns[column][:_SAMPLE])
    return bool((moments == moments.dt.normalize()).all())


def _find_day(table: Table, clock: int) -> int | None:
    cells, headers = table.columns[clock], table.headers
    others = [c for c in range(len(headers)) if c != clock]
    named = [c for c, header in enumerate(headers) if squeezed(header) == "date"]
    named += [
        c for c in others if re.search(_DAY_WORDS, squeezed(headers[c])) and holds_days(table, c)
    ]
    found = named or [
        c for c in others if _holds_times(table.columns[c][0]) and holds_days(table, c)
    ]
    found = [c for c in dict.fromkeys(found) if _may_be_a_time(headers[c])]
    counts_on = is_count(cells[0]) and cells.is_unique
    if counts_on and squeezed(headers[clock]) in ("hour", "time"):  # 1, 2, 3, ... through all days
        plain = (c for c in found if re.fullmatch("date(utc|gmt)?", squeezed(headers[c])))
        return next(plain, None)
    found = [c for c in found if marks_in(headers[c]) != "end"] or found
    if len({tuple(table.texts(c)) for c in found}) > 1 and squeezed(headers[found[0]]) != "date":
        table.faults.add(f"choose among {table.listed(found)} with {table.prefix}columns.date.")
    return next(iter(found), None)
