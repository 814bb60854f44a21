"""The MW at each bus and on each line. Arrays have shape (realizations, hours, buses or lines)."""

from collections.abc import Mapping

import numpy as np

from sim.audit.findings import Floats
from sim.audit.physics.balance import (
    Free,
    Hourly,
    SourceCosts,
    check_order,
    free_supply,
    other_supply_mw,
)
from sim.audit.physics.storage import StoredStorage
from sim.audit.reading.network_files import BUS_MW, NetworkHours
from sim.audit.reading.quantities import QUANTITIES, SOLAR_MW
from sim.audit.reading.topology import times


def check_power(
    stored: NetworkHours, unit_mw: Floats, storage: StoredStorage, costs: SourceCosts
) -> None:
    network = stored.network
    forced_mw = network.stores_at_buses(np.maximum(-storage.available_discharge_mw, 0))
    _check_bounds(stored, forced_mw + network.at_buses(np.maximum(-unit_mw, 0)))
    _check_flows(stored, network.at_buses(unit_mw) + network.stores_at_buses(storage.mw))
    _check_order(stored, costs)


def check_shared(stored: NetworkHours, came_mw: Mapping[str, Floats]) -> None:
    """`came_mw` has the (realizations, hours) totals of the quantities that are uncertain."""
    for name in QUANTITIES:
        due_mw = stored.network.located_mw(name, slice(stored.hours), came_mw.get(name))
        due = "its share of what came" if name in came_mw else "the case's"
        stored.bus_site.agree(f"a bus's {name} is not {due}", stored.buses[f"{name}_mw"], due_mw)


def check_sums(stored: NetworkHours, hourly: Hourly) -> None:
    for name in (*BUS_MW, *SOLAR_MW):
        rule = f"{name} in hours.parquet is not the buses' sum"
        stored.site.agree(rule, hourly[name], stored.buses[name].sum(axis=2))


def free_at_buses(stored: NetworkHours) -> Free:
    return free_supply(stored.buses, stored.network.profile_min_mw, stored.network.profile_max_mw)


def _check_bounds(stored: NetworkHours, forced_mw: Floats) -> None:
    """Charging that a required state of charge forces counts as load, as an export does."""
    site, network, buses = stored.bus_site, stored.network, stored.buses
    load_mw, wind_mw = buses["load_mw"], buses["wind_mw"]
    for name in ("wind", "curtailed", "solar_curtailed", "unserved", "overgeneration"):
        site.at_most(f"a bus's {name}_mw is negative", 0, buses[f"{name}_mw"])
    site.at_most("a bus's wind is above its installed capacity", wind_mw, network.wind_capacity_mw)
    site.at_most("a bus curtails more wind than blew there", buses["curtailed_mw"], wind_mw)
    rule = "a bus curtails more solar than came there"
    site.at_most(rule, buses["solar_curtailed_mw"], buses["solar_mw"])
    sheddable_mw = np.maximum(load_mw, 0) + forced_mw
    site.at_most("a bus sheds more than its load", buses["unserved_mw"], sheddable_mw)
    cut_mw, uncut_mw = free_at_buses(stored)["the profile"]
    site.at_most("a bus's profile is above its maximum", 0, cut_mw)
    site.at_most("a bus's profile is below its minimum", 0, uncut_mw)


def _check_flows(stored: NetworkHours, output_mw: Floats) -> None:
    topology, buses, flow_mw = stored.network.topology, stored.buses, stored.flow_mw
    taken_mw = buses["load_mw"] + times(topology.outflow, flow_mw)
    if len(topology.lossy):
        taken_mw += topology.lost_mw(flow_mw)
    stored.bus_site.agree("a bus is out of balance", output_mw + other_supply_mw(buses), taken_mw)
    stored.site.along(line=topology.lines[topology.closing]).agree(
        "the flows around a loop break Kirchhoff's voltage law",
        times(topology.loops, flow_mw),
        topology.loop_mw,
    )
    forward_mw, reverse_mw = topology.limits_mw(slice(stored.hours))
    stored.line_site.at_most("a flow is above its limit", flow_mw, forward_mw)
    stored.line_site.at_most("a flow is above its reverse limit", -flow_mw, reverse_mw)


def _check_order(stored: NetworkHours, costs: SourceCosts) -> None:
    """It holds at each bus, and within a zone while every line has room.

    Solar comes before a profile of equal cost only at its own bus. Where costs differ by bus,
    the prices show the order among the buses.
    """
    network, free = stored.network, free_at_buses(stored)
    resorts = stored.buses["unserved_mw"], stored.buses["overgeneration_mw"]
    check_order(stored.bus_site, free, costs, *resorts, at=" at one bus")
    full = np.logical_or(*stored.at_limits).any(axis=2, keepdims=True)

    def joined(*mw: Floats) -> Floats:
        return np.where(full, 0, network.in_zones(sum(mw[1:], mw[0])))

    wind, solar, profile = free
    groups = {name: [name] for name in free}
    if any(np.ptp(cost) > 0 for cost in costs.values()):
        groups = {"renewables": list(free)}
    elif np.all(costs[solar] == costs[profile]):
        others = f"{solar} or {profile}" if network.has_solar else profile
        groups = {wind: [wind], others: [solar, profile]}
    free = {
        group: (joined(*(free[n][0] for n in names)), joined(*(free[n][1] for n in names)))
        for group, names in groups.items()
    }
    costs = {group: np.max(costs[names[0]]) for group, names in groups.items()}
    at = ", with no line at its limit"
    check_order(stored.site.along(), free, costs, joined(resorts[0]), joined(resorts[1]), at)
