"""Single days: the dispatch, the forecasts, the stores, and a timeline of events."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sim.report import canvas as cv
from sim.report import reading
from sim.report.amounts import dollars
from sim.report.content import Section
from sim.report.reading import FAST, SLOW, SUBFAST, ShownDay
from sim.report.sections import forecasts, storage
from sim.report.sections.forecasts import quantities_of
from sim.report.sections.outages import OUT, draw_spells, mark_trips, spells_within
from sim.results.load import Results
from solvers.model.arrays import Bools, Floats, Ints
from solvers.model.rules import TOLERANCE_MW

STACK_IN, FORECAST_IN, STORES_IN, LANE_IN, GAP_IN = 2.6, 1.0, 0.7, 0.19, 0.2
LAYERS = {  # from the bottom up
    "Slow units": "#8A929B",
    "Subfast, planned": "#C9CED4",
    "Subfast, added": cv.ORANGE,
    "Fast units": cv.GREEN,
    "Other renewables": cv.YELLOW,
    "Solar used": cv.YELLOW,
    "Wind used": cv.SKY,
    "Stores discharge": storage.DISCHARGE,
    "Unserved": cv.RED,
    "Wind curtailed": "#DDEFFA",
    "Solar curtailed": "#FAF6C4",
}
EXPORT = "#B8A06A"
BESIDE_SOLAR = cv.BLUE  # the other renewables leave their yellow to the sun
CHECKS = "A check stands at the hour when it was made, one lead before the hour it concerns."


RECHECKS = "A trip brings rechecks of the hours in between; their mark shows the worst result."
MOST_LANES = 6  # of each kind of unit
SHORTFALLS = {
    "unserved_mw": "Load shed",
    "overgeneration_mw": "Overgeneration",
    "reserve_shortfall_mw": "Reserve short",
}
KEY = {OUT: "Out", cv.ORANGE: "Added intraday", cv.GREEN: "Fast unit runs", cv.RED: "Shortfall"}


def day_sections(results: Results) -> Iterator[Section]:
    policy, count = reading.chosen_policy(results, None), len(reading.costs_by_policy(results))
    days = {
        "typical": ("A typical day", "The one of median cost."),
        "worst": ("The worst day", f"The most expensive of the {count:,}."),
    }
    if len({reading.find_day(results, policy, day) for day in days}) == 1:
        days = {"worst": days["worst"] if count > 1 else ("The day", "")}
    checks = CHECKS if policy in reading.adjusting_policies(results) else ""
    checks += f" {RECHECKS}" if checks and results.has_outages else ""
    for day, (title, text) in days.items():
        yield Section(title, f"{text} {checks}".strip(), [day_figure(results, day)])
        checks = ""


def day_figure(
    results: Results, day: int | str | date = "typical", policy: str | None = None
) -> Figure:
    """`day` is "typical" (the median cost), "worst", a realization, or a backtest's date."""
    reading.require(results, *reading.SIMULATED)
    policy = reading.chosen_policy(results, policy)
    found = reading.find_day(results, policy, day)
    hours = reading.rows_of(results, "hours", policy, found).sort_values("hour")
    on, mw = _dispatch(results, policy, found)
    classes = reading.unit_classes(results, policy)
    planned = reading.planned_on(results, policy, found.first_hour, found.last_hour)
    happened = reading.rows_of(results, "events", policy, found)
    lead_hours = reading.rules_of(results)[policy]["lead_hours"]
    spells = None
    if results.has_outages:
        # From the day's first check on, since a trip then brings rechecks of the day's hours.
        since = found.first_hour - lead_hours * (policy in reading.adjusting_policies(results))
        spells = spells_within(results, policy, found.realization, since, found.last_hour)
        planned &= ~_added_anew(results, happened, found)
    timeline = EventLanes(
        happened,
        hours,
        [unit.name for unit in reading.system_of(results).units],
        added=on & ~planned & (classes == SUBFAST)[:, None],
        fast=on & (classes == FAST)[:, None],
        shift=found.first_hour - 1,
        spells=spells,
        lead_hours=lead_hours,
    )
    quantities, stores = quantities_of(results), reading.system_of(results).stores
    heights = [  # the stack's grows with its legend
        STACK_IN + 0.4 * bool(stores) + 0.2 * ("solar_mw" in hours) + 0.4 * (mw.min() < 0),
        *[FORECAST_IN] * len(quantities),
        *[STORES_IN, STORES_IN] * bool(stores),
        LANE_IN * max(len(timeline.labels), timeline.least_rows),
    ]
    figure, (stack, *middle, events) = cv.canvas(
        sum(heights) + (len(heights) - 1) * GAP_IN + 0.9,
        rows=heights,
        left_in=max(1.0, cv.margin_for(timeline.labels)),
        right_in=1.9,
        top_in=0.35,
        gap_in=GAP_IN,
    )
    for axes, quantity in zip(middle, quantities, strict=False):
        forecasts.draw_day(axes, results, quantity, hours, lead_hours)
    given_mw = taken_mw = np.zeros(len(hours))
    if stores:
        with_eve = replace(found, first_hour=found.first_hour - 1)
        rows = reading.rows_of(results, "storage", policy, with_eve)
        storage.draw_day(middle[-2], middle[-1], rows, stores, found.first_hour)
        given_mw, taken_mw = storage.flows_mw(rows, found.first_hour)
    layers = _layers(hours, mw.clip(0), planned, classes) | {"Stores discharge": given_mw}
    _stack(stack, layers, hours, taken_mw, -mw.clip(None, 0).sum(axis=0))
    timeline.draw(events)
    for axes in (stack, *middle, events):
        axes.set_xlim(min(timeline.start, 1) - 0.5, len(hours) + 0.5)
    for axes in (stack, *middle):
        axes.set_xticks([])
    cv.hour_along(
        events, len(hours), "Hour" if timeline.start > 0 else "Hour (up to 0: the day before)"
    )
    unserved_mwh = hours["unserved_mw"].sum()
    shed = f", {unserved_mwh:,.1f} MWh unserved" if unserved_mwh > TOLERANCE_MW else ""
    cv.title(stack, f"{policy}, {found.name}: {dollars(found.cost)}{shed}")
    return figure


