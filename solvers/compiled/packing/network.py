"""From a network to the arrays of a `Grid`."""

import math
from typing import Any

import numpy as np

from solvers.compiled.data.storage import EXTRA_ROWS
from solvers.compiled.network.grid import (
    ENDLESS,
    SHIFTS,
    CurveStep,
    Grid,
    HeldRow,
    Link,
    Offer,
    Period,
    ProfileBus,
    Scope,
    UnitSpan,
    WindSite,
)
from solvers.compiled.packing.limits import distinct_limits_mw, limits_of
from solvers.compiled.packing.memory import segments_at_once
from solvers.compiled.packing.shifting import drawn_mw
from solvers.compiled.vector.lanes import LANES
from solvers.compiled.vector.records import Arrays, dtype_of, zeros
from solvers.model.arrays import Floats
from solvers.model.errors import SolverError
from solvers.model.quantities import LOAD, SOLAR, error_unit_mw
from solvers.model.rules import Rules
from solvers.model.system import System

_MOST_ROWS = 1500  # limits, ramps and reserves that bind at once
_UNLIMITED_LINK_MW = 1e7
_DEVIATIONS = 5.0  # of the next hour's error: somewhat more than a day-ahead forecast's
_NEGLIGIBLE = 1e-3  # a share of the peak load
_COLUMNS = "price gain width value gap side free_gain move price_move new_row"


def pack_network(system: System, rules: Rules) -> dict[str, Any] | None:
    """The tables of a `Grid` that are only read, and that threads can share."""
    if (network := system.network) is None:
        return None
    topology = network.topology
    varies = bool(rules.other_sd or system.stores)
    drawn = np.zeros(network.load_mw.shape)
    np.add.at(drawn.T, [unit.bus for unit in system.units], drawn_mw(system))
    is_plain = topology.links_are_free and network.hourly_limits_mw is None
    may_all_bind = varies or system.units_vary or drawn.any() or not is_plain
    lines, ptdf, least, most, shift_mw, reachable = limits_of(system, network, bool(may_all_bind))
    of_buses, hours = ptdf.T, slice(None if varies else 0)
    load_shares, solar_shares = network.shares(LOAD, hours), network.shares(SOLAR, hours)
    solar_shares = solar_shares * (network.solar_mw is not None)
    ways = topology.sent_injections.swapaxes(0, 1).reshape(-1, len(topology.buses))
    ptdf = np.hstack([ptdf, ptdf @ ways.T])
    taken_mw = network.free_mw - network.load_mw - drawn
    must_mw = network.profile_min_mw + (-network.load_mw).clip(0)
    range_mw = network.free_mw - network.profile_min_mw
    profile_buses = np.flatnonzero((must_mw + range_mw).any(axis=0) | solar_shares.any(axis=0))
    flexible_mw = (network.profile_max_mw - network.profile_min_mw)[:, profile_buses]
    links = [
        (index, 1 - topology.lines[index].efficiency, topology.lines[index].cost_per_mwh, 0)
        for index in topology.links
    ]
    link_mw = np.abs(distinct_limits_mw(network)[::-1, :, topology.links]).transpose(1, 2, 0)
    wind_cost, solar_cost, profile_cost = system.renewable_prices
    sites = zip(network.sites, network.wind_capacity_mw, wind_cost[network.sites], strict=True)
    places = [(bus, solar_cost[bus], profile_cost[bus]) for bus in profile_buses]
    return {
        "ptdf": _in_vectors(ptdf.T),
        "ptdf_by_limit": _in_vectors(ptdf),
        "base_flows": _in_vectors(taken_mw @ ptdf[:, : len(topology.buses)].T + shift_mw),
        "least": _in_vectors(least.clip(-ENDLESS)),
        "most": _in_vectors(most.clip(None, ENDLESS)),
        "link_limits": np.minimum(link_mw, _UNLIMITED_LINK_MW).reshape(len(link_mw), -1).copy(),
        "lines": lines,
        "reachable": reachable,
        "links": np.array(links, dtype_of(Link)),
        "sites": np.array(list(sites), dtype_of(WindSite)),
        "day_ahead": np.array(network.wind_mw, float, order="C"),
        "load": np.array(network.load_mw, float, order="C"),
        "profile_buses": np.array(places, dtype_of(ProfileBus)),
        "profile_flexible": np.array(flexible_mw, float, order="C"),
        "profile_cost": network.profile_max_mw @ profile_cost,
        "profile_min": np.array(must_mw[:, profile_buses], float, order="C"),
        "profile_range": np.array(range_mw[:, profile_buses], float, order="C"),
        "load_shares": np.array(load_shares, float, order="C"),
        "solar_shares": np.array(solar_shares[:, profile_buses], float, order="C"),
        "load_flows": _in_vectors(-load_shares @ of_buses),
        "solar_flows": _in_vectors(solar_shares @ of_buses),
        "shift": _shift_mw(system, rules),
    }


