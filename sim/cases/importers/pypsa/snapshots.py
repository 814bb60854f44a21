"""A PyPSA network's snapshots, which must be consecutive hours."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.limits import MAX_HOURS, check_count
from sim.inputs.tables.table import TEXT, Table, as_text
from sim.inputs.times.clock import Clock
from sim.inputs.times.hourly import HOUR
from sim.inputs.times.starts import read_times
from sim.inputs.times.timestamps import moments_of

TIME_OF_DAY = re.compile(r"(\d\d?:\d\d)(:\d\d)?")
LIKE_A_TIME = re.compile(
    r"\d[-:/]\d|\d\.\d+\.|\d{8}|\d ?(h|min|days?|[ap]m)\b"
    r"|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(\b|[ru]+ary|ch|il|[ey]\b|ust|\w*ber)",
    re.IGNORECASE,
)


def refuse_weights(network: Any, column: str, faults: Faults) -> None:
    weights = network.snapshot_weightings[column]
    for snapshot, weight in weights[weights != 1][:1].items():
        faults.add(
            f"snapshots must be hours, but the weighting {column!r} is {weight} at {snapshot}."
        )


def times_of(network: Any, form: Format, faults: Faults) -> pd.DatetimeIndex | None:
    """None if the snapshots have no dates."""
    snapshots = network.snapshots
    check_count(len(snapshots), MAX_HOURS, "snapshots", faults.source)
    times = snapshots.to_timestamp() if isinstance(snapshots, pd.PeriodIndex) else snapshots
    if not isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        times = _from_text([as_text(snapshot) for snapshot in snapshots], form, faults)
    if times is None:
        return None
    for at in np.flatnonzero(times[1:] - times[:-1] != HOUR)[:1]:
        faults.add(
            f"snapshots must be consecutive hours, but {snapshots[at + 1]} follows {snapshots[at]}."
        )
    if isinstance(times, pd.TimedeltaIndex):
        return None
    return pd.DatetimeIndex(times, freq=None, name=None).as_unit("us")


def _from_text(
    texts: list[str], form: Format, faults: Faults
) -> pd.DatetimeIndex | pd.TimedeltaIndex | None:
    """PyPSA leaves as text the times that pandas cannot read. None if they are numbers or names."""
    if not any(map(LIKE_A_TIME.search, texts)):
        return None
    if all(map(TIME_OF_DAY.fullmatch, texts)):
        clock = pd.to_timedelta([t if t.count(":") == 2 else f"{t}:00" for t in texts])
        days = np.cumsum([0, *(clock[1:] < clock[:-1])])
        return clock + pd.to_timedelta(days, "D")
    cells = pd.Series(texts, dtype=TEXT)
    if len(cells) == 1 and moments_of(cells).hasnans:
        return None
    table = Table(Path(faults.source), form, "case.", "case.format", faults, headers=["snapshot"])
    table.row_numbers, table.columns = list(range(1, len(cells) + 1)), [cells]
    return read_times(table, Clock(0))
