"""The events of one day, in lanes: checks, outages, units added, fast units, and shortfalls."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from sim.report.figures import canvas as cv
from sim.report.figures.outages import OUT, draw_spells, mark_trips
from solvers.model.arrays import Bools
from solvers.model.rules import TOLERANCE_MW

MOST_LANES = 6  # of each kind of unit
SHORTFALLS = {
    "unserved_mw": "Load shed",
    "overgeneration_mw": "Overgeneration",
    "reserve_shortfall_mw": "Reserve short",
}
KEY = {OUT: "Out", cv.ORANGE: "Added intraday", cv.GREEN: "Fast unit runs", cv.RED: "Shortfall"}


@dataclass(frozen=True)
class Lane:
    label: str
    active: Bools  # (hours,)
    colour: str
    unit: str | None = None
    units_out: tuple[int, ...] = ()  # whose spells it shows, in place of `active`


@dataclass(frozen=True)
class EventLanes:
    events: pd.DataFrame  # those that concern the day's hours
    hours: pd.DataFrame
    names: list[str]
    added: Bools  # (units, hours)
    fast: Bools  # (units, hours)
    shift: int  # hours before the day's first
    spells: pd.DataFrame | None = None  # as `spells_within` gives them
    lead_hours: int = 0

    @cached_property
    def checks(self) -> pd.DataFrame:
        return self.events[self.events["stage"] == "check"]

    @cached_property
    def is_recheck(self) -> Bools:
        """(checks,)"""
        if self.spells is None:
            return np.zeros(len(self.checks), dtype=bool)
        return np.asarray(self.checks["hour"] - self.checks["time"] < self.lead_hours)

    @cached_property
    def lanes(self) -> list[Lane]:
        never = np.zeros(len(self.hours), dtype=bool)
        lanes = [Lane("Check", never, "")] * (len(self.checks) > 0)
        lanes += [Lane("Recheck", never, "")] * bool(self.is_recheck.any())
        lanes += [Lane(label, never, OUT, None, units) for label, units in self._units_out()]
        lanes += self._unit_lanes(self.added, cv.ORANGE, "subfast")
        lanes += self._unit_lanes(self.fast, cv.GREEN, "fast")
        for column, label in SHORTFALLS.items():
            if (short := self.hours[column].to_numpy() > TOLERANCE_MW).any():
                lanes.append(Lane(label, short, cv.RED))
        return lanes

    @property
    def labels(self) -> list[str]:
        return [lane.label for lane in self.lanes]

    @property
    def start(self) -> int:
        """The time of the first check."""
        return int(self.checks["time"].min()) - self.shift if len(self.checks) else 1

    @property
    def least_rows(self) -> int:
        """The height that the legend needs."""
        return 5 if self.spells is None or self.spells.empty else 9

    def _units_out(self) -> list[tuple[str, tuple[int, ...]]]:
        """Running units that trip on this day come first, then the largest. The last may share."""
        if self.spells is None:
            return []
        is_blow = self.spells["was_running"] & (self.spells["trip"] >= self.start + self.shift)
        ranked = self.spells.assign(is_blow=is_blow)
        ranked = ranked.sort_values(["is_blow", "pmax_mw"], ascending=False).drop_duplicates("unit")
        count = MOST_LANES - (len(ranked) > MOST_LANES)
        named, rest = ranked[:count], tuple(ranked["unit"][count:])
        lanes: list[tuple[str, tuple[int, ...]]] = [
            (f"{cv.short(self.names[unit])}, {mw:,.0f} MW", (unit,))
            for unit, mw in zip(named["unit"], named["pmax_mw"], strict=True)
        ]
        return lanes + [(f"{len(rest):,} more out", rest)] * bool(rest)

    def _unit_lanes(self, on: Bools, colour: str, kind: str) -> list[Lane]:
        """In order of starting. Of too many, those that run least or all day share lanes."""
        (units,) = np.nonzero(on.any(axis=1))
        steady = units[on[units].all(axis=1) & (len(units) > MOST_LANES)]
        units = np.setdiff1d(units, steady)
        units = units[np.argsort(-on[units].sum(axis=1), kind="stable")]
        named, rest = np.split(units, [MOST_LANES - (len(units) > MOST_LANES)])
        lanes = [
            Lane(cv.short(self.names[unit]), on[unit], colour, self.names[unit])
            for unit in sorted(named, key=lambda unit: on[unit].argmax())
        ]
        if len(rest):
            lanes.append(Lane(f"{len(rest):,} more {kind}", on[rest].max(axis=0), colour))
        if len(steady):
            lanes.append(Lane(f"{len(steady):,} {kind}, all day", on[steady[0]], colour))
        return lanes

    def draw(self, axes: Axes) -> None:
        if not self.lanes:
            axes.set_yticks([])
            words = "No check, fast start or shortfall"
            axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", color=cv.GREY)
            return
        for row, lane in enumerate(self.lanes):
            if lane.active.any():
                axes.broken_barh(_spans(lane.active), (row - 0.3, 0.6), facecolor=lane.colour)
        handles = self._draw_checks(axes) + self._draw_decisions(axes) + self._draw_outages(axes)
        used = {lane.colour for lane in self.lanes}
        handles += [Patch(color=colour, label=KEY[colour]) for colour in KEY if colour in used]
        cv.name_rows(axes, self.labels)
        cv.legend(axes, handles)

    def _draw_checks(self, axes: Axes) -> list[Any]:
        times = self.checks["time"].to_numpy() - self.shift
        passed = self.checks["passed"].to_numpy(dtype=bool)
        uncovered = self.events.loc[self.events["stage"] == "uncovered", "time"] - self.shift
        short = np.isin(times, uncovered)
        rows, shown = self.is_recheck.astype(int), np.ones(len(times), dtype=bool)
        if rows.any():  # several checks then share a time, and a lane shows the worst of its own
            lacking = self.events[self.events["stage"] == "uncovered"]
            short = _keys(self.checks).isin(_keys(lacking))
            severity = pd.Series(short.astype(int) + ~passed)
            shown = (severity == severity.groupby([rows, times]).transform("max")).to_numpy()
        weighs_cost = self.checks["required_mw"].isna().all()
        handles: list[Any] = []
        for chosen, marker, colour, label in (
            (passed, ".", cv.GREY, "Nothing to add" if weighs_cost else "Test passed"),
            (
                ~passed & ~short,
                "x",
                cv.BLACK,
                "Additions weighed" if weighs_cost else "Test failed",
            ),
            (short, "X", cv.RED, "Failed, not covered"),
        ):
            if (at := chosen & shown).any():
                handles += axes.plot(times[at], rows[at], marker, color=colour, label=label)
        return handles

    def _draw_outages(self, axes: Axes) -> list[Any]:
        if self.spells is None:
            return []
        row_of = {unit: row for row, lane in enumerate(self.lanes) for unit in lane.units_out}
        spells = self.spells.assign(**{k: self.spells[k] - self.shift for k in ("trip", "repair")})
        draw_spells(axes, spells, row_of, len(self.hours), height=0.6)
        return mark_trips(axes, spells, row_of, min(self.start, 1))

    def _draw_decisions(self, axes: Axes) -> list[Any]:
        """A line from the time of each addition to the first hour that it switches on."""
        row_of = {lane.unit: row for row, lane in enumerate(self.lanes) if lane.unit is not None}
        made = self.events[
            (self.events["stage"] == "adjustment") & self.events["unit"].isin(row_of)
        ]
        if made.empty:
            return []
        rows, times = [row_of[unit] for unit in made["unit"]], made["time"] - self.shift
        ends = made["first_hour"] - self.shift - 0.5
        axes.hlines(rows, times, ends, color=cv.BLACK, linewidth=0.6)
        return list(axes.plot(times, rows, "D", color=cv.BLACK, markersize=3, label="Decided"))


def _keys(events: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(events[["time", "hour"]])


def _spans(active: Bools) -> list[tuple[float, float]]:
    """(left edge, hours) of each stretch."""
    starts, stops = np.flatnonzero(np.diff(active, prepend=False, append=False)).reshape(-1, 2).T
    return list(zip(starts + 0.5, stops - starts, strict=True))