def _shift_mw(system: System, rules: Rules) -> float:
    """How far apart the net loads of the nodal supply curves are, or 0 if one serves for all."""
    parts_mw = (
        sd * error_unit_mw(n, system.day_ahead_mw(n)).max() for n, sd in rules.next_hour_sd.items()
    )
    shift_mw = _DEVIATIONS * math.hypot(*parts_mw)
    return shift_mw if shift_mw > _NEGLIGIBLE * system.load_mw.max() else 0.0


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
    (hours, buses), (stores, points) = tables["load"].shape, fleet["values"].shape
    units, curve = len(fleet["units"]) + stores, points + 5
    periods, sites = 1 + int(fleet["settings"]["lookahead"]), len(tables["sites"])
    offers = units + sites + len(tables["profile_buses"]) + 2 * len(tables["links"]) + 2 * buses
    rows = min(periods * (len(tables["lines"]) + units + 16), _MOST_ROWS)
    # A row that is let go leaves its slack column behind.
    stride = _whole(
        periods * (offers + segments_at_once(fleet) + stores * curve + 2 * LANES) + 8 * rows
    )
    limits = _whole(len(tables["lines"]))
    scope: Any = zeros((), Scope)
    scope["stride"], scope["reachable"] = stride, tables["reachable"]
    scope["shift"] = tables["shift"]
    memory: dict[str, Any] = {
        "periods": zeros((periods,), Period),
        "spans": zeros((periods, units), UnitSpan),
        "store_curves": zeros((periods, stores, curve), CurveStep),
        "wind": np.zeros((periods, sites)),
        "offers": zeros((periods, offers), Offer),
        "prices": np.zeros((periods, _whole(buses + 2 * len(tables["links"])))),
        "links": tables["links"].copy(),  # for its bars
        "flows": zeros((periods, limits), np.float64),
        "flowing": np.zeros(offers + 1, np.int64),
        "injected": zeros(((offers + 1) * LANES,), np.float64),
        "number": np.arange(float(max(stride, limits))),
        "scope": scope,
        "table": zeros((rows * stride,), np.float64),
        "basic": np.zeros(rows, np.int64),
        "held": zeros((rows,), HeldRow),
        "curved": np.zeros(rows, np.int64),
        "hessian": np.zeros(rows * rows),
        "pull": np.zeros(rows),
        "premium": np.zeros((hours, int(fleet["settings"]["subfast"]))),
        "has_premium": np.zeros(hours, np.int64),
        "is_local": np.zeros((stores, hours), np.int64),
        "local_excess": np.zeros((stores, hours, SHIFTS, len(fleet["price_grid"]) + EXTRA_ROWS)),
        "base_tightness": np.zeros((stores, hours)),
    }
    columns: dict[str, Any] = {name: zeros((stride,), np.float64) for name in _COLUMNS.split()}
    shared = {name: table for name, table in tables.items() if name in Grid._fields}
    if len(tables["load_shares"]):  # a further row for each period
        flows = tables["base_flows"].reshape(hours, -1)
        shared["base_flows"] = _in_vectors(np.pad(flows, ((0, periods), (0, 0))))
        for name in ("load", "profile_range"):
            shared[name] = np.pad(tables[name], ((0, periods), (0, 0)))
    return Grid(**shared | memory | columns)


def require_solved(grid: Any) -> None:
    if grid is not None and grid.scope["failures"]:
        raise SolverError(
            f"An hour could not be dispatched on the network. More than {_MOST_ROWS:,} limits and "
            "ramps may bind at once, or the reactances may span too many orders of magnitude."
        )
