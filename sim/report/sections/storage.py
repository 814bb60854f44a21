"""What the stores hold and give: over all realizations, and on one day."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.dataset as ds
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from sim.errors import InputError, unknown
from sim.report import canvas as cv
from sim.report import reading
from sim.report.content import PageTable, Section
from sim.report.period import BACKTEST_DAYS, ShownPeriod, shown_period
from sim.results.load import Results
from sim.words import counted
from solvers.model.arrays import Floats, Ints
from solvers.model.components.storage import StorageUnit

MOST_ROWS = 40
HEADERS = ("Discharged\nMWh", "Charged\nMWh", "Cycles", "Spilled\nMWh", "Short at the\nend, MWh")
CYCLE = "A cycle draws all the energy above min_mwh once."
SAMPLES = {
    "run": "Means over the traced realizations. ",
    "backtest": "Means per day, apart from what is short at the backtest's end. ",
    "solve": "",
}
DISCHARGE, CHARGE, BAND = "#5E3C99", "#B2ABD2", "#9C8FC9"
PANEL_IN, ROW_IN, GAP_IN = 1.7, 0.145, 0.25


@dataclass(frozen=True)
class StoreUse:
    """Under one policy, on the traced realizations."""

    mw: Floats  # (realizations, hours): the stores' net output
    mwh: Floats  # (realizations, hours): what they hold at each hour's end
    mean_mwh: Floats  # (stores, hours)
    # A row for each store: the MWh `discharged`, `charged`, `spilled` and `drawn` in a realization
    # or a backtest's day, those `short` of final_mwh at the end, and those `usable`.
    by_store: pd.DataFrame


def storage_sections(results: Results) -> Iterator[Section]:
    """None without stores."""
    if not (stores := reading.system_of(results).stores):
        return
    mw, mwh = sum(s.power_mw for s in stores), sum(s.energy_mwh for s in stores)
    text = f"The case has {counted(len(stores), 'store')} of {_size(mw)} MW and {_size(mwh)} MWh"
    text += " in all." if len(stores) > 1 else "."
    if results.info.get("days", 0) > BACKTEST_DAYS:
        text += " The panels by hour show the week around the worst day."
    table = PageTable(["Policy", *HEADERS], _policy_rows(results), 1, SAMPLES[results.kind] + CYCLE)
    yield Section("Storage", text, [storage_figure(results)], table)
    if len(stores) > 1:
        yield Section("Each store", table=_store_table(results))


def swept_storage_sections(sweep: Results) -> Iterator[Section]:
    """None if no job has stores."""
    rows = []
    for number, job in sweep.jobs.items():
        if (job.path / "storage.parquet").exists():
            labels = [str(number), *map(str, sweep.info["jobs"][number]["values"].values())]
            for row in _policy_rows(job):
                rows.append(labels + row)
                labels = [""] * len(labels)
    if rows:
        headers = ["Job", *sweep.keys, "Policy", *HEADERS]
        caption = SAMPLES[sweep.info["command"]] + CYCLE
        yield Section("Storage", table=PageTable(headers, rows, len(sweep.keys) + 2, caption))


def _policy_rows(results: Results) -> list[list[str]]:
    return [[name, *_cells(use.by_store.sum())] for name, use in use_by_policy(results).items()]


def _store_table(results: Results) -> PageTable:
    system, policy = reading.system_of(results), reading.chosen_policy(results, None)
    stores = {store.name: store for store in system.stores}
    ranked = use_by_policy(results)[policy].by_store
    ranked = ranked.sort_values("discharged", ascending=False, kind="stable")
    rows = []
    for name, use in ranked.head(MOST_ROWS).iterrows():
        store = stores[name]
        bus = [system.network.topology.buses[store.bus]] if system.network else []
        rows.append([name, *bus, _size(store.power_mw), _size(store.energy_mwh), *_cells(use)])
    labels = ["Store", "Bus"] if system.network else ["Store"]
    rest = f" Left out: {len(ranked) - len(rows):,} more." if len(ranked) > len(rows) else ""
    caption = f"Under {policy}, from the one that discharges most.{rest}"
    return PageTable([*labels, "Power\nMW", "Energy\nMWh", *HEADERS], rows, len(labels), caption)


def _cells(use: pd.Series) -> list[str]:
    cycles = f"{use['drawn'] / use['usable']:,.2f}" if use["usable"] > 0 else "-"
    mwh = [f"{use[key]:,.1f}" for key in ("discharged", "charged", "spilled", "short")]
    return [*mwh[:2], cycles, *mwh[2:]]


def _size(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def stores_of(results: Results) -> tuple[StorageUnit, ...]:
    reading.require(results, *reading.SIMULATED, "solve")
    if not (stores := reading.system_of(results).stores):
        raise InputError(f"This figure is drawn for stores, and {results.path} has none.")
    return stores


@reading.once
def use_by_policy(results: Results) -> dict[str, StoreUse]:
    return {policy: read_use(results, policy) for policy in reading.policies_of(results)}


def read_use(results: Results, policy: str, only: str | None = None) -> StoreUse:
    """Of all stores, or of the one that is named."""
    stores = [store for store in stores_of(results) if only in (None, store.name)]
    names, (count, hours) = pd.Index([s.name for s in stores]), reading.sample_shape(results)
    final_mwh = np.array([store.final_mwh for store in stores])
    net_mw, held_mwh = np.zeros((2, count * hours))
    each_mwh = np.zeros(len(stores) * hours)
    sums = {key: np.zeros(len(stores)) for key in ("discharged", "charged", "spilled", "short")}
    wanted = ds.field("policy") == policy
    columns = ["realization", "hour", "mw", "mwh", "spilled_mwh"]
    if only is not None:
        wanted &= ds.field("store") == only
    for batch in reading.batches(results, "storage", [*columns, "store"], wanted):
        realization, hour, mw, mwh, spilled = (batch[column].to_numpy() for column in columns)
        store = np.zeros_like(hour) if only else reading.row_positions(results, batch, "store")
        net_mw += np.bincount(realization * hours + hour - 1, mw, len(net_mw))
        held_mwh += np.bincount(realization * hours + hour - 1, mwh, len(held_mwh))
        each_mwh += np.bincount(store * hours + hour - 1, mwh, len(each_mwh))
        short = (final_mwh[store] - mwh).clip(0) * (hour == hours)
        for key, values in zip(sums, (mw.clip(0), (-mw).clip(0), spilled, short), strict=True):
            sums[key] += np.bincount(store, values, len(stores))
    days = len(reading.backtest_days(results)) if results.kind == "backtest" else 1
    by_store = pd.DataFrame(sums, names) / count
    by_store[["discharged", "charged", "spilled"]] /= days
    by_store["drawn"] = by_store["discharged"] / [store.discharge_efficiency for store in stores]
    by_store["usable"] = [store.energy_mwh - store.min_mwh for store in stores]
    by_hour = net_mw.reshape(-1, hours), held_mwh.reshape(-1, hours)
    return StoreUse(*by_hour, each_mwh.reshape(-1, hours) / count, by_store)


def storage_figure(results: Results, policy: str | None = None, store: str | None = None) -> Figure:
    """The stores together, or the one named: every policy's mean, and one policy's spread."""
    stores, policy = stores_of(results), reading.chosen_policy(results, policy)
    if store is None:
        uses = use_by_policy(results)
    elif store in (names := [each.name for each in stores]):
        stores = (stores[names.index(store)],)
        uses = {name: read_use(results, name, store) for name in reading.policies_of(results)}
    else:
        raise unknown("store", store, names)
    period, count = shown_period(results, policy), len(uses[policy].mw)
    largest = np.argsort([-each.energy_mwh for each in stores], kind="stable")[:MOST_ROWS]
    labels = [cv.short(stores[row].name) for row in largest] if len(stores) > 1 else []
    heights = [PANEL_IN, PANEL_IN, *[max(ROW_IN * len(labels), 0.7)] * bool(labels)]
    is_long = results.kind == "backtest" and len(reading.backtest_days(results)) > BACKTEST_DAYS
    heights += [0.15, PANEL_IN] * is_long  # the thin row leaves room for an axis
    figure, panels = cv.canvas(
        sum(heights) + GAP_IN * (len(heights) - 1) + 0.9,
        rows=heights,
        left_in=max(1.0, cv.margin_for(labels)),
        right_in=max(2.0, cv.margin_for(list(uses)) + 0.8),
        top_in=0.35,
        gap_in=GAP_IN,
    )
    if is_long:
        _all_days(panels.pop(), reading.backtest_days(results), uses[policy], stores, policy)
        panels.pop().remove()
    _energy(panels[0], period, uses, policy, stores)
    _output(panels[1], period, uses, policy)
    if labels:
        _each(panels[2], period, uses[policy].mean_mwh, stores, largest, policy)
        cv.name_rows(panels[2], labels)
    for axes in panels:
        period.along(axes)
        axes.set_xlim(period.first_hour - 0.5, period.last_hour + 0.5)
    for axes in panels[:-1]:
        axes.set_xlabel("")
        axes.tick_params(labelbottom=False)
    subject = counted(len(stores), "store") if labels else cv.short(stores[0].name)
    sample = f": means and spread of {counted(count, 'realization')}" if count > 1 else period.words
    cv.title(panels[0], subject + sample)
    return figure


def _from_start(mwh: Floats, stores: Sequence[StorageUnit]) -> Floats:
    """(..., 1 + hours): the stores' energy before the first hour, and at each hour's end."""
    return np.insert(mwh, 0, sum(store.initial_mwh for store in stores), axis=-1)


def _energy(
    axes: Axes,
    period: ShownPeriod,
    uses: Mapping[str, StoreUse],
    policy: str,
    stores: Sequence[StorageUnit],
) -> None:
    edges = cv.hour_edges(period.first_hour, period.last_hour)
    shown = slice(period.first_hour - 1, period.last_hour + 1)
    held = {name: _from_start(use.mwh, stores)[:, shown] for name, use in uses.items()}
    for name, mwh in held.items():
        axes.plot(edges, mwh.mean(axis=0), **_line(name, uses))
    if period.last_hour == uses[policy].mwh.shape[1]:
        final_mwh = sum(store.final_mwh for store in stores)
        axes.plot(edges[-1], final_mwh, "<", color=cv.BLACK, clip_on=False, label="Final target")
    key = axes.get_legend_handles_labels()[0]
    fan = [
        axes.fill_between(edges, bottom, top, color=BAND, linewidth=0, **style)
        for bottom, top, style in cv.bands(held[policy])
    ]
    key += _limits(axes, stores) + ([_heading(policy), *fan] if fan else [])
    axes.set_ylabel("Stored, MWh")
    cv.legend(axes, key, gap=0.02)


def _line(policy: str, among: Collection[str]) -> dict[str, Any]:
    """A policy on its own needs no dashes to tell it apart."""
    alone = {"color": DISCHARGE, "linestyle": "-"} if len(among) == 1 else {}
    return cv.policy_line(policy, among) | alone | {"linewidth": 1.4, "zorder": 3}


def _heading(policy: str) -> Patch:
    """For the entries of a legend that follow."""
    return Patch(color="none", label=f"Of {cv.short(policy)}:")


def _limits(axes: Axes, stores: Sequence[StorageUnit]) -> list[Any]:
    """Scales the axis to the whole store, unless that would flatten what has been drawn."""
    most_mwh, least_mwh = sum(s.energy_mwh for s in stores), sum(s.min_mwh for s in stores)
    low, high = axes.dataLim.intervaly
    room = max(0.15 * (high - low), 0.1)
    is_flat = 0.1 < high - low < most_mwh / 4
    low, high = (max(low - room, 0), high + room) if is_flat else (0, 1.05 * most_mwh)
    limits = {"full": most_mwh} | ({"minimum": least_mwh} if least_mwh else {})
    shown = {words: mwh for words, mwh in limits.items() if low <= mwh <= high}
    style: dict[str, Any] = {"color": cv.GREY, "linewidth": 0.6}
    lines = [axes.axhline(mwh, **style) for mwh in shown.values()]
    axes.set_ylim(low, high)
    if lines:
        lines[0].set_label(", or ".join(shown).capitalize())
    return lines[:1]


def _output(axes: Axes, period: ShownPeriod, uses: Mapping[str, StoreUse], policy: str) -> None:
    edges = cv.hour_edges(period.first_hour, period.last_hour)
    shown = slice(period.first_hour - 1, period.last_hour)
    for bottom, top, style in cv.bands(uses[policy].mw[:, shown]):
        axes.stairs(top, edges, baseline=bottom, fill=True, color=BAND, **style)
    axes.axhline(0, color=cv.BLACK, linewidth=0.6)
    for name, use in uses.items():
        mean_mw = use.mw[:, shown].mean(axis=0)
        axes.stairs(mean_mw, edges, baseline=None, **_line(name, uses))
    cv.around_zero(axes)
    axes.set_ylabel("Output, MW\n(below 0: charging)")


def _each(
    axes: Axes,
    period: ShownPeriod,
    mean_mwh: Floats,
    stores: Sequence[StorageUnit],
    rows: Ints,
    policy: str,
) -> None:
    """A row for each of those stores, darker where it is fuller."""
    energy_mwh = np.array([[max(store.energy_mwh, 1e-9)] for store in stores])
    full = (100 * mean_mwh / energy_mwh)[rows, period.first_hour - 1 : period.last_hour]
    extent = (period.first_hour - 0.5, period.last_hour + 0.5, len(rows) - 0.5, -0.5)
    image = axes.imshow(full, "Purples", vmin=0, vmax=100, aspect="auto", extent=extent)
    image.set_interpolation("none")
    axes.hlines(np.arange(len(rows)) + 0.5, *extent[:2], color="white", linewidth=1)
    share = min(1.0, 10 / len(rows))
    bar = axes.inset_axes((1.03, 1 - share, 0.025, share))
    axes.figure.colorbar(image, bar, ticks=[0, 50, 100])
    words = f"% full under\n{cv.short(policy, 17)}"
    if len(rows) < len(stores):
        words += f",\nof the {len(rows)}\nlargest stores"
    bar.text(4.0, 1, words, transform=bar.transAxes, va="top", size="small")


def _all_days(
    axes: Axes, days: pd.DataFrame, use: StoreUse, stores: Sequence[StorageUnit], policy: str
) -> None:
    """A reservoir's season would not show in one week."""
    starts, ends = days["first_hour"].to_numpy() - 1, days["last_hour"].to_numpy()
    mwh, edges = _from_start(use.mwh[0], stores), np.arange(len(days) + 1) - 0.5
    low, high = (
        ufunc(ufunc.reduceat(mwh, starts), mwh[ends]) for ufunc in (np.minimum, np.maximum)
    )
    axes.stairs(high, edges, baseline=low, fill=True, color=CHARGE, label="The day's range")
    axes.plot(edges, mwh[[0, *ends]], color=DISCHARGE, linewidth=1, label="At midnight")
    _limits(axes, stores)
    axes.set_ylabel("Stored, MWh")
    cv.date_along(axes, days["day"].tolist())
    cv.legend(axes, [_heading(policy), *axes.get_legend_handles_labels()[0]], gap=0.02)


