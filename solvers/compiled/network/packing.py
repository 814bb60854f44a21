"""From a network to the arrays of a `Grid`."""

from typing import Any

import numpy as np

from solvers.compiled.network.grid import (
    ENDLESS,
    Grid,
    HeldRow,
    Link,
    Offer,
    Period,
    Scope,
    UnitSpan,
    WindSite,
)
from solvers.compiled.vector.lanes import LANES
from solvers.compiled.vector.records import Arrays, dtype_of, zeros
from solvers.model.arrays import Floats, Ints
from solvers.model.errors import SolverError
from solvers.model.network import NO_LINE, Network
from solvers.model.system import System

_MOST_ROWS = 1500  # limits, ramps and reserves that bind at once
_UNLIMITED_LINK_MW = 1e7
_COLUMNS = "price gain width value gap side free_gain move price_move new_row"


def pack_network(system: System) -> dict[str, Any] | None:
    """The tables of a `Grid` that are only read, and that threads can share."""
    if (network := system.network) is None:
        return None
    topology = network.topology
    lines, factors, least, most, shift_mw = _limits(system, network)
    factors = np.hstack([factors, factors @ topology.link_injections.T])
    taken_mw = network.profile_max_mw - network.load_mw
    must_mw = network.profile_min_mw + (-network.load_mw).clip(0)
    range_mw = network.profile_max_mw - network.profile_min_mw
    profile_buses = np.flatnonzero((must_mw + range_mw).any(axis=0))
    links = [
        (index, line.from_bus, line.to_bus, *np.minimum(limits, _UNLIMITED_LINK_MW))
        for index, line in enumerate(topology.lines)
        if line.reactance_pu is None
        for limits in [(line.limit_mw, line.reverse_limit_mw)]
    ]
    sites = zip(network.sites, network.wind_capacity_mw, strict=True)
    return {
        "factors": _in_vectors(factors.T),
        "factors_by_limit": _in_vectors(factors),
        "base_flows": _in_vectors(taken_mw @ factors[:, : len(topology.buses)].T + shift_mw),
        "least": _in_vectors(least.clip(-ENDLESS)[None]),
        "most": _in_vectors(most.clip(None, ENDLESS)[None]),
        "lines": lines,
        "links": np.array(links, dtype_of(Link)),
        "sites": np.array(list(sites), dtype_of(WindSite)),
        "day_ahead": np.array(network.wind_mw, float, order="C"),
        "load": np.array(network.load_mw, float, order="C"),
        "profile_buses": profile_buses,
        "profile_min": np.array(must_mw[:, profile_buses], float, order="C"),
        "profile_range": np.array(range_mw[:, profile_buses], float, order="C"),
    }


def _limits(system: System, network: Network) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    """Each limit's line, its (limits, buses) factors, its bounds, and the flow of the shifts."""
    topology = network.topology
    balances: Any = topology.islands == np.arange(topology.islands.max() + 1)[:, None]
    balances[0] = True
    limited: Any = np.isfinite(topology.limits_mw).any(axis=0)
    limited[topology.links] = False
    lines = np.flatnonzero(limited)
    lines = lines[np.argsort(-_loading(system, network)[lines], kind="stable")]
    none = np.zeros(len(balances))
    bounds = (np.append(none, mw[lines]) for mw in (*topology.limits_mw, topology.shift_flows_mw))
    least, most, shift_mw = bounds
    numbers = np.append(np.full(len(balances), NO_LINE), lines)
    return numbers, np.vstack([balances, topology.factors[lines]]), least, most, shift_mw


def _loading(system: System, network: Network) -> Floats:
    """(lines,): the highest share of its limit that each carries under a plain merit order.

    The likeliest overloads are looked for first.
    """
    topology, worst = network.topology, np.zeros(len(network.topology.lines))
    units = sorted(system.units, key=lambda unit: unit.full_load_price)
    pmax_mw = np.array([unit.pmax_mw for unit in units])
    for share in (0.5, 1.0, 1.5):
        injection_mw = network.at_buses(share * network.wind_mw) + network.profile_max_mw
        injection_mw -= network.load_mw
        left_mw: Any = -injection_mw.sum(axis=1, keepdims=True) - (np.cumsum(pmax_mw) - pmax_mw)
        np.add.at(injection_mw.T, [unit.bus for unit in units], left_mw.clip(0, pmax_mw).T)
        flow_mw = topology.flows(injection_mw, np.zeros((system.hours, len(topology.links))))
        limit_mw = np.where(flow_mw > 0, topology.limits_mw[1], -topology.limits_mw[0])
        worst = np.maximum(worst, (np.abs(flow_mw) / limit_mw.clip(1e-9)).max(axis=0))
    return worst


def _whole(count: int) -> int:
    return -(-count // LANES) * LANES


def _in_vectors(table: Floats) -> Floats:
    padded = zeros((len(table), _whole(table.shape[1])), np.float64)
    padded[:, : table.shape[1]] = table
    return padded.ravel()


def open_grid(tables: dict[str, Any] | None, fleet: Arrays) -> Grid | None:
    """With fresh memory, for one thread."""
    if tables is None:
        return None
    (hours, buses), units = tables["load"].shape, len(fleet["units"])
    periods, sites = 1 + int(fleet["settings"]["lookahead"]), len(tables["sites"])
    offers = units + sites + len(tables["profile_buses"]) + 2 * len(tables["links"]) + 2 * buses
    rows = min(periods * (len(tables["lines"]) + units + 16), _MOST_ROWS)
    # A row that is let go leaves its slack column behind.
    stride = _whole(periods * (offers + len(fleet["segments"]) + 2 * LANES) + 8 * rows)
    scope: Any = zeros((), Scope)
    scope["stride"] = stride
    memory: dict[str, Any] = {
        "periods": zeros((periods,), Period),
        "spans": zeros((periods, units), UnitSpan),
        "wind": np.zeros((periods, sites)),
        "offers": zeros((periods, offers), Offer),
        "prices": np.zeros((periods, _whole(buses + len(tables["links"])))),
        "flowing": np.zeros(offers + 1, np.int64),
        "injected": np.zeros(offers + 1),
        "number": np.arange(float(max(stride, len(tables["least"])))),
        "scope": scope,
        "table": zeros((rows * stride,), np.float64),
        "basic": np.zeros(rows, np.int64),
        "held": zeros((rows,), HeldRow),
        "curved": np.zeros(rows, np.int64),
        "hessian": np.zeros(rows * rows),
        "pull": np.zeros(rows),
        "premium": np.zeros((hours, int(fleet["settings"]["subfast"]))),
        "has_premium": np.zeros(hours, np.int64),
    }
    columns: dict[str, Any] = {name: zeros((stride,), np.float64) for name in _COLUMNS.split()}
    return Grid(**tables, **memory, **columns)


def require_solved(grid: Any) -> None:
    if grid is not None and grid.scope["failures"]:
        raise SolverError(
            f"An hour could not be dispatched on the network. More than {_MOST_ROWS:,} limits and "
            "ramps may bind at once, or the reactances may span too many orders of magnitude."
        )
