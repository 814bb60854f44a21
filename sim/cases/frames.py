"""A case as the tables of the input files, which read back as the same case."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from sim.cases.case_data import CaseData
from sim.cases.rows import cost_cells, to_row
from sim.cases.shares import exact_shares
from sim.cases.stored import series_by_bus
from solvers.model.arrays import Floats
from solvers.model.components.attributes import attributes_of
from solvers.model.components.network import Network
from solvers.model.components.renewables import RENEWABLES
from solvers.model.system import System


def units_frame(system: System) -> pd.DataFrame:
    in_categories = any(len(u.start_costs) > 2 or u.start_costs[0][0] > 1 for u in system.units)
    costs = pd.DataFrame([cost_cells(unit.as_declared, in_categories) for unit in system.units])
    return _frame(system.units, system.buses).join(costs)


def _frame(components: Sequence[Any], buses: Sequence[str]) -> pd.DataFrame:
    columns = attributes_of(type(components[0]))
    names = [name for name, column in columns.items() if buses or column.kind != "bus"]
    frame = pd.DataFrame([to_row(component, buses) for component in components], columns=names)
    no_limits = {name: np.inf for name in names if columns[name].kind == "limit"}
    blanks = dict.fromkeys(frame.columns[frame.isna().any()], float)
    return frame.astype(blanks).fillna(no_limits)


def series_frame(case: CaseData) -> pd.DataFrame:
    hours = np.arange(1, case.system.hours + 1)
    clock = {"hour": hours} if case.times is None else {"time": case.times}
    inflows = {  # a backtest's stores end before its last plans do
        f"inflow_mw@{store.name}": np.pad(store.inflow_mw, (0, len(hours) - store.hours))
        for store in case.system.stores
        if store.inflow_mw.any()
    }
    by_bus = _placed(case, case.system.network)[1] if case.system.network else {}
    terms = dict(case.system.terms.series)
    return pd.DataFrame(clock | case.series() | by_bus | inflows | terms, copy=True)


def fuels_frame(system: System) -> pd.DataFrame | None:
    return _frame(system.terms.fuels, ()) if system.terms.fuels else None


def maintenance_frame(case: CaseData) -> pd.DataFrame | None:
    """In times if the series has them, so that it still fits a part of that."""
    if not (spells := [*case.system.terms.maintenance, *case.other_maintenance]):
        return None
    units, firsts, stops, available_mw = map(np.array, zip(*spells, strict=True))
    start, end = firsts.clip(0) + 1, stops
    if case.times is not None:
        start, end = (case.times[0] + pd.to_timedelta(at, "h") for at in (firsts, stops - 1))
        # Midnight would read back as a date alone, which is the whole day.
        end += pd.to_timedelta(59 * ((end.hour == 0) & (end.minute == 0)), "min")
    return pd.DataFrame({"unit": units, "start": start, "end": end, "available_mw": available_mw})


def storage_frame(system: System) -> pd.DataFrame | None:
    return _frame(system.stores, system.buses) if system.stores else None


def lines_frame(system: System) -> pd.DataFrame | None:
    if system.network is None:
        return None
    frame = _frame(system.network.topology.lines, system.buses)
    # Left blank, the reverse limit follows a change to the limit.
    differs = frame["reverse_limit_mw"] != frame["limit_mw"]
    return frame.assign(reverse_limit_mw=frame["reverse_limit_mw"].where(differs))


def buses_frame(case: CaseData) -> pd.DataFrame | None:
    if (network := case.system.network) is None:
        return None
    # Left blank, a bus's cost follows a change to the case's.
    kinds = zip(RENEWABLES, case.system.renewable_prices, case.system.renewable_costs, strict=True)
    costs = {
        f"{kind}_cost": np.where(by_bus == usual, np.nan, by_bus)
        for kind, by_bus, usual in kinds
        if (by_bus != usual).any()
    }
    return pd.DataFrame({"bus": network.topology.buses} | _placed(case, network)[0] | costs)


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
