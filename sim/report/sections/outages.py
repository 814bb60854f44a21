"""Forced outages: their figures, and the marks that other charts draw for them."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.dataset as ds
from matplotlib.axes import Axes

from sim.report import canvas as cv
from sim.report import reading
from sim.report.content import PageTable, Section
from sim.results.load import Results
from sim.results.spells import find_spells
from sim.results.wording import percent
from sim.words import counted
from solvers.model.arrays import Bools

CAPTION = (
    "A trip between the gate and hour 1 of a unit that was to be on counts for the {}, but "
    "not among the trips a day. Policies run different units, so their days with a trip differ: "
    "compare policies by the savings above."
)
OUT, NOT_BACK = cv.PURPLE, "#F0D7E5"


def outage_sections(results: Results) -> Iterator[Section]:
    """None without outages."""
    if not results.has_outages:
        return
    policies, count = list(results.info["policies"]), len(reading.costs_by_policy(results))
    sample = counted(count, "day" if results.kind == "backtest" else "traced realization")
    if spells_of(results, policies[0]).empty:
        yield Section("Forced outages", f"No unit trips in the {sample}.")
        return
    out_mw = mean_out_mw(results, policies[0])
    share = out_mw / sum(unit.pmax_mw for unit in reading.system_of(results).units)
    text = (
        f"Every policy meets the same outages. Over the {sample}, there are "
        f"{trips_a_day(results, policies[0])[0]:,.2f} trips a day, and a mean of "
        f"{out_mw:,.1f} MW is out, {percent(share)} of the units' capacity."
    )
    columns = [_figures(results, policy) for policy in policies]
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    caption = CAPTION.format("first day" if results.kind == "backtest" else "day")
    yield Section("Forced outages", text, table=PageTable(["", *policies], rows, caption=caption))


def _figures(results: Results, policy: str) -> dict[str, str]:
    follows = adjustments_after_trips(results, policy)
    figures = {
        "Trips of running units, a day": f"{trips_a_day(results, policy)[1]:,.2f}",
        "Adjustments made in the hour of a trip": (
            f"{percent(follows.mean())} of {len(follows):,}" if len(follows) else "-"
        ),
    }
    for word, days in zip(("with", "without"), days_by_trip(results, policy), strict=True):
        figures[f"Days {word} a running unit's trip"] = f"{len(days):,}"
        for label, column, form in (
            (f"Mean cost {word} one, $", "total_cost", "z,.0f"),
            (f"Mean unserved energy {word} one, MWh", "unserved_mwh", "z,.2f"),
        ):
            figures[label] = format(days[column].mean(), form) if len(days) else "-"
    return figures


@reading.once
def spells_of(results: Results, policy: str) -> pd.DataFrame:
    """As `find_spells` gives them."""
    events, units = _events(results, policy, ["trip", "repair"]), reading.system_of(results).units
    events["unit"] = reading.positions(results, "unit", events["unit"])
    return find_spells(events, units, partial(_ran_before, results, policy))


def spells_within(
    results: Results, policy: str, realization: int, first_hour: int, last_hour: int
) -> pd.DataFrame:
    """Those that touch these hours. There are none in a folder without outages."""
    if not results.has_outages:
        return pd.DataFrame(columns=["unit", "trip", "repair", "pmax_mw", "was_running"])
    spells = spells_of(results, policy)
    touches = (spells["trip"] <= last_hour) & (spells["repair"] > first_hour)
    return spells[touches & (spells["realization"] == realization)]


def hours_out(spells: pd.DataFrame, units: int, first_hour: int, last_hour: int) -> Bools:
    """(units, hours), from the spells of one realization."""
    hours = np.arange(first_hour, last_hour + 1)
    out = np.zeros((units, len(hours)), dtype=bool)
    for unit, trip, repair in zip(spells["unit"], spells["trip"], spells["repair"], strict=True):
        out[unit] |= (trip <= hours) & (hours < repair)
    return out


def mean_out_mw(results: Results, policy: str) -> float:
    spells, (count, hours) = spells_of(results, policy), reading.sample_shape(results)
    lengths = spells["repair"].clip(1, hours + 1) - spells["trip"].clip(1, hours + 1)
    return float(lengths @ spells["pmax_mw"]) / (count * hours)


def trips_a_day(results: Results, policy: str) -> tuple[float, float]:
    """Of all units and of running ones, in 24 of the simulated hours."""
    spells, (count, hours) = spells_of(results, policy), reading.sample_shape(results)
    running, days = spells["was_running"][spells["trip"].between(1, hours)], count * hours / 24
    return len(running) / days, running.sum() / days


def adjustments_after_trips(results: Results, policy: str) -> Bools:
    """For each check that added something, whether a unit tripped in the hour when it was made."""
    made = _events(results, policy, ["adjustment"])
    made = made[made["hour"] <= reading.sample_shape(results)[1]]
    made = made.drop_duplicates(["realization", "time", "hour"])
    trips = pd.MultiIndex.from_frame(spells_of(results, policy)[["realization", "trip"]])
    return np.asarray(pd.MultiIndex.from_frame(made[["realization", "time"]]).isin(trips))


def days_by_trip(results: Results, policy: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Rows of `realizations` with a running unit's trip, and without.

    A trip before hour 1 counts for the first day, which then starts without the unit.
    """
    days = results.realizations[results.realizations["policy"] == policy]
    spells = spells_of(results, policy)
    spells = spells[spells["was_running"]]
    if results.kind == "backtest":
        days = days.sort_values("first_hour")
        is_hit = np.isin(np.arange(len(days)), days["last_hour"].searchsorted(spells["trip"]))
    else:
        is_hit = days["realization"].isin(spells["realization"]).to_numpy()
    return days[is_hit], days[~is_hit]


