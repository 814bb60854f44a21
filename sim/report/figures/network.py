"""The network, with the lines that bind, the sites and stores, and the units added intraday."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from sim.report import reading
from sim.report.figures import canvas as cv
from sim.report.figures.labels import GAPS_IN, Labeller
from sim.report.figures.layout import Places
from sim.report.figures.network_map import NetworkMap
from sim.report.figures.network_sites import SiteKind, site_kinds
from sim.report.network_reading import FORWARD, REVERSE, added_units, congestion_of, network_of
from sim.results.load import Results
from sim.results.wording import percent
from sim.words import counted
from solvers.model.arrays import Floats
from solvers.model.components.topology import Topology

MOST_LABELS = 8  # of each kind
MOST_UNITS = 3  # rows in the label of a bus
MOST_NAMED = 130  # buses; of a larger network, only the wind sites are named
TITLE_IN, LEGEND_IN = 0.35, 0.55
LINE, BUS, BROWN = "#B4BAC1", "#555D66", "#7A5200"
ARROW = np.array([1, -0.8 + 0.75j, -0.4, -0.8 - 0.75j])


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
    handles += _draw_binding(axes, where, topology, share, labeller)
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
    axes: Axes, where: NetworkMap, topology: Topology, share: Floats, labeller: Labeller
) -> list[Any]:
    (lines,) = np.nonzero(share.any(axis=1))
    if not len(lines):
        return []
    often, routes = share[lines].sum(axis=1), where.routes[lines]
    dashes = [(0, (2, 1)) if line in topology.links else "-" for line in lines]
    style: dict[str, Any] = {"colors": cv.RED, "linestyles": dashes, "zorder": 2}
    axes.add_collection(LineCollection(list(_xy(routes)), linewidths=1.2 + 3 * often, **style))
    ahead = np.where(share[lines, FORWARD] >= share[lines, REVERSE], 1, -1)
    turn = ahead * np.exp(1j * np.angle(routes[:, -1] - routes[:, 0]))
    size_in, middles = _arrow_in(where, often), where.middles[lines]
    arrows = middles[:, None] + (turn * size_in)[:, None] * ARROW
    is_open = topology.limits_mw[:, lines].any(axis=0)  # with no flow allowed, there is no way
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