def flows_mw(rows: pd.DataFrame, first_hour: int) -> tuple[Floats, Floats]:
    """By hour, what is discharged and what is charged. Some stores may do each."""
    rows = rows[rows["hour"] >= first_hour]
    given, taken = (mw.clip(lower=0).groupby(rows["hour"]).sum() for mw in (rows.mw, -rows.mw))
    return given.to_numpy(), taken.to_numpy()


def draw_day(
    output: Axes, energy: Axes, rows: pd.DataFrame, stores: Sequence[StorageUnit], first_hour: int
) -> None:
    """`rows` are one realization's, from the hour before the day if there is one."""
    mwh = rows.groupby("hour")["mwh"].sum().to_numpy()
    mwh = _from_start(mwh, stores) if first_hour == 1 else mwh
    edges = cv.hour_edges(1, len(mwh) - 1)
    given_mw, taken_mw = flows_mw(rows, first_hour)
    output.stairs(given_mw, edges, fill=True, color=DISCHARGE, label="Discharging")
    output.stairs(-taken_mw, edges, fill=True, color=CHARGE, label="Charging")
    output.axhline(0, color=cv.BLACK, linewidth=0.6)
    cv.around_zero(output)
    energy.plot(edges, mwh, color=DISCHARGE, linewidth=1.4, label="Stored", clip_on=False)
    _limits(energy, stores)
    for axes, label in ((output, "Stores,\nMW"), (energy, "Stores,\nMWh")):
        axes.set_ylabel(label)
        axes.locator_params(axis="y", nbins=3)
        cv.legend(axes)
