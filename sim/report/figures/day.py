"""One day: the dispatch, the weather and its forecasts, the stores, and what each stage did."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim.report import reading, streaming
from sim.report.figures import canvas as cv
from sim.report.figures import forecasts, storage
from sim.report.figures.timeline import EventLanes
from sim.report.forecast_reading import quantities_of
from sim.report.outage_reading import spells_within
from sim.report.reading import FAST, SLOW, SUBFAST, ShownDay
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
BESIDE_SOLAR = cv.BLUE  # the other renewables leave their yellow to the sun


def day_figure(
    results: Results, day: int | str | date = "typical", policy: str | None = None
) -> Figure:
    """`day` is "typical" (the median cost), "worst", a realization, or a backtest's date."""
    reading.require(results, *reading.SIMULATED)
    policy = reading.chosen_policy(results, policy)
    found = reading.find_day(results, policy, day)
    hours = streaming.rows_of(results, "hours", policy, found).sort_values("hour")
    on, mw = _dispatch(results, policy, found)
    classes = reading.unit_classes(results, policy)
    planned = streaming.planned_on(results, policy, found.first_hour, found.last_hour)
    happened = streaming.rows_of(results, "events", policy, found)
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
    heights = [
        STACK_IN + 0.4 * bool(stores) + 0.2 * ("solar_mw" in hours),  # for a longer legend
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
        rows = streaming.rows_of(results, "storage", policy, with_eve)
        storage.draw_day(middle[-2], middle[-1], rows, stores, found.first_hour)
        given_mw, taken_mw = storage.flows_mw(rows, found.first_hour)
    layers = _layers(hours, mw, planned, classes) | {"Stores discharge": given_mw}
    _stack(stack, layers, hours, taken_mw)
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
    cv.title(stack, f"{policy}, {found.name}: ${found.cost:,.0f}{shed}")
    return figure


def _dispatch(results: Results, policy: str, day: ShownDay) -> tuple[Bools, Floats]:
    """Each (units, hours)."""
    rows = streaming.rows_of(results, "dispatch", policy, day, ["unit", "hour", "on", "mw"])
    shape = (len(reading.system_of(results).units), day.last_hour - day.first_hour + 1)
    cells = streaming.unit_positions(results, rows["unit"]), rows["hour"] - day.first_hour
    on, mw = np.zeros(shape, dtype=bool), np.zeros(shape)
    on[cells], mw[cells] = rows["on"], rows["mw"]
    return on, mw


def _added_anew(results: Results, events: pd.DataFrame, day: ShownDay) -> Bools:
    """(units, hours) that the intraday stage switched on. A trip may have voided their plan."""
    hours = np.arange(day.first_hour, day.last_hour + 1)
    added = np.zeros((len(reading.system_of(results).units), len(hours)), dtype=bool)
    made = events[events["stage"] == "adjustment"]
    units = streaming.unit_positions(results, made["unit"])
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


def _stack(axes: Axes, layers: dict[str, Floats], hours: pd.DataFrame, charge_mw: Floats) -> None:
    edges, load_mw = cv.hour_edges(1, len(hours)), hours["load_mw"].to_numpy()
    colours = LAYERS | ({"Other renewables": BESIDE_SOLAR} if "solar_mw" in hours else {})
    if is_charged := charge_mw.max() > TOLERANCE_MW:
        axes.stairs(-charge_mw, edges, fill=True, color=storage.CHARGE, label="Stores charge")
    bottom = np.zeros(len(load_mw))
    for label, colour in colours.items():
        top = bottom + layers[label]
        if layers[label].max() > TOLERANCE_MW:
            axes.stairs(top, edges, baseline=bottom, fill=True, color=colour, label=label)
        bottom = top
    line: dict[str, Any] = {"edges": edges, "baseline": None, "color": cv.BLACK, "linewidth": 1}
    axes.stairs(load_mw, label="Load", **line)
    if is_charged:
        axes.stairs(load_mw + charge_mw, linestyle=":", label="Load and charging", **line)
    axes.set(ylabel="Power, MW", ylim=(-1.1 * charge_mw.max() if is_charged else 0, None))
    cv.legend(axes, axes.get_legend_handles_labels()[0][::-1])
