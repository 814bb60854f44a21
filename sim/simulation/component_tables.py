"""The rows of buses.parquet, flows.parquet and storage.parquet."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from solvers.model.arrays import Floats
from solvers.model.components.network import NetworkState
from solvers.model.components.renewables import curtailed_solar_mw
from solvers.model.components.storage import StorageHour, StorageUnit
from solvers.model.quantities import LOAD, SOLAR, ByQuantity
from solvers.model.system import System

NETWORK_TABLES = ("buses", "flows")
_GRAIN = 2.0**-24  # the bits below this are noise, and would double the files


def network_tables(
    system: System,
    state: NetworkState,
    hours: Sequence[int],
    policy: str,
    first: int,
    actual_mw: ByQuantity,
) -> dict[str, pa.Table]:
    """The state's arrays have realizations, from number `first` on, and then those hours."""
    network = system.network
    assert network is not None
    load_mw = network.located_mw(LOAD, list(hours), actual_mw.get(LOAD))
    by_bus = {"price": _rounded(state.price), "load_mw": load_mw}
    for name in ("wind", "curtailed", "profile", "unserved", "overgeneration"):
        by_bus[f"{name}_mw"] = getattr(state, f"{name}_mw")
    by_bus |= solar_at_buses(system, state, hours, actual_mw)
    by_line = {"mw": _rounded(state.flow_mw), "shadow_price": _rounded(state.shadow_price)}
    realizations, topology = range(first, first + len(state.price)), network.topology
    lines = [line.name for line in topology.lines]
    return {
        "buses": table_by_hour(policy, realizations, hours, "bus", topology.buses, by_bus),
        "flows": table_by_hour(policy, realizations, hours, "line", lines, by_line),
    }


def storage_table(
    stores: Sequence[StorageUnit], state: StorageHour, hours: Sequence[int], policy: str, first: int
) -> pa.Table:
    """The state's arrays are (realizations, hours, stores)."""
    columns = {name: getattr(state, name) + 0.0 for name in ("mw", "mwh", "spilled_mwh")}
    realizations, names = range(first, first + len(state.mw)), [store.name for store in stores]
    return table_by_hour(policy, realizations, hours, "store", names, columns)


def solar_apart(
    system: System, hours: Sequence[int], used_mw: Floats, solar_mw: Floats
) -> dict[str, Floats]:
    """The columns for what is used of the profile and solar together, by bus on a network."""
    place, solar_mw = system.network or system, np.broadcast_to(solar_mw, used_mw.shape)
    least_mw, most_mw = place.profile_min_mw[list(hours)], place.profile_max_mw[list(hours)]
    spilled_mw = most_mw + solar_mw - used_mw
    prices = system.renewable_prices
    curtailed_mw = curtailed_solar_mw(prices, spilled_mw, solar_mw, most_mw - least_mw)
    profile_mw = np.where(curtailed_mw < solar_mw, used_mw - solar_mw + curtailed_mw, used_mw)
    profile_mw = np.where(curtailed_mw == spilled_mw, most_mw, profile_mw).clip(least_mw, most_mw)
    curtailed_mw = np.where(curtailed_mw > _GRAIN, curtailed_mw, 0.0)
    return {"profile_mw": profile_mw, "solar_mw": solar_mw, "solar_curtailed_mw": curtailed_mw}


def solar_at_buses(
    system: System, state: NetworkState, hours: Sequence[int], actual_mw: ByQuantity
) -> dict[str, Floats]:
    if system.network is None or system.network.solar_mw is None:
        return {}
    solar_mw = system.network.located_mw(SOLAR, list(hours), actual_mw.get(SOLAR))
    return solar_apart(system, hours, state.profile_mw, solar_mw)


def table_by_hour(
    policy: str,
    realizations: range,
    hours: Sequence[int],
    kind: str,
    names: Sequence[str],
    columns: Mapping[str, np.ndarray],
) -> pa.Table:
    """Each column broadcasts against (realizations, hours, names)."""
    shape = len(realizations), len(hours), len(names)
    realization, hour, place = np.indices(shape, np.int32).reshape(3, -1)
    keys = {
        "policy": pa.repeat(policy, len(place)),
        "realization": realization + np.int32(realizations.start),
        "hour": np.array(hours, np.int32)[hour] + np.int32(1),
        kind: pa.array(names, pa.string()).take(place),
    }
    return pa.table(keys | {name: np.broadcast_to(x, shape).ravel() for name, x in columns.items()})


def _rounded(values: Floats) -> Floats:
    return np.round(values / _GRAIN) * _GRAIN + 0.0
