"""A network as plain JSON data, in the layout of case.json (docs/results.md)."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from sim.cases.shares import exact_shares
from solvers.model.arrays import Floats
from solvers.model.network import BUS_SERIES, Network
from solvers.model.topology import Line, Topology

ENDS = ("from_bus", "to_bus")
LIMITS = ("limit_mw", "reverse_limit_mw")


def series_by_bus(network: Network, site_actual_mw: Floats | None) -> dict[str, Floats]:
    """Each is (hours, buses)."""
    series = {name: getattr(network, name) for name in BUS_SERIES}
    series["wind_mw"] = network.at_buses(network.wind_mw)
    if network.solar_mw is not None:
        series["solar_mw"] = network.solar_mw
    if site_actual_mw is not None:
        series["wind_actual_mw"] = network.at_buses(site_actual_mw)
    return series


def named_lines(topology: Topology) -> list[dict[str, Any]]:
    """With the names of their buses."""
    rows = map(asdict, topology.lines)
    return [row | {end: topology.buses[row[end]] for end in ENDS} for row in rows]


def network_to_json(
    network: Network, totals: Mapping[str, Floats], site_actual_mw: Floats | None
) -> dict[str, Any]:
    buses = network.topology.buses
    capacities = zip(network.sites, network.wind_capacity_mw.tolist(), strict=True)
    solar = {} if network.solar_share is None else {"solar_share": network.solar_share.tolist()}
    return {
        "buses": list(buses),
        "lines": [
            line | {name: None for name in LIMITS if math.isinf(line[name])}
            for line in named_lines(network.topology)
        ],
        "wind_capacity_mw": {buses[site]: mw for site, mw in capacities},
        "series": {
            name: _series_to_json(buses, mw, totals[name])
            for name, mw in series_by_bus(network, site_actual_mw).items()
            if name in totals
        },
        **solar,
    }


def network_from_json(
    data: Mapping[str, Any], totals: Mapping[str, Floats]
) -> tuple[Network, Floats | None]:
    """Also the actual wind at the sites, if it is stored."""
    numbers = {name: bus for bus, name in enumerate(data["buses"])}
    lines = tuple(_line_from_json(line, numbers) for line in data["lines"])
    topology = Topology(tuple(data["buses"]), lines)
    capacities = {numbers[name]: mw for name, mw in data["wind_capacity_mw"].items()}
    sites = np.array(sorted(capacities), dtype=np.int64)
    series = {}
    for name, by_bus in data["series"].items():
        mw = np.zeros((len(totals[name]), len(numbers)))
        for bus, given in by_bus.items():
            mw[:, numbers[bus]] = given if isinstance(given, list) else given * totals[name]
        series[name] = mw.take(sites, axis=1) if name.startswith("wind") else mw
    network = Network(
        topology,
        sites=sites,
        wind_capacity_mw=np.array([capacities[site] for site in sites.tolist()], dtype=float),
        solar_mw=series.get("solar_mw"),
        solar_share=np.array(data["solar_share"], dtype=float) if "solar_share" in data else None,
        **{name: series[name] for name in BUS_SERIES},
    )
    return network, series.get("wind_actual_mw")


def _series_to_json(buses: tuple[str, ...], bus_mw: Floats, total_mw: Floats) -> dict[str, Any]:
    shares = exact_shares(bus_mw, total_mw)
    return {
        buses[bus]: bus_mw[:, bus].tolist() if np.isnan(shares[bus]) else float(shares[bus])
        for bus in np.flatnonzero(bus_mw.any(axis=0))
    }


def _line_from_json(data: Mapping[str, Any], numbers: Mapping[str, int]) -> Line:
    fields = {**data, **{end: numbers[data[end]] for end in ENDS}}
    fields |= {name: math.inf for name in LIMITS if data[name] is None}
    return Line(**fields)
