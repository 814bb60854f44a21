"""A case as the tables of the input files, which read back as the same case."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.shares import exact_shares
from sim.cases.stored import named_lines, series_by_bus, store_rows
from solvers.model.arrays import Floats
from solvers.model.network import Network
from solvers.model.system import PiecewiseCost, System, Unit


def units_frame(system: System) -> pd.DataFrame:
    in_categories = any(len(u.start_costs) > 2 or u.start_costs[0][0] > 1 for u in system.units)
    frame = pd.DataFrame([_row(unit, in_categories) for unit in system.units])
    if system.network is not None:
        frame["bus"] = [system.network.topology.buses[unit.bus] for unit in system.units]
    return frame


def series_frame(case: CaseData) -> pd.DataFrame:
    hours = np.arange(1, case.system.hours + 1)
    clock = {"hour": hours} if case.times is None else {"time": case.times}
    inflows = {  # a backtest's stores end before its last plans do
        f"inflow_mw@{store.name}": np.pad(store.inflow_mw, (0, len(hours) - store.hours))
        for store in case.system.stores
        if store.inflow_mw.any()
    }
    by_bus = _placed(case, case.system.network)[1] if case.system.network else {}
    return pd.DataFrame(clock | case.series() | by_bus | inflows, copy=True)


def storage_frame(system: System) -> pd.DataFrame | None:
    return pd.DataFrame(store_rows(system)) if system.stores else None


def lines_frame(system: System) -> pd.DataFrame | None:
    if system.network is None:
        return None
    frame = pd.DataFrame(named_lines(system.network.topology)).astype({"reactance_pu": float})
    # Left blank, the reverse limit follows a change to the limit.
    differs = frame["reverse_limit_mw"] != frame["limit_mw"]
    return frame.assign(reverse_limit_mw=frame["reverse_limit_mw"].where(differs))


def buses_frame(case: CaseData) -> pd.DataFrame | None:
    if (network := case.system.network) is None:
        return None
    return pd.DataFrame({"bus": network.topology.buses} | _placed(case, network)[0])


def _placed(case: CaseData, network: Network) -> tuple[dict[str, Floats], dict[str, Floats]]:
    """Columns of the buses, and of the series: shares where they are exact, or else NAME@BUS."""
    system, buses = case.system, network.topology.buses
    parts = series_by_bus(network, case.site_actual_mw)
    totals = case.series()
    capacity_mw = network.at_buses(network.wind_capacity_mw)
    of_buses: dict[str, Floats] = {}
    of_series: dict[str, Floats] = {}
    for kind in ("load", "wind", "profile", *(["solar"] * ("solar_mw" in parts))):
        names = [name for name in parts if name.startswith(kind)]
        bus_mw, total_mw = [parts[name] for name in names], [totals[name] for name in names]
        if kind == "wind":
            bus_mw, total_mw = (
                [*bus_mw, capacity_mw],
                [*total_mw, np.array([system.wind_capacity_mw])],
            )
        holders = np.flatnonzero((stacked := np.vstack(bus_mw)).any(axis=0))
        if not len(holders):
            if kind == "solar" and network.solar_share is not None:  # of what comes unforecast
                of_buses["solar_share"] = network.solar_share
            continue
        shares = exact_shares(stacked, np.concatenate(total_mw))
        if (shares >= 0).all():
            of_buses[f"{kind}_share"] = shares
            continue
        of_series |= {f"{n}@{buses[bus]}": parts[n][:, bus] for n in names for bus in holders}
        if kind == "wind":
            of_buses["wind_capacity_mw"] = capacity_mw
    return of_buses, of_series


def _row(unit: Unit, in_categories: bool) -> dict[str, Any]:
    row = {key: value for key, value in vars(unit).items() if key not in ("cost", "start_costs")}
    del row["bus"]
    row["initial_mw"] = np.nan if unit.initial_mw is None else unit.initial_mw
    row["mttr_h"] = np.nan if np.isinf(unit.mttf_h) else unit.mttr_h
    if isinstance(unit.cost, PiecewiseCost):
        for number, (mw, dollars) in enumerate(zip(*vars(unit.cost).values(), strict=True), 1):
            row |= {f"curve_mw_{number}": mw, f"curve_cost_{number}": dollars}
    else:
        row |= {f"cost_{part}": dollars for part, dollars in asdict(unit.cost).items()}
    if in_categories:
        for number, (hours, dollars) in enumerate(unit.start_costs, 1):
            row |= {f"start_category_h_{number}": hours, f"start_category_cost_{number}": dollars}
        return row
    row["start_cost"] = unit.start_costs[0][1]
    for hours, dollars in unit.start_costs[1:]:
        row |= {"cold_start_cost": dollars, "cold_after_h": hours - 1}
    return row
