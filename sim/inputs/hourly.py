"""From rows at any step to one row for each hour, naming gaps and duplicates."""

import numpy as np
import pandas as pd

from sim.inputs.limits import MAX_HOURS
from sim.inputs.table import Table
from sim.inputs.times import usual_step
from sim.words import counted, some

HOUR = pd.Timedelta(hours=1)


def to_hours(table: Table, rows: pd.DataFrame, gaps_allowed: bool) -> pd.DataFrame:
    """Means over consecutive hours. `rows` has the table's rows, indexed by their times.

    Gaps are faults, or else stay NaN and are noted.
    """
    rows = _without_duplicates(table, rows, gaps_allowed).sort_index()
    times = rows.index
    step = usual_step(times)
    _check_extent(table, times, step)
    # Hourly rows may all start at, say, half past: that is Indian time written in UTC.
    origin = pd.Timedelta(minutes=times[0].minute if step == HOUR else 0)
    past = pd.to_timedelta(60 * times.minute + times.second, unit="s")
    starts = times - (past - origin) % HOUR
    hours = pd.date_range(starts[0], starts[-1], freq="h", name="time")
    grouped = rows.groupby(starts)
    counts = grouped.size().reindex(hours, fill_value=0)
    if counts.max() > 1:
        table.note(f"rows {step.total_seconds() / 60:g} minutes apart are averaged to hours.")
    partial = _partial_hours(times - starts, starts, counts, step)
    if gaps_allowed:
        readings = grouped.count().reindex(hours)
        partial |= (readings.gt(0) & readings.lt(counts, axis=0)).any(axis=1)
    _report_gaps(table, hours[counts == 0], hours[partial], gaps_allowed)
    return grouped.mean().reindex(hours)


def stretches(hours: pd.DatetimeIndex) -> str:
    """Runs of consecutive hours, for a message."""
    breaks = np.flatnonzero(hours[1:] - hours[:-1] != HOUR)
    firsts, lasts = hours[np.r_[0, breaks + 1]], hours[np.r_[breaks, len(hours) - 1]]
    return some(
        f"{first:%Y-%m-%d %H:%M}" + (f" to {last:%Y-%m-%d %H:%M}" if last > first else "")
        for first, last in zip(firsts, lasts, strict=True)
    )


def _check_extent(table: Table, times: pd.DatetimeIndex, step: pd.Timedelta) -> None:
    if times[-1] - times[0] >= MAX_HOURS * HOUR:
        cause = f"its times run from {times[0]} to {times[-1]}; the limit is {MAX_HOURS:,} hours."
    elif step > HOUR:
        cause = f"its rows are mostly {step / HOUR:g} hours apart; a row for each hour is needed."
    else:
        return
    table.faults.add(cause)
    table.faults.raise_if_any()


def _without_duplicates(table: Table, rows: pd.DataFrame, copies_allowed: bool) -> pd.DataFrame:
    exists = rows.index.notna()  # not so for an empty row in the hour that clocks skip
    repeated = rows.index.duplicated() & exists
    copies = rows.reset_index().duplicated().to_numpy() & exists & copies_allowed
    if copies.any():
        table.note(
            f"{counted(int(copies.sum()), 'row')} with the time and figures of an earlier one "
            f"left out, the first being row {table.row_numbers[copies.argmax()]}."
        )
    clashes = np.flatnonzero(repeated & ~copies)
    if len(clashes):
        first_rows = pd.Series(range(len(rows)), rows.index)[~rows.index.duplicated()]
        for earlier, row in zip(first_rows[rows.index[clashes]], clashes, strict=True):
            numbers = f"rows {table.row_numbers[earlier]} and {table.row_numbers[row]}"
            table.faults.add(f"{numbers} are duplicates: both are for {rows.index[row]}.", "twice")
        table.faults.add(
            "Keep one row for each time: one area, one kind of wind, one forecast. If clocks "
            f"change there, set {table.prefix}format.timezone."
        )
    if not exists.any():
        table.faults.add("none of its times exists in that time zone.")
        table.faults.raise_if_any()
    return rows[exists & ~repeated]


def _partial_hours(
    past: pd.TimedeltaIndex, starts: pd.DatetimeIndex, counts: pd.Series, step: pd.Timedelta
) -> pd.Series:
    """Hours that their rows do not cover evenly. A file may change its step for a day or more."""
    position = pd.Series(0, starts).groupby(level=0).cumcount().to_numpy()
    even = past.total_seconds() * counts[starts].to_numpy() == 3600 * position
    covered = pd.Series(even, starts).groupby(level=0).all().reindex(counts.index, fill_value=True)
    run_length = counts.groupby((counts != counts.shift()).cumsum()).transform("size")
    return (counts > 0) & ~(covered & ((counts >= HOUR / step) | (run_length >= 23)))


def _report_gaps(
    table: Table, missing: pd.DatetimeIndex, partial: pd.DatetimeIndex, gaps_allowed: bool
) -> None:
    if len(missing):
        gap = f"no row for {counted(len(missing), 'hour')}: {stretches(missing)}."
        if gaps_allowed:
            table.note(f"{gap} These stay gaps.")
        else:
            table.faults.add(f"a gap, with {gap}")
    if len(partial):
        where = f"{counted(len(partial), 'hour')} only partly covered: {stretches(partial)}."
        if gaps_allowed:
            table.note(f"{where} Each is the mean of the readings that it has.")
        else:
            table.faults.add(f"{where} Each time must be the start of its interval.")