def _dispatch(results: Results, policy: str, day: ShownDay) -> tuple[Bools, Floats]:
    """Each (units, hours)."""
    rows = reading.rows_of(results, "dispatch", policy, day, ["unit", "hour", "on", "mw"])
    shape = (len(reading.system_of(results).units), day.last_hour - day.first_hour + 1)
    cells = reading.positions(results, "unit", rows["unit"]), rows["hour"] - day.first_hour
    on, mw = np.zeros(shape, dtype=bool), np.zeros(shape)
    on[cells], mw[cells] = rows["on"], rows["mw"]
    return on, mw


def _added_anew(results: Results, events: pd.DataFrame, day: ShownDay) -> Bools:
    """(units, hours) that the intraday stage switched on. A trip may have voided their plan."""
    hours = np.arange(day.first_hour, day.last_hour + 1)
    added = np.zeros((len(reading.system_of(results).units), len(hours)), dtype=bool)
    made = events[events["stage"] == "adjustment"]
    units = reading.positions(results, "unit", made["unit"])
    for unit, first, last in zip(units, made["first_hour"], made["last_hour"], strict=True):
        added[unit] |= (first <= hours) & (hours <= last)
    return added


def _layers(hours: pd.DataFrame, mw: Floats, planned: Bools, classes: Ints) -> dict[str, Floats]:
    """With the stores' discharge, those up to the unserved load add up to what takes power."""
    solar = hours.reindex(columns=["solar_mw", "solar_curtailed_mw"], fill_value=0.0)
    solar_mw, lost_mw = solar.to_numpy().T
    return {
        "Slow units": mw[classes == SLOW].sum(axis=0),
        "Subfast, planned": (mw * planned)[classes == SUBFAST].sum(axis=0),
        "Subfast, added": (mw * ~planned)[classes == SUBFAST].sum(axis=0),
        "Fast units": mw[classes == FAST].sum(axis=0),
        "Other renewables": hours["profile_mw"].to_numpy(),
        "Solar used": solar_mw - lost_mw,
        "Wind used": (hours["wind_mw"] - hours["curtailed_mw"]).to_numpy(),
        "Unserved": hours["unserved_mw"].to_numpy(),
        "Wind curtailed": hours["curtailed_mw"].to_numpy(),
        "Solar curtailed": lost_mw,
    }


def _stack(
    axes: Axes, layers: dict[str, Floats], hours: pd.DataFrame, charge_mw: Floats, export_mw: Floats
) -> None:
    edges, load_mw = cv.hour_edges(1, len(hours)), hours["load_mw"].to_numpy()
    colours = LAYERS | ({"Other renewables": BESIDE_SOLAR} if "solar_mw" in hours else {})
    taken_mw, takers = charge_mw + export_mw, []
    if export_mw.max() > TOLERANCE_MW:
        axes.stairs(-taken_mw, edges, baseline=-charge_mw, fill=True, color=EXPORT, label="Exports")
        takers.append("exports")
    if charge_mw.max() > TOLERANCE_MW:
        takers.append("charging")
        axes.stairs(-charge_mw, edges, fill=True, color=storage.CHARGE, label="Stores charge")
    bottom = np.zeros(len(load_mw))
    for label, colour in colours.items():
        top = bottom + layers[label]
        if layers[label].max() > TOLERANCE_MW:
            axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, label=label)
        bottom = top
    line: dict[str, Any] = {"edges": edges, "baseline": None, "color": cv.BLACK, "linewidth": 1}
    axes.stairs(load_mw, label="Load", **line)
    if takers:
        label = "Load and " + ",\n".join(takers)
        axes.stairs(load_mw + taken_mw, linestyle=":", label=label, **line)
    axes.set(ylabel="Power, MW", ylim=(-1.1 * taken_mw.max() if takers else 0, None))
    cv.legend(axes, axes.get_legend_handles_labels()[0][::-1])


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
        hits_day = self.spells["was_running"] & (self.spells["trip"] >= self.start + self.shift)
        ranked = self.spells.assign(hits_day=hits_day)
        ranked = ranked.sort_values(["hits_day", "pmax_mw"], ascending=False).drop_duplicates(
            "unit"
        )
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
