"""A PyPSA network's snapshots, which must follow one another, as hours."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.keys import PypsaOptions
from sim.inputs.faults import Faults
from sim.inputs.format import Format
from sim.inputs.limits import MAX_HOURS, check_count
from sim.inputs.tables.table import TEXT, Table, as_text
from sim.inputs.times.clock import Clock
from sim.inputs.times.hourly import HOUR
from sim.inputs.times.starts import read_times
from sim.inputs.times.timestamps import moments_of
from sim.words import Caveat
from solvers.model.arrays import Floats

TIME_OF_DAY = re.compile(r"(\d\d?:\d\d)(:\d\d)?")
LIKE_A_TIME = re.compile(
    r"\d[-:/]\d|\d\.\d+\.|\d{8}|\d ?(h|min|days?|[ap]m)\b"
    r"|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(\b|[ru]+ary|ch|il|[ey]\b|ust|\w*ber)",
    re.IGNORECASE,
)
DAY_H = 24
OWN_HOURS = "case.weightings=false runs the snapshots for their own hours alone."


class Snapshots:
    """A longer one is held for its hours, and shorter ones are averaged."""

    def __init__(
        self, network: Any, options: PypsaOptions, faults: Faults, notes: list[str]
    ) -> None:
        self._index, self._weights = network.snapshots, network.snapshot_weightings
        self._faults, self._notes, self._is_weighted = faults, notes, options.weightings
        check_count(len(self._index), MAX_HOURS, "snapshots", faults.source)
        starts = _starts(self._index, options.format, faults)
        self._is_dated = isinstance(starts, pd.DatetimeIndex)
        lengths_h = self._lengths_h(starts)
        self._lengths = np.ones(len(self._index)) if lengths_h is None else lengths_h
        self._ends_h = self._lengths.cumsum().round(4)
        self.hours, self.step_h = int(np.ceil(self._ends_h[-1])), float(np.median(self._lengths))
        check_count(self.hours, MAX_HOURS, "hours", faults.source)
        if self._ends_h[-1] % 1:
            faults.add(
                f"the snapshots last {self._ends_h[-1]:g} h. Keep whole hours of them, with "
                "network.set_snapshots."
            )
        self.times: pd.DatetimeIndex | None = None
        if starts is not None and self._is_dated:
            hours = pd.date_range(starts[0], periods=self.hours, freq="h", unit="us")
            self.times = pd.DatetimeIndex(hours, freq=None)
        self.are_averaged = bool((self._ends_h % 1).any())
        self.are_held = not self.are_averaged and self.hours > len(self._index)
        if self.are_averaged:
            averaged = f"The {len(self._index):,} snapshots are averaged to {self.hours:,} hours."
            notes.append(Caveat(f"{averaged} Swings within an hour are lost, with their cost."))
        elif self.are_held:
            notes.append(f"Each snapshot is held for its hours, {self.hours:,} in all.")

    def hourly(self, values: Floats) -> Floats:
        """From (snapshots, ...) to (hours, ...)."""
        if not self.are_averaged:
            return values.repeat(np.diff(self._ends_h, prepend=0).astype(int), axis=0)
        cuts_h = np.union1d(self._ends_h, np.arange(self.hours))
        pieces = values[np.searchsorted(self._ends_h, cuts_h[1:])]
        firsts = np.searchsorted(cuts_h, np.arange(self.hours))
        means = np.add.reduceat((pieces.T * np.diff(cuts_h)).T, firsts)
        least, most = (end.reduceat(pieces, firsts) for end in (np.minimum, np.maximum))
        return means.clip(least, most)  # so that what is steady stays so, to the last digit

    def refuse_other_hours_of_stores(self) -> None:
        weights = self._weights["stores"].to_numpy(dtype=float)
        for at in np.flatnonzero(~np.isclose(weights, self._lengths, 1e-4) & self._is_weighted)[:1]:
            self._faults.add(
                f"snapshot {self._index[at]} counts {self._lengths[at]:g} h for costs, but its "
                f"weighting 'stores' is {weights[at]:g}, as in a representative period. {OWN_HOURS}"
            )

    def _lengths_h(self, starts: pd.DatetimeIndex | pd.TimedeltaIndex | None) -> Floats | None:
        """None after a fault."""
        index, weights = self._index, self._weights["objective"].to_numpy(dtype=float)
        if self._is_weighted and len(wrong := np.flatnonzero(~(weights > 0) | np.isinf(weights))):
            cause = f"the weighting of snapshot {index[wrong[0]]} is {weights[wrong[0]]:g}"
            self._faults.add(f"{cause}, and must be its hours. {OWN_HOURS}")
            return None
        if starts is None or len(starts) == 1:
            if self._is_weighted and len(index) > 1 and weights.max() > DAY_H:
                self._faults.add(
                    f"snapshots without times that count up to {weights.max():g} h are "
                    f"representative periods, which cannot be represented. {OWN_HOURS}"
                )
                return None
            return weights if self._is_weighted else np.ones(len(index))
        gaps_h = self._gaps_h(starts, weights)
        with np.errstate(all="ignore"):
            scaled = weights * gaps_h[0] / weights[0]
        own = (x for x in (scaled, np.full(len(index), gaps_h[0])) if gaps_h[0] > 0 < x[-1])
        own_h = next((x for x in own if np.allclose(x[:-1], gaps_h, 1e-4)), None)
        differs = ~np.isclose(weights[:-1], gaps_h, 1e-4)
        if self._is_weighted and not differs.any():
            return np.append(gaps_h, gaps_h[-1] if weights[-1] == weights[-2] else weights[-1])
        if not self._is_weighted and own_h is not None:
            self._notes.append("The weightings are left out: costs are for the snapshots' hours.")
            return np.append(gaps_h, own_h[-1])
        jumps = gaps_h != np.median(gaps_h)
        at = int(np.argmax(jumps if own_h is None and jumps.any() else differs))
        one = "Keep one period with network.set_snapshots, and set case.weightings=false."
        self._faults.add(
            f"snapshots must be consecutive hours or spans of hours, but {index[at + 1]} follows "
            f"{index[at]}, whose weighting is {weights[at]:g}. Representative periods cannot be "
            f"represented. {one if own_h is None else OWN_HOURS}"
        )
        return None

    def _gaps_h(self, starts: pd.DatetimeIndex | pd.TimedeltaIndex, weights: Floats) -> Floats:
        """From each to the next, but for a 29 February that is left out, as PyPSA-Eur does."""
        gaps_h = np.array((starts[1:] - starts[:-1]) / HOUR, dtype=float)
        if isinstance(starts, pd.DatetimeIndex):
            leaps = starts.is_leap_year[1:] & (starts.month[:-1] == 2) & (starts.month[1:] == 3)
            leaps &= (starts.day[:-1] < 29) & (gaps_h > DAY_H) & (gaps_h != weights[:-1])
            if leaps.any():
                self._is_dated = False
                self._notes.append("29 February is missing, so the hours have numbers, not dates.")
            gaps_h -= DAY_H * leaps
        return gaps_h


def _starts(
    snapshots: pd.Index, form: Format, faults: Faults
) -> pd.DatetimeIndex | pd.TimedeltaIndex | None:
    times = snapshots.to_timestamp() if isinstance(snapshots, pd.PeriodIndex) else snapshots
    if isinstance(times, pd.DatetimeIndex | pd.TimedeltaIndex):
        return times
    return _from_text([as_text(snapshot) for snapshot in snapshots], form, faults)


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
