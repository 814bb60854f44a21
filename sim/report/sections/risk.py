"""When and where load is shed, or reserve falls short."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow.dataset as ds
from matplotlib.figure import Figure

from sim.errors import InputError
from sim.report import canvas as cv
from sim.report import reading
from sim.report.content import PageTable, Section
from sim.report.period import calendar_steps
from sim.report.sections.fuels import with_hours
from sim.results.load import Results
from sim.results.wording import percent
from sim.words import counted
from solvers.model.arrays import Floats
from solvers.model.rules import TOLERANCE_MW

SHED = "unserved_mw"
SHORTFALLS = {SHED: ("Load shed", cv.RED), "reserve_shortfall_mw": ("Reserve short", cv.ORANGE)}
MOST_BUSES = 8


def risk_sections(results: Results) -> Iterator[Section]:
    """Of the last policy, or if that has no shortfall, of the last that has."""
    policies = reading.policies_of(results) if reading.has_table(results, "hours") else []
    if not (at_risk := [policy for policy in policies if _shortfalls(results, policy)]):
        return
    policy, count = at_risk[-1], reading.sample_shape(results)[0]
    text = f"In the {counted(count, 'traced outcome')}: " * (results.kind == "run")
    text += f"{policies[-1]} has no shortfall. " * (policy != policies[-1])
    shortfalls = _shortfalls(results, policy)
    text += f"{policy} sheds no load. " * (SHED not in shortfalls)
    for column, mw in shortfalls.items():
        by_hour, hours = _by_hour(results, mw), np.count_nonzero(mw > TOLERANCE_MW)
        text += (
            f"{policy} {'sheds load' if column == SHED else 'is short of reserve'} in {hours:,} of "
            f"{mw.size:,} hours, with {percent(by_hour.max() / by_hour.sum())} of the energy in "
            f"hour {by_hour.argmax() + 1}{' of the day' * (results.kind == 'backtest')}. "
        )
    table = _bus_table(results, policy) if SHED in shortfalls else None
    yield Section("Load at risk", text.strip(), [risk_figure(results, policy)], table)


def _shortfalls(results: Results, policy: str) -> dict[str, Floats]:
    """(realizations, hours), of those that occur."""
    each = {column: reading.hourly(results, policy, column) for column in SHORTFALLS}
    return {column: mw for column, mw in each.items() if mw.max() > TOLERANCE_MW}


def _by_hour(results: Results, mw: Floats) -> Floats:
    """The mean over realizations, or a backtest's sum for each hour of the day."""
    if results.kind != "backtest":
        return np.asarray(mw.mean(axis=0))
    days = reading.backtest_days(results)
    midnights = np.repeat(days["first_hour"] - 1, days["last_hour"] - days["first_hour"] + 1)
    return np.bincount(np.arange(mw.size) - np.asarray(midnights), mw[0]).astype(float)


def shed_by_bus(results: Results, policy: str) -> pd.DataFrame:
    """`mwh` as a mean over realizations, and the number of `hours`. The most comes first."""
    wanted = (ds.field("policy") == policy) & (ds.field(SHED) > 0)
    rows = reading.rows_where(results, "buses", wanted, ["bus", SHED]).astype({"bus": str})
    buses = rows.groupby("bus")[SHED].agg(mwh="sum", hours="size")
    buses["mwh"] /= reading.sample_shape(results)[0]
    return buses.sort_values("mwh", ascending=False, kind="stable")


def _bus_table(results: Results, policy: str) -> PageTable | None:
    if reading.system_of(results).network is None:
        return None
    buses = shed_by_bus(results, policy)
    rows = [
        [bus, f"{mwh:,.3f}", percent(mwh / buses["mwh"].sum()), f"{hours:,}"]
        for bus, mwh, hours in buses.head(MOST_BUSES).itertuples()
    ]
    caption = "Where no line binds, shedding costs the same at any bus, so its place says little."
    caption += f" Left out: {len(buses) - len(rows):,} more." * (len(buses) > len(rows))
    mwh = "Mean MWh shed" if results.kind == "run" else "MWh shed"
    return PageTable(["Bus", mwh, "Share", "Hours with shedding"], rows, caption=caption)


def risk_figure(results: Results, policy: str | None = None) -> Figure:
    """Load shed and reserve short by hour, and in a backtest also by day or month."""
    policy = reading.chosen_policy(with_hours(results), policy)
    if not (shortfalls := _shortfalls(results, policy)):
        raise InputError(f"{policy} has no shortfall in the traced hours of {results.path}.")
    is_backtest, rows = results.kind == "backtest", len(shortfalls)
    figure, panels = cv.canvas(
        0.9 + 1.5 * rows, [1] * rows, 1 + is_backtest, top_in=0.35, right_in=0.45, gap_in=0.55
    )
    panel = iter(panels)
    for column, mw in shortfalls.items():
        (label, colour), by_hour, axes = SHORTFALLS[column], _by_hour(results, mw), next(panel)
        axes.stairs(by_hour, cv.hour_edges(1, len(by_hour)), fill=True, color=colour)
        cv.hour_along(axes, len(by_hour), "Hour of the day" if is_backtest else "Hour")
        axes.set(xlim=(0.5, len(by_hour) + 0.5), ylabel="MWh")
        cv.title(axes, f"{label}: {reading.sample_words(results, policy)}")
        if is_backtest:
            steps, axes = calendar_steps(results), next(panel)
            axes.stairs(steps.sums(mw[0]), steps.edges, fill=True, color=colour)
            steps.along(axes, most_ticks=3)
            axes.set_ylabel(f"MWh a {steps.name}")
    for axes in panels[: -1 - is_backtest]:
        axes.set_xlabel("")
    return figure
