"""A column of cells as wall-clock times, once the order of day and month is settled."""

from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from sim.inputs.figures import is_blank
from sim.inputs.stamps import Stamp, parse_stamp
from sim.inputs.table import Table, as_text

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
