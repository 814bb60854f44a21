"""The MW at each bus and on each line. Arrays have shape (realizations, hours, buses or lines)."""

import numpy as np

from sim.audit.balance import Hourly, check_order
from sim.audit.findings import Floats
from sim.audit.network_files import BUS_MW, NetworkHours
from sim.audit.topology import times


def check_power(stored: NetworkHours, unit_mw: Floats) -> None:
    _check_bounds(stored)
    _check_flows(stored, unit_mw)
    _check_order(stored)


def check_sums(stored: NetworkHours, hourly: Hourly) -> None:
    for name in BUS_MW:
        rule = f"{name} in hours.parquet is not the buses' sum"
        stored.site.agree(rule, hourly[name], stored.buses[name].sum(axis=2))


def profile_room_mw(stored: NetworkHours) -> tuple[Floats, Floats]:
    """How far the profile is below its maximum, and above its minimum."""
    network, used_mw = stored.network, stored.buses["profile_mw"]
    return (
        network.profile_max_mw[: stored.hours] - used_mw,
        used_mw - network.profile_min_mw[: stored.hours],
    )


def _check_bounds(stored: NetworkHours) -> None:
    site, network, buses = stored.bus_site, stored.network, stored.buses
    load_mw, wind_mw = network.load_mw[: stored.hours], buses["wind_mw"]
    site.agree("a bus's load is not the case's", buses["load_mw"], load_mw)
    for name in ("wind_mw", "curtailed_mw", "unserved_mw", "overgeneration_mw"):
        site.at_most(f"a bus's {name} is negative", 0, buses[name])
    site.at_most("a bus's wind is above its installed capacity", wind_mw, network.wind_capacity_mw)
    site.at_most("a bus curtails more wind than blew there", buses["curtailed_mw"], wind_mw)
    site.at_most("a bus sheds more than its load", buses["unserved_mw"], np.maximum(load_mw, 0))
    cut_mw, uncut_mw = profile_room_mw(stored)
    site.at_most("a bus's profile is above its maximum", 0, cut_mw)
    site.at_most("a bus's profile is below its minimum", 0, uncut_mw)


def _check_flows(stored: NetworkHours, unit_mw: Floats) -> None:
    topology, buses, flow_mw = stored.network.topology, stored.buses, stored.flow_mw
    supply_mw = stored.network.at_buses(unit_mw) + buses["wind_mw"] - buses["curtailed_mw"]
    supply_mw += buses["profile_mw"] + buses["unserved_mw"] - buses["overgeneration_mw"]
    taken_mw = buses["load_mw"] + times(topology.outflow, flow_mw)
    stored.bus_site.agree("a bus is out of balance", supply_mw, taken_mw)
    stored.site.along(line=topology.lines[topology.closing]).agree(
        "the flows around a loop break Kirchhoff's voltage law",
        times(topology.loops, flow_mw),
        topology.loop_mw,
    )
    stored.line_site.at_most("a flow is above its limit", flow_mw, topology.limit_mw)
    stored.line_site.at_most(
        "a flow is above its reverse limit", -flow_mw, topology.reverse_limit_mw
    )


def _check_order(stored: NetworkHours) -> None:
    """It holds at each bus, and among joined buses while every line has room."""
    buses, network = stored.buses, stored.network
    figures = (
        buses["wind_mw"] - buses["curtailed_mw"],
        buses["curtailed_mw"],
        *profile_room_mw(stored),
    )
    resorts = (*figures, buses["unserved_mw"], buses["overgeneration_mw"])
    check_order(stored.bus_site, *resorts, at=" at one bus")
    full = np.logical_or(*network.topology.at_limits(stored.flow_mw)).any(axis=2, keepdims=True)
    in_parts = (np.where(full, 0, network.in_parts(mw)) for mw in resorts)
    check_order(stored.site.along(), *in_parts, at=", with no line at its limit")
