"""day_ahead.parquet. Quantities are by kind, each (..., hours, units, stores, lines or buses)."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sim.audit.findings import Bools, Floats, Site
from sim.audit.physics.balance import Hourly
from sim.audit.reading.case import StoredCase
from sim.audit.reading.dense import lay_out
from sim.audit.reading.files import UNKNOWN, parquet_pieces
from sim.audit.reading.quantities import SOLAR
from sim.audit.reading.topology import summed, times

FILE = "day_ahead.parquet"
RENEWABLES = ("wind", "solar", "profile")
AT_BUSES = (*RENEWABLES, "load", "unserved", "overgeneration")
Quantities = Mapping[str, Floats]


def read_day_ahead(site: Site, folder: Path, case: StoredCase, hours: int) -> Quantities:
    """Those of the site's policy."""
    topology = case.network and case.network.topology
    places = {"unit": case.fleet.name, "store": case.stores.name}
    places["line"] = topology.lines if topology else []
    places |= dict.fromkeys(AT_BUSES, topology.buses if topology else [""])
    names = list(dict.fromkeys(name for own in places.values() for name in own))
    position = {name: index for index, name in enumerate(names)}
    # One more row and column, for an unknown kind or name.
    lookup, count = np.full((len(places) + 1, len(names) + 1), UNKNOWN), 0
    for kind, own in enumerate(places.values()):
        lookup[kind, [position[name] for name in own]] = count + np.arange(len(own))
        count += len(own)
    known = {"kind": list(places), "name": names}
    pieces = (
        rows | {"name": lookup[rows["kind"].clip(-1), rows["name"].clip(-1)]}
        for rows in parquet_pieces(folder / FILE, ["hour", *known, "mw"], known, site.policy)
    )
    axes = {"hour": range(1, hours + 1), "name": range(count)}
    site = site.at(hour=np.array(axes["hour"])[:, None])
    mw = np.nan_to_num(lay_out(site, FILE, pieces, axes, ["mw"], np.False_, True)["mw"])
    ends = np.cumsum([len(own) for own in places.values()])
    return dict(zip(places, np.hsplit(mw, ends[:-1]), strict=True))


def at_buses_in(columns: Hourly) -> dict[str, Floats]:
    """The kinds AT_BUSES, from the columns of buses.parquet."""
    used_mw = {"wind": columns["wind_mw"] - columns["curtailed_mw"]}
    used_mw["solar"] = columns["solar_mw"] - columns["solar_curtailed_mw"]
    return used_mw | {kind: columns[f"{kind}_mw"] for kind in AT_BUSES[2:]}


def bus_of(case: StoredCase, kind: str) -> Any:
    """Of each unit, or of each store."""
    if case.network:
        return case.network.unit_bus if kind == "unit" else case.network.store_bus
    return np.zeros(len(case.fleet if kind == "unit" else case.stores), dtype=int)


def withdrawn_mw(mw: Quantities) -> Floats:
    return mw["load"] + mw["overgeneration"] - mw["unserved"]


def check_day_ahead(site: Site, case: StoredCase, mw: Quantities, plan: Bools) -> None:
    """It serves the forecasts with the (hours, units) plan, and within every hour's limits."""
    hours, network, stores = slice(len(plan)), case.network, case.stores
    site = site.at(hour=np.arange(1, len(plan) + 1)[:, None])
    fleet, units = case.fleet.during(hours), site.at(unit=case.fleet.name)
    on = mw["unit"] != 0
    units.at_most("day-ahead output outside the plan", abs(mw["unit"]), 0, ~plan & ~fleet.fast)
    on |= plan & (not (case.backtest and case.outages))  # a gate leaves out those that are down
    due_mw = np.clip(mw["unit"], fleet.pmin_mw, fleet.pmax_mw)
    units.equal("day-ahead output beyond a unit's limits", mw["unit"], due_mw, "MW", on)
    due_mw = np.clip(mw["store"], -stores.charge_mw, stores.power_mw)
    site.at(store=stores.name).agree(
        "day-ahead output beyond a store's limits", mw["store"], due_mw
    )

    def forecast_mw(name: str) -> Floats:
        if name == SOLAR and not network:
            return case.quantities[SOLAR].day_ahead_mw[hours, None]
        return getattr(network or case, f"{name}_mw")[hours].reshape(len(plan), -1)

    buses = site.at(bus=network.topology.buses) if network else site
    for kind, least_mw, most_mw in (
        ("wind", 0, forecast_mw("wind")),
        ("solar", 0, forecast_mw(SOLAR)),
        ("profile", forecast_mw("profile_min"), forecast_mw("profile_max")),
        ("load", forecast_mw("load"), forecast_mw("load")),
        ("unserved", 0, np.inf),
        ("overgeneration", 0, np.inf),
    ):
        rule = f"day-ahead {kind} is not within the forecast"
        buses.agree(rule, mw[kind], np.clip(mw[kind], least_mw, most_mw))
    taken_mw = withdrawn_mw(mw)
    given_mw = np.sum([mw[kind] for kind in RENEWABLES], axis=0)
    given_mw += sum(summed(mw[x], bus_of(case, x), taken_mw.shape[1]) for x in ("unit", "store"))
    if network:
        topology, flow_mw = network.topology, mw["line"]
        taken_mw += times(topology.outflow, flow_mw) + topology.lost_mw(flow_mw)
        forward_mw, reverse_mw = topology.limits_mw(hours)
        rule, due_mw = (
            "a day-ahead flow is beyond its limits",
            flow_mw.clip(-reverse_mw, forward_mw),
        )
        site.at(line=topology.lines).agree(rule, flow_mw, due_mw)
        rule, loops = "day-ahead flows break the voltage law", topology.lines[topology.closing]
        site.at(line=loops).agree(rule, times(topology.loops, flow_mw), topology.loop_mw)
    buses.agree("day-ahead supply is not the load", given_mw, taken_mw)
