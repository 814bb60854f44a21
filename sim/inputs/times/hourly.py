"""From rows at any step to one row for each hour, naming gaps and duplicates."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from sim.inputs.limits import MAX_HOURS
from sim.inputs.tables.table import Table
from sim.words import counted, some

HOUR = pd.Timedelta(hours=1)
_STEADY_ROWS = 3  # so many equal distances in a row are a step, and fewer are gaps


def usual_step(times: pd.DatetimeIndex) -> pd.Timedelta:
    steps = pd.Series(times.unique().sort_values()).diff().dropna()
    return HOUR if steps.empty else steps.mode().min()


def interval_lengths(times: pd.DatetimeIndex, are_ends: bool = False) -> pd.TimedeltaIndex:
    """Of each row's interval. A file may change its step, and have gaps."""
    ordered, usual = times.dropna().unique().sort_values(), min(usual_step(times), HOUR)
    distance = pd.Series(ordered, ordered).diff(1 if are_ends else -1).abs()
    run = distance.groupby((distance != distance.shift()).cumsum()).transform("size")
    steps = distance.where((distance == usual) | ((run >= _STEADY_ROWS) & (distance <= HOUR)))
    filled = steps.bfill().ffill() if are_ends else steps.ffill().bfill()
    return pd.TimedeltaIndex(filled.reindex(times).fillna(usual))


class Hours(NamedTuple):
    means: pd.DataFrame  # a row for every hour from the first to the last; NaN without a reading
    missing: pd.DatetimeIndex  # those without a row
    partial: pd.DatetimeIndex  # those that their rows do not cover
    blanks: pd.DataFrame  # the `hour`, `row` and `name` of each blank that leaves an hour short


def to_hours(
    table: Table, rows: pd.DataFrame, energies: Collection[str], copies_allowed: bool
) -> Hours:
    """`rows` has the table's rows, indexed by their times. Its `energies` are MWh an interval."""
    kept = _without_duplicates(table, rows, copies_allowed)
    positions = np.flatnonzero(kept)[rows.index[kept].argsort()]
    rows = rows.iloc[positions].copy()
    times, step = rows.index, usual_step(rows.index)
    _check_extent(table, times, step)
    # Hourly rows may all start at, say, half past: that is Indian time written in UTC.
    origin = pd.Timedelta(minutes=times[0].minute if step == HOUR else 0)
    past = pd.to_timedelta(60 * times.minute + times.second, unit="s")
    starts = times - (past - origin) % HOUR
    hours = pd.date_range(starts[0], starts[-1], freq="h", name="time")
    counts = rows.groupby(starts).size().reindex(hours, fill_value=0)
    if counts.max() > 1:
        table.note(f"rows {step.total_seconds() / 60:g} minutes apart are averaged to hours.")
    blanks, lengths = [pd.DataFrame({"hour": starts[:0], "row": positions[:0], "name": ""})], {}
    for name in rows.columns[rows.isna().any()]:
        filled = rows[name].notna().to_numpy()
        own_step = lengths[name] = _coarser_step(table, str(name), filled, times, step)
        readings = pd.Series(filled, starts).groupby(level=0).transform("sum").to_numpy()
        short = ~filled & (readings < HOUR / own_step if own_step else True)
        blanks.append(pd.DataFrame({"hour": starts[short], "row": positions[short], "name": name}))
    for name in energies:
        rows[name] /= (lengths.get(name) or interval_lengths(times)) / HOUR
    if energies and counts.max() > 1:
        table.note(f"{some(energies)}: energy is divided by the length of its interval.")
    partial = hours[_partial_hours(times - starts, starts, counts, step)]
    means = rows.groupby(starts).mean().reindex(hours)
    return Hours(means, hours[counts == 0], partial, pd.concat(blanks))


def _coarser_step(
    table: Table, name: str, filled: np.ndarray, times: pd.DatetimeIndex, step: pd.Timedelta
) -> pd.Timedelta | None:
    """Of a column that fills, say, every other row and never two in a row."""
    own = usual_step(times[filled])
    if filled.sum() < 2 or own <= step or HOUR % own or (np.diff(times[filled]) < own).any():
        return None
    table.note(f"{name} has a figure every {own.total_seconds() / 60:g} minutes.")
    return own


def gap_remarks(hours: Hours) -> Iterator[str]:
    """Notes for a file that may have gaps."""
    if len(hours.missing):
        yield f"{lacking_rows(hours.missing)} These stay gaps."
    partial = hours.partial
    for name, blanks in hours.blanks.groupby("name"):
        partial = partial.union(hours.means[name][blanks["hour"].unique()].dropna().index)
    if len(partial):
        yield f"{partly_covered(partial)} Each is the mean of the readings that it has."


def lacking_rows(hours: pd.DatetimeIndex) -> str:
    return f"no row for {counted(len(hours), 'hour')}: {stretches(hours)}."


def partly_covered(hours: pd.DatetimeIndex) -> str:
    return f"{counted(len(hours), 'hour')} only partly covered: {stretches(hours)}."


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


def _without_duplicates(table: Table, rows: pd.DataFrame, copies_allowed: bool) -> np.ndarray:
    """Which rows are kept."""
    exists = rows.index.notna()  # not so for an empty row in the hour that clocks skip
    repeated = rows.index.duplicated() & exists
    copies = repeated & (rows.reset_index().duplicated().to_numpy() if copies_allowed else False)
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
            f"change there, set {table.format_key}.timezone. If the time takes more than a day's "
            f"column and {table.prefix}columns.time, join them into one."
        )
    if not exists.any():
        table.faults.add("none of its times exists in that time zone.")
        table.faults.raise_if_any()
    return exists & ~repeated


def _partial_hours(
    past: pd.TimedeltaIndex, starts: pd.DatetimeIndex, counts: pd.Series, step: pd.Timedelta
) -> pd.Series:
    """Hours that their rows do not cover evenly. A file may change its step for a day or more."""
    position = pd.Series(0, starts).groupby(level=0).cumcount().to_numpy()
    even = past.total_seconds() * counts[starts].to_numpy() == 3600 * position
    covered = pd.Series(even, starts).groupby(level=0).all().reindex(counts.index, fill_value=True)
    run_length = counts.groupby((counts != counts.shift()).cumsum()).transform("size")
    return (counts > 0) & ~(covered & ((counts >= HOUR / step) | (run_length >= 23)))
