"""The network: the lines that bind, the sites and stores, and the units added intraday."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.dataset as ds
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sim.errors import InputError
from sim.report import canvas as cv
from sim.report import reading
from sim.report.amounts import dollars, per
from sim.report.content import PageTable, Section
from sim.report.labels import GAPS_IN, Labeller
from sim.report.layout import NetworkMap, Places
from sim.report.sections.storage import CHARGE, DISCHARGE
from sim.results.load import Results
from sim.results.wording import HALF_A_CENT, percent, plus_minus
from sim.words import counted
from solvers.model.arrays import Floats, Ints
from solvers.model.components.network import Network
from solvers.model.components.storage import StorageUnit
from solvers.model.components.topology import Topology

MOST_FREQUENT, MOST_COSTLY = 20, 5  # rows of the table of lines
MOST_ADDED, MOST_RENTS = 12, 8
BINDS = (
    "A line binds when its shadow price, what one more MW of limit would save, is above 0. Each "
    "policy has the share of hours in which the line binds that way, and its mean shadow price in "
    "those hours."
)
FORWARD, REVERSE = range(2)
OLIVE = "#857C00"
MOST_LABELS = 8  # of each kind
MOST_UNITS = 3  # rows in the label of a bus
MOST_NAMED = 130  # buses; of a larger network, only the wind sites are named
TITLE_IN, LEGEND_IN = 0.35, 0.55
LINE, BUS, BROWN = "#B4BAC1", "#555D66", "#7A5200"
ARROW = np.array([1, -0.8 + 0.75j, -0.4, -0.8 - 0.75j])


@dataclass(frozen=True)
class Congestion:
    """Of one policy. Arrays are (lines, 2): FORWARD and REVERSE."""

    share: Floats  # of the hours, in which the line binds that way
    shadow_price: Floats  # the mean over those hours, or 0
    congested_share: float  # of the hours, in which any line binds
    rent: Floats  # shadow price times flow, over the horizon, as a mean over realizations


@dataclass(frozen=True)
class SiteKind:
    label: str
    mw: Floats  # (buses,)
    marker: str
    face: str
    edge: str
    points: tuple[float, float]  # a mark's least size, and what the largest has more
    layer: float  # where kinds share a bus, the smaller marks lie on top
    labels: int  # of the largest
    unit: str = "MW"

    @property
    def buses(self) -> Ints:
        return np.flatnonzero(self.mw > 0)


def network_sections(results: Results) -> Iterator[Section]:
    """None on one bus."""
    if reading.system_of(results).network is None:
        return
    policy = shown_policy(results)
    text = "Buses are placed by how they are joined, not by geography."
    added = _added_table(results, policy)
    text += (
        f" {policy} adds no unit intraday."
        if reading.adjusting_policies(results) and not added
        else ""
    )
    yield Section("Network", text, [network_figure(results, policy)], added)
    congestion = congestion_of(results)
    yield _congestion_section(results, congestion)
    if any(own.congested_share for own in congestion.values()):
        table = _line_table(results, congestion)
        yield Section("Lines that bind", BINDS, table=table)


def shown_policy(results: Results) -> str:
    """The last with an intraday stage, or else the last."""
    return (reading.adjusting_policies(results) or reading.policies_of(results))[-1]


def _added_table(results: Results, policy: str) -> PageTable | None:
    added, buses = added_units(results, policy), network_of(results).topology.buses
    if added.empty:
        return None
    sample = "days" if results.kind == "backtest" else "realizations"
    headers = ["Unit added", "Bus", f"Share of\n{sample}", "Line that most often\nfailed the check"]
    rows = [
        [row.unit, buses[row.bus], percent(row.share), _blamed(row.line, row.line_share)]
        for row in added.head(MOST_ADDED).itertuples()
    ]
    rest = f" Left out: {len(added) - len(rows):,} more." if len(added) > len(rows) else ""
    return PageTable(headers, rows, 2, f"Added intraday under {policy}.{rest}")


def _blamed(line: str, share: float) -> str:
    return f"{line}, in {percent(share)}" if share > 0 else "-"


def _congestion_section(results: Results, congestion: Mapping[str, Congestion]) -> Section:
    count, hours = reading.sample_shape(results)
    text = f"Over {counted(hours, 'hour')}"
    text += f" in {counted(count, 'traced realization')}" if results.kind == "run" else ""
    is_congested = any(own.congested_share for own in congestion.values())
    text += "." if is_congested else ", no line binds."
    headers = ["Policy", "Hours in which\na line binds", "Lines\nthat bind"]
    rows = [
        [name, percent(own.congested_share), f"{own.share.any(axis=1).sum():,}"]
        for name, own in congestion.items()
    ]
    policies = results.info.get("policies", {}).values()
    if any(figures.get("congestion_cost") is not None for figures in policies):
        text += " The cost of congestion is a policy's cost less that of the same plan, rules and"
        text += " wind on one bus."
        headers.append("Cost of congestion\n$, 95% interval")
        for row, figures in zip(rows, policies, strict=True):
            row.append(plus_minus(figures["congestion_cost"], figures["congestion_ci95"]))
    return Section("Congestion", text, table=PageTable(headers, rows))


def _line_table(results: Results, congestion: Mapping[str, Congestion]) -> PageTable:
    """A row for each line and direction. A line that binds seldom can still cost the most."""
    often = np.sum([own.share for own in congestion.values()], axis=0).ravel()
    worth = np.sum([own.share * own.shadow_price for own in congestion.values()], axis=0).ravel()
    ranked = np.argsort(-often, kind="stable")[: np.count_nonzero(often)]
    frequent, rest = np.split(ranked, [MOST_FREQUENT])
    costly = np.sort(np.argsort(-worth[rest], kind="stable")[:MOST_COSTLY])
    rows = []
    for cell in [*frequent, *rest[costly]]:
        at = divmod(int(cell), 2)
        figures = [
            f"{percent(own.share[at])} at {own.shadow_price[at]:,.2f}" if own.share[at] else "-"
            for own in congestion.values()
        ]
        rows.append([*_limit(results, *at), *figures])
    caption = ""
    if len(rest) > MOST_COSTLY:
        caption = (
            f"The {MOST_FREQUENT} most frequent of {len(ranked):,}, and the {MOST_COSTLY} others "
            "whose shadow prices add up to most. flows.parquet has them all."
        )
    headers = [
        "Line",
        "Direction",
        "Limit\nMW",
        *(f"{name}\nhours at $/MWh" for name in congestion),
    ]
    return PageTable(headers, rows, 2, caption)


def _limit(results: Results, number: int, direction: int) -> list[str]:
    """A limit that varies is given as its range."""
    network, hours = network_of(results), reading.sample_shape(results)[1]
    buses, line = network.topology.buses, network.topology.lines[number]
    limits_mw = network.limits_mw[:, :hours, number]
    start, end, mw = buses[line.from_bus], buses[line.to_bus], limits_mw[1]
    if direction != FORWARD:
        start, end, mw = end, start, -limits_mw[0]
    arrow = "→" if limits_mw.any() else "↔"
    name = line.name + " (DC link)" * (line.reactance_pu is None)
    ends = dict.fromkeys(f"{x:z,.1f}".removesuffix(".0") for x in (mw.min(), mw.max()))
    return [name, f"{start} {arrow} {end}", " to ".join(ends)]


def rent_sections(results: Results) -> Iterator[Section]:
    """None unless a line earns a rent."""
    if reading.system_of(results).network is None:
        return
    policy = reading.chosen_policy(results, None)
    if (rents := line_rents(results, policy)).empty:
        return
    text = (
        "A line's congestion rent is its flow times what one more MW of its limit would save. "
        f"Under {policy} the rents come to {dollars(rents.sum())}{per(results)}, at real-time "
        "prices."
    )
    if settled := results.info.get("policies", {}).get(policy, {}).get("congestion_rent"):
        text += f" With the day-ahead settlement, the network keeps {dollars(settled)}."
    yield Section("The lines that cost most", text, [rent_figure(results)])


def line_rents(results: Results, policy: str) -> pd.Series:
    """By the number of each line that has one, largest first. Of a backtest, the mean a day."""
    days = len(reading.backtest_days(results)) if results.kind == "backtest" else 1
    rents = pd.Series(congestion_of(results)[policy].rent.sum(axis=1) / days)
    return rents[rents.abs() >= HALF_A_CENT].sort_values(ascending=False, kind="stable")


def rent_figure(results: Results, policy: str | None = None) -> Figure:
    """The lines with the largest congestion rent at real-time prices, and how often they bind."""
    network_of(results)
    policy = reading.chosen_policy(results, policy)
    if (rents := line_rents(results, policy)).empty:
        raise InputError(f"No line of {results.path} earns a congestion rent under {policy}.")
    shown, own = rents.head(MOST_RENTS), congestion_of(results)[policy]
    limits = [_limit(results, line, int(own.rent[line].argmax())) for line in shown.index]
    names = [f"{cv.short(name)}: {cv.short(way)}" for name, way, _ in limits]
    amounts = [
        f"{rent:z,.0f}, binds in {percent(own.share[line].sum())} of hours"
        for line, rent in shown.items()
    ]
    figure, (axes,) = cv.canvas(
        1.0 + 0.24 * len(shown),
        left_in=cv.margin_for(names),
        right_in=cv.margin_for(amounts),
        top_in=0.35,
    )
    axes.barh(range(len(shown)), shown, color=cv.RED)
    for row, amount in enumerate(amounts):
        cv.beside(axes, row, amount, right=True)
    cv.name_rows(axes, names)
    axes.locator_params(axis="x", nbins=4)
    axes.set_xlabel(f"Congestion rent, ${per(results)}")
    cv.title(axes, policy + f": {len(shown)} of {len(rents):,} lines" * (len(rents) > len(shown)))
    return figure


def network_of(results: Results) -> Network:
    reading.require(results, *reading.SIMULATED, "solve")
    if (network := reading.system_of(results).network) is None:
        raise InputError(f"This figure is drawn for a network, and {results.path} has one bus.")
    return network


@reading.once
def congestion_of(results: Results) -> dict[str, Congestion]:
    """By policy."""
    return {policy: _congestion(results, policy) for policy in reading.policies_of(results)}


def _congestion(results: Results, policy: str) -> Congestion:
    network = network_of(results)
    hours, prices, rent = np.zeros((3, 2 * len(network.topology.lines)))
    congested = np.zeros(reading.sample_shape(results), dtype=bool)
    wanted = (ds.field("policy") == policy) & (ds.field("shadow_price") > 0)
    columns = ["realization", "hour", "line", "mw", "shadow_price"]
    for batch in reading.batches(results, "flows", columns, wanted):
        line, mw = reading.row_positions(results, batch, "line"), batch["mw"].to_numpy()
        hour, price = batch["hour"].to_numpy() - 1, batch["shadow_price"].to_numpy()
        least_mw, most_mw = network.limits_mw[:, hour, line]
        # The nearer limit, not the sign: a one-way link binds in reverse at 0 MW.
        cell = 2 * line + (mw - least_mw < most_mw - mw) * (least_mw < most_mw)
        hours += np.bincount(cell, minlength=len(hours))
        prices += np.bincount(cell, price, len(hours))
        rent += np.bincount(cell, price * np.where(cell % 2 == FORWARD, mw, -mw), len(hours))
        congested[batch["realization"].to_numpy(), hour] = True
    means = hours / congested.size, prices / hours.clip(1), rent / len(congested)
    share, shadow_price, rent = (values.reshape(-1, 2) for values in means)
    return Congestion(share, shadow_price, float(congested.mean()), rent)


def added_units(results: Results, policy: str) -> pd.DataFrame:
    """A row for each unit added intraday, the most frequent first.

    `unit`, `bus` (its number), `share` of the realizations or days, the `line` that most often
    failed the check, and the `line_share` in which it did. Both are NaN if none did.
    """
    if results.kind == "solve":
        return pd.DataFrame(columns=["unit", "bus", "share", "line", "line_share"])
    count, hours = reading.sample_shape(results)
    columns = ["realization", "hour", "stage", "unit", "line"]
    events = reading.rows_of(results, "events", policy, columns=columns)
    events = events[(events["stage"] == "adjustment") & (events["hour"] <= hours)]
    if results.kind == "backtest":
        ends = reading.backtest_days(results)["last_hour"]
        events, count = events.assign(realization=ends.searchsorted(events["hour"])), len(ends)
    events = events.astype({"unit": object, "line": object})
    added = pd.DataFrame({"share": events.groupby("unit")["realization"].nunique() / count})
    by_line = events.groupby(["unit", "line"])["realization"].nunique() / count
    lines = by_line.sort_values(ascending=False, kind="stable").reset_index(name="line_share")
    added = added.join(lines.drop_duplicates("unit").set_index("unit")).rename_axis("unit")
    units = reading.system_of(results).units
    added["bus"] = [units[unit].bus for unit in reading.positions(results, "unit", added.index)]
    return added.sort_values("share", ascending=False, kind="stable").reset_index()


def site_kinds(network: Network, stores: tuple[StorageUnit, ...]) -> list[SiteKind]:
    """Those that the network has, in the order in which they are labelled."""
    count = len(network.topology.buses)
    wind_mw = network.at_buses(network.wind_capacity_mw)
    store_mw = np.zeros(count)
    for store in stores:
        store_mw[store.bus] += store.power_mw
    solar_mw = np.zeros(count) if network.solar_mw is None else network.solar_mw.max(axis=0)
    wind, solar = "Wind site, with its bus and capacity", "Solar, with its highest forecast"
    storage = "Stores, with their power"
    kinds = [
        SiteKind(wind, wind_mw, "^", cv.SKY, cv.BLUE, (7, 8), 4, 8),
        SiteKind(storage, store_mw, "D", CHARGE, DISCHARGE, (4, 2.5), 5.5, 4, "MW storage"),
        SiteKind(solar, solar_mw, "o", cv.YELLOW, OLIVE, (7, 7), 3.5, 4, "MW solar"),
    ]
    return [kind for kind in kinds if len(kind.buses)]


def network_figure(results: Results, policy: str | None = None) -> Figure:
    """A line is wider the more often it binds, and its arrow is the way that it mostly does."""
    network = network_of(results)
    policy, topology = reading.chosen_policy(results, policy), network.topology
    share, added = congestion_of(results)[policy].share, added_units(results, policy)
    where = NetworkMap.of(topology)
    kinds = site_kinds(network, reading.system_of(results).stores)
    figure, axes = _sheet(where.height_in, 0.2 * (len(kinds) > 1))
    labeller = Labeller(axes, _clutter(where))
    handles = _draw_grid(axes, where, topology)
    handles += _draw_binding(axes, where, network, share, labeller)
    sample = "days" if results.kind == "backtest" else "realizations"
    radius_in = np.full(len(topology.buses), _dot_points(where) / 144)
    handles += [_draw_sites(axes, where, kind, radius_in) for kind in kinds]
    handles += _draw_added(axes, where, added, radius_in, sample)
    is_kept = (radius_in > radius_in.min()) | (len(radius_in) <= MOST_NAMED)
    labeller.keep_clear(where.buses[is_kept], radius_in[is_kept] * (1 + 1j))
    _label(labeller, where, topology, kinds, share, added, radius_in)
    binding = int(share.any(axis=1).sum())
    verdict = f"{binding:,} bind{'s' * (binding == 1)}" if binding else "none binds"
    title = f"{policy}: of {counted(len(topology.lines), 'line')}, {verdict}"
    axes.set_title(title, loc="left", x=0.02, y=1.0, size="medium", **cv.LITERAL)
    style: dict[str, Any] = {"ncols": 3, "frameon": False, "fontsize": "small"}
    axes.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, 0), **style)
    return figure


def _sheet(height_in: float, more_legend_in: float) -> tuple[Figure, Axes]:
    bottom_in = LEGEND_IN + more_legend_in
    margins = {"left_in": 0, "right_in": 0, "top_in": TITLE_IN, "bottom_in": bottom_in}
    figure, (axes,) = cv.canvas(height_in + TITLE_IN + bottom_in, (1,), 1, **margins)
    axes.set(xlim=(0, cv.WIDTH_IN), ylim=(0, height_in), aspect="equal")
    axes.set_axis_off()
    return figure, axes


def _clutter(where: NetworkMap) -> Places:
    between = (where.routes[:, 1:] + where.routes[:, :-1]) / 2
    return np.concatenate([where.buses, where.routes.ravel(), between.ravel()])


def _dot_points(where: NetworkMap) -> float:
    return float(np.clip(11 * where.line_in, 1.2, 7))


def _xy(points: Places) -> Floats:
    return np.stack([points.real, points.imag], axis=-1)


def _draw_grid(axes: Axes, where: NetworkMap, topology: Topology) -> list[Any]:
    dots: dict[str, Any] = {"color": BUS, "markersize": _dot_points(where), "markeredgewidth": 0}
    handles = axes.plot(*_xy(where.buses).T, "o", label="Bus", zorder=3, **dots)
    width = float(np.clip(3 * where.line_in, 0.45, 1.3))
    for routes, label, colour, dashes in (
        (np.delete(where.routes, topology.links, axis=0), "Line", LINE, "-"),
        (where.routes[topology.links], "DC link", BUS, "--"),
    ):
        if len(routes):  # one broken path makes a far smaller file than a path for each line
            path = np.column_stack([routes, np.full(len(routes), complex(np.nan, np.nan))])
            x, y = _xy(path.ravel()).T
            handles += axes.plot(x, y, dashes, color=colour, linewidth=width, label=label, zorder=1)
    return list(handles)


def _arrow_in(where: NetworkMap, share: Floats) -> Floats:
    return np.asarray((0.07 + 0.06 * np.sqrt(share)) * np.clip(5 * where.line_in, 0.7, 1))


def _draw_binding(
    axes: Axes, where: NetworkMap, network: Network, share: Floats, labeller: Labeller
) -> list[Any]:
    (lines,) = np.nonzero(share.any(axis=1))
    if not len(lines):
        return []
    often, routes = share[lines].sum(axis=1), where.routes[lines]
    dashes = [(0, (2, 1)) if line in network.topology.links else "-" for line in lines]
    style: dict[str, Any] = {"colors": cv.RED, "linestyles": dashes, "zorder": 2}
    axes.add_collection(LineCollection(list(_xy(routes)), linewidths=1.2 + 3 * often, **style))
    ahead = np.where(share[lines, FORWARD] >= share[lines, REVERSE], 1, -1)
    turn = ahead * np.exp(1j * np.angle(routes[:, -1] - routes[:, 0]))
    size_in, middles = _arrow_in(where, often), where.middles[lines]
    arrows = middles[:, None] + (turn * size_in)[:, None] * ARROW
    is_open = network.limits_mw[..., lines].any(axis=(0, 1))  # with no flow, there is no way
    style = {"facecolors": cv.RED, "edgecolors": "white", "linewidths": 0.4, "zorder": 6}
    axes.add_collection(PolyCollection(list(_xy(arrows[is_open])), **style))
    labeller.keep_clear(middles, size_in * (1 + 1j))
    label = "Binds this way, in % of hours"
    return [Line2D([], [], color=cv.RED, linewidth=2, marker=">", markersize=7, label=label)]


def _draw_sites(axes: Axes, where: NetworkMap, kind: SiteKind, radius_in: Floats) -> Any:
    buses, (least, more) = kind.buses, kind.points
    points = (least + more * np.sqrt(kind.mw[buses] / kind.mw.max())) * _thinned(where, len(buses))
    radius_in[buses] = np.maximum(radius_in[buses], points / 144)
    style: dict[str, Any] = {"marker": kind.marker, "color": kind.face}
    x, y = _xy(where.buses[buses]).T
    axes.scatter(x, y, points**2, edgecolors=kind.edge, linewidths=0.6, zorder=kind.layer, **style)
    return Line2D([], [], linestyle="", ms=least + 2, mec=kind.edge, label=kind.label, **style)


def _draw_added(
    axes: Axes, where: NetworkMap, added: pd.DataFrame, radius_in: Floats, sample: str
) -> list[Any]:
    if added.empty:
        return []
    often = added.groupby("bus")["share"].max()
    buses, points = often.index, (5 + 4 * np.sqrt(often.to_numpy())) * _thinned(where, len(often))
    radius_in[buses] = np.maximum(radius_in[buses], points / 144)
    style: dict[str, Any] = {"marker": "s", "color": cv.ORANGE}
    x, y = _xy(where.buses[buses]).T
    axes.scatter(x, y, s=points**2, edgecolors=BROWN, linewidths=0.6, zorder=5, **style)
    label = f"Unit added intraday, in % of {sample}"
    return [Line2D([], [], linestyle="", markersize=7, mec=BROWN, label=label, **style)]


def _thinned(where: NetworkMap, marks: int) -> float:
    """Many marks are drawn smaller, and a few on a small network larger."""
    return float(np.clip(np.sqrt(20 / marks), 0.35, 1.4 if where.line_in > 1 else 1))


def _label(
    labeller: Labeller,
    where: NetworkMap,
    topology: Topology,
    kinds: list[SiteKind],
    share: Floats,
    added: pd.DataFrame,
    radius_in: Floats,
) -> None:
    often = share.sum(axis=1)
    lines = [line for line in np.argsort(-often, kind="stable")[:MOST_LABELS] if often[line]]
    labeller.keep_clear(where.routes[lines].ravel(), 0j)
    for line in lines:  # always with a leader, since other lines are near
        text = f"{cv.short(topology.lines[line].name)}: {percent(often[line])}"
        labeller.add(where.middles[line], _arrow_in(where, often)[line], text, cv.RED, GAPS_IN[1:])
    for bus, units in list(added.groupby("bus", sort=False))[:MOST_LABELS]:
        rows = [f"{cv.short(row.unit)}: {percent(row.share)}" for row in units.itertuples()]
        if len(rows) > MOST_UNITS:
            rows[MOST_UNITS - 1 :] = [f"and {len(rows) - MOST_UNITS + 1:,} more"]
        labeller.add(where.buses[bus], radius_in[bus], "\n".join(rows), BROWN)
    sites: list[int] = []
    for kind in kinds:
        for bus in np.argsort(-kind.mw, kind="stable")[: min(kind.labels, len(kind.buses))]:
            text = f"{cv.short(topology.buses[bus])}: {kind.mw[bus]:,.0f} {kind.unit}"
            labeller.add(where.buses[bus], radius_in[bus], text, kind.edge)
            sites.append(bus)
    gaps_in = GAPS_IN[: 6 if where.line_in > 0.8 else 1]  # leaders would swamp a dense picture
    for bus, name in enumerate(topology.buses if len(topology.buses) <= MOST_NAMED else ()):
        if bus not in sites:
            labeller.add(where.buses[bus], radius_in[bus], cv.short(name), BUS, gaps_in, minor=True)
