"""A case as plain JSON data, in the layout of case.json (docs/results.md)."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.case_data import OBSERVED_WIND, OTHER_ACTUALS, CaseData
from sim.cases.columns import STORE_COLUMNS
from sim.cases.shares import exact_shares
from sim.errors import InputError
from solvers.model.arrays import Floats
from solvers.model.network import BUS_SERIES, Network
from solvers.model.storage import Store
from solvers.model.system import SERIES, Penalties, PiecewiseCost, QuadraticCost, System, Unit
from solvers.model.topology import Line, Topology

RAMPS = ("ramp_up_mw", "ramp_down_mw", "startup_ramp_mw", "shutdown_ramp_mw")


def to_json(case: CaseData) -> dict[str, Any]:
    """A case with observed wind has it in `series`; one with times adds `times` and `timezone`."""
    system, series = case.system, case.series()
    units = [_unit_to_json(unit) for unit in system.units]
    data = {
        "name": case.name,
        "notes": list(case.notes),
        "wind_capacity_mw": float(system.wind_capacity_mw),
        "penalties": {
            k: price for k, price in asdict(system.penalties).items() if price is not None
        },
        "series": {name: values.tolist() for name, values in series.items()},
        "units": units,
    }
    if system.solar_mw is not None:
        data["solar_capacity_mw"] = float(system.solar_capacity_mw)
    if system.stores:
        rows = zip(store_rows(system), system.stores, strict=True)
        data["stores"] = [row | _more_of(store) for row, store in rows]
    if system.network is not None:
        for stored, unit in zip(units, system.units, strict=True):
            stored["bus"] = system.network.topology.buses[unit.bus]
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
        system = System(
            units=tuple(_unit_from_json(unit, buses) for unit in data["units"]),
            network=network,
            wind_capacity_mw=data["wind_capacity_mw"],
            penalties=Penalties(**data["penalties"]),
            solar_mw=series.get("solar_mw"),
            solar_capacity_mw=data.get("solar_capacity_mw", 0.0),
            stores=tuple(_store_from_json(store, buses) for store in data.get("stores", ())),
            **{name: series[name] for name in SERIES},
        )
        actual_mw, intraday_mw = map(series.get, OBSERVED_WIND)
        times, notes = _times_from_json(data), tuple(data["notes"])
        others = {q: series[name] for name, q in OTHER_ACTUALS.items() if name in series}
        case = CaseData(data["name"], system, times, actual_mw, intraday_mw, notes, (), site_mw)
        return replace(case, others_actual_mw=others)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"case.json is damaged ({type(error).__name__}: {error}).") from None


def store_rows(system: System) -> list[dict[str, Any]]:
    """The declared columns of each store. Only a network has `bus`, and by name."""
    rows = [{c.name: getattr(store, c.name) for c in STORE_COLUMNS} for store in system.stores]
    for row in rows:
        bus = row.pop("bus")
        if system.network is not None:
            row["bus"] = system.network.topology.buses[bus]
    return rows


def _more_of(store: Store) -> dict[str, Any]:
    price = {} if store.shortfall_price is None else {"shortfall_price": store.shortfall_price}
    return {"inflow_mw": store.inflow_mw.tolist(), **price}


def _store_from_json(data: Mapping[str, Any], buses: Mapping[str, int]) -> Store:
    fields = {**data, "inflow_mw": np.array(data["inflow_mw"], dtype=float)}
    fields["bus"] = buses[data["bus"]] if buses else 0
    return Store(**fields)


def _unit_to_json(unit: Unit) -> dict[str, Any]:
    data = asdict(unit) | {name: None for name in RAMPS if math.isinf(getattr(unit, name))}
    del data["bus"]
    if math.isinf(unit.mttf_h):
        del data["mttf_h"], data["mttr_h"]
    if isinstance(unit.cost, PiecewiseCost):
        data["cost"] = {"mw": list(unit.cost.mw), "dollars": list(unit.cost.dollars)}
    return data | {"start_costs": [list(pair) for pair in unit.start_costs]}


def _unit_from_json(data: Mapping[str, Any], buses: Mapping[str, int]) -> Unit:
    fields = {**data, **{name: math.inf for name in RAMPS if data[name] is None}}
    cost = data["cost"]
    if "mw" in cost:
        fields["cost"] = PiecewiseCost(tuple(cost["mw"]), tuple(cost["dollars"]))
    else:
        fields["cost"] = QuadraticCost(**cost)
    fields["start_costs"] = tuple((lag, dollars) for lag, dollars in data["start_costs"])
    fields["bus"] = buses[data["bus"]] if buses else 0
    return Unit(**fields)


def _times_from_json(data: Mapping[str, Any]) -> pd.DatetimeIndex | None:
    if data.get("times") is None:
        return None
    zone = data.get("timezone")
    times = pd.to_datetime(data["times"], format="ISO8601", utc=zone is not None)
    return times if zone is None else times.tz_convert(zone)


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
