"""A case as plain JSON data, in the layout of case.json (docs/results.md)."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.case_data import OBSERVED_WIND, OTHER_ACTUALS, CaseData
from sim.cases.columns import STORE_COLUMNS
from sim.cases.stored_network import network_from_json, network_to_json
from sim.errors import InputError
from solvers.model.storage import Store
from solvers.model.system import SERIES, Penalties, PiecewiseCost, QuadraticCost, System, Unit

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
