"""A case as plain JSON data, in the layout of case.json (docs/results.md)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.case_data import OBSERVED_WIND, OTHER_ACTUALS, CaseData, with_own_terms
from sim.cases.rows import Component, to_row
from sim.cases.shares import exact_shares
from sim.errors import InputError
from solvers.model.arrays import Floats
from solvers.model.components.attributes import attributes_of
from solvers.model.components.costs import Cost, PiecewiseCost, QuadraticCost
from solvers.model.components.fuels import Fuel
from solvers.model.components.network import BUS_SERIES, Network
from solvers.model.components.renewables import RENEWABLES
from solvers.model.components.storage import StorageUnit
from solvers.model.components.topology import Line, Topology
from solvers.model.components.unit import Unit
from solvers.model.system import SERIES, Penalties, System
from solvers.model.terms import Maintenance, Terms


def to_json(case: CaseData) -> dict[str, Any]:
    """A case with observed wind has it in `series`; one with times adds `times` and `timezone`."""
    system, series = case.system, case.series()
    data = {
        "name": case.name,
        "notes": list(case.notes),
        "wind_capacity_mw": float(system.wind_capacity_mw),
        "penalties": {
            k: price for k, price in asdict(system.penalties).items() if price is not None
        },
        "series": {name: values.tolist() for name, values in series.items()},
        "units": [_unit_to_json(unit.as_declared, system.buses) for unit in system.units],
        **_terms_to_json(system.terms),
    }
    if any(system.renewable_costs):
        costs = map(float, system.renewable_costs)
        data["renewable_costs"] = dict(zip(RENEWABLES, costs, strict=True))
    if system.solar_mw is not None:
        data["solar_capacity_mw"] = float(system.solar_capacity_mw)
    if system.stores:
        data["stores"] = [_store_to_json(store, system.buses) for store in system.stores]
    if system.network is not None:
        data["network"] = network_to_json(system.network, series, case.site_actual_mw)
    if case.times is not None:
        data["times"] = [time.isoformat() for time in case.times]
        data["timezone"] = None if case.times.tz is None else str(case.times.tz)
    return data


def from_json(data: Mapping[str, Any]) -> CaseData:
    try:
        series: dict[str, Any] = {
            name: np.array(values, dtype=float) for name, values in data["series"].items()
        }
        network, site_mw, buses = None, None, {}
        if data.get("network") is not None:
            network, site_mw = network_from_json(data["network"], series)
            buses = {name: bus for bus, name in enumerate(network.topology.buses)}
        costs = data.get("renewable_costs", dict.fromkeys(RENEWABLES, 0.0))
        system = System(
            units=tuple(_unit_from_json(unit, buses) for unit in data["units"]),
            network=network,
            wind_capacity_mw=data["wind_capacity_mw"],
            penalties=Penalties(**data["penalties"]),
            solar_mw=series.get("solar_mw"),
            solar_capacity_mw=data.get("solar_capacity_mw", 0.0),
            stores=tuple(_store_from_json(store, buses) for store in data.get("stores", ())),
            renewable_costs=tuple(costs[kind] for kind in RENEWABLES),
            terms=_terms_from_json(data),
            **{name: series[name] for name in SERIES},
        )
        system = with_own_terms(system)
        actual_mw, intraday_mw = map(series.get, OBSERVED_WIND)
        times, notes = _times_from_json(data), tuple(data["notes"])
        others = {q: series[name] for name, q in OTHER_ACTUALS.items() if name in series}
        case = CaseData(data["name"], system, times, actual_mw, intraday_mw, notes, (), site_mw)
        return replace(case, others_actual_mw=others)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"case.json is damaged ({type(error).__name__}: {error}).") from None


def _terms_to_json(terms: Terms) -> dict[str, Any]:
    data = {
        "fuels": [asdict(fuel) for fuel in terms.fuels],
        "carbon_price": float(terms.carbon_price),
        "maintenance": [
            {"unit": unit, "start": max(first, 0) + 1, "end": stop, "available_mw": mw}
            for unit, first, stop, mw in terms.maintenance
        ],
        "hourly": {name: values.tolist() for name, values in terms.series.items()},
    }
    return {key: value for key, value in data.items() if value}


def _terms_from_json(data: Mapping[str, Any]) -> Terms:
    return Terms(
        tuple(Fuel(**fuel) for fuel in data.get("fuels", ())),
        data.get("carbon_price", 0.0),
        tuple(
            Maintenance(spell["unit"], spell["start"] - 1, spell["end"], spell["available_mw"])
            for spell in data.get("maintenance", ())
        ),
        {name: np.array(values, dtype=float) for name, values in data.get("hourly", {}).items()},
    )


def _times_from_json(data: Mapping[str, Any]) -> pd.DatetimeIndex | None:
    if data.get("times") is None:
        return None
    zone = data.get("timezone")
    times = pd.to_datetime(data["times"], format="ISO8601", utc=zone is not None)
    return times if zone is None else times.tz_convert(zone)


def series_by_bus(network: Network, site_actual_mw: Floats | None) -> dict[str, Floats]:
    """Each is (hours, buses)."""
    series = {name: getattr(network, name) for name in BUS_SERIES}
    series["wind_mw"] = network.at_buses(network.wind_mw)
    if network.solar_mw is not None:
        series["solar_mw"] = network.solar_mw
    if site_actual_mw is not None:
        series["wind_actual_mw"] = network.at_buses(site_actual_mw)
    return series


def network_to_json(
    network: Network, totals: Mapping[str, Floats], site_actual_mw: Floats | None
) -> dict[str, Any]:
    buses = network.topology.buses
    capacities = zip(network.sites, network.wind_capacity_mw.tolist(), strict=True)
    more: dict[str, Any] = {}
    if network.solar_share is not None:
        more["solar_share"] = network.solar_share.tolist()
    if network.renewable_costs is not None:
        costs = network.renewable_costs.tolist()
        more["renewable_costs"] = dict(zip(RENEWABLES, costs, strict=True))
    return {
        "buses": list(buses),
        "lines": [_component_to_json(line, buses) for line in network.topology.lines],
        "wind_capacity_mw": {buses[site]: mw for site, mw in capacities},
        "series": {
            name: _series_to_json(buses, mw, totals[name])
            for name, mw in series_by_bus(network, site_actual_mw).items()
            if name in totals
        },
        **more,
    }


def network_from_json(
    data: Mapping[str, Any], totals: Mapping[str, Floats]
) -> tuple[Network, Floats | None]:
    """Also the actual wind at the sites, if it is stored."""
    numbers = {name: bus for bus, name in enumerate(data["buses"])}
    lines = tuple(_component_from_json(Line, line, numbers) for line in data["lines"])
    topology = Topology(tuple(data["buses"]), lines)
    capacities = {numbers[name]: mw for name, mw in data["wind_capacity_mw"].items()}
    sites = np.array(sorted(capacities), dtype=np.int64)
    series = {}
    for name, by_bus in data["series"].items():
        mw = np.zeros((len(totals[name]), len(numbers)))
        for bus, given in by_bus.items():
            mw[:, numbers[bus]] = given if isinstance(given, list) else given * totals[name]
        series[name] = mw.take(sites, axis=1) if name.startswith("wind") else mw
    costs = data.get("renewable_costs")
    network = Network(
        topology,
        sites=sites,
        wind_capacity_mw=np.array([capacities[site] for site in sites.tolist()], dtype=float),
        solar_mw=series.get("solar_mw"),
        solar_share=np.array(data["solar_share"], dtype=float) if "solar_share" in data else None,
        renewable_costs=np.array([costs[kind] for kind in RENEWABLES], float) if costs else None,
        **{name: series[name] for name in BUS_SERIES},
    )
    return network, series.get("wind_actual_mw")


def _series_to_json(buses: tuple[str, ...], bus_mw: Floats, total_mw: Floats) -> dict[str, Any]:
    shares = exact_shares(bus_mw, total_mw)
    return {
        buses[bus]: bus_mw[:, bus].tolist() if np.isnan(shares[bus]) else float(shares[bus])
        for bus in np.flatnonzero(bus_mw.any(axis=0))
    }


def _component_to_json(component: Any, buses: Sequence[str]) -> dict[str, Any]:
    """JSON has no infinity, so no limit is null."""
    row = to_row(component, buses)
    return {name: None if value == math.inf else value for name, value in row.items()}


def _component_from_json(
    component: type[Component], data: Mapping[str, Any], buses: Mapping[str, int], **more: Any
) -> Component:
    """An attribute that a release did not know has its default."""
    values = {**data, **more}
    for name, column in attributes_of(component).items():
        if column.kind == "bus" and buses:
            values[name] = buses[data[name]]
        elif column.kind == "limit" and data.get(name) is None:
            values[name] = math.inf
    return component(**values)


def _unit_to_json(unit: Unit, buses: Sequence[str]) -> dict[str, Any]:
    cost = {part: np.asarray(value).tolist() for part, value in vars(unit.cost).items()}
    start_costs = [list(pair) for pair in unit.start_costs]
    data = _component_to_json(unit, buses) | {"cost": cost, "start_costs": start_costs}
    if not unit.burns:
        return data
    heat = unit.heat or QuadraticCost(0.0, 0.0)
    if isinstance(heat, PiecewiseCost):
        data["heat"] = {"mw": list(heat.mw), "heat": list(heat.dollars)}
    else:
        data["heat"] = {"fixed": heat.fixed, "linear": heat.linear}
    return data | {"start_heats": list(unit.start_heats)}


def _unit_from_json(data: Mapping[str, Any], buses: Mapping[str, int]) -> Unit:
    heat = data.get("heat", {})
    return _component_from_json(
        Unit,
        data,
        buses,
        cost=_curve_from_json(data["cost"], "dollars"),
        start_costs=tuple((lag, dollars) for lag, dollars in data["start_costs"]),
        heat=_curve_from_json(heat, "heat") if any(heat.values()) else None,
        start_heats=tuple(data.get("start_heats", ())),
    )


def _curve_from_json(parts: Mapping[str, Any], values: str) -> Cost:
    if "mw" in parts:
        return PiecewiseCost(tuple(parts["mw"]), tuple(parts[values]))
    return QuadraticCost(**parts)


def _store_to_json(store: StorageUnit, buses: Sequence[str]) -> dict[str, Any]:
    price = {} if store.shortfall_price is None else {"shortfall_price": store.shortfall_price}
    return _component_to_json(store, buses) | {"inflow_mw": store.inflow_mw.tolist(), **price}


def _store_from_json(data: Mapping[str, Any], buses: Mapping[str, int]) -> StorageUnit:
    return _component_from_json(
        StorageUnit, data, buses, inflow_mw=np.array(data["inflow_mw"], float)
    )