def _events(results: Results, policy: str, stages: list[str]) -> pd.DataFrame:
    wanted = (ds.field("policy") == policy) & ds.field("stage").isin(stages)
    columns = ["realization", "time", "stage", "hour", "unit"]
    return reading.rows_where(results, "events", wanted, columns)


def _ran_before(results: Results, policy: str, spells: pd.DataFrame) -> Bools:
    """By the dispatch, so never for a trip up to hour 1."""
    system = reading.system_of(results)
    shape = (reading.sample_shape(results)[0], system.hours + 1, len(system.units))
    hour_before = (spells["trip"] - 1).clip(lower=0)
    cells = np.ravel_multi_index((spells["realization"], hour_before, spells["unit"]), shape)
    ran = np.zeros(len(spells), dtype=bool)
    wanted = (ds.field("policy") == policy) & ds.field("on").cast("bool")
    for batch in reading.batches(results, "dispatch", ["realization", "hour", "unit"], wanted):
        place = batch["realization"].to_numpy(), batch["hour"].to_numpy()
        on = np.ravel_multi_index((*place, reading.row_positions(results, batch, "unit")), shape)
        ran |= np.isin(cells, on)
    return ran


def draw_spells(
    axes: Axes, spells: pd.DataFrame, row_of: Mapping[int, int], last_hour: int, height: float
) -> None:
    """A bar for each spell, in its unit's row."""
    for unit, own in spells[spells["unit"].isin(row_of)].groupby("unit"):
        lengths = np.minimum(own["repair"], last_hour + 1) - own["trip"]
        bars = list(zip(own["trip"] - 0.5, lengths, strict=True))
        axes.broken_barh(bars, (row_of[unit] - height / 2, height), facecolor=OUT)


def mark_trips(
    axes: Axes, spells: pd.DataFrame, row_of: Mapping[int, int], first_hour: int
) -> list[Any]:
    """Each in its first hour out. Gives the handles for a legend."""
    shown = spells[spells["unit"].isin(row_of) & (spells["trip"] >= first_hour)]
    handles: list[Any] = []
    for was_running, face, label in (
        (True, cv.BLACK, "Trips while running"),
        (False, "white", "Trips while off"),
    ):
        if len(trips := shown[shown["was_running"] == was_running]):
            style: dict[str, Any] = {"markerfacecolor": face, "markersize": 5, "label": label}
            rows = [row_of[unit] for unit in trips["unit"]]
            handles += axes.plot(trips["trip"], rows, "v", color=cv.BLACK, mew=0.7, **style)
    return handles
